"""From the totals of independent blocks to estimates with honest intervals."""

from __future__ import annotations

import math

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.plant import Plant
from firmgrid.results.estimate import Estimate
from firmgrid.results.indices import ENERGY, EVENTS, HOURS
from firmgrid.results.result import Indices
from firmgrid.simulation.ledger import DAYS, WIDTH
from firmgrid.simulation.rare import UNSEEN, Outages, largest, long_outages
from firmgrid.units import DAY_H


@attrs.define
class Sample:
    """The blocks so far. Periods within a block depend on each other, and blocks do not."""

    plant: Plant
    _periods: list[int] = attrs.field(factory=list, init=False)
    _totals: list[Floats] = attrs.field(factory=list, init=False)

    def add(self, periods: int, totals: Floats) -> None:
        self._periods.append(periods)
        self._totals.append(totals)

    @property
    def blocks(self) -> int:
        return len(self._periods)

    @property
    def periods(self) -> int:
        return sum(self._periods)

    @property
    def degrees_of_freedom(self) -> float:
        """One less than the number of equal blocks that would be worth as much as these."""
        return self.periods**2 / sum(size**2 for size in self._periods) - 1

    @property
    def outages(self) -> list[Outages]:
        return long_outages(self.plant, max(self._periods) * self.plant.period_h)

    @property
    def longest_unseen_h(self) -> float:
        """The length that is assumed of events, where none was seen."""
        return max(self.plant.period_h, largest(self.outages, "lole_h"))

    def indices(self, account: int) -> Indices:
        """Return the indices of the system, which is account 0, or of a load."""
        plant = self.plant
        totals = np.array([row[account * WIDTH : (account + 1) * WIDTH] for row in self._totals])
        periods = np.array(self._periods, dtype=np.float64)
        demand_kw = plant.demand_kw(plant.loads[account - 1]) if account else plant.total_demand_kw

        # Seeing no event bounds their frequency. Their length is bounded by assumption.
        most_events = UNSEEN / self.periods if demand_kw.any() else 0.0
        most_share = 0.0
        if not totals[:, HOURS].any():
            most_share = min(1.0, most_events * self.longest_unseen_h / plant.period_h)
        most_kwh = most_share * float(demand_kw @ np.diff(plant.edges_h))
        estimates = {
            "lole_h": self._ratio(totals[:, HOURS], periods, most_share * plant.period_h),
            "lolp": self._ratio(totals[:, HOURS], periods * plant.period_h, most_share),
            "eens_kwh": self._ratio(totals[:, ENERGY], periods, most_kwh),
            "lolf": self._ratio(totals[:, EVENTS], periods, most_events),
            "lold_h": self._ratio(totals[:, HOURS], totals[:, EVENTS], None),
        }
        for key, most in (("lole_h", plant.period_h), ("lolp", 1.0)):
            if (ci95 := estimates[key].ci95) and ci95[1] > most:
                estimates[key] = attrs.evolve(estimates[key], ci95=(min(ci95[0], most), most))
        if account == 0 and plant.days:
            most_days = most_share * plant.period_h / DAY_H
            estimates["lole_d"] = self._ratio(totals[:, DAYS], periods, most_days)
        return Indices(estimates, plant.period_h)

    def _ratio(self, above: Floats, below: Floats, bound_if_unseen: float | None) -> Estimate:
        """Estimate the ratio of two sums over the blocks, with the delta method's error."""
        from scipy.special import stdtrit

        if not below.any():
            return Estimate(value=None)
        value = math.fsum(above) / math.fsum(below)
        if value == 0 and bound_if_unseen is not None:
            return Estimate(value=0.0, stderr=0.0, ci95=(0.0, bound_if_unseen))
        if np.count_nonzero(below) < 2:
            return Estimate(value=value)
        freedom = self.degrees_of_freedom
        scatter = math.fsum((above - value * below) ** 2) * (freedom + 1) / freedom
        stderr = math.sqrt(scatter) / math.fsum(below)
        if stderr < 1e-10 * value:
            stderr = 0.0  # Every block was the same, but for rounding.
        margin = stderr * float(stdtrit(freedom, 0.975))
        return Estimate(value=value, stderr=stderr, ci95=(max(0.0, value - margin), value + margin))
