"""How the slots fail and are repaired, with what crews and shocks do to that."""

from __future__ import annotations

import math
from collections.abc import Iterator

from firmgrid.analytic.crews_and_shocks import CrewsAndShocks
from firmgrid.analytic.refusals import decline
from firmgrid.analytic.stages.state import FAILED_TO_START, IDLE, STARTED, Slot, State, put
from firmgrid.analytic.stages.switches import Switches
from firmgrid.model.failures.distributions import Distribution, has_steps, is_memoryless
from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.nodes import Node
from firmgrid.model.plant.plant import Plant

MEMORYLESS, FIXED, IN_PHASES = range(3)


class Failures:
    def __init__(self, plant: Plant, slots: list[Slot], switches: Switches) -> None:
        self.slots, self._switches = slots, switches
        self._dependence = CrewsAndShocks(plant, [slot.unit for slot in slots])
        self._damages = self._dependence.damages
        self._crews = {
            name: (process.crews.count, [n for n, s in enumerate(slots) if s.unit.driver == name])
            for name, process in plant.drivers.items()
            if process.crews
        }
        self.sojourns: list[tuple[Distribution, ...]] = [slot.model.sojourns for slot in slots]
        for n, damage in self._damages.items():
            self.sojourns[n] = self.sojourns[n][0], damage.repair
        self.varying = [*dict.fromkeys(m for _, m in plant.models if _varies(plant, m))]
        """The models whose rate of failure changes with time."""
        self.sojourn_kinds = [
            [self._kind_of_sojourn(slot, state, each) for state, each in enumerate(sojourns)]
            for slot, sojourns in zip(slots, self.sojourns, strict=True)
        ]
        self._by_running = [
            isinstance(s.unit, Node)
            and s.unit.fails_by_use
            and s.unit.standby.failure_clock == "running"
            for s in slots
        ]
        self._odds = [self._odds_of(n) for n in range(len(slots))]

    def _kind_of_sojourn(self, slot: Slot, state: int, sojourn: Distribution) -> int:
        if (not state and slot.model in self.varying) or is_memoryless(sojourn):
            return MEMORYLESS
        if state and sojourn.mean_in_progress_h <= (1 + 1e-9) * sojourn.mean_h:
            return FIXED
        if has_steps(sojourn):
            what = f"the {('life', 'repair time')[bool(state)]} of {slot.unit.name}"
            raise decline(f"fit exponential phases to the steps of {what}", "no_phase_type_fit")
        return IN_PHASES

    def _odds_of(self, slot: int) -> list[float]:
        if damage := self._damages.get(slot):
            return [1.0, min(1.0, 2 * damage.fragility.mean)]
        probabilities = self.slots[slot].model.probabilities
        return [*(probabilities / probabilities[0]).clip(1e-6, 1).tolist()]

    def weight(self, state: State) -> float:
        """Return about how likely its outages are, against none."""
        weight = 1.0
        for slot, own in enumerate(state.states):
            if own:
                own_factors = self._dependence.factors[slot]
                factors = (max(f, 1.0) for shock, f in own_factors if state.states[shock])
                weight *= min(self._odds[slot][own] * math.prod(factors), 1.0)
        return weight

    @property
    def rarest(self) -> float:
        """The least weight of any one outage."""
        return min((min(odds) for odds in self._odds), default=1.0)

    @property
    def longest_outage_h(self) -> float:
        """The mean of what is left of the longest kind of outage, at a random instant in it."""
        times_h = (each.mean_in_progress_h / 2 for own in self.sojourns for each in own[1:])
        return max(times_h, default=0.0)

    def shortest_outage_h(self, state: State) -> float:
        """Return about how long all its outages go on together."""
        ending = (
            self.sojourns[n][own].mean_in_progress_h / 2
            for n, own in enumerate(state.states)
            if own
        )
        return min(ending, default=0.0)

    def speed(self, state: State, slot: int) -> float:
        """Return the hours of its sojourn that a slot uses up in an hour."""
        if not self.sojourns[slot]:
            return 0.0
        if state.states[slot]:
            return float(slot not in state.queue and slot not in state.broken)
        if slot in self._damages or (self._by_running[slot] and state.status[slot] != STARTED):
            return 0.0
        return self._dependence.rate_factor(slot, state.states)

    def ends(self, state: State, slot: int) -> Iterator[tuple[float, State]]:
        """Yield what the end of a slot's sojourn leads to, with the probabilities."""
        own = state.states[slot]
        for new, share in enumerate(self.slots[slot].model.embedded_chain[own].tolist()):
            if not share:
                continue
            after = self.moved(state, slot, new)
            if own or slot not in self._dependence.shock_of.values():
                yield share, after
                continue
            for hit, probability in self._dependence.damage_at_onset(slot, state.states):
                broken = after
                for damage in hit:
                    broken = self.moved(broken, damage, 1)
                yield probability, broken

    def moved(self, state: State, slot: int, new: int) -> State:
        unit, status = self.slots[slot].unit, state.status[slot]
        may_retry = unit.has_own_clock and status == FAILED_TO_START
        state = state._replace(
            states=put(state.states, slot, new),
            ages_h=put(state.ages_h, slot, self._switches.ages_after(state, slot, new)),
            status=put(state.status, slot, IDLE if may_retry else status),
        )
        if new and slot in self._damages:
            return state._replace(broken=(*sorted([*state.broken, slot]),))
        due = self._dependence.due_after(slot, state.broken) if state.broken else []
        due += [slot] * bool(new and unit.driver)
        if not (due or state.queue):
            return state
        return self._queued(
            state._replace(broken=tuple(n for n in state.broken if n not in due)), due
        )

    def _queued(self, state: State, jobs: list[int]) -> State:
        """Add jobs to their queues, and let each free crew take its next."""
        ordered, queue = self._dependence.in_turn([*state.queue, *jobs]), []
        for count, own in self._crews.values():
            waiting = [n for n in ordered if n in own]
            busy = sum(bool(state.states[n]) and n not in state.broken for n in own) - len(waiting)
            queue += waiting[count - busy :]
        return state._replace(queue=(*queue,))


def _varies(plant: Plant, model: StateModel) -> bool:
    return model.is_seasonal or bool(plant.horizon and model.wears)
