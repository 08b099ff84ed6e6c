"""Components that give power."""

import math

import attrs

from firmgrid.plugin import Component, Power, Profile, Source, hookimpl


@attrs.frozen(kw_only=True)
class Grid(Component):
    """A connection to the public grid, unlimited unless it has a capacity."""

    capacity: Power | None = None

    def role(self) -> Source:
        return Source(available_kw=math.inf if self.capacity is None else self.capacity)


@attrs.frozen(kw_only=True)
class Generator(Component):
    """A unit that gives any power up to its capacity, times its profile if it has one."""

    capacity: Power
    profile: Profile = 1.0

    def role(self) -> Source:
        return Source(available_kw=self.capacity * self.profile)


@attrs.frozen(kw_only=True)
class CHP(Generator):
    """A combined heat and power unit, of which the electric side is modelled."""


@attrs.frozen(kw_only=True)
class _WeatherDriven(Component):
    capacity: Power
    profile: Profile

    def role(self) -> Source:
        return Source(available_kw=self.capacity * self.profile)


@attrs.frozen(kw_only=True)
class PV(_WeatherDriven):
    """A solar array, whose profile is its output as a share of its capacity."""


@attrs.frozen(kw_only=True)
class Wind(_WeatherDriven):
    """A wind turbine, whose profile is its output as a share of its capacity."""


@hookimpl
def firmgrid_components() -> dict[str, type[Component]]:
    return {"grid": Grid, "generator": Generator, "chp": CHP, "pv": PV, "wind": Wind}
