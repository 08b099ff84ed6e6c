"""Choosing the screen that suits a network, and laying out its tables."""

from __future__ import annotations

import numpy as np

from firmgrid.arrays import Floats, floats, ints
from firmgrid.dispatch.model import DispatchModel
from firmgrid.kernels.marks import room_for_code
from firmgrid.model.components.roles import Demand
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.network_screen import (
    BY_CUTS,
    BY_FACTORS,
    DEMAND,
    IS_WHOLE,
    NO_SCREEN,
    SAFE,
    UNUSED,
    NetworkScreen,
)
from firmgrid.simulation.compiled.stepper.tables import Tables, worst_by_row

_MOST_BUSES, _MOST_CELLS, _FEW_LINES = 5, 4_000_000, 50
_USEFUL = 0.9
"""The share of the time steps that a screen must pass with nothing failed."""


def build_network_screen(plant: Plant, dispatch: DispatchModel, tables: Tables) -> NetworkScreen:
    members, net = plant.members, dispatch.net
    member_of = np.full(len(tables.level), -1, dtype=np.int64)
    member_of[: tables.first_state[-1]] = np.repeat(
        range(len(members)), np.diff(tables.first_state)
    )
    # Dispatch has its own working space.
    mesh = net.mesh._replace(out=net.mesh.out.copy(), relief=net.mesh.relief.copy())
    none = NetworkScreen(
        room_for_code(),
        NO_SCREEN,
        member_of,
        ints([-1]),
        np.zeros(len(members)),
        UNUSED,
        UNUSED,
        UNUSED,
        mesh,
    )
    needs_more = len(dispatch.on_grid_loads) or plant.grid_only or plant.emergency_contacts
    loses_power = dispatch.leak_per_h.any() or plant.with_no_load_loss
    if not (tables.may_skip and mesh.buses) or tables.one_bus or needs_more or loses_power:
        return none
    if plant.scaled_loads:
        return none
    rows = tables.period_row + 1
    if not plant.dc_lines and mesh.buses <= _MOST_BUSES and rows << mesh.buses <= _MOST_CELLS:
        return _by_cuts(plant, dispatch, tables, none) or none
    lines = [members[link] for link in net.branches[mesh.branch]]
    is_switched = plant.ties or not all(plant.curves[line.curve].all() for line in lines)
    if len(mesh.factors) and not (plant.dc_lines and is_switched):
        return _by_factors(plant, dispatch, tables, none) or none
    return none


def _by_cuts(
    plant: Plant, dispatch: DispatchModel, tables: Tables, screen: NetworkScreen
) -> NetworkScreen | None:
    members, net, mesh = plant.members, dispatch.net, screen.mesh
    bus = mesh.bus_of[net.at]
    forming = [i for i in net.grid_forming.tolist() if members[i].start_trigger is None]
    followers = [i for i in net.grid_following.tolist() if bus[i] >= 0 and bus[i] in bus[forming]]
    sources = [i for i in (*forming, *followers) if bus[i] >= 0 and members[i].is_firm]
    loads = [i for i, node in enumerate(members) if isinstance(node.role, Demand)]
    kw, margins_kw = [], []

    def add_cut(shares: dict[int, Floats | float], demand_kw: Floats | float) -> None:
        kw.append(np.zeros(len(members)))
        margin_kw = np.zeros(plant.segments) - demand_kw - SAFE * plant.ample_kw
        for member, share in shares.items():
            copy_kw = plant.capped_kw(members[member]) * share
            kw[-1][member], margin_kw = copy_kw.max(), margin_kw + members[member].count * copy_kw
        margins_kw.append(margin_kw)

    for cut in range(1, 1 << mesh.buses):
        if own := [members[i] for i in loads if cut >> bus[i] & 1]:
            shares: dict[int, Floats | float] = {i: 1.0 for i in sources if cut >> bus[i] & 1}
            for link, start, end in zip(
                net.branches[mesh.branch], mesh.start, mesh.end, strict=True
            ):
                if cut >> start & 1 != cut >> end & 1:
                    shares[link] = members[link].ratings_by_direction(plant.curves)[
                        cut >> start & 1
                    ]
            add_cut(shares, sum(map(plant.demand_kw, own), np.zeros(plant.segments)))
    for at in sorted({*bus[followers]}):
        add_cut({i: 1.0 for i in forming if bus[i] == at}, 0.0)
    if np.mean(np.min(margins_kw, axis=0) >= 0) < _USEFUL:
        return None
    return screen._replace(
        kind=BY_CUTS,
        working=floats(node.count for node in members),
        kw=np.ravel(kw, order="F"),
        limit=np.ravel([worst_by_row(tables.segment_row, m, np.minimum) for m in margins_kw], "F"),
        sums=np.zeros(len(kw)),
    )


def _by_factors(
    plant: Plant, dispatch: DispatchModel, tables: Tables, screen: NetworkScreen
) -> NetworkScreen | None:
    members, net, mesh = plant.members, dispatch.net, screen.mesh
    bus, links = mesh.bus_of[net.at], net.branches[mesh.branch]
    sources = [i for i in net.grid_forming.tolist() if bus[i] >= 0 and members[i].is_firm]
    place, kw = np.full(len(members), -1, dtype=np.int64), np.zeros(len(members))
    place[sources], place[links] = bus[sources], mesh.buses + np.arange(len(links))
    kw[place >= 0] = [plant.capped_kw(members[i]).min() for i in np.flatnonzero(place >= 0)]

    peaks_kw: dict[int, Floats] = {}
    for i, node in enumerate(members):
        if isinstance(node.role, Demand) and node.count * node.rating_kw:
            peaks_kw.setdefault(node.curve, np.zeros(mesh.buses))[bus[i]] += (
                node.count * node.rating_kw
            )
    if not peaks_kw:
        return None
    curves, by_shape_kw = plant.curves[[*peaks_kw]], np.array([*peaks_kw.values()])
    levels = curves.max(axis=0)
    supply_kw = sum(members[i].count * kw[i] for i in sources)
    if np.mean(levels * by_shape_kw.sum() < supply_kw) < _USEFUL:
        return None
    ratios = (curves[:, levels > 0] / levels[levels > 0]).min(axis=1, initial=1.0)
    directions = [
        [each.min() for each in members[link].ratings_by_direction(plant.curves)] for link in links
    ]
    return screen._replace(
        kind=BY_FACTORS,
        worked_rows=tables.first_group_row if len(links) > _FEW_LINES else tables.period_row,
        kw=kw,
        limit=worst_by_row(tables.segment_row, levels, np.maximum) + SAFE,
        sums=by_shape_kw.sum() * (np.arange(IS_WHOLE + 1) == DEMAND),
        place=place,
        supply_kw=np.zeros(mesh.buses),
        demand_kw=by_shape_kw.sum(axis=0),
        directions=np.ravel(directions, order="F"),
        shapes=np.ravel([by_shape_kw.sum(axis=1), ratios], order="F"),
        shape_flow_kw=(by_shape_kw @ mesh.factors.reshape(mesh.buses, -1)).ravel(),
        counted_kw=np.zeros(mesh.buses),
        output_kw=np.zeros(mesh.buses),
        proven_kw=np.zeros(mesh.buses),
        supply_flow_kw=np.zeros(len(links)),
        own_flow_kw=np.zeros(len(links)),
        surplus_flow_kw=np.zeros(len(links)),
        forward_kw=np.zeros(len(links)),
        reverse_kw=np.zeros(len(links)),
        highest_kw=np.zeros(len(links)),
        lowest_kw=np.zeros(len(links)),
    )
