"""One unit's states, each cut into phases by the ages at which switches move.

Falls into a state come with a frequency f, and a sojourn outlasts t with the probability S(t). So
the unit is between two ages with the probability f ∫ S dt, and passes an age with the frequency f
S, for any distribution.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.failures.distributions import Distribution, is_memoryless
from firmgrid.model.failures.states import StateModel
from firmgrid.model.network.contingencies import Contingency, from_its_best


class AgeBands:
    """The first phase is the unit's best state."""

    def __init__(self, number: int, contingency: Contingency) -> None:
        model, ages_h = contingency.model, contingency.ages_h
        levels = np.array(model.levels)
        self._ages_h = ages_h
        self._is_fall = (levels[:, None] > levels) & (model.embedded_chain > 0)
        self._rows = [
            (state, age_h)
            for state, is_fallen_to in enumerate(map(any, self._is_fall.T))
            for age_h in (ages_h if is_fallen_to else ages_h[-1:])
        ]
        self.outages = [
            from_its_best(number, contingency, levels.item(state), age_h)
            if levels[state] < 1
            else None
            for state, age_h in self._rows
        ]
        row_of = {row: position for position, row in enumerate(self._rows)}
        self.transitions: list[tuple[int, int]] = []
        for row, (state, age_h) in enumerate(self._rows):
            self.transitions += [(row, row + 1)] * (age_h < ages_h[-1])
            for other in np.flatnonzero(model.embedded_chain[state]).tolist():
                self.transitions.append(
                    (row, row_of[other, ages_h[0 if self._is_fall[state, other] else -1]])
                )

    def __len__(self) -> int:
        return len(self._rows)

    def weights(self, model: StateModel | None) -> tuple[Floats, Floats]:
        """Return each phase's probability, and each transition's frequency.

        With no model, the unit never fails.
        """
        if model is None:
            return np.eye(len(self))[0], np.zeros(len(self.transitions))
        probabilities, leaving, onward = np.zeros((3, len(self)))
        for row, (state, age_h) in enumerate(self._rows):
            probabilities[row], leaving[row] = (
                model.probabilities[state],
                model.flux_per_h[state].sum(),
            )
            if row and self._rows[row - 1][0] == state and age_h == self._ages_h[-1]:
                own = slice(row + 1 - len(self._ages_h), row)
                falls_per_h = model.flux_per_h[:, state] @ self._is_fall[:, state]
                lasting, hours = _survival(model.sojourns[state], self._ages_h)
                probabilities[own], onward[own] = falls_per_h * hours, falls_per_h * lasting[1:]
                leaving[own] = falls_per_h * -np.diff(lasting)
                # In the first hours of a horizon, the sojourns under way are fewer than that.
                probabilities[own] *= min(
                    1.0, probabilities[row] / (probabilities[own].sum() or 1.0)
                )
                for column in (probabilities, leaving):
                    rest = column[row] - column[own].sum()
                    column[row] = rest if rest > 1e-8 * column[row] else 0.0
        states = [state for state, _ in self._rows]
        return probabilities, np.array(
            [
                onward[a]
                if states[a] == states[b]
                else leaving[a] * model.embedded_chain[states[a], states[b]]
                for a, b in self.transitions
            ]
        )


@functools.lru_cache(1024)
def _survival(distribution: Distribution, ages_h: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Return the probability of outlasting each age, and the mean time spent between each two."""
    hours = np.array(ages_h)
    lasting = np.append(1.0, distribution.survival(hours[1:]))
    if distribution.mean_h == math.inf:
        return lasting, np.diff(hours)
    if is_memoryless(distribution):
        return lasting, lasting[:-1] * -np.expm1(
            -np.diff(hours) / distribution.mean_h
        ) * distribution.mean_h
    between_h = -np.diff(distribution._table.excess(hours)[0])
    return lasting, between_h.clip(lasting[1:] * np.diff(hours), lasting[:-1] * np.diff(hours))
