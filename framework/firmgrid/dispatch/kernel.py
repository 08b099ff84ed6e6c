"""Kernels: functions written once, which run as plain Python or compiled by numba.

A kernel takes numbers, flat arrays and named tuples of those, and allocates nothing. Either way
it does the same arithmetic in the same order, and so gives the same bits.
"""

from __future__ import annotations

import functools
import hashlib
import inspect
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

import attrs
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

_INLINED: dict[Callable[..., Any], bool] = {}


def kernel(function: F) -> F:
    """Mark a function as one that compiled code may call."""
    _INLINED[function] = False
    return function


def inlined_kernel(function: F) -> F:
    """Mark a kernel on a hot path. A call would copy its named tuples, field by field."""
    _INLINED[function] = True
    return function


def plain(data: T) -> T:
    """Turn arrays into lists and named tuples into slots, which Python reads much faster."""
    if isinstance(data, np.ndarray):
        return cast(T, data.tolist())
    if isinstance(data, tuple):
        return cast(T, _with_slots(type(data))(*map(plain, data)))
    return data


@functools.cache
def _with_slots(named_tuple: Any) -> type:
    return attrs.make_class(named_tuple.__name__, list(named_tuple._fields), slots=True)


@functools.cache
def compiled(entry: F) -> F:
    """Return a kernel as machine code, which is kept on disk from its first call on."""
    import numba

    for function in _reached_from(entry)[0]:
        _register(function)
    # With no allocation there is nothing to count references to, and counting is slow.
    dispatcher = numba.njit(_nrt=False, no_cfunc_wrapper=True)(entry)
    usual_folder = numba.config.CACHE_DIR
    try:
        _cache_folder(entry).mkdir(parents=True, exist_ok=True)
        numba.config.CACHE_DIR = str(_cache_folder(entry))
        dispatcher.enable_caching()
    except (OSError, RuntimeError):
        pass  # With nowhere to write, each process compiles for itself.
    finally:
        numba.config.CACHE_DIR = usual_folder
    return cast(F, dispatcher)


def startup_s(entry: Callable[..., Any]) -> float:
    """Estimate the time until a compiled kernel runs, without importing numba."""
    if not is_cached(entry):
        return 10.0
    return 0.2 if "numba" in sys.modules else 0.8


def is_cached(entry: Callable[..., Any]) -> bool:
    return any(_cache_folder(entry).glob("*/*.nbc"))


@functools.cache
def _register(function: Callable[..., Any]) -> None:
    from numba.extending import register_jitable

    # Only the entry is called from Python. Wrappers for the rest would double the wait.
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    register_jitable(forceinline=_INLINED[function], **options)(function)


def _reached_from(entry: Callable[..., Any]) -> tuple[list[Callable[..., Any]], list[str]]:
    """Return the kernels that an entry calls, and the constants that they read."""
    kernels, constants = [entry], []
    for function in kernels:
        for name in function.__code__.co_names:
            value = function.__globals__.get(name)
            if isinstance(value, int | float):
                constants.append(f"{name}={value!r}")
            elif inspect.isfunction(value) and value in _INLINED and value not in kernels:
                kernels.append(value)
    return kernels, constants


@functools.cache
def _cache_folder(entry: Callable[..., Any]) -> Path:
    """Name a folder after all that goes into the code: numba watches only the entry's file."""
    from platformdirs import user_cache_path

    kernels, constants = _reached_from(entry)
    home = Path(inspect.getfile(entry))
    facts = [sys.version, version("numba"), entry.__name__, home, home.stat().st_mtime, constants]
    digest = hashlib.sha256(repr(facts).encode())
    for file in sorted({__file__, *map(inspect.getfile, kernels)}):
        digest.update(Path(file).read_bytes())
    return user_cache_path("firmgrid") / digest.hexdigest()[:20]
