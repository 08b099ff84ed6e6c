"""Random histories: the states that each unit goes through, and how long it stays in them.

Both engines read the same histories, which numpy draws in bulk. A stream belongs to a seed, a
component's name, a copy and a replication, and to nothing else. So neither the order of a file nor
the other components change it, and designs use common random numbers for the components that they
share.

Source: state duration sampling, Billinton and Li (1994); the stationary start, Cox (1962). See
docs/theory/methods.md.
"""

from __future__ import annotations

import bisect
import functools
import hashlib
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.random import Generator

from firmgrid.arrays import Floats, Ints
from firmgrid.model.failures.distributions import Exponential
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.histories.by_counting import CountedHistory
from firmgrid.simulation.histories.numbering import cause_states, state_offsets

History: TypeAlias = Iterator[tuple[Ints, Floats]]
"""States and their sojourns, in batches of one size."""

TICK_H = 2.0**-24
"""Changes that must keep their order fall on multiples of this, 0.2 ms, which add up exactly."""
_LONGEST_BATCH = 4096
_REPLICATION_STRIDE = 0x9E3779B97F4A7C15F39CC0605CEDC835
"""2**128 over the golden ratio, made odd: it spreads the replications evenly over a stream."""


class RandomStream:
    """The random numbers that belong to one identity."""

    def __init__(self, *identity: object) -> None:
        entropy = int.from_bytes(hashlib.sha256(repr(identity).encode()).digest())
        self._bits = np.random.PCG64DXSM(entropy)
        self._origin = self._bits.state
        self._rng = Generator(self._bits)

    def open(self, replication: int, part: int = 0) -> Generator:
        """Go to a replication's numbers, or to a part's. Each call moves the same generator."""
        self._bits.state = self._origin
        self._bits.advance((replication + (part << 40)) * _REPLICATION_STRIDE % 2**128)
        return self._rng


class AnyUnit(Protocol):
    first_state: int

    def reach_back(self, hours: float) -> float:
        """Prepare for pasts this long. Return how far back they will be those of the long run.

        That may change all its histories.
        """

    def history(self, replication: int, hours: float) -> History: ...

    def past(self, replication: int, hours: float) -> tuple[Ints, Floats]: ...


class DrawnUnit:
    """One copy of a component, or a shock. Its states have the numbers of the stepper's tables."""

    def __init__(self, model: StateModel, first_state: int, *identity: object) -> None:
        self._model, self.first_state, self._identity = model, first_state, identity
        self._ahead = RandomStream(*identity)

    @functools.cached_property
    def _behind(self) -> RandomStream:
        return RandomStream(*self._identity, "past")

    def history(self, replication: int, hours: float) -> History:
        """Yield states and their sojourns without end, from time zero on."""
        size, rng = batch_size(self._model, hours), self._ahead.open(replication)
        state, left_h, _ = sojourn_in_progress(self._model, rng)
        batches = self._batches(self._model, state, left_h, rng, itertools.repeat(size))
        sojourns = self._model.sojourns
        if size < _LONGEST_BATCH or [*map(type, sojourns)] != [Exponential] * 2:
            return batches
        means_h = sojourns[state].mean_h, sojourns[1 - state].mean_h
        return CountedHistory(next(batches), means_h, int(rng.integers(2**63)))

    def reach_back(self, hours: float) -> float:
        return math.inf

    def at_start(self, replication: int) -> tuple[int, float]:
        """Return the state at time zero, counted within the model, and the time spent in it."""
        state, _, age_h = sojourn_in_progress(self._model, self._ahead.open(replication))
        return state, age_h

    def past(self, replication: int, hours: float) -> tuple[Ints, Floats]:
        """Return the sojourns of the hours that lead up to `history`. The last has no end.

        They are drawn backwards from time zero, so a longer past only adds to the far end.
        """
        state, age_h = self.at_start(replication)
        if age_h >= hours:
            return np.array([self.first_state + state]), np.array([math.inf])
        sizes = (min(16 << doublings, _LONGEST_BATCH) for doublings in itertools.count())
        batches = self._batches(
            self._model.backwards, state, age_h, self._behind.open(replication), sizes
        )
        states, sojourns_h = next(batches)
        while sojourns_h.sum() <= 1.000001 * hours:
            more_states, more_h = next(batches)
            states, sojourns_h = np.append(states, more_states), np.append(sojourns_h, more_h)
        ago_h = np.cumsum(sojourns_h)
        changes = int(np.searchsorted(ago_h, hours))
        since_start_h = np.concatenate([[0.0], hours - ago_h[:changes][::-1], [math.inf]])
        return states[: changes + 1][::-1].copy(), np.diff(since_start_h)

    def _batches(
        self, model: StateModel, state: int, first_h: float, rng: Generator, sizes: Iterable[int]
    ) -> History:
        walk = _alternate if len(model.levels) == 2 else _wander
        batches = walk(model, self.first_state, state, rng, sizes)
        states, sojourns_h = next(batches)
        sojourns_h[0] = first_h
        return itertools.chain([(states, sojourns_h)], batches)


class RandomCopy(NamedTuple):
    """One copy of something that changes state."""

    model: StateModel
    first_state: int
    kind: str
    name: str
    copy: int
    driver: str | None

    @property
    def identity(self) -> tuple[str, str, int]:
        return self.kind, self.name, self.copy


def by_calendar(plant: Plant) -> Iterator[RandomCopy]:
    """Yield all that changes state whatever the plant does."""
    offsets = state_offsets(plant).tolist()
    for node, first in zip(plant.members, offsets, strict=False):
        if node.model.is_random and not node.has_own_clock:
            for copy in range(node.copy, node.copy + node.count):
                yield RandomCopy(node.model, first, "component", node.name, copy, node.driver)
    for cause, first in cause_states(plant):
        if cause.model.is_random and not cause.has_own_clock:
            yield RandomCopy(cause.model, first, "shock", cause.name, 0, cause.driver)


def batch_size(model: StateModel, hours: float) -> int:
    """A power of two, so that a small change of a rate leaves the draws as they are."""
    expected = min(model.changes_per_h * hours, _LONGEST_BATCH / 2)
    return 1 << math.ceil(math.log2(max(16, 2 * expected)))


def sojourn_in_progress(model: StateModel, rng: Generator) -> tuple[int, float, float]:
    """Return the state at a random instant, the time left in it, and the time spent there.

    Starting as new would bias the first periods.
    """
    bounds = model.cumulative_probabilities
    state = bisect.bisect_right(bounds, rng.random() * bounds[-1])
    share, whole_h = rng.random(), model.sojourns[state].draw_in_progress(rng)
    return state, share * whole_h, (1 - share) * whole_h


def _choose(probabilities: Floats, draws: Floats) -> Ints:
    bounds = probabilities.cumsum()
    return np.asarray(bounds.searchsorted(draws * bounds[-1], side="right"))


def _alternate(
    model: StateModel, first: int, state: int, rng: Generator, sizes: Iterable[int]
) -> History:
    for size in sizes:
        states = _in_turn(first + state, first + 1 - state, size)
        sojourns_h = np.empty(size)
        sojourns_h[state::2] = model.sojourns[0].draw(rng, size // 2)
        sojourns_h[1 - state :: 2] = model.sojourns[1].draw(rng, size // 2)
        yield states, sojourns_h


@functools.lru_cache(maxsize=1024)
def _in_turn(one: int, other: int, size: int) -> Ints:
    states = np.tile([one, other], size // 2)
    states.flags.writeable = False
    return states


def _wander(
    model: StateModel, first: int, state: int, rng: Generator, sizes: Iterable[int]
) -> History:
    for size in sizes:
        draws = rng.random(size)
        successors = [_choose(row, draws).tolist() for row in model.embedded_chain]
        path = [state]
        path += [state := successors[state][step] for step in range(size)]
        states, sojourns_h = np.array(path[:-1]), np.empty(size)
        for number, sojourn in enumerate(model.sojourns):
            visits = np.flatnonzero(states == number)
            sojourns_h[visits] = sojourn.draw(rng, len(visits))
        yield states + first, sojourns_h
