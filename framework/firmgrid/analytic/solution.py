"""What each solver of the analytical backend finds, and the result that is made of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from firmgrid.analytic.interruption_cost import costs_of
from firmgrid.arrays import Floats
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant import Plant
from firmgrid.results.custom import Derived, custom_indices
from firmgrid.results.estimate import Estimate
from firmgrid.results.indices import ENERGY, HOURS, INDICES, TOTALS
from firmgrid.results.omissions import left_out, omission_notes
from firmgrid.results.result import Indices, Result
from firmgrid.units import DAY_H

SIMULATE_INSTEAD = " Simulation takes this model: use --method simulate, or firmgrid.simulate()."


@attrs.frozen(eq=False)
class Solution:
    totals: Floats
    """Hours, energy and events: a row for the system, and then one for each load."""
    errors: Floats | None
    """How far each may be off, or None if all are exact."""
    notes: list[str]
    peak_days: Estimate | None = None
    risk: Floats | None = None
    """The chance of a shortfall in each segment, where the method follows the period."""
    years: tuple[Solution, ...] = ()
    """For each weather year, if there are several."""
    by_year: tuple[Solution, ...] = ()
    """For each year of the horizon, if there is one."""


def mixed(chances: Sequence[float], cases: Sequence[Solution]) -> Solution:
    """Return the mean of the solutions for a year's cases, with the notes of the likeliest."""
    if len(cases) == 1:
        return cases[0]
    risk = _mean(chances, [case.risk for case in cases])
    by_year = tuple(mixed(chances, each) for each in _each_year(cases))
    mean = _weighed(chances, cases, int(np.argmax(chances)))
    return attrs.evolve(mean, risk=risk, by_year=by_year)


def over_years(years: Sequence[Solution]) -> Solution:
    """Return the mean over the weather years."""
    risk = np.concatenate([year.risk for year in years if year.risk is not None])
    by_year = tuple(map(over_years, _each_year(years)))
    return attrs.evolve(_evenly(years), risk=risk, years=tuple(years), by_year=by_year)


def over_horizon(years: Sequence[Solution]) -> Solution:
    """Return the mean over the years of the horizon."""
    risk = _mean([1 / len(years)] * len(years), [year.risk for year in years])
    return attrs.evolve(_evenly(years), risk=risk, by_year=tuple(years))


def _each_year(found: Sequence[Solution]) -> Iterator[tuple[Solution, ...]]:
    return zip(*(each.by_year for each in found), strict=True)


def _evenly(years: Sequence[Solution]) -> Solution:
    """Return the mean, with the notes of the least exact."""
    errors_h = [-1.0 if year.errors is None else year.errors[0, HOURS] for year in years]
    return _weighed([1 / len(years)] * len(years), years, int(np.argmax(errors_h)))


def _weighed(chances: Sequence[float], found: Sequence[Solution], noted: int) -> Solution:
    peaks = [each.peak_days for each in found if each.peak_days]
    return Solution(
        totals=_mean(chances, [each.totals for each in found]),
        errors=_mean(chances, [each.errors for each in found]),
        notes=found[noted].notes,
        peak_days=Estimate(
            value=_mean(chances, [peak.value for peak in peaks]),
            error=_mean(chances, [peak.error for peak in peaks]),
        ),
    )


def _mean(chances: Sequence[float], values: Sequence[Any]) -> Any:
    """A value of None counts as zero, unless all are."""
    known = [p * value for p, value in zip(chances, values, strict=True) if value is not None]
    return sum(known) if known else None


def still_to_come(changes: list[Floats]) -> Floats:
    """Estimate what all further halvings would change, from the changes so far."""
    if len(changes) == 1:
        return changes[0]
    *_, before, last = changes
    # A change can be small by chance. One of second order is a quarter of the one before.
    shrinks = np.minimum(last / np.maximum(before, 1e-300), 0.75)
    to_come: Floats = np.maximum(last * np.maximum(1, shrinks / (1 - shrinks)), before / 4)
    return to_come


def check_drivers(plant: Plant) -> None:
    if plant.drivers:
        raise decline(f"follow the process of {enumerate_names(plant.drivers)}")


def decline(what: str) -> UnsupportedError:
    return UnsupportedError(f"The analytic method cannot {what}.{SIMULATE_INSTEAD}")


def decline_between(what: str, least: float, most: float, total: int = HOURS) -> UnsupportedError:
    index = INDICES[TOTALS[total]]
    between = f"between {max(least, 0.0):.3g} and {most:.3g} {index.unit.removesuffix('/')}"
    return decline(f"{what}. It can only tell that {index.symbol} lies {between}")


def result_of(plant: Plant, found: Solution, method: Literal["analytic", "stationary"]) -> Result:
    notes = [*found.notes]
    if found.peak_days and not (plant.days or plant.is_sorted):
        notes.append("lole_peak_d is left out, as the period is no whole number of days.")
    by_year = [
        None if "interruption_cost" in left_out(plant) else costs_of(year, s.totals, s.errors)
        for year, s in zip(plant.years, found.years or [found], strict=True)
    ]
    priced = [costs for costs in by_year if costs is not None]
    costs = np.mean(priced, axis=0) if len(priced) == len(by_year) else None
    if costs is None and not plant.lacks_timing:
        notes.append(
            f"The calculation leaves out the interruption cost: it cannot {unpriced(plant)}."
        )
    elif costs is not None and plant.priced_by_event:
        notes.append(
            f"Each event of {enumerate_names(plant.priced_by_event)} is priced by the repair that "
            "begins it. The cost's error allows for outages that overlap."
        )
    system_indices, *loads = _accounts(plant, found, costs)
    by_load = dict(zip((load.name for load in plant.loads), loads, strict=True))
    notes = [*plant.notes, *omission_notes(plant, by_load), *notes]
    years = zip(plant.weather_years, found.years, by_year, strict=False)

    def estimate(index: Derived) -> Estimate:
        if found.errors is None:
            return Estimate(value=index.value)
        return Estimate(value=index.value, error=float(np.abs(index.slopes * found.errors).sum()))

    of_horizon = [result_of(plant, year, method) for year in found.by_year]
    return Result(
        scenario=plant.name,
        method=method,
        period_h=plant.period_h,
        indices=system_indices,
        loads={load.name: indices for load, indices in zip(plant.loads, loads, strict=True)},
        custom=custom_indices(plant, found.totals, estimate),
        assumptions=tuple(notes),
        by_weather_year={k: _accounts(plant, year, own)[0] for k, year, own in years},
        by_year=tuple(year.indices for year in of_horizon),
        loads_by_year=tuple(year.loads for year in of_horizon),
        custom_by_year=tuple(year.custom for year in of_horizon if year.custom),
        currency=plant.currency,
    )


def unpriced(plant: Plant) -> str:
    return (
        f"price each event of {enumerate_names(plant.priced_by_event)}, as it does not know how "
        "the events' lengths are spread here"
    )


def _accounts(plant: Plant, found: Solution, costs: Floats | None) -> list[Indices]:
    accounts = [
        _estimates(totals, None if found.errors is None else found.errors[row], plant.period_h)
        for row, totals in enumerate(found.totals)
    ]
    if len(shares := plant.customers):
        errors = None if found.errors is None else np.einsum("l,lt", shares, found.errors[1:])
        mean = _estimates(np.einsum("l,lt", shares, found.totals[1:]), errors, plant.period_h)
        accounts[0] |= {"saifi": mean["lolf"], "saidi_h": mean["lole_h"], "caidi_h": mean["lold_h"]}
        accounts[0]["asai"] = attrs.evolve(mean["lolp"], value=1 - float(mean["lolp"]))
    if found.peak_days and plant.days:
        accounts[0]["lole_peak_d"] = found.peak_days
    for row in [0, *plant.damages] if plant.damages and costs is not None else ():
        assert costs is not None
        priced = [own for own in plant.damages if row in (0, own)]
        cost, error = costs[row].tolist()
        kwh = float(found.totals[priced, ENERGY].sum())
        off_kwh = 0.0 if found.errors is None else float(found.errors[priced, ENERGY].sum())
        is_flat = (
            len({plant.damages[own].per_kwh for own in priced}) == 1 and not plant.priced_by_event
        )
        accounts[row]["interruption_cost"] = Estimate(value=cost, error=error or None)
        accounts[row]["cost_per_kwh_lost"] = Estimate(
            value=cost / kwh if kwh else None,
            error=(error + off_kwh * cost / kwh) / kwh if kwh and error and not is_flat else None,
        )
    return [
        Indices(each, plant.period_h, plant.currency).without(left_out(plant)) for each in accounts
    ]


def _estimates(totals: Floats, errors: Floats | None, period_h: float) -> dict[str, Estimate]:
    hours, kwh, events = (float(total) for total in totals)
    hours = min(hours, period_h)
    off_h, off_kwh, off_events = (0.0, 0.0, 0.0) if errors is None else map(float, errors)

    def estimate(value: float, error: float) -> Estimate:
        return Estimate(value=value, error=None if errors is None else error)

    return {
        "lole_h": estimate(hours, off_h),
        "lolp": estimate(hours / period_h, off_h / period_h),
        "eens_kwh": estimate(kwh, off_kwh),
        "lolf": estimate(events, off_events),
        "lold_h": (
            estimate(hours / events, (off_h + off_events * hours / events) / events)
            if events > 0
            else Estimate(value=None)
        ),
    }


def peak_days(plant: Plant, risk: Floats) -> float:
    """Sum the risk at each day's highest demand. Of equal peaks, the riskiest counts."""
    if not plant.days:
        return 0.0
    midnights_h = np.arange(plant.days) * DAY_H
    starts_h = np.union1d(plant.edges_h[:-1], midnights_h)
    segment = np.searchsorted(plant.edges_h, starts_h, side="right") - 1
    day_starts = np.searchsorted(starts_h, midnights_h)
    demand_kw = plant.total_demand_kw[segment]
    peak_kw = np.maximum.reduceat(demand_kw, day_starts)[(starts_h // DAY_H).astype(np.int64)]
    at_peak = demand_kw >= peak_kw * (1 - 1e-12)
    return float(np.maximum.reduceat(risk[segment] * at_peak, day_starts).sum())
