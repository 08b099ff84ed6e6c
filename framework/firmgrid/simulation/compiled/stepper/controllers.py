"""Showing controllers the system, calling them through pointers, and obeying their commands."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.model import CURTAILMENT, FLOW, GAIN, ROW, RUNNING, DispatchModel
from firmgrid.kernels.calls import call_through
from firmgrid.kernels.marks import copy_into, kernel
from firmgrid.model.control.controller import defines
from firmgrid.model.control.panel import (
    ACTIVE,
    CAPACITY,
    DISPATCH_COMMANDS,
    FAILURE_RATE,
    HAS_MOVED_ENERGY,
    MISUSE,
    NOW,
    REPAIR_RATE,
    STEP,
    WAKE,
    Panel,
)
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.dispatch_cache import working_copies
from firmgrid.simulation.compiled.stepper.own_clocks import OwnClocks, retime
from firmgrid.simulation.compiled.stepper.reservoirs import Reservoirs
from firmgrid.simulation.compiled.stepper.system_state import COMMANDS_HASH, HASH, SystemState
from firmgrid.simulation.compiled.stepper.tables import HASH_MASK, Tables
from firmgrid.simulation.control.in_python import MOST_SHORT_STEPS, SHORT_STEP_H, most_rounds
from firmgrid.simulation.control.panels import build_panel
from firmgrid.simulation.histories.numbering import cause_states

FAULT, ROUNDS, SHORT_STEPS = range(3)
RAISED, MISUSED, UNSETTLED = range(1, 4)
"""The problems. The host reports one, and the panel says whose it is."""
_MIXER = 0x2545F4914F6CDD1D


class Controllers(NamedTuple):
    panel: Panel
    addresses: Ints
    """Of each controller's machine code. When interpreted, its Python function."""
    offsets: Ints
    memory: Ints
    """The fields of all controllers, as machine code has them."""
    controlling: Ints
    integrating: Ints
    """The controllers that define each method."""
    up_state: Ints
    """Of each cause that they can name, or -1 if it never changes."""
    kwh_per_fuel: Floats
    """At full load, for each standby unit's own fuel and for its tank."""
    most_rounds: int
    counters: Ints
    last_h: Floats


def build_controllers(plant: Plant, is_compiled: bool) -> Controllers:
    bound, control = plant.controllers, plant.control
    addresses = offsets = memory = np.zeros(len(bound), dtype=np.int64)
    if bound and is_compiled:
        from firmgrid.simulation.control.machine_code import machine_code

        addresses, offsets, memory = machine_code(plant)
    up_state = {cause.name: first for cause, first in cause_states(plant)}
    names = [*control.shocks, *control.wholes] if bound else []
    return Controllers(
        panel=build_panel(plant),
        addresses=addresses,
        offsets=offsets,
        memory=memory,
        controlling=ints(n for n, each in enumerate(bound) if defines(each.controller, "control")),
        integrating=ints(
            n for n, each in enumerate(bound) if defines(each.controller, "integrate")
        ),
        up_state=ints(up_state.get(name, -1) for name in names),
        kwh_per_fuel=floats(
            burn.kwh_per_fuel(node.full_power.peak)
            for node in (plant.members[i] for i in plant.standby_units)
            for burn in plant.burns(node)
        ),
        most_rounds=most_rounds(plant),
        counters=np.zeros(SHORT_STEPS + 1, dtype=np.int64),
        last_h=np.zeros(1),
    )


@kernel
def show_dispatch(
    controllers: Controllers,
    tables: Tables,
    dispatch: DispatchModel,
    clocks: OwnClocks,
    system: SystemState,
    results: Floats,
    at: int,
    segment: int,
    now_h: float,
) -> None:
    panel, members, readings = controllers.panel, len(system.mode), at + dispatch.readings_at
    panel.flags[STEP], panel.clock_h[WAKE] = segment, math.inf
    for member in range(members):
        row = at + dispatch.rows_at + ROW * member
        panel.working[member] = working_copies(tables, system.copies, member)
        panel.offered_kw[member] = results[readings + member]
        panel.is_islanded[member] = results[readings + members + member]
        panel.given_kw[member] = results[row + FLOW]
        panel.curtailed_kw[member] = results[row + CURTAILMENT]
        panel.charging_kw[member] = results[row + GAIN]
    for load_point in range(len(panel.unserved_kw)):
        panel.unserved_kw[load_point] = results[at + load_point]
    for cause in range(len(controllers.up_state)):
        if controllers.up_state[cause] >= 0:
            panel.working[members + cause] = system.copies[controllers.up_state[cause]]
    for member in dispatch.standby_units:
        panel.is_running[member] = system.mode[member] == RUNNING
    for unit in range(len(clocks.place)):
        place = clocks.place[unit]
        if place >= 0:
            since_h = min(panel.down_since_h[place], now_h)
            panel.down_since_h[place] = since_h if system.own_state[unit] else math.inf

    counters = controllers.counters
    if now_h != controllers.last_h[0]:
        is_short = 0 < now_h - controllers.last_h[0] < SHORT_STEP_H
        counters[ROUNDS], counters[SHORT_STEPS] = 0, (counters[SHORT_STEPS] + 1) * is_short
    controllers.last_h[0] = now_h
    counters[ROUNDS] += 1
    if counters[ROUNDS] > controllers.most_rounds or counters[SHORT_STEPS] > MOST_SHORT_STEPS:
        counters[FAULT] = UNSETTLED


@kernel
def call_controllers(
    controllers: Controllers,
    dispatch: DispatchModel,
    reservoirs: Reservoirs,
    clocks: OwnClocks,
    system: SystemState,
    now_h: float,
    hours: float,
) -> bool:
    """Have them integrate over these hours or, with none, control. Tell whether they have acted."""
    panel, stored_kwh, stores = controllers.panel, system.stored_kwh, len(dispatch.stores)
    panel.clock_h[NOW] = now_h
    for store in range(stores):
        panel.charge_kwh[dispatch.stores[store]] = stored_kwh[store]
    for standby in range(len(dispatch.standby_units)):
        tank, yields = reservoirs.tank_of[standby], controllers.kwh_per_fuel
        in_tank_kwh = stored_kwh[tank] * yields[2 * standby + 1] if tank >= 0 else math.inf
        own_kwh = stored_kwh[stores + standby] * yields[2 * standby]
        panel.fuel_kwh[dispatch.standby_units[standby]] = min(own_kwh, in_tank_kwh)

    for number in controllers.integrating if hours > 0 else controllers.controlling:
        if controllers.counters[FAULT]:
            return False
        panel.flags[ACTIVE] = number
        address, offset = controllers.addresses[number], controllers.offsets[number]
        has_raised = call_through(address, panel, controllers.memory, offset, hours)
        controllers.counters[FAULT] = MISUSED if panel.flags[MISUSE] else RAISED * has_raised

    is_new = panel.flags[HAS_MOVED_ENERGY] > 0
    for entry in range(len(panel.commands)):
        is_new = is_new or panel.commands[entry] != dispatch.commands[entry]
    if is_new:
        _carry_out(panel, dispatch, reservoirs, clocks, system, now_h)
    return bool(is_new)


@kernel
def _carry_out(
    panel: Panel,
    dispatch: DispatchModel,
    reservoirs: Reservoirs,
    clocks: OwnClocks,
    system: SystemState,
    now_h: float,
) -> None:
    counters, change = system.counters, 0
    for entry in range(DISPATCH_COMMANDS * panel.row):
        if panel.commands[entry] != dispatch.commands[entry]:
            change += _key(entry, panel.commands[entry]) - _key(entry, dispatch.commands[entry])
            change &= HASH_MASK
    counters[COMMANDS_HASH] = (counters[COMMANDS_HASH] + change) & HASH_MASK
    counters[HASH] = (counters[HASH] + change) & HASH_MASK
    copy_into(panel.commands, dispatch.commands)
    resize_stores(panel, dispatch, reservoirs)
    for store in range(len(dispatch.stores)):
        system.stored_kwh[store] = panel.charge_kwh[dispatch.stores[store]]
    panel.flags[HAS_MOVED_ENERGY] = 0
    for unit in range(len(clocks.place)):
        place = clocks.place[unit]
        if place >= 0:
            system.failure_factor[unit] = panel.commands[FAILURE_RATE * panel.row + place]
            system.repair_factor[unit] = panel.commands[REPAIR_RATE * panel.row + place]
            retime(clocks, system, unit, now_h)


@kernel
def _key(entry: int, value: float) -> int:
    """Return the Zobrist key of one command: a mix of its place and of all bits of its value."""
    mantissa, exponent = math.frexp(min(value, 1e300))
    key = int(mantissa * (1 << 53))
    for part in (entry + 1, exponent + 2048, 0):
        key = (key + part) * _MIXER & HASH_MASK
        key ^= key >> 29
    return key


@kernel
def resize_stores(panel: Panel, dispatch: DispatchModel, reservoirs: Reservoirs) -> None:
    """Give each store the capacity that is commanded, and scale its levels with that."""
    stores = len(dispatch.stores)
    for store in range(stores):
        member = dispatch.stores[store]
        usable_kwh = panel.usable_kwh[member] * dispatch.commands[CAPACITY * panel.row + member]
        if usable_kwh != dispatch.usable_kwh[store]:
            scale = usable_kwh / dispatch.usable_kwh[store]
            dispatch.usable_kwh[store] = reservoirs.capacity_kwh[store] = usable_kwh
            dispatch.floor_kwh[store] *= scale
            reservoirs.rounding_kwh[store] *= scale
            reservoirs.refill_kwh[store] = min(reservoirs.refill_kwh[store] * scale, usable_kwh)
            for pair in range(store, len(reservoirs.start_kwh), stores):
                reservoirs.start_kwh[pair] = min(reservoirs.start_kwh[pair] * scale, usable_kwh)
                reservoirs.stop_kwh[pair] = min(reservoirs.stop_kwh[pair] * scale, usable_kwh)


class SavedControllers(NamedTuple):
    """All that controllers change, beside the system's state."""

    memory: Ints
    commands: Floats
    own_commands: Floats
    generators: Ints
    down_since_h: Floats


def room_to_save(controllers: Controllers) -> SavedControllers:
    panel = controllers.panel
    own = (np.array(getattr(panel, key)) for key in SavedControllers._fields[1:])
    saved = SavedControllers(np.array(controllers.memory), *own)
    return saved._replace(
        memory=saved.memory.astype(np.int64), generators=saved.generators.astype(np.int64)
    )


@kernel
def save_controllers(controllers: Controllers, saved: SavedControllers) -> None:
    copy_into(controllers.memory, saved.memory)
    copy_into(controllers.panel.commands, saved.commands)
    copy_into(controllers.panel.own_commands, saved.own_commands)
    copy_into(controllers.panel.generators, saved.generators)
    copy_into(controllers.panel.down_since_h, saved.down_since_h)


@kernel
def restore_controllers(
    saved: SavedControllers,
    controllers: Controllers,
    dispatch: DispatchModel,
    reservoirs: Reservoirs,
) -> None:
    copy_into(saved.memory, controllers.memory)
    copy_into(saved.commands, controllers.panel.commands)
    copy_into(saved.commands, dispatch.commands)
    copy_into(saved.own_commands, controllers.panel.own_commands)
    copy_into(saved.generators, controllers.panel.generators)
    copy_into(saved.down_since_h, controllers.panel.down_since_h)
    if len(saved.commands):
        resize_stores(controllers.panel, dispatch, reservoirs)
