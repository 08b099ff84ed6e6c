"""All else about a length of time, worked out from its survival function."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from firmgrid.arrays import Floats

_SHORTEST_H, _LONGEST_H = 1e-9, 1e15
_COARSEST = 1e-9
"""The most that one cell may leave the mean in doubt, as a share of it."""


class Tabulated:
    """A law with even density within each of many cells, which crowd where it falls steeply.

    >>> law = Tabulated(lambda hours: np.exp(-hours / 8))
    >>> round(law.mean_h, 6), round(law.mean_in_progress_h, 5)
    (8.0, 16.0)
    """

    def __init__(self, survival: Callable[[Floats], Floats]) -> None:
        hours = np.append(0.0, np.geomspace(_SHORTEST_H, _LONGEST_H, 4000))
        chances = _checked(hours, survival)
        for _ in range(60):
            doubt_h = -np.diff(chances) * np.diff(hours)
            wide = np.flatnonzero(doubt_h > _COARSEST * (chances[:-1] @ np.diff(hours)))
            if not len(wide):
                break
            hours = np.insert(hours, wide + 1, (hours[wide] + hours[wide + 1]) / 2)
            chances = _checked(hours, survival)
        first, last, mass = hours[:-1], hours[1:], np.maximum(-np.diff(chances), 0.0)
        self._hours, self._ended = hours, np.append(0.0, np.cumsum(mass))
        self._covered_h = np.append(0.0, np.cumsum(mass * (first + last) / 2))
        self.mean_h = float(self._covered_h[-1])
        if not chances[-1] * _LONGEST_H < 1e-4 * self.mean_h:
            raise ValueError("its survival does not fall to 0 soon enough to give it a mean")
        squares = float(mass @ (first**2 + first * last + last**2)) / 3
        self.mean_in_progress_h = squares / self.mean_h

    def draw(self, rng: Generator, size: int) -> Floats:
        return np.asarray(np.interp(rng.random(size) * self._ended[-1], self._ended, self._hours))

    def draw_in_progress(self, rng: Generator) -> float:
        return float(np.interp(rng.random() * self.mean_h, self._covered_h, self._hours))


def _checked(hours: Floats, survival: Callable[[Floats], Floats]) -> Floats:
    with np.errstate(all="ignore"):
        chances = np.asarray(survival(hours), dtype=np.float64)
    if chances.shape != hours.shape:
        raise ValueError("its survival does not give one chance for each time in an array")
    if not abs(chances[0] - 1) < 1e-9:
        raise ValueError(f"its survival at 0 h is {chances[0]:g}, and not 1")
    if (wrong := ~((np.diff(chances) <= 1e-12) & (chances[1:] >= -1e-12))).any():
        at = wrong.argmax() + 1
        raise ValueError(f"its survival goes to {chances[at]:g} at {hours[at]:g} h")
    return chances
