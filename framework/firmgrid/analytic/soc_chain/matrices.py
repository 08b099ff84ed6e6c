"""Transition probabilities, from transition rates.

Nothing is subtracted, so that small ones keep their digits.

Source: uniformisation, Stewart (1994).
See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from firmgrid.arrays import Floats, Ints

AT_ONCE = 4
"""A sweep takes the entries of a column so many at a time."""
_NEGLIGIBLE = 1e-6


def probabilities_after(rates_per_h: Floats, hours: float) -> Floats:
    """Return the matrix exponential of a chain's generator, by uniformisation and squaring.

    >>> probabilities_after(np.array([[0, 0.1], [0.4, 0]]), 1e9).round(12).tolist()
    [[0.8, 0.2], [0.8, 0.2]]
    """
    leaving = rates_per_h.sum(axis=1)
    fastest = float(leaving.max())
    halvings = max(0, math.ceil(math.log2(max(16 * fastest * hours, 1.0))))
    jumps = (rates_per_h + np.diag(fastest - leaving)) * math.ldexp(hours, -halvings)
    probabilities: Floats = np.eye(len(jumps))
    for order in range(7, 0, -1):
        probabilities = np.eye(len(jumps)) + jumps @ probabilities / order
    for _ in range(halvings):
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        probabilities = probabilities @ probabilities
        probabilities[probabilities < 1e-150] = 0.0
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    return probabilities


def long_run(rates_per_h: Floats, first: Floats, patience: float = 1.0) -> Floats:
    """Return the share of time in each state, for a chain that may have several closed classes.

    It is taken to settle within `patience` times a few of its slowest transitions.
    """
    slowest = rates_per_h.min(where=rates_per_h > 1e-200, initial=1.0)
    return first @ probabilities_after(rates_per_h, 1e4 * patience / slowest)


def packed(matrices: Sequence[Floats], probabilities: Floats) -> tuple[Ints, Ints, Floats]:
    """Return the entries that matter by column: where each column's begin, their rows, and them.

    A transition matters if it is more than a negligible part of those out of a state, or into one.
    Zeros fill each column up to a multiple of `AT_ONCE` entries.
    """
    counts, sources, values = [np.zeros(1, dtype=np.int64)], [], []
    for matrix in matrices:
        transitions = matrix * ~np.eye(len(matrix), dtype=np.bool_)
        flux = probabilities[:, None] * transitions
        rare = (transitions > 0) & (
            transitions < _NEGLIGIBLE * transitions.sum(axis=1, keepdims=True)
        )
        rare &= flux <= _NEGLIGIBLE * flux.sum(axis=0)
        kept = (matrix * ~rare + np.diag((transitions * rare).sum(axis=1))).T
        lacking = -np.count_nonzero(kept, axis=1) % AT_ONCE
        is_entry = np.hstack([kept != 0, np.arange(AT_ONCE) < lacking[:, None]])
        counts.append(is_entry.sum(axis=1))
        sources.append(np.nonzero(is_entry)[1] % len(matrix))
        values.append(np.hstack([kept, np.zeros((len(kept), AT_ONCE))])[is_entry])
    return np.cumsum(np.concatenate(counts)), np.concatenate(sources), np.concatenate(values)
