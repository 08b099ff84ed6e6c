"""The totals of changed plants as shares of the original's, where that needs the SOC Markov chain.

On one grid, both have nearly the same discretisation error, which cancels in their ratio. So
coarse grids give a small change more precisely than two full solutions would, and sooner.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from firmgrid.analytic.by_soc_chain import solver_for
from firmgrid.analytic.memoryless import solve_by_tables
from firmgrid.analytic.soc_chain.refinement import Solver
from firmgrid.analytic.solution import Solution, mixed, over_years, still_to_come
from firmgrid.analytic.working import CaseWorking
from firmgrid.arrays import Floats
from firmgrid.model.plant.finders import needs_chain
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import ANALYTIC, needing_stages
from firmgrid.results.indices import ENERGY, HOURS

_GOOD, _NEGLIGIBLE = 0.02, 1e-4
"""The grid is halved until the error is this share of the change, or this share of the whole."""
_MOST_HALVINGS, _FURTHER_GRID_S = 8, 4.0


class OnGrids:
    """One plant's EENS and LOLE on each grid, added up over some load points."""

    def __init__(
        self,
        plant: Plant,
        load_points: Sequence[int],
        working: Sequence[CaseWorking] = (),
        original: OnGrids | None = None,
    ) -> None:
        """It takes over the work of the plant's own solution, and that of the unchanged plant."""
        ANALYTIC.require(plant)
        if needs_chain(plant) and needing_stages(plant):
            what = "repeat the method of stages for each component precisely enough"
            raise ANALYTIC.cannot(what, "too_many_states")
        self._plant, self._cells = plant, np.ix_(load_points, [ENERGY, HOURS])
        self._cases = plant.in_order().cases if needs_chain(plant) else ()
        solved = {n: case.solver for n, case in enumerate(working)}
        lent = dict(enumerate(original._solvers if original else ()))
        self._solvers: list[Solver] = [
            solved.get(n)
            or solver_for(case, [year.cases[n][1] for year in plant.years], lent.get(n))
            for n, (_, case) in enumerate(self._cases)
        ]
        self._found: dict[int, Solution] = {}

    def seconds(self, halvings: int) -> float:
        return sum(solver.seconds(halvings) for solver in self._solvers)

    def at(self, halvings: int) -> tuple[Floats, Floats]:
        """Return the totals, and all their errors but the grid's."""
        halvings *= bool(self._solvers)
        if halvings not in self._found:
            self._found[halvings] = self._solve(halvings)
        totals, errors = self._found[halvings].totals, self._found[halvings].errors
        errors = np.zeros_like(totals) if errors is None else errors
        return totals[self._cells].sum(axis=0), errors[self._cells].sum(axis=0)

    def _solve(self, halvings: int) -> Solution:
        if not self._solvers:
            return over_years([solve_by_tables(year) for year in self._plant.years])
        found = [solver.on_grid(halvings) for solver in self._solvers]
        return mixed([probability for probability, _ in self._cases], found)


def shares_left(changed: OnGrids, original: OnGrids) -> tuple[Floats, Floats]:
    """Return a changed plant's EENS and LOLE over the original's, and the errors of these."""

    def ratios_at(halvings: int) -> tuple[Floats, Floats]:
        (above, its_error), (below, own_error) = changed.at(halvings), original.at(halvings)
        below = np.where(below > 0, below, np.inf)
        return above / below, (its_error + own_error * above / below) / below

    ratios, changes = ratios_at(0)[0], []
    for halvings in range(1, _MOST_HALVINGS + 1):
        coarser, (ratios, other_errors) = ratios, ratios_at(halvings)
        changes.append(np.abs(ratios - coarser))
        # A difference of two grids' errors shrinks less regularly than either.
        of_grid = 2 * still_to_come(changes)
        is_good = (of_grid <= np.maximum(_GOOD * np.abs(1 - ratios), _NEGLIGIBLE)).all()
        if is_good or original.seconds(halvings + 1) > _FURTHER_GRID_S:
            break
    return ratios, of_grid + other_errors
