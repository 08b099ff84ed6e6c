"""The compiled engine: the same histories and the same ledger, with numba in place of simpy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.kernel import compiled, inlined_kernel, kernel
from firmgrid.model.plant import Plant
from firmgrid.simulation.histories import Unit
from firmgrid.simulation.ledger import Ledger, begin, move, new_ledger, settle

_FINISHED = -1


class Agenda(NamedTuple):
    """The next stays of every unit, and a tournament tree that finds whose change is first."""

    states: Ints
    stays_h: Floats
    cursor: Ints
    """Where each unit's next stay stands in `states` and `stays_h`."""
    end: Ints
    present: Ints
    """Each unit's state."""
    due_h: Floats
    """The tree: position 1 is its root, and the second half its leaves, one for each unit."""
    who: Ints


class CompiledEngine:
    name = "compiled"

    def __init__(self, plant: Plant, units: list[Unit]) -> None:
        self._ledger = new_ledger(plant)
        self._units = units

    def run(self, block: int, hours: float) -> Floats:
        """Simulate one block from the long-run state, and return the ledger's totals."""
        histories = [unit.history(block, hours) for unit in self._units]
        bounds = np.cumsum([0, *(unit.batch_size(hours) for unit in self._units)], dtype=np.int64)
        leaves = 1 << max(0, len(histories) - 1).bit_length()
        agenda = Agenda(
            states=np.empty(bounds[-1], dtype=np.int64),
            stays_h=np.empty(bounds[-1]),
            cursor=bounds[:-1].copy(),
            end=bounds[1:],
            present=np.empty(len(histories), dtype=np.int64),
            due_h=np.full(2 * leaves, np.inf),
            who=np.zeros(2 * leaves, dtype=np.int64),
        )

        def refill(unit: int) -> None:
            batch = slice(bounds[unit], bounds[unit + 1])
            agenda.states[batch], agenda.stays_h[batch] = next(histories[unit])
            agenda.cursor[unit] = bounds[unit]

        for unit in range(len(histories)):
            refill(unit)
        run_on, fresh = compiled(advance), True
        while (unit := run_on(self._ledger, agenda, hours, fresh)) != _FINISHED:
            refill(unit)
            fresh = False
        return self._ledger.totals.copy()


@kernel
def advance(ledger: Ledger, agenda: Agenda, until_h: float, fresh: bool) -> int:
    """Go from change to change until the block ends, or return a unit that needs more stays."""
    if fresh:
        for unit in range(len(agenda.present)):
            _enter_next_state(agenda, unit, 0.0)
        begin(ledger, agenda.present)
    while agenda.due_h[1] < until_h:
        unit, now_h = agenda.who[1], agenda.due_h[1]
        if agenda.cursor[unit] == agenda.end[unit]:
            return int(unit)
        left = agenda.present[unit]
        _enter_next_state(agenda, unit, now_h)
        move(ledger, now_h, left, agenda.present[unit])
    settle(ledger, until_h)
    return _FINISHED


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
