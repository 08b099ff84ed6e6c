"""Random histories: the states that each unit goes through, and how long it stays in them.

Both engines read the same histories, which numpy draws in bulk. A stream belongs to a seed, a
component's name, a copy and a block, and to nothing else. So neither the order of a file nor
the other components change it, and two designs share their luck where they share components.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from firmgrid.arrays import Floats, Ints
from firmgrid.model.plant import Plant
from firmgrid.model.states import StateModel
from firmgrid.simulation.tables import state_offsets

_LONGEST_BATCH = 4096
_BLOCK_STRIDE = 0x9E3779B97F4A7C15F39CC0605CEDC835
"""2**128 over the golden ratio, made odd: it spreads the blocks evenly over a stream."""


class Unit:
    """One copy of a component, or a shock. Its states have the numbers of the ledger's tables."""

    def __init__(self, model: StateModel, first_state: int, identity: str) -> None:
        self._model, self._first_state = model, first_state
        entropy = int.from_bytes(hashlib.sha256(identity.encode()).digest())
        self._bits = np.random.PCG64DXSM(entropy)
        self._origin = self._bits.state
        self._rng = Generator(self._bits)

    def batch_size(self, hours: float) -> int:
        """Return a power of two, so that a small change of a rate leaves the draws as they are."""
        expected = min(self._model.changes_per_h * hours, _LONGEST_BATCH / 2)
        return 1 << math.ceil(math.log2(max(16, 2 * expected)))

    def history(self, block: int, hours: float) -> Iterator[tuple[Ints, Floats]]:
        """Yield states and their stays without end, in batches, from a random instant on."""
        model, rng, size = self._model, self._rng, self.batch_size(hours)
        self._bits.state = self._origin
        self._bits.advance(block * _BLOCK_STRIDE % 2**128)

        # Begin partway through a stay: starting as new would bias the first periods.
        state = int(_choose(model.probabilities, rng.random()))
        first_stay_h: float | None = rng.random() * model.stays[state].draw_in_progress(rng)
        batches = _alternate if len(model.levels) == 2 else _wander
        for states, stays_h in batches(model, state, rng, size):
            if first_stay_h is not None:
                stays_h[0], first_stay_h = first_stay_h, None
            yield states + self._first_state, stays_h


def units_of(plant: Plant, seed: int) -> list[Unit]:
    """Return everything in the plant that changes state."""
    owners = [("component", node.name, node.count, node.model) for node in plant.nodes]
    owners += [("shock", cause.name, 1, cause.model) for cause in plant.causes]
    return [
        Unit(model, int(first_state), repr((seed, kind, name, copy)))
        for (kind, name, count, model), first_state in zip(
            owners, state_offsets(plant), strict=False
        )
        if model.is_random
        for copy in range(count)
    ]


def _choose(probabilities: Floats, draws: Floats | float) -> Ints:
    bounds = probabilities.cumsum()
    return np.asarray(bounds.searchsorted(draws * bounds[-1], side="right"))


def _alternate(
    model: StateModel, state: int, rng: Generator, size: int
) -> Iterator[tuple[Ints, Floats]]:
    states = (np.arange(size) + state) & 1
    while True:
        stays_h = np.empty(size)
        stays_h[state::2] = model.stays[0].draw(rng, size // 2)
        stays_h[1 - state :: 2] = model.stays[1].draw(rng, size // 2)
        yield states, stays_h


def _wander(
    model: StateModel, state: int, rng: Generator, size: int
) -> Iterator[tuple[Ints, Floats]]:
    while True:
        draws = rng.random(size)
        successors = [_choose(row, draws).tolist() for row in model.jumps]
        path = [state]
        path += [state := successors[state][step] for step in range(size)]
        states, stays_h = np.array(path[:-1]), np.empty(size)
        for number, stay in enumerate(model.stays):
            visits = np.flatnonzero(states == number)
            stays_h[visits] = stay.draw(rng, len(visits))
        yield states, stays_h
