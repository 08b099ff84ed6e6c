"""Adequacy screening on one bus: finding intervals with no shortfall, without sorting events.

Time is cut into cells of about one state change each. If supply that is lost within a cell is
counted from the cell's start, and supply that returns from its end, their sum bounds the capacity
on outage at any instant of it. Sums need no order, so each unit's history is read straight through.
Where the bound is within the cell's least reserve margin, a plant at rest stays so, and the engine
skips ahead.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.calls import from_start
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.engines.event_queue import (
    WINDOW,
    EventQueue,
    leaf_of,
    replay_tournament,
    top_up,
)
from firmgrid.simulation.compiled.stepper.system_state import LOST, SETTLED, SystemState, shift
from firmgrid.simulation.compiled.stepper.tables import Tables

_FEWEST_CELLS, _MOST_CELLS = 64, 2**20
_MARGIN = 1e-3
"""The share of a cell by which rounding may misplace an instant, with plenty to spare."""


class Screening(NamedTuple):
    cell_h: float
    """Infinite where there is no screening."""
    spare: Ints
    """The reserve margin by cell of the timeline, as in `Tables.spare`. A short one repeats."""
    shortest: int
    """The fewest cells that are worth skipping."""
    change: Ints
    """By cell of the current window, the rise of the bound."""
    intervals_h: Floats
    """The start and end of each adequate interval in the window. The last has its end for both."""
    next_interval: Ints

    changes_h: Floats
    """Unit by unit, the instants of its changes in the window, and of the one after those."""
    offset: Ints
    """For each unit, what its cursor lacks of the place of its next change in `changes_h`."""
    last: Ints
    places: Ints
    """Room for a search in `changes_h`."""


def new_screening(plant: Plant, tables: Tables, units: int) -> Screening:
    cell_h, spare = math.inf, tables.spare[tables.period_row :]
    if tables.one_bus and units:
        cell_h = 1 / plant.changes_per_h
        if plant.segments > 1 and cell_h < plant.timeline_h:
            cells = min(round(plant.timeline_h / cell_h), _MOST_CELLS)
            cell_h, spare = plant.timeline_h / cells, _least_by_cell(tables, cells)
    window = max(WINDOW, 64 * units)
    return Screening(
        cell_h=cell_h,
        spare=np.tile(spare, -(-_FEWEST_CELLS // len(spare))),
        shortest=3 + units // 4,
        change=np.zeros(window + 2, dtype=np.int64),
        intervals_h=np.zeros(window + 2),
        next_interval=np.zeros(1, dtype=np.int64),
        changes_h=np.zeros(2 * window + units),
        offset=np.zeros(units, dtype=np.int64),
        last=np.zeros(units, dtype=np.int64),
        places=np.zeros(units, dtype=np.int64),
    )


def _least_by_cell(tables: Tables, cells: int) -> Ints:
    """Return the least reserve margin of all segments that each cell touches."""
    spare, starts_h = tables.spare[tables.segment_row], tables.edges_h[:-1]

    def segment_at(offset: float) -> Ints:
        at_h = (np.arange(cells) + offset) * (tables.timeline_h / cells) % tables.timeline_h
        return np.searchsorted(starts_h, at_h, side="right") - 1

    least = np.minimum(spare[segment_at(-_MARGIN)], spare[segment_at(1 + _MARGIN)])
    for offset in (-_MARGIN, _MARGIN):
        cell = np.floor(starts_h * (cells / tables.timeline_h) + offset).astype(np.int64)
        np.minimum.at(least, cell % cells, spare)
    return least


@inlined_kernel
def reset_screening(screening: Screening) -> None:
    screening.next_interval[0] = 0
    screening.intervals_h[0] = screening.intervals_h[1] = -math.inf


@kernel
def screen_ahead(
    screening: Screening, queue: EventQueue, tables: Tables, system: SystemState, until_h: float
) -> bool:
    """List the adequate intervals of the next window.

    Return false if the event queue must be filled first.
    """
    top_up(queue)
    reset_screening(screening)
    change, spare, intervals_h = screening.change, screening.spare, screening.intervals_h
    cell_h, per_h, now_h = screening.cell_h, 1 / screening.cell_h, system.clock_h[SETTLED]
    first = math.floor(now_h * per_h)
    start_h = min(first * cell_h, now_h)
    end_h = min(start_h + (len(change) - 3) * cell_h, until_h)
    for cell in range(int((end_h - start_h) * per_h) + 2):
        change[cell] = 0

    states, sojourns_h, loss, changes_h = (
        queue.states,
        queue.sojourns_h,
        tables.loss,
        screening.changes_h,
    )
    units, listed = len(queue.cursor), 0
    for unit in range(units):
        position, left = queue.cursor[unit], queue.end[unit] - queue.cursor[unit]
        at_h, before = queue.due_h[leaf_of(queue, unit)], loss[queue.current[unit]]
        # Some of the room that is left is kept for the other units.
        end = position + min(left, (len(changes_h) - listed - units + unit) * 3 // 4)
        screening.offset[unit] = offset = listed - position
        while at_h < end_h and position < end:
            after = loss[from_start(states[from_start(position)])]
            change[from_start(int((at_h - start_h) * per_h) + (after < before))] += after - before
            changes_h[from_start(position + offset)] = at_h
            at_h, before, position = at_h + sojourns_h[from_start(position)], after, position + 1
        changes_h[position + offset], screening.last[unit] = at_h, position + offset
        listed = position + offset + 1
        if at_h < end_h:
            if position == queue.end[unit] and left <= queue.low[unit]:
                return False
            end_h = at_h

    cells = int((end_h - start_h) * per_h) + 1
    bound, row, cell, doubtful = system.counters[LOST], first % len(spare), 0, 0
    while cell < cells:
        # The cells in doubt are listed over the changes that have been read.
        run = min(cells - cell, len(spare) - row)
        for step in range(run):
            bound += change[from_start(cell + step)]
            change[from_start(doubtful)] = cell + step
            doubtful += bound > spare[from_start(row + step)]
        cell, row = cell + run, 0
    change[doubtful], adequate_from, found = cells, 0, 0
    for place in range(doubtful + 1):
        if change[place] - adequate_from >= screening.shortest:
            intervals_h[found] = start_h + (adequate_from + _MARGIN) * cell_h
            intervals_h[found + 1] = min(start_h + (change[place] - _MARGIN) * cell_h, end_h)
            found += 2
        adequate_from = change[place] + 1
    intervals_h[found] = intervals_h[found + 1] = end_h
    return True


@kernel
def skip_to(
    screening: Screening, queue: EventQueue, tables: Tables, system: SystemState, to_h: float
) -> None:
    """Pass over all changes before an instant, which lies within an adequate interval."""
    changes_h, places, longest = screening.changes_h, screening.places, 0
    for unit in range(len(places)):
        places[unit] = queue.cursor[unit] + screening.offset[unit]
        longest = max(longest, screening.last[unit] - places[unit])
    # Most intervals are short, so a search among the next few changes is tried first.
    likely = 3 + int(3 * (to_h - system.clock_h[SETTLED]) / (screening.cell_h * len(places)))
    if _pass_changes(screening, min(likely, longest), to_h):
        _pass_changes(screening, longest, to_h)
    for unit in range(len(places)):
        position = places[unit] - screening.offset[unit]
        if position > queue.cursor[unit]:
            state = queue.states[from_start(position - 1)]
            shift(tables, system, queue.current[unit], state)
            queue.cursor[unit], queue.current[unit] = position, state
            queue.due_h[leaf_of(queue, unit)] = changes_h[from_start(places[unit])]
    replay_tournament(queue)
    system.clock_h[SETTLED] = to_h


@inlined_kernel
def _pass_changes(screening: Screening, most: int, to_h: float) -> bool:
    """Move each unit's place past at most so many changes before an instant. Tell if any is left.

    All units are bisected in step and with no branch, so that the processor overlaps them.
    """
    changes_h, places, soonest_h = screening.changes_h, screening.places, math.inf
    while most > 0:
        stride = (most + 1) >> 1
        most -= stride
        for unit in range(len(places)):
            probe = min(places[unit] + stride - 1, screening.last[unit])
            places[unit] += stride * (changes_h[from_start(probe)] < to_h)
    for place in places:
        soonest_h = min(soonest_h, changes_h[from_start(place)])
    return soonest_h < to_h
