"""`lsanet run`: start Snakemake on the workflow that came with the package."""

import argparse
import json
import os
import signal
import subprocess
import sys
from hashlib import sha256
from pathlib import Path
from typing import Any

from lsanet.cli.options import config_from
from lsanet.core.locations import ROOT
from lsanet.errors import InputError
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

    command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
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

    environment = os.environ | {CLI_MARK: "brief" if brief else "full"}
    status = _wait_for(subprocess.Popen([*command, *for_snakemake], env=environment))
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


def _wait_for(snakemake: "subprocess.Popen[bytes]") -> int:
    """Snakemake gets Ctrl-C from the terminal too, and needs time to stop its jobs and unlock the folder."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: snakemake.send_signal(signal.SIGINT))
    return abs(snakemake.wait())
