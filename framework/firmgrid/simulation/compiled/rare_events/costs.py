"""The weighted cost of interruptions that are priced one by one.

An interruption belongs to the cycle in which it ends. The stepper's buffer of ended ones begins
with those of finished trials, which have their weights. Python prices them when it is full.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.marks import copy_into, inlined_kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.cost_records import ROW, CostRecords, price_closed


class WeightedCosts(NamedTuple):
    weights: Floats
    """By row of the buffer."""
    weighed_end: Ints
    normal_open: Floats
    sums: Floats
    """By load point."""


def new_weighted_costs(records: CostRecords) -> WeightedCosts:
    return WeightedCosts(
        weights=np.zeros(len(records.closed) // ROW),
        weighed_end=np.zeros(1, dtype=np.int64),
        normal_open=np.zeros(len(records.open)),
        sums=np.zeros(len(records.factor)),
    )


def is_full(records: CostRecords) -> bool:
    return bool(records.closed_end[0] + ROW * len(records.factor) >= len(records.closed) > 0)


def price(records: CostRecords, costs: WeightedCosts, plant: Plant) -> None:
    """Empty the buffer. What has no weight yet is added to the stepper's own sums."""
    weighed, end = costs.weighed_end[0], records.closed_end[0]
    rows = np.array(records.closed[:weighed]).reshape(-1, ROW)
    weights = np.array(costs.weights[: len(rows)])
    for load_point, damage in plant.damages.items() if weighed else ():
        hours, kwh, weighted, _, _ = rows[is_own := rows[:, -1] == load_point].T
        own = damage.of_events(hours, kwh, weighted / kwh) * weights[is_own]
        costs.sums[load_point] += float(own.sum())
    records.closed[: end - weighed] = records.closed[weighed:end].copy()
    records.closed_end[0], costs.weighed_end[0] = end - weighed, 0
    price_closed(records, plant)


@inlined_kernel
def begin_costs(records: CostRecords, costs: WeightedCosts) -> None:
    copy_into(records.open, costs.normal_open)
    records.closed_end[0] = costs.weighed_end[0]
    for load_point in range(len(costs.sums)):
        records.costs[load_point] = 0.0


@inlined_kernel
def has_costs(records: CostRecords, costs: WeightedCosts) -> bool:
    found = records.closed_end[0] > costs.weighed_end[0]
    for load_point in range(len(costs.sums)):
        found = found or records.costs[load_point] > 0
    return bool(found)


@inlined_kernel
def weigh_costs(records: CostRecords, costs: WeightedCosts, weight: float) -> None:
    for row in range(costs.weighed_end[0] // ROW, records.closed_end[0] // ROW):
        costs.weights[row] = weight
    costs.weighed_end[0] = records.closed_end[0]
    for load_point in range(len(costs.sums)):
        costs.sums[load_point] += weight * records.costs[load_point]


@inlined_kernel
def end_costs(records: CostRecords, costs: WeightedCosts) -> None:
    copy_into(costs.normal_open, records.open)
    records.closed_end[0] = costs.weighed_end[0]
