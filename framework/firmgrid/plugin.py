"""The names that a component type is written with. The built-in types use these alone."""

from firmgrid.errors import InputError
from firmgrid.model.component import Component
from firmgrid.model.fields import Duration, Efficiency, Fraction, Length, Power, Rate
from firmgrid.model.registry import hookimpl
from firmgrid.model.reliability import Reliability
from firmgrid.model.roles import Demand, Link, Source
from firmgrid.model.series_fields import PowerSeries, Profile

__all__ = [
    "Component",
    "Demand",
    "Duration",
    "Efficiency",
    "Fraction",
    "InputError",
    "Length",
    "Link",
    "Power",
    "PowerSeries",
    "Profile",
    "Rate",
    "Reliability",
    "Source",
    "hookimpl",
]
