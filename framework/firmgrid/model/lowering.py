"""Lowering components to a plant, with the checks that hold for every type alike."""

from __future__ import annotations

import functools
import math
import traceback
from collections.abc import Iterator, Mapping

import attrs
import networkx as nx
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import Faults, InputError, Place
from firmgrid.model.component import Component, Shock
from firmgrid.model.distributions import Exponential
from firmgrid.model.plant import CommonCause, Node, Plant
from firmgrid.model.record import stated
from firmgrid.model.roles import Demand, Link, Role, power_of
from firmgrid.model.series import Series, Steps, data_in, evaluate
from firmgrid.model.states import ALWAYS_UP, StateModel
from firmgrid.model.timeline import Calendar, make_calendar
from firmgrid.model.wiring import oddities
from firmgrid.units import is_number

_PLUGIN_AT_FAULT = "Check its fields. If they are right, the fault is in the type's plugin."


@attrs.frozen
class Part:
    """A component with its answers to the two questions that it is asked."""

    component: Component
    role: Role
    model: StateModel

    def series(self) -> Iterator[tuple[Steps, Place]]:
        """Yield the series that the role uses, each with the field that states it."""
        fields = {s: (key,) for key, v in stated(self.component).items() for s in data_in(v)}
        for steps in data_in(power_of(self.role)):
            yield steps, fields.get(steps, ())


def examine(component: Component) -> Part:
    """Ask a component for its role and its failures, and check that they fit together."""
    kind = type(component).__name__
    try:
        role, reliability = component.role(), component.failure_model()
    except InputError as error:
        faults = Faults(
            attrs.evolve(f, cause=f"{f.cause} (raised in {kind})") for f in error.faults
        )
        raise faults.error() from error
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[1:2]
        at = "".join(f" at {frame.filename}:{frame.lineno}" for frame in where)
        raise InputError(f"{kind} failed{at} with {error!r}", _PLUGIN_AT_FAULT) from error
    if not isinstance(role, Role):
        raise InputError(f"{kind}.role() gave no Source, Link or Demand", _PLUGIN_AT_FAULT)
    power = power_of(role)
    if not (isinstance(power, Series) or is_number(power)):
        raise InputError(f"{kind}.role() gave a power of {power!r}", _PLUGIN_AT_FAULT)
    if isinstance(role, Link) and not 0 < role.efficiency <= 1:
        raise InputError(f"{kind} has an efficiency of {role.efficiency}", _PLUGIN_AT_FAULT)

    model, faults = ALWAYS_UP, Faults()
    with faults.under("reliability"):
        if component.reliability is not None and reliability == _without_reliability(component):
            raise InputError(f"{kind} has failures of its own, and ignores this", "Remove it.")
        if reliability is not None:
            if isinstance(role, Demand):
                raise InputError("a load cannot fail", "Put the failures on a link that feeds it.")
            model = reliability._state_model()
        if power == math.inf and any(0 < level < 1 for level in model.levels):
            raise InputError(
                "an unlimited capacity cannot be derated",
                'Give the component a "capacity", or use only states of 0 and 1.',
                "states",
            )
    faults.raise_any()
    return Part(component, role, model)


def _without_reliability(component: Component) -> object:
    """Return the failures that a component would have if the user had stated none."""
    try:
        return attrs.evolve(component, reliability=None).failure_model()
    except Exception:
        return NotImplemented  # It cannot do without, so it does use what is stated.


def schedule(parts: Mapping[str, Part], period_h: float | None, faults: Faults) -> Calendar:
    """Settle the period, and check that every series and scheduled outage fits it."""
    series = {
        steps: ("components", name, *field)
        for name, part in sorted(parts.items())
        for steps, field in part.series()
    }
    calendar = make_calendar(period_h, series, faults)
    for name, part in parts.items():
        for position, outage in enumerate(part.component.outages):
            with faults.under("components", name, "outages", position):
                calendar.check_outage(outage)
    return calendar


def lower(
    name: str,
    parts: Mapping[str, Part],
    graph: nx.DiGraph[str],
    shocks: Mapping[str, Shock],
    calendar: Calendar,
) -> Plant:
    """Build the plant from parts that have passed their checks."""
    edges_h = calendar.edges_h(o for part in parts.values() for o in part.component.outages)
    middles_h = (edges_h[:-1] + edges_h[1:]) / 2
    curves = [np.ones(len(middles_h))]
    rows = {curves[0].tobytes(): 0}
    nodes, faults = [], Faults()
    for key, part in sorted(parts.items()):
        with faults.under("components", key):
            rating_kw, curve = _rating_and_curve(part, calendar, middles_h)
            row = 0
            if curve is not None:
                # Like shapes share a row, even if their scaling rounded differently.
                row = rows.setdefault(curve.astype(np.float64).round(14).tobytes(), len(curves))
                curves += [curve] * (row == len(curves))
            nodes.append(Node(key, part.role, part.component.count, part.model, rating_kw, row))
    faults.raise_any()

    table = np.array(curves)
    changes = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
    causes = [
        CommonCause(key, _on_and_off(shock), frozenset(shock.affects))
        for key, shock in sorted(shocks.items())
        if shock.rate
    ]
    return Plant(
        name=name,
        nodes=tuple(nodes),
        graph=graph,
        causes=tuple(causes),
        edges_h=edges_h[np.append(changes, True)],
        curves=np.ascontiguousarray(table[:, changes]),
        notes=(*calendar.notes, *oddities({key: p.role for key, p in parts.items()}, graph)),
    )


def _on_and_off(shock: Shock) -> StateModel:
    return StateModel.alternating(Exponential.of(1 / shock.rate), Exponential.of(shock.duration))


def _rating_and_curve(part: Part, calendar: Calendar, hours: Floats) -> tuple[float, Floats | None]:
    """Return one copy's highest power, and its share of that at each of `hours` if it varies."""
    power = power_of(part.role)
    with np.errstate(all="ignore"):
        kw = evaluate(power, functools.partial(calendar.sample, hours=hours)).astype(np.float64)
    may_be_unlimited = not isinstance(power, Series) and not isinstance(part.role, Demand)
    if (wrong := ~(kw >= 0) | (np.isinf(kw) & (not may_be_unlimited))).any():
        kind = type(part.component).__name__
        raise InputError(f"{kind}.role() gave a power of {kw[wrong][0]:g} kW", _PLUGIN_AT_FAULT)
    rating_kw = float(kw.max())
    curve = kw / rating_kw if kw.min() < rating_kw else None
    if part.component.outages:
        in_service = calendar.in_service(part.component.outages, hours).astype(np.float64)
        curve = in_service if curve is None else curve * in_service
    return rating_kw, curve
