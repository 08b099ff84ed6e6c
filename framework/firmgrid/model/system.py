"""The system: components on a graph, checked as a whole."""

from __future__ import annotations

import copy
import importlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import attrs
import networkx as nx

from firmgrid.errors import InputError, Place, Problems, show, suggest
from firmgrid.model import sections
from firmgrid.model.calendar.period import CalendarKeys
from firmgrid.model.calendar.weather_years import YearLabels
from firmgrid.model.catalogs.changes import GRAPH_KEYS, Editor, locate, refers, relocate_to_change
from firmgrid.model.catalogs.library import all_entries, read_catalogs
from firmgrid.model.catalogs.references import References
from firmgrid.model.components.component import Component
from firmgrid.model.components.controllers import Controllers
from firmgrid.model.components.drivers import Drivers, assign_drivers
from firmgrid.model.components.hazards import damaged_components, read_shocks, shocks_without_effect
from firmgrid.model.components.parts import Part, all_parts, parts_of
from firmgrid.model.components.policy import AnyPolicy, Policy
from firmgrid.model.components.rulebook import collect_rules
from firmgrid.model.components.wiring import is_directed, one_bus, wire
from firmgrid.model.lowering.calendar_checks import check_horizon, check_seasons, schedule
from firmgrid.model.lowering.currency import one_currency
from firmgrid.model.lowering.idle_fields import idle_fields
from firmgrid.model.lowering.idle_keys import idle_keys
from firmgrid.model.lowering.lower import Blueprint, lower
from firmgrid.model.lowering.seasons import rate_series
from firmgrid.model.money.costs import Economics
from firmgrid.model.plant.plant import Plant
from firmgrid.model.records.fields import Duration
from firmgrid.model.records.record import Draft, keys_of, read, stated
from firmgrid.model.series.series import Stated
from firmgrid.model.series.table_spec import Zone
from firmgrid.model.series.walk import values_below
from firmgrid.model.study_spec.index import AnyIndex, BaseIndex
from firmgrid.model.study_spec.study import Study, Variants
from firmgrid.model.study_spec.uncertainty import LoadUncertainty
from firmgrid.model.study_spec.yearly import try_out
from firmgrid.units import YEAR_H


class System:
    """A power system. It never changes: `variant` derives another from it.

    The arguments are the keys of a scenario file, and take the same values. A component is an
    instance of its class, or a mapping with its `type` or its `catalog` entry. Every problem is
    raised at once, in one `InputError`.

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
        horizon: str | None = None,
        sustained_after: str | None = None,
        timezone: str | None = None,
        weather_years: int | str | Iterable[int | str] | None = None,
        areas: Mapping[str, Iterable[str]] | None = None,
        shocks: Mapping[str, Mapping[str, Any]] | None = None,
        tanks: Mapping[str, Mapping[str, Any]] | None = None,
        policies: Iterable[Policy | Mapping[str, Any]] | None = None,
        load_uncertainty: Mapping[str, Any] | None = None,
        indices: Mapping[str, BaseIndex | Mapping[str, Any]] | None = None,
        catalogs: Iterable[str | os.PathLike[str]] | None = None,
        economics: Mapping[str, Any] | None = None,
        variants: Mapping[str, Mapping[str, Any]] | None = None,
        study: Mapping[str, Any] | None = None,
    ) -> None:
        problems = Problems()
        self._catalogs = read_catalogs(catalogs)
        any_refers = isinstance(components, Mapping) and any(map(refers, components.values()))
        references = References(all_entries(self._catalogs) if any_refers else [])
        # Beside an invalid horizon, whatever needs one would only ask for it.
        horizon_h = None if horizon is None else YEAR_H
        with problems.under("horizon"):
            horizon_h = sections.read_horizon(horizon)
        names, resolved_components = sections.read_components(
            components, problems, references, horizon_h, damaged_components(shocks)
        )
        # Beside an invalid component, whatever names it would only complain that it is missing.
        parts, known = parts_of(resolved_components, problems)
        are_all = len(resolved_components) == len(names)
        keys: dict[str, Any] = {
            "components": {
                key: resolved.component for key, resolved in resolved_components.items()
            },
            "horizon": horizon_h,
            "connections": sections.read_connections(
                connections, names, resolved_components, problems
            ),
            "areas": sections.read_areas(areas, names, known, parts, problems),
        }
        tank_names = [*map(str, tanks)] if isinstance(tanks, Mapping) else []
        hazards = read_shocks(shocks, names, known, resolved_components, tank_names, problems)
        keys["shocks"] = {key: hazard.shock for key, hazard in hazards.items()}
        keys["tanks"] = sections.read_tanks(tanks, parts, are_all, problems)
        for key, annotation, value in (
            ("name", str, name),
            ("sustained_after", Duration | None, sustained_after),
            ("timezone", Zone | None, timezone),
            ("weather_years", YearLabels | None, weather_years),
            ("policies", tuple[AnyPolicy, ...] | None, policies),
            ("load_uncertainty", LoadUncertainty | None, load_uncertainty),
            ("indices", dict[str, AnyIndex] | None, indices),
            ("economics", Economics | None, economics),
            ("variants", Variants | None, variants),
            ("study", Study | None, study),
        ):
            with problems.under(key):
                keys[key] = read(annotation, value)
        if keys.get("sustained_after") and are_all:
            sections.need_customers(parts, problems)
        vat = keys["economics"].vat_included if keys.get("economics") else 0.0
        rulebook = collect_rules(
            (keys.get("policies") or ()) if are_all else (), parts, known, vat, problems
        )
        controllers = Controllers(
            resolved_components, parts, known, keys["shocks"], bool(horizon_h)
        )
        drivers = Drivers({}, {}, {})
        if are_all:
            controllers.gather(rulebook.controllers, problems)
            drivers = assign_drivers(
                resolved_components, parts, known, hazards, controllers, problems
            )
        with problems.under("period"):
            keys["period"] = sections.read_period(period)
            timing = CalendarKeys(keys["period"], keys.get("timezone"), keys.get("weather_years"))
            # Without an invalid component's series, the weather years cannot be judged.
            dated = parts if are_all or not weather_years else {}
            calendar = schedule(
                dated,
                rate_series(resolved_components) if dated else {},
                rulebook,
                controllers.found,
                keys["tanks"],
                timing if dated else CalendarKeys(keys["period"]),
                problems,
            )
            check_seasons(resolved_components, keys["shocks"], calendar, problems)
            if horizon_h:
                check_horizon(calendar, problems)
        if terms := keys.get("economics"):
            with problems.under("economics"):
                terms._check_life(horizon_h)
        currency = one_currency(
            resolved_components,
            {k: keys.get(k) for k in ("tanks", "economics", "policies")},
            problems,
        )
        with references.relocating():
            problems.raise_any()

        self._keys, self._resolved_components = keys, resolved_components
        self._variants: dict[str, System] = {}
        self._written, self._references = references.written, references.by_name
        with references.relocating():
            plant = lower(
                Blueprint(
                    name=keys["name"],
                    resolved_components=resolved_components,
                    parts=parts,
                    names=known,
                    areas=keys["areas"],
                    graph=nx.freeze(wire(resolved_components, keys["connections"])),
                    shocks=hazards,
                    tanks=keys["tanks"],
                    drivers=drivers,
                    controllers=controllers.found,
                    rulebook=rulebook,
                    calendar=calendar,
                    horizon_h=horizon_h,
                    sustained_after_h=keys["sustained_after"],
                    factors=keys["load_uncertainty"]._factors() if keys["load_uncertainty"] else (),
                    indices=keys["indices"] or {},
                    economics=keys["economics"],
                    currency=currency,
                )
            )
        try_out(plant.indices, plant.customers_by_load, plant.period_h)
        metadata = (note for key, each in references.by_name.items() for note in each.notes(key))
        self._plant = attrs.evolve(plant, notes=(*metadata, *plant.notes))
        self._idle_keys = Problems(idle_keys(plant, parts, rulebook))
        named = {name for each in plant.controllers for name in each.names}
        self._idle_keys += shocks_without_effect(hazards, named)
        others = {key: keys[key] for key in ("tanks", "policies")}
        self._idle_keys += idle_fields(resolved_components, references.by_name, others)
        changes = (keys["variants"], keys["study"] and keys["study"].vary)
        files = [value for _, value in values_below(changes) if isinstance(value, Path)]
        add_inputs(self, [*plant.files, *(catalog.path for catalog in self._catalogs), *files])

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

    def _repr_html_(self) -> str:
        """A notebook asks the object itself, so this calls on a layer above, by its name."""
        return str(importlib.import_module("firmgrid.plot.system_page").page_of(self))

    @property
    def variants(self) -> tuple[str, ...]:
        """The names of the scenario's own variants."""
        return tuple(self._keys["variants"] or ())

    def variant(self, changes: Mapping[str, Any] | str) -> System:
        """Return a system that differs as stated, as in `{"diesel.reliability.mttr": "8 h"}`.

        A key is a component, a field below one, or another key of a scenario, such as `period`
        or `policies.0.reserve`. A value of None removes what is there. In place of changes, give
        the name of one of `variants`.
        """
        if isinstance(changes, str):
            return self._named(changes)
        editor = Editor(written_in(self))
        for dotted, value in changes.items():
            editor.change(locate(editor.keys, dotted), value)
        return add_inputs(System(**editor.keys), self._plant.inputs, self._plant.origins)

    def _named(self, name: str) -> System:
        if name not in self.variants:
            remedy = suggest(name, self.variants, "The scenario has")
            raise InputError(f"unknown variant {show(name)}", remedy)
        if name not in self._variants:
            editor = Editor(written_in(self) | {"name": f"{self.name} ({name})", "variants": None})
            places: dict[str, Place] = {}
            problems = Problems()
            for dotted, value in self._keys["variants"][name].items():
                with problems.under("variants", name, dotted):
                    places[dotted] = locate(editor.keys, dotted)
                    editor.change(places[dotted], value)
            problems.raise_any()
            try:
                self._variants[name] = add_inputs(
                    System(**editor.keys), self._plant.inputs, self._plant.origins
                )
            except InputError as error:
                moved = (
                    relocate_to_change(problem, places, ("variants", name))
                    for problem in error.problems
                )
                raise Problems(moved).error() from None
        return self._variants[name]

    def to_graph(self) -> nx.DiGraph[str]:
        """Return a new graph, with an edge for each connection, in the order of its chain.

        Each node holds its `component`, but a terminal such as "ats.emergency" holds the name of
        that, as `terminal_of`. The graph holds the scenario's other keys.
        """
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.graph.update((key, copy.copy(self._keys[key])) for key in GRAPH_KEYS)
        graph.add_nodes_from((key, {"component": c}) for key, c in self.components.items())
        for key, resolved in self._resolved_components.items():
            graph.add_nodes_from(resolved.side_terminals, terminal_of=key)
        for chain in self._keys["connections"] or one_bus(self._resolved_components):
            nx.add_path(graph, chain)
        return graph

    @classmethod
    def from_graph(cls, graph: nx.Graph[Any]) -> System:
        """Build a system from a graph such as `to_graph` gives.

        A node holds a `component` and any fields to change in it, or a `type` and its fields.
        An edge joins its ends both ways, unless the sides of one differ, which needs a DiGraph.
        """
        components: dict[str, Any] = {}
        problems = Problems()
        nodes = [(node, data) for node, data in graph.nodes(data=True) if "terminal_of" not in data]
        for node, data in nodes:
            components[str(node)] = component = data.get("component", data)
            if isinstance(component, Component):
                changed = {key: data[key] for key in keys_of(type(component)) if key in data}
                components[str(node)] = Draft(type(component), stated(component) | changed)
        if len(components) < len(nodes):
            problems.add("two nodes have the same name when written as text", "Rename one.")
        for first, second, data in graph.edges(data=True):
            if electrical := {"component", "type", "capacity", "efficiency", "reliability"} & {
                *data
            }:
                problems.add(
                    f'the edge from {first} to {second} has "{min(electrical)}"',
                    "An edge is a perfect connection. Make a line a node of its own.",
                )
        problems.raise_any()
        keys = {key: graph.graph[key] for key in GRAPH_KEYS if key in graph.graph}
        system = cls(components, [(str(a), str(b)) for a, b in graph.edges()], **keys)
        for name, resolved in system._resolved_components.items():
            if is_directed(resolved) and not graph.is_directed():
                remedy = "Use a networkx.DiGraph, with edges in the direction of the power."
                problems.add("its sides differ, and the graph has no directions", remedy, name)
        problems.raise_any()
        return system


def plant_of(system: System) -> Plant:
    """Return the lowered form of a system, which is all that a method may read.

    Refuse a system with a key that would have no effect.
    """
    plant = lowered(system)
    system._idle_keys.raise_any()
    return plant


def idle_keys_in(system: System) -> Problems:
    """Return the problems that `plant_of` raises, for the caller to place in a file."""
    return system._idle_keys


def lowered(system: System) -> Plant:
    """Return the plant whatever its keys, as that of a design may be where another part is gone."""
    if not isinstance(system, System):
        raise TypeError(
            f"expected a System, such as firmgrid.load() returns, not a {type(system).__name__}"
        )
    return system._plant


def add_inputs(
    system: System, files: Iterable[Path], origins: Mapping[str, str] | None = None
) -> System:
    """Record files that a new system was made from, and its lines in them, and return it."""
    inputs = system._plant.inputs.union(path.absolute() for path in files)
    system._plant = attrs.evolve(
        system._plant, inputs=inputs, origins=origins or system._plant.origins
    )
    return system


def rates_in(system: System) -> dict[Stated, Place]:
    """Return the series of failure rates, each with the keys that state it."""
    return rate_series(system._resolved_components)


def parts_in(system: System) -> dict[str, Part]:
    """Return the parts of all components, in the order in which the user gave those."""
    return all_parts(system._resolved_components)


def written_in(system: System) -> dict[str, Any]:
    """Return the arguments of a system as they were written, for changing them."""
    return system._keys | {"components": system._written, "catalogs": system._catalogs}


def sources_in(system: System) -> list[str]:
    """Return lines that say which entry, and which source, each component has figures from."""
    return [line for name, found in system._references.items() for line in found.lines(name)]


def keys_in(system: System) -> Mapping[str, Any]:
    """Return the arguments that would build a system again."""
    return system._keys
