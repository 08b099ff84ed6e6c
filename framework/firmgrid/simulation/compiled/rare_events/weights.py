"""The record of a trial's path, and from that its weight: the likelihood ratio to the mixture.

Source: the balance heuristic, Veach and Guibas (1995). See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, distinct_columns, ranges
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.results.indices import TOTALS
from firmgrid.simulation.compiled.rare_events.layout import TiltLayout
from firmgrid.simulation.compiled.rare_events.tilts import Mixture
from firmgrid.simulation.outcome import WIDTH

_START, _END, _DENSITY, _TOTALS = range(4)
_OUT = _TOTALS + len(TOTALS)
"""A hit's row: its start, the end of its entries, its density, its totals, the units out."""
_HITS, _ENTRIES = range(2)
_NEGLIGIBLE_LOG_RATIO = 120.0


class LikelihoodRatios(NamedTuple):
    record: Floats
    """A row for each context, as `TiltLayout` has it, and a last one that is never read."""
    width: int
    visited: Ints
    """The contexts that the trial has been in. Their number stands last."""
    is_visited: Ints
    is_reached: Ints
    """By goal."""
    of_tilt: Floats
    """By tilt whose goal is reached, the trial's likelihood under it over its true likelihood."""
    logs: Floats

    # Over all trials, by load point and total: of weight × x, its largest term, and of weight × x².
    sums: Floats
    largest: Floats
    squares: Floats

    # In a search, which has one goal: the trials that reach it, and their records up to then.
    hits: Floats
    hit_width: int
    places: Ints
    amounts: Floats
    kept: Ints


def new_ratios(layout: TiltLayout, mixture: Mixture, most_hits: int) -> LikelihoodRatios:
    width, totals = layout.parts[-1], layout.plant.points * WIDTH
    entries = (most_hits + layout.contexts) * 4 * width if most_hits else 0
    return LikelihoodRatios(
        record=np.zeros((layout.contexts + 1) * width),
        width=width,
        visited=np.zeros(layout.contexts + 1, dtype=np.int64),
        is_visited=np.zeros(layout.contexts, dtype=np.int64),
        is_reached=np.zeros(len(mixture.load_point), dtype=np.int64),
        of_tilt=np.zeros(len(mixture.goal)),
        logs=np.zeros(len(mixture.goal)),
        sums=np.zeros(totals),
        largest=np.zeros(totals),
        squares=np.zeros(totals),
        hits=np.empty(most_hits * (_OUT + len(layout.kinds))),
        hit_width=_OUT + len(layout.kinds),
        places=np.empty(entries, dtype=np.int64),
        amounts=np.empty(entries),
        kept=np.zeros(2, dtype=np.int64),
    )


@inlined_kernel
def row_of(ratios: LikelihoodRatios, context: int) -> int:
    """Return where a context's row begins in the record. With -1, what is entered is lost."""
    if context < 0:
        return len(ratios.record) - ratios.width
    if not ratios.is_visited[context]:
        ratios.is_visited[context], ratios.visited[ratios.visited[-1]] = 1, context
        ratios.visited[-1] += 1
    return int(context * ratios.width)


@kernel
def reach(ratios: LikelihoodRatios, mixture: Mixture, goal: int) -> None:
    """End the tilts that have this goal, or with -1 all that are left, and find their ratios."""
    record, width, logs, tilts = ratios.record, ratios.width, ratios.logs, len(mixture.goal)
    for tilt in range(tilts):
        logs[tilt] = 0.0
    for visit in range(ratios.visited[-1]):
        first = ratios.visited[visit] * width
        for place in range(first, first + width):
            amount = record[place]
            if amount:
                for tilt in range(tilts):
                    logs[tilt] += amount * mixture.logs[place * tilts + tilt]
    for tilt in range(tilts):
        if mixture.goal[tilt] == goal or (goal < 0 and not ratios.is_reached[mixture.goal[tilt]]):
            ratios.of_tilt[tilt] = math.exp(min(logs[tilt], 600.0))
    if goal >= 0:
        ratios.is_reached[goal] = 1


@kernel
def is_negligible(ratios: LikelihoodRatios, mixture: Mixture, tilt: int) -> bool:
    """Tell whether a tilt has made the trial so much likelier that its weight is negligible.

    All such trials together have a true probability below 1e-50.
    """
    log, tilts = 0.0, len(mixture.goal)
    for visit in range(ratios.visited[-1]):
        first = ratios.visited[visit] * ratios.width
        for place in range(first, first + ratios.width):
            log += ratios.record[place] * mixture.logs[place * tilts + tilt]
    return log > _NEGLIGIBLE_LOG_RATIO


@kernel
def keep_record(ratios: LikelihoodRatios, kinds: Ints, turns: Ints) -> None:
    """In a search, copy the record of a trial that has just reached the goal, and its units out."""
    end, at = ratios.kept[_ENTRIES], ratios.kept[_HITS] * ratios.hit_width
    for visit in range(ratios.visited[-1]):
        first = ratios.visited[visit] * ratios.width
        for place in range(first, first + ratios.width):
            if ratios.record[place] and end < len(ratios.places):
                ratios.places[end], ratios.amounts[end], end = place, ratios.record[place], end + 1
    ratios.kept[_ENTRIES] = end
    for position in range(at + _OUT, at + ratios.hit_width):
        ratios.hits[position] = 0.0
    for unit in range(len(kinds)):
        ratios.hits[at + _OUT + kinds[unit]] += turns[unit] > 0


@kernel
def weigh(
    ratios: LikelihoodRatios, mixture: Mixture, totals: Floats, phase: int, start_h: float
) -> float:
    """Add a trial that has had a shortfall to the sums, and return its weight."""
    tilts, kept, is_over = len(mixture.goal), ratios.kept, True
    for goal in range(len(mixture.load_point)):
        is_over = is_over and ratios.is_reached[goal] > 0
    if not is_over:
        reach(ratios, mixture, -1)
    density = 0.0
    for tilt in range(tilts):
        density += mixture.density[phase * tilts + tilt] * ratios.of_tilt[tilt]
    for position in range(len(totals)):
        weighted = totals[position] / density
        ratios.sums[position] += weighted
        ratios.squares[position] += weighted * totals[position]
        ratios.largest[position] = max(ratios.largest[position], weighted)

    if len(ratios.hits) and is_over and kept[_ENTRIES] < len(ratios.places):
        at = kept[_HITS] * ratios.hit_width
        kept[_HITS] += 1
        ratios.hits[at + _START], ratios.hits[at + _END] = start_h, kept[_ENTRIES]
        ratios.hits[at + _DENSITY] = density
        for total in range(_OUT - _TOTALS):
            ratios.hits[at + _TOTALS + total] = totals[mixture.load_point[0] * WIDTH + total]
    return 1 / density


@inlined_kernel
def clear(ratios: LikelihoodRatios) -> None:
    for visit in range(ratios.visited[-1]):
        context = ratios.visited[visit]
        ratios.is_visited[context] = 0
        for place in range(context * ratios.width, (context + 1) * ratios.width):
            ratios.record[place] = 0.0
    ratios.visited[-1] = 0
    for goal in range(len(ratios.is_reached)):
        ratios.is_reached[goal] = 0


class Hits(NamedTuple):
    """The trials of a search that reached its goal."""

    start_h: Floats
    totals: Floats
    weights: Floats
    """Times the totals, what each adds to those of an hour."""
    out: Ints
    distinct_out: Ints
    """Rows with the number of each kind's copies that were out. `out` is each hit's row."""

    # Their records, as a sparse matrix.
    hit: Ints
    places: Ints
    amounts: Floats

    def only(self, chosen: Ints) -> Hits:
        hit, entries = ranges(self.hit.searchsorted(chosen), self.hit.searchsorted(chosen + 1))
        by_hit = (column[chosen] for column in (self.start_h, self.totals, self.weights, self.out))
        parts: Any = (*by_hit, self.distinct_out, hit, self.places[entries], self.amounts[entries])
        return Hits(*parts)


def hits_of(ratios: LikelihoodRatios, checked_h: float) -> Hits:
    rows = np.reshape(ratios.hits[: ratios.kept[_HITS] * ratios.hit_width], (-1, ratios.hit_width))
    ends = np.append(0, rows[:, _END]).astype(np.int64)
    hit = np.repeat(np.arange(len(rows)), ends[1:] - ends[:-1])
    first, out = distinct_columns(rows[:, _OUT:].T) if len(rows) else (hit, hit)
    return Hits(
        start_h=rows[:, _START],
        totals=rows[:, _TOTALS:_OUT],
        weights=1 / rows[:, _DENSITY] / checked_h,
        out=out,
        distinct_out=rows[first, _OUT:].astype(np.int64),
        hit=hit,
        places=np.asarray(ratios.places[: len(hit)], dtype=np.int64),
        amounts=np.asarray(ratios.amounts[: len(hit)]),
    )
