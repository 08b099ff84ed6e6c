"""How the features of `features.py` are found in a plant, where that takes more than a line."""

from __future__ import annotations

from collections.abc import Iterator

import networkx as nx
import numpy as np

from firmgrid.errors import enumerate_names
from firmgrid.model.components.hazards import RateInShock
from firmgrid.model.components.wiring import is_one_way
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.distributions import Distribution, is_memoryless
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant
from firmgrid.model.series.series import Series
from firmgrid.units import DAY_H

MOST_RATE_STEPS = 400
"""Each step of a failure rate needs several capacity tables of its own."""


def with_demand_charge(plant: Plant) -> list[str]:
    return [meter.node for meter in plant.meters if meter.interval_h]


def why_no_months(plant: Plant) -> dict[str, str]:
    if plant.lacks_timing:
        remedy = "State repair times, and each demand in the order of time."
        return {"why": f"{' and '.join(plant.lacks_timing)}. {remedy}"}
    remedy = "Make it 365 d: short series then repeat, and long ones are weather years."
    return {"why": f"the period is {plant.period_h:g} h. {remedy}"}


def needs_chain(plant: Plant) -> bool:
    """Tell whether an analytical solution needs the Markov chain over time.

    With no store, a unit that starts at once and without fail is as good as one that runs. That
    fails behind a one-way link, where it could relieve a load that cannot start it.
    """
    return (
        bool(
            plant.stores
            or plant.grid_only
            or plant.with_no_load_loss
            or plant.with_changing_directions
            or plant.drivers
            or with_power_factor(plant)
            or with_islanded_mode(plant)
        )
        or (bool(plant.standby_units) and any(is_one_way(node.role) for node in plant.nodes))
        or bool(plant.emergency_contacts or plant.riding_loads)
        or not all(map(_starts_freely, standby_units(plant)))
    )


def _starts_freely(node: Node) -> bool:
    """Tell whether a standby unit starts at once and without fail, and is none the worse for it."""
    standby = node.standby
    return not (
        node.has_own_clock
        or node.cycle
        or standby.start_failure
        or standby.start_delay
        or standby.fuel
        or standby.tank
    )


def standby_units(plant: Plant) -> list[Node]:
    return [node for node in plant.nodes if node.start_trigger is not None and node.count]


def _without_repair_time(plant: Plant) -> list[str]:
    return [name for name, model in plant.models if not model.is_timed]


def untimed(plant: Plant) -> list[str]:
    return [*_without_repair_time(plant), *(plant.sorting.loads if plant.sorting else ())]


def needing_times(plant: Plant) -> list[str]:
    if plant.has_memory and plant.lacks_timing:
        return plant.with_memory
    return plant.timed_switches if _without_repair_time(plant) else []


def why_untimed(plant: Plant) -> dict[str, str]:
    return {"why": ", and ".join(plant.lacks_timing)}


def switching_beside_chain(plant: Plant) -> list[str]:
    if not (plant.switchables and needs_chain(plant)):
        return []
    unsure = [node.name for node in plant.nodes if node.switch and node.failure_on_demand]
    return sorted({*plant.timed_switches, *unsure, *(tie.name for tie in plant.ties)})


def set_rates_beside_switching(plant: Plant) -> list[str]:
    """The outages of a standby unit with a clock of its own move no switch in any case."""
    nodes = [n for n in plant.nodes if n.count and n.has_own_clock and n.start_trigger is None]
    causes = [cause for cause in plant.causes if cause.has_own_clock]
    return [n.name for n in nodes] + [c.name for c in causes] if plant.switchables else []


def faulting_when_derated(plant: Plant) -> list[str]:
    """Name the links that can become a short circuit at a tie that is still to close for them."""

    def can_fault_when_derated(node: Node) -> bool:
        levels = np.array(node.model.levels)
        is_derated = (levels > 0) & (levels < levels[0])
        return bool(node.model.embedded_chain[is_derated][:, levels == 0].any())

    def reaches_a_tie(link: Node) -> bool:
        graph = plant.wiring(without=(n for n in plant.nodes if n.always_clears and n is not link))
        return not ties.isdisjoint(nx.node_connected_component(graph.to_undirected(), link.name))

    ties = {tie.name for tie in plant.ties if tie.switch and tie.switch.time_h}
    links = (node for node in plant.nodes if ties and plant.has_faults and node.can_short_circuit)
    return [link.name for link in links if can_fault_when_derated(link) and reaches_a_tie(link)]


def unequal_stores(plant: Plant) -> list[str]:
    if len(found := plant.store_nodes) < 2:
        return []
    parameters = np.array([_normalised(node) for node in found])
    are_alike = np.allclose(parameters, parameters[0], 1e-9, 0)
    act_as_one = are_alike and not any(node.model.is_random for node in found)
    return [] if act_as_one else [node.name for node in found]


def _normalised(node: Node) -> list[float]:
    """Return what must be alike, in shares of the usable energy, for stores to act as one."""
    store = node.store
    floor_matters = store.self_discharge_per_h or node.reserve
    first = -1.0 if store.initial_soc is None else store.initial_soc - store.min_soc
    return [
        store.self_discharge_per_h,
        store.fade_per_yr,
        store.min_soc if floor_matters else 0.0,
        first / (1 - store.min_soc) if first >= 0 else first,
        *(node.reserve or (-1, -1)),
    ]


def which_stores(plant: Plant) -> dict[str, str]:
    names = [*dict.fromkeys(node.name for node in plant.store_nodes)]
    return {"stores": enumerate_names(names) if names[1:] else f"the copies of {names[0]}"}


def worn_standby_units(plant: Plant) -> Iterator[str]:
    for node in standby_units(plant) if plant.horizon and needs_chain(plant) else ():
        if isinstance(node.model, Ageing) and node.model.wears and not node.model.keeps_age:
            yield node.name


def not_exponential(plant: Plant) -> Iterator[str]:
    for name, model in plant.models:
        if model.wears or not all(map(is_memoryless, model.as_stated.sojourns)):
            yield name


def times_to_failure(plant: Plant) -> Iterator[tuple[str, Distribution]]:
    """Yield the distribution of the sojourn in the usual state, unless all are exponential."""
    by_own_clock = {node.name for node in plant.nodes if node.has_own_clock}
    for name, model in plant.models:
        if model.is_random and not all(map(is_memoryless, model.sojourns)):
            yield name, model.sojourns[0 if name in by_own_clock else model.probabilities.argmax()]


def with_many_rate_steps(plant: Plant) -> list[str]:
    if plant.season_steps <= MOST_RATE_STEPS or (needs_chain(plant) and not plant.horizon):
        return []
    return [name for name, model in plant.models if isinstance(model.weights, Series)]


def rates_beyond_trajectories(plant: Plant) -> Iterator[str]:
    """A unit's trajectory is solved once for all weather years, in cells of some hours."""
    for name, model in plant.models if plant.horizon else ():
        years = plant.seasons_by_year.get(model, ())
        if years[1:] or any(np.diff(y.edges_h[1:-1]).min(initial=DAY_H) < DAY_H for y in years):
            yield name


def dependent(plant: Plant) -> dict[str, list[Distribution]]:
    """Return the times of all that depends on a crew or a shock, and of those shocks."""
    nodes = [node for node in plant.nodes if node.driver and node.count]
    causes = [cause for cause in plant.causes if cause.driver or cause.has_dependants]
    times = {node.name: [*node.model.sojourns] for node in nodes}
    times |= {cause.name: [*cause.model.sojourns] for cause in causes}
    return times | {cause.name: [cause.damage.repair] for cause in causes if cause.damage}


def dependent_with_memory(plant: Plant) -> Iterator[str]:
    for name, times in dependent(plant).items():
        if not all(map(is_memoryless, times)):
            yield name


def dependent_by_date(plant: Plant) -> list[str]:
    return [name for name in dependent(plant) if plant.horizon or name in plant.seasonal]


def dependent_copies_apart(plant: Plant) -> list[str]:
    """The joint chain counts the copies that are down, and does not say which they are."""
    units = (node for node in standby_units(plant) if node.driver and node.count > 1)
    return [node.name for node in units if node.starts_in_turn or node.min_load_kw]


def priced_beyond_single_outages(plant: Plant) -> list[str]:
    varies = plant.seasonal or plant.factors or plant.horizon or plant.switchables
    varies = varies or plant.grid_only or plant.with_no_load_loss
    varies = varies or bool(plant.drivers or with_power_factor(plant))
    return (
        plant.priced_by_event
        if (plant.has_storage_or_standby or varies) and not plant.lacks_timing
        else []
    )


def with_power_factor(plant: Plant) -> list[str]:
    return [cause.name for cause in plant.causes if cause.scales]


def with_islanded_mode(plant: Plant) -> list[str]:
    return [node.name for node in plant.nodes if node.has_island_mode and node.count]


def seeing_shocks_coming(plant: Plant) -> list[str]:
    """The controller that carries a shock's factor to a unit is known to read no forecast."""
    others = (each for each in plant.controllers if not isinstance(each.controller, RateInShock))
    return [each.owner for each in others if {*each.names} & {*plant.control.shocks}]
