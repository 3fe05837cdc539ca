"""What the Snakefile needs to know before any job runs. Every cluster job parses it, so nothing heavy is imported."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from lsanet.config.inputs import check_files_exist
from lsanet.config.reading import read_config
from lsanet.config.resolve import merged, resolve
from lsanet.config.settings import Run, Settings, plain
from lsanet.core.locations import ROOT, source_digest
from lsanet.errors import InputError
from lsanet.runtime import error_relay
from lsanet.runtime.chain import CHAIN, lineage
from lsanet.significance.methods import check_test_settings

EXAMPLE_CONFIG = ROOT / "config" / "config.yaml"
CLI_MARK = "LSANET_CLI"
STATE = Path(".snakemake") / "lsanet"

_LINKS = STATE / "links"
_NOT_LITERAL = re.compile(r"""[{}<>'"`$\\\n]|^\s|\s$""")


def stage_settings(name: str, settings: Settings) -> dict[str, Any]:
    """The sections that the stage or an earlier one reads. A change to any other must not rerun it."""
    sections = {section for stage in lineage(name) for section in stage.reads}
    return {section: _in_order(plain(getattr(settings, section))) for section in sorted(sections)}


def _in_order(value: Any) -> Any:
    """Snakemake compares params as text, in which the order of the config's lines would show."""
    return {key: _in_order(item) for key, item in sorted(value.items())} if isinstance(value, dict) else value


@cache
def code_digest(name: str) -> str:
    """Of a rule's script and the parts of the package that it runs, with the version."""
    parts = CHAIN[name].code if name in CHAIN else ("comparison",)
    script = str(ROOT / "scripts" / f"{name}.py")
    return source_digest("__init__.py", "core", "runtime/steps.py", "runtime/store.py", script, *parts)


def comparisons(run: Run) -> list[str]:
    """The rules that compare this run's datasets."""
    return ["compare", *(["communities"] if run.comparison.tts else [])] if run.compare else []


def is_command() -> bool:
    """Whether `lsanet run` started Snakemake."""
    return CLI_MARK in os.environ


def wants_brevity() -> bool:
    return os.environ.get(CLI_MARK) == "brief"


def checked_run(config: Mapping[str, Any], source: str) -> Run:
    """The resolved config, once its input files are known to exist and its output to be possible."""
    run = resolve(config, source)
    for name, settings in run.datasets.items():
        check_test_settings(settings, source)
        check_files_exist(settings.inputs)
        folder = Path(run.output, name).absolute()
        nearest = next(path for path in (folder, *folder.parents) if path.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                f"Results cannot be written to {folder}, as {nearest} is "
                f"{'not writable' if nearest.is_dir() else 'a file'}. Choose another `output`."
            )
    return run


def resolve_or_exit(config: Mapping[str, Any], files: Sequence[str | Path]) -> Run:
    """With no config file and no dataset, the example runs. An exception would be shown with a traceback."""
    try:
        for file in files:
            read_config(file)  # refuses a repeated key, of which Snakemake has silently kept the last
        if not files and "datasets" not in config:
            config = {**read_config(EXAMPLE_CONFIG), **config}
        return checked_run(_with_example_files(config), " and ".join(map(_relative, files)) or "the config")
    except InputError as error:
        sys.exit(error_relay.worded(error))


def _with_example_files(config: Mapping[str, Any]) -> Mapping[str, Any]:
    """The example's config names files of the checkout, which a deployed copy of it does not have."""
    datasets = config.get("datasets")
    keys = datasets.get("example") if isinstance(datasets, Mapping) else None
    if not isinstance(keys, Mapping):
        return config
    bundled = {
        key: _relative(ROOT / name)
        for key, name in keys.items()
        if isinstance(name, str) and name.startswith("resources/example/") and not Path(name).exists()
    }
    return merged(config, {"datasets": {"example": bundled}})


def _relative(path: str | Path) -> str:
    try:
        return os.path.relpath(path)
    except ValueError:  # on another of Windows' drives
        return str(path)


def literal_path(path: str) -> str:
    """The path, or a link to it where Snakemake would read a part as a wildcard, a variable or shell syntax.
    Its patterns have no way to escape those."""
    if not _NOT_LITERAL.search(plain_path := Path(path).as_posix()):
        return plain_path
    target = Path(path).absolute()
    link = _LINKS / sha256(os.fsencode(target)).hexdigest()[:16]
    link.parent.mkdir(parents=True, exist_ok=True)
    try:
        link.symlink_to(target)
    except OSError as error:  # Windows and some shared disks allow no links
        if not link.is_symlink():
            reason = f"Snakemake would misread the path {path}, and no link to it can be made ({error.strerror})."
            sys.exit(error_relay.worded(f"{reason} Rename it without braces, quotes, `$`, `<` or `>`."))
    return link.as_posix()


def real_path(folder: Path) -> Path:
    """A dataset's folder as the user knows it, where Snakemake was given a link to the output folder."""
    return folder.parent.readlink() / folder.name if folder.parent.parent == _LINKS else folder
