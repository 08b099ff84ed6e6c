"""RTS-79 in the PyPI packages gen-adequacy and assetra. Each function returns the LOLE in hours."""

import warnings

import gen_adequacy
import numpy as np
import pandas as pd
import xarray as xr
from assetra.metrics import LossOfLoadHours
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit, StorageUnit


def by_gen_adequacy(years: int, seed: int) -> float:
    """Sample hourly traces, and count the hours that fall short."""
    system, rng = gen_adequacy.ieee_rts(), np.random.default_rng(seed)
    short = (system.generation_trace(rng=rng) < system.load_profile for _ in range(years))
    return sum(map(np.count_nonzero, short)) / years


def by_assetra_with_battery(years: int, seed: int) -> float:
    """assetra draws each hour's outages anew. So they are brief, and a battery covers more."""
    rts, builder = gen_adequacy.ieee_rts(), EnergySystemBuilder()
    hours = pd.date_range("2019-01-01", periods=len(rts.load_profile), freq="h", unit="ns")

    def hourly(values: np.ndarray | float) -> xr.DataArray:
        return xr.DataArray(np.ones(len(hours)) * values, coords={"time": hours})

    builder.add_unit(DemandUnit(0, hourly(rts.load_profile)))
    builder.add_unit(StorageUnit(1, 200, 200, 200, 800, 0.85))
    units = [kind for kind in rts.gen_list for _ in range(kind.unit_count)]
    for number, unit in enumerate(units, start=2):
        mw, out = unit.unit_capacity, 1 - unit.unit_availability
        builder.add_unit(StochasticUnit(number, mw, hourly(mw), hourly(out)))
    np.random.seed(seed)  # noqa: NPY002, as assetra draws from numpy's global generator.
    simulation = ProbabilisticSimulation(hours[0], hours[-1], years)
    simulation.assign_energy_system(builder.build())
    with warnings.catch_warnings(action="ignore"):
        simulation.run()
        return float(LossOfLoadHours(simulation).evaluate())
