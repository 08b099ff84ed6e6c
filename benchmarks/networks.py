"""Networks against their one-bus twins, and a large mesh against a small one.

Give the path of PRAS's `rts.pras` to include it. It needs pandapower.
Times are CPU seconds, after compiling.
"""

import itertools
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import imported

import firmgrid
from firmgrid_plugins import Breaker, Bus, Disconnector, Feeder, Tie, Transformer
from studies import MOST_MB, peak_mb

MOST_FOR_TEN_TIMES_THE_BUSES = 20


def on_one_bus(system: firmgrid.System) -> firmgrid.System:
    links = Bus | Feeder | Transformer | Breaker | Disconnector | Tie
    parts = {name: c for name, c in system.components.items() if not isinstance(c, links)}
    return firmgrid.System(parts, period=f"{system.period_h} h")


def by_any_route(system: firmgrid.System) -> firmgrid.System:
    lines = (name for name, c in system.components.items() if getattr(c, "reactance", None))
    return system.variant({f"{name}.reactance": None for name in lines})


def lattice(rows: int, columns: int, line_mw: int = 3000) -> firmgrid.System:
    """Each bus has the load of the RTS. Every second has units, and every fifth a store."""
    shape = firmgrid.load("rts79").components["system_load"].demand
    parts: dict[str, Any] = {}
    chains = []
    for number, (row, column) in enumerate(itertools.product(range(rows), range(columns))):
        own: dict[str, Any] = {"load": {"type": "load", "demand": shape}}
        if (row + column) % 2 == 0:
            own["units"] = {"type": "generator", "count": 3, "capacity": "2400 MW"}
            own["units"]["reliability"] = {"mttf": "1200 h", "mttr": "50 h"}
        if number % 5 == 0:
            own["store"] = {"type": "battery", "energy": "2000 MWh", "power": "500 MW"}
        parts[f"bus{number}"] = {"type": "bus"}
        parts |= {f"{kind}{number}": part for kind, part in own.items()}
        chains += [[f"bus{number}", f"{kind}{number}"] for kind in own]
        for other in [number - 1] * (column > 0) + [number - columns] * (row > 0):
            line = {"type": "feeder", "capacity": f"{line_mw} MW", "reactance": "0.1 pu"}
            parts[f"line{other}_{number}"] = line | {
                "reliability": {"failure_rate": "0.4 /yr", "mttr": "10 h"}
            }
            chains.append([f"bus{other}", f"line{other}_{number}", f"bus{number}"])
    return firmgrid.System(parts, chains, period="8736 h")


def cpu_s(call: Callable[..., object], *arguments: Any, **options: Any) -> float:
    start = time.process_time()
    call(*arguments, **options)
    return time.process_time() - start


def per_year_s(system: firmgrid.System, years: int, seed: int) -> float:
    return cpu_s(firmgrid.simulate, system, years=years, seed=seed, engine="compiled") / years


def simulated(title: str, *runs: tuple[firmgrid.System, int]) -> float:
    """The two take turns for three rounds. Return how many times as long the first takes."""
    hours = [firmgrid.simulate(s, years=100, engine="compiled").lole_h.value for s, _ in runs]
    rounds = [[per_year_s(*run, seed) for run in runs] for seed in (1, 2, 3)]
    first, second = (1 / statistics.median(times) for times in zip(*rounds, strict=True))
    ratio = statistics.median(one / other for one, other in rounds)
    lole = f"LOLE about {hours[0]:.2g} h and {hours[1]:.2g} h"
    print(f"{title:44}{first:9,.0f}{second:9,.0f} years/s{ratio:8.1f}   {lole}", flush=True)
    return ratio


def congested() -> None:
    """With weak lines both shed load for about 570 h a year, and each hour is a linear program."""
    large, small = (
        1 / per_year_s(lattice(*size, line_mw=1200), years, 1)
        for size, years in (((10, 10), 4), ((2, 5), 1000))
    )
    title = "100 buses against 10, congested"
    print(f"{title:44}{large:9.2g}{small:9,.0f} years/s{small / large:8.0f}", flush=True)


def solved(title: str, system: firmgrid.System) -> None:
    firmgrid.solve(system)
    first, second = (cpu_s(firmgrid.solve, each) for each in (system, on_one_bus(system)))
    print(f"{title:44}{first:9.3g}{second:9.3g} s{first / second:14,.0f}", flush=True)


def main(paths: list[str]) -> int:
    rts, rbts = firmgrid.load("rts79-network"), firmgrid.load("rbts-network")
    twin = (on_one_bus(rts), 100_000)
    simulated("RTS-79, DC power flow, against one bus", (rts, 20_000), twin)
    simulated("RTS-79, any route, against one bus", (by_any_route(rts), 20_000), twin)
    for path in paths:
        with tempfile.TemporaryDirectory() as folder:
            areas = imported.pras_with_more_load(Path(path), Path(folder))
        simulated("rts.pras with 700 MW, against one bus", (areas, 5000), (on_one_bus(areas), 5000))
    large, small = lattice(10, 10), lattice(2, 5)
    ratios = [
        simulated("100 buses against 10, DC power flow", (large, 20_000), (small, 20_000)),
        simulated(
            "100 buses against 10, any route",
            (by_any_route(large), 20_000),
            (by_any_route(small), 20_000),
        ),
    ]
    congested()
    solved("RBTS analytically, against one bus", rbts)
    with tempfile.TemporaryDirectory() as folder:
        feeders = imported.oberrhein(Path(folder))
    solved("mv_oberrhein analytically, against one bus", feeders)
    print(f"Peak memory: {peak_mb():,.0f} MB")
    return int(max(ratios) > MOST_FOR_TEN_TIMES_THE_BUSES or peak_mb() > MOST_MB)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
