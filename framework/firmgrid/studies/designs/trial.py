"""Working out designs as a plan says, here or on workers."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, overload

import attrs
import numpy as np

from firmgrid.analytic.solution import decline
from firmgrid.analytic.solve import priced, solve_plant
from firmgrid.crews.crew import Crew
from firmgrid.dispatch.kernel import announce
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.money.budget import Budget, Meter
from firmgrid.model.plant import Plant
from firmgrid.model.system import plant_of
from firmgrid.results.designs.measures import CUSTOM
from firmgrid.results.estimate import Estimate, margin_of
from firmgrid.results.result import Result
from firmgrid.simulation.compiled_engine import advance
from firmgrid.simulation.plain_sample import PlainSample
from firmgrid.simulation.run import run, run_blocks, sample_of
from firmgrid.studies.designs.accounts import Entry, entries_of
from firmgrid.studies.designs.figure import Figure
from firmgrid.studies.designs.plan import Option, Plan
from firmgrid.studies.endurance import hours_of

_ONE = Figure(1.0)


class Trial(NamedTuple):
    """What one design gives by itself."""

    result: Result
    figures: dict[str, Figure]
    """All that have a value, by the keys of a design."""
    freedom: float | None
    budget: Budget | None
    entries: tuple[Entry, ...]
    notes: tuple[str, ...] = ()


def estimates_in(result: Result) -> dict[str, Estimate]:
    """Return the indices of a result, by the keys of a design."""
    found = {**result.indices, **{f"{CUSTOM}.{k}": e for k, e in result.custom.items()}}
    return found | {f"{name}.{k}": e for name, own in result.loads.items() for k, e in own.items()}


def trials(options: Sequence[Option], plan: Plan, crew: Crew) -> Iterator[Trial]:
    """Workers take a design each, or where the designs are few, share the blocks of each."""
    if plan.settings and plan.settings.engine == "compiled" and crew.is_local:
        announce(advance)
    tasks = _Plants(options)
    if plan.blocks and len(options) < 2 * crew.places:
        return map(_trier(plan, crew), tasks)
    return crew.run(functools.partial(_trier, plan), tasks, each_s=0.02)


class _Plants(Sequence[tuple[str, Plant]]):
    def __init__(self, options: Sequence[Option]) -> None:
        self._options = options

    def __len__(self) -> int:
        return len(self._options)

    @overload
    def __getitem__(self, at: int) -> tuple[str, Plant]: ...
    @overload
    def __getitem__(self, at: slice) -> list[tuple[str, Plant]]: ...
    def __getitem__(self, at: int | slice) -> Any:
        if isinstance(at, slice):
            return [self[number] for number in range(len(self))[at]]
        return self._options[at].name, plant_of(self._options[at].system())


def _trier(plan: Plan, crew: Crew | None = None) -> Callable[[tuple[str, Plant]], Trial]:
    def work_out(task: tuple[str, Plant]) -> Trial:
        try:
            return _with_islanding(task[1], plan, crew or Crew(1))
        except UnsupportedError as error:
            raise UnsupportedError(f"With {task[0]}: {error}") from None

    return work_out


def _with_islanding(plant: Plant, plan: Plan, crew: Crew) -> Trial:
    trial = _trial(plant, plan, crew)
    figures, notes = dict(trial.figures), []
    if plan.islanded - {"resilience"}:
        found = hours_of(plant, plan.engine)
        hours = {"endurance_h": min(found.hours), "mean_endurance_h": float(np.mean(found.hours))}
        figures |= {key: Figure(value) for key, value in hours.items() if key in plan.islanded}
        notes += [note for note in found.assumptions if note not in plant.notes]
    if "resilience" in plan.islanded:
        nodes = [attrs.evolve(n, count=n.count * (not n.is_grid), damage=None) for n in plant.nodes]
        island = attrs.evolve(plant, nodes=tuple(nodes), budget=None, indices={})
        if is_short := bool(plan.blocks) and island.repeats_itself:
            plan = attrs.evolve(plan, blocks=(len(island.years),) * 2)
        found_off_grid = _trial(island, plan, crew)
        lolp = found_off_grid.figures["lolp"]
        figures["resilience"] = _ONE - (Figure(lolp.value) if is_short else lolp)
        notes += [f"For resilience: {note}" for note in found_off_grid.notes]
    return trial._replace(figures=figures, notes=tuple(notes))


def _trial(plant: Plant, plan: Plan, crew: Crew) -> Trial:
    if plant.budget and plant.priced_by_event:
        plant.need_timing(
            f"total cost with the interruptions of {enumerate_names(plant.priced_by_event)}"
        )
    trial, metered = _simulated(plant, plan, crew) if plan.settings else (_calculated(plant), {})
    if not plant.budget:
        return trial
    lost = {n.name: trial.figures[f"{n.name}.interruption_cost"] for n in plant.loads if n.damage}
    return trial._replace(entries=entries_of(plant.budget, plant.period_h, metered, lost))


def _metered_names(plant: Plant) -> str:
    return enumerate_names(dict.fromkeys(meter.node for meter in plant.meters))


def _calculated(plant: Plant) -> Trial:
    if plant.meters:
        raise decline(f"add up the energy of {_metered_names(plant)}, which has a price")
    result = priced(plant, lambda: solve_plant(plant))
    found = estimates_in(result).items()
    figures = {k: Figure(e.value, error=e.error or 0.0) for k, e in found if e.value is not None}
    return Trial(result, figures, None, plant.budget, ())


def _simulated(plant: Plant, plan: Plan, crew: Crew) -> tuple[Trial, dict[Meter, Figure]]:
    assert plan.settings
    if plant.meters and plan.settings.rare_events:
        raise UnsupportedError(
            f"Rare-event sampling cannot add up the energy of {_metered_names(plant)}, which has "
            "a price. Simulate without it."
        )
    settings = plan.settings.but(energy=bool(plant.meters))
    sample = sample_of(plant, settings)
    if plan.blocks:
        result = run_blocks(sample, settings, plan.blocks, crew)
    else:
        result = run(sample, settings, lambda result: result)
    figures = {}
    for account, prefix in enumerate(["", *(f"{load.name}." for load in plant.loads)]):
        missed = sample.missed(account) if isinstance(sample, PlainSample) else {}
        for key, sums in sample.sums(account).items():
            if sums[1].any():
                figure = figures[prefix + key] = Figure.of_sums(*sums)
                # The scatter shows such outages once a run has had enough of them.
                if missed.get(key, 0.0) > margin_of(figure.estimate(sample.degrees_of_freedom)):
                    figures[prefix + key] = attrs.evolve(figure, unseen=(0.0, missed[key]))
    for name, sums in sample.custom_sums().items():
        linear = Figure.of_sums(*sums)
        figures[f"{CUSTOM}.{name}"] = attrs.evolve(linear, value=float(result.custom[name]))
    metered = sample.metered() if plant.meters and isinstance(sample, PlainSample) else {}
    # All else that a run keeps would be held for thousands of designs.
    result = attrs.evolve(result, yearly=None, energy=None, by_weather_year={})
    notes = sample.start_notes()
    trial = Trial(result, figures, sample.degrees_of_freedom, plant.budget, (), tuple(notes))
    return trial, {meter: Figure.of_sums(*sums) for meter, sums in metered.items()}
