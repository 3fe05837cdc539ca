"""Hand a job's script to the process of `warm.py`, and wait for its exit status.

The client is a shell script, as starting even a bare Python would take as long as a short job. It leaves the script's
name in a file, puts its own process number on the server's pipe, and gets the answers on a pipe of its own.
"""

import os
import select
import shlex
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_DIGITS = 10
# Pipes are first opened both ways, which never blocks. Where there is no server, the job runs by itself.
_CLIENT = rf"""is_up=/proc/$1/fd/0 line=${{0%/*}}/$$
shift
{{ [[ -e $is_up ]] && printf %s "${{@: -1}}" >"$line.job" && mkfifo "$line"; }} 2>/dev/null || exec "$@"
exec 3<>"$line" 4<"$line"
printf %{_DIGITS}d $$ 1<>"${{0%/*}}/jobs"
until read -rt 1 -u 4 status; do [[ -e $is_up ]] || exec "$@" 3>&- 4<&-; done
exec 3>&-
[[ $status ]] || read -ru 4 status  # a read that times out may swallow the first, empty answer
exit "${{status:-137}}"  # without a word, the job was killed
"""


def open_jobs(folder: Path) -> int:
    """Set up a folder that no other user may enter, and give the pipe on which the jobs arrive."""
    (folder / "client").write_text(_CLIENT)
    os.mkfifo(folder / "jobs")
    return os.open(folder / "jobs", os.O_RDWR)


def prefix(folder: Path, server: int) -> str:
    """Give the words to put before a job's command, which ends in its script."""
    return shlex.join(["bash", str(folder / "client"), str(server)])


def accept(folder: Path, jobs: int) -> tuple[bytes, BinaryIO] | None:
    """Take the next job: its script, and the line to its client. There is none if the client has gone."""
    line = folder / str(int(os.read(jobs, _DIGITS)))
    try:
        return line.with_suffix(".job").read_bytes(), os.fdopen(os.open(line, os.O_WRONLY | os.O_NONBLOCK), "wb", 0)
    except OSError:
        return None
    finally:
        for file in line, line.with_suffix(".job"):
            file.unlink(missing_ok=True)


def answer(client: BinaryIO, status: int | None = None) -> None:
    """Say that the job has started, or how it ended."""
    with suppress(BrokenPipeError):
        client.write(b"\n" if status is None else b"%d\n" % status)


def wait_for_end(client: BinaryIO) -> None:
    watched = select.poll()
    watched.register(client, select.POLLERR)
    watched.poll()
