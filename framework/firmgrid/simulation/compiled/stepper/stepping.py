"""The stepper: an event loop tells it of each state change, and it runs the plant in between."""

from __future__ import annotations

import math
from typing import NamedTuple

from firmgrid.arrays import Ints
from firmgrid.dispatch.model import DispatchModel, build_dispatch_model
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.control.panel import WAKE
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.accumulators import (
    MONITORS,
    TRACE_FROM,
    WAITING,
    Accumulators,
    accumulate,
    count,
    has_monitored_change,
    is_logged,
    log,
    meter,
    new_accumulators,
    read_counters,
    read_meters,
)
from firmgrid.simulation.compiled.stepper.by_weather import (
    WeatherTotals,
    enter_year,
    new_weather_totals,
)
from firmgrid.simulation.compiled.stepper.controllers import (
    FAULT,
    Controllers,
    build_controllers,
    call_controllers,
    show_dispatch,
)
from firmgrid.simulation.compiled.stepper.cost_records import (
    CostRecords,
    new_cost_records,
    record_costs,
)
from firmgrid.simulation.compiled.stepper.demand_meters import (
    DemandMeters,
    build_demand_meters,
    read_demand_meters,
)
from firmgrid.simulation.compiled.stepper.dispatch_cache import (
    DispatchCache,
    look_up,
    new_dispatch_cache,
)
from firmgrid.simulation.compiled.stepper.interruptions import (
    Interruptions,
    build_interruptions,
    project_shortfalls,
    time_events,
)
from firmgrid.simulation.compiled.stepper.network_screen import (
    NetworkScreen,
    is_proven_adequate,
)
from firmgrid.simulation.compiled.stepper.own_clocks import OwnClocks, build_own_clocks, end_sojourn
from firmgrid.simulation.compiled.stepper.price_curves import Prices, build_prices
from firmgrid.simulation.compiled.stepper.reservoirs import (
    Reservoirs,
    awaits_fuel,
    build_reservoirs,
    classify_stores,
    fill_tanks,
    first_threshold_h,
    integrate,
    next_refill_h,
    reconnect_stores,
    refill,
    set_rates,
)
from firmgrid.simulation.compiled.stepper.screen_layout import build_network_screen
from firmgrid.simulation.compiled.stepper.standby import (
    StandbyUnits,
    build_standby_units,
    respond,
)
from firmgrid.simulation.compiled.stepper.system_state import (
    ALARM,
    BUSY,
    COMMANDS_HASH,
    HASH,
    HASH_BEFORE,
    LOST,
    SETTLED,
    STARTING,
    STEPS,
    SystemState,
    new_system_state,
)
from firmgrid.simulation.compiled.stepper.tables import GROUP, HASH_MASK, Tables, build_tables
from firmgrid.simulation.outcome import STORED

_PERIOD, _GROUP, _SEGMENT, _NONE = range(4)
"""The spans of time that screening may skip as adequate, from the longest."""
_MOST_EFFORT = 2**19
"""Compiled code does not see Ctrl-C. So the stepper pauses this often, which changes no result."""


class Stepper(NamedTuple):
    tables: Tables
    dispatch: DispatchModel
    reservoirs: Reservoirs
    standby_units: StandbyUnits
    clocks: OwnClocks
    controllers: Controllers
    cache: DispatchCache
    screen: NetworkScreen
    system: SystemState
    accumulators: Accumulators
    cost_records: CostRecords
    prices: Prices
    demand_meters: DemandMeters
    interruptions: Interruptions
    weather: WeatherTotals
    least_spare: int
    has_memory: bool
    is_controlled: bool
    same_instant: float
    """Instants this near, relative to their size, are one. Sums of times round differently."""


def new_stepper(
    plant: Plant,
    is_compiled: bool,
    tracks_flows: bool = False,
    cost_records: bool = False,
    traces: bool = False,
) -> Stepper:
    """With `tracks_flows`, no time is skipped, and the energy of each member is added up.

    With `cost_records`, it keeps what interruption costs need, if the plant has any. With
    `traces`, its dispatch results hold all flows, and time is skipped until a trace begins.
    """
    cost_records = cost_records and bool(plant.damages) and not plant.lacks_timing
    dispatch = build_dispatch_model(plant, tracks_flows or traces, counts_grid_outages=cost_records)
    tables = build_tables(plant, dispatch, tracks_flows)
    system = new_system_state(plant, tables)
    accumulators = new_accumulators(plant, dispatch, system, tracks_flows)
    records = new_cost_records(plant, cost_records)
    return Stepper(
        tables=tables,
        dispatch=dispatch,
        reservoirs=build_reservoirs(plant, dispatch),
        standby_units=build_standby_units(plant),
        clocks=build_own_clocks(plant),
        controllers=build_controllers(plant, is_compiled),
        cache=new_dispatch_cache(plant, dispatch, tables, is_compiled),
        screen=build_network_screen(plant, dispatch, tables),
        system=system,
        accumulators=accumulators,
        cost_records=records,
        prices=build_prices(plant),
        demand_meters=build_demand_meters(plant),
        interruptions=build_interruptions(plant, tables),
        weather=new_weather_totals(plant, accumulators.totals, records.tallies),
        least_spare=int(tables.spare[tables.period_row]),
        has_memory=plant.has_memory,
        is_controlled=bool(plant.controllers),
        same_instant=4.5e-16 if plant.has_memory else 0.0,
    )


@kernel
def enter(tables: Tables, system: SystemState, states: Ints) -> None:
    """Put the units in these states. The state of storage and standby units stays as it is."""
    copies, lost, key = system.copies, 0, system.counters[COMMANDS_HASH]
    for state in range(len(copies)):
        copies[state] = tables.resting[state]
    for unit in range(len(states)):
        copies[states[unit]] += 1
        key = (key + tables.state_key[states[unit]]) & HASH_MASK
    for state in range(len(copies)):
        lost += copies[state] * tables.loss[state]
    for member in range(len(system.mode)):
        key = (key + system.mode[member] * tables.mode_key[member]) & HASH_MASK
    system.counters[LOST], system.counters[HASH], system.counters[BUSY] = lost, key, 1
    system.clock_h[ALARM], system.counters[HASH_BEFORE] = -math.inf, -2


@inlined_kernel
def catch_up(stepper: Stepper, until_h: float) -> bool:
    """Run the plant up to an instant. Return false if it paused for its host to service it."""
    counters, clock_h = stepper.system.counters, stepper.system.clock_h
    if counters[LOST] > stepper.least_spare or counters[BUSY] or clock_h[ALARM] < until_h:
        return _settle(stepper, until_h)
    clock_h[SETTLED] = until_h
    return True


@inlined_kernel
def _settle(stepper: Stepper, until_h: float) -> bool:
    """Go through the segments, and skip those that are sure to be adequate."""
    tables, counters, clock_h = stepper.tables, stepper.system.counters, stepper.system.clock_h
    now_h, segments = clock_h[SETTLED], len(tables.segment_row)
    span, segment, cycle = _PERIOD, -1, 0
    while now_h < until_h and not stepper.accumulators.control[WAITING]:
        if segment < 0:
            cycle = math.floor(now_h / tables.timeline_h)
            # This may be a segment too early. One that is over by now takes no time below.
            segment = tables.segment_near[int((now_h / tables.timeline_h - cycle) * segments)]
        if counters[BUSY] or clock_h[ALARM] <= now_h:
            span = _NONE
        while span != _NONE and not _is_adequate(stepper, span, segment):
            span += 1
        stop_h = min(until_h, clock_h[ALARM])
        if span == _PERIOD:
            now_h, segment = stop_h, -1
            continue

        following = segment + 1
        if span == _GROUP:
            following = min((segment // GROUP + 1) * GROUP, segments)
        edge_h = cycle * tables.timeline_h + tables.edges_h[following]
        if following == segments:
            edge_h = (cycle + 1) * tables.timeline_h
        if span == _NONE and edge_h > now_h:
            was_busy = counters[BUSY]
            now_h = _step(stepper, segment, cycle, now_h, min(edge_h, until_h))
            span = _PERIOD if was_busy else _SEGMENT
        elif span != _NONE:
            now_h = max(now_h, min(edge_h, stop_h))
        if now_h >= edge_h:
            cycle, segment = (cycle + 1, 0) if following == segments else (cycle, following)
            span = min(span, _SEGMENT if segment % GROUP else _GROUP)
        stepper.cache.effort[0] += 1
        if stepper.cache.effort[0] > _MOST_EFFORT:
            stepper.cache.effort[0] = 0
            stepper.accumulators.control[WAITING] |= 1
    clock_h[SETTLED] = now_h
    return bool(now_h >= until_h)


@inlined_kernel
def _is_adequate(stepper: Stepper, span: int, segment: int) -> bool:
    """Tell whether a plant at rest stays adequate at a span's worst values.

    If not, it still may.
    """
    tables, row = stepper.tables, stepper.tables.period_row
    if span == _GROUP:
        row = tables.first_group_row + segment // GROUP
    elif span == _SEGMENT:
        row = tables.segment_row[segment]
    if tables.one_bus:
        return bool(stepper.system.counters[LOST] <= tables.spare[row])
    if stepper.screen.kind and is_proven_adequate(stepper.screen, tables, stepper.system, row):
        return True
    if span != _SEGMENT and (stepper.screen.kind or not tables.is_screened_at_worst):
        return False
    return bool(
        stepper.cache.is_adequate[
            look_up(tables, stepper.dispatch, stepper.cache, stepper.system, row)
        ]
    )


@inlined_kernel
def _step(stepper: Stepper, segment: int, cycle: int, now_h: float, end_h: float) -> float:
    """Run the plant at one operating point, for as long as that holds. Return the end."""
    tables, dispatch, system = stepper.tables, stepper.dispatch, stepper.system
    accumulators, reservoirs = stepper.accumulators, stepper.reservoirs
    results, row = stepper.cache.results, tables.segment_row[segment]
    rings = system.clock_h[ALARM] <= now_h
    if rings:
        _wake(stepper, now_h)
    if stepper.has_memory:
        classify_stores(tables, dispatch, system, row)
    while True:
        at = look_up(tables, dispatch, stepper.cache, system, row) * dispatch.width
        if not stepper.has_memory or not _react(stepper, at, segment, now_h):
            break
        if stepper.is_controlled and accumulators.control[WAITING] & 1:
            system.counters[BUSY] = 1
            return now_h
    if rings or len(system.due_h):
        _set_alarm(stepper)
    if accumulators.control[MONITORS] and has_monitored_change(accumulators, system, results, at):
        system.counters[BUSY] = 1
        return now_h
    if stepper.has_memory:
        if stepper.is_controlled:
            end_h = min(end_h, stepper.controllers.panel.clock_h[WAKE])
        set_rates(tables, dispatch, reservoirs, system, results, at + dispatch.rows_at, row)
        end_h = first_threshold_h(reservoirs, system, now_h, min(end_h, system.clock_h[ALARM]))

    if end_h - now_h > stepper.same_instant * abs(end_h):
        if stepper.weather.years:
            middle_h = (now_h + end_h) / 2
            cycle = enter_year(
                stepper.weather, accumulators.totals, stepper.cost_records.tallies, middle_h
            )
        if is_logged(accumulators, results[at], now_h):
            log(accumulators, system, results, at, dispatch.width, now_h, end_h)
        if len(stepper.cost_records.factor):
            is_full = record_costs(
                stepper.cost_records, dispatch, stepper.prices, system, results, at, now_h, end_h
            )
            accumulators.control[WAITING] |= is_full
        timing, since_h = stepper.interruptions, math.inf
        if results[at] > 0 or system.is_shed[0]:
            if timing.limit_h:
                since_h = time_events(
                    timing, stepper.weather, accumulators, system, results, at, now_h, end_h
                )
            accumulate(accumulators, system, results, at, cycle, now_h, end_h)
        if len(accumulators.measures) and now_h >= 0:
            meter(accumulators, tables, system, results, at + dispatch.rows_at, end_h - now_h)
            read_meters(accumulators, stepper.prices, results, at + dispatch.rows_at, now_h, end_h)
            if len(stepper.demand_meters.number):
                read_demand_meters(
                    stepper.demand_meters,
                    accumulators.metered,
                    stepper.prices,
                    results,
                    at + dispatch.rows_at,
                    now_h,
                    end_h,
                )
        if len(accumulators.measures) and len(stepper.prices.counted):
            rows, hours = at + dispatch.rows_at, (end_h - now_h) * (now_h >= 0)
            read_counters(accumulators, stepper.prices, system, results, rows, hours)
        if since_h < math.inf:
            # This may evict the current result from the cache.
            standby_units, until_h = stepper.standby_units, since_h + timing.limit_h
            project_shortfalls(
                timing,
                tables,
                dispatch,
                reservoirs,
                standby_units,
                stepper.cache,
                system,
                row,
                now_h,
                until_h,
            )
    busy = system.is_shed[0] > 0 or system.is_off_grid[0] > 0 or not tables.may_skip
    busy = busy or end_h >= accumulators.instants_h[TRACE_FROM]
    if stepper.has_memory:
        busy = not _integrate_to_rest(stepper, now_h, end_h) or busy
        if not busy:
            classify_stores(tables, dispatch, system, row)
    if stepper.is_controlled and end_h > now_h:
        _call_controllers(stepper, end_h, end_h - now_h)
    system.counters[BUSY] = busy
    system.counters[STEPS] += 1
    return end_h


@inlined_kernel
def _react(stepper: Stepper, at: int, segment: int, now_h: float) -> bool:
    """Let stores, controllers and standby units react. Tell whether the dispatch is outdated."""
    tables, dispatch, system = stepper.tables, stepper.dispatch, stepper.system
    reservoirs, clocks, results = stepper.reservoirs, stepper.clocks, stepper.cache.results
    may_hold_back = dispatch.has_block_loads or dispatch.has_changing_merits
    if may_hold_back and reconnect_stores(tables, dispatch, system, results, at + dispatch.rows_at):
        return True
    if stepper.is_controlled:
        controllers = stepper.controllers
        show_dispatch(controllers, tables, dispatch, clocks, system, results, at, segment, now_h)
        if _call_controllers(stepper, now_h, 0.0):
            classify_stores(tables, dispatch, system, tables.segment_row[segment])
            return True
    if reservoirs.first_tank < len(system.overdue):
        fill_tanks(reservoirs, system, results, at + dispatch.refuel_at, tables.period_h, now_h)
    units, accumulators = stepper.standby_units, stepper.accumulators
    return len(dispatch.standby_units) > 0 and respond(
        tables, dispatch, reservoirs, units, clocks, system, accumulators, results, at, now_h
    )


@kernel
def _call_controllers(stepper: Stepper, now_h: float, hours: float) -> bool:
    """Tell whether they have acted, or have a fault for the host to report."""
    controllers, dispatch, system = stepper.controllers, stepper.dispatch, stepper.system
    has_acted = call_controllers(
        controllers, dispatch, stepper.reservoirs, stepper.clocks, system, now_h, hours
    )
    has_fault = controllers.counters[FAULT] > 0
    stepper.accumulators.control[WAITING] |= has_fault
    if has_acted and hours > 0:
        system.clock_h[ALARM] = -math.inf
    return bool(has_acted or has_fault)


@inlined_kernel
def _integrate_to_rest(stepper: Stepper, now_h: float, end_h: float) -> bool:
    """Integrate the reservoirs, and tell whether all are full and there is no start signal."""
    dispatch, system, accumulators, rests = (
        stepper.dispatch,
        stepper.system,
        stepper.accumulators,
        True,
    )
    for store in range(len(dispatch.stores) if len(accumulators.measures) else 0):
        count(accumulators, dispatch.stores[store], STORED, -system.stored_kwh[store], now_h)
    integrate(stepper.reservoirs, system, now_h, end_h)
    for store in range(len(dispatch.stores)):
        count(accumulators, dispatch.stores[store], STORED, system.stored_kwh[store], now_h)
        rests = rests and system.stored_kwh[store] >= dispatch.usable_kwh[store]
    for standby in range(len(dispatch.standby_units)):
        rests = rests and not system.has_start_signal[standby]
    return rests and not awaits_fuel(stepper.reservoirs, system)


@kernel
def _wake(stepper: Stepper, now_h: float) -> None:
    """Process the plant's own timers: refills, and failures and repairs by use."""
    tables, system = stepper.tables, stepper.system
    refill(stepper.reservoirs, system, tables.period_h, now_h)
    for unit in range(len(system.due_h)):
        if system.due_h[unit] <= now_h:
            end_sojourn(tables, stepper.clocks, system, stepper.accumulators, unit, now_h)


@inlined_kernel
def _set_alarm(stepper: Stepper) -> None:
    system, period_h, alarm_h = stepper.system, stepper.tables.period_h, math.inf
    for reservoir in range(len(system.refills)):
        alarm_h = min(alarm_h, next_refill_h(stepper.reservoirs, system, reservoir, period_h))
    for due_h in system.due_h:
        alarm_h = min(alarm_h, due_h)
    for standby in range(len(system.status)):
        if system.status[standby] == STARTING:
            alarm_h = min(alarm_h, system.ready_h[standby])
    system.clock_h[ALARM] = alarm_h
