"""Laying series and scheduled outages on one period."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

import attrs
import numpy as np

from firmgrid.arrays import Bools, Floats
from firmgrid.errors import Faults, InputError, Place
from firmgrid.model.component import Outage
from firmgrid.model.series import Steps
from firmgrid.units import DAY_H, YEAR_H, is_year_long

MOST_STEPS = 10_000_000
_TICKS_PER_H = 3.6e9
"""Instants are rounded to microseconds, so that six steps of 10 min end with one of 1 h."""
_HOUR = timedelta(hours=1)


@attrs.frozen(eq=False)
class Calendar:
    """The period, and the hour of it at which each series begins."""

    period_h: float
    offsets_h: Mapping[Steps, float]
    notes: tuple[str, ...]

    def edges_h(self, outages: Iterable[Outage]) -> Floats:
        """Return every instant at which something changes, from 0 to the period's end."""
        instants = [np.array([0.0, self.period_h])]
        for step_h, offset_h in {(s.step_h, offset) for s, offset in self.offsets_h.items()}:
            instants.append(np.arange(offset_h % step_h, self.period_h, step_h))
        for outage in outages:
            instants.append(
                np.array([outage.start, outage.start + outage.duration]) % self.period_h
            )
        edges: Floats = np.unique(np.rint(np.concatenate(instants) * _TICKS_PER_H)) / _TICKS_PER_H
        edges[-1] = self.period_h
        return edges

    def sample(self, series: Steps, hours: Floats) -> Floats:
        steps = np.floor((hours - self.offsets_h[series]) / series.step_h).astype(np.int64)
        return series.values[steps % len(series.values)]

    def in_service(self, outages: Iterable[Outage], hours: Floats) -> Bools:
        up = np.ones(len(hours), dtype=np.bool_)
        for outage in outages:
            up &= (hours - outage.start) % self.period_h >= outage.duration
        return up

    def check_outage(self, outage: Outage) -> None:
        period = f"the period of {self.period_h:g} h"
        if outage.start >= self.period_h:
            remedy = "Count the start from the beginning of the period."
            raise InputError(f"{outage.start!r} is not within {period}", remedy, "start")
        if outage.duration > self.period_h:
            remedy = 'An outage comes again every period. Shorten it, or lengthen "period".'
            raise InputError(f"{outage.duration!r} is longer than {period}", remedy, "duration")


def make_calendar(
    stated_h: float | None, series: Mapping[Steps, Place], faults: Faults
) -> Calendar:
    """Settle the period and place each series in it. No data is dropped or invented unasked."""
    years_h = [s.length_h for s in series if is_year_long(s.length_h)]
    period_h = round((stated_h or min(years_h, default=YEAR_H)) * _TICKS_PER_H) / _TICKS_PER_H
    first = min((s.start for s in series if s.start), default=None)
    offsets_h, notes = {}, set()
    if stated_h is None and period_h % DAY_H:
        notes.add(f"The period follows the series: {period_h:g} h, no whole number of days.")
    for steps, place in series.items():
        with faults.under(*place):
            _check_length(steps, period_h)
            offsets_h[steps] = offset_h = _offset_h(steps, period_h, first)
            name = ".".join(map(str, place[1:]))
            if _exceeds(steps.length_h, period_h):
                notes.add(
                    f"Of the {steps.length_h:g} h of {name}, the first {period_h:g} are used."
                )
            if offset_h:
                notes.add(f"{name} is placed by date: it begins on {steps.start:%d %B at %H:%M}.")
    return Calendar(period_h, offsets_h, tuple(sorted(notes)))


def _exceeds(a_h: float, b_h: float) -> bool:
    return a_h > b_h and not math.isclose(a_h, b_h, rel_tol=1e-12)


def _check_length(series: Steps, period_h: float) -> None:
    covers = f"{series.label} covers {series.length_h:g} h, and the period is {period_h:g} h"
    if _exceeds(period_h, series.length_h) and not series.repeats:
        remedy = f'Add "repeat: true", or set "period: {series.length_h:g} h" for the scenario.'
        raise InputError(covers, remedy)
    if _exceeds(series.length_h, period_h) and is_year_long(period_h):
        raise InputError(covers, "Cut the series to one year, of the same length as the others.")
    if period_h / series.step_h > MOST_STEPS:
        raise InputError(
            f"steps of {series.step_h:g} h cut the period into more than {MOST_STEPS:,} parts",
            'Use a longer step, or a shorter "period".',
        )


def _offset_h(series: Steps, period_h: float, first: datetime | None) -> float:
    start = series.start
    if start is None or first is None:
        return 0.0
    if not is_year_long(period_h):
        if start.timetuple()[1:6] != first.timetuple()[1:6]:
            raise InputError(
                f"{series.label} begins at {start}, and another series at {first}",
                "Cut the files so that they begin at the same instant.",
            )
        return 0.0
    since_new_year_h = (start - datetime(start.year, 1, 1)) / _HOUR
    if since_new_year_h == 0 or _exceeds(period_h, series.length_h):
        return since_new_year_h
    end = start + series.length_h * _HOUR
    if end.timetuple()[1:6] != start.timetuple()[1:6]:
        raise InputError(
            f"{series.label} runs from {start} to {end}, so its dates do not make up a year",
            "Give one whole year, or begin on 1 January at 00:00.",
        )
    return (end - datetime(end.year, 1, 1)) / _HOUR
