"""`lsanet run`: start Snakemake on the workflow that came with the package."""

import argparse
import gc
import json
import os
from hashlib import sha256
from pathlib import Path
from typing import Any

from lsanet.cli.options import config_from
from lsanet.core.locations import ROOT
from lsanet.errors import InputError
from lsanet.runtime import warm
from lsanet.runtime.closing import closing_lines
from lsanet.runtime.plan import CLI_MARK, STATE, checked_run

_MAKES_NO_RESULTS = {
    *("-n", "--dry-run", "--dryrun", "--unlock", "--report", "--dag", "--rulegraph", "--lint", "--summary"),
    *("--list", "--list-rules", "--delete-all-output", "--until", "-U"),
}


def run_workflow(arguments: argparse.Namespace, for_snakemake: list[str]) -> int:
    config, origin = config_from(arguments)
    run = checked_run(config, origin)
    makes_results = not _MAKES_NO_RESULTS.intersection(option.split("=")[0] for option in for_snakemake)

    command = ["--snakefile", str(ROOT / "Snakefile")]
    command += ["--configfile", str(_stored(config)), "--scheduler", "greedy", "--rerun-incomplete"]
    if arguments.profile:
        bundled = ROOT / "workflow" / "profiles" / arguments.profile
        command += [
            "--profile",
            str(bundled) if bundled.is_dir() and not Path(arguments.profile).exists() else arguments.profile,
        ]
    if arguments.cores or not (arguments.profile or {"--executor", "-e", "--jobs", "-j"} & set(for_snakemake)):
        command += ["--cores", arguments.cores or "all"]
    brief = makes_results and not arguments.profile and not arguments.verbose

    if makes_results and not arguments.profile and arguments.cores != "1" and warm.is_possible():
        warm.WARM.start(ahead=True)  # its imports go on beside Snakemake's

    os.environ[CLI_MARK] = "brief" if brief else "full"
    try:
        status = _snakemake([*command, *for_snakemake])
    finally:
        del os.environ[CLI_MARK]
    if status == 0 and makes_results:
        print("\n".join(closing_lines(run)))
    return status


def _stored(config: dict[str, Any]) -> Path:
    """As JSON, which Snakemake reads whatever the original's encoding. Cluster jobs read it again."""
    text = json.dumps(config, default=str)
    path = STATE / f"config-{sha256(text.encode()).hexdigest()[:12]}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            path.write_text(text)
    except OSError as error:
        raise InputError(
            f"Snakemake keeps its state in {Path.cwd()}, which is not possible ({error.strerror}). "
            "Run from a folder that you can write to."
        ) from None
    return path


def _snakemake(words: list[str]) -> int:
    gc.disable()  # collecting among Snakemake's imports, and again at exit, takes a quarter of its time
    try:
        from snakemake.cli import main
    finally:
        gc.freeze()
        gc.enable()
    try:
        main(words)
    except SystemExit as ending:
        if isinstance(ending.code, str):
            raise
        return ending.code or 0
    return 0
