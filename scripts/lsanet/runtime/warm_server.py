"""The process that imports the libraries once, and forks for each job. `warm.py` starts it."""

import dis
import gc
import importlib
import json
import os
import runpy
import select
import signal
import socket
import sys
import tempfile
import traceback
from contextlib import suppress
from typing import Any, NoReturn

from lsanet.runtime.chain import CHAIN

_FOR_EVERY_JOB = ("snakemake.io", "snakemake.iocontainers", "lsanet.runtime.jobs", "lsanet.runtime.store")
# What is imported only when it is first used.
_LATE = {
    "load": ("pyarrow.pandas_compat", "pyarrow.vendored.version", "encodings.cp437"),
    "refine": ("lsanet.significance.resampling",),
    "fdr": ("pyarrow.parquet",),
    "network": ("lsanet.direct.explain",),
    "figure": ("matplotlib.backends.backend_agg", "matplotlib.backends.backend_svg"),
}


def modules_of(name: str) -> list[str]:
    """Those that the stage's functions import."""
    functions = filter(None, (CHAIN[name].compute, CHAIN[name].write) if name in CHAIN else ())
    steps = [step for function in functions for step in dis.get_instructions(function)]
    modules, package = [], ""
    for step in steps:
        if step.opname == "IMPORT_NAME":
            modules.append(package := step.argval)
        elif step.opname == "IMPORT_FROM" and package.count(".") == 1:
            modules.append(f"{package}.{step.argval}")
    return [*_FOR_EVERY_JOB, *modules, *_LATE.get(name, ())]


def serve(descriptor: int, ahead: bool) -> NoReturn:
    """Until Snakemake ends, in whatever way. No job outlives it."""
    requests = socket.socket(fileno=descriptor)
    jobs: dict[int, tuple[int, socket.socket]] = {}  # a pipe that closes as the job ends -> its process and channel
    waiting = [module for name in CHAIN for module in modules_of(name)] if ahead else []
    compiler, may_compile = None, ahead

    def end(*_: object) -> NoReturn:
        for process in [*(process for process, _ in jobs.values()), *(compiler or ())[:1]]:
            with suppress(OSError):
                os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)
        os._exit(0)

    signal.signal(signal.SIGTERM, end)
    gc.disable()  # imports make little garbage, and a collection would only copy the pages that the jobs share
    while True:
        ready = select.select([descriptor, *jobs], [], [], 0 if waiting else None)[0]
        if not ready:
            _load(waiting.pop(0))
        if may_compile and "numba" in sys.modules:
            compiler, may_compile = _compile_ahead(), False
        for pipe in jobs.keys() & ready:
            process, channel = jobs.pop(pipe)
            os.close(pipe)
            with channel, suppress(OSError):
                channel.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(process, 0)[1]))
        if descriptor in ready:
            received = socket.recv_fds(requests, 1, 1)[1]
            if not received:
                end()
            channel = socket.socket(fileno=received[0])
            with channel.makefile() as lines:
                request = json.loads(lines.readline())
            for module in modules_of(request["stage"]):
                _load(module)
            pipe, held = os.pipe()
            if not (process := os.fork()):
                for other in (requests, channel, *(other for _, other in jobs.values())):
                    other.close()
                if compiler and request["stage"] == "refine":
                    os.read(compiler[1], 1)  # or it would compile the same code again
                _run(request)
            os.close(held)
            jobs[pipe] = process, channel
            with suppress(OSError):
                channel.sendall(b"started\n")


def _load(module: str) -> None:
    with suppress(Exception):  # the job will meet the same fault, and has a log for it
        importlib.import_module(module)


def _compile_ahead() -> tuple[int, int] | None:
    """On a first run, compile for `refine` while the earlier rules run. Gives the process, and a pipe it holds open."""
    from lsanet.scoring.jit import cache_folder

    if not (folder := cache_folder("lsanet.scoring.exceedances")) or any(folder.iterdir()):
        return None
    pipe, held = os.pipe()
    if process := os.fork():
        os.close(held)
        return process, pipe
    try:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        gc.enable()
        importlib.import_module("lsanet.scoring.ahead").compile_resampling()
    finally:
        os._exit(0)


def _run(request: dict[str, Any]) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        gc.freeze()
        gc.enable()
        os.chdir(request["folder"])
        os.environ.update(request["environment"])
        tempfile.tempdir = None
        runpy.run_path(request["script"], run_name="__main__")
        status = 0
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else int(ending.code is not None)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
