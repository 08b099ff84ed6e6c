"""The joint states of a plant's units, and how the plant operates in each."""

from __future__ import annotations

import bisect
import functools
import heapq
import itertools
import math
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from firmgrid.analytic.dependent import JointChain, dependent_groups, joint_chain
from firmgrid.arrays import Bools, Floats, Ints, distinct_columns, floats
from firmgrid.dispatch.batch import Operator
from firmgrid.dispatch.model import (
    ABOVE,
    AVAILABLE,
    BELOW,
    EMPTY,
    GAIN,
    NEEDED,
    OUTPUT_LIMIT,
    ROW,
    RUNNING,
    SETPOINT,
    build_dispatch_model,
    dispatch_inputs,
)
from firmgrid.dispatch.switching import Switchgear
from firmgrid.errors import enumerate_names
from firmgrid.kernels.eager import plain
from firmgrid.model.failures.distributions import Exponential
from firmgrid.model.failures.states import StateModel
from firmgrid.model.network.contingencies import ActiveOutage
from firmgrid.model.plant.features import STORE, UNEQUAL_STORES
from firmgrid.model.plant.nodes import CommonCause, Node
from firmgrid.model.plant.plant import Plant
from firmgrid.model.plant.support import ANALYTIC

Counts: TypeAlias = tuple[int, ...]
"""How many copies of a process are in each of its states."""
JointState: TypeAlias = tuple[Counts, ...]
"""The state of every process that does not depend on start signals or on the charge."""
Running: TypeAlias = tuple[tuple[float, int], ...]
"""For each standby unit, its level and its mode."""

_MOST_GROUPS = 48
_PLAIN_SLOWDOWN = 250


@attrs.frozen(eq=False)
class LikeUnits:
    """The copies of a member, a common cause, or as one the units that depend on each other."""

    name: str
    model: StateModel
    count: int
    member: int | None
    factors: Floats | None = None
    """If it is no member: by state and member, the factor on that one's power."""
    outages: Sequence[Sequence[tuple[bool, str]]] = ()
    """By state, what is out: whether that is a common cause, and its name."""
    left_out: float = 0.0
    """The probability of the states that its model lacks."""


def processes_of(plant: Plant) -> list[LikeUnits]:
    def outages(unit: Node | CommonCause) -> list[list[tuple[bool, str]]]:
        return [[_key(unit)] * (not level) for level in unit.model.levels]

    chains = [joint_chain(plant, units) for units in dependent_groups(plant)]
    dependent = {unit.name for chain in chains for unit in chain.units}
    found = [
        LikeUnits(node.name, node.model, node.count, member, outages=outages(node))
        for member, node in enumerate(plant.members)
        if node.model.is_random and node.count and node.start_trigger is None
    ]
    for cause in plant.causes:
        factors = _factors(plant, cause, 1 - np.array(cause.model.levels))
        found.append(LikeUnits(cause.name, cause.model, 1, None, factors, outages(cause)))
    independent = [each for each in found if each.name not in dependent]
    return independent + [_as_one(plant, chain) for chain in chains]


def _as_one(plant: Plant, chain: JointChain) -> LikeUnits:
    factors = [_factors(plant, *each) for each in zip(chain.units, chain.down.T, strict=True)]
    outages = [[*map(_key, itertools.compress(chain.units, row))] for row in chain.down]
    return LikeUnits("", chain.model, 1, None, np.prod(factors, axis=0), outages, chain.left_out)


def _key(unit: Node | CommonCause) -> tuple[bool, str]:
    return isinstance(unit, CommonCause), unit.name


def _factors(plant: Plant, unit: Node | CommonCause, down: Floats) -> Any:
    """Return the factor on each member's power, for each of these numbers of copies down."""
    factors, copies = (
        ({unit.name: 0.0}, unit.count) if isinstance(unit, Node) else (unit.factors, 1)
    )
    return 1 - np.outer(down / copies, [1 - factors.get(node.name, 1) for node in plant.members])


def likeliest(
    processes: Sequence[LikeUnits], most: int, first: JointState | None = None
) -> tuple[dict[JointState, float], float]:
    """Return up to `most` joint states with their probabilities, and that of the rest.

    They are found from `first` on, or from the usual one.
    """
    first = first or tuple(_usual_counts(process) for process in processes)

    @functools.cache
    def moves(position: int, counts: Counts) -> list[tuple[float, Counts]]:
        """Return each neighbour of a process's state, after the logarithm of its odds to that."""
        process = processes[position]
        own = _logarithm(process, counts)
        return [(_logarithm(process, each) - own, each) for each in _neighbours(process, counts)]

    # Only so many processes can leave their first state. The others are not searched.
    odds = [max(moves(*each), default=(-math.inf,))[0] for each in enumerate(first)]
    searched = heapq.nlargest(most, range(len(first)), key=odds.__getitem__)

    # A state is known by its changes from the first, so that a step need not copy all units.
    none: tuple[tuple[int, Counts], ...] = ()
    waiting, seen = [(-sum(map(_logarithm, processes, first)), none)], {none}
    found: dict[JointState, float] = {}
    while waiting and len(found) < most:
        negative, changes = heapq.heappop(waiting)
        changed = dict(changes)
        state = tuple(changed.get(*each) for each in enumerate(first))
        found[state] = math.exp(-negative)
        for position in searched:
            at = bisect.bisect_left(changes, (position,))
            before, after = changes[:at], changes[at + (position in changed) :]
            for gain, counts in moves(position, state[position]):
                other = before + ((position, counts),) * (counts != first[position]) + after
                if other not in seen:
                    seen.add(other)
                    heapq.heappush(waiting, (negative - gain, other))
    nearest = math.fsum(math.exp(-negative) for negative, _ in waiting)
    return found, max(1 - math.fsum(found.values()), nearest) if waiting else 0.0


def left_out_by_season(conditions: Conditions, kept: Iterable[JointState]) -> float:
    """Return the probability of all other joint states, were each step's rates to hold for good.

    Units that have their bad times together are down together more often than at mean rates.
    """
    plant, rest = conditions.plant, 0.0
    if not plant.seasons:
        return rest
    middles_h, hours = (plant.edges_h[:-1] + plant.edges_h[1:]) / 2, np.diff(plant.edges_h)
    factors = np.array([season.at(middles_h) for season in plant.seasons.values()])
    steps, step_of = np.unique(factors, axis=1, return_inverse=True)
    shares = np.bincount(step_of.ravel(), hours) / hours.sum()
    # Many steps are taken in groups of like ones, each at its highest rates.
    for group in np.array_split(steps.sum(axis=0).argsort(), min(len(shares), _MOST_GROUPS)):
        highest = dict(zip(plant.seasons, steps[:, group].max(axis=1), strict=True))
        processes = [
            attrs.evolve(p, model=_at(p.model, highest[p.model])) if p.model in highest else p
            for p in conditions.processes
        ]
        rest += (1 - math.fsum(probabilities_of(processes, kept))) * float(shares[group].sum())
    return rest


def probabilities_of(processes: Sequence[LikeUnits], weathers: Iterable[JointState]) -> list[float]:
    return [math.exp(sum(map(_logarithm, processes, weather))) for weather in weathers]


def _at(model: StateModel, factor: float) -> StateModel:
    life = Exponential._of(model.sojourns[0].mean_h / max(factor, 1e-9))
    return StateModel.alternating(life, model.sojourns[1])


def _usual_counts(process: LikeUnits) -> Counts:
    counts = np.floor(process.count * process.model.probabilities).astype(int)
    counts[process.model.probabilities.argmax()] += process.count - counts.sum()
    return tuple(counts.tolist())


def _logarithm(process: LikeUnits, counts: Counts) -> float:
    """Return that of the probability of these counts."""
    logarithm = math.lgamma(process.count + 1)
    for state in itertools.compress(range(len(counts)), counts):
        copies, probability = counts[state], process.model.probabilities.item(state)
        logarithm += copies * math.log(max(probability, 1e-300)) - math.lgamma(copies + 1)
    return logarithm


def _neighbours(process: LikeUnits, counts: Counts) -> Iterator[Counts]:
    for old in itertools.compress(range(len(counts)), counts):
        for new in np.flatnonzero(process.model.embedded_chain[old]).tolist():
            yield moved(counts, old, new)


def moved(counts: Counts, old: int, new: int) -> Counts:
    after = [*counts]
    after[old] -= 1
    after[new] += 1
    return tuple(after)


class Operation(NamedTuple):
    """How the plant operates in one joint state. The last axis is the kind of segment."""

    unserved_kw: Floats
    """With charge in the store and with none, by load point."""
    gain_per_h: Floats
    """In shares of the usable energy, before self-discharge: below the reserve, and above it."""
    needed: Bools
    available: Bools
    """These two are by standby unit."""


class Conditions:
    """Dispatches each joint state once, for every kind of segment."""

    def __init__(self, plant: Plant, processes: Sequence[LikeUnits] | None = None) -> None:
        self.plant, self.processes = plant, processes or processes_of(plant)
        self.model = build_dispatch_model(plant, tracks_flows=True)
        self.kinds, self.kind_of = distinct_columns(plant.curves)
        models = dict.fromkeys(model for _, model in plant.models)
        self.varying = [m for m in models if m.is_seasonal or (plant.horizon and m.wears)]
        """The models whose rate of failure changes with time."""
        self._peaks = floats(given.peak for given in dispatch_inputs(plant))
        self._operator = Operator(self.model)
        self._gear = Switchgear(plant) if plant.switchables else None
        self._known: dict[tuple[JointState, Running], Operation] = {}
        self._dispatched: ChainMap[bytes, Operation] = ChainMap()
        """By the members' working copies and modes."""

    def borrow(self, other: Conditions) -> None:
        """Use what has been dispatched for another plant, if it differs only in its failures."""
        fresh = build_dispatch_model(other.plant, tracks_flows=True)
        if (
            plain(fresh) == plain(self.model)
            and np.array_equal(other._peaks, self._peaks)
            and np.array_equal(other._shares, self._shares)
        ):
            self._dispatched = other._dispatched.new_child()

    @functools.cached_property
    def _shares(self) -> Floats:
        curves = [given.curve for given in dispatch_inputs(self.plant)]
        return self.plant.curves[:, self.kinds][curves].T

    def expect(self, states: int) -> None:
        self._operator.expect((states - len(self._known)) * len(self.kinds))

    def seconds(self, states: int) -> float:
        """Estimate the time of dispatching so many joint states, as machine code."""
        return states * len(self.kinds) * self._operator.plain_s / _PLAIN_SLOWDOWN

    def operation(self, weather: JointState, running: Running) -> Operation:
        if (weather, running) not in self._known:
            self._known[weather, running] = self._work_out(weather, running)
        return self._known[weather, running]

    def sheds(self, member: int, levels: Floats, is_empty: bool) -> Bools:
        """Tell which load points are shed in each kind of segment, with a member at its own level.

        All others are at their best, and run.
        """
        model, members = self.model, self.plant.members
        given = self._inputs(floats(node.count * max(node.model.levels) for node in members))
        given[:, OUTPUT_LIMIT * len(members) + member] *= levels
        mode = np.zeros(len(members), dtype=np.int64)
        mode[model.standby_units], mode[model.stores] = RUNNING, BELOW + EMPTY * is_empty
        return self._operator.results(given, mode)[:, : model.rows_at] > 0

    def _inputs(self, working: Floats) -> Floats:
        shares = self._shares * np.append(np.tile(working, SETPOINT), np.ones(len(working)))
        return np.asarray(np.where(shares > 0, self._peaks, 0.0) * shares)

    def _work_out(self, weather: JointState, running: Running) -> Operation:
        model, members = self.model, self.plant.members
        working = floats(node.count * node.model.levels[0] for node in members)
        working[model.standby_units] = [level for level, _ in running]
        working[[p.member for p in self.processes if p.member is not None]] = 0.0
        factors = np.ones(len(members))
        for process, counts in zip(self.processes, weather, strict=True):
            if process.factors is None:
                working[process.member] += float(np.dot(counts, process.model.levels))
            else:
                factors *= process.factors[counts.index(1)]
        working *= factors
        if self._gear:
            flipped = self._gear.position((*sorted(self._outages(self._gear, weather)),)).flipped
            working[[m for m, node in enumerate(members) if node.name in flipped]] = 0.0
        mode = np.zeros(len(members), dtype=np.int64)
        mode[model.standby_units] = [its_mode for _, its_mode in running]
        if (key := working.tobytes() + mode.tobytes()) not in self._dispatched:
            self._dispatched[key] = self._dispatch(working, mode)
        return self._dispatched[key]

    def _dispatch(self, working: Floats, mode: Ints) -> Operation:
        model, members, given = self.model, self.plant.members, self._inputs(working)

        def points_for(store_mode: int, rows: Bools | slice = slice(None)) -> Floats:
            mode[model.stores] = store_mode
            return self._operator.results(given[rows], mode)

        below = points_for(BELOW)
        has_reserve = any(members[member].reserve for member in model.stores)
        gains = [self._gain_per_h(below)]
        gains.append(self._gain_per_h(points_for(ABOVE)) if has_reserve else gains[0])
        unserved_kw = np.array([below[:, : model.rows_at].T] * 2)
        drawn_on = gains[0] < 0
        empty = points_for(BELOW + EMPTY, drawn_on)
        if empty[:, model.rows_at + ROW * model.stores + NEEDED].any():
            blocks = enumerate_names(n.name for n in self.plant.loads if not n.demand.partial)
            raise ANALYTIC.cannot(
                f"follow an empty store that is left to fill before it serves {blocks} again",
                "store_left_to_fill",
            )
        unserved_kw[1][:, drawn_on] = empty[:, : model.rows_at].T
        flags = [
            below[:, model.rows_at + ROW * model.standby_units + flag].T > 0
            for flag in (NEEDED, AVAILABLE)
        ]
        return Operation(unserved_kw, np.array(gains), *flags)

    def _outages(self, gear: Switchgear, weather: JointState) -> Iterator[ActiveOutage]:
        """The chain takes only switches that move at once, so no age matters."""
        numbers = {
            (t.kind == "shock", t.name): n
            for n, t in enumerate(gear.contingencies)
            if t.kind != "schedule"
        }
        for process, counts in zip(self.processes, weather, strict=True):
            for key in {k for keys in itertools.compress(process.outages, counts) for k in keys}:
                yield ActiveOutage(numbers[key], 0.0, 0.0)

    def _gain_per_h(self, points: Floats) -> Floats:
        model = self.model
        if not len(model.stores):
            return np.zeros(len(points))
        gains = points[:, model.rows_at + ROW * model.stores + GAIN] / model.usable_kwh
        if not np.allclose(gains, gains[:, :1], rtol=1e-7, atol=1e-12):
            raise ANALYTIC.refusal_of(UNEQUAL_STORES, self.plant, STORE.found_in(self.plant))
        first: Floats = gains[:, 0]
        return first
