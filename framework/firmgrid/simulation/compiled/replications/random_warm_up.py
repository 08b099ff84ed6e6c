"""A warm-up of random length from a random charge, for plants that coupling cannot settle.

Under a controller, or where an empty store is left to fill, more charge now may mean less later.
Runs from empty and from full then only show how long a warm-up is needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from firmgrid.model.plant.plant import Plant
from firmgrid.progress import step
from firmgrid.simulation.compiled.engines.host import KernelHost
from firmgrid.simulation.compiled.replications.pasts import Engine, Pasts
from firmgrid.simulation.compiled.replications.unit_ages import ageing_h
from firmgrid.simulation.control.warm_up import Gap, find_length
from firmgrid.simulation.histories.drawn import AnyUnit, RandomStream

_PROBE = -1


class RandomWarmUp:
    def __init__(
        self,
        plant: Plant,
        seed: int,
        units: list[AnyUnit],
        own: tuple[Engine, KernelHost],
        make_compiled: Callable[[], tuple[Engine, KernelHost]],
    ) -> None:
        self._units, self._stream = units, RandomStream(seed, "warm-up")
        self._pasts = Pasts(plant, units, own, make_compiled, math.inf)
        # A tank may hold nothing.
        self._capacity_kwh = np.array(own[0].stepper.reservoirs.capacity_kwh).clip(1e-30)
        with step("finding the warm-up", is_usually_brief=True):
            hours, has_settled = find_length(plant, self._gap)
        self._hours, ages_settle = ageing_h(plant, self._pasts, _PROBE, hours, self._reach_back)
        self._is_enough = has_settled and ages_settle
        self.sufficient_h = self._hours if has_settled else math.inf
        self._reach_back(2 * self._hours)

    def run_to_time_zero(self, replication: int) -> bool:
        stretch, fullness = self._stream.open(replication).random(2).tolist()
        hours = self._hours * (1 + stretch)
        with step("warm-up", is_usually_brief=True):
            self._pasts.run(replication, self._pasts.drawn(replication, hours), hours, fullness)
        return self._is_enough

    def _gap(self, hours: float) -> Gap:
        self._reach_back(hours)
        drawn = self._pasts.drawn(_PROBE, hours)
        empty, full = (self._pasts.run(_PROBE, drawn, hours, fill) for fill in (0.0, 1.0))
        shares = np.abs(empty.stored_kwh - full.stored_kwh) / self._capacity_kwh
        in_standby = (empty.standby_units != full.standby_units).any()
        return Gap(float(shares.max(initial=0.0)), bool(in_standby))

    def _reach_back(self, hours: float) -> None:
        for unit in self._units:
            unit.reach_back(hours)
