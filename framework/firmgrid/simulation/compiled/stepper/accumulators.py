"""The accumulators of the indices, and the trace buffer. The warm-up before zero is not counted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.dispatch.full_links import LINES_IN_A_WORD
from firmgrid.dispatch.model import (
    CURTAILMENT,
    FLOW,
    ROW,
    RUNNING,
    WASTE,
    DispatchModel,
)
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.results.indices import ENERGY, EVENTS, HOURS
from firmgrid.simulation.compiled.stepper.price_curves import Prices, integral
from firmgrid.simulation.compiled.stepper.system_state import SystemState
from firmgrid.simulation.compiled.stepper.tables import Tables
from firmgrid.simulation.outcome import (
    CURTAILED,
    DAYS,
    MEASURES,
    PERIOD,
    RUN_H,
    SUPPLIED,
    TAKEN,
    WASTED,
    WIDTH,
    YEAR_WIDTH,
)
from firmgrid.units import DAY_H

WAITING, HALTS, LOGS_EVENTS, LAST_DAY, YEAR_END, TRACE_END, MONITORS = range(7)
"""The entries of `control`. While `WAITING` is set, the stepper is paused for its host."""
HALTED = 2
"""The bit of `WAITING` for a monitored change, or a shortfall if `HALTS` is set. Others use 1."""
TRACE_FROM, TRACE_UNTIL, FIRST_SHED, READ_UNTIL = range(4)

_YEARS = 4096
_TRACE_BUFFER_CELLS = 200_000


class Accumulators(NamedTuple):
    control: Ints
    instants_h: Floats
    totals: Floats
    late: Floats
    """The same, for momentary events that began before the totals were last read."""
    momentary: Ints
    """How many each load point has ever had. The event log reads from it which ones they were."""
    measures: Floats
    """Empty, unless flows are tracked."""
    metered: Floats
    """If they are, what each of the budget's meters has added up."""
    years: Floats
    """Rows of `YEAR_WIDTH`. The last that is in use begins at `control[YEAR_END]`."""
    trace_buffer: Floats
    """Rows as `entry_parts` lays them out, for the intervals that are logged or traced."""
    entry_width: int
    monitored: Ints
    """Whether each load point is shed, and each standby unit's status, as last reported."""
    monitored_speed: Floats
    """The same for the speed of each clock that the stepper keeps."""
    area_start: Ints
    area_loads: Ints
    """The load points of each area, one area after another."""
    full_at: int
    """Where a result says which lines are full."""


def entry_parts(dispatch: DispatchModel, system: SystemState) -> dict[str, int]:
    """Return the size of each part of a trace buffer's row."""
    sizes = {"start_h": 1, "end_h": 1, "was_shed": 1, "result": dispatch.width}
    sizes |= {name: len(getattr(system, name)) for name in ("copies", "status", "stored_kwh")}
    return sizes | dict.fromkeys(("were_shed", "momentary"), len(system.is_shed))


def new_accumulators(
    plant: Plant, dispatch: DispatchModel, system: SystemState, tracks_flows: bool
) -> Accumulators:
    entry_width = sum(entry_parts(dispatch, system).values())
    return Accumulators(
        control=np.zeros(MONITORS + 1, dtype=np.int64),
        instants_h=np.array([math.inf, math.inf, math.inf, 0.0]),
        totals=np.zeros(plant.points * WIDTH),
        late=np.zeros(plant.points * WIDTH),
        momentary=np.zeros(len(system.is_shed), dtype=np.int64),
        measures=np.zeros(len(system.mode) * MEASURES * tracks_flows),
        metered=np.zeros(len(plant.meters) * tracks_flows),
        years=np.zeros(_YEARS * YEAR_WIDTH),
        trace_buffer=np.zeros(max(1, _TRACE_BUFFER_CELLS // entry_width) * entry_width),
        entry_width=entry_width,
        monitored=np.zeros(len(system.is_shed) + len(system.status), dtype=np.int64),
        monitored_speed=np.zeros(len(system.speed)),
        area_start=np.cumsum([0, *map(len, plant.areas.values())], dtype=np.int64),
        area_loads=ints(plant.load_points[n.name] for own in plant.areas.values() for n in own),
        full_at=dispatch.full_at,
    )


def is_half_full(accumulators: Accumulators) -> bool:
    """Tell whether one of the buffers is."""
    control, years, trace = accumulators.control, accumulators.years, accumulators.trace_buffer
    return bool(2 * control[YEAR_END] >= len(years) or 2 * control[TRACE_END] >= len(trace))


@inlined_kernel
def accumulate(
    accumulators: Accumulators,
    system: SystemState,
    results: Floats,
    at: int,
    cycle: int,
    start_h: float,
    end_h: float,
) -> None:
    """Add an interval of constant shortfalls, within one period, to the totals."""
    is_shed, totals, control, years = (
        system.is_shed,
        accumulators.totals,
        accumulators.control,
        accumulators.years,
    )
    if start_h >= 0 and results[at] > 0:
        for load_point in range(len(is_shed)):
            missing_kw = results[at + load_point]
            if missing_kw > 0:
                totals[load_point * WIDTH + HOURS] += end_h - start_h
                totals[load_point * WIDTH + ENERGY] += (end_h - start_h) * missing_kw
                totals[load_point * WIDTH + EVENTS] += 1 - is_shed[load_point]
        if len(totals) > len(is_shed) * WIDTH:
            _add_areas_and_lines(accumulators, is_shed, results, at, end_h - start_h)
        last_day = math.ceil(end_h / DAY_H) - 1
        totals[DAYS] += last_day - max(math.floor(start_h / DAY_H) - 1, control[LAST_DAY])
        control[LAST_DAY] = last_day

        if years[control[YEAR_END] + HOURS] and years[control[YEAR_END] + PERIOD] != cycle:
            control[YEAR_END] += YEAR_WIDTH
            control[WAITING] |= control[YEAR_END] + YEAR_WIDTH == len(years)
        year = control[YEAR_END]
        years[year + HOURS] += end_h - start_h
        years[year + ENERGY] += (end_h - start_h) * results[at]
        years[year + EVENTS] += 1 - is_shed[0]
        years[year + PERIOD] = cycle

        accumulators.instants_h[FIRST_SHED] = min(accumulators.instants_h[FIRST_SHED], start_h)
        control[WAITING] |= control[HALTS]
    for load_point in range(len(is_shed)):
        is_shed[load_point] = results[at + load_point] > 0


@kernel
def _add_areas_and_lines(
    accumulators: Accumulators, was_shed: Ints, results: Floats, at: int, hours: float
) -> None:
    totals, row = accumulators.totals, len(was_shed) * WIDTH
    for area in range(len(accumulators.area_start) - 1):
        missing_kw, is_new = 0.0, 1
        for position in range(accumulators.area_start[area], accumulators.area_start[area + 1]):
            load_point = accumulators.area_loads[position]
            missing_kw += results[at + load_point]
            is_new *= 1 - was_shed[load_point]
        if missing_kw > 0:
            totals[row + HOURS] += hours
            totals[row + ENERGY] += hours * missing_kw
            totals[row + EVENTS] += is_new
        row += WIDTH
    word = at + accumulators.full_at
    for first in range(row, len(totals), LINES_IN_A_WORD * WIDTH):
        bits, row, word = int(results[word]), first, word + 1
        while bits:
            totals[row + HOURS] += hours * (bits & 1)
            bits, row = bits >> 1, row + WIDTH


@kernel
def has_monitored_change(
    accumulators: Accumulators, system: SystemState, results: Floats, at: int
) -> bool:
    """Tell whether anything monitored has changed, and if so halt the stepper before it goes on."""
    load_points, is_new = len(system.is_shed), False
    for position in range(len(accumulators.monitored)):
        if position < load_points:
            value = int(results[at + position] > 0)
        else:
            value = system.status[position - load_points]
        is_new, accumulators.monitored[position] = (
            is_new or value != accumulators.monitored[position],
            value,
        )
    for unit in range(len(system.speed)):
        is_new = is_new or system.speed[unit] != accumulators.monitored_speed[unit]
        accumulators.monitored_speed[unit] = system.speed[unit]
    accumulators.control[WAITING] |= HALTED * is_new
    return is_new


@inlined_kernel
def is_logged(accumulators: Accumulators, shed_kw: float, start_h: float) -> bool:
    if accumulators.instants_h[TRACE_FROM] <= start_h < accumulators.instants_h[TRACE_UNTIL]:
        return True
    return shed_kw > 0 and accumulators.control[LOGS_EVENTS] > 0 and start_h >= 0


@kernel
def log(
    accumulators: Accumulators,
    system: SystemState,
    results: Floats,
    at: int,
    width: int,
    start_h: float,
    end_h: float,
) -> None:
    """Write an interval into the trace buffer, with the plant as it is at the interval's start."""
    trace_buffer, end = accumulators.trace_buffer, accumulators.control[TRACE_END]
    trace_buffer[end], trace_buffer[end + 1], trace_buffer[end + 2] = (
        start_h,
        end_h,
        system.is_shed[0],
    )
    end += 3
    for position in range(width):
        trace_buffer[end + position] = results[at + position]
    end = _append(trace_buffer, end + width, system.copies)
    end = _append(trace_buffer, _append(trace_buffer, end, system.status), system.stored_kwh)
    end = _append(trace_buffer, _append(trace_buffer, end, system.is_shed), accumulators.momentary)
    accumulators.control[TRACE_END] = end
    accumulators.control[WAITING] |= end == len(trace_buffer)


@kernel
def _append(trace_buffer: Floats, end: int, values: Floats | Ints) -> int:
    for position in range(len(values)):
        trace_buffer[end + position] = values[position]
    return end + len(values)


@inlined_kernel
def count(
    accumulators: Accumulators, member: int, measure: int, amount: float, now_h: float
) -> None:
    if len(accumulators.measures) and now_h >= 0:
        accumulators.measures[member * MEASURES + measure] += amount


@inlined_kernel
def meter(
    accumulators: Accumulators,
    tables: Tables,
    system: SystemState,
    results: Floats,
    rows: int,
    hours: float,
) -> None:
    """Add an interval to the energy and the running time of each member."""
    measures = accumulators.measures
    for member in range(len(system.mode)):
        flow_kw, first = results[rows + ROW * member + FLOW], member * MEASURES
        measures[first + (SUPPLIED if flow_kw > 0 else TAKEN)] += abs(flow_kw) * hours
        measures[first + CURTAILED] += results[rows + ROW * member + CURTAILMENT] * hours
        measures[first + WASTED] += results[rows + ROW * member + WASTE] * hours
        if flow_kw > 0 or system.mode[member] == RUNNING:
            for state in range(tables.first_state[member], tables.first_state[member + 1]):
                if tables.level[state] > 0:
                    measures[first + RUN_H] += system.copies[state] * hours


@inlined_kernel
def read_meters(
    accumulators: Accumulators,
    prices: Prices,
    results: Floats,
    rows: int,
    start_h: float,
    end_h: float,
) -> None:
    for term in range(len(prices.meter)):
        row = rows + ROW * prices.member[term]
        flow_kw = prices.sign[term] * (results[row + FLOW] + results[row + WASTE])
        if flow_kw > 0:
            priced_h = integral(prices, prices.curve[term], start_h, end_h)
            accumulators.metered[prices.meter[term]] += flow_kw * priced_h


@kernel
def read_counters(
    accumulators: Accumulators,
    prices: Prices,
    system: SystemState,
    results: Floats,
    rows: int,
    hours: float,
) -> None:
    """Add running hours, and the copies that have gone down. In the warm-up `hours` is zero."""
    down = prices.down
    for term in range(0, len(prices.counted), 3):
        number, member = prices.counted[term], prices.counted[term + 2]
        copies = system.copies[prices.counted[term + 1]]
        if member < 0:
            down[2 * number] += copies
        elif results[rows + ROW * member + FLOW] > 0 or system.mode[member] == RUNNING:
            accumulators.metered[number] += copies * hours
    for number in range(len(accumulators.metered)):
        if hours > 0:
            accumulators.metered[number] += max(down[2 * number] - down[2 * number + 1], 0)
        down[2 * number], down[2 * number + 1] = 0, down[2 * number]
