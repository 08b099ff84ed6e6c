"""The plant: a system lowered to numbers in kW and hours. Methods read nothing else."""

from __future__ import annotations

import functools

import attrs
import networkx as nx
import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.model.roles import Demand, Link, Role
from firmgrid.model.states import StateModel
from firmgrid.units import DAY_H


@attrs.frozen(eq=False)
class Node:
    """A component's copies. Being in parallel, they act as one node with their summed power.

    One copy's power is `rating_kw` × its curve × the level of its state, and zero under a shock.
    """

    name: str
    role: Role
    count: int
    model: StateModel
    rating_kw: float
    """The highest power of one copy in the period. It may be infinite."""
    curve: int
    """The row of `Plant.curves`. It includes the scheduled outages."""

    @property
    def demand(self) -> Demand:
        """The role of a node that is known to be a load."""
        assert isinstance(self.role, Demand)
        return self.role


@attrs.frozen(eq=False)
class CommonCause:
    """A process of two states. While its level is 0, it holds the named nodes down."""

    name: str
    model: StateModel
    affects: frozenset[str]


@attrs.frozen(eq=False, slots=False)
class Plant:
    """Nodes and causes are in name order, so that the order in a file changes nothing."""

    name: str
    nodes: tuple[Node, ...]
    graph: nx.DiGraph[str]
    """An edge for each direction in which power may pass between two nodes."""
    causes: tuple[CommonCause, ...]
    edges_h: Floats
    """The bounds of the segments: the stretches of the period in which no curve changes."""
    curves: Floats
    """Shares from 0 to 1: a row for each distinct shape, and a column for each segment."""
    notes: tuple[str, ...]

    @property
    def period_h(self) -> float:
        return float(self.edges_h[-1])

    @property
    def days(self) -> int | None:
        """The number of days in the period, if that is whole."""
        return None if self.period_h % DAY_H else int(self.period_h // DAY_H)

    @property
    def segments(self) -> int:
        return len(self.edges_h) - 1

    @functools.cached_property
    def loads(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if isinstance(node.role, Demand))

    @property
    def has_links(self) -> bool:
        return any(isinstance(node.role, Link) for node in self.nodes)

    def demand_kw(self, load: Node) -> Floats:
        """Return the demand of all copies of a load, in each segment."""
        demand: Floats = load.count * load.rating_kw * self.curves[load.curve]
        return demand

    @functools.cached_property
    def total_demand_kw(self) -> Floats:
        return sum((self.demand_kw(load) for load in self.loads), np.zeros(self.segments))

    @functools.cached_property
    def ample_kw(self) -> float:
        """A power that serves all loads at any time, with plenty to spare."""
        return 2 * float(self.total_demand_kw.max())

    @functools.cached_property
    def processes(self) -> tuple[tuple[StateModel, int], ...]:
        """Every model that changes state, with its number of independent copies."""
        models = [(node.model, node.count) for node in self.nodes]
        models += [(cause.model, 1) for cause in self.causes]
        return tuple((model, count) for model, count in models if model.is_random and count)

    @property
    def changes_per_h(self) -> float:
        return sum(count * model.changes_per_h for model, count in self.processes)


def distinct_columns(rows: Floats) -> tuple[Ints, Ints]:
    """Return one position for each distinct column, and each column's number among those.

    >>> [part.tolist() for part in distinct_columns(np.array([[5.0, 7.0, 5.0]]))]
    [[0, 1], [0, 1, 0]]
    """
    first = np.zeros(1, dtype=np.int64)
    numbers = np.zeros(rows.shape[1], dtype=np.int64)
    for row in rows:
        if len(first) < len(row) and row.min() < row.max():
            values, ranks = np.unique(row, return_inverse=True)
            combined = numbers * len(values) + ranks
            _, first, numbers = np.unique(combined, return_index=True, return_inverse=True)
    return first, numbers
