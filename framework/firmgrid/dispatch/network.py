"""The flow network that dispatch works on, as flat arrays."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from itertools import groupby
from typing import Any, NamedTuple, assert_never

import networkx as nx
import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.model.roles import Demand, Link, Role, Source

ROOT = 0
"""The vertex from which all supply comes."""


class Element(NamedTuple):
    """A node of the graph. Its role gives all but its power, which each dispatch is told."""

    key: Hashable
    role: Role
    copies: int = 1


class Network(NamedTuple):
    """Arcs come in pairs: arc `a ^ 1` undoes flow on arc `a`. Room is measured at an arc's head."""

    tail: Ints
    head: Ints
    gain: Floats
    idle_room: Floats
    """Each arc's room before the elements' powers are added."""
    first_out: Ints
    """Where each vertex's arcs begin in `out`."""
    out: Ints
    arc_of: Ints
    """The arc that each element's power limits, or -1 for a load."""

    # The loads, in the order in which they are served. A stage is a run that is served together.
    element: Ints
    vertex: Ints
    number: Ints
    """The load's position among the loads, in the order of the elements."""
    stage_start: Ints
    stage_blocks: Ints
    """The number of all-or-nothing copies in a stage, or 0 where any share will do."""

    # Working space.
    room: Floats
    saved_room: Floats
    reach: Floats
    via: Ints
    pull: Floats
    queue: Ints
    queued: Ints
    share: Floats


def build_network(elements: Sequence[Element], graph: nx.DiGraph[Any]) -> Network:
    """Lay out the network. Within a priority, all-or-nothing loads go in the elements' order."""
    enters, leaves = _vertices(elements, graph)
    arcs: dict[tuple[int, int], tuple[float, float]] = {}
    limited: list[tuple[int, int] | None] = []
    for key, role, _ in elements:
        match role:
            case Source():
                limited.append(ends := (ROOT, enters[key]))
                arcs[ends] = (1.0, 0.0)
            case Link():
                limited.append(ends := (enters[key], leaves[key]))
                arcs[ends] = (role.efficiency, 0.0)
            case Demand():
                limited.append(None)
            case _:
                assert_never(role)
    for ends in sorted({(leaves[first], enters[second]) for first, second in graph.edges}):
        if ends[0] != ends[1]:
            arcs[ends] = (1.0, math.inf)
    numbers = {ends: 2 * position for position, ends in enumerate(arcs)}

    vertices = max(leaves.values()) + 1
    tail = _ints([vertex for ends in arcs for vertex in ends])
    out = np.argsort(tail, kind="stable").astype(np.int64)
    loads = [i for i, element in enumerate(elements) if isinstance(element.role, Demand)]
    stages = _stages(elements, loads)
    order = [load for _, members in stages for load in members]
    return Network(
        tail=tail,
        head=tail[np.arange(len(tail)) ^ 1],
        gain=np.array([g for gain, _ in arcs.values() for g in (gain, 1 / gain)], dtype=float),
        idle_room=np.array([r for _, room in arcs.values() for r in (room, 0.0)], dtype=float),
        first_out=np.searchsorted(tail[out], np.arange(vertices + 1)).astype(np.int64),
        out=out,
        arc_of=_ints([-1 if ends is None else numbers[ends] for ends in limited]),
        element=_ints(order),
        vertex=_ints([enters[elements[load].key] for load in order]),
        number=np.searchsorted(loads, order).astype(np.int64),
        stage_start=np.cumsum([0, *(len(members) for _, members in stages)], dtype=np.int64),
        stage_blocks=_ints([blocks for blocks, _ in stages]),
        room=np.zeros(len(tail)),
        saved_room=np.zeros(len(tail)),
        reach=np.zeros(vertices),
        via=np.zeros(vertices, dtype=np.int64),
        pull=np.zeros(vertices),
        queue=np.zeros(vertices, dtype=np.int64),
        queued=np.zeros(vertices, dtype=np.int64),
        share=np.zeros(len(loads)),
    )


def is_one_bus(network: Network) -> bool:
    return len(network.reach) == 2


def _ints(values: Sequence[int]) -> Ints:
    return np.array(values, dtype=np.int64)


def _vertices(
    elements: Sequence[Element], graph: nx.DiGraph[Any]
) -> tuple[dict[Hashable, int], dict[Hashable, int]]:
    """Return the vertex where power enters each element, and the one where it leaves.

    A link has two. Sources and loads are perfect junctions, and joined ones share one.
    """
    junctions = graph.subgraph(e.key for e in elements if not isinstance(e.role, Link))
    bus_of = {key: bus for bus in nx.strongly_connected_components(junctions) for key in bus}
    enters: dict[Hashable, int] = {}
    leaves: dict[Hashable, int] = {}
    last = ROOT
    for key, role, _ in elements:
        if isinstance(role, Link):
            enters[key], leaves[key] = last + 1, last + 2
            last += 2
        elif key not in enters:
            last += 1
            for member in bus_of[key]:
                enters[member] = leaves[member] = last
    return enters, leaves


def _stages(elements: Sequence[Element], loads: list[int]) -> list[tuple[int, list[int]]]:
    def rank(load: int) -> tuple[int, bool]:
        role = elements[load].role
        assert isinstance(role, Demand)
        return role.priority, role.partial

    stages = []
    for (_, partial), members in groupby(sorted(loads, key=rank), key=rank):
        if partial:
            stages.append((0, list(members)))
        else:
            stages += [(elements[load].copies, [load]) for load in members]
    return stages
