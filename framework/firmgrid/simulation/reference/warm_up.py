"""How long a replication must run before time zero, so that its start has no bearing on it.

Trial replications are run from empty and from full stores, on the same random numbers. Where they
end alike, any start between would too. If not, the warm-up is doubled.

Source: Propp and Wilson (1996).
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.control.warm_up import Gap, find_length
from firmgrid.simulation.reference.engine import PowerSystem
from firmgrid.simulation.reference.inputs import Inputs
from firmgrid.simulation.reference.standby import Status

_TRIALS = (-1, -2, -3)
"""Replications that no run uses."""
_MARGIN = 4
_MOST_STEPS = 50_000
_CYCLES = 10


class WarmUp(NamedTuple):
    hours: float
    is_enough: bool
    varies: bool
    """Whether each replication needs a length and a charge of its own, drawn at random."""
    fullness: float = 1.0
    """Otherwise, how full the reservoirs begin."""


def find_warm_up(inputs: Inputs) -> WarmUp:
    plant = inputs.plant
    if plant.horizon:
        return WarmUp(0.0, is_enough=True, varies=False)
    if plant.controllers or plant.has_hysteresis:
        hours, has_settled = find_length(plant, functools.partial(_gap, inputs))
        longest_h = max(4 * plant.timeline_h, hours)
        wear_h = _wear_h(plant)
        return WarmUp(max(hours, min(wear_h, longest_h)), has_settled and wear_h <= longest_h, True)
    hours, longest_h = _least_h(inputs), max(4 * plant.timeline_h, _MOST_STEPS / plant.steps_per_h)
    wear_h = _wear_h(plant)
    hours, is_enough = max(hours, min(wear_h, longest_h)), wear_h <= longest_h
    if plant.has_cycles:
        # The two runs may stay apart for ever, in different phases of the same cycle.
        cycles_h = _CYCLES / plant.cycles_per_h if plant.cycles_per_h else 0.0
        return WarmUp(max(hours, cycles_h), is_enough, varies=True)
    least_h = hours
    for trial in _TRIALS[: plant.has_storage_or_standby * (len(_TRIALS) if plant.is_random else 1)]:
        ends = [_ends(inputs, trial, hours)]
        while _differ(*ends[-1]):
            if hours > longest_h:
                return _without_meeting(plant, max(least_h, plant.timeline_h), ends)
            hours *= 2
            ends.append(_ends(inputs, trial, hours))
    is_tried = plant.is_random and hours > least_h
    return WarmUp(_MARGIN * hours if is_tried else hours, is_enough, varies=False)


def _least_h(inputs: Inputs) -> float:
    """Return a warm-up that outlasts switching, starts and, beside a store, long outages."""
    plant, gear = inputs.plant, inputs.switchgear
    hours = (
        1.0 + plant.sustained_after_h + max((t.memory_h for t in gear.contingencies), default=0.0)
        if gear
        else 1.0
    )
    if not plant.has_storage_or_standby:
        return hours
    delays_h = [plant.members[n].standby.start_delay or 0.0 for n in plant.standby_units]
    repairs_h = [10 * model.time_to_renew_h for model, _ in plant.processes]
    dated = any(n.outages or n.replay for n in plant.nodes) and plant.standby_units
    spans_h = [h for h in (*repairs_h, *delays_h, plant.tie_memory_h) if h < math.inf]
    most_h = max(plant.timeline_h, _MOST_STEPS / plant.steps_per_h)
    return hours + max(
        min(max(spans_h, default=0.0), most_h), plant.timeline_h * bool(plant.tanks or dated)
    )


def _wear_h(plant: Plant) -> float:
    """Return the time in which failed starts, which renew a unit that wears, settle its age."""
    units = (n for n in plant.nodes if n.has_own_clock and n.count and n.failure_on_demand)
    units = (n for n in units if n.start_trigger is not None)
    lives_h = [
        math.inf
        if n.standby.failure_clock == "running"
        else 4 * n.model.sojourns[0].mean_in_progress_h
        for n in units
        if n.model.wears
    ]
    return max(lives_h, default=0.0)


def _ends(inputs: Inputs, trial: int, hours: float) -> Floats:
    """Return how full each reservoir is at time zero, and which units have failed to start.

    There is a row from the worst start, and one from the best.
    """
    return np.array(
        [
            [
                *_fullness(system),
                *(u.status == Status.FAILED_TO_START for u in system.standby_units),
            ]
            for system in _runs(inputs, trial, hours)
        ],
        dtype=np.float64,
    )


def _gap(inputs: Inputs, hours: float) -> Gap:
    empty, full = _runs(inputs, _TRIALS[0], hours)
    statuses = [[unit.status for unit in system.standby_units] for system in (empty, full)]
    shares = np.abs(np.subtract(_fullness(empty), _fullness(full)))
    return Gap(float(shares.max(initial=0.0)), statuses[0] != statuses[1])


def _runs(inputs: Inputs, trial: int, hours: float) -> Iterator[PowerSystem]:
    inputs.reach_back(hours)
    for share in (0.0, 1.0):
        system = PowerSystem(inputs, trial, -hours, 0.0)
        for reservoir in system.reservoirs:
            reservoir.fill(share)
        for unit in system.standby_units * (not share):
            unit.begin_failed()
        system.run_until(0.0)
        yield system


def _fullness(system: PowerSystem) -> list[float]:
    return [reservoir.kwh / (reservoir.size_kwh or 1.0) for reservoir in system.reservoirs]


def _differ(these: Floats, those: Floats) -> bool:
    return bool((np.abs(these - those) > 1e-9).any())


def _without_meeting(plant: Plant, hours: float, ends: list[Floats]) -> WarmUp:
    """Go by the last doublings. With nothing random, the run that they left alike has settled."""
    earlier, last = ends[max(len(ends) - 4, 0)], ends[-1]
    gaps = [np.abs(full - empty) for empty, full in (earlier, last)]
    if not (gaps[1] < 0.999 * gaps[0]).any():
        return WarmUp(hours, is_enough=False, varies=True)
    for start in (0, 1):
        if not (plant.is_random or _differ(earlier[start], last[start])):
            whole_h = math.ceil(hours / plant.timeline_h) * plant.timeline_h
            return WarmUp(whole_h, is_enough=True, varies=False, fullness=start)
    raise UnsupportedError(
        "The simpy engine cannot afford the warm-up of "
        f"{enumerate_names(plant.storage_and_standby)}, as the charge takes too long to settle.",
        code="no_steady_state",
        instead='Use the compiled engine, or state a "horizon".',
    )
