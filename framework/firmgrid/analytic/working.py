"""What the solvers keep of their work, where they are asked to show it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs

from firmgrid.analytic.tables.capacity import Tabulator, Term
from firmgrid.analytic.tables.joint_states import States, Variable
from firmgrid.analytic.window import Tally, Window
from firmgrid.arrays import Floats
from firmgrid.model.plant.plant import Plant

if TYPE_CHECKING:
    from firmgrid.analytic.fmea.analysis import FailureModes
    from firmgrid.analytic.soc_chain.chain import Chain, Sweep
    from firmgrid.analytic.soc_chain.refinement import Solver
    from firmgrid.analytic.stages.refinement import Refinement


@attrs.frozen(eq=False)
class WindowWorking:
    """One window of one case, solved by tables."""

    window: Window
    tabulator: Tabulator
    summed: list[Term]
    """The tables that are held against the load in closed form."""
    enumerated: dict[Variable, Term]
    states: States
    tally: Tally


@attrs.define(eq=False)
class CaseWorking:
    """The work on one case of a plant: by tables, by FMEA, by the SOC chain, or by stages."""

    plant: Plant
    by_window: list[WindowWorking] = attrs.field(factory=list)
    modes: FailureModes | None = None
    of_modes: Floats | None = None
    """The totals that they add up to."""
    chain: Chain | None = None
    sweeps: dict[int, Sweep] = attrs.field(factory=dict)
    """By the number of times that the grid was halved."""
    solver: Solver | None = None
    """That of a chain on a list of states, against which changed plants can be solved."""
    stages: Refinement | None = None
    errors: dict[str, Floats] = attrs.field(factory=dict)

    @property
    def row(self) -> int:
        """The system's row among a chain's totals. With a horizon, that of the last year."""
        return -1 - len(self.plant.loads)

    @property
    def totals(self) -> list[float]:
        """The system's hours, energy and events."""
        if self.of_modes is not None:
            return [*self.of_modes[0].tolist()]
        if self.stages:
            return [*self.stages.totals[-1, :, 0].mean(axis=0).tolist()]
        if self.chain:
            found: list[float] = self.sweeps[max(self.sweeps)].totals[self.row].tolist()
            return found
        by_stretch = (in_window.tally.totals[0] for in_window in self.by_window)
        return [math.fsum(column) for column in zip(*by_stretch, strict=True)]


class Working(list[CaseWorking]):
    """In the order of the plant's cases."""

    def begin(self, case: Plant) -> CaseWorking:
        self.append(CaseWorking(case))
        return self[-1]
