"""The units with clocks of their own in a trial outage: their random numbers and their repairs."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.kernels.marks import copy_into, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.engines.trial_moves import chain_without_repairs
from firmgrid.simulation.compiled.stepper.own_clocks import (
    POOL_SIZE,
    SOJOURNS,
    OwnClocks,
    build_own_clocks,
    clocked_units,
)
from firmgrid.simulation.histories.drawn import RandomStream

_FIRST_DRAWS = 8


class TrialClocks(NamedTuple):
    first_draws: Floats
    """By trial and pool. Designs thus share a unit's first starts and lives in every trial."""
    usual_bounds: Floats
    trial_bounds: Floats
    """These two are `OwnClocks.transition_bounds`."""


class TrialClockMaker:
    def __init__(self, plant: Plant, seed: int, unrepaired: Collection[int]) -> None:
        """`unrepaired` has the first state of each unit that is not repaired in a trial."""
        clocks, self._units = build_own_clocks(plant), clocked_units(plant)
        self._most, self._usual = clocks.most_states, clocks.transition_bounds
        self._streams = [RandomStream(seed, "trial", *unit.identity) for unit in self._units]
        self._is_random = any(unit.model.is_random for unit in self._units) or any(
            plant.members[i].standby.start_failure for i in plant.standby_units
        )
        bounds = self._usual.copy().reshape(len(self._units), self._most, self._most)
        for own, unit in zip(bounds, self._units, strict=True):
            if unit.model.is_random and unit.first_state in unrepaired:
                for state, probabilities in enumerate(chain_without_repairs(unit.model)):
                    last = np.flatnonzero(probabilities)[-1]
                    own[state, :last], own[state, last:] = probabilities.cumsum()[:last], math.inf
        self._in_trial = bounds.ravel()

    def __call__(self, replication: int, trials: int) -> TrialClocks:
        trials *= self._is_random
        draws = np.zeros((trials, len(self._units), SOJOURNS + self._most, _FIRST_DRAWS))
        for number, (unit, stream) in enumerate(zip(self._units, self._streams, strict=True)):
            draws[:, number, :SOJOURNS] = stream.open(replication).random(
                (trials, SOJOURNS, _FIRST_DRAWS)
            )
            for kind, sojourn in enumerate(unit.model.sojourns, SOJOURNS):
                hours = sojourn.draw(stream.open(replication, kind), trials * _FIRST_DRAWS)
                draws[:, number, kind] = hours.reshape(trials, _FIRST_DRAWS)
        return TrialClocks(draws.ravel(), self._usual, self._in_trial)


@kernel
def enter_trial(clocks: OwnClocks, own: TrialClocks, trial: int) -> None:
    """Put the trial's first draws in front of the numbers that are left in each pool."""
    copy_into(own.trial_bounds, clocks.transition_bounds)
    pools = len(clocks.drawn)
    for pool in range(pools if len(own.first_draws) else 0):
        clocks.drawn[pool] = max(clocks.drawn[pool] - _FIRST_DRAWS, 0)
        first, source = pool * POOL_SIZE + clocks.drawn[pool], (trial * pools + pool) * _FIRST_DRAWS
        for position in range(_FIRST_DRAWS):
            clocks.draws[first + position] = own.first_draws[source + position]


@kernel
def leave_trial(clocks: OwnClocks, own: TrialClocks) -> None:
    copy_into(own.usual_bounds, clocks.transition_bounds)
