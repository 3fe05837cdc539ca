"""Numba's options and its cache, in one place."""

import os
import platform
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.codegen import get_host_cpu_features

from lsanet.core.locations import source_digest

# No fast-math: the order of operations is fixed, so that every CPU gives the same counts.
# No runtime (_nrt): compiled code cannot allocate, and so counts no references to its arrays. Callers bring the room.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def cpu_features() -> list[str]:
    """What Numba compiles for, as in '+avx2'."""
    chosen = numba.config.CPU_FEATURES
    return (get_host_cpu_features() if chosen is None else chosen).split(",")


@cache
def cache_folder() -> Path | None:
    """A folder for this code on this kind of CPU, or None where the user has nowhere to write.

    In one shared folder, first runs on unlike nodes could number their files alike and load each other's
    machine code. Numba would also miss a change to a function in another file.
    """
    build = (
        source_digest("scoring"),
        numba.__version__,
        platform.machine(),
        numba.config.CPU_NAME,
        cpu_features(),
    )
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        folder = Path(home).expanduser() / "lsanet" / sha256(repr(build).encode()).hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only other compiled functions call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """As `helper`, for a function so small that a call would cost more than its body."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


class _InCacheFolder(_CacheLocator):
    """The folder's name stands for the code, so copies of the package share it. Numba would go by each file's path."""

    def __init__(self, line: int) -> None:
        self._line = line

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_InCacheFolder":
        return cls(py_func.__code__.co_firstlineno)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return str(self._line)


class _Storage(CompileResultCacheImpl):
    _locator_classes = (_InCacheFolder,)


class _QuickCache(FunctionCache):
    """Before it loads code, Numba imports all that it could need to compile some, which takes a third of a second."""

    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return self._load_overload(sig, target_context)
        except (AttributeError, OSError):  # another Numba, or an unreadable file
            return super().load_overload(sig, target_context)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function of scoring/ that Python calls, and keep its machine code for later runs."""
    compiled = numba.njit(**_OPTIONS)(function)
    if cache_folder() is not None:
        compiled._cache = _QuickCache(function)
    return compiled
