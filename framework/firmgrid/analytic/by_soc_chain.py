"""Solving a plant with storage or standby units by the SOC Markov chain, if that is accurate."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from firmgrid.analytic.lumping.pool import pool_of
from firmgrid.analytic.lumping.solver import LumpedSolver, Lumping, lumped_solver
from firmgrid.analytic.soc_chain.charge import charge_columns
from firmgrid.analytic.soc_chain.conditions import likeliest, processes_of
from firmgrid.analytic.soc_chain.from_new import SolverFromNew
from firmgrid.analytic.soc_chain.in_order import SolverFromNewInOrder, SolverInOrder
from firmgrid.analytic.soc_chain.refinement import Solver
from firmgrid.analytic.solution import Solution
from firmgrid.analytic.working import Working
from firmgrid.arrays import Floats
from firmgrid.errors import UnsupportedError
from firmgrid.limits import MOST_CHAIN_STATES
from firmgrid.model.plant.plant import Plant
from firmgrid.progress import step

_GOOD, _SLIGHT = 0.02, 1e-7
"""A share of LOLE and of EENS, and a probability of the states that a list leaves out."""


@step("SOC Markov chain", "sweeps")
def solve_by_soc_chain(
    plant: Plant, weather_years: Sequence[Plant], with_charge: bool, working: Working | None = None
) -> tuple[Solution, dict[str, Floats]]:
    """Return the solution and, if it is asked for, the distribution of charge.

    The plant is one case, with its weather years in order. `weather_years` has each by itself.
    """
    solver = _listing_or_lumping(plant, weather_years, with_charge or working is not None)
    solver.add_phases()
    sweeps = solver.refine_grid()
    sweep = sweeps[max(sweeps)]
    solution = solver.solution(sweep, solver.error_of(sweep))
    if working is not None:
        kept = working.begin(plant)
        kept.chain, kept.sweeps, kept.errors = solver.chain.last, sweeps, solver.all_errors
        kept.solver = None if isinstance(solver, LumpedSolver) else solver
    columns = charge_columns(plant, solver.chain.timeline, sweep.charges) if with_charge else {}
    return solution, columns


def solver_for(
    plant: Plant, weather_years: Sequence[Plant], original: Solver | None = None
) -> Solver:
    """Return a solver that has its states and phases, and is on its coarsest grid."""
    solver = _solver(plant, weather_years, keeps_charges=False)
    if original:
        solver.borrow_dispatch(original)
    solver.add_states()
    solver.add_phases()
    return solver


def _listing_or_lumping(
    plant: Plant, weather_years: Sequence[Plant], keeps_charges: bool
) -> Solver:
    """Return a solver that has its states: the first that is good, or else the better one."""
    makers: list[Callable[[], Solver]] = [lambda: _solver(plant, weather_years, keeps_charges)]
    if pool := pool_of(plant):
        lumping = Lumping(pool)
        left_out = likeliest(processes_of(plant), MOST_CHAIN_STATES)[1]
        is_first = left_out > _SLIGHT and left_out > _GOOD * lumping.risk.lolp[1, 0]
        makers.insert(not is_first, lambda: lumped_solver(lumping, weather_years, keeps_charges))
    solvers, refusals = [], []
    for make in makers:
        try:
            (solver := make()).add_states()
        except UnsupportedError as refusal:
            if refusal.code != "too_many_states":
                raise
            refusals.append(refusal)
            continue
        solvers.append(solver)
        if solver.share_in_doubt <= _GOOD:
            break
    if not solvers:
        raise refusals[0]
    return min(solvers, key=lambda solver: solver.share_in_doubt)


def _solver(plant: Plant, weather_years: Sequence[Plant], keeps_charges: bool) -> Solver:
    if plant.succession:
        kind = SolverFromNewInOrder if plant.horizon else SolverInOrder
        return kind(plant, keeps_charges, weather_years)
    if plant.horizon:
        return SolverFromNew(plant, keeps_charges, weather_years)
    return Solver(plant, keeps_charges)
