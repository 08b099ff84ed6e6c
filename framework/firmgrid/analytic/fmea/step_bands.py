"""The phases of a multi-state unit whose outage can outlast a transition.

A phase is a state, with the highest level that the unit has had within each age at which switches
move. Its probability follows from the Markov chain in reversed time, with the highest level so far
as a part of the state. A level passes an age where that chain first reaches it at just that age.
"""

from __future__ import annotations

import itertools
from typing import TypeAlias

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.failures.states import StateModel
from firmgrid.model.network.contingencies import ActiveOutage, Contingency

_Phase: TypeAlias = tuple[int, tuple[float, ...]]
"""The state, and the highest level within each age. The first age is zero."""


def keeps_ages(contingency: Contingency) -> bool:
    """Tell whether a switch may wait for an outage that began before the last transition."""
    model = contingency.model
    levels = np.array(model.levels)
    # Without ties, only the age of a short circuit counts.
    is_out = levels < levels[0] if contingency.concerns_ties else levels == 0
    return len(contingency.ages_h) > 1 and bool(model.embedded_chain[is_out][:, is_out].any())


class StepBands:
    """It is used as `AgeBands` is. The first phase is the unit's best state."""

    def __init__(self, number: int, contingency: Contingency) -> None:
        model, ages_h = contingency.model, contingency.ages_h
        self._ages_h, self._levels = ages_h, sorted({*model.levels})
        phases = [
            (state, (level, *highest))
            for state, level in enumerate(model.levels)
            for highest in itertools.combinations_with_replacement(
                self._from(level), len(ages_h) - 1
            )
        ]
        self._row_of = row_of = {phase: row for row, phase in enumerate(phases)}
        lost = (dict(zip(highest, ages_h, strict=True)).items() for _, highest in phases)
        steps = ([step for step in own if step[0] < 1] for own in lost)
        self.outages = [ActiveOutage.of(number, own) if own else None for own in steps]
        self._moves = [
            (row, state, other)
            for (state, _), row in row_of.items()
            for other in np.flatnonzero(model.embedded_chain[state]).tolist()
        ]

        def after(row: int, state: int) -> int:
            level = model.levels[state]
            return row_of[state, (level, *(max(h, level) for h in phases[row][1][1:]))]

        self.transitions = [(row, after(row, other)) for row, _, other in self._moves]
        self.transitions += [(row_of[a], row_of[b]) for a, b in self._pasts(model) if a != b]

    def __len__(self) -> int:
        return len(self._row_of)

    def weights(self, model: StateModel | None) -> tuple[Floats, Floats]:
        """Return each phase's probability, and each transition's frequency.

        With no model, the unit never fails.
        """
        if model is None:
            return np.eye(len(self))[0], np.zeros(len(self.transitions))
        pasts, rates_per_h = self._pasts(model), _per_probability(model, model.flux_per_h)
        probabilities = np.array([pasts[phase, phase] for phase in self._row_of])
        moves_per_h = [probabilities[row] * rates_per_h[a, b] for row, a, b in self._moves]
        return probabilities, np.array(moves_per_h + [f for (a, b), f in pasts.items() if a != b])

    def _from(self, level: float) -> list[float]:
        return self._levels[self._levels.index(level) :]

    def _pasts(self, model: StateModel) -> dict[tuple[_Phase, _Phase], float]:
        """Return by phase and next phase how often time alone leads from one to the other.

        Where the two are the same, it is the probability of that phase.
        """
        from scipy.linalg import expm

        nodes = [(s, top) for s, level in enumerate(model.levels) for top in self._from(level)]
        back_per_h = _per_probability(model, model.flux_per_h.T)
        generator = np.zeros((len(nodes), len(nodes)))
        for row, (state, top) in enumerate(nodes):
            for other, level in enumerate(model.levels):
                generator[row, nodes.index((other, max(top, level)))] = back_per_h[state, other]
        generator -= np.diag(generator.sum(axis=1))
        tops = np.array([top for _, top in nodes])

        pasts: dict[tuple[_Phase, _Phase], Floats] = {}
        for state, level in enumerate(model.levels):
            now = np.eye(len(nodes))[nodes.index((state, level))] * model.probabilities[state]
            pasts[(state, (level,)), (state, (level,))] = now
        for hours in np.diff(self._ages_h):
            shorter, pasts, onward = pasts, {}, expm(generator * hours).clip(0)
            for ((state, old), (_, new)), vector in shorter.items():
                for top in self._from(old[-1]):
                    then, phase = vector @ onward * (tops == top), (state, (*new, top))
                    pasts[(state, (*old, top)), phase] = then
                    for higher in self._from(top)[1:] if old == new else ():
                        pasts[(state, (*old, higher)), phase] = then @ generator * (tops == higher)
        return {pair: float(vector.sum()) for pair, vector in pasts.items()}


def _per_probability(model: StateModel, per_h: Floats) -> Floats:
    """Turn frequencies into rates, by the probability of the state of each row."""
    shares = model.probabilities[:, None]
    return np.asarray(np.divide(per_h, shares, out=np.zeros_like(per_h), where=shares > 0))
