"""The outages of the grid that a report and a plot follow."""

from __future__ import annotations

from firmgrid.errors import UnsupportedError
from firmgrid.model.components.roles import Source
from firmgrid.model.plant.support import ENDURANCE
from firmgrid.model.system import System, plant_of
from firmgrid.results.endurance import Endurance
from firmgrid.simulation.sampling.settings import Settings
from firmgrid.studies.endurance.endurance import endurance, survival_alone
from firmgrid.units import DAY_H

_PRECISION = 0.02
"""As fine as a plot can show. The usual one can take sixteen times as long."""


def survival_of(
    system: System, settings: Settings, load: str | None = None, duration: str = "72 h"
) -> Endurance:
    """Follow outages of this duration, or shorter ones where nothing lasts a day."""
    plant = plant_of(system)
    sources = [n.role for n in plant.nodes if isinstance(n.role, Source) and n.count]
    if not any(role.is_grid for role in sources):
        raise UnsupportedError("The system has no grid to be cut off from.", code="no_grid")
    if not plant.stores and all(role.is_grid for role in sources):
        raise UnsupportedError(
            "The system has no store and no source of its own to last on.", code="no_backup"
        )
    ENDURANCE.require(plant)
    found = endurance(system, load=load, engine=settings.engine)
    if not (longest_h := max(found.endurance_h)):
        raise UnsupportedError(
            "Whenever the grid is cut, load is shed at once.", code="no_endurance"
        )
    if not plant.is_random:
        return found
    # Alone, the hours with nothing failing would promise far too much.
    if longest_h < DAY_H:
        duration = f"{max(1.5 * longest_h, 1 / 60):.2g} h"
    own = Settings(None, _PRECISION, settings.seed, settings.engine, workers=settings.workers)
    return survival_alone(plant, own, duration, load)
