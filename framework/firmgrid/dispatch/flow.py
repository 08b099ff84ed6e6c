"""Dispatch: who is served, by priorities, areas and ties, on either model of the network.

`raise_shares` is all that these rules ask of a network model. `paths.py` has it where power takes
any route, and `dc_flow.py` in a mesh with reactances.
"""

from __future__ import annotations

import math

from firmgrid.arrays import Floats
from firmgrid.dispatch.copper_plate import dispatch_as_one_bus
from firmgrid.dispatch.dc_flow import raise_by_simplex
from firmgrid.dispatch.network import TOLERANCE, Network
from firmgrid.dispatch.paths import even_out_by_paths, raise_by_paths
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel


@inlined_kernel
def _follows_dc(net: Network) -> bool:
    return len(net.kirchhoff.links) > 0 and raise_by_simplex(net, 0, 0)


@kernel
def raise_shares(net: Network, first: int, end: int) -> None:
    """Serve some sinks up to their goals, as equally as can be. No other sink gets less."""
    if not (len(net.kirchhoff.links) and raise_by_simplex(net, first, end)):
        raise_by_paths(net, first, end)


@inlined_kernel
def even_out(net: Network) -> None:
    """Load the injections of each merit class equally. Under a DC power flow they always are."""
    if not _follows_dc(net):
        even_out_by_paths(net)


@kernel
def cancel_counterflows(net: Network) -> None:
    """Leave a link only its net flow."""
    for circle in range(len(net.circle_start) - 1):
        first, end, kw = net.circle_start[circle], net.circle_start[circle + 1], math.inf
        for position in range(first, end):
            kw = min(kw, net.residual[net.circles[position] ^ 1])
        for position in range(first, end if kw > 0 else first):
            net.residual[net.circles[position]] += kw
            net.residual[net.circles[position] ^ 1] -= kw


@kernel
def dispatch(net: Network, kw: Floats, unserved_kw: Floats) -> None:
    """Fill in each load's shortfall, given each element's power.

    It includes the flexible demand that is not served, so that every signal answers to that too.
    """
    is_tied = False
    for tie in net.ties:
        is_tied = is_tied or kw[tie] > 0
    _lay_out(net, kw)
    is_simple = len(net.mesh.factors) > 0 and not (is_tied or len(net.with_no_load_loss))
    if not (is_simple and dispatch_as_one_bus(net, 0, len(net.stage_blocks))):
        _serve_all(net, kw, is_tied)

    for load in range(len(net.number)):
        missing = 1 - net.share[load] if net.share[load] < 1 - TOLERANCE else 0.0
        number = net.number[load]
        unserved_kw[number] = net.firm_unserved_kw[number] = missing * net.want_kw[load]
        net.flexible_served_kw[load] = 0.0
    if net.has_flexible[0]:
        _serve_flexible(net, 0, unserved_kw)
        _serve_flexible(net, 1, unserved_kw)


@inlined_kernel
def _serve_all(net: Network, kw: Floats, is_tied: bool) -> None:
    loads, stages = len(net.number), len(net.stage_blocks)
    if stages > 1 and _follows_dc(net):
        # Serving a later load may relieve a line for an earlier one.
        raise_shares(net, 0, loads)
        if _are_served(net, loads):
            return
        _lay_out(net, kw)
    demand_kw = 0.0
    for load in range(loads if net.areas else 0):
        demand_kw += net.want_kw[load]
    # Areas matter only in a shortage. If one is certain, there is no need to try without them.
    if not net.areas or demand_kw <= unused_kw(net):
        net.may_relieve[0] = 1
        _serve(net, 0, stages)
        net.may_relieve[0] = 0
        if not (is_tied or net.areas) or _are_served(net, loads):
            return
        _lay_out(net, kw)

    for priority in range(len(net.priority_start) - 1):
        first, end = net.priority_start[priority], net.priority_start[priority + 1]
        for area in range(net.areas + 1):
            _serve_more(net, area, is_tied, first, end)
    if net.areas and net.reads_flows and (net.has_losses or unused_kw(net) > 0):
        # With the shares settled, it is the merit order that says who gives the power.
        _lay_out(net, kw)
        copy_into(net.served_share, net.goal)
        raise_shares(net, 0, loads)
    for load in range(loads):
        net.share[load], net.want_kw[load] = net.served_share[load], net.asked_kw[load]
        net.served_share[load] = 0.0


@inlined_kernel
def unused_kw(net: Network) -> float:
    kw = 0.0
    for injection in range(len(net.merit)):
        kw += net.residual[2 * injection]
    return kw


@inlined_kernel
def _are_served(net: Network, loads: int) -> bool:
    all_served = True
    for load in range(loads):
        all_served = all_served and net.share[load] >= 1 - TOLERANCE
    return all_served


@kernel
def _serve_flexible(net: Network, row: int, unserved_kw: Floats) -> None:
    """Give one row of the flexible demand what is left, by the priorities of its loads."""
    loads = len(net.number)
    for load in range(loads):
        net.vertex[loads + load], net.goal[loads + load] = net.vertex[load], 1.0
        net.want_kw[loads + load] = net.flexible_kw[row * loads + load]
    for priority in range(len(net.priority_start) - 1):
        first, end = net.priority_start[priority], net.priority_start[priority + 1]
        raise_shares(net, loads + net.stage_start[first], loads + net.stage_start[end])
    for load in range(loads):
        share = net.share[loads + load]
        share = 1.0 if share >= 1 - TOLERANCE else share * (share > TOLERANCE)
        net.flexible_served_kw[load] += share * net.want_kw[loads + load]
        unserved_kw[net.number[load]] += (1 - share) * net.want_kw[loads + load]


@kernel
def _lay_out(net: Network, kw: Floats) -> None:
    copy_into(net.idle_residual, net.residual)
    for element in range(len(net.arc_of)):
        if net.arc_of[element] >= 0:
            net.residual[net.arc_of[element]] += kw[element]
    for branch in range(len(net.branches)):
        forward_kw = reverse_kw = kw[net.branches[branch]]
        share = net.forward_share[branch]
        if share < 0.5:
            forward_kw *= share / (1 - share)
        elif share > 0.5:
            reverse_kw *= (1 - share) / share
        net.residual[net.forward_arc[branch]] = forward_kw
        net.residual[net.reverse_arc[branch]] = reverse_kw
    for link in net.kirchhoff.links:
        net.kirchhoff.is_in_service[link] = kw[link] > 0
    for position in range(len(net.grids)):
        element, first_kw = net.grids[position], net.first_tier_kw[position]
        if kw[element] > first_kw:
            net.residual[net.usual_arc[element]] = first_kw
            net.residual[net.other_arc[element]] = kw[element] - first_kw
    for load in range(len(net.number)):
        net.want_kw[load] = net.asked_kw[load] = kw[net.element[load]]
        net.goal[load] = 1.0
    for engine in range(len(net.with_min_load)):
        element = net.with_min_load[engine]
        least_kw = min(kw[element], net.min_load_kw[engine])
        net.residual[net.arc_of[element]] -= least_kw
        net.residual[net.min_load_arc[engine]] = least_kw
    if len(net.with_no_load_loss):
        _draw_no_load_losses(net, kw)


@kernel
def _draw_no_load_losses(net: Network, kw: Floats) -> None:
    """A link that cannot get all of its own has nothing left at its input to pass on."""
    first = len(net.number)
    for link in range(len(net.drawn_kw)):
        element = net.with_no_load_loss[link]
        net.vertex[first + link], net.goal[first + link] = net.tail[net.arc_of[element]], 1.0
        net.want_kw[first + link] = net.no_load_kw[link] if kw[element] > 0 else 0.0
    raise_shares(net, first, first + len(net.drawn_kw))
    for link in range(len(net.drawn_kw)):
        net.drawn_kw[link] = net.share[first + link] * net.want_kw[first + link]


@kernel
def _serve(net: Network, first_stage: int, end_stage: int) -> None:
    """Serve what the loads of some stages want, one stage after another."""
    share = net.share
    for stage in range(first_stage, end_stage):
        first, end, blocks = net.stage_start[stage], net.stage_start[stage + 1], 0
        if net.stage_blocks[stage] and net.want_kw[first] > 0:
            left = net.want_kw[first] / net.asked_kw[first]
            blocks = math.floor(net.stage_blocks[stage] * left + 0.5)
            copy_into(net.residual, net.saved_residual)
        raise_shares(net, first, end)
        if blocks and share[first] < 1 - TOLERANCE:
            net.goal[first] = math.floor(share[first] * blocks + TOLERANCE) / blocks
            copy_into(net.saved_residual, net.residual)
            raise_shares(net, first, end)
            share[first] = net.goal[first]


@inlined_kernel
def _serve_more(net: Network, area: int, is_tied: bool, first_stage: int, end_stage: int) -> None:
    """Serve what the loads of one priority lack: an area's from its own supplies, or last all."""
    first, end, served = net.stage_start[first_stage], net.stage_start[end_stage], net.served_share
    for injection in range(len(net.merit)):
        is_barred = area < net.areas and net.area_of_injection[injection] != area
        net.set_aside_kw[injection] = net.residual[2 * injection] if is_barred else 0.0
        net.residual[2 * injection] = 0.0 if is_barred else net.residual[2 * injection]
    for load in range(first, end):
        takes_part = area in (net.areas, net.area_of_load[load])
        net.want_kw[load], net.goal[load] = (
            net.asked_kw[load] * (1 - served[load]) * takes_part,
            1.0,
        )
    if is_tied:
        _serve_without_ties_first(net, first_stage, end_stage)
    else:
        _serve(net, first_stage, end_stage)
    for load in range(first, end):
        if area in (net.areas, net.area_of_load[load]):
            share = served[load] + (1 - served[load]) * net.share[load]
            served[load] = share if share < 1 - TOLERANCE else 1.0
    for injection in range(len(net.merit)):
        net.residual[2 * injection] += net.set_aside_kw[injection]


@inlined_kernel
def _serve_without_ties_first(net: Network, first_stage: int, end_stage: int) -> None:
    """Give the loads of one priority what they can get with no tie, and then share the rest.

    The first part is found with the ties barred. It is then sent with them, along the best paths.
    """
    first, end, own = net.stage_start[first_stage], net.stage_start[end_stage], net.own_share
    copy_into(net.residual, net.tied_residual)
    for tie in net.ties:
        net.residual[net.arc_of[tie]] = 0.0
    _serve(net, first_stage, end_stage)
    for load in range(first, end):
        own[load] = net.goal[load] = net.share[load] if net.share[load] < 1 - TOLERANCE else 1.0
    copy_into(net.tied_residual, net.residual)
    raise_shares(net, first, end)

    for load in range(first, end):
        net.want_kw[load], net.goal[load] = net.want_kw[load] * (1 - own[load]), 1.0
    _serve(net, first_stage, end_stage)
    for load in range(first, end):
        net.share[load] = own[load] + (1 - own[load]) * net.share[load]
