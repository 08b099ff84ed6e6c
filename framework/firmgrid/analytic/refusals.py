"""How the calculation declines a model."""

from __future__ import annotations

from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.model.plant.plant import Plant
from firmgrid.results.indices import HOURS, INDICES, TOTALS

SIMULATE_INSTEAD = " Simulation takes this model: use --method simulate, or firmgrid.simulate()."


def check_drivers(plant: Plant) -> None:
    if plant.drivers:
        raise decline(f"follow the process of {enumerate_names(plant.drivers)}")


def decline(what: str) -> UnsupportedError:
    return UnsupportedError(f"The analytic method cannot {what}.{SIMULATE_INSTEAD}")


def decline_between(what: str, least: float, most: float, total: int = HOURS) -> UnsupportedError:
    index = INDICES[TOTALS[total]]
    between = f"between {max(least, 0.0):.3g} and {most:.3g} {index.unit.removesuffix('/')}"
    return decline(f"{what}. It can only tell that {index.symbol} lies {between}")
