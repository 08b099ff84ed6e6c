"""From the sums of independent blocks to an estimate with an honest interval."""

from __future__ import annotations

import math

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.results.estimate import Estimate


def ratio(above: Floats, below: Floats, freedom: float, bound_if_unseen: float | None) -> Estimate:
    """Estimate the ratio of two sums over the blocks, with the delta method's error."""
    if not below.any():
        return Estimate(value=None)
    value = math.fsum(above) / math.fsum(below)
    if value == 0 and bound_if_unseen is not None:
        return Estimate(value=0.0, stderr=0.0, ci95=(0.0, bound_if_unseen))
    if np.count_nonzero(below) < 2:
        return Estimate(value=value)
    stderr = stderr_of(pulls_of(above, below), value, freedom)
    margin = margin_at(stderr, freedom)
    return Estimate(value=value, stderr=stderr, ci95=(max(0.0, value - margin), value + margin))


def pulls_of(above: Floats, below: Floats) -> Floats:
    """Return how far each block has moved the ratio of two sums."""
    whole = math.fsum(below)
    return (above - math.fsum(above) / whole * below) / whole


def stderr_of(pulls: Floats, value: float, freedom: float) -> float:
    """It is zero if every block was the same, but for rounding."""
    squares = math.fsum(pulls**2)
    return math.sqrt(squares * (freedom + 1) / freedom) if squares > (1e-10 * value) ** 2 else 0.0


def margin_at(stderr: float, freedom: float) -> float:
    """Return half the 95 % interval."""
    from scipy.special import stdtrit

    return stderr * float(stdtrit(freedom, 0.975))


def chance(hits: Floats, tries: Floats, freedom: float, unseen: float) -> Estimate:
    """Estimate a probability. Where all tries or none were hits, it is within `unseen` of that."""
    found = ratio(hits, tries, freedom, unseen)
    if not (found.value and found.ci95):
        return found
    least = 1 - unseen if found.value == 1 else found.ci95[0]
    return Estimate(value=found.value, stderr=found.stderr, ci95=(least, min(1.0, found.ci95[1])))
