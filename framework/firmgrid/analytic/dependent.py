"""The joint Markov chain of units that depend on each other, through a crew or a shock.

Source: the two-state weather model and restricted repair, Billinton and Allan (1992). See
docs/theory/methods.md.
"""

from __future__ import annotations

import functools
import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import networkx as nx
import numpy as np

from firmgrid.analytic.crews_and_shocks import CrewsAndShocks
from firmgrid.arrays import Floats, Ints
from firmgrid.limits import MOST_CHAIN_STATES
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.nodes import CommonCause, Node
from firmgrid.model.plant.plant import Plant


@attrs.frozen(eq=False)
class JointChain:
    """Its first state has all up, and no shock."""

    units: tuple[Node | CommonCause, ...]
    down: Ints
    """By state and unit, the copies that are down. A common cause is down while it acts."""
    rates_per_h: Floats
    left_out: float
    """About the most probability that the states beyond these can have."""

    @functools.cached_property
    def model(self) -> StateModel:
        """Its levels mean nothing."""
        names = [
            ", ".join(
                f"{copies} x " * (copies > 1) + unit.name
                for unit, copies in zip(self.units, row, strict=True)
                if copies
            )
            for row in self.down.tolist()
        ]
        model = StateModel.markov(dict.fromkeys(map(str, range(len(names))), 1.0), self.rates_per_h)
        return attrs.evolve(model, names=(*names,))


class _State(NamedTuple):
    """Units are given by their numbers, once for each copy."""

    shocks: frozenset[int]
    broken: frozenset[int]
    """The damage that waits for its shock to end."""
    queues: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    """For each crew, what it is repairing, and what waits, in its order."""


def dependent_groups(plant: Plant) -> list[list[Node | CommonCause]]:
    """Return the groups that are independent of each other, and of all else."""
    nodes = [node for node in plant.nodes if node.count and node.model.is_random]
    graph: nx.Graph[object] = nx.Graph()
    units: list[Node | CommonCause] = [*nodes, *plant.causes]
    for unit in units:
        if unit.driver:
            graph.add_edge(unit.name, ("driver", unit.driver))
            graph.add_edges_from(
                (unit.name, shock) for shock, _ in plant.rate_factors_on(unit.name)
            )
    graph.add_edges_from((c.name, c.damage.shock) for c in plant.causes if c.damage)
    return [[u for u in units if u.name in names] for names in nx.connected_components(graph)]


def joint_chain(plant: Plant, units: Sequence[Node | CommonCause]) -> JointChain:
    """Return the chain on its likeliest states. All times must be exponential."""
    rules = _Rules(plant, units)
    leaving = functools.cache(rules.transitions)
    numbers: dict[_State, int] = {}
    # A state's weight is what those before it lead to, which is near its probability.
    weights, order = defaultdict(float, {rules.all_up: 1.0}), itertools.count()
    waiting = [(-1.0, next(order), rules.all_up)]
    while waiting and len(numbers) < MOST_CHAIN_STATES:
        if (state := heapq.heappop(waiting)[-1]) not in numbers:
            numbers[state] = len(numbers)
            for other, per_h in leaving(state).items():
                weights[other] += weights[state] * per_h / sum(leaving(other).values())
                heapq.heappush(waiting, (-weights[other], next(order), other))

    rates_per_h, beyond = np.zeros((len(numbers), len(numbers))), np.zeros(len(numbers))
    for state, row in numbers.items():
        for other, per_h in leaving(state).items():
            rates_per_h[row, numbers.get(other, 0)] += per_h
            beyond[row] += 0.0 if other in numbers else per_h * rules.time_to_clear_h(other)
    np.fill_diagonal(rates_per_h, 0.0)
    down = np.array([rules.down(state) for state in numbers], dtype=np.int64)
    chain = JointChain((*units,), down, rates_per_h, 0.0)
    return attrs.evolve(chain, left_out=float(chain.model.probabilities @ beyond))


class _Rules:
    def __init__(self, plant: Plant, units: Sequence[Node | CommonCause]) -> None:
        self._units, self._dependence = units, CrewsAndShocks(plant, units)
        owners = [*dict.fromkeys(unit.driver for unit in units if unit.driver)]
        self._crews = [crews.count for name in owners if (crews := plant.drivers[name].crews)]
        self._queue = {n: owners.index(unit.driver) for n, unit in enumerate(units) if unit.driver}
        self._copies = [unit.count if isinstance(unit, Node) else 1 for unit in units]
        self._up_h, self._down_h = ([u.model.sojourns[n].mean_h for u in units] for n in (0, 1))
        for n, damage in self._dependence.damages.items():
            self._down_h[n] = damage.repair.mean_h
        self.all_up = _State(frozenset(), frozenset(), (((), ()),) * len(owners))

    def down(self, state: _State) -> list[int]:
        jobs = (n for queue in state.queues for part in queue for n in part)
        counts = Counter([*state.shocks, *state.broken, *jobs])
        return [counts[n] for n in range(len(self._units))]

    def time_to_clear_h(self, state: _State) -> float:
        """Return twice the time of all its shocks and repairs, one after another."""
        return 2 * float(np.dot(self.down(state), self._down_h))

    def transitions(self, state: _State) -> dict[_State, float]:
        found: dict[_State, float] = defaultdict(float)
        for other, per_h in itertools.chain(self._onsets(state), self._ends(state)):
            if per_h:
                found[other] += per_h
        return found

    def _onsets(self, state: _State) -> Iterator[tuple[_State, float]]:
        down = self.down(state)
        for n, copies in enumerate(self._copies):
            if n in self._dependence.damages or down[n] == copies:
                continue
            per_h = (copies - down[n]) / self._up_h[n]
            if n in self._queue:
                yield self._queued(state, [n]), per_h * self._dependence.rate_factor(n, down)
                continue
            for hit, probability in self._dependence.damage_at_onset(n, down):
                begun = state._replace(shocks=state.shocks | {n}, broken=state.broken.union(hit))
                yield begun, per_h * probability

    def _ends(self, state: _State) -> Iterator[tuple[_State, float]]:
        for shock in sorted(state.shocks):
            due = self._dependence.due_after(shock, state.broken)
            over = state._replace(shocks=state.shocks - {shock}, broken=state.broken - {*due})
            yield self._queued(over, due), 1 / self._down_h[shock]
        for crew, (working, waiting) in enumerate(state.queues):
            for at, n in enumerate(working):
                rest = working[:at] + working[at + 1 :]
                yield self._with_queue(state, crew, rest, waiting), 1 / self._down_h[n]

    def _queued(self, state: _State, jobs: Sequence[int]) -> _State:
        for crew in {self._queue[n] for n in jobs}:
            working, waiting = state.queues[crew]
            waiting += (*(n for n in jobs if self._queue[n] == crew),)
            state = self._with_queue(state, crew, working, self._dependence.in_turn(waiting))
        return state

    def _with_queue(
        self, state: _State, crew: int, working: tuple[int, ...], waiting: tuple[int, ...]
    ) -> _State:
        free = self._crews[crew] - len(working)
        queue = (*sorted(working + waiting[:free]),), waiting[free:]
        return state._replace(queues=(*state.queues[:crew], queue, *state.queues[crew + 1 :]))
