"""The distribution of the state of charge through the period, as columns."""

from __future__ import annotations

import numpy as np

from firmgrid.analytic.soc_chain import advection
from firmgrid.analytic.soc_chain.timeline import Timeline, is_steady
from firmgrid.arrays import Floats
from firmgrid.model.plant.plant import Plant

_PERCENTS = (1, 5, 25, 50, 75, 95)


def mean_charge(charges: Floats) -> Floats:
    """Return the mean of each row, as a share of the usable energy."""
    probability, first, _ = _moments(charges)
    cells = probability.shape[1]
    mean: Floats = (
        charges[:, advection.AT_FULL] + (probability @ np.arange(cells) + first.sum(1)) / cells
    )
    return mean


def in_bands(row: Floats, most: int) -> Floats:
    """Return the probabilities of empty, of up to `most` equal bands of charge, and of full."""
    cells = _moments(row[None])[0, 0]
    bands = cells.reshape(min(most, len(cells)), -1).sum(axis=1)
    return np.concatenate([_empty(row[None]), bands, row[[advection.AT_FULL]]])


def charge_columns(plant: Plant, timeline: Timeline, charges: Floats) -> dict[str, Floats]:
    """Return a row for the start of each piece. A state of charge is a share of `energy`."""
    if is_steady(plant):
        charges = charges.mean(axis=0, keepdims=True)
    stores = [plant.members[i] for i in plant.stores]
    floor = sum(node.floor_kwh for node in stores) / sum(node.energy_kwh for node in stores)
    shares = {"mean_soc": mean_charge(charges)}
    shares |= {f"soc_{percent}": _quantile(charges, percent / 100) for percent in _PERCENTS}
    return {
        "start_h": timeline.starts_h[: len(charges)],
        "chance_empty": _empty(charges),
        "chance_full": charges[:, advection.AT_FULL],
        **{name: floor + (1 - floor) * share for name, share in shares.items()},
    }


def _moments(charges: Floats) -> Floats:
    return charges[:, advection.CELLS :].reshape(len(charges), advection.MOMENTS, -1).swapaxes(0, 1)


def _empty(charges: Floats) -> Floats:
    return charges[:, advection.AT_EMPTY] + charges[:, advection.JUST_SPENT]


def _quantile(charges: Floats, level: float) -> Floats:
    moments = _moments(charges)
    cells, left = moments.shape[2], level - _empty(charges)
    up_to = np.cumsum(moments[0], axis=1)
    cell = np.minimum((up_to < left[:, None]).sum(axis=1), cells - 1)
    probability, first, second = np.maximum(moments[:, np.arange(len(cell)), cell], 1e-300)
    mean = np.minimum(first / probability, 1.0)
    half = np.sqrt(3 * np.clip(second / probability - mean**2, 0.0, 1.0)).round(6)
    from_top = np.clip((up_to[np.arange(len(cell)), cell] - left) / probability, 0.0, 1.0)
    within = np.clip(mean + half * (1 - 2 * from_top), 0.0, 1.0)
    return np.where(left <= 0, 0.0, np.where(left > up_to[:, -1], 1.0, (cell + within) / cells))
