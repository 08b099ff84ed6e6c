"""What the commands of controllers do to the inputs of dispatch."""

from __future__ import annotations

import math

from firmgrid.arrays import Floats
from firmgrid.dispatch.model import GAIN, ROW, SECONDARY_LIMIT, SETPOINT, SHAVING, DispatchModel
from firmgrid.dispatch.network import TOLERANCE
from firmgrid.dispatch.reach import mark_fed, mark_feeding
from firmgrid.kernels.marks import kernel
from firmgrid.model.control.panel import (
    CHARGE_LIMIT,
    DEFERRABLE,
    DEMAND,
    DEMAND_FACTOR,
    EXTRA_DEMAND,
    LIMIT,
    MERIT,
    PEAK,
    RESERVE,
)

_ONE_RANK, _ORDERS = 2.0**32, 2**30


@kernel
def apply_commands(model: DispatchModel, inputs: Floats) -> bool:
    """Change the inputs and the merit order, and tell whether any rank is set.

    The members of a node have the same commands.
    """
    net, commands, row, members = model.net, model.commands, model.command_row, len(model.kw)
    secondary, any_rank = SECONDARY_LIMIT * members, False
    for node in range(len(model.first_member) - 1):
        first, end = model.first_member[node], model.first_member[node + 1]
        _limit(inputs, first, end, commands[LIMIT * row + first])
        is_output = model.gives_secondary[first]
        limit_kw = commands[(LIMIT if is_output else CHARGE_LIMIT) * row + first]
        _limit(inputs, secondary + first, secondary + end, limit_kw)
    for member in range(members):
        if commands[DEMAND * row + member] < math.inf:
            inputs[member] = commands[DEMAND * row + member] * (inputs[secondary + member] > 0)
        if commands[DEMAND_FACTOR * row + member] != 1:
            inputs[member] *= commands[DEMAND_FACTOR * row + member]
        if commands[RESERVE * row + member] >= 0:
            inputs[SETPOINT * members + member] = commands[RESERVE * row + member]
        rank = commands[MERIT * row + member]
        any_rank = any_rank or rank < math.inf
        for arc in (net.usual_arc[member], net.other_arc[member]):
            if 0 <= arc >> 1 < len(net.merit):
                stated = model.kind_of_supply[arc >> 1]
                net.merit[arc >> 1] = stated if rank == math.inf else int(rank * _ONE_RANK)
    for member in model.stores:
        for arc in (net.usual_arc[member], net.other_arc[member]):
            # Among stores of one rank, their stated order holds.
            order = model.kind_of_supply[arc >> 1] % _ORDERS
            if commands[MERIT * row + member] < math.inf:
                net.merit[arc >> 1] += order
            if commands[PEAK * row + member] == 0:
                net.merit[arc >> 1], any_rank = min(net.merit[arc >> 1], SHAVING + order), True
    for position in range(len(net.grids)):
        net.first_tier_kw[position] = commands[PEAK * row + net.grids[position]]
    return any_rank


@kernel
def _limit(inputs: Floats, first: int, end: int, limit_kw: float) -> None:
    """Scale some powers down together, until their sum is within a limit."""
    total_kw = 0.0
    for entry in range(first, end):
        total_kw += inputs[entry]
    for entry in range(first, end if total_kw > limit_kw else first):
        share = inputs[entry] / total_kw if total_kw < math.inf else 1 / (end - first)
        inputs[entry] = limit_kw * share if inputs[entry] else 0.0


@kernel
def split_off_flexible(model: DispatchModel, inputs: Floats, results: Floats, rows: int) -> None:
    """Move what is deferrable from each load's demand to its flexible demand, as if all put off."""
    net, commands, row = model.net, model.commands, model.command_row
    loads, net.has_flexible[0] = len(net.number), 0
    for load in range(loads):
        member = net.element[load]
        deferrable_kw = min(commands[DEFERRABLE * row + member], inputs[member])
        if deferrable_kw > inputs[member] * (1 - TOLERANCE):
            deferrable_kw = inputs[member]
        is_in_service = inputs[SECONDARY_LIMIT * len(model.kw) + member] > 0
        extra_kw = commands[EXTRA_DEMAND * row + member] * is_in_service
        net.flexible_kw[load], net.flexible_kw[loads + load] = deferrable_kw, extra_kw
        net.has_flexible[0] |= deferrable_kw + extra_kw > 0
        inputs[member] -= deferrable_kw
        results[rows + ROW * member + GAIN] = -deferrable_kw


@kernel
def note_islanding(model: DispatchModel, results: Floats, first: int) -> None:
    mark_fed(model.net, model.grids, model.kw)
    mark_feeding(model.net, model.kw, model.off_grid)
    for member in range(len(model.kw)):
        results[first + member] = not model.net.marked[model.net.at[member]]
