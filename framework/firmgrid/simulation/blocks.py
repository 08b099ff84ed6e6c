"""Running independent blocks of periods, each from the long-run state."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.plant import Plant
from firmgrid.simulation.books import LOGS_EVENTS, TRACE_FROM, TRACE_UNTIL
from firmgrid.simulation.clerk import Clerk, Reader
from firmgrid.simulation.compiled_engine import CompiledEngine
from firmgrid.simulation.histories import units_of
from firmgrid.simulation.lead_in import Engine, LeadIn
from firmgrid.simulation.ledger import new_ledger

_FOLLOWED_PERIODS = 100


class Outcome(NamedTuple):
    totals: Floats
    measures: Floats
    forgot_start: bool


class Blocks:
    def __init__(self, plant: Plant, seed: int, engine: str, follow_all: bool = False) -> None:
        self._plant = plant
        self.units = units_of(plant, seed)
        self.engine = _new_engine(engine, plant, follow_all)
        self.clerk = Clerk(plant, seed, self.engine.ledger)
        self._lead_in = LeadIn(plant, seed, self.units, self.engine, self.clerk)

    def open(self, block: int, hours: float) -> bool:
        """Bring the plant to time zero. Tell whether its charge owes nothing to a guess."""
        forgot_start = self._lead_in.lead_to(block)
        self.clerk.open_books(block)
        self.engine.start([unit.history(block, hours) for unit in self.units], 0.0, self.clerk)
        self.engine.run_until(0.0)
        return forgot_start

    def run(self, block: int, periods: int, years: Reader, events: Reader | None = None) -> Outcome:
        """Simulate a block. `events` reads its spans of shortfall, up to the last event's end."""
        books, clerk, hours = self.engine.ledger.books, self.clerk, periods * self._plant.period_h
        forgot_start = self.open(block, hours)
        clerk.read_years, clerk.read_journal = years, events
        books.marks[LOGS_EVENTS] = int(events is not None)
        self.engine.run_until(hours)
        clerk.attend(year_is_over=True)
        outcome = Outcome(np.array(books.totals), np.array(books.measures), forgot_start)
        clerk.read_years = None
        if events:
            self._follow_event(hours)
        return outcome

    def _follow_event(self, end_h: float) -> None:
        more_h, period_h = self._plant.step_h, self._plant.period_h
        while self.engine.ledger.present.short[0] and more_h < _FOLLOWED_PERIODS * period_h:
            self.engine.run_until(end_h + more_h)
            more_h *= 2
        self.clerk.attend(year_is_over=True)

    def trace(self, block: int, periods: int, traced: int) -> Floats:
        """Run a block again as far as one of its periods, and return that period's journal."""
        books, period_h = self.engine.ledger.books, self._plant.period_h
        parts: list[Floats] = []
        self.open(block, periods * period_h)
        self.clerk.read_journal = parts.append
        books.instants_h[TRACE_FROM] = traced * period_h
        books.instants_h[TRACE_UNTIL] = (traced + 1) * period_h
        self.engine.run_until((traced + 1) * period_h)
        self.clerk.attend(year_is_over=True)
        books.instants_h[TRACE_FROM] = math.inf
        return np.concatenate(parts)


def _new_engine(name: str, plant: Plant, follow_all: bool) -> Engine:
    ledger = new_ledger(plant, follow_all)
    if name == "compiled":
        return CompiledEngine(ledger)
    from firmgrid.simulation.simpy_engine import SimpyEngine

    return SimpyEngine(ledger)
