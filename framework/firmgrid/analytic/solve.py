"""The analytical result of a system."""

from __future__ import annotations

import numpy as np

from firmgrid.analytic.expectation import Expectation, expect
from firmgrid.arrays import Floats
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant import Plant
from firmgrid.model.system import System, plant_of
from firmgrid.results.estimate import Estimate
from firmgrid.results.indices import HOURS
from firmgrid.results.result import Indices, Result
from firmgrid.units import DAY_H

_WIDEST_BOUND = 0.05
"""The share of LOLE that the states left out may be worth. Beyond it there is no answer."""
_WIDEST_ROUNDING = 0.25
"""The same for rounding, whose true effect is far below its bound."""


def solve(system: System) -> Result:
    """Calculate the long-run indices.

    They are exact unless they carry an `error`. If the error would be too large for them to be of
    use, this raises `UnsupportedError`.
    """
    plant = plant_of(system)
    best = expect(plant, np.rint)
    notes = [*plant.notes, *_left_out(best)]
    errors, peak_d = best.bounds, _peak_days(plant, best.risk)
    peak_error_d = best.left_out * (plant.days or 0)
    if best.step_kw:
        extremes = [expect(plant, rounding) for rounding in (np.floor, np.ceil)]
        changes = [np.abs(e.totals - best.totals) + e.bounds for e in extremes]
        errors = np.max([errors, *changes], axis=0)
        _check_rounding(plant, best, float(errors[0, HOURS]))
        peak_error_d += max(abs(_peak_days(plant, e.risk) - peak_d) for e in extremes)
        notes.append(
            f"The capacities share no step that keeps the table small, and are rounded to "
            f"{best.step_kw:.3g} kW. The error is what rounding all down, or all up, changes."
        )

    exact = not (best.step_kw or best.left_out)
    accounts = [
        _estimates(totals, None if exact else error, plant.period_h)
        for totals, error in zip(best.totals, errors, strict=True)
    ]
    if plant.days:
        accounts[0]["lole_peak_d"] = Estimate(value=peak_d, error=None if exact else peak_error_d)
    else:
        notes.append("lole_peak_d is left out, as the period is no whole number of days.")
    system_indices, *loads = (Indices(account, plant.period_h) for account in accounts)
    return Result(
        scenario=plant.name,
        method="analytic",
        period_h=plant.period_h,
        indices=system_indices,
        loads={load.name: indices for load, indices in zip(plant.loads, loads, strict=True)},
        assumptions=tuple(notes),
    )


def _left_out(expectation: Expectation) -> list[str]:
    """Say what was not enumerated, or decline if that could matter much."""
    if not expectation.left_out:
        return []
    found_h, bound_h = expectation.totals[0, HOURS], expectation.bounds[0, HOURS]
    if bound_h > _WIDEST_BOUND * found_h and expectation.left_out > 1e-12:
        names = enumerate_names(expectation.crowd)
        raise _decline(f"enumerate enough joint states of {names}", found_h, found_h + bound_h)
    return [
        f"The least likely states, of probability {expectation.left_out:.2g} in all, are left "
        "out. The error includes the most that they could add."
    ]


def _check_rounding(plant: Plant, expectation: Expectation, error_h: float) -> None:
    found_h = expectation.totals[0, HOURS]
    if error_h > max(_WIDEST_ROUNDING * found_h, 1e-12 * plant.period_h):
        names = enumerate_names(node.name for node in plant.nodes if node.model.is_random)
        what = f"tabulate the capacities of {names} finely enough"
        raise _decline(what, max(0.0, found_h - error_h), found_h + error_h)


def _decline(what: str, least_h: float, most_h: float) -> UnsupportedError:
    return UnsupportedError(
        f"The analytic method cannot {what}. It can only tell that LOLE lies between "
        f"{least_h:.3g} and {most_h:.3g} h. Simulation takes this model: use --method simulate, "
        "or firmgrid.simulate()."
    )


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


def _peak_days(plant: Plant, risk: Floats) -> float:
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
