"""The dispatch model of a plant, and the layout of its inputs and results.

A *result* is a flat row of numbers that holds one operating point. A *member* is an entry of
`Plant.members`: a component, or one copy of it where each has a state of its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.full_links import words_for
from firmgrid.dispatch.network import Network, build_network, elements_of, flag_vertices
from firmgrid.kernels.marks import room_for_code
from firmgrid.model.components.roles import Demand, Source, Store
from firmgrid.model.control.panel import NO_COMMAND
from firmgrid.model.plant.nodes import Node, Scaled, StartTrigger
from firmgrid.model.plant.plant import Plant

# The merit order, from the first used to the last. A store adds its rank among the stores.
MUST_TAKE, SELF_USE, GRID, FIRM, STANDBY, BACKUP = (merit << 32 for merit in range(6))
SHAVING, BEYOND_LIMIT = (GRID + (quarters << 30) for quarters in (1, 2))
"""Under controllers: a store that shaves peaks, and what a grid gives beyond its peak limit."""
RANKED, FOLLOWING_STORE, FOLLOWING_ENGINE = GRID - 2**30, FIRM + 2**31, FIRM + 3 * 2**30
RANK_SPAN = 2**29
"""A source with a rank adds up to this to the first of those, or to the last."""
NEVER, BACKUPS_ONLY, TO_RESERVE, ALWAYS = range(4)
"""How far an injection charges stores. Under load following, it charges those that are left out."""

# A store's mode is a sum of these flags. With neither of the last two it is at its reserve.
EMPTY, FULL, BELOW, ABOVE = 1, 2, 4, 8
LOW = 16
"""A further flag: under load following, the engines are to serve before it."""
RUNNING, CLOSED_FOR_OUTAGE = 1, 2
"""The mode of a standby unit that has started. That of a tie in `ties` is a sum of both."""
LOST = 4
"""Where others may stand in for it, that of a source that has failed to start, or has no fuel."""
STARTING_UP = 8
"""That of a unit that starts in turn, during its start delay."""

# A result holds the shortfall of the system and of each load, and then a row for each member.
FLOW, CURTAILMENT, GAIN, NEEDED, AVAILABLE = range(5)
"""A member's row: its output, negative if it takes power; its curtailed must-take power; the rate
at which its flow charges it, before self-discharge; and whether a standby unit is needed, and
whether it is available. An empty store is needed if it is to charge before it gives power again.
A load gains by the extra demand that is served, and loses by the deferrable demand that is not.
"""
ROW = 5
WASTE = GAIN
"""For what is no store: an engine's dumped power, or a link's no-load loss."""

# The inputs of dispatch: a row of each, with a value for each member. The secondary limit is a
# store's charging power, a grid's export limit, a scheduled source's power while islanded,
# or a link's no-load loss.
# For a load under a controller, it is zero during the load's own outages.
OUTPUT_LIMIT, SECONDARY_LIMIT, SETPOINT = range(3)


class DispatchModel(NamedTuple):
    """The flow network of a plant's members, with their storage and standby data."""

    net: Network
    code: Ints
    has_flows: bool
    """Whether a result holds the members' flows, beside the shortfalls."""
    has_block_loads: bool
    """Whether any load is served in full or not at all."""
    has_equal_merits: bool
    """Whether two injections have the same merit, and it matters which gives the power."""
    rows_at: int
    full_at: int
    """Where it has a bit for each line that is full."""
    readings_at: int
    """For controllers, where it has each member's power before commands, and then its islanding."""
    triggers_at: int
    """Where a result says which stores each cycle-charging generator can charge."""
    refuel_at: int
    """Where it says whether each standby unit can be refuelled, if any has limited fuel."""
    off_grid_at: int
    """Where it says whether each load point is off the grid, if grid outages are counted."""
    width: int

    line_of: Ints
    """By member, its place in `Plant.lines`, or -1."""
    grids: Ints
    with_island_mode: Ints
    """The members that operate differently while they are islanded."""
    off_grid: Ints
    """By vertex, whether no grid reaches it even with all components up."""
    all_closed_kw: Floats
    """The members' powers with every link closed and in service."""
    has_load: Ints
    """By vertex, whether it has a load that is served in an island."""
    counts_loss: Ints
    """By load, whether what it lacks is loss of load."""
    settles_loss: bool
    """Whether the loss of load may differ from the shortfalls of dispatch."""
    on_grid_loads: Ints
    """If grid outages are counted, each load's member, or -1 if no grid ever reaches it."""
    standby_units: Ints
    start_trigger: Ints
    forms_grid: Ints
    has_grid: Ints
    """These three are by standby unit. The last is whether it backs up a grid."""
    marks_lost_units: bool
    has_turns: bool
    """Whether any unit starts in turn, or by the merit order."""
    committed: Ints
    """The standby units that the merit order starts."""
    starts_in_turn: Ints
    is_scheduled: Ints
    component: Ints
    spinning_reserve: Floats
    """These four are by standby unit. Copies have the same component."""
    ranked: Ints
    has_changing_directions: bool
    has_changing_merits: bool
    standby_sources: Ints
    emergency_contacts: Ints
    ties: Ints
    riding_loads: Ints
    """The standby units are these four in turn. The ties are those that close by need."""
    riding_load_points: Ints
    normal_contacts: Ints
    """By transfer switch, as `emergency_contacts` is."""
    stores: Ints
    store_stage: Ints
    """Where each group of stores with the same rank begins."""
    floor_kwh: Floats
    usable_kwh: Floats
    charge_gain: Floats
    discharge_cost: Floats
    leak_per_h: Floats
    low_soc: Floats
    kind_of_supply: Ints
    """Each injection's merit by default."""
    charges: Ints
    first_charging: int
    """The least of `charges` by which any store is charged."""
    last_chargers: Ints
    """The generators that would be started, or loaded, only to charge what a grid cannot."""

    commands: Floats
    """Those of the controllers that are in force, laid out as in their panel. Empty with none."""
    command_row: int
    first_member: Ints
    """Of each node."""
    gives_secondary: Ints
    """By member, whether its secondary limit is on what it gives."""

    # Working space.
    kw: Floats
    working_kw: Floats
    """As `kw`, but with the power that each store would have if it were not empty."""
    trial_kw: Floats
    trial_unserved_kw: Floats
    base_kw: Floats
    forming_kw: Floats
    turn: Ints
    least_unserved_kw: Floats
    on_grid: Ints
    with_ties_closed: Floats
    unserved_kw: Floats
    lost_kw: Floats
    """By load, the shortfall of the operating point that is loss of load."""
    injection_kw: Floats
    injection_unlimited: Ints


def build_dispatch_model(
    plant: Plant, tracks_flows: bool = False, counts_grid_outages: bool = False
) -> DispatchModel:
    members = plant.members
    with_island_mode = [i for i, node in enumerate(members) if node.has_island_mode and node.count]
    has_flows = (
        tracks_flows
        or plant.has_memory
        or bool(with_island_mode or plant.with_no_load_loss or plant.with_changing_directions)
    )
    elements, is_controlled = elements_of(plant, members), bool(plant.controllers)
    if has_flows:
        elements = [
            element._replace(
                merits=_merits(node, plant),
                injection_owner=_owner(node, is_controlled),
                min_load_kw=node.min_load_kw,
                has_no_load_loss=node.no_load_kw > 0,
            )
            for element, node in zip(elements, members, strict=True)
        ]
    ranked = [i for i, node in enumerate(members) if node.rank and has_flows]
    net = build_network(elements, plant.graph, has_flows, tracks_flows)
    standby_units = [members[i] for i in plant.standby_units]
    stores, units = [members[i] for i in plant.stores], [node.name for node in standby_units]
    start_triggers = [
        StartTrigger.SHORTFALL if node.start_trigger is None else node.start_trigger
        for node in standby_units
    ]
    rows_at = len(plant.loads) + 1
    full_at = rows_at + ROW * len(members) * has_flows
    readings_at = full_at + words_for(len(plant.lines))
    line_of = {name: line for line, name in enumerate(plant.lines)}
    triggers_at = readings_at + 2 * len(members) * is_controlled
    triggered = sum(start_trigger <= StartTrigger.CHARGE for start_trigger in start_triggers)
    runs = [len(list(run)) for _, run in groupby(node.order for node in stores)]
    refuel_at = triggers_at + triggered * len(stores)
    off_grid_at = refuel_at + len(standby_units) * any(
        n.standby.fuel or n.standby.tank for n in standby_units
    )
    read_merits = net.merit
    if not (tracks_flows or is_controlled or ranked or any(node.follow for node in members)):
        with_memory = [*plant.stores, *(i for i in plant.standby_units if members[i].is_supply)]
        arcs = [*net.usual_arc[with_memory], *net.other_arc[with_memory], *net.min_load_arc]
        read_merits = net.merit[np.isin(net.merit, net.merit[ints(arcs) >> 1])]
    names = [node.name for node in members]
    copies_apart = [len(list(run)) for _, run in groupby(names)]
    return DispatchModel(
        net=net,
        code=room_for_code(),
        has_flows=has_flows,
        has_block_loads=bool(net.stage_blocks.any()),
        has_equal_merits=len(set(read_merits)) < len(read_merits),
        rows_at=rows_at,
        full_at=full_at,
        readings_at=readings_at,
        triggers_at=triggers_at,
        refuel_at=refuel_at,
        off_grid_at=off_grid_at,
        width=off_grid_at + rows_at * counts_grid_outages,
        line_of=ints(line_of.get(name, -1) for name in names),
        grids=net.grids,
        with_island_mode=ints(with_island_mode),
        off_grid=flag_vertices(net, [node.name in plant.off_grid for node in members]),
        all_closed_kw=floats(node.count for node in members),
        has_load=1 - flag_vertices(net, [n.is_grid_only or not _ever_asks(n) for n in members]),
        counts_loss=ints(load.name not in plant.unjudged for load in plant.loads),
        settles_loss=bool(plant.unjudged or len(net.grid_only) or is_controlled),
        on_grid_loads=ints(
            members.index(load) if load.name in plant.on_grid else -1
            for load in plant.loads * counts_grid_outages
        ),
        standby_units=ints(plant.standby_units),
        start_trigger=ints(start_triggers),
        forms_grid=ints(bool(elements[i].forms_grid) for i in plant.standby_units),
        has_grid=ints(node.name in plant.feeding_on_grid for node in standby_units),
        standby_sources=ints(i for i in plant.standby_units if isinstance(members[i].role, Source)),
        emergency_contacts=ints(plant.emergency_contacts),
        normal_contacts=ints(
            names.index(members[i].normal_contact) for i in plant.emergency_contacts
        ),
        marks_lost_units=plant.marks_lost_units,
        has_turns=plant.has_turns,
        committed=ints(n for n, t in enumerate(start_triggers) if t == StartTrigger.MERIT),
        starts_in_turn=ints(node.starts_in_turn for node in standby_units),
        is_scheduled=ints(node.is_scheduled for node in standby_units),
        component=ints(units.index(name) for name in units),
        spinning_reserve=floats(
            n.follow.spinning_reserve if n.follow else 0 for n in standby_units
        ),
        ranked=ints(ranked),
        has_changing_directions=bool(plant.with_changing_directions),
        has_changing_merits=bool(ranked) or any(node.follow for node in stores),
        ties=ints(plant.ties_by_need),
        riding_loads=ints(plant.riding_loads),
        riding_load_points=ints(plant.load_points[names[i]] for i in plant.riding_loads),
        stores=ints(plant.stores),
        store_stage=np.cumsum([0, *runs], dtype=np.int64),
        floor_kwh=floats(node.floor_kwh for node in stores),
        usable_kwh=floats(node.usable_kwh for node in stores),
        charge_gain=floats(node.store.charge_efficiency for node in stores),
        discharge_cost=floats(1 / node.store.discharge_efficiency for node in stores),
        leak_per_h=floats(node.store.self_discharge_per_h for node in stores),
        low_soc=floats(node.low_soc for node in stores),
        kind_of_supply=net.merit.copy(),
        charges=_charges(net, members),
        first_charging=BACKUPS_ONLY
        if any(n.follow for n in members) and any(not n.follow for n in stores)
        else TO_RESERVE,
        last_chargers=ints(
            i
            for i, node in enumerate(members)
            if node.charges_stores and node.is_generator and not node.cycle
        ),
        commands=np.repeat(NO_COMMAND, plant.command_row),
        command_row=plant.command_row,
        first_member=np.cumsum([0, *copies_apart], dtype=np.int64),
        gives_secondary=ints(node.is_scheduled for node in members),
        kw=np.zeros(len(members)),
        working_kw=np.zeros(len(members)),
        trial_kw=np.zeros(len(members)),
        trial_unserved_kw=np.zeros(len(plant.loads)),
        base_kw=np.zeros(len(members)),
        forming_kw=np.zeros(len(members)),
        turn=np.zeros(sum(not node.is_link for node in standby_units), dtype=np.int64),
        least_unserved_kw=np.zeros(2 * len(plant.loads)),
        on_grid=np.zeros(len(members), dtype=np.int64),
        with_ties_closed=np.zeros(len(standby_units)),
        unserved_kw=np.zeros(len(plant.loads)),
        lost_kw=np.zeros(len(plant.loads)),
        injection_kw=np.zeros(len(net.merit)),
        injection_unlimited=np.zeros(len(net.merit), dtype=np.int64),
    )


def dispatch_inputs(plant: Plant) -> list[Scaled]:
    """Return the rows `OUTPUT_LIMIT`, `SECONDARY_LIMIT` and `SETPOINT`, one after another.

    The powers are those of one copy that is up. A setpoint is a reserve, a schedule, a rank, or a
    link's forward share of its two ratings.
    """
    rows: tuple[list[Scaled], ...] = ([], [], [])
    for node in plant.members:
        acts = node.usable_kwh or not isinstance(node.role, Store)
        first = Scaled(node.rating_kw if acts else 0.0, node.curve)
        rows[OUTPUT_LIMIT].append(first)
        is_controlled_load = plant.controllers and isinstance(node.role, Demand)
        rows[SECONDARY_LIMIT].append(
            Scaled(1.0, node.in_service) if is_controlled_load else node.secondary_rating
        )
        rows[SETPOINT].append(
            first
            if node.start_trigger == StartTrigger.SCHEDULE
            else node.reserve or node.rank or node.forward_share or Scaled(0, 0)
        )
    return [entry for row in rows for entry in row]


def _ever_asks(node: Node) -> bool:
    return isinstance(node.role, Demand) and node.count * node.rating_kw > 0


def _merits(node: Node, plant: Plant) -> tuple[int, int]:
    if isinstance(node.role, Store):
        return BACKUP + node.order, (SELF_USE if node.reserve else BACKUP) + node.order
    if not isinstance(node.role, Source):
        return 0, 0
    if node.follow:
        return (FOLLOWING_ENGINE + RANK_SPAN * (node.rank is None),) * 2
    if node.rank:
        return RANKED, BEYOND_LIMIT if node.is_grid and plant.controllers else RANKED
    if node.start_trigger == StartTrigger.SHORTFALL:
        return STANDBY, STANDBY
    if node.is_grid and plant.controllers:
        return GRID, BEYOND_LIMIT
    merit = MUST_TAKE if node.role.must_take else GRID if node.role.is_grid else FIRM
    return merit, FIRM if node.has_island_mode else merit


def _owner(node: Node, is_controlled: bool) -> str:
    """Return what supplies must have in common, beside their merit, to share an injection."""
    if node.min_load_kw or node.rank or (node.follow and isinstance(node.role, Store)):
        return f"{node.name}#{node.copy}"
    return node.name if is_controlled else "" if node.charges_stores else "no charger"


def _charges(net: Network, members: Sequence[Node]) -> Ints:
    charges = np.where(net.merit <= MUST_TAKE, ALWAYS, NEVER)
    for member, node in enumerate(members):
        if node.charges_stores or node.charges_backups:
            arc = (net.other_arc if node.is_scheduled else net.usual_arc)[member]
            level = TO_RESERVE if node.charges_stores else BACKUPS_ONLY
            charges[arc >> 1] = max(charges[arc >> 1], level)
    return ints(charges)
