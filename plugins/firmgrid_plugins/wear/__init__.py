"""The wear-out of a converter, from the power and the air temperature that it sees."""

from firmgrid_plugins.wear.bridge import Bridge, Capacitor, Device
from firmgrid_plugins.wear.cycles import Cycles
from firmgrid_plugins.wear.life_models import (
    Bayerer,
    CapacitorLife,
    CyclingLife,
    Lesit,
    TenKelvin,
)

__all__ = [
    "Bayerer",
    "Bridge",
    "Capacitor",
    "CapacitorLife",
    "Cycles",
    "CyclingLife",
    "Device",
    "Lesit",
    "TenKelvin",
]
