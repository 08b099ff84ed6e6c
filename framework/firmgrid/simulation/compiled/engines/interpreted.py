"""The compiled engine's kernels as plain Python, for runs too short to be worth compiling."""

from __future__ import annotations

import heapq
from itertools import chain
from typing import Any

from firmgrid.kernels.eager import plain
from firmgrid.simulation.compiled.engines.host import KernelHost
from firmgrid.simulation.compiled.stepper.stepping import Stepper, catch_up, enter
from firmgrid.simulation.compiled.stepper.system_state import shift
from firmgrid.simulation.histories.drawn import History


class InterpretedEngine:
    name = "interpreted"

    def __init__(self, stepper: Stepper) -> None:
        self.stepper = self.handed = plain(stepper)

    def start(self, histories: list[History], at_h: float, host: KernelHost) -> None:
        self._host = host
        self._sojourns = [
            chain.from_iterable(
                zip(states.tolist(), hours.tolist(), strict=True) for states, hours in history
            )
            for history in histories
        ]
        firsts = [*map(next, self._sojourns)]
        self._queue = sorted((at_h + h, unit, state) for unit, (state, h) in enumerate(firsts))
        states: Any = host.own_states() + [state for state, _ in firsts]
        enter(self.stepper.tables, self.stepper.system, states)

    def run_until(self, until_h: float) -> None:
        stepper, queue = self.stepper, self._queue
        while queue and queue[0][0] < until_h:
            now_h, unit, left = queue[0]
            while not catch_up(stepper, now_h):
                self._host.service()
            state, hours = next(self._sojourns[unit])
            heapq.heapreplace(queue, (now_h + hours, unit, state))
            shift(stepper.tables, stepper.system, left, state)
        while not catch_up(stepper, until_h):
            self._host.service()

    def stop(self) -> None:
        del self._sojourns
