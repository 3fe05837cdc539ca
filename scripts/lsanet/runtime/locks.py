"""Keep two runs from writing the same results, and clear the locks of a run that is certainly dead.

Snakemake locks only its working directory, and does not note who did. So each run leaves a note of who it is, there
and in the output folder. Notes work on any file system, which the system's own locks do not.
"""

import json
import os
import secrets
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from lsanet.errors import InputError
from lsanet.runtime.plan import STATE, real_path

_NOTES = ".lsanet-run-*.json"
_SNAKEMAKE_LOCKS = STATE.parent / "locks"
_TRIES = 4


@dataclass(frozen=True)
class Owner:
    host: str
    namespace: str  # containers on one host number their processes apart
    process: int
    started: list[float]  # by the clock and since booting, as setting the clock may shift either
    directory: str
    folders: list[str]  # as Snakemake names them

    @classmethod
    def here(cls, folders: Sequence[Path]) -> "Owner":
        names = [folder.as_posix() for folder in folders]
        return cls(socket.gethostname(), _namespace(), os.getpid(), _start_of(os.getpid()), str(Path.cwd()), names)

    @property
    def is_near(self) -> bool:
        return (self.host, self.namespace) == (socket.gethostname(), _namespace())

    @property
    def is_dead(self) -> bool:
        """Certainly. Of a process on another machine nothing is known."""
        if not self.is_near:
            return False
        try:
            now = _start_of(self.process)
        except PermissionError:
            return False
        return not any(abs(first - second) < 1.5 for first, second in zip(now, self.started, strict=False))

    def clashes_with(self, other: "Owner") -> bool:
        """Runs from one directory may share the output folder, each with its own datasets."""
        names = {Path(folder).name for folder in self.folders}
        return self.directory != other.directory or any(Path(folder).name in names for folder in other.folders)


class Claim:
    """A run's hold on the folders of its datasets."""

    def __init__(self) -> None:
        self._notes: list[Path] = []

    def take(self, folders: Sequence[Path]) -> None:
        me = Owner.here(folders)
        for output in dict.fromkeys(real_path(folder).parent for folder in folders):
            for _ in range(_TRIES):
                # Each writes before it looks, so of two that start together at least one sees the other.
                note = self._write(me, output)
                rivals = [owner for file, owner in _living(output) if file != note and me.clashes_with(owner)]
                if not rivals:
                    break
                note.unlink()
                time.sleep(0.02 + secrets.randbelow(200) / 1000)  # if both stepped back, one returns first
            else:
                raise InputError(_in_use(output, rivals[0]))
        for file, owner in _notes(STATE):
            if owner.is_dead:
                _unlock_snakemake(owner)
                file.unlink(missing_ok=True)
        self._write(me, STATE)

    def release(self) -> None:
        while self._notes:
            with suppress(OSError):
                self._notes.pop().unlink()

    def _write(self, owner: Owner, place: Path) -> Path:
        place.mkdir(parents=True, exist_ok=True)
        self._notes.append(place / _NOTES.replace("*", secrets.token_hex(6)))
        self._notes[-1].write_text(json.dumps(asdict(owner)))
        return self._notes[-1]


def unlock(output: Path) -> None:
    """On the user's word that no run is at work."""
    for file in output.glob(_NOTES):
        file.unlink(missing_ok=True)


def _notes(place: Path) -> Iterator[tuple[Path, Owner]]:
    for file in sorted(place.glob(_NOTES)):
        with suppress(OSError, ValueError, TypeError):  # one that is still being written will yet see ours
            yield file, Owner(**json.loads(file.read_bytes()))


def _living(output: Path) -> Iterator[tuple[Path, Owner]]:
    for file, owner in _notes(output):
        if owner.is_dead:
            file.unlink(missing_ok=True)
        else:
            yield file, owner


def _unlock_snakemake(dead: Owner) -> None:
    """Its lock files list paths. Other workflows may have some in the same directory."""
    starts = tuple(f"{folder}/" for folder in dead.folders)
    for file in _SNAKEMAKE_LOCKS.glob("*.lock"):
        with suppress(FileNotFoundError):
            if any(line.startswith(starts) for line in file.read_text(errors="replace").splitlines()):
                file.unlink()


def _in_use(output: Path, owner: Owner) -> str:
    unknown = " If it has ended, run this command once with --unlock."
    return (
        f"Another run is writing to {output}: process {owner.process} on {owner.host}, started from "
        f"{owner.directory}. Wait for it, or choose another `output`.{'' if owner.is_near else unknown}"
    )


def _start_of(process: int) -> list[float]:
    """Empty if there is no such process. Numbers are used again, so a process is known by its start too."""
    import psutil

    try:
        found = psutil.Process(process)
        if found.status() == psutil.STATUS_ZOMBIE:
            return []
        return [found.create_time(), found.create_time() - psutil.boot_time()]
    except psutil.NoSuchProcess:
        return []
    except psutil.AccessDenied as error:
        raise PermissionError(str(error)) from None


def _namespace() -> str:
    try:
        return str(Path("/proc/self/ns/pid").readlink())
    except OSError:
        return ""
