"""The expected totals of a plant with switches, with a bound on the orders left out.

Source: failure modes and effects analysis, Billinton and Allan (1996). See docs/theory/methods.md.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from firmgrid.analytic.expectation import Expectation
from firmgrid.analytic.fmea.area import AreaModes, AreaRisk
from firmgrid.analytic.fmea.overlaps import Models
from firmgrid.analytic.pieces import cut_at
from firmgrid.arrays import Bools, Floats
from firmgrid.dispatch.switching import Switchgear
from firmgrid.model.network.areas import areas_of
from firmgrid.model.network.contingencies import timetables
from firmgrid.model.plant.plant import Plant
from firmgrid.progress import step, tracked
from firmgrid.results.indices import ENERGY, HOURS

_CLOSE_ENOUGH = 1e-3
"""The share of each load's LOLE that the orders left out may be worth."""
_LOWEST_ORDER = 2


class FailureModes:
    """Those of one case of a plant. They are enumerated once, and can be weighted in many ways."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self._split = plant, areas_of(plant)
        parts = [*self._split.plants, *filter(None, [self._split.trunk])]
        gears = [Switchgear(part) for part in parts]
        dates_h = (
            hours
            for part, gear in zip(parts, gears, strict=True)
            for hours, _ in timetables(part, gear.contingencies).values()
        )
        self._edges_h, self._segment_of = cut_at(plant, np.concatenate([np.zeros(1), *dates_h]))
        self.areas = [
            self._deep_enough(*both) for both in zip(tracked(parts, "feeders"), gears, strict=True)
        ]
        self._trunk = self.areas.pop() if self._split.trunk else None
        self._load_points = [
            [plant.load_points[load.name] for load in a.plant.loads] for a in self.areas
        ]

    def _deep_enough(self, part: Plant, gear: Switchgear) -> AreaModes:
        area = AreaModes(part, gear, self._edges_h)
        while area.may_go_on():
            with step(f"order {area.overlaps.order + 1}"):
                area.go_on()
            if area.overlaps.order >= _LOWEST_ORDER:
                totals, bounds = self.totals_of(area, lambda contingency: contingency.model)
                least_h = min(filter(None, totals[:, HOURS]), default=0.0)
                if bounds[0, HOURS] <= max(_CLOSE_ENOUGH * least_h, 1e-13 * part.period_h):
                    break
        return area

    @property
    def order(self) -> int:
        """The highest order of contingency that is enumerated, in each area."""
        cut_short = [area.overlaps.order for area in self.areas if not area.overlaps.are_all]
        return min(cut_short, default=max(area.overlaps.order for area in self.areas))

    def totals_of(self, area: AreaModes, models: Models) -> tuple[Floats, Floats]:
        """Return one area's totals over the period, and their bounds."""
        segments, hours = np.arange(len(self._segment_of)), np.diff(self._edges_h)
        area_risk = area.area_risk(models, segments)
        return _totals(area_risk, hours, hours > 0), _bounds(area_risk, area.demands_kw, hours)

    def add_to(
        self, found: Expectation, probability: float, models: Models, from_h: float, until_h: float
    ) -> None:
        """Add what a part of the period gives, where this case has that probability."""
        hours = np.diff(self._edges_h.clip(from_h, until_h))
        hours = hours[segments := np.flatnonzero(hours)]
        starts, shared = self._edges_h[segments] >= from_h, self._split.shared
        in_series, left_out = [], 0.0
        for area, load_points in zip(self.areas, self._load_points, strict=True):
            area_risk = area.area_risk(models, segments)
            totals = _totals(area_risk, hours, starts)
            bounds = _bounds(area_risk, area.demands_kw[segments], hours)
            found.totals[load_points] += probability * totals[1:]
            found.totals[0, ENERGY] += probability * totals[0, ENERGY]
            found.bounds[[0, *load_points]] += probability * bounds
            left_out += area_risk.left_out
            if self._trunk:
                area_risk = area.area_risk(
                    lambda t: None if t.name in shared else models(t), segments
                )
            in_series.append(_of_system(area_risk))
        if self._trunk:
            in_series.append(_of_system(trunk := self._trunk.area_risk(models, segments)))
            found.bounds[0] += probability * _bounds(trunk, np.zeros((len(hours), 1)), hours)[0]
        system = _in_series(in_series)
        found.totals[0] += probability * _totals(system, hours, starts)[0]
        shares = hours / np.diff(self.plant.edges_h)[self._segment_of[segments]]
        np.add.at(found.risk, self._segment_of[segments], probability * shares * system.risk[:, 0])
        found.left_out = max(found.left_out, left_out)


def _totals(area_risk: AreaRisk, hours: Floats, starts: Bools) -> Floats:
    hourly = (area_risk.risk, area_risk.unserved_kw, area_risk.drops_per_h)
    shed_h, kwh, drops = (np.einsum("s,sa->a", hours, each) for each in hourly)
    return np.column_stack([shed_h, kwh, drops + area_risk.rises[starts].sum(axis=0)])


def _bounds(area_risk: AreaRisk, demands_kw: Floats, hours: Floats) -> Floats:
    """At worst, all load is shed, and each transition or second step left out starts an event."""
    kwh = np.einsum("s,sl->l", hours, demands_kw)
    events = area_risk.left_out_per_h * hours.sum() + area_risk.left_out * ((len(hours) + 1) // 2)
    shed_h = area_risk.left_out * hours.sum()
    return np.array([[shed_h, area_risk.left_out * each, events] for each in (kwh.sum(), *kwh)])


def _of_system(area_risk: AreaRisk) -> AreaRisk:
    keys = ("risk", "unserved_kw", "drops_per_h", "rises", "risk_before")
    return area_risk._replace(**{key: getattr(area_risk, key)[:, :1].copy() for key in keys})


def _in_series(parts: Sequence[AreaRisk]) -> AreaRisk:
    """The system sheds load while any of its independent parts does. Its energy is left at zero."""

    def either(probabilities: Iterator[Floats]) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(sum(np.log1p(-each.clip(max=1)) for each in probabilities)))

    def if_served(values: Floats, risk: Floats) -> Floats:
        return np.asarray(np.divide(values, 1 - risk, out=np.zeros_like(values), where=risk < 1))

    if len(parts) == 1:
        return parts[0]._replace(unserved_kw=0 * parts[0].risk)
    risk, before = either(p.risk for p in parts), either(p.risk_before for p in parts)
    drops_per_h = (1 - risk) * sum(if_served(p.drops_per_h, p.risk) for p in parts)
    rises = (1 - before) * either(if_served(p.rises, p.risk_before) for p in parts)
    return AreaRisk(risk, 0 * risk, drops_per_h, rises, before, 0.0, 0.0)
