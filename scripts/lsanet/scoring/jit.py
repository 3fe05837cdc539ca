"""Numba's options and its cache, in one place, for the kernels of any package.

The cache and three options are no public parts of Numba. Where one has changed, the code is compiled without it.
"""

import os
import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from lsanet.core.imports import code_digest

Function = Callable[..., Any]


def kernel(function: Function) -> Any:
    """Compile a function that Python calls, and keep its machine code for later runs.

    It cannot allocate, and so counts no references to its arrays. Callers bring the room.
    """
    return _cached(_compiled(function, _nrt=False), function, allocates=False)


def helper(function: Function) -> Any:
    """Compile a function that only other compiled functions call. It cannot allocate."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Any:
    """As `helper`, for a function so small that a call would cost more than its body."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def merged(function: Function) -> Any:
    """As `helper`, for a function with one or two callers, into whose code it is copied.

    Numba optimises a helper anew with each one above it, so a level less shortens a first run.
    """
    return numba.njit(inline="always")(function)


def allocating_kernel(function: Function) -> Any:
    """As `kernel`, for a function that makes arrays. It takes a third of a second longer to load."""
    return _cached(_compiled(function, _nrt=True), function, allocates=True)


def allocating_helper(function: Function) -> Any:
    """As `helper`, for a function that makes arrays. Only an allocating function may call it."""
    return _compiled(function, _nrt=True, no_cpython_wrapper=True)


def cpu_features() -> list[str]:
    """What Numba compiles for, as in '+avx2'."""
    if numba.config.CPU_FEATURES is not None:
        return str(numba.config.CPU_FEATURES).split(",")
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return str(features if numba.config.ENABLE_AVX else features.replace("+avx", "-avx")).split(",")


@cache
def cache_folder(module: str) -> Path | None:
    """A folder for this module's code on this kind of CPU, or None where the user has nowhere to write.

    In one shared folder, first runs on unlike nodes could number their files alike and load each other's
    machine code. Numba would also miss a change to a function in another file.
    """
    build = (numba.__version__, platform.machine(), numba.config.CPU_NAME, cpu_features())
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        folder = Path(home).expanduser() / "lsanet" / sha256(repr(build).encode()).hexdigest()[:16]
        folder /= f"{module}-{code_digest(module)}"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


def _compiled(function: Function, **wishes: bool) -> Any:
    """No fast-math: the order of operations is fixed, so that every CPU gives the same counts."""
    known = {name: value for name, value in (wishes | {"no_cfunc_wrapper": True}).items() if _is_option(name)}
    return numba.njit(nogil=True, error_model="numpy", **known)(function)


def _is_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


def _cached(compiled: Any, function: Function, allocates: bool) -> Any:
    if function.__module__.startswith("lsanet.") and cache_folder(function.__module__):
        with suppress(Exception):
            compiled._cache = _cache_class(is_quick=not allocates and _is_option("_nrt"))(function)
    return compiled


@cache
def _cache_class(is_quick: bool) -> type:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator

    class InCacheFolder(_CacheLocator):
        """The folder's name stands for the code, so copies of the package share it. Numba would go by their paths."""

        def __init__(self, function: Function) -> None:
            self._function = function

        @classmethod
        def from_function(cls, py_func: Function, py_file: str) -> "InCacheFolder":
            return cls(py_func)

        def get_cache_path(self) -> str:
            return str(cache_folder(self._function.__module__))

        def get_source_stamp(self) -> int:
            return 0

        def get_disambiguator(self) -> str:
            return str(self._function.__code__.co_firstlineno)

    class Storage(CompileResultCacheImpl):
        _locator_classes = (InCacheFolder,)

    class Cache(FunctionCache):
        """A full disk or a damaged file costs a compilation, and never the run."""

        _impl_class = Storage

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            if is_quick:  # Numba would first import all that it needs to compile and to allocate
                with suppress(Exception):
                    return self._load_overload(sig, target_context)
            with suppress(Exception):
                return super().load_overload(sig, target_context)
            return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(Exception):
                super().save_overload(sig, data)

    return Cache
