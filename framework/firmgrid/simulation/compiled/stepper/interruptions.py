"""Telling momentary interruptions from sustained ones, by the rule in `model.plant.momentary`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.dispatch.model import AVAILABLE, NEEDED, ROW, RUNNING, DispatchModel
from firmgrid.kernels.marks import kernel
from firmgrid.model.plant.momentary import projected_switchables, quick_states
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.accumulators import READ_UNTIL, Accumulators
from firmgrid.simulation.compiled.stepper.by_weather import WeatherTotals, note_momentary
from firmgrid.simulation.compiled.stepper.dispatch_cache import DispatchCache, look_up
from firmgrid.simulation.compiled.stepper.reservoirs import Reservoirs, has_fuel
from firmgrid.simulation.compiled.stepper.standby import StandbyUnits, as_ordered
from firmgrid.simulation.compiled.stepper.system_state import (
    IDLE,
    SLOW_MOVE,
    STARTING,
    SystemState,
    copy_system_state,
    new_system_state,
    set_mode,
    shift,
)
from firmgrid.simulation.compiled.stepper.tables import Tables
from firmgrid.simulation.histories.numbering import models_of, state_offsets
from firmgrid.simulation.outcome import MOMENTARY, MOMENTARY_H, WIDTH

_SAME_INSTANT_H = 1e-6
_BEGAN_SLOWLY, _WILL_LAST = 1, 2


class Interruptions(NamedTuple):
    limit_h: float
    """Zero, where there are no customers to count them for."""
    repaired: Ints
    """By state, the one that a quick repair leads to, or itself."""
    first_switchable: int
    switchables: int
    """The first state of the first switchable element, and how many of them are projected."""
    projected: SystemState
    """Working space: the plant as it will be once all that is quick is done."""


def build_interruptions(plant: Plant, tables: Tables) -> Interruptions:
    offsets, repaired = state_offsets(plant), []
    for first, model in zip(offsets, models_of(plant) * plant.times_events, strict=False):
        best = int(np.argmax(model.levels))
        quick = quick_states(plant, model)
        repaired += [first + (best if is_quick else own) for own, is_quick in enumerate(quick)]
    return Interruptions(
        limit_h=(plant.sustained_after_h + _SAME_INSTANT_H) * plant.times_events,
        repaired=ints(repaired),
        first_switchable=int(offsets[len(plant.members)]),
        switchables=len(projected_switchables(plant)),
        projected=new_system_state(plant, tables),
    )


@kernel
def time_events(
    timing: Interruptions,
    weather: WeatherTotals,
    accumulators: Accumulators,
    system: SystemState,
    results: Floats,
    at: int,
    start_h: float,
    end_h: float,
) -> float:
    """Note the loads' events that begin or end with an interval, before `accumulate`.

    Return the start of the oldest event that may still prove momentary, or infinity.
    """
    since_h, oldest_h = system.since_h, math.inf
    is_slow = start_h - system.clock_h[SLOW_MOVE] <= _SAME_INSTANT_H
    for load_point in range(1, len(since_h)):
        if results[at + load_point] > 0:
            if not system.is_shed[load_point]:
                since_h[load_point], system.outlook[load_point] = start_h, _BEGAN_SLOWLY * is_slow
            if end_h - since_h[load_point] <= timing.limit_h:
                oldest_h = min(oldest_h, since_h[load_point])
        elif system.is_shed[load_point] and start_h - since_h[load_point] <= timing.limit_h:
            outlook = system.outlook[load_point]
            if not (outlook & _WILL_LAST and (is_slow or outlook & _BEGAN_SLOWLY)):
                is_late = since_h[load_point] < accumulators.instants_h[READ_UNTIL]
                totals = accumulators.late if is_late else accumulators.totals
                accumulators.momentary[load_point] += 1
                totals[load_point * WIDTH + MOMENTARY] += 1
                totals[load_point * WIDTH + MOMENTARY_H] += start_h - since_h[load_point]
                if weather.years:
                    note_momentary(weather, load_point, since_h[load_point], start_h)
    return oldest_h


@kernel
def project_shortfalls(
    timing: Interruptions,
    tables: Tables,
    dispatch: DispatchModel,
    reservoirs: Reservoirs,
    standby_units: StandbyUnits,
    cache: DispatchCache,
    system: SystemState,
    row: int,
    now_h: float,
    until_h: float,
) -> None:
    """Note which loads would still be shed after the quick repairs, switching and starts."""
    projected = timing.projected
    copy_system_state(system, projected)
    for state in range(len(timing.repaired)):
        while projected.copies[state] and timing.repaired[state] != state:
            shift(tables, projected, state, timing.repaired[state])
    for closed in range(
        timing.first_switchable, timing.first_switchable + 2 * timing.switchables, 2
    ):
        will_be_open = projected.copies[closed + 2 * timing.switchables + 1]
        if projected.copies[closed + 1] != will_be_open:
            shift(tables, projected, closed + 1 - will_be_open, closed + will_be_open)

    rows = look_up(tables, dispatch, cache, projected, row) * dispatch.width + dispatch.rows_at
    for standby in range(len(dispatch.standby_units)):
        member = dispatch.standby_units[standby]
        ready_h = system.ready_h[standby] if system.status[standby] == STARTING else math.inf
        is_wanted = as_ordered(dispatch, member, cache.results[rows + ROW * member + NEEDED] > 0)
        # A transfer switch has only to wait for the units behind it.
        is_transfer = 0 <= standby - len(dispatch.standby_sources) < len(dispatch.normal_contacts)
        is_wanted = is_wanted and (
            is_transfer or cache.results[rows + ROW * member + AVAILABLE] > 0
        )
        if system.status[standby] == IDLE and is_wanted and has_fuel(reservoirs, system, standby):
            ready_h = now_h + standby_units.delay_h[standby]
        if ready_h <= until_h:
            set_mode(tables, projected, member, RUNNING)

    at = look_up(tables, dispatch, cache, projected, row) * dispatch.width
    for load_point in range(1, len(system.outlook)):
        will_last = _WILL_LAST * (cache.results[at + load_point] > 0)
        system.outlook[load_point] = system.outlook[load_point] & _BEGAN_SLOWLY | will_last
