"""Dispatching many cases at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from firmgrid.arrays import Bools, Floats, Ints, floats, ints
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.full_links import note_full_lines, words_for
from firmgrid.dispatch.model import (
    BELOW,
    EMPTY,
    RUNNING,
    SETPOINT,
    DispatchModel,
    build_dispatch_model,
    dispatch_inputs,
)
from firmgrid.dispatch.network import Network
from firmgrid.dispatch.operation import operate
from firmgrid.dispatch.reach import energise, shed_islanded
from firmgrid.kernels.eager import Eager, Prepared
from firmgrid.kernels.marks import entry_kernel, kernel
from firmgrid.model.plant.plant import Plant

TRACE_KW = 1e-200
"""The power to give an empty store: it serves nothing, and forms a grid."""
PLAIN_S = 0.4e-6
"""The time of a step of `effort`, interpreted."""


def effort(network: Network) -> int:
    """Return the rough number of inner-loop steps in one dispatch."""
    steps = (len(network.tail) + 10) * (len(network.stage_blocks) + 1) + 10 * len(network.number)
    if len(network.ties):  # Their loops are seldom closed.
        return steps
    pivoting = len(network.kirchhoff.basic) * (len(network.merit) + len(network.number)) ** 2 // 8
    # Most dispatches of a mesh are settled by its distribution factors.
    return steps + pivoting // (4 if len(network.mesh.factors) else 1)


class Dispatcher:
    def __init__(self, network: Network, line_of: Sequence[int] = (), lines: int = 0) -> None:
        """To be told which lines are full, give each element's line or -1, and their number."""
        self._line_of, self.words = ints(line_of), words_for(lines)
        self._network, self._loads = Prepared(network), len(network.number)
        self._plain_s = effort(network) * PLAIN_S

    def unserved_kw(self, kw: Floats) -> Floats:
        """Return a row of each load's shortfall, for each row of the elements' powers.

        It ends with the words that tell the full lines.
        """
        unserved_kw = np.zeros((len(kw), self._loads + self.words))
        seconds = len(kw) * self._plain_s
        arguments = self._network, self._line_of, np.array(kw, order="C")
        _DISPATCH(seconds, arguments, (unserved_kw,))
        return unserved_kw


class Operator:
    def __init__(self, model: DispatchModel) -> None:
        self._model, self._width, self._run = Prepared(model), model.width, Eager(_operate_rows)
        self.plain_s = 4 * (effort(model.net) + model.width) * PLAIN_S

    def expect(self, rows: int) -> None:
        self._run.expect(rows * self.plain_s)

    def results(self, inputs: Floats, mode: Ints) -> Floats:
        """Return a dispatch result for each row of inputs, with the members in these modes."""
        results = np.zeros(len(inputs) * self._width)
        arguments = (self._model, np.ascontiguousarray(inputs), np.ascontiguousarray(mode))
        self._run(len(inputs) * self.plain_s, arguments, (results,))
        return results.reshape(len(inputs), self._width)


def shedding_before_start(plant: Plant, segment: int = -1) -> tuple[Bools, Bools]:
    """Tell which load points are shed, and which are off the grid, just before the horizon.

    That is the last instant of this segment, with all units up and running, and the stores at their
    initial charge.
    """
    model = build_dispatch_model(plant, tracks_flows=True, counts_grid_outages=True)
    members = plant.members
    copies = [node.count * node.model.levels[0] * (not node.is_tie) for node in members]
    working = copies * SETPOINT + [1] * len(members)
    shares = [
        each * plant.curves[g.curve, segment]
        for g, each in zip(dispatch_inputs(plant), working, strict=True)
    ]
    inputs = floats(
        share and share * g.peak for g, share in zip(dispatch_inputs(plant), shares, strict=True)
    )
    mode = np.zeros(len(members), dtype=np.int64)
    mode[model.standby_sources] = RUNNING
    for member in plant.stores:
        store = members[member].store
        mode[member] = BELOW + EMPTY * (store.initial_soc == store.min_soc)
    result = Operator(model).results(inputs[None], mode)[0]
    return result[: model.rows_at] > 0, result[model.off_grid_at :] > 0


@kernel
def dispatch_energised(network: Network, kw: Floats, unserved_kw: Floats) -> None:
    """Dispatch, and add what is shed on islanding. What is not energised is taken out of `kw`."""
    if len(network.grid_only):
        shed_islanded(network, kw)
    if len(network.grid_following):
        energise(network, kw, kw)
    dispatch(network, kw, unserved_kw)
    for load in range(len(network.shed_kw) if len(network.grid_only) else 0):
        unserved_kw[load] += network.shed_kw[load]


@entry_kernel("dispatch")
def _dispatch_rows(network: Network, line_of: Ints, kw: Floats, unserved_kw: Floats) -> None:
    loads = len(network.number)
    for row in range(len(kw)):
        dispatch_energised(network, kw[row], unserved_kw[row])
        is_shed = False
        for load in range(loads if len(unserved_kw[row]) > loads else 0):
            is_shed = is_shed or unserved_kw[row][load] > 0
        if is_shed:
            note_full_lines(network, line_of, unserved_kw[row], loads)


@entry_kernel("dispatch with stores and starts")
def _operate_rows(model: DispatchModel, inputs: Floats, mode: Ints, results: Floats) -> None:
    for row in range(len(inputs)):
        operate(model, inputs[row], mode, results, row * model.width)


_DISPATCH = Eager(_dispatch_rows)
"""Many small networks together may be worth compiling for."""
