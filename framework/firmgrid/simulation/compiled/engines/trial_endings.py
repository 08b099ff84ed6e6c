"""What ended the supply in a trial outage.

At the first shortfall, the possible reasons are taken away one after another, in the order of
`ENDINGS`, and the plant is dispatched again. The ending is the one at which the load is served.
So an empty battery is not blamed for a generator that failed to start, and nothing is blamed that
could not have reached the load.
"""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.model import AVAILABLE, EMPTY, NEEDED, ROW, RUNNING, DispatchModel
from firmgrid.kernels.marks import kernel
from firmgrid.model.control.panel import UNSERVED
from firmgrid.model.plant.plant import Plant
from firmgrid.results.survival import ENDINGS
from firmgrid.simulation.compiled.engines.trial_switching import TrialSwitching
from firmgrid.simulation.compiled.stepper.dispatch_cache import look_up
from firmgrid.simulation.compiled.stepper.reservoirs import has_fuel
from firmgrid.simulation.compiled.stepper.standby import as_ordered
from firmgrid.simulation.compiled.stepper.stepping import Stepper
from firmgrid.simulation.compiled.stepper.system_state import (
    FAILED_TO_START,
    SETTLED,
    STARTED,
    STARTING,
    SystemState,
    copy_system_state,
    set_mode,
    shift,
)
from firmgrid.simulation.compiled.stepper.tables import Tables
from firmgrid.simulation.histories.numbering import cause_states, models_of, state_offsets

_START, _SWITCHING, _FAILURE, _FUEL, _DELAY, _CHARGE, _SHOCK, _FLEXIBLE, _CAPACITY = range(
    len(ENDINGS)
)
_NONE = -1


class Diagnosis(NamedTuple):
    repairs: bool
    tries_at_cut: Ints
    """`StandbyUnits.tries` as the trial began."""

    # By state.
    reason: Ints
    """The ending that a unit in it stands for, if any."""
    best: Ints
    """The state in which that unit has all its capacity."""
    moves_switches: Ints

    # As `TrialSwitching` has them.
    ages_h: Floats
    switchable_states: Ints
    in_service: Ints

    # Working space.
    system: SystemState
    obstacle: Ints
    """By standby unit, the last of the reasons for which it does not run."""


def repaired_units(plant: Plant) -> set[int]:
    """Return the first state of each member, assembly and damage. A shock ends with no repair."""
    causes = cause_states(plant)
    wholes = (first for c, first in causes if c.damage or c.name in plant.control.wholes)
    return {*state_offsets(plant)[: len(plant.members)].tolist(), *wholes}


def new_diagnosis(
    plant: Plant, stepper: Stepper, switching: TrialSwitching, repairs: bool
) -> Diagnosis:
    offsets, repaired = state_offsets(plant).tolist(), repaired_units(plant)
    causes = cause_states(plant)
    shocks = {first for _, first in (*causes[:-2], causes[-1])}
    # A shock that is the trial outage itself moves no switch beside it.
    grids, taken = (cause.affects for cause in plant.causes[-2:])
    covered = {first for cause, first in causes if cause.affects | grids == taken != grids}
    movers = {unit.first_state for unit in switching.movers} - covered
    rows = []
    for model, first in zip(models_of(plant), offsets, strict=False):
        reason = _FAILURE if first in repaired else _SHOCK if first in shocks else _NONE
        best = int(np.argmax(model.levels))
        rows += [
            (reason if is_out else _NONE, first + best, is_out and first in movers)
            for is_out in np.less(model.levels, model.levels[best])
        ]
    reasons, bests, moves_switches = map(ints, zip(*rows, strict=True))
    return Diagnosis(
        repairs=repairs,
        tries_at_cut=ints(stepper.standby_units.tries),
        reason=reasons,
        best=bests,
        moves_switches=moves_switches,
        ages_h=floats(switching.ages_h),
        switchable_states=ints(switching.state_of.values()),
        in_service=ints(flag for row in switching.in_service() for flag in row),
        system=copy.deepcopy(stepper.system),
        obstacle=ints(stepper.system.status),
    )


@kernel
def ending_of(stepper: Stepper, diagnosis: Diagnosis, start_h: float) -> int:
    """The stepper stands at the start of the shortfall, and is left as it is."""
    tables, dispatch, system = stepper.tables, stepper.dispatch, diagnosis.system
    copy_system_state(stepper.system, system)
    now_h = system.clock_h[SETTLED]
    row = _row_at(tables, now_h)
    for standby in range(len(diagnosis.obstacle)):
        diagnosis.obstacle[standby] = _obstacle(stepper, diagnosis, standby, now_h - start_h)
    for ending in range(_FLEXIBLE):
        for state in range(len(system.copies)):
            if diagnosis.reason[state] == ending:
                _put_back(tables, diagnosis, state)
        if ending == _CHARGE:
            for member in dispatch.stores:
                set_mode(tables, system, member, system.mode[member] & ~EMPTY)
        if ending == _SHOCK:
            shift(tables, system, len(system.copies) - 4, len(system.copies) - 3)
        if ending >= _SWITCHING:
            _set_switches(tables, diagnosis, ending, now_h - start_h)
        if _is_served(stepper, diagnosis, ending, row):
            return ending
    return _FLEXIBLE if _has_stated_loss(dispatch) else _CAPACITY


@kernel
def _row_at(tables: Tables, now_h: float) -> int:
    segments, cycle = len(tables.segment_row), math.floor(now_h / tables.timeline_h)
    segment = tables.segment_near[int((now_h / tables.timeline_h - cycle) * segments)]
    while (
        segment + 1 < segments and cycle * tables.timeline_h + tables.edges_h[segment + 1] <= now_h
    ):
        segment += 1
    return int(tables.segment_row[segment])


@kernel
def _obstacle(stepper: Stepper, diagnosis: Diagnosis, standby: int, age_h: float) -> int:
    """This also undoes a failed start, which leaves the unit to be called like any other."""
    dispatch, units, system = stepper.dispatch, stepper.standby_units, diagnosis.system
    status, member = system.status[standby], dispatch.standby_units[standby]
    has_failed_once = units.tries[2 * standby + 1] > diagnosis.tries_at_cut[2 * standby + 1]
    has_own_clock = stepper.clocks.states[standby] > 1
    is_by_hand = has_failed_once and status == STARTING and units.by_hand_h[standby] < math.inf
    is_still_down = has_failed_once and has_own_clock and not diagnosis.repairs
    obstacle = _NONE
    if status == FAILED_TO_START or is_by_hand or is_still_down:
        obstacle = _START if standby < len(dispatch.standby_sources) else _SWITCHING
        system.has_start_signal[standby] = 1
        if has_own_clock:
            down = stepper.tables.first_state[member] + system.own_state[standby]
            if down != diagnosis.best[down]:
                _put_back(stepper.tables, diagnosis, down)
    if not has_fuel(stepper.reservoirs, system, standby):
        obstacle = _FUEL
    if (status == STARTING and not is_by_hand) or age_h < units.delay_h[standby]:
        obstacle = _DELAY
    return obstacle


@kernel
def _put_back(tables: Tables, diagnosis: Diagnosis, state: int) -> None:
    for _ in range(diagnosis.system.copies[state]):
        shift(tables, diagnosis.system, state, diagnosis.best[state])


@kernel
def _set_switches(tables: Tables, diagnosis: Diagnosis, ending: int, age_h: float) -> None:
    """Once no other outage moves switches, close all that the trial outage alone has closed."""
    system, states, row = diagnosis.system, diagnosis.switchable_states, 0
    for state in range(len(system.copies)):
        if system.copies[state] and diagnosis.moves_switches[state]:
            return
    for position in range(len(diagnosis.ages_h)):
        if ending >= _DELAY or diagnosis.ages_h[position] <= age_h:
            row = position + (ending >= _SHOCK)
    for position in range(len(states)):
        if (
            diagnosis.in_service[row * len(states) + position]
            and not system.copies[states[position]]
        ):
            shift(tables, system, states[position] + 1, states[position])


@kernel
def _is_served(stepper: Stepper, diagnosis: Diagnosis, ending: int, row: int) -> bool:
    """Each standby unit with no obstacle left runs at once when it is called."""
    tables, dispatch, system = stepper.tables, stepper.dispatch, diagnosis.system
    results, units = stepper.cache.results, len(dispatch.standby_units) - len(dispatch.riding_loads)
    for standby in range(units):
        if diagnosis.obstacle[standby] == ending and system.status[standby] != STARTED:
            set_mode(tables, system, dispatch.standby_units[standby], 0)
    goes_on = True
    while goes_on:
        at, goes_on = look_up(tables, dispatch, stepper.cache, system, row) * dispatch.width, False
        if results[at] == 0:
            return True
        for standby in range(units):
            member = dispatch.standby_units[standby]
            own = at + dispatch.rows_at + ROW * member
            is_called = results[own + NEEDED] > 0 or system.has_start_signal[standby] > 0
            may_start = diagnosis.obstacle[standby] <= ending and system.status[standby] != STARTED
            if (
                may_start
                and results[own + AVAILABLE] > 0
                and as_ordered(dispatch, member, is_called)
            ):
                set_mode(tables, system, member, RUNNING)
                system.status[standby], goes_on = STARTED, True
    return False


@kernel
def _has_stated_loss(dispatch: DispatchModel) -> bool:
    net, has_any = dispatch.net, False
    for load in range(len(net.number) if len(dispatch.commands) else 0):
        lost_kw = dispatch.commands[UNSERVED * dispatch.command_row + net.element[load]]
        has_any = has_any or lost_kw * dispatch.counts_loss[net.number[load]] > 0
    return has_any
