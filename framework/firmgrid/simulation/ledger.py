"""The ledger: an engine tells it of each change of state, and it totals the loss of load.

These are kernels, so the rules for events and days stand here once for both engines.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.flow import dispatch
from firmgrid.dispatch.kernel import inlined_kernel, kernel
from firmgrid.dispatch.network import Network
from firmgrid.model.plant import Plant
from firmgrid.results.indices import ENERGY, EVENTS, HOURS, TOTALS
from firmgrid.simulation.tables import STRETCH, TAG_MASK, Tables, build_tables, network_of
from firmgrid.units import DAY_H

DAYS = len(TOTALS)
WIDTH = DAYS + 1
"""The totals of one account. The system has account 0, and the loads follow."""

_LOST, _KEY, _LAST_DAY = range(3)
_SERVED = -1


class Ledger(NamedTuple):
    tables: Tables
    network: Network
    least_spare: int

    copies: Ints
    """How many units are in each state."""
    gauge: Ints
    settled_h: Floats
    short: Ints
    """For each account, whether it was short at the instant before `settled_h`."""
    totals: Floats

    # Earlier dispatches, by the plant's state and the row. A newer one takes an older's slot.
    memo_key: Ints
    memo_row: Ints
    memo_kw: Floats
    """For each slot, the shortfall of each account."""
    kw: Floats
    unserved_kw: Floats


def new_ledger(plant: Plant) -> Ledger:
    network = network_of(plant)
    tables = build_tables(plant, network)
    accounts = len(plant.loads) + 1
    slots = 2 ** min(16, max(8, 22 - accounts.bit_length()))
    return Ledger(
        tables=tables,
        network=network,
        least_spare=int(tables.spare[tables.period_row]),
        copies=tables.resting.copy(),
        gauge=np.zeros(3, dtype=np.int64),
        settled_h=np.zeros(1),
        short=np.zeros(accounts, dtype=np.int64),
        totals=np.zeros(accounts * WIDTH),
        memo_key=np.zeros(slots, dtype=np.int64),
        memo_row=np.full(slots, -1, dtype=np.int64),
        memo_kw=np.zeros(slots * accounts),
        kw=np.zeros(len(plant.nodes)),
        unserved_kw=np.zeros(len(plant.loads)),
    )


@kernel
def begin(ledger: Ledger, states: Ints) -> None:
    """Start a block with no totals, and with the units in these states."""
    tables, gauge, copies = ledger.tables, ledger.gauge, ledger.copies
    for state in range(len(copies)):
        copies[state] = tables.resting[state]
    for unit in range(len(states)):
        copies[states[unit]] += 1
    gauge[_LOST], gauge[_KEY], gauge[_LAST_DAY] = 0, 0, -1
    for state in range(len(copies)):
        gauge[_LOST] += copies[state] * tables.loss[state]
    for unit in range(len(states)):
        gauge[_KEY] = (gauge[_KEY] + tables.tag[states[unit]]) & TAG_MASK
    ledger.settled_h[0] = 0.0
    for position in range(len(ledger.totals)):
        ledger.totals[position] = 0.0

    # A shortfall that is under way began before the block, and is not its event.
    found = _shortfall(ledger, tables.segment_row[len(tables.segment_row) - 1])
    for account in range(len(ledger.short)):
        ledger.short[account] = found != _SERVED and ledger.memo_kw[found + account] > 0


@inlined_kernel
def move(ledger: Ledger, now_h: float, old: int, new: int) -> None:
    """Take note that a unit goes from one state to another."""
    tables, gauge, copies = ledger.tables, ledger.gauge, ledger.copies
    if gauge[_LOST] > ledger.least_spare or ledger.short[0]:
        settle(ledger, now_h)
    ledger.settled_h[0] = now_h
    copies[old] -= 1
    copies[new] += 1
    gauge[_LOST] += tables.loss[new] - tables.loss[old]
    gauge[_KEY] = (gauge[_KEY] + tables.tag[new] - tables.tag[old]) & TAG_MASK


@inlined_kernel
def settle(ledger: Ledger, until_h: float) -> None:
    """Add up the time since the last change of state, skipping what is sure to be served."""
    tables, now_h = ledger.tables, ledger.settled_h[0]
    if until_h <= now_h:
        return
    if _is_sure(ledger, tables.period_row):
        _post(ledger, _SERVED, now_h, until_h)
        return

    segments = len(tables.segment_row)
    cycle = math.floor(now_h / tables.period_h)
    # This may be a segment too early. One that is over by now takes no time below.
    segment = tables.segment_near[int((now_h / tables.period_h - cycle) * segments)]
    doubtful = -1
    while now_h < until_h:
        stretch, following, found = segment // STRETCH, segment + 1, _SERVED
        if stretch != doubtful and _is_sure(ledger, tables.first_stretch_row + stretch):
            following = min((stretch + 1) * STRETCH, segments)
        else:
            doubtful = stretch
            found = _shortfall(ledger, tables.segment_row[segment])
        if following == segments:
            cycle, following = cycle + 1, 0
        end_h = min(cycle * tables.period_h + tables.edges_h[following], until_h)
        if end_h > now_h:
            if found != _SERVED or ledger.short[0]:
                _post(ledger, found, now_h, end_h)
            now_h = end_h
        segment = following


@inlined_kernel
def _post(ledger: Ledger, found: int, start_h: float, end_h: float) -> None:
    """Enter a span in which the shortfall does not change."""
    short, totals = ledger.short, ledger.totals
    if found == _SERVED:
        if short[0]:
            for account in range(len(short)):
                short[account] = 0
        return
    for account in range(len(short)):
        missing_kw = ledger.memo_kw[found + account]
        if missing_kw > 0:
            totals[account * WIDTH + HOURS] += end_h - start_h
            totals[account * WIDTH + ENERGY] += (end_h - start_h) * missing_kw
            totals[account * WIDTH + EVENTS] += 1 - short[account]
        short[account] = missing_kw > 0
    last_day = math.ceil(end_h / DAY_H) - 1
    totals[DAYS] += last_day - max(math.floor(start_h / DAY_H) - 1, ledger.gauge[_LAST_DAY])
    ledger.gauge[_LAST_DAY] = last_day


@inlined_kernel
def _is_sure(ledger: Ledger, row: int) -> bool:
    """Tell whether all is served in a row of worst values. If not, it still may be in fact."""
    if ledger.tables.one_bus:
        return bool(ledger.gauge[_LOST] <= ledger.tables.spare[row])
    return _shortfall(ledger, row) == _SERVED


@inlined_kernel
def _shortfall(ledger: Ledger, row: int) -> int:
    """Return where in `memo_kw` the present state's shortfalls in a row stand, or `_SERVED`."""
    gauge = ledger.gauge
    if gauge[_LOST] <= ledger.tables.spare[row]:
        return _SERVED
    slot = (gauge[_KEY] + row) & (len(ledger.memo_key) - 1)
    found = slot * len(ledger.short)
    if ledger.memo_key[slot] != gauge[_KEY] or ledger.memo_row[slot] != row:
        ledger.memo_key[slot], ledger.memo_row[slot] = gauge[_KEY], row
        _dispatch_into_memo(ledger, row, found)
    return int(found) if ledger.memo_kw[found] > 0 else _SERVED


@kernel
def _dispatch_into_memo(ledger: Ledger, row: int, found: int) -> None:
    tables, copies = ledger.tables, ledger.copies
    for node in range(len(ledger.kw)):
        share = 0.0
        for state in range(tables.first_state[node], tables.first_state[node + 1]):
            share += copies[state] * tables.level[state]
        for position in range(tables.first_hold[node], tables.first_hold[node + 1]):
            if copies[tables.hold[position]]:
                share = 0.0
        share *= tables.shares[row * tables.columns + tables.column[node]]
        ledger.kw[node] = share * tables.rating_kw[node] if share else 0.0

    dispatch(ledger.network, ledger.kw, ledger.unserved_kw)
    total_kw = 0.0
    for load in range(len(ledger.unserved_kw)):
        ledger.memo_kw[found + 1 + load] = ledger.unserved_kw[load]
        total_kw += ledger.unserved_kw[load]
    ledger.memo_kw[found] = total_kw
