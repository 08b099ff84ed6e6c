"""One year of the horizon, cut into pieces that crowd where the units' probabilities change."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable

import numpy as np

from firmgrid.analytic.horizon.trajectory import (
    CELL_H,
    Trajectory,
    cells_to_follow,
    is_markov,
    trajectory_of,
)
from firmgrid.analytic.pieces import InPiece, Pieces, cut_at
from firmgrid.analytic.refusals import decline
from firmgrid.arrays import Floats
from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.limits import MOST_TRAJECTORY_CELLS
from firmgrid.model.calendar.timeline import on_ticks
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.plant import Plant
from firmgrid.progress import tracked
from firmgrid.units import DAY_H


class Year:
    """`number` counts from 0. `of_horizon` gives the whole trajectories, fine or coarse."""

    def __init__(
        self, plant: Plant, number: int, of_horizon: Callable[[bool], dict[Ageing, Trajectory]]
    ) -> None:
        self.plant, self.number, self._of_horizon = plant, number, of_horizon
        self.trajectories = self._trajectories(is_coarse=False)

    def _trajectories(self, is_coarse: bool) -> dict[StateModel, Trajectory]:
        period_h = self.plant.period_h
        return {
            model: trajectory.year(self.number, period_h)
            for model, trajectory in self._of_horizon(is_coarse).items()
        }

    def is_like(self, other: Year) -> bool:
        """Tell whether every unit goes through both years in the same way."""
        return all(
            len(a.edges_h) == len(b.edges_h)
            and np.allclose(a.probabilities, b.probabilities, rtol=1e-9, atol=0)
            and np.allclose(a.leaving_per_h, b.leaving_per_h, rtol=1e-9, atol=0)
            for a, b in zip(self.trajectories.values(), other.trajectories.values(), strict=True)
        )

    @functools.cached_property
    def _unrest(self) -> tuple[Floats, Floats]:
        """Times, and up to each the sum of a measure that pieces of equal error share equally."""
        edges_h = next((c.edges_h for c in self.trajectories.values()), self.plant.edges_h[[0, -1]])
        lengths_h = np.diff(edges_h)
        steepest = np.full(len(lengths_h), 0.05 / self.plant.period_h)
        for trajectory in self.trajectories.values():
            values = np.hstack([trajectory.probabilities, trajectory.leaving_per_h])
            sizes = np.sqrt(lengths_h @ values**2 / self.plant.period_h) + 1e-300
            jumps = (np.abs(np.diff(values, axis=0)) / sizes).max(axis=1)
            around = np.append(0.0, jumps) + np.append(jumps, 0.0)
            steepest = np.maximum(steepest, around / 2 / lengths_h)
        return edges_h, np.append(0.0, np.cumsum(steepest ** (2 / 3) * lengths_h))

    def bounds_h(self, fineness: int) -> Floats:
        """Cut the year, or each step of the rates that go by the date, into so many pieces."""
        fixed_h = self.plant.season_edges_h
        hours, unrest = self._unrest
        ends = np.interp(fixed_h, hours, unrest)
        cuts = ends[:-1, None] + np.outer(np.diff(ends), np.arange(1, fineness) / fineness)
        return np.union1d(fixed_h, on_ticks(np.interp(cuts.ravel(), unrest, hours)))

    def pieces(self, fineness: int, risk: Floats | None, is_coarse: bool = False) -> Pieces:
        """A piece has its units' mean probabilities, weighted by the risk, if known."""
        plant, bounds_h = self.plant, self.bounds_h(fineness)
        edges_h, segment_of = cut_at(plant, bounds_h)
        firsts, weights = np.searchsorted(edges_h, bounds_h[:-1]), np.diff(edges_h)
        if risk is not None and risk.any():
            weights = weights * (risk[segment_of] / risk.max() + 1e-12)

        def means(values: Floats) -> Floats:
            sums = np.add.reduceat(values * weights[:, None], firsts)
            return np.asarray(sums / np.add.reduceat(weights, firsts)[:, None])

        states = {}
        for model, trajectory in (
            self._trajectories(True) if is_coarse else self.trajectories
        ).items():
            fine = trajectory.on(edges_h)
            pairs = zip(means(fine.probabilities), means(fine.leaving_per_h), strict=True)
            states[model] = [InPiece.of(model, *pair) for pair in pairs]
        return Pieces(plant, bounds_h, states)

    @property
    def has_exact_cells(self) -> bool:
        return all(map(is_markov, self._of_horizon(False)))

    def blurred(self, bounds_h: Floats) -> list[StateModel]:
        """Return the models whose probabilities swing within the pieces. More may not show that."""
        found = []
        for model, trajectory in self.trajectories.items():
            squares, of_means = (
                np.diff(each.edges_h) @ each.probabilities**2
                for each in (trajectory, trajectory.on(bounds_h))
            )
            found += [model] * bool((squares - of_means > 0.01 * squares + 1e-24).any())
        return found


def years_of(plant: Plant) -> list[Year]:
    """Return the years of the horizon, or decline units that the cells cannot follow."""
    models = dict.fromkeys(model for _, model in plant.models if isinstance(model, Ageing))
    unlike, cells = cells_to_follow(models, plant)
    if unlike * cells > MOST_TRAJECTORY_CELLS:
        what = f"follow {unlike:,} unlike units through this horizon, but only "
        raise decline(f"{what}{MOST_TRAJECTORY_CELLS // cells:,}", "too_many_states")
    if in_step := [model for model in models if not model.fails_by_date and _keeps_step(model)]:
        raise too_sharp(plant, in_step)

    @functools.cache
    def of_horizon(is_coarse: bool) -> dict[Ageing, Trajectory]:
        each = tracked(models, "units followed")
        return {model: trajectory_of(model, plant, is_coarse) for model in each}

    return [Year(plant, number, of_horizon) for number in range(plant.horizon)]


def on_average(plant: Plant, model: StateModel) -> StateModel:
    """Return a unit with its mean probabilities: over the horizon, or else of the long run."""
    if not isinstance(model, Ageing):
        return model
    whole_h = np.array([0.0, plant.horizon * plant.period_h])
    mean = trajectory_of(model, plant).on(whole_h)
    return InPiece.of(model, mean.probabilities[0], mean.leaving_per_h[0])


def _keeps_step(model: Ageing) -> bool:
    """Tell whether cells would blur a cycle by more than it varies, while that still matters."""
    assert model.from_new
    if not model.wears or sum(sojourn.mean_h for sojourn in model.sojourns) > model.horizon_h / 2:
        return False
    return model.cycle_variance_h2 < (2 * CELL_H) ** 2 and model.from_new.keeps_phase_h > DAY_H


def too_sharp(plant: Plant, models: Iterable[StateModel]) -> UnsupportedError:
    names = enumerate_names(name for name, model in plant.models if model in models)
    return decline(f"follow failures as sharply timed as those of {names}", "sharply_timed")
