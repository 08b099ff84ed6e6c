"""Prices and factors through the period.

They have a timeline of their own. On the plant's, an hourly tariff would slow every method down,
and move the starts of endurance.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.calendar.timeline import Calendar
from firmgrid.model.series.dates import month_edges_h
from firmgrid.model.series.series import Series, data_in

Course: TypeAlias = Series | float | tuple[float, ...]
"""A tuple has a value for each month."""


class PriceCurves(NamedTuple):
    edges_h: Floats
    values: Floats
    """A row for each curve, and a column for each segment. The first row is 1 throughout."""


class PriceRows:
    """Numbers the curves of a plant."""

    def __init__(self) -> None:
        self._courses: list[Course] = [1.0]

    def row_of(self, course: Course) -> int:
        if course not in self._courses:
            self._courses.append(course)
        return self._courses.index(course)

    def by_year(self, calendar: Calendar) -> list[PriceCurves]:
        months_h = month_edges_h(calendar.period_h)
        has_months = any(isinstance(course, tuple) for course in self._courses)
        series = [s for course in self._courses for s in data_in(course)]
        edges_h = calendar.edges_h(series, (), months_h[: 12 * has_months])
        hours = (edges_h[:-1] + edges_h[1:]) / 2
        values = np.empty((len(self._courses), calendar.years * len(hours)))
        for row, course in enumerate(self._courses):
            if isinstance(course, tuple):
                month = np.searchsorted(months_h[1:-1], hours)
                values[row] = np.tile(np.array(course)[month], calendar.years)
            else:
                values[row] = calendar.values(course, hours)
        return [PriceCurves(edges_h, year) for year in np.split(values, calendar.years, axis=1)]
