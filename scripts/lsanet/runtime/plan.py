"""What the Snakefile needs to know before any job runs. Every cluster job parses it, so nothing heavy is imported."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from lsanet.config.inputs import check_files_exist
from lsanet.config.reading import read_config
from lsanet.config.resolve import resolve
from lsanet.config.settings import Run, Settings, plain
from lsanet.core.locations import ROOT, source_digest
from lsanet.errors import InputError
from lsanet.runtime import error_relay
from lsanet.runtime.chain import CHAIN, lineage
from lsanet.runtime.closing import closing_lines
from lsanet.significance.methods import check_test_settings

EXAMPLE_CONFIG = ROOT / "config" / "config.yaml"
CLI_MARK = "LSANET_CLI"
STATE = Path(".snakemake") / "lsanet"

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
    return source_digest("core", "runtime/steps.py", "runtime/store.py", *CHAIN[name].code)


def comparison_digest() -> str:
    return source_digest("comparison")


def wants_brevity() -> bool:
    return os.environ.get(CLI_MARK) == "brief"


def announce(run: Run) -> None:
    if CLI_MARK not in os.environ:  # `lsanet run` says it last, and also when nothing had to be done
        print("\n".join(closing_lines(run)), file=sys.stderr)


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
            config = {**_example(), **config}
        return checked_run(config, " and ".join(map(os.path.relpath, files)) or "the config")
    except InputError as error:
        sys.exit(error_relay.worded(error))


def _example() -> dict[str, Any]:
    config = read_config(EXAMPLE_CONFIG)
    for key in ("table", "metadata", "taxonomy"):
        config["datasets"]["example"][key] = os.path.relpath(ROOT / config["datasets"]["example"][key])
    return config


def literal_path(path: str) -> str:
    """The path, or a link to it where Snakemake would read a part as a wildcard, a variable or shell syntax.
    Its patterns have no way to escape those."""
    if not _NOT_LITERAL.search(path):
        return str(Path(path))
    target = Path(path).absolute()
    link = STATE / "links" / sha256(os.fsencode(target)).hexdigest()[:16]
    link.parent.mkdir(parents=True, exist_ok=True)
    if not target.exists():  # inputs were checked, so this is the output folder
        target.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(target)
    return str(link)
