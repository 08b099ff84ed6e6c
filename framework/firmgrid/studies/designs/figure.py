"""Figures that keep their uncertainty through sums and differences."""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.results.estimate import Estimate
from firmgrid.simulation.sampling.statistics import margin_at, pulls_of, stderr_of

_ROUNDING = 1e-10


@attrs.frozen
class Figure:
    """Figures from the same blocks can be combined, and the luck that they share then cancels."""

    value: float
    pulls: Floats | float = 0.0
    """How far each block has moved a simulated value, to first order."""
    error: float = 0.0
    """Of a calculated value. Errors are added, as nothing is known of their signs."""
    unseen: tuple[float, float] = (0.0, 0.0)
    """How much lower, and higher, it would be with outages that a run may have missed."""

    @classmethod
    def of_sums(cls, above: Floats, below: Floats) -> Figure:
        return cls(math.fsum(above) / math.fsum(below), pulls_of(above, below))

    def __add__(self, other: Figure) -> Figure:
        value, size = self.value + other.value, max(abs(self.value), abs(other.value))
        pulls = self.pulls + other.pulls
        return Figure(
            value if abs(value) > 1e-3 * _ROUNDING * size else 0.0,
            pulls if np.abs(pulls).sum() > _ROUNDING * size else 0.0,
            self.error + other.error,
            (self.unseen[0] + other.unseen[0], self.unseen[1] + other.unseen[1]),
        )

    def __mul__(self, factor: float) -> Figure:
        lower, higher = (abs(factor) * each for each in self.unseen[:: 1 if factor > 0 else -1])
        return Figure(
            self.value * factor, self.pulls * factor, self.error * abs(factor), (lower, higher)
        )

    def __sub__(self, other: Figure) -> Figure:
        return self + other * -1.0

    def __truediv__(self, other: Figure) -> Figure:
        value = self.value / other.value
        return attrs.evolve((self - other * value) * (1 / other.value), value=value)

    def estimate(self, freedom: float | None, unit: str = "") -> Estimate:
        """`freedom` is that of the blocks, or None for a calculation."""
        value = self.value + 0.0
        if freedom is None:
            return Estimate(value=value, unit=unit, error=self.error or None)
        stderr = stderr_of(np.atleast_1d(self.pulls), value, freedom)
        # Both ways, so that one margin says all.
        margin = (stderr and margin_at(stderr, freedom)) + max(self.unseen)
        return Estimate(
            value=value,
            unit=unit,
            stderr=stderr,
            ci95=(value - margin, value + margin),
        )


ZERO = Figure(0.0)


def weighted(figures: Iterable[Figure], weights: Floats) -> Figure:
    """Return their mean with these weights."""
    shares = (weights / weights.sum()).tolist()
    return sum((figure * share for figure, share in zip(figures, shares, strict=True)), ZERO)
