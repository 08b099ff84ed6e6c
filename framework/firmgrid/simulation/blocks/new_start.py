"""Beginning a history of the horizon, and letting its stores fade from year to year."""

from __future__ import annotations

import math

from firmgrid.dispatch.batch import point_before_start
from firmgrid.dispatch.site import build_site
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.engines.clerk import Clerk
from firmgrid.simulation.ledger.present import ALARM, BUSY
from firmgrid.simulation.ledger.reservoirs import build_reservoirs
from firmgrid.simulation.ledger.stepping import Ledger

_OF_SITE = ("floor_kwh", "usable_kwh")
_OF_RESERVOIRS = ("brim_kwh", "rounding_kwh", "refill_kwh", "start_kwh", "stop_kwh")


class NewStart:
    """Takes the place of the lead-in."""

    forgetting_h = 0.0

    def __init__(self, plant: Plant, ledger: Ledger, clerk: Clerk) -> None:
        self._ledger, self._clerk, self._period_h = ledger, clerk, plant.period_h
        self._short, self._cut = (flags.astype(int).tolist() for flags in point_before_start(plant))
        self._sizes = [_sizes(plant.faded(year)) for year in range(plant.horizon * plant.fades)]
        self._year = 0

    @property
    def next_fade_h(self) -> float:
        is_last = self._year + 1 >= len(self._sizes)
        return math.inf if is_last else (self._year + 1) * self._period_h

    def lead_to(self, block: int) -> bool:
        if self._year:
            self._resize(0)
        present = self._ledger.present
        self._clerk.begin(block, 0.0, 1.0)
        present.short[:] = self._short
        if len(self._ledger.claims.factor):
            present.cut[:] = self._cut
        return True

    def fade(self) -> None:
        """Begin the next year. Each store keeps its state of charge."""
        present, usable_kwh = self._ledger.present, self._ledger.site.usable_kwh
        shares = [held / usable for held, usable in zip(present.held_kwh, usable_kwh, strict=False)]
        self._resize(self._year + 1)
        for store, share in enumerate(shares):
            present.held_kwh[store] = share * usable_kwh[store]
        present.gauge[BUSY], present.clock_h[ALARM] = 1, -math.inf

    def _resize(self, year: int) -> None:
        ledger, self._year = self._ledger, year
        for key, values in self._sizes[year].items():
            getattr(ledger.site if key in _OF_SITE else ledger.reservoirs, key)[:] = values
        if any(ledger.site.leak_per_h):
            # What it takes to keep a store full is part of an operating point.
            rows = ledger.memo.row
            rows[:] = [-1] * len(rows) if isinstance(rows, list) else -1


def _sizes(plant: Plant) -> dict[str, list[float]]:
    site = build_site(plant)
    owners = (
        dict.fromkeys(_OF_SITE, site),
        dict.fromkeys(_OF_RESERVOIRS, build_reservoirs(plant, site)),
    )
    return {key: getattr(owner, key).tolist() for each in owners for key, owner in each.items()}
