"""Breakers, disconnectors and ties. They answer to the outages under way, and their ages."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np
import simpy

from firmgrid.dispatch.switching import NONE, Names, Switchgear
from firmgrid.model.network.contingencies import ActiveOutage, timetable
from firmgrid.model.network.outage_ages import Course, OutageTimer
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.reference.units import Process, Unit


class Switching:
    def __init__(
        self,
        env: simpy.Environment,
        plant: Plant,
        gear: Switchgear,
        rng: np.random.Generator,
        on_change: Callable[[], None],
    ) -> None:
        self._env, self._plant, self._gear, self._rng = env, plant, gear, rng
        self._on_change = on_change
        self._numbers: dict[tuple[str, str], int] = {
            (t.kind, t.name): n for n, t in enumerate(gear.contingencies) if t.moves_switches
        }
        # A tie closes by need for a standby unit whose failures depend on its use.
        for node in plant.nodes:
            if node.has_own_clock and node.start_trigger is not None:
                self._numbers.pop(("component", node.name), None)
        self._outages: dict[Hashable, ActiveOutage] = {}
        self._is_stuck: dict[str, bool] = {}
        """For the switches that are in demand, and may fail to operate."""
        self._timers: dict[Unit, OutageTimer] = {}
        self._waits: dict[Unit, simpy.Process] = {}
        for (kind, _), number in self._numbers.items():
            if kind == "schedule":
                env.process(self._follow_schedule(number))

    def notice(self, unit: Unit, kind: str, name: str) -> bool:
        """Take note that a unit has entered a state. Return whether a switch may move for that."""
        number = self._numbers.get((kind, name))
        if number is None:
            return False
        if unit not in self._timers:
            self._timers[unit] = OutageTimer(number, self._gear.contingencies[number])
        self._outages.pop(unit, None)
        self._waits.pop(unit, None)
        if course := self._timers[unit].enter(unit.state, self._env.now):
            self._outages[unit] = course[0][1]
        if course[1:]:
            self._waits[unit] = self._env.process(self._time_outage(unit, course))
        return True

    def _time_outage(self, unit: Unit, course: Course) -> Process:
        """Wait for each switching time in turn, unless the unit's state changes first."""
        for (earlier_h, _), (later_h, outage) in itertools.pairwise(course):
            yield self._env.timeout(later_h - earlier_h)
            if self._waits.get(unit) is not self._env.active_process:
                return
            self._outages[unit] = outage
            self._on_change()

    def _follow_schedule(self, number: int) -> Process:
        env, timeline_h = self._env, self._plant.timeline_h
        hours, ages_h = timetable(self._plant, self._gear.contingencies[number])
        for rounds in itertools.count(math.floor(env.now / timeline_h)):
            for at_h, age_h in zip(hours.tolist(), ages_h.tolist(), strict=True):
                yield env.timeout(max(rounds * timeline_h + at_h - env.now, 0.0))
                self._outages.pop(number, None)
                if not math.isnan(age_h):
                    self._outages[number] = ActiveOutage(number, 0.0, age_h)
                self._on_change()

    def switched_out(self) -> Names:
        """Name the switches that are open now, and the supplies of the dead sections."""
        self._in_demand: set[str] = set()
        found = self._position(outages := [*self._outages.values()])
        if self._plant.times_events:
            self.switched_out_soon = self._position(self._gear.after_quick_action(outages))
        self._is_stuck = {name: self._is_stuck[name] for name in self._in_demand}
        return found

    def _position(self, outages: Sequence[ActiveOutage]) -> Names:
        """A switch that sticks stays stuck for as long as it is in demand. Another then acts."""
        gear, stuck = self._gear, NONE
        while True:
            position = gear.position((*sorted(outages),), stuck)
            for name in position.asked:
                if name not in self._is_stuck:
                    self._is_stuck[name] = self._rng.random() < gear.failure_on_demand[name]
            if stuck >= (now_stuck := {name for name in position.asked if self._is_stuck[name]}):
                self._in_demand.update(position.asked)
                return position.flipped ^ gear.ties
            stuck |= now_stuck
