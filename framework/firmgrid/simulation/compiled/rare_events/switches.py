"""The switches, which follow the outages and their ages as these come about.

`Switchgear` alone decides their positions. The kernel keeps those that it has met in a hash table,
and pauses for a new one. Whether a switch sticks is a draw on demand, and so is tilted.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.switching import Switchgear
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel
from firmgrid.model.network.contingencies import (
    ActiveOutage,
    Contingency,
    dated_outages,
    timetables,
)
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.rare_events.clocks import (
    Clocks,
    Tilting,
    Units,
    count_draws,
    draw,
    may_stick,
    probability_on_demand,
)
from firmgrid.simulation.compiled.stepper.stepping import Stepper
from firmgrid.simulation.compiled.stepper.system_state import shift
from firmgrid.simulation.compiled.stepper.tables import HASH_MASK
from firmgrid.simulation.histories.drawn import TICK_H, by_calendar
from firmgrid.simulation.histories.numbering import switchable_states

_SLOTS, _BITS, _EMPTY = 2**16, 60, -1
_ROW, _KEY, _SLOT = range(3)
_UNASKED, _WORKS, _STICKS = range(3)
"""The state of a switch that may stick. It keeps its draw for as long as it is in demand."""


class Switches(NamedTuple):
    # By step: a level below 1 of a unit whose outages move switches. Each unit's lowest is first.
    unit: Ints
    level: Floats
    halted_by: Ints
    """The step of the short circuit from which its later ages count, or else its own."""
    first_age: Ints

    ages_h: Floats
    dates_h: Floats
    """When in the timeline a scheduled outage begins, ends or reaches an age."""

    # Zobrist keys.
    age_key: Ints
    date_key: Ints
    stuck_key: Ints
    row_key: Ints
    """Row 0 is the switchable elements as they are, and any row 1 as they are projected."""

    first_state: int
    switchables: int

    keys: Ints
    known: Ints
    """By slot, as bits: whether each element is open, and whether each switch is in demand."""
    words: int

    # What is being looked up.
    wanted: Ints
    age: Ints
    """By step, its place in `ages_h`, or `_EMPTY` while the unit is above it."""
    is_stuck: Ints
    is_asked: Ints


class OutageAges(NamedTuple):
    fell_h: Floats
    """By step, since when the unit is at or below it. Infinite while it is above."""
    dates_passed: Ints


class _Step(NamedTuple):
    unit: int
    number: int
    contingency: Contingency
    level: float
    halted_by: int


class SwitchHost:
    """Lays out the kernel's tables, and enters the positions that it asks for."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._entered, self._unsure = plant, 0, may_stick(plant)
        self._gear = gear = Switchgear(plant) if plant.switchables else None
        contingencies = dict(enumerate(gear.contingencies if gear else ()))
        tables = timetables(plant, contingencies.values())
        moving = {n: c for n, c in contingencies.items() if c.moves_switches and n not in tables}
        numbers: dict[tuple[str, str], int] = {(c.kind, c.name): n for n, c in moving.items()}
        entries = ((unit, (e.kind, e.name)) for unit, e in enumerate(by_calendar(plant)))
        self._steps: list[_Step] = []
        for unit, number in ((unit, numbers[key]) for unit, key in entries if key in numbers):
            each, lowest = moving[number], len(self._steps)
            for own, level in enumerate(each.steps, lowest):
                halted_by = lowest if each.halts_ties else own
                self._steps.append(_Step(unit, number, each, level, halted_by))
        self._ages_h = [age_h for step in self._steps for age_h in step.contingency.ages_h]
        self._dates_h = np.unique(np.concatenate([[0.0], *(hours for hours, _ in tables.values())]))
        situations, which = dated_outages(tables, self._dates_h)
        self._scheduled = [situations[number] for number in which]

    @property
    def memory_h(self) -> float:
        """A past long enough to show the age of every outage, as far as that matters."""
        return max((step.contingency.memory_h for step in self._steps), default=0.0)

    def tables(self) -> Switches:
        plant, steps, rng = self._plant, self._steps, np.random.default_rng(0)
        states = switchable_states(plant)
        rows = len(states) // max(len(plant.switchables), 1)
        words = math.ceil((len(plant.switchables) + len(self._unsure)) / _BITS)
        # Like copies share their keys, unless it matters which steps belong together.
        ages = [
            (step.number, step.unit * (len(step.contingency.steps) > 1), step.level, age_h)
            for step in self._steps
            for age_h in step.contingency.ages_h
        ]
        of_ages = {each: int(rng.integers(HASH_MASK)) for each in ages}
        of_dates = {each: int(rng.integers(HASH_MASK)) for each in self._scheduled}
        return Switches(
            unit=ints(step.unit for step in steps),
            level=floats(step.level for step in steps),
            halted_by=ints(step.halted_by for step in steps),
            first_age=np.cumsum([0, *(len(s.contingency.ages_h) for s in steps)], dtype=np.int64),
            ages_h=floats(self._ages_h),
            dates_h=self._dates_h,
            age_key=ints(of_ages[each] for each in ages),
            date_key=ints(of_dates[each] for each in self._scheduled),
            stuck_key=rng.integers(HASH_MASK, size=len(self._unsure)),
            row_key=rng.integers(HASH_MASK, size=rows),
            first_state=states[0] if rows else 0,
            switchables=len(plant.switchables),
            keys=np.full(_SLOTS * bool(rows), _EMPTY, dtype=np.int64),
            known=np.zeros(_SLOTS * words, dtype=np.int64),
            words=words,
            wanted=np.zeros(_SLOT + 1, dtype=np.int64),
            age=np.zeros(len(steps), dtype=np.int64),
            is_stuck=np.zeros(len(self._unsure), dtype=np.int64),
            is_asked=np.zeros(len(self._unsure), dtype=np.int64),
        )

    def enter(self, switches: Switches, ages: OutageAges) -> None:
        """Enter the position that the kernel has paused for. A table half full is emptied."""
        gear = self._gear
        assert gear
        lost = defaultdict(list)
        for step, age in zip(self._steps, switches.age, strict=True):
            if age != _EMPTY:
                lost[step.unit, step.number].append((step.level, self._ages_h[age]))
        found = [ActiveOutage.of(number, own) for (_, number), own in lost.items()]
        found += self._scheduled[ages.dates_passed[0] % len(self._scheduled)]
        outages, (row, key, slot) = (*sorted(found),), switches.wanted
        stuck = {name for name, flag in zip(self._unsure, switches.is_stuck, strict=True) if flag}
        stuck.update(name for name, p in gear.failure_on_demand.items() if p == 1)
        position = gear.position(
            gear.after_quick_action(outages) if row else outages, frozenset(stuck)
        )
        flags = [(n in position.flipped) != (n in gear.ties) for n in self._plant.switchables]
        flags += [name in position.asked for name in self._unsure]
        if (entered := self._entered + 1) > _SLOTS // 2:
            switches.keys[:], slot, entered = [_EMPTY] * _SLOTS, key % _SLOTS, 1
        switches.keys[slot], self._entered = key, entered
        for word in range(switches.words):
            switches.known[slot * switches.words + word] = _word(flags[word * _BITS :][:_BITS])


def _word(flags: Iterable[bool]) -> int:
    return sum(flag << place for place, flag in enumerate(flags))


def new_outage_ages(switches: Switches) -> OutageAges:
    return OutageAges(np.zeros(len(switches.unit)), np.zeros(1, np.int64))


@inlined_kernel
def copy_outage_ages(source: OutageAges, target: OutageAges) -> None:
    copy_into(source.fell_h, target.fell_h)
    copy_into(source.dates_passed, target.dates_passed)


@kernel
def reset_outage_ages(ages: OutageAges) -> None:
    """Take the outages that are under way as old."""
    for step in range(len(ages.fell_h)):
        ages.fell_h[step] = -math.inf
    ages.dates_passed[0] = 0


@kernel
def follow_outages(
    stepper: Stepper,
    units: Units,
    clocks: Clocks,
    switches: Switches,
    ages: OutageAges,
    now_h: float,
) -> float:
    """Find the outages as they are now. Return when one next reaches an age, or a date."""
    level, next_h = stepper.tables.level, math.inf
    for step in range(len(switches.unit)):
        unit = switches.unit[step]
        if level[units.first_state[unit] + clocks.state[unit]] > switches.level[step]:
            ages.fell_h[step], switches.age[step] = math.inf, _EMPTY
            continue
        fell_h = ages.fell_h[step] = min(ages.fell_h[step], now_h)
        fault_h = ages.fell_h[switches.halted_by[step]]
        for age in range(switches.first_age[step], switches.first_age[step + 1]):
            age_h = switches.ages_h[age]
            due_h = age_h + (fell_h if fell_h + age_h <= fault_h else fault_h)
            if due_h > now_h:
                next_h = min(next_h, due_h)
                break
            switches.age[step] = age
    while len(switches.dates_h) > 1:
        lap, date = divmod(ages.dates_passed[0] + 1, len(switches.dates_h))
        # A tie is closed until after the outage has ended.
        at_h = TICK_H * math.ceil(
            (lap * stepper.tables.timeline_h + switches.dates_h[date]) / TICK_H
        )
        if at_h > now_h:
            return min(next_h, at_h)
        ages.dates_passed[0] += 1
    return next_h


@kernel
def move_switches(
    stepper: Stepper,
    units: Units,
    clocks: Clocks,
    switches: Switches,
    ages: OutageAges,
    tilting: Tilting,
) -> bool:
    """Put them in their positions. Return false if one is not known: it can then be called anew."""
    key, system = switches.date_key[ages.dates_passed[0] % len(switches.date_key)], stepper.system
    for age in switches.age:
        if age != _EMPTY:
            key = (key + switches.age_key[age]) & HASH_MASK
    for switch in range(len(switches.is_asked)):
        switches.is_asked[switch] = 0
    for row in range(len(switches.row_key)):
        switches.wanted[_ROW] = row
        slot = _position(units, clocks, switches, tilting, key + switches.row_key[row])
        if slot == _EMPTY:
            return False
        for element in range(switches.switchables):
            closed = switches.first_state + 2 * (row * switches.switchables + element)
            is_open = _flag(switches, slot, element)
            if system.copies[closed + 1] != is_open:
                shift(stepper.tables, system, closed + 1 - is_open, closed + is_open)
        for switch in range(len(switches.is_asked)):
            switches.is_asked[switch] |= _flag(switches, slot, switches.switchables + switch)
    for switch in range(len(switches.is_asked)):
        unit = units.first_switch + switch
        clocks.state[unit] = clocks.state[unit] if switches.is_asked[switch] else _UNASKED
        is_stuck = clocks.state[unit] == _STICKS
        clocks.turn[unit] = (clocks.turn[unit] or tilting.turn) if is_stuck else 0
    return True


@kernel
def _position(units: Units, clocks: Clocks, switches: Switches, tilting: Tilting, key: int) -> int:
    """Return the slot of the position that results. A switch that sticks may call on others."""
    for switch in range(len(switches.is_stuck)):
        switches.is_stuck[switch] = 0
    while True:
        key &= HASH_MASK
        slot, before = key % _SLOTS, key
        while switches.keys[slot] != key:
            if switches.keys[slot] == _EMPTY:
                switches.wanted[_KEY], switches.wanted[_SLOT] = key, slot
                return _EMPTY
            slot = (slot + 1) % _SLOTS
        for switch in range(len(switches.is_stuck)):
            unit = units.first_switch + switch
            if _flag(switches, slot, switches.switchables + switch):
                if clocks.state[unit] == _UNASKED:
                    sticks = math.exp(-draw(units)) < probability_on_demand(units, tilting, unit)
                    count_draws(units, tilting, unit, 1 - sticks, sticks)
                    clocks.state[unit] = _STICKS if sticks else _WORKS
                if clocks.state[unit] == _STICKS and not switches.is_stuck[switch]:
                    switches.is_stuck[switch] = 1
                    key = (key + switches.stuck_key[switch]) & HASH_MASK
        if key == before:
            return slot


@inlined_kernel
def _flag(switches: Switches, slot: int, place: int) -> int:
    return int(switches.known[slot * switches.words + place // _BITS] >> place % _BITS & 1)
