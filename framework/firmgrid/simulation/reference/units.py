"""Units that fail and are repaired, and the components that are made of them."""

from __future__ import annotations

import operator
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import simpy

from firmgrid.model.failures.states import StateModel
from firmgrid.model.plant.nodes import CommonCause, Node
from firmgrid.simulation.histories.own_clocks import first_sojourn

Process: TypeAlias = Generator[simpy.Event, Any, None]
Sojourns: TypeAlias = Iterator[tuple[int, float]]
"""States, each with the hours until the next."""


class Unit:
    """One copy of a component, or a shock. It tells `on_change` of each state that it has left."""

    def __init__(
        self,
        env: simpy.Environment,
        model: StateModel,
        sojourns: Sojourns,
        on_change: Callable[[Unit, int], None],
    ) -> None:
        self.env, self.model, self._on_change = env, model, on_change
        self.state, hours = next(sojourns)
        self.process = env.process(self._fail_and_repair(hours, sojourns))

    @property
    def level(self) -> float:
        """The share of its capacity that is available."""
        return self.model.levels[self.state]

    def _fail_and_repair(self, hours: float, sojourns: Sojourns) -> Process:
        timeout, enter = self.env.timeout, self._enter
        while True:
            yield timeout(hours)
            state, hours = next(sojourns)
            enter(state)

    def _enter(self, state: int) -> None:
        if state != self.state:
            left, self.state = self.state, state
            self._on_change(self, left)


class WearingUnit(Unit):
    """A unit whose use decides when it fails: it ages only while it runs, fails to start, or
    has its rates set by a controller."""

    def __init__(
        self,
        env: simpy.Environment,
        model: StateModel,
        rng: np.random.Generator,
        on_change: Callable[[Unit, int], None],
        ageing_rate: float,
    ) -> None:
        self._rng, self._ageing_rate, self._factors = rng, ageing_rate, (1.0, 1.0)
        self.repaired = env.event()
        super().__init__(env, model, iter([first_sojourn(model, rng)[:2]]), on_change)

    def set_ageing_rate(self, rate: float) -> None:
        """Set the hours of its life that it uses up in an hour."""
        if rate != self._ageing_rate:
            self._ageing_rate = rate
            self.process.interrupt()

    def set_factors(self, on_failure_rate: float, on_repair_rate: float) -> None:
        if (on_failure_rate, on_repair_rate) != self._factors:
            self._factors = on_failure_rate, on_repair_rate
            self.process.interrupt()

    def break_down(self) -> None:
        self._enter(len(self.model.levels) - 1)
        self.process.interrupt("broken")

    def _fail_and_repair(self, hours: float, sojourns: Sojourns) -> Process:
        env, model = self.env, self.model
        while True:
            on_failure_rate, on_repair_rate = self._factors
            began_h = env.now
            rate = on_repair_rate if self.state else on_failure_rate * self._ageing_rate
            try:
                yield env.timeout(hours / rate) if rate else env.event()
            except simpy.Interrupt as interrupt:
                if interrupt.cause != "broken":
                    hours = max(hours - rate * (env.now - began_h), 0.0)
                    continue
            else:
                self._enter(
                    int(self._rng.choice(len(model.levels), p=model.embedded_chain[self.state]))
                )
                self.repaired.succeed()
                self.repaired = env.event()
            hours = float(model.sojourns[self.state].draw(self._rng, 1)[0])


class Component:
    """Copies in parallel, as dispatch sees them. Stores and standby units have one a copy."""

    def __init__(self, node: Node, number: int) -> None:
        self.node, self.number = node, number
        self.copies = [0] * len(node.model.levels)
        """How many are in each state."""
        self.shocks: dict[CommonCause, Unit] = {}
        self.is_switched_out = node.is_tie
        if not node.model.is_random:
            self.copies[0] = node.count

    @property
    def available(self) -> float:
        """The capacity that is left, in copies."""
        if self.is_switched_out:
            return 0.0
        active = [c for c, shock in self.shocks.items() if not shock.level] if self.shocks else ()
        return self.capacity_in(self.copies, active)

    def capacity_in(self, copies: list[int], active: Iterable[CommonCause]) -> float:
        capacity: float = sum(map(operator.mul, self.node.model.levels, copies), 0.0)
        for cause in active:
            capacity *= cause.factors[self.node.name]
        return capacity

    @property
    def working_copies(self) -> int:
        return sum(n for n, level in zip(self.copies, self.node.model.levels, strict=True) if level)
