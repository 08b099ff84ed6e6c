"""Running kernels as plain Python, for as long as that is quicker than compiling them."""

from __future__ import annotations

import functools
from array import array as array_of
from collections.abc import Callable
from typing import Any, TypeVar, cast

import attrs
import numpy as np

from firmgrid.kernels.cache import is_cached
from firmgrid.kernels.compiling import by_reference, compiled, is_loaded
from firmgrid.kernels.marks import Kernel, reached_from

T = TypeVar("T")

_LOADING_S, _COMPILING_S = 0.05, 0.012
"""The time to load an entry's code, and that to compile each kernel in it."""


def plain(data: T) -> T:
    """Turn arrays into lists and named tuples into slots, which Python reads much faster."""
    if isinstance(data, np.ndarray):
        # A list would take four times the memory, and the garbage collector would read it all.
        is_large = data.ndim == 1 and len(data) > 2**17 and data.dtype == np.float64
        return cast(T, array_of("d", data.tobytes()) if is_large else data.tolist())
    if isinstance(data, tuple):
        return cast(T, _with_slots(type(data))(*map(plain, data)))
    return data


@functools.cache
def _with_slots(named_tuple: Any) -> type:
    return attrs.make_class(named_tuple.__name__, list(named_tuple._fields), slots=True)


class Prepared:
    """A named tuple for many calls of an `Eager` kernel. Nothing else may change it."""

    def __init__(self, data: tuple[Any, ...]) -> None:
        self._data = data

    @functools.cached_property
    def as_plain(self) -> Any:
        return plain(self._data)

    @functools.cached_property
    def as_reference(self) -> Any:
        return by_reference(self._data)


class Eager:
    """Runs a kernel in plain Python, until that has cost as much as compiling would."""

    def __init__(self, entry: Callable[..., None]) -> None:
        self._entry, self._spent_s, self._compiles = entry, 0.0, False

    def expect(self, plain_s: float) -> None:
        """Take note of work to come, so that none of it is done slowly if all of it is much."""
        total_s = self._spent_s + plain_s
        self._compiles = (
            self._compiles or is_loaded(self._entry) or is_worth_compiling(self._entry, total_s)
        )

    def __call__(self, plain_s: float, read: tuple[Any, ...], written: tuple[Any, ...]) -> None:
        """Call the kernel with the arguments that it reads, and then the arrays that it changes."""
        self.expect(plain_s)
        if self._compiles:
            handed = (each.as_reference if isinstance(each, Prepared) else each for each in read)
            compiled(self._entry)(*handed, *written)
            return
        self._spent_s += plain_s
        lists = [plain(array) for array in written]
        self._entry(*(e.as_plain if isinstance(e, Prepared) else plain(e) for e in read), *lists)
        for array, values in zip(written, lists, strict=True):
            array[...] = np.reshape(values, array.shape)


def is_worth_compiling(entry: Kernel, plain_s: float) -> bool:
    """Tell whether work in plain Python takes longer than a start. Brief work reads no cache."""
    return plain_s > _LOADING_S and plain_s > startup_s(entry)


def startup_s(entry: Kernel) -> float:
    """Estimate the time until a compiled kernel runs, if it needs half of its kernels apart."""
    if is_cached(entry):
        return _LOADING_S
    reach = reached_from(entry)
    return _LOADING_S + _COMPILING_S * len(reach.kernels) + sum(map(startup_s, reach.apart)) / 2
