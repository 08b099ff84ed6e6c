"""Closing ties for a supply that is lost with no outage, as by an empty store or a failed start.

The engines run such a tie as they run a standby unit: it waits for a signal, takes its switching
time, and may fail. Ties that close for an outage are the matter of `switching.py`.
"""

from __future__ import annotations

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.model import (
    AVAILABLE,
    CLOSED_FOR_OUTAGE,
    EMPTY,
    FULL,
    LOST,
    NEEDED,
    ROW,
    RUNNING,
    DispatchModel,
)
from firmgrid.dispatch.reach import DOWNSTREAM, UPSTREAM, energise, spread, unmark
from firmgrid.dispatch.start_signals import note_refuelling, signal_standby_units
from firmgrid.kernels.marks import copy_into, kernel, kernel_apart


@kernel_apart(lambda model: len(model.ties))
def signal_ties(model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, at: int) -> None:
    """Say which ties are needed. This opens ties in the model, so it comes last."""
    rows, any_closed = at + model.rows_at, False
    if results[at] > 0:
        unmark(model.net)
        for member in model.stores:
            is_spent = mode[member] & EMPTY > 0 and model.working_kw[member] > 0
            model.net.marked[model.net.at[member]] |= is_spent
        _keep_shortfalls_downstream(model, results, at + 1)
        _signal_towards_shed_loads(model, inputs, mode, 0, results, rows)

    for member in model.ties:
        if mode[member] == RUNNING:
            model.kw[member] = model.working_kw[member] = 0.0
            any_closed = True
        elif mode[member] & CLOSED_FOR_OUTAGE:
            results[rows + ROW * member + NEEDED] = mode[member] & RUNNING

    # For a standby unit that is lost, a store is no reason to leave a tie open.
    if _mark_lost_units(model, mode, results, rows):
        _try_without_stores(model, mode, 0)
        _mark_lost_units(model, mode, results, rows)
        _keep_shortfalls_downstream(model, model.unserved_kw, 0)
        _signal_towards_shed_loads(model, inputs, mode, 0, results, rows)
        _signal_towards_shed_loads(model, inputs, mode, RUNNING, results, rows)
    if not any_closed:
        return

    # A closed tie is needed until the loads can do without it, and without a store that is not
    # yet full again. Else the first bit of charge would open it.
    _try_without_stores(model, mode, FULL)
    copy_into(model.unserved_kw, model.trial_unserved_kw)
    _signal_towards_shed_loads(model, inputs, mode, RUNNING, results, rows)

    # The units on the deprived side keep their start signals, or they would never take over.
    for standby in range(len(model.standby_sources)):
        model.with_ties_closed[standby] = results[
            rows + ROW * model.standby_sources[standby] + NEEDED
        ]
    signal_standby_units(model, inputs, mode, results, at, any_closed)
    for standby in range(len(model.standby_sources)):
        if model.with_ties_closed[standby]:
            results[rows + ROW * model.standby_sources[standby] + NEEDED] = 1.0
    # Nor may they be refuelled, as if their power were not needed.
    refuel_at, flags = at + model.refuel_at, model.off_grid_at - model.refuel_at
    if flags:
        for standby in range(flags):
            model.with_ties_closed[standby] = results[refuel_at + standby]
        note_refuelling(model, results, refuel_at)
        for standby in range(flags):
            results[refuel_at + standby] = min(
                results[refuel_at + standby], model.with_ties_closed[standby]
            )


@kernel
def _mark_lost_units(model: DispatchModel, mode: Ints, results: Floats, rows: int) -> bool:
    net, any_lost = model.net, False
    unmark(net)
    for member in model.standby_sources:
        if mode[member] == LOST or not results[rows + ROW * member + AVAILABLE]:
            net.marked[net.at[member]], any_lost = 1, True
    return any_lost


@kernel
def _try_without_stores(model: DispatchModel, mode: Ints, but_for: int) -> None:
    """Find the shortfalls with no power from any store whose mode lacks a flag."""
    copy_into(model.kw, model.trial_kw)
    for member in model.stores:
        if not mode[member] & but_for:
            model.trial_kw[member] = 0.0
    energise(model.net, model.working_kw, model.trial_kw)
    dispatch(model.net, model.trial_kw, model.unserved_kw)


@kernel
def _keep_shortfalls_downstream(model: DispatchModel, unserved_kw: Floats, first: int) -> None:
    """Take as the trial's shortfalls those that the marked vertices can reach."""
    net = model.net
    spread(net, model.kw, DOWNSTREAM, net.anywhere)
    for load in range(len(net.number)):
        number = net.number[load]
        model.trial_unserved_kw[number] = unserved_kw[first + number] * net.marked[net.vertex[load]]


@kernel
def _signal_towards_shed_loads(
    model: DispatchModel, inputs: Floats, mode: Ints, of_mode: int, results: Floats, rows: int
) -> None:
    """Signal the ties in one mode that, with all others closed, lead to a trial's shed load."""
    net = model.net
    unmark(net)
    for load in range(len(net.number)):
        net.marked[net.vertex[load]] |= model.trial_unserved_kw[net.number[load]] > 0
    copy_into(model.kw, model.trial_kw)
    for member in model.ties:
        model.trial_kw[member] = inputs[member]
    spread(net, model.trial_kw, UPSTREAM, net.anywhere)
    for member in model.ties:
        if mode[member] == of_mode and net.marked[net.at[member]]:
            results[rows + ROW * member + NEEDED] = 1.0
