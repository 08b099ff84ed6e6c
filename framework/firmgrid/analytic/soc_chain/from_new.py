"""The chain over a horizon: it starts with all units up, and each year takes over from the last.

A unit that wears fails at the mean hazard of all such units at that date. That is exact if its age
runs with the calendar. If repairs renew it, its own probabilities are exact, and `repeats` has the
rest.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from firmgrid.analytic.horizon.trajectory import Trajectory
from firmgrid.analytic.horizon.year import Year, on_average, too_sharp, years_of
from firmgrid.analytic.pieces import InPiece
from firmgrid.analytic.refusals import decline
from firmgrid.analytic.soc_chain import advection
from firmgrid.analytic.soc_chain.chain import Chain, PeriodTerms, Sweep, long_run_span
from firmgrid.analytic.soc_chain.conditions import (
    Conditions,
    JointState,
    LikeUnits,
    likeliest,
    probabilities_of,
)
from firmgrid.analytic.soc_chain.refinement import Solver, all_lost
from firmgrid.analytic.soc_chain.repeats import Hazards, error_of_repeats
from firmgrid.analytic.soc_chain.space import Space
from firmgrid.analytic.soc_chain.stacks import cells_of, stacked
from firmgrid.analytic.soc_chain.timeline import Timeline
from firmgrid.analytic.solution import Solution, over_horizon
from firmgrid.arrays import Floats
from firmgrid.dispatch.batch import shedding_before_start
from firmgrid.kernels.eager import Eager
from firmgrid.limits import MOST_CHAIN_STATES
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.plant import Plant
from firmgrid.notes import Note
from firmgrid.results.estimate import WIDEST_ERROR
from firmgrid.results.indices import EVENTS
from firmgrid.units import DAY_H

_FIRST_SUB_PERIODS = 12
"""In how many parts of a year a hazard is held constant, on the first grid."""


class ChainFromNew(Chain):
    """A sweep's totals are the means over the years, followed by those of each.

    Its risk has a row for each year, and its charges are those of the last.
    """

    def __init__(
        self,
        conditions: Conditions,
        space: Space,
        timeline: Timeline,
        run: Eager,
        years: Sequence[Year],
    ) -> None:
        self._years, self._parts = years, (conditions, space, timeline, run)
        super().__init__(*self._parts, self._span(years[-1], 0, space.first))

    def _span(self, year: Year, halvings: int, first: Floats) -> PeriodTerms:
        return terms_of_year(self._parts[0], self._parts[2], year, halvings, first)

    def seconds(self, halvings: int, warm_up: int) -> float:
        return len(self._years) * (super().seconds(halvings, 0) + wear_matrices_s(self, halvings))

    def sweep(self, halvings: int, warm_up: int, charge: float, with_charges: bool) -> Sweep:
        plant = self._conditions.plant
        rows = self.rows_with(self.space.first, halvings, 1.0)
        self._run.expect(self.plain_s(halvings, 0))
        carried = shedding_before_start(plant)[0] * self.shed_at_start(self.space.first)
        sweeps: list[Sweep] = []
        repeats = False
        for year in self._years:
            if repeats and not plant.fades and year.is_like(self._years[year.number - 1]):
                sweeps.append(sweeps[-1])
                continue
            chain = Chain(*self._parts, self._span(year, halvings, rows[:, advection.ALL]))
            is_last = with_charges and (year is self._years[-1] or not plant.fades)
            found, after, still_shed = chain.follow(halvings, 0, rows, is_last)
            # Events are counted where they end. Those that outlast a year began in it.
            found.totals[:, EVENTS] = (found.totals[:, EVENTS] + still_shed - carried).clip(0)
            sweeps = [*(each._replace(charges=np.zeros(0)) for each in sweeps), found]
            repeats = year.number > 0 and np.allclose(rows, after, rtol=1e-7, atol=1e-18)
            rows, carried, self.last = after, still_shed, chain
        totals = [each.totals for each in sweeps]
        risk = np.array([each.risk for each in sweeps])
        blurred = stacked(np.array([each.blurred for each in sweeps])[:, None])
        return Sweep(stacked(np.array(totals)[:, None]), risk, sweeps[-1].charges, blurred)


def terms_of_year(
    conditions: Conditions, timeline: Timeline, year: Year, halvings: int, first: Floats
) -> PeriodTerms:
    """Return those of a year of the horizon, for a period's pieces or some of them."""
    plant = conditions.plant
    from_h, until_h = plant.edges_h[[timeline.segment[0], timeline.segment[-1] + 1]]
    new_year_h = (from_h + until_h) / 2 // plant.period_h * plant.period_h
    starts_h = from_h - new_year_h + timeline.starts_h
    wanted_h = year.bounds_h((1 if plant.seasons else _FIRST_SUB_PERIODS) << min(halvings, 4))
    firsts = np.unique(np.searchsorted(starts_h, wanted_h[:-1] - 1e-6).clip(0, len(starts_h) - 1))
    bounds_h = np.append(starts_h[firsts], until_h - new_year_h)
    pieces = np.diff([*firsts, len(starts_h)])
    factors = dict(long_run_span(plant, timeline).factors)
    for model in conditions.varying:
        if model.wears:
            hazards_per_h = hazard_per_h(year.trajectories[model].on(bounds_h))
            factors[model] = np.repeat(hazards_per_h * model.sojourns[0].mean_h, pieces)
    left = [plant.members[i].share_left(year.number) for i in plant.stores]
    return PeriodTerms(factors, first, left[0] if left else 1.0)


def wear_matrices_s(chain: Chain, halvings: int) -> float:
    """Estimate the time of the further matrices that a finer grid needs, where units wear."""
    wears = any(model.wears for model in chain.span.factors)
    return float(chain.matrices_s * (2 ** min(halvings, 4) - 1) * wears)


def hazard_per_h(trajectory: Trajectory) -> Floats:
    return trajectory.leaving_per_h[:, 0] / np.maximum(trajectory.probabilities[:, 0], 1e-300)


class SolverFromNew(Solver):
    def __init__(self, plant: Plant, keeps_charges: bool, weather_years: Sequence[Plant]) -> None:
        super().__init__(plant, keeps_charges)
        if _are_too_many(self._conditions.processes, weather_years[0]):
            raise decline(f"hold enough joint states of {self._crowd}", "too_many_states")
        self._weather_years, self._years, self._warm_up = (
            weather_years,
            years_of(weather_years[0]),
            0,
        )
        self._patience = 1 + plant.horizon / 5
        if sharp := [*_sharply_timed(self._years)]:
            raise too_sharp(plant, sharp)
        self._months = [_as_in(self._conditions.processes, year, 12) for year in self._years]

    def _chain(self, space: Space) -> Chain:
        return ChainFromNew(self._conditions, space, self._timeline, self._run, self._years)

    def _likeliest(self, most: int) -> tuple[dict[JointState, float], float]:
        """Search from the start on, with each unit as it is when it is least often up."""
        months = [processes for year in self._months for processes in year]
        worst = [
            min(each, key=lambda p: p.model.probabilities[0]) for each in zip(*months, strict=True)
        ]
        first = tuple((p.count, *[0] * (len(p.model.levels) - 1)) for p in worst)
        return likeliest(worst, most, first)

    def _bounds(self, left_out: float) -> Floats:
        """Cutting states off shifts as much probability again among the others."""
        shares = [
            np.mean([1 - math.fsum(probabilities_of(month, self._kept)) for month in year]).clip(0)
            for year in self._months
        ]
        lost = np.array([all_lost(year) for year in self._weather_years])
        return stacked(np.multiply.outer(4 * bool(left_out) * np.array(shares), lost))

    def _settle(self, halvings: int) -> Sweep:
        return self.chain.sweep(halvings, 0, 1.0, with_charges=self._keeps_charges)

    def _needs_phases(self, state: int) -> bool:
        return state > 0

    def add_phases(self) -> None:
        super().add_phases()
        shape = len(self._years), len(self._weather_years), len(self._plant.load_points)
        totals = cells_of(self._coarse.totals, *shape)
        renewed = [
            p
            for p in self._conditions.processes
            if _is_renewed(p) and self._plant.has_storage_or_standby
        ]
        for process in renewed:
            by_weather = [
                error_of_repeats(year, self._hazards(), process, len(self._kept))
                for year in self._weather_years
            ]
            what = f"tell how soon after its repair {process.name} fails again"
            self.errors[what] = stacked(np.stack(by_weather, axis=1) * totals)
        if renewed:
            self.notes.append(
                Note.of(
                    "mean_failure_rate",
                    "The chain lets {components} fail at the mean rate of that date, whenever it "
                    "was renewed. The error allows for that.",
                    components=(p.name for p in renewed),
                )
            )

    def _hazards(self) -> list[Hazards]:
        """Return the mean hazard in each year of each model that wears."""
        whole_h = np.array([0.0, self._plant.period_h])
        return [
            {
                m: float(hazard_per_h(c.on(whole_h))[0])
                for m, c in year.trajectories.items()
                if m.wears
            }
            for year in self._years
        ]

    def solution(self, sweep: Sweep, errors: Floats) -> Solution:
        totals, errors_by_year = (
            np.split(a, len(self._years) + 1)[1:] for a in (sweep.totals, errors)
        )
        years = zip(totals, sweep.risk, errors_by_year, strict=True)
        solution = super().solution
        return over_horizon([solution(sweep._replace(totals=t, risk=r), e) for t, r, e in years])


def _are_too_many(processes: Sequence[LikeUnits], plant: Plant, fewest: int = 32) -> bool:
    """Tell whether a part of them has too many likely states. The rest then needs no trajectory."""
    means: list[LikeUnits] = []
    while (size := max(2 * len(means), fewest)) < len(processes):
        more = processes[len(means) : size]
        means += [attrs.evolve(each, model=on_average(plant, each.model)) for each in more]
        if likeliest(means, MOST_CHAIN_STATES)[1] > WIDEST_ERROR / 2:
            return True
    return False


def _is_renewed(process: LikeUnits) -> bool:
    model = process.model
    return isinstance(model, Ageing) and model.wears and not model.keeps_age


def _as_in(processes: Sequence[LikeUnits], year: Year, pieces: int) -> list[list[LikeUnits]]:
    """Return the processes as they are in each of so many equal pieces of a year."""
    edges_h = np.linspace(0, year.plant.period_h, pieces + 1)
    trajectories = {
        model: trajectory.on(edges_h) for model, trajectory in year.trajectories.items()
    }

    def then(process: LikeUnits, piece: int) -> LikeUnits:
        if (trajectory := trajectories.get(process.model)) is None:
            return process
        now = trajectory.probabilities[piece], trajectory.leaving_per_h[piece]
        return attrs.evolve(process, model=InPiece.of(process.model, *now))

    return [[then(process, piece) for process in processes] for piece in range(pieces)]


def _sharply_timed(years: Sequence[Year]) -> Iterator[StateModel]:
    """Yield the models of which many fail at hazards that no mean over a day stands for."""
    for model in [model for model in years[0].trajectories if model.wears]:
        trajectories = [year.trajectories[model] for year in years]
        failures = np.concatenate(
            [c.leaving_per_h[:, 0] * np.diff(c.edges_h) for c in trajectories]
        )
        hazards = np.concatenate([hazard_per_h(trajectory) for trajectory in trajectories])
        typical = np.median(hazards)
        if failures[hazards > max(0.5 / DAY_H, 2 * typical)].sum() > 0.01 * failures.sum():
            yield model
