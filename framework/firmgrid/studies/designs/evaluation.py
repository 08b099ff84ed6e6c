"""Working out designs as a plan says, here or on workers."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar, overload

import attrs
import numpy as np

from firmgrid.analytic.solve import priced, solve_plant
from firmgrid.errors import UnsupportedError
from firmgrid.kernels.cache import announce
from firmgrid.model.money.budget import Budget
from firmgrid.model.plant.edits import without_ageing
from firmgrid.model.plant.features import INTERRUPTION_COST, TOTAL_COST
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import ANALYTIC, RARE_EVENTS, SIMULATION
from firmgrid.model.system import lowered
from firmgrid.notes import Note, prefixed
from firmgrid.results.designs.measures import is_islanded
from firmgrid.results.estimate import Estimate
from firmgrid.results.result import Result, years_of
from firmgrid.simulation.compiled.engines.compiled import advance
from firmgrid.simulation.run import run, run_replications, sample_of
from firmgrid.simulation.sampling.sample import share_served
from firmgrid.studies.designs.accounts import Payment, entries_of, levelled
from firmgrid.studies.designs.metering import metered_sample, metering_note
from firmgrid.studies.designs.metrics import Metrics, analytical, simulated
from firmgrid.studies.designs.plan import Option, Plan
from firmgrid.studies.designs.survival import survival_figures
from firmgrid.studies.designs.uncertain_value import UncertainValue
from firmgrid.studies.endurance.endurance import hours_of
from firmgrid.workers.executor import Executor

T = TypeVar("T")
U = TypeVar("U")
_ONE = UncertainValue(1.0)


class Evaluation(NamedTuple):
    """What one design gives by itself. It is kept for thousands, so it holds nothing large."""

    period_h: float
    estimates: dict[str, Estimate]
    figures: dict[str, UncertainValue]
    """All that have a value, by the keys of a design."""
    by_year: tuple[dict[str, Estimate], ...]
    """With a horizon, the estimates of each year."""
    eens_kwh: tuple[UncertainValue, ...]
    """In each year. Here and in the entries, the long run is one year that repeats."""
    freedom: float | None
    budget: Budget | None
    entries: tuple[Payment, ...]
    notes: tuple[Note, ...]
    outage_notes: tuple[Note, ...]
    """Those of the notes that are on endurance and survival."""


class _Run(NamedTuple):
    result: Result
    yearly_metrics: list[Metrics]
    """That of the means, and then that of each year of the horizon."""
    freedom: float | None = None
    start_notes: Sequence[Note] = ()


def evaluations(options: Sequence[Option], plan: Plan, executor: Executor) -> Iterator[Evaluation]:
    return evaluations_of(Made(options, lambda o: (o.name, lowered(o.system()))), plan, executor)


def evaluations_of(
    tasks: Sequence[tuple[str, Plant]], plan: Plan, executor: Executor
) -> Iterator[Evaluation]:
    """Workers take a plant each, or where the plants are few, share each one's replications."""
    if plan.settings and plan.settings.engine == "compiled" and executor.is_local:
        announce(advance)
    if plan.replications and len(tasks) < 2 * executor.places:
        return map(_evaluator(plan, executor), tasks)
    return executor.run(functools.partial(_evaluator, plan), tasks, each_s=0.02)


class Made(Sequence[U]):
    """Plants or designs, each made when it is needed, as thousands would fill memory."""

    def __init__(self, items: Sequence[T], make: Callable[[T], U]) -> None:
        self._items, self._make = items, make

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, at: int) -> U: ...
    @overload
    def __getitem__(self, at: slice) -> list[U]: ...
    def __getitem__(self, at: int | slice) -> Any:
        if isinstance(at, slice):
            return [*map(self._make, self._items[at])]
        return self._make(self._items[at])


def _evaluator(
    plan: Plan, executor: Executor | None = None
) -> Callable[[tuple[str, Plant]], Evaluation]:
    def work_out(task: tuple[str, Plant]) -> Evaluation:
        try:
            plant = task[1] if plan.ages else without_ageing(task[1])
            return _evaluate(plant, plan, executor or Executor(1))
        except UnsupportedError as error:
            raise error._in_design(task[0]) from None

    return work_out


def _evaluate(plant: Plant, plan: Plan, executor: Executor) -> Evaluation:
    method = ANALYTIC
    if plan.settings:
        method = RARE_EVENTS if plan.settings.rare_events else SIMULATION
    method.require(plant, INTERRUPTION_COST, TOTAL_COST)
    survival, of_outages = survival_figures(plant, plan, executor) if plan.survival else ({}, [])
    found = _run(plant, plan, executor)
    for key, figure in survival.items():
        _add(found, key, [figure], "")
    if plan.islanded - {"resilience"}:
        of_outages += _add_endurance(found, plant, plan)
    notes = [*found.result.assumptions, *of_outages]
    if "resilience" in plan.islanded:
        notes += _add_resilience(found, plant, plan, executor)
    whole, *years = found.yearly_metrics

    def by_year_values(key: str) -> tuple[UncertainValue, ...]:
        """What the whole run may have missed is shared among the years, not missed in each."""
        unseen = whole.figures[key].unseen
        return tuple(attrs.evolve(year.figures[key], unseen=unseen) for year in years or [whole])

    entries: tuple[Payment, ...] = ()
    if budget := plant.budget:
        lost = {
            n.name: by_year_values(f"{n.name}.interruption_cost") for n in plant.loads if n.damage
        }
        metered = [year.metered for year in years or [whole]]
        entries = entries_of(budget, plant.period_h, metered, lost)
        for key in [k for k in whole.figures if k.rpartition(".")[2] == "interruption_cost"]:
            cost = levelled(by_year_values(key), budget.terms.interest)
            if cost.value != whole.figures[key].value:
                whole.figures[key] = cost
                whole.estimates[key] = cost.estimate(found.freedom, whole.estimates[key].unit)
    return Evaluation(
        period_h=plant.period_h,
        estimates=whole.estimates,
        figures=whole.figures,
        by_year=tuple(year.estimates for year in years),
        eens_kwh=by_year_values("eens_kwh"),
        freedom=found.freedom,
        budget=budget,
        entries=entries,
        notes=tuple(notes),
        outage_notes=tuple(of_outages),
    )


def without_outage_figures(plan: Plan) -> Plan:
    """Leave out endurance and survival, which are the same however long a run is."""
    return attrs.evolve(plan, survival=(), islanded=plan.islanded & {"resilience"})


def with_outage_figures(new: Evaluation, old: Evaluation) -> Evaluation:
    """Take them from another run of the same design."""

    def joined(own: dict[str, T], other: dict[str, T]) -> dict[str, T]:
        return own | {k: v for k, v in other.items() if is_islanded(k) and k not in own}

    return new._replace(
        estimates=joined(new.estimates, old.estimates),
        figures=joined(new.figures, old.figures),
        by_year=tuple(map(joined, new.by_year, old.by_year)),
        notes=(*new.notes, *old.outage_notes),
        outage_notes=old.outage_notes,
    )


def _add(found: _Run, key: str, figures: Sequence[UncertainValue], unit: str) -> None:
    for metrics, figure in zip(found.yearly_metrics, figures, strict=True):
        metrics.figures[key], metrics.estimates[key] = figure, figure.estimate(found.freedom, unit)


def _add_endurance(found: _Run, plant: Plant, plan: Plan) -> list[Note]:
    """While nothing fails, the years differ by fade alone. Return the notes."""
    ages = [year * plant.fades for year in range(plant.horizon or 1)]
    least, mean, notes = {}, {}, []
    for age in dict.fromkeys(ages):
        lasting = hours_of(attrs.evolve(plant.faded(age), horizon=0), plan.engine)
        least[age], mean[age] = min(lasting.endurance_h), float(np.mean(lasting.endurance_h))
        notes += [note for note in lasting.assumptions if note not in plant.notes]
    joins: dict[str, tuple[dict[int, float], Callable[[list[float]], float]]] = {
        "endurance_h": (least, min),
        "mean_endurance_h": (mean, statistics.fmean),
    }
    for key, (hours, join) in joins.items():
        if key in plan.islanded:
            each = [hours[age] for age in ages]
            _add(found, key, [*map(UncertainValue, [join(each), *each[: plant.horizon]])], "h")
    return notes


def _add_resilience(found: _Run, plant: Plant, plan: Plan, executor: Executor) -> list[Note]:
    """Return the notes."""
    nodes = [attrs.evolve(n, count=n.count * (not n.is_grid), damage=None) for n in plant.nodes]
    island = attrs.evolve(plant, nodes=tuple(nodes), budget=None, indices={})
    if is_certain := bool(plan.replications) and island.repeats_itself:
        plan = attrs.evolve(plan, replications=(island.round_periods,) * 2)
    off_grid = _run(island, plan, executor)
    lolps = [metrics.figures["lolp"] for metrics in off_grid.yearly_metrics]
    _add(
        found,
        "resilience",
        [_ONE - (UncertainValue(p.value) if is_certain else p) for p in lolps],
        "",
    )
    if plan.settings and not is_certain:
        for metrics, island_metrics in zip(
            found.yearly_metrics, off_grid.yearly_metrics, strict=True
        ):
            metrics.estimates["resilience"] = share_served(island_metrics.estimates["lolp"], 1.0)
    return [prefixed("For resilience", note, index="resilience") for note in off_grid.start_notes]


def _run(plant: Plant, plan: Plan, executor: Executor) -> _Run:
    return _simulated(plant, plan, executor) if plan.settings else _analytical(plant)


def _analytical(plant: Plant) -> _Run:
    result = priced(plant, lambda: solve_plant(plant, may_omit=False))
    assert len(result.by_year) == plant.horizon
    return _Run(result, [*map(analytical, [result, *years_of(result)])])


def _simulated(plant: Plant, plan: Plan, executor: Executor) -> _Run:
    assert plan.settings
    meters_apart = bool(plant.meters and plan.metered_length)
    settings = plan.settings.but(energy=bool(plant.meters) and not meters_apart)
    sample = metered = sample_of(plant, settings)
    if plan.replications:
        result = run_replications(sample, settings, plan.replications, executor)
    else:
        result = run(sample, settings, lambda result: result)
    if meters_apart:
        metered = metered_sample(plant, settings, plan.replications, plan.metered_length, executor)
        result = attrs.evolve(result, assumptions=(*result.assumptions, metering_note(metered)))
    samples = ([each, *each.by_year] for each in (sample, metered))
    yearly_metrics = map(simulated, [result, *years_of(result)], *samples)
    return _Run(result, [*yearly_metrics], sample.degrees_of_freedom, sample.start_notes())
