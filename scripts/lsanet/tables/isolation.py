"""Run a compiled reader in a process of its own, where a damaged file can crash it or make it spin without harm."""

import faulthandler
import os
import pickle
import signal
import warnings
from collections.abc import Callable
from typing import NoReturn, TypeVar

from lsanet.errors import InputError

Result = TypeVar("Result")


def isolated(work: Callable[[], Result], cpu_seconds: float, failure: str) -> Result:
    """What `work` returns or its InputError; `failure` is the message if it does neither in time."""
    if not hasattr(os, "fork"):
        return work()
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore"):  # about other threads, of which the child needs none
        child = os.fork()
    if not child:
        os.close(reading)
        _answer(work, cpu_seconds, writing)
    os.close(writing)
    try:
        with os.fdopen(reading, "rb") as pipe:
            result: Result = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise InputError(failure) from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if isinstance(result, InputError):
        raise result
    return result


def _answer(work: Callable[[], object], cpu_seconds: float, pipe: int) -> NoReturn:
    try:
        faulthandler.disable()
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, cpu_seconds)
        try:
            result = work()
        except InputError as error:
            result = error
        with os.fdopen(pipe, "wb") as file:
            pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)
    finally:
        os._exit(0)
