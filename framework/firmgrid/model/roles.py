"""The parts that a component can play in the power balance. Methods know only these."""

from __future__ import annotations

import math
from typing import TypeAlias

import attrs

from firmgrid.model.series import Series


@attrs.frozen(kw_only=True)
class Source:
    """Gives any power up to `available_kw`. Power passes through it, also while it is failed."""

    available_kw: Series | float


@attrs.frozen(kw_only=True)
class Link:
    """Carries power between its neighbours. While it is failed, nothing passes."""

    capacity_kw: Series | float = math.inf
    """The limit on all that it gives out."""
    efficiency: float = 1.0
    one_way: bool = False
    """Power passes only in the order of the chains that name the link."""


@attrs.frozen(kw_only=True)
class Demand:
    """Asks for `demand_kw`. Power passes through it, also while it is shed."""

    demand_kw: Series | float
    priority: int = 1
    """Lower numbers are served first."""
    partial: bool = True
    """If false, each copy is served in full or not at all."""


Role: TypeAlias = Source | Link | Demand


def power_of(role: Role) -> Series | float:
    """Return the power that states, shocks and outages scale, for one copy."""
    if isinstance(role, Source):
        return role.available_kw
    return role.capacity_kw if isinstance(role, Link) else role.demand_kw
