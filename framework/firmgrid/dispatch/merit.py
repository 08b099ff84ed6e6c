"""The places in the merit order that change: by a series, or by a store's charge."""

from __future__ import annotations

import math

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.model import (
    BEYOND_LIMIT,
    EMPTY,
    FOLLOWING_STORE,
    GRID,
    LOW,
    RANK_SPAN,
    RANKED,
    SETPOINT,
    DispatchModel,
)
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.control.panel import MERIT


@kernel
def set_merits(model: DispatchModel, inputs: Floats, mode: Ints) -> None:
    net = model.net
    for member in model.ranked:
        injection, rank = net.usual_arc[member] >> 1, inputs[SETPOINT * len(model.kw) + member]
        if not _is_commanded(model, member):
            net.merit[injection] = model.kind_of_supply[injection] + int(rank * RANK_SPAN)
    if len(model.commands):
        _keep_order_beyond_peak_limits(model)
    for store in range(len(model.stores)):
        member = model.stores[store]
        injection = net.usual_arc[member] >> 1
        if model.low_soc[store] >= 0 and not _is_commanded(model, member):
            stated = model.kind_of_supply[injection]
            merit = net.merit[injection] if len(model.commands) else stated
            is_low = mode[member] & (EMPTY + LOW) > 0
            net.merit[injection] = (
                merit if is_low else min(merit, FOLLOWING_STORE + stated % RANK_SPAN)
            )


@inlined_kernel
def _keep_order_beyond_peak_limits(model: DispatchModel) -> None:
    """What is ranked after the grids with a peak limit stays after all that they can give."""
    net, last = model.net, -1
    for position in range(len(net.grids)):
        if net.first_tier_kw[position] < math.inf:
            last = max(last, net.merit[net.usual_arc[net.grids[position]] >> 1])
    for member in model.ranked:
        injection = net.usual_arc[member] >> 1
        if 0 <= last < net.merit[injection] < GRID and not _is_commanded(model, member):
            net.merit[injection] += BEYOND_LIMIT + 1 - RANKED


@inlined_kernel
def _is_commanded(model: DispatchModel, member: int) -> bool:
    return len(model.commands) > 0 and model.commands[MERIT * model.command_row + member] < math.inf
