"""Short names for the array types used throughout, and small helpers on them."""

from array import array
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=np.float64)


def write_into(target: Any, first: int, values: Any) -> None:
    """Write into a numpy array, or into the list or `array` that stands for one in plain Python."""
    target[first : first + len(values)] = (
        array("d", values) if isinstance(target, array) else values
    )


def middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def ranges(firsts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Join ranges end to end. Return the number of each value's range, and the values.

    >>> [part.tolist() for part in ranges(np.array([5, 0, 1]), np.array([7, 0, 2]))]
    [[0, 0, 2], [5, 6, 1]]
    """
    which = np.repeat(np.arange(len(firsts)), ends - firsts)
    return which, np.arange(len(which)) + (ends - np.cumsum(ends - firsts))[which]


def periodic_integral(edges_h: Floats, values: Floats) -> Callable[[Floats], Floats]:
    """Return the integral from 0 to any time of steps that repeat after the last edge."""
    so_far = np.append(0.0, np.cumsum(values * np.diff(edges_h)))
    return lambda h: h // edges_h[-1] * so_far[-1] + np.interp(h % edges_h[-1], edges_h, so_far)


def distinct_columns(rows: Floats) -> tuple[Ints, Ints]:
    """Return one position for each distinct column, and each column's number among those.

    >>> [part.tolist() for part in distinct_columns(np.array([[5.0, 7.0, 5.0]]))]
    [[0, 1], [0, 1, 0]]
    """
    first = np.zeros(1, dtype=np.int64)
    numbers = np.zeros(rows.shape[1], dtype=np.int64)
    for row in rows:
        if len(first) < len(row) and row.min() < row.max():
            values, ranks = np.unique(row, return_inverse=True)
            combined = numbers * len(values) + ranks
            _, first, numbers = np.unique(combined, return_index=True, return_inverse=True)
    return first, numbers


def aligned_zeros(rows: int, columns: int) -> Floats:
    """Return zeros that begin where a cache line does, which vector instructions read sooner."""
    room = np.zeros(rows * columns + 8)
    first = -room.ctypes.data % 64 // room.itemsize
    return room[first : first + rows * columns].reshape(rows, columns)
