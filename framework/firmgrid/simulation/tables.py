"""The plant as the flat tables that the ledger looks things up in."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.network import Element, Network, build_network, is_one_bus
from firmgrid.model.plant import Node, Plant, distinct_columns
from firmgrid.model.roles import Demand, Source
from firmgrid.model.states import StateModel

STRETCH = 16
"""The number of segments that are screened together."""
TAG_MASK = 2**62 - 1
NO_SCREEN = -1
_STEPS_IN_TOTAL = 2.0**40


class Tables(NamedTuple):
    """States are numbered through all nodes and then all shocks. Copies share their numbers.

    A row holds the value of every curve: in a kind of segment, or at its worst over a stretch
    of segments, or over the whole period. Whoever is served in such a row is served throughout.
    """

    period_h: float
    edges_h: Floats
    segment_near: Ints
    """Cut the period into as many equal parts as it has segments: the segment where each begins."""
    segment_row: Ints
    first_stretch_row: int
    period_row: int
    columns: int
    shares: Floats

    # By node.
    column: Ints
    rating_kw: Floats
    first_state: Ints
    first_hold: Ints
    hold: Ints
    """The states of shocks that hold a node down."""

    # By state.
    level: Floats
    resting: Ints
    """The number of copies that are in the state for ever."""
    tag: Ints
    """Random numbers. Their sum over all units identifies the state of the whole plant."""

    # On one bus no load is short while the supply lost is within a row's spare. Both are whole
    # numbers of a tiny step, rounded to the safe side, so that running sums never drift.
    one_bus: bool
    loss: Ints
    spare: Ints


def state_offsets(plant: Plant) -> Ints:
    """Return the number of the first state of each node, then of each shock, then the total."""
    return np.cumsum([0, *(len(model.levels) for model in _models(plant))], dtype=np.int64)


def _models(plant: Plant) -> list[StateModel]:
    return [node.model for node in plant.nodes] + [cause.model for cause in plant.causes]


def network_of(plant: Plant) -> Network:
    return build_network([Element(n.name, n.role, n.count) for n in plant.nodes], plant.graph)


def build_tables(plant: Plant, network: Network) -> Tables:
    # A curve is at its worst where it is lowest for a supply, and highest for a demand.
    uses = [(node.curve, isinstance(node.role, Demand)) for node in plant.nodes]
    columns = sorted(set(uses))
    kinds, segment_row = distinct_columns(plant.curves)

    def in_rows(values: Floats, worst: np.ufunc) -> Floats:
        stretches = worst.reduceat(values, np.arange(0, len(values), STRETCH))
        return np.concatenate([values[kinds], stretches, [worst.reduce(values)]])

    shares = np.array(
        [in_rows(plant.curves[c], np.maximum if demand else np.minimum) for c, demand in columns]
    )
    offsets = state_offsets(plant)
    shock_on = offsets[len(plant.nodes) : -1] + 1
    holds = [
        [
            state
            for cause, state in zip(plant.causes, shock_on, strict=True)
            if n.name in cause.affects
        ]
        for n in plant.nodes
    ]
    resting = np.zeros(offsets[-1], dtype=np.int64)
    resting[offsets[: len(plant.nodes)]] = [
        0 if n.model.is_random else n.count for n in plant.nodes
    ]

    loss = np.zeros(offsets[-1], dtype=np.int64)
    spare = np.full(shares.shape[1], NO_SCREEN, dtype=np.int64)
    if is_one_bus(network):
        loss_kw, spare_kw = _loss_and_spare(plant)
        step_kw = (np.abs(spare_kw).max() + loss_kw.max() or 1.0) / _STEPS_IN_TOTAL
        loss = np.ceil(loss_kw / step_kw).astype(np.int64)
        spare = np.floor(in_rows(spare_kw, np.minimum) / step_kw).astype(np.int64) - 1
    parts_h = np.linspace(0, plant.period_h, plant.segments + 1)
    return Tables(
        period_h=plant.period_h,
        edges_h=plant.edges_h,
        segment_near=np.searchsorted(plant.edges_h[1:-1], parts_h, side="right").astype(np.int64),
        segment_row=segment_row.astype(np.int64),
        first_stretch_row=len(kinds),
        period_row=shares.shape[1] - 1,
        columns=len(columns),
        shares=shares.T.ravel(),
        column=np.array([columns.index(use) for use in uses], dtype=np.int64),
        rating_kw=np.array([node.rating_kw for node in plant.nodes]),
        first_state=offsets[: len(plant.nodes) + 1],
        first_hold=np.cumsum([0, *map(len, holds)], dtype=np.int64),
        hold=np.array([state for states in holds for state in states], dtype=np.int64),
        level=np.array(
            [level for model in _models(plant) for level in model.levels], dtype=np.float64
        ),
        resting=resting,
        tag=np.random.default_rng(0).integers(TAG_MASK, size=offsets[-1], dtype=np.int64),
        one_bus=is_one_bus(network),
        loss=loss,
        spare=spare,
    )


def _loss_and_spare(plant: Plant) -> tuple[Floats, Floats]:
    """Return the most supply that each state can take away, and the surplus with none taken."""

    def peak_kw(node: Node) -> float:
        return min(node.rating_kw, plant.ample_kw) if isinstance(node.role, Source) else 0.0

    spare_kw = -plant.total_demand_kw
    for node in plant.nodes:
        spare_kw = spare_kw + node.count * peak_kw(node) * plant.curves[node.curve]
    loss_kw = [peak_kw(node) * (1 - level) for node in plant.nodes for level in node.model.levels]
    for cause in plant.causes:
        loss_kw += [0.0, sum(n.count * peak_kw(n) for n in plant.nodes if n.name in cause.affects)]
    return np.array(loss_kw), spare_kw
