"""Solving the chain to a known error.

Four things are cut short: the lead-in, the list of states, the phases that stand in for each
law, and the grid of time and charge. Each is doubled until that changes little, the first three on
the coarsest grid. The last changes add up to the error.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from firmgrid.analytic.chain import boxes
from firmgrid.analytic.chain.chain import Chain, Sweep
from firmgrid.analytic.chain.charge import charge_columns, mean_charge
from firmgrid.analytic.chain.conditions import Conditions, Weather, likeliest
from firmgrid.analytic.chain.scope import check_scope
from firmgrid.analytic.chain.space import MOST_STATES, Stay, TooLargeError, build_space
from firmgrid.analytic.chain.timeline import is_steady, lay_out, shortest_stay
from firmgrid.analytic.solution import Solution, decline, decline_between, peak_days
from firmgrid.arrays import Floats
from firmgrid.dispatch.kernel import Eager
from firmgrid.errors import enumerate_names
from firmgrid.model.distributions import is_memoryless
from firmgrid.model.plant import Plant
from firmgrid.results.estimate import Estimate
from firmgrid.results.indices import ENERGY, HOURS

_WIDEST_ERROR = 0.1
"""The share of LOLE or EENS beyond which there is no answer."""
_GOOD, _FINE = 5e-3, 5e-4
"""The grid is halved until it is good, and on until it is fine while that is quick."""
_SLIGHT = 1e-3
# Work is counted in the seconds that a model of it gives, so the result needs no clock.
_QUICK_S, _FIRST_GRID_S, _LAST_GRID_S = 0.5, 4.0, 30.0
_MOST_PHASES = 32


def solve_by_chain(plant: Plant, with_charge: bool) -> tuple[Solution, dict[str, Floats]]:
    """Return the solution and, if it is asked for, the distribution of charge."""
    check_scope(plant)
    solver = _Solver(plant)
    solver.add_states()
    solver.add_phases()
    sweep = solver.refine_grid(with_charge)

    errors = np.sum(list(solver.errors.values()), axis=0)
    for total in (HOURS, ENERGY):
        if _shares(errors, sweep.totals, plant)[total] > _WIDEST_ERROR:
            worst = max(solver.errors.items(), key=lambda item: item[1][0, total])[0]
            found, error = sweep.totals[0, total], errors[0, total]
            raise decline_between(worst, found - error, found + error, total)
    peak_d = peak_days(plant, sweep.risk)
    peak_error_d = peak_d * errors[0, HOURS] / (sweep.totals[0, HOURS] or 1.0)
    peak = Estimate(value=peak_d, error=float(peak_error_d))
    columns = charge_columns(plant, solver.chain.timeline, sweep.charges) if with_charge else {}
    return Solution(sweep.totals, errors, solver.notes, peak), columns


def _shares(errors: Floats, totals: Floats, plant: Plant) -> Floats:
    """Return the errors of the system's totals as shares. Far below any risk, they count little."""
    least = 1e-12 * plant.period_h * np.array([1.0, plant.total_demand_kw.max() or 1.0, 1.0])
    shares: Floats = errors[0] / (totals[0] + least)
    return shares


def _share(errors: Floats, totals: Floats, plant: Plant) -> float:
    return float(_shares(errors, totals, plant).max())


class _Solver:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._conditions, self._timeline = plant, Conditions(plant), lay_out(plant)
        self._run = Eager(boxes.sweep)
        self._phases: dict[Stay, int] = {}
        self._lead = _least_lead(plant, self._timeline.hours)
        self.errors: dict[str, Floats] = {}
        """By what the method would have to do better."""
        self.notes: list[str] = []
        failing = [
            node.name for node in plant.nodes if node.model.is_random or node.call is not None
        ]
        self._crowd = enumerate_names([*failing, *(cause.name for cause in plant.causes)])
        self._stores = enumerate_names(dict.fromkeys(plant.members[i].name for i in plant.stores))

    def _build(self, kept: dict[Weather, float], phases: dict[Stay, int]) -> Chain:
        self._conditions.expect(len(kept))
        if len(kept) * len(self._conditions.kinds) > 3_000_000:
            raise TooLargeError
        space = build_space(self._conditions, kept, phases)
        chain = Chain(self._conditions, space, self._timeline, self._run)
        if chain.seconds(0, self._lead) > _FIRST_GRID_S:
            raise TooLargeError
        return chain

    def add_states(self) -> None:
        """Take in ever less likely states, until the rest could add little."""
        plant, processes, most = self._plant, self._conditions.processes, 16
        what = f"hold enough joint states of {self._crowd}"
        if likeliest(processes, MOST_STATES)[1] > _WIDEST_ERROR / 2:
            raise decline(what)
        self._kept, left_out = likeliest(processes, most)
        try:
            self.chain = self._build(self._kept, {})
        except TooLargeError:
            stay_h, name = shortest_stay(plant)
            if self._timeline.steps.sum() > 10 * len(self._timeline):
                what = (
                    f"step through the period as finely as the stays of {name} need, {stay_h:.3g} h"
                )
            raise decline(
                what if self._crowd else f"follow {self._stores} through so many steps"
            ) from None
        self._coarse = self._settle(0)
        while _share(bounds := self._bounds(left_out), self._coarse.totals, plant) > _SLIGHT:
            # Aim for the end at once, as each try costs a sweep.
            wanted = left_out * _SLIGHT / _share(bounds, self._coarse.totals, plant) / 2
            sizes = range(most + most // 4, min(4 * most, MOST_STATES) + 1, most // 4)
            enough = (size for size in sizes if likeliest(processes, size)[1] <= wanted)
            if not sizes or not left_out:
                break
            kept, rest = likeliest(processes, most := next(enough, sizes[-1]))
            try:
                self.chain = self._build(kept, {})
            except TooLargeError:
                break
            self._kept, left_out = kept, rest
            self._coarse = self._settle(0)
        if left_out:
            self.errors[what] = bounds
            self.notes.append(
                f"The least likely states, of probability {left_out:.2g} in all, are left out. "
                "The error allows for them."
            )

    def _bounds(self, left_out: float) -> Floats:
        """Take every load as lost in the states left out, and for as long again after them."""
        plant, found = self._plant, defaultdict[Weather, float](float)
        for weather, probability in zip(
            self.chain.space.weathers, self.chain.probabilities, strict=True
        ):
            found[weather] += probability
        # Where cutting states off has moved probability among the rest, that counts too.
        shifted = sum(max(p - found[weather], 0.0) for weather, p in self._kept.items())
        share = 2 * (left_out + shifted) if left_out else 0.0
        demands_kw = [plant.total_demand_kw, *map(plant.demand_kw, plant.loads)]
        events = plant.period_h / shortest_stay(plant)[0] + plant.segments / 4
        lengths_h = np.diff(plant.edges_h)
        whole: Floats = np.array([[plant.period_h, kw @ lengths_h, events] for kw in demands_kw])
        return float(share) * whole

    def _settle(self, halvings: int) -> Sweep:
        """Lengthen the lead-in until a start from full gives what one from empty gives."""
        plant, chain = self._plant, self.chain
        while True:
            from_full = chain.sweep(halvings, self._lead, 1.0, with_charges=True)
            # The longer lead-in also shows if the starters' states have yet to settle.
            from_empty = chain.sweep(halvings, 2 * self._lead, 0.0, with_charges=True)
            gap = np.abs(from_full.totals - from_empty.totals)
            charge_gap = np.abs(mean_charge(from_full.charges) - mean_charge(from_empty.charges))
            worst = max(_share(gap, from_full.totals, plant) * 20, charge_gap.max()) / _SLIGHT
            if worst <= 1 or chain.seconds(halvings, 8 * self._lead) > _FIRST_GRID_S:
                break
            self._lead *= 4 if worst > 1000 else 2
        self.errors[f"find the long-run charge of {self._stores or self._crowd}"] = gap
        self._unsettled = charge_gap.max() > _SLIGHT
        return from_full

    def add_phases(self) -> None:
        """Give each law that is not exponential as many phases as make a difference."""
        plant, fits = self._plant, []
        for stay, what in _laws(plant).items():
            change = None
            for most in (4, 8, 16, _MOST_PHASES):
                try:
                    chain = self._build(self._kept, self._phases | {stay: most})
                except TooLargeError:
                    break
                earlier = self.chain, self._coarse, self._lead, dict(self.errors)
                self.chain = chain
                self._coarse = self._settle(0)
                change = np.abs(self._coarse.totals - earlier[1].totals)
                if _share(change, self._coarse.totals, plant) <= 2 * _SLIGHT:
                    self.chain, self._coarse, self._lead, self.errors = earlier
                    break
                self._phases[stay] = most
            if change is None:
                raise decline(
                    f"hold the phases that {what} needs, beside the states of {self._crowd}"
                )
            # Phases close in slowly on a time that hardly varies, so the last change is doubled.
            self.errors[f"fit {what} closely enough by exponential phases"] = 2 * change
            phases = self._phases.get(stay, 1)
            fits.append(f"{what} by " + (f"up to {phases} phases" if phases > 1 else "one phase"))
        if fits:
            self.notes.append(
                f"Exponential phases of the same mean stand in for these: {'; '.join(fits)}. "
                "The error allows for what more phases change."
            )

    def refine_grid(self, with_charges: bool) -> Sweep:
        """Halve the steps of time and of charge together. Each hides the other's bias."""
        plant, chain, sweep = self._plant, self.chain, self._coarse
        halvings, changes, error = 0, [], np.full_like(sweep.totals, math.inf)
        while halvings < 12:
            share, seconds = (
                _share(error, sweep.totals, plant),
                chain.seconds(halvings + 1, self._lead),
            )
            wanted = _FINE if seconds < _QUICK_S else _GOOD
            if (share <= wanted and halvings > 1) or (seconds > _LAST_GRID_S and halvings):
                break
            halvings += 1
            # Coarse steps can make the charge forget its start sooner than it does.
            if seconds < _QUICK_S:
                finer = self._settle(halvings)
            else:
                finer = chain.sweep(halvings, self._lead, 1.0, with_charges)
            changes.append(np.abs(finer.totals - sweep.totals))
            # A change can be small by chance. One of second order is a quarter of the one before.
            sweep, error = finer, np.maximum(changes[-1], changes[-2] / 4 if changes[1:] else 0.0)
        self.errors[f"resolve the charge of {self._stores or self._crowd} finely enough"] = error
        self.notes.insert(0, self._describe(halvings))
        if self._unsettled:
            self.notes.append(
                f"The charge of {self._stores} still depends on whether it began full or empty. "
                "The figures are from full, and the error allows for the difference."
            )
        return sweep

    def _describe(self, halvings: int) -> str:
        chain, timeline = self.chain, self._timeline
        step_h = float((timeline.hours / timeline.steps).max()) / 2**halvings
        parts = [f"{len(chain.space):,} state{'s' * (len(chain.space) > 1)} of the components"]
        if self._stores:
            cells = chain.cells(halvings)
            parts.append(f"the charge of {self._stores}" + f" in {cells:,} cells" * (cells > 1))
        if not is_steady(self._plant):
            parts.append("the time of period")
        return (
            f"This is a Markov chain over {', '.join(parts)}, in steps of up to {step_h:.3g} h. "
            "The error is what halving the steps last changed."
        )


def _laws(plant: Plant) -> dict[Stay, str]:
    """Return the laws that are not exponential, the repairs first."""
    return {
        (node.name, state): f"the {('life', 'repair time')[state]} of {node.name}"
        for state in (1, 0)
        for node in plant.nodes
        for law in node.model.stays[state : state + 1]
        if node.count and not is_memoryless(law)
    }


def _least_lead(plant: Plant, hours: Floats) -> int:
    """Return the pieces in which the repairs of starters settle, or else a share of the period."""
    starters = [plant.members[i] for i in plant.starters]
    repairs_h = [node.model.time_to_renew_h for node in starters if node.has_own_clock]
    settles_h = 0.0 if is_steady(plant) else 4 * max(repairs_h, default=0.0)
    return max(math.ceil(settles_h / hours.mean()), math.ceil(len(hours) / 16))
