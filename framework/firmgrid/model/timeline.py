"""Laying series and scheduled outages on one period."""

from __future__ import annotations

import math
from calendar import isleap
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta, timezone

import attrs
import numpy as np

from firmgrid.arrays import Bools, Floats
from firmgrid.errors import Faults, InputError, Place
from firmgrid.model.component import Outage
from firmgrid.model.duration_curve import DurationCurve
from firmgrid.model.series import Series, Stated, Steps, evaluate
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
    sorted_curves: Mapping[DurationCurve, Place]

    @property
    def step_h(self) -> float:
        """The step of the finest series, or an hour if there is none."""
        return min(min((s.step_h for s in self.offsets_h), default=1.0), self.period_h)

    def edges_h(self, outages: Iterable[Outage], *more_h: Floats) -> Floats:
        """Return every instant at which something changes, from 0 to the period's end."""
        instants = [np.array([0.0, self.period_h]), *more_h]
        for step_h, offset_h in {(s.step_h, offset) for s, offset in self.offsets_h.items()}:
            instants.append((offset_h + np.arange(0, self.period_h, step_h)) % self.period_h)
        instants += [curve.shares * self.period_h for curve in self.sorted_curves]
        for outage in outages:
            instants.append(
                np.array([outage.start, outage.start + outage.duration]) % self.period_h
            )
        edges: Floats = np.unique(on_ticks(np.concatenate(instants)))
        edges[-1] = self.period_h
        return edges

    def values(self, series: Series | float, hours: Floats) -> Floats:
        """Return a series at some hours of the period, or a constant as an array of one."""
        with np.errstate(all="ignore"):
            return evaluate(series, lambda found: self._sample(found, hours)).astype(np.float64)

    def _sample(self, series: Stated, hours: Floats) -> Floats:
        if isinstance(series, DurationCurve):
            return series.at(hours / self.period_h)
        assert isinstance(series, Steps)
        since_start_h = (hours - self.offsets_h[series]) % self.period_h
        steps = np.floor(since_start_h / series.step_h).astype(np.int64)
        return series.values[steps % len(series.values)]

    def check_outage(self, outage: Outage) -> None:
        period = f"the period of {self.period_h:g} h"
        if outage.start >= self.period_h:
            remedy = "Count the start from the beginning of the period."
            raise InputError(f"{outage.start!r} is not within {period}", remedy, "start")
        if outage.duration > self.period_h:
            remedy = 'An outage comes again every period. Shorten it, or lengthen "period".'
            raise InputError(f"{outage.duration!r} is longer than {period}", remedy, "duration")

    def check_interval(self, interval_h: float) -> None:
        if _exceeds(interval_h, self.period_h):
            remedy = 'A tank is filled as each period begins. Shorten this, or lengthen "period".'
            raise InputError(
                f"{interval_h!r} is longer than the period of {self.period_h:g} h", remedy
            )
        if self.period_h / interval_h > MOST_STEPS:
            raise InputError(f"{interval_h!r} is too short", "Check its unit.")


def on_ticks(hours: Floats) -> Floats:
    return np.rint(hours * _TICKS_PER_H) / _TICKS_PER_H


def in_service(outages: Iterable[Outage], hours: Floats, period_h: float) -> Bools:
    up = np.ones(len(hours), dtype=np.bool_)
    for outage in outages:
        up &= (hours - outage.start) % period_h >= outage.duration
    return up


def make_calendar(
    stated_h: float | None, given: Mapping[Stated, Place], faults: Faults
) -> Calendar:
    """Settle the period and place each series in it. No data is dropped or invented unasked."""
    series = {s: place for s, place in given.items() if isinstance(s, Steps)}
    curves = {s: place for s, place in given.items() if isinstance(s, DurationCurve)}
    # A series that repeats fills any period, so it has a say only if no other has.
    lengths = [(s.repeats, s.length_h) for s in series] + [(False, c.length_h or 0) for c in curves]
    years = sorted(length for length in lengths if is_year_long(length[1]))
    period_h = round((stated_h or (years[0][1] if years else YEAR_H)) * _TICKS_PER_H) / _TICKS_PER_H
    notes: set[str] = set()
    if stated_h is None and period_h % DAY_H:
        notes.add(f"The period follows the series: {period_h:g} h, no whole number of days.")
    starts = _local_starts(series, notes, faults)
    first = min(starts.values(), default=None)
    if first and not is_year_long(period_h) and first.time() != datetime.min.time():
        notes.add(f"The period starts at {first:%H:%M}, and with it all that has no timestamps.")

    offsets_h = dict.fromkeys(series, 0.0)
    for steps, place in series.items():
        with faults.under(*place):
            _check_length(steps, period_h)
            if first and steps in starts:
                offsets_h[steps] = _offset_h(steps, starts[steps], period_h, first)
            name, length_h = _name(place), steps.length_h
            if _exceeds(length_h, period_h):
                notes.add(f"Of the {length_h:g} h of {name}, the first {period_h:g} are used.")
            elif _exceeds(period_h, length_h) and _drifts(length_h, period_h):
                notes.add(f"{name} repeats every {length_h:g} h, and so drifts against the day.")
            if offsets_h[steps]:
                notes.add(f"{name} is placed by date: it begins on {starts[steps]:%d %B at %H:%M}.")
    for curve, place in curves.items():
        with faults.under(*place):
            _check_curve(curve, period_h, [_name(other) for other in series.values()])
    if len(curves) > 1:
        notes.add("The duration curves are added point by point, as if the loads peak together.")
    return Calendar(period_h, offsets_h, tuple(sorted(notes)), curves)


def _check_curve(curve: DurationCurve, period_h: float, others: list[str]) -> None:
    if others:
        raise no_order_in_time(others[0])
    if curve.length_h and not math.isclose(curve.length_h, period_h, rel_tol=1e-9):
        raise InputError(
            f"{curve.label} covers {curve.length_h:g} h, and the period is {period_h:g} h",
            f'Check its times, or set "period: {curve.length_h:g} h" for the scenario.',
        )


def no_order_in_time(beside: str) -> InputError:
    return InputError(
        f"a duration curve does not say which of its hours meet which of {beside}",
        'Give the demand in the order of time, as "values" or a "file".',
    )


def _name(place: Place) -> str:
    return ".".join(map(str, place[place[0] == "components" :]))


def _local_starts(
    series: Mapping[Steps, Place], notes: set[str], faults: Faults
) -> dict[Steps, datetime]:
    """Return each first instant on one clock: the one offset from UTC that the files have."""
    starts = {steps: steps.start for steps in series if steps.start}
    zones = {offset: steps for steps, start in starts.items() if (offset := start.utcoffset())}
    if len(zones) > 1:
        one, other = list(zones.values())[:2]
        faults.add(
            f"{other.label} and {one.label} are in different time zones",
            "Give the timestamps in local time or in UTC, so that local time is known.",
            *series[other],
        )
    local = timezone(next(iter(zones), timedelta()))
    if len({start.tzinfo is None for start in starts.values()}) > 1:
        unzoned = ", ".join(_name(series[s]) for s, start in starts.items() if not start.tzinfo)
        notes.add(f"The timestamps of {unzoned} have no UTC offset, and are taken as {local}.")
    return {
        steps: (start.astimezone(local) if start.tzinfo else start).replace(tzinfo=None)
        for steps, start in starts.items()
    }


def _drifts(length_h: float, period_h: float) -> bool:
    """Tell whether a repeated series fits neither into the day nor into the period."""
    ratios = (length_h / DAY_H, DAY_H / length_h, period_h / length_h)
    return not any(math.isclose(ratio, round(ratio)) for ratio in ratios)


def _exceeds(a_h: float, b_h: float) -> bool:
    return a_h > b_h and not math.isclose(a_h, b_h, rel_tol=1e-12)


def _check_length(series: Steps, period_h: float) -> None:
    covers = f"{series.label} covers {series.length_h:g} h, and the period is {period_h:g} h"
    if _exceeds(period_h, series.length_h) and not series.repeats:
        remedy = f'Add "repeat: true", or set "period: {series.length_h:g} h" for the scenario.'
        raise InputError(covers, remedy)
    if _exceeds(series.length_h, period_h) and is_year_long(period_h):
        remedy = 'Give one year of data, with the same number of days in every series and "period".'
        raise InputError(covers, remedy)
    if period_h / series.step_h > MOST_STEPS:
        raise InputError(
            f"steps of {series.step_h:g} h cut the period into more than {MOST_STEPS:,} parts",
            'Use a longer step, or a shorter "period".',
        )


def _offset_h(series: Steps, start: datetime, period_h: float, first: datetime) -> float:
    if not is_year_long(period_h):
        if start.timetuple()[1:6] != first.timetuple()[1:6]:
            raise InputError(
                f"{series.label} begins at {start}, and another series at {first}",
                "Cut the files so that they begin at the same instant.",
            )
        return 0.0
    since_new_year_h = (start - datetime(start.year, 1, 1)) / _HOUR
    if since_new_year_h == 0 or _exceeds(period_h, series.length_h):
        leap_days = (period_h >= 366 * DAY_H) - isleap(start.year) if start.month > 2 else 0
        return since_new_year_h + DAY_H * leap_days
    end = start + series.length_h * _HOUR
    if end.timetuple()[1:6] != start.timetuple()[1:6]:
        raise InputError(
            f"{series.label} runs from {start} to {end}, so its dates do not make up a year",
            "Give one whole year, or begin on 1 January at 00:00.",
        )
    return (end - datetime(end.year, 1, 1)) / _HOUR
