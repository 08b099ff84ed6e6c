"""Running a simulation to a length or to a precision."""

from __future__ import annotations

import sys
from typing import Any

from firmgrid.dispatch.kernel import is_cached
from firmgrid.model.plant import Plant
from firmgrid.model.system import System, plant_of
from firmgrid.results.indices import count_periods
from firmgrid.results.result import Result
from firmgrid.simulation import planning
from firmgrid.simulation.caveats import caveats
from firmgrid.simulation.compiled_engine import CompiledEngine, advance
from firmgrid.simulation.histories import units_of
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
    """
    return run(plant_of(system), Settings(years, precision, seed, engine, progress))[0]


def run(plant: Plant, settings: Settings) -> tuple[Result, Sample]:
    """Simulate a plant, and return the result with the sample that it was made from."""
    planning.check_feasible(plant)
    years, precision = settings.years, settings.precision
    notes = list(plant.notes)
    with _Runner(plant, settings) as runner:
        if years is not None and precision is None:
            runner.extend_to(years)
        else:
            patience_s = _PATIENCE_S if precision is None else _PATIENCE_WHEN_ASKED_S
            most = years or planning.affordable_periods(plant, settings.engine, patience_s)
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
        assumptions=(*notes, *caveats(sample, indices, loads)),
    )
    return result, sample


class _Runner:
    """Adds blocks to a sample. As both engines give the same totals, it may change between them."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        from tqdm import tqdm

        self.sample = Sample(plant)
        self._units = units_of(plant, settings.seed)
        self._settings = settings
        self._engine: Any = None
        layout = "{desc}{percentage:3.0f}% |{bar}| {n:,} periods, {remaining} to go"
        self._bar = tqdm(total=1, bar_format=layout, leave=False, disable=not settings.progress)

    def __enter__(self) -> _Runner:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    @property
    def engine_name(self) -> str:
        return str(self._engine.name)

    def extend_to(self, total: int) -> None:
        sample, plant = self.sample, self.sample.plant
        self._prepare_engine(total - sample.periods)
        self._bar.total = total
        self._bar.set_description(self.engine_name)
        for periods in planning.split(total - sample.periods, plant):
            sample.add(periods, self._engine.run(sample.blocks, periods * plant.period_h))
            self._bar.update(periods)

    def _prepare_engine(self, periods: int) -> None:
        plant, name = self.sample.plant, self._settings.engine
        if isinstance(self._engine, CompiledEngine):
            return
        if name == "auto":
            name = planning.faster_engine(plant, periods)
        if name == "compiled":
            if self._settings.progress and not is_cached(advance):
                self._bar.write("Compiling the engine. This happens once.", file=sys.stderr)
            self._engine = CompiledEngine(plant, self._units)
        elif self._engine is None:
            from firmgrid.simulation.simpy_engine import SimpyEngine

            self._engine = SimpyEngine(plant, self._units)


def _reach(runner: _Runner, wanted: float, most: int) -> list[str]:
    """Simulate until the precision is reached. Return a note if the run stops short of it."""
    sample, plant = runner.sample, runner.sample.plant
    total = planning.first_periods(plant)
    while True:
        runner.extend_to(min(total, most))
        margin, unseen = planning.precision_of(sample)
        if not plant.processes or max(margin, _CAUTION * unseen) <= wanted:
            return []
        if sample.periods >= most:
            break
        total = planning.next_periods(sample.periods, margin, _CAUTION * unseen, wanted)
    if max(margin, unseen) <= wanted:
        return []
    after = f"The run stopped after {count_periods(most, plant.period_h)}"
    at = f" at {margin * 100:.2g} %," if unseen <= margin < 1 else ""
    return [f"{after},{at} short of a precision of {wanted * 100:g} %. Allow more years."]
