"""Adding up prices over an interval, for the stepper."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.bisection import last_within
from firmgrid.simulation.histories.numbering import models_of, outage_constraints, state_offsets


class Prices(NamedTuple):
    edges_h: Floats
    values: Floats
    """For each curve, its value from each edge on."""
    sums: Floats
    """For each curve, its integral up to each edge."""

    # By each member of each meter.
    meter: Ints
    member: Ints
    sign: Ints
    curve: Ints

    counted: Ints
    """For each meter that counts and each state that it counts in: those two, and the member that
    must be running, or -1 for a meter of repairs."""
    down: Ints
    """By meter, how many copies are down, and how many were in the interval before."""


def build_prices(plant: Plant) -> Prices:
    edges_h, values = plant.prices
    terms = [
        (number, member, 1 if meter.gives else -1, meter.curve)
        for number, meter in enumerate(plant.meters)
        for member, node in enumerate(plant.members)
        if node.name == meter.node and meter.reads_energy
    ]
    sums = np.pad(np.cumsum(values * np.diff(edges_h), axis=1), ((0, 0), (1, 0)))
    meter, member, sign, curve = (ints(term[part] for term in terms) for part in range(4))
    return Prices(
        edges_h=edges_h,
        values=np.pad(values, ((0, 0), (0, 1))).ravel(),
        sums=sums.ravel(),
        meter=meter,
        member=member,
        sign=sign,
        curve=curve,
        counted=ints(number for each in _counted(plant) for number in each),
        down=np.zeros(2 * len(plant.meters), dtype=np.int64),
    )


def _counted(plant: Plant) -> Iterator[tuple[int, int, int]]:
    names = [n.name for n in plant.members] + [cause.name for cause in outage_constraints(plant)]
    owners = [*enumerate(zip(names, models_of(plant), state_offsets(plant), strict=False))]
    for number, meter in enumerate(plant.meters):
        for member, (name, model, first) in owners if meter.counts else ():
            for state, level in enumerate(model.levels if name == meter.node else (), first):
                if meter.counts == "repairs" and level < max(model.levels):
                    yield number, state, -1
                elif meter.counts != "repairs" and level:
                    yield number, state, member


@inlined_kernel
def integral(prices: Prices, curve: int, start_h: float, end_h: float) -> float:
    """Return a curve's integral over an interval that lies within one period."""
    return _integral(prices, curve, start_h, end_h) if curve else end_h - start_h


@kernel
def _integral(prices: Prices, curve: int, start_h: float, end_h: float) -> float:
    edges_h = prices.edges_h
    period_h, first = edges_h[len(edges_h) - 1], curve * len(edges_h)
    origin_h = math.floor((start_h + end_h) / 2 / period_h) * period_h
    early = last_within(edges_h, 0, len(edges_h) - 1, start_h - origin_h)
    late = last_within(edges_h, 0, len(edges_h) - 1, end_h - origin_h)
    if early == late:
        return float(prices.values[first + early] * (end_h - start_h))
    head = prices.values[first + early] * (edges_h[early + 1] - (start_h - origin_h))
    tail = prices.values[first + late] * (end_h - origin_h - edges_h[late])
    return float(head + (prices.sums[first + late] - prices.sums[first + early + 1]) + tail)
