"""End a `lsanet run` that was stopped, or failed for a reason that the user can mend, in one plain line."""

import logging
import re
import shutil
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lsanet.runtime import error_relay, warm
from lsanet.runtime.error_relay import NO_ROOM_STATUS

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
        """Why the run failed, if there is anything plainer to say than Snakemake has said."""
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
