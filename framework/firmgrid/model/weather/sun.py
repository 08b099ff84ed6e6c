"""The sun's position for each step of a weather file, and whether the file's light follows it."""

from __future__ import annotations

from datetime import UTC
from typing import Any, NamedTuple

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.model.series.dates import leap_days
from firmgrid.readers.column import Column
from firmgrid.units import DAY_H

_NIGHT_DEG, _LIGHT_W_M2 = 92.0, 5.0
_FORTNIGHT_H = 14 * DAY_H


class Sun(NamedTuple):
    instants: np.ndarray[Any, Any]
    """In UTC. For the mean of a step, the middle of the part in which the sun is up."""
    zenith_deg: Floats
    """With refraction."""
    azimuth_deg: Floats
    """Clockwise from north."""


class LightFit(NamedTuple):
    lag_h: float
    """How long after solar noon the light of the clearest days is centred."""
    at_night: float
    """The share of the light that comes while the sun is down."""


def sun_for(steps: Column, sampled_h: float | None, latitude: float, longitude: float) -> Sun:
    """By NREL's solar position algorithm (Reda and Andreas, 2004), as pvlib has it."""
    import pandas as pd
    from pvlib.solarposition import get_solarposition

    assert steps.start
    assert steps.step_h
    first = np.datetime64(steps.start.astimezone(UTC).replace(tzinfo=None), "s")

    def at(hours: Floats) -> Sun:
        instants = first + np.rint(hours * 3600).astype("timedelta64[s]")
        times = pd.DatetimeIndex(instants.astype("datetime64[ns]"), tz=UTC)
        found = get_solarposition(times, latitude, longitude)
        return Sun(instants, found["apparent_zenith"].to_numpy(), found["azimuth"].to_numpy())

    edges_h = _edges_h(steps)
    if sampled_h is not None:
        return at(edges_h[:-1] + sampled_h)
    heights = 90 - at(edges_h).zenith_deg
    before, after = heights[:-1], heights[1:]
    crosses = before * after < 0
    crossing = before / np.where(crosses, before - after, 1)
    middle = np.where(crosses, (crossing + (after > 0)) / 2, 0.5)
    return at(edges_h[:-1] + middle * steps.step_h)


def _edges_h(steps: Column) -> Floats:
    assert steps.start
    assert steps.step_h
    edges_h = np.arange(len(steps.values) + 1.0) * steps.step_h
    if steps.skips_leap_days:
        start = steps.start.replace(tzinfo=None)
        for day in leap_days(start, start.replace(year=start.year + 1 + int(edges_h[-1] / 8760))):
            edges_h[edges_h >= (day - start).total_seconds() / 3600] += DAY_H
    return edges_h


def fit_of(light_w_m2: Floats, sun: Sun, step_h: float, longitude: float) -> LightFit:
    """Each time of day counts with its brightest of a fortnight, as clouds favour some hours."""
    from pvlib.solarposition import equation_of_time_spencer71

    light = np.where(light_w_m2 > _LIGHT_W_M2, light_w_m2, 0)
    if not light.any():
        return LightFit(0, 0)
    hours = (sun.instants - sun.instants.astype("datetime64[Y]")) / np.timedelta64(1, "h")
    solar_h = hours + longitude / 15 + equation_of_time_spencer71(hours / DAY_H + 1) / 60
    steps = np.arange(len(light))
    slots = steps * step_h // _FORTNIGHT_H * 1e6 + steps % round(DAY_H / step_h)
    order = np.lexsort((light, slots))
    brightest = order[np.append(np.diff(slots[order]) != 0, True)]
    turn = (light * np.exp(2j * np.pi * (solar_h / DAY_H - 0.5)))[brightest].sum()
    at_night = light[sun.zenith_deg > _NIGHT_DEG].sum() / light.sum()
    return LightFit(float(np.angle(turn)) / (2 * np.pi) * DAY_H, float(at_night))
