"""How a replication begins: the units' states at time zero, and the time before the first trial."""

from __future__ import annotations

import math

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.simulation.compiled.rare_events.layout import TiltLayout
from firmgrid.simulation.histories.drawn import DrawnUnit, by_calendar
from firmgrid.simulation.histories.driven import warm_up
from firmgrid.simulation.histories.numbering import switchable_states
from firmgrid.units import DAY_H

_OUTAGES_TO_FORGET, _MOST_CHANGES = 10, 20_000
_LONGEST_PRICED_H = 30 * DAY_H
"""A shortfall with nothing failed is priced if it ends within this, or within the timeline."""


class Opening:
    """Each unit begins in the long run of its own model, with no damage and no switch moved.

    Where that is not the long run of the plant, normal operation goes on until it is forgotten.
    """

    def __init__(self, layout: TiltLayout, seed: int, switching_h: float) -> None:
        plant, entries = layout.plant, [*by_calendar(layout.plant)]
        self._firsts = ints(entry.first_state for entry in entries)
        self._units = [
            None
            if layout.kinds[layout.numbers[entry.kind, entry.name]].damage
            else DrawnUnit(entry.model, entry.first_state, seed, *entry.identity)
            for entry in entries
        ]
        ties, names = {tie.name for tie in plant.ties}, plant.switchables * 2
        self._switchables = [
            first + (name in ties)
            for first, name in zip(switchable_states(plant), names, strict=False)
        ]
        hours = _warm_up_h(layout, switching_h)
        self.warm_up_h = math.ceil(hours / plant.timeline_h) * plant.timeline_h

    def draw(self, replication: int) -> tuple[Ints, Floats, list[int]]:
        """Return each unit's state within its model and its age, and the stepper's states."""
        found = [unit.at_start(replication) if unit else (0, 0.0) for unit in self._units]
        states = ints(state for state, _ in found)
        entered = [*(self._firsts + states).tolist(), *self._switchables]
        return states, floats(age_h for _, age_h in found), entered


def _warm_up_h(layout: TiltLayout, switching_h: float) -> float:
    plant = layout.plant
    # Until then, it is not known how long the plant has been quiet.
    hours = [layout.recovery_h if layout.recovery_h < math.inf else 0.0, layout.most_settling_h]
    hours += [2 * warm_up(plant, driver)[0] for driver in plant.drivers]
    if plant.switchables or plant.seasons or plant.priced_by_event:
        outage_h = max((model.time_to_renew_h for model, _ in plant.processes), default=0.0)
        forgetting_h = min(
            _OUTAGES_TO_FORGET * outage_h, _MOST_CHANGES / (plant.changes_per_h or 1)
        )
        hours.append(switching_h + forgetting_h + _LONGEST_PRICED_H * bool(plant.priced_by_event))
    return float(max(hours))
