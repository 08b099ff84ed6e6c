"""One chain: its states laid out on the period, solved on a grid of time and charge."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from firmgrid.analytic.soc_chain import advection
from firmgrid.analytic.soc_chain.conditions import Conditions
from firmgrid.analytic.soc_chain.matrices import long_run, packed, probabilities_after
from firmgrid.analytic.soc_chain.space import Space, TooLargeError
from firmgrid.analytic.soc_chain.tally import Groups, groups_of, tally
from firmgrid.analytic.soc_chain.timeline import Timeline
from firmgrid.analytic.soc_chain.under_way import SweepUnderWay
from firmgrid.arrays import Floats, Ints, distinct_columns, floats
from firmgrid.dispatch.network import TOLERANCE
from firmgrid.dispatch.operation import reserve_kwh
from firmgrid.kernels.eager import Eager
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.plant import Plant
from firmgrid.progress import tick
from firmgrid.results.indices import ENERGY

_FIRST_CELLS = 16
_MOST_RECORDS = 3_000_000
_PLAIN_SLOWDOWN = 250


class Sweep(NamedTuple):
    totals: Floats
    """Hours, energy and events in a period: a row for the system, and then one for each load."""
    risk: Floats
    """The share of each segment in which some load is shed."""
    charges: Floats
    """The distribution of charge as each piece begins, laid out as a state's row is."""
    blurred: Floats
    """As `totals`: the events that a charge within a cell of empty has just escaped."""


class PeriodTerms(NamedTuple):
    """What sets one period apart."""

    factors: Mapping[StateModel, Floats]
    """By piece, on the rate of failure of each model for which that changes."""
    first: Floats | None = None
    """The probability of each state as it begins, unless it is in the long run."""
    size: float = 1.0
    """The share of the store's energy that fade has left."""


class SubPeriod(NamedTuple):
    """Where a chain's pieces lie among others. A repeating period is its own neighbour."""

    kind: Ints
    """The kind of segment of each piece."""
    kind_before: int
    kind_after: int
    begins_period: bool = True
    ends_period: bool = True


def long_run_span(plant: Plant, timeline: Timeline) -> PeriodTerms:
    middles_h = (plant.edges_h[timeline.segment] + plant.edges_h[timeline.segment + 1]) / 2
    return PeriodTerms({model: season.at(middles_h) for model, season in plant.seasons.items()})


class Chain:
    def __init__(
        self,
        conditions: Conditions,
        space: Space,
        timeline: Timeline,
        run: Eager,
        span: PeriodTerms,
        sub_period: SubPeriod | None = None,
    ) -> None:
        pieces = len(timeline) / conditions.plant.timeline_periods
        if len(space) * pieces * (len(conditions.plant.loads) + 3) > 4 * _MOST_RECORDS:
            raise TooLargeError
        self.space, self.timeline, self.span = space, timeline, span
        self._conditions, self._run = conditions, run
        self._kind = sub_period.kind if sub_period else conditions.kind_of[timeline.segment]
        self._sub_period = sub_period or SubPeriod(
            self._kind, int(self._kind[-1]), int(self._kind[0])
        )
        self._pattern = space.pattern_of[self._kind]
        before = np.append(space.pattern_of[self._sub_period.kind_before], self._pattern[:-1])
        self._changed = self._pattern != before
        self._has_store = bool(conditions.plant.stores)
        self._step_kinds, self._step_kind_of = distinct_columns(
            np.array([self._pattern, timeline.hours.round(9), *span.factors.values()])
        )
        self._plans: dict[int, advection.SweepPlan] = {}
        self.last = self
        """The chain of the last period that a sweep goes through."""

    @property
    def kind_shares(self) -> Floats:
        """The share of time in each kind of segment."""
        hours = self.timeline.hours
        return np.bincount(self._kind, hours / hours.sum()).astype(np.float64)

    @property
    def charge_hours(self) -> Floats:
        """The time that each row of a sweep's charges stands for."""
        return self.timeline.hours

    @functools.cached_property
    def probabilities(self) -> Floats:
        """The share of time in each state. It is exact if the start signals have one pattern."""
        if self.span.first is None:
            return long_run(self.mean_rates_per_h, self.space.first)
        onward = probabilities_after(self.mean_rates_per_h, self._conditions.plant.period_h / 4)
        return (first := self.span.first @ onward) / 2 + first @ onward @ onward / 2

    @property
    def mean_rates_per_h(self) -> Floats:
        space, hours, patterns = self.space, self.timeline.hours, len(self.space.starts)
        rates_per_h = np.tensordot(
            np.bincount(self._pattern, hours, patterns), space.rates_per_h, 1
        )
        for model, failures_per_h in space.failures_per_h.items():
            exposures_h = np.bincount(self._pattern, hours * self.span.factors[model], patterns)
            rates_per_h += np.tensordot(exposures_h, failures_per_h, 1)
        rates_per_h += np.tensordot(
            np.bincount(self._pattern, self._changed, patterns), space.starts, 1
        )
        np.fill_diagonal(rates_per_h, 0.0)
        return np.asarray(rates_per_h / hours.sum())

    def step_h(self, halvings: int) -> float:
        """Return the longest step."""
        return math.ldexp(float((self.timeline.hours / self.timeline.steps).max()), -halvings)

    def cells(self, halvings: int) -> int:
        is_spread = self._has_store and len(self.space) > 1
        return _FIRST_CELLS << halvings if is_spread else 1

    @property
    def matrices_s(self) -> float:
        return len(self._step_kinds) * (1e-4 + 6e-10 * len(self.space) ** 3)

    def plain_s(self, halvings: int, warm_up: int) -> float:
        return _PLAIN_SLOWDOWN * self.seconds(halvings, warm_up)

    def seconds(self, halvings: int, warm_up: int) -> float:
        """Estimate the time of a sweep as machine code. It comes from a model, never a clock."""
        states, steps = len(self.space), self.timeline.steps << halvings
        laps = 1 + warm_up / len(steps)
        a_cell_s = 1e-9 * (15 + min(states, 8 * np.log2(2 * states)))
        cells = laps * (steps + 1).sum() * states * (self.cells(halvings) + 4)
        return float(self.matrices_s + cells * a_cell_s)

    def sweep(self, halvings: int, warm_up: int, charge: float, with_charges: bool) -> Sweep:
        """Solve on the first grid halved so often, from a charge `warm_up` pieces earlier."""
        return self.follow(
            halvings, warm_up, self._first_rows(halvings, warm_up, charge), with_charges
        )[0]

    def from_full_and_empty(self, halvings: int, warm_up: int) -> tuple[Sweep, Sweep]:
        """The second has twice the warm-up, which shows if standby units have yet to settle."""
        full, empty = (
            self._begin(halvings, pieces, self._first_rows(halvings, pieces, charge), True)
            for pieces, charge in ((warm_up, 1.0), (2 * warm_up, 0.0))
        )
        full.finish_with(empty)
        return self._ended(full)[0], self._ended(empty)[0]

    def _first_rows(self, halvings: int, warm_up: int, charge: float) -> Floats:
        first = self.probabilities @ self.space.starts[self._pattern[-warm_up % len(self.timeline)]]
        return self.rows_with(first, halvings, charge)

    def rows_with(self, probabilities: Floats, halvings: int, charge: float) -> Floats:
        """Return the joint distribution for these state probabilities and a certain charge."""
        rows = np.zeros(
            (len(self.space), advection.CELLS + advection.MOMENTS * self.cells(halvings))
        )
        rows[:, advection.ALL] = probabilities
        advection.reset(rows, charge if self._has_store else 1.0)
        return rows

    def shed_at_start(self, probabilities: Floats) -> Floats:
        """Return each load point's loss-of-load probability at the start, full or as reset."""
        unserved_kw = self.space.unserved_kw[self._kind[0], :, int(self._first_charge == 0)]
        return np.asarray((unserved_kw > 0) @ probabilities)

    def follow(
        self, halvings: int, warm_up: int, rows: Floats, with_charges: bool
    ) -> tuple[Sweep, Floats, Floats]:
        """Also return the rows at the end, and the probabilities of an open event."""
        (under_way := self._begin(halvings, warm_up, rows, with_charges)).finish()
        found, still_shed = self._ended(under_way)
        return found, under_way.rows, still_shed

    def _begin(
        self, halvings: int, warm_up: int, rows: Floats, with_charges: bool
    ) -> SweepUnderWay:
        if halvings not in self._plans:
            self._plans = {halvings: self._plan(halvings)}
        self._run.expect(plain_s := self.plain_s(halvings, warm_up))
        piece_s = plain_s / (warm_up + len(self.timeline))
        return SweepUnderWay(self._plans[halvings], self._run, piece_s, warm_up, rows, with_charges)

    def _ended(self, done: SweepUnderWay) -> tuple[Sweep, Floats]:
        tick("sweeps")
        by_record = done.records.reshape(-1, advection.RECORDS, len(self.space)).swapaxes(0, 1)
        next_charge = self._first_charge if self._sub_period.ends_period else -1.0
        found = tally(self.space, self._groups, by_record, next_charge)
        found.totals[:, ENERGY] = done.unserved_kwh.sum(axis=1)
        segment, hours = self.timeline.segment - self.timeline.segment[0], self.timeline.hours
        risk = np.bincount(segment, done.shed_h) / np.bincount(segment, hours)
        plant = self._conditions.plant
        scale = 1.0 if plant.succession else plant.period_h / hours.sum()
        sweep = Sweep(found.totals * scale, risk, done.charges, found.blurred * scale)
        return sweep, found.still_shed

    @functools.cached_property
    def _groups(self) -> Groups:
        return groups_of(self.space, self._kind, self._sub_period.kind_after, self.span.factors)

    def _plan(self, halvings: int) -> advection.SweepPlan:
        space, timeline, plant = self.space, self.timeline, self._conditions.plant
        steps = timeline.steps << halvings
        matrices = [
            probabilities_after(
                space.rates_with(self._pattern[p], {m: f[p] for m, f in self.span.factors.items()}),
                timeline.hours[p] / steps[p],
            )
            for p in self._step_kinds
        ]
        reserve, leak_per_h, floor = np.zeros(len(timeline)), 0.0, 0.0
        if self._has_store:
            node = plant.members[plant.stores[0]]
            leak_per_h, floor = node.store.self_discharge_per_h, node.floor_kwh / node.usable_kwh
            if node.reserve:
                socs = node.reserve.peak * plant.curves[node.reserve.curve, timeline.segment]
                reserve = floats(map(self._share, socs.tolist()))
        return advection.SweepPlan(
            self._kind,
            timeline.hours,
            steps,
            self._step_kind_of,
            np.where(self._changed, len(matrices) + self._pattern, -1),
            reserve,
            self._groups.of_piece,
            space.gain_per_h if self.span.size == 1 else space.gain_per_h / self.span.size,
            space.unserved_kw,
            float(leak_per_h),
            floor,
            TOLERANCE * (1 + floor),
            self._first_charge if self._sub_period.begins_period else -1.0,
            *packed([*matrices, *space.starts], self.probabilities),
        )

    @property
    def _first_charge(self) -> float:
        """What each period begins with, or -1."""
        plant = self._conditions.plant
        soc = plant.members[plant.stores[0]].store.initial_soc if self._has_store else None
        return -1.0 if soc is None else self._share(soc)

    def _share(self, soc: float) -> float:
        model = self._conditions.model
        return float(reserve_kwh(model, 0, soc) / model.usable_kwh[0])
