"""Islanded endurance: the grids are cut at each start in the period in turn."""

from __future__ import annotations

import contextlib
import math
import warnings

import attrs
import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.errors import InputError, Problems
from firmgrid.kernels.eager import startup_s
from firmgrid.model.plant.edits import without_failures
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import ENDURANCE
from firmgrid.model.records.fields import Duration
from firmgrid.model.records.record import read
from firmgrid.model.system import System, plant_of
from firmgrid.notes import Note
from firmgrid.progress import step, takes_progress
from firmgrid.results.endurance import Endurance
from firmgrid.simulation.compiled.engines.compiled import advance
from firmgrid.simulation.compiled.trial_outages import Islanding, TooSlowError, run_trials, with_cut
from firmgrid.simulation.sampling import planning
from firmgrid.simulation.sampling.caveats import start_caveats
from firmgrid.simulation.sampling.settings import EngineName, Settings
from firmgrid.studies.arguments import check_load
from firmgrid.studies.endurance.demand import demanded_kwh
from firmgrid.studies.endurance.starts import outage_starts_h, start_spacing_h, starts_per_period
from firmgrid.studies.endurance.survival import trials_in_a_replication, with_survival
from firmgrid.studies.endurance.trials import share_left
from firmgrid.units import YEAR_H
from firmgrid.workers.executor import Workers

_DEFAULT_DURATION_H = 72.0
_PLAIN_STEP_S = 20e-6


@takes_progress
def endurance(
    system: System,
    *,
    duration: str | None = None,
    failures: bool = False,
    repairs: bool = True,
    load: str | None = None,
    precision: float | str | None = None,
    seed: int = 1,
    engine: EngineName = "auto",
    progress: bool = False,
    workers: Workers = 1,
) -> Endurance:
    """Cut every grid at each start in turn, and find the time to the first shortfall.

    Starts are an hour apart, or less. Each outage begins with the charge that normal operation
    leaves there in the long run.

    Parameters
    ----------
    duration
        The length of an outage, as "72 h". The result then holds the share that is served.
    failures
        Add the probability of lasting `duration`, 72 h unless stated, when the outage begins at any
        instant, and components begin in their long-run state and may fail. A shock that takes the
        grid brings all its other effects, and counts by how often the outage lasts `duration`.
    repairs
        With `False`, what is down as an outage begins, or fails within it, stays down.
    load
        Judge this load alone. The others are served as usual.
    precision
        How far either end of that probability's 95 % interval may be, as a share of it. The default
        is 0.5 %.
    seed, engine, progress, workers
        As for `simulate`. Workers share the trials with failures.
    """
    plant = plant_of(system)
    settings = Settings(None, precision, seed, engine, workers=workers)
    if not failures and (precision is not None or workers != 1):
        warnings.warn("without failures, there is no use for precision or workers", stacklevel=3)
    if not (failures or repairs):
        warnings.warn("without failures, there is nothing to repair", stacklevel=3)
    duration_h = _read_duration(duration) or (_DEFAULT_DURATION_H if failures else None)
    return _endurance(plant, settings, duration_h, failures, load, bool(repairs))


def hours_of(plant: Plant, engine: EngineName) -> Endurance:
    """Return the endurance while nothing fails."""
    return _endurance(plant, Settings(engine=engine), None, False)


def survival_alone(plant: Plant, settings: Settings, duration: str, load: str | None) -> Endurance:
    """Do as `endurance` with failures, but leave out the shares served while nothing fails."""
    plant, duration_h = prepared(plant, True, load), _read_duration(duration)
    assert duration_h
    found, outages = _without_failures(plant, duration_h, True, settings.seed, settings.engine)
    found = attrs.evolve(found, load=load, duration_h=duration_h, repairs=True)
    return with_survival(found, plant, duration_h, outages.engine, settings)


def _endurance(
    plant: Plant,
    settings: Settings,
    duration_h: float | None,
    failures: bool,
    load: str | None = None,
    repairs: bool = True,
) -> Endurance:
    plant = prepared(plant, failures, load)
    found, outages = _without_failures(plant, duration_h, failures, settings.seed, settings.engine)
    found = attrs.evolve(found, load=load)
    if duration_h:
        found = _with_shares_served(found, plant, outages, duration_h)
    if failures and duration_h:
        found = attrs.evolve(found, repairs=repairs)
        return with_survival(found, plant, duration_h, outages.engine, settings)
    return found


def prepared(plant: Plant, failures: bool, load: str | None) -> Plant:
    """Return the plant as trial outages take it, unless they cannot."""
    ENDURANCE.require(plant if failures else without_failures(plant))
    planning.check_feasible(plant if failures else without_failures(plant))
    return attrs.evolve(plant.in_order(), unjudged=_unjudged(plant, load))


def _unjudged(plant: Plant, judged: str | None) -> frozenset[str]:
    if judged is None:
        has_others = any(load.count and not load.is_grid_only for load in plant.loads)
        return frozenset(plant.grid_only * has_others)
    check_load(plant, judged)
    return frozenset(load.name for load in plant.loads) - {judged}


@step("an outage from every start")
def _without_failures(
    plant: Plant, duration_h: float | None, failures: bool, seed: int, engine: str
) -> tuple[Endurance, Islanding]:
    """Return the hours that outages last while nothing fails, and what ran them."""
    unfailing, starts_h = with_cut(without_failures(plant)), outage_starts_h(plant)
    years, listed = plant.timeline_periods, _by_weather_year(plant)
    steps = len(starts_h) * (4 + math.ceil((duration_h or 0) * unfailing.steps_per_h))
    if failures:
        steps += (
            planning.REPLICATIONS * 3 * years * trials_in_a_replication(plant, duration_h or 0)[1]
        )
    outages, hours = _hours(unfailing, steps, seed, engine)
    notes = [
        *plant.notes,
        *trial_notes(plant, hours.max()),
        *start_caveats(unfailing, outages.assumed_starts, 1),
    ]
    found = Endurance(
        scenario=plant.name,
        inputs=plant.inputs,
        period_h=plant.period_h,
        step_h=start_spacing_h(plant),
        endurance_h=tuple(np.maximum(hours[listed], 0.0).tolist()),
        weather_years=plant.succession.labels if plant.succession else (),
        assumptions=tuple(notes),
    )
    return found, outages


@step("shares served")
def _with_shares_served(
    found: Endurance, plant: Plant, outages: Islanding, duration_h: float
) -> Endurance:
    starts_h, listed = outage_starts_h(plant), _by_weather_year(plant)
    trials = outages.run(0, starts_h, duration_h, halts=False)
    whole_kwh = demanded_kwh(plant, np.add.outer(starts_h, [0, duration_h]))[:, 0]
    return attrs.evolve(
        found,
        duration_h=duration_h,
        time_served=(*share_left(trials.shed_h, np.array(duration_h))[listed].tolist(),),
        energy_served=(*share_left(trials.unserved_kwh, whole_kwh)[listed].tolist(),),
    )


def _by_weather_year(plant: Plant) -> Ints:
    """Return the order in which a result lists the starts: by weather year, each from 1 January."""
    starts_h = outage_starts_h(plant)
    starts = np.arange(len(starts_h))
    if not plant.succession:
        return starts
    return np.lexsort((starts % starts_per_period(plant), plant.succession.year_at(starts_h)))


def _read_duration(value: str | None) -> float | None:
    problems = Problems()
    with problems.under("duration"):
        hours: float | None = read(Duration | None, value)
        if hours and not 1 / 3600 <= hours <= YEAR_H:
            raise InputError(f"{hours!r} is out of range", "Give an outage of 1 s to 1 yr.")
    problems.raise_any()
    return hours and float(hours)


def _hours(plant: Plant, other_steps: int, seed: int, wanted: str) -> tuple[Islanding, Floats]:
    """Find the hours from every start, on the engine that should finish all the work first.

    How long trials last is known only afterwards. So they are first interpreted, for as long as
    compiling would take.
    """
    starts_h = outage_starts_h(plant)

    def on(engine: str, most_steps: int = 2**62) -> tuple[Islanding, Floats]:
        outages = Islanding(plant, seed, engine)
        trials = outages.run(0, starts_h, plant.period_h, True, most_steps)
        return outages, np.round(trials.lasted_h, 10)

    if wanted not in ("auto", "compiled"):
        return on("interpreted")
    spare_steps = int((startup_s(advance) + startup_s(run_trials)) / _PLAIN_STEP_S) - other_steps
    if wanted == "auto" and spare_steps > 10 * len(starts_h):
        with contextlib.suppress(TooSlowError):
            return on("interpreted", spare_steps)
    return on("compiled")


def trial_notes(plant: Plant, longest_h: float = 0.0) -> list[Note]:
    """`longest_h` is the highest endurance."""
    stores = plant.store_nodes
    scheduled = [node.name for node in plant.nodes if node.outages or node.replay]
    reset = dict.fromkeys(node.name for node in stores if node.store.initial_soc is not None)
    refilled = [name for name, tank in plant.tanks.items() if tank.refill_every]
    stopping = [cause for cause in plant.causes if cause.stops.intersection(refilled)]
    notes = {
        Note.of(
            "no_grid_to_cut",
            "There is no grid to cut, so these are the times to the next shortfall.",
        ): (not with_cut(plant).causes[-1].affects),
        Note.of(
            "shed_loads_left_out",
            "Shed from the start, and left out of all these figures: {components}.",
            components=plant.grid_only,
        ): (plant.grid_only and plant.unjudged.issuperset(plant.grid_only)),
        Note.of(
            "endurance_capped",
            "Endurance is counted up to one period, {period_h:g} h, and so is its mean.",
            period_h=plant.period_h,
        ): longest_h >= plant.period_h,
        Note.of(
            "fuel_refilled",
            "The fuel in {components} is refilled on schedule, in an outage too.",
            components=refilled,
        ): refilled,
        Note.of(
            "deliveries_stopped",
            "In the figures with failures, no fuel comes to {components} during {shocks}.",
            components=sorted({tank for cause in stopping for tank in cause.stops} & {*refilled}),
            shocks=[cause.name for cause in stopping],
        ): stopping,
        Note.of(
            "one_cycle_phase",
            "The charge at each start is that of one possible phase of the engines' cycles.",
        ): plant.has_cycles,
        Note.of(
            "scheduled_outages_kept",
            "The stated outages of {components} still take place.",
            components=scheduled,
        ): scheduled,
        Note.of(
            "initial_soc_not_reset",
            "Within an outage, {components} is not set back to its initial_soc.",
            components=reset,
        ): reset,
    }
    return [note for note, applies in notes.items() if applies]
