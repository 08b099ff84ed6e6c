"""The positions of the switches, given the outages and their ages. Every method uses this."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from firmgrid.dispatch.restoration import Restoration
from firmgrid.model.network.contingencies import ActiveOutage, contingencies_of, lasting
from firmgrid.model.network.zones import Zones
from firmgrid.model.plant.momentary import quick_states
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant

Names: TypeAlias = frozenset[str]
NONE: Names = frozenset()
_MOST_KNOWN = 8
"""So many sections of each fault are kept. Those found first are the usual ones."""


class Position(NamedTuple):
    flipped: Names
    """The ties that are closed, the other switches that are open, and the dead supplies."""
    asked: tuple[str, ...]
    """The switches that may fail to operate, and on which this position depends."""


class _Faulted(NamedTuple):
    """The section that one fault makes dead, and the positions of the switches that it has met."""

    dead: Names
    asked: list[str]
    met: Names
    opened: Names
    closed: Names
    stuck: Names

    def holds_with(self, opened: set[str], closed: Names, stuck: Names) -> bool:
        met = self.met
        return (
            met & opened == self.opened
            and met & closed == self.closed
            and met & stuck == self.stuck
        )


class Switchgear:
    def __init__(self, plant: Plant) -> None:
        self.zones = Zones(plant.nodes, plant.graph)
        self.contingencies = contingencies_of(plant, self.zones)
        self.ties = frozenset(node.name for node in plant.ties)
        unsure = (node for node in self.zones.switches.values() if node.failure_on_demand)
        self.failure_on_demand = {node.name: node.failure_on_demand for node in unsure}
        switches = self.zones.switches.items()
        self._barriers = {name for name, node in switches if not node.switch}
        self._protective = {name for name, n in switches if n.switch and n.switch.job == "clear"}
        self._plant, self.lasting = plant, (*lasting(self.contingencies),)
        self._ties_by = {
            time_h: frozenset(tie.name for tie in plant.ties if _time_h(tie) <= time_h)
            for time_h in sorted(map(_time_h, plant.ties))
        }
        """For each switching time, the ties that can have closed by then."""
        self._isolation = functools.lru_cache(2**14)(self._isolators)
        self._faulted: dict[str, list[_Faulted]] = {}
        self.position = functools.lru_cache(2**16)(self._position)

    @functools.cached_property
    def _restoration(self) -> Restoration:
        return Restoration(self._plant)

    def _position(self, outages: tuple[ActiveOutage, ...], stuck: Names = NONE) -> Position:
        """`stuck` are the switches that fail if they are asked to operate."""
        outages, asked = outages + self.lasting, list[str]()
        opened = self._switches_out(outages)
        for node, age_h in self._faults(outages):
            isolators, tried = self._isolation(node, age_h, stuck)
            opened.update(isolators)
            asked += tried
        closed = NONE
        for time_h, ties in self._ties_by.items():
            old = [
                part
                for o in outages
                if (part := o.lasted(time_h)) and self.contingencies[o.contingency].concerns_ties
            ]
            if old:
                dead = self._dead(old, opened, NONE, stuck, asked) - self.zones.spurs
                closed |= self._to_close(ties - closed, dead, old, closed, stuck, asked)
        dead = self._dead(outages, opened, closed, stuck, asked)
        barred = {name for name, tie in self._plant.interlocks.items() if tie in dead | stuck}
        return Position((dead - self.ties) | (closed - dead) | barred, (*dict.fromkeys(asked),))

    def after_quick_action(self, outages: Iterable[ActiveOutage]) -> tuple[ActiveOutage, ...]:
        """Return the outages as they will be once the quick switching and repairs are done."""
        plant, found = self._plant, []
        for outage in outages:
            cause = self.contingencies[outage.contingency]
            states = zip(cause.model.levels, quick_states(plant, cause.model), strict=True)
            if (outage.level, True) not in states:
                age_h = max(outage.age_h, *filter(plant.is_quick, cause.ages_h))
                steps = (outage.level, age_h), *outage.earlier
                found.append(ActiveOutage.of(outage.contingency, steps))
            elif (best := cause.model.levels[0]) < 1:
                found.append(ActiveOutage(outage.contingency, best, cause.ages_h[-1]))
        return (*found,)

    def _faults(self, outages: Iterable[ActiveOutage]) -> Iterator[tuple[str, float]]:
        for contingency, level, age_h, _ in outages:
            if not level:
                yield from (
                    (node, age_h) for node in self.contingencies[contingency].short_circuits
                )

    def _switches_out(self, outages: Iterable[ActiveOutage]) -> set[str]:
        """Return the switches that are open because they are out of service themselves."""
        contingencies = (
            self.contingencies[outage.contingency] for outage in outages if not outage.level
        )
        out = (
            name for each in contingencies for name in each.nodes if name not in each.short_circuits
        )
        return {name for name in out if name in self.zones.switches}

    def _isolators(self, node: str, age_h: float, stuck: Names) -> tuple[list[str], list[str]]:
        """Return the switches nearest a fault that have been opened for it, and those asked to."""
        asked: list[str] = []

        def will_open(other: Node) -> bool:
            if not other.switch or other.is_tie:
                return True
            asked.append(other.name)
            is_by_hand = other.switch.job == "clear" and other.switch.time_h is not None
            return is_by_hand or other.name not in stuck

        _, nearest = self.zones.reach(node, will_open)
        timed = (n for n in nearest if n.switch and n.switch.time_h is not None and not n.is_tie)
        return [switch.name for switch in timed if _time_h(switch) <= age_h], self._unsure(asked)

    def _dead(
        self,
        outages: Iterable[ActiveOutage],
        opened: set[str],
        closed: Names,
        stuck: Names,
        asked: list[str],
    ) -> Names:
        """Return the switches that bound the faulted sections, and the supplies within them."""
        dead, moved = NONE, (opened, closed, stuck)
        for node, _ in self._faults(outages):
            known = self._faulted.setdefault(node, [])
            section = next((each for each in known if each.holds_with(*moved)), None)
            if section is None:
                section = self._faulted_section(node, *moved)
                known[_MOST_KNOWN:] = [section]
            dead |= section.dead
            asked += section.asked
        return dead

    def _faulted_section(
        self, node: str, opened: set[str], closed: Names, stuck: Names
    ) -> _Faulted:
        asked: list[str] = []

        def stops(other: Node) -> bool:
            if (name := other.name) in opened or name in self._barriers:
                return True
            if name in self._protective:
                asked.append(name)
                return name not in stuck
            return name in self.ties and name not in closed

        places, bounds = self.zones.reach(node, stops)
        names = [switch.name for switch in bounds]
        met, dead = frozenset([*places, *names]), frozenset(self.zones.supplies_in(places) + names)
        return _Faulted(dead, self._unsure(asked), met, met & opened, met & closed, met & stuck)

    def _unsure(self, switches: list[str]) -> list[str]:
        return [name for name in switches if name in self.failure_on_demand]

    def _to_close(
        self,
        ties: Names,
        dead: Names,
        outages: Sequence[ActiveOutage],
        closed: Names,
        stuck: Names,
        asked: list[str],
    ) -> Names:
        lost = frozenset(self.copies_lost(outages).items())
        while True:
            chosen = self._restoration.needed(ties - dead, (self.ties - closed) | dead, lost)
            asked += self._unsure(sorted(chosen))
            if chosen.isdisjoint(stuck):
                return chosen
            ties -= chosen & stuck

    def copies_lost(self, outages: Iterable[ActiveOutage]) -> dict[str, float]:
        """Return how many copies of each node are out. The sum may exceed its number of copies.

        A short circuit is left out where the switches around it isolate it anyway.
        """
        lost: Counter[str] = Counter()
        for number, level, _, _ in outages:
            contingency = self.contingencies[number]
            for name in contingency.nodes:
                if level or name not in contingency.short_circuits:
                    lost[name] += 1 - level if contingency.kind == "component" else 10**9  # type: ignore[assignment]
        return dict(lost)


def _time_h(switch: Node) -> float:
    return (switch.switch and switch.switch.time_h) or 0.0
