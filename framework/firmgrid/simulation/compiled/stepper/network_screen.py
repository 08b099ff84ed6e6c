"""Adequacy screening in a network: proving that no load is shed, with no dispatch.

Where power takes any route among a few buses, each *cut* is tested: a set of buses, whose supply
and lines must cover its demand. In any other mesh, each bus serves its own loads first and the
others give in proportion to what they have left. Distribution factors then tell up to which load
level the lines can carry that. Where one cannot, power is shifted between buses. Those outputs,
scaled down, prove every lower level. So an outage at a bus only lowers the level that is proven,
and flows are worked out again when the load is above it.

Only the firm sources at the buses count. What a screen cannot prove is left to dispatch.

Source: the cut conditions, Ahuja et al. (1993). See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, ints
from firmgrid.dispatch.factors import (
    Mesh,
    add_flows,
    apply_outages,
    find_factors,
    note_outage,
    prepare_outages,
)
from firmgrid.kernels.marks import inlined_kernel, kernel, kernel_apart
from firmgrid.simulation.compiled.stepper.dispatch_cache import working_copies
from firmgrid.simulation.compiled.stepper.system_state import (
    HASH,
    HASH_BEFORE,
    LAST_ENTERED,
    SystemState,
)
from firmgrid.simulation.compiled.stepper.tables import Tables

NO_SCREEN, BY_CUTS, BY_FACTORS = range(3)
OWN, SURPLUS, DEMAND, USED = range(4)
"""Power that buses need themselves, the rest, the peak demand, and the used share of the rest."""
PROVEN, AT_MOST, GIVEN_UP = range(4, 7)
"""The load level that is proven, that the supply could serve, and from which no proof is sought."""
HAS_CHANGED, IS_WHOLE = range(7, 9)
_MOST_SHIFTS, _LEAST_RELIEF = 24, 0.01
_ROOM = 0.02
"""A line is relieved to this share below its rating, so that the next shift seldom undoes that."""
SAFE = 1e-9
"""The share of the peak demand that is allowed for the drift of running sums."""
UNUSED = np.zeros(0)


class NetworkScreen(NamedTuple):
    code: Ints
    kind: int
    member_of: Ints
    """By state, or -1 for that of a shock or a switch."""
    seen: Ints
    working: Floats
    """The hash of the state that the sums are for, and each member's working copies in it."""
    kw: Floats
    """By member, what a copy gives: to each cut, or at the least to its bus or as a line."""
    limit: Floats
    """By row, the reserve margin of each cut, or the load level."""
    sums: Floats
    """The power that each cut lacks, or the totals and the levels that `OWN` and the rest name."""

    # The rest is for distribution factors.
    mesh: Mesh
    worked_rows: int = 0
    """Later rows cover long spans, whose peak is too seldom near to be worth a new proof."""
    place: Ints = ints([])
    """By member, its bus; or its line, counted on from the buses; or -1."""
    supply_kw: Floats = UNUSED
    counted_kw: Floats = UNUSED
    """By bus, the supply that the sums and the flows are for."""
    demand_kw: Floats = UNUSED
    output_kw: Floats = UNUSED
    proven_kw: Floats = UNUSED
    """By bus, the output that the proof takes for each unit of the load level."""
    supply_flow_kw: Floats = UNUSED
    own_flow_kw: Floats = UNUSED
    surplus_flow_kw: Floats = UNUSED
    directions: Floats = UNUSED
    """A row of the lines' forward ratings, as shares of their power, and one of the reverse."""
    forward_kw: Floats = UNUSED
    reverse_kw: Floats = UNUSED
    shapes: Floats = UNUSED
    """For each shape of demand, its peak and its least ratio to the load level."""
    shape_flow_kw: Floats = UNUSED
    highest_kw: Floats = UNUSED
    lowest_kw: Floats = UNUSED


@inlined_kernel
def is_proven_adequate(
    screen: NetworkScreen, tables: Tables, system: SystemState, row: int
) -> bool:
    if screen.seen[0] != system.counters[HASH]:
        _follow(screen, tables, system)
    if screen.kind == BY_FACTORS:
        if screen.limit[row] < screen.sums[PROVEN]:
            return True
        return row < screen.worked_rows and _prove(screen, screen.limit[row] + SAFE)
    cuts, any_short = len(screen.sums), False
    margins_kw = screen.limit[row * cuts : (row + 1) * cuts]
    for cut in range(cuts):
        any_short |= screen.sums[cut] > margins_kw[cut]
    return not any_short


@kernel
def _follow(screen: NetworkScreen, tables: Tables, system: SystemState) -> None:
    """Bring the sums up to date. After a single event, only one member can have changed."""
    counters, first, end = system.counters, 0, len(screen.working)
    if screen.seen[0] == counters[HASH_BEFORE] and screen.member_of[counters[LAST_ENTERED]] >= 0:
        first = screen.member_of[counters[LAST_ENTERED]]
        end = first + 1
    screen.seen[0], any_line = counters[HASH], False
    for member in range(first, end):
        working = working_copies(tables, system.copies, member)
        lost, screen.working[member] = screen.working[member] - working, working
        if not lost:
            continue
        if screen.kind == BY_CUTS:
            cuts = len(screen.sums)
            kw = screen.kw[member * cuts : (member + 1) * cuts]
            for cut in range(cuts):
                screen.sums[cut] += lost * kw[cut]
        elif screen.place[member] >= screen.mesh.buses:
            line, any_line = screen.place[member] - screen.mesh.buses, True
            reverse = screen.directions[len(screen.forward_kw) + line]
            screen.forward_kw[line] = working * screen.kw[member] * screen.directions[line]
            screen.reverse_kw[line] = working * screen.kw[member] * reverse
        elif screen.place[member] >= 0:
            bus, sums = screen.place[member], screen.sums
            screen.supply_kw[bus] = max(screen.supply_kw[bus] - lost * screen.kw[member], 0.0)
            if screen.supply_kw[bus] < sums[PROVEN] * screen.proven_kw[bus]:
                sums[PROVEN] = screen.supply_kw[bus] / screen.proven_kw[bus]
            sums[HAS_CHANGED] = 1
    if any_line:
        screen.mesh.out[0], forward_kw, reverse_kw = 0, screen.forward_kw, screen.reverse_kw
        for line in range(len(forward_kw)):
            if not (forward_kw[line] or reverse_kw[line]):
                note_outage(screen.mesh, line)
        screen.sums[IS_WHOLE] = prepare_outages(screen.mesh)
        screen.sums[PROVEN], screen.sums[HAS_CHANGED] = 0.0, 1


@kernel_apart(lambda screen: screen.kind == BY_FACTORS, vectorises=True)
def _prove(screen: NetworkScreen, level: float) -> bool:
    sums = screen.sums
    if sums[HAS_CHANGED]:
        sums[HAS_CHANGED], supply_kw, counted_kw = 0, screen.supply_kw, screen.counted_kw
        for bus in range(len(supply_kw)):
            if supply_kw[bus] != counted_kw[bus]:
                _count_supply(screen, bus)
        _prove_in_proportion(screen)
    if sums[PROVEN] < level < sums[GIVEN_UP]:
        _prove_by_redispatch(screen, level)
    return bool(level <= sums[PROVEN])


@inlined_kernel
def _count_supply(screen: NetworkScreen, bus: int) -> None:
    before_kw, now_kw, demand_kw = (
        screen.counted_kw[bus],
        screen.supply_kw[bus],
        screen.demand_kw[bus],
    )
    own_kw, screen.counted_kw[bus] = min(now_kw, demand_kw) - min(before_kw, demand_kw), now_kw
    surplus_kw = now_kw - before_kw - own_kw
    screen.sums[OWN] += own_kw
    screen.sums[SURPLUS] += surplus_kw
    if own_kw:
        add_flows(screen.mesh, bus, own_kw, screen.own_flow_kw)
    if surplus_kw:
        add_flows(screen.mesh, bus, surplus_kw, screen.surplus_flow_kw)


@inlined_kernel
def _share_out(screen: NetworkScreen, scale: float) -> None:
    """Set the outputs and their flows, for this share of the most that the supply could serve."""
    used, supply_kw, demand_kw = screen.sums[USED], screen.supply_kw, screen.demand_kw
    output_kw, flow_kw = screen.output_kw, screen.supply_flow_kw
    own_flow_kw, surplus_flow_kw = screen.own_flow_kw, screen.surplus_flow_kw
    for bus in range(len(output_kw)):
        own_kw = min(supply_kw[bus], demand_kw[bus])
        output_kw[bus] = scale * (own_kw + used * (supply_kw[bus] - own_kw))
    for line in range(len(flow_kw)):
        flow_kw[line] = scale * (own_flow_kw[line] + used * surplus_flow_kw[line])


@inlined_kernel
def _keep_outputs(screen: NetworkScreen, level: float) -> None:
    per_level, proven_kw, output_kw = 1 / level, screen.proven_kw, screen.output_kw
    for bus in range(len(proven_kw)):
        proven_kw[bus] = per_level * output_kw[bus]


@inlined_kernel
def _prove_in_proportion(screen: NetworkScreen) -> None:
    """Find the load level up to which the flows are within all limits, with no redispatch."""
    sums, highest_kw, lowest_kw = screen.sums, screen.highest_kw, screen.lowest_kw
    level = min((sums[OWN] + sums[SURPLUS]) / sums[DEMAND], 1 + 4 * SAFE)
    if level < 1e-6 or not sums[IS_WHOLE]:
        sums[PROVEN] = sums[GIVEN_UP] = 0.0
        return
    given_kw = level * sums[DEMAND]
    used = (given_kw - sums[OWN]) / sums[SURPLUS] if sums[SURPLUS] > SAFE * given_kw else 0.0
    sums[AT_MOST], sums[GIVEN_UP], sums[USED], share = level, level, used, 1.0
    _share_out(screen, 1.0)
    for line in range(len(highest_kw) if _is_overloaded(screen, level) else 0):
        if highest_kw[line] > screen.forward_kw[line]:
            share = min(share, screen.forward_kw[line] / highest_kw[line])
        if -lowest_kw[line] > screen.reverse_kw[line]:
            share = min(share, -screen.reverse_kw[line] / lowest_kw[line])
    sums[PROVEN] = level * share
    _keep_outputs(screen, level)


@inlined_kernel
def _is_overloaded(screen: NetworkScreen, level: float) -> bool:
    """Bound each line's flow at this load level, over all mixes of the shapes of demand."""
    mesh, lines, supplied_kw = screen.mesh, len(screen.forward_kw), screen.supply_flow_kw
    flow_kw, highest_kw, lowest_kw = mesh.flow_kw, screen.highest_kw, screen.lowest_kw
    for shape in range(len(screen.shapes) >> 1):
        share, least = screen.shapes[2 * shape] / screen.sums[DEMAND], screen.shapes[2 * shape + 1]
        taken_kw, kept = screen.shape_flow_kw[shape * lines : (shape + 1) * lines], min(shape, 1)
        for line in range(lines):
            flow_kw[line] = share * supplied_kw[line] - level * taken_kw[line]
        if mesh.out[0]:
            apply_outages(mesh, flow_kw)
        for line in range(lines):
            kw = flow_kw[line]
            highest_kw[line] = kept * highest_kw[line] + kw * (1.0 if kw > 0 else least)
            lowest_kw[line] = kept * lowest_kw[line] + kw * (least if kw > 0 else 1.0)
    overloads, forward_kw, reverse_kw = 0, screen.forward_kw, screen.reverse_kw
    for line in range(lines):
        overloads += highest_kw[line] > forward_kw[line]
        overloads += -lowest_kw[line] > reverse_kw[line]
    return overloads > 0


@kernel
def _prove_by_redispatch(screen: NetworkScreen, level: float) -> None:
    """Relieve one overloaded line after another, by the two buses that bear most on its flow."""
    mesh, sums, output_kw = screen.mesh, screen.sums, screen.output_kw
    _share_out(screen, level / sums[AT_MOST])
    for _ in range(_MOST_SHIFTS):
        if not _is_overloaded(screen, level):
            sums[PROVEN] = level
            _keep_outputs(screen, level)
            return
        worst, excess_kw = 0, 0.0
        for line in range(len(screen.forward_kw)):
            over_kw = screen.highest_kw[line] - (1 - _ROOM) * screen.forward_kw[line]
            if over_kw > abs(excess_kw):
                worst, excess_kw = line, over_kw
            under_kw = screen.lowest_kw[line] + (1 - _ROOM) * screen.reverse_kw[line]
            if -under_kw > abs(excess_kw):
                worst, excess_kw = line, under_kw
        raised, lowered, least, most = 0, 0, math.inf, -math.inf
        find_factors(mesh, worst, mesh.bus_kw)
        for bus in range(mesh.buses):
            factor = mesh.bus_kw[bus] * excess_kw
            if factor < least and output_kw[bus] < screen.supply_kw[bus]:
                raised, least = bus, factor
            if factor > most and output_kw[bus] > 0:
                lowered, most = bus, factor
        if most - least < _LEAST_RELIEF * abs(excess_kw):
            break
        unused_kw = screen.supply_kw[raised] - output_kw[raised]
        kw = min(excess_kw * excess_kw / (most - least), unused_kw, output_kw[lowered])
        output_kw[raised] = output_kw[raised] + kw if kw < unused_kw else screen.supply_kw[raised]
        output_kw[lowered] -= kw
        add_flows(mesh, raised, kw, screen.supply_flow_kw)
        add_flows(mesh, lowered, -kw, screen.supply_flow_kw)
    sums[GIVEN_UP] = level
