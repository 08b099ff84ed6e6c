"""Following the highest mean import of each billing period, for the stepper."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.model import FLOW, ROW
from firmgrid.kernels.marks import kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.model.series.dates import month_edges_h
from firmgrid.simulation.compiled.stepper.price_curves import Prices, integral


class DemandMeters(NamedTuple):
    period_h: float
    month_edges_h: Floats

    # By meter.
    number: Ints
    """Its place among all meters."""
    member: Ints
    curve: Ints
    interval_h: Floats
    months_a_bill: Ints

    interval_end_h: Floats
    interval_kwh: Floats
    bill_end_h: Floats
    peak_kw: Floats
    """These four are the state. Zero ends an interval, and a billing period, at time zero."""


def build_demand_meters(plant: Plant) -> DemandMeters:
    found = {n: meter for n, meter in enumerate(plant.meters) if meter.interval_h}
    meters, names = found.values(), [node.name for node in plant.members]
    return DemandMeters(
        plant.period_h,
        month_edges_h(plant.period_h),
        ints(found),
        ints(names.index(meter.node) for meter in meters),
        ints(meter.curve for meter in meters),
        floats(meter.interval_h for meter in meters),
        ints(12 // meter.bills for meter in meters),
        *(np.zeros(len(meters)) for _ in range(4)),
    )


@kernel
def read_demand_meters(
    meters: DemandMeters,
    metered: Floats,
    prices: Prices,
    results: Floats,
    rows: int,
    start_h: float,
    end_h: float,
) -> None:
    """Add each rise of a billing period's peak to `metered`, which so is always up to date."""
    origin_h = math.floor((start_h + end_h) / 2 / meters.period_h) * meters.period_h
    for at in range(len(meters.number)):
        kw, now_h = results[rows + ROW * meters.member[at] + FLOW], max(start_h, origin_h)
        interval_h, curve = meters.interval_h[at], meters.curve[at]
        while kw > 0 and now_h < min(end_h, origin_h + meters.period_h - 1e-6):
            if now_h >= meters.interval_end_h[at]:
                _open_interval(meters, at, origin_h, now_h)
            until_h = min(meters.interval_end_h[at], end_h)
            meters.interval_kwh[at] += kw * integral(prices, curve, now_h, until_h)
            rise_kw = meters.interval_kwh[at] / interval_h - meters.peak_kw[at]
            if rise_kw > 0:
                metered[meters.number[at]] += rise_kw
                meters.peak_kw[at] += rise_kw
            now_h = until_h
            if kw <= meters.peak_kw[at] * (1 + 1e-9):
                # No whole interval at this power can raise the peak.
                last_h = min(end_h, meters.bill_end_h[at]) - origin_h
                now_h = max(now_h, origin_h + math.floor(last_h / interval_h) * interval_h)


@kernel
def _open_interval(meters: DemandMeters, at: int, origin_h: float, now_h: float) -> None:
    interval_h = meters.interval_h[at]
    from_h = math.floor((now_h - origin_h) / interval_h + 1e-6) * interval_h
    meters.interval_end_h[at], meters.interval_kwh[at] = origin_h + from_h + interval_h, 0.0
    middle_h = from_h + interval_h / 2
    if origin_h + middle_h > meters.bill_end_h[at]:
        month = meters.months_a_bill[at]
        while month < 12 and meters.month_edges_h[month] < middle_h:
            month += meters.months_a_bill[at]
        meters.bill_end_h[at], meters.peak_kw[at] = origin_h + meters.month_edges_h[month], 0.0
