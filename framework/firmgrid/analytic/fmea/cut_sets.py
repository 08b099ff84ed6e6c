"""Minimal cut sets: failures that together cause loss of load, where no fewer of them do.

Source: the minimal cut set method, Billinton and Allan (1992). See docs/theory/methods.md.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection, Container, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from firmgrid.analytic.fmea.effects import Effects, NetworkState
from firmgrid.analytic.horizon.year import on_average
from firmgrid.arrays import Bools
from firmgrid.dispatch.switching import Switchgear
from firmgrid.model.components.roles import Store
from firmgrid.model.network.contingencies import ActiveOutage, from_its_best, serves
from firmgrid.model.network.forming import forming_of
from firmgrid.model.plant.finders import standby_units
from firmgrid.model.plant.plant import Plant
from firmgrid.notes import Note
from firmgrid.progress import step
from firmgrid.results.importance import CutSet

_HIGHEST_ORDER = 6
_MOST_WORK_S = 5.0
_SET_S = 40e-6


class CutSets(NamedTuple):
    sets: list[CutSet]
    notes: list[Note]


class Unit(NamedTuple):
    """Like copies, of which a set may hold several."""

    title: str
    name: str
    copies: int
    probability: float
    """That one is in its worst state, or fails when it is needed."""
    contingency: int | None = None
    level: float = 0.0
    sticks: bool = False
    shocks: frozenset[str] = frozenset()
    """Those that it is, that break it, or that multiply its failure rate."""


@step("minimal cut sets")
def cut_sets_of(plant: Plant, loads: Collection[str] = ()) -> CutSets:
    """Return those of all loads together, or of some, with the likeliest first."""
    search = _Search(plant, loads or [node.name for node in plant.loads])
    if not search.served.any():
        return CutSets(
            [],
            [
                Note.of(
                    "cut_sets.none", "There are no cut sets: with no store, load is always shed."
                )
            ],
        )
    units, found, order = search.units, list[CutSet](), 0
    safe, work_s = {tuple[int, ...]()}, 0.0
    while safe and order < _HIGHEST_ORDER:
        most = int((_MOST_WORK_S - work_s) / (_SET_S + 4 * search.effects.seconds_each))
        tried = [*itertools.islice(_extended(safe, units), max(most, len(units)) + 1)]
        if len(tried) > max(most, len(units)):
            break
        cuts, spent_s = search.tried(tried, _MOST_WORK_S - work_s if order else math.inf)
        if not cuts:
            break
        order, work_s = order + 1, work_s + spent_s
        safe = {members for members, cut in zip(tried, cuts, strict=True) if not cut}
        found += filter(None, cuts)
    found.sort(key=lambda cut: -float(f"{cut.probability * cut.time_share:.12g}"))
    notes = [
        Note.of(
            "cut_sets.order", "Cut sets of over {order} units were not looked for.", order=order
        )
    ] * any(_extended(safe, units))
    if stores := dict.fromkeys(node.name for node in plant.store_nodes):
        notes.append(
            Note.of(
                "cut_sets.stores_empty",
                "The cut sets take {components} as empty, as in a long outage.",
                components=stores,
            )
        )
    if fuelled := [
        n.name
        for n in plant.nodes
        if n.start_trigger is not None and (n.standby.tank or n.standby.fuel)
    ]:
        notes.append(
            Note.of(
                "cut_sets.no_fuel",
                "The cut sets leave out that {components} can run out of fuel.",
                components=fuelled,
            )
        )
    if scheduled := [node.name for node in plant.nodes if node.is_scheduled and node.count]:
        notes.append(
            Note.of(
                "cut_sets.islanded_power",
                "The cut sets give {components} all its islanded power.",
                components=scheduled,
            )
        )
    if plant.controllers:
        notes.append(
            Note.of(
                "cut_sets.no_controllers",
                "The cut sets and their probabilities leave out the controllers of {components}.",
                components=plant.control.owners,
            )
        )
    if unsure := [n.name for n in plant.nodes if n.count and (n.fails_by_use or n.driver)]:
        notes.append(
            Note.of(
                "cut_sets.always_running",
                "The probabilities of cut sets take {components} as always running, and as never "
                "waiting for a repair.",
                components=unsure,
            )
        )
    if starting := [node.name for node in standby_units(plant) if node.failure_on_demand]:
        notes.append(
            Note.of(
                "cut_sets.failed_starts",
                "In a cut set, a failed start of {components} counts as down.",
                components=starting,
            )
        )
    notes += [
        Note.of("cut_sets.forecast_demand", "The cut sets are for the forecast demand.")
    ] * bool(plant.factors)
    if plant.seasons or plant.horizon:
        notes.append(
            Note.of(
                "cut_sets.mean_probabilities",
                "The probabilities of cut sets are products of each unit's mean over time.",
            )
        )
    notes += [
        Note.of(
            "cut_sets.no_scheduled_outage", "The cut sets are for times with no scheduled outage."
        )
    ] * bool(search.skips_outages)
    if not search.served.all():
        notes.append(
            Note.of(
                "cut_sets.base_shortfall",
                "The cut sets leave aside the times at which a load is shed with nothing failed.",
            )
        )
    return CutSets(found, notes)


def _extended(safe: set[tuple[int, ...]], units: Sequence[Unit]) -> Iterator[tuple[int, ...]]:
    """Yield the sets of one more unit, of which every part is safe."""
    for members in sorted(safe):
        for unit in range(members[-1] if members else 0, len(units)):
            more = (*members, unit)
            parts = (more[:at] + more[at + 1 :] for at in range(len(more)))
            if more.count(unit) <= units[unit].copies and all(part in safe for part in parts):
                yield more


def units_of(plant: Plant, gear: Switchgear) -> Iterator[Unit]:
    """Yield all that a cut set may hold. It lists them by their titles."""
    nodes, timed = {node.name: node for node in plant.nodes}, set()
    has_followers = forming_of(plant).has_followers
    shock_of = {c.name: [c.damage.shock if c.damage else c.name] for c in plant.causes}
    for number, contingency in enumerate(gear.contingencies):
        node = nodes[contingency.name] if contingency.kind == "component" else None
        is_idle = node and isinstance(node.role, Store) and not has_followers
        if contingency.model.is_random and not is_idle:
            model, level = on_average(plant, contingency.model), min(contingency.model.levels)
            probability = float(model.probabilities[np.array(model.levels) == level].sum())
            factors = plant.rate_factors_on(contingency.name)
            if probability < 1:
                odds = probability / (1 - probability) * _mean_factor(plant, factors)
                probability = odds / (1 + odds) if factors else probability
            if node and node.start_trigger is not None:
                probability += (1 - probability) * node.failure_on_demand
                timed.add(node.name)
            yield Unit(
                contingency.name,
                contingency.name,
                contingency.copies,
                probability,
                number,
                level,
                shocks=frozenset([*dict(factors), *shock_of.get(contingency.name, ())]),
            )
    for name, node in nodes.items():
        if node.failure_on_demand and node.count and name not in timed:
            title = f"{name} (stuck)" if node.switch else name
            yield Unit(title, name, node.count, node.failure_on_demand, sticks=bool(node.switch))


def _mean_factor(plant: Plant, factors: Sequence[tuple[str, float]]) -> float:
    """Return what some shocks multiply a failure rate by, on average."""
    on = {cause.name: on_average(plant, cause.model).probabilities[-1] for cause in plant.causes}
    return float(math.prod(1 + (factor - 1) * on[shock] for shock, factor in factors))


def _all_down(counts: Sequence[tuple[Unit, int]]) -> tuple[float, bool]:
    """Return the probability, and whether that is only an upper bound.

    Units that go by one shock fail together, so only the least likely of those counts.
    """
    groups: list[tuple[frozenset[str], float]] = []
    is_bound = False
    for unit, count in counts:
        joined = [group for group in groups if group[0] & unit.shocks]
        own = at_least(count, unit)
        if unit.shocks and count > 1:
            own = min(1.0, unit.copies * unit.probability / count)
        is_bound |= bool(joined or (unit.shocks and count > 1))
        groups = [group for group in groups if group not in joined]
        shocks = unit.shocks.union(*(shocks for shocks, _ in joined))
        groups.append((shocks, min([own, *(probability for _, probability in joined)])))
    return math.prod(probability for _, probability in groups), is_bound


class _Search:
    def __init__(self, plant: Plant, loads: Container[str]) -> None:
        self._gear, self._plant, self.effects = Switchgear(plant), plant, Effects(plant)
        self.units = [*units_of(plant, self._gear)]
        self._never_whole = {
            number: each
            for number, each in enumerate(self._gear.contingencies)
            if each.model.is_random and each.model.levels[0] < 1
        }
        is_usual = np.concatenate([*map(_has_no_outage, plant.years)])
        self.skips_outages = is_usual.any() and not is_usual.all()
        hours = np.bincount(
            self.effects.kind_of, np.diff(plant.edges_h) * (is_usual >= self.skips_outages)
        )
        self._kinds, self._shares = np.flatnonzero(hours), hours[hours > 0] / hours.sum()
        self._loads = [n for n, node in enumerate(plant.loads) if node.name in loads]
        lacking_kw = self.effects.unserved_kw(self._layouts(())[:1], self._kinds)[0]
        self.served = (lacking_kw == 0)[:, self._loads]
        self._asks = self.served & (self.effects.demands_kw[self._kinds] > 0)[:, self._loads]

    def _layouts(self, members: tuple[int, ...]) -> list[NetworkState]:
        """Return the network as the last of them fails, and after all switching."""
        gear, units = self._gear, [self.units[member] for member in members]
        stuck, layouts = frozenset(unit.name for unit in units if unit.sticks), []
        derated = [
            ActiveOutage(number, each.model.levels[0], each.ages_h[-1])
            for number, each in self._never_whole.items()
            for _ in range(each.copies - sum(unit.contingency == number for unit in units))
        ]
        for age in (0, -1):
            outages = derated + [
                from_its_best(
                    n, gear.contingencies[n], unit.level, gear.contingencies[n].ages_h[age]
                )
                for unit in units
                if (n := unit.contingency) is not None
            ]
            lost = Counter(
                unit.name for unit in units if unit.contingency is None and not unit.sticks
            )
            lost.update(gear.copies_lost([*outages, *gear.lasting]))
            # An interlock is no node. It only keeps open a tie that has not closed.
            flipped = gear.position(tuple(outages), stuck).flipped.difference(
                self._plant.interlocks
            )
            layouts.append(NetworkState(flipped, frozenset(lost.items())))
        return layouts

    def tried(
        self, sets: Sequence[tuple[int, ...]], most_s: float
    ) -> tuple[list[CutSet | None], float]:
        """Return each as a cut set if it is one, and the work. If that is too much, return none."""
        numbers: dict[NetworkState, int] = {}
        rows = [{numbers.setdefault(each, len(numbers)) for each in self._layouts(s)} for s in sets]
        layouts, effects, kinds = [*numbers], self.effects, self._kinds
        cut_off, is_unclear = effects.screen(layouts, kinds)
        dispatches = 2 * len(layouts) + is_unclear.sum() * len(kinds)
        if (spent_s := len(sets) * _SET_S + effects.seconds_each * dispatches) > most_s:
            return [], spent_s

        def shed(row: int) -> Bools:
            if not is_unclear[row]:
                return np.asarray(cut_off[row, self._loads] & self._asks)
            kw = effects.unserved_kw([layouts[row]], kinds)[0]
            return np.asarray((kw > 0)[:, self._loads] & self.served)

        may_be = cut_off[:, self._loads].any(axis=1) | is_unclear
        return [
            self._cut_set(members, np.any([*map(shed, own)], axis=0))
            if may_be[[*own]].any()
            else None
            for members, own in zip(sets, rows, strict=True)
        ], spent_s

    def _cut_set(self, members: tuple[int, ...], shed: Any) -> CutSet | None:
        """`shed` is by kind and load."""
        counts = [(self.units[member], count) for member, count in Counter(members).items()]
        if not (loads := np.flatnonzero(shed.any(axis=0)).tolist()):
            return None
        probability, is_bound = _all_down(counts)
        return CutSet(
            units=tuple(sorted(self.units[member].title for member in members)),
            probability=probability,
            at_most=is_bound,
            time_share=min(math.fsum(self._shares[shed.any(axis=1)]), 1.0),
            loads=tuple(self._plant.loads[self._loads[n]].name for n in loads),
        )


def _has_no_outage(year: Plant) -> Bools:
    dated = (serves(year, node) for node in year.nodes if node.outages or node.replay)
    return functools.reduce(np.logical_and, dated, np.ones(year.segments, dtype=np.bool_))


def at_least(count: int, unit: Unit) -> float:
    """Return the probability that so many of its copies are down, or more."""
    from scipy.special import betainc

    return float(betainc(count, unit.copies - count + 1, unit.probability))
