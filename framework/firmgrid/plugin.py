"""The names that component types and policies are written with, the built-in ones too."""

from firmgrid.errors import InputError
from firmgrid.model.component import Component
from firmgrid.model.fields import Decay, Duration, Efficiency, Energy, Fraction, Length, Power, Rate
from firmgrid.model.policy import Cycle, Order, Policy, Reserve
from firmgrid.model.registry import hookimpl
from firmgrid.model.reliability import Reliability
from firmgrid.model.roles import Demand, Link, Source, Store
from firmgrid.model.series_fields import PowerSeries, Profile
from firmgrid.model.standby import Standby

__all__ = [
    "Component",
    "Cycle",
    "Decay",
    "Demand",
    "Duration",
    "Efficiency",
    "Energy",
    "Fraction",
    "InputError",
    "Length",
    "Link",
    "Order",
    "Policy",
    "Power",
    "PowerSeries",
    "Profile",
    "Rate",
    "Reliability",
    "Reserve",
    "Source",
    "Standby",
    "Store",
    "hookimpl",
]
