"""Running a sequential Monte Carlo simulation to a length or to a precision."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import attrs

from firmgrid.errors import InputError
from firmgrid.kernels.cache import announce
from firmgrid.model.inputs import inputs_of
from firmgrid.model.plant.features import INTERRUPTION_COST
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import EVENTS, RARE_EVENTS, TRACE
from firmgrid.model.system import System, plant_of
from firmgrid.notes import Note
from firmgrid.progress import Step, step, takes_progress
from firmgrid.results.files import PathName, table_file, write_columns
from firmgrid.results.indices import count_periods
from firmgrid.results.omissions import omission_notes
from firmgrid.results.result import Indices, Result
from firmgrid.signals import uninterrupted
from firmgrid.simulation.outcome import ReplicationTask
from firmgrid.simulation.sampling import planning
from firmgrid.simulation.sampling.caveats import caveats
from firmgrid.simulation.sampling.listing import Listing
from firmgrid.simulation.sampling.plain import FEW_EVENTS, PlainSample
from firmgrid.simulation.sampling.sample import Sample
from firmgrid.simulation.sampling.settings import (
    DEFAULT_PRECISION,
    PATIENCE_S,
    PATIENCE_WHEN_ASKED_S,
    EngineName,
    Settings,
)
from firmgrid.units import DAY_H
from firmgrid.workers.executor import Executor, Workers
from firmgrid.workers.interrupts import keeping

T = TypeVar("T")

_FEW_REPLICATIONS = 20
_STEPS_TO_A_RARE_EVENT = 2000
"""With fewer changes of state for each loss of load, importance sampling gains little."""
_CAUTION = 4
"""Rare outages must not just have shown up, but often enough for their scatter to be known."""


@takes_progress
def simulate(
    system: System,
    *,
    years: int | None = None,
    precision: float | str | None = None,
    seed: int = 1,
    engine: EngineName = "auto",
    progress: bool = False,
    rare_events: bool = False,
    workers: Workers = 1,
    energy: bool = False,
    events: PathName | None = None,
    interruptions: PathName | bool = False,
    trace: PathName | None = None,
) -> Result:
    """Estimate the indices by sequential Monte Carlo simulation.

    Ctrl-C raises `Interrupted`, which holds the result so far. No file is then written.

    Parameters
    ----------
    years
        The number of periods to simulate. Beside `precision`, it is the most to simulate.
        With a horizon, it is rounded up to whole histories.
    precision
        Run until both ends of the 95 % interval are within this share of LOLE, EENS and LOLF,
        as 0.01 or "1%". With neither argument, a run aims for 2 %, and gives up
        after about ten seconds.
    seed
        One seed gives one result.
    engine
        "simpy" is the reference engine. "compiled" is far faster, and "interpreted" runs the same
        code without compiling it. "auto" takes whichever of those two should finish first.
    progress
        After two seconds, show on standard error what it is doing, and how far it is.
    rare_events
        Use importance sampling, which forces failures. This reaches losses that plain
        sampling would never see, or raises `UnsupportedError`.
    workers
        A number of processes on this machine, a Dask scheduler's address, or a Dask client.
        The result is the same with any.
    energy
        Add up each component's energy, running hours and starts. No step is then skipped.
    events
        A CSV file to write with a row for each event.
    interruptions
        A CSV file to write with a row for each interruption of each load. If it is true, they are
        kept instead, and `result.interruptions.to_frame()` gives them as a DataFrame.
    trace
        A CSV file to write with the flows and the charge through the worst period.
    """
    plant = plant_of(system)
    settings = Settings(years, precision, seed, engine, energy, rare_events, workers)
    if rare_events and (energy or events or interruptions or trace):
        raise InputError(
            "forced failures give no energy accounts, no list of events and no worst period",
            "Ask for those in a run without rare events.",
        )
    lists = bool(events or interruptions)
    if not (lists or trace):
        return run(sample_of(plant, settings), settings, functools.partial(with_advice, plant))
    (EVENTS if lists else TRACE).require(plant)
    inputs, keeps = inputs_of(system), interruptions is True
    by_load = None if isinstance(interruptions, bool) else interruptions
    with (
        table_file(events, inputs) as write_event,
        table_file(by_load, [*inputs, *filter(None, [events])]) as write_interruption,
        table_file(trace, [*inputs, *filter(None, [events, by_load])]) as write_trace,
    ):
        planning.check_feasible(plant)
        listing = Listing(write_event, write_interruption, keeps) if lists else None
        sample, has_files = PlainSample(plant, settings, listing), events or by_load or trace
        result = run(sample, settings, _without_files if has_files else lambda result: result)
        if write_trace:
            with keeping(lambda: _without_files(attrs.evolve(result, interrupted=True))):
                write_columns(sample.trace(str(result.engine)), write_trace)
    return with_advice(plant, result)


def with_advice(plant: Plant, result: Result) -> Result:
    """Point to importance sampling, if plain sampling has fallen short where that would not."""
    codes = {note.code for note in result.assumptions}
    gave_up, periods = "precision_not_reached" in codes, result.years or 0
    if result.rare_events or not (gave_up or codes & {"few_events", "no_loss_seen"}):
        return result
    # A load with no loss, in a system that has some, may be one that cannot have any.
    seen = [result.indices, *(load for load in result.loads.values() if load.lole_h.value)]
    events = periods * min(
        float(each.lolf) if "lolf" in each else float(each.lole_h) / DAY_H for each in seen
    )
    is_stepped = plant.is_never_at_rest or planning.is_busy(plant)
    steps = periods * (planning.changes_in_a_period(plant) + is_stepped * plant.years[0].segments)
    is_few = events < FEW_EVENTS
    is_rare = steps > _STEPS_TO_A_RARE_EVENT * max(events, 1)
    if not ((gave_up and is_few) or (is_rare and (gave_up or is_few))):
        return result
    from firmgrid.simulation.compiled.rare_events.sample import may_take

    advice = Note.of(
        "try_rare_events",
        "Losses this rare are found far sooner by importance sampling: use --rare-events, or "
        "rare_events=True. That gives no single years, energy accounts or events.",
    )
    return attrs.evolve(result, assumptions=(*result.assumptions, *[advice] * may_take(plant)))


def _without_files(result: Result) -> Result:
    notes = (
        Note.of("no_file_written", "No file was written, as it would not show that it is partial."),
    ) * result.interrupted
    return attrs.evolve(result, assumptions=(*result.assumptions, *notes))


def sample_of(plant: Plant, settings: Settings) -> Sample[Any]:
    planning.check_feasible(plant)
    if not settings.rare_events:
        return PlainSample(plant, settings)
    RARE_EVENTS.require(plant, INTERRUPTION_COST)
    from firmgrid.simulation.compiled.rare_events.sample import TiltedSample

    return TiltedSample(plant, settings)


def run(sample: Sample[Any], settings: Settings, conclude: Callable[[Result], T]) -> T:
    """Fill a sample, and return what `conclude` makes of its result. So does `Interrupted`."""
    years, precision = settings.years, settings.precision
    runner = _Runner(sample, settings)
    notes: list[Note] = []

    def so_far() -> T | None:
        if not sample.replications:
            return None
        done = count_periods(sample.periods, sample.plant.period_h)
        note = Note.of(
            "interrupted",
            "The run was interrupted. Its figures and intervals are those of the {done} done.",
            done=done,
        )
        if sample.replications < _FEW_REPLICATIONS:
            note = note.followed_by(
                f" With under {_FEW_REPLICATIONS} replications, the intervals are themselves rough."
            )
        return conclude(runner.result([note], interrupted=True))

    with keeping(so_far):
        with Executor(settings.workers) as executor, step("simulating", "periods") as bar:
            if years is not None and precision is None:
                runner.extend_to(years, executor, bar)
            else:
                patience_s = PATIENCE_S if precision is None else PATIENCE_WHEN_ASKED_S
                most = years or sample.work.affordable(settings, patience_s)
                wanted = precision or DEFAULT_PRECISION
                notes = _reach(sample, lambda n: runner.extend_to(n, executor, bar), wanted, most)
        return conclude(runner.result(notes))


def run_replications(
    sample: Sample[Any], settings: Settings, sizes: Sequence[int], executor: Executor
) -> Result:
    """Fill a sample with replications of these numbers of periods, as other designs are."""
    runner = _Runner(sample, settings)
    with step("simulating", "periods") as bar:
        runner.add(sizes, executor, bar)
    return runner.result([])


class _Runner:
    """Adds replications to a sample.

    It may go from interpreted to compiled, as that changes no digit.
    """

    def __init__(self, sample: Sample[Any], settings: Settings) -> None:
        self._sample, self._settings, self._work, self._engine = sample, settings, sample.work, ""

    def extend_to(self, total: int, executor: Executor, bar: Step) -> None:
        self.add(self._work.split(total - self._sample.periods), executor, bar)

    def add(self, sizes: Sequence[int], executor: Executor, bar: Step) -> None:
        sample, work = self._sample, self._work
        engine = work.engine_for(sum(sizes), self._settings)
        if engine == "simpy" and not sample.runs_on_simpy:
            engine = "interpreted"
        if self._engine not in (engine, "compiled"):
            self._engine, self._job = engine, sample.job(engine)
            if engine == "compiled" and executor.is_local:
                announce(work.entry)
        bar.total = sample.periods + sum(sizes)
        firsts = itertools.accumulate(sizes, initial=sample.periods)
        orders = list(map(ReplicationTask, itertools.count(sample.replications), sizes, firsts))
        outcomes = executor.run(self._job, orders, work.seconds(sizes[0], self._engine))
        for outcome, periods in zip(outcomes, sizes, strict=True):
            with uninterrupted():
                sample.add(periods, outcome)
            bar.update(periods)

    def result(self, notes: list[Note], interrupted: bool = False) -> Result:
        sample, plant = self._sample, self._sample.plant
        indices, loads = sample.indices(0), sample.loads()
        load_points: dict[str | None, Indices] = {None: indices}
        if len(loads) > 1:
            load_points |= dict(loads.items())
        if self._settings.engine == "auto" and (refusal := self._work.refusal()):
            notes = [*notes, Note.of("only_on_simpy", "{reason}", reason=refusal.reason)]
        general = caveats(plant, sample.assumed_starts, sample.replications)
        return Result(
            scenario=plant.name,
            inputs=plant.inputs,
            method="simulate",
            engine=self._engine,
            years=sample.periods,
            seed=self._settings.seed,
            interrupted=interrupted,
            period_h=plant.period_h,
            indices=indices,
            loads=loads,
            areas=sample.areas(),
            full_lines=sample.full_lines(),
            currency=plant.currency,
            custom=sample.custom(),
            assumptions=(
                *plant.notes,
                *omission_notes(plant, loads),
                *notes,
                *sample.cautions(load_points),
                *general,
            ),
            **sample.extras(),
        )


def _reach(
    sample: Sample[Any], extend_to: Callable[[int], None], wanted: float, most: int
) -> list[Note]:
    """Simulate until the precision is reached. Return a note if the run stops short of it."""
    plant, total = sample.plant, sample.work.first_periods
    while True:
        extend_to(min(total, most))
        margin, scatter, unsampled = sample.precision()
        if sample.is_certain or max(margin, _CAUTION * unsampled) <= wanted:
            return []
        if sample.periods >= most:
            break
        total = planning.next_periods(sample.periods, scatter, _CAUTION * unsampled, wanted)
    if max(margin, unsampled) <= wanted:
        return []
    after = f"The run stopped after {count_periods(sample.periods, plant.period_h)}"
    at = f" at {margin * 100:.3g} %," if unsampled <= margin < 1 else ""
    return [
        Note.of(
            "precision_not_reached",
            "{after},{at} short of a precision of {wanted_percent:g} %. Allow more years.",
            after=after,
            at=at,
            wanted_percent=wanted * 100,
        )
    ]
