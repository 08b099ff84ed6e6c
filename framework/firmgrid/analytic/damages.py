"""The interruption cost by calculation.

A price on energy needs only EENS. A damage function needs the law of an event's length, which is
known where each event begins with the failure of one unit that takes all of the load's supply.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import networkx as nx
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.distributions import Distribution
from firmgrid.model.money.interruption import Damage
from firmgrid.model.plant import Node, Plant
from firmgrid.model.roles import Link, Source
from firmgrid.model.states import StateModel
from firmgrid.results.indices import ENERGY, HOURS

_CELLS, _NODES, _STARTS = 200_000, 400, 2048


def may_price(plant: Plant) -> bool:
    """Tell, before any work, whether all events may be of the kind that can be priced."""
    return not (plant.priced_by_event and (plant.remembers or plant.seasons or plant.factors))


def costs_of(plant: Plant, totals: Floats, errors: Floats | None) -> Floats | None:
    """Return each account's cost and its error for one weather year, or None if not all can be."""
    if not may_price(plant):
        return None
    found = np.zeros((len(totals), 2))
    errors = np.zeros_like(totals) if errors is None else errors
    for account, damage in plant.damages.items():
        if damage.per_kwh is not None:
            found[account] = damage.per_kwh * np.array([totals, errors])[:, account, ENERGY]
            continue
        load = plant.loads[account - 1]
        if (cost := _of_events(plant, load, damage, totals[account], errors[account])) is None:
            return None
        found[account] = cost
    found[0] = found.sum(axis=0)
    return found


def _of_events(
    plant: Plant, load: Node, damage: Damage, totals: Floats, errors: Floats
) -> tuple[float, float] | None:
    if not (totals[HOURS] or errors[HOURS]):
        return 0.0, 0.0
    cuts = list(_cuts(plant, load))
    log_up = sum(np.log1p(-model.probabilities[1]) for model in cuts)
    down_h, demand_kw = -np.expm1(log_up) * plant.period_h, plant.demand_kw(load)
    expected = np.array([down_h, down_h / plant.period_h * plant.energy_kwh(demand_kw)])
    # The load is short while any of these is down. If it is no more so, nothing else shorts it.
    gaps = np.abs(totals[[HOURS, ENERGY]] - expected)
    if not (demand_kw.all() and (gaps <= errors[[HOURS, ENERGY]] + 1e-9 * expected).all()):
        return None
    # A loss of the grid that began earlier, while other supply held, would join several events.
    if damage.joins_outage and any(_is_local(node) for node in plant.nodes):
        return None

    window, value, error, first_h = _Window(plant, demand_kw, damage), 0.0, 0.0, 0.0
    for model in cuts:
        events = np.exp(log_up) * plant.period_h / model.stays[0].mean_h
        (coarse, _), (fine, bound) = (
            _mean_over(model.stays[1], window.cost(starts), window.knots_h(model.stays[1], nodes))
            for starts, nodes in ((_STARTS // 2, _NODES // 2), (_STARTS, _NODES))
        )
        value, error = value + events * fine, error + events * (bound + abs(fine - coarse))
        first_h += events * model.stays[1].mean_h
    # An event outlasts its first outage where another overlaps it. Those hours are known in sum.
    least, most = (max(down_h - first_h, 0.0) * rate for rate in window.hourly_bounds())
    off = errors[HOURS] * window.hourly_bounds()[1]
    return value + (least + most) / 2, error + (most - least) / 2 + off


def _is_local(node: Node) -> bool:
    return isinstance(node.role, Source) and not node.is_grid and node.count * node.rating_kw > 0


def _cuts(plant: Plant, load: Node) -> Iterator[StateModel]:
    """Yield the model of each unit and shock that by itself parts a load from all supply."""
    dead = {node.name for node in plant.nodes if not node.count * node.rating_kw}
    singles = [(node.model, {node.name}) for node in plant.nodes if node.count == 1]
    for model, down in [*singles, *((c.model, c.affects) for c in plant.causes)]:
        if model.levels == (1.0, 0.0):
            out = [node for node in plant.nodes if node.name in down or node.name in dead]
            links = [node.name for node in out if isinstance(node.role, Link)]
            feeding = nx.ancestors(nx.restricted_view(plant.graph, links, []), load.name)
            sources = {n.name for n in plant.nodes if isinstance(n.role, Source) and n not in out}
            if not feeding & sources:
                yield model


class _Window:
    """The cost of losing all demand for a time, from a random instant on."""

    def __init__(self, plant: Plant, demand_kw: Floats, damage: Damage) -> None:
        self._damage = damage
        self._edges_h = np.union1d(plant.edges_h, plant.prices.edges_h)
        middles_h = (self._edges_h[:-1] + self._edges_h[1:]) / 2
        kw = demand_kw[np.searchsorted(plant.edges_h[1:-1], middles_h)]
        factor = plant.prices.values[
            damage.factor, np.searchsorted(plant.prices.edges_h[1:-1], middles_h)
        ]
        self._kw, self._factor = kw, factor
        self._power = factor * (kw if damage.reference_kw is None else damage.reference_kw)
        self._mean_power = float(np.average(self._power, weights=np.diff(self._edges_h)))
        is_weighted = damage.reference_kw is not None and np.ptp(kw) and np.ptp(factor)
        self._needs_starts = bool(np.ptp(self._power) and (damage.cap < np.inf or is_weighted))

    def knots_h(self, law: Distribution, nodes: int) -> Floats:
        """Return durations between which the cost is linear, or nearly so."""
        damage, knots_h = self._damage, self._damage.hours
        last_h = max(knots_h[-1], law.mean_in_progress_h)
        if damage.cap < np.inf and not self._needs_starts and self._mean_power:
            # The function, drawn out by its last slope, meets the cap.
            far_h = np.append(knots_h, 1e15)
            costs = damage.per_kw(far_h) * self._mean_power
            knots_h = np.append(knots_h, np.interp(damage.cap, costs, far_h)[None].clip(0, 1e9))
        more_h = np.geomspace(1e-5 * law.mean_h, 1e3 * last_h, nodes if self._needs_starts else 2)
        return np.union1d(knots_h, np.append(more_h, 2 * knots_h.max()))

    def cost(self, starts: int) -> Callable[[float], float]:
        damage, period_h = self._damage, self._edges_h[-1]
        if not self._needs_starts:
            return lambda h: min(float(damage.per_kw(np.array(h))) * self._mean_power, damage.cap)
        # The golden ratio keeps the starts out of step with the day and the week.
        starts_h = (
            (np.arange(starts) + (np.arange(starts) * (5**0.5 - 1) / 2) % 1) * period_h / starts
        )
        kwh, weighted = self._integral(self._kw), self._integral(self._kw * self._factor)
        before = kwh(starts_h), weighted(starts_h)

        def mean(hours: float) -> float:
            lost = kwh(starts_h + hours) - before[0]
            factor = (weighted(starts_h + hours) - before[1]) / lost
            return float(damage.of_events(np.array(hours), lost, factor).mean())

        return mean

    def _integral(self, values: Floats) -> Callable[[Floats], Floats]:
        edges_h = self._edges_h
        so_far = np.append(0.0, np.cumsum(values * np.diff(edges_h)))
        return lambda h: h // edges_h[-1] * so_far[-1] + np.interp(h % edges_h[-1], edges_h, so_far)

    def hourly_bounds(self) -> tuple[float, float]:
        """Return the least and the most that one more hour adds to an event's expected cost."""
        slopes = self._damage.slopes
        if self._needs_starts:
            return 0.0, float(slopes.max() * self._power.max())
        least = 0.0 if self._damage.cap < np.inf else slopes.min()
        return float(least * self._mean_power), float(slopes.max() * self._mean_power)


def _mean_over(
    law: Distribution, cost: Callable[[float], float], knots_h: Floats
) -> tuple[float, float]:
    """Return the mean of a cost that is linear between knots and beyond them, and an error bound.

    It is the integral of the cost's slope times the survival, which never rises within a cell.
    """
    slopes = np.diff([0.0, *map(cost, knots_h[1:])]) / np.diff(knots_h)
    hours = np.union1d(knots_h, np.geomspace(1e-7 * law.mean_h, knots_h[-1], _CELLS))
    survival, widths_h = law.survival(hours), np.diff(hours)
    # The last slope holds for the whole mean, so the tail needs no cells.
    excess = slopes[np.searchsorted(knots_h, hours[:-1], side="right") - 1] - slopes[-1]
    mean = slopes[-1] * law.mean_h + np.sum(excess * widths_h * (survival[:-1] + survival[1:]) / 2)
    return float(mean), float(np.sum(np.abs(excess * widths_h * np.diff(survival))) / 2)
