"""Units whose failures depend on their use, and the random numbers of what happens on demand.

They are numbered through the standby units, whether those have a clock of their own or not, and
then through the other units whose rates a controller sets.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.failures.states import ALWAYS_UP
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.accumulators import WAITING, Accumulators
from firmgrid.simulation.compiled.stepper.system_state import (
    FAILED_TO_START,
    IDLE,
    SETTLED,
    STARTED,
    SystemState,
    shift,
)
from firmgrid.simulation.compiled.stepper.tables import Tables
from firmgrid.simulation.histories.drawn import RandomCopy
from firmgrid.simulation.histories.numbering import state_offsets
from firmgrid.simulation.histories.own_clocks import with_set_rates

START_DRAWS, TRANSITIONS, SOJOURNS = range(3)
"""A unit's pools of random numbers. From the last on, there is one for each state."""
POOL_SIZE = 256


class OwnClocks(NamedTuple):
    first_state: Ints
    states: Ints
    """How many it has, or 1 if it has no clock of its own."""
    ages_by_running: Ints
    has_no_age: Ints
    """Whether its time to failure is memoryless."""
    place: Ints
    """Where it stands in the controllers' panel, or -1."""

    most_states: int
    transition_bounds: Floats
    """By unit, state and next state: the cumulative transition probability."""
    draws: Floats
    drawn: Ints


def clocked_units(plant: Plant) -> list[RandomCopy]:
    offsets, units = state_offsets(plant).tolist(), []
    for member in plant.standby_units:
        node = plant.members[member]
        model = node.model if node.has_own_clock else ALWAYS_UP
        units.append(RandomCopy(model, offsets[member], "starts", node.name, node.copy, None))
    return [*units, *with_set_rates(plant)]


def build_own_clocks(plant: Plant) -> OwnClocks:
    units, places = clocked_units(plant), plant.first_clocks
    nodes = (plant.members[member] for member in plant.standby_units)
    running = {n.name for n in nodes if n.has_own_clock and n.standby.failure_clock == "running"}
    most = max((len(unit.model.levels) for unit in units), default=0)
    transition_bounds = np.full((len(units), most, most), math.inf)
    for bounds, unit in zip(transition_bounds, units, strict=True):
        for state, probabilities in enumerate(unit.model.embedded_chain):
            last = max(np.flatnonzero(probabilities), default=0)
            bounds[state, :last] = probabilities.cumsum()[:last]
    return OwnClocks(
        first_state=ints(unit.first_state for unit in units),
        states=ints(len(unit.model.levels) for unit in units),
        ages_by_running=ints(unit.name in running for unit in units),
        has_no_age=ints(unit.model.is_random and not unit.model.wears for unit in units),
        place=ints(
            places[u.name] + u.copy if u.name in places and u.model.is_random else -1 for u in units
        ),
        most_states=most,
        transition_bounds=transition_bounds.ravel(),
        draws=np.zeros(len(units) * (SOJOURNS + most) * POOL_SIZE),
        drawn=np.zeros(len(units) * (SOJOURNS + most), dtype=np.int64),
    )


@kernel
def end_sojourn(
    tables: Tables,
    clocks: OwnClocks,
    system: SystemState,
    accumulators: Accumulators,
    unit: int,
    now_h: float,
) -> None:
    """Take a unit on to its next state."""
    uniform, state = draw(clocks, accumulators, unit, TRANSITIONS), 0
    first = (unit * clocks.most_states + system.own_state[unit]) * clocks.most_states
    while clocks.transition_bounds[first + state] <= uniform:
        state += 1
    sojourn_h = draw(clocks, accumulators, unit, SOJOURNS + state)
    move_to(tables, clocks, system, unit, state, sojourn_h, now_h)


@kernel
def move_to(
    tables: Tables,
    clocks: OwnClocks,
    system: SystemState,
    unit: int,
    state: int,
    sojourn_h: float,
    now_h: float,
) -> None:
    """Put a unit in a state. After a failed start, a standby unit may then try again."""
    if unit < len(system.status) and system.status[unit] == FAILED_TO_START:
        system.status[unit] = IDLE
    first = clocks.first_state[unit]
    system.clock_h[SETTLED] = now_h
    shift(tables, system, first + system.own_state[unit], first + state)
    system.own_state[unit], system.sojourn_h[unit] = state, sojourn_h
    schedule_change(clocks, system, unit, sojourn_h, now_h)


@inlined_kernel
def redraw_lives(
    clocks: OwnClocks, system: SystemState, accumulators: Accumulators, now_h: float
) -> None:
    """Redraw each memoryless time to failure, so that the future depends less on the past."""
    for unit in range(len(clocks.has_no_age)):
        if clocks.has_no_age[unit] and system.own_state[unit] == 0:
            schedule_change(clocks, system, unit, draw(clocks, accumulators, unit, SOJOURNS), now_h)


@kernel
def retime(clocks: OwnClocks, system: SystemState, unit: int, now_h: float) -> None:
    """Let a clock go on at its present speed, from what it has used up at its last one."""
    speed = system.speed[unit]
    if speed != clock_speed(clocks, system, unit):
        life_h = (system.due_h[unit] - now_h) * speed if speed else system.life_h[unit]
        schedule_change(clocks, system, unit, life_h, now_h)


@inlined_kernel
def schedule_change(
    clocks: OwnClocks, system: SystemState, unit: int, life_h: float, now_h: float
) -> None:
    speed = clock_speed(clocks, system, unit)
    system.life_h[unit], system.speed[unit] = life_h, speed
    system.due_h[unit] = now_h + life_h / speed if speed else math.inf


@inlined_kernel
def clock_speed(clocks: OwnClocks, system: SystemState, unit: int) -> float:
    """Return the hours of its sojourn that a unit uses up in an hour."""
    if system.own_state[unit]:
        return float(system.repair_factor[unit])
    is_still = clocks.ages_by_running[unit] and system.status[unit] != STARTED
    return 0.0 if is_still else float(system.failure_factor[unit])


@inlined_kernel
def draw(clocks: OwnClocks, accumulators: Accumulators, unit: int, kind: int) -> float:
    """Take a number from a pool. No step takes over two, so a low one can wait for its end."""
    pool = unit * (SOJOURNS + clocks.most_states) + kind
    clocks.drawn[pool] += 1
    if clocks.drawn[pool] >= POOL_SIZE - 2:
        accumulators.control[WAITING] |= 1
    return float(clocks.draws[pool * POOL_SIZE + clocks.drawn[pool] - 1])
