"""The numbering of all states: those of the members, and then of the outage constraints."""

from __future__ import annotations

import numpy as np

from firmgrid.arrays import Ints
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.momentary import projected_switchables
from firmgrid.model.plant.nodes import CommonCause
from firmgrid.model.plant.plant import Plant

_SWITCHABLE = StateModel((1.0, 0.0))


def state_offsets(plant: Plant) -> Ints:
    """Return the first state of each member, then of each outage constraint, then the total."""
    return np.cumsum([0, *(len(model.levels) for model in models_of(plant))], dtype=np.int64)


def switchable_states(plant: Plant) -> list[int]:
    """Return the state in which each switchable element is in service, and each projected one."""
    return [*state_offsets(plant)[len(plant.members) : -1 - len(plant.causes)].tolist()]


def cause_states(plant: Plant) -> list[tuple[CommonCause, int]]:
    """Return each common cause with its first state, in which it does not act."""
    firsts = state_offsets(plant)[-1 - len(plant.causes) : -1].tolist()
    return [*zip(plant.causes, firsts, strict=True)]


def outage_constraints(plant: Plant) -> list[CommonCause]:
    """Return all that forces nodes out: each switchable element while open, and the common causes.

    Between those two stand the projected switchable elements, if any, which force nothing out.
    """
    # A tie that can also close by need is held out by its interlock alone. Its mode says the rest.
    held = {name: [tie] for name, tie in plant.interlocks.items()}
    held |= {tie: [] for tie in plant.interlocks.values()}
    switchables = [
        CommonCause("", _SWITCHABLE, frozenset(held.get(name, [name])))
        for name in plant.switchables
    ]
    projected = [CommonCause("", _SWITCHABLE, frozenset())] * len(projected_switchables(plant))
    return [*switchables, *projected, *plant.causes]


def models_of(plant: Plant) -> list[StateModel]:
    return [node.model for node in plant.members] + [
        cause.model for cause in outage_constraints(plant)
    ]
