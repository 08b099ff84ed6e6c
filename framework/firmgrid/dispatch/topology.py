"""From the graph of components to the vertices and the arcs of a flow network.

A source, a store or a load is a junction, and joined ones are one vertex. So is a bus that never
limits or fails. A *branch*, which is a two-way link between two others, is an arc each way. Any
other link is a *hub*: an arc from a vertex that all its neighbours lead into, to one that leads to
them all.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import networkx as nx

from firmgrid.model.components.roles import Link, Role

ROOT = 0
"""The vertex from which all supply comes."""


class Element(NamedTuple):
    """A node of the graph. Its role gives all but its power, which is an input of each dispatch."""

    key: Hashable
    role: Role
    copies: int = 1
    merits: tuple[int, int] = (0, 0)
    """Its usual place in the merit order, and the one in its other mode. Lower is used first."""
    forms_grid: bool | None = None
    """False for a grid-following supply, and None for an element that is neither."""
    looks_ahead: bool = False
    """Whether it counts as energised while something that it feeds is energised."""
    injection_owner: str = ""
    """Supplies at one vertex share an injection, if they have the same merit, owner and area."""
    is_grid_only: bool = False
    """Whether it is a load that is shed while no grid reaches it."""
    min_load_kw: float = 0.0
    """So much of its power goes before all other supply. It needs an owner of its own."""
    has_no_load_loss: bool = False
    area: str | None = None
    heading: str = ""
    """What a refusal begins with, to point to its line in a scenario."""

    # For a link.
    is_perfect: bool = False
    """Whether it always carries any power, with no loss."""
    is_normally_open: bool = False
    rating_kw: float = math.inf
    reactance: float | None = None
    """None, unless it is in a mesh with a DC power flow."""
    left_end: Hashable | None = None
    forward_share: float = 0.5
    """Where the directions differ: what stands before it, and its forward share of both ratings."""


class Arc(NamedTuple):
    tail: int
    head: int
    gain: float = 1.0
    limiter: int = -1
    """The link whose power limits it. With none it is unlimited."""


class TwoWay(NamedTuple):
    """The arcs, by their positions, that take the two directions of a link or of a joint."""

    forward: int
    reverse: int


class AcEdge(NamedTuple):
    """A part of a mesh with a DC power flow. A hub's end is its first vertex."""

    start: int
    end: int
    arcs: TwoWay
    reactance: float
    links: tuple[int, int]
    """Those that must be in service, or -1."""


class Topology:
    def __init__(
        self, elements: Sequence[Element], graph: nx.DiGraph[Any], meters_buses: bool
    ) -> None:
        self._elements, self._graph = elements, graph
        self._links = {e.key: n for n, e in enumerate(elements) if isinstance(e.role, Link)}
        self._order = {element.key: position for position, element in enumerate(elements)}
        self._numbers = itertools.count(ROOT + 1)
        self.arcs: list[Arc] = []
        self.ac_edges: list[AcEdge] = []
        perfect = [link for link in self._links.values() if elements[link].is_perfect]
        self.buses = self._metered(perfect) if meters_buses else perfect
        """The links that are junctions."""
        self.hubs: dict[int, int] = {}
        """The arc of each."""
        self.branches: dict[int, TwoWay] = {}
        self.directions: dict[int, TwoWay] = {}
        """For the hubs that have a rating for each direction."""
        self.enters: dict[Hashable, int] = {}
        self.leaves: dict[Hashable, int] = {}
        """Where power enters each junction and hub, and where it leaves any element."""

        self._lay_out_vertices()
        self._ports: dict[frozenset[Hashable], int] = {}
        self._joints: dict[tuple[int, int], int] = {}
        for key, link in self._links.items():
            if key not in self.enters:
                self._add_branch(link)
        for first, second in sorted(
            ((a, b) for a, b in graph.edges if a in self.enters and b in self.enters),
            key=lambda edge: (self.leaves[edge[0]], self.enters[edge[1]]),
        ):
            self._join(self.leaves[first], self.enters[second])
        for link in self.hubs:
            self._add_spokes(link)
        self.ac_edges = [*dict.fromkeys(self.ac_edges)]
        self.vertices = next(self._numbers)

    @property
    def has_losses(self) -> bool:
        return any(arc.gain != 1 for arc in self.arcs)

    def _metered(self, perfect: list[int]) -> list[int]:
        """Take those that all power at their vertex passes through, so that their flow is known."""
        graph, found = self._graph, dict[Hashable, int]()
        for key in sorted(
            (self._elements[link].key for link in perfect), key=lambda key: -graph.degree[key]
        ):
            others = {*nx.all_neighbors(graph, key)}
            junctions = (other for other in others if other not in self._links)
            if others.isdisjoint(found) and all(
                {*graph[other]} == {*graph.pred[other]} == {key} for other in junctions
            ):
                found[key] = self._links[key]
        return sorted(found.values())

    def _is_branch(self, link: Element) -> bool:
        assert isinstance(link.role, Link)
        ends = self._graph[link.key].keys()
        has_own_vertices = link.is_normally_open or link.role.transfer or link.has_no_load_loss
        return len(ends) == 2 and ends == self._graph.pred[link.key].keys() and not has_own_vertices

    def _lay_out_vertices(self) -> None:
        buses = {*self.buses}
        keys = [
            e.key for n, e in enumerate(self._elements) if e.key not in self._links or n in buses
        ]
        groups = nx.strongly_connected_components(self._graph.subgraph(keys))
        group_of = {key: group for group in groups for key in group}
        for position, element in enumerate(self._elements):
            key = element.key
            if key in group_of and key not in self.enters:
                vertex = next(self._numbers)
                for member in group_of[key]:
                    self.enters[member] = self.leaves[member] = vertex
            elif key not in group_of and not self._is_branch(element):
                self.enters[key], self.leaves[key] = next(self._numbers), next(self._numbers)
                self.hubs[position] = self._add(self.enters[key], self.leaves[key], position)

    def _add(self, tail: int, head: int, link: int) -> int:
        role = self._elements[link].role
        assert isinstance(role, Link)
        self.arcs.append(Arc(tail, head, role.efficiency, link))
        return len(self.arcs) - 1

    def _join(self, tail: int, head: int) -> int:
        if tail != head and (tail, head) not in self._joints:
            self._joints[tail, head] = len(self.arcs)
            self.arcs.append(Arc(tail, head))
        return self._joints.get((tail, head), -1)

    def _port(self, branch: Hashable, end: Hashable) -> int:
        """Return the vertex at one end of a branch."""
        if end in self.enters and self.enters[end] == self.leaves[end]:
            return self.enters[end]
        if (joint := frozenset([branch, end])) not in self._ports:
            port = self._ports[joint] = next(self._numbers)
            if end in self.enters:
                self._join(port, self.enters[end])
                self._join(self.leaves[end], port)
        return self._ports[joint]

    def _ends(self, link: Element) -> list[Hashable]:
        return sorted(
            self._graph[link.key], key=lambda end: (end != link.left_end, self._order[end])
        )

    def _add_branch(self, position: int) -> None:
        link = self._elements[position]
        left, right = (self._port(link.key, end) for end in self._ends(link))
        arcs = TwoWay(self._add(left, right, position), self._add(right, left, position))
        self.branches[position], self.leaves[link.key] = arcs, right
        if link.reactance is not None:
            self.ac_edges.append(AcEdge(left, right, arcs, link.reactance, (position, -1)))

    def circles(self) -> list[tuple[int, ...]]:
        """Return the arcs by which power could go to a neighbour and back, with no loss."""
        hubs = {self.arcs[arc].tail: arc for arc in self.hubs.values()}
        inlets = {self.arcs[arc].head: self.arcs[arc].tail for arc in self.hubs.values()}
        found: set[tuple[int, ...]] = {(*arcs,) for arcs in self.branches.values()}
        for (tail, head), joint in self._joints.items():
            ends = inlets.get(tail, tail), head
            back = self.arcs[hubs[head]].head if head in hubs else head, ends[0]
            if back in self._joints:
                passed = [hubs[end] for end in ends if end in hubs]
                found.add((*sorted([joint, self._joints[back], *passed]),))
        return sorted(arcs for arcs in found if all(self.arcs[arc].gain == 1 for arc in arcs))

    def _add_spokes(self, position: int) -> None:
        """Note the joints of a hub that are parts of a mesh, or that have ratings of their own."""
        hub = self._elements[position]
        if hub.reactance is None and hub.left_end is None:
            return
        inlet, outlet, leaving = self.enters[hub.key], self.leaves[hub.key], []
        for end in self._ends(hub):
            port = self._ports.get(frozenset([hub.key, end]))
            first, last = (self.enters[end], self.leaves[end]) if port is None else (port, port)
            leaving.append(self._joints[outlet, first])
            other = self._links[end] if first != last else -1
            theirs = self._elements[other].reactance if other >= 0 else 0.0
            if (
                None in (hub.reactance, theirs)
                or other > position
                or (last, inlet) not in self._joints
            ):
                continue
            arcs = TwoWay(leaving[-1], self._joints[last, inlet])
            edge = AcEdge(
                inlet,
                first,
                arcs,
                ((hub.reactance or 0.0) + (theirs or 0.0)) / 2,
                (position, other),
            )
            self.ac_edges.append(edge)
        if hub.left_end is not None:
            self.directions[position] = TwoWay(forward=leaving[1], reverse=leaving[0])
            for arc in leaving:
                self.arcs[arc] = self.arcs[arc]._replace(limiter=position)
