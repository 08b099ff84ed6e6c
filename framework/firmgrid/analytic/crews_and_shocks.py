"""What crews and shocks do to units, for the joint chain and for the method of stages alike."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence

from firmgrid.analytic.refusals import decline
from firmgrid.arrays import Floats
from firmgrid.errors import enumerate_names
from firmgrid.limits import MOST_DAMAGED_COPIES
from firmgrid.model.plant.nodes import Breakage, CommonCause, Node
from firmgrid.model.plant.plant import Plant


class CrewsAndShocks:
    """Units go by their place in the list. The entry of each in `down` is 0 while it is up."""

    def __init__(self, plant: Plant, units: Sequence[Node | CommonCause]) -> None:
        number = {unit.name: n for n, unit in enumerate(units)}
        self.damages = {
            n: unit.damage
            for n, unit in enumerate(units)
            if isinstance(unit, CommonCause) and unit.damage
        }
        self.shock_of = {n: number[damage.shock] for n, damage in self.damages.items()}
        self.factors = [
            [(number[shock], factor) for shock, factor in plant.rate_factors_on(unit.name)]
            for unit in units
        ]
        """By unit, the shocks that multiply its failure rate, each with its factor."""
        self._priority = [plant.priorities.get(unit.name, 0) for unit in units]

    def rate_factor(self, unit: int, down: Sequence[int]) -> float:
        return math.prod(factor for shock, factor in self.factors[unit] if down[shock])

    def damage_at_onset(self, shock: int, down: Sequence[int]) -> list[tuple[list[int], float]]:
        """Return each damage that it may do, with the probability. Damaged copies take no more."""
        sound = [n for n, own in self.shock_of.items() if own == shock and not down[n]]
        outcomes = _damage_outcomes((*(self.damages[n] for n in sound),))
        return [([sound[n] for n in hit], probability) for hit, probability in outcomes]

    def due_after(self, shock: int, broken: Iterable[int]) -> list[int]:
        """Return the damage whose repair can begin once this shock has ended."""
        return sorted(n for n in broken if self.shock_of[n] == shock)

    def in_turn(self, waiting: Iterable[int]) -> tuple[int, ...]:
        """Put jobs, given in the order of their arrival, in the order in which crews take them."""
        return (*sorted(waiting, key=self._priority.__getitem__),)


@functools.lru_cache(maxsize=1024)
def _damage_outcomes(sound: tuple[Breakage, ...]) -> list[tuple[tuple[int, ...], float]]:
    """Return each set of these that an onset may break. All meet the same intensity."""
    if len(sound) > MOST_DAMAGED_COPIES:
        names = enumerate_names(damage.copy for damage in sound)
        raise decline(f"hold the joint states of the damage to {names}", "too_many_states")
    if not sound:
        return [((), 1.0)]
    values, weights = sound[0].fragility.intensity.cases
    found: list[tuple[tuple[int, ...], Floats]] = [((), weights)]
    for n, damage in enumerate(sound):
        breaks = damage.fragility.at(values)
        found = [
            each for hit, p in found for each in ((hit, p * (1 - breaks)), ((*hit, n), p * breaks))
        ]
    return [(hit, float(p.sum())) for hit, p in found]
