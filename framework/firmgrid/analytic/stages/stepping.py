"""Stepping the probabilities through time, by the implicit Euler method.

Each step's equations are solved by symmetric Gauss-Seidel sweeps, which push probability along the
transitions. Nothing is subtracted, and what a step leaves unpushed goes into the next. So a stage
of a second has its true share of a step of an hour, and a steady state is met exactly.

Most states are hardly ever reached. One joins the sweeps only once enough has gathered in it.

Source: Stewart (1994). See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.marks import entry_kernel, inlined_kernel, kernel
from firmgrid.results.indices import ENERGY, EVENTS, HOURS, TOTALS

_WIDTH = len(TOTALS)
_MOST_SWEEPS = 40
_LEFT_OVER, _NOTHING = 0.02, 1e-22
"""A state is left alone where what waits in it is so small against what it has had, or at all."""
_NEVER, _UNSORTED = -1e300, 0.01
JOINED, WORK, _IN_ORDER = range(3)
"""The `counters`: the states that have joined, the edges gone through, and the states in order."""


class Edges(NamedTuple):
    """By source. A rate is `coefficient` × (the value of its class − `threshold`), or 0."""

    first: Ints
    target: Ints
    rate_class: Ints
    coefficient: Floats
    threshold: Floats


class Chain(NamedTuple):
    transitions: Edges
    jumps: Edges
    """Probabilities as a piece begins, with a row of sources for each action."""
    operation: Ints
    """By state."""
    mask_of: Ints
    column_of: Ints
    factor_of: Ints
    """By class. In the kinds of its mask, its value is a column's times a factor."""
    columns: Floats
    """By kind."""
    shed: Ints
    """By kind and operation, with a bit for each load point."""
    unserved_kw: Floats
    """By kind, operation and load point."""
    points: int


class Pieces(NamedTuple):
    kind: Ints
    action: Ints
    hours: Floats
    steps: Ints
    factors: Floats
    kind_before: int


class Scratch(NamedTuple):
    values: Floats
    held: Floats
    by_operation: Floats
    events: Floats


class Reached(NamedTuple):
    """The states that the sweeps go through."""

    states: Ints
    joins_at: Floats
    """By state, the probability that must gather in it first. Infinite once it has joined."""
    has_joined: Ints
    counters: Ints


@entry_kernel("the method of stages", vectorises=True)
def follow(
    chain: Chain,
    pieces: Pieces,
    scratch: Scratch,
    states: Ints,
    joins_at: Floats,
    has_joined: Ints,
    counters: Ints,
    waiting: Floats,
    totals: Floats,
    hours: Floats,
) -> None:
    """Take the probabilities in `waiting` through the pieces, and add up each state's `hours`."""
    before, held = pieces.kind_before, scratch.held
    reached = Reached(states, joins_at, has_joined, counters)
    for piece in range(len(pieces.kind)):
        kind, row = pieces.kind[piece], totals[piece]
        columns, factors = chain.columns[kind], pieces.factors[piece]
        for number in range(len(scratch.values)):
            value = columns[chain.column_of[number]] * factors[chain.factor_of[number]]
            scratch.values[number] = value if columns[chain.mask_of[number]] else _NEVER
        _jump(chain, scratch, reached, waiting, pieces.action[piece], before, kind)
        _count(scratch, 1.0, row)
        before, step_h = kind, pieces.hours[piece] / pieces.steps[piece]
        for _ in range(pieces.steps[piece]):
            for sweep in range(_MOST_SWEEPS):
                if counters[JOINED] > counters[_IN_ORDER] * (1 + _UNSORTED):
                    _sort(reached)
                if not _sweep(
                    chain, scratch, reached, waiting, chain.shed[kind], step_h, sweep % 2
                ):
                    break
            total = 0.0
            for position in range(counters[JOINED]):
                total += held[states[position]]
            for position in range(counters[JOINED]):
                state = states[position]
                scratch.by_operation[chain.operation[state]] += held[state] * step_h / total
                hours[state] += held[state] * step_h / total
                waiting[state], held[state] = waiting[state] + held[state], 0.0
            _count(scratch, 1 / total, row)
        _add_shortfalls(chain, scratch, kind, row)


@kernel
def _sweep(
    chain: Chain,
    scratch: Scratch,
    reached: Reached,
    waiting: Floats,
    shed: Ints,
    step_h: float,
    is_backward: int,
) -> bool:
    """Tell whether anything was pushed."""
    edges = chain.transitions
    first, targets, rate_class = edges.first, edges.target, edges.rate_class
    coefficient, threshold, joins_at = edges.coefficient, edges.threshold, reached.joins_at
    values, held, operation, states = scratch.values, scratch.held, chain.operation, reached.states
    counters, at_first, position, pushes = reached.counters, reached.counters[JOINED], -1, 0
    while position + 1 < counters[JOINED]:
        position += 1
        state = states[at_first - 1 - position if is_backward and position < at_first else position]
        if waiting[state] <= _LEFT_OVER * held[state] + _NOTHING:
            continue
        leaving = 0.0
        for edge in range(first[state], first[state + 1]):
            leaving += coefficient[edge] * max(values[rate_class[edge]] - threshold[edge], 0.0)
        staying, is_served = waiting[state] / (1 + step_h * leaving), ~shed[operation[state]]
        held[state], waiting[state] = held[state] + staying, 0.0
        pushes += 2 + first[state + 1] - first[state]
        for edge in range(first[state], first[state + 1]):
            excess, target = values[rate_class[edge]] - threshold[edge], targets[edge]
            if excess > 0:
                flow = staying * step_h * coefficient[edge] * excess
                waiting[target] += flow
                _note_events(scratch.events, shed[operation[target]] & is_served, flow)
                if waiting[target] > joins_at[target]:
                    join(reached, target)
    counters[WORK] += pushes + position // 2
    return pushes > 0


@kernel
def _jump(
    chain: Chain,
    scratch: Scratch,
    reached: Reached,
    waiting: Floats,
    action: int,
    before: int,
    kind: int,
) -> None:
    jumps, held, was_shed, shed = chain.jumps, scratch.held, chain.shed[before], chain.shed[kind]
    for position in range(reached.counters[JOINED]):
        state = reached.states[position]
        source, is_served = action * len(waiting) + state, ~was_shed[chain.operation[state]]
        for edge in range(jumps.first[source], jumps.first[source + 1]):
            if scratch.values[jumps.rate_class[edge]] > 0:
                flow, target = waiting[state] * jumps.coefficient[edge], jumps.target[edge]
                _note_events(scratch.events, shed[chain.operation[target]] & is_served, flow)
                if reached.has_joined[target]:
                    held[target] += flow
                else:
                    waiting[target] += flow
                    if waiting[target] > reached.joins_at[target]:
                        join(reached, target)
        waiting[state] = 0.0
    for position in range(reached.counters[JOINED]):
        state = reached.states[position]
        waiting[state], held[state] = waiting[state] + held[state], 0.0
    reached.counters[WORK] += 5 * reached.counters[JOINED] + len(scratch.values)


@inlined_kernel
def join(reached: Reached, state: int) -> None:
    reached.states[reached.counters[JOINED]] = state
    reached.joins_at[state], reached.has_joined[state] = math.inf, 1
    reached.counters[JOINED] += 1


@kernel
def _sort(reached: Reached) -> None:
    position = 0
    for state in range(len(reached.has_joined)):
        if reached.has_joined[state]:
            reached.states[position], position = state, position + 1
    reached.counters[_IN_ORDER] = position


@kernel
def _add_shortfalls(chain: Chain, scratch: Scratch, kind: int, row: Floats) -> None:
    unserved_kw, points = chain.unserved_kw[kind], chain.points
    for operation in range(len(scratch.by_operation)):
        spent_h, scratch.by_operation[operation] = scratch.by_operation[operation], 0.0
        for point in range(points if chain.shed[kind][operation] else 0):
            if unserved_kw[operation * points + point] > 0:
                row[point * _WIDTH + HOURS] += spent_h
                row[point * _WIDTH + ENERGY] += spent_h * unserved_kw[operation * points + point]


@inlined_kernel
def _note_events(events: Floats, points: int, flow: float) -> None:
    point = 0
    while points:
        events[point] += flow * (points & 1)
        point, points = point + 1, points >> 1


@inlined_kernel
def _count(scratch: Scratch, factor: float, row: Floats) -> None:
    for point in range(len(scratch.events)):
        row[point * _WIDTH + EVENTS] += factor * scratch.events[point]
        scratch.events[point] = 0.0
