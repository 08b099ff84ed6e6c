"""The flow network that dispatch works on, as flat arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.factors import Mesh, build_mesh
from firmgrid.dispatch.kirchhoff import KirchhoffEquations, build_equations
from firmgrid.dispatch.simplex import Tableau, new_tableau
from firmgrid.dispatch.topology import ROOT, Arc, Element, Topology
from firmgrid.errors import UnsupportedError
from firmgrid.kernels.marks import room_for_code
from firmgrid.limits import MOST_MESH_LINES, MOST_TABLEAU_ENTRIES
from firmgrid.model.components.roles import Demand, Link, Source, Store, is_tie
from firmgrid.model.network.forming import forming_of
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant

TOLERANCE = 1e-9
"""A shortfall within this share of a load's demand is rounding, and no loss of load."""
MIN_LOAD, UNREACHED = -(2**32), 2**62
"""The merit of an engine's minimum load, and one after all others."""
_KNOWN_PATTERNS = 13


class Network(NamedTuple):
    """A residual network. Arcs come in pairs: arc `a ^ 1` undoes flow on arc `a`.

    Residual capacity is measured at an arc's head. The first pairs are the *injections*, which lead
    from the root: one for each vertex and merit class.
    """

    tail: Ints
    head: Ints
    gain: Floats
    idle_residual: Floats
    """Each arc's residual capacity before the elements' powers are added."""
    first_out: Ints
    """Where each vertex's arcs begin in `out`."""
    out: Ints
    arc_of: Ints
    """The arc that each element's power limits at present, or -1 for a load."""
    usual_arc: Ints
    other_arc: Ints
    limiter: Ints
    """For each pair of arcs, the link that limits it, or -1."""
    merit: Ints
    """Of each injection."""
    at: Ints
    """The vertex where power leaves each element."""
    branches: Ints
    forward_arc: Ints
    reverse_arc: Ints
    has_directions: Ints
    forward_share: Floats
    """The branches, and then the hubs with a rating for each direction."""
    circle_start: Ints
    circles: Ints
    """The arcs of each way to a neighbour and back, where the flows may cancel."""
    code: Ints
    """The addresses of the kernels that only meshes need."""
    mesh: Mesh
    kirchhoff: KirchhoffEquations
    tableau: Tableau
    reads_flows: bool
    """Whether it matters which supply gives the power."""
    has_losses: bool
    areas: int
    area_of_injection: Ints
    hubs: Ints
    buses: Ints
    ties: Ints
    grid_forming: Ints
    grid_following: Ints
    grids: Ints
    grid_only: Ints
    """These seven list elements."""
    first_tier_kw: Floats
    """By grid. What it has beyond this power takes its other arc."""
    anywhere: Ints
    looks_ahead: Ints
    """These two flag vertices."""
    with_min_load: Ints
    min_load_arc: Ints
    min_load_kw: Floats
    """The elements that have a minimum load, and for each the injection and the size of that."""
    with_no_load_loss: Ints
    no_load_kw: Floats
    drawn_kw: Floats
    """The links that have a no-load loss, and for each what that is now, and what it gets."""

    # The loads, in the order in which they are served. A stage is a group that is served together.
    element: Ints
    number: Ints
    """The load's position among the loads, in the order of the elements."""
    stage_start: Ints
    stage_blocks: Ints
    """The number of all-or-nothing copies in a stage, or 0 where any share will do."""
    priority_start: Ints
    """The stage with which each priority begins."""
    area_of_load: Ints
    is_partial: Ints
    asked_kw: Floats

    # Flexible demand, by load in that order. It is served after all loads, and is no loss of load.
    has_flexible: Ints
    """One flag."""
    flexible_kw: Floats
    """A row of what is deferrable, and then one of what is asked for beyond the demand."""
    flexible_served_kw: Floats
    firm_unserved_kw: Floats
    """By a load's number, its shortfall without any of that."""

    # Sinks: the loads, and then places for whatever else takes power.
    vertex: Ints
    want_kw: Floats
    goal: Floats
    """The most that a sink takes, as a share of its demand."""
    share: Floats

    # Working space.
    residual: Floats
    """Under a DC power flow, it ends with what each load is served ahead of its turn."""
    may_relieve: Ints
    """One flag: whether loads may be served so."""
    is_full: Ints
    """By element, for `note_full_lines`."""
    set_aside_kw: Floats
    served_share: Floats
    saved_residual: Floats
    tied_residual: Floats
    shed_kw: Floats
    """By a load's number, the demand that it has lost by islanding."""
    own_share: Floats
    """By load, what it gets with no more power through any tie."""
    rank: Ints
    reach: Floats
    marked: Ints
    via: Ints
    pull: Floats
    queue: Ints
    queued: Ints
    energising: Ints
    """The links and the grid-forming supplies. Empty if they outnumber the bits of an int."""
    known_patterns: Ints
    known_marks: Ints
    """A cache of what is energised, by which of those work."""


def elements_of(plant: Plant, nodes: Sequence[Node]) -> list[Element]:
    """Return these nodes of a plant as elements, with all supply in one merit class."""
    forms, looks_ahead = forming_of(plant)
    return [
        Element(
            node.name,
            node.role,
            node.count,
            forms_grid=forms.get(node.name),
            looks_ahead=node.name in looks_ahead,
            is_grid_only=node.is_grid_only,
            area=node.area,
            heading=plant.heading_for(node.name),
            is_perfect=node.name in plant.perfect_links,
            is_normally_open=node.is_tie,
            rating_kw=node.count and node.count * node.rating_kw,
            reactance=node.reactance,
            left_end=node.left_end,
            forward_share=node.forward_share.peak if node.forward_share else 0.5,
        )
        for node in nodes
    ]


def build_network(
    elements: Sequence[Element],
    graph: nx.DiGraph[Any],
    reads_flows: bool = False,
    meters_buses: bool = False,
) -> Network:
    """Lay out the network. Within a priority, all-or-nothing loads go in the elements' order."""
    topology = Topology(elements, graph, meters_buses)
    enters, leaves, vertices = topology.enters, topology.leaves, topology.vertices
    loads = [i for i, element in enumerate(elements) if isinstance(element.role, Demand)]
    with_loads = {elements[load].area for load in loads}
    areas = sorted(area for area in with_loads if area is not None and len(with_loads) > 1)
    area_of = [areas.index(e.area) if e.area in areas else -1 for e in elements]

    def injection_of(position: int, merit: int) -> tuple[int, int, str, int]:
        element = elements[position]
        return merit, enters[element.key], element.injection_owner, area_of[position]

    supplies = [i for i, e in enumerate(elements) if isinstance(e.role, Source | Store)]
    injections = sorted(
        {
            injection_of(i, merit)
            for i in supplies
            for merit in (*elements[i].merits, *[MIN_LOAD] * (elements[i].min_load_kw > 0))
        }
    )
    injection_arc = {injection: 2 * position for position, injection in enumerate(injections)}
    arcs = [Arc(ROOT, vertex) for _, vertex, _, _ in injections] + topology.arcs
    first_arc, limited = 2 * len(injections), [[-1, -1] for _ in elements]
    for i in supplies:
        limited[i] = [injection_arc[injection_of(i, merit)] for merit in elements[i].merits]
    for i, arc in (topology.hubs | {i: b.forward for i, b in topology.branches.items()}).items():
        limited[i] = [first_arc + 2 * arc] * 2
    two_way, circles = topology.branches | topology.directions, topology.circles()
    _check_mesh(elements, sum(bool(e.reactance) for e in elements), MOST_MESH_LINES, "lines")
    kirchhoff = build_equations(topology, elements, first_arc)

    tail = ints([vertex for arc in arcs for vertex in (arc.tail, arc.head)])
    out = np.argsort(tail, kind="stable").astype(np.int64)
    stages = _stages(elements, loads)
    order = [load for _, members in stages for load in members]
    others = max(len(elements), len(injections))
    priorities = groupby(_rank(elements[members[0]])[0] for _, members in stages)
    energising = [i for i, e in enumerate(elements) if e.forms_grid or isinstance(e.role, Link)]
    grids = [i for i, e in enumerate(elements) if isinstance(e.role, Source) and e.role.is_grid]
    loaded = {i: element for i, element in enumerate(elements) if element.min_load_kw}
    lossy = [i for i, element in enumerate(elements) if element.has_no_load_loss]
    unlimited = [math.inf if arc.tail != ROOT and arc.limiter < 0 else 0.0 for arc in arcs]
    idle_kw = [kw for each in unlimited for kw in (each, 0.0)] + [0.0] * len(loads) * bool(
        len(kirchhoff.links)
    )
    sinks = len(loads) + others
    stores = sum(isinstance(element.role, Store) for element in elements)
    served_at_once = max(len(loads), stores, len(grids), len(lossy))
    movable = (len(injections) + served_at_once) * bool(len(kirchhoff.links))
    rows = len(kirchhoff.basic) + movable
    columns = len(kirchhoff.arc) + movable + (len(injections) + 1) * bool(movable)
    _check_mesh(elements, rows * columns, MOST_TABLEAU_ENTRIES, "entries in its linear program")
    network = Network(
        tail=tail,
        head=tail[np.arange(len(tail)) ^ 1],
        gain=floats([gain for arc in arcs for gain in (arc.gain, 1 / arc.gain)]),
        idle_residual=floats(idle_kw),
        first_out=np.searchsorted(tail[out], np.arange(vertices + 1)).astype(np.int64),
        out=out,
        arc_of=ints([usual for usual, _ in limited]),
        usual_arc=ints([usual for usual, _ in limited]),
        other_arc=ints([other for _, other in limited]),
        limiter=ints([arc.limiter for arc in arcs]),
        merit=ints(injection[0] for injection in injections),
        branches=ints(two_way),
        forward_arc=ints(first_arc + 2 * arcs.forward for arcs in two_way.values()),
        reverse_arc=ints(first_arc + 2 * arcs.reverse for arcs in two_way.values()),
        forward_share=floats(elements[link].forward_share for link in two_way),
        has_directions=ints(elements[link].left_end is not None for link in two_way),
        hubs=ints(topology.hubs),
        buses=ints(topology.buses * meters_buses),
        circle_start=np.cumsum([0, *map(len, circles)], dtype=np.int64),
        circles=ints(first_arc + 2 * arc for circle in circles for arc in circle),
        code=room_for_code(),
        mesh=build_mesh(elements, topology),
        kirchhoff=kirchhoff,
        tableau=new_tableau(
            (len(kirchhoff.arc) + len(injections) + sinks + 1) * bool(movable), rows, columns
        ),
        reads_flows=reads_flows,
        has_losses=topology.has_losses,
        areas=len(areas),
        area_of_injection=ints(injection[3] for injection in injections),
        area_of_load=ints(area_of[load] for load in order),
        is_partial=ints(_rank(elements[load])[1] for load in order),
        asked_kw=np.zeros(len(loads)),
        served_share=np.zeros(len(loads)),
        set_aside_kw=np.zeros(len(injections)),
        may_relieve=np.zeros(1, dtype=np.int64),
        is_full=np.zeros(len(elements), dtype=np.int64),
        at=ints([leaves[element.key] for element in elements]),
        ties=ints(i for i, element in enumerate(elements) if is_tie(element.role)),
        grid_forming=ints(i for i, element in enumerate(elements) if element.forms_grid),
        grid_following=ints(i for i, e in enumerate(elements) if e.forms_grid is False),
        grids=ints(grids),
        grid_only=ints(i for i, e in enumerate(elements) if e.is_grid_only and e.copies),
        first_tier_kw=np.full(len(grids), math.inf),
        anywhere=np.ones(vertices, dtype=np.int64),
        looks_ahead=ints([]),
        with_min_load=ints(loaded),
        min_load_arc=ints(injection_arc[injection_of(i, MIN_LOAD)] for i in loaded),
        min_load_kw=floats(element.min_load_kw for element in loaded.values()),
        with_no_load_loss=ints(lossy),
        no_load_kw=np.zeros(len(lossy)),
        drawn_kw=np.zeros(len(lossy)),
        element=ints(order),
        number=np.searchsorted(loads, order).astype(np.int64),
        stage_start=np.cumsum([0, *(len(members) for _, members in stages)], dtype=np.int64),
        stage_blocks=ints([blocks for blocks, _ in stages]),
        priority_start=np.cumsum([0, *(len([*run]) for _, run in priorities)], dtype=np.int64),
        has_flexible=np.zeros(1, dtype=np.int64),
        flexible_kw=np.zeros(2 * len(loads)),
        flexible_served_kw=np.zeros(len(loads)),
        firm_unserved_kw=np.zeros(len(loads)),
        vertex=ints([enters[elements[load].key] for load in order] + [ROOT] * others),
        want_kw=np.zeros(len(loads) + others),
        goal=np.zeros(len(loads) + others),
        share=np.zeros(len(loads) + others),
        residual=np.zeros(len(idle_kw)),
        saved_residual=np.zeros(len(idle_kw)),
        tied_residual=np.zeros(len(idle_kw)),
        shed_kw=np.zeros(len(loads)),
        own_share=np.zeros(len(loads)),
        rank=np.zeros(vertices, dtype=np.int64),
        reach=np.zeros(vertices),
        marked=np.zeros(vertices, dtype=np.int64),
        via=np.zeros(vertices, dtype=np.int64),
        pull=np.zeros(vertices),
        queue=np.zeros(vertices, dtype=np.int64),
        queued=np.zeros(vertices, dtype=np.int64),
        energising=ints(energising if len(energising) < 62 else []),
        known_patterns=np.zeros(_KNOWN_PATTERNS, dtype=np.int64),
        known_marks=np.zeros(_KNOWN_PATTERNS * vertices, dtype=np.int64),
    )
    return network._replace(looks_ahead=flag_vertices(network, [e.looks_ahead for e in elements]))


def _check_mesh(elements: Sequence[Element], size: int, most: int, of_what: str) -> None:
    if size > most:
        heading = next((element.heading for element in elements if element.reactance), "")
        raise UnsupportedError(
            f"{heading}The DC power flow would have {size:,} {of_what}, and the limit is {most:,}. "
            "Reduce the network, or remove the reactances, so that power takes any route.",
            code="mesh_too_large",
        )


def flag_vertices(network: Network, by_element: Sequence[bool]) -> Ints:
    """Flag each vertex at which all elements are flagged."""
    flags, unflagged = network.anywhere.copy(), ~np.array(by_element, dtype=np.bool_)
    flags[network.at[unflagged]] = 0
    links = np.flatnonzero(network.limiter >= 0)
    flags[network.tail[2 * links[unflagged[network.limiter[links]]]]] = 0
    return flags


def is_one_bus(network: Network) -> bool:
    return len(network.reach) == 2


def _rank(load: Element) -> tuple[int, bool]:
    assert isinstance(load.role, Demand)
    return load.role.priority, load.role.partial


def _stages(elements: Sequence[Element], loads: list[int]) -> list[tuple[int, list[int]]]:
    def rank(load: int) -> tuple[int, bool]:
        return _rank(elements[load])

    stages = []
    for (_, partial), members in groupby(sorted(loads, key=rank), key=rank):
        if partial:
            stages.append((0, list(members)))
        else:
            stages += [(elements[load].copies, [load]) for load in members]
    return stages
