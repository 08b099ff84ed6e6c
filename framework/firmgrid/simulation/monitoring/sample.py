"""Plain sampling that also keeps what plots need, and looks after the critical loads."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.plant.plant import Plant
from firmgrid.results.result import Indices
from firmgrid.simulation.compiled.replications.event_log import split_rows
from firmgrid.simulation.compiled.replications.runner import CompiledReplications
from firmgrid.simulation.events import Logging
from firmgrid.simulation.monitoring.event_tally import (
    EventTally,
    ReplicationTally,
    by_month_and_hour,
)
from firmgrid.simulation.outcome import Outcome, ReplicationTask
from firmgrid.simulation.sampling.combined import Maker
from firmgrid.simulation.sampling.plain import PlainSample
from firmgrid.simulation.sampling.sample import Precision
from firmgrid.simulation.sampling.settings import Settings

_FEWEST_REPLICATIONS = 5
"""With fewer, an interval is so wide that it would dwarf all that follows."""
_GROWTH = 1.07


class Milestone(NamedTuple):
    """What a run would have given, had it stopped here."""

    periods: int
    indices: Indices


class MonitoredSample(PlainSample):
    def __init__(
        self, plant: Plant, settings: Settings, tallies: bool, critical: Sequence[str] = ()
    ) -> None:
        super().__init__(plant, settings)
        self._critical = [plant.load_points[name] for name in critical]
        self.tally = EventTally(plant.period_h) if tallies else None
        if self.tally and critical:
            self.tally.of_critical = EventTally(plant.period_h)
        self.calendars: list[tuple[int, Floats]] = []
        """Each replication's periods, and its hours of shortfall by month and hour of the day."""
        self.runs_on_simpy = not tallies or self.work.refusal() is not None
        self.milestones: list[Milestone] = []

    def precision(self, load_point: int = 0) -> Precision:
        """A load that is shed by design would end the run before the critical ones were known."""
        found = [*map(super().precision, (load_point, *self._critical))]
        return Precision(*map(max, zip(*found, strict=True)))

    def widening(self, load_point: int) -> dict[str, float]:
        """Judge each figure by itself, as a study does, so that it has one margin in both."""
        return self.beyond_margins(load_point)

    def _engine_maker(self, engine: str, logs: Logging) -> Maker:
        if self.tally is None:
            return super()._engine_maker(engine, logs)
        seed = self._settings.seed
        if engine == "simpy":
            from firmgrid.simulation.monitoring.on_simpy import TallyingOnSimpy

            return functools.partial(TallyingOnSimpy, seed=seed, logs=logs, critical=self._critical)
        return functools.partial(
            _TallyingReplications,
            critical=self._critical,
            seed=seed,
            engine=engine,
            logs=logs,
            cost_records=True,
        )

    def add(self, periods: int, outcome: Outcome) -> None:
        for tally in outcome.tallies:
            assert self.tally
            self.tally.add(tally)
        if self.tally and len(self.tally.shed_h):
            shed_h = np.sum([tally.shed_h for tally in outcome.tallies], axis=0)
            self.calendars.append((periods, by_month_and_hour(self.plant.period_h, shed_h)))
        super().add(periods, outcome)
        last = self.milestones[-1].periods if self.milestones else 0
        if self.replications >= _FEWEST_REPLICATIONS and self.periods >= _GROWTH * last:
            self.milestones.append(Milestone(self.periods, self.indices(0)))


class _TallyingReplications(CompiledReplications):
    """Gives a replication's tally in place of its events.

    Listing them would take many times the run.
    """

    def __init__(self, plant: Plant, critical: Sequence[int], **options: Any) -> None:
        super().__init__(plant, **options)
        self._critical = [*critical]

    def __call__(self, task: ReplicationTask) -> Outcome:
        hours = task.periods * self._plant.period_h
        self._tally = ReplicationTally(self._plant.period_h, task.replication, hours)
        self._of_critical = ReplicationTally(self._plant.period_h, task.replication, hours)
        outcome = super().__call__(task)
        self.follow_event(hours)
        is_shed = np.asarray(self.engine.stepper.system.is_shed)
        tally = self._tally.close(has_ended=not is_shed[0])
        if self._critical:
            tally.of_critical = self._of_critical.close(not is_shed[self._critical].any())
        return outcome._replace(tallies=(tally,))

    def open(self, replication: int, hours: float) -> bool:
        is_warmed_up = super().open(replication, hours)
        self.log_to(self._read)
        return is_warmed_up

    def _read(self, rows: Floats) -> None:
        self._tally.read(rows)
        if self._critical:
            parts = split_rows(self.engine.stepper, rows)
            shed_kw = parts["result"][:, self._critical].sum(axis=1)
            was_shed = parts["were_shed"][:, self._critical].any(axis=1)
            self._of_critical.read(np.column_stack([rows[:, :2], was_shed, shed_kw])[shed_kw > 0])
