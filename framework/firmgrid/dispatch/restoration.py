"""Which ties restore supply.

That is judged with every load at its peak, and every supply at its rating. A tie counts if it
brings back some of what the grids gave before the outage, or the firm sources, or all supplies.
"""

from __future__ import annotations

import functools

import numpy as np

from firmgrid.arrays import Floats, floats
from firmgrid.dispatch.batch import Dispatcher
from firmgrid.dispatch.flow import TOLERANCE
from firmgrid.dispatch.network import Element, build_network
from firmgrid.model.components.roles import Demand, Link, Source
from firmgrid.model.plant.plant import Plant


class Restoration:
    def __init__(self, plant: Plant) -> None:
        nodes = plant.nodes
        self._column = {node.name: column for column, node in enumerate(nodes)}
        self._counts = floats(node.count for node in nodes)
        self._is_load = np.array([isinstance(node.role, Demand) for node in nodes])
        # Shares are wanted here, and not the order of service.
        roles = [Demand(demand_kw=0) if isinstance(n.role, Demand) else n.role for n in nodes]
        elements = [Element(node.name, role) for node, role in zip(nodes, roles, strict=True)]
        self._dispatcher = Dispatcher(build_network(elements, plant.graph))
        kinds = [
            (n.is_grid, n.is_firm and not (isinstance(n.role, Source) and n.role.must_take), True)
            for n in nodes
        ]
        counted = np.array(kinds).T | [isinstance(n.role, Link | Demand) for n in nodes]
        ratings_kw = floats(node.rating_kw if node.count else 0.0 for node in nodes)
        self._kw = np.where(np.unique(counted, axis=0), ratings_kw, 0.0)
        """A row for each kind of supply, with one copy's power."""
        normal_kw = self._unserved_kw(frozenset(tie.name for tie in plant.ties), {})
        self._kw[:, self._is_load] -= normal_kw / np.maximum(self._counts[self._is_load], 1)
        self._kw = self._kw.clip(0)
        self._rounding_kw = 10 * TOLERANCE * plant.ample_kw
        self.needed = functools.lru_cache(2**14)(self._needed)

    def _unserved_kw(self, out: frozenset[str], lost: dict[str, float]) -> Floats:
        copies = self._counts.copy()
        copies[[self._column[name] for name in lost]] -= [*lost.values()]
        copies[[self._column[name] for name in out]] = 0.0
        return self._dispatcher.unserved_kw(np.where(copies > 1e-9, self._kw, 0.0) * copies.clip(0))

    def _needed(
        self, ties: frozenset[str], out: frozenset[str], lost: frozenset[tuple[str, float]]
    ) -> frozenset[str]:
        """Return the ties to close, of these, which are among those `out`. None is to spare."""

        def lack_kw(closed: frozenset[str]) -> Floats:
            return np.asarray(self._unserved_kw(out - closed, dict(lost)).sum(axis=1))

        if not ties or (as_it_is := lack_kw(frozenset())).max() <= self._rounding_kw:
            return frozenset()
        enough = lack_kw(ties) + self._rounding_kw
        if (as_it_is <= enough).all():
            return frozenset()
        for tie in sorted(ties, reverse=True):
            if len(ties) > 1 and (lack_kw(ties - {tie}) <= enough).all():
                ties -= {tie}
        return ties
