"""Simulated years of RTS-79 per CPU second, beside the PyPI package gen-adequacy.

The three take turns, so that a busy spell of the machine falls on all of them. Each round gives
a ratio, and the median counts. Imports and compilation are left out, for all alike.
"""

import statistics
import sys
import time
from collections.abc import Callable

import gen_adequacy
import numpy as np

import firmgrid

ROUNDS = 7
LEAST_RATIOS = {"simpy": 0.4, "compiled": 10.0}
YEARS = {"gen-adequacy": 2000, "simpy": 2000, "compiled": 100_000}


def peer(years: int, seed: int) -> float:
    """Sample hourly traces with gen-adequacy, and count the hours that fall short."""
    system, rng = gen_adequacy.ieee_rts(), np.random.default_rng(seed)
    short = (system.generation_trace(rng=rng) < system.load_profile for _ in range(years))
    return sum(map(np.count_nonzero, short)) / years


def ours(engine: str) -> Callable[[int, int], float]:
    system = firmgrid.load("rts79")
    return lambda years, seed: float(
        firmgrid.simulate(system, years=years, seed=seed, engine=engine).lole_h
    )


def main() -> int:
    runners = {"gen-adequacy": peer, "simpy": ours("simpy"), "compiled": ours("compiled")}
    rates: dict[str, list[float]] = {name: [] for name in runners}
    loles: dict[str, list[float]] = {name: [] for name in runners}
    for run in runners.values():
        run(10, 0)
    for seed in range(1, ROUNDS + 1):
        for name, run in runners.items():
            start = time.process_time()
            loles[name].append(run(YEARS[name], seed))
            rates[name].append(YEARS[name] / (time.process_time() - start))

    print(f"{'':14}{'years/CPU s':>12}{'ratio':>8}{'range':>16}{'needed':>8}{'LOLE, h':>9}")
    missed = False
    for name, own in rates.items():
        ratios = np.divide(own, rates["gen-adequacy"])
        ratio, needed = float(np.median(ratios)), LEAST_RATIOS.get(name)
        missed |= ratio < (needed or 0)
        span = f"{ratios.min():.2f} to {ratios.max():.2f}"
        print(
            f"{name:14}{statistics.median(own):12,.0f}{ratio:8.2f}{span:>16}"
            f"{needed or '':>8}{statistics.mean(loles[name]):9.2f}"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
