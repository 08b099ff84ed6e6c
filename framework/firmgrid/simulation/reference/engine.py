"""The power system as a simpy model.

Units fail and are repaired, standby units start, and switches move, each in a process of its own.
Whenever one of them changes anything, the operator dispatches the system anew. Until the next
change all power is constant, so batteries and the indices need only integrate it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection
from typing import Protocol

import simpy

from firmgrid.dispatch.model import CLOSED_FOR_OUTAGE, LOST, RUNNING
from firmgrid.dispatch.stepwise import Flows, State
from firmgrid.model.control.panel import RESERVE
from firmgrid.model.plant.momentary import quick_states
from firmgrid.simulation.histories.own_clocks import with_set_rates
from firmgrid.simulation.reference.controllers import Controllers
from firmgrid.simulation.reference.inputs import Inputs
from firmgrid.simulation.reference.standby import StandbyUnit, Status
from firmgrid.simulation.reference.storage import Battery, Reservoir, Tank
from firmgrid.simulation.reference.switching import Switching
from firmgrid.simulation.reference.units import Component, Process, Unit, WearingUnit


class Observer(Protocol):
    """Adds something up over the intervals in which the flows are constant."""

    def look(self, flows: Flows) -> None:
        """Note what is needed of the system's state, as an interval begins."""

    def add(self, flows: Flows, start_h: float, end_h: float) -> None:
        """Add the interval, once it is over."""


def instant_h(now_h: float) -> float:
    """Return the time within which two events are one. Sums of times round differently."""
    return 1e-10 + 1e-15 * abs(now_h)


class PowerSystem:
    def __init__(self, inputs: Inputs, replication: int, from_h: float, until_h: float) -> None:
        """Set up one replication. Any time before zero is its warm-up."""
        self.env = env = simpy.Environment(from_h)
        self.plant = plant = inputs.plant
        self._inputs = inputs
        self._dispatch = inputs.dispatch(0)
        self._slow_states = inputs.slow_states
        self.components = [Component(node, n) for n, node in enumerate(plant.members)]
        self.switching = inputs.switchgear and Switching(
            env, plant, inputs.switchgear, inputs.rng(replication, "switches"), self.wake
        )
        socs = [s for n in plant.nodes if n.cycle for s in (n.cycle.start_soc, n.cycle.stop_soc)]
        self.batteries = [Battery(plant.members[n], n, socs) for n in plant.stores]
        self.tanks = {
            name: Tank(tank.fuel, tank.refill_every, plant.period_h)
            for name, tank in plant.tanks.items()
        }
        self._owners: dict[Unit, tuple[str, str, list[Component]]] = {}
        self.shocks: dict[str, Unit] = {}
        self.units_with_set_rates: dict[int, WearingUnit] = {}
        for copy, sojourns in inputs.histories(replication, from_h, until_h):
            unit = Unit(env, copy.model, sojourns, self._unit_changed)
            self._add(unit, copy.kind, copy.name, copy.copy, inputs.members_of(copy))
        for copy in with_set_rates(plant):
            rng = inputs.rng(replication, *copy.identity)
            unit = WearingUnit(env, copy.model, rng, self._unit_changed, ageing_rate=1.0)
            self._add(unit, copy.kind, copy.name, copy.copy, inputs.members_of(copy))
        self.standby_units = [self._standby_unit(n, replication) for n in plant.standby_units]
        own_fuels = [unit.own_fuel for unit in self.standby_units if unit.own_fuel]
        self.reservoirs: list[Reservoir] = [*self.batteries, *own_fuels, *self.tanks.values()]

        self.observers: list[Observer] = []
        self.on_start: Callable[[StandbyUnit], None] = lambda _: None
        self.on_failure: Callable[[str], None] | None = None
        self.slow_change_h = -math.inf
        """When an outage last began or ended whose repair is slow."""
        self.available = [component.available for component in self.components]
        self._modes = [0] * len(self.components)
        self._flows: Flows | None = None
        self._since_h, self._quiet_until_h, self._is_woken = from_h, -math.inf, True
        for tank in self.tanks.values():
            tank.schedule(from_h)
        if plant.fades or any(b.node.store.initial_soc is not None for b in self.batteries):
            env.process(self._begin_periods())
        self.controllers = None
        if plant.controllers:
            self.controllers = Controllers(self, inputs.fresh_panel(replication, from_h, until_h))
        self._operator = env.process(self._operate())

    def _add(self, unit: Unit, kind: str, name: str, copy: int, members: list[int]) -> None:
        components = [self.components[member] for member in members]
        self._owners[unit] = kind, name, components
        if kind == "shock":
            self.shocks[name] = unit
        if isinstance(unit, WearingUnit) and name in self.plant.first_clocks:
            self.units_with_set_rates[self.plant.first_clocks[name] + copy] = unit
        for component in components:
            if kind == "shock":
                component.shocks[self._inputs.causes[name]] = unit
            else:
                component.copies[unit.state] += 1
        if self.switching:
            self.switching.notice(unit, kind, name)

    def _standby_unit(self, member: int, replication: int) -> StandbyUnit:
        node, wear = self.plant.members[member], None
        rng = self._inputs.rng(replication, "starts", node.name, node.copy)
        if node.has_own_clock:
            rate = float(node.standby.failure_clock == "calendar")
            wear = WearingUnit(self.env, node.model, rng, self._unit_changed, rate)
            self._add(wear, "component", node.name, node.copy, [member])
        tank = self.tanks.get(node.standby.tank or "")
        burns = self.plant.burns(node)
        return StandbyUnit(self.env, node, member, rng, wear, tank, burns, self._standby_changed)

    # What the processes report.

    def _unit_changed(self, unit: Unit, left: int) -> None:
        kind, name, components = self._owners[unit]
        for component in components:
            if kind != "shock":
                component.copies[left] -= 1
                component.copies[unit.state] += 1
            self.available[component.number] = component.available
        if self.on_failure and unit.level < unit.model.levels[left] == max(unit.model.levels):
            self.on_failure(name)
        if self._slow_states and {left, unit.state} & self._slow_states[unit.model]:
            self.slow_change_h = self.env.now
        may_switch = self.switching and self.switching.notice(unit, kind, name)
        # The end of a shock that lowers a demand is a change for the worse.
        may_raise_demand = kind == "shock" and self._inputs.causes[name].scales
        if may_switch or may_raise_demand or self._is_woken or self._quiet_until_h == -math.inf:
            self.wake()
        elif unit.model.levels[unit.state] < unit.model.levels[left]:
            self._after_failure_at_rest()

    def _standby_changed(self, unit: StandbyUnit) -> None:
        self._modes[unit.member] = self._modes[unit.member] & CLOSED_FOR_OUTAGE | unit.mode
        self._mark_if_lost(unit)
        if unit.status == Status.RUNNING:
            self.on_start(unit)
        self.wake()

    def _mark_if_lost(self, unit: StandbyUnit) -> None:
        is_lost = self.plant.marks_lost_units and unit.is_lost
        self._modes[unit.member] = self._modes[unit.member] & ~LOST | LOST * is_lost

    def wake(self) -> None:
        """Have the operator dispatch anew, once all has happened that happens at this instant."""
        if not self._is_woken:
            self._is_woken = True
            self._operator.interrupt()

    def _begin_periods(self) -> Process:
        """Stores fade from year to year of a horizon, and some are reset as each period begins."""
        env, plant = self.env, self.plant
        for period in itertools.count(math.ceil(env.now / plant.period_h)):
            yield env.timeout(max(period * plant.period_h - env.now, 0.0))
            self.integrate()
            if self.controllers:
                self.controllers.carry_out()
            if plant.fades and 0 < period < plant.horizon:
                self._dispatch, faded = self._inputs.dispatch(period), plant.faded(period)
                for battery in self.batteries:
                    battery.fade_to(faded.members[battery.member])
            for battery in self.batteries:
                if (soc := battery.node.store.initial_soc) is not None:
                    battery.kwh = battery.level_kwh(soc)
            self.wake()

    # The operator.

    def _operate(self) -> Process:
        env, controllers = self.env, self.controllers
        while True:
            while env.peek() <= env.now + instant_h(env.now):
                yield env.timeout(env.peek() - env.now)
            self.integrate()
            flows, step_end_h = self._dispatch_now()
            if (controllers and controllers.control(flows)) or self._signal_standby_units(flows):
                continue
            self._set_flows(flows)
            due_h = [
                *(env.now + each.hours_to_threshold() for each in self.reservoirs),
                *(tank.due_h for tank in self.tanks.values()),
                controllers.wake_h if controllers else math.inf,
            ]
            yield from self._sleep(flows, step_end_h, min(due_h))

    def _dispatch_now(self) -> tuple[Flows, float]:
        """Return the flows, and the end of the time step."""
        if self.controllers:
            self.controllers.carry_out()
        if self.switching:
            out = self._switch(self.switching.switched_out(), self._modes)
            for component in self.components:
                if component.is_switched_out != (component.node.name in out):
                    component.is_switched_out ^= True
                    self.available[component.number] = component.available
        self.step, end_h = self._dispatch.step_at(self.env.now + instant_h(self.env.now))
        while True:
            for battery in self.batteries:
                self._modes[battery.member] = battery.mode(self._reserve(battery))
            flows = self._dispatch.flows(self._state(self.available, self._modes), self.step)
            reconnects = [battery.reconnects(flows) for battery in self.batteries]
            if not any(reconnects):
                return flows, end_h

    def _switch(self, out: frozenset[str], modes: list[int]) -> Collection[str]:
        """Return what is switched out. Of a tie that can close by need, that is its interlock."""
        plant = self.plant
        for member in plant.ties_by_need:
            is_closed = plant.members[member].name not in out
            modes[member] = modes[member] & RUNNING | CLOSED_FOR_OUTAGE * is_closed
        barred = {tie for interlock, tie in plant.interlocks.items() if interlock in out}
        return out.difference(plant.interlocks.values()) | barred

    def _reserve(self, battery: Battery) -> float:
        ordered = self.controllers.command(RESERVE, battery.member) if self.controllers else -1.0
        return ordered if ordered >= 0 else self._dispatch.setpoint(battery.member, self.step)

    def _state(self, available: list[float], modes: list[int]) -> State:
        return (*available,), (*modes,), self.controllers.for_dispatch if self.controllers else ()

    def _signal_standby_units(self, flows: Flows) -> bool:
        """Return true at the first that acts, as that may change what later ones are told."""
        units = [*zip(self.standby_units, flows.signals, strict=True)]
        for name, tank in self.tanks.items():
            has_grid = all(signals.may_refuel for unit, signals in units if unit.tank is tank)
            shocks = (self.shocks[c.name] for c in self.plant.causes if name in c.stops)
            is_cut_off = not all(shock.level for shock in shocks)
            tank.deliver(self.env.now + instant_h(self.env.now), has_grid, is_cut_off)
        if any(unit.signal(signals, self.batteries) for unit, signals in units):
            return True
        before = [*self._modes]
        for unit in self.standby_units:
            self._mark_if_lost(unit)
        return self._modes != before

    def _set_flows(self, flows: Flows) -> None:
        self._flows = flows
        for reservoir in self.reservoirs:
            reservoir.inflow_kw = 0.0
        for battery in self.batteries:
            battery.inflow_kw = flows.charging_kw[battery.member]
        for unit, signals in zip(self.standby_units, flows.signals, strict=True):
            kw = flows.output_kw[unit.member] + flows.wasted_kw[unit.member]
            for fuel, burn in unit.fuels.items():
                is_kept_full = fuel is unit.own_fuel and signals.may_refuel_running
                fuel.inflow_kw -= burn.at(kw) * (unit.status == Status.RUNNING and not is_kept_full)
        for observer in self.observers:
            observer.look(flows)

    def integrate(self) -> None:
        """Bring the batteries, the fuel and the indices up to now."""
        since_h, now_h = self._since_h, self.env.now
        if self._flows and now_h > since_h:
            self._since_h = now_h
            for reservoir in self.reservoirs:
                reservoir.integrate(now_h - since_h, instant_h(now_h))
            if now_h - since_h > 2 * instant_h(now_h):
                for observer in self.observers:
                    observer.add(self._flows, since_h, now_h)
            if self.controllers:
                self.controllers.integrate(now_h - since_h)

    def run_until(self, until_h: float) -> None:
        if until_h > self.env.now:
            self.env.run(until_h)
        self.integrate()

    # Most of the time nothing is wrong, and the operator can sleep through many steps and changes.

    def _sleep(self, flows: Flows, step_end_h: float, due_h: float) -> Process:
        """Sleep until the time step ends or something is due. At rest, sleep on while adequate."""
        is_at_rest = (
            self._dispatch.can_screen
            and not (flows.unserved_kw[0] or any(flows.is_off_grid))
            and all(battery.is_full for battery in self.batteries)
            and all(unit.is_at_rest for unit in self.standby_units)
        )
        self._quiet_until_h = self._adequate_until() if is_at_rest else -math.inf
        env, self._is_woken = self.env, False
        while not self._is_woken:
            until_h = min(max(step_end_h, self._quiet_until_h), due_h)
            try:
                yield env.timeout(until_h - env.now) if until_h < math.inf else env.event()
            except simpy.Interrupt:
                continue
            may_go_on = -math.inf < self._quiet_until_h < due_h
            self._quiet_until_h = self._adequate_until() if may_go_on else -math.inf
            self._is_woken = self._quiet_until_h == -math.inf

    def _adequate_until(self) -> float:
        """Return until when the system needs no operator as it is, or minus infinity."""
        now_h = self.env.now + instant_h(self.env.now)
        until_h = self._dispatch.adequate_until(self._state(self.available, self._modes), now_h)
        return until_h if until_h > now_h else -math.inf

    def _after_failure_at_rest(self) -> None:
        until_h = self._adequate_until()
        if until_h == -math.inf:
            self.wake()
        elif until_h < self._quiet_until_h:
            self._quiet_until_h = until_h
            self._operator.interrupt()

    def projected_shortfalls(self, by_h: float) -> list[float]:
        """Return the shortfalls that quick repairs, switching and starts will leave."""
        available, modes, plant = [], [*self._modes], self.plant
        out = self._switch(self.switching.switched_out_soon, modes) if self.switching else ()
        for component in self.components:
            node, copies = component.node, [*component.copies]
            for state, is_quick in enumerate(quick_states(plant, node.model)):
                if is_quick:
                    best = node.model.levels.index(max(node.model.levels))
                    copies[best], copies[state] = copies[best] + copies[state], 0
            lasting = [
                cause
                for cause, shock in component.shocks.items()
                if not (shock.level or quick_states(plant, shock.model)[shock.state])
            ]
            available.append(0.0 if node.name in out else component.capacity_in(copies, lasting))
        flows = self._dispatch.flows(self._state(available, modes), self.step)
        for unit, signals in zip(self.standby_units, flows.signals, strict=True):
            if unit.will_be_ready_h(signals) <= by_h:
                modes[unit.member] = modes[unit.member] & CLOSED_FOR_OUTAGE | RUNNING
        return self._dispatch.flows(self._state(available, modes), self.step).unserved_kw
