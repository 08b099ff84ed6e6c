"""Long histories of a unit whose lives and repairs are both exponential.

After a first batch from numpy, the n-th sojourn is a formula in a key and n. It runs on numpy's
arrays, and as a kernel, with the same bits. So the compiled engine draws such sojourns itself,
several at a time, and the other engines read the same ones in batches.

Source: Steele et al. (2014), for SplitMix64. See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.calls import quotient
from firmgrid.kernels.marks import inlined_kernel

_GAMMA, _FIRST_MIXER, _SECOND_MIXER = (
    unsigned - 2**64 for unsigned in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
_ROOT_OF_HALF, _LN_2, _STEP = math.sqrt(0.5), math.log(2), 2.0**-52


class CountedHistory:
    def __init__(self, first: tuple[Ints, Floats], means_h: tuple[float, float], key: int) -> None:
        """`means_h` are those of the first batch's first two states."""
        self._first, self.means_h, self.key, self.drawn = first, means_h, key, 0

    def __iter__(self) -> CountedHistory:
        return self

    def __next__(self) -> tuple[Ints, Floats]:
        states, sojourns_h = self._first
        if self.drawn:
            draws = standard_exponential(self.key, np.arange(len(states)) + self.drawn)
            sojourns_h = (draws.reshape(-1, 2) * self.means_h).ravel()
        self.drawn += len(states)
        return states, sojourns_h


@inlined_kernel
def standard_exponential(key: Any, number: Any) -> Any:
    """Return a stream's draw of this number, by inversion. Python's own integers will not do."""
    return -natural_log(((random_bits(key, number) & (1 << 52) - 1) + 0.5) * _STEP)


@inlined_kernel
def random_bits(key: Any, number: Any) -> Any:
    bits = key + number * _GAMMA
    bits = (bits ^ (bits >> 30 & (1 << 34) - 1)) * _FIRST_MIXER
    bits = (bits ^ (bits >> 27 & (1 << 37) - 1)) * _SECOND_MIXER
    return bits ^ (bits >> 31 & (1 << 33) - 1)


@inlined_kernel
def natural_log(number: Any) -> Any:
    """It is right to 13 digits. A library's logarithm differs between processors in the last.

    ln m = 2 artanh((m − 1) / (m + 1)), whose series is short for a mantissa near 1.
    """
    mantissa, exponent = np.frexp(number)
    is_low = mantissa < _ROOT_OF_HALF
    mantissa = mantissa + mantissa * is_low
    ratio = quotient(mantissa - 1, mantissa + 1)
    square = ratio * ratio
    series = 1 / 9 + square * (1 / 11 + square * (1 / 13 + square * (1 / 15)))
    series = 1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square * series)))
    return (exponent - is_low) * _LN_2 + 2 * ratio * series
