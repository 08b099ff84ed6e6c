"""The system: components on a graph, checked as a whole."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Annotated, Any

import networkx as nx

from firmgrid.errors import Faults, InputError, show, suggest
from firmgrid.model.changes import change, locate
from firmgrid.model.component import Component, Shock
from firmgrid.model.fields import Duration
from firmgrid.model.lowering import lower, schedule
from firmgrid.model.parts import Part, consult, examine
from firmgrid.model.plant import Plant
from firmgrid.model.policy import Policy
from firmgrid.model.record import Draft, Reads, as_mapping, keys_of, read, read_tagged, stated
from firmgrid.model.registry import component_types, policy_types
from firmgrid.model.roles import Demand, Link
from firmgrid.model.standby import Tank
from firmgrid.model.wiring import Chains, check_name, is_one_way, one_bus, read_chains, wire
from firmgrid.units import YEAR_H

_AnyComponent = Annotated[
    Component,
    Reads(functools.partial(read_tagged, tag="type", base=Component, choices=component_types)),
]
_AnyPolicy = Annotated[
    Policy, Reads(functools.partial(read_tagged, tag="type", base=Policy, choices=policy_types))
]
_NOT_COMPONENTS = (
    "reliability",
    "standby",
    "outages",
    "connections",
    "shocks",
    "tanks",
    "policies",
)
_GRAPH_KEYS = ("name", "period", "shocks", "tanks", "policies")


class System:
    """A power system. It never changes: `variant` derives another from it.

    The arguments are the keys of a scenario file, and take the same values. A component is
    an instance of its class, or a mapping with its `type`. Every fault is raised at once, in
    one `InputError`.

    >>> System({"diesel": {"type": "generator", "capacity": "100 kW"},
    ...         "clinic": {"type": "load", "demand": "80 kW"}}, name="Clinic")
    <System 'Clinic': 2 components, period 8760 h>
    """

    def __init__(
        self,
        components: Mapping[str, Component | Mapping[str, Any]],
        connections: Iterable[Iterable[str]] | None = None,
        *,
        name: str = "System",
        period: str | None = None,
        shocks: Mapping[str, Mapping[str, Any]] | None = None,
        tanks: Mapping[str, Mapping[str, Any]] | None = None,
        policies: Iterable[Policy | Mapping[str, Any]] | None = None,
    ) -> None:
        faults = Faults()
        names, parts = _read_components(components, faults)
        chains = _read_connections(connections, names, parts, faults)
        causes = _read_shocks(shocks, names, parts, faults)
        shared_fuel = _read_tanks(tanks, names, parts, faults)
        chosen: tuple[Policy, ...] = ()
        with faults.under("policies"):
            chosen = read(tuple[_AnyPolicy, ...], () if policies is None else policies)
        # Beside a faulty component, a policy would only complain that it is missing.
        rulebook = consult(chosen if len(parts) == len(names) else (), parts, faults)
        with faults.under("name"):
            name = read(str, name)
        with faults.under("period"):
            period_h = _read_period(period)
            calendar = schedule(parts, rulebook, shared_fuel, period_h, faults)
        faults.raise_any()

        graph = wire({key: part.role for key, part in parts.items()}, chains)
        self._plant = lower(name, parts, nx.freeze(graph), causes, shared_fuel, rulebook, calendar)
        self._keys: dict[str, Any] = {
            "components": {key: part.component for key, part in parts.items()},
            "connections": chains,
            "name": name,
            "period": period_h,
            "shocks": causes,
            "tanks": shared_fuel,
            "policies": chosen,
        }

    @property
    def name(self) -> str:
        return self._plant.name

    @property
    def components(self) -> Mapping[str, Component]:
        return MappingProxyType(self._keys["components"])

    @property
    def period_h(self) -> float:
        """The span that indices are totals over."""
        return self._plant.period_h

    def __repr__(self) -> str:
        size = len(self.components)
        return f"<System {self.name!r}: {size} components, period {self.period_h:g} h>"

    def variant(self, changes: Mapping[str, Any]) -> System:
        """Return a system that differs as stated, as in `{"diesel.reliability.mttr": "8 h"}`.

        A key is a component, a field below one, or another key of a scenario, such as `period`
        or `policies.0.reserve`. A value of None removes what is there.
        """
        keys = self._keys
        for dotted, value in changes.items():
            keys = change(keys, locate(keys, dotted), value)
        return System(**keys)

    def to_graph(self) -> nx.DiGraph[str]:
        """Return a new graph, with an edge for each connection, in the order of its chain.

        Each node holds its `component`. The graph holds the scenario's other keys.
        """
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.graph.update((key, copy.copy(self._keys[key])) for key in _GRAPH_KEYS)
        graph.add_nodes_from((key, {"component": c}) for key, c in self.components.items())
        for chain in self._keys["connections"] or one_bus(
            {n.name: n.role for n in self._plant.nodes}
        ):
            nx.add_path(graph, chain)
        return graph

    @classmethod
    def from_graph(cls, graph: nx.Graph[Any]) -> System:
        """Build a system from a graph such as `to_graph` gives.

        A node holds a `component` and any fields to change in it, or a `type` and its fields.
        An edge joins its ends both ways, unless one is a one-way link, which needs a DiGraph.
        """
        components: dict[str, Any] = {}
        faults = Faults()
        for node, data in graph.nodes(data=True):
            components[str(node)] = component = data.get("component", data)
            if isinstance(component, Component):
                changed = {key: data[key] for key in keys_of(type(component)) if key in data}
                components[str(node)] = Draft(type(component), stated(component) | changed)
        if len(components) < len(graph):
            faults.add("two nodes have the same name when written as text", "Rename one.")
        for first, second, data in graph.edges(data=True):
            if electrical := {"component", "type", "capacity", "efficiency", "reliability"} & {
                *data
            }:
                faults.add(
                    f'the edge from {first} to {second} has "{min(electrical)}"',
                    "An edge is a perfect connection. Make a line a node of its own.",
                )
        faults.raise_any()
        keys = {key: graph.graph[key] for key in _GRAPH_KEYS if key in graph.graph}
        system = cls(components, [(str(a), str(b)) for a, b in graph.edges()], **keys)
        for node in system._plant.nodes:
            if is_one_way(node.role) and not graph.is_directed():
                remedy = "Use a networkx.DiGraph, with edges in the direction of the power."
                faults.add("the graph has no directions", remedy, node.name, "one_way")
        faults.raise_any()
        return system


def plant_of(system: System) -> Plant:
    """Return the lowered form of a system, which is all that a method may read."""
    if not isinstance(system, System):
        raise TypeError(f"expected a System, such as firmgrid.load() returns, not {system!r}")
    return system._plant


def _read_components(value: Any, faults: Faults) -> tuple[list[str], dict[str, Part]]:
    """Return the names of all components, and the parts of those that have no fault."""
    given: dict[str, Any] = {}
    parts = {}
    with faults.under("components"):
        given = as_mapping(value)
        for name, item in given.items():
            with faults.under("components", name):
                untyped = isinstance(item, list) or (
                    isinstance(item, Mapping) and "type" not in item
                )
                if name in _NOT_COMPONENTS and untyped:
                    raise InputError(
                        f'"{name}" stands among the components', "Check its indentation."
                    )
                parts[name] = examine(read(_AnyComponent, item))
        if len(parts) == len(given) and not any(isinstance(p.role, Demand) for p in parts.values()):
            raise InputError("there is no load", "Add one, as {type: load, demand: 10 kW}.")
    return list(given), parts


def _read_connections(
    value: Any, names: list[str], parts: Mapping[str, Part], faults: Faults
) -> Chains | None:
    if value is not None:
        return read_chains(value, names, faults)
    for name, part in parts.items():
        if isinstance(part.role, Link):
            faults.add(
                f'{name} is a link, and there are no "connections" to place it in',
                f'Add "connections", with chains such as [source, {name}, load].',
                *("components", name),
                in_key=True,
            )
    return None


def _read_shocks(
    value: Any, names: list[str], parts: Mapping[str, Part], faults: Faults
) -> dict[str, Shock]:
    shocks = {}
    with faults.under("shocks"):
        for key, item in as_mapping({} if value is None else value).items():
            with faults.under("shocks", key):
                shocks[key] = read(Shock, item)
            # The names are worth checking even if another key of the shock is faulty.
            affects = shocks[key].affects if key in shocks else _names_in(item)
            if key in shocks and not affects:
                faults.add(
                    "the shock affects nothing", "Name components.", "shocks", key, "affects"
                )
            for position, name in enumerate(affects):
                place = ("shocks", key, "affects", position)
                check_name(name, names, faults, *place)
                if name in parts and isinstance(parts[name].role, Demand):
                    faults.add("a load cannot fail", "Name a link that feeds it.", *place)
    return shocks


def _read_tanks(
    value: Any, names: list[str], parts: Mapping[str, Part], faults: Faults
) -> dict[str, Tank]:
    tanks: dict[str, Tank] = {}
    with faults.under("tanks"):
        given = as_mapping({} if value is None else value)
        users = {name: p.standby.tank for name, p in parts.items() if p.standby and p.standby.tank}
        for name, tank in users.items():
            if tank not in given:
                remedy = suggest(tank, given, 'Add it under "tanks", which holds')
                faults.add(
                    f"unknown tank {show(tank)}", remedy, "components", name, "standby", "tank"
                )
        all_known = len(parts) == len(names) and set(users.values()) <= set(given)
        for key, item in given.items():
            with faults.under("tanks", key):
                tanks[key] = read(Tank, item)
            if all_known and key not in users.values():
                remedy = f'Give a unit "standby: {{tank: {key}}}", or remove the tank.'
                faults.add(f"no unit draws on {key}", remedy, "tanks", key, in_key=True)
    return tanks


def _names_in(shock: Any) -> tuple[str, ...]:
    affects = shock.get("affects") if isinstance(shock, Mapping) else None
    named = isinstance(affects, list) and all(isinstance(name, str) for name in affects)
    return tuple(affects) if named and affects else ()


def _read_period(value: Any) -> float | None:
    period_h: float | None = read(Duration | None, value)
    if period_h is not None and not 1 / 3600 <= period_h <= 100 * YEAR_H:
        raise InputError(f"{period_h!r} is out of range", "Give a period from 1 s to 100 yr.")
    return period_h
