"""What coarse stages blur alike, so that halving them hardly shows the error."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from firmgrid.analytic.stages.failures import FIXED
from firmgrid.analytic.stages.model import Found, Model
from firmgrid.analytic.stages.state import AGE
from firmgrid.arrays import Floats
from firmgrid.results.indices import EVENTS, HOURS, TOTALS

SHARP_HALVINGS = 5
"""From here on, the stages of a store are fine enough."""
_OF_EVENTS = 0.25 * (np.arange(len(TOTALS)) == EVENTS)


def blur(model: Model, found: Found, stores: str) -> dict[str, Floats]:
    """Return errors as shares of the totals, by what the method would have to do better."""
    shares = _of_steps_apart(model, found)
    if found.fineness.halvings >= SHARP_HALVINGS:
        return shares
    plant, sojourn_kinds = model.plant, model.failures.sojourn_kinds
    if plant.stores and (plant.timed_switches or any(FIXED in own for own in sojourn_kinds)):
        shares[f"tell whether {stores} runs empty before a switch or a repair is done"] = _OF_EVENTS
    if not model.passes.is_steady:
        full = tuple(own.full for own in model.reservoirs.all if not own.is_fuel)
        blurred = _share_with_all_up(found) / 2 + _OF_EVENTS * _cycles(found, full)
        if blurred.any():
            shares[f"tell when {stores} runs empty in its daily use"] = blurred
    return shares


def _of_steps_apart(model: Model, found: Found) -> dict[str, Floats]:
    """Two steps of one unit's outage keep their order, which two rows of stages may not.

    The rows' lengths differ by about 1 / √n of a switching time, for n stages.
    """
    hours: dict[str, float] = defaultdict(float)
    for place, spent_h in zip(found.lattice.space.places, found.by_place_h, strict=True):
        rows = Counter(
            slot
            for clock in place.clocks
            for slot in {slot for (kind, slot, _), _ in clock.timers if kind >= AGE}
        )
        for slot in (slot for slot, count in rows.items() if count > 1):
            hours[model.failures.slots[slot].unit.name] += spent_h
    lole_h, spread = found.totals[..., 0, HOURS].mean(), 0.5 / 2 ** (found.fineness.halvings / 2)
    return {
        f"time the switching for each step of {name}": np.full(
            len(TOTALS), spread * min(h / lole_h, 1.0)
        )
        for name, h in hours.items()
        if lole_h
    }


def _cycles(found: Found, full: tuple[int, ...]) -> bool:
    """Tell whether a store is in use while nothing has failed. Coarse stages then blur events."""
    places, hours = found.lattice.space.places, found.by_place_h
    is_used = [p.state.bands[: len(full)] != full and not any(p.state.states) for p in places]
    return bool(hours[is_used].sum() > 0.05 * hours.sum())


def _share_with_all_up(found: Found) -> float:
    """Estimate the share of LOLE that comes by the clock: an empty store, with nothing failed."""
    space, lole_h = found.lattice.space, found.totals[..., 0, HOURS].mean()
    hours = sum(
        spent_h
        for place, operation, spent_h in zip(
            space.places, space.operations, found.by_place_h, strict=True
        )
        if 0 in place.state.bands and not any(place.state.states) and operation.unserved_kw.any()
    )
    return float(min(hours / lole_h, 1.0)) if lole_h else 0.0
