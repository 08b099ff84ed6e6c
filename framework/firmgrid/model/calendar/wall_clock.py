"""What the site's clocks and calendar show at each hour of the period, for schedules."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import attrs
import numpy as np

from firmgrid.arrays import Floats, Ints, floats, middles
from firmgrid.errors import InputError
from firmgrid.model.calendar.placement import Placement
from firmgrid.model.series.dates import HOUR, LEAP_YEAR_H, DateRange, leap_days
from firmgrid.model.series.schedule import QUARTER_H, SHAPE, Schedule
from firmgrid.notes import Note
from firmgrid.readers.times.zones import standard_offset, zone_called
from firmgrid.units import DAY_H, is_year_long

_EPOCH, _WEEKDAY_OF_EPOCH = datetime(1970, 1, 1), 3
_COMMON_YEAR, _LEAP_YEAR = datetime(2018, 1, 1), datetime(2024, 1, 1)
"""These stand in where there are no dates. Both begin on a Monday."""


class DatedDemand(NamedTuple):
    name: str
    dates: DateRange
    placements: tuple[Placement, ...]

    def since_epoch_h(self, year: int, hours: Floats) -> Floats:
        dates, own_h = self.dates, self.placements[year].hours_in_series(hours)
        skipped = leap_days(dates.start, dates.end) * dates.skips_leap_days
        later_h = sum(DAY_H * (own_h >= dates.hours_to(day)) for day in skipped)
        return (dates.start - _EPOCH) / HOUR + own_h + later_h


@attrs.frozen(eq=False)
class WallClock:
    """Weekdays and daylight saving go by the dates of a demand, as its habits are tied to them."""

    period_h: float
    years: int
    first: datetime | None
    """When a period that is no year begins, if any series says so."""
    demand: DatedDemand | None
    timezone: str | None

    @property
    def _start_h(self) -> float:
        usual = _LEAP_YEAR if self.period_h == LEAP_YEAR_H else _COMMON_YEAR
        return ((self.first or usual) - _EPOCH) / HOUR

    def values(self, schedule: Schedule, hours: Floats) -> Floats:
        """Return a schedule at some hours of each weather year."""
        years = range(self.years)
        return np.concatenate([schedule.table[self._shown(year, hours)] for year in years])

    def changes_h(self, schedule: Schedule) -> Floats:
        """Return the hours at which it changes in any weather year."""
        first_h = -self._start_h % QUARTER_H
        starts_h = np.union1d([0.0], np.arange(first_h, self.period_h, QUARTER_H))
        middles_h = middles(np.append(starts_h, self.period_h))
        values = self.values(schedule, middles_h).reshape(self.years, -1)
        changes_h: Floats = starts_h[1:][np.diff(values).any(axis=0)]
        return changes_h

    def _shown(self, year: int, hours: Floats) -> tuple[Ints, Ints, Ints]:
        """Return the month, the weekday and the quarter of an hour."""
        placed_h = self._start_h + hours
        dated_h = self.demand.since_epoch_h(year, hours) if self.demand else placed_h
        ahead_h = _daylight_saving_h(self.timezone, dated_h) if self.timezone else 0.0
        days = ((placed_h + ahead_h) // DAY_H).astype("datetime64[D]")
        return (
            days.astype("datetime64[M]").astype(np.int64) % SHAPE[0],
            ((dated_h + ahead_h) // DAY_H + _WEEKDAY_OF_EPOCH).astype(np.int64) % SHAPE[1],
            ((placed_h + ahead_h) // QUARTER_H).astype(np.int64) % SHAPE[2],
        )

    def check(self, schedule: Schedule) -> None:
        if is_year_long(self.period_h) or self.first:
            return
        period = f"the period of {self.period_h:g} h"
        if schedule.by_month:
            remedy = 'Remove "period", or state the prices of one season with no "months".'
            raise InputError(f"{period} is no year, so has no months", remedy)
        if schedule.by_day and self.period_h % (7 * DAY_H):
            remedy = 'Make "period" whole weeks, or remove it.'
            raise InputError(f"{period} has no dates, and not all the days of a week", remedy)

    def notes(self, schedule: Schedule) -> Iterator[Note]:
        if schedule.by_hour and self.timezone:
            wording = "Time-of-use hours go by the clocks of {zone}, with any daylight saving."
            yield Note.of("hours_by_zone", wording, zone=self.timezone)
        elif schedule.by_hour:
            yield Note.of(
                "hours_by_standard_time",
                'Time-of-use hours have no daylight saving, as the scenario states no "timezone".',
            )
        if schedule.by_day and self.demand:
            wording = "Weekdays go by the dates of {name}, with no holidays."
            yield Note.of("weekdays_by_date", wording, name=self.demand.name)
        elif schedule.by_day:
            yield Note.of(
                "weekdays_assumed",
                "No demand has dates, so the period begins on a {day:%A}. It has no holidays.",
                day=self.first or _COMMON_YEAR,
            )


def _daylight_saving_h(zone: str, standard_h: Floats) -> Floats:
    """Return how far the clocks are ahead, at hours of standard time since the epoch."""
    first_h, last_h = math.floor(standard_h.min()), math.floor(standard_h.max())
    first, last = ((_EPOCH + hours * HOUR).year for hours in (first_h, last_h))
    by_hour = np.concatenate([_ahead_by_hour(zone, year) for year in range(first, last + 1)])
    return by_hour[(standard_h - (datetime(first, 1, 1) - _EPOCH) / HOUR).astype(np.int64)]


@functools.cache
def _ahead_by_hour(name: str, year: int) -> Floats:
    zone, new_year = zone_called(name), datetime(year, 1, 1)
    in_utc = new_year.replace(tzinfo=UTC) - standard_offset(zone, year)
    hours = np.arange((datetime(year + 1, 1, 1) - new_year) // HOUR)
    shown = (
        (in_utc + hour * HOUR).astimezone(zone).replace(tzinfo=None) for hour in hours.tolist()
    )
    return floats((instant - new_year) / HOUR - hour for hour, instant in enumerate(shown))
