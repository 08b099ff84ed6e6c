"""The primal simplex method with bounds, on a dense tableau that holds only the nonbasic columns.

A row gives the change of a basic variable for a unit change of each nonbasic one. The method begins
at any feasible point, so a nonbasic variable may lie between its bounds. Objectives are taken one
after another, each on the face on which those before it are at their best.

Source: the bounded simplex method, Chvátal (1983). See docs/theory/methods.md.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.calls import from_start
from firmgrid.kernels.marks import inlined_kernel, kernel

ROWS, COLUMNS, STRIDE = range(3)
ZERO = 1e-9
"""Entries and reduced costs below this are rounding."""
_MOST_STALLS = 30


class Tableau(NamedTuple):
    size: Ints
    entries: Floats
    basic: Ints
    nonbasic: Ints
    reduced_cost: Floats
    pivot_row: Floats
    pivot_column: Floats
    """Copies. A loop over the rows uses vectors only if what it adds to them lies apart."""
    rounding: Floats
    """One number: values that differ by less are the same."""

    # By variable. Those of the problem come first, then a slack for each, and last a common level.
    value: Floats
    low: Floats
    high: Floats
    gain: Floats
    """Its weight in the next objective."""
    scale: Floats
    """If it is to be levelled, what its distance from `origin` is a share of."""
    origin: Floats


def new_tableau(variables: int, rows: int, columns: int) -> Tableau:
    by_variable = (np.zeros(2 * variables + 1) for _ in range(6))
    return Tableau(
        np.zeros(STRIDE + 1, dtype=np.int64),
        np.zeros(rows * columns),
        np.zeros(rows, dtype=np.int64),
        np.zeros(columns, dtype=np.int64),
        np.zeros(columns),
        np.zeros(columns),
        np.zeros(rows),
        np.zeros(1),
        *by_variable,
    )


@inlined_kernel
def add_to_row(entries: Floats, first: int, times: float, row: Floats, columns: int) -> None:
    for column in range(columns):
        entries[from_start(first + column)] += times * row[column]


@kernel
def maximise(tableau: Tableau) -> None:
    """Maximise the objective that `gain` holds, and clear that."""
    _shrink(tableau)
    rows, columns, stride = tableau.size[ROWS], tableau.size[COLUMNS], tableau.size[STRIDE]
    cost, gain, stalls = tableau.reduced_cost, tableau.gain, 0
    for column in range(columns):
        cost[column] = gain[tableau.nonbasic[column]]
    for row in range(rows):
        weight = gain[tableau.basic[row]]
        for column in range(columns if weight else 0):
            cost[column] += weight * tableau.entries[from_start(row * stride + column)]
    for variable in range(len(gain)):
        gain[variable] = 0.0
    while True:
        # Bland's rule is slow, but never cycles.
        column = _entering(tableau, stalls > _MOST_STALLS)
        if column < 0:
            return
        stalls = 0 if _advance(tableau, column, stalls > _MOST_STALLS) else stalls + 1


@kernel
def _shrink(tableau: Tableau) -> None:
    """Drop the columns of fixed variables, and the rows of free ones that only levelling needed."""
    size, entries, stride = tableau.size, tableau.entries, tableau.size[STRIDE]
    for row in range(size[ROWS] - 1, -1, -1):
        variable = tableau.basic[row]
        is_spent = tableau.low[variable] == -math.inf and not tableau.gain[variable]
        if is_spent and variable >= len(tableau.value) // 2:
            size[ROWS] -= 1
            tableau.basic[row] = tableau.basic[size[ROWS]]
            for column in range(size[COLUMNS]):
                entries[row * stride + column] = entries[size[ROWS] * stride + column]
    for column in range(size[COLUMNS] - 1, -1, -1):
        variable = tableau.nonbasic[column]
        if tableau.low[variable] == tableau.high[variable]:
            size[COLUMNS] -= 1
            tableau.nonbasic[column] = tableau.nonbasic[size[COLUMNS]]
            for row in range(size[ROWS]):
                entries[row * stride + column] = entries[row * stride + size[COLUMNS]]


@inlined_kernel
def _entering(tableau: Tableau, by_number: bool) -> int:
    best, steepest = -1, ZERO
    for column in range(tableau.size[COLUMNS]):
        cost, variable = tableau.reduced_cost[column], tableau.nonbasic[column]
        bound = tableau.high[variable] if cost > 0 else tableau.low[variable]
        if abs(cost) > steepest and tableau.value[variable] != bound:
            if not by_number:
                best, steepest = column, abs(cost)
            elif best < 0 or variable < tableau.nonbasic[best]:
                best = column
    return best


@inlined_kernel
def _advance(tableau: Tableau, column: int, by_number: bool) -> bool:
    """Move a nonbasic variable until it or a basic one is at a bound. Tell whether it moved."""
    rows = tableau.size[ROWS]
    stride = tableau.size[STRIDE]
    value = tableau.value
    basic = tableau.basic
    entering, sign = tableau.nonbasic[column], math.copysign(1.0, tableau.reduced_cost[column])
    bound = tableau.high[entering] if sign > 0 else tableau.low[entering]
    step, leaving, steepest = abs(bound - value[entering]), -1, 1.0
    rounding, rates = tableau.rounding[0], tableau.pivot_column
    for row in range(rows):
        rates[row] = tableau.entries[from_start(row * stride + column)]
    for row in range(rows):
        rate, variable = sign * rates[row], basic[row]
        if abs(rate) > ZERO:
            limit = tableau.high[variable] if rate > 0 else tableau.low[variable]
            room = max((limit - value[variable]) / rate, 0.0)
            if room < math.inf and room <= step + rounding:
                is_first = leaving < 0 or variable < basic[leaving]
                if room < step - rounding or (is_first if by_number else abs(rate) > steepest):
                    step, leaving, steepest = room, row, abs(rate)
    if step == math.inf:  # No objective is unbounded, so this reduced cost is rounding.
        tableau.reduced_cost[column] = 0.0
        return False
    for row in range(rows if step else 0):
        value[basic[row]] += sign * step * rates[row]
    if leaving < 0:
        value[entering] = bound
        return True
    rises = sign * rates[leaving] > 0
    value[entering] += sign * step
    value[basic[leaving]] = (tableau.high if rises else tableau.low)[basic[leaving]]
    _pivot(tableau, leaving, column)
    return bool(step > rounding)


@inlined_kernel
def _pivot(tableau: Tableau, row: int, column: int) -> None:
    entries, columns, stride = tableau.entries, tableau.size[COLUMNS], tableau.size[STRIDE]
    first, cost, pivot_row = row * stride, tableau.reduced_cost, tableau.pivot_row
    inverse, entries[first + column] = -1 / entries[first + column], -1.0
    for each in range(columns):
        entries[from_start(first + each)] *= inverse
        pivot_row[each] = entries[from_start(first + each)]
    for other in range(tableau.size[ROWS]):
        times = tableau.pivot_column[other]
        if other != row:
            if abs(times) > 1e-14:
                add_to_row(entries, other * stride, times, pivot_row, columns)
                entries[from_start(other * stride + column)] = times * pivot_row[column]
            else:
                entries[from_start(other * stride + column)] = 0.0
    times, cost[column] = cost[column], 0.0
    add_to_row(cost, 0, times, pivot_row, columns)
    tableau.basic[row], tableau.nonbasic[column] = tableau.nonbasic[column], tableau.basic[row]


@inlined_kernel
def fix(tableau: Tableau, variable: int) -> None:
    tableau.low[variable] = tableau.high[variable] = tableau.value[variable]


@kernel
def stay_optimal(tableau: Tableau) -> None:
    """Fix all that would worsen the last objective."""
    for column in range(tableau.size[COLUMNS]):
        if abs(tableau.reduced_cost[column]) > ZERO:
            fix(tableau, tableau.nonbasic[column])


@kernel
def can_move(tableau: Tableau, variable: int) -> bool:
    """Tell whether anything that is not fixed bears on a variable."""
    if tableau.low[variable] == tableau.high[variable]:
        return False
    for row in range(tableau.size[ROWS]):
        if tableau.basic[row] == variable:
            for column in range(tableau.size[COLUMNS]):
                other = tableau.nonbasic[column]
                entry = tableau.entries[row * tableau.size[STRIDE] + column]
                if abs(entry) > ZERO and tableau.low[other] < tableau.high[other]:
                    return True
            return False
    return True


@kernel
def level(tableau: Tableau, first: int, end: int) -> None:
    """Of the variables with a `scale`, make the least share as large as possible, then the next.

    Each gets a row for how far it is above a common level. They end fixed, with no scale.
    """
    size, scale, value, slacks = tableau.size, tableau.scale, tableau.value, len(tableau.value) // 2
    common, least, largest, rising = 2 * slacks, math.inf, 0.0, 0
    for variable in range(first, end):
        if scale[variable] and can_move(tableau, variable):
            least = min(least, (value[variable] - tableau.origin[variable]) / scale[variable])
            largest, rising = max(largest, abs(scale[variable])), rising + 1
        else:
            scale[variable] = 0.0
    if not rising:
        return
    own = size[COLUMNS]
    size[COLUMNS] += 1
    for row in range(size[ROWS]):
        tableau.entries[row * size[STRIDE] + own] = 0.0
    tableau.nonbasic[own], tableau.low[common], tableau.high[common] = common, -math.inf, math.inf
    for variable in range(first, end):
        if scale[variable]:
            sign, slack = math.copysign(1.0, scale[variable]), slacks + variable
            at = _add_row(tableau, slack, variable, sign)
            tableau.entries[at + own] = -abs(scale[variable]) / largest
            above = sign * (value[variable] - tableau.origin[variable] - least * scale[variable])
            value[slack], tableau.low[slack], tableau.high[slack] = max(above, 0.0), 0.0, math.inf
    while rising:
        tableau.gain[common] = 1.0
        maximise(tableau)
        before = rising
        for column in range(size[COLUMNS]):
            variable = tableau.nonbasic[column] - slacks
            if first <= variable < end and scale[variable] and tableau.reduced_cost[column] < -ZERO:
                fix(tableau, variable)
                scale[variable], tableau.low[slacks + variable], rising = 0.0, -math.inf, rising - 1
        if rising == before:  # Only by rounding.
            break
    for variable in range(first, end):
        scale[variable] = 0.0
    _shrink(tableau)  # The level is free, and so basic. Its row is of no more use.


@inlined_kernel
def _add_row(tableau: Tableau, new: int, variable: int, sign: float) -> int:
    """Add a basic variable that changes as another does, times a sign. Return its first entry."""
    rows, columns, stride = tableau.size[ROWS], tableau.size[COLUMNS], tableau.size[STRIDE]
    for column in range(columns):
        tableau.entries[rows * stride + column] = sign * (tableau.nonbasic[column] == variable)
    for row in range(rows):
        if tableau.basic[row] == variable:
            for column in range(columns):
                entry = tableau.entries[from_start(row * stride + column)]
                tableau.entries[from_start(rows * stride + column)] = sign * entry
    tableau.basic[rows], tableau.size[ROWS] = new, rows + 1
    return int(rows * stride)
