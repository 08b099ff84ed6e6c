"""A plant as chains of stages, each for a list of outages and a fineness."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmgrid.analytic.stages.calendar import lay_out
from firmgrid.analytic.stages.failures import Failures
from firmgrid.analytic.stages.lattice import Fineness, Lattice
from firmgrid.analytic.stages.levels import reservoirs_of
from firmgrid.analytic.stages.operations import Operations
from firmgrid.analytic.stages.passes import Passes
from firmgrid.analytic.stages.reactions import Reactions
from firmgrid.analytic.stages.rounding import Rounding
from firmgrid.analytic.stages.space import STEADY, Explorer, TooLargeError
from firmgrid.analytic.stages.state import slots_of
from firmgrid.analytic.stages.switches import Switches
from firmgrid.arrays import Floats, distinct_columns, floats, middles
from firmgrid.dispatch.switching import Switchgear
from firmgrid.limits import MOST_STAGED_PLACES, MOST_STAGED_STATES
from firmgrid.model.plant.plant import Plant
from firmgrid.results.indices import HOURS

_MOST_SLOTS, _MOST_POINTS = 60, 62
_BUILDING_S = 1.5e-6
"""The time of laying out a state."""
_NEAREST_PLACES, _FEWEST_MARGINS, _WORK_ON_MARGINS = 1000, 8, 6_000_000
"""The last is in members times dispatches."""


class Found(NamedTuple):
    lattice: Lattice
    fineness: Fineness
    totals: Floats
    """By year of the horizon, weather year, load point and total."""
    shed_h: Floats
    """The system's, by year of the horizon and piece."""
    by_place_h: Floats
    unsettled: Floats | float
    beyond_h: Floats
    """The hours in a period that follow each failure that is left out."""
    beyond: Floats
    unreached: Floats
    """The events and hours in a period: of the outages left out, and of the states left out."""
    states: int
    seconds: float


class Model:
    def __init__(self, plant: Plant, rounding: Rounding | None) -> None:
        self.plant, gear = plant, Switchgear(plant) if plant.switchables else None
        if len(slots := slots_of(plant)) > _MOST_SLOTS or len(plant.load_points) > _MOST_POINTS:
            raise TooLargeError
        self.calendar = calendar = lay_out(plant, gear, rounding)
        self.reservoirs, switches = reservoirs_of(plant), Switches(gear, calendar, slots)
        self._switches = switches
        self.failures = failures = Failures(plant, slots, switches)
        self._reactions = Reactions(plant, calendar, failures, switches, self.reservoirs)
        self._explorer = Explorer(calendar, failures, switches, self._reactions, self.reservoirs)
        self.passes = Passes(plant, calendar, failures.varying, len(self.reservoirs.all))
        # A state that is left out may be part of the longest outage, or of a store's recovery.
        self._lasts_h = min(
            max(failures.longest_outage_h, 1.0), plant.period_h * (plant.horizon or 99)
        )

    def explore(self, least_weight: float, most_places: int = MOST_STAGED_PLACES) -> Lattice:
        self._reactions.operations.expect(4 * len(self.failures.slots) ** 2)
        space = self._explorer.explore(least_weight, most_places)
        return Lattice(space, self.reservoirs.all, len(self.failures.varying))

    def margins(self) -> Iterator[Floats]:
        """Dispatch the likeliest states on the curves as they are. Yield the sides, by segment."""
        plant, (firsts, kind) = self.plant, distinct_columns(self.plant.curves)
        self._reactions.operations.expect(4 * len(self.failures.slots) ** 2)
        space = self._explorer.nearest(_NEAREST_PLACES)
        states = sorted((p.state for p in space.places), key=self.failures.weight, reverse=True)
        unlike = [*{self._reactions.operation(state): state for state in states}.values()]
        del unlike[max(_WORK_ON_MARGINS // len(plant.members) // len(firsts), _FEWEST_MARGINS) :]
        exact = Operations(plant, plant.curves[:, firsts], self.failures.slots, self.reservoirs)
        exact.expect(len(unlike))
        for state in unlike:
            yield exact.of(state, self._switches.flipped(state)).sides[:, kind]

    def seconds(self, like: Found, fineness: Fineness) -> float:
        """Estimate the work of a finer solution. The states that are reached grow less than all."""
        if (states := like.lattice.size(fineness)) > MOST_STAGED_STATES:
            return math.inf
        steps, before = (self.passes.steps(f.halvings).sum() for f in (fineness, like.fineness))
        return float(
            like.seconds * (states / like.states) ** 0.9 * steps / before + _BUILDING_S * states
        )

    def solve(
        self, lattice: Lattice, fineness: Fineness, slight_h: float, tolerance: float = 3e-5
    ) -> Found:
        """The states that are left out are to add up to about `slight_h` in a period."""
        if lattice.size(fineness) > MOST_STAGED_STATES:
            raise TooLargeError
        (chain, first, place), plant = lattice.build(fineness), self.plant
        each_per_h = slight_h / self._lasts_h / plant.period_h / (10 + len(first) / 30)
        least_per_h = np.where(lattice.is_reached[place], each_per_h, math.inf)
        found = self.passes.run(chain, first, least_per_h, fineness.halvings, tolerance)

        order, middles_h = plant.succession, middles(self.calendar.edges_h)
        year = order.year_at(middles_h) if order else np.zeros(len(middles_h))
        years = [found.totals[:, year == n].sum(axis=1) for n in range(plant.timeline_periods)]
        by_place_h = np.bincount(place, found.hours) / float(plant.timeline_periods)
        highest, beyond = self.passes.factors.max(axis=(0, 1)), lattice.space.beyond
        counts = floats(
            by_place_h[e.source] * e.per_h * highest[e.varying - STEADY] for e in beyond
        )
        beyond_h = counts * floats(min(each.overlap_h, self._lasts_h) for each in beyond)
        if not (fineness.halvings or fineness.of_fuel):
            lattice.is_reached &= np.bincount(place[found.joined], minlength=len(by_place_h)) > 0
        return Found(
            lattice,
            fineness,
            np.stack(years, axis=1),
            found.totals[:, :, 0, HOURS],
            by_place_h,
            found.unsettled / plant.timeline_periods,
            beyond_h,
            np.array([counts.sum(), beyond_h.sum()]),
            found.lost_per_h * plant.period_h * np.array([1, self._lasts_h]),
            lattice.size(fineness),
            found.seconds,
        )
