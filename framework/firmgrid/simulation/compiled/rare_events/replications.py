"""Running independent replications of operation, each with its share of tilted trials."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from firmgrid.arrays import Floats, write_into
from firmgrid.errors import enumerate_names
from firmgrid.kernels.compiling import by_reference, compiled
from firmgrid.kernels.eager import plain
from firmgrid.model.failures.distributions import is_memoryless
from firmgrid.model.plant.support import RARE_EVENTS
from firmgrid.simulation.compiled.rare_events import costs
from firmgrid.simulation.compiled.rare_events.clocks import build_units, is_low_on_draws, new_clocks
from firmgrid.simulation.compiled.rare_events.cycles import (
    ALL_UP,
    DONE,
    EFFORT,
    ENDLESS,
    NEW_POSITION,
    STOPS,
    TRIALS,
    UNPRICED,
    Branch,
    RegenerativeCycles,
    Starts,
    new_instants,
    new_place,
    run_regenerative_cycles,
)
from firmgrid.simulation.compiled.rare_events.dependence import build_dependence, new_repairs
from firmgrid.simulation.compiled.rare_events.layout import TiltLayout
from firmgrid.simulation.compiled.rare_events.opening import Opening
from firmgrid.simulation.compiled.rare_events.switches import SwitchHost, new_outage_ages
from firmgrid.simulation.compiled.rare_events.tilts import Mixture
from firmgrid.simulation.compiled.rare_events.weights import Hits, hits_of, new_ratios
from firmgrid.simulation.compiled.replications.runner import CompiledReplications
from firmgrid.simulation.compiled.stepper.accumulators import MONITORS, WAITING
from firmgrid.simulation.compiled.stepper.controllers import room_to_save
from firmgrid.simulation.histories.drawn import RandomStream
from firmgrid.simulation.outcome import ReplicationTask
from firmgrid.simulation.sampling import planning


class WeightedOutcome(NamedTuple):
    """The likelihood-weighted outcome of a replication.

    The first three fields are by load point and total, as `Accumulators.totals` is.
    """

    totals: Floats
    largest: Floats
    """The largest contribution of a single trial."""
    squares: Floats
    """About the variance that the totals would have without any tilt."""
    costs: Floats
    """By load point, of the interruptions that are priced one by one."""
    is_warmed_up: bool
    trials: int
    all_up: int
    """How many of the trials found the plant all up, and so took place."""
    stops: int
    """At changes of state, checks and shortfalls."""
    effort: int
    """The stops and the stepper's steps, within the trials."""
    unpriced: int
    """How many began within an interruption that is older than the replication."""


def trials_per_period(layout: TiltLayout) -> float:
    """Return a number at which the operation between the trials costs less than they do."""
    plant = layout.plant
    is_busy = planning.is_busy(plant) or plant.has_cycles or plant.is_never_at_rest
    segments = plant.segments / plant.timeline_periods
    steps = plant.steps_per_h * plant.period_h if is_busy else segments - 1
    changes = plant.changes_per_h * plant.period_h
    changes += 2 * sum(len(node.outages) for node in plant.nodes) * bool(plant.ties)
    trials = 4 * changes + steps / (20 if is_busy else 200) + 1e-5 * plant.period_h
    return min(trials, max(300, trials / 8), most_trials_in_a_replication(layout))


def most_trials_in_a_replication(layout: TiltLayout) -> int:
    """Ageing units keep about the same ages through a replication, so many are needed."""
    lives = [kind.model.sojourns[kind.usual] for kind in layout.kinds if kind.model.is_random]
    if all(map(is_memoryless, lives)):
        return 10**6
    return 512 if layout.plant.has_storage_or_standby else 64


def step_s(layout: TiltLayout) -> float:
    """Estimate the time of a trial's step when interpreted.

    Forced states are seldom in the dispatch cache.
    """
    plant = layout.plant
    clocks = sum(kind.copies * (1.5 if kind.is_memoryless else 8) for kind in layout.kinds)
    clocks += 20 * len(plant.controllers) + len(plant.switchables)
    return (25 + clocks + plant.has_links * len(plant.members) ** 2 * 1.3) * 1e-6


class TiltedReplications:
    def __init__(self, layout: TiltLayout, seed: int, engine: str, mixture: Mixture | None) -> None:
        self._layout, self._stream = layout, RandomStream(seed, "rare events")
        plant = layout.plant
        self._runner = CompiledReplications(
            plant, seed, engine, cost_records=bool(plant.priced_by_event)
        )
        self._is_compiled, self._rate = engine == "compiled", trials_per_period(layout)
        stepper, self._switch_host = self._runner.engine.stepper, SwitchHost(plant)
        self._opening = Opening(layout, seed, self._switch_host.memory_h)
        self._start_failure = list(stepper.standby_units.start_failure)
        self._stepper = self._runner.engine.handed
        units, dependence = build_units(layout), build_dependence(layout)
        switches = self._switch_host.tables()
        present, normal = (
            Branch(
                new_clocks(units),
                new_repairs(dependence),
                new_outage_ages(switches),
                new_instants(),
            )
            for _ in range(2)
        )
        self._cycles, self._handed_cycles = self._hand_over(
            RegenerativeCycles(
                units=units,
                dependence=dependence,
                switches=switches,
                present=present,
                normal=normal,
                normal_system=copy.deepcopy(stepper.system),
                normal_controllers=room_to_save(stepper.controllers),
                costs=costs.new_weighted_costs(stepper.cost_records),
                check_h=layout.check_h,
                recovery_h=layout.recovery_h,
                settling_h=layout.settling_h,
                most_settling_h=layout.most_settling_h,
                context_h=layout.context_h,
                most_tilted_h=100 * float(layout.context_h.max()),
                place=new_place(),
                was_idle=np.zeros(len(plant.standby_units), dtype=np.int64),
            )
        )
        self._make_room(0)
        if mixture:
            self._use(mixture, 0)

    def __call__(self, task: ReplicationTask) -> WeightedOutcome:
        return self._run(task.replication, task.periods, math.ceil(task.periods * self._rate))

    def search(
        self, mixture: Mixture, numbers: Iterator[int], trials: int, keeps_hits: bool
    ) -> WeightedOutcome:
        """Run trials in replications of these numbers, and add them up. Hits need a single goal."""
        by_time = self._rate * planning.LONGEST_REPLICATION_H / self._layout.plant.period_h
        count = math.ceil(trials / min(by_time, most_trials_in_a_replication(self._layout)))
        trials = math.ceil(trials / count)
        self._use(mixture, count * trials * keeps_hits)
        lap = self._layout.plant.timeline_periods
        periods = lap * math.ceil(trials / self._rate / lap)
        parts = [self._run(next(numbers), periods, trials) for _ in range(count)]
        sums: list[Any] = [sum(column) for column in zip(*parts, strict=True)]
        return WeightedOutcome(*sums)

    def hits(self, trials: int) -> Hits:
        """Return those of the last search, which had this many trials."""
        return hits_of(self._ratios, trials * self._layout.check_h)

    @property
    def may_fail_for_good(self) -> list[str]:
        """The units that were always called for, and that only a new call gets to start again."""
        plant = self._layout.plant
        idle = zip(plant.standby_units, self._cycles.was_idle, strict=True)
        nodes = (plant.members[member] for member, was_idle in idle if not was_idle)
        return plant.as_written(
            n.name for n in nodes if 0 < n.failure_on_demand < 1 and not n.has_own_clock
        )

    def _hand_over(self, data: Any) -> tuple[Any, Any]:
        """Return data as this class is to see it, and as the kernel is."""
        return (data, by_reference(data)) if self._is_compiled else (plain(data),) * 2

    def _use(self, mixture: Mixture, most_hits: int) -> None:
        self._tilts = len(mixture.goal)
        self._bounds = np.cumsum(mixture.density * self._layout.phases.shares.repeat(self._tilts))
        self._handed_mixture = self._hand_over(mixture)[1]
        ratios = new_ratios(self._layout, mixture, most_hits)
        self._ratios, self._handed_ratios = self._hand_over(ratios)

    def _make_room(self, trials: int) -> None:
        starts = Starts(np.zeros(trials), *np.zeros((2, trials), dtype=np.int64))
        self._starts, self._handed_starts = self._hand_over(starts)

    def _run(self, replication: int, periods: int, trials: int) -> WeightedOutcome:
        runner, cycles, ratios = self._runner, self._cycles, self._ratios
        stepper, rng = runner.engine.stepper, self._stream.open(replication)
        states, ages_h, entered = self._opening.draw(replication)
        is_warmed_up = runner.open_in_states(replication, entered)
        self._set(cycles.present.clocks.state, states)
        self._set(cycles.present.clocks.age_h, ages_h)
        self._plan(rng, periods, trials)
        counters = (cycles.place, stepper.accumulators.monitored, stepper.standby_units.tries)
        sums = (ratios.sums, ratios.largest, ratios.squares, cycles.costs.sums)
        for cleared in (*counters, *sums):
            write_into(cleared, 0, [0] * len(cleared))
        cycles.place[TRIALS], cycles.units.drawn[0] = trials, len(cycles.units.draws)
        stepper.accumulators.control[MONITORS] = 1
        self._run_cycles(rng)
        costs.price(stepper.cost_records, cycles.costs, self._layout.plant)
        stepper.accumulators.control[MONITORS] = 0
        stepper.standby_units.start_failure[:] = self._start_failure
        scale = periods * self._layout.plant.period_h / (trials * cycles.check_h)
        scaled: Any = [scale * np.array(each) for each in sums]
        counts: Any = [int(cycles.place[each]) for each in (ALL_UP, STOPS, EFFORT, UNPRICED)]
        return WeightedOutcome._make([*scaled, is_warmed_up, trials, *counts])

    def _run_cycles(self, rng: np.random.Generator) -> None:
        cycles, why = self._cycles, None
        run_on = compiled(run_regenerative_cycles) if self._is_compiled else run_regenerative_cycles
        handed = (self._handed_cycles, self._handed_mixture, self._handed_ratios)
        while why != DONE:
            if why == NEW_POSITION:
                self._switch_host.enter(cycles.switches, cycles.present.outage_ages)
            elif is_low_on_draws(cycles.units):
                self._set(cycles.units.draws, rng.standard_exponential(len(cycles.units.draws)))
                cycles.units.drawn[0] = 0
            why = run_on(self._stepper, *handed, self._handed_starts)
            if self._runner.engine.stepper.accumulators.control[WAITING]:
                self._service()
            if why == ENDLESS:
                raise RARE_EVENTS.cannot(
                    "follow a plant that does not recover from each outage, and one outage of "
                    f"{self._still_out()} did not end within millions of steps",
                    "no_recovery",
                )

    def _service(self) -> None:
        """Interruptions are priced only when their buffer is full, so pauses change no digit."""
        records = self._runner.engine.stepper.cost_records
        if costs.is_full(records):
            costs.price(records, self._cycles.costs, self._layout.plant)
        end, records.closed_end[0] = records.closed_end[0], 0
        self._runner.host.service()
        records.closed_end[0] = end

    def _still_out(self) -> str:
        kinds = zip(self._cycles.units.kind, self._cycles.present.clocks.turn, strict=True)
        plant, names = self._layout.plant, (self._layout.kinds[k].name for k, turn in kinds if turn)
        return enumerate_names(plant.as_written(names) or plant.with_memory)

    def _plan(self, rng: np.random.Generator, periods: int, trials: int) -> None:
        """Give each bin and tilt its share of the trials, at instants that are otherwise random."""
        layout, timeline_h = self._layout, self._layout.plant.timeline_h
        spots = (np.arange(trials) + rng.random()) * (self._bounds[-1] / trials)
        phase, tilt = np.divmod(self._bounds[:-1].searchsorted(spots, side="right"), self._tilts)
        at_h = timeline_h * rng.integers(periods // layout.plant.timeline_periods, size=trials)
        at_h += layout.phases.instants_h(phase, rng.random(trials)) + self._opening.warm_up_h
        order = at_h.argsort()
        if len(self._starts.at_h) < trials:
            self._make_room(trials)
        self._set(self._starts.at_h, at_h[order])
        self._set(self._starts.tilt, tilt[order])
        self._set(self._starts.phase, phase[order])

    def _set(self, target: Any, values: Any) -> None:
        write_into(target, 0, values if self._is_compiled else np.asarray(values).tolist())
