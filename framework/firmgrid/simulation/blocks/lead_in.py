"""Bringing charge and fuel to their long-run state at the start of a block.

The plant is run through the block's past twice, from empty and from full. If the two runs meet by
time zero, so would any between them, and the start is forgotten. If not, the past is doubled
(Propp and Wilson's coupling from the past).

That fails for an engine that cycles: less charge now may mean more later, and the two runs may fall
into one rhythm by the hour at which they began. There the meeting only shows how long a past is
needed, and each block takes one of random length.
"""

from __future__ import annotations

import copy
import math
from typing import Protocol

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.model.failures.distributions import is_memoryless
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.engines.clerk import Clerk
from firmgrid.simulation.histories.drawn import AnyUnit, History, RandomStream
from firmgrid.simulation.ledger.present import Present, copy_present
from firmgrid.simulation.ledger.stepping import Ledger

_PROBES = (-1, -2, -3)
"""Blocks that no run uses. They find the length to try first, whichever blocks are run."""
_MOST_STEPS = 20_000
"""A past is not doubled once it has taken this many steps, and has lasted a few periods."""
_CYCLE_STEPS = 400


class Engine(Protocol):
    name: str
    ledger: Ledger
    handed: Ledger
    """The ledger as it is handed to a kernel that runs as this engine does."""

    def start(self, histories: list[History], at_h: float, clerk: Clerk) -> None:
        """Put each unit at the beginning of its history."""

    def run_until(self, until_h: float) -> None: ...

    def stop(self) -> None:
        """Let go of the histories."""


class LeadIn:
    def __init__(
        self, plant: Plant, seed: int, units: list[AnyUnit], engine: Engine, clerk: Clerk
    ) -> None:
        self._plant, self._units, self._engine, self._clerk = plant, units, engine, clerk
        self._chance = RandomStream(seed, "lead-in")
        self._first_h = _shortest_h(plant)
        self._nearest_look_h = self._first_h / 8
        self._always: Present | None = None
        self._ever_meets = True
        self._known_h: float | None = None
        """The longest past that a block can have. A probe's grows as it needs."""
        if plant.remembers:
            self._probe()
            repairs_h = [
                10 * stay.mean_h for model, _ in plant.processes for stay in model.stays[1:]
            ]
            self._known_h = self._reach_back(max(16 * self._first_h, *repairs_h, plant.period_h))

    @property
    def forgetting_h(self) -> float:
        """A past that has been seen to be long enough, or infinity."""
        return self._first_h if self._ever_meets else math.inf

    def lead_to(self, block: int) -> bool:
        """Leave the ledger at time zero, or just before. Tell whether the start is forgotten."""
        plant = self._plant
        if not plant.remembers:
            # All that the past can tell is whether a shortfall is under way.
            self._clerk.begin(block, (plant.edges_h[-2].item() - plant.period_h) / 2, 1.0)
        elif self._always is not None:
            copy_present(self._always, self._engine.ledger.present)
        elif plant.has_cycles or not (self._ever_meets and self._meet(block)[0]):
            # A start at random puts whatever depends on it into the scatter between blocks.
            fullness, stretch = self._chance.open(block).random(2).tolist()
            hours = self._first_h * (1 + stretch)
            self._play(block, self._pasts(block, hours), hours, fullness)
            return plant.has_cycles and self._ever_meets
        return True

    def _probe(self) -> None:
        plant = self._plant
        for block in _PROBES[: None if plant.is_random else 1]:
            self._ever_meets, hours = self._meet(block)
            self._first_h = hours if self._ever_meets else max(self._first_h, hours / 32)
            if not self._ever_meets:
                break
        if plant.has_cycles:
            self._first_h = max(self._first_h, _CYCLE_STEPS / plant.steps_per_h)
        elif self._ever_meets and not plant.is_random:
            self._always = copy.deepcopy(self._engine.ledger.present)

    def _meet(self, block: int) -> tuple[bool, float]:
        """Tell whether the two runs meet, and return the longest past that was tried."""
        plant, ledger, hours = self._plant, self._engine.ledger, self._first_h
        near_kwh = np.append(ledger.reservoirs.rounding_kwh, np.zeros(2 * len(plant.starters)))
        while True:
            known_h = self._known_h or 2 * self._reach_back(hours)
            pasts = self._pasts(block, hours)
            from_empty, from_full = (self._play(block, pasts, hours, fill) for fill in (0.0, 1.0))
            if (np.abs(from_full - from_empty) <= near_kwh).all(axis=1).any():
                return True, hours
            steps = hours * plant.steps_per_h
            if (steps > _MOST_STEPS and hours > 4 * plant.period_h) or 2 * hours > known_h:
                return False, hours
            hours *= 2

    def _reach_back(self, hours: float) -> float:
        return min((unit.reach_back(hours) for unit in self._units), default=math.inf)

    def _pasts(self, block: int, hours: float) -> list[tuple[Ints, Floats]]:
        return [unit.past(block, hours) for unit in self._units]

    def _play(
        self, block: int, pasts: list[tuple[Ints, Floats]], hours: float, fullness: float
    ) -> Floats:
        """Run through a past, and return the reservoirs and the starters at some instants of it.

        Starters draw their luck call by call. They take new numbers each time that the past has
        halved, so that a longer past leaves the luck of a shorter one as it is.
        """
        clerk, engine, present = self._clerk, self._engine, self._engine.ledger.present
        clerk.begin(block, -hours, fullness)
        engine.start([iter([past]) for past in pasts], -hours, clerk)
        looks = []
        while hours:
            clerk.draw_anew(block, -hours)
            hours = hours / 2 if self._plant.starters and hours > self._nearest_look_h else 0.0
            engine.run_until(-hours)
            looks.append([*present.held_kwh, *present.in_call, *present.status])
        return np.nan_to_num(np.array(looks, dtype=np.float64))


def _shortest_h(plant: Plant) -> float:
    """Return the past that units with clocks of their own need, which two runs cannot show."""
    hours = [plant.period_h / plant.segments if plant.segments > 1 else 1.0]
    for node in plant.nodes:
        if node.has_own_clock and node.count:
            delay_h = node.standby.start_delay or 0.0
            hours += [8 * node.model.time_to_renew_h + delay_h, _ageing_h(node)]
    return float(2 ** math.ceil(math.log2(min(max(hours), _longest_h(plant)))))


def _longest_h(plant: Plant) -> float:
    return max(4 * plant.period_h, _MOST_STEPS / plant.steps_per_h)


def _ageing_h(node: Node) -> float:
    """Return the running time in which failed starts, which renew a unit, settle its age."""
    life = node.model.stays[0]
    matters = node.standby.start_failure and not is_memoryless(life)
    return 4 * life.mean_in_progress_h if matters else 0.0


def of_unsettled_age(plant: Plant) -> list[str]:
    """Name the units whose ages no past is long enough to settle."""
    return [
        node.name
        for node in plant.nodes
        if node.has_own_clock
        and _ageing_h(node) > (0 if node.standby.failure_clock == "running" else _longest_h(plant))
    ]
