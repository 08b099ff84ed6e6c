"""What shocks and crews do to the clocks: rate factors, damage, and the wait for a repair."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel
from firmgrid.simulation.compiled.rare_events.clocks import (
    Clocks,
    Tilting,
    Units,
    begin_sojourn,
    count_draws,
    draw,
    probability_on_demand,
)
from firmgrid.simulation.compiled.rare_events.kinds import MORE_INTENSE, SHOCK, from_the_top
from firmgrid.simulation.compiled.rare_events.layout import TiltLayout
from firmgrid.simulation.compiled.stepper.bisection import last_within
from firmgrid.simulation.compiled.stepper.stepping import Stepper
from firmgrid.simulation.compiled.stepper.system_state import shift
from firmgrid.simulation.histories.drawn import by_calendar

_NONE = -1
_UNREPORTED, _WAITING, _IN_WORK = range(3)


class Dependence(NamedTuple):
    # By dependant: a unit that has a crew, or that a shock bears on.
    unit: Ints
    crew: Ints
    priority: Ints
    first_factor: Ints
    damaged_by: Ints
    """The unit that is its shock, if it is damage."""
    weak_share: Floats
    first_fragility: Ints

    crews: Ints
    """How many there are in each queue."""
    factor_shock: Ints
    factor: Floats

    # By shock that does damage.
    shock: Ints
    first_intensity: Ints

    exceeded: Floats
    """For each intensity of a shock, from the highest down, the probability of a higher one."""
    fragility: Floats
    """The probability of damage at each of those."""


class Repairs(NamedTuple):
    stage: Ints
    since_h: Floats
    """These two are by dependant that is down: how far its repair is, and when it was reported."""
    has_struck: Ints
    """By shock that does damage, whether the occurrence under way has done so."""


def build_dependence(layout: TiltLayout) -> Dependence:
    plant, entries = layout.plant, [*by_calendar(layout.plant)]
    shocks = {entry.name: unit for unit, entry in enumerate(entries) if entry.kind == SHOCK}
    own = {unit: entry for unit, entry in enumerate(entries) if entry.driver}
    kinds = [layout.kinds[layout.numbers[entry.kind, entry.name]] for entry in own.values()]
    queues = [name for name in plant.drivers if name not in plant.control.shocks]
    factors = [plant.rate_factors_on(entry.name) for entry in own.values()]
    damages = [kind.damage for kind in kinds if kind.damage]
    cases = {damage.shock: from_the_top(damage.fragility.intensity) for damage in damages}
    curves = {(e.shock, e.fragility.curve): e.fragility.at(cases[e.shock][0]) for e in damages}
    firsts = dict(zip(curves, np.cumsum([0, *map(len, curves.values())]), strict=False))
    return Dependence(
        unit=ints(own),
        crew=ints(queues.index(e.driver) if e.driver in queues else _NONE for e in own.values()),
        priority=ints(plant.priorities.get(entry.name, 0) for entry in own.values()),
        first_factor=np.cumsum([0, *map(len, factors)], dtype=np.int64),
        damaged_by=ints(shocks[kind.damage.shock] if kind.damage else _NONE for kind in kinds),
        weak_share=floats(kind.on_demand for kind in kinds),
        first_fragility=ints(
            firsts[kind.damage.shock, kind.damage.fragility.curve] if kind.damage else _NONE
            for kind in kinds
        ),
        crews=ints(crews.count for name in queues if (crews := plant.drivers[name].crews)),
        factor_shock=ints(shocks[shock] for each in factors for shock, _ in each),
        factor=floats(factor for each in factors for _, factor in each),
        shock=ints(shocks[name] for name in cases),
        first_intensity=np.cumsum([0, *(len(p) for _, p in cases.values())], dtype=np.int64),
        exceeded=np.concatenate([np.empty(0), *(p.cumsum() - p for _, p in cases.values())]),
        fragility=np.concatenate([np.empty(0), *curves.values()]),
    )


def new_repairs(dependence: Dependence) -> Repairs:
    stage, has_struck = (np.zeros(len(e), np.int64) for e in (dependence.unit, dependence.shock))
    return Repairs(stage, np.zeros(len(stage)), has_struck)


@inlined_kernel
def copy_repairs(source: Repairs, target: Repairs) -> None:
    copy_into(source.stage, target.stage)
    copy_into(source.since_h, target.since_h)
    copy_into(source.has_struck, target.has_struck)


@kernel
def reset_repairs(repairs: Repairs) -> None:
    for dependant in range(len(repairs.stage)):
        repairs.stage[dependant] = _UNREPORTED
    for shock in range(len(repairs.has_struck)):
        repairs.has_struck[shock] = 0


@kernel
def follow_shocks_and_crews(
    stepper: Stepper,
    units: Units,
    clocks: Clocks,
    dependence: Dependence,
    repairs: Repairs,
    tilting: Tilting,
    now_h: float,
) -> None:
    """Do the damage of a shock that has begun, and set the speed of each dependant's clock."""
    for shock in range(len(dependence.shock)):
        is_on = clocks.state[dependence.shock[shock]]
        if is_on and not repairs.has_struck[shock]:
            _strike(stepper, units, clocks, dependence, tilting, shock)
        repairs.has_struck[shock] = is_on
    for dependant in range(len(dependence.unit)):
        unit, shock = dependence.unit[dependant], dependence.damaged_by[dependant]
        if not clocks.state[unit]:
            repairs.stage[dependant], speed = _UNREPORTED, float(shock == _NONE)
            for at in range(
                dependence.first_factor[dependant], dependence.first_factor[dependant + 1]
            ):
                speed *= dependence.factor[at] if clocks.state[dependence.factor_shock[at]] else 1.0
            clocks.speed[unit] = speed
        elif repairs.stage[dependant] == _UNREPORTED:
            if shock == _NONE or not clocks.state[shock]:
                has_crew = dependence.crew[dependant] != _NONE
                repairs.stage[dependant] = _WAITING if has_crew else _IN_WORK
                repairs.since_h[dependant] = now_h
            clocks.speed[unit] = repairs.stage[dependant] == _IN_WORK
    for crew in range(len(dependence.crews)):
        while _begin_repair(clocks, dependence, repairs, crew):
            continue


@kernel
def _begin_repair(clocks: Clocks, dependence: Dependence, repairs: Repairs, crew: int) -> bool:
    """Give the first job of a queue to a free crew. Tell whether there were both."""
    free, first, priority = dependence.crews[crew], _NONE, dependence.priority
    for job in range(len(dependence.unit)):
        if dependence.crew[job] == crew:
            free -= repairs.stage[job] == _IN_WORK
            if repairs.stage[job] == _WAITING and (
                first == _NONE
                or priority[job] < priority[first]
                or (
                    priority[job] == priority[first]
                    and repairs.since_h[job] < repairs.since_h[first]
                )
            ):
                first = job
    if free <= 0 or first == _NONE:
        return False
    repairs.stage[first], clocks.speed[dependence.unit[first]] = _IN_WORK, 1.0
    return True


@kernel
def _strike(
    stepper: Stepper,
    units: Units,
    clocks: Clocks,
    dependence: Dependence,
    tilting: Tilting,
    shock: int,
) -> None:
    """Draw an intensity, and each copy's strength. A copy that is still damaged takes no more."""
    source, first = dependence.shock[shock], dependence.first_intensity[shock]
    end, intensity = dependence.first_intensity[shock + 1], 0
    if end - first > 1:
        levels = int(draw(units) / -math.log(probability_on_demand(units, tilting, source)))
        count_draws(units, tilting, source, 1, levels)
        within = MORE_INTENSE + (1 - MORE_INTENSE) * math.exp(-draw(units))
        exceeded = within * math.exp(levels * math.log(MORE_INTENSE))
        intensity = last_within(dependence.exceeded, first, end, exceeded) - first
    for dependant in range(len(dependence.unit)):
        unit = dependence.unit[dependant]
        if dependence.damaged_by[dependant] == source and not clocks.state[unit]:
            tilted, weak = (
                probability_on_demand(units, tilting, unit),
                dependence.weak_share[dependant],
            )
            uniform = -math.expm1(-draw(units))
            is_weak = uniform < tilted or tilted == 1
            count_draws(units, tilting, unit, 1 - is_weak, is_weak)
            strength = (
                weak * uniform / tilted
                if is_weak
                else weak + (1 - weak) * (uniform - tilted) / (1 - tilted)
            )
            if strength < dependence.fragility[dependence.first_fragility[dependant] + intensity]:
                sound = units.first_state[unit]
                shift(stepper.tables, stepper.system, sound, sound + 1)
                begin_sojourn(units, clocks, unit, 1, tilting.turn)
                transition = units.first_transition[units.first_distribution[unit]]
                tilting.record[tilting.at + units.transitions_at + transition] += 1
