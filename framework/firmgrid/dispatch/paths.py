"""Serving sinks where power takes any route: exact with losses and limits, from one bus to a mesh.

Power is sent in merit order, along the augmenting paths with the least losses in the residual
network. A later path may reroute earlier flow, but never takes power from a load. Such a flow
leaves no cycle that would save losses. A load that no residual path reaches can therefore get more
only at another's cost, which is what both the priorities and max-min fair shedding require. And
each merit class gives the least total power that it can, the last class first.

Source: generalised network flow, Ahuja et al. (1993). See docs/theory/methods.md.
"""

from __future__ import annotations

import math

from firmgrid.dispatch.network import TOLERANCE, UNREACHED, Network
from firmgrid.dispatch.topology import ROOT
from firmgrid.kernels.marks import inlined_kernel, kernel

_BETTER = 1 + 1e-12
"""A path must beat another by more than rounding, or lossless cycles would seem to gain."""
_RISING = -1.0


@kernel
def raise_by_paths(net: Network, first: int, end: int) -> None:
    """Raise the served shares of some sinks together, each to its goal or until no path is left."""
    residual, share, goal, via, pull = net.residual, net.share, net.goal, net.via, net.pull
    rising = 0
    for sink in range(first, end):
        share[sink] = goal[sink]
        if net.want_kw[sink] > 0 and goal[sink] > 0:
            share[sink] = _RISING
            rising += 1
    level = 0.0
    while rising:
        _find_best_paths(net)
        target, on_paths = math.inf, 0
        for sink in range(first, end):
            if share[sink] == _RISING:
                if via[net.vertex[sink]] < 0:
                    share[sink] = level
                    rising -= 1
                else:
                    target = min(target, goal[sink])
                    on_paths = _list_path(net, net.vertex[sink], on_paths)
                    pull[net.vertex[sink]] += net.want_kw[sink]
        if not rising:
            return

        rise, tightest = target - level, -1
        for position in range(on_paths - 1, -1, -1):
            arc, arriving_kw = via[net.queue[position]], pull[net.queue[position]]
            pull[net.tail[arc]] += arriving_kw / net.gain[arc]
            if residual[arc] < rise * arriving_kw:
                rise, tightest = residual[arc] / arriving_kw, arc
        for position in range(on_paths):
            vertex = net.queue[position]
            arc, flow, net.queued[vertex] = via[vertex], rise * pull[vertex], 0
            left = residual[arc] - flow
            residual[arc] = left if arc != tightest and left > 1e-14 * flow else 0.0
            residual[arc ^ 1] += flow / net.gain[arc]
        level = target if tightest < 0 else level + rise
        for sink in range(first, end):
            if share[sink] == _RISING and goal[sink] <= level:
                share[sink] = goal[sink]
                rising -= 1


@kernel
def even_out_by_paths(net: Network) -> None:
    """Load the injections of each merit class equally, as far as that adds no losses.

    Every flow of the same cost lies on the arcs that best paths may take. On those alone, each
    marginal injection bids for the capacity that all of them leave unused.
    """
    residual, rank, reach, first = net.residual, net.rank, net.reach, len(net.number)
    _find_best_paths(net)
    for arc in range(0, len(net.tail), 2):
        tail, head = net.tail[arc], net.head[arc]
        merit = net.merit[arc >> 1] if tail == ROOT else rank[tail]
        costless = merit == rank[head] and abs(reach[tail] * net.gain[arc] - reach[head]) < (
            TOLERANCE * reach[head]
        )
        if tail == ROOT:
            costless = costless and residual[arc] < math.inf
            sink = first + (arc >> 1)
            net.vertex[sink], net.goal[sink] = head, 1.0
            net.want_kw[sink] = residual[arc] + residual[arc ^ 1] if costless else 0.0
        for direction in range(arc, arc + 2):
            net.saved_residual[direction] = -1.0 if costless else residual[direction]
            if not costless:
                residual[direction] = 0.0
    raise_by_paths(net, first, first + len(net.merit))
    for injection in range(len(net.merit)):
        # The bid is the injection's unused capacity. Within rounding of zero flow, it is idle.
        want_kw, unused = net.want_kw[first + injection], net.share[first + injection]
        used_kw = residual[2 * injection + 1] - unused * want_kw
        residual[2 * injection + 1] = used_kw if used_kw > 1e-14 * want_kw else 0.0
    for arc in range(len(net.tail)):
        if net.saved_residual[arc] >= 0:
            residual[arc] = net.saved_residual[arc]


@inlined_kernel
def _find_best_paths(net: Network) -> None:
    """Find the arc by which each vertex is best reached (Bellman–Ford), or -1."""
    rank, reach, via, queue, queued = net.rank, net.reach, net.via, net.queue, net.queued
    size = len(reach)
    for vertex in range(size):
        rank[vertex], reach[vertex], via[vertex], net.pull[vertex] = UNREACHED, 0.0, -1, 0.0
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
            if net.residual[arc] > 0 and head != ROOT:
                merit = net.merit[arc >> 1] if vertex == ROOT else rank[vertex]
                offer = reach[vertex] * net.gain[arc]
                if merit < rank[head] or (merit == rank[head] and offer > reach[head] * _BETTER):
                    rank[head], reach[head], via[head] = merit, offer, arc
                    if not queued[head]:
                        back = front + waiting
                        queue[back if back < size else back - size] = head
                        queued[head] = 1
                        waiting += 1


@inlined_kernel
def _list_path(net: Network, vertex: int, listed: int) -> int:
    """Add the path to a vertex to `queue`, so that each comes after the one that feeds it.

    Return how many are listed then. Each is flagged in `queued`, and is listed once.
    """
    queue, first = net.queue, listed
    while vertex != ROOT and not net.queued[vertex]:
        queue[listed], net.queued[vertex] = vertex, 1
        vertex, listed = net.tail[net.via[vertex]], listed + 1
    for step in range((listed - first) >> 1):
        near, far = first + step, listed - 1 - step
        queue[near], queue[far] = queue[far], queue[near]
    return listed
