"""Running independent replications of periods, each from the long-run state."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import COMPILED, ONLY_ON_SIMPY
from firmgrid.simulation.compiled.engines.compiled import CompiledEngine
from firmgrid.simulation.compiled.engines.host import KernelHost
from firmgrid.simulation.compiled.engines.interpreted import InterpretedEngine
from firmgrid.simulation.compiled.engines.screening import new_screening
from firmgrid.simulation.compiled.engines.switch_histories import switched
from firmgrid.simulation.compiled.replications.event_log import EventLog, trace_columns
from firmgrid.simulation.compiled.replications.horizon_start import HorizonStart
from firmgrid.simulation.compiled.replications.pasts import Engine
from firmgrid.simulation.compiled.replications.random_warm_up import RandomWarmUp
from firmgrid.simulation.compiled.replications.warm_up import CouplingWarmUp
from firmgrid.simulation.compiled.stepper.accumulators import LOGS_EVENTS, TRACE_FROM, TRACE_UNTIL
from firmgrid.simulation.compiled.stepper.by_weather import by_weather_year, with_momentary
from firmgrid.simulation.compiled.stepper.cost_records import close_unfinished, is_open
from firmgrid.simulation.compiled.stepper.stepping import Stepper, enter, new_stepper
from firmgrid.simulation.compiled.stepper.system_state import BUSY
from firmgrid.simulation.cost_sums import summaries
from firmgrid.simulation.events import Events, Logging
from firmgrid.simulation.histories.of_plant import units_of
from firmgrid.simulation.outcome import Outcome, ReplicationTask, follow_up_h


class CompiledReplications:
    def __init__(
        self,
        plant: Plant,
        seed: int,
        engine: str,
        tracks_flows: bool = False,
        logs: Logging = Logging.NOTHING,
        cost_records: bool = False,
        traces: bool = False,
    ) -> None:
        """With `logs`, each outcome lists its events. The other options are `new_stepper`'s."""
        COMPILED.require(plant, among=ONLY_ON_SIMPY)
        self._plant, self._logs, self._follow_up_h = plant, logs, follow_up_h(plant)
        self.units = switched(plant, seed, units_of(plant, seed))
        options = {"tracks_flows": tracks_flows, "cost_records": cost_records, "traces": traces}
        start = functools.partial(_engine_and_host, plant, seed, len(self.units), options)
        own = self.engine, self.host = start(engine)
        warm_up = RandomWarmUp if plant.controllers or plant.has_hysteresis else CouplingWarmUp
        self.warm_up: CouplingWarmUp | RandomWarmUp | HorizonStart = (
            HorizonStart(plant, self.engine.stepper, self.host)
            if plant.horizon
            else warm_up(plant, seed, self.units, own, functools.partial(start, "compiled"))
        )

    def open(self, replication: int, hours: float) -> bool:
        """Bring the plant to time zero. Tell whether it is known to be in its steady state."""
        is_warmed_up = self.warm_up.run_to_time_zero(replication)
        self.host.reset_accumulators(replication, hours)
        self._reached_h = hours
        self.engine.start([unit.history(replication, hours) for unit in self.units], 0.0, self.host)
        self.engine.run_until(0.0)
        return is_warmed_up

    def open_in_states(self, replication: int, states: Any) -> bool:
        """Do as `open` does, with these states in place of the histories. No future is drawn."""
        is_warmed_up, stepper = self.warm_up.run_to_time_zero(replication), self.engine.stepper
        self.host.reset_accumulators(replication, 0.0)
        stepper.cost_records.until_h[0] = stepper.weather.until_h[0] = math.inf
        enter(stepper.tables, stepper.system, states + self.host.own_states())
        return is_warmed_up

    def __call__(self, task: ReplicationTask) -> Outcome:
        """Simulate a replication. Its last event is followed beyond it."""
        stepper, host, hours = self.engine.stepper, self.host, task.periods * self._plant.period_h
        plant, accumulators = self._plant, stepper.accumulators
        years: list[Floats] = []
        events: list[Events] = []
        host.read_years = host.read_trace = None
        is_warmed_up = self.open(task.replication, hours)
        host.read_years = years.append
        if self._logs:
            log = EventLog(plant, stepper, hours, self._logs)
            self.log_to(log.read)
        running_sums = (
            accumulators.totals,
            accumulators.measures,
            stepper.controllers.panel.totals,
            accumulators.metered,
            stepper.cost_records.tallies,
        )
        so_far = np.zeros((1 + (plant.horizon or 1), sum(map(len, running_sums))))
        late = []
        for year, reading in enumerate(so_far[1:], 1):
            self._run_until(until_h := year * plant.period_h if plant.horizon else hours)
            np.concatenate(running_sums, out=reading)
            late.append(host.take_late(until_h))
        host.service(year_is_over=True)
        host.read_years = None
        of_weather = by_weather_year(stepper.weather, stepper.weather.totals, accumulators.totals)
        sums, unfinished = np.diff(so_far, axis=0), 0
        ends = [*itertools.accumulate(map(len, running_sums), initial=0)]
        totals, measures, *metered, tallies = (sums[:, a:b] for a, b in itertools.pairwise(ends))
        if plant.times_events:
            limit_h = hours + stepper.interruptions.limit_h
            self._follow(hours, lambda: stepper.system.is_shed[0] and self._reached_h <= limit_h)
            host.service(year_is_over=True)
            totals += [*late[1:], host.take_late(hours)]
        if len(stepper.cost_records.tallies):
            self._follow(hours, lambda: is_open(stepper.cost_records))
            unfinished = close_unfinished(stepper.cost_records)
            host.service(year_is_over=True)
            tallies[-1] += stepper.cost_records.tallies - so_far[-1, ends[-2] :]
        costs, weather_costs = np.split(
            np.array(stepper.cost_records.costs), [len(sums) * len(stepper.cost_records.factor)]
        )
        damages = summaries(plant, tallies, costs, hours)
        parts = self._by_weather_year(of_weather, weather_costs, hours, is_warmed_up)
        if self._logs:

            def is_in_event() -> bool:
                host.service(year_is_over=True)
                return log.is_open

            self._follow(hours, is_in_event)
            events.append(log.events())
        found = Outcome(
            totals, measures, np.hstack(metered), damages, is_warmed_up, unfinished, years, events
        )
        return (found if plant.horizon else found.over(slice(1)))._replace(by_weather_year=parts)

    def _by_weather_year(
        self, totals: Floats, costs: Floats, hours: float, is_warmed_up: bool
    ) -> tuple[Outcome, ...]:
        if not len(totals):
            return ()
        stepper, nothing = self.engine.stepper, np.zeros((1, 0))
        totals = with_momentary(stepper.weather, totals)
        tallies = by_weather_year(
            stepper.weather, stepper.weather.tallies, stepper.cost_records.tallies
        )
        parts = (
            Outcome(own[None], nothing, nothing, damages[None], is_warmed_up, 0, [], [])
            for own, damages in zip(
                totals, summaries(self._plant, tallies, costs, hours), strict=True
            )
        )
        return tuple(part if self._plant.horizon else part.over(slice(1)) for part in parts)

    def _run_until(self, until_h: float) -> None:
        while isinstance(start := self.warm_up, HorizonStart) and start.next_fade_h < until_h:
            self.engine.run_until(start.next_fade_h)
            start.fade()
        self.engine.run_until(until_h)

    def log_to(self, read: Callable[[Floats], None]) -> None:
        """Hand each interval of shortfall in the replication just opened to one more reader."""
        earlier = self.host.read_trace

        def both(rows: Floats) -> None:
            if earlier:
                earlier(rows)
            read(rows)

        self.host.read_trace, self.engine.stepper.accumulators.control[LOGS_EVENTS] = both, 1

    def follow_event(self, end_h: float) -> None:
        self._follow(end_h, lambda: bool(self.engine.stepper.system.is_shed[0]))
        self.host.service(year_is_over=True)

    def _follow(self, end_h: float, goes_on: Callable[[], bool]) -> None:
        plant = self._plant
        while goes_on() and self._reached_h - end_h < self._follow_up_h:
            self._reached_h += self._reached_h - end_h or plant.step_h
            self.engine.run_until(self._reached_h)

    def trace(self, replication: int, periods: int, period: int) -> dict[str, Floats]:
        """Run a replication of so many periods again, and follow one of them step by step."""
        plant, from_h = self._plant, period * self._plant.period_h
        rows = self.trace_rows(replication, periods, from_h, (period + 1) * plant.period_h)
        return trace_columns(plant.faded(period), self.engine.stepper, rows, from_h)

    def trace_rows(self, replication: int, periods: int, from_h: float, until_h: float) -> Floats:
        """Run a replication again, and return the logged intervals that overlap the given hours."""
        accumulators, period_h = self.engine.stepper.accumulators, self._plant.period_h
        parts: list[Floats] = []
        self.open(replication, periods * period_h)
        self.host.read_trace = lambda rows: parts.append(rows[rows[:, 1] > from_h])
        # Intervals are logged by their start, and the first may have begun as early as its period.
        self._run_until(first_h := from_h // period_h * period_h)
        accumulators.instants_h[TRACE_FROM], self.engine.stepper.system.counters[BUSY] = first_h, 1
        accumulators.instants_h[TRACE_UNTIL] = until_h
        self._run_until(until_h)
        self.host.service(year_is_over=True)
        accumulators.instants_h[TRACE_FROM], self.host.read_trace = math.inf, None
        return np.concatenate(parts)


def _engine_and_host(
    plant: Plant, seed: int, units: int, options: dict[str, bool], name: str
) -> tuple[Engine, KernelHost]:
    stepper = new_stepper(plant, name == "compiled", **options)
    engine = _new_engine(name, plant, units, stepper)
    return engine, KernelHost(plant, seed, engine.stepper)


def _new_engine(name: str, plant: Plant, units: int, stepper: Stepper) -> Engine:
    if name == "compiled":
        return CompiledEngine(stepper, new_screening(plant, stepper.tables, units))
    return InterpretedEngine(stepper)
