"""The operating point: the load shedding, each member's flow, and the start signals."""

from __future__ import annotations

import math

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.commands import apply_commands, note_islanding, split_off_flexible
from firmgrid.dispatch.flow import cancel_counterflows, dispatch, even_out, raise_shares, unused_kw
from firmgrid.dispatch.full_links import note_full_lines
from firmgrid.dispatch.merit import set_merits
from firmgrid.dispatch.model import (
    ABOVE,
    ALWAYS,
    AVAILABLE,
    BACKUPS_ONLY,
    BELOW,
    BEYOND_LIMIT,
    CURTAILMENT,
    EMPTY,
    FLOW,
    FULL,
    GAIN,
    LOST,
    MUST_TAKE,
    NEEDED,
    ROW,
    RUNNING,
    SECONDARY_LIMIT,
    SETPOINT,
    WASTE,
    DispatchModel,
)
from firmgrid.dispatch.network import TOLERANCE, Network
from firmgrid.dispatch.reach import (
    DOWNSTREAM,
    energise,
    mark_fed,
    mark_feeding,
    shed_islanded,
    spread,
    unmark,
)
from firmgrid.dispatch.ride_through import ride_through
from firmgrid.dispatch.start_signals import note_refuelling, signal_standby_units
from firmgrid.dispatch.tie_signals import signal_ties
from firmgrid.dispatch.transfer_signals import set_contacts, signal_transfers
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel, kernel_apart
from firmgrid.model.control.panel import UNSERVED


@kernel_apart(lambda model: True)
def operate(model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, at: int) -> None:
    """Write the result for these inputs and modes into `results`, from position `at` on."""
    rows, members, has_equal_merits = at + model.rows_at, len(model.kw), model.has_equal_merits
    for position in range(rows, at + model.width):
        results[position] = 0.0
    if len(model.commands):
        for member in range(members):
            results[at + model.readings_at + member] = inputs[member]
        has_equal_merits = apply_commands(model, inputs) or has_equal_merits
        split_off_flexible(model, inputs, results, rows)
    for member in range(members):
        model.kw[member] = model.working_kw[member] = inputs[member]
    if model.has_flows:
        _offer(model, inputs, mode, results, rows)
    if len(model.commands):
        note_islanding(model, results, at + model.readings_at + members)
    if len(model.on_grid_loads):
        _note_grid_outages(model, results, at + model.off_grid_at)
    if len(model.net.grid_only):
        shed_islanded(model.net, model.kw)
        for member in model.net.grid_only:
            model.working_kw[member] = model.kw[member]
    if len(model.net.grid_following):
        energise(model.net, model.working_kw, model.kw)
    lacks_charge = model.has_block_loads and _try_with_charge(model, mode)

    dispatch(model.net, model.kw, model.unserved_kw)
    total_kw = 0.0
    for load in range(len(model.unserved_kw)):
        results[at + 1 + load] = model.unserved_kw[load]
        total_kw += model.unserved_kw[load]
        model.lost_kw[load] = model.net.firm_unserved_kw[load]
    results[at] = total_kw
    if total_kw > 0 and model.full_at < model.readings_at:
        note_full_lines(model.net, model.line_of, results, at + model.full_at)

    if model.has_flows:
        _place_surplus(model, inputs, mode, results, rows)
        if has_equal_merits:
            even_out(model.net)
        cancel_counterflows(model.net)
        _read_flows(model, results, at)
        if lacks_charge:
            _hold_back_stores(model, mode, results, rows)
        may_be_shed = results[at] > 0
        if len(model.emergency_contacts):
            may_be_shed = signal_transfers(model, inputs, mode, results, rows) or may_be_shed
        if len(model.standby_sources):
            signal_standby_units(model, inputs, mode, results, at, may_be_shed)
        if model.refuel_at < model.off_grid_at:
            note_refuelling(model, results, at + model.refuel_at)
        if len(model.ties):
            signal_ties(model, inputs, mode, results, at)
    if model.settles_loss:
        _settle_loss_of_load(model, results, at)
    if len(model.riding_loads):
        ride_through(model, mode, results, at)
    if len(model.commands):
        _add_stated_loss(model, results, at)


@kernel
def _settle_loss_of_load(model: DispatchModel, results: Floats, at: int) -> None:
    """Once the signals are given, leave out what can wait, and add what was shed on islanding."""
    results[at] = 0.0
    for number in range(len(model.lost_kw)):
        lost_kw = model.lost_kw[number] + model.net.shed_kw[number]
        results[at + 1 + number] = lost_kw * model.counts_loss[number]
        results[at] += results[at + 1 + number]


@kernel
def _add_stated_loss(model: DispatchModel, results: Floats, at: int) -> None:
    """Add what controllers say is lost. No supply could serve it, and no load rides through it."""
    net = model.net
    for load in range(len(net.number)):
        lost_kw = model.commands[UNSERVED * model.command_row + net.element[load]]
        lost_kw *= model.counts_loss[net.number[load]]
        results[at + 1 + net.number[load]] += lost_kw
        results[at] += lost_kw


@inlined_kernel
def decayed_h(hours: float, leak_per_h: float) -> float:
    """Return the hours that, at the initial rate, move the charge as far as `hours` of decay."""
    return -math.expm1(-leak_per_h * hours) / leak_per_h if leak_per_h else hours


@inlined_kernel
def reserve_kwh(model: DispatchModel, store: int, soc: float) -> float:
    """Return the usable energy at a state of charge."""
    floor_kwh, usable_kwh = model.floor_kwh[store], model.usable_kwh[store]
    if soc >= 1:
        return float(usable_kwh)
    return float(min(max(soc * (floor_kwh + usable_kwh) - floor_kwh, 0.0), usable_kwh))


@inlined_kernel
def _note_grid_outages(model: DispatchModel, results: Floats, first: int) -> None:
    """Flag the load points that no grid reaches. The system is flagged while any load is."""
    mark_fed(model.net, model.grids, model.kw)
    results[first] = 0.0
    for load in range(len(model.on_grid_loads)):
        member = model.on_grid_loads[load]
        results[first + 1 + load] = member >= 0 and not model.net.marked[model.net.at[member]]
        results[first] = max(results[first], results[first + 1 + load])


@kernel
def _offer(model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, rows: int) -> None:
    """Set the power that each supply offers, and its place in the merit order."""
    net, kw, members = model.net, model.kw, len(model.kw)
    set_contacts(model, inputs, mode)
    for member in model.ties:
        results[rows + ROW * member + AVAILABLE] = kw[member] > 0
        if not mode[member]:
            kw[member] = model.working_kw[member] = 0.0
    if len(model.with_island_mode):
        # What stands behind a one-way link is on the grid while it can feed something that is.
        mark_fed(net, model.grids, kw)
        mark_feeding(net, kw, model.off_grid)
        for member in model.with_island_mode:
            model.on_grid[member] = on_grid = net.marked[net.at[member]]
            net.arc_of[member] = net.usual_arc[member] if on_grid else net.other_arc[member]
            if not on_grid:
                kw[member] = model.working_kw[member] = inputs[SECONDARY_LIMIT * members + member]
    for member in model.stores:
        first_used = model.on_grid[member] and mode[member] & ABOVE
        net.arc_of[member] = net.other_arc[member] if first_used else net.usual_arc[member]
        model.working_kw[member] = inputs[member]
        kw[member] = 0.0 if mode[member] & EMPTY else inputs[member]
    for standby in range(len(model.standby_sources)):
        member = model.standby_sources[standby]
        is_passed_over = model.starts_in_turn[standby] and mode[member] == LOST
        results[rows + ROW * member + AVAILABLE] = kw[member] > 0 and not is_passed_over
        if mode[member] != RUNNING:
            kw[member] = model.working_kw[member] = 0.0
    for link in range(len(net.no_load_kw)):
        net.no_load_kw[link] = inputs[SECONDARY_LIMIT * members + net.with_no_load_loss[link]]
    for branch in range(len(net.branches) if model.has_changing_directions else 0):
        if net.has_directions[branch]:
            net.forward_share[branch] = inputs[SETPOINT * members + net.branches[branch]]
    if model.has_changing_merits:
        set_merits(model, inputs, mode)


@kernel
def _try_with_charge(model: DispatchModel, mode: Ints) -> bool:
    """If any store is empty, return true and find the shortfalls that some charge would leave."""
    any_empty = False
    for member in model.stores:
        any_empty = any_empty or mode[member] & EMPTY > 0
    if any_empty:
        copy_into(model.working_kw, model.trial_kw)
        energise(model.net, model.working_kw, model.trial_kw)
        dispatch(model.net, model.trial_kw, model.trial_unserved_kw)
    return any_empty


@kernel
def _hold_back_stores(model: DispatchModel, mode: Ints, results: Floats, rows: int) -> None:
    """Flag the empty stores that charge, if their first bit of charge would restore a block load.

    They would be empty again at once, and chatter without end. So they go on as empty stores until
    they are full, or the flag falls.
    """
    net, would_serve = model.net, False
    for load in range(len(net.number)):
        number = net.number[load]
        change_kw = abs(model.unserved_kw[number] - model.trial_unserved_kw[number])
        would_serve = would_serve or change_kw > TOLERANCE * net.want_kw[load]
    for member in model.stores:
        row = rows + ROW * member
        results[row + NEEDED] = would_serve and mode[member] & EMPTY > 0 and results[row + GAIN] > 0


@kernel
def _place_surplus(
    model: DispatchModel, inputs: Floats, mode: Ints, results: Floats, rows: int
) -> None:
    """Charge the stores, and then export what is left of the must-take power.

    Up to its reserve a store charges from any source that charges stores, and beyond that only from
    must-take power and from minimum loads.
    """
    net, members, first = model.net, len(model.kw), len(model.net.number)
    is_reordered = len(model.commands) > 0 or model.has_changing_merits
    for injection in range(len(net.merit)):
        model.injection_kw[injection] = 0.0

    if len(model.commands):
        _spare_generators(model)

    for charging in range(model.first_charging, ALWAYS + 1):
        any_source = charging < ALWAYS
        for injection in range(len(net.merit)):
            if model.charges[injection] < charging:
                _withhold(model, injection)
        for store in range(len(model.stores)):
            member, sink = model.stores[store], first + store
            is_discharging = net.residual[net.arc_of[member] ^ 1] > 0 and model.kw[member] > 0
            want_kw = inputs[SECONDARY_LIMIT * members + member]
            want_kw = 0.0 if is_discharging and is_reordered else want_kw
            most_kw = _most_charge_kw(model, store, inputs, mode[member], any_source)
            most_kw = min(want_kw, most_kw) + results[rows + ROW * member + FLOW]
            is_passed_over = charging == BACKUPS_ONLY and model.low_soc[store] >= 0
            if is_passed_over or not (any_source or model.on_grid[member]):
                most_kw = 0.0
            net.vertex[sink], net.want_kw[sink] = net.at[member], want_kw
            net.goal[sink] = most_kw / want_kw if most_kw > 0 else 0.0
        for stage in range(len(model.store_stage) - 1):
            raise_shares(
                net, first + model.store_stage[stage], first + model.store_stage[stage + 1]
            )
        for store in range(len(model.stores)):
            taken_kw = net.share[first + store] * net.want_kw[first + store]
            results[rows + ROW * model.stores[store] + FLOW] -= taken_kw

    surplus_kw = unused_kw(net)
    if surplus_kw > 0:
        for position in range(len(model.grids)):
            grid, sink = model.grids[position], first + position
            net.vertex[sink], net.goal[sink] = net.at[grid], 1.0
            net.want_kw[sink] = min(inputs[SECONDARY_LIMIT * members + grid], surplus_kw)
        raise_shares(net, first, first + len(model.grids))
        for position in range(len(model.grids)):
            taken_kw = net.share[first + position] * net.want_kw[first + position]
            results[rows + ROW * model.grids[position] + FLOW] -= taken_kw
    for injection in range(len(net.merit)):
        net.residual[2 * injection] += model.injection_kw[injection]


@inlined_kernel
def _withhold(model: DispatchModel, injection: int) -> None:
    model.injection_kw[injection] += model.net.residual[2 * injection]
    model.net.residual[2 * injection] = 0.0


@kernel
def _spare_generators(model: DispatchModel) -> None:
    """Let no generator charge in place of an earlier grid that is held to a peak limit."""
    net = model.net
    unmark(net)
    for position in range(len(net.grids)):
        grid = net.grids[position]
        net.marked[net.at[grid]] |= model.kw[grid] > 0 and net.first_tier_kw[position] < math.inf
    spread(net, model.kw, DOWNSTREAM, net.anywhere)
    mark_feeding(net, model.kw, model.off_grid)
    for member in model.last_chargers:
        injection = net.usual_arc[member] >> 1
        if net.marked[net.at[member]] and net.merit[injection] > BEYOND_LIMIT:
            _withhold(model, injection)


@inlined_kernel
def _most_charge_kw(
    model: DispatchModel, store: int, inputs: Floats, mode: int, any_source: bool
) -> float:
    """Return no limit for a store below its target, and at its target its self-discharge."""
    member = model.stores[store]
    target_kwh, is_below, is_above = model.usable_kwh[store], not mode & FULL, False
    if any_source and model.on_grid[member]:
        target_kwh = reserve_kwh(model, store, inputs[SETPOINT * len(model.kw) + member])
        is_below, is_above = mode & BELOW > 0, mode & ABOVE > 0
    if is_below:
        return math.inf
    if is_above or target_kwh == 0:
        return 0.0
    leak_kw = model.leak_per_h[store] * (model.floor_kwh[store] + target_kwh)
    return float(leak_kw / model.charge_gain[store])


@kernel
def _read_flows(model: DispatchModel, results: Floats, at: int) -> None:
    """Members that share an injection share its flow, in proportion to the power they offer."""
    net, kw, injections, rows = model.net, model.kw, len(model.injection_kw), at + model.rows_at
    for injection in range(injections):
        model.injection_kw[injection], model.injection_unlimited[injection] = 0.0, 0
    for member in range(len(kw)):
        injection = net.arc_of[member] >> 1
        if 0 <= injection < injections:
            model.injection_kw[injection] += kw[member]
            model.injection_unlimited[injection] += kw[member] == math.inf
    for member in range(len(kw)):
        arc, row = net.arc_of[member], rows + ROW * member
        if arc >= 0 and kw[member] > 0:
            flow_kw, injection = net.residual[arc ^ 1] * net.gain[arc], arc >> 1
            if injection < injections:
                if model.injection_unlimited[injection]:
                    flow_kw *= (kw[member] == math.inf) / model.injection_unlimited[injection]
                else:
                    flow_kw *= kw[member] / model.injection_kw[injection]
                if model.kind_of_supply[injection] == MUST_TAKE:
                    results[row + CURTAILMENT] = max(kw[member] - flow_kw, 0.0)
            results[row + FLOW] += flow_kw
    _read_link_flows(net, results, rows)
    for member in net.grids:
        if net.other_arc[member] != net.usual_arc[member]:
            results[rows + ROW * member + FLOW] += net.residual[net.other_arc[member] ^ 1]
    for engine in range(len(net.with_min_load)):
        row, arc = rows + ROW * net.with_min_load[engine], net.min_load_arc[engine]
        results[row + FLOW] += net.residual[arc ^ 1]
        least_kw = min(kw[net.with_min_load[engine]], net.min_load_kw[engine])
        if results[row + FLOW] < least_kw * (1 - TOLERANCE):
            results[row + WASTE] = least_kw - results[row + FLOW]
        results[row + CURTAILMENT] = max(results[row + CURTAILMENT] - least_kw, 0.0)
    for link in range(len(net.drawn_kw)):
        results[rows + ROW * net.with_no_load_loss[link] + WASTE] = net.drawn_kw[link]
    for store in range(len(model.stores)):
        row = rows + ROW * model.stores[store]
        factor = (
            model.discharge_cost[store] if results[row + FLOW] > 0 else model.charge_gain[store]
        )
        results[row + GAIN] = -results[row + FLOW] * factor
    for load in range(len(net.number)):
        served_kw = net.want_kw[load] - model.lost_kw[net.number[load]]
        row = rows + ROW * net.element[load]
        results[row + FLOW] = -served_kw - net.flexible_served_kw[load]
        results[row + GAIN] += net.flexible_served_kw[load]


@inlined_kernel
def _read_link_flows(net: Network, results: Floats, rows: int) -> None:
    """A branch delivers either way, and a bus all that enters its vertex."""
    residual = net.residual
    for branch in range(len(net.branches)):
        forward, reverse = net.forward_arc[branch], net.reverse_arc[branch]
        if net.usual_arc[net.branches[branch]] == forward:
            taken_kw = residual[forward ^ 1] + residual[reverse ^ 1]
            results[rows + ROW * net.branches[branch] + FLOW] = taken_kw * net.gain[forward]
    for bus in net.buses:
        for position in range(net.first_out[net.at[bus]], net.first_out[net.at[bus] + 1]):
            if net.out[position] & 1:
                undoing = net.out[position]
                results[rows + ROW * bus + FLOW] += residual[undoing] * net.gain[undoing ^ 1]
