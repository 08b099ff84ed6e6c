"""The components that a rig is made of. The framework knows no others."""

from __future__ import annotations

import attrs

from firmgrid.model.component import Component
from firmgrid.model.fields import Power
from firmgrid.model.roles import Demand, Link, Source, Switch
from firmgrid.model.series_fields import PowerSeries


@attrs.frozen(kw_only=True)
class Supply(Component):
    """A grid, or else a must-take source, whose surplus a grid under test can buy."""

    capacity: Power
    is_grid: bool = True

    def role(self) -> Source:
        return Source(available_kw=self.capacity, is_grid=self.is_grid, must_take=not self.is_grid)


@attrs.frozen(kw_only=True)
class Line(Component):
    """An unlimited link."""

    def role(self) -> Link:
        return Link()


@attrs.frozen(kw_only=True)
class Guard(Component):
    """A breaker."""

    def role(self) -> Link:
        return Link(switch=Switch(job="clear"))


@attrs.frozen(kw_only=True)
class Site(Component):
    """A load."""

    demand: PowerSeries
    priority: int = 1

    def role(self) -> Demand:
        return Demand(demand_kw=self.demand, priority=self.priority)
