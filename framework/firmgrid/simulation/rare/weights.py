"""What a trial has been through, and from that its weight: its true odds over the mixture's."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.kernel import inlined_kernel, kernel
from firmgrid.results.indices import TOTALS
from firmgrid.simulation.books import WIDTH
from firmgrid.simulation.rare.layout import Layout
from firmgrid.simulation.rare.tilts import Mixture

_TOTALS = len(TOTALS)
HIT_BIN, HIT_END, HIT_TOTALS = range(3)
HIT_DENSITIES = HIT_TOTALS + _TOTALS
"""A hit's row: its bin, the end of its entries, its totals, and each tilt's density of it."""
_HITS, _ENTRIES = range(2)


class Scales(NamedTuple):
    record: Floats
    """A row for each context, as `Layout` has it, and a last one that is never read."""
    width: int
    visited: Ints
    """The contexts that the trial has been in. Their number stands last."""
    is_visited: Ints
    is_reached: Ints
    """By goal."""
    odds: Floats
    """By tilt whose goal is reached, how much likelier it has made the trial."""

    # Over all trials, by account and total: of weight × x, its largest term, and of weight × x².
    sums: Floats
    largest: Floats
    squares: Floats

    # In a search, which has one goal: the trials that reach it, and their records up to then.
    hits: Floats
    places: Ints
    amounts: Floats
    kept: Ints


def new_scales(layout: Layout, mixture: Mixture, most_hits: int) -> Scales:
    width, totals = layout.parts[-1], (len(layout.plant.loads) + 1) * WIDTH
    entries = (most_hits + layout.contexts) * 4 * width if most_hits else 0
    return Scales(
        record=np.zeros((layout.contexts + 1) * width),
        width=width,
        visited=np.zeros(layout.contexts + 1, dtype=np.int64),
        is_visited=np.zeros(layout.contexts, dtype=np.int64),
        is_reached=np.zeros(len(mixture.account), dtype=np.int64),
        odds=np.zeros(len(mixture.goal)),
        sums=np.zeros(totals),
        largest=np.zeros(totals),
        squares=np.zeros(totals),
        hits=np.empty(most_hits * (HIT_DENSITIES + len(mixture.goal))),
        places=np.empty(entries, dtype=np.int64),
        amounts=np.empty(entries),
        kept=np.zeros(2, dtype=np.int64),
    )


@inlined_kernel
def row_of(scales: Scales, context: int) -> int:
    """Return where a context's row begins in the record. With -1, what is entered is lost."""
    if context < 0:
        return len(scales.record) - scales.width
    if not scales.is_visited[context]:
        scales.is_visited[context], scales.visited[scales.visited[-1]] = 1, context
        scales.visited[-1] += 1
    return int(context * scales.width)


@kernel
def reach(scales: Scales, mixture: Mixture, goal: int) -> None:
    """End the tilts that have this goal, and work out their odds."""
    record, width, logs = scales.record, scales.width, mixture.logs
    scales.is_reached[goal], size = 1, len(record) - width
    for tilt in range(len(mixture.goal)):
        if mixture.goal[tilt] == goal:
            log = 0.0
            for visit in range(scales.visited[-1]):
                first = scales.visited[visit] * width
                for place in range(first, first + width):
                    log += record[place] * logs[tilt * size + place]
            scales.odds[tilt] = math.exp(min(log, 600.0))


@kernel
def keep_record(scales: Scales) -> None:
    """In a search, copy the record of a trial that has just reached the goal."""
    end = scales.kept[_ENTRIES]
    for visit in range(scales.visited[-1]):
        first = scales.visited[visit] * scales.width
        for place in range(first, first + scales.width):
            if scales.record[place] and end < len(scales.places):
                scales.places[end], scales.amounts[end], end = place, scales.record[place], end + 1
    scales.kept[_ENTRIES] = end


@kernel
def weigh(scales: Scales, mixture: Mixture, totals: Floats, phase: int) -> None:
    """Add a trial that has had a shortfall to the sums."""
    tilts, kept = len(mixture.goal), scales.kept
    is_hit = len(scales.hits) > 0 and scales.is_reached[0] > 0
    for goal in range(len(mixture.account)):
        if not scales.is_reached[goal]:
            reach(scales, mixture, goal)
    density = 0.0
    for tilt in range(tilts):
        density += mixture.density[phase * tilts + tilt] * scales.odds[tilt]
    for position in range(len(totals)):
        weighted = totals[position] / density
        scales.sums[position] += weighted
        scales.squares[position] += weighted * totals[position]
        scales.largest[position] = max(scales.largest[position], weighted)

    if is_hit and kept[_ENTRIES] < len(scales.places):
        at = kept[_HITS] * (HIT_DENSITIES + tilts)
        kept[_HITS] += 1
        scales.hits[at + HIT_BIN], scales.hits[at + HIT_END] = phase, kept[_ENTRIES]
        for total in range(_TOTALS):
            scales.hits[at + HIT_TOTALS + total] = totals[mixture.account[0] * WIDTH + total]
        for tilt in range(tilts):
            part = mixture.density[phase * tilts + tilt] * scales.odds[tilt]
            scales.hits[at + HIT_DENSITIES + tilt] = part


@inlined_kernel
def clear(scales: Scales) -> None:
    for visit in range(scales.visited[-1]):
        context = scales.visited[visit]
        scales.is_visited[context] = 0
        for place in range(context * scales.width, (context + 1) * scales.width):
            scales.record[place] = 0.0
    scales.visited[-1] = 0
    for goal in range(len(scales.is_reached)):
        scales.is_reached[goal] = 0


class Hits(NamedTuple):
    """The trials of a search that reached its goal. Their records are a sparse matrix."""

    phase: Ints
    totals: Floats
    densities: Floats
    hit: Ints
    places: Ints
    amounts: Floats


def hits_of(scales: Scales) -> Hits:
    width = HIT_DENSITIES + len(scales.odds)
    rows = np.reshape(scales.hits[: scales.kept[_HITS] * width], (-1, width))
    ends = np.append(0, rows[:, HIT_END]).astype(np.int64)
    hit = np.repeat(np.arange(len(rows)), ends[1:] - ends[:-1])
    return Hits(
        phase=rows[:, HIT_BIN].astype(np.int64),
        totals=rows[:, HIT_TOTALS:HIT_DENSITIES],
        densities=rows[:, HIT_DENSITIES:],
        hit=hit,
        places=np.asarray(scales.places[: len(hit)], dtype=np.int64),
        amounts=np.asarray(scales.amounts[: len(hit)]),
    )
