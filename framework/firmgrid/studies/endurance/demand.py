"""What the loads that are judged ask for within trial outages."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from firmgrid.arrays import Floats, ints, periodic_integral
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.engines.trial_moves import merged
from firmgrid.simulation.compiled.trial_outages import Course
from firmgrid.simulation.histories.drawn import AnyUnit
from firmgrid.studies.endurance.exposure import OnOff


def demanded_kwh(plant: Plant, edges_h: Floats) -> Floats:
    """Return the energy between the edges, which have a row for each trial, with no shock."""
    judged = (plant.demand_kw(load) for load in plant.loads if load.name not in plant.unjudged)
    until = periodic_integral(plant.edges_h, sum(judged, np.zeros(plant.segments)))
    return np.diff(until(edges_h))


def demanded_in_shocks_kwh(
    plant: Plant, edges_h: Floats, course: Course, units: Mapping[str, AnyUnit]
) -> Floats:
    """Return the energy between the edges, which have a row for each trial, from start to end."""
    found_kwh = demanded_kwh(plant, edges_h)
    start_h, length_h = edges_h[:, 0], edges_h[0, -1] - edges_h[0, 0]
    for load in (n for n in plant.loads if n.name in plant.scaled_loads - plant.unjudged):
        scales = {units[c.name]: c.scales[load.name] for c in plant.causes if load.name in c.scales}
        moves = merged(course.moves_of(unit, start_h, length_h) for unit in scales)
        at_first = np.column_stack(
            [OnOff(course.paths[unit], unit.first_state).is_on(start_h) for unit in scales]
        )
        flips = np.minimum(moves.old, moves.new)[:, None] == ints(u.first_state for u in scales)
        so_far = np.cumsum(flips, axis=0)
        so_far -= (so_far - flips)[np.searchsorted(moves.trial, moves.trial)]
        after = at_first[moves.trial] ^ (so_far % 2 == 1)
        first, old, new = (
            np.where(is_on, [*scales.values()], 1.0).prod(axis=1)
            for is_on in (at_first, after ^ flips, after)
        )
        until = periodic_integral(plant.edges_h, plant.demand_kw(load))
        until_kwh = until(edges_h)
        since_kwh = (until_kwh[moves.trial] - until(moves.at_h)[:, None]).clip(0)
        more_kwh = (first - 1)[:, None] * until_kwh
        np.add.at(more_kwh, moves.trial, (new - old)[:, None] * since_kwh)
        found_kwh = found_kwh + np.diff(more_kwh)
    return found_kwh
