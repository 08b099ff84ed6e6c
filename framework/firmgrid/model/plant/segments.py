"""How a plant's segments stand in time: by weather year, or sorted by demand."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.money.curves import PriceCurves


@attrs.frozen(eq=False)
class Sorting:
    """The period runs from the highest demand to the lowest, as duration curves have it."""

    loads: tuple[str, ...]
    fall_kw: Floats
    """By segment, how far the total demand falls within it. The curves hold its mean there."""
    is_stepped: bool
    """Whether steps only stand in for the slopes. If not, the segments give the exact indices."""


class WeatherYear(NamedTuple):
    label: str
    edges_h: Floats
    curves: Floats
    prices: PriceCurves

    @classmethod
    def pooled(cls, years: Sequence[WeatherYear]) -> WeatherYear:
        """Squeeze the years into one period, which then has their peaks and their mean energies."""
        if len(years) == 1:
            return years[0]
        period_h = years[0].edges_h[-1]
        starts_h = [(y.edges_h[:-1] + n * period_h) / len(years) for n, y in enumerate(years)]
        curves = np.concatenate([year.curves for year in years], axis=1)
        return cls("", np.append(np.concatenate(starts_h), period_h), curves, years[0].prices)
