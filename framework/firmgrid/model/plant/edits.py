"""Plants that differ from a given one, for studies."""

from __future__ import annotations

from collections.abc import Collection

import attrs

from firmgrid.model.components.roles import Link, Source, Store
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant


def without_failures(plant: Plant) -> Plant:
    names = {*(node.name for node in plant.nodes), *(cause.name for cause in plant.causes)}
    return attrs.evolve(never_failing(plant, names), drivers={})


def never_failing(plant: Plant, names: Collection[str], on_demand: bool = True) -> Plant:
    """Return the plant with no failures of these nodes, and without these common causes.

    Without `on_demand`, they may still fail to start or to operate.
    """

    def unfailing(node: Node) -> Node:
        role = node.role
        if on_demand and isinstance(role, Source) and role.standby:
            role = attrs.evolve(role, standby=attrs.evolve(role.standby, start_failure=0.0))
        if on_demand and isinstance(role, Link) and role.switch:
            role = attrs.evolve(role, switch=attrs.evolve(role.switch, failure_on_demand=0.0))
        if on_demand and isinstance(role, Link) and role.transfer:
            role = attrs.evolve(role, transfer=attrs.evolve(role.transfer, failure_on_demand=0.0))
        return attrs.evolve(node, role=role, model=node.model.at_its_best, driver=None)

    nodes = tuple(unfailing(node) if node.name in names else node for node in plant.nodes)
    causes = tuple(
        cause
        for cause in plant.causes
        if cause.name not in names and not (cause.damage and cause.damage.shock in names)
    )
    return attrs.evolve(plant, nodes=nodes, causes=causes)


def without_reserves(plant: Plant) -> Plant:
    """Return the plant with no store, and no standby unit."""
    members = (plant.members[i] for i in (*plant.stores, *plant.standby_units))
    reserves = {node.name for node in members if not (node.is_tie or node.ride_through_h)}
    nodes = (attrs.evolve(n, count=0) if n.name in reserves else n for n in plant.nodes)
    return attrs.evolve(plant, nodes=tuple(nodes))


def without_ageing(plant: Plant) -> Plant:
    """Return the plant over the same horizon, with no unit that wears and no store that fades."""

    def ageless(model: StateModel) -> StateModel:
        return (model.without_ageing if isinstance(model, Ageing) else None) or model

    nodes = []
    for node in plant.nodes:
        role = node.role
        role = attrs.evolve(role, fade_per_yr=0.0) if isinstance(role, Store) else role
        nodes.append(attrs.evolve(node, role=role, model=ageless(node.model)))
    causes = [attrs.evolve(cause, model=ageless(cause.model)) for cause in plant.causes]
    kept = tuple(cause for cause in causes if cause.model.is_random)
    control = attrs.evolve(
        plant.control, controllers=(*(c for c in plant.controllers if not c.ages),)
    )
    return attrs.evolve(plant, nodes=tuple(nodes), causes=kept, control=control)
