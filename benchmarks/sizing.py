"""Sizing: what dropping designs saves, whether it keeps the winner, and what a tariff costs."""

from __future__ import annotations

import statistics
import sys
import time
from typing import Any

import firmgrid

LEAST_GAIN, LEAST_SAME, MOST_FOR_TARIFF = 10, 19 / 20, 2
SEEDS = 20
YEARS, TARGET = 500_000, "lole_h <= 30"
GRID = {
    f"{name}.capacity": [f"{kw} kW" for kw in range(12, 121, 12)]
    for name in ("hydro", "gas", "diesel")
}


def village() -> firmgrid.System:
    """An outage table solves it exactly, so its best design is known with no simulation."""
    units = {"hydro": (4000, 40, 1500), "gas": (1500, 30, 900), "diesel": (700, 20, 500)}
    components: dict[str, Any] = {
        name: {
            "type": "generator",
            "capacity": "60 kW",
            "reliability": {"mttf": f"{mttf} h", "mttr": f"{mttr} h"},
            "costs": {"capital": f"{price} EUR/kW", "life": "20 yr"},
        }
        for name, (mttf, mttr, price) in units.items()
    }
    cost = {"per_energy": "2 EUR/kWh"}
    components["village"] = {"type": "load", "demand": "100 kW", "interruption_cost": cost}
    return firmgrid.System(components, economics={"interest": "4 %"})


def timed(system: firmgrid.System, vary: Any, **options: Any) -> tuple[float, firmgrid.Sizing]:
    started = time.process_time()
    found = firmgrid.size(system, vary, engine="compiled", **options)
    return time.process_time() - started, found


def thousand_designs() -> bool:
    """Running all is timed on 27 designs, spread evenly over the grid, less the further runs."""
    system, options = village(), {"targets": [TARGET], "years": YEARS}
    exact = firmgrid.size(system, GRID, targets=[TARGET], method="analytic", search="exhaustive")
    assert exact.best
    print(f"1,000 designs, {YEARS:,} years. Analytically: {exact.verdict}")
    spread = {key: [values[1], values[4], values[8]] for key, values in GRID.items()}
    seconds, sample = timed(system, spread, search="exhaustive", **options)
    all_s = seconds / (len(sample.designs) + 4) * 1000
    print(f"  running them all: {all_s:.0f} CPU s")
    holds = True
    for search in ("screen", "local"):
        runs = (timed(system, GRID, search=search, seed=2 * n, **options) for n in range(SEEDS))
        times, winners, tried = zip(
            *((s, found.best and found.best.name, len(found.designs)) for s, found in runs),
            strict=True,
        )
        gain, same = all_s / statistics.fmean(times), winners.count(exact.best.name)
        print(
            f"  {search}: {statistics.fmean(times):.1f} CPU s, {gain:.0f} times faster, "
            f"{statistics.fmean(tried):.0f} designs tried, that winner in {same} of {SEEDS} seeds"
        )
        holds &= gain >= LEAST_GAIN and same >= LEAST_SAME * SEEDS
    return holds


def tariff() -> bool:
    """Peak shaving is a controller, which skips no time with or without a tariff."""
    hospital, holds = firmgrid.load("hospital"), True
    unpriced = {"utility.tariff": None, "diesels.costs.fuel": None}
    vary = {"tanks.main.fuel": ["3000 L", "9000 L"]}
    for title, system, options in (
        ("as it is, 300 years", hospital, {"years": 300}),
        (
            "with no peak shaving, to 20 %",
            hospital.variant({"policies.1": None}),
            {"precision": 0.2},
        ),
    ):
        firmgrid.simulate(system, years=2, engine="compiled")
        (with_s, priced), (without_s, plain) = (
            timed(each, vary, targets=["critical.lole_h <= 0.5"], **options)
            for each in (system, system.variant(unpriced))
        )
        print(
            f"hospital {title}: {with_s:.1f} CPU s and {priced.years:,} years with its tariff, "
            f"{without_s:.1f} s and {plain.years:,} without: {with_s / without_s:.2f} times"
        )
        holds &= with_s <= MOST_FOR_TARIFF * without_s
    return holds


if __name__ == "__main__":
    firmgrid.simulate(village(), years=2, engine="compiled")
    sys.exit(not all([tariff(), thousand_designs()]))
