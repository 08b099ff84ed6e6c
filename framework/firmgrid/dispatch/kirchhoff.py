"""Kirchhoff's laws for the links that are in service, solved for the flows that they determine.

Power balances at each vertex, and the flows times the reactances add up to zero round each loop.

Source: the DC power flow, Wood et al. (2014). See docs/theory/methods.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.simplex import add_to_row
from firmgrid.dispatch.topology import Element, Topology
from firmgrid.kernels.marks import inlined_kernel, kernel

EQUATIONS, LOOPS = range(2)
_LEAST_PIVOT = 1e-3


class KirchhoffEquations(NamedTuple):
    """Empty, unless some mesh has reactances."""

    # By *flow*: that of an arc at its head, or the net flow of a lossless branch.
    arc: Ints
    reverse_arc: Ints
    """Only for a net flow, and else -1."""
    tail: Ints
    head: Ints
    gain: Floats
    link: Ints
    """The link that it passes, or -1."""

    # By edge of those meshes. Each has two ends, two links that it needs, and two flows or one.
    ends: Ints
    needs: Ints
    flows: Ints
    reactance: Floats

    holds_without_loops: bool
    """Whether the mesh has losses, so that equal shares may shed more than the least total."""
    is_in_service: Ints
    was_in_service: Ints
    """By element, now and when the equations were solved. The last entry stands for no link."""
    links: Ints
    counts: Ints
    solved: Floats
    """Rows, with a column for each flow, and then one for a kW that enters at each vertex."""
    basic: Ints
    """The flow whose change each row gives, or -1 if the row must stay at zero."""
    is_basic: Ints
    pivot_row: Floats

    # A spanning forest.
    up_edge: Ints
    depth: Ints


def build_equations(
    topology: Topology, elements: Sequence[Element], first_arc: int
) -> KirchhoffEquations:
    edges = topology.ac_edges if any(edge.reactance for edge in topology.ac_edges) else []
    arcs = topology.arcs if edges else []
    netted = {f: r for f, r in topology.branches.values() if topology.arcs[f].gain == 1}
    reverses = {*netted.values()}
    own = [position for position in range(len(arcs)) if position not in reverses]
    flow_of = {position: number for number, position in enumerate(own)}
    vertices = topology.vertices * bool(edges)
    rows = vertices + len(edges) - len({v for edge in edges for v in edge[:2]}) // 2
    ties = {n for n, element in enumerate(elements) if element.is_normally_open}
    closed = [edge[:2] for edge in edges if ties.isdisjoint(edge.links)]
    loses = bool(topology.has_losses and closed)
    return KirchhoffEquations(
        holds_without_loops=loses and not nx.is_forest(nx.MultiGraph(closed)),
        arc=ints(first_arc + 2 * position for position in own),
        reverse_arc=ints(first_arc + 2 * netted[n] if n in netted else -1 for n in own),
        tail=ints(arcs[position].tail for position in own),
        head=ints(arcs[position].head for position in own),
        gain=floats(arcs[position].gain for position in own),
        link=ints(arcs[position].limiter for position in own),
        ends=ints(vertex for edge in edges for vertex in (edge.start, edge.end)),
        needs=ints(link for edge in edges for link in edge.links),
        flows=ints(flow_of.get(arc, -1) for edge in edges for arc in edge.arcs),
        reactance=floats(edge.reactance for edge in edges),
        is_in_service=np.ones(len(elements) + 1, dtype=np.int64),
        was_in_service=np.full(len(elements) + 1, -1, dtype=np.int64),
        links=ints(sorted({arc.limiter for arc in arcs} - {-1})),
        counts=np.zeros(LOOPS + 1, dtype=np.int64),
        solved=np.zeros(rows * (len(own) + vertices)),
        basic=np.zeros(rows, dtype=np.int64),
        is_basic=np.zeros(len(own), dtype=np.int64),
        pivot_row=np.zeros(len(own) + vertices),
        up_edge=np.zeros(vertices, dtype=np.int64),
        depth=np.zeros(vertices, dtype=np.int64),
    )


@kernel
def solve_equations(kirchhoff: KirchhoffEquations) -> bool:
    """Return false, and leave them unsolved, if power may as well take any route."""
    is_known = True
    for link in kirchhoff.links:
        is_known = is_known and kirchhoff.was_in_service[link] == kirchhoff.is_in_service[link]
        kirchhoff.was_in_service[link] = kirchhoff.is_in_service[link]
    if not is_known:
        _span(kirchhoff)
        _write_loops(kirchhoff)
        if kirchhoff.counts[LOOPS] or kirchhoff.holds_without_loops:
            _write_balances(kirchhoff)
            _eliminate(kirchhoff)
    return bool(kirchhoff.counts[LOOPS] > 0 or kirchhoff.holds_without_loops)


@inlined_kernel
def _is_closed(kirchhoff: KirchhoffEquations, edge: int) -> bool:
    first, second = kirchhoff.needs[2 * edge], kirchhoff.needs[2 * edge + 1]
    return bool(kirchhoff.is_in_service[first] > 0 and kirchhoff.is_in_service[second] > 0)


@inlined_kernel
def _span(kirchhoff: KirchhoffEquations) -> None:
    """Grow trees by sweeping the edges. Where a sweep adds nothing, begin another tree."""
    depth = kirchhoff.depth
    for vertex in range(len(depth)):
        depth[vertex], kirchhoff.up_edge[vertex] = 0, -1
    while True:
        has_grown, root = False, -1
        for side in range(len(kirchhoff.ends)):
            near, far = kirchhoff.ends[side], kirchhoff.ends[side ^ 1]
            if not depth[far] and _is_closed(kirchhoff, side >> 1):
                if depth[near]:
                    depth[far], kirchhoff.up_edge[far], has_grown = depth[near] + 1, side, True
                elif root < 0:
                    root = far
        if not has_grown:
            if root < 0:
                return
            depth[root] = 1


@inlined_kernel
def _write_loops(kirchhoff: KirchhoffEquations) -> None:
    """Each edge outside the forest closes a loop. Their rows follow those of the vertices."""
    width, row = len(kirchhoff.arc) + len(kirchhoff.depth), len(kirchhoff.depth)
    for edge in range(len(kirchhoff.reactance)):
        start, end = kirchhoff.ends[2 * edge], kirchhoff.ends[2 * edge + 1]
        if kirchhoff.up_edge[start] >> 1 == edge or kirchhoff.up_edge[end] >> 1 == edge:
            continue
        if _is_closed(kirchhoff, edge):
            for column in range(width):
                kirchhoff.solved[row * width + column] = 0.0
            total = _add_drop(kirchhoff, row * width, 2 * edge)
            while start != end:
                if kirchhoff.depth[start] > kirchhoff.depth[end]:
                    total += _add_drop(kirchhoff, row * width, kirchhoff.up_edge[start])
                    start = kirchhoff.ends[kirchhoff.up_edge[start]]
                else:
                    total += _add_drop(kirchhoff, row * width, kirchhoff.up_edge[end] ^ 1)
                    end = kirchhoff.ends[kirchhoff.up_edge[end]]
            for column in range(width if total else 0):
                kirchhoff.solved[row * width + column] /= total
            row += total > 0
    kirchhoff.counts[EQUATIONS], kirchhoff.counts[LOOPS] = row, row - len(kirchhoff.depth)


@kernel
def _add_drop(kirchhoff: KirchhoffEquations, first: int, side: int) -> float:
    """Add the fall of the phase angle along an edge, from this side of it. Return its reactance."""
    reactance = kirchhoff.reactance[side >> 1]
    for flow, sign in ((kirchhoff.flows[side], 1.0), (kirchhoff.flows[side ^ 1], -1.0)):
        if flow >= 0:
            kirchhoff.solved[first + flow] += sign * reactance
    return float(reactance)


@inlined_kernel
def _write_balances(kirchhoff: KirchhoffEquations) -> None:
    flows, vertices = len(kirchhoff.arc), len(kirchhoff.depth)
    width = flows + vertices
    for entry in range(vertices * width):
        kirchhoff.solved[entry] = 0.0
    for vertex in range(vertices):
        kirchhoff.solved[vertex * width + flows + vertex] = 1.0
    for flow in range(flows):
        kirchhoff.is_basic[flow] = 0
        if kirchhoff.is_in_service[kirchhoff.link[flow]]:
            kirchhoff.solved[kirchhoff.head[flow] * width + flow] += 1.0
            kirchhoff.solved[kirchhoff.tail[flow] * width + flow] -= 1 / kirchhoff.gain[flow]


@inlined_kernel
def _eliminate(kirchhoff: KirchhoffEquations) -> None:
    """Solve each row for its largest flow, by Gauss–Jordan elimination."""
    solved = kirchhoff.solved
    rows = kirchhoff.counts[EQUATIONS]
    width = len(kirchhoff.arc) + len(kirchhoff.depth)
    for row in range(rows):
        first, flow, largest = row * width, -1, _LEAST_PIVOT
        for column in range(len(kirchhoff.arc)):
            if abs(solved[first + column]) > largest:
                flow, largest = column, abs(solved[first + column])
        kirchhoff.basic[row] = flow
        if flow < 0:
            continue
        inverse, kirchhoff.is_basic[flow] = -1 / solved[first + flow], 1
        solved[first + flow] = 0.0
        for column in range(width):
            solved[first + column] *= inverse
            kirchhoff.pivot_row[column] = solved[first + column]
        for other in range(rows):
            times, solved[other * width + flow] = solved[other * width + flow], 0.0
            if abs(times) > 1e-14:
                add_to_row(solved, other * width, times, kirchhoff.pivot_row, width)
