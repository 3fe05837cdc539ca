"""`lsanet run`: start Snakemake on the workflow that came with the package."""

import argparse
import gc
import json
import logging
import os
import sys
from hashlib import sha256
from pathlib import Path
from typing import Any

from lsanet.cli.options import config_from
from lsanet.core.locations import ROOT
from lsanet.errors import InputError
from lsanet.runtime import error_relay, warm
from lsanet.runtime.endings import STOPPED
from lsanet.runtime.plan import CLI_MARK, STATE, checked_run

_MAKES_NO_RESULTS = {
    *("-n", "--dry-run", "--dryrun", "--unlock", "--report", "--dag", "--rulegraph", "--lint", "--summary"),
    *("--list", "--list-rules", "--delete-all-output"),
}


def run_workflow(arguments: argparse.Namespace, for_snakemake: list[str]) -> int:
    try:
        return _run(arguments, for_snakemake)
    except KeyboardInterrupt:  # before the jobs began
        print(STOPPED, file=sys.stderr)
        return 130


def _run(arguments: argparse.Namespace, for_snakemake: list[str]) -> int:
    config, origin = config_from(arguments)
    checked_run(config, origin)
    makes_results = not _MAKES_NO_RESULTS.intersection(option.split("=")[0] for option in for_snakemake)

    command = ["--snakefile", str(ROOT / "Snakefile")]
    command += ["--configfile", str(_stored(config)), "--scheduler", "greedy"]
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

    if brief:  # said before the workflow is read, and so before it can filter the log
        logging.getLogger("snakemake.logging").addFilter(lambda line: "shared filesystem usage" not in str(line.msg))
    os.environ[CLI_MARK] = "brief" if brief else "full"
    try:
        return _snakemake([*command, *for_snakemake])
    finally:
        del os.environ[CLI_MARK]


def _stored(config: dict[str, Any]) -> Path:
    """As JSON, which Snakemake reads whatever the original's encoding. Cluster jobs read it again."""
    text = json.dumps(config, default=str)
    path = STATE / f"config-{sha256(text.encode()).hexdigest()[:12]}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists() or path.read_text() != text:  # a full disk may have cut it short
            path.write_text(text)
    except OSError as error:
        if error.errno in error_relay.NO_ROOM:
            sys.exit(error_relay.disk_full(Path.cwd(), error.errno))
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
