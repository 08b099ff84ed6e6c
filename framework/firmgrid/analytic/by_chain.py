"""Solving a plant with a store or a start by the chain, or declining if that is too rough."""

from __future__ import annotations

from firmgrid.analytic.chain.charge import charge_columns
from firmgrid.analytic.chain.from_new import SolverFromNew
from firmgrid.analytic.chain.refinement import Solver
from firmgrid.analytic.chain.scope import check_scope
from firmgrid.analytic.solution import Solution
from firmgrid.analytic.working import Working
from firmgrid.arrays import Floats
from firmgrid.model.plant.plant import Plant


def solve_by_chain(
    plant: Plant, with_charge: bool, working: Working | None = None
) -> tuple[Solution, dict[str, Floats]]:
    """Return the solution and, if it is asked for, the distribution of charge."""
    check_scope(plant)
    solver = (SolverFromNew if plant.horizon else Solver)(plant, with_charge or working is not None)
    solver.add_states()
    solver.add_phases()
    sweeps = solver.refine_grid()
    sweep = sweeps[max(sweeps)]
    if working is not None:
        kept = working.begin(plant)
        kept.chain, kept.sweeps, kept.errors = solver.chain.last, sweeps, solver.errors
    solution = solver.solution(sweep, solver.error_of(sweep))
    columns = charge_columns(plant, solver.chain.timeline, sweep.charges) if with_charge else {}
    return solution, columns
