"""Machine code gives what Python gives, to the last bit, and what it cannot do is refused."""

import copy
import itertools
import math
from typing import NamedTuple

import numpy as np
import pytest

from firmgrid.arrays import Floats, Ints
from firmgrid.kernels.calls import independent
from firmgrid.kernels.compiling import by_reference, compiled
from firmgrid.kernels.marks import entry_kernel, inlined_kernel, kernel

WHOLE = [-(2**31), -7, -3, -1, 0, 1, 2, 3, 7, 2**31 - 1]
REAL = [-1e9, -7.5, -1.0, -0.1, -0.0, 0.0, 1e-300, 0.1, 0.3, 1.0, 2.5, 8760.0, 1e9]
LIMIT = 3


@kernel
def on_whole_numbers(a, b, out):
    out[0], out[1], out[2], out[3] = a + b, a - b, a * b, -a
    out[4], out[5], out[6], out[7] = a & b, a | b, a ^ b, ~a
    out[8], out[9], out[10], out[11] = a >> 2, a << 3, abs(a), min(a, b, LIMIT)
    out[12], out[13], out[14], out[15] = a and b, a or b, not a, -3 <= a < b
    out[16], out[17] = a in (b, 1), (a > 0) + (b > 0) - (a == b) * 2
    if b:
        out[18], out[19] = a // b, a % b
        out[20], out[21] = divmod(a, b)


@kernel
def on_floats(a, b, out):
    out[0], out[1], out[2], out[3] = a + b, a - b, a * b + a, -a
    out[4], out[5], out[6], out[7] = min(a, b), max(a, b), abs(a), math.copysign(a, b)
    out[8], out[9], out[10], out[11] = int(a), math.floor(a), math.ceil(a), a if a > b else 1
    out[12], out[13], out[14], out[15] = a and b, a or b, not a, a != b
    out[16], out[17] = math.frexp(a)
    out[18], out[19] = math.sqrt(abs(a)), math.log1p(abs(a)) + math.log(1 + abs(b))
    out[20], out[21] = math.exp(-abs(a)), math.expm1(-abs(a))
    if abs(b) > 1e-9:
        out[22], out[23], out[24] = a / b, a // b + 0.0, a % b + 0.0


@kernel
def at_the_extremes(a, b, out):
    out[0], out[1], out[2], out[3] = min(a, b), max(a, b), a < b, a <= b
    out[4], out[5], out[6], out[7] = a == b, a != b, a >= b, bool(a)


@pytest.mark.parametrize(
    ("function", "numbers", "kind"),
    [
        (on_whole_numbers, WHOLE, np.int64),
        (on_floats, REAL, np.float64),
        (at_the_extremes, [-math.inf, 0.0, 1.0, math.inf, math.nan], np.float64),
    ],
)
def test_arithmetic_is_pythons(function, numbers, kind):
    for a, b in itertools.product(numbers, repeat=2):
        expected, found = np.zeros((2, 25), dtype=kind)
        function(a, b, expected)
        compiled(function)(a, b, found)

        assert found.tobytes() == expected.tobytes(), (a, b)


@entry_kernel("a test", vectorises=True)
def add_roots(values: Floats, into: Floats) -> None:
    for at in independent(len(into)):
        into[at] += math.sqrt(values[at]) * 0.1 + values[at + 1]


@pytest.mark.parametrize("length", [0, 3, 8, 61])
def test_a_loop_of_independent_rounds_is_pythons(length):
    values, (expected, found) = np.random.default_rng(1).random(62), np.ones((2, length))

    add_roots(values, expected)
    compiled(add_roots)(values, found)

    assert found.tobytes() == expected.tobytes()


class Inner(NamedTuple):
    counts: Ints
    is_on: bool


class Outer(NamedTuple):
    scale: float
    inner: Inner
    rows: Floats


class Pair(NamedTuple):
    factor: float
    row: Floats


@inlined_kernel
def weighed(pair: Pair, position: int) -> tuple[int, float]:
    return position + 1, pair.factor * pair.row[position]


@kernel
def walk(data: Outer, step: int) -> float:
    total = 0
    for row in range(len(data.rows) - 1 if step < 0 else 0, -1 if step < 0 else 3, step):
        position = -2
        while True:
            position, part = weighed(Pair(data.scale, data.rows[row]), position)
            if position == 1:
                continue
            total = total / 2 + part
            if position > 2:
                break
        for each in data.rows[row][1:-1]:
            total += each
        for place, sign in ((0, 1), (row, -1.5)):
            data.inner.counts[place] += int(sign * total) * data.inner.is_on
    return total


GRID = np.random.default_rng(1).random((8, 8)) * 100


@pytest.mark.parametrize("rows", [GRID[:3], GRID.T, GRID[::2, ::-2]], ids=["dense", "F", "strided"])
@pytest.mark.parametrize("step", [1, 2, -1])
def test_loops_tuples_and_arrays_of_any_layout_are_pythons(rows, step):
    data = Outer(2, Inner(np.zeros(16, dtype=np.int64)[::2], np.True_), rows)
    twin = copy.deepcopy(data)

    assert compiled(walk)(by_reference(data), step) == walk(twin, step)
    assert data.inner.counts.tolist() == twin.inner.counts.tolist() != [0] * 8


@kernel
def ratio(a, b):
    return a / b


@kernel
def with_ratio(a, b, c):
    return ratio(a, b) + a % c


@pytest.mark.parametrize("divisors", [(0, 1), (0.0, 1), (1, 0), (1, 0.0)])
def test_a_division_by_zero_is_raised(divisors):
    with pytest.raises(ZeroDivisionError):
        compiled(with_ratio)(1, *divisors)


@kernel
def allocates(numbers):
    return len([0] * 3)


@kernel
def truncates(numbers):
    numbers[0] = 0.5


@kernel
def calls_another(numbers):
    return sum(numbers)


@kernel
def changes_kind(numbers):
    numbers = 1
    return numbers + 1


@kernel
def returns_its_own(numbers):
    return Pair(1.0, numbers)


@kernel
def takes_a_base(numbers):
    return math.log(8, 2)


@kernel
def reads_a_module(numbers):
    return copy.LIMIT


@pytest.mark.parametrize(
    "function",
    [
        allocates,
        truncates,
        calls_another,
        changes_kind,
        returns_its_own,
        takes_a_base,
        reads_a_module,
    ],
)
def test_what_cannot_be_compiled_is_refused_with_its_line(function):
    with pytest.raises(SyntaxError, match="cannot compile") as refusal:
        compiled(function)(np.zeros(1, dtype=np.int64))

    assert refusal.value.lineno == function.__code__.co_firstlineno + 2
