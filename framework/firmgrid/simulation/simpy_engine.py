"""The reference engine: one simpy process for each unit, in plain Python."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from itertools import chain
from typing import Any

import numpy as np
import simpy

from firmgrid.arrays import Floats
from firmgrid.dispatch.kernel import plain
from firmgrid.model.plant import Plant
from firmgrid.simulation.histories import Unit
from firmgrid.simulation.ledger import Ledger, begin, move, new_ledger, settle


class SimpyEngine:
    name = "simpy"

    def __init__(self, plant: Plant, units: list[Unit]) -> None:
        self._ledger = plain(new_ledger(plant))
        self._units = units

    def run(self, block: int, hours: float) -> Floats:
        """Simulate one block from the long-run state, and return the ledger's totals."""
        env = simpy.Environment()
        states: Any = []
        for unit in self._units:
            stays = chain.from_iterable(
                zip(batch.tolist(), stays_h.tolist(), strict=True)
                for batch, stays_h in unit.history(block, hours)
            )
            state, stay_h = next(stays)
            states.append(state)
            env.process(_follow(env, self._ledger, state, stay_h, stays))
        begin(self._ledger, states)
        env.run(until=hours)
        settle(self._ledger, hours)
        return np.array(self._ledger.totals)


def _follow(
    env: simpy.Environment,
    ledger: Ledger,
    state: int,
    stay_h: float,
    stays: Iterator[tuple[int, float]],
) -> Generator[simpy.Event, None, None]:
    """Walk one unit through its history. It wakes only to change state."""
    while True:
        yield env.timeout(stay_h)
        left = state
        state, stay_h = next(stays)
        move(ledger, env.now, left, state)
