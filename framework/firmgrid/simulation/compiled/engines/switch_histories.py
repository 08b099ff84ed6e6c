"""The histories of the switches, which follow from those of the units.

Switching depends on the outages and their ages, and not on the flows. So it is worked out ahead of
the engines, which read each switchable element's history as they read a shock's.
"""

from __future__ import annotations

import bisect
import hashlib
import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.dispatch.switching import NONE, Names, Switchgear
from firmgrid.model.network.contingencies import ActiveOutage, timetables
from firmgrid.model.network.outage_ages import OutageTimer
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.histories.drawn import TICK_H, AnyUnit, History, RandomCopy
from firmgrid.simulation.histories.numbering import switchable_states

_MOVE, _AGE, _DATE = range(3)
_KNOWN_CHANGES = 2**14

StuckSwitches: TypeAlias = dict[str, bool]
"""For each switch that is in demand and may fail to operate, whether it does."""


class Moment(NamedTuple):
    """The positions of the switches from an instant on, and the outages that cause them."""

    at_h: float
    outages: tuple[ActiveOutage, ...]
    is_stuck: StuckSwitches
    flipped: Names


def switched(plant: Plant, seed: int, units: Sequence[tuple[RandomCopy, AnyUnit]]) -> list[AnyUnit]:
    """Return these units and the switchable elements.

    The units that move switches are put on the same clock ticks as the switches.
    """
    if not plant.switchables:
        return [unit for _, unit in units]
    gear = Switchgear(plant)
    numbers: dict[tuple[str, str], int] = {
        (t.kind, t.name): n for n, t in enumerate(gear.contingencies) if t.moves_switches
    }
    monitored = [
        (numbers[e.kind, e.name], unit) for e, unit in units if (e.kind, e.name) in numbers
    ]
    switching = SwitchHistories(plant, seed, gear, monitored)
    firsts = [unit.first_state for _, unit in monitored] + switching.switchable_states
    others = [unit for entry, unit in units if (entry.kind, entry.name) not in numbers]
    return [*others, *(Track(switching, track, first) for track, first in enumerate(firsts))]


class SwitchHistories:
    """Works out the switching, and keeps it as tracks of states.

    There is a track for each unit that moves switches, then one for each switchable element, and
    then one for each such element as it will be once the quick switching and repairs are done.
    """

    def __init__(
        self, plant: Plant, seed: int, gear: Switchgear, units: Sequence[tuple[int, AnyUnit]]
    ) -> None:
        self.seed, self.gear, self.units, self.timeline_h = seed, gear, units, plant.timeline_h
        self.switchable_states = switchable_states(plant)
        self.projects = len(self.switchable_states) > len(plant.switchables)
        self.track_of = {name: len(units) + n for n, name in enumerate(plant.switchables)}
        self.timetables = {
            number: [*zip(hours.tolist(), ages_h.tolist(), strict=True)]
            for number, (hours, ages_h) in timetables(plant, gear.contingencies).items()
        }
        self.memory_h = 1.0 + max(
            (contingency.memory_h for contingency in gear.contingencies), default=0.0
        )
        """A past long enough to show the age of every outage, as far as that matters."""
        self.keeps_moments = False
        self._changes: dict[tuple[int, Names, Names], list[int]] = {}
        self._run: Run | None = None
        self._reached = -1.0, 0.0
        self.reach_back(0.0)

    def reach_back(self, hours: float) -> float:
        if hours != self._reached[0]:
            known_h = (unit.reach_back(hours + self.memory_h) for _, unit in self.units)
            self._reached = hours, min(known_h, default=math.inf) - self.memory_h
            self._run = None
        return self._reached[1]

    def run(self, replication: int, back_h: float | None, hours: float) -> Run:
        """With no `back_h`, a replication goes on from the last past that was asked of it."""
        run = self._run
        if not (run and run.replication == replication and back_h in (None, run.back_h)):
            run = self._run = Run(self, replication, back_h or 0.0)
        run.hours = hours or run.hours
        return run

    def tracks_between(self, row: int, before: Names, after: Names) -> list[int]:
        """Return the tracks that change. The same few changes come again and again."""
        if (tracks := self._changes.get(key := (row, before, after))) is None:
            tracks = [self.track_of[name] + row * len(self.track_of) for name in before ^ after]
            if len(self._changes) < _KNOWN_CHANGES:
                self._changes[key] = tracks
        return tracks

    def drop_run(self) -> None:
        if self._run:
            self._run.close()
        self._run = None


class Run:
    """One replication. It goes on as far as it is asked to."""

    def __init__(self, switching: SwitchHistories, replication: int, back_h: float) -> None:
        self.replication = replication
        self.back_h = back_h
        self.hours = 0.0
        self._switching = switching
        tracks = len(switching.units) + len(switching.switchable_states)
        self.changes_h: list[list[float]] = [[] for _ in range(tracks)]
        self.states = [[0] for _ in range(tracks)]
        """Each track's state at first, and after each change."""
        for tie in switching.gear.ties:
            for track in range(switching.track_of[tie], tracks, len(switching.track_of)):
                self.states[track] = [1]
        self.moments: list[Moment] = []
        self._outages: dict[int, ActiveOutage] = {}
        self._timers: list[OutageTimer] = []
        self._to_come: dict[int, dict[float, ActiveOutage]] = {}
        """By track and instant, what an outage becomes if its unit stays in its state."""
        self._flipped, self._is_stuck = [NONE, NONE], dict[str, bool]()
        self._queue: list[tuple[float, int, int, float]] = []
        self._moves: list[Iterator[tuple[float, int]]] = []
        self._dates: dict[int, Iterator[tuple[float, float]]] = {}
        self._from_h = _on_tick(-back_h - switching.memory_h)
        self._is_begun = False

    def close(self) -> None:
        self._moves.clear()
        self._dates.clear()

    def _begin(self) -> None:
        switching = self._switching
        for track, (number, unit) in enumerate(switching.units):
            contingency = switching.gear.contingencies[number]
            self._timers.append(OutageTimer(number, contingency))
            self._enter(track, 0, self._from_h)
            self._moves.append(self._moves_of(unit))
            self._queue_move(track)
        for number, table in switching.timetables.items():
            self._dates[number] = self._dates_of(table)
            self._queue_date(number)
        self._queue.append((self._from_h, _AGE, -1, 0.0))  # Outages that never end count too.
        heapq.heapify(self._queue)
        self._is_begun = True

    def _moves_of(self, unit: AnyUnit) -> Iterator[tuple[float, int]]:
        """Yield when a unit enters each state. Its future is drawn only once that is reached."""
        replication, first, now_h = self.replication, unit.first_state, self._from_h
        history = None
        if not self.back_h:
            # A unit that is in its first state at time zero has no past that matters.
            history = unit.history(replication, self.hours)
            batch = next(history)
            history = itertools.chain([batch], history) if batch[0][0] == first else None
        if history is None:
            states, sojourns_h = unit.past(replication, -now_h)
            for state, sojourn_h in zip(states.tolist(), sojourns_h.tolist(), strict=True):
                yield min(_on_tick(now_h), 0.0), state - first
                now_h += sojourn_h
            yield TICK_H, -1
            history = unit.history(replication, self.hours)
        now_h = 0.0
        for states, sojourns_h in history:
            for state, sojourn_h in zip(states.tolist(), sojourns_h.tolist(), strict=True):
                if now_h > 0:
                    yield _on_tick(now_h) or TICK_H, state - first
                now_h += sojourn_h if sojourn_h > 0 else 1e-300
                if now_h == math.inf:
                    return

    def _dates_of(self, table: list[tuple[float, float]]) -> Iterator[tuple[float, float]]:
        timeline_h = self._switching.timeline_h
        for cycle in itertools.count(math.floor(self._from_h / timeline_h)):
            for hours, age_h in table:
                # A tie is closed from after its time, and until after the outage has ended.
                yield math.ceil((cycle * timeline_h + hours) / TICK_H) * TICK_H, age_h

    def _queue_move(self, track: int) -> None:
        if move := next(self._moves[track], None):
            heapq.heappush(self._queue, (move[0], _MOVE, track, move[1]))

    def _queue_date(self, number: int) -> None:
        at_h, age_h = next(self._dates[number])
        heapq.heappush(self._queue, (at_h, _DATE, number, age_h))

    def go_on(self, until_h: float) -> None:
        if not self._is_begun:
            self._begin()
        queue = self._queue
        while queue and (now_h := queue[0][0]) <= until_h:
            while queue and queue[0][0] == now_h:
                _, kind, who, what = heapq.heappop(queue)
                if kind == _MOVE:
                    self._move(who, int(what), now_h)
                elif kind == _AGE:
                    if outage := self._to_come.get(who, {}).get(now_h):
                        self._outages[who] = outage
                else:
                    self._outages.pop(-1 - who, None)
                    if not math.isnan(what):
                        self._outages[-1 - who] = ActiveOutage(who, 0.0, what)
                    self._queue_date(who)
            self._settle(now_h)

    def _move(self, track: int, state: int, now_h: float) -> None:
        self._queue_move(track)
        if state not in (-1, self.states[track][-1]):
            self.changes_h[track].append(now_h)
            self.states[track].append(state)
            self._enter(track, state, now_h)

    def _enter(self, track: int, state: int, now_h: float) -> None:
        self._outages.pop(track, None)
        to_come = self._to_come[track] = {}
        for after_h, outage in self._timers[track].enter(state, now_h):
            if after_h:
                to_come[at_h := now_h + _on_tick(after_h)] = outage
                heapq.heappush(self._queue, (at_h, _AGE, track, 0.0))
            else:
                self._outages[track] = outage

    def _settle(self, now_h: float) -> None:
        outages = (*sorted(self._outages.values()),)
        flipped, is_stuck = self.position(outages, self._is_stuck, now_h)
        if flipped is not self._flipped[0]:
            self._flip(0, flipped, now_h)
        if self._switching.projects:
            projected, more = self.position(
                self._switching.gear.after_quick_action(outages), self._is_stuck | is_stuck, now_h
            )
            self._flip(1, projected, now_h)
            is_stuck |= more
        self._is_stuck = is_stuck
        if self._switching.keeps_moments:
            self.moments.append(Moment(now_h, outages, self._is_stuck, flipped))

    def position(
        self, outages: tuple[ActiveOutage, ...], is_stuck: StuckSwitches, now_h: float
    ) -> tuple[Names, StuckSwitches]:
        """Return the elements that are flipped. A stuck switch stays so while it is in demand."""
        gear = self._switching.gear
        position = gear.position(outages)
        if not position.asked:
            return position.flipped, {}
        is_stuck, stuck = dict(is_stuck), NONE
        while position.asked:
            for name in position.asked:
                if name not in is_stuck:
                    is_stuck[name] = self._draw(name, now_h) < gear.failure_on_demand[name]
            if (found := stuck | {name for name in position.asked if is_stuck[name]}) == stuck:
                break
            position = gear.position(outages, stuck := found)
        return position.flipped, {name: is_stuck[name] for name in position.asked}

    def _draw(self, switch: str, now_h: float) -> float:
        """Return a uniform variate that depends on the instant, not on the length of the past."""
        identity = repr((self._switching.seed, self.replication, switch, now_h)).encode()
        return int.from_bytes(hashlib.blake2b(identity, digest_size=8).digest()) / 2**64

    def _flip(self, row: int, flipped: Names, now_h: float) -> None:
        """Row 0 is the switchable elements as they are, and row 1 as they are projected."""
        for track in self._switching.tracks_between(row, self._flipped[row], flipped):
            states = self.states[track]
            states.append(1 - states[-1])
            self.changes_h[track].append(now_h)
        self._flipped[row] = flipped


class Track:
    """Gives one track in the form in which a `Unit` gives its history."""

    def __init__(self, switching: SwitchHistories, track: int, first_state: int) -> None:
        self.switching, self._track, self.first_state = switching, track, first_state

    def reach_back(self, hours: float) -> float:
        return self.switching.reach_back(hours)

    def drop_run(self) -> None:
        self.switching.drop_run()

    def history(self, replication: int, hours: float) -> History:
        run = self.switching.run(replication, None, hours)
        now_h = 0.0
        goal_h = _on_tick(hours) + 1.0
        changes_h, states, size = run.changes_h[self._track], run.states[self._track], 0
        while True:
            if now_h >= goal_h:
                goal_h = _on_tick(goal_h + max(goal_h - hours, hours / 64))
            run.go_on(goal_h)
            first, last = (bisect.bisect_right(changes_h, h) for h in (now_h, goal_h))
            # Batches have one size. The rest of one is filled with sojourns that take no time.
            size = size or last - first + 2
            edges_h = [now_h, *changes_h[first : min(last, first + size)]]
            own = states[first : first + len(edges_h)]
            edges_h += [goal_h] * (size + 1 - len(edges_h))
            edges = np.array(edges_h)
            yield ints((own + own[-1:] * size)[:size]) + self.first_state, edges[1:] - edges[:-1]
            now_h = edges_h[-1]

    def past(self, replication: int, hours: float) -> tuple[Ints, Floats]:
        run = self.switching.run(replication, hours, 0.0)
        run.go_on(0.0)
        changes_h = run.changes_h[self._track]
        first, last = (bisect.bisect_right(changes_h, h) for h in (-hours, 0.0))
        states = ints(run.states[self._track][first : last + 1]) + self.first_state
        return states, np.diff([-hours, *changes_h[first:last], math.inf])


def _on_tick(hours: float) -> float:
    return round(hours / TICK_H) * TICK_H
