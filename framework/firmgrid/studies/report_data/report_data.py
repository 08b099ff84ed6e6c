"""All that a report shows of a system. Each method runs at most once, and only if it is needed."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from firmgrid.analytic.result import result_of
from firmgrid.analytic.solve import solution_of
from firmgrid.analytic.unsettled import without_unsettled
from firmgrid.analytic.working import Working
from firmgrid.arrays import Floats
from firmgrid.errors import InputError, UnsupportedError, enumerate_names
from firmgrid.model.plant.finders import needs_chain
from firmgrid.model.plant.support import CHARGE, EVENTS, prefers_analytic
from firmgrid.model.study_spec.study import Study
from firmgrid.model.system import System, keys_in, plant_of
from firmgrid.notes import Note
from firmgrid.progress import step
from firmgrid.results.causes import Causes
from firmgrid.results.designs.comparison import Comparison
from firmgrid.results.designs.design import Design
from firmgrid.results.designs.measures import survival_in
from firmgrid.results.designs.sizing import Sizing
from firmgrid.results.endurance import Endurance
from firmgrid.results.importance import Importance
from firmgrid.results.indices import count_periods
from firmgrid.results.input_uncertainty import Uncertainty
from firmgrid.results.result import Result
from firmgrid.simulation.monitoring.event_tally import EventTally
from firmgrid.simulation.monitoring.sample import MonitoredSample
from firmgrid.simulation.run import run
from firmgrid.simulation.sampling import planning
from firmgrid.simulation.sampling.settings import Settings
from firmgrid.studies.check import Check, engine_by_engine, side_by_side
from firmgrid.studies.component_value.causes import causes, shocks_of
from firmgrid.studies.component_value.importance import (
    importance_of,
    solved_importance,
    suits_analytic,
)
from firmgrid.studies.component_value.runs import bare
from firmgrid.studies.designs.compare import comparison_of
from firmgrid.studies.designs.size import size
from firmgrid.studies.report_data.survival import survival_of
from firmgrid.studies.report_data.targets import design_of, joined
from firmgrid.studies.report_data.uncertain_inputs import brief_uncertainty

T = TypeVar("T")
_FEWEST_EVENTS, _MOST_FOLLOWED = 30, 3


class Analytical(NamedTuple):
    result: Result
    risk: Floats | None
    charge: dict[str, Floats]
    working: Working
    """Only that of a chain is kept."""


class Simulated(NamedTuple):
    result: Result
    sample: MonitoredSample


def _once(find: Callable[[ReportData], T]) -> Callable[[ReportData], T]:
    """Keep what a method gives. A refusal is kept too, as it may have taken as long."""

    @functools.wraps(find)
    def found(self: ReportData) -> T:
        if find not in self._kept:
            try:
                self._kept[find] = find(self)
            except UnsupportedError as refusal:
                self._kept[find] = refusal
        kept: T | UnsupportedError = self._kept[find]
        if isinstance(kept, UnsupportedError):
            raise kept
        return kept

    return found


def unless_declined(find: Callable[[], T]) -> T | None:
    try:
        return find()
    except UnsupportedError:
        return None


class ReportData:
    """Whatever does not apply to the system raises `UnsupportedError`, with the reason."""

    def __init__(self, system: System, settings: Settings, critical: tuple[str, ...] = ()) -> None:
        self.system, self.plant, self.settings = system, plant_of(system), settings
        self.critical = critical
        """The loads that the precision, the weak spots and the worst event are for, if not all."""
        self.study: Study = keys_in(system)["study"] or Study()
        self._kept: dict[object, Any] = {}

    @_once
    def analytical(self) -> Analytical:
        plant, working = self.plant, Working()
        solution, charge = solution_of(
            plant, CHARGE.accepts(plant), working if needs_chain(plant) else None
        )
        result = without_unsettled(result_of(plant, solution, "analytic"), plant)
        return Analytical(result, solution.risk, charge, working)

    @_once
    def simulated(self) -> Simulated:
        planning.check_feasible(self.plant)
        sample = MonitoredSample(
            self.plant, self.settings, EVENTS.accepts(self.plant), self.critical
        )
        return Simulated(run(sample, self.settings, lambda result: result), sample)

    def cautions(self) -> list[Note]:
        """Return what casts doubt on the simulated indices of the system and the critical loads."""
        result, sample = self.simulated()
        return sample.cautions({None: result.indices} | {n: result.loads[n] for n in self.critical})

    def results(self) -> list[Result]:
        """Return that of each method that takes the system."""
        found = unless_declined(self.analytical), unless_declined(self.simulated)
        return [each.result for each in found if each]

    @_once
    def as_it_stands(self) -> Design:
        """Its indices are those of the two methods, and its money is the comparison's."""
        own = design_of(self.results(), self.study)
        if not (self._compares or self._lacking(own)):
            return own
        try:
            base = self._comparison().designs[0]
        except (InputError, UnsupportedError):
            return own
        return joined(own, base, with_money=self._compares)

    @property
    def _compares(self) -> bool:
        return bool(self.system.variants or self.plant.budget)

    def _lacking(self, own: Design) -> list[str]:
        """Return the targets that only a study works out, such as a survival."""
        return [target.key for target in self.study.targets if target.key not in own.figures]

    @_once
    def check(self) -> Check:
        simulated, sample = self.simulated()
        try:
            analytic = self.analytical().result
        except UnsupportedError as refusal:
            return engine_by_engine(self.plant, self.settings, simulated, refusal)
        return side_by_side(analytic, simulated, sample)

    def comparison(self) -> Comparison | None:
        """Return None where the scenario has neither variants nor money."""
        return self._comparison() if self._compares else None

    @_once
    @step("comparison")
    def _comparison(self) -> Comparison:
        simulated = unless_declined(self.simulated)
        sizes = simulated.sample.sizes if simulated else ()
        lacking = self._lacking(design_of(self.results(), self.study))
        if not self._compares and all(map(survival_in, lacking)):
            sizes = sizes[:2]  # Survival has trials of its own, and nothing else is used.
        show = [
            *self._of_critical("lole_h"),
            *self.study.show,
            *(t.key for t in self.study.targets),
        ]
        return comparison_of(
            self.system, self.settings.but(precision=None), show=show, replications=sizes
        )

    def _of_critical(self, key: str) -> list[str]:
        return [f"{name}.{key}" for name in self.critical[:_MOST_FOLLOWED]]

    @step("sizing")
    def sizing(self) -> Sizing | None:
        """Return None where the scenario varies nothing, or has no money."""
        is_asked = self.study.vary and self.plant.budget
        return size(self.system, **self._study_options()) if is_asked else None

    def _most_exposed(self) -> str | None:
        """Return the critical load that is shed for longest."""
        if not self.critical:
            return None
        figures = self.as_it_stands().figures
        return max(self.critical, key=lambda name: float(figures.get(f"{name}.lole_h") or 0))

    @step("causes")
    def causes(self) -> Causes | None:
        """Return None where no shock comes."""
        if not shocks_of(self.plant):
            return None
        options = self._study_options()
        solved = unless_declined(self.analytical)
        if solved and prefers_analytic(self.plant):
            options["years"] = None
        elif self._has_few_losses():
            raise self._too_few_losses("share them out")
        return causes(self.system, load=self._most_exposed(), **options)

    @step("survival")
    def survival(self) -> Endurance:
        """Of several critical loads, it judges the most exposed, unless they are all that count."""
        counted = [load.name for load in self.plant.loads if not load.is_grid_only]
        load = self._most_exposed() if {*self.critical} != {*counted} else None
        is_fast = self.settings.engine in ("auto", "compiled")
        return survival_of(self.system, self.settings, load, "14 d" if is_fast else "72 h")

    @step("uncertain inputs")
    def uncertainty(self) -> Uncertainty | None:
        """Return None where the scenario states no uncertain input."""
        if not self.study.uncertain:
            return None
        is_seen = prefers_analytic(self.plant) or not self._has_few_losses()
        show = self._of_critical("lole_h") * is_seen
        return brief_uncertainty(self.system, len(self.study.uncertain), show, self.settings)

    @_once
    @step("weak spots")
    def importance(self) -> Importance:
        """The years asked for count only where it has to be simulated."""
        plant, settings = bare(self.system), self.settings.but(precision=None)
        if suits_analytic(plant) and (solved := unless_declined(self.analytical)):
            with contextlib.suppress(UnsupportedError):
                return solved_importance(
                    plant, self.critical, settings, solved.result, solved.working
                )
        if self._has_few_losses():
            raise self._too_few_losses("rank the components by")
        return importance_of(plant, self.critical, settings, "simulate")

    def _too_few_losses(self, purpose: str) -> UnsupportedError:
        return UnsupportedError(
            f"In {self.years()} of simulation, the losses of {enumerate_names(self.critical)} "
            f"are too few to {purpose}. Simulate more years.",
            code="run_too_short",
        )

    def _has_few_losses(self) -> bool:
        """Whether even the main run hardly saw the critical loads shed. A study's are shorter."""
        simulated = unless_declined(self.simulated) if self.critical else None
        tally = simulated and simulated.sample.tally and simulated.sample.tally.of_critical
        return bool(tally and not tally.endless and tally.events.sum() < _FEWEST_EVENTS)

    def _study_options(self) -> dict[str, Any]:
        """Designs share their random numbers, so none can stop at a precision of its own."""
        keys = ("years", "seed", "engine", "workers")
        return {key: getattr(self.settings, key) for key in keys}

    def years(self) -> str:
        """Say how long the simulation was."""
        return count_periods(self.simulated().sample.periods, self.plant.period_h)

    def tally(self) -> EventTally:
        EVENTS.require(self.plant)
        tally = self.simulated().sample.tally
        assert tally
        return tally

    def events(self) -> EventTally:
        """Return the tally of a run that saw an event."""
        if (tally := self.tally()).worst:
            return tally
        if self.simulated().result.lole_h.value:
            raise UnsupportedError(
                f"No event began in {self.years()} of simulation, as any shortfall was under way "
                "from the start.",
                code="no_event",
            )
        raise self.no_loss()

    def no_loss(self) -> UnsupportedError:
        return UnsupportedError(
            f"No loss of load was seen in {self.years()} of simulation.", code="no_loss_of_load"
        )
