"""The state of the simulated system at one instant."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.tables import HASH_MASK, Tables
from firmgrid.simulation.histories.own_clocks import with_set_rates

LOST, HASH, BUSY, STEPS, COMMANDS_HASH, HASH_BEFORE, LAST_ENTERED = range(7)
"""The `counters`: the firm supply on outage, the Zobrist hash of the state, whether no time may be
skipped, the steps taken, what the controllers' commands add to the hash, and the hash before the
last event with the state that this led to.
"""
SETTLED, ALARM, SLOW_MOVE = range(3)
"""How far the totals have been added up, when the plant next changes by a clock of its own, and
when an outage last began or ended whose repair is slow."""
IDLE, STARTING, STARTED, FAILED_TO_START = range(4)
"""The status of a standby unit."""


class SystemState(NamedTuple):
    counters: Ints
    clock_h: Floats
    copies: Ints
    """How many units are in each state."""
    mode: Ints
    is_shed: Ints
    """For each load point, whether it was shed at the instant before."""
    is_off_grid: Ints
    """The same for being off the grid, if grid outages are counted."""
    since_h: Floats
    outlook: Ints
    """Where there are customers: when each load point's last event began, and its flags."""

    stored_kwh: Floats
    """By reservoir: the usable charge of each store, each standby unit's fuel, and each tank's."""
    is_recharging: Ints
    """By store, whether it ran empty, and is to charge before it gives power again."""
    refills: Ints
    """For each reservoir, the number of its next refill, counted from time zero."""
    overdue: Ints
    """While a tank waits for the grid to be filled, one more than its deliveries since then."""
    has_missed: Ints
    """Whether a shock has kept a delivery from a tank."""

    # By standby unit.
    has_start_signal: Ints
    status: Ints
    ready_h: Floats

    # By unit, as `own_clocks.py` numbers them.
    own_state: Ints
    sojourn_h: Floats
    """The whole length of the sojourn in that state."""
    due_h: Floats
    life_h: Floats
    """What was left of the sojourn when its clock last changed speed."""
    speed: Floats
    failure_factor: Floats
    repair_factor: Floats


def new_system_state(plant: Plant, tables: Tables) -> SystemState:
    standby_units = len(plant.standby_units)
    reservoirs = len(plant.stores) + standby_units + len(plant.tanks)
    clocks = standby_units + len([*with_set_rates(plant)])

    def whole(size: int) -> Ints:
        return np.zeros(size, dtype=np.int64)

    return SystemState(
        counters=whole(LAST_ENTERED + 1),
        clock_h=np.array([0.0, 0.0, -np.inf]),
        copies=tables.resting.copy(),
        mode=whole(len(plant.members)),
        is_shed=whole(len(plant.loads) + 1),
        is_off_grid=whole(len(plant.loads) + 1),
        since_h=np.full(len(plant.loads) + 1, -np.inf),
        outlook=whole(len(plant.loads) + 1),
        stored_kwh=np.zeros(reservoirs),
        is_recharging=whole(len(plant.stores)),
        refills=whole(reservoirs),
        overdue=whole(reservoirs),
        has_missed=whole(reservoirs),
        has_start_signal=whole(standby_units),
        status=whole(standby_units),
        ready_h=np.zeros(standby_units),
        own_state=whole(clocks),
        sojourn_h=np.zeros(clocks),
        due_h=np.zeros(clocks),
        life_h=np.zeros(clocks),
        speed=np.ones(clocks),
        failure_factor=np.ones(clocks),
        repair_factor=np.ones(clocks),
    )


@inlined_kernel
def shift(tables: Tables, system: SystemState, old: int, new: int) -> None:
    """Put one unit in another state."""
    counters = system.counters
    system.copies[old] -= 1
    system.copies[new] += 1
    counters[LOST] += tables.loss[new] - tables.loss[old]
    counters[HASH_BEFORE], counters[LAST_ENTERED] = counters[HASH], new
    counters[HASH] = (counters[HASH] + tables.state_key[new] - tables.state_key[old]) & HASH_MASK
    if len(tables.is_slow) and (tables.is_slow[old] or tables.is_slow[new]):
        system.clock_h[SLOW_MOVE] = system.clock_h[SETTLED]


@inlined_kernel
def set_mode(tables: Tables, system: SystemState, member: int, mode: int) -> None:
    change = (mode - system.mode[member]) * tables.mode_key[member]
    system.counters[HASH] = (system.counters[HASH] + change) & HASH_MASK
    system.mode[member] = mode


@kernel
def copy_system_state(source: SystemState, target: SystemState) -> None:
    copy_into(source.counters, target.counters)
    copy_into(source.clock_h, target.clock_h)
    copy_into(source.copies, target.copies)
    copy_into(source.mode, target.mode)
    copy_into(source.is_shed, target.is_shed)
    copy_into(source.is_off_grid, target.is_off_grid)
    copy_into(source.since_h, target.since_h)
    copy_into(source.outlook, target.outlook)
    copy_into(source.stored_kwh, target.stored_kwh)
    copy_into(source.is_recharging, target.is_recharging)
    copy_into(source.refills, target.refills)
    copy_into(source.overdue, target.overdue)
    copy_into(source.has_missed, target.has_missed)
    copy_into(source.has_start_signal, target.has_start_signal)
    copy_into(source.status, target.status)
    copy_into(source.ready_h, target.ready_h)
    copy_into(source.own_state, target.own_state)
    copy_into(source.sojourn_h, target.sojourn_h)
    copy_into(source.due_h, target.due_h)
    copy_into(source.life_h, target.life_h)
    copy_into(source.speed, target.speed)
    copy_into(source.failure_factor, target.failure_factor)
    copy_into(source.repair_factor, target.repair_factor)
