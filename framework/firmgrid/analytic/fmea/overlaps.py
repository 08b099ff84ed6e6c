"""The joint states of the units, order by order, and the layouts that stuck switches may give.

The *order* of a state is the number of units that are not in their best state.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from firmgrid.analytic.fmea.age_bands import AgeBands
from firmgrid.analytic.fmea.effects import NetworkState
from firmgrid.analytic.fmea.step_bands import StepBands, keeps_ages
from firmgrid.arrays import Floats, ints
from firmgrid.dispatch.switching import NONE, Names, Switchgear
from firmgrid.model.failures.states import StateModel
from firmgrid.model.network.contingencies import ActiveOutage, Contingency

Models: TypeAlias = Callable[[Contingency], StateModel | None]
"""Gives the current state probabilities of a contingency's units, or None if they never fail."""
_LEAST_SWITCH_OUTCOME = 1e-8


class SwitchOutcome(NamedTuple):
    """One outcome of the switches that a state needs: which of them operate, and which stick."""

    probability: float
    works: Names
    stuck: Names
    layout: int


class Weights(NamedTuple):
    of_states: Floats
    of_transitions: Floats
    all_transitions_per_h: float


class Overlaps:
    """A state is a tuple of rows. Each row is one phase of one unit, and not its first."""

    def __init__(self, gear: Switchgear) -> None:
        self._gear, self.order = gear, 0
        self._phases = {
            n: (StepBands if keeps_ages(t) else AgeBands)(n, t)
            for n, t in enumerate(gear.contingencies)
            if t.model.is_random
        }
        self._units = [n for n in self._phases for _ in range(gear.contingencies[n].copies)]
        self._rows = [
            (u, p) for u, n in enumerate(self._units) for p in range(1, len(self._phases[n]))
        ]
        self._first_transitions = [
            0,
            *itertools.accumulate(len(self._phases[n].transitions) for n in self._units),
        ]
        self._derated = {
            u: o for u, n in enumerate(self._units) if (o := self._phases[n].outages[0])
        }
        self.states: dict[tuple[int, ...], int] = {(): 0}
        self.transitions = np.zeros((0, 4), dtype=np.int64)
        """Rows of the state before, that after, that without the unit, and its transition."""
        self._table = np.zeros((1, 0), dtype=np.int64)
        self.layouts: dict[NetworkState, int] = {}
        self.drops_switch_outcome = False

    @property
    def contingencies(self) -> list[Contingency]:
        """Those that occur at random."""
        return [self._gear.contingencies[number] for number in self._phases]

    @property
    def are_all(self) -> bool:
        return self.order >= len(self._units)

    def count_next(self) -> int:
        """Return the number of states of the next order."""
        counts = [1] + [0] * (self.order + 1)
        for number in self._units:
            for order in range(self.order + 1, 0, -1):
                counts[order] += counts[order - 1] * (len(self._phases[number]) - 1)
        return counts[-1]

    def add_order(self) -> None:
        rows, transitions = self._rows, []
        # Where the rows of the next unit begin.
        beyond = [row - p + len(self._phases[self._units[u]]) for row, (u, p) in enumerate(rows)]
        shorter = [state for state in self.states if len(state) == self.order]
        new = [(*s, row) for s in shorter for row in range(beyond[s[-1]] if s else 0, len(rows))]
        self.states |= {state: number for number, state in enumerate(new, len(self.states))}
        for state in new:
            here = self.states[state]
            for place, row in enumerate(state):
                (unit, phase), before, after = rows[row], state[:place], state[place + 1 :]
                rest, own = self.states[before + after], self._phases[self._units[unit]].transitions
                for transition, (old, to) in enumerate(own, self._first_transitions[unit]):
                    if old == phase:
                        there = self.states[(*before, row - old + to, *after)] if to else rest
                        transitions.append((here, there, rest, transition))
                    elif not old and to == phase:
                        transitions.append((rest, here, rest, transition))
        self.order += 1
        self.transitions = np.vstack(
            [self.transitions, ints(itertools.chain(*transitions)).reshape(-1, 4)]
        )
        padded = np.pad(self._table, ((0, 0), (0, 1)), constant_values=-1)
        self._table = np.vstack([padded, np.array(new, dtype=np.int64).reshape(-1, self.order)])

    def weights(self, models: Models) -> Weights:
        own = {n: p.weights(models(self._gear.contingencies[n])) for n, p in self._phases.items()}
        usual = [max(float(own[number][0][0]), 1e-30) for number in self._units]
        pairs = [*zip(map(own.__getitem__, self._units), usual, strict=True)]
        odds = np.concatenate([*(probabilities[1:] / p for (probabilities, _), p in pairs), [1.0]])
        rates_per_h = np.concatenate([*(per_h / p for (_, per_h), p in pairs), []])
        of_states = math.prod(usual) * odds[self._table].prod(axis=1)
        of_transitions = of_states[self.transitions[:, 2]] * rates_per_h[self.transitions[:, 3]]
        return Weights(of_states, of_transitions, math.fsum(per_h.sum() for (_, per_h), _ in pairs))

    def switch_outcomes(
        self, state: tuple[int, ...], scheduled: tuple[ActiveOutage, ...]
    ) -> list[SwitchOutcome]:
        gear, found = self._gear, []
        own = {
            unit: self._phases[self._units[unit]].outages[p]
            for unit, p in map(self._rows.__getitem__, state)
        }
        outages = [*filter(None, (self._derated | own).values())]
        lost = frozenset(gear.copies_lost([*outages, *gear.lasting]).items())
        moving = (
            *sorted(
                o
                for o in (*outages, *scheduled)
                if gear.contingencies[o.contingency].moves_switches
            ),
        )
        waiting = [(1.0, NONE, NONE)]
        for probability, works, stuck in waiting:
            position = gear.position(moving, stuck)
            for name in [name for name in position.asked if name not in works | stuck]:
                fails = gear.failure_on_demand[name]
                if probability * fails > _LEAST_SWITCH_OUTCOME:
                    waiting.append((probability * fails, works, stuck | {name}))
                elif probability:
                    self.drops_switch_outcome = True
                probability, works = probability * (1 - fails), works | {name}
            if probability:
                layout = self.layouts.setdefault(
                    NetworkState(position.flipped, lost), len(self.layouts)
                )
                found.append(SwitchOutcome(probability, works, stuck, layout))
        return found

    def together(
        self, before: list[SwitchOutcome], after: list[SwitchOutcome]
    ) -> Iterator[tuple[int, int, float]]:
        """Yield each two layouts that the same switch outcome gives, with its probability."""
        fails = self._gear.failure_on_demand
        for old, new in itertools.product(before, after):
            if not (old.works or old.stuck):
                yield old.layout, new.layout, new.probability
            elif old.works.isdisjoint(new.stuck) and old.stuck.isdisjoint(new.works):
                more = [1 - fails[name] for name in sorted(new.works - old.works)]
                more += [fails[name] for name in sorted(new.stuck - old.stuck)]
                yield old.layout, new.layout, old.probability * math.prod(more)
