"""Unit commitment risk by the PJM method: a COPT with outage replacement rates in place of FORs.

Source: Billinton and Allan (1996). See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np

from firmgrid.analytic.tables.copt import Copt, Resolution, combine
from firmgrid.dispatch.network import TOLERANCE
from firmgrid.errors import InputError, Problems, enumerate_names, show, suggest
from firmgrid.model.components.roles import Source
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import OPERATING_RESERVE
from firmgrid.model.records.fields import Duration, Power
from firmgrid.model.records.record import read
from firmgrid.model.system import System, plant_of
from firmgrid.notes import Note
from firmgrid.progress import step, takes_progress, tracked
from firmgrid.results.operating_reserve import Commitment, OperatingReserve
from firmgrid.units import parse_number

_RESOLUTION = Resolution(most_rows=200_000, with_transitions=False, ample_kw=math.inf)
_HIGHEST_ORR = 0.2
"""λT then overstates the probability of a failure by a tenth."""


@takes_progress
@step("committing")
def operating_reserve(
    system: System,
    lead_time: str,
    *,
    load: str | None = None,
    risk: float | str | None = None,
    order: Sequence[str] | None = None,
    progress: bool = False,
) -> OperatingReserve:
    """Commit the generating units one by one, and give the unit commitment risk after each.

    That is the probability that the committed units just carry the load, or fail to, at the end of
    the lead time. All are up at its start, and none is repaired or added within it.

    Parameters
    ----------
    lead_time
        The time until more generation can be in service, as "4 h".
    load
        As "2000 MW". The default is the peak of the total demand.
    risk
        The acceptable risk, as 0.001. The result then has the units that it needs.
    order
        The components to commit, the first first. A name that stands several times commits one
        copy each time, and the rest at the last. The default is the scenario's merit order.
    progress
        As for `simulate`.
    """
    plant, problems = plant_of(system), Problems()
    with problems.under("lead_time"):
        lead_h = float(read(Duration, lead_time))
    with problems.under("load"):
        load_kw = float(plant.total_demand_kw.max() if load is None else read(Power, load))
    with problems.under("risk"):
        if (most := None if risk is None else parse_number(risk)) is not None and not 0 < most < 1:
            raise InputError(f"{show(risk)} is not between 0 and 1", "Write it as 0.001, or 0.1%.")
    problems.raise_any()
    OPERATING_RESERVE.require(plant)
    sources = {n.name: n for n in plant.nodes if isinstance(n.role, Source) and n.count}
    units = _in_order(sources, _merit_order(sources) if order is None else order)
    _check(plant, units)
    note = Note.of(
        "pjm_method",
        "The risk is that of just carrying the load, or failing to. Each unit's outage replacement "
        "rate (ORR) is its failure rate times the lead time, in which nothing is repaired.",
    )
    idle = sorted(sources.keys() - {unit.name for unit in units})
    left_out = Note.of("not_committed", "These are not committed: {components}.", components=idle)
    return OperatingReserve(
        scenario=plant.name,
        lead_time_h=lead_h,
        load_kw=load_kw,
        acceptable_risk=most,
        commitments=(*_commit(units, lead_h, load_kw, plant.factors or [(1.0, 1.0)], most),),
        assumptions=(note, *[left_out] * bool(idle), *plant.notes),
        inputs=plant.inputs,
    )


def _merit_order(sources: dict[str, Node]) -> list[str]:
    ranks = {name: node.rank.peak if node.rank else math.inf for name, node in sources.items()}
    changes = any(node.rank and node.rank.curve for node in sources.values())
    if changes or [*ranks.values()].count(math.inf) > 1:
        remedy = f"List those to commit, among {enumerate_names(sources)}, or state a merit order."
        raise InputError("the scenario has no fixed order for its units", remedy, "order")
    return sorted(sources, key=ranks.__getitem__)


def _in_order(sources: dict[str, Node], order: Sequence[str]) -> list[Node]:
    """Return a node for each copy."""
    names = [order] if isinstance(order, str) else [*order]
    if not names:
        raise InputError("there is no unit to commit", "Name a generator.", "order")
    mentions, units = Counter(names), list[Node]()
    for name, times in mentions.items():
        if name not in sources:
            remedy = suggest(str(name), sorted(sources), "The sources are")
            raise InputError(f"no source is called {show(name)}", remedy, "order")
        if times > sources[name].count:
            remedy = f'Its "count" is {sources[name].count}.'
            raise InputError(f"{name} stands {times} times", remedy, "order")
    for place, name in enumerate(names, 1):
        rest = 0 if name in names[place:] else sources[name].count - mentions[name]
        units += [sources[name]] * (1 + rest)
    return units


def _check(plant: Plant, units: Sequence[Node]) -> None:
    """Decline all but units of a fixed capacity and a constant failure rate, on one bus."""
    nodes = dict.fromkeys(units)
    links = {n.name for n in plant.nodes if n.is_link} - plant.perfect_links
    has_islands = not nx.is_weakly_connected(plant.wiring())
    for code, what, names, remedy in (
        (
            "network",
            "the network between",
            sorted(links) or [n.name for n in plant.nodes if has_islands and not n.is_link],
            "It takes units on one bus.",
        ),
        ("common_cause", "the common cause", [c.name for c in plant.causes], "Remove that."),
        (
            "changing_capacity",
            "the changing or unlimited capacity of",
            [n.name for n in nodes if n.rating_kw == math.inf or plant.curves[n.curve].min() < 1],
            "State what it can give in the lead time, or leave it out of the order.",
        ),
        (
            "no_failure_rate",
            "a unit with no constant failure rate, such as",
            [
                n.name
                for n in nodes
                if n.model.wears or n.model.as_stated.wears or not n.model.is_timed
            ],
            'State "failure_rate" or "mttf".',
        ),
    ):
        if names := plant.as_written(names):
            what = f"take {what} {enumerate_names(names)}"
            raise OPERATING_RESERVE.cannot(what, code, remedy, components=names)


def _after_lead_time(node: Node, lead_h: float) -> tuple[Copt, float]:
    """Return a unit's table, and its ORR. It makes at most one transition, from its first state."""
    model = node.model.as_stated
    probabilities = model.rates_per_h[0] * lead_h
    if (leaving := float(probabilities.sum())) > _HIGHEST_ORR:
        raise InputError(
            f"the outage replacement rate of {node.name} is {leaving:.3g}, and over {_HIGHEST_ORR}",
            "The method is for a time that is short against a unit's life. Use transient().",
            "lead_time",
        )
    probabilities[0] = 1 - leaving
    levels = np.array(model.levels)
    kw, row = np.unique(levels * node.rating_kw, return_inverse=True)
    table = Copt(kw, np.bincount(row, probabilities).astype(np.float64), np.zeros(len(kw)), None)
    return table, float(probabilities[levels < levels[0]].sum())


def _commit(
    units: Sequence[Node],
    lead_h: float,
    load_kw: float,
    factors: Sequence[tuple[float, float]],
    acceptable: float | None,
) -> Iterator[Commitment]:
    """`factors` are the steps of load forecast uncertainty, with their probabilities."""
    table, committed_kw = Copt(np.zeros(1), np.ones(1), np.zeros(1), None), 0.0
    for node in tracked(units, "units"):
        own, orr = _after_lead_time(node, lead_h)
        table, committed_kw = combine(np.add, [table, own], _RESOLUTION), committed_kw + own.kw[-1]
        if table.step_kw:
            what = f"tabulate so many different capacities, up to {node.name}"
            raise OPERATING_RESERVE.cannot(what, "too_many_states", "Round them to a common step.")
        # The forecast at which each row just carries the load, at each step of the uncertainty.
        limits_kw = np.concatenate([table.kw / max(factor, 1e-100) for factor, _ in factors])
        rising = np.argsort(limits_kw)
        risks = np.concatenate([table.probability * p for _, p in factors])[rising].cumsum()
        risks, limits_kw = np.append(0.0, risks / risks[-1]), limits_kw[rising]
        risk = risks[np.searchsorted(limits_kw, load_kw * (1 + TOLERANCE), side="right")]
        carries_kw = acceptable and float(limits_kw[(risks[1:] <= acceptable * (1 + 1e-12)).sum()])
        yield Commitment(
            node.name,
            orr,
            float(committed_kw),
            float(committed_kw - load_kw),
            float(risk),
            carries_kw,
        )
