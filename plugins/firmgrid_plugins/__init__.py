"""The built-in component types. They register as any other plugin does."""

from firmgrid_plugins.links import Bus, Converter, Feeder, Transformer
from firmgrid_plugins.loads import Load
from firmgrid_plugins.sources import CHP, PV, Generator, Grid, Wind

__all__ = [
    "CHP",
    "PV",
    "Bus",
    "Converter",
    "Feeder",
    "Generator",
    "Grid",
    "Load",
    "Transformer",
    "Wind",
]
