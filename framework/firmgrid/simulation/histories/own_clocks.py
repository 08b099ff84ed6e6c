"""The units whose failures depend on their use, so that an engine keeps their clocks itself."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.histories.drawn import RandomCopy, sojourn_in_progress
from firmgrid.simulation.histories.numbering import cause_states, state_offsets


def with_set_rates(plant: Plant) -> Iterator[RandomCopy]:
    """Yield each copy whose rates a controller sets, unless it is a standby unit."""
    offsets = state_offsets(plant).tolist()
    for node, first in zip(plant.members, offsets, strict=False):
        if node.has_own_clock and node.start_trigger is None:
            for copy in range(node.copy, node.copy + node.count):
                yield RandomCopy(node.model, first, "component", node.name, copy, None)
    for cause, first in cause_states(plant):
        if cause.has_own_clock:
            yield RandomCopy(cause.model, first, "shock", cause.name, 0, None)


def first_sojourn(model: StateModel, rng: np.random.Generator) -> tuple[int, float, float]:
    """Return the state in which a unit begins, the time left in it, and the time spent there."""
    if isinstance(model, Ageing):
        return 0, float(model.first_life.draw(rng, 1)[0]), 0.0
    return sojourn_in_progress(model, rng)
