"""Fitting tilts to the trials that reached their goal, by the cross-entropy method.

The best tilt would draw each way of failing as often as it counts towards the indices. So a move's
factor is the number of such moves over the hazard spent on them, in trials weighed by what they
count. Most moves are seen too seldom for that, and lean on what is seen of others.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.simulation.rare.layout import FRESH, RECOVERING, Layout
from firmgrid.simulation.rare.tilts import Goal, Tilt, untilted
from firmgrid.simulation.rare.weights import Hits

_OPENINGS = ((2.0, 0.3, False), (2.0, 0.3, True), (0.3, 0.05, False), (0.05, 0.01, False))
"""Failures forced in a context's time, the factor on repairs, and whether the likelier failures
are forced the more. They look for many failures at once, and for few that last long."""
_TEMPERS = np.array([1.0, 0.7, 0.5, 0.3, 0.15, 0.05, 0.0])
_ENOUGH_HITS = 40
_SPREAD = 0.1
"""The share of the forced failures that goes to all moves alike, whatever has been seen."""
_MOST_START_FAILURE = 0.9


class Fit(NamedTuple):
    tilt: Tilt
    share: float
    """How much of the indices it accounts for."""
    is_settled: bool
    """Whether it rests on the hits' true weights."""


def openings(layout: Layout, goal: Goal) -> list[Tilt]:
    """Return tilts that know nothing of the plant but how long its outages last."""
    tilts: list[Tilt] = []
    for failures, repairs, by_rate in _OPENINGS:
        shares = layout.is_failure * (layout.move_per_h if by_rate else 1.0)
        if by_rate:
            shares = shares * layout.leaves_usual * layout.away_h[layout.move_kind]
        forced = np.full(layout.contexts, failures)
        forced[FRESH], forced[RECOVERING] = 2.0, 0.5
        factors = np.outer(
            forced / layout.context_h, shares / (shares.sum() or 1) / layout.move_per_h
        )
        chances = np.full((layout.contexts, len(layout.kinds)), 0.5)
        tilt = _within_bounds(
            layout, untilted(layout), np.where(layout.is_failure, factors, repairs), chances
        )
        if not any(np.allclose(tilt.factors, other.factors) for other in tilts):
            tilts.append(tilt._replace(goal=goal))
    return tilts


def refit(layout: Layout, tilts: list[Tilt], hits: Hits) -> list[Fit]:
    """Fit each tilt to the hits that it is likely to have drawn. They lead the hits' mixture.

    While a few hits outweigh all others, the weights are tempered by a power below 1. Each tilt
    has its own, so that one which has found a good way of failing does not starve the others.
    """
    density = hits.densities.sum(axis=1)
    weighted = hits.totals / density[:, None]
    worth = (weighted / np.maximum(weighted.sum(axis=0), 1e-300)).sum(axis=1)
    logs = np.log(np.maximum(worth, 1e-300))
    owed = hits.densities[:, 1 : 1 + len(tilts)].T
    owed = owed / np.maximum(owed.sum(axis=0), 1e-300)
    fits = []
    for tilt, own in zip(tilts, owed, strict=True):
        if own.sum() < 1:
            fits.append(Fit(tilt, 0.0, False))
            continue
        tempered = _TEMPERS[:, None] * logs + np.log(np.maximum(own, 1e-300))
        tempered = np.exp(tempered - tempered.max(axis=1, keepdims=True))
        sizes = tempered.sum(axis=1) ** 2 / (tempered**2).sum(axis=1)
        temper = int(np.argmax(sizes >= min(_ENOUGH_HITS, sizes[-1] / 2)))
        weights = tempered[temper] * sizes[temper] / tempered[temper].sum()
        fitted = _fit(layout, tilt, hits, weights)
        fits.append(Fit(fitted, float((own * worth).sum()), temper == 0))
    return fits


def _fit(layout: Layout, tilt: Tilt, hits: Hits, weights: Floats) -> Tilt:
    """The weights add up to the number of equal hits that would tell as much."""
    size = layout.contexts * layout.parts[-1]
    record = np.bincount(hits.places, hits.amounts * weights[hits.hit], size).astype(np.float64)
    spent, moves, good, failed = np.split(record.reshape(layout.contexts, -1), layout.parts[:-1], 1)
    spent = spent[:, layout.move_state] * layout.move_chance
    guess = np.where(
        layout.is_failure, _failures(layout, moves, spent), _repairs(layout, moves, spent)
    )
    factors = (moves + 1) / (spent + 1 / guess)
    factors = np.maximum(factors, _least_factors(layout, moves, spent))
    pooled = (failed.sum(axis=0) + 0.5) / (good.sum(axis=0) + failed.sum(axis=0) + 1)
    chances = np.maximum((failed + pooled) / (good + failed + 1), _SPREAD / len(layout.kinds))
    counts = np.bincount(hits.phase, weights, layout.bins)
    counts += counts.sum() * 0.3 / layout.bins + 0.5
    return _within_bounds(layout, tilt._replace(phases=counts / counts.sum()), factors, chances)


def _failures(layout: Layout, moves: Floats, spent: Floats) -> Floats:
    """Guess the factors as a rate for each context, times a share for each move."""
    is_failure = layout.is_failure & ~layout.is_fixed
    counts = moves * is_failure
    shares = counts.sum(axis=0) / (counts.sum() or 1) + _SPREAD / (is_failure.sum() or 1)
    per_rate = shares / layout.move_per_h
    hours = (spent * per_rate * is_failure).sum(axis=1)
    return np.outer((counts.sum(axis=1) + 0.5) / (hours + layout.context_h / 2), per_rate)


def _repairs(layout: Layout, moves: Floats, spent: Floats) -> Floats:
    pooled: Floats = (moves.sum(axis=0) + 1) / (spent.sum(axis=0) + 1)
    return pooled


def _least_factors(layout: Layout, moves: Floats, spent: Floats) -> Floats:
    """Keep in sight what counts for a few per cent, and may not have been among the hits.

    That is a repair in between, and a way of failing that begins while something else is out.
    """
    outages = np.bincount(
        layout.move_kind, moves.sum(axis=0) * layout.is_failure, len(layout.kinds)
    )
    repairs = 0.1 / (1 + spent.sum(axis=0) / (outages[layout.move_kind] + 1))
    least: Floats = np.tile(np.where(layout.is_failure, 1.0, repairs), (layout.contexts, 1))
    in_between = layout.away_h[layout.move_kind] / layout.look_h
    in_between /= max(
        1.0, float((in_between * layout.move_per_h)[layout.leaves_usual].sum()) * layout.look_h
    )
    least[FRESH] = np.where(layout.leaves_usual, in_between, least[FRESH])
    return least


def _within_bounds(layout: Layout, tilt: Tilt, factors: Floats, chances: Floats) -> Tilt:
    """No tilt makes a failure rarer or a repair quicker, or changes what is certain."""
    factors = np.where(layout.is_failure, np.maximum(factors, 1.0), np.minimum(factors, 1.0))
    usual = layout.start_failure
    chances = np.maximum(np.minimum(chances, _MOST_START_FAILURE), usual)
    return tilt._replace(
        factors=np.where(layout.is_fixed, 1.0, factors),
        start_failure=np.where(usual > 0, chances, 0.0),
    )
