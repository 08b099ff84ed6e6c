"""The SOC Markov chain: its time beside simpy's, and whether its `error` covers the truth.

The first part solves `clinic`, a year of hourly data with a battery and six components that fail.
simpy would need most of an hour for 1 %. Its time is therefore the time of a shorter run, scaled by
the years that 1 % takes, which a long run on the compiled engine shows.
Imports and compilation are left out.
"""

import math
import sys
import time

import numpy as np

import firmgrid

TOTALS = ("lole_h", "eens_kwh", "lolf")
LONG_RUN, SHORT_RUN, QUEUES = 200_000, 2000, 200


def speed() -> bool:
    clinic = firmgrid.load("clinic")
    firmgrid.solve(clinic)
    start = time.process_time()
    solved = firmgrid.solve(clinic)
    chain_s = time.process_time() - start
    error = max(solved.indices[key].error / solved.indices[key].value for key in TOTALS)

    long = firmgrid.simulate(clinic, years=LONG_RUN, engine="compiled").indices
    margin = max((long[key].ci95[1] - long[key].value) / long[key].value for key in TOTALS)
    years = LONG_RUN * (margin / 0.01) ** 2
    start = time.process_time()
    firmgrid.simulate(clinic, years=SHORT_RUN, engine="simpy")
    short_s = time.process_time() - start
    simpy_s = short_s * years / SHORT_RUN

    print(f"chain: {chain_s:.1f} CPU s, with an error of {error:.2%}")
    print(f"simpy: {short_s:.1f} CPU s for {SHORT_RUN:,} years")
    print(f"       {simpy_s:,.0f} CPU s for the {years:,.0f} years that 1 % takes")
    print(f"ratio: {simpy_s / chain_s:,.0f}")
    return error <= 0.01 and chain_s < simpy_s


def honesty() -> bool:
    """Hold random stores behind an on/off grid against the fluid queue's closed form."""
    rng, misses, errors = np.random.default_rng(1), [], []
    for _ in range(QUEUES):
        mttr_h = 10 ** rng.uniform(-1, 2)
        mttf_h, kwh = mttr_h * 10 ** rng.uniform(0, 3), mttr_h * 10 ** rng.uniform(-1.5, 1.2)
        charge_kw = 10 ** rng.uniform(-1.5, 1)
        store = {"energy": f"{kwh} kWh", "power": "1 kW", "charge_power": f"{charge_kw} kW"}
        components = {
            "grid": {"type": "grid", "reliability": {"mttf": f"{mttf_h} h", "mttr": f"{mttr_h} h"}},
            "store": {"type": "battery", **store},
            "site": {"type": "load", "demand": "1 kW"},
        }
        found = firmgrid.solve(firmgrid.System(components)).lolp
        slope = 1 / mttr_h - 1 / mttf_h / charge_kw
        exact = mttr_h / (mttf_h + mttr_h) / (1 + math.expm1(slope * kwh) / slope / mttr_h)
        misses.append(abs(found.value / exact - 1))
        errors.append(found.error / exact)
    covered = int(np.sum(np.array(misses) <= np.array(errors) + 1e-9))
    print(f"of {QUEUES} fluid queues, {covered} lie within the stated error")
    print(f"the widest miss is {max(misses):.3%}, and the widest error {max(errors):.3%}")
    return covered >= 0.95 * QUEUES and max(misses) < 0.005


if __name__ == "__main__":
    sys.exit(int(not all([speed(), honesty()])))
