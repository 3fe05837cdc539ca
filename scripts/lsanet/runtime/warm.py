"""Run local jobs in forks of one process that has imported the libraries, instead of starting Python for each.

A fork runs one job at a time, so a crash harms no other. It takes a further one while it has failed in none and
stayed small, since a new fork spends as long on copying its pages as a short job takes.
"""

import atexit
import gc
import importlib
import os
import re
import runpy
import select
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO, NoReturn

from lsanet.config.settings import Run, Settings
from lsanet.core.locations import PACKAGE
from lsanet.core.parallel import ONE_THREAD
from lsanet.runtime import warm_client

SWITCH = "LSANET_WARM"  # set to 0, it gives each job a new Python

# Ctrl-C ends it and its jobs at once and without a traceback, even in compiled code.
_START = """import signal, sys
if callable(signal.getsignal(signal.SIGINT)): signal.signal(signal.SIGINT, signal.SIG_DFL)
sys.path.append(sys.argv[1])
from lsanet.runtime.warm import serve
serve(sys.argv[2], *map(int, sys.argv[3:]))"""
_FOR_EVERY_JOB = (
    *("snakemake.logging", "snakemake.io", "snakemake.iocontainers"),
    *("lsanet.runtime.jobs", "lsanet.runtime.store"),
)
# What the libraries import only when it is first used.
_LATE = {
    "load": ("pyarrow.pandas_compat", "pyarrow.vendored.version", "encodings.cp437"),
    "prefilter": ("numba.cpython.numbers", "numba.np.math.mathimpl"),
    "fdr": ("pandas.core.arrays.arrow.extension_types",),
    "figure": (
        *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg"),
        *(f"PIL.{name}ImagePlugin" for name in ("Bmp", "Gif", "Jpeg", "Ppm")),
    ),
}
_RESAMPLING = ("auto", "hybrid", "permutation", "mbb", "phase")
_MOST_REUSED_KB = 350_000  # of a fork's peak memory, which it would not give back
# Without these, glibc returns each large array's pages at once, and has the next one's cleared anew.
_KEEP_PAGES = {"MALLOC_TOP_PAD_": str(16 << 20), "MALLOC_MMAP_THRESHOLD_": str(16 << 20)}
_started: list[tuple[subprocess.Popen[bytes], str]] = []  # the server, and its clients' prefix


def start(run: Run, ahead: bool) -> str:
    """Gives the words to put before a job's command, or "" where that cannot be done.

    With `ahead`, the process imports and compiles for later stages while it waits, which pays only if a core is idle.
    """
    # macOS's own libraries may crash in a fork.
    if sys.platform != "linux" or os.environ.get(SWITCH) == "0" or not shutil.which("bash"):
        return ""
    if not _started:
        with suppress(OSError), ExitStack() as opened:
            folder = Path(tempfile.mkdtemp(prefix="lsanet-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            opened.callback(os.close, jobs := warm_client.open_jobs(folder))
            numbers = (jobs, int(ahead), int(ahead and any(map(_is_resampled, run.datasets.values()))))
            command = [sys.executable, "-P", "-c", _START, *map(str, (PACKAGE.parent, folder, *numbers))]
            environment = _KEEP_PAGES | dict(os.environ) | ONE_THREAD
            server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[jobs], env=environment)
            _started.append((server, warm_client.prefix(folder, server.pid)))
    return _started[0][1] if _started else ""


@atexit.register
def stop() -> None:
    """Ends its jobs too, as does any end of this process: they all watch the pipe that it holds."""
    while _started:
        server, _ = _started.pop()
        assert server.stdin
        server.stdin.close()
        with suppress(subprocess.TimeoutExpired):  # for it to wait for its forks, unless it is busy importing
            server.wait(0.2)
        server.kill()
        server.wait()


def _is_resampled(settings: Settings) -> bool:
    """Whether the dataset needs the slowest kernel. The tests across subjects have their own."""
    return not settings.inputs.names_subjects and settings.significance.method in _RESAMPLING


def serve(folder: str, jobs: int, ahead: int, may_compile: int) -> NoReturn:
    from lsanet.runtime.chain import CHAIN

    signal.signal(signal.SIGCHLD, _reap)
    gc.disable()  # imports make little garbage, and a collection would only copy the pages that the jobs share
    compiling = _compile_ahead() if may_compile else None
    waiting = [module for stage in CHAIN for module in _modules_of(stage)] if ahead else []
    forks: dict[socket.socket, set[str]] = {}  # the line to each, and the modules that it has
    while 0 not in (ready := select.select([0, jobs], [], [], 0 if waiting else None)[0]):
        if not ready:
            _load(waiting.pop(0))
            continue
        if not (job := warm_client.accept(Path(folder), jobs)):
            continue
        script, client = job
        with client:
            name = _stage_of(os.fsdecode(script))
            for module in _modules_of(name):
                _load(module)
            warm_client.answer(client)
            is_compiling = compiling and not select.select([compiling], [], [], 0)[0]
            if is_compiling or not _is_handed_over(script, client, forks, sys.modules.keys() & _modules_of(name)):
                line, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
                if _is_fork(line, *forks):
                    if compiling and name == "refine":
                        os.read(compiling, 1)  # or it would compile the same code again
                    _work(script, client, None if is_compiling else far_end)
                far_end.close()
                forks[line] = set(sys.modules)
    _reap(wait=True)
    os._exit(0)


def _is_handed_over(script: bytes, client: BinaryIO, forks: dict[socket.socket, set[str]], needed: set[str]) -> bool:
    """Give a job to an idle fork that has the modules which it needs. Idle ones that lack some are let go."""
    with selectors.DefaultSelector() as lines:
        for line in forks:
            lines.register(line, selectors.EVENT_READ)
        idle = {key.fileobj for key, _ in lines.select(0)}  # or ended
    for line in [line for line in forks if line in idle]:
        with suppress(OSError):
            if needed <= forks[line] and line.recv(1):
                socket.send_fds(line, [script], [client.fileno()])
                return True
        del forks[line]
        line.close()
    return False


def _reap(*_: object, wait: bool = False) -> None:
    """A job tells its client how it ended. But only if it is waited for do its time and memory count as the run's."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, 0 if wait else os.WNOHANG)[0]:
            pass


def _stage_of(script: str) -> str:
    """Tell a job's stage from the record among its outputs, which Snakemake writes into its copy of the script.

    This decides only what is imported before the fork, so "" costs time and nothing else.
    """
    with suppress(OSError):
        return "".join(re.findall(r"\bwork/records/(\w+)\.", Path(script).read_text(errors="replace"))[:1])
    return ""


@cache
def _modules_of(stage: str) -> list[str]:
    """List what a stage's job will import."""
    from lsanet.core.imports import reached_from
    from lsanet.runtime.chain import RULES
    from lsanet.runtime.plan import modules_of

    own = modules_of(stage) if stage in RULES else []
    return [*_FOR_EVERY_JOB, *own, *sorted(reached_from(*own)), *_LATE.get(stage, ())]


def _load(module: str) -> None:
    with suppress(Exception):  # the job will meet the same fault, and has a log for it
        importlib.import_module(module)


def _is_fork(*unshared: socket.socket) -> bool:
    """Forks. The new process closes these sockets, and ends when Snakemake does."""
    if os.fork():
        return False
    for each in unshared:
        each.close()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    gc.freeze()
    gc.set_threshold(50_000)  # of new objects; the usual 700 has a figure's artists searched again and again
    gc.enable()
    threading.Thread(target=lambda: (select.select([0], [], []), os._exit(1)), daemon=True).start()
    return True


def _compile_ahead() -> int | None:
    """On a first run, compile for `refine` while the earlier rules run. Gives a pipe that closes when that is done."""
    _load("lsanet.scoring.jit")
    jit = sys.modules.get("lsanet.scoring.jit")
    if not (folder := jit and jit.cache_folder("lsanet.scoring.exceedances")) or any(folder.iterdir()):
        return None
    pipe, held = os.pipe()
    if _is_fork():
        try:
            importlib.import_module("lsanet.scoring.exceedances").compile_resampling()
        finally:
            os._exit(0)
    os.close(held)
    return pipe


def _work(script: bytes, client: BinaryIO, line: socket.socket | None) -> NoReturn:
    """Run a job, and those that follow on the line from the server."""
    import resource

    try:
        while True:
            status = _run(os.fsdecode(script), client)
            is_spent = status or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _MOST_REUSED_KB
            if line and not is_spent:
                line.sendall(b".")  # first, as the client's end starts the next job
            warm_client.answer(client, status)
            if is_spent or not line:
                break
            script, descriptors, _, _ = socket.recv_fds(line, 4096, 1)
            client = os.fdopen(descriptors[0], "wb", 0)  # there is none if the server has let this fork go
    finally:
        os._exit(0)


def _run(script: str, client: BinaryIO) -> int:
    """Run a job, and give its exit status. If its client goes first, the process ends."""
    is_over = threading.Event()

    def watch() -> None:
        warm_client.wait_for_end(client)
        if not is_over.is_set():
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    try:
        runpy.run_path(script, run_name="__main__")
    except SystemExit as ending:
        if isinstance(ending.code, str):
            print(ending.code, file=sys.stderr)
        return ending.code if isinstance(ending.code, int) else int(ending.code is not None)
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        is_over.set()
        with suppress(OSError):
            sys.stderr.flush()
    return 0
