"""All states that the plant can reach, with what takes time in each, and their transitions.

What takes time in a state is one of its *axes*: a level between two thresholds, a sojourn in
phases, or a clock. Timers that start at one instant share a clock, so that they keep their order.
How many stages an axis has is left open here.
"""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import attrs

from firmgrid.analytic.stages.calendar import Calendar
from firmgrid.analytic.stages.failures import FIXED, IN_PHASES, MEMORYLESS, Failures
from firmgrid.analytic.stages.levels import Reservoirs
from firmgrid.analytic.stages.operations import Operation, mask_of
from firmgrid.analytic.stages.reactions import Outcome, Reactions
from firmgrid.analytic.stages.state import (
    AGE,
    BY_HAND,
    READY,
    READY_BY_HAND,
    SOJOURN,
    START,
    STARTING,
    Mask,
    State,
    Timer,
    put,
    with_age,
)
from firmgrid.analytic.stages.switches import Switches
from firmgrid.dispatch.network import TOLERANCE
from firmgrid.model.failures.distributions import Distribution
from firmgrid.model.plant.nodes import Node

FIRST, LAST = -1, -2
"""Where a transition enters an axis that it does not keep: at its top or start, or its bottom."""
STEADY = -1
_DIGITS = 12


class TooLargeError(Exception):
    """The chain would take too much time or memory."""


class Clock(NamedTuple):
    hours: float
    """Until it next rings."""
    timers: tuple[tuple[Timer, float], ...]
    """Each with the hours that it still has to go then."""


class Level(NamedTuple):
    reservoir: int
    band: int


class InPhases(NamedTuple):
    sojourn: Distribution
    slot: int
    state: int


Axis: TypeAlias = Level | InPhases | Clock


class Place(NamedTuple):
    """A state with its clocks."""

    state: State
    clocks: tuple[Clock, ...]


class Crossing(NamedTuple):
    """A level passes from one band into the next."""

    reservoir: int
    direction: int


class Transition(NamedTuple):
    source: int
    target: int
    mask: Mask
    share: float
    """A rate per hour, or a factor on that of `trigger`. For the calendar, a probability."""
    trigger: int | Crossing | None
    """The axis of the source whose last stage ends, if any."""
    varying: int
    """Which of `Failures.varying` scales its rate, or `STEADY`."""
    origins: tuple[int, ...]
    """For each axis of the target: the one of the source that it keeps, `FIRST` or `LAST`."""
    is_failure: bool = False


class LeftOut(NamedTuple):
    """A failure that is not followed, as the outages that it leads to have too little weight."""

    source: int
    per_h: float
    varying: int
    overlap_h: float
    weight: float


@attrs.define(eq=False)
class Space:
    places: list[Place] = attrs.field(factory=list)
    axes: list[tuple[Axis, ...]] = attrs.field(factory=list)
    operations: list[Operation] = attrs.field(factory=list)
    paces: list[tuple[float, ...]] = attrs.field(factory=list)
    """By place and axis: a sojourn's speed, and for a clock the rate of the repairs beside it."""
    transitions: list[Transition] = attrs.field(factory=list)
    jumps: list[list[Transition]] = attrs.field(factory=list)
    """As a piece begins, by the calendar's action."""
    first: list[Transition] = attrs.field(factory=list)
    beyond: list[LeftOut] = attrs.field(factory=list)


class Explorer:
    def __init__(
        self,
        calendar: Calendar,
        failures: Failures,
        switches: Switches,
        reactions: Reactions,
        reservoirs: Reservoirs,
    ) -> None:
        self._calendar, self._failures, self._switches = calendar, failures, switches
        self._reactions, self._reservoirs = reactions, reservoirs.all
        self._timers: dict[State, frozenset[Timer]] = {}
        self._varying = [
            failures.varying.index(slot.model) if slot.model in failures.varying else STEADY
            for slot in failures.slots
        ]

    def explore(self, least_weight: float, most_places: int) -> Space:
        """Leave out the failures that would lead to outages of less than this weight."""
        self._space = space = Space(jumps=[[] for _ in self._calendar.actions])
        self._numbers: dict[Place, int] = {}
        at_rest, kind = self._reactions.at_rest(), self._calendar.kind[0]
        start = self._reactions.after(self._calendar.actions[self._calendar.action[0]], at_rest)
        space.first += self._follow(-1, Place(at_rest, ()), start, 1 << int(kind), 1.0)
        for number, place in enumerate(space.places):
            if len(space.places) > most_places:
                raise TooLargeError
            state, rests = place.state, 0
            for outcome in self._reactions.settle(state):
                rests |= outcome.mask if outcome.state == state and outcome.order is None else 0
            space.transitions += self._of_failures(number, rests, least_weight)
            space.transitions += self._of_clocks(number, rests)
            space.transitions += self._of_levels(number, rests)
            for jumps, action in zip(space.jumps, self._calendar.actions, strict=True):
                jumps += self._follow(number, place, self._reactions.after(action, state), -1, 1.0)
        return space

    def nearest(self, most_places: int) -> Space:
        """Return the places that the fewest changes lead to from a plant at rest."""
        with contextlib.suppress(TooLargeError):
            self.explore(0.0, most_places)
        return self._space

    def _of_failures(self, number: int, mask: Mask, least_weight: float) -> Iterator[Transition]:
        failures, place, space = self._failures, self._space.places[number], self._space
        state = place.state
        for slot, own in enumerate(state.states):
            if (
                not (speed := failures.speed(state, slot))
                or failures.sojourn_kinds[slot][own] == FIXED
            ):
                continue
            sojourn, axis = failures.sojourns[slot][own], None
            per_h = speed / sojourn.mean_h
            if failures.sojourn_kinds[slot][own] == IN_PHASES:
                axis = space.axes[number].index(InPhases(sojourn, slot, own))
            varying = STEADY if own else self._varying[slot]
            for share, after in failures.ends(state, slot) if per_h else ():
                if not own and (weight := failures.weight(after)) < least_weight:
                    lasts_h = failures.shortest_outage_h(after)
                    space.beyond.append(LeftOut(number, share * per_h, varying, lasts_h, weight))
                elif share:
                    share *= per_h if axis is None else speed
                    for each in self._follow(number, place, after, mask, share, axis):
                        yield each._replace(varying=varying, is_failure=not own)

    def _of_clocks(self, number: int, mask: Mask) -> Iterator[Transition]:
        place = self._space.places[number]
        for clock in place.clocks:
            afters, axis = [(1.0, place.state)], self._space.axes[number].index(clock)
            for timer in (timer for timer, left_h in clock.timers if not left_h):
                afters = [(p * q, s) for p, state in afters for q, s in self._ring(state, timer)]
            for share, after in afters:
                yield from self._follow(number, place, after, mask, share, axis)

    def _ring(self, state: State, timer: Timer) -> list[tuple[float, State]]:
        kind, slot, _ = timer
        if kind == SOJOURN:
            return [*self._failures.ends(state, slot)]
        if kind == START:
            status = {STARTING: READY, BY_HAND: READY_BY_HAND}[state.status[slot]]
            return [(1.0, state._replace(status=put(state.status, slot, status)))]
        later_h = [h for h in self._switches.ages_h[slot] if h > state.ages_h[slot][kind - AGE]]
        age_h = later_h[0] if later_h[1:] else math.inf
        return [(1.0, state._replace(ages_h=with_age(state.ages_h, slot, kind - AGE, age_h)))]

    def _of_levels(self, number: int, mask: Mask) -> Iterator[Transition]:
        place, operation = self._space.places[number], self._space.operations[number]
        for at, (own, band) in enumerate(zip(self._reservoirs, place.state.bands, strict=True)):
            for direction in (-1, 1):
                if not 0 <= band + direction <= own.full:
                    continue
                # Within a band, the level that it is left from may be near either end.
                ends = (own.thresholds[band // 2], own.thresholds[(band + 1) // 2])
                leak = own.leak_per_h * (own.floor + ends[direction < 0])
                moves = mask_of(direction * (operation.gain_per_h[at] - leak) > TOLERANCE * leak)
                after = place.state._replace(bands=put(place.state.bands, at, band + direction))
                if moves & mask:
                    crossing = Crossing(at, direction)
                    yield from self._follow(number, place, after, moves & mask, 1.0, crossing)

    def _follow(
        self,
        number: int,
        place: Place,
        state: State,
        mask: Mask,
        share: float,
        trigger: int | Crossing | None = None,
    ) -> Iterator[Transition]:
        """Yield the transitions from a place, by way of a state to which the plant then reacts."""
        axes = self._space.axes[number] if number >= 0 else ()
        for outcome in self._reactions.settle(state):
            if kinds := outcome.mask & mask:
                clocks, kept = self._clocks_after(place, axes, outcome, trigger)
                target = self._number(Place(outcome.state, clocks))
                origins = tuple(
                    kept[axis] if isinstance(axis, Clock) else _origin(axis, axes, outcome, trigger)
                    for axis in self._space.axes[target]
                )
                probability = share * outcome.probability
                yield Transition(number, target, kinds, probability, trigger, STEADY, origins)

    def _clocks_after(
        self, place: Place, axes: tuple[Axis, ...], outcome: Outcome, trigger: object
    ) -> tuple[tuple[Clock, ...], dict[Clock, int]]:
        """Return the clocks, and the origin of each. New timers join the clock that has rung."""
        fresh = dict.fromkeys(self._timers_of(outcome.state), 0.0)
        if not fresh:
            return (), {}
        kept: dict[Clock, int] = {}
        wound: dict[Timer, float] = {}
        for clock in place.clocks:
            axis, going_on = axes.index(clock), []
            for (kind, slot, hours), left_h in clock.timers:
                timer = kind, outcome.order.index(slot) if outcome.order else slot, hours
                if timer in fresh and (left_h or axis != trigger):
                    going_on.append((timer, left_h))
                    del fresh[timer]
            if axis == trigger:
                wound |= going_on
            elif going_on:
                kept[Clock(clock.hours, (*sorted(going_on),))] = axis
        if wound := wound | {timer: timer[2] for timer in fresh}:
            hours = min(wound.values())
            timers = sorted((timer, round(h - hours, _DIGITS)) for timer, h in wound.items())
            kept[Clock(hours, (*timers,))] = FIRST
        return (*sorted(kept),), kept

    def _timers_of(self, state: State) -> frozenset[Timer]:
        if (found := self._timers.get(state)) is None:
            found = self._timers[state] = frozenset(self._running_timers(state))
        return found

    def _running_timers(self, state: State) -> Iterator[Timer]:
        failures = self._failures
        for slot, (own, ages_h, status) in enumerate(zip(*state[:3], strict=True)):
            if status in (STARTING, BY_HAND):
                node = failures.slots[slot].unit
                assert isinstance(node, Node)
                by_hand_h = node.transfer and node.transfer.by_hand_h
                yield (
                    START,
                    slot,
                    float((by_hand_h if status == BY_HAND else node.standby.start_delay) or 0),
                )
            for kind, age_h in enumerate(ages_h, AGE):
                if age_h < math.inf:
                    next_h = min(h for h in self._switches.ages_h[slot] if h > age_h)
                    yield kind, slot, next_h - age_h
            if own and failures.sojourn_kinds[slot][own] == FIXED and failures.speed(state, slot):
                yield SOJOURN, slot, failures.sojourns[slot][own].mean_h

    def _number(self, place: Place) -> int:
        space, failures, state = self._space, self._failures, place.state
        if (number := self._numbers.setdefault(place, len(space.places))) == len(space.places):
            paces: dict[Axis, float] = {
                Level(*each): 1.0 for each in enumerate(state.bands) if each[1] % 2
            }
            repairs: dict[int, float] = defaultdict(float)
            for slot, own in enumerate(state.states):
                kind = (
                    failures.sojourn_kinds[slot][own]
                    if failures.sojourn_kinds[slot]
                    else MEMORYLESS
                )
                speed = failures.speed(state, slot)
                if kind == IN_PHASES and (speed or not own):
                    paces[InPhases(failures.sojourns[slot][own], slot, own)] = speed
                if own and speed and kind != FIXED:
                    repairs[slot] = 1 / failures.sojourns[slot][own].mean_h
            for clock in place.clocks:
                # An outage's own repair stops its clock, and any repair may end a start signal.
                slots = [
                    slot if kind >= AGE else -1
                    for (kind, slot, _), _ in clock.timers
                    if kind != SOJOURN
                ]
                paces[clock] = sum(h for slot, h in repairs.items() if slot in slots or -1 in slots)
            space.places.append(place)
            space.axes.append((*paces,))
            space.paces.append((*paces.values(),))
            space.operations.append(self._reactions.operation(state))
        return number


def _origin(
    axis: Level | InPhases, axes: tuple[Axis, ...], outcome: Outcome, trigger: object
) -> int:
    if isinstance(axis, InPhases) and outcome.order:
        axis = axis._replace(slot=outcome.order[axis.slot])
    if axis in axes and (at := axes.index(axis)) != trigger:
        return at
    is_rising = isinstance(axis, Level) and trigger == Crossing(axis.reservoir, 1)
    return LAST if is_rising else FIRST
