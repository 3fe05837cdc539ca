"""Carry the plain reason for a job's failure from whatever node it ran on to the end of the terminal's output."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lsanet.errors import InputError

ERROR_MARK = "lsanet: error:"
RESUMES = "The same command resumes."
NO_ROOM = {errno.ENOSPC: "is full", errno.EDQUOT: "is full for your quota", errno.EFBIG: "takes no file so large"}
NO_ROOM_STATUS = errno.ENOSPC  # the exit status of a job that could leave no message
_INSTALL = "Install lsanet with pip, or give Snakemake `--software-deployment-method conda`."
RELAYED = "LSANET_RELAYED"  # is in the environment if the main process will print the jobs' messages
_MISTAKE, _FAULT = ".mistake", ".fault"  # another try mends only the second


def worded(error: Exception | str) -> str:
    return f"{ERROR_MARK} {error}"


@contextmanager
def plainly() -> Iterator[None]:
    """In a Snakefile, an exception would be shown with a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        sys.exit(explained(error, Path.cwd()) or worded(error))


def disk_full(place: Path | str, code: int = errno.ENOSPC) -> str:
    return worded(f"The disk that holds {place} {NO_ROOM[code]}. Make room, and the same command resumes.")


def lack_of_room(text: str) -> int | None:
    """The error number that a message speaks of. Libraries that wrap the system's error keep only its words."""
    return next((code for code in NO_ROOM if os.strerror(code) in text), None)


def explained(error: BaseException, folder: Path) -> str | None:
    """One line for a fault that the user can mend, or None for one of lsanet's own."""
    if isinstance(error, InputError):
        return worded(error)
    for cause in _causes(error):
        name = getattr(cause, "filename", None)
        inside = not isinstance(name, str) or Path(name).absolute().is_relative_to(folder.absolute())
        if code := lack_of_room(str(cause)):
            return disk_full(folder if inside else Path(str(name)).parent, code)
        if isinstance(cause, ModuleNotFoundError) and "." not in (cause.name or "."):
            return worded(f"The library {cause.name} is missing. {_INSTALL}")
        if isinstance(cause, MemoryError):
            return worded(f"A job ran out of memory. Give it more, or set more `chunks`. {RESUMES}")
        if isinstance(cause, OSError) and cause.errno in (errno.EACCES, errno.EPERM, errno.EROFS) and name:
            return worded(f"{name} cannot be used: {cause.strerror}. Close it or change its permissions. {RESUMES}")
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def leave_beside(log: Path, message: str, is_mistake: bool) -> bool:
    """False if there is no room even for that."""
    try:
        log.with_suffix(_MISTAKE if is_mistake else _FAULT).write_text(
            message, encoding="utf-8", errors="backslashreplace"
        )
    except OSError:
        return False
    return True


def take_back(log: Path) -> None:
    """What an earlier try of the job left."""
    for suffix in (_MISTAKE, _FAULT):
        log.with_suffix(suffix).unlink(missing_ok=True)


def left_in(folders: Iterable[Path]) -> list[str]:
    """Each message once, since every chunk makes the same complaint. An empty one found no room for its words."""
    messages = []
    for folder in folders:
        for file in _files(folder):
            with suppress(FileNotFoundError):
                messages.append(file.read_text(encoding="utf-8", errors="replace") or disk_full(folder))
    return list(dict.fromkeys(messages))


def clear(folders: Iterable[Path]) -> None:
    for file in (file for folder in folders for file in _files(folder)):
        file.unlink(missing_ok=True)


def has_mistake(folder: Path) -> bool:
    return any(file.suffix == _MISTAKE for file in _files(folder))


def _files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("logs/*") if file.suffix in (_MISTAKE, _FAULT))
