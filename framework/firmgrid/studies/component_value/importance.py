"""Weak spots: what the indices would be if each component never failed.

Source: Birnbaum (1969). See docs/theory/methods.md.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import networkx as nx

from firmgrid.analytic.fmea.cut_sets import cut_sets_of
from firmgrid.analytic.horizon.year import on_average
from firmgrid.analytic.memoryless import Expecting, solve_by_tables
from firmgrid.analytic.relative import OnGrids, shares_left
from firmgrid.analytic.result import result_of
from firmgrid.analytic.solution import over_years
from firmgrid.analytic.working import CaseWorking
from firmgrid.arrays import Floats
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.edits import never_failing
from firmgrid.model.plant.finders import needs_chain
from firmgrid.model.plant.nodes import CommonCause, Node
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import ANALYTIC, prefers_analytic
from firmgrid.model.system import System
from firmgrid.notes import Note
from firmgrid.progress import takes_progress, tracked
from firmgrid.results.estimate import Estimate
from firmgrid.results.importance import Importance, Share, ranked
from firmgrid.results.indices import unit_of
from firmgrid.results.result import Result
from firmgrid.simulation.sampling.settings import EngineName, Settings
from firmgrid.simulation.sampling.unsampled import long_outages
from firmgrid.studies.arguments import check_load
from firmgrid.studies.component_value.runs import Runs, bare, by_best_method
from firmgrid.studies.designs.evaluation import Made
from firmgrid.studies.designs.metrics import analytical
from firmgrid.studies.designs.plan import Method, Plan
from firmgrid.studies.designs.uncertain_value import ZERO, UncertainValue
from firmgrid.workers.executor import Executor, Workers

_PATIENCE_S, _PATIENCE_TO_SOLVE_S = 10.0, 60.0
_OWN_OUTAGES = Note.of(
    "importance.unsampled",
    "The run may have missed rare long outages. Each interval allows for the component's own. If "
    "one of another component matters, the shares move further.",
)


class _Change(NamedTuple):
    name: str
    is_whole: bool
    """If not, only one copy is changed, and only in its own states."""


@takes_progress
def importance(
    system: System,
    *,
    load: str | None = None,
    method: Method | None = None,
    years: int | None = None,
    seed: int = 1,
    engine: EngineName = "auto",
    progress: bool = False,
    workers: Workers = 1,
) -> Importance:
    """Rank the components and shocks by the EENS that they cause, and find the minimal cut sets.

    Parameters
    ----------
    load
        Look at this load alone.
    method
        Left out, it is solved where the analytical method takes it in about a minute. Otherwise,
        or with `years`, it is simulated once for each component, on common random numbers.
    years
        The periods of each such run. Left out, about ten seconds' worth in all.
    seed, engine, progress, workers
        As for `simulate`.
    """
    plant, settings = bare(system), Settings(years, None, seed, engine, workers=workers)
    check_load(plant, load)
    return importance_of(plant, () if load is None else (load,), settings, method)


def importance_of(
    plant: Plant, loads: Sequence[str], settings: Settings, method: Method | None
) -> Importance:
    """Look at some `loads` together, or else at all."""
    study = _Study(plant, loads, may_be_slow=bool(method))
    runs = 1 + len(study.changes)
    return by_best_method(study.run, plant, settings, method, runs, _PATIENCE_S, suits_analytic)


def solved_importance(
    plant: Plant,
    loads: Sequence[str],
    settings: Settings,
    solved: Result,
    working: Sequence[CaseWorking],
) -> Importance:
    """Go on from the plant's own analytical result, or decline if that would take long."""
    with Executor(settings.workers) as executor:
        study = _Study(plant, loads, solved, working)
        return study.run(Runs(Plan(settings=None), executor))


def suits_analytic(plant: Plant) -> bool:
    return prefers_analytic(plant) or (needs_chain(plant) and ANALYTIC.accepts(plant))


def _changes(plant: Plant) -> Iterator[_Change]:
    for node in plant.nodes:
        if node.count and (node.model.levels != (1.0,) or node.failure_on_demand):
            yield _Change(node.name, True)
            if _has_birnbaum(plant, node) and (node.count > 1 or node.failure_on_demand):
                yield _Change(node.name, False)
    yield from (_Change(cause.name, True) for cause in plant.causes)


def _has_birnbaum(plant: Plant, node: Node) -> bool:
    """That needs the unit's unavailability, which start signals and crews change.

    It also needs one copy set apart, which a controller would no longer know by its name.
    """
    if node.count > 1 and plant.controllers:
        return False
    return node.model.is_random and not (node.has_own_clock or node.driver)


def _changed(plant: Plant, change: _Change) -> Plant:
    if change.is_whole:
        return never_failing(plant, {change.name})
    old = next(node for node in plant.nodes if node.name == change.name)
    one, others = (
        attrs.evolve(old, model=old.model.at_its_best),
        [n for n in plant.nodes if n is not old],
    )
    if old.count == 1:
        return attrs.evolve(plant, nodes=(*sorted([*others, one], key=lambda n: n.name),))
    # The other copies keep their numbers, and so their random streams.
    one = attrs.evolve(one, name=f"{old.name}\0", count=1)
    nodes = sorted([*others, attrs.evolve(old, count=old.count - 1), one], key=lambda n: n.name)
    graph = nx.compose(plant.graph, nx.relabel_nodes(plant.graph, {old.name: one.name}))
    causes = (_also_on(cause, old.name, one.name) for cause in plant.causes)
    return attrs.evolve(plant, nodes=tuple(nodes), graph=graph, causes=tuple(causes))


def _also_on(cause: CommonCause, node: str, copy: str) -> CommonCause:
    """Have it act on a copy that is set apart as it does on the node."""
    if node in cause.affects:
        cause = attrs.evolve(cause, affects=cause.affects | {copy})
    if node in cause.scales:
        cause = attrs.evolve(cause, scales={**cause.scales, copy: cause.scales[node]})
    return cause


def _plants(plant: Plant, changes: Sequence[_Change]) -> Sequence[tuple[str, Plant]]:
    return Made(changes, lambda change: (f"{change.name} never failing", _changed(plant, change)))


def _figures(
    plant: Plant, changes: Sequence[_Change], runs: Runs
) -> Iterator[dict[str, UncertainValue]]:
    if runs.plan.settings or not plant.switchables:
        yield from (evaluation.figures for evaluation in runs.of(_plants(plant, changes)))
        return
    # Failure modes are found once. Where a unit never fails, they only have other weights.
    expectings = [Expecting(year) for year in plant.years]
    on_demand = {
        node.name for node in plant.nodes if node.failure_on_demand or not node.model.is_random
    }
    for change in changes:
        if change.name in on_demand or not change.is_whole:
            yield from (evaluation.figures for evaluation in runs.of(_plants(plant, [change])))
            continue
        found = []
        for year, expecting in zip(plant.years, expectings, strict=True):
            expecting.unfailing = frozenset([change.name])
            found.append(solve_by_tables(year, None, expecting))
        solution = over_years(found) if plant.weather else found[0]
        yield analytical(result_of(plant, solution, "analytic")).figures


class _Totals(NamedTuple):
    eens_kwh: UncertainValue
    lole_h: UncertainValue
    """Of several loads, this is a sum with no meaning."""


@attrs.frozen
class _Study:
    plant: Plant
    loads: Sequence[str]
    solved: Result | None = None
    working: Sequence[CaseWorking] = ()
    may_be_slow: bool = False

    @functools.cached_property
    def changes(self) -> list[_Change]:
        """Several loads together have no LOLP, and so no Birnbaum importance."""
        return [change for change in _changes(self.plant) if change.is_whole or not self.loads[1:]]

    def run(self, runs: Runs) -> Importance:
        plant, unit = self.plant, unit_of("eens_kwh", self.plant.period_h)
        on_grids = None if runs.plan.settings or not needs_chain(plant) else self._on_grids()
        if self.solved:
            (estimates, figures, _), freedom = analytical(self.solved), None
            notes = self.solved.assumptions
        else:
            (run,) = runs.of([("all as it stands", plant)])
            estimates, figures, freedom, notes = run.estimates, run.figures, run.freedom, run.notes
        base = self._totals(figures)
        savings = self._by_ratio(base, on_grids, runs) if on_grids else self._by_runs(base, runs)
        saved = dict(zip(tracked(self.changes, "runs"), savings, strict=True))

        shares = {
            change.name: Share(
                saved[change].eens_kwh.estimate(freedom, unit),
                _share(saved[change].eens_kwh, base.eens_kwh, freedom, bool(on_grids)),
                self._birnbaum(saved, change.name, freedom),
            )
            for change in self.changes
            if change.is_whole
        }
        cuts, (key, *more) = cut_sets_of(plant, self.loads), self._keys("eens_kwh")
        return Importance(
            inputs=plant.inputs,
            scenario=plant.name,
            period_h=plant.period_h,
            load=enumerate_names(self.loads) if self.loads else None,
            eens_kwh=base.eens_kwh.estimate(freedom, unit) if more else estimates[key],
            components=ranked(shares),
            cut_sets=tuple(cuts.sets),
            shocks=tuple(name for name in plant.shocks_and_damage if name in shares),
            assumptions=(*[_OWN_OUTAGES] * any(base.eens_kwh.unseen), *cuts.notes, *notes),
            **runs.fields(),
        )

    def _keys(self, index: str) -> list[str]:
        return [f"{load}.{index}" for load in self.loads] or [index]

    def _totals(self, figures: Mapping[str, UncertainValue]) -> _Totals:
        if lacking := [k for key in _Totals._fields for k in self._keys(key) if k not in figures]:
            reason = f"The analytic method gives no {enumerate_names(lacking)} here."
            raise UnsupportedError(reason, code="index_not_given")
        return _Totals(
            *(sum(map(figures.__getitem__, self._keys(k)), ZERO) for k in _Totals._fields)
        )

    def _by_runs(self, base: _Totals, runs: Runs) -> Iterator[_Totals]:
        """A saving allows for the component's own long outages, if the run may have missed them.

        Those of the others are in both runs or in neither.
        """
        sizes = runs.plan.replications
        outages = long_outages(self.plant, max(sizes) * self.plant.period_h) if sizes else []
        demands_kw = (self.plant.demand_kw(n) for n in self.plant.loads if n.name in self.loads)
        peak_kw = self.plant.highest_factor * sum(float(kw.max()) for kw in demands_kw)

        def saving(
            name: str, key: str, whole: UncertainValue, left: UncertainValue
        ) -> UncertainValue:
            own = [each for each in outages if each.name == name]
            missed = max((each.missed(sum(sizes), key) for each in own), default=0.0)
            if key == "eens_kwh" and self.loads and own:
                # A small load loses no more than its own peak for that long.
                missed = min(missed, peak_kw * max(o.missed(sum(sizes), "lole_h") for o in own))
            return attrs.evolve(whole - left, unseen=(0.0, missed))

        for change, figures in zip(
            self.changes, _figures(self.plant, self.changes, runs), strict=True
        ):
            of_change = functools.partial(saving, change.name)
            yield _Totals(*map(of_change, _Totals._fields, base, self._totals(figures)))

    @property
    def _load_points(self) -> list[int]:
        return [self.plant.load_points[load] for load in self.loads] or [0]

    def _on_grids(self) -> OnGrids:
        found = OnGrids(self.plant, self._load_points, self.working)
        if len(self.changes) * found.seconds(1) > _PATIENCE_TO_SOLVE_S and not self.may_be_slow:
            reason = "The Markov chain is too large to solve once for each component."
            raise UnsupportedError(reason, code="too_many_states")
        return found

    def _by_ratio(self, base: _Totals, original: OnGrids, runs: Runs) -> Iterator[_Totals]:
        # A solver does not travel, so a worker makes its own.
        here = original if runs.executor.places == 1 and runs.executor.is_local else None
        job = functools.partial(_ratio_finder, self.plant, self._load_points, here)
        for ratios, errors in runs.executor.run(job, self.changes, each_s=1.0):
            yield _Totals(
                *(
                    whole * (1 - ratio) + UncertainValue(0.0, error=whole.value * error)
                    for whole, ratio, error in zip(
                        base, ratios.tolist(), errors.tolist(), strict=True
                    )
                )
            )

    def _birnbaum(
        self, saved: Mapping[_Change, _Totals], name: str, freedom: float | None
    ) -> Estimate:
        plant = self.plant
        models = {
            n.name: n.model for n in plant.nodes if n.name == name and _has_birnbaum(plant, n)
        }
        # What follows from a shock outlasts it, so its own time is no measure of its effect.
        alone = (c for c in plant.causes if not (c.driver or c.has_own_clock or c.has_dependants))
        models |= {cause.name: cause.model for cause in alone}
        if self.loads[1:] or not (time_out := name in models and _time_out(plant, models[name])):
            return Estimate(value=None)
        hours = saved.get(_Change(name, False), saved[_Change(name, True)]).lole_h
        return (hours * (1 / time_out / plant.period_h)).estimate(freedom)


def _ratio_finder(
    plant: Plant, load_points: Sequence[int], found: OnGrids | None
) -> Callable[[_Change], tuple[Floats, Floats]]:
    original = found or OnGrids(plant, load_points)
    return lambda change: shares_left(
        OnGrids(_changed(plant, change), load_points, original=original), original
    )


def _share(
    saved: UncertainValue, whole: UncertainValue, freedom: float | None, is_ratio: bool
) -> Estimate:
    """A saving that was found as a ratio holds the error of the whole, which its share does not."""
    if not whole.value:
        return Estimate(value=None)
    share, missed = saved / whole, saved.unseen[1]
    if is_ratio:
        own_error = (saved.error - abs(share.value) * whole.error) / whole.value
        return Estimate(value=share.value, error=own_error if own_error > 1e-12 else None)
    rest = max(1 - share.value, 0.0)
    unseen = 0.0, rest * missed / (whole.value + missed)
    return attrs.evolve(share, unseen=unseen, possible=(math.inf, rest)).estimate(freedom)


def _time_out(plant: Plant, model: StateModel) -> float:
    probabilities = on_average(plant, model).probabilities.tolist()
    return float(sum(p for p, level in zip(probabilities, model.levels, strict=True) if level < 1))
