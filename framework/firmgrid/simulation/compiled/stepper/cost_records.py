"""Records for pricing interruptions: the size of each, and the number of grid outages.

An interruption is one loss of load or, with `joins_outage`, all the time that a load is shed or off
the grid. Interruptions and grid outages belong to the replication that they start in, and are
followed beyond it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.dispatch.model import DispatchModel
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.price_curves import Prices, integral
from firmgrid.simulation.compiled.stepper.system_state import SystemState
from firmgrid.simulation.outcome import (
    GRID_OUTAGES,
    INTERRUPTED_H,
    KWH,
    SHED_H,
    SHEDDING_GRID_OUTAGES,
    TALLY,
    WEIGHTED,
)

BEGAN_H, LOAD_POINT = 3, 4
ROW = 5
"""An interruption's size, its start, and its load point."""
_OWNS_INTERRUPTION, _OWNS_GRID_OUTAGE, _HAS_SHED = range(4, 7)
_OPEN = 7
_ROWS = 1024


class CostRecords(NamedTuple):
    factor: Ints
    """By load point, its row of the price curves, or -1 if its interruptions are not priced."""
    joins_outage: Ints
    tallies: Floats
    """Empty, unless costs are recorded."""
    costs: Floats
    """Of the closed interruptions, by the year of the horizon that they began in, and load point.

    A row for each weather year follows.
    """
    open: Floats
    """By load point, the size and the start of the interruption under way, and flags."""
    closed: Floats
    closed_end: Ints
    until_h: Floats
    """The end of the replication."""


def new_cost_records(plant: Plant, are_kept: bool) -> CostRecords:
    load_points = (len(plant.loads) + 1) * are_kept
    by_event = {i: damage for i, damage in plant.damages.items() if damage.per_kwh is None}
    weather_years = len(plant.succession.labels) if plant.succession else 0
    return CostRecords(
        factor=ints(by_event[i].factor if i in by_event else -1 for i in range(load_points)),
        joins_outage=ints(i in by_event and by_event[i].joins_outage for i in range(load_points)),
        tallies=np.zeros(load_points * TALLY),
        costs=np.zeros(((plant.horizon or 1) + weather_years) * load_points),
        open=np.zeros(load_points * _OPEN),
        closed=np.zeros((_ROWS * are_kept + load_points) * ROW),
        closed_end=np.zeros(1, dtype=np.int64),
        until_h=np.full(1, math.inf),
    )


def is_open(cost_records: CostRecords) -> bool:
    """Tell whether an interruption or a grid outage of the replication is still under way."""
    return any(cost_records.open[_OWNS_INTERRUPTION::_OPEN]) or any(
        cost_records.open[_OWNS_GRID_OUTAGE::_OPEN]
    )


@kernel
def began_too_early(cost_records: CostRecords, system: SystemState) -> bool:
    """Tell whether a priced load is shed in an interruption that began before the replication."""
    found = False
    for load_point in range(len(cost_records.factor)):
        is_priced = cost_records.factor[load_point] >= 0 and system.is_shed[load_point] > 0
        found = found or (
            is_priced and not cost_records.open[load_point * _OPEN + _OWNS_INTERRUPTION]
        )
    return found


def close_unfinished(cost_records: CostRecords) -> int:
    """Close the interruptions that are still under way, and return their number."""
    load_points = [i for i, owns in enumerate(cost_records.open[_OWNS_INTERRUPTION::_OPEN]) if owns]
    for load_point in load_points:
        _close(cost_records, load_point)
    return len(load_points)


@kernel
def record_costs(
    cost_records: CostRecords,
    dispatch: DispatchModel,
    prices: Prices,
    system: SystemState,
    results: Floats,
    at: int,
    start_h: float,
    end_h: float,
) -> bool:
    """Record an interval, before `accumulate` does. Return whether the buffer is full."""
    is_own = 0 <= start_h < cost_records.until_h[0]
    for load_point in range(len(cost_records.factor)):
        tally, record, missing_kw = load_point * TALLY, load_point * _OPEN, results[at + load_point]
        was_off_grid, is_off_grid = (
            system.is_off_grid[load_point] > 0,
            results[at + dispatch.off_grid_at + load_point] > 0,
        )
        _count_grid_outage(
            cost_records, load_point, is_own and not was_off_grid, is_off_grid, missing_kw > 0
        )
        system.is_off_grid[load_point] = is_off_grid
        if cost_records.factor[load_point] < 0:
            continue

        joins = cost_records.joins_outage[load_point] > 0
        if not (missing_kw > 0 or (joins and is_off_grid)):
            if cost_records.open[record + _OWNS_INTERRUPTION]:
                _close(cost_records, load_point)
        elif is_own:
            cost_records.tallies[tally + INTERRUPTED_H] += end_h - start_h
            if not (system.is_shed[load_point] > 0 or (joins and was_off_grid)):
                (
                    cost_records.open[record + _OWNS_INTERRUPTION],
                    cost_records.open[record + BEGAN_H],
                ) = 1.0, start_h
        if missing_kw > 0:
            weighted_h = integral(prices, cost_records.factor[load_point], start_h, end_h)
            if is_own:
                _grow(cost_records.tallies, tally, end_h - start_h, weighted_h, missing_kw)
            if cost_records.open[record + _OWNS_INTERRUPTION]:
                _grow(cost_records.open, record, end_h - start_h, weighted_h, missing_kw)
    return bool(cost_records.closed_end[0] >= _ROWS * ROW)


@inlined_kernel
def _count_grid_outage(
    cost_records: CostRecords, load_point: int, is_new: bool, is_off_grid: bool, is_shed: bool
) -> None:
    tally, record = load_point * TALLY, load_point * _OPEN
    if not is_off_grid:
        cost_records.open[record + _OWNS_GRID_OUTAGE] = 0.0
    elif is_new:
        cost_records.open[record + _OWNS_GRID_OUTAGE], cost_records.open[record + _HAS_SHED] = (
            1.0,
            0.0,
        )
        cost_records.tallies[tally + GRID_OUTAGES] += 1
    if (
        is_shed
        and cost_records.open[record + _OWNS_GRID_OUTAGE]
        and not cost_records.open[record + _HAS_SHED]
    ):
        cost_records.open[record + _HAS_SHED] = 1.0
        cost_records.tallies[tally + SHEDDING_GRID_OUTAGES] += 1


@inlined_kernel
def _grow(sizes: Floats, first: int, hours: float, weighted_h: float, missing_kw: float) -> None:
    sizes[first + SHED_H] += hours
    sizes[first + KWH] += hours * missing_kw
    sizes[first + WEIGHTED] += weighted_h * missing_kw


@inlined_kernel
def _close(cost_records: CostRecords, load_point: int) -> None:
    record, end = load_point * _OPEN, cost_records.closed_end[0]
    if cost_records.open[record + KWH] > 0:
        for part in range(LOAD_POINT):
            cost_records.closed[end + part] = cost_records.open[record + part]
        cost_records.closed[end + LOAD_POINT] = load_point
        cost_records.closed_end[0] = end + ROW
    for part in range(_OWNS_INTERRUPTION + 1):
        cost_records.open[record + part] = 0.0


def price_closed(cost_records: CostRecords, plant: Plant) -> None:
    """Add the closed interruptions' costs up, one by one, so that pauses change no digit."""
    if not (used := cost_records.closed_end[0]):
        return
    rows, cost_records.closed_end[0] = np.array(cost_records.closed[:used]).reshape(-1, ROW), 0
    for load_point, damage in plant.damages.items():
        hours, kwh, weighted, began_h, _ = rows[rows[:, LOAD_POINT] == load_point].T
        costs = damage.of_events(hours, kwh, weighted / kwh)
        years = began_h // plant.period_h * bool(plant.horizon)
        if plant.succession:
            years = np.append(years, (plant.horizon or 1) + plant.succession.year_at(began_h))
            costs = np.tile(costs, 2)
        for year in np.unique(years).astype(int).tolist():
            at = year * len(cost_records.factor) + load_point
            cost_records.costs[at] = float(
                np.cumsum(np.append(cost_records.costs[at], costs[years == year]))[-1]
            )
