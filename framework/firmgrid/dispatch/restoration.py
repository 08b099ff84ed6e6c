"""Which ties restore supply.

A tie closes where it joins a load that has lost any of its normal supply to one that works. What it
then carries is left to dispatch. It stays open only where it could never be of use.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Bools, Floats, Ints, floats, ints
from firmgrid.dispatch.batch import PLAIN_S, TRACE_KW, Dispatcher, dispatch_energised, effort
from firmgrid.dispatch.network import TOLERANCE, Network, build_network, elements_of
from firmgrid.dispatch.reach import DOWNSTREAM, UPSTREAM
from firmgrid.kernels.eager import Eager, Prepared
from firmgrid.kernels.marks import entry_kernel, inlined_kernel, kernel
from firmgrid.model.components.roles import Demand, Link, Role, Source, Store
from firmgrid.model.network.contingencies import serves
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant


class _Trials(NamedTuple):
    """The network in which ties are tried. Its elements are the plant's nodes."""

    net: Network
    first_neighbour: Ints
    neighbours: Ints
    """Those that each node feeds, and then those that feed each."""
    is_link: Ints
    least_copies: Floats
    """With so many a node counts as a supply."""
    loads: Ints
    rounding_kw: Floats
    cases_kw: Floats
    """Rows of one copy's power. The first have the demand that a kind of supply normally serves."""
    normal_cases: int

    # Working space.
    kw: Floats
    unserved_kw: Floats
    is_deprived: Ints
    is_shed: Ints
    is_reached: Ints
    stack: Ints


class Restoration:
    def __init__(self, plant: Plant) -> None:
        self._column = {node.name: column for column, node in enumerate(plant.nodes)}
        self._counts = floats(node.count for node in plant.nodes)
        self._times_h = {tie.name: tie.switch.time_h for tie in plant.ties if tie.switch}
        trials = _build_trials(plant, self._column, self._copies(frozenset(self._times_h)))
        self._trials = Prepared(trials)
        self._plain_s = effort(trials.net) * PLAIN_S * len(trials.cases_kw) / len(self._counts)
        self.needed = functools.lru_cache(2**14)(self._needed)

    def _needed(
        self, ties: frozenset[str], out: frozenset[str], lost: frozenset[tuple[str, float]]
    ) -> frozenset[str]:
        """Return which of `ties` to close. They are all among the nodes that are `out`."""
        if not ties:
            return ties
        # Of two that would each do, the quicker one is kept.
        in_turn = sorted(ties, key=lambda tie: (self._times_h[tie], tie), reverse=True)
        columns, is_closed = ints(self._column[tie] for tie in in_turn), np.ones(len(ties))
        arguments = self._trials, columns, self._copies(out - ties, lost)
        _CHOOSE_TIES((1 + len(ties)) * self._plain_s, arguments, (is_closed,))
        return frozenset(tie for tie, closes in zip(in_turn, is_closed, strict=True) if closes)

    def _copies(
        self, out: frozenset[str], lost: frozenset[tuple[str, float]] = frozenset()
    ) -> Floats:
        copies = self._counts.copy()
        for name, share in lost:
            left = copies[self._column[name]] - share
            copies[self._column[name]] = left if left > 1e-9 else 0.0
        for name in out:
            copies[self._column[name]] = 0.0
        return copies


def _build_trials(plant: Plant, column: dict[str, int], all_up: Floats) -> _Trials:
    nodes, is_load = plant.nodes, np.array([isinstance(n.role, Demand) for n in plant.nodes])
    # Loads have equal priority here, so that each one that a loss of supply affects is shed.
    elements = [
        element._replace(role=Demand(demand_kw=0) if asks else _untied(element.role))
        for element, asks in zip(elements_of(plant, nodes), is_load, strict=True)
    ]
    net = build_network(elements, plant.graph)
    at_worst_kw = floats(_least_kw(plant, node) for node in nodes)
    kinds_kw = [
        [_most_kw(n, counts) if n.start_trigger is None or started else 0.0 for n in nodes]
        for counts in _KINDS_OF_SUPPLY
        for started in (False, True)
    ]
    normal_kw = np.unique(np.vstack([kinds_kw, at_worst_kw]), axis=0)
    lacking_kw = Dispatcher(net).unserved_kw(np.where(all_up > 0, normal_kw, 0.0) * all_up)
    normal_kw[:, is_load] -= lacking_kw / np.maximum(all_up[is_load], 1)
    cases_kw = np.vstack([normal_kw.clip(0), at_worst_kw])
    is_needed = np.ones(len(cases_kw), bool) if plant.dc_lines else _are_hardest(cases_kw, is_load)
    neighbours = [
        [column[other] for other in side[node.name]]
        for side in (plant.graph.succ, plant.graph.pred)
        for node in nodes
    ]
    return _Trials(
        net=net,
        first_neighbour=np.cumsum([0, *map(len, neighbours)], dtype=np.int64),
        neighbours=ints(other for own in neighbours for other in own),
        is_link=ints(isinstance(node.role, Link) for node in nodes),
        # A transfer to a standby unit is made before it is known whether that starts.
        least_copies=floats(
            1e-9 * (n.start_trigger is None) if n.is_supply else np.inf for n in nodes
        ),
        loads=ints(np.flatnonzero(is_load)),
        rounding_kw=10 * TOLERANCE * all_up[is_load] * at_worst_kw[is_load],
        cases_kw=cases_kw[is_needed].ravel(),
        normal_cases=int(is_needed[:-1].sum()),
        kw=np.zeros(len(nodes)),
        unserved_kw=np.zeros(is_load.sum()),
        is_deprived=np.zeros(is_load.sum(), dtype=np.int64),
        is_shed=np.zeros(is_load.sum(), dtype=np.int64),
        is_reached=np.zeros(len(nodes), dtype=np.int64),
        stack=np.zeros(len(nodes), dtype=np.int64),
    )


def _are_hardest(cases_kw: Floats, is_load: Bools) -> Bools:
    """Flag the cases for which no earlier one has the same demand, and nowhere more power.

    Where power takes any route, the others shed no load that these do not.
    """
    covers = np.where(is_load, cases_kw[:, None] == cases_kw, cases_kw[:, None] <= cases_kw)
    return np.asarray(~np.triu(covers.all(axis=2), 1).any(axis=0))


@entry_kernel("the choice of ties")
def _choose_ties(trials: _Trials, ties: Ints, copies: Floats, is_closed: Floats) -> None:
    """Open one tie after another that is of no use, until each that is left is of use."""
    for number in range(len(ties)):
        is_closed[number], copies[ties[number]] = copies[ties[number]], 0.0
    is_any_deprived = _find_shed(trials, copies, trials.normal_cases, trials.is_deprived)
    for number in range(len(ties)):
        is_closed[number] *= is_any_deprived
        copies[ties[number]] = is_closed[number]
    number, since_opening = 0, 0
    while is_any_deprived and since_opening < len(ties):
        copies[ties[number]], since_opening = 0.0, since_opening + 1
        if is_closed[number] and not _is_of_use(trials, ties[number], copies):
            is_closed[number], since_opening = 0.0, 1
        copies[ties[number]], number = is_closed[number], (number + 1) % len(ties)


@inlined_kernel
def _is_of_use(trials: _Trials, tie: int, copies: Floats) -> bool:
    """Tell whether an open tie leads from a supply to a deprived load that may need it."""
    nodes, is_dispatched, first = len(copies), False, trials.first_neighbour
    for position in range(first[nodes + tie], first[nodes + tie + 1]):
        start = trials.neighbours[position]
        _reach(trials, copies, tie, start, DOWNSTREAM)
        if not _reaches_any(trials, trials.is_deprived):
            continue
        if not is_dispatched:
            _find_shed(trials, copies, len(trials.cases_kw) // nodes, trials.is_shed)
            is_dispatched = True
        if _reaches_any(trials, trials.is_shed):
            _reach(trials, copies, tie, start, UPSTREAM)
            for node in range(nodes):
                if trials.is_reached[node] and copies[node] >= trials.least_copies[node]:
                    return True
    return False


@kernel
def _reach(trials: _Trials, copies: Floats, tie: int, start: int, direction: int) -> None:
    """Flag what a tie feeds at its other ends than `start`, or upstream what feeds it there."""
    nodes, is_reached, stack, waiting = len(copies), trials.is_reached, trials.stack, 1
    for node in range(nodes):
        is_reached[node] = 0
    stack[0] = tie
    while waiting:
        waiting -= 1
        node = stack[waiting]
        row = direction * nodes + node
        for position in range(trials.first_neighbour[row], trials.first_neighbour[row + 1]):
            other = trials.neighbours[position]
            passes = copies[other] > 0 or not trials.is_link[other]
            if node == tie:
                passes = passes and (other == start) == (direction == UPSTREAM)
            if passes and not is_reached[other]:
                is_reached[other], stack[waiting], waiting = 1, other, waiting + 1


@inlined_kernel
def _reaches_any(trials: _Trials, by_load: Ints) -> bool:
    found = 0
    for load in range(len(by_load)):
        found |= by_load[load] & trials.is_reached[trials.loads[load]]
    return found > 0


@kernel
def _find_shed(trials: _Trials, copies: Floats, cases: int, is_shed: Ints) -> bool:
    """Flag the loads that are shed in any of the first cases, and tell whether there are any."""
    nodes, found = len(copies), False
    for load in range(len(is_shed)):
        is_shed[load] = 0
    for case in range(cases):
        for node in range(nodes):
            trials.kw[node] = copies[node] and copies[node] * trials.cases_kw[case * nodes + node]
        dispatch_energised(trials.net, trials.kw, trials.unserved_kw)
        for load in range(len(is_shed)):
            if trials.unserved_kw[load] > trials.rounding_kw[load]:
                is_shed[load], found = 1, True
    return found


_CHOOSE_TIES = Eager(_choose_ties)


def _untied(role: Role) -> Role:
    return Link(efficiency=role.efficiency) if isinstance(role, Link) else role


def _is_dispatchable(node: Node) -> bool:
    return isinstance(node.role, Source) and (node.is_scheduled or not node.role.must_take)


_KINDS_OF_SUPPLY: tuple[Callable[[Node], bool], ...] = (
    lambda node: node.is_grid,
    _is_dispatchable,
    lambda node: isinstance(node.role, Source),
    lambda node: True,
)
"""The loss of any kind counts, with or without the standby units.

So neither a generator nor PV hides that the grid is gone.
"""


def _most_kw(node: Node, counts: Callable[[Node], bool]) -> float:
    """Return one copy's highest power. A store that does not count still forms a grid."""
    if not isinstance(node.role, Source | Store):
        return node.rating_kw
    if not node.is_supply:
        return 0.0
    return node.full_power.peak if counts(node) else TRACE_KW * isinstance(node.role, Store)


def _least_kw(plant: Plant, node: Node) -> float:
    """Return one copy's lowest power while it is in service, or a load's highest."""
    if isinstance(node.role, Demand):
        return node.rating_kw
    if isinstance(node.role, Store) or node.start_trigger is not None:
        return 0.0
    share = min(
        float(year.curves[node.curve].min(initial=1.0, where=serves(year, node)))
        for year in plant.years
    )
    return share and share * node.rating_kw
