"""How the switches move in a trial outage, which comes on top of whatever else is out."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.network.contingencies import ActiveOutage
from firmgrid.model.network.outage_ages import OutageTimer
from firmgrid.simulation.compiled.engines.switch_histories import Run, Track
from firmgrid.simulation.compiled.engines.trial_moves import Moves, moves_from
from firmgrid.simulation.histories.drawn import TICK_H, AnyUnit

_Change = tuple[float, int, int, int]
"""When the unit of a track changes, the track, and its old and new state within its model."""


class TrialSwitching:
    def __init__(self, units: Sequence[AnyUnit]) -> None:
        """The last common cause is the trial outage, and the one before it takes only the grids."""
        tracks = [unit for unit in units if isinstance(unit, Track)]
        self._switching = switching = tracks[0].switching if tracks else None
        self.ages_h: tuple[float, ...] = (0.0,)
        """At which the trial outage may move a switch."""
        self.movers: Sequence[AnyUnit] = tracks[: len(switching.units)] if switching else ()
        """The units whose outages move switches."""
        self.state_of: dict[str, int] = {}
        """The state in which each switchable element is in service."""
        if switching:
            switching.keeps_moments = True
            contingencies = switching.gear.contingencies
            self._cut = max(n for n, each in enumerate(contingencies) if each.kind == "shock")
            self.ages_h = contingencies[self._cut].ages_h
            self._of_track = [(n, contingencies[n]) for n, _ in switching.units]
            self.state_of = dict(zip(switching.track_of, switching.switchable_states, strict=False))

    def in_service(self) -> list[list[bool]]:
        """Tell which switchable elements are in service, if nothing else is out or stuck.

        There is a row for each of `ages_h`, and a last one for a lasting loss of the grids alone.
        """
        if not self._switching:
            return []
        gear = self._switching.gear
        outages = [ActiveOutage(self._cut, 0.0, age_h) for age_h in self.ages_h]
        outages += [ActiveOutage(self._cut - 1, 0.0, gear.contingencies[self._cut - 1].ages_h[-1])]
        positions = (gear.position((outage,)).flipped for outage in outages)
        return [
            [(n in flipped) == (n in gear.ties) for n in self.state_of] for flipped in positions
        ]

    def moves(
        self, replication: int, start_h: Floats, length_h: float, of_units: Mapping[AnyUnit, Moves]
    ) -> Moves:
        """Return those of the switchable elements. One may be in its new state already."""
        if not self._switching:
            return moves_from([])
        run = self._switching.run(replication, None, 0.0)
        run.go_on(float(start_h[-1]) + length_h)
        changes: dict[int, list[_Change]] = defaultdict(list)
        for track, unit in enumerate(self.movers):
            # Each trial begins with the changes that tell the ages of an outage under way.
            states, changes_h = run.states[track], run.changes_h[track]
            last = np.searchsorted(changes_h, np.maximum(start_h, TICK_H / 2))
            levels = np.array(self._of_track[track][1].model.levels)[states]
            for trial in np.flatnonzero(levels[last] < 1).tolist():
                long_ago_h = float(start_h[trial]) - self._switching.memory_h
                first = bisect.bisect_right(changes_h, long_ago_h)
                changes[trial].append((long_ago_h, track, states[first], states[first]))
                changes[trial] += [
                    (changes_h[at], track, states[at], states[at + 1])
                    for at in range(first, last[trial])
                ]
            for trial, at_h, old, new in zip(*(c.tolist() for c in of_units[unit]), strict=True):
                changes[trial].append((at_h, track, old - unit.first_state, new - unit.first_state))
        return moves_from(
            (trial, *move)
            for trial, at_h in enumerate(start_h.tolist())
            for move in self._of_trial(run, at_h, at_h + length_h, changes.get(trial, []))
        )

    def _of_trial(
        self, run: Run, start_h: float, end_h: float, changes: list[_Change]
    ) -> Iterator[tuple[float, int, int]]:
        assert self._switching
        moments, ties, dated = run.moments, self._switching.gear.ties, self._switching.timetables

        def place(at_h: float) -> int:
            return bisect.bisect_right(moments, at_h, key=lambda moment: moment.at_h) - 1

        now, steps = place(start_h), self._outages_of_units(changes)
        for age_h in self.ages_h:
            steps[start_h + age_h][-1] = ActiveOutage(self._cut, 0.0, age_h)
        dates_h = (m.at_h for m in moments[now + 1 : place(end_h) + 1]) if dated else ()
        # What moves at the very start may not have moved yet.
        unsure = moments[now].flipped ^ moments[max(now - 1, 0)].flipped
        flipped, is_stuck = moments[now].flipped, moments[now].is_stuck
        by_track: dict[int, ActiveOutage | None] = {}
        for at_h in sorted({*steps, *dates_h}):
            by_track |= steps.get(at_h, {})
            if not start_h <= at_h <= end_h:
                continue
            scheduled = (o for o in moments[place(at_h)].outages if o.contingency in dated)
            outages = (*sorted([*filter(None, by_track.values()), *scheduled]),)
            before, (flipped, is_stuck) = flipped, run.position(outages, is_stuck, at_h)
            for name in sorted((before ^ flipped) | unsure):
                is_out = (name in flipped) != (name in ties)
                yield at_h, self.state_of[name] + (not is_out), self.state_of[name] + is_out
            unsure = frozenset()

    def _outages_of_units(
        self, changes: list[_Change]
    ) -> dict[float, dict[int, ActiveOutage | None]]:
        """Return by instant and by track each outage that begins or reaches an age, or its end.

        The changes come track by track, and for each in the order of time.
        """
        steps: dict[float, dict[int, ActiveOutage | None]] = defaultdict(dict)
        timers: dict[int, OutageTimer] = {}
        for (at_h, track, old, new), (next_h, next_track, _, _) in itertools.pairwise(
            [*changes, (math.inf, -1, 0, 0)]
        ):
            if track not in timers:
                timers[track] = OutageTimer(*self._of_track[track], old)
            steps[at_h][track] = None
            for after_h, outage in timers[track].enter(new, at_h):
                reached_h = at_h + round(after_h / TICK_H) * TICK_H
                if reached_h < next_h or next_track != track:
                    steps[reached_h][track] = outage
        return steps
