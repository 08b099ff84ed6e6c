"""The event loop as machine code, with adequacy screening."""

from __future__ import annotations

import math

from firmgrid.kernels.compiling import by_reference, compiled
from firmgrid.kernels.marks import entry_kernel
from firmgrid.progress import step
from firmgrid.simulation.compiled.engines.event_queue import (
    EventQueue,
    EventQueueFiller,
    leaf_of,
    replay_tournament,
    reschedule,
    take_sojourn,
    top_up,
)
from firmgrid.simulation.compiled.engines.host import KernelHost
from firmgrid.simulation.compiled.engines.screening import (
    Screening,
    reset_screening,
    screen_ahead,
    skip_to,
)
from firmgrid.simulation.compiled.stepper.stepping import Stepper, catch_up, enter
from firmgrid.simulation.compiled.stepper.system_state import ALARM, BUSY, SETTLED, shift
from firmgrid.simulation.histories.drawn import History
from firmgrid.units import DAY_H

_FINISHED, _WAITING, _RUN_OUT = range(3)


class CompiledEngine:
    name = "compiled"

    def __init__(self, stepper: Stepper, screening: Screening) -> None:
        self.stepper = stepper
        self.handed, self._screening = by_reference(stepper), by_reference(screening)
        self._last: EventQueue | None = None

    def start(self, histories: list[History], at_h: float, host: KernelHost) -> None:
        self._supply, self._host = EventQueueFiller(histories, host.own_states(), self._last), host
        self._last = self._supply.queue
        self._queue, self._fresh_at_h = by_reference(self._supply.queue), at_h

    def run_until(self, until_h: float) -> None:
        if self._run_on(until_h):
            return
        clock_h = self.stepper.system.clock_h
        from_h = float(clock_h[SETTLED])
        with step("", "days", math.ceil((until_h - from_h) / DAY_H), is_usually_brief=True) as days:
            while not self._run_on(until_h):
                days.done = int((clock_h[SETTLED] - from_h) / DAY_H)

    def _run_on(self, until_h: float) -> bool:
        """Run up to the next pause, and see to its reason. Tell whether the time is reached."""
        run_on = compiled(advance)
        why = run_on(self.handed, self._queue, self._screening, until_h, self._fresh_at_h)
        self._fresh_at_h = math.inf
        if why == _WAITING:
            self._host.service()
        elif why == _RUN_OUT:
            self._supply.refill()
        return bool(why == _FINISHED)

    def stop(self) -> None:
        del self._supply, self._queue
        self._last = None


@entry_kernel("the engine")
def advance(
    stepper: Stepper, queue: EventQueue, screening: Screening, until_h: float, fresh_at_h: float
) -> int:
    """Process the units' state changes in order, and return the reason for stopping."""
    tables, system, intervals_h = stepper.tables, stepper.system, screening.intervals_h
    if fresh_at_h < math.inf:
        for unit in range(len(queue.cursor)):
            queue.due_h[leaf_of(queue, unit)] = take_sojourn(queue, unit, fresh_at_h)
        replay_tournament(queue)
        enter(tables, system, queue.current)
        reset_screening(screening)
    interval_h = (
        intervals_h[screening.next_interval[0]] if screening.cell_h < math.inf else math.inf
    )
    while True:
        unit, now_h = queue.who[1], queue.due_h[1]
        if not catch_up(stepper, min(now_h, until_h)):
            return _WAITING
        if now_h >= until_h:
            return _FINISHED
        if queue.cursor[unit] == queue.end[unit]:
            # What has been screened goes by the cursors, which a refill moves.
            reset_screening(screening)
            interval_h = -math.inf if screening.cell_h < math.inf else math.inf
            if not queue.chunk[unit]:
                return _RUN_OUT
            top_up(queue)
        if now_h >= interval_h and not system.counters[BUSY] and now_h < system.clock_h[ALARM]:
            end_h = intervals_h[screening.next_interval[0] + 1]
            if now_h < end_h:
                skip_to(screening, queue, tables, system, min(end_h, system.clock_h[ALARM]))
                continue
            if end_h > interval_h:
                screening.next_interval[0] += 2
            elif not screen_ahead(screening, queue, tables, system, until_h):
                return _RUN_OUT
            interval_h = intervals_h[screening.next_interval[0]]
        left = queue.current[unit]
        reschedule(queue, unit, take_sojourn(queue, unit, now_h))
        shift(tables, system, left, queue.current[unit])
