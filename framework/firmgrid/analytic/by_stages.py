"""Solving a plant with delays, fuel or several stores by the method of stages."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from firmgrid.analytic.refusals import decline, decline_between
from firmgrid.analytic.solution import Solution, over_horizon, over_years, solution_with
from firmgrid.analytic.stages.refinement import Refinement
from firmgrid.analytic.truncation_notes import phase_type_fit, states_left_out
from firmgrid.analytic.working import Working
from firmgrid.arrays import Floats, middles
from firmgrid.errors import enumerate_names
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.plant.plant import Plant
from firmgrid.notes import Note
from firmgrid.progress import step
from firmgrid.results.estimate import WIDEST_ERROR
from firmgrid.results.indices import ENERGY, HOURS


@step("method of stages", "passes")
def solve_by_stages(
    plant: Plant, weather_years: Sequence[Plant], working: Working | None = None
) -> Solution:
    """The plant is one case, with its weather years in order. `weather_years` has each alone."""
    if plant.horizon and plant.succession:
        names = enumerate_names(plant.with_memory or plant.drivers)
        what = f"follow the stages of {names} through a horizon and several weather years"
        raise decline(what, "too_many_states")
    found = Refinement(plant)
    causes, totals = found.errors | _of_renewals(plant, found.totals), found.totals
    errors = np.sum([*causes.values()], axis=0)
    for total in (HOURS, ENERGY):
        value, error = totals[..., 0, total].mean(), errors[..., 0, total].mean()
        if error > WIDEST_ERROR * value + 1e-12 * plant.period_h:
            worst = max(causes, key=lambda what: causes[what][..., 0, total].mean())
            raise decline_between(worst, value - error, value + error, total)

    if working is not None:
        kept = working.begin(plant)
        kept.stages, kept.errors = found, causes
    notes, calendar = _notes(found), found.model.calendar
    so_far_h = np.pad(found.last.shed_h.cumsum(axis=1), ((0, 0), (1, 0)))
    middles_h, solutions = middles(plant.edges_h), []
    for number, year in enumerate(weather_years):
        own = plant.succession.year_at(middles_h) == number if plant.succession else slice(None)
        segment = np.searchsorted(year.edges_h, middles_h[own] % plant.period_h) - 1
        by_year = []
        for age, shed_h in enumerate(so_far_h):
            hours = np.diff(np.interp(plant.edges_h, calendar.edges_h, shed_h))[own]
            hours *= totals[age, number, 0, HOURS] / (hours.sum() or 1.0)
            risk = np.bincount(segment, hours) / np.diff(year.edges_h)
            by_year.append(
                solution_with(year, totals[age, number], errors[age, number], risk, notes)
            )
        solutions.append(over_horizon(by_year) if plant.horizon else by_year[0])
    return over_years(solutions) if plant.succession else solutions[0]


def _of_renewals(plant: Plant, totals: Floats) -> dict[str, Floats]:
    """A unit that wears fails here at the mean rate of the date, even just after its repair.

    That matters only where it fails again before the stores have recovered.
    """
    stores = plant.store_nodes
    refill_h = max(
        (n.usable_kwh / n.count / (n.secondary_rating.peak or 1e-9) for n in stores), default=0
    )
    return {
        f"tell how soon after its repair {name} fails again": totals
        * min(1.0, 4 * refill_h / model.sojourns[0].mean_h)
        for name, model in plant.models
        if isinstance(model, Ageing) and model.wears and not model.keeps_age and refill_h
    }


def _notes(found: Refinement) -> list[Note]:
    notes = [
        Note.of(
            "method_of_stages",
            "This is a Markov chain of {states:,} states, by the method of stages. The figures are "
            "extrapolated to ever finer stages, and the error is what halving them last changed.",
            states=found.last.states,
        )
    ]
    if found.left_out:
        notes.append(states_left_out(found.left_out))
    if found.phased:
        notes.append(phase_type_fit(f"the times of {enumerate_names(found.phased)}"))
    if found.rounding:
        notes.append(
            Note.of(
                "series_rounded",
                "Each series is rounded to {levels} levels. The error allows for that.",
                levels=found.rounding.levels,
            )
        )
    return notes
