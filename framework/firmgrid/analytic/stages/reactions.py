"""What follows a change at once: switching, starts and stops, and refuelling."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from firmgrid.analytic.refusals import decline
from firmgrid.analytic.stages.calendar import Action, Calendar
from firmgrid.analytic.stages.failures import Failures
from firmgrid.analytic.stages.levels import Reservoirs, usable_share
from firmgrid.analytic.stages.operations import Operation, Operations, Signals, mask_of
from firmgrid.analytic.stages.state import (
    BY_HAND,
    FAILED_TO_START,
    IDLE,
    READY,
    READY_BY_HAND,
    STARTED,
    STARTING,
    Mask,
    State,
    put,
)
from firmgrid.analytic.stages.switches import Switches
from firmgrid.dispatch.start_signals import AT_ONCE
from firmgrid.errors import enumerate_names
from firmgrid.model.plant.nodes import CommonCause
from firmgrid.model.plant.plant import Plant

_MOST_ROUNDS = 200

Branches: TypeAlias = list[tuple[float, State]]


class Outcome(NamedTuple):
    mask: Mask
    probability: float
    state: State
    order: tuple[int, ...] | None
    """Like copies are sorted. For each slot, this is the one that it was, unless none has moved."""


class Reactions:
    def __init__(
        self,
        plant: Plant,
        calendar: Calendar,
        failures: Failures,
        switches: Switches,
        reservoirs: Reservoirs,
    ) -> None:
        self._plant, self._failures, self._switches = plant, failures, switches
        self._reservoirs, slots = reservoirs, failures.slots
        self.operations = Operations(plant, calendar.curves, slots, reservoirs)
        self._dated = [mask_of(calendar.dated == n) for n in range(len(calendar.dated_outages))]
        by_standby = sorted((s.standby, n) for n, s in enumerate(slots) if s.standby is not None)
        self._units = [(n, plant.members[plant.standby_units[k]]) for k, n in by_standby]
        self._standby = [node.standby for _, node in self._units]
        self._stores = [plant.members[i] for i in plant.stores]
        self._stopping = [
            [
                n
                for n, s in enumerate(slots)
                if isinstance(s.unit, CommonCause) and name in s.unit.stops
            ]
            for name in plant.tanks
        ]
        alike = defaultdict(list)
        for n, slot in enumerate(slots):
            has_fuel = slot.standby is not None and reservoirs.own_fuel[slot.standby] is not None
            if not (slot.unit.driver or has_fuel or slot.member in plant.stores):
                alike[slot.unit.name].append(n)
        self._alike = [slice(own[0], own[-1] + 1) for own in alike.values() if own[1:]]
        self._reached: dict[State, list[tuple[Mask, float, State]]] = {}
        self._settled: dict[State, list[Outcome]] = {}

    def at_rest(self) -> State:
        slots, tanks = len(self._failures.slots), len(self._plant.tanks)
        return State(
            states=(0,) * slots,
            ages_h=self._switches.all_old,
            status=(IDLE,) * slots,
            is_charging=(False,) * slots,
            queue=(),
            broken=(),
            stuck=(),
            dated=0,
            bands=tuple(each.full for each in self._reservoirs.all),
            is_recharging=(False,) * len(self._stores),
            is_overdue=(False,) * tanks,
            has_missed=(False,) * tanks,
        )

    def operation(self, state: State) -> Operation:
        return self.operations.of(state, self._switches.flipped(state))

    def settle(self, state: State) -> list[Outcome]:
        """Return the states in which the plant may come to rest, in every kind of piece."""
        if (found := self._settled.get(state)) is None:
            summed: dict[tuple[State, Mask], float] = defaultdict(float)
            for dated, kinds in enumerate(self._dated):
                for mask, probability, after in self._reach(state._replace(dated=dated), kinds):
                    summed[after, mask] += probability
            merged: dict[tuple[State, float], Mask] = {}
            found = []
            for (after, mask), probability in summed.items():
                if merged.get((after, probability), 0) & mask:
                    found.append(Outcome(mask, probability, *self._sorted(after)))
                else:
                    merged[after, probability] = merged.get((after, probability), 0) | mask
            found += [Outcome(m, p, *self._sorted(after)) for (after, p), m in merged.items()]
            self._settled[state] = found
        return found

    def after(self, action: Action, state: State) -> State:
        """Return the state just after what the calendar does, before the plant has reacted."""
        bands, overdue, missed = [*state.bands], [*state.is_overdue], [*state.has_missed]
        for store, node in enumerate(self._stores if action.begins_period else ()):
            if (soc := node.store.initial_soc) is not None:
                bands[store] = self._reservoirs.all[store].band_at(usable_share(node, soc))
        for tank in range(len(overdue)):
            overdue[tank] |= action.begins_period
            missed[tank] |= tank in (action.late_deliveries if overdue[tank] else action.deliveries)
        return state._replace(bands=(*bands,), is_overdue=(*overdue,), has_missed=(*missed,))

    def _reach(self, state: State, within: Mask) -> Iterator[tuple[Mask, float, State]]:
        waiting = [(within, 1.0, state, 0)]
        while waiting:
            mask, probability, now, rounds = waiting.pop()
            if rounds > _MOST_ROUNDS:
                names = enumerate_names(self._plant.storage_and_standby)
                raise decline(f"find an operating point at which {names} rest", "unsettled")
            for kinds, share, after in self._step(now):
                if (kinds := kinds & mask) and after is now:
                    yield kinds, probability, now
                elif kinds:
                    waiting.append((kinds, probability * share, after, rounds + 1))

    def _step(self, state: State) -> list[tuple[Mask, float, State]]:
        """Return the first reaction in each kind of piece, or the very same state for none."""
        if (found := self._reached.get(state)) is None:
            if branches := self._switches.react(state):
                found = [(-1, probability, after) for probability, after in branches]
            else:
                found = [
                    (signals.mask, probability, after)
                    for signals in self.operation(state).signals
                    for probability, after in self._react(state, signals)
                    if probability
                ]
            self._reached[state] = found
        return [(mask, p, state if after == state else after) for mask, p, after in found]

    def _react(self, state: State, signals: Signals) -> Branches:
        if (after := self._fill(self._reconnect(state, signals), signals)) != state:
            return [(1.0, after)]
        for standby in range(len(self._units)):
            if (branches := self._respond(state, signals, standby)) != [(1.0, state)]:
                return branches
        return [(1.0, state)]

    def _reconnect(self, state: State, signals: Signals) -> State:
        stores = zip(signals.goes_on, state.bands, self._reservoirs.all, strict=False)
        flags = tuple(bool(goes_on) and band != own.full for goes_on, band, own in stores)
        return state._replace(is_recharging=flags)

    def _fill(self, state: State, signals: Signals) -> State:
        for tank, stopping in enumerate(self._stopping):
            at = len(self._stores) + tank
            flags = zip(self._reservoirs.tank, signals.refuelling, strict=True)
            if state.is_overdue[tank] and all(flag for own, flag in flags if own == at):
                state = state._replace(
                    is_overdue=put(state.is_overdue, tank, False),
                    has_missed=put(state.has_missed, tank, True),
                )
            if state.has_missed[tank] and not any(state.states[shock] for shock in stopping):
                state = state._replace(
                    has_missed=put(state.has_missed, tank, False),
                    bands=put(state.bands, at, self._reservoirs.all[at].full),
                )
        return state

    def _must_charge(self, state: State, signals: Signals, standby: int) -> bool:
        slot, node = self._units[standby]
        for store, own in enumerate(self._stores if node.cycle else ()):
            assert node.cycle
            start, stop = (
                self._reservoirs.all[store].band_at(usable_share(own, soc))
                for soc in (node.cycle.start_soc, node.cycle.stop_soc)
            )
            band = state.bands[store]
            goes_on = state.is_charging[slot] and band < stop
            if signals.can_charge[standby * len(self._stores) + store] and (
                goes_on or band <= start
            ):
                return True
        return False

    def _respond(self, state: State, signals: Signals, standby: int) -> Branches:
        (slot, node), fuel = self._units[standby], self._reservoirs.own_fuel[standby]
        is_demanded = bool(signals.is_needed[standby]) or self._must_charge(state, signals, standby)
        if node.cycle:
            state = state._replace(is_charging=put(state.is_charging, slot, is_demanded))
        refuelling = signals.refuelling[standby]
        if fuel is not None and (refuelling == AT_ONCE or (refuelling and not is_demanded)):
            state = state._replace(bands=put(state.bands, fuel, self._reservoirs.all[fuel].full))

        def having(status: int) -> State:
            return state._replace(status=put(state.status, slot, status))

        status, data = state.status[slot], self._standby[standby]
        runs = is_demanded and signals.is_available[standby]
        if status == FAILED_TO_START:
            return [(1.0, state if is_demanded or node.has_own_clock else having(IDLE))]
        if not (runs and self.operations.has_fuel(state, standby)):
            return [(1.0, having(IDLE))]
        if status not in (IDLE, READY, READY_BY_HAND):
            return [(1.0, state)]
        waits = status == IDLE and bool(data.start_delay)
        succeeded = having(STARTING if waits else STARTED)
        # Where units start in turn, a failed start takes as long as one that succeeds.
        is_decided = not waits if node.starts_in_turn else status == IDLE
        if not (is_decided and data.start_failure):
            return [(1.0, succeeded)]
        failed = having(FAILED_TO_START)
        if node.transfer and node.transfer.by_hand_h is not None:
            failed = having(BY_HAND if node.transfer.by_hand_h else STARTED)
        elif node.has_own_clock:
            failed = self._failures.moved(state, slot, len(node.model.levels) - 1)
            failed = failed._replace(status=put(failed.status, slot, FAILED_TO_START))
        return [(1 - data.start_failure, succeeded), (data.start_failure, failed)]

    def _sorted(self, state: State) -> tuple[State, tuple[int, ...] | None]:
        by_slot = state[:4]
        order = [*range(len(state.states))]
        for own in self._alike:
            order[own] = sorted(order[own], key=lambda n: [values[n] for values in by_slot])
        if all(a < b for a, b in itertools.pairwise(order)):
            return state, None
        moved = (tuple(values[n] for n in order) for values in by_slot)
        return State(*moved, *state[4:]), (*order,)  # type: ignore[arg-type, call-arg]
