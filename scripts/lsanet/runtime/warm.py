"""Run local jobs as forks of one process that has imported the libraries, instead of starting Python for each.

This is Snakemake's side; `warm_server.py` is the other. A job still has a process of its own, so its memory is given
back and its crash harms no other.
"""

import atexit
import json
import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from lsanet.core.locations import PACKAGE

SWITCH = "LSANET_WARM"  # set to 0, it gives each job a new Python

# Ctrl-C ends it and its jobs at once and without a traceback, even in compiled code.
_START = """import signal, sys
if callable(signal.getsignal(signal.SIGINT)): signal.signal(signal.SIGINT, signal.SIG_DFL)
sys.path.append(sys.argv[1])
from lsanet.runtime.warm_server import serve
serve(int(sys.argv[2]), bool(int(sys.argv[3])))"""
# The libraries read these once, on import. Jobs spread their work over threads of their own.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")}
_TEMPORARY = ("TMPDIR", "TMP", "TEMPDIR", "TEMP")


def is_possible() -> bool:
    """Windows has no fork, and macOS's own libraries may crash in one."""
    return sys.platform == "linux" and os.environ.get(SWITCH) != "0"


class WarmProcess:
    def __init__(self) -> None:
        self._lock = threading.RLock()  # a signal's handler may stop it too
        self._server: tuple[subprocess.Popen[bytes], socket.socket] | None = None
        atexit.register(self.stop)

    def start(self, ahead: bool) -> socket.socket:
        """With `ahead`, it imports for later stages while it waits, which pays only if a core is idle."""
        with self._lock:
            if not self._server:
                ours, theirs = socket.socketpair()
                with theirs:
                    words = [str(PACKAGE.parent), str(theirs.fileno()), str(int(ahead))]
                    process = subprocess.Popen(
                        [sys.executable, "-P", "-c", _START, *words],
                        stdin=subprocess.DEVNULL,
                        pass_fds=[theirs.fileno()],
                        env=os.environ | _ONE_THREAD,
                    )
                self._server = process, ours
            return self._server[1]

    def run(self, stage: str, script: str, temporary_folder: str | None, ahead: bool) -> int | None:
        """The script's exit status, which is minus the signal that killed it, or None if it was not started."""
        request: dict[str, Any] = {"stage": stage, "script": script, "folder": os.getcwd()}  # noqa: PTH109
        request["environment"] = dict.fromkeys(_TEMPORARY, temporary_folder) if temporary_folder else {}
        ours, theirs = socket.socketpair()
        with ours, ours.makefile() as answers:
            try:
                with theirs:
                    ours.sendall(f"{json.dumps(request)}\n".encode())
                    socket.send_fds(self.start(ahead), [b"."], [theirs.fileno()])
                if not answers.readline():
                    return None
            except OSError:
                return None
            return int(answers.readline() or -9)

    def stop(self) -> None:
        """Kills its jobs too."""
        with self._lock:
            server, self._server = self._server, None
        if server:
            process, requests = server
            requests.close()
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)


WARM = WarmProcess()
