"""Running a simulation to a length or to a precision."""

from __future__ import annotations

import functools

from firmgrid.arrays import Floats
from firmgrid.model.plant import Plant
from firmgrid.model.system import System, plant_of
from firmgrid.results.files import PathName, WriteRow, table_file, write_columns
from firmgrid.results.indices import count_periods
from firmgrid.results.result import Result
from firmgrid.simulation import planning
from firmgrid.simulation.blocks import Blocks, Outcome
from firmgrid.simulation.caveats import caveats
from firmgrid.simulation.compiled_engine import advance
from firmgrid.simulation.journal import EVENT_COLUMNS, EventLog, trace_columns
from firmgrid.simulation.progress import announce_compiling, progress_bar
from firmgrid.simulation.sample import Sample
from firmgrid.simulation.settings import EngineName, Settings

_DEFAULT_PRECISION = 0.02
_PATIENCE_S = 10.0
"""The work after which a run gives up on the default precision."""
_PATIENCE_WHEN_ASKED_S = 120.0
_CAUTION = 4
"""Rare outages must not just have shown up, but often enough for their scatter to be known."""


def simulate(
    system: System,
    *,
    years: int | None = None,
    precision: float | str | None = None,
    seed: int = 1,
    engine: EngineName = "auto",
    progress: bool = False,
    energy: bool = False,
    events: PathName | None = None,
    trace: PathName | None = None,
) -> Result:
    """Estimate the long-run indices by simulation in continuous time.

    Parameters
    ----------
    years
        The number of periods to simulate. Beside `precision`, it is the most to simulate.
    precision
        Run until half the 95 % interval is within this share of each of LOLE, EENS and LOLF,
        as 0.01 or "1%". With neither argument, a run aims for 2 %, and gives up
        after about ten seconds.
    seed
        One seed gives one result.
    engine
        "auto" takes the one that should finish first. For a number of years, both give the same.
    progress
        Show a bar on standard error.
    energy
        Add up each component's energy, running hours and starts. No step is then skipped.
    events
        A CSV file to write with a row for each event.
    trace
        A CSV file to write with the flows and the charge through the worst period.
    """
    plant, settings = plant_of(system), Settings(years, precision, seed, engine, progress, energy)
    with (
        table_file(events, plant.files) as write_event,
        table_file(trace, [*plant.files, *filter(None, [events])]) as write_trace,
    ):
        result, sample = run(plant, settings, write_event)
        if write_trace:
            write_columns(_trace(sample, result), write_trace)
    return result


def run(
    plant: Plant, settings: Settings, write_event: WriteRow | None = None
) -> tuple[Result, Sample]:
    """Simulate a plant, and return the result with the sample that it was made from."""
    planning.check_feasible(plant)
    years, precision = settings.years, settings.precision
    notes = list(plant.notes)
    with _Runner(plant, settings, write_event) as runner:
        if years is not None and precision is None:
            runner.extend_to(years)
        else:
            patience_s = _PATIENCE_S if precision is None else _PATIENCE_WHEN_ASKED_S
            most = years or planning.affordable_periods(plant, settings, patience_s)
            notes += _reach(runner, precision or _DEFAULT_PRECISION, most)

    sample = runner.sample
    indices = sample.indices(0)
    loads = {load.name: sample.indices(i) for i, load in enumerate(plant.loads, start=1)}
    result = Result(
        scenario=plant.name,
        method="simulate",
        engine=runner.engine_name,
        years=sample.periods,
        seed=settings.seed,
        period_h=plant.period_h,
        indices=indices,
        loads=loads,
        yearly=sample.yearly(),
        energy=sample.energy() if settings.energy else None,
        assumptions=(*notes, *caveats(sample, indices, loads)),
    )
    return result, sample


class _Runner:
    """Adds blocks to a sample. As both engines give the same totals, it may change between them."""

    def __init__(self, plant: Plant, settings: Settings, write_event: WriteRow | None) -> None:
        self.sample = Sample(plant)
        self.engine_name = ""
        self._settings, self._write_event = settings, write_event
        self._bar = progress_bar("periods", settings.progress)
        if write_event:
            write_event(EVENT_COLUMNS)

    def __enter__(self) -> _Runner:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def extend_to(self, total: int) -> None:
        sample, plant = self.sample, self.sample.plant
        self._prepare_engine(total - sample.periods)
        self._bar.total = total
        self._bar.set_description(self.engine_name)
        for periods in planning.split(total - sample.periods, plant):
            sample.add(periods, self._run_block(periods))
            self._bar.update(periods)

    def _run_block(self, periods: int) -> Outcome:
        sample, ledger = self.sample, self._blocks.engine.ledger
        years = functools.partial(sample.spread.add, sample.blocks)
        if not self._write_event:
            return self._blocks.run(sample.blocks, periods, years)
        numbers = range(sample.periods + 1, sample.periods + 1 + periods)
        log = EventLog(sample.plant, ledger, numbers, self._write_event)
        outcome = self._blocks.run(sample.blocks, periods, years, log.read)
        log.close(has_ended=not ledger.present.short[0])
        return outcome

    def _prepare_engine(self, periods: int) -> None:
        plant, settings, name = self.sample.plant, self._settings, self._settings.engine
        if name == "auto":
            name = planning.faster_engine(plant, periods, settings.energy)
        if self.engine_name not in (name, "compiled"):
            if name == "compiled" and settings.progress:
                announce_compiling(advance)
            self.engine_name = name
            self._blocks = Blocks(plant, settings.seed, name, settings.energy)


def _trace(sample: Sample, result: Result) -> dict[str, Floats]:
    """Run the period with the most energy not served again, and follow it step by step."""
    plant, (block, period) = sample.plant, sample.spread.worst
    blocks = Blocks(plant, result.seed or 0, str(result.engine), follow_all=True)
    rows = blocks.trace(block, sample.periods_in(block), period)
    return trace_columns(plant, blocks.engine.ledger, rows, period * plant.period_h)


def _reach(runner: _Runner, wanted: float, most: int) -> list[str]:
    """Simulate until the precision is reached. Return a note if the run stops short of it."""
    sample, plant = runner.sample, runner.sample.plant
    total = planning.first_periods(plant)
    while True:
        runner.extend_to(min(total, most))
        margin, unseen = planning.precision_of(sample)
        is_certain = not (plant.is_random or plant.has_cycles or sample.assumed_starts)
        if is_certain or max(margin, _CAUTION * unseen) <= wanted:
            return []
        if sample.periods >= most:
            break
        total = planning.next_periods(sample.periods, margin, _CAUTION * unseen, wanted)
    if max(margin, unseen) <= wanted:
        return []
    after = f"The run stopped after {count_periods(most, plant.period_h)}"
    at = f" at {margin * 100:.3g} %," if unseen <= margin < 1 else ""
    return [f"{after},{at} short of a precision of {wanted * 100:g} %. Allow more years."]
