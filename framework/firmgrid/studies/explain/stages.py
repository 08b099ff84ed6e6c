"""The method of stages: its states, its ever finer stages, and its error."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from firmgrid.analytic.stages import state as s
from firmgrid.analytic.stages.model import Model
from firmgrid.analytic.stages.refinement import Refinement
from firmgrid.analytic.working import CaseWorking
from firmgrid.arrays import Floats
from firmgrid.results.indices import TOTALS
from firmgrid.results.worked_table import Values, WorkedTable
from firmgrid.units import spell_time

_STATUS = {
    s.STARTING: "starting",
    s.BY_HAND: "waiting for an operator",
    s.STARTED: "running",
    s.FAILED_TO_START: "not started",
}


def stage_sheets(case: CaseWorking) -> list[WorkedTable]:
    found = case.stages
    assert found
    errors = _of_the_system([*case.errors.values()]) | {"from_having_to": [*case.errors]}
    return [
        _states(found),
        _halvings(found),
        WorkedTable("errors", "The error", "These add up to that of this chain.", errors),
    ]


def _of_the_system(totals: list[Floats]) -> dict[str, Values]:
    """Return a column for each total, of the last year of a horizon."""
    return dict(zip(TOTALS, np.array(totals)[:, -1, :, 0].mean(axis=1).T, strict=True))


def _states(found: Refinement) -> WorkedTable:
    space, hours = found.last.lattice.space, found.last.by_place_h
    order = np.argsort(-hours, kind="stable")[: np.count_nonzero(hours)]
    columns: dict[str, Values] = {
        "state": range(1, len(order) + 1),
        "probability": hours[order] / hours.sum(),
        "with": [
            ", ".join(_describe(found.model, space.places[n].state)) or "all up" for n in order
        ],
    }
    text = (
        "A delay, and a level that is neither empty nor full, are each a row of stages within "
        "one of these states. The probabilities are those of the finest stages."
    )
    return WorkedTable("stage_states", "States", text, columns)


def _describe(model: Model, state: s.State) -> Iterator[str]:
    for n, slot in enumerate(model.failures.slots):
        is_shock = slot.member is None and slot.unit.name in model.plant.control.shocks
        words = ["on" if is_shock else slot.model.names[state.states[n]]] if state.states[n] else []
        if np.isfinite(age_h := min(state.ages_h[n], default=np.inf)):
            words.append(f"for over {spell_time(age_h)}" if age_h else "before switching")
        words += ["waiting for repair"] * (n in state.queue or n in state.broken)
        words += [_STATUS[status] for status in [state.status[n]] if status in _STATUS]
        if words:
            yield f"{slot.unit.name} {' and '.join(words)}"
    yield from (f"{name} stuck" for name, sticks in state.stuck if sticks)
    for own, band in zip(model.reservoirs.all, state.bands, strict=True):
        low, high = (100 * own.thresholds[(band + up) // 2] for up in (0, 1))
        if band != own.full:
            between = f"between {low:.3g} and {high:.3g} %" if band % 2 else f"at {low:.3g} %"
            yield f"{own.name} {between if band else 'empty'}"


def _halvings(found: Refinement) -> WorkedTable:
    columns: dict[str, Values] = {
        "stages_of_a_delay": [1 << each.fineness.halvings for each in found.halved],
        "states": [each.states for each in found.halved],
    }
    text = (
        "The stages, the levels and the steps of time are halved together. The result is "
        "extrapolated from the last two rows, and corrected for less likely outages."
    )
    totals = _of_the_system([each.totals for each in found.halved])
    return WorkedTable("refinement", "Stages", text, columns | totals)
