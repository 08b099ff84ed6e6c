"""The chain's state space apart from the charge, and its transitions.

A state counts the copies of each group by place: a state of the unit, a phase of its sojourn there,
and whether it has been started. Starts take no time, so each transition is followed by the starts
and stops that it brings about. Those differ between segments, in a few patterns.
"""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from firmgrid.analytic.soc_chain.conditions import Conditions, Counts, JointState, Operation, moved
from firmgrid.analytic.soc_chain.phases import Phases, fit
from firmgrid.arrays import Bools, Floats, Ints, distinct_columns
from firmgrid.dispatch.model import LOST, RUNNING
from firmgrid.limits import MOST_CHAIN_STATES
from firmgrid.model.failures.states import ALWAYS_UP, StateModel
from firmgrid.model.plant.nodes import Node

_MOST_MATRIX_CELLS = 20_000_000

Sojourn: TypeAlias = tuple[StateModel, int]
"""The model of a component or a common cause, and one of its states."""
_State: TypeAlias = tuple[Counts, ...]
_Entry: TypeAlias = tuple[int, int, int, float]
"""The segments in which a matrix has an entry, and its row, its column and its value."""
_Outcome: TypeAlias = tuple[Bools, float, _State]
"""The kinds of segment in which a state follows, its probability, and that state."""
_IDLE, _RUNNING, _DUD = range(3)
_MODES = (0, RUNNING, LOST)


class TooLargeError(Exception):
    """The chain would take too much time or memory."""


class _Place(NamedTuple):
    state: int
    phase: int
    status: int


class _Choice(NamedTuple):
    """Where a transition of one group leads."""

    change: int
    """That of the joint state's digest."""
    by_state: Counts
    """The group's part of the joint state, or nothing if that stays as it is."""
    targets: list[tuple[float, Counts]]


@attrs.frozen(eq=False)
class Space:
    operations: list[Operation]
    """By state."""
    joint_states: list[JointState]
    pattern_of: Ints
    """By kind of segment."""
    rates_per_h: Floats
    """By pattern, the rate of each transition from a row's state to a column's."""
    failures_per_h: dict[StateModel, Floats]
    """The same, apart, for the failures of each model whose rate changes with time."""
    starts: Floats
    """By pattern, the probability that a row's state becomes a column's as a segment begins."""
    first: Floats
    """The probability of each state if the period begins in the first one, with no unit started."""
    describe: Callable[[], list[str]]
    """Says of each state what is not as usual in it."""
    kinds: Ints | None = None
    """If it is for a sub-period, the kinds of segment that this meets, which it numbers anew."""

    def __len__(self) -> int:
        return len(self.operations)

    @functools.cached_property
    def unserved_kw(self) -> Floats:
        """By kind of segment, load point, whether the store is empty, and state."""
        return self._by_kind([each.unserved_kw for each in self.operations])

    @functools.cached_property
    def gain_per_h(self) -> Floats:
        """By kind of segment, whether the charge is above the reserve, and state."""
        return self._by_kind([each.gain_per_h for each in self.operations])

    def _by_kind(self, by_state: list[Floats]) -> Floats:
        kinds = slice(None) if self.kinds is None else self.kinds
        return np.ascontiguousarray(np.transpose([each[..., kinds] for each in by_state]))

    @functools.cached_property
    def shedding_of(self) -> Ints:
        """By kind of segment, a number that those share in which the same loads are shed alike."""
        flags = np.packbits(self.unserved_kw.reshape(len(self.pattern_of), -1) > 0, axis=1)
        return np.unique(flags.view(f"V{flags.shape[1]}").ravel(), return_inverse=True)[1]

    def rates_with(self, pattern: int, factors: Mapping[StateModel, float]) -> Floats:
        """Return all rates of a pattern, with these factors on those that change."""
        scaled = (factors[model] * rates[pattern] for model, rates in self.failures_per_h.items())
        return np.asarray(sum(scaled, self.rates_per_h[pattern]))


class _Group:
    """The like copies of one process or standby unit."""

    def __init__(
        self,
        name: str,
        model: StateModel,
        phases: Mapping[Sojourn, Phases],
        standby: Node | None = None,
    ) -> None:
        self._name, self.model, self.standby = name, model, standby
        self._fits = [
            phases.get((model, i)) or fit(distribution, 1)
            for i, distribution in enumerate(model.sojourns)
        ]
        self._fits = self._fits or [Phases(np.ones(1), np.zeros(1))]
        self.places = [
            _Place(state, phase, status)
            for state, found in enumerate(self._fits)
            for phase in range(len(found.entry))
            for status in ((_IDLE, _RUNNING, _DUD) if standby else (_IDLE,))
        ]
        self._number = {place: number for number, place in enumerate(self.places)}

    def counts_in(self, by_state: Counts) -> Counts:
        first = [(phase, status) == (0, _IDLE) for _, phase, status in self.places]
        return tuple(by_state[p.state] * f for p, f in zip(self.places, first, strict=True))

    def by_state(self, counts: Counts) -> Counts:
        totals = [0] * len(self._fits)
        for place, copies in zip(self.places, counts, strict=True):
            totals[place.state] += copies
        return tuple(totals)

    def describe(self, counts: Counts) -> Iterator[str]:
        for (state, phase, status), copies in zip(self.places, counts, strict=True):
            # Even the first band of a pool's capacity may have units out.
            is_all_up = state == 0 and (bool(self._name) or self.model.levels[0] == 1)
            words = [self.model.names[state]] * (not is_all_up)
            words += [f"in phase {phase + 1}"] * (len(self._fits[state].entry) > 1)
            words += [("", "running", "not started")[status]] * (status != _IDLE)
            if copies and words:
                yield " ".join([f"{copies} x"] * (copies > 1) + [self._name, *words]).strip()

    def copies(self, counts: Counts) -> list[int]:
        """Return the place of each copy."""
        return [place for place, copies in enumerate(counts) for _ in range(copies)]

    def running(self, counts: Counts, as_they_are: bool) -> list[tuple[float, int]]:
        """Return each copy's level and mode. Or else take all that do not run as up and idle."""
        places = [self.places[place] for place in self.copies(counts)]
        found = [(self.model.levels[p.state], _MODES[p.status]) for p in places]
        if as_they_are:
            return found
        return sorted(copy if copy[0] and copy[1] == RUNNING else (1.0, 0) for copy in found)

    def entering(self, state: int, status: int) -> list[tuple[float, int]]:
        entry = self._fits[state].entry.tolist()
        return [
            (p, self._number[_Place(state, phase, status)]) for phase, p in enumerate(entry) if p
        ]

    def transitions(self, counts: Counts) -> Iterator[tuple[float, int, int]]:
        """Yield the rate, the old place and the new place of each transition of a copy."""
        by_running = self.standby and self.standby.standby.failure_clock == "running"
        for old in itertools.compress(range(len(counts)), counts):
            state, phase, status = self.places[old]
            rates_per_h = self._fits[state].rates_per_h
            per_h = counts[old] * float(rates_per_h[phase])
            if not per_h or (by_running and state == 0 and status != _RUNNING):
                continue
            if phase + 1 < len(rates_per_h):
                yield per_h, old, self._number[_Place(state, phase + 1, status)]
                continue
            for other in np.flatnonzero(self.model.embedded_chain[state]).tolist():
                for probability, new in self.entering(other, status):
                    yield per_h * self.model.embedded_chain[state, other] * probability, old, new

    def answer(self, counts: Counts, needed: bool, available: bool) -> dict[Counts, float]:
        """Return the probability of each response to a start signal, or to its end."""
        outcomes = {counts: 1.0}
        for old, copies in enumerate(counts):
            for _ in range(copies):
                after: dict[Counts, float] = defaultdict(float)
                for probability, new in self.answer_one(self.places[old], needed, available):
                    for before, so_far in outcomes.items():
                        after[moved(before, old, new)] += so_far * probability
                outcomes = after
        return outcomes

    def answer_one(self, place: _Place, needed: bool, available: bool) -> list[tuple[float, int]]:
        def having(status: int) -> int:
            return self._number[place._replace(status=status)]

        assert self.standby is not None
        if needed and place.status == _DUD:
            return [(1.0, having(_DUD))]
        if not (needed and available and self.model.levels[place.state]):
            return [(1.0, having(_IDLE))]
        failure = self.standby.standby.start_failure if place.status == _IDLE else 0.0
        failed = [(1.0, having(_DUD))]
        if self.standby.has_own_clock:
            failed = self.entering(len(self.model.levels) - 1, _IDLE)
        outcomes = [(1 - failure, having(_RUNNING)), *((failure * p, new) for p, new in failed)]
        return [(probability, new) for probability, new in outcomes if probability]


def build_space(
    conditions: Conditions, kept: Mapping[JointState, float], phases: Mapping[Sojourn, Phases]
) -> Space:
    """Find all states that can follow from the likeliest, among the `kept` joint states."""
    return _Explorer(conditions, kept, phases).explore()


class _Explorer:
    def __init__(
        self,
        conditions: Conditions,
        kept: Mapping[JointState, float],
        phases: Mapping[Sojourn, Phases],
    ) -> None:
        plant = conditions.plant
        self._conditions, self._kept, self._has_turns = conditions, kept, plant.has_turns
        self._groups = [_Group(p.name, p.model, phases) for p in conditions.processes]
        self._weathered = len(self._groups)
        self._first = [g.counts_in(c) for g, c in zip(self._groups, next(iter(kept)), strict=True)]
        self._first_standby: list[int] = []
        copies = itertools.groupby(
            enumerate(plant.standby_units), lambda s: plant.members[s[1]].name
        )
        for name, found in copies:
            (standby, member), *others = found
            node = plant.members[member]
            model = ALWAYS_UP if node.driver else node.model  # Its outages are in a joint chain.
            self._groups.append(group := _Group(name, model, phases, node))
            self._first.append(group.counts_in((1 + len(others), *[0] * len(model.levels))))
            self._first_standby.append(standby)
        self._settled: dict[_State, list[tuple[int, float, _State]]] = {}
        self._masks: dict[bytes, int] = {}
        self._digests, self._moves = {*map(_digest, kept)}, functools.cache(self._moves_of)

    def explore(self) -> Space:
        numbers: dict[_State, int] = {}
        states: list[_State] = []

        def entries(row: int, per_h: float, state: _State) -> Iterator[_Entry]:
            for mask, probability, after in self._settle(state):
                if numbers.setdefault(after, len(states)) == len(states):
                    states.append(after)
                    if len(states) > MOST_CHAIN_STATES:
                        raise TooLargeError
                yield mask, row, numbers[after], per_h * probability

        first = list(entries(0, 1.0, tuple(self._first)))
        varying = self._conditions.varying
        transitions: dict[StateModel | None, list[_Entry]] = {key: [] for key in (None, *varying)}
        starts: list[_Entry] = []
        for row, state in enumerate(states):
            starts += entries(row, 1.0, state)
            for per_h, other, model in self._transitions(state):
                transitions[model] += entries(row, per_h, other)

        masks = np.array([np.frombuffer(mask, dtype=np.bool_) for mask in self._masks])
        patterns, pattern_of = distinct_columns(masks.astype(np.float64))
        if len(patterns) * len(transitions) * len(states) ** 2 > _MOST_MATRIX_CELLS:
            raise TooLargeError

        def matrices(found: list[_Entry]) -> Floats:
            by_pattern = np.zeros((len(patterns), len(states), len(states)))
            for mask, row, column, value in found:
                by_pattern[masks[mask, patterns], row, column] += value
            return by_pattern

        off_diagonal = ~np.eye(len(states), dtype=np.bool_)
        return Space(
            operations=[self._operation(state) for state in states],
            joint_states=[self._joint_state(state) for state in states],
            pattern_of=pattern_of,
            rates_per_h=matrices(transitions[None]) * off_diagonal,
            failures_per_h={
                model: matrices(transitions[model]) * off_diagonal for model in varying
            },
            starts=matrices(starts),
            first=matrices(first)[pattern_of[self._conditions.kind_of[0]], 0].copy(),
            describe=lambda: [self._describe(state) for state in states],
        )

    def _describe(self, state: _State) -> str:
        pairs = zip(self._groups, state, strict=True)
        return ", ".join(w for group, counts in pairs for w in group.describe(counts)) or "all up"

    def _transitions(self, state: _State) -> Iterator[tuple[float, _State, StateModel | None]]:
        """Yield each transition's rate and target, and the model whose factor scales it, if any."""
        joint = self._joint_state(state)
        digest = _digest(joint)
        for position, counts in enumerate(state):
            for per_h, model, choices in self._moves(position, counts):
                for change, by_state, targets in choices:
                    # Of many units, most moves lead to no state that is kept. The digest is quick.
                    if not by_state or (
                        digest + change in self._digests
                        and _with(joint, position, by_state) in self._kept
                    ):
                        for p, after in targets:
                            yield per_h * p, _with(state, position, after), model
                        break

    def _moves_of(
        self, position: int, counts: Counts
    ) -> list[tuple[float, StateModel | None, list[_Choice]]]:
        """Return each transition of a group, with where it may lead, in order of preference."""
        group = self._groups[position]
        before, varies = group.by_state(counts), group.model in self._conditions.varying

        def choice(old: int, targets: list[tuple[float, int]]) -> _Choice:
            found = [(p, moved(counts, old, new)) for p, new in targets]
            after = group.by_state(found[0][1])
            change = hash((position, after)) - hash((position, before))
            is_joint = position < self._weathered and after != before
            return _Choice(change, after if is_joint else (), [f for f in found if f[1] != counts])

        # In place of a state that is left out, the copy goes straight on to its usual one.
        usual = group.entering(int(group.model.probabilities.argmax()), _IDLE)
        return [
            (
                per_h,
                group.model if varies and group.places[old].state == 0 else None,
                [choice(old, [(1.0, new)]), choice(old, usual)],
            )
            for per_h, old, new in group.transitions(counts)
        ]

    def _settle(self, state: _State) -> list[tuple[int, float, _State]]:
        """Return the states that starts and stops lead to, with segments and probabilities."""
        if state not in self._settled:
            outcomes: list[_Outcome] = []
            waiting = [(np.ones(len(self._conditions.kinds), dtype=np.bool_), 1.0, state)]
            for rounds, before in enumerate(waiting):
                if rounds > 10 * MOST_CHAIN_STATES:
                    raise TooLargeError
                for after in self._round(*before):
                    # Where units take turns, one start bears on the signals of the others.
                    goes_on = self._has_turns and after[-1] != before[-1]
                    (waiting if goes_on else outcomes).append(after)
            self._settled[state] = [
                (self._masks.setdefault(mask.tobytes(), len(self._masks)), probability, after)
                for mask, probability, after in outcomes
            ]
        return self._settled[state]

    def _round(self, mask: Bools, probability: float, state: _State) -> list[_Outcome]:
        outcomes = [(mask, probability, state)]
        for position in range(self._weathered, len(self._groups)):
            node = self._groups[position].standby
            answer = self._answer_in_turn if node and node.starts_in_turn else self._answer
            outcomes = [after for before in outcomes for after in answer(position, *before)]
            if len(outcomes) > 10 * MOST_CHAIN_STATES:
                raise TooLargeError
        return outcomes

    def _answer_in_turn(
        self, position: int, mask: Bools, probability: float, state: _State
    ) -> Iterator[_Outcome]:
        """Let the first copy answer that has anything to do."""
        group, first = self._groups[position], self._first_standby[position - self._weathered]
        operation = self._operation(state)
        for standby, old in enumerate(group.copies(state[position]), first):
            for flags, where in _signals(operation, standby):
                answers = group.answer_one(group.places[old], *flags)
                if answers != [(1.0, old)] and (where := where & mask).any():
                    mask = mask & ~where
                    for share, new in answers:
                        counts = moved(state[position], old, new)
                        yield where, probability * share, _with(state, position, counts)
        if mask.any():
            yield mask, probability, state

    def _answer(
        self, position: int, mask: Bools, probability: float, state: _State
    ) -> Iterator[_Outcome]:
        group, standby = self._groups[position], self._first_standby[position - self._weathered]
        # A group's start signal does not depend on which of its copies run.
        stopped = _with(state, position, *group.answer(state[position], False, False))
        for flags, where in _signals(self._operation(stopped, as_if_up=position), standby):
            if (where := where & mask).any():
                for counts, share in group.answer(state[position], *flags).items():
                    yield where, probability * share, _with(state, position, counts)

    def _joint_state(self, state: _State) -> JointState:
        return tuple(self._groups[i].by_state(state[i]) for i in range(self._weathered))

    def _operation(self, state: _State, as_if_up: int = -1) -> Operation:
        started = range(self._weathered, len(self._groups))
        running = tuple(
            copy
            for i in started
            for copy in self._groups[i].running(state[i], self._has_turns and i != as_if_up)
        )
        return self._conditions.operation(self._joint_state(state), running)


def _signals(operation: Operation, standby: int) -> Iterator[tuple[tuple[bool, bool], Bools]]:
    """Yield whether a unit is needed and is available, with the segments in which that is so."""
    needed, available = operation.needed[standby], operation.available[standby]
    yield (False, False), ~needed
    yield (True, False), needed & ~available
    yield (True, True), needed & available


def _with(state: _State, position: int, counts: Counts) -> _State:
    return (*state[:position], counts, *state[position + 1 :])


def _digest(state: JointState) -> int:
    return sum(map(hash, enumerate(state)))
