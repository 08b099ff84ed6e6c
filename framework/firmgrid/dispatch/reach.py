"""Connectivity through the links that are in service, and from that what is energised."""

from __future__ import annotations

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.network import Network
from firmgrid.dispatch.topology import ROOT
from firmgrid.kernels.marks import inlined_kernel, kernel

DOWNSTREAM, UPSTREAM = range(2)
"""The directions of `spread`: along links, or against them."""


@kernel
def spread(net: Network, kw: Floats, direction: int, within: Ints) -> None:
    """Mark all that the marked vertices can reach, or all that can reach them.

    Only the vertices that are flagged in `within` are entered.
    """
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
            is_open = arc & 1 == direction and (link < 0 or kw[link] > 0)
            if is_open and head != ROOT and within[head] and not marked[head]:
                marked[head], stack[waiting] = 1, head
                waiting += 1


@inlined_kernel
def unmark(net: Network) -> None:
    for vertex in range(len(net.marked)):
        net.marked[vertex] = 0


@kernel
def mark_fed(net: Network, supplies: Ints, kw: Floats) -> None:
    """Mark all vertices that are reached from those of these supplies that have any power."""
    unmark(net)
    for element in supplies:
        net.marked[net.at[element]] |= kw[element] > 0
    spread(net, kw, DOWNSTREAM, net.anywhere)


@kernel
def mark_feeding(net: Network, kw: Floats, within: Ints) -> None:
    """Mark also those of `within` that can feed what is marked."""
    for hub in net.hubs:
        # All its neighbours lead into it, but through an open one they do not meet.
        if not kw[hub] > 0:
            net.marked[net.tail[net.usual_arc[hub]]] = 0
    spread(net, kw, UPSTREAM, within)


@kernel
def shed_islanded(net: Network, kw: Floats) -> None:
    """Move the demand of each grid-only load that no grid reaches from `kw` to `net.shed_kw`.

    So no supply serves it, and none is started for it.
    """
    mark_fed(net, net.grids, kw)
    for load in range(len(net.number)):
        net.shed_kw[net.number[load]] = 0.0
        for element in net.grid_only:
            if element == net.element[load] and not net.marked[net.at[element]]:
                net.shed_kw[net.number[load]], kw[element] = kw[element], 0.0
                net.flexible_kw[load] = net.flexible_kw[len(net.number) + load] = 0.0


@kernel
def energise(net: Network, working_kw: Floats, kw: Floats) -> None:
    """Mark what is energised, and take the power from each grid-following supply elsewhere.

    In `working_kw` a store has its power whatever its charge, since an empty one forms a grid too.
    """
    # The marks depend only on which links and grid-forming supplies work, and that seldom changes.
    pattern, vertices = 1, len(net.marked)
    for element in net.energising:
        pattern = 2 * pattern + (working_kw[element] > 0)
    slot = pattern % len(net.known_patterns)
    if len(net.energising) and net.known_patterns[slot] == pattern:
        for vertex in range(vertices):
            net.marked[vertex] = net.known_marks[slot * vertices + vertex]
    else:
        mark_fed(net, net.grid_forming, working_kw)
        mark_feeding(net, working_kw, net.looks_ahead)
        net.known_patterns[slot] = pattern
        for vertex in range(vertices):
            net.known_marks[slot * vertices + vertex] = net.marked[vertex]
    for element in net.grid_following:
        if not net.marked[net.at[element]]:
            kw[element] = 0.0
