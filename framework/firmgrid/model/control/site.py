"""The plant as a controller sees it.

Each method is written once. It runs as Python, and numba compiles it with a numeric controller,
whose names have then become numbers. So it uses numbers alone, and raises nothing itself.

Source: the random number generator MRG32k3a, L'Ecuyer (1999). See docs/theory/methods.md.
"""

# mypy: disable-error-code="no-any-return"

from __future__ import annotations

import abc
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from firmgrid.model.control import panel as p
from firmgrid.model.control.panel import Panel
from firmgrid.model.series.series import Series

if TYPE_CHECKING:
    import simpy

ALL = -1
"""In place of a copy's number."""

(
    NEEDS_NODE,
    NEEDS_SOURCE,
    NEEDS_SUPPLY,
    NEEDS_CARRIER,
    NEEDS_STORE,
    NEEDS_LOAD,
    NEEDS_SHOCK,
    NEEDS_STANDBY,
    NEEDS_RATES,
    NEEDS_FORECAST,
    NEEDS_CERTAIN_LOAD,
    NEEDS_GRID,
    NO_SUCH_COPY,
    COPIES_NOT_APART,
    OUT_OF_RANGE,
    NO_NUMBER,
) = range(1, 17)
_KINDS = (
    *(0, p.NODE, p.SOURCE, p.SOURCE | p.STORE, p.SOURCE | p.STORE | p.LINK, p.STORE, p.LOAD),
    *(p.SHOCK, p.STANDBY, p.HAS_RATES, p.IS_FORECAST, p.IS_CERTAIN, p.GRID),
)
"""What meets each of the needs."""
_SAME_SOC = 1e-9
_FIRST_MODULUS, _SECOND_MODULUS = 4294967087, 4294944443


@attrs.frozen
class Total:
    """A field of a controller that is an index of its own, under the field's name."""

    unit: str = ""
    """That of what is recorded, as "kWh". The index is the mean sum of a period."""


class Site:
    """Readings are of all copies of a component together, and so are commands.

    A command holds until the same controller replaces or releases it. Dispatch alone decides the
    flows, so no command can create energy or pass a rating.
    """

    def __init__(self, panel: Panel) -> None:
        self._panel = panel

    # Time.

    @property
    def now_h(self) -> float:
        """The hours since the start of some period. They are negative during the warm-up."""
        return self._panel.clock_h[p.NOW]

    @property
    def period_h(self) -> float:
        return self._panel.period_h

    def value(self, series: Series | float) -> float:
        """Return the present value of a field that holds a series, or a number."""
        if isinstance(series, float):
            return series
        return self._series(self._handle(series))

    def wake_at(self, at_h: float) -> None:
        """Have `control` called at this time, if it is still to come. Ask at every call."""
        if math.isnan(at_h):
            self._refuse(NO_NUMBER, 0)
        if at_h >= self.now_h:
            clock_h = self._panel.clock_h
            clock_h[p.WAKE] = min(clock_h[p.WAKE], max(at_h, self.now_h + p.SHORTEST_WAIT_H))

    def wake_at_soc(self, store: str, soc: float) -> None:
        """Have `control` called when a store gets to this state of charge. Ask at every call."""
        panel, target = self._panel, self._target(store, NEEDS_STORE)
        first, size_kwh = panel.first_member[target], self.capacity_kwh(store)
        if size_kwh == 0:
            return
        now_soc, leak = self.soc(store), panel.leak_per_h[first]
        rate = self._sum(panel.charging_kw, target) / size_kwh - leak * now_soc
        if rate != 0 and soc != now_soc and panel.min_soc[first] <= soc <= 1:
            hours = (soc - now_soc) / rate
            # With self-discharge it moves ever more slowly, and may never get there.
            if hours > 0 and leak * hours < 1:
                at_h = self.now_h + (-math.log1p(-leak * hours) / leak if leak else hours)
                if at_h <= panel.clock_h[p.WAKE]:
                    panel.awaited_soc[target] = soc
                self.wake_at(at_h)

    # Power.

    def power_kw(self, name: str) -> float:
        """Return what it gives, carries or, as a load, is served. It is negative while a store
        charges or a grid buys."""
        target = self._target(name, NEEDS_NODE)
        kw = self._sum(self._panel.given_kw, target)
        return abs(kw) if self._panel.kind[target] & p.LOAD else kw

    def available_kw(self, name: str) -> float:
        """Return the most that it could give or carry now, with no command and given charge."""
        return self._sum(self._panel.offered_kw, self._target(name, NEEDS_CARRIER))

    def curtailed_kw(self, source: str) -> float:
        """Return the must-take power that it has, and that is not used."""
        return self._sum(self._panel.curtailed_kw, self._target(source, NEEDS_SOURCE))

    def demand_kw(self, load: str) -> float:
        """Return what the scenario says that it asks for, whatever a command says."""
        return self._sum(self._panel.offered_kw, self._target(load, NEEDS_LOAD))

    def unserved_kw(self, load: str) -> float:
        """Return the part of its demand that is shed now."""
        panel = self._panel
        return panel.unserved_kw[panel.load_point[self._target(load, NEEDS_LOAD)]]

    def total_demand_kw(self) -> float:
        """Return the sum of `demand_kw` over all loads."""
        kw = 0.0
        for target in range(len(self._panel.kind)):
            if self._panel.kind[target] & p.LOAD:
                kw += self._sum(self._panel.offered_kw, target)
        return kw

    def total_unserved_kw(self) -> float:
        """Return the demand that is shed now, of all loads together."""
        return self._panel.unserved_kw[0]

    def is_islanded(self, name: str) -> bool:
        """Tell whether no working grid is joined to it."""
        return self._sum(self._panel.is_islanded, self._target(name, NEEDS_NODE)) > 0

    def set_limit(self, name: str, kw: float) -> None:
        """Limit what a source or a store gives, or what a link carries. The lowest limit holds."""
        self._command(p.LIMIT, self._target(name, NEEDS_CARRIER), ALL, kw, math.inf)

    def set_charge_limit(self, store: str, kw: float) -> None:
        """Limit what it takes. The lowest limit holds."""
        self._command(p.CHARGE_LIMIT, self._target(store, NEEDS_STORE), ALL, kw, math.inf)

    def set_demand(self, load: str, kw: float) -> None:
        """Replace its demand, but for its own outages. Only what is not served of this is lost."""
        self._target(load, NEEDS_LOAD)
        self._command(p.DEMAND, self._target(load, NEEDS_CERTAIN_LOAD), ALL, kw, 1e30)

    def scale_demand(self, load: str, factor: float) -> None:
        """Multiply its demand, be that stated or set."""
        self._command(p.DEMAND_FACTOR, self._target(load, NEEDS_LOAD), ALL, factor, 1e12)

    def set_deferrable(self, load: str, kw: float) -> None:
        """Have up to this much of its demand served after all loads, and be no loss of load."""
        self._command(p.DEFERRABLE, self._target(load, NEEDS_LOAD), ALL, kw, 1e30)

    def set_extra_demand(self, load: str, kw: float) -> None:
        """Ask for this beyond its demand, after all deferrable demand. It is no loss of load."""
        self._command(p.EXTRA_DEMAND, self._target(load, NEEDS_LOAD), ALL, kw, 1e30)

    def set_unserved(self, load: str, kw: float) -> None:
        """Add to its loss of load, for a need that no supply can meet any more."""
        self._command(p.UNSERVED, self._target(load, NEEDS_LOAD), ALL, kw, 1e30)

    def deferred_kw(self, load: str) -> float:
        """Return the deferrable demand that is not served or, negative, the extra demand that is.

        Of several controllers, each is told its share, in proportion to what it has set.
        """
        panel = self._panel
        member = panel.first_member[self._target(load, NEEDS_LOAD)]
        kw = -panel.charging_kw[member]
        at = (p.DEFERRABLE if kw > 0 else p.EXTRA_DEMAND) * panel.row + member
        own_kw = panel.own_commands[panel.flags[p.ACTIVE] * len(panel.commands) + at]
        return kw * (own_kw / panel.commands[at]) if own_kw else 0.0

    def set_merit_order(self, name: str, rank: float) -> None:
        """Place a source or a store in the merit order. Lower ranks are used first.

        By default must-take sources have 0, stores above their reserve 1, grids 2, other sources 3,
        standby units 4, and stores otherwise 5. Load following has 3.5 for stores and 3.75 for
        engines, and the rule `Rank` places sources from 1.75 on.
        """
        self._command(p.MERIT, self._target(name, NEEDS_SUPPLY), ALL, rank, 1e6)

    def set_peak_limit(self, grid: str, kw: float) -> None:
        """Give what a grid supplies beyond this the rank 2.5, and let that charge no store.

        So the limit sheds no load, and starts no standby unit. The lowest limit holds.
        """
        self._command(p.PEAK, self._target(grid, NEEDS_GRID), ALL, kw, math.inf)

    def shave_peaks(self, store: str, is_on: bool) -> None:
        """Have it serve the loads before a grid passes its peak limit, whatever its reserve."""
        value = 0.0 if is_on else math.inf
        self._command(p.PEAK, self._target(store, NEEDS_STORE), ALL, value, math.inf)

    def release(self, name: str, copy: int = ALL) -> None:
        """Withdraw all of this controller's commands to a component, or to one of its copies."""
        target = self._number(name)
        kind = self._panel.kind[target]
        for row in range(len(p.NO_COMMAND)):
            if kind & (p.HAS_RATES if row >= p.FAILURE_RATE else p.NODE):
                self._set(row, target, copy, p.NO_COMMAND[row])

    # Storage.

    def soc(self, store: str) -> float:
        """Return its state of charge, as a share of `capacity_kwh`."""
        panel, target = self._panel, self._target(store, NEEDS_STORE)
        usable_kwh, least = self._usable_kwh(target), panel.min_soc[panel.first_member[target]]
        if usable_kwh == 0:
            return 0.0
        share = self._sum(panel.charge_kwh, target) / usable_kwh
        soc = 1.0 if share >= 1 else least + (1 - least) * share
        awaited = panel.awaited_soc[target]
        return awaited if abs(soc - awaited) < _SAME_SOC else soc

    def capacity_kwh(self, store: str) -> float:
        """Return what it holds when it is full, after any fade."""
        panel, target = self._panel, self._target(store, NEEDS_STORE)
        usable_kwh = self._usable_kwh(target)
        return usable_kwh / (1 - panel.min_soc[panel.first_member[target]]) if usable_kwh else 0.0

    def set_reserve(self, store: str, soc: float) -> None:
        """Do as the rule `Reserve` does. The highest reserve that any controller sets holds."""
        self._command(p.RESERVE, self._target(store, NEEDS_STORE), ALL, soc, 1.0)

    def set_min_soc(self, store: str, soc: float) -> None:
        """Have it count as empty at this state of charge, and below. The highest level holds."""
        self._command(p.MIN_SOC, self._target(store, NEEDS_STORE), ALL, soc, 1.0)

    def set_capacity(self, store: str, share: float) -> None:
        """Scale its energy to a share above 0. A charge that no longer fits is taken away."""
        target = self._target(store, NEEDS_STORE)
        if not share > 0:
            self._refuse(OUT_OF_RANGE, target)
        else:
            self._command(p.CAPACITY, target, ALL, share, 1e6)

    def add_energy(self, store: str, kwh: float) -> float:
        """Bring energy from outside the plant, or take it away. Return the part that fitted.

        The energy accounts show both.
        """
        panel, target = self._panel, self._target(store, NEEDS_STORE)
        if math.isnan(kwh):
            self._refuse(OUT_OF_RANGE, target)
            return 0.0
        held_kwh = self._sum(panel.charge_kwh, target)
        room_kwh = (self._usable_kwh(target) if kwh > 0 else 0.0) - held_kwh
        if abs(kwh) <= _SAME_SOC * self._usable_kwh(target) or room_kwh == 0:
            return 0.0
        share = min(kwh / room_kwh, 1.0)
        for member in range(panel.first_member[target], panel.first_member[target + 1]):
            end_kwh = self._member_kwh(member) if kwh > 0 else 0.0
            self._move(target, member, end_kwh - (1 - share) * (end_kwh - panel.charge_kwh[member]))
        return share * room_kwh

    # Failures and shocks.

    def copies(self, name: str) -> int:
        """Return its number of copies."""
        return self._panel.copies[self._number(name)]

    def availability(self, name: str, copy: int = ALL) -> float:
        """Return the share of its capacity that no failure, shock, switch or schedule has out."""
        panel, target = self._panel, self._number(name)
        share = self._sum(panel.working, target) / max(panel.copies[target], 1)
        if copy != ALL:
            first = panel.first_member[target]
            if panel.first_member[target + 1] - first < panel.copies[target]:
                self._refuse(COPIES_NOT_APART, target)
            share = panel.working[first + self._copy(target, copy)]
        dated = panel.in_service[target]
        return share if dated < 0 else share * self._series(dated)

    def is_active(self, shock: str) -> bool:
        """Tell whether a shock is under way."""
        return self._sum(self._panel.working, self._target(shock, NEEDS_SHOCK)) == 0

    def next_onset_h(self, shock: str) -> float:
        """Return when a shock next begins. That is a perfect forecast: act only on what is near."""
        panel = self._panel
        self._target(shock, NEEDS_SHOCK)
        target = self._target(shock, NEEDS_FORECAST)
        low, high = panel.first_onset[target], panel.end_onset[target]
        while low < high:
            middle = (low + high) // 2
            if panel.onsets_h[middle] <= self.now_h + p.SHORTEST_WAIT_H:
                low = middle + 1
            else:
                high = middle
        return panel.onsets_h[low] if low < panel.end_onset[target] else math.inf

    def down_since_h(self, name: str, copy: int) -> float:
        """Return when a copy failed, or infinity while it is up. It must be in `sets_rates_of`."""
        target = self._target(name, NEEDS_RATES)
        return self._panel.down_since_h[self._panel.first_clock[target] + self._copy(target, copy)]

    def set_failure_rate(self, name: str, factor: float, copy: int = ALL) -> None:
        """Multiply the speed at which it uses up its life. It must be in `sets_rates_of`."""
        self._command(p.FAILURE_RATE, self._target(name, NEEDS_RATES), copy, factor, 1e12)

    def set_repair_rate(self, name: str, factor: float, copy: int = ALL) -> None:
        """Multiply the speed of its repair. With 0 that waits. It must be in `sets_rates_of`."""
        self._command(p.REPAIR_RATE, self._target(name, NEEDS_RATES), copy, factor, 1e12)

    # Standby units.

    def is_running(self, unit: str, copy: int = ALL) -> bool:
        """Tell whether this copy runs, or any."""
        panel, target = self._panel, self._target(unit, NEEDS_STANDBY)
        if copy == ALL:
            return self._sum(panel.is_running, target) > 0
        return panel.is_running[panel.first_member[target] + self._copy(target, copy)] > 0

    def fuel_kwh(self, unit: str, copy: int = 0) -> float:
        """Return what a copy can still give at full load, from its fuel and its tank."""
        panel, target = self._panel, self._target(unit, NEEDS_STANDBY)
        if panel.copies[target] == 0:
            return 0.0
        return panel.fuel_kwh[panel.first_member[target] + self._copy(target, copy)]

    def start(self, unit: str, copy: int = ALL) -> None:
        """Give a start signal, needed or not. The start takes its delay, and may fail."""
        self._command(p.START, self._target(unit, NEEDS_STANDBY), copy, 1.0, 1.0)

    def stop(self, unit: str, copy: int = ALL) -> None:
        """Keep it stopped, needed or not. This overrules another controller's start."""
        self._command(p.START, self._target(unit, NEEDS_STANDBY), copy, 0.0, 1.0)

    def stand_down(self, unit: str, copy: int = ALL) -> None:
        """Keep it stopped, but only once any unit that starts in turn to relieve it is running."""
        self._command(p.START, self._target(unit, NEEDS_STANDBY), copy, p.STAND_DOWN, 1.0)

    def is_held(self, unit: str, copy: int) -> bool:
        """Tell whether any controller has stopped a copy, or stood it down."""
        panel, target = self._panel, self._target(unit, NEEDS_STANDBY)
        member = panel.first_member[target] + self._copy(target, copy)
        return panel.commands[p.START * panel.row + member] < 1

    # Indices and random numbers.

    def record(self, total: Total, amount: float) -> None:
        """Add to one of the controller's own indices."""
        if not math.isfinite(amount):
            self._refuse(NO_NUMBER, 0)
        self._panel.totals[self._handle(total)] += amount

    def random(self) -> float:
        """Draw a number between 0 and 1 from the controller's own stream."""
        state, at = self._panel.generators, p.GENERATOR_STATE * self._panel.flags[p.ACTIVE]
        first = (1403580 * state[at + 1] - 810728 * state[at]) % _FIRST_MODULUS
        second = (527612 * state[at + 5] - 1370589 * state[at + 3]) % _SECOND_MODULUS
        state[at], state[at + 1], state[at + 2] = state[at + 1], state[at + 2], first
        state[at + 3], state[at + 4], state[at + 5] = state[at + 4], state[at + 5], second
        return ((first - second - 1) % _FIRST_MODULUS + 1) / (_FIRST_MODULUS + 1)

    def exponential(self, mean: float) -> float:
        """Draw a number from the exponential distribution."""
        return -mean * math.log(self.random())

    def normal(self, mean: float, standard_deviation: float) -> float:
        """Draw a number from the normal distribution."""
        radius = math.sqrt(self.exponential(2.0))
        return mean + standard_deviation * radius * math.cos(2 * math.pi * self.random())

    # In Python a subclass looks names up, and raises errors at once.

    def _number(self, name: Any) -> int:
        return name

    def _handle(self, field: Any) -> int:
        return field[0]

    def _refuse(self, misuse: int, target: int) -> None:
        flags = self._panel.flags
        if not flags[p.MISUSE]:
            flags[p.MISUSE], flags[p.MISUSED] = misuse, target

    def _target(self, name: Any, need: int) -> int:
        target = self._number(name)
        if not self._panel.kind[target] & _KINDS[need]:
            self._refuse(need, target)
        return target

    def _copy(self, target: int, copy: int) -> int:
        if not 0 <= copy < self._panel.copies[target]:
            self._refuse(NO_SUCH_COPY, target)
            return 0
        return copy

    def _series(self, row: int) -> float:
        panel = self._panel
        return panel.series[row * panel.steps + panel.flags[p.STEP]]

    def _sum(self, by_member: Any, target: int) -> float:
        total, first_member = 0.0, self._panel.first_member
        for member in range(first_member[target], first_member[target + 1]):
            total += by_member[member]
        return total

    def _member_kwh(self, member: int) -> float:
        panel = self._panel
        return panel.usable_kwh[member] * panel.commands[p.CAPACITY * panel.row + member]

    def _usable_kwh(self, target: int) -> float:
        total, first_member = 0.0, self._panel.first_member
        for member in range(first_member[target], first_member[target + 1]):
            total += self._member_kwh(member)
        return total

    def _move(self, target: int, member: int, to_kwh: float) -> None:
        panel = self._panel
        change_kwh, panel.charge_kwh[member] = to_kwh - panel.charge_kwh[member], to_kwh
        panel.totals[panel.first_transfer + 2 * target + (change_kwh < 0)] += abs(change_kwh)
        panel.flags[p.HAS_MOVED_ENERGY] = 1

    def _command(self, row: int, target: int, copy: int, value: float, most: float) -> None:
        if not 0 <= value <= most:
            self._refuse(OUT_OF_RANGE, target)
        elif not self._panel.flags[p.MISUSE]:
            self._set(row, target, copy, float(value))

    def _set(self, row: int, target: int, copy: int, value: float) -> None:
        panel = self._panel
        first, end = panel.first_member[target], panel.first_member[target + 1]
        if row >= p.FAILURE_RATE:
            first, end = panel.first_clock[target], panel.first_clock[target] + panel.copies[target]
        if copy != ALL:
            first += self._copy(target, copy)
            end = first + 1
        size = len(panel.commands)
        for place in range(first, end):
            at = row * panel.row + place
            if panel.own_commands[panel.flags[p.ACTIVE] * size + at] != value:
                panel.own_commands[panel.flags[p.ACTIVE] * size + at] = value
                self._combine(row, at)
            if row == p.CAPACITY and panel.charge_kwh[place] > self._member_kwh(place):
                self._move(target, place, self._member_kwh(place))

    def _combine(self, row: int, at: int) -> None:
        """Factors multiply, and amounts add up. Otherwise the most cautious command holds."""
        panel, value = self._panel, p.NO_COMMAND[row]
        for own in range(at, len(panel.own_commands), len(panel.commands)):
            if p.NO_COMMAND[row] == 1:
                value *= panel.own_commands[own]
            elif p.NO_COMMAND[row] == 0:
                value += panel.own_commands[own]
            elif p.NO_COMMAND[row] < 0:
                value = max(value, panel.own_commands[own])
            else:
                value = min(value, panel.own_commands[own])
        panel.commands[at] = value


class SimpySite(Site, abc.ABC):
    """What `run` is given: a site that also makes events to wait for."""

    @abc.abstractmethod
    def until(self, condition: Callable[[], bool]) -> simpy.Event:
        """Return an event for the first change of the plant after which this holds, or for now."""

    @abc.abstractmethod
    def soc_reaches(self, store: str, soc: float) -> simpy.Event:
        """Return an event for the instant at which a store gets to this level, from either side."""

    @abc.abstractmethod
    def warning(self, shock: str, hours: float) -> simpy.Event:
        """Return an event for so many hours before a shock next begins, or for now if later."""
