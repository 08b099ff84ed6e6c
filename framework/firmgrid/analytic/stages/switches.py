"""The switches of a state: how they stand, which stick, and whose time is still to come."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

from firmgrid.analytic.stages.calendar import Calendar
from firmgrid.analytic.stages.state import Ages, Slot, State, put, with_age
from firmgrid.dispatch.switching import NONE, Names, Position, Switchgear
from firmgrid.model.network.contingencies import ActiveOutage


class Switches:
    def __init__(self, gear: Switchgear | None, calendar: Calendar, slots: list[Slot]) -> None:
        self._gear, self._dated, self._slots = gear, calendar.dated_outages, slots
        contingencies = gear.contingencies if gear else []
        numbers: dict[tuple[str, str], int] = {
            (t.kind, t.name): n for n, t in enumerate(contingencies) if t.moves_switches
        }
        # A tie closes by need for a standby unit whose failures depend on its use.
        self._numbers = {
            at: numbers[key]
            for at, slot in enumerate(slots)
            if (key := ("shock" if slot.member is None else "component", slot.unit.name)) in numbers
            and slot.model.is_random
            and not slot.unit.has_own_clock
        }
        self.ages_h = {at: contingencies[n].ages_h for at, n in self._numbers.items()}
        """By slot, the ages at which a switch may move for its outage."""
        self._steps = {at: contingencies[n].steps for at, n in self._numbers.items()}
        self.all_old = tuple((math.inf,) * len(self._steps.get(at, ())) for at in range(len(slots)))
        self._position = functools.cache(self._position_of)

    def ages_after(self, state: State, slot: int, new: int) -> tuple[float, ...]:
        """Return a slot's ages once it enters a state. A step that stays lost keeps its own."""
        if len(self.ages_h.get(slot, ())) < 2:
            return self.all_old[slot]
        levels = self._slots[slot].model.levels
        return tuple(
            math.inf if step < levels[new] else 0.0 if step < levels[state.states[slot]] else age_h
            for step, age_h in zip(self._steps[slot], state.ages_h[slot], strict=True)
        )

    def flipped(self, state: State) -> Names:
        if not self._gear:
            return NONE
        return self._position(state.states, state.ages_h, state.dated, state.stuck).flipped

    def react(self, state: State) -> list[tuple[float, State]]:
        """Return what comes of asking switches to operate, or nothing if all is settled."""
        if not (gear := self._gear):
            return []
        asked = self._position(state.states, state.ages_h, state.dated, state.stuck).asked
        known = dict(state.stuck)
        for name in (name for name in asked if name not in known):
            probability = gear.failure_on_demand[name]
            return [
                (share, state._replace(stuck=(*sorted([*state.stuck, (name, sticks)]),)))
                for sticks, share in ((False, 1 - probability), (True, probability))
                if share
            ]
        after = state._replace(stuck=tuple(each for each in state.stuck if each[0] in asked))
        for slot in self._numbers:
            for step, age_h in enumerate(after.ages_h[slot]):
                if age_h < math.inf and not self._age_matters(after, slot, step):
                    after = after._replace(ages_h=with_age(after.ages_h, slot, step, math.inf))
        return [] if after == state else [(1.0, after)]

    def _age_matters(self, state: State, slot: int, step: int) -> bool:
        """Tell whether a switch waits for a step: beside the other outages now, or later, or alone.

        One that fails later is younger, and so is waited for in its place.
        """
        later_h = [h for h in self.ages_h[slot] if h >= state.ages_h[slot][step]]
        all_old = self.all_old
        cases = (
            (state.states, state.ages_h, state.dated),
            (state.states, all_old, state.dated),
            (put((0,) * len(state.states), slot, state.states[slot]), all_old, -1),
        )
        for states, ages, dated in cases:
            later = (with_age(ages, slot, step, age_h) for age_h in later_h)
            if len({self._position(states, each, dated, state.stuck) for each in later}) > 1:
                return True
        return False

    def _position_of(
        self,
        states: tuple[int, ...],
        ages_h: Ages,
        dated: int,
        stuck: tuple[tuple[str, bool], ...],
    ) -> Position:
        def outages() -> Iterator[ActiveOutage]:
            yield from self._dated[dated] if dated >= 0 else ()
            for slot, number in self._numbers.items():
                if (level := self._slots[slot].model.levels[states[slot]]) < 1:
                    # No step is older than one above it, though its stages may run out first.
                    own_h = (*ages_h[slot], self.ages_h[slot][-1])
                    steps = enumerate(self._steps[slot])
                    lost = ((step, min(own_h[n:])) for n, step in steps if step >= level)
                    yield ActiveOutage.of(number, lost)

        assert self._gear
        failed = frozenset(name for name, sticks in stuck if sticks)
        return self._gear.position((*sorted(outages()),), failed)
