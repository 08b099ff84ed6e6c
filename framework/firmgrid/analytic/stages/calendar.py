"""The timeline in pieces, in each of which nothing changes by the date."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import attrs
import numpy as np

from firmgrid.analytic.refusals import decline
from firmgrid.analytic.stages.rounding import Rounding
from firmgrid.arrays import Floats, Ints, distinct_columns, middles
from firmgrid.dispatch.switching import Switchgear
from firmgrid.model.calendar.timeline import on_ticks
from firmgrid.model.network.contingencies import ActiveOutage, dated_outages, timetables
from firmgrid.model.plant.plant import Plant

_HAZARD_STEPS = 48
_LATE_DELIVERIES = 3


class Action(NamedTuple):
    """What happens as a piece begins. Tanks go by their place in `Plant.tanks`."""

    begins_period: bool = False
    deliveries: tuple[int, ...] = ()
    late_deliveries: tuple[int, ...] = ()
    """Those in the last period's rhythm, to a tank that has waited for the grid since then."""


@attrs.frozen(eq=False)
class Calendar:
    edges_h: Floats
    kind: Ints
    action: Ints
    """These two are by piece."""
    actions: list[Action]
    curves: Floats
    dated: Ints
    """These two are by kind: the plant's curves, and which of `dated_outages` is under way."""
    dated_outages: list[tuple[ActiveOutage, ...]]

    @property
    def hours(self) -> Floats:
        return np.diff(self.edges_h)

    @property
    def is_steady(self) -> bool:
        return len(self.kind) == 1 and self.actions == [Action()]


def lay_out(plant: Plant, gear: Switchgear | None, rounding: Rounding | None) -> Calendar:
    tables = timetables(plant, gear.contingencies if gear else ())
    actions_at, wears = _actions(plant), plant.horizon and any(m.wears for _, m in plant.models)
    wear_h = np.linspace(0, plant.timeline_h, _HAZARD_STEPS + 1) if wears else np.zeros(0)
    fixed_h = np.concatenate([[*actions_at], on_ticks(wear_h), plant.season_edges_h])
    seasons_h = (season.edges_h for season in plant.seasons.values())
    fixed_h = np.concatenate([fixed_h, *(h for h in seasons_h if plant.succession)])
    edges_h = np.unique(np.concatenate([plant.edges_h, fixed_h, *(h for h, _ in tables.values())]))
    edges_h = edges_h[np.append(np.diff(edges_h) > 1e-9, True) & (edges_h <= plant.timeline_h)]

    middles_h = middles(edges_h)
    situations, dated = dated_outages(tables, middles_h)
    curves = rounding.curves(plant) if rounding else plant.curves
    curves = curves[:, plant.edges_h.searchsorted(middles_h) - 1]
    kinds, kind = distinct_columns(np.vstack([curves, dated]))

    actions = [*dict.fromkeys([Action(), *actions_at.values()])]
    action = np.zeros(len(kind), dtype=np.int64)
    action[edges_h.searchsorted(np.array([*actions_at]) - 1e-9)] = [
        actions.index(each) for each in actions_at.values()
    ]
    is_first = np.append(True, np.diff(kind) != 0) | (action > 0)
    is_first[edges_h[:-1].searchsorted(fixed_h[fixed_h < edges_h[-2] + 1e-9] - 1e-9)] = True
    if order := plant.succession:
        is_first[1:] |= np.diff(order.year_at(middles_h)) != 0
    return Calendar(
        edges_h[np.append(is_first, True)],
        kind[is_first],
        action[is_first],
        actions,
        curves[:, kinds],
        dated[kinds],
        situations,
    )


def _actions(plant: Plant) -> dict[float, Action]:
    period_h, found = plant.period_h, dict[float, Action]()
    if plant.tanks or any(plant.members[i].store.initial_soc is not None for i in plant.stores):
        found[0.0] = Action(begins_period=True)
    for number, (name, tank) in enumerate(plant.tanks.items()):
        if not (every_h := tank.refill_every):
            continue
        count = math.ceil(period_h / every_h * (1 - 1e-12))
        if count > 10_000:
            raise decline(f"follow so many deliveries to {name}", "too_many_states")
        usual_h = every_h * np.arange(1, count)
        late_h = every_h * np.arange(count, count + max(count, _LATE_DELIVERIES)) - period_h
        if every_h > period_h and period_h < 1000:
            raise decline(f"follow deliveries to {name} that come less than once a period", "tank")
        for key, hours in ("deliveries", usual_h), ("late_deliveries", late_h):
            for at_h in on_ticks(hours[hours < period_h - 1e-9].clip(0)).tolist():
                before = found.get(at_h, Action())
                found[at_h] = before._replace(**{key: (*getattr(before, key), number)})  # type: ignore[arg-type]
    periods = itertools.product(range(plant.timeline_periods), found.items())
    return {period * period_h + at_h: action for period, (at_h, action) in periods}
