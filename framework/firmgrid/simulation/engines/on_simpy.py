"""The reference engine: one simpy process for each unit, in plain Python."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

import simpy

from firmgrid.kernels.compiling import plain
from firmgrid.simulation.engines.clerk import Clerk
from firmgrid.simulation.histories.drawn import History
from firmgrid.simulation.ledger.present import shift
from firmgrid.simulation.ledger.stepping import Ledger, catch_up, enter


class SimpyEngine:
    name = "simpy"

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = self.handed = plain(ledger)

    def start(self, histories: list[History], at_h: float, clerk: Clerk) -> None:
        self._env, self._clerk = simpy.Environment(at_h), clerk
        states: Any = clerk.own_states()
        self._walks = []
        for history in histories:
            stays = chain.from_iterable(
                zip(batch.tolist(), stays_h.tolist(), strict=True) for batch, stays_h in history
            )
            state, stay_h = next(stays)
            states.append(state)
            self._walks.append(self._follow(state, stay_h, stays))
            self._env.process(self._walks[-1])
        enter(self.ledger.tables, self.ledger.present, states)

    def run_until(self, until_h: float) -> None:
        if until_h > self._env.now:
            self._env.run(until=until_h)
        while not catch_up(self.ledger, until_h):
            self._clerk.attend()

    def stop(self) -> None:
        for walk in self._walks:
            walk.close()
        del self._env, self._walks

    def _follow(
        self, state: int, stay_h: float, stays: Iterator[tuple[int, float]]
    ) -> Generator[simpy.Event, None, None]:
        """Walk one unit through its history. It wakes only to change state."""
        env, ledger = self._env, self.ledger
        while True:
            yield env.timeout(stay_h)
            while not catch_up(ledger, env.now):
                self._clerk.attend()
            left = state
            state, stay_h = next(stays)
            shift(ledger.tables, ledger.present, left, state)
