"""Sharing a run's totals among the weather years that it goes through."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.outcome import MOMENTARY, MOMENTARY_H, WIDTH


class WeatherTotals(NamedTuple):
    """A weather year gets what the running totals gain from its start to its end."""

    years: int
    """Zero, unless there are several."""
    first: int
    turn_h: float
    period_h: float
    """These three are those of the plant's `Succession`."""
    current: Ints
    totals: Floats
    tallies: Floats
    """These two have a row for each weather year. The current one lacks the running totals."""
    momentary: Floats
    """As `totals`, for momentary events, which are known as such only once they have ended."""
    until_h: Floats
    """The end of the replication."""


def new_weather_totals(plant: Plant, totals: Floats, tallies: Floats) -> WeatherTotals:
    order = plant.succession
    years = len(order.labels) if order else 0
    return WeatherTotals(
        years=years,
        first=order.first if order else 0,
        turn_h=plant.turn_h,
        period_h=plant.period_h,
        current=np.zeros(1, dtype=np.int64),
        totals=np.zeros(years * len(totals)),
        tallies=np.zeros(years * len(tallies)),
        momentary=np.zeros(years * len(totals)),
        until_h=np.full(1, math.inf),
    )


@inlined_kernel
def enter_year(weather: WeatherTotals, totals: Floats, tallies: Floats, at_h: float) -> int:
    """Let what is added next go to the weather year of this instant. Return its period."""
    year = _year_at(weather, at_h)
    if year != weather.current[0]:
        _hand_over(totals, weather.totals, weather.current[0], year)
        _hand_over(tallies, weather.tallies, weather.current[0], year)
        weather.current[0] = year
    return math.floor(at_h / weather.period_h)


@inlined_kernel
def _year_at(weather: WeatherTotals, at_h: float) -> int:
    turns = math.floor((at_h - weather.turn_h) / weather.period_h) + (weather.turn_h > 0)
    return int((weather.first + turns) % weather.years)


@kernel
def note_momentary(weather: WeatherTotals, load_point: int, start_h: float, end_h: float) -> None:
    """Count the event in the weather year of its start, and its hours where they fall."""
    if 0 <= start_h < weather.until_h[0]:
        row, momentary = len(weather.momentary) // weather.years, weather.momentary
        first, last = (
            _year_at(weather, start_h) * row + load_point * WIDTH,
            _year_at(weather, end_h) * row + load_point * WIDTH,
        )
        later_h = min(end_h - start_h, (end_h - weather.turn_h) % weather.period_h)
        momentary[first + MOMENTARY] += 1
        momentary[first + MOMENTARY_H] += end_h - start_h - later_h
        momentary[last + MOMENTARY_H] += later_h


def with_momentary(weather: WeatherTotals, by_year: Floats) -> Floats:
    """Put the momentary events in the years where they belong, once all have ended."""
    is_momentary = np.isin(np.arange(by_year.shape[1]) % WIDTH, (MOMENTARY, MOMENTARY_H))
    return np.where(is_momentary, np.reshape(weather.momentary, by_year.shape), by_year)


@kernel
def _hand_over(running: Floats, by_year: Floats, old: int, new: int) -> None:
    for position in range(len(running)):
        by_year[old * len(running) + position] += running[position]
        by_year[new * len(running) + position] -= running[position]


def by_weather_year(weather: WeatherTotals, by_year: Floats, running: Floats) -> Floats:
    """Return a row of totals for each weather year, as they stand."""
    rows = np.array(by_year).reshape(weather.years, len(running))
    if weather.years:
        rows[weather.current[0]] += running
    return rows
