"""What kernels may call beyond Python's own functions. `functions.py` has the machine code."""

from __future__ import annotations

from typing import Any


def call_through(address: Any, shared: Any, memory: Any, offset: int, number: float) -> int:
    """Call the function at an address, with the record at an offset, `shared` and a number.

    In Python the address is a function that knows the rest.
    """
    return int(address(number))


def from_start(index: int) -> int:
    """Promise that an index is not negative, which spares a hot loop the test for that."""
    return index


def independent(count: int) -> range:
    """Promise that no round of a loop touches what another writes, so that it can use vectors."""
    return range(count)


def quotient(dividend: float, divisor: float) -> float:
    """Promise that a divisor is not zero. A loop that tests for that cannot use vectors."""
    return dividend / divisor
