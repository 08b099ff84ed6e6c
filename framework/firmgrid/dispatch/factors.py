"""Distribution factors: how power splits among the branches of a mesh, and after outages.

Under a DC power flow these are the flows. Where power takes any route they are one possible set of
flows, with each branch taking more the higher it is rated. So either way, flows within the ratings
prove that the mesh is no bottleneck.

Source: power transfer and line outage distribution factors, Wood et al. (2014). See
docs/theory/methods.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.topology import Element, Topology
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.limits import MOST_MESH_LINES
from firmgrid.model.components.roles import Demand, is_tie

_MOST_OUT = 6
_MOST_BRANCHES = 1500
"""Where power takes any route. A DC power flow would else need a linear program for each state."""
_SPLITS = 1e-7
"""If less than this share of a branch's flow has another way, its outage splits the mesh."""


class Mesh(NamedTuple):
    """The lossless branches that join all loads, and their ends as *buses*. It may be empty."""

    bus_of: Ints
    """By vertex, or -1."""
    buses: int
    branch: Ints
    """Each line's position among the network's branches."""
    start: Ints
    end: Ints
    is_bridge: Ints
    """Whether it alone joins two parts."""
    factors: Floats
    """A row for each bus: each line's flow for a kW that enters there, and leaves at all equally.

    Empty where there is no loop, or the factors would not hold.
    """

    # Working space.
    out: Ints
    """The number of lines that are out, and then those."""
    relief: Floats
    """From their flows with no outage, it gives the transfers that stand in for the outages."""
    transfer_kw: Floats
    part: Ints
    bus_kw: Floats
    flow_kw: Floats


def build_mesh(elements: Sequence[Element], topology: Topology) -> Mesh:
    arcs = [topology.arcs[each.forward] for each in topology.branches.values()]
    graph: nx.Graph[int] = nx.Graph([(arc.tail, arc.head) for arc in arcs if arc.gain == 1])
    loaded = {topology.enters[e.key] for e in elements if isinstance(e.role, Demand)}
    graph.add_nodes_from(loaded)
    vertices = nx.node_connected_component(graph, min(loaded)) if loaded else set()
    vertices = vertices if loaded <= vertices else set()
    bus_of = np.full(topology.vertices, -1, dtype=np.int64)
    bus_of[sorted(vertices)] = np.arange(len(vertices))
    lines = [n for n, arc in enumerate(arcs) if arc.gain == 1 and arc.tail in vertices]
    start = bus_of[ints(arcs[n].tail for n in lines)]
    end = bus_of[ints(arcs[n].head for n in lines)]
    hubs = (elements[link] for link in topology.hubs)
    holds = not any(hub.reactance is not None and not is_tie(hub.role) for hub in hubs)
    factors, bridges = np.zeros(0), set[frozenset[int]]()
    links = [elements[arcs[n].limiter] for n in lines]
    most = MOST_MESH_LINES if any(link.reactance for link in links) else _MOST_BRANCHES
    if holds and 0 < len(vertices) <= len(lines) <= most:
        factors = _factors(len(vertices), start, end, links)
        bridges = _bridges(topology)
    return Mesh(
        bus_of=bus_of,
        buses=len(vertices),
        branch=ints(lines),
        start=start,
        end=end,
        is_bridge=ints(frozenset(arcs[n][:2]) in bridges for n in lines),
        part=np.zeros(len(vertices), dtype=np.int64),
        factors=factors,
        out=np.zeros(1 + _MOST_OUT, dtype=np.int64),
        relief=np.zeros(_MOST_OUT**2),
        transfer_kw=np.zeros(_MOST_OUT),
        bus_kw=np.zeros(len(vertices)),
        flow_kw=np.zeros(len(lines)),
    )


def _bridges(topology: Topology) -> set[frozenset[int]]:
    """Links with losses are no part of the mesh, but they too may lead round one of its lines."""
    reverses = {arcs.reverse for arcs in topology.branches.values()}
    ends = [arc[:2] for position, arc in enumerate(topology.arcs) if position not in reverses]
    return {*map(frozenset, nx.bridges(nx.MultiGraph(ends)))}


def _factors(buses: int, start: Ints, end: Ints, links: Sequence[Element]) -> Floats:
    """Take any flows that balance, and add the loop flows that leave no voltage round a loop."""
    stated = [e.reactance * e.rating_kw for e in links if e.reactance and e.rating_kw < math.inf]
    scale = float(np.median(stated or [1.0]))
    reactance = floats(
        scale / (e.rating_kw or 1.0) if e.reactance is None else e.reactance for e in links
    )
    incidence = np.zeros((buses, len(links)))
    incidence[start, np.arange(len(links))] += 1
    incidence[end, np.arange(len(links))] -= 1
    by_bus, sizes, by_line = np.linalg.svd(incidence)
    rank = buses - 1
    flows = by_line[:rank].T / sizes[:rank] @ by_bus[:, :rank].T
    loops = by_line[rank:]
    drops = loops * (reactance / (reactance.max() or 1.0))
    strengths, modes = np.linalg.eigh(drops @ loops.T)
    modes, strengths = modes[:, strengths > 1e-13], strengths[strengths > 1e-13]
    flows -= loops.T @ (modes / strengths @ modes.T) @ drops @ flows
    return np.ascontiguousarray(flows.T).ravel()


@inlined_kernel
def add_flows(mesh: Mesh, bus: int, kw: float, flow_kw: Floats) -> None:
    lines = len(mesh.branch)
    factors = mesh.factors[bus * lines : (bus + 1) * lines]
    for line in range(lines):
        flow_kw[line] += kw * factors[line]


@inlined_kernel
def note_outage(mesh: Mesh, line: int) -> None:
    mesh.out[0] += 1
    mesh.out[min(mesh.out[0], _MOST_OUT)] = line


@kernel
def prepare_outages(mesh: Mesh) -> bool:
    """Work out `relief` for the outages noted. Tell whether they are few, and split nothing."""
    count, lines, relief = mesh.out[0], len(mesh.branch), mesh.relief
    if count > _MOST_OUT:
        return False
    for row in range(count):
        for column in range(count):
            line, other = mesh.out[1 + row], mesh.out[1 + column]
            share = mesh.factors[mesh.start[other] * lines + line]
            share -= mesh.factors[mesh.end[other] * lines + line]
            relief[row * count + column] = (row == column) - share
    for step in range(count):  # Gauss–Jordan inversion, in place.
        pivot = relief[step * count + step]
        if pivot < _SPLITS:
            return False
        relief[step * count + step] = 1.0
        for column in range(count):
            relief[step * count + column] /= pivot
        for row in range(count):
            if row != step:
                times, relief[row * count + step] = relief[row * count + step], 0.0
                for column in range(count):
                    relief[row * count + column] -= times * relief[step * count + column]
    return True


@kernel
def apply_outages(mesh: Mesh, flow_kw: Floats) -> None:
    """Turn flows with all lines in service into those with the prepared outages."""
    count = mesh.out[0]
    for row in range(count):
        mesh.transfer_kw[row] = 0.0
        for column in range(count):
            mesh.transfer_kw[row] += (
                mesh.relief[row * count + column] * flow_kw[mesh.out[1 + column]]
            )
    for row in range(count):
        add_flows(mesh, mesh.start[mesh.out[1 + row]], mesh.transfer_kw[row], flow_kw)
        add_flows(mesh, mesh.end[mesh.out[1 + row]], -mesh.transfer_kw[row], flow_kw)
    for row in range(count):
        flow_kw[mesh.out[1 + row]] = 0.0


@inlined_kernel
def find_factors(mesh: Mesh, line: int, factors: Floats) -> None:
    """Give each bus's factor for one line, with the prepared outages."""
    count, lines = mesh.out[0], len(mesh.branch)
    for bus in range(mesh.buses):
        factors[bus] = mesh.factors[bus * lines + line]
    for column in range(count):
        taken_over = 0.0
        for row in range(count):
            share = mesh.factors[mesh.start[mesh.out[1 + row]] * lines + line]
            share -= mesh.factors[mesh.end[mesh.out[1 + row]] * lines + line]
            taken_over += share * mesh.relief[row * count + column]
        for bus in range(mesh.buses):
            factors[bus] += taken_over * mesh.factors[bus * lines + mesh.out[1 + column]]
