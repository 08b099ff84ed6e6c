"""A cache of dispatch results, by the hash of the system's state and the row of the tables."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.model import CLOSED_FOR_OUTAGE, GAIN, NEEDED, ROW, SETPOINT, DispatchModel
from firmgrid.dispatch.network import TOLERANCE
from firmgrid.dispatch.operation import operate
from firmgrid.kernels.calls import from_start
from firmgrid.kernels.marks import copy_into, inlined_kernel, kernel
from firmgrid.model.control.panel import RESERVE
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.system_state import HASH, SystemState
from firmgrid.simulation.compiled.stepper.tables import Tables

_MOST_NUMBERS = 12_000_000


class DispatchCache(NamedTuple):
    """A result has two possible slots, and takes the one that has been of less use."""

    key: Ints
    row: Ints
    uses: Ints
    is_adequate: Ints
    """Whether there is no shedding, start signal or counted grid outage, and stores stay full."""
    results: Floats
    inputs: Floats
    mode: Ints
    effort: Ints
    """Roughly the work since the stepper last paused. A cache miss adds much to it."""


def new_dispatch_cache(
    plant: Plant, dispatch: DispatchModel, tables: Tables, is_compiled: bool
) -> DispatchCache:
    """An interpreted run is short, and would spend its time on copying a large cache."""
    likely = (16 if plant.is_random else 1) * (tables.period_row + 1) * len(tables.level)
    room = (_MOST_NUMBERS // dispatch.width).bit_length() - 1
    slots = 2 ** max(8, min(18 if is_compiled else 14, likely.bit_length(), room))
    if tables.one_bus and _entropy(plant) > math.log(slots / tables.period_row):
        # States seldom recur in a row, and one bus is dispatched sooner than memory is reached.
        slots = min(slots, 2**12)
    return DispatchCache(
        key=np.zeros(slots, dtype=np.int64),
        row=np.full(slots, -1, dtype=np.int64),
        uses=np.zeros(slots, dtype=np.int64),
        is_adequate=np.zeros(slots, dtype=np.int64),
        results=np.zeros(slots * dispatch.width),
        inputs=np.zeros(len(tables.peak)),
        mode=np.zeros(len(tables.mode_key), dtype=np.int64),
        effort=np.zeros(1, dtype=np.int64),
    )


def _entropy(plant: Plant) -> float:
    """Return the logarithm of the effective number of joint states."""
    return -sum(
        count * share * math.log(share)
        for model, count in plant.processes
        for share in model.probabilities
        if share > 0
    )


@inlined_kernel
def look_up(
    tables: Tables, dispatch: DispatchModel, cache: DispatchCache, system: SystemState, row: int
) -> int:
    """Return the slot of the result for the current state in a row, and dispatch on a miss."""
    key = system.counters[HASH]
    slot = from_start((key + row) & (len(cache.key) - 1))
    if cache.key[slot] != key or cache.row[slot] != row:
        slot = _look_further(tables, dispatch, cache, system, row, slot)
    cache.uses[slot] += 1
    return int(slot)


@kernel
def _look_further(
    tables: Tables,
    dispatch: DispatchModel,
    cache: DispatchCache,
    system: SystemState,
    row: int,
    first: int,
) -> int:
    key, uses = system.counters[HASH], cache.uses
    second = ((key >> 29) + row) & (len(cache.key) - 1)
    if cache.key[second] == key and cache.row[second] == row:
        return int(second)
    slot, kept = (first, second) if uses[first] <= uses[second] else (second, first)
    uses[kept] -= uses[kept] > 0
    cache.key[slot], cache.row[slot], uses[slot] = key, row, 0
    _solve(tables, dispatch, cache, system.copies, system.mode, slot)
    return int(slot)


@inlined_kernel
def working_copies(tables: Tables, copies: Ints, member: int) -> float:
    working = 0.0
    for state in range(tables.first_state[member], tables.first_state[member + 1]):
        working += copies[state] * tables.level[state]
    for position in range(tables.first_constraint[member], tables.first_constraint[member + 1]):
        if copies[tables.constraint[position]]:
            working *= tables.constraint_factor[position]
    return working


@inlined_kernel
def setpoint(tables: Tables, dispatch: DispatchModel, member: int, row: int) -> float:
    if len(dispatch.commands) and dispatch.commands[RESERVE * dispatch.command_row + member] >= 0:
        return float(dispatch.commands[RESERVE * dispatch.command_row + member])
    entry = SETPOINT * len(tables.mode_key) + member
    return float(tables.peak[entry] * tables.shares[row * tables.columns + tables.column[entry]])


@kernel
def _solve(
    tables: Tables,
    dispatch: DispatchModel,
    cache: DispatchCache,
    copies: Ints,
    mode: Ints,
    slot: int,
) -> None:
    members, row, at = len(mode), cache.row[slot], slot * dispatch.width
    cache.effort[0] += 8 * members
    for member in range(members):
        working = working_copies(tables, copies, member)
        for entry in range(member, len(cache.inputs), members):
            share = tables.shares[row * tables.columns + tables.column[entry]]
            if entry < SETPOINT * members:
                share *= working
            cache.inputs[entry] = share * tables.peak[entry] if share else 0.0

    results, rows = cache.results, at + dispatch.rows_at
    copy_into(mode, cache.mode)
    for tie in range(len(dispatch.ties)):
        cache.mode[dispatch.ties[tie]] += CLOSED_FOR_OUTAGE * copies[tables.tie_closed[tie]]
    operate(dispatch, cache.inputs, cache.mode, results, at)
    is_adequate = results[at] == 0 and not (
        len(dispatch.on_grid_loads) and results[at + dispatch.off_grid_at]
    )
    for member in dispatch.standby_units:
        is_adequate = is_adequate and not results[rows + ROW * member + NEEDED]
    for store in range(len(dispatch.stores)):
        gain_kw = results[rows + ROW * dispatch.stores[store] + GAIN]
        leak_kw = dispatch.leak_per_h[store] * (
            dispatch.floor_kwh[store] + dispatch.usable_kwh[store]
        )
        is_adequate = is_adequate and gain_kw >= leak_kw * (1 - TOLERANCE)
    cache.is_adequate[slot] = is_adequate
