"""The contingencies that switches respond to: unit failures, shocks and scheduled outages."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np

from firmgrid.arrays import Bools, Floats, Ints, distinct_columns, middles
from firmgrid.model.calendar.timeline import in_service, on_ticks
from firmgrid.model.components.roles import Demand
from firmgrid.model.failures.states import ALWAYS_UP, StateModel
from firmgrid.model.network.zones import Zones
from firmgrid.model.plant.finders import faulting_when_derated
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant


class Contingency(NamedTuple):
    kind: Literal["component", "shock", "schedule"]
    """The first takes one copy at a time, and the others every copy of their nodes."""
    name: str
    model: StateModel
    copies: int
    nodes: tuple[str, ...]
    short_circuits: tuple[str, ...]
    """The nodes that are short circuits while its level is zero."""
    concerns_ties: bool
    ages_h: tuple[float, ...]
    """Zero, and each later age of an outage at which a switch may move for it."""
    steps: tuple[float, ...]
    """Its levels below 1, lowest first. Each is a step of capacity, with an age of its own."""
    halts_ties: bool
    """Whether a short circuit stops the ties that are still to close for its earlier derating."""

    @property
    def memory_h(self) -> float:
        """A past long enough to show the ages of its outage, as far as they matter."""
        return self.ages_h[-1] * (1 + self.halts_ties)

    @property
    def moves_switches(self) -> bool:
        return bool(self.short_circuits) or self.concerns_ties


class ActiveOutage(NamedTuple):
    """One occurrence of a contingency: a copy that is below its full level."""

    contingency: int
    level: float
    age_h: float
    """The last of the contingency's ages that it has reached since it was above that level."""
    earlier: tuple[tuple[float, float], ...] = ()
    """The higher levels that it has not exceeded for longer, lowest first, with their ages."""

    @classmethod
    def of(cls, contingency: int, ages_h: Iterable[tuple[float, float]]) -> ActiveOutage:
        """Take each level below 1 with its age, from the present one up."""
        steps: list[tuple[float, float]] = []
        for level, age_h in ages_h:
            if not steps or age_h > steps[-1][1]:
                steps.append((level, age_h))
        return cls(contingency, *steps[0], (*steps[1:],))

    def lasted(self, hours: float) -> ActiveOutage | None:
        """Return as much of it as has lasted so long."""
        if self.age_h >= hours:
            return self
        old = (ActiveOutage(self.contingency, *step) for step in self.earlier if step[1] >= hours)
        return next(old, None)


def from_its_best(
    number: int, contingency: Contingency, level: float, age_h: float
) -> ActiveOutage:
    """Return the outage of a copy that fell to a level from its best, which may be below 1."""
    best = contingency.model.levels[0]
    never_whole = [(best, contingency.ages_h[-1])] * (best < 1)
    return ActiveOutage.of(number, [(level, age_h), *never_whole])


def contingencies_of(plant: Plant, zones: Zones) -> list[Contingency]:
    nodes = {node.name: node for node in plant.nodes}
    tie_times_h = {node.switch.time_h or 0.0 for node in plant.ties if node.switch}
    halting = faulting_when_derated(plant)

    @functools.cache
    def at_most(place: str) -> tuple[bool, frozenset[float]]:
        """Tell whether a fault can get beyond the spurs, and the times of the switches met."""
        dead, _ = zones.reach(place, lambda switch: switch.always_clears)
        met = (zones.switches[name].switch for name in dead if name in zones.switches)
        return not dead <= zones.spurs, frozenset(s.time_h or 0.0 for s in met if s)

    def is_normal(name: str) -> bool:
        """Tell whether a node may be part of a load's normal supply."""
        node = nodes[name]
        return not isinstance(node.role, Demand) and zones.place_of[name] not in zones.spurs

    def contingency(
        kind: Literal["component", "shock", "schedule"],
        name: str,
        model: StateModel,
        copies: int,
        names: tuple[str, ...],
    ) -> Contingency:
        names = tuple(key for key in names if nodes[key].count)
        can_short_circuit = plant.has_faults and kind != "schedule"
        short_circuits = tuple(
            key for key in names if can_short_circuit and nodes[key].can_short_circuit
        )
        reaches = [at_most(zones.place_of[key]) for key in short_circuits]
        concerns_ties = bool(tie_times_h) and (
            any(is_far for is_far, _ in reaches) or any(is_normal(key) for key in names)
        )
        ages_h = {0.0}.union(*(times for _, times in reaches), tie_times_h if concerns_ties else ())
        return Contingency(
            *(kind, name, model, copies, names, short_circuits, concerns_ties),
            ages_h=(*sorted(ages_h),),
            steps=(*sorted({level for level in model.levels if level < 1}),),
            halts_ties=kind == "component" and name in halting,
        )

    found = [
        contingency("component", n.name, n.model, n.count, (n.name,))
        for n in plant.nodes
        if n.count and n.model.levels != (1.0,)
    ]
    found += [contingency("shock", c.name, c.model, 1, (*sorted(c.affects),)) for c in plant.causes]
    dated = (n for n in plant.nodes if n.outages or n.replay)
    planned = (contingency("schedule", n.name, ALWAYS_UP, 1, (n.name,)) for n in dated)
    return found + [each for each in planned if each.concerns_ties]


def timetable(plant: Plant, contingency: Contingency) -> tuple[Floats, Floats]:
    """Return when a scheduled contingency changes, from 0 on, and its age from each.

    The age is NaN while it is in service.
    """
    node = next(node for node in plant.nodes if node.name == contingency.name)
    is_out, timeline_h = ~serves(plant, node), plant.timeline_h
    starts_h = plant.edges_h[:-1][is_out & ~np.roll(is_out, 1)]
    if not len(starts_h):
        return np.zeros(1), np.array([contingency.ages_h[-1] if is_out[0] else np.nan])
    ends_h = plant.edges_h[:-1][~is_out & np.roll(is_out, 1)]
    steps_h = on_ticks(np.add.outer(starts_h, contingency.ages_h[1:]).ravel() % timeline_h)
    hours = np.unique([0.0, *starts_h, *ends_h, *steps_h[steps_h < timeline_h]])
    middles_h = middles(np.append(hours, timeline_h))
    since_h = (middles_h - starts_h[np.searchsorted(starts_h, middles_h) - 1]) % timeline_h
    ages_h = np.array(contingency.ages_h)[np.searchsorted(contingency.ages_h, since_h, "right") - 1]
    return hours, np.where(is_out[np.searchsorted(plant.edges_h, middles_h) - 1], ages_h, np.nan)


def timetables(
    plant: Plant, contingencies: Iterable[Contingency]
) -> dict[int, tuple[Floats, Floats]]:
    """Return the timetable of each that is scheduled, by its number."""
    return {n: timetable(plant, c) for n, c in enumerate(contingencies) if c.kind == "schedule"}


def dated_outages(
    tables: Mapping[int, tuple[Floats, Floats]], at_h: Floats
) -> tuple[list[tuple[ActiveOutage, ...]], Ints]:
    """Return the distinct sets of scheduled outages at some instants, and which set each has."""
    ages_h = [ages[hours.searchsorted(at_h, "right") - 1] for hours, ages in tables.values()]
    rows = np.nan_to_num(np.reshape(ages_h, (len(tables), len(at_h))), nan=-1.0)
    firsts, which = distinct_columns(rows)
    found = [
        tuple(ActiveOutage(n, 0.0, age) for n, age in zip(tables, own, strict=True) if age >= 0)
        for own in rows[:, firsts].T.tolist()
    ]
    return found, which


def serves(plant: Plant, node: Node) -> Bools:
    """Tell in which segments a node has no scheduled or recorded outage."""
    middles_h = middles(plant.edges_h)
    is_logged_up: Bools = plant.curves[node.replay] > 0
    return in_service(node.outages, middles_h, plant.period_h) & is_logged_up


def lasting(contingencies: list[Contingency]) -> Iterator[ActiveOutage]:
    """Yield the outages that never end."""
    for number, contingency in enumerate(contingencies):
        if contingency.kind == "component" and not contingency.model.is_random:
            yield from [
                ActiveOutage(number, contingency.model.levels[0], contingency.ages_h[-1])
            ] * contingency.copies
