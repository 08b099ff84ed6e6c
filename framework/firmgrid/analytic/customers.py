"""The indices by customer, which count sustained interruptions apart from momentary ones.

The sustained ones are all those of a twin of the plant, in which whatever is quick takes no time.
"""

from __future__ import annotations

import numpy as np

from firmgrid.analytic.solution import Solution
from firmgrid.arrays import Floats
from firmgrid.errors import enumerate_names
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.edits import never_failing
from firmgrid.model.plant.features import FUEL
from firmgrid.model.plant.finders import needs_chain
from firmgrid.model.plant.momentary import (
    delays_h,
    quick_states,
    quickly_repaired,
    with_delays,
)
from firmgrid.model.plant.plant import Plant
from firmgrid.results.indices import EVENTS, HOURS
from firmgrid.units import spell_time

_NEVER = 1e-9
_MOST_IN_DOUBT = 0.1
"""The share of the events that may be momentary, where the method cannot tell."""


def twin_of(plant: Plant) -> Plant | None:
    """Return the twin, unless nothing is quick, or no twin can stand for the plant."""
    if not plant.times_events or _of_either_length(plant):
        return None
    quick = quickly_repaired(plant)
    if not (quick or any(plant.is_quick(h) for own in delays_h(plant).values() for h in own)):
        return None
    instant = with_delays(plant, lambda hours: 0.0 if plant.is_quick(hours) else hours)
    return never_failing(instant, quick, on_demand=False)


def hastened(plant: Plant) -> Plant | None:
    """Return it with its delays shorter by the limit, if the method of stages follows a long one.

    The events that this spares begin near the end of a delay, and so may be momentary ones.
    """
    limit_h, longest_h = plant.sustained_after_h, max(map(max, delays_h(plant).values()), default=0)
    if not (plant.times_events and needs_chain(plant) and longest_h > limit_h):
        return None
    return with_delays(plant, lambda hours: max(hours - limit_h, 0.0))


def _adding_up(plant: Plant) -> list[str]:
    """Name the quick starts and switches that may follow each other, and so outlast the limit."""
    quick = {
        k: h
        for k, own in delays_h(plant).items()
        if (h := max(filter(plant.is_quick, own), default=0))
    }
    nodes = [node for node in plant.nodes if node.name in quick]
    in_turn_h = sum(quick[n.name] * n.count for n in nodes if n.starts_in_turn)
    together_h = max(
        (quick[n.name] for n in nodes if not (n.is_link or n.starts_in_turn)), default=0
    )
    transfers_h = sum(quick[node.name] for node in nodes if node.transfer)
    ties_h = max((quick[n.name] for n in nodes if n.is_tie and plant.standby_units), default=0)
    is_quick = plant.is_quick(in_turn_h + together_h + transfers_h + ties_h)
    return [] if is_quick else plant.as_written(quick)


def _of_either_length(plant: Plant) -> list[str]:
    """Name the units that have quick repairs, and also outages that outlast the limit."""

    def is_always_quick(model: StateModel) -> bool:
        limit_h = np.array([plant.sustained_after_h * (1 + _NEVER)])
        states = zip(model.levels, model.sojourns, quick_states(plant, model), strict=True)
        return all(
            is_quick and sojourn.survival(limit_h)[0] < _NEVER
            for level, sojourn, is_quick in states
            if level < max(model.levels)
        )

    # The damage of a brief shock outlasts it, and a brief repair may have to wait for its crew.
    lasting = {cause.name for cause in plant.causes if cause.has_dependants or cause.driver}
    lasting |= {node.name for node in plant.nodes if node.driver}
    quick = quickly_repaired(plant).items()
    return [name for name, model in quick if name in lasting or not is_always_quick(model)]


def obstacle(plant: Plant, found: Solution) -> str | None:
    """Say why the analytical method cannot tell momentary from sustained interruptions, if so."""
    if not plant.times_events:
        return None
    what = f"tell which interruptions last over {spell_time(plant.sustained_after_h)}"
    if names := _of_either_length(plant):
        return f"{what}, as the outages of {enumerate_names(names)} may end on either side of that"
    if names := _adding_up(plant):
        return f"{what}, as the delays of {enumerate_names(names)} may add up to more"
    if found.sustained is None and twin_of(plant):
        return f"{what} in this study"
    sustained = found.sustained or found
    if _has_brief_risk(plant, sustained.risk):
        return f"{what}, as a series or a stated outage changes faster than that"
    if _share_cut_short(plant, sustained.totals) > _MOST_IN_DOUBT:
        return f"{what}, as a store may run empty just before the supply or the demand changes"
    return None


def _has_brief_risk(plant: Plant, risk: Floats | None) -> bool:
    """Tell whether the calendar can begin an event, and end it within the limit."""
    hours = np.diff(plant.edges_h) * len(plant.years)
    if plant.segments == 1 or not plant.is_quick(float(hours.min())):
        return False
    if risk is None or risk.max() > 1 - _NEVER:
        return True
    change, starts_h = risk - np.roll(risk, 1), hours.cumsum() - hours
    rises_h, falls_h = (starts_h[sign * change > _NEVER * risk] for sign in (1, -1))
    falls_h = np.append(falls_h, [*(falls_h[:1] + hours.sum()), np.inf])
    lengths_h = falls_h[np.searchsorted(falls_h, rises_h)] - rises_h
    return plant.is_quick(float(lengths_h.min(initial=np.inf)))


def _share_cut_short(plant: Plant, totals: Floats) -> float:
    """Estimate the share of events that an empty store begins, and a clock ends in time."""
    hours, events = plant.customers @ totals[1:, [HOURS, EVENTS]]
    runs_out = plant.stores or FUEL.found_in(plant) or plant.tanks
    ends_by_clock = (
        plant.segments > 1
        or plant.tanks
        or not all(map(plant.is_quick, map(max, delays_h(plant).values())))
    )
    if not (runs_out and ends_by_clock and hours):
        return 0.0
    return float(plant.sustained_after_h * events / hours)


def customer_totals(plant: Plant, found: Solution) -> tuple[Floats, Floats | None]:
    """Return the mean customer's totals, and their errors: a sustained row, and a momentary one."""

    def of_customers(values: Floats | None) -> Floats:
        return np.zeros(3) if values is None else np.einsum("l,lt", plant.customers, values[1:])

    sustained = found.sustained or found
    totals, errors = of_customers(sustained.totals), of_customers(sustained.errors)
    rest = (of_customers(found.totals) - totals).clip(0)
    rest *= rest > _NEVER * totals
    # What else changes within the limit can make a brief interruption part of a long one.
    overlaps = rest * plant.sustained_after_h * plant.changes_per_h
    in_doubt = overlaps + totals * _share_cut_short(plant, sustained.totals) * plant.times_events
    in_doubt[HOURS] = min(in_doubt[HOURS], in_doubt[EVENTS] * plant.sustained_after_h)
    off = (errors + of_customers(found.errors)) * (found.sustained is not None)
    is_exact = found.errors is None and sustained.errors is None and not in_doubt.any()
    return np.array([totals, rest]), None if is_exact else np.array([errors, off]) + in_doubt
