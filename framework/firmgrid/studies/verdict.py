"""Judging whether a simulated result agrees with a calculated one."""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs

from firmgrid.model.plant import Plant
from firmgrid.results.estimate import Estimate
from firmgrid.results.indices import INDICES, TOTALS
from firmgrid.results.result import Indices, Result

FALSE_ALARMS = 5e-4
"""Half of the 1 in 1000 that is promised, as the tails are only nearly Student's."""
_ROUGHEST = 0.2
"""A simulated index with a larger relative standard error confirms nothing."""
_ROUNDING = 1e-7


@attrs.frozen
class Gap:
    """How far the methods are apart in one index, beyond the calculation's own error."""

    load: str | None
    index: str
    errors: float
    """In standard errors of the simulation. Infinite if the simulation shows no scatter."""
    guarded: float
    """The same, allowing for the scatter of rare large events that the run may have missed."""

    def __str__(self) -> str:
        return INDICES[self.index].symbol + (f" of {self.load}" if self.load else "")


class Verdict(NamedTuple):
    agree: bool | None
    reason: str
    gaps: list[Gap]
    limit: float | None


def judge(plant: Plant, analytic: Result, simulated: Result, freedom: float) -> Verdict:
    """Compare LOLE, EENS and LOLF, of the system and of each load."""
    from scipy.special import stdtrit

    assert simulated.years is not None
    if plant.processes and freedom < 1:
        return Verdict(
            None, "Too few events to tell: one period gives no standard error.", [], None
        )
    accounts: list[tuple[str | None, Indices, Indices]] = [
        (None, analytic.indices, simulated.indices)
    ]
    if len(plant.loads) > 1:
        accounts += [(name, analytic.loads[name], simulated.loads[name]) for name in analytic.loads]
    sizes = _event_sizes(plant)
    gaps = [
        _gap(load, key, calculated[key], sampled[key], sizes[key] / simulated.years)
        for load, calculated, sampled in accounts
        for key in TOTALS
    ]
    limit = -float(stdtrit(max(freedom, 1), FALSE_ALARMS / 2 / len(gaps)))

    if (worst := max(gaps, key=lambda gap: gap.guarded)).guarded > limit:
        reason = f"The methods disagree: {_describe(worst, limit)}. {_likely_cause(analytic)}"
        return Verdict(False, reason, gaps, limit)
    if doubt := _doubt(plant, analytic, simulated, gaps, limit):
        return Verdict(None, f"Too few events to tell: {doubt}. Simulate more years.", gaps, limit)
    widest = max(gap.errors for gap in gaps if gap.errors <= limit)
    reason = f"The methods agree: the widest gap is {widest:.1f} standard errors."
    unjudged = {
        load
        for load, calculated, sampled in accounts
        if any(_is_rough(calculated[key], sampled[key]) for key in TOTALS)
    } | {gap.load for gap in gaps if gap.errors > limit}
    if plant.processes and (names := sorted(filter(None, unjudged))):
        reason += f" There are too few events to judge {', '.join(names)} alone."
    return Verdict(True, reason, gaps, limit)


def _event_sizes(plant: Plant) -> dict[str, float]:
    """Return the most that one long outage can be expected to add to each index."""
    hours = plant.longest_outage_h
    # Within it, every second change of a series or of another unit may start an event.
    steps_per_h = plant.segments / plant.period_h if plant.segments > 1 else 0.0
    return {
        "lole_h": hours,
        "eens_kwh": hours * float(plant.total_demand_kw.max()),
        "lolf": 1 + hours * (steps_per_h + plant.changes_per_h) / 2 if hours else 0.0,
    }


def _gap(load: str | None, index: str, calculated: Estimate, sampled: Estimate, size: float) -> Gap:
    """Measure a gap. `size` is what one long outage would add to the simulated mean.

    A run that misses rare large events has both too low a mean and too low a standard error.
    If such events made up the gap, their variance would be the gap times their size.
    """
    exact, mean, stderr = float(calculated), float(sampled), sampled.stderr or 0.0
    gap = abs(mean - exact) - (calculated.error or 0.0) - _ROUNDING * max(mean, exact)
    if gap <= 0:
        return Gap(load, index, 0.0, 0.0)
    errors = gap / stderr if stderr else math.inf
    if exact == 0 and not calculated.error:
        return Gap(load, index, errors, math.inf)  # What was seen is said to be impossible.
    spread = math.sqrt(stderr**2 + gap * size)
    return Gap(load, index, errors, gap / spread if spread else math.inf)


def _is_rough(calculated: Estimate, sampled: Estimate) -> bool:
    if sampled.value == 0:
        return calculated.value != 0
    return (sampled.stderr or 0.0) > _ROUGHEST * float(sampled)


def _doubt(
    plant: Plant, analytic: Result, simulated: Result, gaps: list[Gap], limit: float
) -> str | None:
    assert simulated.years is not None
    if not plant.processes:
        return None
    if limit > 10 or any(_is_rough(analytic.indices[k], simulated.indices[k]) for k in TOTALS):
        seen, due = (float(result.lolf) * simulated.years for result in (simulated, analytic))
        return f"{seen:,.0f} seen, where the calculation expects {due:,.3g}"
    for gap in gaps:
        if gap.load is None and gap.errors > limit:
            return f"{_describe(gap, limit)}, but a few rare, long outages would close that gap"
    return None


def _describe(gap: Gap, limit: float) -> str:
    if gap.errors == math.inf:
        return f"{gap} differs, with no scatter in the simulation"
    if gap.errors <= limit:
        return f"{gap} is zero by calculation, and not in the simulation"
    return f"{gap} differs by {gap.errors:.1f} standard errors, where chance explains {limit:.1f}"


def _likely_cause(analytic: Result) -> str:
    if analytic.lole_h.error is not None:
        return (
            "The calculation is approximate, as noted below, so its error may be understated. "
            "Rely on the simulation."
        )
    return (
        "Neither method approximates this model. Chance does this in under 1 run in 1000: if "
        "another seed disagrees too, it is a fault in firmgrid or in a plugin. Please report it."
    )
