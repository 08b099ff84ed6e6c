"""The compiled engine: the same histories and the same ledger, with numba in place of simpy."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.dispatch.kernel import by_reference, compiled, inlined_kernel, kernel
from firmgrid.simulation.clerk import Clerk
from firmgrid.simulation.histories import History
from firmgrid.simulation.ledger import Ledger, catch_up, enter
from firmgrid.simulation.present import shift

_FINISHED, _WAITING = -1, -2


class Agenda(NamedTuple):
    """The next stays of every unit, and a tournament tree that finds whose change is first."""

    states: Ints
    stays_h: Floats
    cursor: Ints
    """Where each unit's next stay stands in `states` and `stays_h`."""
    end: Ints
    present: Ints
    """Each unit's state, and then the first state of each that has a clock of its own."""
    due_h: Floats
    """The tree: position 1 is its root, and the second half its leaves, one for each unit."""
    who: Ints


class CompiledEngine:
    name = "compiled"

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self._reference = ledger, by_reference(ledger)

    def start(self, histories: list[History], at_h: float, clerk: Clerk) -> None:
        self._histories, self._clerk, self._fresh_at_h = histories, clerk, at_h
        batches = [next(history) for history in histories]
        bounds = np.cumsum([0, *(len(states) for states, _ in batches)], dtype=np.int64)
        leaves = 1 << max(0, len(histories) - 1).bit_length()
        self._agenda = Agenda(
            states=np.concatenate([ints([]), *(states for states, _ in batches)]),
            stays_h=np.concatenate([np.empty(0), *(stays_h for _, stays_h in batches)]),
            cursor=bounds[:-1].copy(),
            end=bounds[1:],
            present=ints([0] * len(histories) + clerk.own_states()),
            due_h=np.full(2 * leaves, np.inf),
            who=np.zeros(2 * leaves, dtype=np.int64),
        )
        self._agenda_reference = by_reference(self._agenda)

    def run_until(self, until_h: float) -> None:
        agenda, run_on = self._agenda, compiled(advance)
        while True:
            unit = run_on(self._reference, self._agenda_reference, until_h, self._fresh_at_h)
            self._fresh_at_h = math.inf
            if unit == _FINISHED:
                return
            if unit == _WAITING:
                self._clerk.attend()
                continue
            states, stays_h = next(self._histories[unit])
            agenda.cursor[unit] -= len(states)
            batch = slice(agenda.cursor[unit], agenda.end[unit])
            agenda.states[batch], agenda.stays_h[batch] = states, stays_h


@kernel
def advance(ledger: Ledger, agenda: Agenda, until_h: float, fresh_at_h: float) -> int:
    """Go from change to change. Stop for the clerk, or return a unit that needs more stays."""
    if fresh_at_h < math.inf:
        for unit in range(len(agenda.cursor)):
            _enter_next_state(agenda, unit, fresh_at_h)
        enter(ledger.tables, ledger.present, agenda.present)
    while True:
        unit, now_h = agenda.who[1], agenda.due_h[1]
        if not catch_up(ledger, min(now_h, until_h)):
            return _WAITING
        if now_h >= until_h:
            return _FINISHED
        if agenda.cursor[unit] == agenda.end[unit]:
            return int(unit)
        left = agenda.present[unit]
        _enter_next_state(agenda, unit, now_h)
        shift(ledger.tables, ledger.present, left, agenda.present[unit])


@inlined_kernel
def _enter_next_state(agenda: Agenda, unit: int, now_h: float) -> None:
    position = agenda.cursor[unit]
    agenda.cursor[unit] = position + 1
    agenda.present[unit] = agenda.states[position]

    due_h, who = agenda.due_h, agenda.who
    node, soonest_h = (len(due_h) >> 1) + unit, now_h + agenda.stays_h[position]
    due_h[node], who[node] = soonest_h, unit
    while node > 1:
        # Arithmetic in place of a branch, whose outcome the processor could not guess.
        rival_h = due_h[node ^ 1]
        unit += (rival_h < soonest_h) * (who[node ^ 1] - unit)
        soonest_h = min(soonest_h, rival_h)
        node >>= 1
        due_h[node], who[node] = soonest_h, unit
