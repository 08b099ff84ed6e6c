"""When in the timeline trials start: bins, whose shares of the trials a tilt sets.

Most bins are equal parts of it. But a plant may fail far more easily in a few minutes of the year,
such as a bypass, or a spike of demand or of a failure rate. Trials spread evenly would never meet
those. So the time just before and within the most extreme segments has bins of its own, by how rare
they are.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, middles
from firmgrid.model.components.roles import Demand
from firmgrid.model.plant.plant import Plant

_SEASONS = 52
_COMMON, _RARER = 1 / 64, 4
"""Segments are extreme below this share of the time, and a grade more so at each such factor."""


class Extremes(NamedTuple):
    edges_h: Floats
    """Where a curve or a failure rate changes."""
    grades: Ints


def extremes(plant: Plant) -> Extremes:
    """Grade each segment by how seldom a demand or a rate is as high, or a supply as low."""
    seasons, timeline_h = [*plant.seasons.values()], plant.timeline_h
    steps_h = (np.add.outer(np.arange(0, timeline_h, s.edges_h[-1]), s.edges_h) for s in seasons)
    edges_h = np.unique(np.concatenate([plant.edges_h, *steps_h], axis=None).clip(max=timeline_h))
    middles_h = middles(edges_h)
    margin_kw = sum(plant.supplies_kw(), -plant.total_demand_kw)
    uses = sorted({(node.curve, isinstance(node.role, Demand)) for node in plant.nodes})
    easings = [plant.curves[curve] * (-1 if is_demand else 1) for curve, is_demand in uses]
    segments = plant.edges_h[1:-1].searchsorted(middles_h)
    easings = [values[segments] for values in (margin_kw, -plant.total_demand_kw, *easings)]
    shares, rarest = np.diff(edges_h) / timeline_h, np.ones(len(middles_h))
    for values in (*easings, *(-season.at(middles_h) for season in seasons)):
        ranks = np.unique(values, return_inverse=True)[1]
        rarest = np.minimum(rarest, np.cumsum(np.bincount(ranks, shares))[ranks])
    grades = np.ceil(np.log(_COMMON / rarest) / math.log(_RARER)).clip(0).astype(np.int64)
    return Extremes(edges_h, grades)


def shortest_extreme_h(found: Extremes) -> float:
    """Return the least mean length of a grade's intervals, with those of the higher grades."""
    lengths_h, grades, shortest_h = np.diff(found.edges_h), found.grades, math.inf
    for grade in np.unique(grades[grades > 0]):
        is_in = grades >= grade
        runs = max(1, int(np.count_nonzero(is_in & ~np.roll(is_in, 1))))
        shortest_h = min(shortest_h, float(lengths_h[is_in].sum()) / runs)
    return shortest_h


class StartBins:
    def __init__(self, found: Extremes, lead_h: float) -> None:
        edges_h, grades = found
        timeline_h, seasons = float(edges_h[-1]), _SEASONS if len(grades) > 1 else 1
        ends_h = edges_h[1:][grades > 0]
        starts_h = edges_h[:-1][grades > 0] - min(lead_h, timeline_h / 4)
        even_h = np.linspace(0, timeline_h, seasons + 1)
        self._edges_h = np.unique(np.concatenate([even_h, starts_h % timeline_h, ends_h]))
        middles_h, lengths_h = middles(self._edges_h), np.diff(self._edges_h)
        labels = (middles_h / timeline_h * seasons).astype(np.int64)
        for grade in np.unique(grades[grades > 0]):
            own = grades[grades > 0] == grade
            for at_h in (middles_h, middles_h - timeline_h):
                is_in = starts_h[own].searchsorted(at_h) > ends_h[own].searchsorted(at_h)
                labels[is_in] = seasons + grade
        used, self._bin = np.unique(labels, return_inverse=True)
        self._order = np.argsort(self._bin, kind="stable")
        self._before_h = np.append(0.0, np.cumsum(lengths_h[self._order]))
        self._timeline_h = timeline_h
        self.shares: Floats = np.bincount(self._bin, lengths_h) / timeline_h
        """Of the timeline."""
        self._first_h = (np.cumsum(self.shares) - self.shares) * timeline_h
        self.is_extreme = used >= seasons

    @property
    def exploring(self) -> Floats:
        """The bins' shares of trials that look for any failure mode."""
        shares: Floats = self.shares + self.is_extreme / max(1, int(self.is_extreme.sum()))
        return shares / float(shares.sum())

    def bin_at(self, at_h: Floats) -> Ints:
        cell = self._edges_h[1:-1].searchsorted(at_h % self._timeline_h, side="right")
        found: Ints = self._bin[cell]
        return found

    def instants_h(self, bins: Ints, draws: Floats) -> Floats:
        """Turn draws from 0 to 1 into instants that are spread evenly over each one's bin."""
        along_h = self._first_h[bins] + draws * self.shares[bins] * self._timeline_h
        cell = self._before_h[1:-1].searchsorted(along_h, side="right")
        found: Floats = self._edges_h[self._order[cell]] + (along_h - self._before_h[cell])
        return found
