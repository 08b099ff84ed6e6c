"""The state of the plant apart from its stages: what is down, what runs, and what is waited for."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias, TypeVar

from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.nodes import CommonCause, Node
from firmgrid.model.plant.plant import Plant

IDLE, STARTING, BY_HAND, READY, READY_BY_HAND, STARTED, FAILED_TO_START = range(7)
"""The status of a standby unit. It is ready for the instant at which its delay is over."""
START, SOJOURN, AGE = range(3)
"""What a timer waits for: a standby unit, a fixed repair, or the next switching for an outage.

The kinds from `AGE` on are for the unit's steps of capacity, from the lowest.
"""

Timer: TypeAlias = tuple[int, int, float]
"""Its kind, its slot, and its whole length in hours."""
Mask: TypeAlias = int
"""A bit for each kind of piece."""
Ages: TypeAlias = tuple[tuple[float, ...], ...]
"""By slot, and by step of capacity."""
T = TypeVar("T")


class Slot(NamedTuple):
    """One copy that can fail or must be started, or a common cause."""

    unit: Node | CommonCause
    member: int | None
    standby: int | None
    """Its place among the standby units."""

    @property
    def model(self) -> StateModel:
        return self.unit.model


class State(NamedTuple):
    states: tuple[int, ...]
    ages_h: Ages
    """As switches see them. Infinite where no switch waits for a later one."""
    status: tuple[int, ...]
    is_charging: tuple[bool, ...]
    """Whether a generator in cycle charging has its start signal. These four are by slot."""
    queue: tuple[int, ...]
    broken: tuple[int, ...]
    """The slots whose repair waits: for a crew, in its order; and for a shock to end."""
    stuck: tuple[tuple[str, bool], ...]
    """The switches that are in demand and may fail, and whether they have."""
    dated: int
    bands: tuple[int, ...]
    is_recharging: tuple[bool, ...]
    """By store."""
    is_overdue: tuple[bool, ...]
    has_missed: tuple[bool, ...]
    """By tank: whether it waits for the grid, and whether for a shock to end."""


def slots_of(plant: Plant) -> list[Slot]:
    standby = {member: n for n, member in enumerate(plant.standby_units)}
    slots = [
        Slot(node, member, standby.get(member))
        for member, node in enumerate(plant.members)
        if node.model.is_random or member in standby
        for _ in range(1 if member in standby else node.count)
    ]
    return slots + [Slot(cause, None, None) for cause in plant.causes]


def put(values: tuple[T, ...], at: int, value: T) -> tuple[T, ...]:
    return (*values[:at], value, *values[at + 1 :])


def with_age(ages_h: Ages, slot: int, step: int, age_h: float) -> Ages:
    return put(ages_h, slot, put(ages_h[slot], step, age_h))
