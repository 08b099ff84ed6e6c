"""Whether a log is that of one site, or of as many like units as the user says."""

from __future__ import annotations

import numpy as np

from firmgrid.arrays import Bools, Ints
from firmgrid.errors import show
from firmgrid.readers.logs.file import LoggedOutages

_SLIPS = 0.05
"""The share of one site's rows that may overlap, as an outage was entered twice or in stages."""


def under_way(outages: LoggedOutages) -> Ints:
    """Return how many earlier outages are still on as each starts, as far as the log tells."""
    count = len(outages.starts_h)
    if not outages.has_clock:
        return np.zeros(count, dtype=np.int64)
    ends_h = np.sort(outages.starts_h + outages.durations_h)
    return np.arange(count) - ends_h.searchsorted(outages.starts_h + 1e-7)


def sign_of_many(outages: LoggedOutages, units: int | None) -> str | None:
    """Say what shows more sites than `units`. Stating them overrules the columns."""
    count, beyond = len(outages.starts_h), under_way(outages) >= (units or 1)
    if _are_too_many(outages, beyond, is_stated=units is not None):
        others = "another is" if (units or 1) == 1 else f"{units:,} others are"
        return f"{beyond.sum():,} of its {count:,} outages start while {others} on"
    if units is None and outages.sites:
        heading, values = max(outages.sites.items(), key=lambda item: item[1])
        return f"{show(heading)} has {values:,} values"
    if units is None and outages.areas:
        return f"a filter on {show(outages.areas[0])} leaves a whole area"
    if outages.durations_h[:-1].sum() > (units or 1) * outages.span_h:
        return "its outages add up to more than its span"
    return None


def _are_too_many(outages: LoggedOutages, beyond: Bools, is_stated: bool) -> bool:
    count, found = len(beyond), int(beyond.sum())
    if found > max(min(2, count / 3), _SLIPS * count):
        return True
    # A few sites overlap seldom, but just as often as chance has it.
    by_chance = count * outages.durations_h.sum() / max(float(np.ptp(outages.starts_h)), 1e-9)
    return not is_stated and found >= 5 and by_chance / 2 < found < 2 * by_chance
