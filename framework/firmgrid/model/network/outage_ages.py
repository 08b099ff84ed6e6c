"""How long a unit has been at or below each of its levels. The switches go by those ages.

Each step of capacity is lost at its own time. A further fall, a partial repair or another state of
the same level leaves the ages of the steps that stay lost as they are.
"""

from __future__ import annotations

import functools
import math
from typing import TypeAlias

from firmgrid.model.network.contingencies import ActiveOutage, Contingency

Course: TypeAlias = tuple[tuple[float, ActiveOutage], ...]
"""An outage from now on, if the unit stays in its state: after how many hours it is what."""


class OutageTimer:
    """Follows one copy of a contingency, which has been in `state` for ever."""

    def __init__(self, number: int, contingency: Contingency, state: int = 0) -> None:
        self._number, self._contingency = number, contingency
        self._since_h = {
            s: -math.inf for s in contingency.steps if s >= contingency.model.levels[state]
        }

    def enter(self, state: int, now_h: float) -> Course:
        """Return what follows a transition. That is nothing, if the unit is whole again."""
        own, before = self._contingency, self._since_h
        level = own.model.levels[state]
        self._since_h = {step: before.get(step, now_h) for step in own.steps if step >= level}
        if not self._since_h:
            return ()
        lasted_h = [(step, min(now_h - h, own.memory_h)) for step, h in self._since_h.items()]
        return _course(self._number, own.ages_h, own.halts_ties, (*lasted_h,))


@functools.lru_cache(2**12)
def _course(
    number: int,
    ages_h: tuple[float, ...],
    halts_ties: bool,
    lasted_h: tuple[tuple[float, float], ...],
) -> Course:
    """`lasted_h` has each level from the present one up, with the time since it was exceeded."""
    fault_h = dict(lasted_h).get(0.0, -math.inf) if halts_ties else -math.inf
    # An age that was not reached before the short circuit counts from that.
    due_h = {
        level: {age: age - (hours if hours - age >= fault_h else fault_h) for age in ages_h}
        for level, hours in lasted_h
    }

    def after(hours: float) -> ActiveOutage:
        ages = ((level, max(a for a in own if own[a] <= hours)) for level, own in due_h.items())
        return ActiveOutage.of(number, ages)

    instants_h = {max(hours, 0.0) for own in due_h.values() for hours in own.values()}
    return tuple((hours, after(hours)) for hours in sorted(instants_h))
