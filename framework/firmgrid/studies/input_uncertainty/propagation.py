"""From uncertain inputs to the spread of the figures, the targets and the choice of design."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import InputError, Problems, suggest
from firmgrid.errors import show as quoted
from firmgrid.limits import MOST_DRAWS, MOST_RUNS
from firmgrid.model.study_spec.input_distribution import paths_in
from firmgrid.model.study_spec.study import Study, with_options
from firmgrid.model.system import System, keys_in, lowered, plant_of
from firmgrid.model.uncertain_inputs import try_inputs
from firmgrid.notes import Note
from firmgrid.progress import step, takes_progress
from firmgrid.results.designs.cells import title_of
from firmgrid.results.designs.measures import bounds_of
from firmgrid.results.estimate import Estimate
from firmgrid.results.input_uncertainty import (
    LEVELS,
    DrawnInput,
    Effect,
    Prospect,
    Spread,
    Uncertainty,
)
from firmgrid.simulation.sampling.settings import EngineName, Settings
from firmgrid.studies.designs.appraisal import Appraisal, merged_notes
from firmgrid.studies.designs.choice import Selector
from firmgrid.studies.designs.compare import BASE, options_of
from firmgrid.studies.designs.evaluation import Made, evaluations
from firmgrid.studies.designs.plan import Method, Option, Plan, Survey, grid_of, survey
from firmgrid.studies.designs.runner import StudyRunner
from firmgrid.studies.input_uncertainty import estimators
from firmgrid.studies.input_uncertainty.choosing import Bench, Chooser
from firmgrid.studies.input_uncertainty.draws import (
    Designs,
    Distinct,
    Judge,
    Run,
    best_of,
    event_of,
    label_of,
    needs_base,
)
from firmgrid.studies.input_uncertainty.search import check_searchable, expected_runs
from firmgrid.studies.input_uncertainty.selection import selection_among
from firmgrid.workers.executor import Executor, Workers

_PATIENCE_S = 60.0
_DRAWS = [2**power for power in range(5, MOST_DRAWS.bit_length())]
_NOTABLE_NOISE, _MOST_NOISE = 0.05, 0.5
"""Shares of a figure's variance among the draws."""


@takes_progress
def uncertainty(
    system: System,
    uncertain: Mapping[str, Any] | None = None,
    *,
    targets: Iterable[str] | None = None,
    show: Iterable[str] | None = None,
    sizing: bool = False,
    vary: Mapping[str, Any] | None = None,
    monotone: bool = False,
    design: str | None = None,
    draws: int = 256,
    sobol: bool = True,
    method: Method | None = None,
    years: int | None = None,
    seed: int = 1,
    engine: EngineName = "auto",
    progress: bool = False,
    workers: Workers = 1,
) -> Uncertainty:
    """Draw the uncertain inputs, and work out a system and its variants at each draw.

    Each of the first three that is left out is taken from the scenario's `study`.

    Parameters
    ----------
    uncertain
        Fields as `System.variant` names them, each with a range, a list or a distribution:
        `{"diesel.reliability.mttr": "50 h to 200 h"}`.
    targets, show
        As for `size`.
    sizing
        Choose among the designs that the scenario's `study` varies, in place of its variants.
        Where anything ages, each draw's choice is set against the one that ignores ageing.
    vary
        As for `size`. It implies `sizing`.
    monotone
        States that a later value of any varied field makes no target harder to meet, and the
        supply no cheaper. Each draw's best design is then searched for, and most are not run. It
        implies `sizing`.
    design
        The one whose tornado and Sobol indices are given. Left out, the system as it stands.
    draws
        A power of two, from 32 on.
    sobol
        Whether to give Sobol indices, which take `draws` more runs for each input, and once more.
    years
        The periods to simulate in each run. Left out, about a minute's worth in all.
    seed
        Of the draws, and of the random numbers that all simulated runs share.
    method, engine, progress, workers
        As for `compare`.
    """
    plant = plant_of(system)
    settings = Settings(years, None, seed, engine, workers=workers)
    study = with_options(
        keys_in(system)["study"], uncertain=uncertain, targets=targets, show=show, vary=vary
    )
    sizing = bool(sizing or vary or monotone)
    if not study.uncertain:
        remedy = 'Add "study: {uncertain: {diesel.reliability.mttr: 50 h to 200 h}}", or use '
        raise InputError("no input is uncertain", f"{remedy}--uncertain.")
    if draws not in _DRAWS:
        remedy = f"Give a power of two from {_DRAWS[0]} to {_DRAWS[-1]:,}, as 256 or 1024."
        raise InputError(f"{quoted(draws)} is not allowed", remedy, "draws")
    problems = Problems()
    with problems.under("uncertain"):
        try_inputs(system, study.uncertain)
    problems.raise_any()
    selector = Selector(study, bounds_of(study, plant))
    options = _grid(system, study) if sizing else options_of(system)
    if design is not None and design not in (names := [option.name for option in options]):
        remedy = suggest(str(design), names, "There are")
        raise InputError(f"unknown design {quoted(design)}", remedy, "design")
    grid = options[1:] if sizing and plant.budget else []
    if monotone:
        check_searchable(study, system, grid)
        options = [option for option in options if option.name in (BASE, design)]
    # Designs and draws take time and memory to make, so their least number of runs is tried first.
    _check_runs(len(options) * (1 + draws), sizing and not monotone)
    designs = Designs(options, study.uncertain)
    subject = designs.names.index(design) if design is not None else 0
    cost = "customer_cost" if study.goal == "customer_cost" else "total_cost"
    of_money = [cost] * bool(plant.budget)
    work = _Work(
        options=options,
        designs=designs,
        first_choice=len(options) if monotone else int(sizing),
        grid=grid,
        subject=subject,
        selector=selector,
        keys=[*dict.fromkeys([*selector.keys, "lole_h", "eens_kwh", *of_money])],
        goal=cost if plant.budget else "eens_kwh",
        samples=_samples(designs, subject, int(draws), settings.seed, sobol),
        settings=settings,
    )
    # The seed is the draws' too, so the analytical method has a use for it.
    of_runs = settings.but(seed=1) if method == "analytic" else settings
    runner = StudyRunner.choosing(
        work.surveyed(), of_runs, method, work.keys, study.targets, _PATIENCE_S
    )
    with Executor(settings.workers) as executor:
        return runner.falling_back(lambda plan: work.carried_out(runner.survey, plan, executor))


def _check_runs(runs: int, has_grid: bool) -> None:
    if runs > MOST_RUNS:
        remedy = f"Keep to {MOST_RUNS:,}: take fewer draws or designs, or no Sobol indices."
        remedy += ' A grid may be searched, with "monotone".' * has_grid
        raise InputError(f"the runs are too many: at least {runs:,}", remedy)


def _grid(system: System, study: Study) -> list[Option]:
    if not study.vary:
        remedy = 'Add "study: {vary: {battery.energy: 20 kWh to 60 kWh by 10 kWh}}", or use --vary.'
        raise InputError("there is no grid, as nothing is varied", remedy)
    drawn = {path for key in study.uncertain or () for path in paths_in(key)}
    for path in sorted(drawn & {*study.vary}):
        remedy = "A design chooses it, or else it is drawn. Remove one of the two."
        raise InputError(f"{path} is both varied and uncertain", remedy)
    options = [Option(BASE, {}, lambda: system), *grid_of(system, study.vary)]
    if len({option.name for option in options}) < len(options):
        raise InputError("a value is listed twice", "List each once.", "vary")
    return options


@attrs.frozen
class _Samples:
    """Values of the inputs, with a row for each run."""

    drawn: Floats
    percentiles: Floats
    swings: Floats
    """All at their medians, and then each by itself low and high, or at each of its options."""
    swings_of: dict[int, range]
    """By input, its rows among those."""
    for_sobol: list[Floats]
    """A second sample, and then the first with each input in turn from that."""


def _samples(designs: Designs, subject: int, draws: int, seed: int, sobol: bool) -> _Samples:
    count, taken = len(designs.inputs), designs.taken_by(subject)
    first, second = map(designs.values_at, estimators.sobol_points(draws, count, seed))
    low, median, high = percentiles = designs.values_at(np.outer(LEVELS, np.ones(count)))
    options = [len(own._options) for own in designs.inputs.values()]
    median[np.flatnonzero(options)] = 0  # Options have no order, so the first stands for it.
    is_own, swings, swings_of = np.eye(count, dtype=bool), [median], {}
    for at in taken:
        ends = [*range(options[at])] or [low[at], high[at]]
        swings_of[at] = range(len(swings), len(swings) + len(ends))
        swings += [np.where(is_own[at], end, median) for end in ends]
    for_sobol = []
    if sobol and taken[1:]:
        _check_runs(draws * (2 + len(taken)), False)
        for_sobol = [second, *(np.where(own, second, first) for own in is_own[taken])]
    return _Samples(first, percentiles, np.array(swings), swings_of, for_sobol)


@attrs.frozen(kw_only=True)
class _Work:
    options: Sequence[Option]
    designs: Designs
    first_choice: int
    """The base of a grid is only what returns are against. In a search, none is a choice."""
    grid: Sequence[Option]
    """The designs to choose from by their cost, if any."""
    subject: int
    selector: Selector
    keys: Sequence[str]
    goal: str
    samples: _Samples
    settings: Settings

    @property
    def _followed(self) -> list[int]:
        """The designs that are run for the subject's figures."""
        return [*dict.fromkeys([0] * needs_base(self.keys) + [self.subject])]

    @property
    def _further(self) -> Floats:
        return np.concatenate([self.samples.swings, *self.samples.for_sobol])

    @property
    def _is_searched(self) -> bool:
        return self.first_choice == len(self.options)

    def _runs(self, ages: bool) -> int:
        """The runs of a search are a guess."""
        draws, again = len(self.samples.drawn), ages and bool(self.grid)
        runs = len(self.options) * (1 + draws) + len(self._followed) * len(self._further)
        if self._is_searched:
            return runs + (1 + again) * draws * expected_runs(self.selector.study)
        return runs + again * draws * len(self.options)

    def surveyed(self) -> Survey:
        """Check each input at the extremes that were drawn, and plan for all the runs."""
        _check_runs(self._runs(lowered(self.options[0].system()).ages), self.first_choice == 1)
        corners = [self.grid[0], self.grid[-1]] if self._is_searched else []
        found = survey([*self.options, *corners])
        every = np.concatenate([self.samples.drawn, self._further])
        rows = sorted({*every.argmin(axis=0).tolist(), *every.argmax(axis=0).tolist()})
        pairs = [*itertools.product(range(len(self.options)), every[rows])]
        extremes = survey(
            Made(pairs, lambda pair: self.designs.option(*pair)),
            same=("period", "horizon", "currency"),
        )
        ages = found.ages or extremes.ages
        return attrs.evolve(
            found,
            works=[*itertools.islice(itertools.cycle(extremes.works), self._runs(ages))],
            ages=ages,
            inputs=found.inputs | extremes.inputs,
            is_certain=found.is_certain and extremes.is_certain,
            analytic_s=found.analytic_s + extremes.analytic_s,
        )

    def _option(self, design: int, values: Floats | None) -> Option:
        return self.options[design] if values is None else self.designs.option(design, values)

    def carried_out(self, found: Survey, plan: Plan, executor: Executor) -> Uncertainty:
        everyone, followed = range(len(self.options)), self._followed
        draws, others = Distinct(self.samples.drawn), Distinct(self._further)
        pairs = [
            *((at, None) for at in everyone),
            *((at, row) for row in draws.rows for at in everyone),
            *((at, row) for row in others.rows for at in followed),
        ]
        options = Made(pairs, lambda pair: self._option(*pair))
        plan = attrs.evolve(plan, engine=self.settings.engine)
        done = zip(options, evaluations(options, plan, executor), strict=True)
        with step("", "runs", len(options)) as bar:

            def take(count: int) -> list[Appraisal]:
                pairs, targets = [*itertools.islice(done, count)], self.selector.study.targets
                bar.update(count)
                return [Appraisal(option, own, found, targets) for option, own in pairs]

            def runs_of(group: list[Appraisal]) -> list[Run]:
                base = group[0] if needs_base(self.keys) else None
                return [judge.run_of(each, base) for each in group]

            stated = take(len(everyone))
            selector = attrs.evolve(self.selector, freedom=stated[0].evaluation.freedom)
            judge = Judge(selector, self.keys, len(plan.replications))
            at_stated, drawn, wins, selections = runs_of(stated), [], [], []
            for _ in draws.rows:
                drawn.append(runs := runs_of(group := take(len(everyone))))
                if choices := group[self.first_choice :]:
                    standings = [run.standings[-1] for run in runs[self.first_choice :]]
                    wins.append(best_of(choices, standings, self.goal))
                    if self.grid:
                        selections.append(selection_among(choices, standings, self.goal))
            further = others.for_all([runs_of(take(len(followed)))[-1] for _ in others.rows])

        drawn, wins = draws.for_all(drawn), draws.for_all(wins)
        chooser = Chooser(self.designs, draws, self.grid, selector, self.goal)
        bench = Bench(found, plan, executor)
        chosen = chooser.searched(bench) if self._is_searched else chooser.listed(selections, bench)

        by_design = [[runs[at] for runs in drawn] for at in everyone]
        every_run = [*at_stated, *itertools.chain(*by_design), *further]
        keys = [key for key in self.keys if all(key in run.figures for run in every_run)]
        best = [None] * self.first_choice + [
            estimators.probability_of(np.array(own)) if len(everyone) > 1 else None
            for own in zip(*wins, strict=True)
        ]
        notes = merged_notes(stated)
        notes += [*judge.notes_beside(notes), *self.designs.notes(self.samples.drawn)]
        notes += [*self._notes(keys, by_design), *chosen.notes]
        own_runs, swings = by_design[self.subject], len(self.samples.swings)
        return Uncertainty(
            scenario=self.options[0].system().name,
            method="simulate" if plan.settings else "analytic",
            period_h=found.period_h,
            engine=plan.settings.engine if plan.settings else None,
            years=plan.settings.years if plan.settings else None,
            seed=self.settings.seed,
            uncertain=self._inputs(),
            designs={
                name: self._prospect(at_stated[at], by_design[at], keys, best[at])
                for at, name in enumerate(self.designs.names)
            },
            goal=self.goal,
            design=self.designs.names[self.subject],
            at_medians={key: further[0].estimates[key] for key in keys},
            effects={
                key: self._effects(key, own_runs, further[:swings], further[swings:])
                for key in keys
            },
            choices=chosen.choices,
            ignoring_ageing=chosen.ignoring_ageing,
            assumptions=tuple(notes),
            inputs=found.inputs,
        )

    def _inputs(self) -> dict[str, DrawnInput]:
        samples, (low, median, high) = self.samples, self.samples.percentiles.tolist()
        return {
            key: DrawnInput(
                own.distribution,
                own._unit,
                tuple(samples.drawn[:, at].tolist()),
                *(low[at], median[at], high[at]),
                options=tuple(map(label_of, own._options)),
                is_relative=own.relative,
            )
            for at, (key, own) in enumerate(self.designs.inputs.items())
        }

    def _prospect(
        self, stated: Run, runs: Sequence[Run], keys: Sequence[str], best: Estimate | None
    ) -> Prospect:
        events = np.array([[*map(event_of, run.standings)] for run in runs]).swapaxes(0, 1)
        *each, together = map(estimators.probability_of, events)
        return Prospect(
            figures={key: _spread(stated.estimates[key], _figure(runs, key)) for key in keys},
            meets=dict(zip(map(str, self.selector.study.targets), each, strict=True)),
            meets_all=together if each else None,
            best=best,
        )

    def _effects(
        self, key: str, drawn: Sequence[Run], swings: Sequence[Run], for_sobol: Sequence[Run]
    ) -> dict[str, Effect]:
        names = [[*self.designs.inputs][at] for at in self.designs.taken_by(self.subject)]
        figure = _figure(drawn, key)
        indices: Sequence[tuple[Estimate | None, Estimate | None]] = [(None, None)] * len(names)
        is_clear = estimators.noise_share(figure) <= _MOST_NOISE
        if for_sobol and is_clear and not estimators.is_constant(figure):
            second, *mixed = np.split(_figure(for_sobol, key), 1 + len(names))
            indices = estimators.sobol_indices(figure, second, mixed) or indices
        effects = {}
        for name, rows, own in zip(names, self.samples.swings_of.values(), indices, strict=True):
            ends = [swings[row].estimates[key] for row in rows]
            if options := self.designs.inputs[name]._options:
                low, *_, high = sorted(range(len(ends)), key=lambda at: float(ends[at]))
                labels = label_of(options[low]), label_of(options[high])
                effects[name] = Effect(ends[low], ends[high], *own, options=labels)
            else:
                effects[name] = Effect(ends[0], ends[1], *own)
        return dict(sorted(effects.items(), key=lambda item: -item[1].swing))

    def _notes(self, keys: Sequence[str], by_design: Sequence[Sequence[Run]]) -> Iterator[Note]:
        if lacking := [key for key in self.keys if key not in keys]:
            wording = "No spread is given of {figures}, which may have no value at a draw."
            yield Note.of("no_spread", wording, figures=lacking)
        figures = [_figure(runs, key) for runs in by_design for key in keys]
        if all(map(estimators.is_constant, figures)):
            yield Note.of("no_effect", "No figure here differs from one draw to another.")
        own_runs = by_design[self.subject]
        if tailed := [key for key in keys if estimators.has_long_tail(_figure(own_runs, key))]:
            wording = (
                "A few extreme draws weigh heavily in {titles}. So means, standard deviations and "
                "Sobol indices may be off by more than their errors say."
            )
            yield Note.of("long_tail", wording, titles=map(title_of, tailed), figures=tailed)
        for key in keys:
            shares = [estimators.noise_share(_figure(runs, key)) for runs in by_design]
            if max(shares) > _NOTABLE_NOISE:
                hides = bool(self.samples.for_sobol) and shares[self.subject] > _MOST_NOISE
                yield Note.of(
                    "noisy_draws",
                    "The noise of simulation makes up to {share:.0%} of the variance of {title} "
                    "among the draws, and widens its percentiles.",
                    share=max(shares),
                    title=title_of(key),
                    figure=key,
                ).followed_by(" It hides its Sobol indices." * hides + " Simulate more years.")


def _figure(runs: Sequence[Run], key: str) -> Floats:
    return np.array([run.figures[key] for run in runs])


def _spread(stated: Estimate, figure: Floats) -> Spread:
    return Spread(
        tuple(figure[:, estimators.VALUE].tolist()),
        stated,
        estimators.mean_of(figure, stated.unit),
        estimators.std_of(figure, stated.unit),
        *(estimators.quantile_of(figure, level, stated.unit) for level in LEVELS),
    )
