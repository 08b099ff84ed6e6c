"""*Reservoirs* are the stores and the fuel supplies. Each is integrated exactly between events.

A threshold is a level at which operation changes: empty, full, a reserve, or the start or stop
level of cycle charging.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints, floats, ints
from firmgrid.dispatch.model import (
    ABOVE,
    BELOW,
    EMPTY,
    FLOW,
    FULL,
    GAIN,
    LOW,
    NEEDED,
    ROW,
    RUNNING,
    WASTE,
    DispatchModel,
    build_dispatch_model,
)
from firmgrid.dispatch.network import TOLERANCE
from firmgrid.dispatch.operation import decayed_h, reserve_kwh
from firmgrid.dispatch.start_signals import AT_ONCE
from firmgrid.kernels.marks import inlined_kernel, kernel
from firmgrid.model.control.panel import MIN_SOC
from firmgrid.model.plant.plant import Plant
from firmgrid.simulation.compiled.stepper.dispatch_cache import setpoint
from firmgrid.simulation.compiled.stepper.system_state import SystemState, set_mode
from firmgrid.simulation.compiled.stepper.tables import Tables
from firmgrid.simulation.histories.numbering import cause_states

_CLOCK_ROUNDING = 1e-15


class Reservoirs(NamedTuple):
    """First the stores, then each standby unit's own fuel, and then the tanks.

    Fuel that is stated in litres or in kilograms is kept in those, in place of kWh.
    """

    capacity_kwh: Floats
    """Infinite where fuel has no limit."""
    rounding_kwh: Floats
    leak_per_h: Floats
    refill_kwh: Floats
    refill_every_h: Floats
    """The time between a tank's deliveries, or infinity."""
    refills_a_period: Ints
    """Zero for one that is never refilled."""
    first_tank: int
    tank_of: Ints
    """Each standby unit's tank, or -1."""
    stopped_tank: Ints
    stopping_state: Ints
    """Pairs of a tank, and the state of a shock in which it gets no deliveries."""
    burns: Floats
    """For each, what it draws per hour and per kWh from its own fuel, and then from its tank."""
    start_kwh: Floats
    stop_kwh: Floats
    """These two are by generator and store, as the flags at `DispatchModel.triggers_at` are."""

    # The rate and the next threshold of each in the current step.
    rate_kw: Floats
    threshold_kwh: Floats


def build_reservoirs(plant: Plant, dispatch: DispatchModel) -> Reservoirs:
    stores, standby_units = (
        [plant.members[i] for i in found] for found in (plant.stores, plant.standby_units)
    )
    tanks = list(plant.tanks.values())
    fuels_kwh = [node.standby.fuel or math.inf for node in standby_units] + [t.fuel for t in tanks]
    socs = [node.store.initial_soc for node in stores]
    refills = [int(soc is not None) for soc in socs] + [0] * len(standby_units)
    every_h = [math.inf] * len(refills) + [tank.refill_every or math.inf for tank in tanks]
    refills += [
        max(1, math.ceil(plant.period_h / h * (1 - 1e-12))) for h in every_h[len(refills) :]
    ]
    first_tank = len(stores) + len(standby_units)
    numbers = {name: first_tank + position for position, name in enumerate(plant.tanks)}
    pairs = [(generator.cycle, node) for generator in standby_units for node in stores]
    pairs = pairs[: dispatch.refuel_at - dispatch.triggers_at]

    stops = [
        (numbers[tank], first + 1)
        for cause, first in cause_states(plant)
        for tank in sorted(cause.stops)
    ]

    def level_kwh(position: int, soc: float) -> float:
        return reserve_kwh(dispatch, position % len(stores), soc)

    return Reservoirs(
        capacity_kwh=floats([*dispatch.usable_kwh, *fuels_kwh]),
        rounding_kwh=TOLERANCE * floats([*(node.energy_kwh for node in stores), *fuels_kwh]),
        leak_per_h=np.append(dispatch.leak_per_h, np.zeros(len(fuels_kwh))),
        refill_kwh=floats([*(level_kwh(i, soc or 0.0) for i, soc in enumerate(socs)), *fuels_kwh]),
        refill_every_h=floats(every_h),
        refills_a_period=ints(refills),
        first_tank=first_tank,
        tank_of=ints(numbers.get(node.standby.tank or "", -1) for node in standby_units),
        stopped_tank=ints(tank for tank, _ in stops),
        stopping_state=ints(state for _, state in stops),
        burns=floats(rate for node in standby_units for burn in plant.burns(node) for rate in burn),
        start_kwh=floats(level_kwh(i, c.start_soc if c else 0) for i, (c, _) in enumerate(pairs)),
        stop_kwh=floats(level_kwh(i, c.stop_soc if c else 0) for i, (c, _) in enumerate(pairs)),
        rate_kw=np.zeros(len(every_h)),
        threshold_kwh=np.zeros(len(every_h)),
    )


_OF_DISPATCH = ("floor_kwh", "usable_kwh")
_OF_RESERVOIRS = ("capacity_kwh", "rounding_kwh", "refill_kwh", "start_kwh", "stop_kwh")


def sizes_of(plant: Plant) -> dict[str, list[float]]:
    """Return all that depends on the energy of the stores."""
    dispatch = build_dispatch_model(plant)
    owners = dict.fromkeys(_OF_DISPATCH, dispatch) | dict.fromkeys(
        _OF_RESERVOIRS, build_reservoirs(plant, dispatch)
    )
    return {key: getattr(owner, key).tolist() for key, owner in owners.items()}


def set_sizes(
    dispatch: DispatchModel, reservoirs: Reservoirs, sizes: dict[str, list[float]]
) -> None:
    for key, values in sizes.items():
        getattr(dispatch if key in _OF_DISPATCH else reservoirs, key)[:] = values


@inlined_kernel
def refill_h(reservoirs: Reservoirs, reservoir: int, number: int, period_h: float) -> float:
    """Return when a refill is due. Each period begins with one."""
    count = reservoirs.refills_a_period[reservoir]
    if not count:
        return math.inf
    within_h = number % count * reservoirs.refill_every_h[reservoir] if number % count else 0.0
    return float(number // count * period_h + within_h)


@inlined_kernel
def next_refill_h(
    reservoirs: Reservoirs, system: SystemState, reservoir: int, period_h: float
) -> float:
    """While a tank waits for the grid, its deliveries keep the rhythm that they had."""
    number, overdue = system.refills[reservoir], system.overdue[reservoir]
    if not overdue:
        return refill_h(reservoirs, reservoir, number, period_h)
    last_h = refill_h(reservoirs, reservoir, number - 1, period_h)
    return float(last_h + overdue * reservoirs.refill_every_h[reservoir])


@kernel
def _deliver(reservoirs: Reservoirs, system: SystemState, reservoir: int) -> None:
    """Fill a reservoir, unless a shock cuts it off. `fill_tanks` then does so once that is over."""
    system.has_missed[reservoir] = 0
    for pair in range(len(reservoirs.stopped_tank)):
        if reservoirs.stopped_tank[pair] == reservoir:
            system.has_missed[reservoir] |= system.copies[reservoirs.stopping_state[pair]]
    if not system.has_missed[reservoir]:
        system.stored_kwh[reservoir] = reservoirs.refill_kwh[reservoir]


@kernel
def refill(reservoirs: Reservoirs, system: SystemState, period_h: float, now_h: float) -> None:
    """Make the refills that are due. That of a tank as a period begins is left to `fill_tanks`."""
    for reservoir in range(len(system.refills)):
        while next_refill_h(reservoirs, system, reservoir, period_h) <= now_h:
            opens_period = system.refills[reservoir] % reservoirs.refills_a_period[reservoir] == 0
            waits = opens_period and reservoir >= reservoirs.first_tank
            if system.overdue[reservoir] or not waits:
                _deliver(reservoirs, system, reservoir)
            system.overdue[reservoir] += waits
            system.refills[reservoir] += not waits


@inlined_kernel
def fill_tanks(
    reservoirs: Reservoirs,
    system: SystemState,
    results: Floats,
    at: int,
    period_h: float,
    now_h: float,
) -> None:
    """Fill each tank that waits for the grid, if the flags from `at` on allow all its units."""
    for tank in range(reservoirs.first_tank, len(system.refills)):
        may_fill = system.overdue[tank] > 0
        for standby in range(len(reservoirs.tank_of) if may_fill else 0):
            may_fill = may_fill and (
                reservoirs.tank_of[standby] != tank or results[at + standby] > 0
            )
        if may_fill or system.has_missed[tank]:
            _deliver(reservoirs, system, tank)
        if may_fill:
            system.overdue[tank] = 0
            while refill_h(reservoirs, tank, system.refills[tank], period_h) <= now_h:
                system.refills[tank] += 1


@inlined_kernel
def has_fuel(reservoirs: Reservoirs, system: SystemState, standby: int) -> bool:
    """Tell whether a standby unit has fuel of its own, and in its tank if it has one."""
    own, tank = (
        reservoirs.first_tank - len(reservoirs.tank_of) + standby,
        reservoirs.tank_of[standby],
    )
    return bool(system.stored_kwh[own] > 0 and (tank < 0 or system.stored_kwh[tank] > 0))


@inlined_kernel
def awaits_fuel(reservoirs: Reservoirs, system: SystemState) -> bool:
    """Tell whether a unit or a tank waits to be refilled, for the grid or for a shock's end."""
    awaits = False
    for reservoir in range(reservoirs.first_tank - len(reservoirs.tank_of), reservoirs.first_tank):
        awaits = awaits or system.stored_kwh[reservoir] < reservoirs.capacity_kwh[reservoir]
    for tank in range(reservoirs.first_tank, len(system.overdue)):
        awaits = awaits or system.overdue[tank] + system.has_missed[tank] > 0
    return awaits


@inlined_kernel
def classify_stores(tables: Tables, dispatch: DispatchModel, system: SystemState, row: int) -> None:
    for store in range(len(dispatch.stores)):
        member, stored_kwh = dispatch.stores[store], system.stored_kwh[store]
        kept_kwh = reserve_kwh(dispatch, store, setpoint(tables, dispatch, member, row))
        mode = ABOVE if stored_kwh > kept_kwh else BELOW if stored_kwh < kept_kwh else 0
        if stored_kwh >= dispatch.usable_kwh[store]:
            mode, system.is_recharging[store] = mode + FULL, 0
        if stored_kwh <= _spent_kwh(dispatch, store) or system.is_recharging[store]:
            mode += EMPTY
        if dispatch.low_soc[store] > 0 and stored_kwh <= _low_kwh(dispatch, store):
            mode += LOW
        if mode != system.mode[member]:
            set_mode(tables, system, member, mode)


@inlined_kernel
def _spent_kwh(dispatch: DispatchModel, store: int) -> float:
    """Return the charge at which a store counts as empty, which a controller may raise."""
    if not len(dispatch.commands):
        return 0.0
    soc = dispatch.commands[MIN_SOC * dispatch.command_row + dispatch.stores[store]]
    return reserve_kwh(dispatch, store, soc)


@inlined_kernel
def _low_kwh(dispatch: DispatchModel, store: int) -> float:
    return reserve_kwh(dispatch, store, dispatch.low_soc[store])


@kernel
def reconnect_stores(
    tables: Tables, dispatch: DispatchModel, system: SystemState, results: Floats, rows: int
) -> bool:
    """Note which empty stores must go on charging. Tell whether any other can give power again."""
    any_changed = False
    for store in range(len(dispatch.stores)):
        member, stored_kwh = dispatch.stores[store], system.stored_kwh[store]
        row, was_recharging = rows + ROW * member, system.is_recharging[store]
        leak_kw = dispatch.leak_per_h[store] * (dispatch.floor_kwh[store] + stored_kwh)
        goes_on = results[row + NEEDED] > 0 and results[row + GAIN] > leak_kw * (1 + TOLERANCE)
        system.is_recharging[store] = goes_on
        if was_recharging and not goes_on and stored_kwh > _spent_kwh(dispatch, store):
            set_mode(tables, system, member, system.mode[member] & ~EMPTY)
            any_changed = True
    return any_changed


@inlined_kernel
def set_rates(
    tables: Tables,
    dispatch: DispatchModel,
    reservoirs: Reservoirs,
    system: SystemState,
    results: Floats,
    rows: int,
    row: int,
) -> None:
    """Set each reservoir's rate from a dispatch result, and the threshold that it reaches next."""
    rate_kw, stores = reservoirs.rate_kw, len(dispatch.stores)
    for store in range(stores):
        member, stored_kwh = dispatch.stores[store], system.stored_kwh[store]
        leak_kw = dispatch.leak_per_h[store] * (dispatch.floor_kwh[store] + stored_kwh)
        net_kw = results[rows + ROW * member + GAIN] - leak_kw
        threshold_kwh = dispatch.usable_kwh[store] if net_kw > 0 else 0.0
        if threshold_kwh == stored_kwh or abs(net_kw) <= TOLERANCE * leak_kw:
            net_kw = 0.0
        else:
            kept_kwh = reserve_kwh(dispatch, store, setpoint(tables, dispatch, member, row))
            threshold_kwh = _nearer(stored_kwh, threshold_kwh, kept_kwh)
            threshold_kwh = _nearer(stored_kwh, threshold_kwh, _spent_kwh(dispatch, store))
            if dispatch.low_soc[store] > 0:
                threshold_kwh = _nearer(stored_kwh, threshold_kwh, _low_kwh(dispatch, store))
            for pair in range(store, len(reservoirs.start_kwh), stores):
                levels_kwh = reservoirs.stop_kwh if net_kw > 0 else reservoirs.start_kwh
                threshold_kwh = _nearer(stored_kwh, threshold_kwh, levels_kwh[pair])
        rate_kw[store], reservoirs.threshold_kwh[store] = net_kw, threshold_kwh

    for reservoir in range(stores, len(rate_kw)):
        rate_kw[reservoir] = 0.0
    for standby in range(len(dispatch.standby_units)):
        member, burns, first = dispatch.standby_units[standby], reservoirs.burns, 4 * standby
        if system.mode[member] == RUNNING:
            kw = results[rows + ROW * member + FLOW] + results[rows + ROW * member + WASTE]
            refuelling = rows - dispatch.rows_at + dispatch.refuel_at + standby
            has_own = reservoirs.capacity_kwh[stores + standby] < math.inf
            if has_own and results[refuelling] != AT_ONCE:
                rate_kw[stores + standby] = -burns[first] - burns[first + 1] * kw
            if reservoirs.tank_of[standby] >= 0:
                rate_kw[reservoirs.tank_of[standby]] -= burns[first + 2] + burns[first + 3] * kw


@inlined_kernel
def first_threshold_h(
    reservoirs: Reservoirs, system: SystemState, now_h: float, end_h: float
) -> float:
    """Return when the first reservoir passes its threshold by more than rounding, or `end_h`."""
    for reservoir in range(len(reservoirs.rate_kw)):
        rate_kw = reservoirs.rate_kw[reservoir]
        if rate_kw:
            leak = reservoirs.leak_per_h[reservoir]
            away_h = (reservoirs.threshold_kwh[reservoir] - system.stored_kwh[reservoir]) / rate_kw
            if decayed_h(end_h - now_h, leak) > away_h + _rounding_h(reservoirs, reservoir, end_h):
                end_h = now_h + (-math.log1p(-leak * away_h) / leak if leak else away_h)
    return end_h


@inlined_kernel
def integrate(reservoirs: Reservoirs, system: SystemState, now_h: float, end_h: float) -> None:
    """Integrate each reservoir. Within rounding of its threshold, it is set to that."""
    for reservoir in range(len(reservoirs.rate_kw)):
        rate_kw = reservoirs.rate_kw[reservoir]
        if rate_kw:
            stored_kwh, threshold_kwh = (
                system.stored_kwh[reservoir],
                reservoirs.threshold_kwh[reservoir],
            )
            hours = decayed_h(end_h - now_h, reservoirs.leak_per_h[reservoir])
            if (
                hours + _rounding_h(reservoirs, reservoir, end_h)
                >= (threshold_kwh - stored_kwh) / rate_kw
            ):
                system.stored_kwh[reservoir] = threshold_kwh
            else:
                system.stored_kwh[reservoir] = stored_kwh + rate_kw * hours


@inlined_kernel
def _rounding_h(reservoirs: Reservoirs, reservoir: int, now_h: float) -> float:
    in_level_h = reservoirs.rounding_kwh[reservoir] / abs(reservoirs.rate_kw[reservoir])
    return float(in_level_h + _CLOCK_ROUNDING * abs(now_h))


@inlined_kernel
def _nearer(stored_kwh: float, threshold_kwh: float, other_kwh: float) -> float:
    between = stored_kwh < other_kwh < threshold_kwh or threshold_kwh < other_kwh < stored_kwh
    return other_kwh if between else threshold_kwh
