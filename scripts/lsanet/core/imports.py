"""Digests of code, which follow its imports. They say when results, or compiled kernels, must be made again."""

import os
import re
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from pathlib import Path

from lsanet.core.locations import PACKAGE

# Parsing the files would take ten times as long, and every cluster job comes this way.
_IMPORT = re.compile(r"\n *(?:from (lsanet[\w.]*) import (\([^)]*\)|.*)|import (lsanet[\w.]*))")
_FOR_TYPES_ONLY = re.compile(r"\nif TYPE_CHECKING:(?:\n .*|\n(?=\n))*")


def imported_by(source: str) -> list[str]:
    """The modules of lsanet that the text imports, at its top or inside its functions."""
    names = []
    for package, members, module in _IMPORT.findall(_FOR_TYPES_ONLY.sub("", f"\n{source}")):
        names += [module] if module else [package, *(f"{package}.{name}" for name in re.findall(r"\w+", members))]
    return [name for name in names if name in _files()]


def reached_from(*modules: str) -> set[str]:
    """These modules, and all that they import, however indirectly."""
    reached, waiting = set(), [module for module in modules if module in _files()]
    while waiting:
        if (module := waiting.pop()) not in reached:
            reached.add(module)
            waiting += _read(module)[1]
    return reached


def code_digest(*modules: str) -> str:
    """Changes with any module that these reach, and with the templates and other files that lie beside one."""
    return sha256("".join(_read(module)[0] for module in sorted(reached_from(*modules))).encode()).hexdigest()[:16]


@cache
def _files() -> dict[str, Path]:
    """Find each module's file, but not that of the package itself, whose door leads to everything."""
    files = {}
    for folder, _, names in os.walk(PACKAGE, followlinks=True):
        package = "lsanet" + folder.removeprefix(str(PACKAGE)).replace(os.sep, ".")
        for name in (name for name in names if name.endswith(".py")):
            files[f"{package}.{name[:-3]}".removesuffix(".__init__")] = Path(folder, name)
    del files["lsanet"]
    return files


@cache
def _read(module: str) -> tuple[str, list[str]]:
    file = _files()[module]
    source = file.read_bytes()
    beside = _assets_digest(file.parent) if file.parent != PACKAGE else b""
    return sha256(source + beside).hexdigest(), imported_by(source.decode().replace("\r\n", "\n"))


@cache
def _assets_digest(folder: Path) -> bytes:
    return sha256(b"".join(file.read_bytes() for file in _assets(folder))).digest()


def _assets(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "__")) or path.suffix == ".py":
            continue
        if path.is_file():
            yield path
        elif not (path / "__init__.py").exists():
            yield from _assets(path)
