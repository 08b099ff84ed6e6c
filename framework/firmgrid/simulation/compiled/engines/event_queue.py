"""The event queue: each unit's coming sojourns, and which unit changes state first."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.kernels.calls import from_start
from firmgrid.kernels.marks import inlined_kernel, kernel, kernel_apart, room_for_code
from firmgrid.simulation.histories.by_counting import CountedHistory, standard_exponential
from firmgrid.simulation.histories.drawn import History

_LOW = 4
"""A unit gets its next batch once it is down to this fraction of one."""
WINDOW = 4096
"""About so many changes, of all units together, are screened at a time."""


class EventQueue(NamedTuple):
    states: Ints
    sojourns_h: Floats
    cursor: Ints
    """Where each unit's next sojourn stands in `states` and `sojourns_h`."""
    end: Ints
    low: Ints
    """The number of sojourns left at which a unit has room for another batch."""
    current: Ints
    """Each unit's state, and then the first state of each that has a clock of its own."""
    due_h: Floats
    """A tournament tree: position 1 is its root, and the second half its leaves, one a unit."""
    who: Ints

    # By unit, for those with a counted history, which `top_up` continues.
    first: Ints
    """Where its room begins. Its two states stand there by turns, throughout."""
    chunk: Ints
    """How many sojourns to draw at a time, or 0 for any other unit."""
    key: Ints
    drawn: Ints
    means_h: Floats
    """Two for each."""
    code: Ints


class EventQueueFiller:
    """Keeps an event queue filled from the units' histories."""

    def __init__(
        self, histories: list[History], own_states: list[int], old: EventQueue | None = None
    ) -> None:
        """It takes over the memory of an `old` queue, which is quicker than fresh pages."""
        self._histories = histories
        batches = [next(history) for history in histories]
        # A history whose last sojourn has no end has no further batch.
        low = [len(sojourns) // _LOW if sojourns[-1] < math.inf else -1 for _, sojourns in batches]
        rooms = [len(states) + max(0, more) for (states, _), more in zip(batches, low, strict=True)]
        firsts = np.cumsum([0, *rooms], dtype=np.int64)
        leaves = 1 << max(0, len(histories) - 1).bit_length()
        size = firsts[-1]
        old = old if old and len(old.states) >= size else None
        self.queue = EventQueue(
            states=old.states if old else np.empty(size, dtype=np.int64),
            sojourns_h=old.sojourns_h if old else np.empty(size),
            cursor=firsts[:-1].copy(),
            end=firsts[:-1] + ints(len(states) for states, _ in batches),
            low=ints(low),
            current=ints([0] * len(histories) + own_states),
            due_h=np.full(2 * leaves, np.inf),
            who=np.arange(-leaves, leaves, dtype=np.int64),
            first=firsts,
            chunk=np.zeros(len(histories), dtype=np.int64),
            key=np.zeros(len(histories), dtype=np.int64),
            drawn=np.zeros(len(histories), dtype=np.int64),
            means_h=np.zeros(2 * len(histories)),
            code=room_for_code(),
        )
        for first, (states, sojourns_h) in zip(firsts.tolist(), batches, strict=False):
            self.queue.states[first : first + len(states)] = states
            self.queue.sojourns_h[first : first + len(states)] = sojourns_h
        self._hand_over({n: h for n, h in enumerate(histories) if isinstance(h, CountedHistory)})

    def _hand_over(self, counted: dict[int, CountedHistory]) -> None:
        """Each is topped up for a few windows, so that the queue stays in the processor's cache."""
        queue, all_per_h = self.queue, sum(1 / sum(each.means_h) for each in counted.values())
        for unit, history in counted.items():
            first, end, last = queue.first[unit], queue.end[unit], queue.first[unit + 1]
            queue.states[end:last] = queue.states[first : first + last - end]
            in_a_window = WINDOW / sum(history.means_h) / all_per_h
            queue.low[unit] = min(queue.low[unit] - 1, 16 + int(1.25 * in_a_window))
            queue.chunk[unit] = min(end - first, 4 * queue.low[unit])
            queue.key[unit], queue.drawn[unit] = history.key, history.drawn
            queue.means_h[2 * unit : 2 * unit + 2] = history.means_h

    def refill(self) -> None:
        queue = self.queue
        is_low = (queue.end - queue.cursor <= queue.low) & (queue.chunk == 0)
        for unit in np.flatnonzero(is_low).tolist():
            self._append(unit, *next(self._histories[unit]))

    def _append(self, unit: int, states: Ints, sojourns_h: Floats) -> None:
        queue, first = self.queue, self.queue.first.item(unit)
        cursor, end = queue.cursor.item(unit), queue.end.item(unit)
        kept = first + end - cursor
        for column, batch in ((queue.states, states), (queue.sojourns_h, sojourns_h)):
            column[first:kept] = column[cursor:end]
            column[kept : kept + len(batch)] = batch
        queue.cursor[unit], queue.end[unit] = first, kept + len(states)


@inlined_kernel
def top_up(queue: EventQueue) -> None:
    """Continue the counted histories that run low. That moves their cursors."""
    for unit in range(len(queue.chunk)):
        if queue.chunk[unit] and queue.end[unit] - queue.cursor[unit] <= queue.low[unit]:
            _continue(queue, unit)


@kernel_apart(lambda queue: queue.chunk.any(), vectorises=True)
def _continue(queue: EventQueue, unit: int) -> None:
    sojourns_h, cursor, first = queue.sojourns_h, queue.cursor[unit], queue.first[unit]
    start, left = first + (cursor - first & 1), queue.end[unit] - cursor
    for place in range(left):
        sojourns_h[from_start(start + place)] = sojourns_h[from_start(cursor + place)]
    key, drawn, chunk = queue.key[unit], queue.drawn[unit], queue.chunk[unit]
    even_h, odd_h = queue.means_h[2 * unit], queue.means_h[2 * unit + 1]
    for place in range(chunk):
        mean_h = odd_h if drawn + place & 1 else even_h
        sojourns_h[from_start(start + left + place)] = (
            standard_exponential(key, drawn + place) * mean_h
        )
    queue.cursor[unit], queue.end[unit], queue.drawn[unit] = (
        start,
        start + left + chunk,
        drawn + chunk,
    )


@inlined_kernel
def leaf_of(queue: EventQueue, unit: int) -> int:
    return (len(queue.due_h) >> 1) + unit


@inlined_kernel
def take_sojourn(queue: EventQueue, unit: int, now_h: float) -> float:
    """Put a unit in its next state, and return when it leaves that."""
    position = queue.cursor[unit]
    queue.cursor[unit] = position + 1
    queue.current[unit] = queue.states[position]
    return float(now_h + queue.sojourns_h[position])


@inlined_kernel
def reschedule(queue: EventQueue, unit: int, soonest_h: float) -> None:
    due_h, who, node = queue.due_h, queue.who, leaf_of(queue, unit)
    due_h[node] = soonest_h
    while node > 1:
        # Arithmetic in place of a branch, whose outcome the processor could not guess.
        rival_h = due_h[node ^ 1]
        unit += (rival_h < soonest_h) * (who[node ^ 1] - unit)
        soonest_h = min(soonest_h, rival_h)
        node >>= 1
        due_h[node], who[node] = soonest_h, unit


@kernel
def replay_tournament(queue: EventQueue) -> None:
    """Bring the tree up to date with its leaves."""
    due_h, who = queue.due_h, queue.who
    for node in range(leaf_of(queue, 0) - 1, 0, -1):
        winner = 2 * node + (due_h[2 * node + 1] < due_h[2 * node])
        due_h[node], who[node] = due_h[winner], who[winner]
