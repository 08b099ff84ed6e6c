"""Failure rates that go by the date. A clock then counts exposure, as `Season` defines it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.series.season import Season
from firmgrid.simulation.compiled.stepper.bisection import last_within

_NEVER_H = 1e15


class Seasons(NamedTuple):
    first_edge: Ints
    """By season, and then the number of all edges."""
    edges_h: Floats
    exposures_h: Floats


def build_seasons(seasons: Sequence[Season]) -> Seasons:
    return Seasons(
        first_edge=np.cumsum([0, *(len(each.edges_h) for each in seasons)], dtype=np.int64),
        edges_h=np.concatenate([np.empty(0), *(each.edges_h for each in seasons)]),
        exposures_h=np.concatenate([np.empty(0), *(e.exposure_h(e.edges_h) for e in seasons)]),
    )


@inlined_kernel
def exposure_in(seasons: Seasons, season: int, now_h: float, hours: float) -> float:
    """Return the exposure in the next hours."""
    first, last = seasons.first_edge[season], seasons.first_edge[season + 1] - 1
    edges_h, exposures_h = seasons.edges_h, seasons.exposures_h
    now_h -= math.floor(now_h / edges_h[last]) * edges_h[last]
    before_h = _convert(edges_h, exposures_h, first, last, now_h)
    return max(0.0, _convert(edges_h, exposures_h, first, last, now_h + hours) - before_h)


@inlined_kernel
def hours_of(seasons: Seasons, season: int, now_h: float, exposure_h: float) -> float:
    """Return the time that so much further exposure takes."""
    if exposure_h > _NEVER_H:
        return math.inf
    first, last = seasons.first_edge[season], seasons.first_edge[season + 1] - 1
    edges_h, exposures_h = seasons.edges_h, seasons.exposures_h
    now_h -= math.floor(now_h / edges_h[last]) * edges_h[last]
    exposure_h += _convert(edges_h, exposures_h, first, last, now_h)
    return max(0.0, _convert(exposures_h, edges_h, first, last, exposure_h) - now_h)


@kernel
def _convert(old_h: Floats, new_h: Floats, first: int, last: int, hours: float) -> float:
    laps = math.floor(hours / old_h[last])
    rest_h = hours - laps * old_h[last]
    low = last_within(old_h, first, last, rest_h)
    length_h = old_h[low + 1] - old_h[low]
    share = (rest_h - old_h[low]) / length_h if length_h else 0.0
    return float(laps * new_h[last] + new_h[low] + share * (new_h[low + 1] - new_h[low]))
