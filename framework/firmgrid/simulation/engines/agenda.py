"""The compiled engine's event queue: each unit's next stays, and whose change comes first."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.kernels.compiling import inlined_kernel, kernel
from firmgrid.simulation.histories.drawn import History

_LOW = 4
"""A unit gets its next batch once it is down to this fraction of one."""


class Agenda(NamedTuple):
    states: Ints
    stays_h: Floats
    cursor: Ints
    """Where each unit's next stay stands in `states` and `stays_h`."""
    end: Ints
    low: Ints
    """The number of stays left at which a unit has room for another batch."""
    present: Ints
    """Each unit's state, and then the first state of each that has a clock of its own."""
    due_h: Floats
    """A tournament tree: position 1 is its root, and the second half its leaves, one a unit."""
    who: Ints


class AgendaFiller:
    """Keeps an agenda filled from the units' histories."""

    def __init__(self, histories: list[History], own_states: list[int]) -> None:
        self._histories = histories
        batches = [next(history) for history in histories]
        # A history whose last stay has no end has no further batch.
        low = [len(stays) // _LOW if stays[-1] < math.inf else -1 for _, stays in batches]
        rooms = [len(states) + max(0, more) for (states, _), more in zip(batches, low, strict=True)]
        self._first = np.cumsum([0, *rooms], dtype=np.int64)
        leaves = 1 << max(0, len(histories) - 1).bit_length()
        self.agenda = Agenda(
            states=np.empty(self._first[-1], dtype=np.int64),
            stays_h=np.empty(self._first[-1]),
            cursor=self._first[:-1].copy(),
            end=self._first[:-1].copy(),
            low=ints(low),
            present=ints([0] * len(histories) + own_states),
            due_h=np.full(2 * leaves, np.inf),
            who=np.arange(-leaves, leaves, dtype=np.int64),
        )
        for unit, batch in enumerate(batches):
            self._append(unit, *batch)

    def refill(self) -> None:
        agenda = self.agenda
        for unit in np.flatnonzero(agenda.end - agenda.cursor <= agenda.low).tolist():
            self._append(unit, *next(self._histories[unit]))

    def _append(self, unit: int, states: Ints, stays_h: Floats) -> None:
        agenda, first = self.agenda, self._first.item(unit)
        cursor, end = agenda.cursor.item(unit), agenda.end.item(unit)
        kept = first + end - cursor
        for column, batch in ((agenda.states, states), (agenda.stays_h, stays_h)):
            column[first:kept] = column[cursor:end]
            column[kept : kept + len(batch)] = batch
        agenda.cursor[unit], agenda.end[unit] = first, kept + len(states)


@inlined_kernel
def leaf_of(agenda: Agenda, unit: int) -> int:
    return (len(agenda.due_h) >> 1) + unit


@inlined_kernel
def take_stay(agenda: Agenda, unit: int, now_h: float) -> float:
    """Put a unit in its next state, and return when it leaves that."""
    position = agenda.cursor[unit]
    agenda.cursor[unit] = position + 1
    agenda.present[unit] = agenda.states[position]
    return float(now_h + agenda.stays_h[position])


@inlined_kernel
def reschedule(agenda: Agenda, unit: int, soonest_h: float) -> None:
    due_h, who, node = agenda.due_h, agenda.who, leaf_of(agenda, unit)
    due_h[node] = soonest_h
    while node > 1:
        # Arithmetic in place of a branch, whose outcome the processor could not guess.
        rival_h = due_h[node ^ 1]
        unit += (rival_h < soonest_h) * (who[node ^ 1] - unit)
        soonest_h = min(soonest_h, rival_h)
        node >>= 1
        due_h[node], who[node] = soonest_h, unit


@kernel
def replay_tournament(agenda: Agenda) -> None:
    """Bring the tree up to date with its leaves."""
    due_h, who = agenda.due_h, agenda.who
    for node in range(leaf_of(agenda, 0) - 1, 0, -1):
        winner = 2 * node + (due_h[2 * node + 1] < due_h[2 * node])
        due_h[node], who[node] = due_h[winner], who[winner]
