"""Lowering checked parts to a plant."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import networkx as nx
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import Faults, InputError, Place
from firmgrid.model.component import Outage, Shock
from firmgrid.model.distributions import Exponential
from firmgrid.model.parts import PLUGIN_AT_FAULT, Part
from firmgrid.model.plant import Call, CommonCause, Node, Plant, Scaled
from firmgrid.model.policy import Rulebook
from firmgrid.model.record import stated
from firmgrid.model.roles import Link, Source, powers_of
from firmgrid.model.series import Series, Steps, data_in, evaluate
from firmgrid.model.standby import Tank
from firmgrid.model.states import StateModel
from firmgrid.model.timeline import Calendar, in_service, make_calendar
from firmgrid.model.wiring import oddities


def schedule(
    parts: Mapping[str, Part],
    rulebook: Rulebook,
    tanks: Mapping[str, Tank],
    period_h: float | None,
    faults: Faults,
) -> Calendar:
    """Settle the period, and check that every series, scheduled outage and refill fits it."""
    series: dict[Steps, Place] = {
        steps: place for rule, place in rulebook.reserves.values() for steps in data_in(rule.soc)
    }
    series |= {
        steps: ("components", name, *field)
        for name, part in sorted(parts.items())
        for steps, field in part.series()
    }
    calendar = make_calendar(period_h, series, faults)
    for name, part in parts.items():
        for position, outage in enumerate(part.component.outages):
            with faults.under("components", name, "outages", position):
                calendar.check_outage(outage)
    for name, tank in tanks.items():
        with faults.under("tanks", name, "refill_every"):
            calendar.check_interval(tank.refill_every)
    return calendar


def lower(
    name: str,
    parts: Mapping[str, Part],
    graph: nx.DiGraph[str],
    shocks: Mapping[str, Shock],
    tanks: Mapping[str, Tank],
    rulebook: Rulebook,
    calendar: Calendar,
) -> Plant:
    """Build the plant from parts that have passed their checks."""
    edges_h = calendar.edges_h(o for part in parts.values() for o in part.component.outages)
    curves = _Curves(calendar, (edges_h[:-1] + edges_h[1:]) / 2)
    reserves, nodes, faults = {}, [], Faults()
    for key, (rule, place) in rulebook.reserves.items():
        with faults.under(*place):
            if not rule.is_backup:
                reserves[key] = curves.add(_shares(curves.values(rule.soc)), ())
    for key, part in sorted(parts.items()):
        with faults.under("components", key):
            first, second = (
                curves.add(_powers_kw(part, power, curves.values(power)), part.component.outages)
                for power in powers_of(part.role)
            )
            nodes.append(
                Node(
                    name=key,
                    role=part.role,
                    count=part.component.count,
                    model=part.model,
                    rating_kw=first.peak,
                    curve=first.curve,
                    second=second,
                    outages=part.component.outages,
                    reserve=reserves.get(key),
                    order=[*rulebook.order, key].index(key),
                    cycle=rulebook.cycles.get(key),
                )
            )
    faults.raise_any()

    table = np.array(curves.rows)
    changes = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
    causes = [
        CommonCause(key, _on_and_off(shock), frozenset(shock.affects))
        for key, shock in sorted(shocks.items())
        if shock.rate
    ]
    chargers = [n.name for n in nodes if isinstance(n.role, Source) and n.call != Call.SHORTFALL]
    return Plant(
        name=name,
        nodes=tuple(nodes),
        graph=graph,
        causes=tuple(causes),
        tanks=dict(sorted(tanks.items())),
        step_h=calendar.step_h,
        edges_h=edges_h[np.append(changes, True)],
        curves=np.ascontiguousarray(table[:, changes]),
        notes=(*calendar.notes, *oddities({n.name: n.role for n in nodes}, graph, chargers)),
        files=frozenset(filter(None, (stated(s.spec).get("file") for s in calendar.offsets_h))),
    )


def _on_and_off(shock: Shock) -> StateModel:
    return StateModel.alternating(Exponential.of(1 / shock.rate), Exponential.of(shock.duration))


class _Curves:
    """Gathers the distinct shapes, each sampled at the same hours. The first is 1 throughout."""

    def __init__(self, calendar: Calendar, hours: Floats) -> None:
        self._calendar, self._hours = calendar, hours
        self.rows: list[Floats] = [np.ones(len(hours))]
        self._numbers = {self.rows[0].tobytes(): 0}

    def values(self, series: Series | float) -> Floats:
        sample = functools.partial(self._calendar.sample, hours=self._hours)
        with np.errstate(all="ignore"):
            return evaluate(series, sample).astype(np.float64)

    def add(self, values: Floats, outages: tuple[Outage, ...]) -> Scaled:
        peak = float(values.max())
        curve = values / peak if values.min() < peak else None
        if outages and peak:
            up = in_service(outages, self._hours, self._calendar.period_h).astype(np.float64)
            curve = up if curve is None else curve * up
        if curve is None:
            return Scaled(peak, 0)
        # Like shapes share a row, even if their scaling rounded differently.
        number = self._numbers.setdefault(curve.round(14).tobytes(), len(self.rows))
        self.rows += [curve] * (number == len(self.rows))
        return Scaled(peak, number)


def _powers_kw(part: Part, power: Series | float, kw: Floats) -> Floats:
    role = part.role
    plain_source = isinstance(role, Source) and not (role.must_take or role.standby)
    may_be_unlimited = not isinstance(power, Series) and (plain_source or isinstance(role, Link))
    if (wrong := ~(kw >= 0) | (np.isinf(kw) & (not may_be_unlimited))).any():
        kind = type(part.component).__name__
        raise InputError(f"{kind}.role() gave a power of {kw[wrong][0]:g} kW", PLUGIN_AT_FAULT)
    return kw


def _shares(soc: Floats) -> Floats:
    if (wrong := ~((soc >= 0) & (soc <= 1))).any():
        raise InputError(
            f"the reserve reaches {soc[wrong][0]:g}", "Give shares of the energy, from 0 to 1."
        )
    return soc
