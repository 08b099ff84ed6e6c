"""The start and refuelling signals that dispatch gives to standby units."""

from __future__ import annotations

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.commitment import (
    DROPPED,
    OFF,
    ON,
    can_run,
    choose_fewest,
    enter_unit,
    go_on_until_relieved,
    lay_out_trial,
    order_of,
    signal_by_merit,
    signal_fewest,
)
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.model import (
    FLOW,
    NEEDED,
    ROW,
    RUNNING,
    SECONDARY_LIMIT,
    SETPOINT,
    DispatchModel,
)
from firmgrid.dispatch.reach import (
    DOWNSTREAM,
    UPSTREAM,
    energise,
    mark_fed,
    mark_feeding,
    spread,
    unmark,
)
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel, kernel_apart
from firmgrid.model.control.panel import STAND_DOWN
from firmgrid.model.plant.nodes import StartTrigger

BY_SCHEDULE, BY_MERIT, BY_CHARGE, BY_SHORTFALL = map(int, StartTrigger)
AFTER_ITS_RUN, AT_ONCE = 1, 2
"""When a standby unit's fuel can be refilled, if at all."""
_ANY_MERIT = 2**62


@kernel_apart(lambda model: len(model.standby_sources) or len(model.ties))
def signal_standby_units(
    model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, at: int, may_be_shed: bool
) -> None:
    """Set each standby unit's start signal, and flag the stores that it can cycle-charge."""
    net, members, rows = model.net, len(model.kw), at + model.rows_at
    may_be_needed = may_be_shed
    for member in model.stores:
        may_be_needed = may_be_needed or results[rows + ROW * member + FLOW] > 0
    for standby in range(len(model.standby_sources)):
        member = model.standby_sources[standby]
        may_form = model.kw[member] > 0 and len(net.grid_following) > 0
        may_be_needed = may_be_needed or may_form or results[rows + ROW * member + FLOW] > 0

    for standby in range(len(model.standby_sources)):
        member, start_trigger = model.standby_sources[standby], model.start_trigger[standby]
        if start_trigger == BY_SCHEDULE:
            is_due = not model.on_grid[member] or inputs[SETPOINT * members + member] > 0
            results[rows + ROW * member + NEEDED] = is_due
        elif standby == 0 or model.start_trigger[standby - 1] != start_trigger:
            if start_trigger == BY_MERIT:
                signal_by_merit(model, inputs, mode, results, rows)
            else:
                _signal_by_need(model, inputs, mode, standby, may_be_needed, results, rows)
                if model.has_turns:
                    _enter_trigger(model, inputs, mode, standby, False, results, rows)
                    signal_fewest(model, inputs, mode, 1.0, results, rows)
    for standby in range(len(model.standby_sources) if len(model.commands) else 0):
        member = model.standby_sources[standby]
        if order_of(model, member) == STAND_DOWN:
            results[rows + ROW * member + NEEDED] = 0.0
    if model.has_turns:
        go_on_until_relieved(model, inputs, mode, results, rows)

    for standby in range(len(model.standby_sources)):
        if model.start_trigger[standby] == BY_CHARGE:
            if model.has_turns and (standby == 0 or model.start_trigger[standby - 1] != BY_CHARGE):
                _enter_trigger(model, inputs, mode, standby, True, results, rows)
                choose_fewest(model, inputs, mode, 1.0, True)
            is_held = order_of(model, model.standby_sources[standby]) == STAND_DOWN
            if is_held or model.turn[standby] == DROPPED:
                continue
            unmark(net)
            net.marked[net.at[model.standby_sources[standby]]] = 1
            spread(net, model.kw, DOWNSTREAM, net.anywhere)
            for store in range(len(model.stores)):
                member = model.stores[store]
                works = (
                    inputs[SECONDARY_LIMIT * members + member] > 0
                    and net.marked[net.at[member]] > 0
                )
                results[at + model.triggers_at + standby * len(model.stores) + store] = works


@kernel
def _enter_trigger(
    model: DispatchModel,
    inputs: Floats,
    mode: Ints,
    first: int,
    to_charge: bool,
    results: Floats,
    rows: int,
) -> None:
    """Set up the choice among the units of one trigger: those with a signal, or all `to_charge`."""
    start_trigger = model.start_trigger[first]
    lay_out_trial(model, _ANY_MERIT, start_trigger == BY_CHARGE and not to_charge)
    for standby in range(len(model.standby_sources)):
        member, own = model.standby_sources[standby], model.start_trigger[standby]
        counts = (
            can_run(model, inputs, mode, member) if own == BY_MERIT else mode[member] == RUNNING
        )
        model.turn[standby] = ON if standby < first and counts else OFF
        if own == start_trigger and (to_charge or results[rows + ROW * member + NEEDED]):
            enter_unit(model, inputs, mode, standby)


@kernel
def _signal_by_need(
    model: DispatchModel,
    inputs: Floats,
    mode: Ints,
    first: int,
    may_be_shed: bool,
    results: Floats,
    rows: int,
) -> None:
    """Signal the units of one trigger that can reach a load which is dead or shed without them.

    The units of later triggers are left out too. Stores do not delay a start on shortfall, so for
    that trigger they only form a grid. A unit that the merit order can start counts as running.
    """
    net, start_trigger = model.net, model.start_trigger[first]
    copy_into(model.kw, model.trial_kw)
    for standby in range(first, len(model.standby_sources)):
        model.trial_kw[model.standby_sources[standby]] = model.working_kw[
            model.standby_sources[standby]
        ] = 0.0
    for standby in model.committed:
        member = model.standby_sources[standby]
        kw = inputs[member] if can_run(model, inputs, mode, member) else 0.0
        model.trial_kw[member] = model.working_kw[member] = kw
    if start_trigger == BY_SHORTFALL:
        for member in model.stores:
            model.trial_kw[member] = 0.0

    energise(net, model.working_kw, model.trial_kw)
    for vertex in range(len(net.marked)):
        net.marked[vertex] = model.has_load[vertex] and not net.marked[vertex]
    spread(net, model.kw, UPSTREAM, net.anywhere)
    for standby in range(first, len(model.standby_sources)):
        member = model.standby_sources[standby]
        must_form = model.forms_grid[standby] > 0 and net.marked[net.at[member]] > 0
        results[rows + ROW * member + NEEDED] = must_form

    if may_be_shed:
        dispatch(net, model.trial_kw, model.unserved_kw)
        _mark_shed(model)
    for standby in model.committed:
        member = model.standby_sources[standby]
        model.working_kw[member] = inputs[member] if mode[member] == RUNNING else 0.0
    for standby in range(first, len(model.standby_sources)):
        member = model.standby_sources[standby]
        model.working_kw[member] = model.kw[member]
        if may_be_shed and net.marked[net.at[member]]:
            results[rows + ROW * member + NEEDED] = 1.0


@kernel
def _mark_shed(model: DispatchModel) -> None:
    """Mark all vertices that can reach a load which the last dispatch shed."""
    net, any_shed = model.net, False
    unmark(net)
    for load in range(len(net.number)):
        if model.unserved_kw[net.number[load]] > 0:
            net.marked[net.vertex[load]], any_shed = 1, True
    if any_shed:
        spread(net, model.kw, UPSTREAM, net.anywhere)


@kernel
def note_refuelling(model: DispatchModel, results: Floats, first: int) -> None:
    """Say of each standby unit when it can be refuelled.

    Refuelling waits for the grid that the unit backs up. With no such grid, it waits only until the
    unit's power is not needed, since a signal to form the grid would never end. Nor would that of
    a unit that the merit order puts before a grid.
    """
    net = model.net
    mark_fed(net, model.grids, model.kw)
    mark_feeding(net, model.all_closed_kw, model.off_grid)
    for standby in range(len(model.standby_sources)):
        is_back = net.marked[net.at[model.standby_sources[standby]]] > 0
        results[first + standby] = AFTER_ITS_RUN * (is_back or not model.has_grid[standby])

    for start_trigger in (BY_SHORTFALL, BY_MERIT):
        copy_into(model.working_kw, model.trial_kw)
        is_in_doubt = False
        for standby in range(len(model.standby_sources)):
            if model.start_trigger[standby] in (start_trigger, BY_SHORTFALL):
                model.trial_kw[model.standby_sources[standby]] = 0.0
            is_in_doubt = is_in_doubt or _may_run_unneeded(model, standby, start_trigger)
        if not is_in_doubt:
            continue
        for member in model.stores:
            model.trial_kw[member] = 0.0
        dispatch(net, model.trial_kw, model.unserved_kw)
        _mark_shed(model)
        for standby in range(len(model.standby_sources)):
            is_free = not net.marked[net.at[model.standby_sources[standby]]]
            if _may_run_unneeded(model, standby, start_trigger) and is_free:
                results[first + standby] = AT_ONCE * (results[first + standby] > 0)


@inlined_kernel
def _may_run_unneeded(model: DispatchModel, standby: int, start_trigger: int) -> bool:
    is_own = model.start_trigger[standby] == start_trigger
    return bool(is_own and (start_trigger == BY_MERIT or not model.has_grid[standby]))
