"""The names that plugins are written with, the built-in ones too."""

from firmgrid.errors import InputError
from firmgrid.model.assembly import Assembly
from firmgrid.model.component import Component
from firmgrid.model.distributions import Distribution, Exponential, Likeliest
from firmgrid.model.exhibit import Exhibit
from firmgrid.model.fields import (
    Angle,
    Decay,
    Delay,
    Duration,
    Efficiency,
    Energy,
    Fraction,
    Height,
    Length,
    PerKelvin,
    Power,
    Rate,
    Speed,
    in_unit,
)
from firmgrid.model.index import Index, Totals
from firmgrid.model.money.costs import Tariff
from firmgrid.model.money.interruption import InterruptionCost
from firmgrid.model.outage_log import OutageLog
from firmgrid.model.policy import Cycle, Order, Policy, Reserve
from firmgrid.model.process import Process, Unit
from firmgrid.model.reader import Reader
from firmgrid.model.record import Record
from firmgrid.model.registry import hookimpl, register
from firmgrid.model.reliability import Reliability
from firmgrid.model.roles import Demand, Link, Source, Store, Switch
from firmgrid.model.sampling import sampled
from firmgrid.model.series_fields import NumberSeries, PowerSeries, Profile
from firmgrid.model.standby import Standby
from firmgrid.model.submodel import Submodel
from firmgrid.model.ways import Way
from firmgrid.model.weather import Weather
from firmgrid.model.wind_fields import PowerCurve, SpeedSeries
from firmgrid.readers.column import Column
from firmgrid.readers.for_plugins import column_in, figure_in

__all__ = [
    "Angle",
    "Assembly",
    "Column",
    "Component",
    "Cycle",
    "Decay",
    "Delay",
    "Demand",
    "Distribution",
    "Duration",
    "Efficiency",
    "Energy",
    "Exhibit",
    "Exponential",
    "Fraction",
    "Height",
    "Index",
    "InputError",
    "InterruptionCost",
    "Length",
    "Likeliest",
    "Link",
    "NumberSeries",
    "Order",
    "OutageLog",
    "PerKelvin",
    "Policy",
    "Power",
    "PowerCurve",
    "PowerSeries",
    "Process",
    "Profile",
    "Rate",
    "Reader",
    "Record",
    "Reliability",
    "Reserve",
    "Source",
    "Speed",
    "SpeedSeries",
    "Standby",
    "Store",
    "Submodel",
    "Switch",
    "Tariff",
    "Totals",
    "Unit",
    "Way",
    "Weather",
    "column_in",
    "figure_in",
    "hookimpl",
    "in_unit",
    "register",
    "sampled",
]
