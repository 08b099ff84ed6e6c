"""Trial outages. Each branches off from normal operation, which then goes on unchanged."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.kernels.compiling import by_reference, compiled
from firmgrid.kernels.eager import plain
from firmgrid.kernels.marks import copy_into, entry_kernel, kernel
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.nodes import CommonCause
from firmgrid.model.plant.plant import Plant
from firmgrid.results.indices import ENERGY, HOURS
from firmgrid.simulation.compiled.engines.trial_clocks import (
    TrialClockMaker,
    TrialClocks,
    enter_trial,
    leave_trial,
)
from firmgrid.simulation.compiled.engines.trial_endings import (
    Diagnosis,
    ending_of,
    new_diagnosis,
    repaired_units,
)
from firmgrid.simulation.compiled.engines.trial_moves import (
    Moves,
    Path,
    as_in_normal_operation,
    merged,
    path_of,
    without_repairs,
)
from firmgrid.simulation.compiled.engines.trial_switching import TrialSwitching
from firmgrid.simulation.compiled.replications.runner import CompiledReplications
from firmgrid.simulation.compiled.stepper.accumulators import (
    FIRST_SHED,
    HALTED,
    HALTS,
    MONITORS,
    WAITING,
)
from firmgrid.simulation.compiled.stepper.controllers import (
    SavedControllers,
    restore_controllers,
    room_to_save,
    save_controllers,
)
from firmgrid.simulation.compiled.stepper.own_clocks import redraw_lives
from firmgrid.simulation.compiled.stepper.reservoirs import next_refill_h, refill_h
from firmgrid.simulation.compiled.stepper.stepping import Stepper, catch_up
from firmgrid.simulation.compiled.stepper.system_state import (
    ALARM,
    BUSY,
    SETTLED,
    STARTING,
    STEPS,
    SystemState,
    copy_system_state,
    shift,
)
from firmgrid.simulation.histories.drawn import AnyUnit, RandomStream
from firmgrid.simulation.histories.numbering import models_of, state_offsets, switchable_states

_TRIAL, _IS_CUT, _CHANGE, _MOVE, _COMPARISON, _READING, _STEPS_LEFT = range(7)
_STEPS_TO_A_COMPARISON = 8
_NO_REFILL = 2**40


class TooSlowError(Exception):
    """The trials need more steps than they were allowed."""


class Trials(NamedTuple):
    start_h: Floats
    length_h: float
    halts: bool
    """Whether a trial ends at its first shortfall."""
    lasted_h: Floats
    shed_h: Floats
    unserved_kwh: Floats
    endings: Ints
    """If they are asked for: of each trial with a shortfall, the place in `ENDINGS`."""
    readings_h: Floats
    """The ages at which the energy not served so far is read. The last is infinity."""
    read_kwh: Floats
    """By trial and reading."""

    changes: Moves
    """Those of all units in normal operation, in the order of time. The last is at infinity."""
    moves: Moves
    """Those within the trials. Each trial's last is at infinity."""
    first_move: Ints
    settled_h: float
    """From this age on, the trial outage moves no switch."""
    clocks: TrialClocks
    diagnosis: Diagnosis

    place: Ints
    normal: SystemState
    normal_controllers: SavedControllers

    # Where nothing is random, a trial that reaches the state of the last one ends as that did.
    comparison_every_h: float
    comparisons: Floats
    """By comparison, the reservoirs and the standby units in the last trial."""
    last_end: SystemState
    last_shed_h: Floats


class Course(NamedTuple):
    """What the units do in one replication."""

    paths: dict[AnyUnit, Path]
    """In normal operation."""
    moves: Mapping[AnyUnit, Moves]
    """Within the trials, of those that do something else there."""

    def moves_of(self, unit: AnyUnit, start_h: Floats, length_h: float) -> Moves:
        return self.moves.get(unit) or as_in_normal_operation(self.paths[unit], start_h, length_h)


def with_cut(plant: Plant, others: frozenset[str] = frozenset()) -> Plant:
    """Add a last common cause, which only a trial starts. It takes out every grid, and these.

    The one before it takes out the grids alone. It tells whether the others ended the supply.
    """
    grids = frozenset(node.name for node in plant.nodes if node.is_grid)
    cuts = (CommonCause("", StateModel((1.0, 0.0)), out) for out in (grids, grids | others))
    return attrs.evolve(plant, causes=(*plant.causes, *cuts))


class Islanding:
    """Runs trials on a plant that `with_cut` has made."""

    def __init__(self, plant: Plant, seed: int, engine: str, repairs: bool = True) -> None:
        """Without `repairs`, what is down at a trial's start or fails within it stays down."""
        # Only as machine code is a controller's state an array, which a trial can put back.
        self.engine = engine = "compiled" if plant.controllers else engine
        self._plant, self._runner = plant, CompiledReplications(plant, seed, engine)
        self._is_compiled = engine == "compiled"
        self._switching = TrialSwitching(self._runner.units)
        offsets = state_offsets(plant).tolist()
        self._models = dict(zip(offsets, models_of(plant), strict=False))
        self._switchables = {*switchable_states(plant)}
        self._unrepaired = set() if repairs else repaired_units(plant)
        self._stream = RandomStream(seed, "without repairs")
        self._clocks = TrialClockMaker(plant, seed, self._unrepaired)
        stepper = self._runner.engine.stepper
        self._diagnosis = new_diagnosis(plant, stepper, self._switching, repairs)
        self.assumed_starts = 0

    def open(self, replication: int, end_h: float) -> Course:
        """Bring the plant to the start of a replication, whose trials end by then."""
        self.assumed_starts += not self._runner.open(replication, end_h)
        units = self._runner.units
        return Course(
            {unit: path_of(unit.history(replication, end_h), end_h) for unit in units}, {}
        )

    def run(
        self,
        replication: int,
        start_h: Floats,
        length_h: float,
        halts: bool,
        most_steps: int = 2**62,
        names_endings: bool = False,
        readings_h: Iterable[float] = (),
        course: Course | None = None,
    ) -> Trials:
        """Cut the grids at each of these instants of a replication, which are in rising order.

        A `course` is that of the replication which has just been opened.
        """
        plant, runner, end_h = self._plant, self._runner, float(start_h[-1]) + length_h
        course = course or self.open(replication, end_h)
        system, readings_h = runner.engine.stepper.system, floats([*readings_h, math.inf])
        paths, moves = course.paths, self._moves(replication, course, start_h, length_h)
        changes = (
            Moves(0 * p.states[1:], p.change_h, p.states[:-1], p.states[1:]) for p in paths.values()
        )
        comparison_every_h = (
            _STEPS_TO_A_COMPARISON / plant.steps_per_h
            if halts and not (plant.is_random or names_endings)
            else math.inf
        )
        comparisons = (int(end_h / comparison_every_h) + 2) * (
            2 * len(system.stored_kwh) + len(system.status)
        )
        trials = Trials(
            start_h=start_h,
            length_h=float(length_h),
            halts=halts,
            lasted_h=np.zeros(len(start_h)),
            shed_h=np.zeros(len(start_h)),
            unserved_kwh=np.zeros(len(start_h)),
            endings=np.zeros(len(start_h) * names_endings, dtype=np.int64),
            readings_h=readings_h,
            read_kwh=np.zeros(len(start_h) * (len(readings_h) - 1)),
            changes=merged([*changes, _never(1)]),
            moves=moves,
            first_move=np.searchsorted(moves.trial, np.arange(len(start_h))).astype(np.int64),
            settled_h=float(self._switching.ages_h[-1]),
            clocks=self._clocks(replication, len(start_h)),
            diagnosis=self._diagnosis,
            place=ints([0] * _STEPS_LEFT + [most_steps]),
            normal=copy.deepcopy(system),
            normal_controllers=room_to_save(runner.engine.stepper.controllers),
            comparison_every_h=comparison_every_h,
            comparisons=np.full(comparisons, math.nan),
            last_end=copy.deepcopy(system),
            last_shed_h=np.array([-math.inf]),
        )
        run_on = compiled(run_trials) if self._is_compiled else run_trials
        handed = by_reference(trials) if self._is_compiled else (trials := plain(trials))
        while not run_on(runner.engine.handed, handed):
            if trials.place[_STEPS_LEFT] < 0:
                raise TooSlowError
            runner.host.service()
        runner.host.service(year_is_over=True)
        return trials

    def _moves(self, replication: int, course: Course, start_h: Floats, length_h: float) -> Moves:
        """A unit does in a trial only what its moves say, and the switches follow from those."""
        rng, of_units = self._stream.open(replication), {}
        for unit in course.paths:
            if (first := unit.first_state) not in self._switchables:
                own = course.moves_of(unit, start_h, length_h)
                if first in self._unrepaired:
                    own = without_repairs(own, self._models[first], first, start_h + length_h, rng)
                of_units[unit] = own
        of_switches = self._switching.moves(replication, start_h, length_h, of_units)
        return merged([of_switches, *of_units.values(), _never(len(start_h))])


def _never(trials: int) -> Moves:
    """Return a move at infinity for each trial."""
    nowhere = np.zeros(trials, dtype=np.int64)
    return Moves(np.arange(trials), np.full(trials, math.inf), nowhere, nowhere)


@entry_kernel("the trial outages")
def run_trials(stepper: Stepper, trials: Trials) -> bool:
    """Go on with the trials. Return false to wait for the host, or if out of steps."""
    place, control, system = trials.place, stepper.accumulators.control, stepper.system
    while place[_TRIAL] < len(trials.start_h):
        if control[WAITING] & ~HALTED or place[_STEPS_LEFT] < 0:
            return False
        trial, is_cut = place[_TRIAL], place[_IS_CUT]
        end_h, change_h = trials.start_h[trial], trials.changes.at_h[place[_CHANGE]]
        comparison_h = reading_h = math.inf
        if is_cut:
            comparison_h = place[_COMPARISON] * trials.comparison_every_h
            reading_h = end_h + trials.readings_h[place[_READING]]
            end_h, change_h = end_h + trials.length_h, trials.moves.at_h[place[_MOVE]]
        next_h = max(min(change_h, comparison_h, reading_h, end_h), system.clock_h[SETTLED])
        place[_STEPS_LEFT] += system.counters[STEPS] - 1
        arrived = catch_up(stepper, next_h)
        place[_STEPS_LEFT] -= system.counters[STEPS]
        has_failed = stepper.accumulators.instants_h[FIRST_SHED] < math.inf
        if is_cut and ((trials.halts and has_failed) or (arrived and end_h <= next_h)):
            _restore(stepper, trials)
        elif control[WAITING] & HALTED:
            # The monitor has halted it, before a step with a new shortfall or status.
            control[WAITING], control[MONITORS] = control[WAITING] & ~HALTED, not has_failed
            if stepper.accumulators.monitored[0] and not has_failed:
                trials.endings[trial] = ending_of(stepper, trials.diagnosis, trials.start_h[trial])
        elif not arrived or control[WAITING]:
            continue
        elif is_cut and change_h <= next_h:
            old, new = trials.moves.old[place[_MOVE]], trials.moves.new[place[_MOVE]]
            if system.copies[old]:
                shift(stepper.tables, system, old, new)
            place[_MOVE] += 1
        elif reading_h <= next_h:
            reading = trial * (len(trials.readings_h) - 1) + place[_READING]
            trials.read_kwh[reading] = stepper.accumulators.totals[ENERGY]
            place[_READING] += 1
        elif is_cut:
            _compare_with_last(stepper, trials, comparison_h)
        elif change_h < end_h:
            old, new = trials.changes.old[place[_CHANGE]], trials.changes.new[place[_CHANGE]]
            shift(stepper.tables, system, old, new)
            place[_CHANGE] += 1
        else:
            _cut(stepper, trials, end_h)
    return True


@kernel
def _cut(stepper: Stepper, trials: Trials, now_h: float) -> None:
    system, accumulators, place = stepper.system, stepper.accumulators, trials.place
    copy_system_state(system, trials.normal)
    save_controllers(stepper.controllers, trials.normal_controllers)
    place[_IS_CUT], place[_MOVE], place[_READING] = 1, trials.first_move[place[_TRIAL]], 0
    place[_COMPARISON] = int((now_h + trials.settled_h) / trials.comparison_every_h) + 1
    copy_into(stepper.standby_units.tries, trials.diagnosis.tries_at_cut)
    enter_trial(stepper.clocks, trials.clocks, place[_TRIAL])
    shift(stepper.tables, system, len(system.copies) - 2, len(system.copies) - 1)
    redraw_lives(stepper.clocks, system, accumulators, now_h)
    # A store that is reset for each period must not gain by that within an outage.
    for store in range(len(stepper.dispatch.stores)):
        if (
            refill_h(stepper.reservoirs, store, system.refills[store], stepper.tables.period_h)
            <= now_h
        ):
            system.stored_kwh[store] = stepper.reservoirs.refill_kwh[store]
        system.refills[store] = _NO_REFILL
    system.counters[BUSY], system.clock_h[ALARM] = 1, -math.inf
    accumulators.totals[HOURS], accumulators.totals[ENERGY], accumulators.instants_h[FIRST_SHED] = (
        0.0,
        0.0,
        math.inf,
    )
    accumulators.control[HALTS] = HALTED * trials.halts
    accumulators.control[MONITORS], accumulators.monitored[0] = len(trials.endings) > 0, 0


@kernel
def _compare_with_last(stepper: Stepper, trials: Trials, now_h: float) -> None:
    """Skip to where the last trial ended, if this one has reached the same state."""
    system, reservoirs = stepper.system, len(stepper.system.stored_kwh)
    period_h = stepper.tables.period_h
    width = 2 * reservoirs + len(system.status)
    is_same = now_h < min(trials.last_shed_h[0], trials.last_end.clock_h[SETTLED])
    for position in range(width):
        if position < reservoirs:
            value = system.stored_kwh[position]
            if position < len(stepper.dispatch.stores):
                value *= -1 if system.is_recharging[position] else 1
        elif position < 2 * reservoirs:
            value = next_refill_h(stepper.reservoirs, system, position - reservoirs, period_h)
        else:
            standby = position - 2 * reservoirs
            value = 2.0 * system.status[standby] + system.has_start_signal[standby]
            if system.status[standby] == STARTING:
                value = math.nan
        is_same = (
            is_same and value == trials.comparisons[trials.place[_COMPARISON] * width + position]
        )
        trials.comparisons[trials.place[_COMPARISON] * width + position] = value
    if is_same:
        copy_system_state(trials.last_end, system)
        stepper.accumulators.instants_h[FIRST_SHED] = trials.last_shed_h[0]
        now_h = system.clock_h[SETTLED]
    trials.place[_COMPARISON] = max(
        trials.place[_COMPARISON] + 1, math.ceil(now_h / trials.comparison_every_h)
    )


@kernel
def _restore(stepper: Stepper, trials: Trials) -> None:
    accumulators, place, trial = stepper.accumulators, trials.place, trials.place[_TRIAL]
    first_shed_h = accumulators.instants_h[FIRST_SHED]
    trials.lasted_h[trial] = min(first_shed_h - trials.start_h[trial], trials.length_h)
    trials.shed_h[trial], trials.unserved_kwh[trial] = (
        accumulators.totals[HOURS],
        accumulators.totals[ENERGY],
    )
    copy_system_state(stepper.system, trials.last_end)
    trials.last_shed_h[0] = first_shed_h
    copy_system_state(trials.normal, stepper.system)
    saved = trials.normal_controllers
    restore_controllers(saved, stepper.controllers, stepper.dispatch, stepper.reservoirs)
    leave_trial(stepper.clocks, trials.clocks)
    accumulators.control[HALTS] = accumulators.control[MONITORS] = 0
    accumulators.control[WAITING] &= ~HALTED
    place[_TRIAL], place[_IS_CUT] = trial + 1, 0
