"""Operating points that were worked out before, by the plant's state and the row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.dispatch.flow import TOLERANCE
from firmgrid.dispatch.operation import operate
from firmgrid.dispatch.site import CALLED, GAIN, ROW, SETTING, Site
from firmgrid.kernels.compiling import inlined_kernel, kernel
from firmgrid.simulation.ledger.present import KEY, Present
from firmgrid.simulation.ledger.tables import Tables


class Memo(NamedTuple):
    """A newer point takes an older one's slot."""

    key: Ints
    row: Ints
    is_calm: Ints
    """Whether all is served, with no call or counted fault, and full stores would stay full."""
    points: Floats
    given: Floats
    effort: Ints
    """Roughly the work since the ledger last paused, which a new point adds much to."""


def new_memo(site: Site, tables: Tables) -> Memo:
    slots = 2 ** min(16, max(8, 22 - site.width.bit_length()))
    return Memo(
        key=np.zeros(slots, dtype=np.int64),
        row=np.full(slots, -1, dtype=np.int64),
        is_calm=np.zeros(slots, dtype=np.int64),
        points=np.zeros(slots * site.width),
        given=np.zeros(len(tables.peak)),
        effort=np.zeros(1, dtype=np.int64),
    )


@inlined_kernel
def look_up(tables: Tables, site: Site, memo: Memo, present: Present, row: int) -> int:
    """Return the slot of the present state's point in a row."""
    key = present.gauge[KEY]
    slot = (key + row) & (len(memo.key) - 1)
    if memo.key[slot] != key or memo.row[slot] != row:
        memo.key[slot], memo.row[slot] = key, row
        _work_out(tables, site, memo, present.copies, present.mode, slot)
    return int(slot)


@inlined_kernel
def setting(tables: Tables, member: int, row: int) -> float:
    given = SETTING * len(tables.mode_tag) + member
    return float(tables.peak[given] * tables.shares[row * tables.columns + tables.column[given]])


@kernel
def _work_out(tables: Tables, site: Site, memo: Memo, copies: Ints, mode: Ints, slot: int) -> None:
    members, row, at = len(mode), memo.row[slot], slot * site.width
    memo.effort[0] += 8 * members
    for member in range(members):
        working = 0.0
        for state in range(tables.first_state[member], tables.first_state[member + 1]):
            working += copies[state] * tables.level[state]
        for position in range(tables.first_hold[member], tables.first_hold[member + 1]):
            if copies[tables.hold[position]]:
                working = 0.0
        for given in range(member, len(memo.given), members):
            share = tables.shares[row * tables.columns + tables.column[given]]
            if given < SETTING * members:
                share *= working
            memo.given[given] = share * tables.peak[given] if share else 0.0

    points, rows = memo.points, at + site.rows_at
    operate(site, memo.given, mode, points, at)
    is_calm = points[at] == 0 and not (len(site.on_grid_loads) and points[at + site.cut_at])
    for member in site.starters:
        is_calm = is_calm and not points[rows + ROW * member + CALLED]
    for store in range(len(site.stores)):
        gain_kw = points[rows + ROW * site.stores[store] + GAIN]
        leak_kw = site.leak_per_h[store] * (site.floor_kwh[store] + site.usable_kwh[store])
        is_calm = is_calm and gain_kw >= leak_kw * (1 - TOLERANCE)
    memo.is_calm[slot] = is_calm
