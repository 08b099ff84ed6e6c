"""Distributions of time as cumulative hazards.

A sojourn ends when its cumulative hazard reaches an exponential variate. To multiply a hazard is
then to use that variate up faster, whatever the distribution.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.failures.distributions import Distribution, is_memoryless

_KNOTS = np.append(0.0, np.geomspace(1e-12, 700, 8191))
"""Between two, a hazard rate is taken as constant. That puts a cumulative one off by under 1e-5."""


class Hazards(NamedTuple):
    rate_per_h: Floats
    first_knot: Ints
    """By distribution, where its table begins in `ages_h`, or -1 if its rate is constant."""
    ages_h: Floats
    knots: Floats


def build_hazards(distributions: Sequence[Distribution]) -> Hazards:
    tabled = [distribution for distribution in distributions if not is_memoryless(distribution)]
    tabled = [
        distribution
        for position, distribution in enumerate(tabled)
        if distribution not in tabled[:position]
    ]
    knots, ages_h = _KNOTS, [_ages_h(distribution, _KNOTS) for distribution in tabled]
    if len(steps := np.unique(np.concatenate([[], *map(_steps, tabled, ages_h)]))):
        knots = np.union1d(_KNOTS, np.outer(steps, [1 - 1e-9, 1 + 1e-9]))
        spare = 2 ** math.ceil(math.log2(len(knots))) - len(knots)
        knots = np.append(knots, knots[-1] + np.linspace(0, 1, spare + 1)[1:])
        ages_h = [_ages_h(distribution, knots) for distribution in tabled]
    return Hazards(
        rate_per_h=floats(1 / distribution.mean_h for distribution in distributions),
        first_knot=ints(
            tabled.index(distribution) * len(knots) if distribution in tabled else -1
            for distribution in distributions
        ),
        ages_h=np.concatenate([np.empty(0), *ages_h]),
        knots=knots if tabled else knots[:0],
    )


def _steps(distribution: Distribution, ages_h: Floats) -> Floats:
    """Return the hazards between the jumps of a step distribution, which need knots of their own.

    A cell across one would spread some of its probability over ages at which no sojourn ends.
    """
    at_h = ages_h[1:][np.diff(ages_h) == 0]
    probabilities = distribution.survival(np.append(at_h, np.nextafter(at_h, 0)))
    return np.asarray(-np.log(probabilities[(probabilities > 1e-15) & (probabilities < 1 - 1e-6)]))


def _ages_h(distribution: Distribution, knots: Floats) -> Floats:
    """Return the first age at which the hazard passes each knot, by bisection on a float's bits."""
    low = np.zeros(len(knots), dtype=np.int64)
    high = np.full(len(knots), 1e30 * distribution.mean_h).view(np.int64)
    probabilities = np.exp(-knots)
    for _ in range(63):
        middle = low + (high - low) // 2
        has_passed = distribution.survival(middle.view(np.float64)) < probabilities
        low, high = np.where(has_passed, low, middle), np.where(has_passed, middle, high)
    return np.maximum.accumulate(high.view(np.float64))


@inlined_kernel
def hazard_at(hazards: Hazards, distribution: int, age_h: float) -> float:
    """Return the cumulative hazard of a distribution that has a table."""
    first = hazards.first_knot[distribution]
    return _interpolate(hazards.ages_h, first, hazards.knots, 0, len(hazards.knots), age_h)


@inlined_kernel
def hours_for(
    hazards: Hazards, distribution: int, age_h: float, spent: float, more: float
) -> float:
    """Return the time in which the cumulative hazard, `spent` at this age, grows by `more`."""
    first, rate_per_h = hazards.first_knot[distribution], hazards.rate_per_h[distribution]
    if first < 0:
        return float(more / rate_per_h) if rate_per_h else math.inf
    then_h = _interpolate(hazards.knots, 0, hazards.ages_h, first, len(hazards.knots), spent + more)
    return max(0.0, then_h - age_h)


@kernel
def _interpolate(xs: Floats, x_at: int, ys: Floats, y_at: int, size: int, x: float) -> float:
    """The size is a power of two, so that the search needs no branch."""
    if x < xs[x_at] or x >= xs[x_at + size - 1]:
        return float(ys[y_at + (0 if x < xs[x_at] else size - 1)])
    low, stride = 0, size >> 1
    while stride:
        low, stride = low + stride * (xs[x_at + low + stride] <= x), stride >> 1
    high = low + 1
    share = (x - xs[x_at + low]) / (xs[x_at + high] - xs[x_at + low])
    return float(ys[y_at + low] + share * (ys[y_at + high] - ys[y_at + low]))
