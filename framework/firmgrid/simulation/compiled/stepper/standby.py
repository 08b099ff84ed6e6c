"""Standby units: their start signals, and their starts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.commitment import order_of
from firmgrid.dispatch.model import (
    AVAILABLE,
    LOST,
    NEEDED,
    ROW,
    RUNNING,
    STARTING_UP,
    DispatchModel,
)
from firmgrid.dispatch.start_signals import AT_ONCE, BY_CHARGE
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.control.panel import STAND_DOWN
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.accumulators import Accumulators, count
from firmgrid.simulation.compiled.stepper.own_clocks import (
    SOJOURNS,
    START_DRAWS,
    OwnClocks,
    draw,
    move_to,
    retime,
)
from firmgrid.simulation.compiled.stepper.reservoirs import Reservoirs, has_fuel
from firmgrid.simulation.compiled.stepper.system_state import (
    FAILED_TO_START,
    IDLE,
    STARTED,
    STARTING,
    SystemState,
    set_mode,
)
from firmgrid.simulation.compiled.stepper.tables import Tables
from firmgrid.simulation.outcome import STARTS


class StandbyUnits(NamedTuple):
    start_failure: Floats
    delay_h: Floats
    by_hand_h: Floats
    """What a failed transfer takes in place of the delay, or infinity."""
    fails_late: Ints
    """Whether a failed start shows only after the delay, as the next unit waits for that."""
    tries: Ints
    """By standby unit, the number of start attempts that have succeeded, and that have failed."""


def build_standby_units(plant: Plant) -> StandbyUnits:
    nodes = [plant.members[i] for i in plant.standby_units]
    return StandbyUnits(
        start_failure=floats(node.standby.start_failure for node in nodes),
        delay_h=floats(node.standby.start_delay or 0.0 for node in nodes),
        by_hand_h=floats(
            node.transfer.by_hand_h
            if node.transfer and node.transfer.by_hand_h is not None
            else math.inf
            for node in nodes
        ),
        fails_late=ints(node.starts_in_turn for node in nodes),
        tries=np.zeros(2 * len(nodes), dtype=np.int64),
    )


@inlined_kernel
def respond(
    tables: Tables,
    dispatch: DispatchModel,
    reservoirs: Reservoirs,
    units: StandbyUnits,
    clocks: OwnClocks,
    system: SystemState,
    accumulators: Accumulators,
    results: Floats,
    at: int,
    now_h: float,
) -> bool:
    """Start and stop units as dispatch asks. Return true at the first change that outdates it."""
    stored_kwh, status, stores = system.stored_kwh, system.status, len(dispatch.stores)
    for standby in range(len(dispatch.standby_units)):
        member = dispatch.standby_units[standby]
        row = at + dispatch.rows_at + ROW * member
        is_demanded = results[row + NEEDED] > 0
        if dispatch.start_trigger[standby] == BY_CHARGE:
            for store in range(stores):
                pair, kwh = standby * stores + store, stored_kwh[store]
                if results[at + dispatch.triggers_at + pair]:
                    goes_on = system.has_start_signal[standby] and kwh < reservoirs.stop_kwh[pair]
                    is_demanded = is_demanded or goes_on > 0 or kwh <= reservoirs.start_kwh[pair]
        is_demanded = as_ordered(dispatch, member, is_demanded)
        system.has_start_signal[standby] = is_demanded
        has_limit = dispatch.refuel_at < dispatch.off_grid_at
        refuelling = results[at + dispatch.refuel_at + standby] if has_limit else 0.0
        if refuelling == AT_ONCE or (refuelling and not is_demanded):
            stored_kwh[stores + standby] = reservoirs.capacity_kwh[stores + standby]
        is_fuelled = has_fuel(reservoirs, system, standby)
        runs = is_demanded and is_fuelled and results[row + AVAILABLE] > 0

        may_be_lost = dispatch.marks_lost_units and standby < len(dispatch.standby_sources)
        if status[standby] != (STARTED if runs else IDLE) and _change_status(
            tables, units, clocks, system, accumulators, standby, member, runs, now_h
        ):
            return True
        mode = RUNNING if status[standby] == STARTED else 0
        if status[standby] == STARTING and units.fails_late[standby]:
            mode = STARTING_UP
        if may_be_lost and (status[standby] == FAILED_TO_START or not is_fuelled):
            mode = LOST
        if mode != system.mode[member]:
            set_mode(tables, system, member, mode)
            retime(clocks, system, standby, now_h)
            return True
    return False


@kernel
def _change_status(
    tables: Tables,
    units: StandbyUnits,
    clocks: OwnClocks,
    system: SystemState,
    accumulators: Accumulators,
    standby: int,
    member: int,
    runs: bool,
    now_h: float,
) -> bool:
    """Stop a unit, or try to start it. Tell whether that has broken it down."""
    status, has_own_clock = system.status, clocks.states[standby] > 1
    if status[standby] == FAILED_TO_START:
        if not (system.has_start_signal[standby] or has_own_clock):
            status[standby] = IDLE
    elif not runs:
        status[standby] = IDLE
    else:
        is_new = status[standby] == IDLE
        if is_new:
            status[standby], system.ready_h[standby] = STARTING, now_h + units.delay_h[standby]
        is_ready = system.ready_h[standby] <= now_h
        is_decided = is_ready if units.fails_late[standby] else is_new
        fails = is_decided and _fails_to_start(units, clocks, accumulators, standby)
        if fails and units.by_hand_h[standby] < math.inf:
            system.ready_h[standby] = now_h + units.by_hand_h[standby]
        elif fails:
            if has_own_clock:
                down = clocks.states[standby] - 1
                sojourn_h = draw(clocks, accumulators, standby, SOJOURNS + down)
                move_to(tables, clocks, system, standby, down, sojourn_h, now_h)
            status[standby] = FAILED_TO_START
            return bool(has_own_clock)
        if system.ready_h[standby] <= now_h:
            status[standby] = STARTED
            count(accumulators, member, STARTS, 1.0, now_h)
    return False


@inlined_kernel
def as_ordered(dispatch: DispatchModel, member: int, is_demanded: bool) -> bool:
    """Return a unit's start signal, which a controller may overrule."""
    order = order_of(dispatch, member)
    return is_demanded if order > 1 or order == STAND_DOWN else order > 0


@inlined_kernel
def _fails_to_start(
    units: StandbyUnits, clocks: OwnClocks, accumulators: Accumulators, standby: int
) -> bool:
    probability = units.start_failure[standby]
    fails = probability > 0 and draw(clocks, accumulators, standby, START_DRAWS) < probability
    units.tries[2 * standby + fails] += 1
    return bool(fails)
