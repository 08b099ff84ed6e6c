"""Dispatch: exact on any network with losses and limits, from one bus to a mesh.

Power is sent along the paths that lose least, in the residual network, so a later path may
reroute earlier flow but never takes power from a load. Such a flow leaves no cycle that would
save losses. A load that no residual path reaches can therefore get more only at another's cost,
which is what both the order of priorities and the fairest shares require.
"""

from __future__ import annotations

import math

from firmgrid.arrays import Floats
from firmgrid.dispatch.kernel import inlined_kernel, kernel
from firmgrid.dispatch.network import ROOT, Network

TOLERANCE = 1e-9
"""A shortfall within this share of a load's demand is rounding, and no loss of load."""

_BETTER = 1 + 1e-12
"""A path must beat another by more than rounding, or lossless cycles would seem to gain."""
_RISING = -1.0


@inlined_kernel
def dispatch(net: Network, kw: Floats, unserved_kw: Floats) -> None:
    """Fill in each load's shortfall, given each element's power."""
    room, share = net.room, net.share
    _copy(net.idle_room, room)
    for element in range(len(net.arc_of)):
        if net.arc_of[element] >= 0:
            room[net.arc_of[element]] += kw[element]

    for stage in range(len(net.stage_blocks)):
        first, end = net.stage_start[stage], net.stage_start[stage + 1]
        blocks = net.stage_blocks[stage]
        if blocks:
            _copy(room, net.saved_room)
        _raise_shares(net, kw, first, end, 1.0)
        if blocks and share[first] < 1 - TOLERANCE:
            whole = math.floor(share[first] * blocks + TOLERANCE) / blocks
            _copy(net.saved_room, room)
            if whole:
                _raise_shares(net, kw, first, end, whole)
            share[first] = whole

    for load in range(len(share)):
        missing = 1 - share[load] if share[load] < 1 - TOLERANCE else 0.0
        unserved_kw[net.number[load]] = missing * kw[net.element[load]]


@inlined_kernel
def _raise_shares(net: Network, kw: Floats, first: int, end: int, target: float) -> None:
    """Raise the served shares of some loads together. Each stops when nothing can reach it."""
    room, share, via, pull = net.room, net.share, net.via, net.pull
    for load in range(first, end):
        share[load] = _RISING if kw[net.element[load]] > 0 else target
    level = 0.0
    while True:
        _find_best_paths(net)
        rising = False
        for load in range(first, end):
            if share[load] == _RISING:
                if via[net.vertex[load]] < 0:
                    share[load] = level
                else:
                    rising = True
                    _pull(net, net.vertex[load], kw[net.element[load]])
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
        level += rise
        if tightest < 0:
            for load in range(first, end):
                if share[load] == _RISING:
                    share[load] = target
            return


@inlined_kernel
def _find_best_paths(net: Network) -> None:
    """Find the arc by which each vertex is reached with least loss (Bellman–Ford), or -1."""
    reach, via, queue, queued = net.reach, net.via, net.queue, net.queued
    size = len(reach)
    for vertex in range(size):
        reach[vertex], via[vertex], net.pull[vertex] = 0.0, -1, 0.0
    reach[ROOT], queue[0] = 1.0, ROOT
    front, waiting = 0, 1
    while waiting:
        vertex = queue[front]
        front = front + 1 if front + 1 < size else 0
        waiting -= 1
        queued[vertex] = 0
        for position in range(net.first_out[vertex], net.first_out[vertex + 1]):
            arc = net.out[position]
            if net.room[arc] > 0:
                head, offer = net.head[arc], reach[vertex] * net.gain[arc]
                if head != ROOT and offer > reach[head] * _BETTER:
                    reach[head], via[head] = offer, arc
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


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
