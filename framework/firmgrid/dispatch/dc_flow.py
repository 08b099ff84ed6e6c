"""Serving sinks under a DC power flow, as a linear program that begins at the present flows.

The least total is left unserved, and then the least share is made as large as possible. Where
flows are read, each merit class then gives the least that it can, the last first, and evenly.

Source: minimum load curtailment, Billinton and Li (1994). See docs/theory/methods.md.
"""

from __future__ import annotations

import math

from firmgrid.dispatch.kirchhoff import EQUATIONS, solve_equations
from firmgrid.dispatch.network import TOLERANCE, UNREACHED, Network
from firmgrid.dispatch.simplex import (
    COLUMNS,
    ROWS,
    STRIDE,
    fix,
    level,
    maximise,
    stay_optimal,
)
from firmgrid.kernels.marks import inlined_kernel, kernel, kernel_apart

_ROUNDING = 1e-11


@kernel_apart(lambda net: len(net.kirchhoff.links), vectorises=True)
def raise_by_simplex(net: Network, first: int, end: int) -> bool:
    """Return false, and do nothing, if power may as well take any route.

    The variables are the flows, the injections, the sinks, and one that is always zero.
    """
    if not solve_equations(net.kirchhoff):
        return False
    tableau, sinks, any_asks = net.tableau, len(net.kirchhoff.arc) + len(net.merit), False
    for sink in range(first, end):
        net.share[sink] = net.goal[sink]
        any_asks = any_asks or net.want_kw[sink] * net.goal[sink] > 0
    if not any_asks:
        return True
    last = len(net.number) if net.may_relieve[0] else end
    _set_up(net, first, end, last)
    for sink in range(first, end):
        tableau.gain[sinks + sink] = tableau.high[sinks + sink] > 0
    maximise(tableau)
    stay_optimal(tableau)

    is_short = False
    for sink in range(first, end):
        goal_kw = net.want_kw[sink] * net.goal[sink]
        is_short = is_short or tableau.value[sinks + sink] < goal_kw * (1 - _ROUNDING)
    if is_short:
        for sink in range(first, end):
            tableau.scale[sinks + sink], tableau.origin[sinks + sink] = net.want_kw[sink], 0.0
        level(tableau, sinks + first, sinks + end)
    for variable in range(sinks + first, sinks + end):
        fix(tableau, variable)
    if net.reads_flows:
        _load_by_merit(net)
    _read_back(net, first, end, last)
    return True


@kernel_apart(lambda net: len(net.kirchhoff.links), vectorises=True)
def unmark_by_simplex(net: Network, first: int, end: int) -> bool:
    """Of these flows, unflag in `is_full` those that can be less with each load served as it is.

    Return false, and do nothing, if power may as well take any route.
    """
    if not solve_equations(net.kirchhoff):
        return False
    kirchhoff, tableau = net.kirchhoff, net.tableau
    _set_up(net, 0, 0, 0)
    for flow in range(first, end):
        arc = kirchhoff.arc[flow]
        if kirchhoff.reverse_arc[flow] >= 0 and net.residual[kirchhoff.reverse_arc[flow] ^ 1] > 0:
            arc = kirchhoff.reverse_arc[flow]
        link, kw = net.limiter[arc >> 1], net.residual[arc ^ 1] * net.gain[arc]
        if link >= 0 and net.is_full[link] and kw > 0 and net.residual[arc] <= TOLERANCE * kw:
            sign = 1.0 if arc == kirchhoff.arc[flow] else -1.0
            tableau.gain[flow] = -sign
            maximise(tableau)
            net.is_full[link] = sign * tableau.value[flow] >= kw * (1 - TOLERANCE)
    return True


@inlined_kernel
def _set_up(net: Network, first: int, end: int, last: int) -> None:
    """The loads from `end` to `last` come later, and may be served now to relieve a line."""
    kirchhoff, tableau, residual = net.kirchhoff, net.tableau, net.residual
    flows, injections, rows = len(kirchhoff.arc), len(net.merit), kirchhoff.counts[EQUATIONS]
    value, low, high, columns = tableau.value, tableau.low, tableau.high, 0
    for variable in range(flows + injections):
        arc = kirchhoff.arc[variable] if variable < flows else 2 * (variable - flows)
        kw = residual[arc ^ 1] * net.gain[arc]
        value[variable], low[variable], high[variable] = kw, 0.0, kw + residual[arc]
        if variable < flows and kirchhoff.reverse_arc[variable] >= 0:
            arc = kirchhoff.reverse_arc[variable]
            value[variable] -= residual[arc ^ 1]
            low[variable] = -residual[arc ^ 1] - residual[arc]
        if low[variable] < high[variable] and not (
            variable < flows and kirchhoff.is_basic[variable]
        ):
            tableau.nonbasic[columns], columns = variable, columns + 1
    for sink in range(first, last):
        variable, most_kw = flows + injections + sink, net.want_kw[sink] * net.goal[sink]
        value[variable] = residual[len(net.tail) + sink] if sink < len(net.number) else 0.0
        low[variable], high[variable] = 0.0, most_kw if sink < end or net.is_partial[sink] else 0.0
        if high[variable] > 0:
            tableau.nonbasic[columns], columns = variable, columns + 1

    tableau.rounding[0] = 0.0
    for variable in range(flows, flows + injections):
        tableau.rounding[0] += 1e-14 * value[variable]
    for sink in range(first, last):
        tableau.rounding[0] += 1e-14 * high[flows + injections + sink]

    zero = len(value) // 2 - 1
    stride = columns + injections + 1
    width = flows + len(kirchhoff.depth)
    value[zero] = low[zero] = high[zero] = 0.0
    tableau.size[ROWS], tableau.size[COLUMNS], tableau.size[STRIDE] = rows - 1, columns, stride
    for row in range(1, rows):  # The first is that of the root.
        tableau.basic[row - 1] = kirchhoff.basic[row] if kirchhoff.basic[row] >= 0 else zero
    for column in range(columns):
        source, sign = tableau.nonbasic[column], 1.0
        if source >= flows + injections:
            source, sign = flows + net.vertex[source - flows - injections], -1.0
        elif source >= flows:
            source = flows + net.head[2 * (source - flows)]
        for row in range(1, rows):
            tableau.entries[(row - 1) * stride + column] = (
                sign * kirchhoff.solved[row * width + source]
            )


@inlined_kernel
def _load_by_merit(net: Network) -> None:
    tableau, flows, merit = net.tableau, len(net.kirchhoff.arc), UNREACHED
    while True:
        last, merit = merit, -UNREACHED
        for injection in range(len(net.merit)):
            variable = flows + injection
            if net.merit[injection] < last and tableau.low[variable] < tableau.high[variable]:
                merit = max(merit, net.merit[injection])
        if merit == -UNREACHED:
            break
        for injection in range(len(net.merit)):
            if net.merit[injection] == merit:
                variable = flows + injection
                most_kw = net.residual[2 * injection] + net.residual[2 * injection + 1]
                tableau.gain[variable] = -1.0 if most_kw > 0 else 0.0
                if most_kw < math.inf:
                    tableau.scale[variable], tableau.origin[variable] = -most_kw, most_kw
        maximise(tableau)
        stay_optimal(tableau)
        level(tableau, flows, flows + len(net.merit))
    # No power is to go in circles through a hub.
    for flow in range(flows):
        if (
            net.kirchhoff.reverse_arc[flow] < 0
            and net.kirchhoff.is_in_service[net.kirchhoff.link[flow]]
        ):
            tableau.gain[flow] = -1.0 if tableau.high[flow] > 0 else 0.0
    maximise(tableau)


@inlined_kernel
def _read_back(net: Network, first: int, end: int, last: int) -> None:
    kirchhoff = net.kirchhoff
    value = net.tableau.value
    sinks = len(net.kirchhoff.arc) + len(net.merit)
    rounding_kw = net.tableau.rounding[0]
    for variable in range(sinks):
        is_flow = variable < len(kirchhoff.arc)
        arc = kirchhoff.arc[variable] if is_flow else 2 * (variable - len(kirchhoff.arc))
        _set_flow(net, arc, value[variable], rounding_kw)
        if is_flow and kirchhoff.reverse_arc[variable] >= 0:
            _set_flow(net, kirchhoff.reverse_arc[variable], -value[variable], rounding_kw)
    for sink in range(first, last):
        kw = max(value[sinks + sink], 0.0)
        if sink < len(net.number):
            net.residual[len(net.tail) + sink] = kw if sink >= end else 0.0
        if sink < end and kw < net.want_kw[sink] * net.goal[sink] * (1 - _ROUNDING):
            net.share[sink] = kw / net.want_kw[sink] if kw > rounding_kw else 0.0


@kernel
def _set_flow(net: Network, arc: int, kw: float, rounding_kw: float) -> None:
    most_kw = net.residual[arc] + net.residual[arc ^ 1] * net.gain[arc]
    kw = 0.0 if kw <= rounding_kw else most_kw if kw >= most_kw - rounding_kw else kw
    net.residual[arc], net.residual[arc ^ 1] = most_kw - kw, kw / net.gain[arc]
