"""The indices of a system for each combination of some values of its fields."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs

from firmgrid.analytic.solve import solve_plant
from firmgrid.crews.crew import Crew, Workers
from firmgrid.crews.interrupts import keeping
from firmgrid.dispatch.kernel import announce
from firmgrid.errors import Faults, InputError, UnsupportedError, show, suggest
from firmgrid.model.plant import Plant
from firmgrid.model.system import System, plant_of
from firmgrid.results.result import Result
from firmgrid.simulation import planning
from firmgrid.simulation.progress import progress_bar
from firmgrid.simulation.run import run, sample_of
from firmgrid.simulation.settings import EngineName, Settings

if TYPE_CHECKING:
    import pandas as pd

_METHODS = ("analytic", "simulate")


def sweep(
    system: System,
    values: Mapping[str, Iterable[Any]],
    *,
    method: Literal["analytic", "simulate"] | None = None,
    years: int | None = None,
    precision: float | str | None = None,
    seed: int = 1,
    engine: EngineName = "auto",
    progress: bool = False,
    rare_events: bool = False,
    workers: Workers = 1,
) -> pd.DataFrame:
    """Return a row for each combination of values, as `{"diesel.count": [2, 3]}` lists them.

    The keys are those of `System.variant`. A row holds the values, each index of the system with
    its `_stderr` or its `_error`, and the `assumptions`. Workers take a variant each.

    The method is "simulate" if `years`, `precision` or `rare_events` is given, and otherwise
    "analytic". The other arguments are those of `simulate`.
    """
    plant_of(system)
    settings = Settings(years, precision, seed, engine, False, False, rare_events, workers)
    simulates = _simulates(method, settings)
    changes = _combinations(values)
    variants = [(_label(change), _variant(system, change)) for change in changes]
    workers, settings.workers = settings.workers, 1
    if simulates and not rare_events:
        work = max((planning.plain_work(plant) for _, plant in variants), key=lambda w: w.period_s)
        settings.engine = work.engine_for(len(variants) * (years or 10**9), settings)
        if settings.engine == "compiled" and isinstance(workers, int):
            announce(work.entry)
    job = functools.partial(_evaluator, settings if simulates else None)
    results: list[Result] = []
    with (
        keeping(lambda: _frame(changes, results) if results else None),
        Crew(workers) as crew,
        progress_bar("variants", progress) as bar,
    ):
        bar.total = len(variants)
        for result in crew.run(job, variants, each_s=0.02):
            results.append(result)
            bar.update()
    return _frame(changes, results)


def _simulates(method: str | None, settings: Settings) -> bool:
    is_asked = bool(settings.years or settings.precision or settings.rare_events)
    if method not in (None, *_METHODS):
        raise InputError(f"unknown method {show(method)}", suggest(str(method), _METHODS, "Use"))
    if method == "analytic" and is_asked:
        remedy = 'Leave them out, or choose the method "simulate".'
        raise InputError("a calculation has no use for years, precision or rare_events", remedy)
    return method == "simulate" or is_asked


def _combinations(values: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    example = 'as in {"diesel.count": [2, 3]}'
    if not isinstance(values, Mapping) or not values:
        raise InputError("nothing is swept", f"Give fields with their values, {example}.")
    lists = {}
    for key, each in values.items():
        is_single = isinstance(each, str | Mapping) or not isinstance(each, Iterable)
        lists[key] = [] if is_single else list(each)
        if not lists[key]:
            raise InputError("this is no list of values", f"List one or more, {example}.", str(key))
    return [dict(zip(lists, chosen, strict=True)) for chosen in itertools.product(*lists.values())]


def _label(change: dict[str, Any]) -> str:
    return ", ".join(f"{key}={show(value)}" for key, value in change.items())


def _variant(system: System, change: dict[str, Any]) -> Plant:
    try:
        return plant_of(system.variant(change))
    except InputError as error:
        origin = f"with {_label(change)}"
        raise Faults(attrs.evolve(f, origin=origin) for f in error.faults).error() from None


def _evaluator(settings: Settings | None) -> Callable[[tuple[str, Plant]], Result]:
    def evaluate(variant: tuple[str, Plant]) -> Result:
        label, plant = variant
        try:
            if settings is None:
                return solve_plant(plant)
            return run(sample_of(plant, settings), settings, lambda result: result)
        except UnsupportedError as error:
            raise UnsupportedError(f"With {label}: {error}") from None

    return evaluate


def _frame(changes: list[dict[str, Any]], results: list[Result]) -> pd.DataFrame:
    import pandas as pd

    figures = []
    for result in results:
        doubt = "stderr" if result.method == "simulate" else "error"
        estimates = {**result.indices, **{f"custom.{k}": e for k, e in result.custom.items()}}
        row = {key: estimate.value for key, estimate in estimates.items()}
        for key, estimate in estimates.items():
            row[f"{key}_{doubt}"] = estimate.stderr if doubt == "stderr" else estimate.error or 0.0
        figures.append(row)
    notes = pd.Series([" ".join(result.assumptions) for result in results], name="assumptions")
    columns = [pd.DataFrame(changes[: len(results)]), pd.DataFrame(figures, dtype=float), notes]
    return pd.concat(columns, axis=1)
