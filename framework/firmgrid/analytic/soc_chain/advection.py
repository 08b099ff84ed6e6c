"""Stepping the joint distribution of state and charge through time, by finite volumes.

The state of charge is cut into cells. A cell keeps its probability, and the mean and the variance
of the charge within it. It stands for a uniform distribution with those moments, called a *box*
(the second-moment method of advection). Boxes move by the exact amount and are cut anew. So energy
is conserved, a trickle drains as it should, and a charge that is certain stays certain.

Source: second-moment advection, Prather (1986). See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from firmgrid.analytic.soc_chain.matrices import AT_ONCE
from firmgrid.arrays import Floats, Ints, aligned_zeros
from firmgrid.dispatch.operation import decayed_h
from firmgrid.kernels.calls import from_start, independent, quotient
from firmgrid.kernels.marks import copy_into, entry_kernel, inlined_kernel, kernel

# A state's row begins with the probabilities of three certain charges, and that of the state. From
# `CELLS` on, it holds each cell's probability, then each one's first moment, then the second ones.
AT_FULL, AT_EMPTY, JUST_SPENT, ALL = range(4)
"""`JUST_SPENT` has reached empty at this very instant, and so has not yet shed any load."""
CELLS, MOMENTS = 8, 3
"""The processor takes eight numbers at a time, and soonest from a multiple of eight."""

ALL_H, EMPTY_H, EMPTIED, ALL_AT_END, EMPTY_AT_END, SPENT_AT_END, BLURRED_AT_END = range(7)
RECORDS = 7
"""What is recorded of each state: expected times, and then probabilities. The last is that of a box
which reaches down to empty, so that the grid cannot tell it from empty."""

_NOTHING = 1e-200


class SweepPlan(NamedTuple):
    """The period in pieces, each of equal steps. Charge is in shares of the usable energy."""

    kind: Ints
    hours: Floats
    steps: Ints
    step_matrix: Ints
    start_matrix: Ints
    """The matrix for the starts and stops as a piece begins, or -1."""
    reserve: Floats
    group: Ints
    """The pieces of a group are recorded together."""
    gain_per_h: Floats
    """By kind of segment, whether the charge is above the reserve, and state."""
    unserved_kw: Floats
    """By kind of segment, load point, whether the store is empty, and state."""
    leak_per_h: float
    floor: float
    rounding: float
    first_charge: float
    """What each period begins with, or -1."""

    # The matrices, one after another, by the state that is entered.
    first_entry: Ints
    source: Ints
    probability: Floats


class _Motion(NamedTuple):
    """How a charge moves in one step, in cells."""

    cells: int
    hours: float
    kept: float
    below: float
    above: float
    reserve: float
    rounding: float


@entry_kernel("the SOC Markov chain", vectorises=True)
def sweep(
    plan: SweepPlan,
    first: int,
    end: int,
    rows: Floats,
    spare: Floats,
    parts: Floats,
    record: Floats,
    records: Floats,
    unserved_kwh: Floats,
    shed_h: Floats,
    charges: Floats,
    after: Floats,
) -> None:
    """Go through a range of pieces. Those before zero are a warm-up, and are not recorded.

    `records` is by group, `unserved_kwh` by load point and state, and the system's `shed_h` by
    piece. `charges`, if it has rows, takes their sums. `after` takes the rows at the end.
    `spare`, `parts` and `record` are room to work in.
    """
    pieces, states = len(plan.kind), len(rows)
    for position in range(first, end):
        piece = position % pieces
        if piece == 0 and plan.first_charge >= 0:
            reset(rows, plan.first_charge)
        if plan.start_matrix[piece] >= 0:
            _mix(plan, plan.start_matrix[piece], rows, spare)
            rows, spare = spare, rows
        if position >= 0 and len(charges):
            for state in range(states):
                _add(rows[state], 1.0, charges[piece])
        _clear(record)

        # States change in the middle of each step, which makes the error of second order.
        steps = plan.steps[piece]
        for step in range(steps + 1):
            hours = plan.hours[piece] / steps * (1.0 if 0 < step < steps else 0.5)
            for state in range(states):
                if step:
                    record[EMPTIED * states + state] += rows[state][JUST_SPENT]
                row, into = rows[state], spare[state]
                record[ALL_H * states + state] += row[ALL] * hours
                empty_h, emptied = _drift(plan, piece, state, hours, row, parts, into)
                record[EMPTY_H * states + state] += empty_h
                record[EMPTIED * states + state] += emptied
            if step < steps:
                _mix(plan, plan.step_matrix[piece], spare, rows)
        rows, spare = spare, rows
        if position >= 0:
            _record_end(rows, record)
            _add(record, 1.0, records[plan.group[piece]])
            shed_h[piece] = _add_unserved(plan.unserved_kw[plan.kind[piece]], record, unserved_kwh)
    for state in range(states):
        copy_into(rows[state], after[state])


@kernel
def _record_end(rows: Floats, record: Floats) -> None:
    states = len(rows)
    for state in range(states):
        row = rows[state]
        record[ALL_AT_END * states + state] = row[ALL]
        record[EMPTY_AT_END * states + state] = row[AT_EMPTY]
        record[SPENT_AT_END * states + state] = row[JUST_SPENT]
        record[BLURRED_AT_END * states + state] = _blurred(row)


@kernel
def _add_unserved(unserved_kw: Floats, record: Floats, unserved_kwh: Floats) -> float:
    """Add a piece's energy not served, and return the system's time with a shortfall."""
    states, shed_h = len(unserved_kwh[0]), 0.0
    all_h = record[ALL_H * states : (ALL_H + 1) * states]
    empty_h = record[EMPTY_H * states : (EMPTY_H + 1) * states]
    for point in range(len(unserved_kw)):
        with_charge_kw, without_kw = unserved_kw[point][0], unserved_kw[point][1]
        own_kwh = unserved_kwh[point]
        for state in independent(states):
            charged_h = max(all_h[state] - empty_h[state], 0.0)
            own_kwh[state] += charged_h * with_charge_kw[state] + empty_h[state] * without_kw[state]
    for state in range(states):
        with_charge_h = max(all_h[state] - empty_h[state], 0.0) * (unserved_kw[0][0][state] > 0)
        shed_h += with_charge_h + empty_h[state] * (unserved_kw[0][1][state] > 0)
    return shed_h


def room_for_parts(rows: Floats) -> Floats:
    """Return room for each moment of the lower and upper parts of the cells, between zeros."""
    return aligned_zeros(2 * MOMENTS, 3 * _cells_in(rows[0]) + 2 * CELLS)


@kernel
def reset(rows: Floats, charge: float) -> None:
    """Give every state the same charge."""
    for state in range(len(rows)):
        row = rows[state]
        probability, cells = row[ALL], _cells_in(row)
        _clear(row)
        row[ALL] = probability
        if 0 < charge < 1:
            _put(row, cells, charge * cells, charge * cells, probability)
        else:
            row[AT_FULL if charge else AT_EMPTY] = probability


@kernel
def _mix(plan: SweepPlan, matrix: int, rows: Floats, into: Floats) -> None:
    """Four rows are added at a time, which spares most of the writing."""
    for state in range(len(rows)):
        sums, column = into[state], matrix * len(rows) + state
        _clear(sums)
        for entry in range(plan.first_entry[column], plan.first_entry[column + 1], AT_ONCE):
            (of_a, a), (of_b, b) = _term(plan, entry, rows), _term(plan, entry + 1, rows)
            (of_c, c), (of_d, d) = _term(plan, entry + 2, rows), _term(plan, entry + 3, rows)
            for at in independent(len(sums)):
                sums[at] = sums[at] + of_a * a[at] + of_b * b[at] + of_c * c[at] + of_d * d[at]


@inlined_kernel
def _term(plan: SweepPlan, entry: int, rows: Floats) -> tuple[float, Floats]:
    return plan.probability[from_start(entry)], rows[from_start(plan.source[from_start(entry)])]


@inlined_kernel
def _drift(
    plan: SweepPlan, piece: int, state: int, hours: float, row: Floats, parts: Floats, into: Floats
) -> tuple[float, float]:
    """Move one state's charge on. Return the time spent empty, and the probability that empties."""
    cells, gain_per_h = _cells_in(row), plan.gain_per_h[plan.kind[piece]]
    below, above = gain_per_h[0][state], gain_per_h[1][state]
    reserve, leak = plan.reserve[piece], plan.leak_per_h
    if reserve <= 0:
        below = above
    elif reserve >= 1:
        above = below
    moving_h = decayed_h(hours, leak)
    motion = _Motion(
        cells,
        hours,
        1 - leak * moving_h,
        (below - leak * plan.floor) * moving_h * cells,
        (above - leak * plan.floor) * moving_h * cells,
        reserve * cells,
        plan.rounding * cells,
    )
    empty_h = 0.0
    if motion.below != motion.above or motion.kept != 1:
        _clear(into)
        for cell in range(cells):
            empty_h += _move_cell(motion, cell, row, into)
    elif motion.below:
        empty_h = _shift(motion, row, parts, into)
    else:
        for place in independent(len(row)):
            into[place] = row[place]
        into[AT_FULL] = into[AT_EMPTY] = into[JUST_SPENT] = 0.0
    into[ALL], empty = row[ALL], row[AT_EMPTY] + row[JUST_SPENT]
    empty_h += _move(motion, float(cells), float(cells), row[AT_FULL], into)
    if motion.below > 0:
        _move(motion, 0.0, 0.0, empty, into)
        empty = 0.0
    emptied = into[AT_EMPTY]
    into[AT_EMPTY] += empty
    return empty_h + empty * hours, emptied


@inlined_kernel
def _move_cell(motion: _Motion, cell: int, row: Floats, into: Floats) -> float:
    """Move the box of one cell, and return as `_move` does."""
    at, cells = CELLS + cell, motion.cells
    if row[at] <= _NOTHING:
        return 0.0
    low, high = _box(row[at], row[at + cells], row[at + 2 * cells])
    return _move(motion, cell + low, cell + high, row[at], into)


@inlined_kernel
def _box(probability: float, first_moment: float, second_moment: float) -> tuple[float, float]:
    """Return where a cell's box begins and ends within it."""
    scale = quotient(1.0, max(probability, _NOTHING))
    mean = min(max(first_moment * scale, 0.0), 1.0)
    variance = second_moment * scale - mean * mean
    half = min(math.sqrt(3 * variance if variance > 1e-14 else 0.0), mean, 1 - mean)
    return mean - half, mean + half


@inlined_kernel
def _shift(motion: _Motion, row: Floats, parts: Floats, into: Floats) -> float:
    """Move all boxes alike, and return as `_move` does.

    The inner ones, which stay clear of empty and full, are each cut at the same place in the cell.
    """
    cells, by = motion.cells, motion.below
    whole = math.floor(min(max(by, -cells - 2.0), cells + 2.0))
    first = min(max(0, math.floor(motion.rounding) + 1 - whole), cells)
    end = max(first, min(cells, cells - 1 - whole))
    rest, margin = by - whole, cells + CELLS
    for cell in independent(cells):
        probability = row[from_start(CELLS + cell)]
        probability *= (first <= cell) & (cell < end) & (probability > _NOTHING)
        low, high = _box(
            probability,
            row[from_start(CELLS + cells + cell)],
            row[from_start(CELLS + 2 * cells + cell)],
        )
        low, high = low + rest, high + rest
        lower = probability * _share_under(1.0, low, high)
        _set_box(parts, 0, margin + cell, lower, min(low, 1.0), min(high, 1.0))
        upper = probability - lower
        _set_box(parts, MOMENTS, margin + cell, upper, max(low - 1, 0.0), max(high - 1, 0.0))
    for moment in range(MOMENTS):
        lowers, uppers = parts[moment], parts[MOMENTS + moment]
        for cell in independent(cells):
            at, to = margin + cell - whole, CELLS + moment * cells + cell
            into[from_start(to)] = lowers[from_start(at)] + uppers[from_start(at - 1)]

    into[AT_FULL] = into[AT_EMPTY] = into[JUST_SPENT] = empty_h = 0.0
    for place in range(cells - (end - first)):
        cell = place if place < first else place + end - first
        probability = row[from_start(CELLS + cell)]
        if cell + by > cells:
            into[AT_FULL] += probability
        elif cell + 1 + by < -motion.rounding:
            into[AT_EMPTY] += probability
            empty_h += (probability * (cell + by) + row[CELLS + cells + cell]) * motion.hours / by
        else:
            empty_h += _move_cell(motion, cell, row, into)
    return empty_h


@inlined_kernel
def _set_box(
    parts: Floats, first: int, at: int, probability: float, start: float, stop: float
) -> None:
    mean, mean_square = _moments(start, stop)
    parts[from_start(first)][from_start(at)] = probability
    parts[from_start(first + 1)][from_start(at)] = probability * mean
    parts[from_start(first + 2)][from_start(at)] = probability * mean_square


@inlined_kernel
def _moments(start: float, stop: float) -> tuple[float, float]:
    """Return the mean and the mean square of a uniform distribution."""
    return (start + stop) * 0.5, (start * start + start * stop + stop * stop) * (1 / 3)


@inlined_kernel
def _move(motion: _Motion, low: float, high: float, probability: float, into: Floats) -> float:
    """Move one box. Return its probability times the mean time that it spends empty."""
    if motion.below == motion.above:
        low, high = low * motion.kept + motion.below, high * motion.kept + motion.below
        if low > motion.rounding and high < motion.cells:
            _put(into, motion.cells, low, high, probability)
            return 0.0
        return _land(motion, low, high, probability, into)
    return _move_about_reserve(motion, low, high, probability, into)


@kernel
def _move_about_reserve(
    motion: _Motion, low: float, high: float, probability: float, into: Floats
) -> float:
    """What reaches the reserve goes on at the other side's speed, or stays if that leads back."""
    reserve, empty_h = motion.reserve, 0.0
    share_below = _share_under(reserve, low, high)
    for is_below in (True, False):
        part = probability * (share_below if is_below else 1 - share_below)
        if part > 0:
            own, other = (motion.below, motion.above) if is_below else (motion.above, motion.below)
            start, end = (low, min(high, reserve)) if is_below else (max(low, reserve), high)
            start, end = start * motion.kept + own, end * motion.kept + own
            under = _share_under(reserve, start, end)
            remains = under if is_below else 1 - under
            leaked = reserve * (1 - motion.kept)
            speed = max((other - leaked) / (own - leaked), 0.0) if own != leaked else 0.0
            for passes in (False, True):
                share = 1 - remains if passes else remains
                if share > 0:
                    lower = is_below != passes
                    a, b = (start, min(end, reserve)) if lower else (max(start, reserve), end)
                    if passes:
                        a, b = reserve + (a - reserve) * speed, reserve + (b - reserve) * speed
                    empty_h += _land(motion, a, b, part * share, into)
    return empty_h


@kernel
def _land(motion: _Motion, low: float, high: float, probability: float, into: Floats) -> float:
    """Put down a box that may reach past full or empty, and return as `_move` does."""
    if -motion.rounding <= low and high <= motion.rounding:
        into[JUST_SPENT] += probability
        return 0.0
    under, within = (
        _share_under(0.0, low, high),
        _share_under(motion.cells * (1 - 1e-15), low, high),
    )
    into[AT_FULL] += probability * (1 - within)
    if within > under:
        _put(
            into,
            motion.cells,
            max(low, 0.0),
            min(high, motion.cells),
            probability * (within - under),
        )
    if under == 0 or motion.below >= 0:
        into[JUST_SPENT] += probability * under
        return 0.0
    into[AT_EMPTY] += probability * under
    return probability * under * motion.hours * min((low + min(high, 0.0)) / 2 / motion.below, 1.0)


@inlined_kernel
def _share_under(level: float, low: float, high: float) -> float:
    return 1.0 if high <= level else 0.0 if low >= level else quotient(level - low, high - low)


@inlined_kernel
def _put(row: Floats, cells: int, low: float, high: float, probability: float) -> None:
    """Add a box to the moments of the cells that it covers."""
    cell = min(int(low), cells - 1)
    start, end = low - cell, high - cell
    while True:
        is_last = end <= 1 or cell == cells - 1
        stop = end if is_last else 1.0
        part = probability if is_last else probability * (1 - start) / (end - start)
        mean, mean_square = _moments(start, stop)
        row[from_start(CELLS + cell)] += part
        row[from_start(CELLS + cells + cell)] += part * mean
        row[from_start(CELLS + 2 * cells + cell)] += part * mean_square
        if is_last:
            return
        cell, start, end, probability = cell + 1, 0.0, end - 1, probability - part


@inlined_kernel
def _cells_in(row: Floats) -> int:
    return (len(row) - CELLS) // MOMENTS


@inlined_kernel
def _blurred(row: Floats) -> float:
    """Return the probability in the lowest cell, if its box is within half its width of empty."""
    if row[CELLS] <= _NOTHING:
        return 0.0
    mean = row[CELLS + _cells_in(row)] / row[CELLS]
    variance = row[CELLS + 2 * _cells_in(row)] / row[CELLS] - mean * mean
    return float(row[CELLS]) if mean * mean < 12 * variance else 0.0


@inlined_kernel
def _add(row: Floats, factor: float, into: Floats) -> None:
    for position in independent(len(row)):
        into[position] += factor * row[position]


@inlined_kernel
def _clear(row: Floats) -> None:
    for position in independent(len(row)):
        row[position] = 0.0
