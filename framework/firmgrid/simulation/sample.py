"""The blocks of a run, and the estimates that they give."""

from __future__ import annotations

import attrs
import numpy as np

from firmgrid.arrays import Floats, floats
from firmgrid.model.plant import Plant
from firmgrid.results.estimate import Estimate
from firmgrid.results.indices import ENERGY, ENTRIES, EVENTS, HOURS, TOTALS, unit_of
from firmgrid.results.result import Indices
from firmgrid.results.yearly import PERCENTS, Yearly
from firmgrid.simulation.blocks import Outcome
from firmgrid.simulation.books import DAYS, WIDTH
from firmgrid.simulation.energy import accounts
from firmgrid.simulation.rare import UNSEEN, Outages, largest, long_outages
from firmgrid.simulation.spread import Spread
from firmgrid.simulation.statistics import chance, ratio
from firmgrid.units import DAY_H


@attrs.define
class Sample:
    """The blocks so far. Periods within a block depend on each other, and blocks do not."""

    plant: Plant
    spread: Spread = attrs.field(factory=Spread, init=False)
    _periods: list[int] = attrs.field(factory=list, init=False)
    _outcomes: list[Outcome] = attrs.field(factory=list, init=False)

    def add(self, periods: int, outcome: Outcome) -> None:
        self._periods.append(periods)
        self._outcomes.append(outcome)

    def periods_in(self, block: int) -> int:
        return self._periods[block]

    @property
    def assumed_starts(self) -> int:
        """The number of blocks whose first charge is not known to be that of the long run."""
        return sum(not outcome.forgot_start for outcome in self._outcomes)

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
        totals = np.array(
            [o.totals[account * WIDTH : (account + 1) * WIDTH] for o in self._outcomes]
        )
        periods = floats(self._periods)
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

    def yearly(self) -> Yearly:
        with_loss = floats(self.spread.with_loss.get(block, 0) for block in range(self.blocks))
        unseen = min(1.0, UNSEEN / self.periods) if self.plant.is_random else 0.0
        any_loss = chance(with_loss, floats(self._periods), self.degrees_of_freedom, unseen)
        percentiles = {
            key: {p: self.spread.percentile(total, p, self.periods) for p in PERCENTS}
            for total, key in enumerate(TOTALS)
        }
        return Yearly(any_loss=any_loss, percentiles=percentiles)

    def energy(self) -> dict[str, dict[str, Estimate]]:
        periods, period_h = floats(self._periods), self.plant.period_h
        found = accounts(self.plant, np.array([outcome.measures for outcome in self._outcomes]))
        return {
            name: {
                key: attrs.evolve(self._ratio(own[key], periods, None), unit=unit_of(key, period_h))
                for key in ENTRIES
                if key in own
            }
            for name, own in found.items()
        }

    def _ratio(self, above: Floats, below: Floats, bound_if_unseen: float | None) -> Estimate:
        return ratio(above, below, self.degrees_of_freedom, bound_if_unseen)
