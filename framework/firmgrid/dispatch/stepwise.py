"""Dispatch for ordinary Python code: one state and one time step at a time, with a cache."""

from __future__ import annotations

import bisect
import functools
import math
import operator
from typing import NamedTuple, TypeAlias

import numpy as np

from firmgrid.arrays import Floats, distinct_columns
from firmgrid.dispatch.full_links import LINES_IN_A_WORD
from firmgrid.dispatch.model import (
    AVAILABLE,
    CURTAILMENT,
    FLOW,
    GAIN,
    NEEDED,
    ROW,
    WASTE,
    build_dispatch_model,
    dispatch_inputs,
)
from firmgrid.dispatch.network import TOLERANCE, is_one_bus
from firmgrid.dispatch.operation import operate
from firmgrid.dispatch.start_signals import AT_ONCE
from firmgrid.kernels.eager import plain
from firmgrid.model.components.roles import Demand, Source
from firmgrid.model.control.panel import CAPACITY
from firmgrid.model.plant.plant import Plant

State: TypeAlias = tuple[tuple[float, ...], tuple[int, ...], tuple[float, ...]]
"""Each member's available copies, its mode as a store or a standby unit, and the commands."""

_CACHED = 2**16
_SCREENS = (512, 24, 4)
"""The numbers of time steps that are screened together, after the whole timeline."""


class Signals(NamedTuple):
    """What dispatch says to a standby unit."""

    is_needed: bool
    is_available: bool
    may_refuel: bool
    may_refuel_running: bool
    can_charge: list[bool]
    """For a generator in cycle charging, whether it can charge each store."""


class Flows(NamedTuple):
    unserved_kw: list[float]
    """Of the system, and then of each load."""
    is_off_grid: list[float]
    """In the same order, if grid outages are counted."""
    full_lines: list[int]
    """The places in `Plant.lines` of those that are full."""
    output_kw: list[float]
    """By member, and negative where it takes power."""
    curtailed_kw: list[float]
    charging_kw: list[float]
    """By member, what its flow adds to its charge."""
    wasted_kw: list[float]
    """What an engine dumps, and a link's no-load loss."""
    signals: list[Signals]
    """By standby unit."""
    is_recharging: list[float]
    """By member, whether an empty store is to charge before it gives power again."""
    offered_kw: list[float]
    is_islanded: list[float]
    """These two are by member, and only for controllers."""


class _Margin(NamedTuple):
    """On one bus, the capacity that is available need only cover the net demand."""

    unit_kw: list[float]
    """By member, the power of one copy, if that is constant."""
    net_demand_kw: Floats
    peak_kw: float


def _one_bus_margin(plant: Plant) -> _Margin | None:
    """There is none if a source whose power varies can also be out, or if a demand is random."""
    unit_kw, net_demand_kw = [], plant.total_demand_kw
    exposed = {*plant.switchables, *(name for cause in plant.causes for name in cause.factors)}
    if plant.scaled_loads:
        return None
    for node in plant.members:
        is_source = isinstance(node.role, Source)
        unit_kw.append(min(node.rating_kw, 1e30) * (is_source and not node.curve))
        if is_source and node.curve:
            if node.model.levels != (1.0,) or node.name in exposed:
                return None
            net_demand_kw = net_demand_kw - node.count * plant.capped_kw(node)
    return _Margin(unit_kw, net_demand_kw, float(net_demand_kw.max()))


class Dispatch:
    """Solves a plant's network. It keeps no state of the plant, only results."""

    def __init__(self, plant: Plant, tracks_flows: bool, counts_grid_outages: bool) -> None:
        self._model = model = plain(build_dispatch_model(plant, tracks_flows, counts_grid_outages))
        self._edges_h: list[float] = plant.edges_h.tolist()
        self._timeline_h = plant.timeline_h
        self._inputs = dispatch_inputs(plant)[: None if model.has_flows else len(plant.members)]
        self._curves = plant.curves
        self._rows = [entry.curve for entry in self._inputs]
        self._is_demand = [isinstance(node.role, Demand) for node in plant.members]
        self._is_demand *= len(self._inputs) // len(plant.members)
        firsts, kinds = distinct_columns(plant.curves)
        self._like_step = firsts[kinds].tolist()
        """For each time step, the first that has the same values."""
        self.can_screen = not (tracks_flows or model.with_island_mode or plant.is_never_at_rest)
        self._is_screened_at_worst = plant.is_screened_at_worst
        self._sizes_kwh = [*zip(model.stores, model.floor_kwh, model.usable_kwh, strict=True)]
        is_plain = not (model.has_flows or model.on_grid_loads or model.net.grid_following)
        is_plain = is_plain and not plant.grid_only
        self._margin = _one_bus_margin(plant) if is_plain and is_one_bus(model.net) else None
        self._flows = functools.lru_cache(_CACHED)(self._solve)
        self._is_adequate = functools.lru_cache(_CACHED)(self._screen)
        self._shares = functools.lru_cache(_CACHED)(self._worst_shares)

    def step_at(self, now_h: float) -> tuple[int, float]:
        """Return the time step of an instant, and when that ends."""
        rounds, within_h = divmod(now_h, self._timeline_h)
        step = min(bisect.bisect_right(self._edges_h, within_h), len(self._like_step)) - 1
        return step, rounds * self._timeline_h + self._edges_h[step + 1]

    def flows(self, state: State, step: int) -> Flows:
        return self._flows(state, self._like_step[step], self._like_step[step] + 1)

    def setpoint(self, member: int, step: int) -> float:
        """Return a store's reserve, as a state of charge."""
        entry = self._inputs[member - len(self._model.kw)]
        return entry.peak and entry.peak * float(self._curves[entry.curve, step])

    def adequate_until(self, state: State, now_h: float) -> float:
        """Return until when a plant with full stores is sure to be adequate, if it stays as it is.

        Time steps are screened in groups, each with its least supply and its highest demand.
        """
        if self._margin:
            return self._by_margin(self._margin, state[0], now_h)
        steps = len(self._like_step)
        if not self._is_screened_at_worst:
            return now_h
        if self._is_adequate(state, 0, steps):
            return math.inf
        step, end_h = self.step_at(now_h)
        for size in _SCREENS:
            end = min((step // size + 1) * size, steps)
            if size < steps and self._is_adequate(state, step // size * size, end):
                return end_h + self._edges_h[end] - self._edges_h[step + 1]
        return now_h

    def _by_margin(self, margin: _Margin, copies: tuple[float, ...], now_h: float) -> float:
        capacity_kw = sum(map(operator.mul, margin.unit_kw, copies))
        if capacity_kw >= margin.peak_kw:
            return math.inf
        step, end_h = self.step_at(now_h)
        is_short = margin.net_demand_kw[step:] > capacity_kw
        first = int(is_short.argmax())
        end = step + first if is_short[first] else len(self._like_step)
        return max(now_h, end_h + self._edges_h[end] - self._edges_h[step + 1])

    def _screen(self, state: State, first: int, end: int) -> bool:
        flows, model = self._solve(state, first, end), self._model
        if flows.unserved_kw[0] or any(flows.is_off_grid):
            return False
        return not any(signals.is_needed for signals in flows.signals) and all(
            flows.charging_kw[member] >= leak * (floor_kwh + kwh) * (1 - TOLERANCE)
            for member, leak, floor_kwh, kwh in zip(
                model.stores, model.leak_per_h, model.floor_kwh, model.usable_kwh, strict=True
            )
        )

    def _worst_shares(self, first: int, end: int) -> list[float]:
        curves = self._curves[:, first:end]
        least, most = curves.min(axis=1)[self._rows], curves.max(axis=1)[self._rows]
        shares: list[float] = np.where(self._is_demand, most, least).tolist()
        return shares

    def _solve(self, state: State, first: int, end: int) -> Flows:
        model, (copies, modes, commands) = self._model, state
        if commands:
            model.commands[:] = commands
            for store, (member, floor_kwh, usable_kwh) in enumerate(self._sizes_kwh):
                share = commands[CAPACITY * model.command_row + member]
                model.floor_kwh[store], model.usable_kwh[store] = (
                    share * floor_kwh,
                    share * usable_kwh,
                )
        scales = [*copies, *copies, *[1.0] * len(copies)]
        inputs = [
            share * scale * entry.peak if share and scale else 0.0
            for entry, share, scale in zip(
                self._inputs, self._shares(first, end), scales, strict=False
            )
        ]
        result = [0.0] * model.width
        operate(model, inputs, modes, result, 0)  # type: ignore[arg-type]
        rows, stores = result[model.rows_at : model.full_at], len(model.stores)
        readings = result[model.readings_at : model.triggers_at]
        triggers = result[model.triggers_at : model.refuel_at]
        refuelling = result[model.refuel_at : model.off_grid_at] or [0.0] * len(model.standby_units)
        return Flows(
            unserved_kw=result[: model.rows_at],
            is_off_grid=result[model.off_grid_at :],
            full_lines=[
                number * LINES_IN_A_WORD + bit
                for number, word in enumerate(result[model.full_at : model.readings_at])
                for bit in range(int(word).bit_length())
                if int(word) >> bit & 1
            ],
            output_kw=rows[FLOW::ROW],
            curtailed_kw=rows[CURTAILMENT::ROW],
            charging_kw=rows[GAIN::ROW],
            wasted_kw=rows[WASTE::ROW],
            is_recharging=rows[NEEDED::ROW],
            offered_kw=readings[: len(copies)],
            is_islanded=readings[len(copies) :],
            signals=[
                Signals(
                    is_needed=rows[ROW * member + NEEDED] > 0,
                    is_available=rows[ROW * member + AVAILABLE] > 0,
                    may_refuel=refuelling[n] > 0,
                    may_refuel_running=refuelling[n] == AT_ONCE,
                    can_charge=[flag > 0 for flag in triggers[n * stores : (n + 1) * stores]],
                )
                for n, member in enumerate(model.standby_units)
            ],
        )
