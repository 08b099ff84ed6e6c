"""Regenerative cycles under a tilt. Each branches off from normal operation, which goes on.

Check the plant every `check_h`, and end a cycle at each check that finds it all up. Then the loss
per hour is the loss from a random instant to the end of its cycle, counted only if the plant is all
up at that instant, over `check_h` (Kac's formula). This holds as long as checks keep finding it all
up, and needs no renewal: a trial takes the ages, the charge and the time of period as they are.

Source: Kac (1947). See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.marks import copy_into, entry_kernel, inlined_kernel, kernel
from firmgrid.results.indices import HOURS
from firmgrid.simulation.compiled.rare_events.clocks import (
    Clocks,
    Tilting,
    Units,
    context_of,
    copy_clocks,
    draw,
    first_change,
    follow_own_clocks,
    is_low_on_draws,
    move_on,
    pass_time,
    record_starts,
    take_over,
    tilt_starts,
)
from firmgrid.simulation.compiled.rare_events.costs import (
    WeightedCosts,
    begin_costs,
    end_costs,
    has_costs,
    weigh_costs,
)
from firmgrid.simulation.compiled.rare_events.dependence import (
    Dependence,
    Repairs,
    copy_repairs,
    follow_shocks_and_crews,
    reset_repairs,
)
from firmgrid.simulation.compiled.rare_events.layout import FIRST_KIND, FRESH, RECOVERING
from firmgrid.simulation.compiled.rare_events.switches import (
    OutageAges,
    Switches,
    copy_outage_ages,
    follow_outages,
    move_switches,
    reset_outage_ages,
)
from firmgrid.simulation.compiled.rare_events.tilts import Mixture
from firmgrid.simulation.compiled.rare_events.weights import (
    LikelihoodRatios,
    clear,
    is_negligible,
    keep_record,
    reach,
    row_of,
    weigh,
)
from firmgrid.simulation.compiled.stepper.accumulators import HALTED, LAST_DAY, WAITING, YEAR_END
from firmgrid.simulation.compiled.stepper.controllers import (
    SavedControllers,
    restore_controllers,
    save_controllers,
)
from firmgrid.simulation.compiled.stepper.cost_records import began_too_early
from firmgrid.simulation.compiled.stepper.stepping import Stepper, catch_up
from firmgrid.simulation.compiled.stepper.system_state import (
    IDLE,
    SETTLED,
    STEPS,
    SystemState,
    copy_system_state,
)
from firmgrid.simulation.outcome import WIDTH

DONE, PAUSED, NEW_POSITION, ENDLESS = range(4)
TRIAL, TRIALS, ALL_UP, STOPS, EFFORT, UNPRICED = range(6)
"""The last counts the trials that began within an interruption whose start is not known."""
_IS_OUT, _CONTEXT, _CHECK, _STOPS_AT_START, _IS_PAUSED, _IS_REACTING, _NORMAL_DAY = range(6, 13)
_NOW, _GOAL, _QUIET_FROM, _REACTION, _CONTEXT_FROM, _SETTLING, _SETTLED_AT = range(7)
"""The instants. A reaction is that of shocks, crews and switches. Controllers settle for so many
hours once all that is out now is back, and have settled by the last."""
_STOPS_TO_A_WEIGHT_CHECK = 16
_CHECKS_TO_A_RECOVERY_CHECK = 4
_MOST_STEPS = 5_000_000
_LONGEST_STRIDE_H = 1e5
_ROUNDING_H = 1e-6


class Branch(NamedTuple):
    """All that a trial changes, beside the stepper's state."""

    clocks: Clocks
    repairs: Repairs
    outage_ages: OutageAges
    instants_h: Floats


class RegenerativeCycles(NamedTuple):
    units: Units
    dependence: Dependence
    switches: Switches
    present: Branch

    # Normal operation, where the trial under way branched off.
    normal: Branch
    normal_system: SystemState
    normal_controllers: SavedControllers

    costs: WeightedCosts
    check_h: float
    recovery_h: float
    settling_h: Floats
    most_settling_h: float
    context_h: Floats
    most_tilted_h: float
    """After this time all tilts end: a trial that cannot fail must still end."""
    place: Ints
    was_idle: Ints
    """By standby unit, whether normal operation has ever been found to do without it."""


class Starts(NamedTuple):
    """The trials of a replication, in the order of time. Only the first `place[TRIALS]` count."""

    at_h: Floats
    tilt: Ints
    phase: Ints


def new_place() -> Ints:
    return np.zeros(_NORMAL_DAY + 1, dtype=np.int64)


def new_instants() -> Floats:
    return np.zeros(_SETTLED_AT + 1)


@entry_kernel("rare-event sampling")
def run_regenerative_cycles(
    stepper: Stepper,
    cycles: RegenerativeCycles,
    mixture: Mixture,
    ratios: LikelihoodRatios,
    starts: Starts,
) -> int:
    """Continue a replication. A pause for the host or for random numbers changes no result."""
    place, control = cycles.place, stepper.accumulators.control
    if not place[STOPS]:
        _begin(stepper, cycles)
    while place[TRIAL] < place[TRIALS]:
        if control[WAITING] or (is_low_on_draws(cycles.units) and not place[_IS_REACTING]):
            return PAUSED
        why = _to_next_stop(stepper, cycles, mixture, ratios, starts)
        if why != DONE:
            return why
    return DONE


@inlined_kernel
def _to_next_stop(
    stepper: Stepper,
    cycles: RegenerativeCycles,
    mixture: Mixture,
    ratios: LikelihoodRatios,
    starts: Starts,
) -> int:
    """Go on for as long as the tilt stays as it is."""
    units, clocks, place = cycles.units, cycles.present.clocks, cycles.place
    system, control = stepper.system, stepper.accumulators.control
    instants_h = cycles.present.instants_h
    now_h, start_h = instants_h[_NOW], starts.at_h[place[TRIAL]]
    tilt, context, check_h, limit_h = 0, -1, start_h, now_h + _LONGEST_STRIDE_H
    if place[_IS_OUT]:
        if _effort(stepper, cycles) > _MOST_STEPS:
            return ENDLESS
        check_h = _next_check_h(cycles, start_h)
        if now_h < start_h + cycles.most_tilted_h:
            tilt, context = starts.tilt[place[TRIAL]], place[_CONTEXT]
            tilt *= 1 - ratios.is_reached[mixture.goal[tilt]]
            limit_h = min(limit_h, start_h + cycles.most_tilted_h)
            if not place[_IS_PAUSED]:
                instants_h[_GOAL] = now_h + _to_goal_h(stepper, mixture, ratios)
            limit_h = min(limit_h, instants_h[_GOAL])
    row = (tilt * len(ratios.is_visited) + place[_CONTEXT]) * units.width
    at, is_reaction = row_of(ratios, context), instants_h[_REACTION] <= now_h
    turn = place[STOPS] + 1 - is_reaction
    tilting = Tilting(mixture.parameters, row, ratios.record, at, turn)
    if is_reaction:
        return DONE if _react(stepper, cycles, tilting) else NEW_POSITION

    tilt_starts(stepper, units, tilting)
    recovery_check_h = _next_recovery_check_h(cycles)
    unit, hours = first_change(units, clocks, tilting, now_h)
    stop_h = min(now_h + hours, check_h, limit_h, recovery_check_h, instants_h[_REACTION])
    has_arrived = catch_up(stepper, stop_h)
    place[_IS_PAUSED] = not (has_arrived or control[WAITING] & HALTED)
    if place[_IS_PAUSED]:
        return PAUSED
    control[WAITING] &= ~HALTED
    place[STOPS] += 1
    unit = unit if has_arrived and stop_h == now_h + hours else -1
    instants_h[_NOW] = max(now_h, system.clock_h[SETTLED])
    pass_time(units, clocks, tilting, now_h, instants_h[_NOW] - now_h, unit)
    record_starts(stepper, units, clocks, tilting)
    if unit >= 0:
        move_on(stepper, units, clocks, tilting, unit, stop_h)
        instants_h[_REACTION] = stop_h if _has_reactions(cycles) else math.inf
    _update_context(stepper, cycles)
    if has_arrived and stop_h == recovery_check_h and _is_full(stepper):
        instants_h[_QUIET_FROM] = -math.inf
    if place[_IS_OUT]:
        _check_goals(stepper, cycles, mixture, ratios)
    is_in_doubt = tilt > 0 and not ratios.is_reached[mixture.goal[tilt]]
    is_due = (place[STOPS] - place[_STOPS_AT_START]) % _STOPS_TO_A_WEIGHT_CHECK == 0
    if is_in_doubt and is_due and is_negligible(ratios, mixture, tilt):
        _go_back(stepper, cycles, ratios)
    elif has_arrived and stop_h == check_h:
        _check(stepper, cycles, mixture, ratios, starts)
    return DONE


@inlined_kernel
def _has_reactions(cycles: RegenerativeCycles) -> bool:
    return len(cycles.dependence.unit) + cycles.switches.switchables > 0


@kernel
def _begin(stepper: Stepper, cycles: RegenerativeCycles) -> None:
    present = cycles.present
    take_over(stepper, cycles.units, present.clocks)
    reset_repairs(present.repairs)
    reset_outage_ages(present.outage_ages)
    for instant in range(len(present.instants_h)):
        present.instants_h[instant] = 0.0
    present.instants_h[_REACTION] = 0.0 if _has_reactions(cycles) else math.inf
    cycles.place[STOPS], cycles.place[_CONTEXT] = 1, FIRST_KIND
    _update_context(stepper, cycles)


@kernel
def _react(stepper: Stepper, cycles: RegenerativeCycles, tilting: Tilting) -> bool:
    """Let shocks, crews and switches follow the units. Return false if a position is not known."""
    units, clocks, present = cycles.units, cycles.present.clocks, cycles.present
    now_h, switches, ages = present.instants_h[_NOW], cycles.switches, present.outage_ages
    follow_shocks_and_crews(
        stepper, units, clocks, cycles.dependence, present.repairs, tilting, now_h
    )
    next_h = follow_outages(stepper, units, clocks, switches, ages, now_h)
    cycles.place[_IS_REACTING] = not move_switches(stepper, units, clocks, switches, ages, tilting)
    if cycles.place[_IS_REACTING]:
        return False
    present.instants_h[_REACTION] = next_h
    _update_context(stepper, cycles)
    return True


@inlined_kernel
def _effort(stepper: Stepper, cycles: RegenerativeCycles) -> int:
    steps = stepper.system.counters[STEPS] - cycles.normal_system.counters[STEPS]
    return int(steps + cycles.place[STOPS] - cycles.place[_STOPS_AT_START])


@inlined_kernel
def _next_check_h(cycles: RegenerativeCycles, start_h: float) -> float:
    """Return the next check that could find the plant all up."""
    place = cycles.place
    if place[_CONTEXT] >= FIRST_KIND:
        return math.inf
    now_h = max(cycles.present.instants_h[_NOW], cycles.present.instants_h[_SETTLED_AT])
    place[_CHECK] = max(place[_CHECK], math.ceil((now_h - start_h) / cycles.check_h - 1e-6))
    return float(max(now_h, start_h + place[_CHECK] * cycles.check_h))


@inlined_kernel
def _next_recovery_check_h(cycles: RegenerativeCycles) -> float:
    """Return when next to check whether all reservoirs are full, which ends the recovery.

    Otherwise a store in daily use would keep the plant from being all up each night, and the few
    trials that start just before would stand for all of it. These instants do not depend on a
    trial's start.
    """
    now_h, every_h = cycles.present.instants_h[_NOW], _CHECKS_TO_A_RECOVERY_CHECK * cycles.check_h
    is_recovering = now_h - cycles.present.instants_h[_QUIET_FROM] < cycles.recovery_h < math.inf
    if cycles.place[_CONTEXT] >= FIRST_KIND or not is_recovering:
        return math.inf
    return float((math.floor(now_h / every_h + 1e-6) + 1) * every_h)


@kernel
def _update_context(stepper: Stepper, cycles: RegenerativeCycles) -> None:
    """Find the context, and have the stepper halt where a status or a speed next changes."""
    place, accumulators, status = cycles.place, stepper.accumulators, stepper.system.status
    units, clocks, instants_h = cycles.units, cycles.present.clocks, cycles.present.instants_h
    follow_own_clocks(stepper, units, clocks, place[STOPS])
    for standby in range(len(status)):
        accumulators.monitored[len(stepper.system.is_shed) + standby] = status[standby]
    copy_into(stepper.system.speed, accumulators.monitored_speed)
    before, context, now_h = place[_CONTEXT], context_of(units, clocks), instants_h[_NOW]
    if stepper.is_controlled and context != before:
        lengths = (now_h - instants_h[_CONTEXT_FROM]) / cycles.context_h[before]
        hours = min(cycles.settling_h[before] * (1 + lengths * lengths), cycles.most_settling_h)
        instants_h[_SETTLING], instants_h[_CONTEXT_FROM] = max(instants_h[_SETTLING], hours), now_h
    if context >= 0:
        place[_CONTEXT] = context
    elif before >= FIRST_KIND:
        place[_CONTEXT], instants_h[_QUIET_FROM] = RECOVERING, now_h
        instants_h[_SETTLED_AT] = max(instants_h[_SETTLED_AT], now_h + instants_h[_SETTLING])
        instants_h[_SETTLING] = 0.0


@inlined_kernel
def _to_goal_h(stepper: Stepper, mixture: Mixture, ratios: LikelihoodRatios) -> float:
    """Return the time to the next goal, if the load points that are shed stay so."""
    accumulators, soonest_h = stepper.accumulators, math.inf
    for goal in range(len(mixture.load_point)):
        load_point = mixture.load_point[goal]
        if accumulators.monitored[load_point] == 1 and not ratios.is_reached[goal]:
            soonest_h = min(
                soonest_h, mixture.hours[goal] - accumulators.totals[load_point * WIDTH + HOURS]
            )
    return soonest_h


@inlined_kernel
def _check_goals(
    stepper: Stepper, cycles: RegenerativeCycles, mixture: Mixture, ratios: LikelihoodRatios
) -> None:
    accumulators = stepper.accumulators
    for goal in range(len(mixture.load_point)):
        load_point = mixture.load_point[goal]
        left_h = mixture.hours[goal] - accumulators.totals[load_point * WIDTH + HOURS]
        if (
            accumulators.monitored[load_point] == 1
            and left_h <= _ROUNDING_H
            and not ratios.is_reached[goal]
        ):
            reach(ratios, mixture, goal)
            if len(ratios.hits):
                keep_record(ratios, cycles.units.kind, cycles.present.clocks.turn)


@inlined_kernel
def _is_full(stepper: Stepper) -> bool:
    stored_kwh, is_full = stepper.system.stored_kwh, True
    for reservoir in range(len(stored_kwh)):
        is_full = is_full and stored_kwh[reservoir] >= stepper.reservoirs.capacity_kwh[reservoir]
    return bool(is_full)


@inlined_kernel
def _is_all_up(stepper: Stepper, cycles: RegenerativeCycles) -> bool:
    """Tell whether no unit is out, and all has recovered from the last outage."""
    instants_h = cycles.present.instants_h
    if cycles.place[_CONTEXT] >= FIRST_KIND or instants_h[_NOW] < instants_h[_SETTLED_AT]:
        return False
    return bool(
        instants_h[_NOW] - instants_h[_QUIET_FROM] >= cycles.recovery_h or _is_full(stepper)
    )


@kernel
def _check(
    stepper: Stepper,
    cycles: RegenerativeCycles,
    mixture: Mixture,
    ratios: LikelihoodRatios,
    starts: Starts,
) -> None:
    """Begin or end a trial, if the plant is all up."""
    place, totals, records = cycles.place, stepper.accumulators.totals, stepper.cost_records
    for standby in range(len(cycles.was_idle) * (1 - place[_IS_OUT])):
        cycles.was_idle[standby] |= stepper.system.status[standby] == IDLE
    if not _is_all_up(stepper, cycles):
        place[_CHECK if place[_IS_OUT] else TRIAL] += 1
        # A store in daily use keeps a trial going with nothing failed, and that for many checks.
        place[_CONTEXT] = max(place[_CONTEXT], RECOVERING)
    elif place[_IS_OUT]:
        if totals[HOURS] > 0 or ratios.is_reached[0] or has_costs(records, cycles.costs):
            trial = place[TRIAL]
            weight = weigh(ratios, mixture, totals, starts.phase[trial], starts.at_h[trial])
            weigh_costs(records, cycles.costs, weight)
        _go_back(stepper, cycles, ratios)
    else:
        _branch_off(stepper, cycles)


@kernel
def _branch_off(stepper: Stepper, cycles: RegenerativeCycles) -> None:
    place, accumulators, system = cycles.place, stepper.accumulators, stepper.system
    copy_system_state(system, cycles.normal_system)
    _copy_branch(cycles.present, cycles.normal)
    if stepper.is_controlled:
        save_controllers(stepper.controllers, cycles.normal_controllers)
    begin_costs(stepper.cost_records, cycles.costs)
    place[_NORMAL_DAY], place[_STOPS_AT_START] = accumulators.control[LAST_DAY], place[STOPS]
    place[_IS_OUT], place[_CONTEXT], place[_CHECK] = 1, FRESH, 1
    place[ALL_UP] += 1
    place[UNPRICED] += began_too_early(stepper.cost_records, system)
    for unit in range(len(cycles.units.kind)):
        cycles.present.clocks.left[unit] = draw(cycles.units)
    for position in range(len(accumulators.totals)):
        accumulators.totals[position] = 0.0
    for load_point in range(len(system.is_shed)):
        accumulators.monitored[load_point] = 0


@kernel
def _go_back(stepper: Stepper, cycles: RegenerativeCycles, ratios: LikelihoodRatios) -> None:
    """End a trial, and resume normal operation where the trial branched off."""
    place, control = cycles.place, stepper.accumulators.control
    clear(ratios)
    place[EFFORT] += _effort(stepper, cycles)
    copy_system_state(cycles.normal_system, stepper.system)
    _copy_branch(cycles.normal, cycles.present)
    if stepper.is_controlled:
        saved = cycles.normal_controllers
        restore_controllers(saved, stepper.controllers, stepper.dispatch, stepper.reservoirs)
    end_costs(stepper.cost_records, cycles.costs)
    control[LAST_DAY], control[YEAR_END] = place[_NORMAL_DAY], 0
    place[_IS_OUT], place[_CONTEXT], place[TRIAL] = 0, RECOVERING, place[TRIAL] + 1
    _update_context(stepper, cycles)


@kernel
def _copy_branch(source: Branch, target: Branch) -> None:
    copy_clocks(source.clocks, target.clocks)
    copy_repairs(source.repairs, target.repairs)
    copy_outage_ages(source.outage_ages, target.outage_ages)
    copy_into(source.instants_h, target.instants_h)
