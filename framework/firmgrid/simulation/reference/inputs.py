"""What all replications of a plant share: its dispatch, and the random streams of its units."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from firmgrid.dispatch.stepwise import Dispatch
from firmgrid.dispatch.switching import Switchgear
from firmgrid.kernels.eager import plain
from firmgrid.model.control.panel import Panel
from firmgrid.model.plant.momentary import quick_states
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.control.panels import RandomInputs, build_panel, reset
from firmgrid.simulation.histories.drawn import AnyUnit, RandomCopy, RandomStream
from firmgrid.simulation.histories.numbering import state_offsets
from firmgrid.simulation.histories.of_plant import units_of
from firmgrid.simulation.reference.units import Sojourns


class Inputs:
    def __init__(
        self, plant: Plant, seed: int, tracks_flows: bool, counts_grid_outages: bool
    ) -> None:
        self.plant, self._units = plant, units_of(plant, seed)
        self.causes = {cause.name: cause for cause in plant.causes}
        self.switchgear = Switchgear(plant) if plant.switchables else None
        self.slow_states = {
            model: {
                state
                for state, is_quick in enumerate(quick_states(plant, model))
                if model.levels[state] < max(model.levels) and not is_quick
            }
            for _, model in plant.models * plant.times_events
        }
        """Where there are customers, the outages of each model that take long to repair."""
        self._member_at = {first: n for n, first in enumerate(state_offsets(plant).tolist())}
        self.panel = plain(build_panel(plant))
        self._random_inputs = RandomInputs(plant, seed)
        self._stream = functools.cache(functools.partial(RandomStream, seed))
        self.dispatch = functools.cache(
            lambda year: Dispatch(
                plant.faded(year) if year else plant, tracks_flows, counts_grid_outages
            )
        )

    def rng(self, replication: int, *identity: object) -> np.random.Generator:
        return self._stream(*identity).open(replication)

    def fresh_panel(self, replication: int, from_h: float, until_h: float) -> Panel:
        reset(self.panel, self.plant)
        self._random_inputs.seed(self.panel, replication)
        self._random_inputs.forecast(self.panel, replication, from_h, until_h)
        return self.panel

    def members_of(self, copy: RandomCopy) -> list[int]:
        """Return the member that a unit belongs to, or those that a shock acts on."""
        if copy.kind != "shock":
            return [self._member_at[copy.first_state]]
        affected = self.causes[copy.name].factors
        return [n for n, node in enumerate(self.plant.members) if node.name in affected]

    def reach_back(self, hours: float) -> None:
        """Prepare the streams for warm-ups of up to this length."""
        for _, unit in self._units:
            unit.reach_back(hours)

    def histories(
        self, replication: int, from_h: float, until_h: float
    ) -> Iterator[tuple[RandomCopy, Sojourns]]:
        """Yield each unit whose use has no bearing on its failures, with its sojourns."""
        for copy, unit in self._units:
            yield copy, _sojourns(unit, replication, from_h, until_h)


def _sojourns(unit: AnyUnit, replication: int, from_h: float, until_h: float) -> Sojourns:
    """A unit begins part of the way through a sojourn, as it is found in the long run."""
    past = []
    if from_h < 0:
        states, hours = unit.past(replication, -from_h)
        hours[-1] = max(-from_h - hours[:-1].sum(), 0.0)
        past = [(states, hours)]
    return itertools.chain.from_iterable(
        zip((states - unit.first_state).tolist(), hours.tolist(), strict=True)
        for states, hours in itertools.chain(past, unit.history(replication, until_h))
    )
