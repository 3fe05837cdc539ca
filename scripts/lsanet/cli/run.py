"""`lsanet run`: start Snakemake on the workflow that came with the package."""

import argparse
import gc
import json
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

from lsanet.cli.endings import STOPPED, Ending
from lsanet.cli.options import config_from
from lsanet.config.resolve import resolve
from lsanet.config.settings import Run
from lsanet.core.locations import ROOT
from lsanet.errors import InputError
from lsanet.runtime import closing, error_relay, locks, warm
from lsanet.runtime.plan import CLI_MARK, STATE, checked_run

_MAKES_NO_RESULTS = {
    *("-n", "--dry-run", "--dryrun", "--unlock", "--report", "--dag", "--rulegraph", "--lint", "--summary"),
    *("--list", "--list-rules", "--delete-all-output", "--delete-temp-output", "--detailed-summary", "--filegraph"),
}


def run_workflow(arguments: argparse.Namespace, for_snakemake: list[str]) -> int:
    try:
        return _run(arguments, for_snakemake)
    except KeyboardInterrupt:  # before the jobs began
        print(STOPPED, file=sys.stderr)
        return 130


def _run(arguments: argparse.Namespace, for_snakemake: list[str]) -> int:
    config, origin = config_from(arguments)
    flags = {option.split("=")[0] for option in for_snakemake}
    is_local = not (arguments.profile or {"--executor", "-e", "--jobs", "-j"} & flags)

    command = ["--snakefile", str(ROOT / "Snakefile"), "--scheduler", "greedy", "--rerun-incomplete"]
    if not Path("profiles/default").is_dir():
        command += ["--workflow-profile", "none"]  # ours adds nothing to this command but a line of output
    if arguments.profile:
        bundled = ROOT / "workflow" / "profiles" / arguments.profile
        is_bundled = bundled.is_dir() and not Path(arguments.profile).exists()
        command += ["--profile", str(bundled) if is_bundled else arguments.profile]
    if is_local or arguments.cores:
        command += ["--cores", arguments.cores or "all"]

    is_here = "--default-storage-provider" not in flags
    run = checked_run(config, origin) if is_here else resolve(config, origin)
    command = ["--configfile", str(_stored(config)), *command]
    if "--unlock" in flags:
        locks.unlock(closing.folders_of(run))
    with _environment(_own_cache()):
        if _MAKES_NO_RESULTS & flags or not is_here:
            return _snakemake([*command, *for_snakemake])
        with _environment({CLI_MARK: "1", error_relay.RELAYED: "1"}):
            if is_local and arguments.cores != "1":
                warm.start(run, ahead=True)  # its imports go on beside Snakemake's
            # Snakemake's lock would outlast a kill, and ours does all that it would.
            ending = Ending(not (arguments.profile or arguments.verbose), closing.folders_of(run))
            return _supervised([*command, "--nolock", *for_snakemake], run, ending, locked="--nolock" not in flags)


def _supervised(command: list[str], run: Run, ending: Ending, locked: bool) -> int:
    try:
        with locks.holding(ending.folders if locked else []), ending.watching():
            error_relay.clear(ending.folders)  # of an earlier run
            status = _snakemake(command)
    except OSError as error:
        if not (reasons := ending.reasons(error)):
            raise
        sys.exit("\n".join(reasons))
    finally:
        warm.stop()
    if status or ending.signal:
        print(*closing.outdated_note(run), *ending.reasons(), sep="\n", file=sys.stderr)
        return 128 + ending.signal if ending.signal else status
    for line in closing.closing_lines(run):
        print(line)
    return 0


def _own_cache() -> dict[str, str]:
    """Snakemake cannot do without a cache, and the home of a cluster's user may be closed or full."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "snakemake"
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b".")
    except (OSError, RuntimeError):
        return {"XDG_CACHE_HOME": str((STATE / "cache").absolute())}
    return {}


@contextmanager
def _environment(changes: dict[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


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
    finally:
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # one of the scheduler's would hold up the end for a second
                thread.cancel()
    return 0
