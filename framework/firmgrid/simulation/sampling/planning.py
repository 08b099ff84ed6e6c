"""How long to simulate, in which replications, and on which engine.

Times here come from a model of the work and never from a clock, so a run can be repeated.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from firmgrid.errors import UnsupportedError, enumerate_names
from firmgrid.kernels.eager import is_worth_compiling
from firmgrid.limits import MOST_CHANGES_IN_A_PERIOD, MOST_CHANGES_IN_PYTHON, MOST_PERIODS
from firmgrid.model.failures.ageing import Ageing
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import SIMULATION
from firmgrid.simulation.compiled.engines.compiled import advance
from firmgrid.simulation.control.machine_code import refusal_to_compile
from firmgrid.simulation.histories.drawn import by_calendar
from firmgrid.simulation.sampling.settings import EngineName, Settings
from firmgrid.units import DAY_H

REPLICATIONS = 100
"""Enough for a standard error that is itself good to about 7 %."""
LONGEST_REPLICATION_H = 1e8
"""Up to here a float tells instants 0.1 ms apart."""
_MOST_PERIODS_IN_A_REPLICATION = 2**17
_MOST_HISTORIES_IN_A_REPLICATION = 500
_LONGEST_REPLICATION_S = 1.0
"""An interrupted run loses the replications under way, and workers cannot share one."""
COMPILED_GAIN = 120
_SIMPY_GAIN = 0.2
"""These two are speeds against the interpreted kernels."""


class Work(NamedTuple):
    """What a way of sampling costs. This is rough: it cannot know how often loads are shed."""

    period_h: float
    least_replications: int
    period_s: float
    """With the kernels interpreted."""
    replication_s: float
    """What each replication adds there."""
    entry: Callable[..., Any]
    """The kernel that the compiled engine needs."""
    first_periods: int
    """The length of the first round of a run to a precision."""
    bare_period_s: float
    """The same as `period_s`, with nothing followed that would leave the indices as they are."""

    most_in_a_replication: float = _MOST_PERIODS_IN_A_REPLICATION
    process_s: float = 0.0
    """What Python adds to a period on either engine: for processes, and for starting histories."""
    round_periods: int = 1
    """A replication has the same number of periods for each weather year, and whole histories."""
    timeline_periods: int = 1
    """How many periods of a round follow each other in one run."""
    plants: tuple[Plant, ...] = ()
    """Those with controllers, which may need the reference engine."""

    def refusal(self) -> UnsupportedError | None:
        """Return why the compiled engine cannot do it."""
        return next(filter(None, map(refusal_to_compile, self.plants)), None)

    def seconds(self, periods: int, engine: str) -> float:
        engine = "simpy" if engine == "auto" and self.refusal() else engine
        gain = {"simpy": _SIMPY_GAIN, "interpreted": 1}.get(engine, COMPILED_GAIN)
        return periods * (self.period_s / gain + self.process_s)

    def engine_for(self, periods: int, settings: Settings) -> EngineName:
        """Return the engine asked for, or else the first to finish, with its time to start."""
        if settings.engine != "simpy" and (refusal := self.refusal()):
            if settings.engine == "auto":
                return "simpy"
            raise refusal
        if settings.engine != "auto":
            return settings.engine
        interpreted_s = periods * self.period_s + min(periods, REPLICATIONS) * self.replication_s
        return "compiled" if is_worth_compiling(self.entry, interpreted_s) else "interpreted"

    def affordable(self, settings: Settings, seconds: float) -> int:
        """Return the round number of periods at which a run gives up on a precision."""
        periods = seconds / self.seconds(1, settings.engine)
        return max(
            REPLICATIONS * self.round_periods,
            round_up(min(periods, 1e11 / self.period_h, MOST_PERIODS)),
        )

    def split(self, periods: int) -> list[int]:
        """Cut a run into replications of nearly equal numbers of periods."""
        replications = self.least_replications
        # In long strides, so that designs which are run for as long mostly have the same
        # replications.
        each_s = self.bare_period_s / COMPILED_GAIN + self.process_s
        while periods * each_s > replications * _LONGEST_REPLICATION_S:
            replications *= 4
        longest = min(
            LONGEST_REPLICATION_H / self.period_h / self.timeline_periods,
            self.most_in_a_replication,
        )
        rounds = math.ceil(periods / self.round_periods)
        replications = min(rounds, max(replications, math.ceil(rounds / longest)))
        size, longer = divmod(rounds, replications)
        return [
            self.round_periods * (size + (replication < longer))
            for replication in range(replications)
        ]


def plain_work(plant: Plant, tracks_flows: bool = False) -> Work:
    """A first round has about 20,000 changes, and a period for each replication."""
    timeline_periods = 1 if plant.horizon else len(plant.years)
    controlled = (plant,) * bool(plant.controllers)
    rounds, segments, plant = plant.round_periods, plant.segments, plant.years[0]
    first = min(20_000 / (changes_in_a_period(plant) + plant.segments / 10), 10_000)
    driven = [entry.model.changes_per_h for entry in by_calendar(plant) if entry.driver]
    seasonal = sum(count * m.changes_per_h for m, count in plant.processes if m.is_seasonal)
    cases = len(plant.cases)
    # Units with almost fixed cycles keep step, so that only a new replication brings anything new.
    regular = sum(
        n for model, n in plant.processes if model.keeps_phase_h * model.changes_per_h > 20
    )
    own_s = (sum(driven) * 15e-6 + seasonal * 0.1e-6) * plant.period_h
    own_s += bool(plant.switchables) * plant.changes_per_h * plant.period_h * 12e-6
    replication_s = rounds * cases * plant.has_memory * (30e-3 if plant.has_cycles else 2e-3)
    if plant.horizon:
        own_s, replication_s = own_s + _seconds_per_history(plant) / plant.horizon, 0.0
    # The flows of a mesh take a pass over all lines for each bus.
    replication_s += 2e-6 * sum(node.count for node in plant.nodes if node.reactance) ** 2
    return Work(
        period_h=plant.period_h,
        least_replications=REPLICATIONS * (100 if regular > 1 or (regular and segments > 1) else 1),
        process_s=cases * own_s,
        period_s=cases * _seconds_per_period(plant, tracks_flows),
        replication_s=replication_s,
        entry=advance,
        plants=controlled,
        first_periods=max(REPLICATIONS * rounds, round_up(first)),
        round_periods=rounds,
        timeline_periods=timeline_periods,
        most_in_a_replication=_MOST_HISTORIES_IN_A_REPLICATION
        if plant.horizon
        else _MOST_PERIODS_IN_A_REPLICATION,
        bare_period_s=cases * _seconds_per_period(plant, False),
    )


def shared_work(works: Sequence[Work]) -> Work:
    """Return work whose replications suit all of these."""
    keys = (
        "period_h",
        "least_replications",
        "period_s",
        "replication_s",
        "bare_period_s",
        "process_s",
    )
    most = {key: max(getattr(work, key) for work in works) for key in keys}
    return works[0]._replace(
        **most,
        plants=tuple(plant for work in works for plant in work.plants),
        round_periods=math.lcm(*(work.round_periods for work in works)),
        timeline_periods=max(work.timeline_periods for work in works),
    )


def changes_in_a_period(plant: Plant) -> float:
    """Return the changes of state and the generators' charging cycles in a period."""
    return (plant.changes_per_h + plant.cycles_per_h) * plant.period_h


def check_feasible(plant: Plant) -> None:
    SIMULATION.require(plant)
    changes = changes_in_a_period(plant)
    if changes > MOST_CHANGES_IN_A_PERIOD:
        rates = {node.name: node.count * node.model.changes_per_h for node in plant.nodes}
        rates |= {cause.name: cause.model.changes_per_h for cause in plant.causes}
        rates |= {
            node.name: rates[node.name] + plant.cycles_per_h for node in plant.nodes if node.cycle
        }
        busiest = [name for name, rate in rates.items() if rate >= max(rates.values()) / 10]
        remedy = "and of the stores' energy" if plant.has_cycles else "or use the analytic method"
        raise UnsupportedError(
            plant.heading_for(max(rates, key=rates.__getitem__))
            + f"Simulation cannot follow {changes:.2g} changes of state in each period, most of "
            f"them in {enumerate_names(busiest)}. Check the units of those times, {remedy}.",
            code="too_many_changes",
        )
    driven = _driven_per_h(plant)
    if (changes := sum(driven.values()) * plant.period_h) > MOST_CHANGES_IN_PYTHON:
        busiest = [name for name, rate in driven.items() if rate >= max(driven.values()) / 10]
        raise UnsupportedError(
            plant.heading_for(max(driven, key=driven.__getitem__))
            + f"Simulation cannot follow {changes:.2g} changes of state in each period under crews "
            f"and shocks, most of them in {enumerate_names(busiest)}. Check the units of those "
            "times, and the factors on their failure rates.",
            code="too_many_changes",
        )


def _driven_per_h(plant: Plant) -> dict[str, float]:
    """Return the changes of each unit that a process follows one by one, and of its shocks."""
    rates = {c.name: c.model.changes_per_h for c in plant.causes if c.has_dependants}
    units = [(n.name, n.model, n.count) for n in plant.nodes if n.driver]
    units += [(c.name, c.model, 1) for c in plant.causes if c.driver]
    for name, model, copies in (unit for unit in units if unit[1].is_random):
        per_h, fastest_per_h = model.changes_per_h, 2 / model.sojourns[-1].mean_h
        for shock in (cause for cause in plant.causes if name in cause.rate_factors):
            within = min(shock.rate_factors[name] * model.changes_per_h, fastest_per_h)
            per_h += shock.model.probabilities[-1] * within
        rates[name] = copies * per_h
    return rates


def is_busy(plant: Plant) -> bool:
    """Guess whether stores or standby units are in use with nothing failed. Links are ignored."""
    follows = any(node.has_island_mode for node in plant.nodes)
    return plant.has_storage_or_standby and (follows or bool(plant.lacks_firm_supply.any()))


def _seconds_per_history(plant: Plant) -> float:
    """Return the time to start a history, and to read the accumulators after each year."""
    units = sum(count for _, count in plant.processes) + 3 * len(plant.standby_units)
    dated = sum(
        n * m.changes_per_h for m, n in plant.processes if isinstance(m, Ageing) and m.fails_by_date
    )
    return 150e-6 + 25e-6 * units + plant.horizon * (8e-6 + 2e-6 * dated * plant.period_h)


def _seconds_per_period(plant: Plant, tracks_flows: bool) -> float:
    if controllers := len(plant.controllers):
        # No step is skipped. How often controllers ask to be woken is a guess.
        wakes = controllers * plant.period_h / DAY_H
        steps = plant.segments + 3 * changes_in_a_period(plant) + wakes
        return steps * (20 + 6 * len(plant.members) + 20 * controllers) * 1e-6
    per_change, per_segment = 9e-6, 1.5e-6 if plant.has_links else 0.4e-6
    is_stepped = tracks_flows or is_busy(plant)
    # Among many sources few outages matter, and screening spares the others a dispatch.
    sources = sum(n.count for n in plant.nodes if n.is_supply and n.model.is_random)
    dispatched = 1.0 if is_stepped else min(1.0, 20 / max(sources, 1)) ** 2
    if tracks_flows or plant.has_storage_or_standby:
        followed = len(plant.members) if tracks_flows else 0
        per_step = (
            3 + 0.5 * followed + 5 * len(plant.stores) + 2 * len(plant.standby_units)
        ) * 1e-6
        per_change += 3 * per_step * dispatched
        busy = dispatched * min(
            0.1, 2 * sum(count * model.outage_probability for model, count in plant.processes)
        )
        if is_stepped:
            busy = 2.0 if plant.segments > 1000 else 1.0  # Long series outgrow the dispatch cache.
        per_segment = per_segment / 4 + per_step * busy
    seconds = changes_in_a_period(plant) * per_change + plant.segments * per_segment
    return seconds * (1 + dispatched * (len(plant.loads) - 1) / 2)


def next_periods(so_far: int, margin: float, unseen: float, wanted: float) -> int:
    """Return the total that should reach a precision, going by the precision so far.

    It aims a little beyond, and at least half as far again. A run that crept up on its target would
    stop whenever chance had made its interval too narrow.
    """
    growth = 1.15 * max((margin / wanted) ** 2, unseen / wanted)
    return round_up(so_far * min(max(growth, 1.5), 30 if max(margin, unseen) > 0.2 else 1000))


def round_up(number: float) -> int:
    unit = 10 ** max(0, math.floor(math.log10(max(number, 1))) - 1)
    return int(math.ceil(number / unit) * unit)
