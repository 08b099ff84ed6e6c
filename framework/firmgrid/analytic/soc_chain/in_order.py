"""The chain through several weather years. Each hands its joint distribution on to the next.

The timeline is cut into sub-periods that lie within one period and one weather year. Each has a
chain of its own on the same states, so memory does not grow with the number of years.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from firmgrid.analytic.horizon.year import Year
from firmgrid.analytic.soc_chain import advection
from firmgrid.analytic.soc_chain.chain import Chain, PeriodTerms, SubPeriod, Sweep, long_run_span
from firmgrid.analytic.soc_chain.conditions import Conditions
from firmgrid.analytic.soc_chain.from_new import SolverFromNew, terms_of_year, wear_matrices_s
from firmgrid.analytic.soc_chain.refinement import Solver, all_lost
from firmgrid.analytic.soc_chain.space import Space
from firmgrid.analytic.soc_chain.stacks import cells_of, stacked
from firmgrid.analytic.soc_chain.timeline import Timeline
from firmgrid.analytic.solution import Solution, over_horizon, over_years, solution_with
from firmgrid.arrays import Floats
from firmgrid.dispatch.batch import shedding_before_start
from firmgrid.kernels.eager import Eager
from firmgrid.model.plant.plant import Plant
from firmgrid.notes import Note
from firmgrid.results.indices import EVENTS


class _Part(NamedTuple):
    period: int
    weather_year: int
    pieces: slice
    space: Space
    """With the operation in only those kinds of segment that the sub-period meets."""
    timeline: Timeline
    sub_period: SubPeriod


class _PartResult(NamedTuple):
    """The result of one sub-period."""

    part: _Part
    sweep: Sweep


def _parts(conditions: Conditions, space: Space, timeline: Timeline) -> Iterator[_Part]:
    plant, middles_h = conditions.plant, timeline.starts_h + timeline.hours / 2
    assert plant.succession
    periods = (middles_h // plant.period_h).astype(np.int64)
    years, kind = plant.succession.year_at(middles_h), conditions.kind_of[timeline.segment]
    cuts = np.flatnonzero(np.diff(periods) | np.diff(years)) + 1
    for first, end in itertools.pairwise([0, *cuts.tolist(), len(timeline)]):
        pieces, following = slice(first, end), end % len(timeline)
        kinds, own = np.unique(
            kind[[first - 1, *range(first, end), following]], return_inverse=True
        )
        yield _Part(
            int(periods[first]),
            int(years[first]),
            pieces,
            attrs.evolve(space, kinds=kinds, pattern_of=space.pattern_of[kinds]),
            Timeline(timeline.segment[pieces], timeline.hours[pieces], timeline.steps[pieces]),
            SubPeriod(
                kind=own[1:-1],
                kind_before=int(own[0]),
                kind_after=int(own[-1]),
                begins_period=bool(periods[first - 1] != periods[first]),
                ends_period=bool(periods[following] != periods[end - 1]),
            ),
        )


class _ChainOfSubPeriods(Chain):
    """Totals are `stacked`. A sweep's charges have a row for each sub-period: the mean in it."""

    def __init__(
        self,
        conditions: Conditions,
        space: Space,
        timeline: Timeline,
        run: Eager,
        span: PeriodTerms,
    ) -> None:
        super().__init__(conditions, space, timeline, run, span)
        self._parts = [*_parts(conditions, space, timeline)]
        self._count = conditions.plant.timeline_periods

    @property
    def charge_hours(self) -> Floats:
        return np.array([part.timeline.hours.sum() for part in self._parts])

    def seconds(self, halvings: int, warm_up: int) -> float:
        """Each weather year may take as long as a single one would."""
        return super().seconds(halvings, warm_up) / self._count

    def from_full_and_empty(self, halvings: int, warm_up: int) -> tuple[Sweep, Sweep]:
        return self.sweep(halvings, warm_up, 1.0, True), self.sweep(
            halvings, 2 * warm_up, 0.0, True
        )

    def _expect(self, halvings: int, warm_up: int) -> None:
        self._run.expect(self._count * self.plain_s(halvings, warm_up))

    def _chain_of(self, part: _Part, span: PeriodTerms) -> Chain:
        return Chain(self._conditions, part.space, part.timeline, self._run, span, part.sub_period)

    def _pass(
        self, chain: Chain, halvings: int, rows: Floats, carried: Floats, with_charges: bool
    ) -> tuple[Sweep, Floats, Floats]:
        found, after, still_shed = chain.follow(halvings, 0, rows, with_charges)
        # Events are counted where they end. Those that outlast a sub-period began in it, or before.
        found.totals[:, EVENTS] = (found.totals[:, EVENTS] + still_shed - carried).clip(0)
        if with_charges:
            found = found._replace(charges=np.average(found.charges, 0, chain.timeline.hours))
        return found, after, still_shed

    def _joined(self, years: Sequence[Iterable[_PartResult]]) -> Sweep:
        """Each year of the horizon, or else the one, has gone through every sub-period once."""
        cells, risks = [], []
        for year in years:
            part_results = sorted(year, key=lambda each: each.part.pieces.start)
            cells.append(np.zeros((2, self._count, *part_results[0].sweep.totals.shape)))
            for part, sweep in part_results:
                cells[-1][:, part.weather_year] += sweep.totals, sweep.blurred
            risks.append(np.concatenate([sweep.risk for _, sweep in part_results]))
        charges = np.array([sweep.charges for _, sweep in part_results])
        totals, blurred = map(stacked, np.swapaxes(cells, 0, 1))
        return Sweep(totals, np.array(risks), charges, blurred)


class ChainInOrder(_ChainOfSubPeriods):
    def __init__(
        self, conditions: Conditions, space: Space, timeline: Timeline, run: Eager
    ) -> None:
        plant = conditions.plant
        super().__init__(conditions, space, timeline, run, long_run_span(plant, timeline))
        self._chains = [self._chain_of(p, long_run_span(plant, p.timeline)) for p in self._parts]

    def sweep(self, halvings: int, warm_up: int, charge: float, with_charges: bool) -> Sweep:
        """The warm-up is rounded to whole years."""
        self._expect(halvings, warm_up)
        count = len(self._parts)
        before = max(1, round(warm_up * self._count / len(self.timeline))) * count // self._count
        pattern = self._pattern[self._parts[-before % count].pieces.start]
        rows = self.rows_with(self.probabilities @ self.space.starts[pattern], halvings, charge)
        carried, part_results = np.zeros(1), []
        for position in range(-before, count):
            chain, keeps = self._chains[position % count], with_charges and position >= 0
            found, rows, carried = self._pass(chain, halvings, rows, carried, keeps)
            if position >= 0:
                part_results.append(_PartResult(self._parts[position], found))
        return self._joined([part_results])


class ChainFromNewInOrder(_ChainOfSubPeriods):
    """Histories begin in each weather year alike."""

    def __init__(
        self,
        conditions: Conditions,
        space: Space,
        timeline: Timeline,
        run: Eager,
        years: Sequence[Year],
    ) -> None:
        self._years = years
        last = [
            terms_of_year(conditions, part.timeline, years[-1], 0, space.first)
            for part in _parts(conditions, space, timeline)
        ]
        factors = {m: np.concatenate([each.factors[m] for each in last]) for m in last[0].factors}
        super().__init__(conditions, space, timeline, run, last[0]._replace(factors=factors))

    def seconds(self, halvings: int, warm_up: int) -> float:
        more_s = wear_matrices_s(self, halvings) / self._count
        return len(self._years) * (super().seconds(halvings, 0) + more_s)

    def sweep(self, halvings: int, warm_up: int, charge: float, with_charges: bool) -> Sweep:
        self._expect(halvings, 0)
        part_results: list[list[_PartResult]] = [[] for _ in self._years]
        for first in range(self._count):
            rows, carried = self.rows_with(self.space.first, halvings, 1.0), None
            for year in self._years:
                period = (first + year.number) % self._count
                for part in (part for part in self._parts if part.period == period):
                    probabilities = rows[:, advection.ALL]
                    span = terms_of_year(
                        self._conditions, part.timeline, year, halvings, probabilities
                    )
                    chain = self._chain_of(part, span)
                    if carried is None:
                        before = self.timeline.segment[part.pieces.start - 1]
                        was_shed = shedding_before_start(self._conditions.plant, int(before))[0]
                        carried = was_shed * chain.shed_at_start(self.space.first)
                    keeps = with_charges and year is self._years[-1]
                    found, rows, carried = self._pass(chain, halvings, rows, carried, keeps)
                    part_results[year.number].append(_PartResult(part, found))
        return self._joined(part_results)


class SolverInOrder(Solver):
    def __init__(self, plant: Plant, keeps_charges: bool, weather_years: Sequence[Plant]) -> None:
        super().__init__(plant, keeps_charges)
        self._weather_years, pieces = weather_years, len(self._timeline) / len(weather_years)
        self._warm_up = round(pieces * math.ceil(self._warm_up / pieces))

    def _chain(self, space: Space) -> Chain:
        return ChainInOrder(self._conditions, space, self._timeline, self._run)

    def _all_lost(self) -> Floats:
        return stacked(np.array([[all_lost(year) for year in self._weather_years]]))

    def solution(self, sweep: Sweep, errors: Floats) -> Solution:
        return _solution(self._plant, self._weather_years, sweep, errors, self.notes)


class SolverFromNewInOrder(SolverFromNew):
    def _chain(self, space: Space) -> Chain:
        return ChainFromNewInOrder(self._conditions, space, self._timeline, self._run, self._years)

    def solution(self, sweep: Sweep, errors: Floats) -> Solution:
        return _solution(self._plant, self._weather_years, sweep, errors, self.notes)


def _solution(
    plant: Plant, years: Sequence[Plant], sweep: Sweep, errors: Floats, notes: list[Note]
) -> Solution:
    assert plant.succession
    shape = len(sweep.risk), len(years), len(plant.load_points)
    totals, errors = cells_of(sweep.totals, *shape), cells_of(errors, *shape)
    lengths_h = np.diff(plant.edges_h)
    middles_h = plant.edges_h[:-1] + lengths_h / 2
    year_of, found = plant.succession.year_at(middles_h), []
    for number, year in enumerate(years):
        own = year_of == number
        segment = np.searchsorted(year.edges_h, middles_h[own] % plant.period_h) - 1
        shed_h = (np.bincount(segment, (risk * lengths_h)[own]) for risk in sweep.risk)
        by_year = [
            solution_with(
                year, totals[n, number], errors[n, number], h / np.diff(year.edges_h), notes
            )
            for n, h in enumerate(shed_h)
        ]
        found.append(over_horizon(by_year) if plant.horizon else by_year[0])
    return over_years(found)
