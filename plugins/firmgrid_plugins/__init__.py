"""The built-in component types and policies. They register as any other plugin does."""

from firmgrid_plugins.links import Bus, Converter, Feeder, Transformer
from firmgrid_plugins.loads import Load
from firmgrid_plugins.policies import Backup, CycleCharging, SelfConsumption, StoreOrder
from firmgrid_plugins.sources import CHP, PV, Generator, Grid, Wind
from firmgrid_plugins.stores import Battery

__all__ = [
    "CHP",
    "PV",
    "Backup",
    "Battery",
    "Bus",
    "Converter",
    "CycleCharging",
    "Feeder",
    "Generator",
    "Grid",
    "Load",
    "SelfConsumption",
    "StoreOrder",
    "Transformer",
    "Wind",
]
