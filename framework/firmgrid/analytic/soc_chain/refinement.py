"""Solving the SOC Markov chain to a known error.

Four things are truncated: the warm-up, the list of states, the phases that stand in for each
distribution, and the grid of time and charge. Each is doubled until that changes little, the first
three on the coarsest grid. The last changes add up to the error. Every total counts: those of the
system, and its parts, which are those of each load and of each year.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from firmgrid.analytic.refusals import decline, decline_between
from firmgrid.analytic.soc_chain import advection, knife_edge
from firmgrid.analytic.soc_chain.chain import Chain, Sweep, long_run_span
from firmgrid.analytic.soc_chain.charge import mean_charge
from firmgrid.analytic.soc_chain.conditions import (
    Conditions,
    JointState,
    left_out_by_season,
    likeliest,
)
from firmgrid.analytic.soc_chain.phases import Phases, fit, is_narrow, misfit, step_misfit
from firmgrid.analytic.soc_chain.space import Sojourn, Space, TooLargeError, build_space
from firmgrid.analytic.soc_chain.timeline import is_steady, lay_out, shortest_sojourn
from firmgrid.analytic.solution import Solution, solution_with, still_to_come
from firmgrid.analytic.truncation_notes import phase_type_fit, states_left_out
from firmgrid.arrays import Floats
from firmgrid.errors import enumerate_names
from firmgrid.kernels.eager import Eager
from firmgrid.limits import MOST_CHAIN_STATES
from firmgrid.model.failures.distributions import Distribution, has_steps, is_memoryless
from firmgrid.model.plant.plant import Plant
from firmgrid.notes import Note
from firmgrid.progress import step
from firmgrid.results.estimate import WIDEST_ERROR
from firmgrid.results.indices import ENERGY, EVENTS, HOURS

_GOOD, _FINE = 5e-3, 5e-4
"""The grid is halved until it is good, and on until it is fine while that is quick."""
_SLIGHT = 1e-3
_MOST_FITS = 60
_LEEWAY_OF_PARTS = 4
"""A part may be off by so many times the share that is asked of the whole."""
# Work is counted in the seconds that a model of it gives, so the result needs no clock.
_QUICK_S, _FIRST_GRID_S, _LAST_GRID_S = 0.5, 4.0, 30.0


def all_lost(plant: Plant) -> Floats:
    """Return the most that the totals of one weather year can be."""
    demands_kw = [plant.total_demand_kw, *map(plant.demand_kw, plant.loads)]
    events = plant.period_h / shortest_sojourn(plant)[0] + plant.segments / 4
    lengths_h = np.diff(plant.edges_h)
    highest = plant.highest_in_shocks
    return np.array([[plant.period_h, highest * kw @ lengths_h, events] for kw in demands_kw])


class Solver:
    def __init__(self, plant: Plant, keeps_charges: bool) -> None:
        self._keeps_charges, self._unsettled = keeps_charges, False
        self._patience = 1.0
        """A factor on the time that each part of the work may take."""
        self._last_grid_s = _LAST_GRID_S
        self._plant, self._conditions, self._timeline = plant, Conditions(plant), lay_out(plant)
        self._run = Eager(advection.sweep)
        self._phases: dict[Sojourn, Phases] = {}
        self._warm_up = _least_warm_up(plant, self._timeline.hours)
        self.errors: dict[str, Floats] = {}
        """By what the method would have to do better. Those of the grid are not among them."""
        self.notes: list[Note] = []
        self._swept: dict[int, tuple[Sweep, Floats]] = {}
        """By the times that the grid was halved: the sweep, and all errors but the grid's."""
        self._errors_of_grid: dict[str, Floats] = {}
        failing = [
            node.name
            for node in plant.nodes
            if node.model.is_random or node.start_trigger is not None
        ]
        self._crowd = enumerate_names([*failing, *(c.name for c in plant.causes if not c.damage)])
        self._stores = enumerate_names(dict.fromkeys(plant.members[i].name for i in plant.stores))
        self._charge_or_states = (
            f"the charge of {self._stores}" if self._stores else f"the states of {self._crowd}"
        )

    def borrow_dispatch(self, other: Solver) -> None:
        self._conditions.borrow(other._conditions)

    def _shares(self, errors: Floats, totals: Floats) -> Floats:
        """Return errors as shares of their totals. Far below any risk, they count little."""
        plant = self._plant
        demands_kw = [plant.total_demand_kw, *map(plant.demand_kw, plant.loads)]
        least = 1e-12 * plant.period_h * np.array([[1, kw.max() or 1, 1] for kw in demands_kw])
        shares: Floats = errors / (totals + np.resize(least, totals.shape))
        return shares

    def _share(self, errors: Floats, totals: Floats, spoilt: Floats | None = None) -> float:
        """Return the largest share. `spoilt` is the error that has other causes.

        A part with too much of that is left out of the result in any case, and is worth no work.
        """
        shares = self._shares(errors, totals)
        if spoilt is not None:
            shares[1:] = np.where(self._shares(spoilt, totals) > WIDEST_ERROR, 0.0, shares)[1:]
        return float(max(shares[0].max(), shares[1:].max() / _LEEWAY_OF_PARTS))

    def _is_for_parts(self, errors: Floats, totals: Floats, wanted: float) -> bool:
        """Tell whether the system's totals need no more work."""
        return bool(self._shares(errors, totals)[0].max() <= wanted)

    def _build(
        self,
        kept: dict[JointState, float],
        phases: dict[Sojourn, Phases],
        is_for_parts: bool = False,
    ) -> Chain:
        """A chain that only the parts need must leave the time to halve its grid twice."""
        periods = self._plant.timeline_periods
        if (
            len(kept) * len(self._conditions.kinds) > 3_000_000 * periods
            or self._conditions.seconds(len(kept)) > self._patience * _LAST_GRID_S * periods
        ):
            raise TooLargeError
        self._conditions.expect(len(kept))
        chain = self._chain(build_space(self._conditions, kept, phases))
        if chain.seconds(0, self._warm_up) > self._patience * _FIRST_GRID_S or (
            is_for_parts and chain.seconds(2, self._warm_up) > self._patience * _LAST_GRID_S
        ):
            raise TooLargeError
        return chain

    def _chain(self, space: Space) -> Chain:
        span = long_run_span(self._plant, self._timeline)
        return Chain(self._conditions, space, self._timeline, self._run, span)

    def _likeliest(self, most: int) -> tuple[dict[JointState, float], float]:
        kept, rest = likeliest(self._conditions.processes, most)
        return kept, rest + sum(process.left_out for process in self._conditions.processes)

    def _first_states(self) -> int:
        return 16

    def add_states(self) -> None:
        """Take in ever less likely states, until the rest could add little."""
        most = self._first_states()
        what = f"hold enough joint states of {self._crowd}"
        fits = sum(self._needs_phases(state) for _, state in _distributions(self._plant))
        if fits > _MOST_FITS or self._likeliest(MOST_CHAIN_STATES)[1] > WIDEST_ERROR / 2:
            raise decline(what, "too_many_states")
        self._kept, left_out = self._likeliest(most)
        try:
            self.chain = self._build(self._kept, {})
        except TooLargeError:
            raise decline(self._too_fine() or what, "too_many_states") from None
        self._coarse = self._settle(0)
        while (
            share := self._share(bounds := self._bounds(left_out), self._coarse.totals)
        ) > _SLIGHT:
            is_for_parts = self._is_for_parts(bounds, self._coarse.totals, _SLIGHT)
            # Aim for the end at once, as each try costs a sweep.
            wanted = left_out * _SLIGHT / share / 2
            sizes = range(most + most // 4, min(4 * most, MOST_CHAIN_STATES) + 1, most // 4)
            enough = (size for size in sizes if self._likeliest(size)[1] <= wanted)
            if not sizes or not left_out:
                break
            kept, rest = self._likeliest(most := next(enough, sizes[-1]))
            try:
                self.chain = self._build(kept, {}, is_for_parts)
            except TooLargeError:
                break
            self._kept, left_out = kept, rest
            self._coarse = self._settle(0)
        if left_out:
            self.errors[what] = bounds
            self.notes.append(states_left_out(left_out))

    @property
    def share_in_doubt(self) -> float:
        """The errors so far, as a share of the system's LOLE or EENS."""
        errors = sum(self.errors.values(), np.zeros_like(self._coarse.totals))
        return float(self._shares(errors, self._coarse.totals)[0, [HOURS, ENERGY]].max())

    def _too_fine(self) -> str | None:
        """Say if the first chain is too large because of its steps, and not of its states."""
        sojourn_h, name = shortest_sojourn(self._plant)
        if self._timeline.steps.sum() > 10 * len(self._timeline):
            return (
                f"step through the period as finely as the sojourns of {name} need, "
                f"{sojourn_h:.3g} h"
            )
        return None if self._crowd else f"follow {self._stores} through so many steps"

    def _bounds(self, left_out: float) -> Floats:
        """Take every load as lost in the states left out, and for as long again after them."""
        found = defaultdict[JointState, float](float)
        for weather, probability in zip(
            self.chain.space.joint_states, self.chain.probabilities, strict=True
        ):
            found[weather] += probability
        # Where cutting states off has moved probability among the rest, that counts too.
        shifted = sum(max(p - found[weather], 0.0) for weather, p in self._kept.items())
        left_out = left_out and max(left_out, left_out_by_season(self._conditions, self._kept))
        return float(2 * (left_out + shifted) if left_out else 0.0) * self._all_lost()

    def _all_lost(self) -> Floats:
        return all_lost(self._plant)

    def _settle(self, halvings: int) -> Sweep:
        """Lengthen the warm-up until a start from full gives what one from empty gives."""
        chain, before = self.chain, (math.inf, self._warm_up)
        earlier = np.full(1, math.nan)
        while True:
            from_full, from_empty = chain.from_full_and_empty(halvings, self._warm_up)
            gap = np.abs(from_full.totals - from_empty.totals)
            charge_gap = np.abs(mean_charge(from_full.charges) - mean_charge(from_empty.charges))
            worst = max(self._share(gap, from_full.totals) * 20, charge_gap.max()) / _SLIGHT
            if worst <= 1 or chain.seconds(halvings, 8 * self._warm_up) > _FIRST_GRID_S:
                break
            both = np.array([from_full.totals, from_empty.totals])
            repeats = charge_gap.max() <= _SLIGHT and np.allclose(both, earlier, 1e-5, 0.0)
            if before[0] / 2 < worst < 100 or repeats:
                # A gap that no longer shrinks is the ripple of boxes passing between cells.
                self._warm_up = before[1]
                break
            before, earlier = (worst, self._warm_up), both
            self._warm_up *= 4 if worst > 1000 else 2
        self.errors[f"find the long run of {self._charge_or_states}"] = gap
        self._unsettled = charge_gap.max() > _SLIGHT
        return from_full

    def add_phases(self) -> None:
        """Give each distribution that is not exponential as many phases as make a difference."""
        fits = []
        for sojourn, (what, distribution) in _distributions(self._plant).items():
            if not self._needs_phases(sojourn[1]):
                continue
            if has_steps(distribution) and not (sojourn[1] and self._plant.stores):
                raise decline(f"fit exponential phases to the steps of {what}", "no_phase_type_fit")
            error = self._add_phases_of(sojourn, distribution)
            if error is None:
                raise decline(
                    f"hold the phases that {what} needs, beside the states of {self._crowd}",
                    "too_many_states",
                )
            self.errors[f"fit {what} closely enough by exponential phases"] = error
            phases = len(self._phases[sojourn].entry) if sojourn in self._phases else 1
            fits.append(f"{what} by {phases} phase{'s' * (phases > 1)}")
        if fits:
            self.notes.append(phase_type_fit("; ".join(fits)))

    def _needs_phases(self, state: int) -> bool:
        return True

    def _add_phases_of(self, sojourn: Sojourn, distribution: Distribution) -> Floats | None:
        """Return the error that is left, or None if not even a few phases can be tried."""
        plant, error = self._plant, None
        halvings = sum(self.chain.seconds(n, self._warm_up) < _QUICK_S / 50 for n in (1, 2, 3))
        # Sojourns that affect a store, but that are shorter than a step, hardly show in a sweep.
        shortest_h = _shortest_relevant_h(plant, is_life=sojourn[1] == 0)
        unseen_h = min(self.chain.step_h(halvings), distribution.mean_h / 2)
        hours = np.geomspace(shortest_h, unseen_h, 8) if shortest_h < unseen_h else np.zeros(0)
        phases, sweep = fit(distribution, 1), self._settle(halvings) if halvings else self._coarse
        by_order, is_for_parts = {1: sweep.totals}, False
        for most in (n for n in (4, 8, 16, 32, 64, 128) if n <= 32 or is_narrow(distribution, n)):
            earlier = self.chain, self._warm_up, dict(self.errors), self._unsettled
            finer_phases = fit(distribution, most, shortest_h)
            try:
                self.chain = self._build(
                    self._kept, self._phases | {sojourn: finer_phases}, is_for_parts
                )
            except TooLargeError:
                break
            finer = self._settle(halvings)
            # Phases close in slowly on a time that hardly varies, so the change is doubled.
            change = 2 * np.abs(finer.totals - sweep.totals)
            if plant.stores and is_narrow(distribution, most):
                by_order[most] = finer.totals
                change += knife_edge.error_of_phases(distribution, by_order)
            error = change + misfit(distribution, phases, hours) * finer.totals
            is_for_parts = self._is_for_parts(error, finer.totals, 4 * _SLIGHT)
            if self._share(error, finer.totals) <= 4 * _SLIGHT:
                self.chain, self._warm_up, self.errors, self._unsettled = earlier
                break
            self._phases[sojourn], phases, sweep = finer_phases, finer_phases, finer
            error = change + misfit(distribution, phases, hours) * finer.totals
        self._coarse = self._settle(0) if halvings else sweep
        if error is not None and sojourn[0].is_seasonal:
            # The rate's sharp edges show in the lag of a repair, which phases blur for longer.
            error = 2 * error
        if error is None or not has_steps(distribution):
            return error
        copies = sum(node.count for node in plant.nodes if node.model == sojourn[0]) or 1
        sojourns = copies * plant.period_h / sum(each.mean_h for each in sojourn[0].sojourns)
        impact = sweep.totals[:, [EVENTS, HOURS]] / sojourns
        of_events, of_hours = np.array(
            [step_misfit(distribution, phases, shortest_h, f) for f in impact]
        ).T
        return np.asarray(error + sweep.totals * np.array([of_hours, of_hours, of_events]).T)

    def seconds(self, halvings: int) -> float:
        return self.chain.seconds(halvings, self._warm_up)

    def on_grid(self, halvings: int) -> Solution:
        """Solve on one grid. The errors leave out that grid's own."""
        if halvings not in self._swept:
            self._sweep_on(halvings, with_charges=False)
        return self.solution(*self._swept[halvings])

    def _sweep_on(self, halvings: int, with_charges: bool) -> Sweep:
        if not halvings:
            sweep = self._coarse
        elif self.seconds(halvings) < _QUICK_S:
            # Coarse steps can make the bias of the initial charge fade sooner than it does.
            sweep = self._settle(halvings)
        else:
            sweep = self.chain.sweep(halvings, self._warm_up, 1.0, with_charges)
        errors = sum(self.errors.values(), np.zeros_like(sweep.totals))
        self._swept[halvings] = sweep._replace(charges=np.zeros(0)), errors
        return sweep

    @step("refining the grid")
    def refine_grid(self) -> dict[int, Sweep]:
        """Halve the steps of time and of charge together. Each hides the other's bias."""
        chain, sweep = self.chain, self._sweep_on(0, self._keeps_charges)
        halvings, changes, error = 0, [], np.full_like(sweep.totals, math.inf)
        on_edge = np.zeros_like(error)
        while halvings < 12:
            spoilt = sum(self.errors.values(), np.zeros_like(error))
            share = self._share(error, sweep.totals, spoilt)
            seconds = chain.seconds(halvings + 1, self._warm_up)
            wanted = _FINE if seconds < _QUICK_S else _GOOD
            if (share <= wanted and halvings > 1) or (
                seconds > self._patience * self._last_grid_s and halvings
            ):
                break
            halvings += 1
            finer = self._sweep_on(halvings, self._keeps_charges)
            changes.append(np.abs(finer.totals - sweep.totals))
            on_edge = np.maximum(knife_edge.error_of_grid(sweep, finer) - still_to_come(changes), 0)
            sweep, error = finer, still_to_come(changes) + on_edge
        self._errors_of_grid = {f"resolve {self._charge_or_states} finely enough": error - on_edge}
        if on_edge.any():
            what = f"tell whether {self._stores} runs empty just as a deficit ends"
            self._errors_of_grid[what] = on_edge
        self.notes.insert(0, self._describe(halvings))
        if self._unsettled:
            self.notes.append(
                Note.of(
                    "charge_not_settled",
                    "The charge of {stores} still depends on whether it began full or empty. The "
                    "figures are from full, and the error allows for the difference.",
                    stores=self._stores,
                )
            )
        # Only the last grid's charges are of use, and they are large.
        return {n: coarser for n, (coarser, _) in self._swept.items()} | {halvings: sweep}

    @property
    def all_errors(self) -> dict[str, Floats]:
        return self.errors | self._errors_of_grid

    def error_of(self, sweep: Sweep) -> Floats:
        """Return the sum of all errors, or decline if the system's LOLE or EENS is too vague."""
        errors: Floats = np.sum(list(self.all_errors.values()), axis=0)
        causes: dict[str, None] = {}
        is_vague = self._shares(errors, sweep.totals) > WIDEST_ERROR
        if (loads := len(self._plant.loads)) > 1:
            # Beside others, a load is judged however small its risk is.
            is_load = np.arange(len(errors))[:, None] % (loads + 1) > 0
            is_vague |= is_load & (sweep.totals > 0) & (errors > WIDEST_ERROR * sweep.totals)
        for row, total in np.argwhere(is_vague).tolist():
            worst = max(self.all_errors.items(), key=lambda item: item[1][row, total])[0]
            if row == 0 and total in (HOURS, ENERGY):
                found, error = sweep.totals[0, total], errors[0, total]
                raise decline_between(worst, found - error, found + error, total)
            causes[worst] = None
        if causes:
            self.notes.append(
                Note.of(
                    "indices_not_converged",
                    "For some indices, the chain cannot {causes}.",
                    causes=", nor ".join(causes),
                )
            )
        return errors

    def solution(self, sweep: Sweep, errors: Floats) -> Solution:
        return solution_with(self._plant, sweep.totals, errors, sweep.risk, self.notes)

    def _describe(self, halvings: int) -> Note:
        chain, step_h = self.chain, self.chain.step_h(halvings)
        parts = [f"{len(chain.space):,} state{'s' * (len(chain.space) > 1)} of the components"]
        if self._stores:
            cells = chain.cells(halvings)
            parts.append(f"the charge of {self._stores}" + f" in {cells:,} cells" * (cells > 1))
        if not is_steady(self._plant):
            parts.append("the time of period")
        return Note.of(
            "markov_chain",
            "This is a Markov chain over {states}, in steps of up to {step_h:,.4g} h. The "
            "error is what halving the steps last changed.",
            states=", ".join(parts),
            step_h=step_h,
        )


def _distributions(plant: Plant) -> dict[Sojourn, tuple[str, Distribution]]:
    """Return the non-exponential distributions with their labels, the repairs first."""
    damages = {cause.name for cause in plant.causes if cause.damage}
    return {
        (model, state): (f"the {('life', 'repair time')[state]} of {name}", distribution)
        for state in (1, 0)
        for name, model in plant.models
        for distribution in model.sojourns[state : state + 1]
        if not is_memoryless(distribution) and name not in damages
    }


def _shortest_relevant_h(plant: Plant, is_life: bool) -> float:
    """Return a life that hardly charges the store, or a repair time that cannot empty it."""
    if not plant.stores:
        return math.inf
    node = plant.members[plant.stores[0]]
    kw = (
        100 * node.secondary_rating.peak
        if is_life
        else 2 * node.rating_kw / node.store.discharge_efficiency
    )
    return node.usable_kwh / (node.count * kw) if kw else math.inf


def _least_warm_up(plant: Plant, hours: Floats) -> int:
    """Return the least warm-up: the pieces in which standby repairs settle, or part of a period."""
    standby_units = [plant.members[i] for i in plant.standby_units]
    repairs_h = [node.model.time_to_renew_h for node in standby_units if node.has_own_clock]
    repairs_h += [model.time_to_renew_h for model in plant.seasons]
    settles_h = 0.0 if is_steady(plant) else 4 * max(repairs_h, default=0.0)
    return max(math.ceil(settles_h / hours.mean()), math.ceil(len(hours) / 16))
