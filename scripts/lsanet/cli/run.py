"""`lsanet run`: start Snakemake on the bundled workflow, and end a stopped or failed run in one plain line."""

import argparse
import gc
import json
import logging
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

from lsanet.cli.options import config_from
from lsanet.config.resolve import resolve
from lsanet.config.settings import Run
from lsanet.core.locations import ROOT
from lsanet.errors import InputError
from lsanet.runtime import closing, error_relay, folders, warm
from lsanet.runtime.error_relay import NO_ROOM_STATUS
from lsanet.runtime.plan import CLI_MARK, STATE, checked_run

_MAKES_NO_RESULTS = {
    *("-n", "--dry-run", "--dryrun", "--unlock", "--report", "--dag", "--rulegraph", "--lint", "--summary"),
    *("--list", "--list-rules", "--delete-all-output", "--delete-temp-output", "--detailed-summary", "--filegraph"),
}

STOPPED = f"lsanet: stopped. {error_relay.RESUMES}"
_ROOM = 100_000  # bytes; a disk with less is full
_KILLED = error_relay.worded(
    f"A job was killed, most likely for lack of memory. Use fewer cores, or set more `chunks`. {error_relay.RESUMES}"
)


class Ending:
    """Listens to signals and to Snakemake's log, and keeps from the terminal what the last line will say better."""

    def __init__(self, briefly: bool, folders: list[Path]) -> None:
        self.folders = folders  # where jobs leave their messages
        self.signal = 0
        self._briefly = briefly
        self._no_room: int | None = None
        self._killed = False

    @contextmanager
    def watching(self) -> Iterator[None]:
        logger, complains = logging.getLogger("snakemake.logging"), logging.raiseExceptions
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        logger.addFilter(self._is_news)
        logging.raiseExceptions = False  # or a full disk gives a traceback for each line of Snakemake's log
        if handlers[signal.SIGINT] is signal.default_int_handler:
            self._stop_on(signal.SIGINT)
        try:
            yield
        finally:
            if threading.current_thread() is threading.main_thread():
                for number, handler in handlers.items():
                    signal.signal(number, handler)
            if not self._no_room:
                logging.raiseExceptions = complains
            logger.removeFilter(self._is_news)

    def _stop_on(self, number: int) -> None:
        if threading.current_thread() is threading.main_thread():
            signal.signal(number, self._stop)

    def _stop(self, number: int, _frame: Any) -> None:
        self.signal = number
        logging.getLogger("asyncio").disabled = True  # it would list the tasks that were cut short
        warnings.simplefilter("ignore")
        warm.stop()
        raise KeyboardInterrupt

    def reasons(self, error: BaseException | None = None) -> list[str]:
        """Say why the run failed, if there is anything plainer to say than Snakemake has said."""
        if self.signal:
            return [STOPPED]
        # Snakemake writes in the working directory, which may be on another disk than the results.
        places = [*(folder.parent for folder in self.folders[:1] if folder.parent.is_dir()), Path.cwd()]
        place = min(places, key=lambda place: shutil.disk_usage(place).free > _ROOM)
        if messages := error_relay.left_in(self.folders):
            return messages
        if error and (message := error_relay.explained(error, place)):
            return [message]
        if self._no_room:
            return [error_relay.disk_full(place, self._no_room)]
        return [_KILLED] if self._killed else []

    def _is_news(self, record: logging.LogRecord) -> bool:
        text = str(record.msg)
        event = getattr(record, "event", None)
        if event == "run_info":  # Snakemake has just set its own handler, which waits for the jobs to finish
            self._stop_on(signal.SIGTERM)
        if record.levelno < logging.WARNING:
            wanted = event == "progress" or "Nothing to be done" in text
            return not self.signal and (wanted or not self._briefly)
        # A job may die of Ctrl-C before this process has heard it.
        self.signal = self.signal or (signal.SIGINT if re.search(r"Signals\.SIGINT|exit status 130\b", text) else 0)
        self._killed |= bool(re.search(r"Signals\.SIGKILL|exit status 137\b", text))
        no_room = NO_ROOM_STATUS if f"exit status {NO_ROOM_STATUS}." in text else error_relay.lack_of_room(text)
        self._no_room = self._no_room or no_room
        if self.signal or self._no_room or (self._briefly and self._killed):
            return False
        # Snakemake's exception for a failed script says nothing that the job's message will not.
        repeats = self._briefly or getattr(record, "exception", None) == "RuleException"
        return not (repeats and error_relay.left_in(self.folders))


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
        folders.unlock(closing.folders_of(run))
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
        with folders.holding(ending.folders if locked else []), ending.watching():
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
    """Give Snakemake a cache in the working directory where the user's home is closed or full, as on a cluster."""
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
    """Store the config as JSON, which Snakemake reads whatever the original's encoding. Cluster jobs read it again."""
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
        gc.freeze()  # or the collector would walk the whole workflow at exit
    return 0
