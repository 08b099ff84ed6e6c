"""The joint states of independent tables, the likeliest first.

Source: state enumeration, Billinton and Allan (1996). See docs/theory/methods.md.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from firmgrid.analytic.tables.capacity import Capacity, Join, Term
from firmgrid.analytic.tables.copt import Copt
from firmgrid.arrays import Floats, Ints, ranges

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Variable: TypeAlias = Term | str
"""A term, or a common cause by its name."""
Rows: TypeAlias = NDArray[np.signedinteger]
Pick: TypeAlias = Callable[[Floats], Floats]
"""Takes from a curve the values that are wanted."""

_ROUNDING = 1e-13
"""What a sum of probabilities may be off by."""


def count_states(tables: Mapping[Variable, Copt]) -> int:
    return math.prod(map(len, tables.values()))


class States:
    """At most `most` states. Each is a choice of one row from every table."""

    def __init__(self, tables: Mapping[Variable, Copt], most: int) -> None:
        self._tables = tables
        self.probability, rows = _likeliest(list(tables.values()), most)
        self._rows = dict(zip(tables, rows, strict=True))
        self.are_all = count_states(tables) <= most

    def __len__(self) -> int:
        return len(self.probability)

    def power_kw(self, capacity: Capacity, states: Ints, pick: Pick) -> Floats:
        """Return a capacity by state and by time. An axis that it does not depend on has size 1."""
        if isinstance(capacity, Join):
            parts = (self.power_kw(part, states, pick) for part in capacity.parts)
            kw: Floats = functools.reduce(capacity.operation, parts)
            return kw
        factor = self.factor(capacity, states, pick)
        kw = self._value(capacity, states)
        return np.where(factor > 0, kw, 0.0) * factor

    def factor(self, term: Term, states: Ints, pick: Pick) -> Floats:
        """Return what a term's curve and its common causes multiply its table by."""
        factor = np.ones((1, 1)) if term.curve is None else pick(term.curve)[None, :]
        for cause in term.causes:
            factor = factor * (self._value(cause, states) > 0)
        return factor

    def capacities_kw(self, variable: Variable, states: Ints) -> tuple[Floats, float]:
        """Return a table's power in some states, and its highest."""
        return self._value(variable, states)[:, 0], float(self._tables[variable].kw[-1])

    def _value(self, variable: Variable, states: Ints) -> Floats:
        return self._tables[variable].kw[self._rows[variable][states], None]

    def fall_per_h(self) -> Floats:
        """Return each state's counterpart of `Copt.fall_per_h`."""
        relative = np.zeros(len(self))
        for variable, table in self._tables.items():
            relative += (table.fall_per_h / table.probability)[self._rows[variable]]
        return relative * self.probability

    def arrivals_per_h(self) -> csr_array:
        """Return the frequency of transitions into each row's state from each column's."""
        from scipy.sparse import csr_array

        # A state is looked up by a random weighted sum of its rows, modulo 2**64.
        weights = np.random.default_rng(0).integers(2**62, size=len(self._rows)) * 2 + 1
        keys = np.zeros(len(self), dtype=np.int64)
        for weight, rows in zip(weights, self._rows.values(), strict=True):
            keys += weight * rows.astype(np.int64)
        order = np.argsort(keys)
        sorted_keys = keys[order]

        found = [(np.zeros(0), np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32))]
        for weight, (variable, table) in zip(weights, self._tables.items(), strict=True):
            assert table.transitions is not None
            source, target, per_h = table.transitions
            # Each transition is looked for from its less likely end, which few states have.
            is_onward = table.probability[source] <= table.probability[target]
            near, far = np.where(is_onward, source, target), np.where(is_onward, target, source)
            rows, by_near = self._rows[variable], np.argsort(near, kind="stable")
            bounds = np.searchsorted(near[by_near], np.arange(len(table) + 1))
            state, place = ranges(bounds[:-1][rows], bounds[1:][rows])
            transition = by_near[place]
            wanted = keys[state] + weight * (far[transition] - near[transition])
            position = np.searchsorted(sorted_keys, wanted) % len(self)
            hit = sorted_keys[position] == wanted
            state, other, transition = state[hit], order[position[hit]], transition[hit]
            onward = is_onward[transition]
            into, out_of = np.where(onward, other, state), np.where(onward, state, other)
            rate_per_h = per_h[transition] / table.probability[source[transition]]
            flux = self.probability[out_of] * rate_per_h
            found.append((flux, into.astype(np.int32), out_of.astype(np.int32)))
        flux, into, out_of = (np.concatenate(column) for column in zip(*found, strict=True))
        return csr_array((flux, (into, out_of)), shape=(len(self), len(self)))

    @functools.cached_property
    def left_out(self) -> tuple[float, float]:
        """The probability of the other states, and the most events an hour they can add."""
        if self.are_all:
            return 0.0, 0.0
        per_h = 0.0
        for variable, table in self._tables.items():
            kept = np.bincount(self._rows[variable], self.probability, len(table))
            per_h += float(
                (np.maximum(1 - kept / table.probability, 0) + _ROUNDING) @ table.activity_per_h
            )
        return max(1 - math.fsum(self.probability), 0) + _ROUNDING, per_h


def _likeliest(tables: Sequence[Copt], most: int) -> tuple[Floats, list[Rows]]:
    """Add one table at a time. The likeliest whole states extend the likeliest partial ones."""
    probability = np.ones(1)
    steps = []
    for table in tables:
        by_rank = np.argsort(-table.probability, kind="stable")
        # A pair of ranks (i, j), counted from 1, has i × j pairs that are at least as likely.
        # Each rank gives a sorted run, and a stable sort merges those quickly.
        parents = np.minimum(len(probability), most // np.arange(1, len(table) + 1))
        rank, parent = ranges(np.zeros_like(parents), parents)
        probability = probability[parent] * table.probability[by_rank[rank]]
        best = np.argsort(-probability, kind="stable")[:most]
        probability = probability[best]
        steps.append(
            (
                parent[best].astype(np.int32),
                by_rank[rank[best]].astype(np.min_scalar_type(-len(table))),
            )
        )

    rows: list[Rows] = []
    state: Rows = np.arange(len(probability), dtype=np.int32)
    while steps:
        parents, chosen = steps.pop()
        rows.append(chosen[state])
        state = parents[state]
    return probability, rows[::-1]
