"""Cutting sloping duration curves into segments of constant demand.

Between two capacities that the supply can have, the chance of a shortfall is constant and its size
is linear in the demand. A segment's mean demand then gives the exact indices. So the curve is cut
wherever it crosses such a capacity, or, where those are not known, into many equal steps.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.parts import Part
from firmgrid.model.roles import Demand, Link, Source
from firmgrid.model.series import Formula, Series

_STEPS = 8760
_MOST_CAPACITIES = 20_000
_AT_THE_PEAK = 1e-9
"""The share of the period that the first segment takes, so that the peak itself is in the plant."""


def cut_slopes(
    parts: Collection[Part],
    edges_h: Floats,
    factors: Iterable[float],
    values: Callable[[Series | float, Floats], Floats],
) -> tuple[Floats, float]:
    """Return more instants to cut at, and the length of the steps if the cuts are not exact.

    Every demand is straight between `edges_h`. `factors` are those of the load's uncertainty.
    """
    period_h, factors = float(edges_h[-1]), [factor for factor in factors if factor]
    found = [np.array([_AT_THE_PEAK * period_h])]
    lines = list(_thresholds(parts, edges_h, values))
    capacities_kw = _capacities(parts, max(factors) * lines[-1][0].max())
    if capacities_kw is None:
        return np.append(found[0], np.linspace(0, period_h, _STEPS + 1)), period_h / _STEPS
    for highs_kw, lows_kw in lines:
        for start_h, end_h, high, low in zip(edges_h, edges_h[1:], highs_kw, lows_kw, strict=False):
            for factor in factors if high > low else ():
                shares = (high - capacities_kw / factor) / (high - low)
                found.append(start_h + (end_h - start_h) * shares[(shares > 0) & (shares < 1)])
    return np.concatenate(found), 0.0


def ends_kw(at: Callable[[Floats], Floats], edges_h: Floats) -> tuple[Floats, Floats]:
    """Return a demand as each segment begins and ends, from two instants within it."""
    early, late = (at(edges_h[:-1] + share * np.diff(edges_h)) for share in (0.25, 0.75))
    return early + (early - late) / 2, late - (early - late) / 2


def _thresholds(
    parts: Collection[Part], edges_h: Floats, values: Callable[[Series | float, Floats], Floats]
) -> Iterator[tuple[Floats, Floats]]:
    """Yield the supply that each priority needs, with those before it."""
    loads = [(part.role, part.count) for part in parts if isinstance(part.role, Demand)]
    for priority in sorted({role.priority for role, _ in loads}):

        def needed_kw(hours: Floats, last: int = priority) -> Floats:
            each = (n * values(r.demand_kw, hours) for r, n in loads if r.priority <= last)
            return sum(each, np.zeros(len(hours)))

        yield ends_kw(needed_kw, edges_h)


def _capacities(parts: Collection[Part], highest_kw: float) -> Floats | None:
    """Return every supply below the highest demand that can occur, if sums of sources tell that."""
    loads = [part for part in parts if isinstance(part.role, Demand)]
    sums_kw = np.zeros(1)
    for part in parts:
        role = part.role
        if isinstance(role, Source):
            assert not isinstance(role.available_kw, Series)
            powers_kw = [0.0, *(role.available_kw * level for level in part.model.levels if level)]
            for _ in range(part.count):
                sums_kw = np.unique(np.add.outer(sums_kw, powers_kw).round(9))
                if len(sums_kw := sums_kw[sums_kw <= highest_kw]) > _MOST_CAPACITIES:
                    return None
        elif isinstance(role, Link):
            if len(loads) > 1 or role.efficiency < 1 or role.capacity_kw != np.inf:
                return None
        elif (
            not isinstance(role, Demand) or not role.partial or isinstance(role.demand_kw, Formula)
        ):
            return None
    return sums_kw
