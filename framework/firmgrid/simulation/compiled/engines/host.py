"""The Python side of the kernels: it refills their random numbers and flushes their buffers.

A stepper holds lists when interpreted and arrays when compiled. Slices of either take a list.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from firmgrid.arrays import Floats, write_into
from firmgrid.model.plant.plant import Plant
from firmgrid.results.indices import HOURS
from firmgrid.simulation.compiled.engines.controller_host import ControllerHost
from firmgrid.simulation.compiled.stepper.accumulators import (
    LAST_DAY,
    READ_UNTIL,
    TRACE_END,
    WAITING,
    YEAR_END,
    is_half_full,
)
from firmgrid.simulation.compiled.stepper.cost_records import price_closed
from firmgrid.simulation.compiled.stepper.own_clocks import (
    POOL_SIZE,
    SOJOURNS,
    START_DRAWS,
    clocked_units,
    redraw_lives,
    schedule_change,
)
from firmgrid.simulation.compiled.stepper.reservoirs import refill_h
from firmgrid.simulation.compiled.stepper.stepping import Stepper
from firmgrid.simulation.compiled.stepper.system_state import (
    FAILED_TO_START,
    IDLE,
    SETTLED,
    SLOW_MOVE,
    STARTED,
)
from firmgrid.simulation.histories.drawn import RandomStream
from firmgrid.simulation.histories.own_clocks import first_sojourn
from firmgrid.simulation.outcome import YEAR_WIDTH

Reader: TypeAlias = Callable[[Floats], None]
_FIRST_STATES, _AT_ONE_HOUR = 1, 200
"""Substreams of a standby unit: for its state as a past begins, and for each octave of a past."""


class KernelHost:
    def __init__(self, plant: Plant, seed: int, stepper: Stepper) -> None:
        self._plant, self._stepper, self._period_h = plant, stepper, plant.period_h
        self._nodes = [plant.members[i] for i in plant.standby_units]
        self._units = clocked_units(plant)
        self._streams = [RandomStream(seed, *unit.identity) for unit in self._units]
        self._controllers = ControllerHost(plant, seed, stepper) if plant.controllers else None
        self.read_years: Reader | None = None
        self.read_trace: Reader | None = None

    def begin(self, replication: int, at_h: float, fullness: float) -> None:
        """Set the initial state of storage and standby units, with each reservoir this full."""
        system, reservoirs = self._stepper.system, self._stepper.reservoirs
        if self._controllers:
            self._controllers.begin(replication, at_h)
        system.clock_h[SETTLED], system.clock_h[SLOW_MOVE] = at_h, -math.inf
        system.since_h[:] = [-math.inf] * len(system.since_h)
        for cleared in (
            system.counters,
            system.mode,
            system.is_shed,
            system.is_off_grid,
            system.own_state,
            system.is_recharging,
            system.has_missed,
        ):
            cleared[:] = [0] * len(cleared)
        for reservoir, capacity_kwh in enumerate(reservoirs.capacity_kwh):
            system.stored_kwh[reservoir] = (
                capacity_kwh * fullness if capacity_kwh < math.inf else capacity_kwh
            )
            number = math.floor(at_h / self._period_h) * reservoirs.refills_a_period[reservoir]
            while refill_h(reservoirs, reservoir, number, self._period_h) < at_h:
                number += 1
            system.refills[reservoir], system.overdue[reservoir] = number, 0
        for standby, node in enumerate(self._nodes):
            # At worst the unit is needed and has failed to start. At best it is running.
            extreme = {0.0: FAILED_TO_START if node.standby.start_failure else IDLE, 1.0: STARTED}
            is_idle = node.has_own_clock or self._plant.horizon or node.is_link
            system.status[standby] = IDLE if is_idle else extreme.get(fullness, IDLE)
            system.has_start_signal[standby] = int(fullness < 0.5)
        for number, unit in enumerate(self._units):
            state, left_h, age_h = 0, math.inf, 0.0
            if unit.model.is_random:
                rng = self._streams[number].open(replication, _FIRST_STATES)
                state, left_h, age_h = first_sojourn(unit.model, rng)
                system.sojourn_h[number] = age_h + left_h
            system.own_state[number] = state
            system.failure_factor[number] = system.repair_factor[number] = 1.0
            schedule_change(self._stepper.clocks, system, number, left_h, at_h)

    def draw_anew(self, replication: int, now_h: float) -> None:
        """Switch to the random numbers of this instant of a replication, whatever came before."""
        part = _AT_ONE_HOUR + math.frexp(now_h)[1] if now_h else 0
        self._rngs = [stream.open(replication, part) for stream in self._streams]
        self._fill_pools(every=True)
        redraw_lives(self._stepper.clocks, self._stepper.system, self._stepper.accumulators, now_h)

    def reset_accumulators(self, replication: int, hours: float = math.inf) -> None:
        accumulators = self._stepper.accumulators
        cost_records = self._stepper.cost_records
        weather = self._stepper.weather
        weather.until_h[0] = hours
        for cleared in (
            accumulators.totals,
            accumulators.measures,
            accumulators.metered,
            self._stepper.demand_meters.interval_end_h,
            self._stepper.demand_meters.bill_end_h,
            cost_records.tallies,
            cost_records.costs,
            cost_records.open,
            weather.totals,
            weather.tallies,
            weather.momentary,
        ):
            write_into(cleared, 0, [0.0] * len(cleared))
        accumulators.control[LAST_DAY], cost_records.until_h[0] = -1, hours
        accumulators.instants_h[READ_UNTIL] = 0.0
        self.draw_anew(replication, 0.0)
        if self._controllers:
            self._controllers.reach_time_zero(replication, hours)

    def take_late(self, now_h: float) -> Floats:
        """Return the momentary events that belong to the previous reading of the totals.

        `now_h` becomes the time of the latest reading.
        """
        accumulators = self._stepper.accumulators
        late = np.array(accumulators.late)
        accumulators.late[:], accumulators.instants_h[READ_UNTIL] = [0.0] * len(late), now_h
        return late

    def own_states(self) -> list[int]:
        """Return the state of each unit that has a clock of its own."""
        stepper = self._stepper
        states = zip(self._units, stepper.system.own_state, strict=True)
        return [int(unit.first_state + state) for unit, state in states if unit.model.is_random]

    def service(self, year_is_over: bool = False) -> None:
        """Refill the random numbers, price closed interruptions and flush buffers that fill up."""
        accumulators = self._stepper.accumulators
        if self._controllers:
            self._controllers.raise_any_fault()
        self._fill_pools(every=False)
        price_closed(self._stepper.cost_records, self._plant)
        if year_is_over or is_half_full(accumulators):
            self._flush(year_is_over)
        accumulators.control[WAITING] = 0

    def _flush(self, year_is_over: bool) -> None:
        accumulators = self._stepper.accumulators
        used = accumulators.control[YEAR_END] + YEAR_WIDTH
        years = np.array(accumulators.years[:used]).reshape(-1, YEAR_WIDTH)
        zeros = 0.0 if isinstance(accumulators.years, np.ndarray) else [0.0] * used
        accumulators.years[:used], accumulators.control[YEAR_END] = zeros, 0
        if not year_is_over:
            accumulators.years[:YEAR_WIDTH], years = years[-1].tolist(), years[:-1]
        if self.read_years and len(years := years[years[:, HOURS] > 0]):
            self.read_years(years)

        if self.read_trace and (used := accumulators.control[TRACE_END]):
            self.read_trace(
                np.array(accumulators.trace_buffer[:used]).reshape(-1, accumulators.entry_width)
            )
        accumulators.control[TRACE_END] = 0

    def _fill_pools(self, every: bool) -> None:
        clocks = self._stepper.clocks
        for pool, drawn in enumerate(clocks.drawn):
            if every or drawn >= POOL_SIZE - 2:
                unit, kind = divmod(pool, SOJOURNS + clocks.most_states)
                sojourns, rng = self._units[unit].model.sojourns, self._rngs[unit]
                if kind >= (SOJOURNS + len(sojourns) if sojourns else START_DRAWS + 1):
                    continue
                if kind < SOJOURNS:
                    draws = rng.random(POOL_SIZE)
                else:
                    draws = sojourns[kind - SOJOURNS].draw(rng, POOL_SIZE)
                fresh = draws if isinstance(clocks.draws, np.ndarray) else draws.tolist()
                write_into(clocks.draws, pool * POOL_SIZE, fresh)
                clocks.drawn[pool] = 0
