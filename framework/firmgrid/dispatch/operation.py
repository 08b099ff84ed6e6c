"""The operating point: who is served, what each member gives or takes, and which are called."""

from __future__ import annotations

import math

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.flow import (
    DOWNSTREAM,
    RELIEVING,
    UPSTREAM,
    dispatch,
    even_out,
    raise_shares,
    spread,
)
from firmgrid.dispatch.site import (
    ABLE,
    ABOVE,
    BELOW,
    CALLED,
    EMPTY,
    FIRM,
    FLOW,
    FULL,
    GAIN,
    GRID,
    MUST_TAKE,
    ROW,
    RUNNING,
    SECOND,
    SETTING,
    SPILL,
    Site,
)
from firmgrid.kernels.compiling import copy_into, inlined_kernel, kernel
from firmgrid.model.plant.nodes import Call

BY_SCHEDULE, BY_CHARGE, BY_SHORTFALL = map(int, Call)


@kernel
def operate(site: Site, given: Floats, mode: Ints, points: Floats, at: int) -> None:
    """Write the point for these powers and modes into `points`, from position `at` on."""
    rows = at + site.rows_at
    for member in range(len(site.kw)):
        site.kw[member] = given[member]
    if site.is_followed:
        for position in range(rows, at + site.width):
            points[position] = 0.0
        _offer(site, given, mode, points, rows)
    if len(site.on_grid_loads):
        _note_cuts(site, points, at + site.cut_at)

    dispatch(site.net, site.kw, site.unserved_kw)
    total_kw = 0.0
    for load in range(len(site.unserved_kw)):
        points[at + 1 + load] = site.unserved_kw[load]
        total_kw += site.unserved_kw[load]
    points[at] = total_kw

    if site.is_followed:
        _place_surplus(site, given, mode, points, rows)
        if site.has_rivals:
            even_out(site.net)
        _read_flows(site, points, at)
        if len(site.starters):
            _call(site, given, points, at)


@inlined_kernel
def decayed_h(hours: float, leak_per_h: float) -> float:
    """Return how many hours at its first rate move a charge as far as these do, as it leaks."""
    return -math.expm1(-leak_per_h * hours) / leak_per_h if leak_per_h else hours


@inlined_kernel
def reserve_kwh(site: Site, store: int, soc: float) -> float:
    """Return the usable energy at a state of charge."""
    floor_kwh, usable_kwh = site.floor_kwh[store], site.usable_kwh[store]
    if soc >= 1:
        return float(usable_kwh)
    return float(min(max(soc * (floor_kwh + usable_kwh) - floor_kwh, 0.0), usable_kwh))


@kernel
def _mark_on_grid(site: Site) -> None:
    net = site.net
    _unmark(site)
    for grid in site.grids:
        net.marked[net.at[grid]] |= site.kw[grid] > 0
    spread(net, site.kw, DOWNSTREAM)


@inlined_kernel
def _note_cuts(site: Site, points: Floats, first: int) -> None:
    """The system has a fault while any load has."""
    _mark_on_grid(site)
    points[first] = 0.0
    for load in range(len(site.on_grid_loads)):
        member = site.on_grid_loads[load]
        points[first + 1 + load] = member >= 0 and not site.net.marked[site.net.at[member]]
        points[first] = max(points[first], points[first + 1 + load])


@kernel
def _offer(site: Site, given: Floats, mode: Ints, points: Floats, rows: int) -> None:
    """Settle what each supply offers, and in which of its tiers."""
    net, kw, members = site.net, site.kw, len(site.kw)
    if len(site.followers):
        _mark_on_grid(site)
        for member in site.followers:
            site.on_grid[member] = on_grid = net.marked[net.at[member]]
            net.arc_of[member] = net.usual_arc[member] if on_grid else net.other_arc[member]
            if not on_grid:
                kw[member] = given[SECOND * members + member]
    for member in site.stores:
        first_used = site.on_grid[member] and mode[member] & ABOVE
        net.arc_of[member] = net.other_arc[member] if first_used else net.usual_arc[member]
        kw[member] = 0.0 if mode[member] & EMPTY else given[member]
    for member in site.starters:
        points[rows + ROW * member + ABLE] = kw[member] > 0
        if mode[member] != RUNNING:
            kw[member] = 0.0


@kernel
def _place_surplus(site: Site, given: Floats, mode: Ints, points: Floats, rows: int) -> None:
    """Charge up to the reserves from any source but standby, and on from must-take; then export."""
    net, members, first = site.net, len(site.kw), len(site.net.number)
    # No store charges that can reach a shed load, or that could free another supply for one.
    # With any charge it would do so, and so be empty again at once, without end.
    for way in (UPSTREAM, RELIEVING):
        _mark_shed(site, way)
        for store in range(len(site.stores)):
            so_far = way == UPSTREAM or site.may_charge[store] > 0
            site.may_charge[store] = so_far and not net.marked[net.at[site.stores[store]]]
    for tap in range(len(net.tier)):
        site.tap_kw[tap] = 0.0

    for any_source in (True, False):
        for tap in range(len(net.tier)):
            tier = net.tier[tap]
            if not (tier == MUST_TAKE or (any_source and (tier == GRID or tier == FIRM))):  # noqa: SIM109
                site.tap_kw[tap] += net.room[2 * tap]
                net.room[2 * tap] = 0.0
        for store in range(len(site.stores)):
            member, sink = site.stores[store], first + store
            want_kw = given[SECOND * members + member] * site.may_charge[store]
            most_kw = _most_charge_kw(site, store, given, mode[member], any_source)
            most_kw = min(want_kw, most_kw) + points[rows + ROW * member + FLOW]
            if not (any_source or site.on_grid[member]):
                most_kw = 0.0
            net.vertex[sink], net.want_kw[sink] = net.at[member], want_kw
            net.goal[sink] = most_kw / want_kw if most_kw > 0 else 0.0
        for stage in range(len(site.store_stage) - 1):
            raise_shares(net, first + site.store_stage[stage], first + site.store_stage[stage + 1])
        for store in range(len(site.stores)):
            taken_kw = net.share[first + store] * net.want_kw[first + store]
            points[rows + ROW * site.stores[store] + FLOW] -= taken_kw

    surplus_kw = 0.0
    for tap in range(len(net.tier)):
        surplus_kw += net.room[2 * tap]
    if surplus_kw > 0:
        for position in range(len(site.grids)):
            grid, sink = site.grids[position], first + position
            net.vertex[sink], net.goal[sink] = net.at[grid], 1.0
            net.want_kw[sink] = min(given[SECOND * members + grid], surplus_kw)
        raise_shares(net, first, first + len(site.grids))
        for position in range(len(site.grids)):
            taken_kw = net.share[first + position] * net.want_kw[first + position]
            points[rows + ROW * site.grids[position] + FLOW] -= taken_kw
    for tap in range(len(net.tier)):
        net.room[2 * tap] += site.tap_kw[tap]


@inlined_kernel
def _most_charge_kw(site: Site, store: int, given: Floats, mode: int, any_source: bool) -> float:
    """Return no limit for a store below its aim, and for one at its aim what holds it there."""
    member = site.stores[store]
    aim_kwh, is_below, is_above = site.usable_kwh[store], not mode & FULL, False
    if any_source and site.on_grid[member]:
        aim_kwh = reserve_kwh(site, store, given[SETTING * len(site.kw) + member])
        is_below, is_above = mode & BELOW > 0, mode & ABOVE > 0
    if is_below:
        return math.inf
    if is_above or aim_kwh == 0:
        return 0.0
    leak_kw = site.leak_per_h[store] * (site.floor_kwh[store] + aim_kwh)
    return float(leak_kw / site.charge_gain[store])


@kernel
def _read_flows(site: Site, points: Floats, at: int) -> None:
    """Members that share a tap share its flow, in proportion to what they offer."""
    net, kw, taps, rows = site.net, site.kw, len(site.tap_kw), at + site.rows_at
    for tap in range(taps):
        site.tap_kw[tap], site.tap_unlimited[tap] = 0.0, 0
    for member in range(len(kw)):
        tap = net.arc_of[member] >> 1
        if 0 <= tap < taps:
            site.tap_kw[tap] += kw[member]
            site.tap_unlimited[tap] += kw[member] == math.inf
    for member in range(len(kw)):
        arc, row = net.arc_of[member], rows + ROW * member
        if arc >= 0 and kw[member] > 0:
            flow_kw, tap = net.room[arc ^ 1] * net.gain[arc], arc >> 1
            if tap < taps:
                if site.tap_unlimited[tap]:
                    flow_kw *= (kw[member] == math.inf) / site.tap_unlimited[tap]
                else:
                    flow_kw *= kw[member] / site.tap_kw[tap]
                if net.tier[tap] == MUST_TAKE:
                    points[row + SPILL] = max(kw[member] - flow_kw, 0.0)
            points[row + FLOW] += flow_kw
    for store in range(len(site.stores)):
        row = rows + ROW * site.stores[store]
        factor = site.discharge_cost[store] if points[row + FLOW] > 0 else site.charge_gain[store]
        points[row + GAIN] = -points[row + FLOW] * factor
    for load in range(len(net.number)):
        served_kw = net.want_kw[load] - points[at + 1 + net.number[load]]
        points[rows + ROW * net.element[load] + FLOW] = -served_kw


@kernel
def _call(site: Site, given: Floats, points: Floats, at: int) -> None:
    """Say which starters a schedule or a shortfall calls, and which stores an engine watches."""
    net, members, rows = site.net, len(site.kw), at + site.rows_at
    needed_kw = points[at]
    for member in site.stores:
        needed_kw += max(points[rows + ROW * member + FLOW], 0.0)
    for member in site.starters:
        needed_kw += points[rows + ROW * member + FLOW]

    for starter in range(len(site.starters)):
        member, call = site.starters[starter], site.call[starter]
        if call == BY_SCHEDULE:
            called = not site.on_grid[member] or given[SETTING * members + member] > 0
        else:
            if needed_kw > 0 and (starter == 0 or site.call[starter - 1] != call):
                _try_without(site, starter)
            called = needed_kw > 0 and net.marked[net.at[member]] > 0
        points[rows + ROW * member + CALLED] = called

    for starter in range(len(site.starters)):
        if site.call[starter] == BY_CHARGE:
            _unmark(site)
            net.marked[net.at[site.starters[starter]]] = 1
            spread(net, site.kw, DOWNSTREAM)
            for store in range(len(site.stores)):
                member = site.stores[store]
                works = given[SECOND * members + member] > 0 and net.marked[net.at[member]] > 0
                points[at + site.watch_at + starter * len(site.stores) + store] = works


@kernel
def _try_without(site: Site, first: int) -> None:
    """Mark what can reach a load that is shed without the starters from `first` on.

    Stores do not delay the call of a standby unit, so for that they are left out too.
    """
    copy_into(site.kw, site.trial_kw)
    for starter in range(first, len(site.starters)):
        site.trial_kw[site.starters[starter]] = 0.0
    if site.call[first] == BY_SHORTFALL:
        for member in site.stores:
            site.trial_kw[member] = 0.0
    dispatch(site.net, site.trial_kw, site.unserved_kw)
    _mark_shed(site, UPSTREAM)


@kernel
def _mark_shed(site: Site, way: int) -> None:
    """Mark all that can reach a load which the last dispatch left short."""
    net, any_shed = site.net, False
    _unmark(site)
    for load in range(len(net.number)):
        if site.unserved_kw[net.number[load]] > 0:
            net.marked[net.vertex[load]], any_shed = 1, True
    if any_shed:
        spread(net, site.kw, way)


@inlined_kernel
def _unmark(site: Site) -> None:
    for vertex in range(len(site.net.marked)):
        site.net.marked[vertex] = 0
