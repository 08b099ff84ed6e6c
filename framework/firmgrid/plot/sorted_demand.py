"""The load duration curve, against what is installed."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist

from firmgrid.arrays import Floats
from firmgrid.errors import enumerate_names
from firmgrid.model.components.roles import Link, Source
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant
from firmgrid.plot.canvas import BLUE, GREEN, INK, ORANGE, RED, Canvas
from firmgrid.plot.words import power_text, power_unit, shortened
from firmgrid.results.indices import period_noun
from firmgrid.studies.findings.findings import Findings

_MOST_STEPS = 1000


class Curve(NamedTuple):
    edges_h: Floats
    kw: Floats
    """Falling, with a value between each two edges."""


class SortedDemand(NamedTuple):
    demand: Curve
    peak_kw: float
    net_demand: Curve | None
    """What must-take sources leave."""
    capacities_kw: dict[str, tuple[float, float]]
    """The least and the most in the period, by the keys of `_LEVELS`."""
    noun: str
    basis: str


_LEVELS = {
    "stores": ("Firm plus stores", GREEN, "-."),
    "firm": ("Firm capacity", INK, "-"),
    "spare": ("Firm less the largest unit", RED, "--"),
}


def gather(findings: Findings) -> SortedDemand:
    plant = findings.plant
    sources = [(n, n.role) for n in plant.nodes if isinstance(n.role, Source) and n.count]
    unlimited = [node.name for node, _ in sources if math.isinf(node.rating_kw)]
    limited = [(node, role) for node, role in sources if node.name not in unlimited]
    # A scheduled unit is must-take on the grid, but gives all it has when that is needed.
    variable = [node for node, role in limited if role.must_take and not node.is_scheduled]
    left_kw = plant.total_demand_kw - _Supplies(plant, variable).total_kw
    basis = "From the inputs, with nothing failed."
    if plant.has_links:
        basis += " A link is not counted, unless it is one-way and a supply's only way out."
    if unlimited:
        names = enumerate_names(map(shortened, unlimited), 3)
        basis += f" Capacities are without {names}, whose power has no limit."
    if plant.weather:
        basis += f" The {len(plant.weather)} weather years are pooled."
    if plant.factors:
        basis += " The uncertainty of the demand is not shown."
    # Where the demand slopes within a segment, the plant holds its mean.
    fall_kw = plant.sorting.fall_kw if plant.sorting else 0.0
    return SortedDemand(
        demand=_falling(plant, plant.total_demand_kw),
        peak_kw=float((plant.total_demand_kw + fall_kw / 2).max()),
        net_demand=_falling(plant, left_kw) if variable else None,
        capacities_kw=_capacities_kw(plant, [n for n, _ in limited if n not in variable]),
        noun=period_noun(plant.period_h),
        basis=basis,
    )


class _Supplies:
    """What some supplies can give in each segment, each in its best state."""

    def __init__(self, plant: Plant, nodes: list[Node]) -> None:
        self._plant, self._by_name = plant, {each.name: each for each in plant.nodes}
        self._behind: defaultdict[Node | None, Floats] = defaultdict(
            lambda: np.zeros(plant.segments)
        )
        for node in nodes:
            self._behind[self._gate(node)] += node.count * self._each_kw(node)
        passed = (_through(gate, kw) for gate, kw in self._behind.items())
        self.total_kw = sum(passed, np.zeros(plant.segments))

    def less_one_kw(self, node: Node) -> Floats:
        gate = self._gate(node)
        kw = self._behind[gate]
        return self.total_kw - _through(gate, kw) + _through(gate, kw - self._each_kw(node))

    def _each_kw(self, node: Node) -> Floats:
        peak_kw, curve = node.full_power
        found: Floats = peak_kw * max(node.model.levels) * self._plant.curves[curve]
        return found

    def _gate(self, node: Node) -> Node | None:
        """Behind a one-way link, as a tank is behind its fuel cell, only that much arrives."""
        ways = [self._by_name[name] for name in self._plant.graph.succ[node.name]]
        is_gated = len(ways) == 1 and isinstance(ways[0].role, Link) and ways[0].role.one_way
        return ways[0] if is_gated else None


def _through(gate: Node | None, kw: Floats) -> Floats:
    if gate is None or not isinstance(gate.role, Link):
        return kw
    return np.minimum(kw * gate.role.efficiency, gate.count and gate.count * gate.rating_kw)


def _capacities_kw(plant: Plant, firm: list[Node]) -> dict[str, tuple[float, float]]:
    levels, supplies = {}, _Supplies(plant, firm)
    if stores := [n for n in plant.nodes if n.usable_kwh and math.isfinite(n.rating_kw)]:
        levels["stores"] = _Supplies(plant, [*firm, *stores]).total_kw
    if firm:
        levels["firm"] = supplies.total_kw
    if sum(node.count for node in firm) > 1:
        levels["spare"] = functools.reduce(np.minimum, map(supplies.less_one_kw, firm))
    return {key: (float(kw.min()), float(kw.max())) for key, kw in levels.items()}


def _falling(plant: Plant, kw: Floats) -> Curve:
    lengths_h = np.diff(plant.edges_h)
    if plant.sorting:
        # A segment holds the mean of its slope, which steps too fine to see then stand in for.
        fall_kw = plant.sorting.fall_kw
        steps = 1 + (_MOST_STEPS * np.abs(fall_kw) / (np.abs(fall_kw).sum() or 1.0)).astype(
            np.int64
        )
        within = np.concatenate([(np.arange(n) + 0.5) / n for n in steps])
        kw = np.repeat(kw, steps) + np.repeat(fall_kw, steps) * (0.5 - within)
        lengths_h = np.repeat(lengths_h / steps, steps)
    values, rank = np.unique(kw, return_inverse=True)
    hours = np.bincount(rank, lengths_h)
    return Curve(np.append(0.0, np.cumsum(hours[::-1])), values[::-1])


def _thinned(curve: Curve) -> Curve:
    """Join steps that differ by less than can be seen. The peak stays."""
    span_kw = (curve.kw[0] - curve.kw[-1]) or 1.0
    firsts = np.unique((curve.kw[0] - curve.kw) // (span_kw / _MOST_STEPS), return_index=True)[1]
    return Curve(np.append(curve.edges_h[firsts], curve.edges_h[-1]), curve.kw[firsts])


def draw(data: SortedDemand, canvas: Canvas) -> None:
    (ax,), peak_kw = canvas.panels(2.6), data.peak_kw
    size, unit = power_unit(peak_kw)
    edges_h, kw = _thinned(data.demand)
    ax.stairs(kw / size, edges_h, fill=True, color=BLUE, alpha=0.13, linewidth=0)
    line = ax.stairs(kw / size, edges_h, baseline=None, color=BLUE, linewidth=1.8)
    entries: list[tuple[Artist, str]] = [(line, f"Demand, peak {power_text(peak_kw)}")]
    if data.net_demand:
        edges_h, kw = _thinned(data.net_demand)
        line = ax.stairs(kw / size, edges_h, baseline=None, color=ORANGE, linewidth=1.8)
        entries.append((line, "Demand less must-take supply"))
    for key, (least_kw, most_kw) in data.capacities_kw.items():
        title, colour, dashes = _LEVELS[key]
        level = ax.axhline(most_kw / size, color=colour, linestyle=dashes, linewidth=1.2)
        text = power_text(most_kw, peak_kw)
        if least_kw < most_kw * (1 - 1e-9):
            ax.axhspan(least_kw / size, most_kw / size, color=colour, alpha=0.1, linewidth=0)
            text = f"{power_text(least_kw, peak_kw).split()[0]} to {text}"
        entries.append((level, f"{title}, {text}"))
    top_kw = max([peak_kw, *(most_kw for _, most_kw in data.capacities_kw.values())]) or 1.0
    ax.set(xlim=(0, edges_h[-1]), ylim=(min(0, 1.1 * kw[-1]) / size, 1.08 * top_kw / size))
    ax.set(xlabel=f"Time at or above (h per {data.noun})", ylabel=f"Power ({unit})")
    canvas.legend(entries)
    canvas.say(data.basis)
