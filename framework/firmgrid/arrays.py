"""Short names for the array types used throughout, and small helpers on them."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=np.float64)


def periodic_integral(edges_h: Floats, values: Floats) -> Callable[[Floats], Floats]:
    """Return the integral from 0 to any time of steps that repeat after the last edge."""
    so_far = np.append(0.0, np.cumsum(values * np.diff(edges_h)))
    return lambda h: h // edges_h[-1] * so_far[-1] + np.interp(h % edges_h[-1], edges_h, so_far)
