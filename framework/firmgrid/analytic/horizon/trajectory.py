"""The *trajectory* of one unit: its state probabilities from the start of the horizon on.

With g the density of failures and S the survival of a repair, the unit is down with the probability
U = g * S. A unit that each repair renews has g = f + c * g, the renewal equation, where f is the
density of its first life and c that of a repair and a life. One whose hazard h goes by the date has
g = h (1 − U). Both are solved cell by cell, with failures spread evenly within each cell.

Source: renewal theory, Cox (1962). See docs/theory/methods.md.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.failures.distributions import Distribution, is_memoryless
from firmgrid.model.failures.quadrature import Tabulated
from firmgrid.model.plant.plant import Plant
from firmgrid.model.series.season import Season

CELL_H = 6.0
_TRANSIENT_CELLS = 4000
_MOST_YEARS = 25
"""Over a longer horizon the cells are longer, as the work grows with the square of their number."""
# The first cells are solved again in finer ones, and the first of those again.
_REDONE, _FINER, _DEPTH = 32, 16, 3


@attrs.frozen(eq=False)
class Trajectory:
    edges_h: Floats
    probabilities: Floats
    """The mean in each cell, with a column for each state."""
    leaving_per_h: Floats
    """The same of the frequency of leaving each state."""

    def year(self, number: int, period_h: float) -> Trajectory:
        """Return one year, counted from 0, with its times from its own start."""
        first, last = np.searchsorted(
            self.edges_h, np.array([number, number + 1]) * period_h - 1e-6
        )
        edges_h = self.edges_h[first : last + 1] - self.edges_h[first]
        return Trajectory(edges_h, self.probabilities[first:last], self.leaving_per_h[first:last])

    def on(self, edges_h: Floats) -> Trajectory:
        """Return the means between other edges."""
        cuts_h = np.union1d(self.edges_h[:-1][self.edges_h[:-1] < edges_h[-1]], edges_h[:-1])
        cell = np.searchsorted(self.edges_h, cuts_h, side="right") - 1
        lengths_h = np.diff(cuts_h, append=edges_h[-1])[:, None]
        firsts, spans_h = np.searchsorted(cuts_h, edges_h[:-1]), np.diff(edges_h)[:, None]
        means = (
            np.add.reduceat(values[cell] * lengths_h, firsts) / spans_h
            for values in (self.probabilities, self.leaving_per_h)
        )
        return Trajectory(edges_h, *means)


@attrs.frozen
class _Unit:
    """A model that compares by value, so that all designs of a study share its trajectory."""

    facts: tuple[object, ...]
    model: Ageing = attrs.field(eq=False)
    season: Season | None = attrs.field(eq=False)


def trajectory_of(model: Ageing, plant: Plant, is_coarse: bool = False) -> Trajectory:
    """Solve for one unit. The coarse cells are twice as long, and show the error of the others."""
    cells = _cells_in_a_year(plant) // (2 if is_coarse and not is_markov(model) else 1)
    return _solved(_unit_of(model, plant), plant.horizon * cells, plant.period_h / cells)


def cells_to_follow(models: Iterable[Ageing], plant: Plant) -> tuple[int, int]:
    """Return how many of these units are unlike, and the cells of each one's trajectory."""
    unlike = {_unit_of(model, plant) for model in models}
    return len(unlike), plant.horizon * _cells_in_a_year(plant)


def _cells_in_a_year(plant: Plant) -> int:
    return 2 * math.ceil(plant.period_h / CELL_H / 2 / math.ceil(plant.horizon / _MOST_YEARS))


def _unit_of(model: Ageing, plant: Plant) -> _Unit:
    season = plant.seasons.get(model)
    facts = (
        model.sojourns,
        model.embedded_chain.tobytes(),
        season and (season.edges_h.tobytes(), season.factors.tobytes()),
        model.age_h,
        model.keeps_age,
    )
    return _Unit(facts, model, season)


def unavailability_at(model: Ageing, hours: Floats) -> tuple[Floats, Floats]:
    """Return the probability that a unit is down at some rising times, and the error of that."""
    found = []
    for count in (_TRANSIENT_CELLS // 2, _TRANSIENT_CELLS):
        edges_h = np.arange(count + 3) * hours[-1] / count
        downs = _by_distributions(model, edges_h, None)[0][:, 1]
        middles_h = edges_h[:-1] + edges_h[1] / 2
        found.append(np.interp(hours, np.append(0.0, middles_h), np.append(0.0, downs)))
    # The mean of a cell misses a jump or a kink within it.
    bends = np.interp(hours, middles_h[1:-1], np.abs(np.diff(downs, 2)))
    return found[1], (2 * np.abs(found[1] - found[0]) + bends) * (hours > 0)


def is_markov(model: Ageing) -> bool:
    """Tell whether all its rates are constant. The means in its cells are then exact."""
    return not (model.wears or model.is_seasonal) and all(map(is_memoryless, model.sojourns[1:]))


@functools.lru_cache(128)
def _solved(unit: _Unit, cells: int, cell_h: float) -> Trajectory:
    parts, model = [], unit.model
    for depth in range(_DEPTH + 1):
        edges_h = np.arange(cells + 1, dtype=np.float64) * cell_h
        found = (
            _by_rates(model, edges_h)
            if is_markov(model)
            else _by_distributions(model, edges_h, unit.season)
        )
        first = _REDONE * (depth < _DEPTH)
        parts.append([edges_h[first + 1 :], *(values[first:] for values in found)])
        cells, cell_h = _REDONE * _FINER, cell_h / _FINER
    ends_h, probabilities, leaving = map(np.concatenate, zip(*parts[::-1], strict=True))
    return Trajectory(np.append(0.0, ends_h), probabilities, leaving)


def _by_rates(model: Ageing, edges_h: Floats) -> tuple[Floats, Floats]:
    from scipy.linalg import expm

    size = len(model.levels)
    leaving_per_h = 1 / np.array([sojourn.mean_h for sojourn in model.sojourns])
    both = np.eye(2 * size, k=size)
    both[:size, :size] = (model.embedded_chain - np.eye(size)) * leaving_per_h[:, None] * edges_h[1]
    step, mean = np.hsplit(expm(both)[:size].clip(0), 2)
    probabilities = mean[:1]
    while len(probabilities) < len(edges_h):
        step = step / step.sum(axis=1, keepdims=True)
        probabilities, step = np.vstack([probabilities, probabilities @ step]), step @ step
    probabilities = probabilities[: len(edges_h) - 1]
    return probabilities, probabilities * leaving_per_h


def _by_distributions(
    model: Ageing, edges_h: Floats, season: Season | None
) -> tuple[Floats, Floats]:
    cells, (life, repair) = len(edges_h) - 1, model.sojourns
    repaired, down = _endings(repair, edges_h), _still_running(repair, edges_h)
    if model.fails_by_date:
        hazards = np.diff(np.minimum(model.hazard_until(edges_h, season), 1e300)).clip(0)
        failures = _march(hazards, -hazards, down)
    else:
        hazards = np.minimum(model.first_life.cumulative_hazard(edges_h), 1e300)
        firsts = np.exp(-hazards[:-1]) * -np.expm1(-np.diff(hazards).clip(0))
        cycle = np.convolve(_endings(life, edges_h), repaired)[:cells]
        failures = _march(firsts, np.ones(cells), cycle)
    downs, repairs = (np.convolve(failures, kernel)[:cells] for kernel in (down, repaired))
    downs = downs.clip(0, 1)
    return np.column_stack([1 - downs, downs]), np.column_stack([failures, repairs]) / edges_h[1]


def _march(given: Floats, factors: Floats, kernel: Floats) -> Floats:
    """Solve x = given + factors × (kernel * x), from the first cell on.

    >>> _march(np.array([1.0, 0, 0, 0]), np.ones(4), np.array([0, 0.5])).tolist()
    [1.0, 0.5, 0.25, 0.125]
    """
    found, earlier, reach = np.zeros(len(given)), kernel[:0:-1].copy(), len(kernel) - 1
    own = (1 - factors * kernel[0]).tolist()
    for cell, (value, factor) in enumerate(zip(given.tolist(), factors.tolist(), strict=True)):
        back = min(cell, reach)
        # A dot product's last digits would depend on the number of threads.
        past = np.einsum("i,i", found[cell - back : cell], earlier[reach - back :])
        found[cell] = max((value + factor * past) / own[cell], 0.0)
    return found


@functools.lru_cache(4)
def _table_of(distribution: Distribution) -> Tabulated:
    """A distribution's own table would stay for as long as it does, and each takes about 8 MB."""
    return Tabulated(distribution.survival)


def _mean_survival(distribution: Distribution, edges_h: Floats) -> Floats:
    probabilities = distribution.survival(edges_h)
    if (
        distribution.mean_h > 1e8 * edges_h[1]
    ):  # Differences of the table's sums would have no digits left.
        return (probabilities[:-1] + probabilities[1:]) / 2
    means = -np.diff(_table_of(distribution).excess(edges_h)[0]) / edges_h[1]
    return np.asarray(means.clip(probabilities[1:], probabilities[:-1]))


def _endings(distribution: Distribution, edges_h: Floats) -> Floats:
    """Return the probability that a sojourn ends so many cells after the one that it began in."""
    return _trimmed(-np.diff(_mean_survival(distribution, edges_h), prepend=1.0))


def _still_running(distribution: Distribution, edges_h: Floats) -> Floats:
    """Return the share that a sojourn fills of the cell so many after the one that it began in."""
    cell_h = edges_h[1]
    if distribution.mean_h * distribution.mean_in_progress_h > 1e8 * cell_h**2:
        means = _mean_survival(distribution, edges_h)
        return _trimmed((means + np.append(0.0, means[:-1])) / 2)
    twice = _table_of(distribution).excess(edges_h)[1]
    return _trimmed(
        np.diff(np.append(twice[0] + _table_of(distribution).mean_h * cell_h, twice), 2) / cell_h**2
    )


def _trimmed(kernel: Floats) -> Floats:
    significant = np.flatnonzero(kernel > 1e-18 * kernel.max())
    return kernel[: significant[-1] + 1 if len(significant) else 1].clip(0)
