"""Unit commitment: which engines the merit order calls for, and the fewest of them that will do.

Every choice is tried by a dispatch, so it allows for islands, limits and losses. Units of one merit
are dropped from the smallest up, and what is left is then swapped for smaller ones.

Source: commitment by a priority list, Wood et al. (2014). See docs/theory/methods.md.
"""

from __future__ import annotations

import math

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.model import (
    EMPTY,
    FULL,
    GAIN,
    LOST,
    LOW,
    NEEDED,
    ROW,
    RUNNING,
    STARTING_UP,
    DispatchModel,
)
from firmgrid.dispatch.network import TOLERANCE
from firmgrid.dispatch.reach import UPSTREAM, energise, spread
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel, kernel_apart
from firmgrid.model.control.panel import STAND_DOWN, START
from firmgrid.model.plant.nodes import StartTrigger

OFF, DROPPED, ON, KEPT, UNDECIDED = range(5)
"""A standby source's part in a trial. From `ON` on, it gives power."""
_NO_MERIT = 2**62
_A_LITTLE_MORE = 1 + 1e-6


@inlined_kernel
def order_of(model: DispatchModel, member: int) -> float:
    """Return what controllers tell a standby unit, or infinity."""
    if not len(model.commands):
        return math.inf
    return float(model.commands[START * model.command_row + member])


@inlined_kernel
def can_run(model: DispatchModel, inputs: Floats, mode: Ints, member: int) -> bool:
    return inputs[member] > 0 and mode[member] != LOST and order_of(model, member) > STAND_DOWN


@kernel_apart(lambda model: StartTrigger.MERIT in model.start_trigger)
def signal_by_merit(
    model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, rows: int
) -> None:
    """Signal the engines that are needed beside all that comes before them in the merit order."""
    net, merit = model.net, -_NO_MERIT
    while True:
        last, merit, factor = merit, _NO_MERIT, 1.0
        for standby in model.committed:
            own = _merit(model, model.standby_sources[standby])
            merit = min(merit, own) if own > last else merit
        if merit == _NO_MERIT:
            return
        for standby in range(len(model.turn)):
            model.turn[standby] = OFF
        for standby in model.committed:
            member = model.standby_sources[standby]
            if _merit(model, member) < merit and can_run(model, inputs, mode, member):
                model.turn[standby] = ON
            elif _merit(model, member) == merit:
                factor = max(factor, 1 + model.spinning_reserve[standby])
        lay_out_trial(model, merit, False)
        if len(model.stores):
            _count_stores_in(model, inputs, mode, merit, results, rows)

        _note_shortfalls(model, inputs, factor)
        for entry in range(_trials(model, factor) * len(net.number)):
            trial, load = divmod(entry, len(net.number))
            short_kw = model.least_unserved_kw[trial * len(net.number) + net.number[load]]
            net.marked[net.vertex[load]] |= short_kw > 0
        spread(net, model.kw, UPSTREAM, net.anywhere)
        for standby in model.committed:
            member = model.standby_sources[standby]
            if _merit(model, member) == merit and net.marked[net.at[member]]:
                results[rows + ROW * member + NEEDED] = 1.0
                enter_unit(model, inputs, mode, standby)
        signal_fewest(model, inputs, mode, factor, results, rows)


@inlined_kernel
def _merit(model: DispatchModel, member: int) -> int:
    return int(model.net.merit[model.net.arc_of[member] >> 1])


@kernel
def lay_out_trial(model: DispatchModel, last_merit: int, with_stores: bool) -> None:
    """Set the power of all but the standby sources. Supplies after a merit give none."""
    copy_into(model.working_kw, model.base_kw)
    for member in range(len(model.kw)):
        is_supply = 0 <= model.net.arc_of[member] >> 1 < len(model.net.merit)
        if is_supply and _merit(model, member) > last_merit:
            model.base_kw[member] = 0.0
    for standby in range(len(model.standby_sources)):
        if not model.is_scheduled[standby]:
            model.base_kw[model.standby_sources[standby]] = 0.0
    for member in model.stores:
        model.base_kw[member] = model.kw[member] if with_stores else 0.0


@kernel
def _count_stores_in(
    model: DispatchModel, inputs: Floats, mode: Ints, merit: int, results: Floats, rows: int
) -> None:
    """Let the stores that come before these engines stand in for them, unless they are low.

    A low store that charges while an engine makes up a deficit would stop that engine at once, and
    be low again. So it is flagged to go on charging. With no deficit, it is as good as charged.
    Until it is empty, it counts toward the spinning reserve.
    """
    try_turns(model, inputs, _A_LITTLE_MORE)
    has_deficit, any_runs = False, False
    for load in range(len(model.unserved_kw)):
        has_deficit = has_deficit or model.unserved_kw[load] > 0
    for standby in model.committed:
        any_runs = any_runs or mode[model.standby_sources[standby]] == RUNNING
    for store in range(len(model.stores)):
        member, row = model.stores[store], rows + ROW * model.stores[store]
        is_low = mode[member] & (EMPTY + LOW) > 0
        is_charged_by_them = has_deficit and any_runs and results[row + GAIN] > 0
        if model.low_soc[store] < 0:
            is_filling = is_charged_by_them and not mode[member] & FULL
            counts = _merit(model, member) < merit and not (is_low or is_filling)
        else:
            counts = not has_deficit if is_low else _merit(model, member) < merit
            if is_low and is_charged_by_them:
                results[row + NEEDED] = 1.0
        model.base_kw[member] = model.working_kw[member] if counts else 0.0


@inlined_kernel
def enter_unit(model: DispatchModel, inputs: Floats, mode: Ints, standby: int) -> None:
    """Enter a unit that has a start signal into a trial."""
    member = model.standby_sources[standby]
    if can_run(model, inputs, mode, member):
        may_rest = model.starts_in_turn[standby] and order_of(model, member) == math.inf
        model.turn[standby] = UNDECIDED if may_rest else ON


@kernel
def try_turns(model: DispatchModel, inputs: Floats, factor: float) -> int:
    """Dispatch a trial, with a factor on demand. Mark and count the loads that are dead."""
    net, dead = model.net, 0
    copy_into(model.base_kw, model.trial_kw)
    copy_into(model.working_kw, model.forming_kw)
    for standby in range(len(model.standby_sources)):
        member = model.standby_sources[standby]
        if not model.is_scheduled[standby]:
            kw = inputs[member] if model.turn[standby] >= ON else 0.0
            model.trial_kw[member] = model.forming_kw[member] = kw
    for member in net.element:
        model.trial_kw[member] *= factor
    for store in range(len(model.stores) if factor > _A_LITTLE_MORE else 0):
        member = model.stores[store]
        if model.low_soc[store] >= 0:
            model.trial_kw[member] = max(model.trial_kw[member], model.kw[member])
    energise(net, model.forming_kw, model.trial_kw)
    for vertex in range(len(net.marked)):
        net.marked[vertex] = model.has_load[vertex] and not net.marked[vertex]
        dead += net.marked[vertex]
    dispatch(net, model.trial_kw, model.unserved_kw)
    return dead


@kernel
def signal_fewest(
    model: DispatchModel, inputs: Floats, mode: Ints, factor: float, results: Floats, rows: int
) -> None:
    """Take the start signal from those of the undecided units that the others can do without."""
    choose_fewest(model, inputs, mode, factor, False)
    for standby in range(len(model.standby_sources)):
        if model.turn[standby] == DROPPED:
            results[rows + ROW * model.standby_sources[standby] + NEEDED] = 0.0


@kernel
def go_on_until_relieved(
    model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, rows: int
) -> None:
    """While any unit is starting, none that runs is stopped, and no transfer switch returns."""
    any_starting = False
    for member in model.standby_sources:
        is_called = results[rows + ROW * member + NEEDED] and can_run(model, inputs, mode, member)
        any_starting = any_starting or (is_called and mode[member] != RUNNING)
    for standby in range(len(model.turn) + len(model.emergency_contacts) if any_starting else 0):
        member = model.standby_units[standby]
        if mode[member] == RUNNING and not model.is_scheduled[standby]:
            results[rows + ROW * member + NEEDED] = 1.0


@kernel_apart(lambda model: model.has_turns or StartTrigger.MERIT in model.start_trigger)
def choose_fewest(
    model: DispatchModel, inputs: Floats, mode: Ints, factor: float, keeps_one: bool
) -> None:
    """Decide each undecided unit. With `keeps_one`, a component's last copy is never dropped."""
    turn, dead = model.turn, -1
    while True:
        next_one = -1
        for standby in range(len(turn)):
            if turn[standby] == UNDECIDED and (
                next_one < 0 or not _outlasts(model, inputs, mode, standby, next_one)
            ):
                next_one = standby
        if next_one < 0:
            break
        if dead < 0:
            dead = _note_shortfalls(model, inputs, factor)
        turn[next_one] = DROPPED
        is_last = keeps_one
        for standby in range(len(turn)):
            is_copy = model.component[standby] == model.component[next_one]
            is_last = is_last and not (is_copy and turn[standby] >= ON)
        if is_last or not _will_do(model, inputs, factor, dead):
            turn[next_one] = KEPT

    for first in range(0 if keeps_one else len(turn)):
        kept = first
        for other in range(len(turn)):
            may_swap = turn[kept] == KEPT and turn[other] == DROPPED
            if may_swap and _is_preferred(model, inputs, mode, other, kept):
                turn[kept], turn[other] = DROPPED, KEPT
                if _will_do(model, inputs, factor, dead):
                    kept = other
                else:
                    turn[kept], turn[other] = KEPT, DROPPED


@inlined_kernel
def _outlasts(model: DispatchModel, inputs: Floats, mode: Ints, one: int, other: int) -> bool:
    """Tell whether a unit is dropped later than another: it is larger, or further on its way."""
    first, second = model.standby_sources[one], model.standby_sources[other]
    if inputs[first] != inputs[second]:
        return bool(inputs[first] > inputs[second])
    return _progress(mode[first]) > _progress(mode[second])


@inlined_kernel
def _is_preferred(model: DispatchModel, inputs: Floats, mode: Ints, one: int, other: int) -> bool:
    """Tell whether a unit had better run than another: it is smaller, or further on its way."""
    first, second = model.standby_sources[one], model.standby_sources[other]
    if inputs[first] != inputs[second]:
        return bool(inputs[first] < inputs[second])
    return _progress(mode[first]) > _progress(mode[second])


@inlined_kernel
def _progress(mode: int) -> int:
    return 2 if mode == RUNNING else 1 if mode == STARTING_UP else 0


@kernel
def _note_shortfalls(model: DispatchModel, inputs: Floats, factor: float) -> int:
    """Note what the loads lack with all undecided units on. Return how many are dead."""
    loads, dead = len(model.unserved_kw), 0
    for trial in range(_trials(model, factor)):
        dead = try_turns(model, inputs, 1.0 if trial else factor)
        for load in range(loads):
            model.least_unserved_kw[trial * loads + load] = model.unserved_kw[load]
    return dead


@kernel
def _will_do(model: DispatchModel, inputs: Floats, factor: float, dead: int) -> bool:
    net, loads = model.net, len(model.unserved_kw)
    for trial in range(_trials(model, factor)):
        if try_turns(model, inputs, 1.0 if trial else factor) > dead:
            return False
        for load in range(loads):
            number = net.number[load]
            more_kw = model.unserved_kw[number] - model.least_unserved_kw[trial * loads + number]
            if more_kw > TOLERANCE * (net.want_kw[load] + net.flexible_served_kw[load]):
                return False
    return True


@inlined_kernel
def _trials(model: DispatchModel, factor: float) -> int:
    """Tell whether the demand must be tried with no spinning reserve too.

    A low store is for the reserve alone. An all-or-nothing load may be out of reach with the
    reserve on top, and within it without.
    """
    return 2 if factor > 1 and (model.has_block_loads or len(model.stores) > 0) else 1
