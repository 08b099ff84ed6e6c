"""Running a part of a simulation again, to see it step by step."""

from __future__ import annotations

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.dispatch.model import GAIN, ROW
from firmgrid.model.components.roles import Source, Store
from firmgrid.model.plant.plant import Plant
from firmgrid.results.replay import Event, OutageInterval, Replay
from firmgrid.simulation.compiled.replications.event_log import (
    split_rows,
    trace_columns,
    what_is_down,
)
from firmgrid.simulation.compiled.replications.runner import CompiledReplications
from firmgrid.simulation.events import Down, Reason

_MOST_STEPS = 3000
"""No plot could show more of an event."""
_BEFORE, _AFTER = 0.4, 0.15
"""What is shown around an event, as shares of its length."""


def replay(plant: Plant, seed: int, engine: str, event: Event, periods: int) -> Replay:
    """Follow an event of a replication that has so many periods."""
    shown_h = min(event.duration_h, _MOST_STEPS / plant.steps_per_h)
    from_h = max(0.0, event.start_h - _BEFORE * shown_h)
    until_h = event.start_h + shown_h * (1 + _AFTER)
    runner = CompiledReplications(plant, seed, engine, traces=True)
    rows = runner.trace_rows(event.replication, periods, from_h, until_h)
    plant = plant.faded(int(event.start_h // plant.period_h))
    columns = trace_columns(plant, runner.engine.stepper, rows, event.start_h)
    edges_h = np.append(columns["start_h"], columns["end_h"][-1])
    charge_kwh = _charge_kwh(plant, runner, rows) if plant.stores else None
    # The first interval is cut to what is shown.
    cut = (from_h - rows[0, 0]) / (rows[0, 1] - rows[0, 0])
    edges_h[0] = from_h - event.start_h
    if charge_kwh:
        charge_kwh[0][0] += cut * (charge_kwh[1][0] - charge_kwh[0][0])
    served_kw = sum(columns[f"{load.name}.served_kw"] for load in plant.loads)
    givers = [n.name for n in plant.nodes if isinstance(n.role, Source | Store)]
    supply_kw = {name: columns[f"{name}.kw"] for name in givers}
    return Replay(
        event=event,
        edges_h=edges_h,
        demand_kw=served_kw + columns["unserved_kw"],
        unserved_kw=columns["unserved_kw"],
        unserved_by_load_kw={n.name: columns[f"{n.name}.unserved_kw"] for n in plant.loads},
        supply_kw=supply_kw,
        charge_kwh=charge_kwh,
        down=_outage_intervals(plant, runner, rows, edges_h, supply_kw),
    )


def simulated_charge(plant: Plant, seed: int, engine: str, at_h: Floats, periods: int) -> Floats:
    """Return the stores' charge [kWh] at these instants, in a row for each replication."""
    runner, found = CompiledReplications(plant, seed, engine, traces=True), []
    for replication in range(periods):
        rows = runner.trace_rows(replication, 1, 0.0, plant.period_h)
        first_kwh, last_kwh = _charge_kwh(plant, runner, rows)
        span = np.maximum(np.searchsorted(rows[:, 0], at_h, side="right") - 1, 0)
        share = (at_h - rows[span, 0]) / (rows[span, 1] - rows[span, 0])
        found.append(first_kwh[span] + share * (last_kwh - first_kwh)[span])
    return np.array(found)


def _charge_kwh(plant: Plant, runner: CompiledReplications, rows: Floats) -> tuple[Floats, Floats]:
    """Return the charge as each interval begins and ends. It may jump between two of them."""
    stepper, stores = runner.engine.stepper, plant.store_nodes
    parts, floor_kwh = split_rows(stepper, rows), np.array([node.floor_kwh for node in stores])
    first_kwh = parts["stored_kwh"][:, : len(stores)] + floor_kwh
    gain_kw = parts["result"][:, stepper.dispatch.rows_at + ROW * np.array(plant.stores) + GAIN]
    hours = (rows[:, 1] - rows[:, 0])[:, None]
    decay = hours * [node.store.self_discharge_per_h for node in stores]
    kept = np.divide(-np.expm1(-decay), decay, out=np.ones_like(decay), where=decay > 0)
    last_kwh = np.maximum(first_kwh * np.exp(-decay) + gain_kw * hours * kept, floor_kwh)
    return first_kwh.sum(axis=1), last_kwh.sum(axis=1)


def _outage_intervals(
    plant: Plant,
    runner: CompiledReplications,
    rows: Floats,
    edges_h: Floats,
    supply_kw: dict[str, Floats],
) -> dict[str, list[OutageInterval]]:
    """Return when each component is unavailable, and why, as the list of events would say."""
    stepper = runner.engine.stepper
    parts = split_rows(stepper, rows)
    intervals: dict[str, list[OutageInterval]] = {}
    latest: dict[Down, int] = {}
    for span in range(len(rows)):
        start_h, end_h = edges_h[span : span + 2].tolist()
        for label in what_is_down(plant, stepper, {key: part[span] for key, part in parts.items()}):
            name, copies, reasons = label
            if reasons == (Reason.EMPTY,) and supply_kw[name][span] < 0:
                continue  # It was empty only as the interval began.
            own = intervals.setdefault(name, [])
            if label in latest and own[latest[label]].end_h == start_h:
                own[latest[label]] = own[latest[label]]._replace(end_h=end_h)
            else:
                latest[label] = len(own)
                own.append(OutageInterval(start_h, end_h, copies, label.why))
    return intervals
