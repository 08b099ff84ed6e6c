"""All units of a plant whose histories can be known ahead."""

from __future__ import annotations

from typing import Protocol

from firmgrid.arrays import Floats, Ints
from firmgrid.model.ageing import Ageing
from firmgrid.model.plant import Plant
from firmgrid.simulation.driven import DrivenUnit, Driver
from firmgrid.simulation.from_new import NewUnit, dated_hazards
from firmgrid.simulation.histories import Entry, History, Unit, by_calendar
from firmgrid.simulation.seasonal import SeasonalUnit


class AnyUnit(Protocol):
    first_state: int

    def reach_back(self, hours: float) -> float:
        """Prepare for pasts this long. Return how far back they will be those of the long run.

        That may change all its histories.
        """

    def history(self, block: int, hours: float) -> History: ...

    def past(self, block: int, hours: float) -> tuple[Ints, Floats]: ...


def units_of(plant: Plant, seed: int) -> list[AnyUnit]:
    entries, hazards = list(by_calendar(plant)), dated_hazards(plant)

    def unit(e: Entry) -> AnyUnit:
        if isinstance(e.model, Ageing):
            return NewUnit(e.model, hazards.get(e.model), e.first_state, seed, *e.identity)
        if e.model.monthly:
            return SeasonalUnit(e.model, plant.seasons[e.model], e.first_state, seed, *e.identity)
        return Unit(e.model, e.first_state, seed, *e.identity)

    units = [unit(entry) for entry in entries if entry.driver is None]
    for name in plant.drivers:
        driver = Driver(plant, name, [entry for entry in entries if entry.driver == name], seed)
        units += [DrivenUnit(driver, position) for position in range(len(driver.entries))]
    return units
