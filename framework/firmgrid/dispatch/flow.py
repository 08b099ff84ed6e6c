"""Dispatch: exact on any network with losses and limits, from one bus to a mesh.

Power is sent from the lowest tier of supply along the paths that lose least, in the residual
network, so a later path may reroute earlier flow but never takes power from a load. Such a flow
leaves no cycle that would save losses. A load that no residual path reaches can therefore get
more only at another's cost, which is what both the order of priorities and the fairest shares
require. And each tier gives the least total power that it can, the highest tier first.
"""

from __future__ import annotations

import math

from firmgrid.arrays import Floats
from firmgrid.dispatch.network import ROOT, Network
from firmgrid.kernels.compiling import copy_into, inlined_kernel, kernel

TOLERANCE = 1e-9
"""A shortfall within this share of a load's demand is rounding, and no loss of load."""

DOWNSTREAM, UPSTREAM, RELIEVING = range(3)
"""The ways to `spread`: along working links, against them, or against the room that is left."""

_BETTER = 1 + 1e-12
"""A path must beat another by more than rounding, or lossless cycles would seem to gain."""
_RISING = -1.0
_UNREACHED = 2**62


@kernel
def dispatch(net: Network, kw: Floats, unserved_kw: Floats) -> None:
    """Fill in each load's shortfall, given each element's power."""
    room, share = net.room, net.share
    copy_into(net.idle_room, room)
    for element in range(len(net.arc_of)):
        if net.arc_of[element] >= 0:
            room[net.arc_of[element]] += kw[element]
    for load in range(len(net.number)):
        net.want_kw[load], net.goal[load] = kw[net.element[load]], 1.0

    for stage in range(len(net.stage_blocks)):
        first, end = net.stage_start[stage], net.stage_start[stage + 1]
        blocks = net.stage_blocks[stage]
        if blocks:
            copy_into(room, net.saved_room)
        raise_shares(net, first, end)
        if blocks and share[first] < 1 - TOLERANCE:
            net.goal[first] = math.floor(share[first] * blocks + TOLERANCE) / blocks
            copy_into(net.saved_room, room)
            raise_shares(net, first, end)
            share[first] = net.goal[first]

    for load in range(len(net.number)):
        missing = 1 - share[load] if share[load] < 1 - TOLERANCE else 0.0
        unserved_kw[net.number[load]] = missing * net.want_kw[load]


@kernel
def raise_shares(net: Network, first: int, end: int) -> None:
    """Raise the shares of some sinks together. Each stops at its goal, or where nothing comes."""
    room, share, goal, via, pull = net.room, net.share, net.goal, net.via, net.pull
    rising = 0
    for sink in range(first, end):
        share[sink] = goal[sink]
        if net.want_kw[sink] > 0 and goal[sink] > 0:
            share[sink] = _RISING
            rising += 1
    level = 0.0
    while rising:
        _find_best_paths(net)
        target = math.inf
        for sink in range(first, end):
            if share[sink] == _RISING:
                if via[net.vertex[sink]] < 0:
                    share[sink] = level
                    rising -= 1
                else:
                    target = min(target, goal[sink])
                    _pull(net, net.vertex[sink], net.want_kw[sink])
        if not rising:
            return

        rise, tightest = target - level, -1
        for vertex in range(1, len(via)):
            if pull[vertex] > 0 and room[via[vertex]] < rise * pull[vertex]:
                rise, tightest = room[via[vertex]] / pull[vertex], via[vertex]
        for vertex in range(1, len(via)):
            if pull[vertex] > 0:
                arc, flow = via[vertex], rise * pull[vertex]
                left = room[arc] - flow
                room[arc] = left if arc != tightest and left > 1e-14 * flow else 0.0
                room[arc ^ 1] += flow / net.gain[arc]
        level = target if tightest < 0 else level + rise
        for sink in range(first, end):
            if share[sink] == _RISING and goal[sink] <= level:
                share[sink] = goal[sink]
                rising -= 1


@kernel
def even_out(net: Network) -> None:
    """Let the taps of each tier give equal shares of their power, as far as that costs nothing.

    Every flow that costs the same lies on the arcs that best paths may take. On those alone, each
    tap that is in use at the margin bids for the power that all of them leave unused.
    """
    room, rank, reach, first = net.room, net.rank, net.reach, len(net.number)
    _find_best_paths(net)
    for arc in range(0, len(room), 2):
        tail, head = net.tail[arc], net.head[arc]
        tier = net.tier[arc >> 1] if tail == ROOT else rank[tail]
        costless = tier == rank[head] and abs(reach[tail] * net.gain[arc] - reach[head]) < (
            TOLERANCE * reach[head]
        )
        if tail == ROOT:
            costless = costless and room[arc] < math.inf
            sink = first + (arc >> 1)
            net.vertex[sink], net.goal[sink] = head, 1.0
            net.want_kw[sink] = room[arc] + room[arc ^ 1] if costless else 0.0
        for way in range(arc, arc + 2):
            net.saved_room[way] = -1.0 if costless else room[way]
            if not costless:
                room[way] = 0.0
    raise_shares(net, first, first + len(net.tier))
    for tap in range(len(net.tier)):
        # The bid is what the tap leaves unused. Far below its rounding, the tap is idle.
        want_kw, unused = net.want_kw[first + tap], net.share[first + tap]
        used_kw = room[2 * tap + 1] - unused * want_kw
        room[2 * tap + 1] = used_kw if used_kw > 1e-14 * want_kw else 0.0
    for arc in range(len(room)):
        if net.saved_room[arc] >= 0:
            room[arc] = net.saved_room[arc]


@kernel
def spread(net: Network, kw: Floats, way: int) -> None:
    """Mark all that the marked vertices can reach, or all that can reach them."""
    marked, stack, waiting = net.marked, net.queue, 0
    for vertex in range(1, len(marked)):
        if marked[vertex]:
            stack[waiting] = vertex
            waiting += 1
    while waiting:
        waiting -= 1
        vertex = stack[waiting]
        for position in range(net.first_out[vertex], net.first_out[vertex + 1]):
            arc = net.out[position]
            head, link = net.head[arc], net.limiter[arc >> 1]
            if way == RELIEVING:
                is_open = net.room[arc ^ 1] > 0
            else:
                is_open = arc & 1 == way and (link < 0 or kw[link] > 0)
            if is_open and head != ROOT and not marked[head]:
                marked[head], stack[waiting] = 1, head
                waiting += 1


@inlined_kernel
def _find_best_paths(net: Network) -> None:
    """Find the arc by which each vertex is best reached (Bellman–Ford), or -1."""
    rank, reach, via, queue, queued = net.rank, net.reach, net.via, net.queue, net.queued
    size = len(reach)
    for vertex in range(size):
        rank[vertex], reach[vertex], via[vertex], net.pull[vertex] = _UNREACHED, 0.0, -1, 0.0
    reach[ROOT], queue[0] = 1.0, ROOT
    front, waiting = 0, 1
    while waiting:
        vertex = queue[front]
        front = front + 1 if front + 1 < size else 0
        waiting -= 1
        queued[vertex] = 0
        for position in range(net.first_out[vertex], net.first_out[vertex + 1]):
            arc = net.out[position]
            head = net.head[arc]
            if net.room[arc] > 0 and head != ROOT:
                tier = net.tier[arc >> 1] if vertex == ROOT else rank[vertex]
                offer = reach[vertex] * net.gain[arc]
                if tier < rank[head] or (tier == rank[head] and offer > reach[head] * _BETTER):
                    rank[head], reach[head], via[head] = tier, offer, arc
                    if not queued[head]:
                        back = front + waiting
                        queue[back if back < size else back - size] = head
                        queued[head] = 1
                        waiting += 1


@inlined_kernel
def _pull(net: Network, vertex: int, demand_kw: float) -> None:
    """Add to each vertex on the way from the root what must arrive there to meet a demand."""
    while vertex != ROOT:
        net.pull[vertex] += demand_kw
        arc = net.via[vertex]
        demand_kw /= net.gain[arc]
        vertex = net.tail[arc]
