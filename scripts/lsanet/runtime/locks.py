"""Keep two runs from writing the same results. Snakemake locks only its working directory, and past a kill."""

import errno
import fcntl
import json
import os
import socket
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from lsanet.errors import InputError
from lsanet.runtime.chain import WORK

OWNER = f"{WORK}/owner"  # says who holds the folder, and is empty if nobody does


@contextmanager
def holding(folders: Iterable[Path]) -> Iterator[None]:
    with ExitStack() as held:
        for folder in sorted(folders):
            held.enter_context(_holding(folder))
        yield


@contextmanager
def _holding(folder: Path) -> Iterator[None]:
    """The system's lock ends with its process. Not all shared disks carry it to other machines, but the note does."""
    (folder / OWNER).parent.mkdir(parents=True, exist_ok=True)
    with (folder / OWNER).open("a+b", buffering=0) as file:
        is_locked, is_free = False, False
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_free = True
        except OSError as error:
            is_locked = error.errno in (errno.EAGAIN, errno.EACCES)
        file.seek(0)
        note = file.read()
        process, host, directory = json.loads(note) if note.endswith(b"]") else ("?", "", "?")
        if is_locked or (host and not (is_free and host == socket.gethostname())):
            unknown = "" if is_locked else " If it has ended, run this command once with --unlock."
            raise InputError(
                f"Another run is writing to {folder.parent}: process {process} on {host or '?'}, started from "
                f"{directory}. Wait for it, or choose another `output`.{unknown}"
            )
        file.truncate(0)
        file.write(json.dumps([os.getpid(), socket.gethostname(), str(Path.cwd())]).encode())
        try:
            yield
        finally:
            file.truncate(0)


def unlock(folders: Iterable[Path]) -> None:
    """On the user's word that no run is at work."""
    for folder in folders:
        (folder / OWNER).unlink(missing_ok=True)
