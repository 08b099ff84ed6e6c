"""One chain: its states laid out on the period, solved on a grid of time and charge."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from firmgrid.analytic.chain import boxes
from firmgrid.analytic.chain.conditions import Conditions
from firmgrid.analytic.chain.matrices import chances_after, long_run, packed
from firmgrid.analytic.chain.space import Space, TooLargeError
from firmgrid.analytic.chain.tally import tally
from firmgrid.analytic.chain.timeline import Timeline
from firmgrid.arrays import Floats, floats
from firmgrid.dispatch.flow import TOLERANCE
from firmgrid.dispatch.kernel import Eager
from firmgrid.dispatch.operation import reserve_kwh
from firmgrid.model.plant import distinct_columns

_FIRST_CELLS = 16
_MOST_RECORDS = 3_000_000
_PLAIN_SLOWDOWN = 250


class Sweep(NamedTuple):
    totals: Floats
    """Hours, energy and events in a period: a row for the system, and then one for each load."""
    risk: Floats
    """The share of each segment in which some load is short."""
    charges: Floats
    """The distribution of charge as each piece begins, laid out as a state's row is."""


class Chain:
    def __init__(
        self, conditions: Conditions, space: Space, timeline: Timeline, run: Eager
    ) -> None:
        if len(space) * len(timeline) * (len(conditions.plant.loads) + 3) > 4 * _MOST_RECORDS:
            raise TooLargeError
        self.space, self.timeline = space, timeline
        self._conditions, self._run = conditions, run
        self._kind = conditions.kind_of[timeline.segment]
        self._pattern = space.pattern_of[self._kind]
        self._has_store = bool(conditions.plant.stores)
        self._step_kinds, self._step_kind_of = distinct_columns(
            np.array([self._pattern, timeline.hours.round(9)])
        )
        self._courses: dict[int, boxes.Course] = {}

    @property
    def kind_shares(self) -> Floats:
        """The share of time in each kind of segment."""
        hours = self.timeline.hours
        return np.bincount(self._kind, hours / hours.sum()).astype(np.float64)

    @functools.cached_property
    def probabilities(self) -> Floats:
        """The share of time in each state. It is exact if the calls have one pattern."""
        return long_run(self.mean_rates_per_h, self.space.first)

    @property
    def mean_rates_per_h(self) -> Floats:
        space, hours = self.space, self.timeline.hours
        changed = self._pattern != np.roll(self._pattern, 1)
        rates_per_h = np.tensordot(np.bincount(self._pattern, hours), space.rates_per_h, 1)
        rates_per_h += np.tensordot(np.bincount(self._pattern, changed), space.starts, 1)
        np.fill_diagonal(rates_per_h, 0.0)
        return np.asarray(rates_per_h / hours.sum())

    def step_h(self, halvings: int) -> float:
        """Return the longest step."""
        return math.ldexp(float((self.timeline.hours / self.timeline.steps).max()), -halvings)

    def cells(self, halvings: int) -> int:
        is_spread = self._has_store and len(self.space) > 1
        return _FIRST_CELLS << halvings if is_spread else 1

    def seconds(self, halvings: int, lead: int) -> float:
        """Estimate the time of a sweep as machine code. It comes from a model, never a clock."""
        states, steps = len(self.space), self.timeline.steps << halvings
        laps = 1 + lead / len(steps)
        matrices_s = len(self._step_kinds) * (1e-4 + 6e-10 * states**3)
        a_cell_s = 1e-9 * (15 + min(states, 8 * np.log2(2 * states)))
        return float(
            matrices_s + laps * (steps + 1).sum() * states * (self.cells(halvings) + 4) * a_cell_s
        )

    def sweep(self, halvings: int, lead: int, charge: float, with_charges: bool) -> Sweep:
        """Solve on the first grid halved so often, from a charge `lead` pieces earlier."""
        if halvings not in self._courses:
            self._courses = {halvings: self._course(halvings)}
        states, pieces = len(self.space), len(self.timeline)
        rows = np.zeros((states, boxes.CELLS + boxes.MOMENTS * self.cells(halvings)))
        rows[:, boxes.AT_FULL] = (
            self.probabilities @ self.space.starts[self._pattern[-lead % pieces]]
        )
        boxes.reset(rows, charge if self._has_store else 1.0)
        records = np.zeros((pieces, states * boxes.RECORDS))
        charges = np.zeros((pieces * with_charges, rows.shape[1]))
        course = self._courses[halvings]
        plain_s = _PLAIN_SLOWDOWN * self.seconds(halvings, lead)
        self._run(plain_s, (course, lead, rows, np.zeros_like(rows)), (records, charges))

        by_record = records.reshape(pieces, states, boxes.RECORDS).transpose(2, 0, 1)
        totals, short_h = tally(self.space, self._kind, by_record, course.first_charge)
        segment, hours = self.timeline.segment, self.timeline.hours
        risk = np.bincount(segment, short_h) / np.bincount(segment, hours)
        return Sweep(totals * self._conditions.plant.period_h / hours.sum(), risk, charges)

    def _course(self, halvings: int) -> boxes.Course:
        space, timeline, plant = self.space, self.timeline, self._conditions.plant
        steps = timeline.steps << halvings
        matrices = [
            chances_after(space.rates_per_h[self._pattern[p]], timeline.hours[p] / steps[p])
            for p in self._step_kinds
        ]
        changed = self._pattern != np.roll(self._pattern, 1)
        gains_per_h = np.array([operation.gain_per_h for operation in space.operations])
        below_per_h, above_per_h = np.ascontiguousarray(gains_per_h.transpose(1, 2, 0))
        reserve, leak_per_h, floor, first_charge = np.zeros(len(timeline)), 0.0, 0.0, -1.0
        if self._has_store:
            node = plant.members[plant.stores[0]]
            leak_per_h, floor = node.store.self_discharge_per_h, node.floor_kwh / node.usable_kwh
            if node.store.initial_soc is not None:
                first_charge = self._share(node.store.initial_soc)
            if node.reserve:
                socs = node.reserve.peak * plant.curves[node.reserve.curve, timeline.segment]
                reserve = floats(map(self._share, socs.tolist()))
        return boxes.Course(
            self._kind,
            timeline.hours,
            steps,
            self._step_kind_of,
            np.where(changed, len(matrices) + self._pattern, -1),
            reserve,
            below_per_h,
            above_per_h,
            float(leak_per_h),
            floor,
            TOLERANCE * (1 + floor),
            first_charge,
            *packed([*matrices, *space.starts], self.probabilities),
        )

    def _share(self, soc: float) -> float:
        site = self._conditions.site
        return float(reserve_kwh(site, 0, soc) / site.usable_kwh[0])
