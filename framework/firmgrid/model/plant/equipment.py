"""What a plant consists of, and what follows from that whatever the time."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Mapping

import attrs
import networkx as nx
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.components.fuel import Burn, burn_from
from firmgrid.model.components.process import Process
from firmgrid.model.components.roles import Demand, Link, Source, Store
from firmgrid.model.components.standby import Tank
from firmgrid.model.components.wiring import downstream
from firmgrid.model.control.binding import Bound
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.control import Control
from firmgrid.model.plant.nodes import CommonCause, Node, StartTrigger, short_circuiting


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Equipment:
    """Nodes and causes are in name order, so that the order in a file changes nothing."""

    nodes: tuple[Node, ...]
    graph: nx.DiGraph[str]
    """An edge for each direction in which power may pass between two nodes."""
    causes: tuple[CommonCause, ...]
    tanks: Mapping[str, Tank]
    drivers: Mapping[str, Process]
    """The processes that components bring, and those of shocks that bear on failures, by name."""
    priorities: Mapping[str, int] = attrs.field(factory=dict)
    """By node and by common cause, where its crew has an order of priority."""
    control: Control

    @property
    def models(self) -> list[tuple[str, StateModel]]:
        """The model of each node that has copies, and of each common cause, with its name."""
        return [(n.name, n.model) for n in self.nodes if n.count] + [
            (cause.name, cause.model) for cause in self.causes
        ]

    @functools.cached_property
    def loads(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if isinstance(node.role, Demand))

    @functools.cached_property
    def areas(self) -> dict[str, tuple[Node, ...]]:
        """The loads of each area that has any, in name order."""
        names = sorted({load.area for load in self.loads if load.area is not None})
        return {name: tuple(load for load in self.loads if load.area == name) for name in names}

    @property
    def has_rival_areas(self) -> bool:
        """Whether it matters that an area serves its own loads first."""
        return len({load.area for load in self.loads}) > 1

    @property
    def has_load_blocks(self) -> bool:
        return any(not load.demand.partial for load in self.loads)

    @property
    def grid_only(self) -> list[str]:
        """The names of the loads that are shed while no grid reaches them."""
        return [load.name for load in self.loads if load.is_grid_only and load.count]

    @functools.cached_property
    def scaled_loads(self) -> frozenset[str]:
        """Those whose demand a shock changes."""
        scaled = {name for cause in self.causes for name in cause.scales}
        return frozenset(load.name for load in self.loads if load.name in scaled)

    @property
    def highest_in_shocks(self) -> float:
        """The most that shocks together multiply any demand by."""
        raised = (
            [max(c.scales.get(name, 1), 1) for c in self.causes] for name in self.scaled_loads
        )
        return max(map(math.prod, raised), default=1.0)

    @property
    def shocks_and_damage(self) -> list[str]:
        """Name the common causes that are no failure of a component's own."""
        return [c.name for c in self.causes if c.damage or c.name in self.control.shocks]

    def rate_factors_on(self, name: str) -> tuple[tuple[str, float], ...]:
        """Return the shocks that multiply a unit's failure rate, each with its factor."""
        return tuple((c.name, c.rate_factors[name]) for c in self.causes if name in c.rate_factors)

    @functools.cached_property
    def customers(self) -> Floats:
        """Each load's share of all customers. It is empty if none are stated."""
        numbers = np.array([*self.customers_by_load.values()], dtype=float)
        return numbers / numbers.sum() if numbers.any() else numbers[:0]

    @property
    def customers_by_load(self) -> dict[str, int]:
        return {load.name: load.count * load.demand.customers for load in self.loads}

    @property
    def has_links(self) -> bool:
        return any(isinstance(node.role, Link) for node in self.nodes)

    @functools.cached_property
    def lines(self) -> tuple[str, ...]:
        """The links with a capacity, which can therefore be full."""
        links = (node for node in self.nodes if isinstance(node.role, Link))
        return tuple(node.name for node in links if node.count and node.rating_kw < np.inf)

    @functools.cached_property
    def perfect_links(self) -> frozenset[str]:
        """Those that always carry any power either way, with no loss."""
        exposed = {*self.switchables, *(name for cause in self.causes for name in cause.affects)}
        plain = [
            node
            for node in self.nodes
            if isinstance(link := node.role, Link)
            and not (link.one_way or link.switch or link.no_load_kw or link.efficiency < 1)
        ]
        return frozenset(
            node.name
            for node in plain
            if node.count
            and (node.rating_kw, node.curve, node.model.levels) == (np.inf, 0, (1.0,))
            and not (node.reactance or node.driver or node.name in exposed or self.controllers)
        )

    @functools.cached_property
    def dc_lines(self) -> list[str]:
        """The links among which power splits by a DC power flow."""
        return [node.name for node in self.nodes if node.reactance]

    @property
    def with_changing_directions(self) -> list[str]:
        """The links whose ratings for the two directions do not keep one ratio."""
        return [n.name for n in self.nodes if n.forward_share and n.forward_share.curve]

    @property
    def with_no_load_loss(self) -> list[str]:
        return [node.name for node in self.nodes if node.no_load_kw]

    def wiring(self, without: Iterable[Node] = ()) -> nx.DiGraph[str]:
        """Return the graph with no link of which there is no copy, and without these."""
        missing = [n for n in self.nodes if isinstance(n.role, Link) and not n.count]
        return self.graph.subgraph(self.graph.nodes - {node.name for node in (*missing, *without)})

    @functools.cached_property
    def feeding_loads(self) -> frozenset[str]:
        """The nodes that can supply a load, with every tie open."""
        graph = self.wiring(without=self.ties).reverse(copy=False)
        return frozenset(downstream(graph, [load.name for load in self.loads]))

    @functools.cached_property
    def members(self) -> tuple[Node, ...]:
        """The nodes as dispatch and the engines track them.

        A *member* is a node, or one of its copies where each has a charge or a start of its own.
        """
        members = []
        for node in self.nodes:
            if node.count > 1 and (
                node.start_trigger is not None or (node.usable_kwh and node.model.is_random)
            ):
                members += [attrs.evolve(node, count=1, copy=copy) for copy in range(node.count)]
            else:
                members.append(node)
        return tuple(members)

    @functools.cached_property
    def stores(self) -> tuple[int, ...]:
        """The members that can hold energy, in the order of their use."""
        found = [(node.order, i) for i, node in enumerate(self.members) if node.usable_kwh]
        return tuple(i for _, i in sorted(found))

    @property
    def store_nodes(self) -> list[Node]:
        return [self.members[member] for member in self.stores]

    @property
    def usable_kwh(self) -> float:
        """What all stores together can give."""
        return sum(node.usable_kwh for node in self.store_nodes)

    @functools.cached_property
    def standby_units(self) -> tuple[int, ...]:
        """The members that must be started, in the order of their start triggers.

        Then come the switches and the loads that wait for a signal in the same way.
        """
        found = [
            (n.start_trigger, i)
            for i, n in enumerate(self.members)
            if n.start_trigger is not None and n.count
        ]
        waiting = (*self.emergency_contacts, *self.ties_by_need, *self.riding_loads)
        return (*(i for _, i in sorted(found)), *waiting)

    @functools.cached_property
    def riding_loads(self) -> tuple[int, ...]:
        """The members that ride through a brief shortfall."""
        return tuple(i for i, node in enumerate(self.members) if node.ride_through_h)

    @functools.cached_property
    def emergency_contacts(self) -> tuple[int, ...]:
        """The members that close when a transfer switch moves."""
        return tuple(i for i, node in enumerate(self.members) if node.transfer)

    def as_written(self, names: Iterable[str]) -> list[str]:
        """Return these names for a message: each once, and a transfer switch for its contacts."""
        contacts = (self.members[i] for i in self.emergency_contacts)
        inner = {name for node in contacts for name in (node.name, node.normal_contact)}
        return [*dict.fromkeys(n.rpartition(".")[0] if n in inner else n for n in names)]

    @property
    def storage_and_standby(self) -> list[str]:
        """The names of the stores and the standby units, for a message."""
        nodes = (self.members[i] for i in (*self.stores, *self.standby_units))
        return self.as_written(node.name for node in nodes if not node.is_tie)

    @property
    def has_storage_or_standby(self) -> bool:
        return bool(self.stores or self.standby_units)

    @property
    def has_turns(self) -> bool:
        """Whether any unit starts in turn, or as the merit order calls for it."""
        units = (self.members[i] for i in self.standby_units)
        return any(n.starts_in_turn or n.start_trigger == StartTrigger.MERIT for n in units)

    @functools.cached_property
    def marks_lost_units(self) -> bool:
        """Whether a tie or another unit may stand in for one with a failed start or no fuel."""
        return bool(self.ties_by_need) or self.has_turns

    def burns(self, node: Node) -> tuple[Burn, Burn]:
        """Return what a running standby unit draws from its own fuel, and from its tank."""
        tank = self.tanks.get(node.standby.tank or "")
        own, shared = node.standby.fuel, tank.fuel if tank else None
        return burn_from(own, node.fuel_curve), burn_from(shared, node.fuel_curve)

    @property
    def fades(self) -> bool:
        return any(node.store.fade_per_yr for node in self.store_nodes)

    @property
    def ages(self) -> bool:
        """Whether `without_ageing` changes it."""
        if any(controller.ages for controller in self.controllers):
            return True
        return self.fades or any(isinstance(m, Ageing) and m.without_ageing for _, m in self.models)

    @functools.cached_property
    def ties(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.is_tie)

    @functools.cached_property
    def ties_by_need(self) -> tuple[int, ...]:
        """The members that are ties, if a supply can be lost with no outage to close them for."""
        can_run_out = any(node.can_run_out for node in self.nodes)
        return tuple(i for i, node in enumerate(self.members) if node.is_tie and can_run_out)

    @functools.cached_property
    def has_faults(self) -> bool:
        """Whether there is a breaker, and a link that can be a short circuit."""
        has_breaker = any(n.switch and n.switch.job == "clear" for n in self.nodes)
        return has_breaker and bool(short_circuiting(self.nodes, self.causes))

    @functools.cached_property
    def switchables(self) -> tuple[str, ...]:
        """The nodes that switching can take out: switches, and the supplies of dead sections."""
        if not self.has_faults:
            return (*(tie.name for tie in self.ties), *self.interlocks)
        supplies = Source | Store
        nodes = (
            n.name
            for n in self.nodes
            if n.count and (n.bounds_faults or isinstance(n.role, supplies))
        )
        return (*nodes, *self.interlocks)

    @functools.cached_property
    def interlocks(self) -> dict[str, str]:
        """The tie of each interlock, which keeps one of `ties_by_need` open at a fault."""
        ties = (self.members[i].name for i in self.ties_by_need)
        return {f"interlock of {name}": name for name in ties}

    @functools.cached_property
    def timed_switches(self) -> list[str]:
        """Those that take time, so that the length of an outage matters."""
        moving = {*self.switchables}
        switches = ((node.name, node.switch) for node in self.nodes if node.name in moving)
        return [
            name
            for name, switch in switches
            if switch and switch.time_h and (switch.job != "clear" or switch.failure_on_demand)
        ]

    @property
    def controllers(self) -> tuple[Bound, ...]:
        return self.control.controllers

    @functools.cached_property
    def first_clocks(self) -> dict[str, int]:
        """Where the copies of each unit whose rates are set begin, and under "" their number."""
        copies = {node.name: node.count for node in self.nodes}
        names = [*dict.fromkeys(name for each in self.controllers for name in each.sets_rates_of)]
        firsts = itertools.accumulate((copies.get(name, 1) for name in names), initial=0)
        return dict(zip([*names, ""], firsts, strict=True))

    def rate_setters(self, name: str) -> list[str]:
        """Name the components and policies whose controllers set a unit's rates."""
        return [*dict.fromkeys(c.owner for c in self.controllers if name in c.sets_rates_of)]

    @property
    def powerless(self) -> list[CommonCause]:
        """The components that carry no power, and can fail."""
        return [c for c in self.causes if c.name in self.control.wholes and not c.affects]

    @property
    def command_row(self) -> int:
        """The length of a row of the controllers' commands."""
        return max(len(self.members), self.first_clocks[""]) if self.controllers else 0

    @property
    def is_never_at_rest(self) -> bool:
        """Whether ample supply does not tell that nothing starts, so that no time is skipped."""
        firm = [n for n in self.nodes if n.is_firm]
        return bool(self.controllers) or any(
            (node.rank and (node.rank.curve or node.start_trigger is not None))
            or (node.follow and node.follow.spinning_reserve and firm)
            for node in self.nodes
        )

    @property
    def has_memory(self) -> bool:
        """Whether the present depends on the past through more than the units' states."""
        return self.has_storage_or_standby or bool(self.controllers)

    @property
    def with_memory(self) -> list[str]:
        """The names of the stores, the standby units and the controllers."""
        return [*dict.fromkeys([*self.storage_and_standby, *self.control.owners])]

    @functools.cached_property
    def processes(self) -> tuple[tuple[StateModel, int], ...]:
        """Every model that changes state, with its number of independent copies."""
        models = [(node.model, node.count) for node in self.nodes]
        models += [(cause.model, 1) for cause in self.causes]
        return tuple((model, count) for model, count in models if model.is_random and count)

    @property
    def changes_per_h(self) -> float:
        return sum(count * model.changes_per_h for model, count in self.processes)

    @functools.cached_property
    def is_random(self) -> bool:
        probabilities = [node.failure_on_demand for node in self.nodes if node.count]
        return bool(self.processes or self.controllers) or any(0 < p < 1 for p in probabilities)

    @property
    def seasonal(self) -> list[str]:
        return [name for name, model in self.models if model.is_seasonal]
