"""The clocks of all random units, which run at speeds that may change at any instant.

A unit's history cannot be drawn ahead here, as its tilt depends on what the others do. So these
clocks stand in for the histories, and for the clocks that the stepper keeps for some units.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.rare_events.hazards import (
    Hazards,
    build_hazards,
    hazard_at,
    hours_for,
)
from firmgrid.simulation.compiled.rare_events.kinds import COMPONENT, ON_DEMAND
from firmgrid.simulation.compiled.rare_events.layout import FIRST_KIND, TiltLayout
from firmgrid.simulation.compiled.rare_events.seasons import (
    Seasons,
    build_seasons,
    exposure_in,
    hours_of,
)
from firmgrid.simulation.compiled.stepper.own_clocks import clock_speed, clocked_units, move_to
from firmgrid.simulation.compiled.stepper.stepping import Stepper
from firmgrid.simulation.compiled.stepper.system_state import (
    ALARM,
    BUSY,
    FAILED_TO_START,
    STARTING,
    shift,
)
from firmgrid.simulation.histories.drawn import by_calendar

NO_DISTRIBUTION = -1


class Units(NamedTuple):
    """Those that change by the calendar, as `by_calendar` orders them, and then other groups.

    Those are the standby units, the others whose rates are set, and the switches that may stick.
    """

    kind: Ints
    usual: Ints
    first_distribution: Ints
    """Its kind's first state in the layout, or `NO_DISTRIBUTION` if it fails only on demand."""
    first_state: Ints
    """The same in the stepper's tables."""
    own_clock: Ints
    """Its number in `own_clocks.py`, or -1."""
    season: Ints
    raises_rates: Ints
    first_standby: int
    first_with_set_rates: int
    first_switch: int
    climates: int
    depth: int
    seasons: Seasons

    # By state of the layout, and by transition.
    hazards: Hazards
    first_transition: Ints
    successor: Ints

    # Where the parts of a record's row begin.
    transitions_at: int
    good_draws_at: int
    bad_draws_at: int
    width: int

    draws: Floats
    """Exponential, with a mean of 1."""
    drawn: Ints


class Clocks(NamedTuple):
    state: Ints
    age_h: Floats
    spent: Floats
    """The cumulative hazard of the sojourn so far, where its distribution has a table."""
    left: Floats
    """What remains of the exponential variate that the sojourn uses up."""
    speed: Floats
    """The hours that it counts in an hour, with no tilt and apart from any season."""
    turn: Ints
    """Zero in the usual state. Of two units that are out, the later to leave has the higher."""


class Tilting(NamedTuple):
    """The tilt as it is in the present context, and where what happens under it is recorded."""

    parameters: Floats
    row: int
    record: Floats
    at: int
    turn: int


def may_stick(plant: Plant) -> list[str]:
    switches = (node for node in plant.nodes if node.switch and plant.switchables)
    return [node.name for node in switches if 0 < node.failure_on_demand < 1]


def build_units(layout: TiltLayout) -> Units:
    plant, numbers = layout.plant, layout.numbers
    found = [(numbers[e.kind, e.name], e.first_state, -1) for e in by_calendar(plant)]
    first_standby, clocked = len(found), [*enumerate(clocked_units(plant))]
    for number, unit in clocked[: len(plant.standby_units)]:
        if (key := (COMPONENT if unit.model.is_random else ON_DEMAND, unit.name)) in numbers:
            found.append((numbers[key], unit.first_state, number))
    first_with_set_rates, others = len(found), clocked[len(plant.standby_units) :]
    found += [(numbers[unit.kind, unit.name], unit.first_state, n) for n, unit in others]
    first_switch = len(found)
    found += [(numbers[ON_DEMAND, name], -1, -1) for name in may_stick(plant)]
    kinds, seasonal = [layout.kinds[kind] for kind, _, _ in found], [*plant.seasons]
    has_distribution = np.array([kind.model.is_random for kind in kinds], dtype=bool)
    transitions_at, good_draws_at, bad_draws_at, width = layout.parts
    return Units(
        kind=(kind := ints(row[0] for row in found)),
        usual=ints(kind.usual for kind in kinds),
        first_distribution=np.where(has_distribution, layout.first_state[kind], NO_DISTRIBUTION),
        first_state=ints(row[1] for row in found),
        own_clock=ints(row[2] for row in found),
        season=ints(seasonal.index(k.model) if k.model in seasonal else -1 for k in kinds),
        raises_rates=ints(layout.raises_rates[kind]),
        first_standby=first_standby,
        first_with_set_rates=first_with_set_rates,
        first_switch=first_switch,
        climates=layout.climates,
        depth=layout.depth,
        seasons=build_seasons([*plant.seasons.values()]),
        hazards=build_hazards([sojourn for kind in layout.kinds for sojourn in kind.sojourns]),
        first_transition=layout.first_transition,
        successor=ints(new for _, _, new in layout.transitions),
        transitions_at=transitions_at,
        good_draws_at=good_draws_at,
        bad_draws_at=bad_draws_at,
        width=width,
        draws=np.zeros(max(4096, 64 * len(found))),
        drawn=np.zeros(1, dtype=np.int64),
    )


def new_clocks(units: Units) -> Clocks:
    state, turn = np.zeros((2, len(units.kind)), dtype=np.int64)
    age_h, spent, left, speed = np.zeros((4, len(units.kind)))
    return Clocks(state, age_h, spent, left, speed, turn)


@kernel
def copy_clocks(source: Clocks, target: Clocks) -> None:
    copy_into(source.state, target.state)
    copy_into(source.age_h, target.age_h)
    copy_into(source.spent, target.spent)
    copy_into(source.left, target.left)
    copy_into(source.speed, target.speed)
    copy_into(source.turn, target.turn)


@inlined_kernel
def is_low_on_draws(units: Units) -> bool:
    return bool(units.drawn[0] + 3 * len(units.kind) + 2 > len(units.draws))


@inlined_kernel
def draw(units: Units) -> float:
    units.drawn[0] += 1
    return float(units.draws[units.drawn[0] - 1])


@inlined_kernel
def probability_on_demand(units: Units, tilting: Tilting, unit: int) -> float:
    return float(tilting.parameters[tilting.row + units.bad_draws_at + units.kind[unit]])


@inlined_kernel
def count_draws(units: Units, tilting: Tilting, unit: int, good: int, bad: int) -> None:
    tilting.record[tilting.at + units.good_draws_at + units.kind[unit]] += good
    tilting.record[tilting.at + units.bad_draws_at + units.kind[unit]] += bad


@kernel
def take_over(stepper: Stepper, units: Units, clocks: Clocks) -> None:
    """Go on from time zero, where the states and ages of the calendar's units have been set."""
    system = stepper.system
    for unit in range(len(units.kind)):
        own, has_clock = units.own_clock[unit], units.first_distribution[unit] != NO_DISTRIBUTION
        if not has_clock:
            clocks.state[unit] = 0
        elif own >= 0:
            speed = system.speed[own]
            left_h = system.due_h[own] * speed if speed else system.life_h[own]
            clocks.state[unit] = system.own_state[own]
            clocks.age_h[unit] = max(0.0, system.sojourn_h[own] - left_h)
        distribution = units.first_distribution[unit] + clocks.state[unit]
        has_table = has_clock and units.hazards.first_knot[distribution] >= 0
        clocks.spent[unit] = (
            hazard_at(units.hazards, distribution, clocks.age_h[unit]) if has_table else 0.0
        )
        clocks.left[unit], clocks.speed[unit] = draw(units), has_clock
        clocks.turn[unit] = clocks.state[unit] != units.usual[unit]


@inlined_kernel
def tilt_starts(stepper: Stepper, units: Units, tilting: Tilting) -> None:
    for unit in range(units.first_standby, units.first_with_set_rates):
        probability = probability_on_demand(units, tilting, unit)
        stepper.standby_units.start_failure[units.own_clock[unit]] = probability


@inlined_kernel
def record_starts(stepper: Stepper, units: Units, clocks: Clocks, tilting: Tilting) -> None:
    tries = stepper.standby_units.tries
    for unit in range(units.first_standby, units.first_with_set_rates):
        first = 2 * units.own_clock[unit]
        count_draws(units, tilting, unit, tries[first], tries[first + 1])
        if tries[first + 1] and units.first_distribution[unit] == NO_DISTRIBUTION:
            clocks.turn[unit] = tilting.turn
        tries[first] = tries[first + 1] = 0


@inlined_kernel
def follow_own_clocks(stepper: Stepper, units: Units, clocks: Clocks, turn: int) -> None:
    """Follow the stepper's changes to the units whose clocks it keeps, and stop those clocks."""
    system = stepper.system
    for unit in range(units.first_standby, units.first_switch):
        own = units.own_clock[unit]
        if units.first_distribution[unit] == NO_DISTRIBUTION:
            # A transfer that has failed is out until it is done by hand.
            is_by_hand = system.status[own] == STARTING and clocks.turn[unit] > 0
            is_out = system.status[own] == FAILED_TO_START or is_by_hand
            clocks.turn[unit] = (clocks.turn[unit] or turn) if is_out else 0
            continue
        if clocks.state[unit] != system.own_state[own]:
            begin_sojourn(units, clocks, unit, system.own_state[own], turn)
        clocks.speed[unit] = clock_speed(stepper.clocks, system, own)
        if system.life_h[own] < math.inf:
            system.life_h[own] = system.due_h[own] = math.inf
            system.clock_h[ALARM] = -math.inf


@inlined_kernel
def first_change(units: Units, clocks: Clocks, tilting: Tilting, now_h: float) -> tuple[int, float]:
    """Return the unit that changes first, and in how many hours."""
    first, soonest_h = -1, math.inf
    for unit in range(len(units.kind)):
        if clocks.speed[unit]:
            distribution = units.first_distribution[unit] + clocks.state[unit]
            more = clocks.left[unit] / tilting.parameters[tilting.row + distribution]
            hours = hours_for(
                units.hazards, distribution, clocks.age_h[unit], clocks.spent[unit], more
            )
            hours /= clocks.speed[unit]
            if units.season[unit] >= 0 and not clocks.state[unit]:
                hours = hours_of(units.seasons, units.season[unit], now_h, hours)
            first = unit if hours < soonest_h else first
            soonest_h = min(hours, soonest_h)
    return first, soonest_h


@inlined_kernel
def pass_time(
    units: Units, clocks: Clocks, tilting: Tilting, from_h: float, hours: float, ending: int
) -> None:
    """Advance all clocks, that of `ending` to its sojourn's end, and record the hazards."""
    hazards = units.hazards
    for unit in range(len(units.kind)):
        if clocks.speed[unit]:
            counted_h = hours
            if units.season[unit] >= 0 and not clocks.state[unit]:
                counted_h = exposure_in(units.seasons, units.season[unit], from_h, hours)
            counted_h *= clocks.speed[unit]
            distribution = units.first_distribution[unit] + clocks.state[unit]
            factor = tilting.parameters[tilting.row + distribution]
            more = counted_h * hazards.rate_per_h[distribution]
            if hazards.first_knot[distribution] >= 0:
                clocks.age_h[unit] += counted_h
                more = max(
                    0.0, hazard_at(hazards, distribution, clocks.age_h[unit]) - clocks.spent[unit]
                )
            if unit == ending or more * factor > clocks.left[unit]:
                more = clocks.left[unit] / factor
            clocks.left[unit] = max(0.0, clocks.left[unit] - more * factor)
            clocks.spent[unit] += more
            tilting.record[tilting.at + distribution] += more


@inlined_kernel
def move_on(
    stepper: Stepper, units: Units, clocks: Clocks, tilting: Tilting, unit: int, now_h: float
) -> None:
    """Take a unit to its next state."""
    old, system, parameters = clocks.state[unit], stepper.system, tilting.parameters
    distribution, parts = units.first_distribution[unit] + old, tilting.row + units.transitions_at
    transition = units.first_transition[distribution]
    last = units.first_transition[distribution + 1] - 1
    if transition < last:
        rest = math.exp(-draw(units)) * parameters[tilting.row + distribution]
        while transition < last and rest > parameters[parts + transition]:
            rest, transition = rest - parameters[parts + transition], transition + 1
    new, own, first = units.successor[transition], units.own_clock[unit], units.first_state[unit]
    if own < 0:
        shift(stepper.tables, system, first + old, first + new)
    else:
        move_to(stepper.tables, stepper.clocks, system, own, new, math.inf, now_h)
        system.counters[BUSY] = 1
    begin_sojourn(units, clocks, unit, new, tilting.turn)
    tilting.record[tilting.at + units.transitions_at + transition] += 1


@inlined_kernel
def begin_sojourn(units: Units, clocks: Clocks, unit: int, state: int, turn: int) -> None:
    clocks.state[unit], clocks.age_h[unit], clocks.spent[unit] = state, 0.0, 0.0
    clocks.left[unit], clocks.turn[unit] = draw(units), turn * (state != units.usual[unit])


@inlined_kernel
def context_of(units: Units, clocks: Clocks) -> int:
    """Return the context, or -1 if nothing is out."""
    latest, turn, out, climate = -1, 1, 0, 0
    for unit in range(len(clocks.turn)):
        if clocks.turn[unit]:
            latest = unit if clocks.turn[unit] >= turn else latest
            turn, out = max(turn, clocks.turn[unit]), out + 1
            climate |= units.raises_rates[unit]
    if latest < 0:
        return -1
    first = (units.kind[latest] * units.climates + climate) * units.depth
    return int(FIRST_KIND + first + min(out, units.depth) - 1)
