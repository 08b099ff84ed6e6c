"""Running independent blocks of periods, each from the long-run state."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.model.plant import Plant
from firmgrid.simulation.books import LOGS_EVENTS, TRACE_FROM, TRACE_UNTIL
from firmgrid.simulation.claim_sums import summary
from firmgrid.simulation.claims import cut_short, is_open
from firmgrid.simulation.clerk import Clerk
from firmgrid.simulation.compiled_engine import CompiledEngine
from firmgrid.simulation.forecast import new_forecast
from firmgrid.simulation.histories import Unit
from firmgrid.simulation.journal import EventLog
from firmgrid.simulation.lead_in import Engine, LeadIn
from firmgrid.simulation.ledger import Ledger, enter, new_ledger
from firmgrid.simulation.units import units_of

_FOLLOWED = 50
"""An event is followed beyond its block for so many periods, or of the longest outages."""


class Order(NamedTuple):
    """A block to run."""

    block: int
    periods: int
    periods_before: int


class Outcome(NamedTuple):
    totals: Floats
    measures: Floats
    metered: Floats
    damages: Floats
    """A `summary` for each weather year and case."""
    forgot_start: bool
    unfinished: int
    """How many events were priced before they had ended."""
    years: list[Floats]
    """The books' rows for the periods with a loss."""
    events: list[Iterable[Any]]
    by_weather_year: tuple[Outcome, ...] = ()
    """If there are several, these hold the `years` and the `events`."""


class Blocks:
    def __init__(
        self,
        plant: Plant,
        seed: int,
        engine: str,
        follow_all: bool = False,
        logs: bool = False,
        claims: bool = False,
    ) -> None:
        """With `logs`, each outcome lists its events."""
        self._plant, self._logs = plant, logs
        self.units = units_of(plant, seed)
        self.engine = _new_engine(
            engine, plant, len(self.units), new_ledger(plant, follow_all, claims)
        )
        self.clerk = Clerk(plant, seed, self.engine.ledger)
        self.lead_in = LeadIn(plant, seed, self.units, self.engine, self.clerk)

    def open(self, block: int, hours: float) -> bool:
        """Bring the plant to time zero. Tell whether its charge owes nothing to a guess."""
        forgot_start = self.lead_in.lead_to(block)
        self.clerk.open_books(block, hours)
        self._reached_h = hours
        self.engine.start([unit.history(block, hours) for unit in self.units], 0.0, self.clerk)
        self.engine.run_until(0.0)
        return forgot_start

    def open_by_ages(self, block: int) -> tuple[bool, Ints, Floats]:
        """Do as `open` does, but draw no future. Add each unit's own state, and its age in it."""
        forgot_start, ledger = self.lead_in.lead_to(block), self.engine.ledger
        self.clerk.open_books(block)
        found = [unit.at_start(block) for unit in self.units if isinstance(unit, Unit)]
        states: Any = [u.first_state + s for u, (s, _) in zip(self.units, found, strict=True)]
        enter(ledger.tables, ledger.present, states + self.clerk.own_states())
        return forgot_start, ints(state for state, _ in found), floats(age for _, age in found)

    def __call__(self, order: Order) -> Outcome:
        """Simulate a block. Its last event is followed beyond it."""
        ledger, clerk, hours = self.engine.ledger, self.clerk, order.periods * self._plant.period_h
        books = ledger.books
        years: list[Floats] = []
        events: list[Iterable[Any]] = []
        clerk.read_years = clerk.read_journal = None
        forgot_start = self.open(order.block, hours)
        clerk.read_years = years.append
        if self._logs:
            numbers = range(order.periods_before + 1, order.periods_before + 1 + order.periods)
            log = EventLog(self._plant, ledger, numbers, events.append)
            clerk.read_journal, books.marks[LOGS_EVENTS] = log.read, 1
        self.engine.run_until(hours)
        clerk.attend(year_is_over=True)
        totals, measures, metered = map(np.array, (books.totals, books.measures, books.metered))
        clerk.read_years = None
        self._follow(hours, lambda: is_open(ledger.claims))
        unfinished = cut_short(ledger.claims)
        clerk.attend(year_is_over=True)
        damages = summary(self._plant, ledger.claims.tallies, hours)
        if self._logs:
            self.follow_event(hours)
            log.close(has_ended=not ledger.present.short[0])
        return Outcome(totals, measures, metered, damages, forgot_start, unfinished, years, events)

    def follow_event(self, end_h: float) -> None:
        self._follow(end_h, lambda: bool(self.engine.ledger.present.short[0]))
        self.clerk.attend(year_is_over=True)

    def _follow(self, end_h: float, goes_on: Callable[[], bool]) -> None:
        plant = self._plant
        while goes_on() and self._reached_h - end_h < self._farthest_h:
            self._reached_h += self._reached_h - end_h or plant.step_h
            self.engine.run_until(self._reached_h)

    @functools.cached_property
    def _farthest_h(self) -> float:
        outages_h = [model.time_away_h for model, _ in self._plant.processes]
        return _FOLLOWED * max([self._plant.period_h, *outages_h])

    def journal(self, block: int, periods: int, from_h: float, until_h: float) -> Floats:
        """Run a block of so many periods again, and return the spans that reach into a stretch."""
        books, period_h = self.engine.ledger.books, self._plant.period_h
        parts: list[Floats] = []
        self.open(block, periods * period_h)
        self.clerk.read_journal = lambda rows: parts.append(rows[rows[:, 1] > from_h])
        # Spans are logged by their start, and the first may have begun as early as its period.
        books.instants_h[TRACE_FROM] = from_h // period_h * period_h
        books.instants_h[TRACE_UNTIL] = until_h
        self.engine.run_until(until_h)
        self.clerk.attend(year_is_over=True)
        books.instants_h[TRACE_FROM], self.clerk.read_journal = math.inf, None
        return np.concatenate(parts)


class MixedBlocks:
    """Runs each block in every case of a plant, on the same histories, and weighs the totals.

    Drawing a case for each block would mostly miss the unlikely ones, which matter most.
    """

    def __init__(self, plant: Plant, seed: int, engine: str, follow_all: bool) -> None:
        self._chances = [chance for chance, _ in plant.cases]
        self._cases = [
            Blocks(case, seed, engine, follow_all, claims=True) for _, case in plant.cases
        ]

    def __call__(self, order: Order) -> Outcome:
        return _joined([blocks(order) for blocks in self._cases], self._chances)


class WeatherBlocks:
    """Shares a block's periods evenly among the weather years, each on histories of its own.

    So the scatter between blocks owes nothing to how the weather years differ.
    """

    def __init__(self, plant: Plant, make: Callable[[Plant], Callable[[Order], Outcome]]) -> None:
        self._years = [make(year) for year in plant.years]

    def __call__(self, order: Order) -> Outcome:
        count = len(self._years)
        each = order.periods // count
        found = tuple(
            blocks(Order(order.block * count + year, each, order.periods_before + year * each))
            for year, blocks in enumerate(self._years)
        )
        return _joined(found, [1.0] * count)._replace(by_weather_year=found)


def _joined(parts: Sequence[Outcome], weights: Sequence[float]) -> Outcome:
    weighed = [
        [weight * sums for sums in part[:4]] for part, weight in zip(parts, weights, strict=True)
    ]
    totals, measures, metered, damages = zip(*weighed, strict=True)
    return Outcome(
        totals=np.sum(totals, axis=0),
        measures=np.sum(measures, axis=0),
        metered=np.sum(metered, axis=0),
        damages=np.concatenate(damages),
        forgot_start=all(part.forgot_start for part in parts),
        unfinished=sum(part.unfinished for part in parts),
        years=[],
        events=[],
    )


def _new_engine(name: str, plant: Plant, units: int, ledger: Ledger) -> Engine:
    if name == "compiled":
        return CompiledEngine(ledger, new_forecast(plant, ledger.tables, units))
    from firmgrid.simulation.simpy_engine import SimpyEngine

    return SimpyEngine(ledger)
