"""Laying out a plant's panel, and setting it up for a replication."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from firmgrid.arrays import floats, ints, write_into
from firmgrid.errors import UnsupportedError
from firmgrid.model.components.roles import Demand, Link, Source, Store
from firmgrid.model.control import panel as p
from firmgrid.model.control.panel import Panel
from firmgrid.model.plant.control import Shifted
from firmgrid.model.plant.nodes import Node, Scaled
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.histories.drawn import AnyUnit, RandomStream
from firmgrid.simulation.histories.of_plant import units_of

MOST_ONSETS = 2**16
"""Of one shock in one replication."""
_KIND_OF_ROLE = {Source: p.SOURCE, Store: p.STORE, Link: p.LINK, Demand: p.LOAD}


def target_names(plant: Plant) -> list[str]:
    """Return the nodes, and then the common causes. Without controllers there are no targets."""
    control = plant.control
    names = [*(node.name for node in plant.nodes), *control.shocks, *control.wholes]
    return names if plant.controllers else []


def totals_width(plant: Plant) -> int:
    return len(plant.control.totals) + 2 * len(target_names(plant))


def build_panel(plant: Plant) -> Panel:
    control, names, clocks = plant.control, target_names(plant), plant.first_clocks
    nodes, members = (plant.nodes, plant.members) if names else ((), ())
    causes = names[len(nodes) :]
    named = {name for each in plant.controllers for name in each.names}
    forecast = [name in control.shocks and name in named for name in names]
    kinds = [_kind(node) + p.IS_CERTAIN * (not control.has_load_uncertainty) for node in nodes]
    kinds += [p.SHOCK if name in control.shocks else p.WHOLE for name in causes]
    dated = sorted({node.in_service for node in nodes} - {0})
    series = [*control.series, *(Shifted(0.0, Scaled(1.0, curve)) for curve in dated)]
    sizes = [len([*group]) for _, group in itertools.groupby(m.name for m in members)]
    places, row = len(members) + len(causes), plant.command_row
    stores = [m.role if isinstance(m.role, Store) else None for m in members]
    first_onset = MOST_ONSETS * np.cumsum([0, *forecast], dtype=np.int64)
    return Panel(
        period_h=float(plant.period_h),
        clock_h=np.zeros(2),
        flags=np.zeros(p.MISUSED + 1, dtype=np.int64),
        kind=ints(
            kind + p.HAS_RATES * (name in clocks) + p.IS_FORECAST * is_forecast
            for name, kind, is_forecast in zip(names, kinds, forecast, strict=True)
        ),
        copies=ints([*(node.count for node in nodes), *[1] * len(causes)]),
        first_member=np.cumsum([0, *sizes, *[1] * len(causes)], dtype=np.int64),
        load_point=ints(plant.load_points.get(name, 0) for name in names),
        first_clock=ints(clocks.get(name, 0) for name in names),
        in_service=ints(
            [len(control.series) + dated.index(n.in_service) if n.in_service else -1 for n in nodes]
            + [-1] * len(causes)
        ),
        awaited_soc=np.zeros(len(names)),
        first_onset=first_onset,
        end_onset=first_onset.copy(),
        onsets_h=np.zeros(first_onset[-1]),
        steps=plant.segments,
        series=np.ravel([least + peak * plant.curves[curve] for least, (peak, curve) in series]),
        working=floats([0.0] * len(members) + [control.wholes.get(name, 1.0) for name in causes]),
        offered_kw=np.zeros(places),
        given_kw=np.zeros(places),
        curtailed_kw=np.zeros(places),
        charging_kw=np.zeros(places),
        is_islanded=np.zeros(places),
        is_running=np.zeros(places),
        fuel_kwh=np.zeros(places),
        charge_kwh=np.zeros(places),
        usable_kwh=floats(member.usable_kwh for member in members),
        min_soc=floats(store.min_soc if store else 0.0 for store in stores),
        leak_per_h=floats(store.self_discharge_per_h if store else 0.0 for store in stores),
        unserved_kw=np.zeros(len(plant.loads) + 1),
        down_since_h=np.full(clocks[""], math.inf),
        row=row,
        commands=np.repeat(p.NO_COMMAND, row),
        own_commands=np.tile(np.repeat(p.NO_COMMAND, row), len(plant.controllers)),
        generators=np.ones(p.GENERATOR_STATE * len(plant.controllers), dtype=np.int64),
        totals=np.zeros(totals_width(plant)),
        first_transfer=len(control.totals),
    )


def reset(panel: Panel, plant: Plant) -> None:
    """Withdraw all commands, and forget all that a replication has left."""
    none = np.repeat(p.NO_COMMAND, panel.row).tolist()
    write_into(panel.commands, 0, none)
    write_into(panel.own_commands, 0, none * len(plant.controllers))
    write_into(panel.usable_kwh, 0, [member.usable_kwh for member in plant.members])
    write_into(panel.down_since_h, 0, [math.inf] * len(panel.down_since_h))
    write_into(panel.awaited_soc, 0, [-1.0] * len(panel.awaited_soc))
    write_into(panel.flags, 0, [0] * len(panel.flags))


def _kind(node: Node) -> int:
    kind = next(kind for role, kind in _KIND_OF_ROLE.items() if isinstance(node.role, role))
    return kind + p.STANDBY * (node.start_trigger is not None) + p.GRID * node.is_grid


class RandomInputs:
    """Gives a panel what is random: the seeds of the controllers, and the onsets of shocks."""

    def __init__(self, plant: Plant, seed: int) -> None:
        self._streams = [RandomStream(seed, "controller", each.name) for each in plant.controllers]
        names, named = target_names(plant), {n for each in plant.controllers for n in each.names}
        forecast = named.intersection(plant.control.shocks)
        # These draw the same histories as the engine's own units, and disturb none of those.
        self._shocks = [
            (names.index(copy.name), copy.name, unit)
            for copy, unit in (units_of(plant, seed) if forecast else ())
            if copy.kind == "shock" and copy.name in forecast
        ]

    def seed(self, panel: Panel, replication: int) -> None:
        rngs = (stream.open(replication) for stream in self._streams)
        seeds = [rng.integers(1, 2**31, p.GENERATOR_STATE).tolist() for rng in rngs]
        panel.generators[:] = [*itertools.chain(*seeds)]

    def forecast(self, panel: Panel, replication: int, from_h: float, until_h: float) -> None:
        """List the onsets of a replication that the engine draws for `until_h`, and some more."""
        for target, name, unit in self._shocks:
            onsets_h, later = [], 0
            for onset_h in _onsets_h(unit, replication, from_h, until_h):
                onsets_h.append(onset_h)
                if (later := later + (onset_h > until_h)) > 16:
                    break
                if len(onsets_h) == MOST_ONSETS:
                    raise UnsupportedError(
                        f"Simulation cannot forecast {name}, which comes over {MOST_ONSETS:,} "
                        "times in one replication. Check the unit of its rate.",
                        code="too_many_changes",
                    )
            first = panel.first_onset[target]
            write_into(panel.onsets_h, first, onsets_h)
            panel.end_onset[target] = first + len(onsets_h)


def _onsets_h(unit: AnyUnit, replication: int, from_h: float, until_h: float) -> Iterator[float]:
    if from_h < 0:
        unit.reach_back(-from_h)
        states, hours = unit.past(replication, -from_h)
        yield from (from_h + np.cumsum(hours[:-1]))[states[:-1] == unit.first_state].tolist()
    now_h = 0.0
    for states, hours in unit.history(replication, until_h):
        ends_h = np.cumsum([now_h, *hours])[1:]
        yield from ends_h[states == unit.first_state].tolist()
        now_h = ends_h[-1]
