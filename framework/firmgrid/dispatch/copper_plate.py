"""Dispatching a mesh as if it were one bus. If no line is then overloaded, that is the answer.

If a line is overloaded that alone joins two parts, it has to be full, and each part is one bus.
"""

from __future__ import annotations

import math

from firmgrid.dispatch.factors import add_flows, apply_outages, note_outage, prepare_outages
from firmgrid.dispatch.network import TOLERANCE, UNREACHED, Network
from firmgrid.kernels.marks import inlined_kernel, kernel, kernel_apart


@kernel_apart(lambda net: len(net.mesh.factors), vectorises=True)
def dispatch_as_one_bus(net: Network, first_stage: int, end_stage: int) -> bool:
    """Set the shares and the flows of a network that has none yet, or else return false."""
    mesh, residual, lines = net.mesh, net.residual, len(net.mesh.branch)
    for injection in range(len(net.merit)):
        if residual[2 * injection] > 0 and mesh.bus_of[net.head[2 * injection]] < 0:
            return False
    mesh.out[0] = 0
    for line in range(lines):
        branch = mesh.branch[line]
        if not (residual[net.forward_arc[branch]] or residual[net.reverse_arc[branch]]):
            note_outage(mesh, line)
    for bus in range(mesh.buses):
        mesh.part[bus] = 0
    if not (prepare_outages(mesh) and _balance(net, first_stage, end_stage, 0, 0.0)):
        return False

    overloaded = _find_flows(net, -1)
    if overloaded >= 0:
        for bus in range(mesh.buses):
            mesh.part[bus] = mesh.factors[bus * lines + overloaded] * mesh.flow_kw[overloaded] > 0
        full_kw = residual[_arc_of(net, overloaded)]
        if not (
            mesh.is_bridge[overloaded]
            and _balance(net, first_stage, end_stage, 0, full_kw)
            and _balance(net, first_stage, end_stage, 1, -full_kw)
            and _find_flows(net, overloaded) < 0
        ):
            return False
        mesh.flow_kw[overloaded] = math.copysign(full_kw, mesh.flow_kw[overloaded])
    for injection in range(len(net.merit)):
        if residual[2 * injection] > 0:
            _send(net, 2 * injection, net.set_aside_kw[injection])
    for line in range(lines):
        _send(net, _arc_of(net, line), abs(mesh.flow_kw[line]))
    return True


@kernel
def _balance(net: Network, first_stage: int, end_stage: int, part: int, import_kw: float) -> bool:
    """Set the shares, and the power that enters at each bus, in one part of the mesh."""
    mesh, supply_kw, served_kw = net.mesh, import_kw, 0.0
    for injection in range(len(net.merit)):
        if _is_in(net, net.head[2 * injection], part):
            supply_kw += net.residual[2 * injection]
            net.set_aside_kw[injection] = 0.0
    for bus in range(mesh.buses):
        mesh.bus_kw[bus] *= mesh.part[bus] != part
    for stage in range(first_stage, end_stage):
        first, end, demand_kw = net.stage_start[stage], net.stage_start[stage + 1], 0.0
        for load in range(first, end):
            demand_kw += net.want_kw[load] * _is_in(net, net.vertex[load], part)
        left_kw, blocks = max(supply_kw - served_kw, 0.0), net.stage_blocks[stage]
        share = 1.0 if demand_kw <= left_kw else left_kw / demand_kw
        if share < 1 - TOLERANCE:
            if net.areas or (blocks and import_kw):
                return False
            share = math.floor(share * blocks + TOLERANCE) / blocks if blocks else share
        for load in range(first, end):
            if _is_in(net, net.vertex[load], part):
                net.share[load] = share
                mesh.bus_kw[mesh.bus_of[net.vertex[load]]] -= share * net.want_kw[load]
        served_kw += share * demand_kw
    _load_by_merit(net, part, served_kw - import_kw)
    return True


@inlined_kernel
def _is_in(net: Network, vertex: int, part: int) -> bool:
    return bool(net.mesh.bus_of[vertex] >= 0 and net.mesh.part[net.mesh.bus_of[vertex]] == part)


@inlined_kernel
def _load_by_merit(net: Network, part: int, lacking_kw: float) -> None:
    """Within a merit class, all give the same share of their power."""
    residual, merit, rounding_kw = net.residual, -UNREACHED, 1e-14 * abs(lacking_kw)
    while lacking_kw > rounding_kw:
        last, merit, class_kw, unlimited = merit, UNREACHED, 0.0, 0
        for injection in range(len(net.merit)):
            has_power = residual[2 * injection] > 0 and _is_in(net, net.head[2 * injection], part)
            if has_power and last < net.merit[injection] <= merit:
                if net.merit[injection] < merit:
                    merit, class_kw, unlimited = net.merit[injection], 0.0, 0
                class_kw += residual[2 * injection]
                unlimited += residual[2 * injection] == math.inf
        if merit == UNREACHED:
            return
        share = 1.0 if lacking_kw > class_kw - rounding_kw else lacking_kw / class_kw
        for injection in range(len(net.merit)):
            most_kw, vertex = residual[2 * injection], net.head[2 * injection]
            if most_kw > 0 and net.merit[injection] == merit and _is_in(net, vertex, part):
                kw = lacking_kw / unlimited if most_kw == math.inf else share * most_kw
                net.set_aside_kw[injection] = kw
                net.mesh.bus_kw[net.mesh.bus_of[vertex]] += kw
        lacking_kw -= class_kw


@kernel
def _find_flows(net: Network, full: int) -> int:
    """Return a line that has no room for its flow, if possible a bridge, or else -1."""
    mesh, flow_kw, most_kw, overloaded = net.mesh, net.mesh.flow_kw, 0.0, -1
    for line in range(len(flow_kw)):
        flow_kw[line] = 0.0
    for bus in range(mesh.buses):
        add_flows(mesh, bus, mesh.bus_kw[bus], flow_kw)
        most_kw = max(most_kw, abs(mesh.bus_kw[bus]))
    apply_outages(mesh, flow_kw)
    for line in range(len(flow_kw)):
        if abs(flow_kw[line]) <= 1e-12 * most_kw:
            flow_kw[line] = 0.0
        elif line != full and abs(flow_kw[line]) >= net.residual[_arc_of(net, line)] * (1 - 1e-12):
            overloaded = line if overloaded < 0 or mesh.is_bridge[line] else overloaded
    return overloaded


@inlined_kernel
def _arc_of(net: Network, line: int) -> int:
    arcs = net.forward_arc if net.mesh.flow_kw[line] > 0 else net.reverse_arc
    return int(arcs[net.mesh.branch[line]])


@inlined_kernel
def _send(net: Network, arc: int, kw: float) -> None:
    net.residual[arc] -= kw
    net.residual[arc ^ 1] += kw
