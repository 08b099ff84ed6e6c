"""Two methods on one system, with a verdict."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import attrs

from firmgrid.analytic.solve import Method, solve_with_omissions
from firmgrid.analytic.unsettled import without_unsettled
from firmgrid.errors import UnsupportedError
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import STATE_SAMPLING
from firmgrid.model.system import System, plant_of
from firmgrid.progress import takes_progress
from firmgrid.results.notebook import html_indices, html_page, html_text
from firmgrid.results.result import Result, column_title, heading, working
from firmgrid.results.storage import Stored, inputs_field
from firmgrid.results.table import PAGE_WIDTH, index_table, page, paragraph
from firmgrid.results.years import years_side_by_side
from firmgrid.simulation.run import run, sample_of, with_advice
from firmgrid.simulation.sampling import planning
from firmgrid.simulation.sampling.sample import Sample
from firmgrid.simulation.sampling.settings import EngineName, Settings
from firmgrid.simulation.state_sampling.run import sample_plant
from firmgrid.studies.second_opinion import second_opinion
from firmgrid.studies.verdict import Verdict, judge, judge_sampled
from firmgrid.workers.executor import Workers
from firmgrid.workers.interrupts import keeping

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(kw_only=True, repr=False)
class Check(Stored):
    """The results of two methods, and whether they agree.

    Those are the analytical method and simulation or, where the first declines, the two engines.
    """

    agree: bool | None
    """None if there were too few events to tell."""
    verdict: str
    analytic: Result | None
    """None if that method declines the system."""
    simulate: Result
    reference: Result | None = None
    """In that case, the result of the simpy engine."""
    sample: Result | None = None
    """That of state sampling, if all methods were asked for and it takes the system."""
    _evidence: dict[str, Any]
    _inputs: frozenset[Path] = inputs_field()

    def __bool__(self) -> bool:
        """Only agreement is true, so that `assert check(system)` can fail."""
        return self.agree is True

    @property
    def _columns(self) -> dict[str, Result]:
        first = {"on simpy (95%)": self.reference} if self.reference else {}
        return first | {column_title(result): result for result in self._methods}

    @property
    def _methods(self) -> list[Result]:
        return [result for result in (self.analytic, self.simulate, self.sample) if result]

    def _heading(self, separator: str = " ") -> str:
        more = f";{separator}{self.sample.samples:,} sampled states" if self.sample else ""
        return heading(self.simulate) + more

    def _tables(self) -> list[str]:
        """Where three methods are too wide, state sampling stands apart, beside what judges it."""
        columns, whole = self._columns, index_table(self._columns)
        if not self.sample or max(map(len, whole.splitlines())) <= PAGE_WIDTH:
            return [whole]
        last = {column_title(r): r for r in (self.analytic or self.simulate, self.sample)}
        first = {title: result for title, result in columns.items() if result is not self.sample}
        return [index_table(first), index_table(last)]

    def __str__(self) -> str:
        return page(
            self._heading(" " if len(self._heading()) <= PAGE_WIDTH else "\n"),
            *self._tables(),
            self._years(),
            *map(working, self._columns.values()),
            paragraph(self.verdict),
            notes=self._notes(),
        )

    def _notes(self) -> list[str]:
        return [note for result in self._methods for note in result.assumptions]

    def _years(self) -> str:
        return years_side_by_side({title: r.by_year for title, r in self._columns.items()})

    def _repr_html_(self) -> str:
        results = self._columns.values()
        return html_page(
            self._heading(),
            html_indices(self._columns),
            *(html_text(text, "pre") for text in (self._years(), *map(working, results))),
            html_text(self.verdict),
            notes=self._notes(),
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the rows of all results, told apart by the column `method`."""
        import pandas as pd

        frames = [
            result.to_frame().assign(
                method="reference" if result is self.reference else result.method
            )
            for result in self._columns.values()
        ]
        return pd.concat(frames, ignore_index=True)

    def _body(self) -> dict[str, Any]:
        return {
            "agree": self.agree,
            "verdict": self.verdict,
            "evidence": self._evidence,
            "analytic": self.analytic and self.analytic.to_dict(),
            "simulate": self.simulate.to_dict(),
            **({"reference": self.reference.to_dict()} if self.reference else {}),
            **({"sample": self.sample.to_dict()} if self.sample else {}),
        }

    @classmethod
    def _from_body(cls, data: dict[str, Any]) -> Self:
        return cls(
            agree=data["agree"],
            verdict=data["verdict"],
            analytic=data["analytic"] and Result._from_body(data["analytic"]),
            reference=Result._from_body(data["reference"]) if "reference" in data else None,
            sample=Result._from_body(data["sample"]) if "sample" in data else None,
            simulate=Result._from_body(data["simulate"]),
            evidence=data["evidence"],
        )


@takes_progress
def check(
    system: System,
    *,
    years: int | None = None,
    precision: float | str | None = None,
    seed: int = 1,
    engine: EngineName = "auto",
    progress: bool = False,
    rare_events: bool = False,
    workers: Workers = 1,
    method: Method = "analytic",
    levels: int | None = None,
    all_methods: bool = False,
) -> Check:
    """Solve and simulate a system, and judge whether the two agree.

    The arguments are those of `simulate` and `solve`. Methods that are both right are said to
    disagree in fewer than 1 run in 1000. Where the analytical method declines the system, the two
    engines are set against each other. With `all_methods`, state sampling is shown and judged too,
    at the same `precision` and `seed`.
    """
    settings = Settings(years, precision, seed, engine, False, rare_events, workers)
    found = _of_two(system, settings, method, levels)
    return _with_state_sampling(found, plant_of(system), settings) if all_methods else found


def _with_state_sampling(found: Check, plant: Plant, settings: Settings) -> Check:
    if refusal := STATE_SAMPLING.refusal(plant):
        return attrs.evolve(found, verdict=f"{found.verdict} {refusal.reason}")
    with keeping(lambda: found):
        sampled = sample_plant(plant, settings)
    agrees, reason = judge_sampled(sampled, found.analytic or found.simulate)
    agree = False if agrees is False else found.agree
    return attrs.evolve(found, sample=sampled, agree=agree, verdict=f"{found.verdict} {reason}")


def _of_two(system: System, settings: Settings, method: Method, levels: int | None) -> Check:
    plant = plant_of(system)
    try:
        analytic = without_unsettled(solve_with_omissions(plant, method, levels), plant)
    except UnsupportedError as refusal:
        if method != "analytic":
            raise
        simulated = run(sample_of(plant, settings), settings, lambda r: with_advice(plant, r))
        return engine_by_engine(plant, settings, simulated, refusal, is_patient=True)
    return check_against(analytic, system, settings)


def engine_by_engine(
    plant: Plant,
    settings: Settings,
    simulated: Result,
    refusal: UnsupportedError,
    is_patient: bool = False,
) -> Check:
    """Check a simulated result by the other engine, given why the analytical method declines."""
    if only_simpy := planning.plain_work(plant).refusal():
        reason = f"{refusal.reason} {only_simpy.reason} So nothing checks the simulation."
        return _check_of(Verdict(None, reason, [], math.inf), simulated)
    reference, verdict = second_opinion(plant, settings, simulated.years or 1, is_patient)
    reason = f"{refusal.reason} So the two simulation engines check each other. {verdict.reason}"
    return attrs.evolve(_check_of(verdict, simulated), verdict=reason, reference=reference)


def check_against(analytic: Result, system: System, settings: Settings) -> Check:
    """Simulate a system, and compare the outcome with an analytical result."""
    sample = sample_of(plant := plant_of(system), settings)
    return run(sample, settings, lambda r: side_by_side(analytic, with_advice(plant, r), sample))


def side_by_side(analytic: Result, simulated: Result, sample: Sample[Any]) -> Check:
    return _check_of(judge(analytic, simulated, sample), simulated, analytic)


def _check_of(verdict: Verdict, simulated: Result, analytic: Result | None = None) -> Check:
    gaps = [
        {
            "load": gap.load,
            "index": gap.index,
            **({"year": gap.year} if simulated.by_year else {}),
            "standard_errors": gap.errors if math.isfinite(gap.errors) else None,
        }
        for gap in verdict.gaps
    ]
    return Check(
        agree=verdict.agree,
        verdict=verdict.reason,
        analytic=analytic,
        simulate=simulated,
        inputs=simulated._inputs,
        evidence={"limit": verdict.limit, "gaps": gaps},
    )
