"""Carry the message about a user's mistake from a job, on whatever node, to the end of the terminal's output."""

import atexit
import logging
import sys
from pathlib import Path

ERROR_MARK = "lsanet: error:"
_SUFFIX = ".mistake"


def worded(error: Exception) -> str:
    return f"{ERROR_MARK} {error}"


def leave_beside(log: Path, error: Exception) -> None:
    log.with_suffix(_SUFFIX).write_text(worded(error), encoding="utf-8", errors="backslashreplace")


def tell_at_exit(output: str, briefly: bool) -> None:
    """Snakemake's `onerror` would not do: it has more to say afterwards, and skips a module's handler."""
    folder = Path(output).absolute()

    def left() -> list[Path]:
        return sorted(folder.glob(f"*/logs/*{_SUFFIX}"))

    def take() -> list[str]:
        messages = {file: file.read_text(encoding="utf-8") for file in left()}
        for file in messages:
            file.unlink(missing_ok=True)
        return list(dict.fromkeys(messages.values()))  # every chunk makes the same complaint

    def tell() -> None:
        for message in take():
            print(message, file=sys.stderr)

    def is_news(record: logging.LogRecord) -> bool:
        """Snakemake's exception for a failed script says nothing that our message will not."""
        if briefly and record.levelno < logging.WARNING:
            return getattr(record, "event", None) == "progress" or "Nothing to be done" in str(record.msg)
        return not ((briefly or getattr(record, "exception", None) == "RuleException") and left())

    take()  # those of a run that was killed
    logging.getLogger("snakemake.logging").addFilter(is_news)
    atexit.register(tell)
