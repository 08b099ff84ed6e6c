"""Searching a rising array, within a kernel."""

from __future__ import annotations

from firmgrid.arrays import Floats
from firmgrid.kernels.marks import inlined_kernel


@inlined_kernel
def last_within(rising: Floats, first: int, end: int, value: float) -> int:
    """Return the last place before `end` whose entry is no more than a value, or else `first`."""
    while end - first > 1:
        middle = (first + end) >> 1
        first, end = (middle, end) if rising[middle] <= value else (first, middle)
    return first
