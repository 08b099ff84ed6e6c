"""Kernels: functions written once, which run as plain Python or as machine code.

A kernel takes numbers, arrays and named tuples of those, and allocates nothing. Either way it does
the same arithmetic in the same order, and so gives the same bits.
"""

from __future__ import annotations

import ast
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar, get_type_hints

import numpy as np

from firmgrid.arrays import Ints

Kernel: TypeAlias = Callable[..., Any]
F = TypeVar("F", bound=Kernel)


class Mark(NamedTuple):
    is_inlined: bool = False
    title: str = ""
    vectorises: bool = False
    slot: int | None = None
    """For a kernel apart, where its first argument's `code` has its address."""


MARKS: dict[Kernel, Mark] = {}
APART: dict[type, list[tuple[Kernel, Callable[[Any], object]]]] = {}
"""By named tuple, the kernels apart that take it, each with the test of whether it is needed."""
_MOST_APART = 8


def kernel(function: F) -> F:
    """Mark a function as one that compiled code may call."""
    MARKS[function] = Mark()
    return function


def entry_kernel(title: str, vectorises: bool = False) -> Callable[[F], F]:
    """Mark a kernel that Python calls. A user is told its title while it is compiled.

    Vector instructions take longer to compile, and gain only in long, plain loops.
    """

    def mark(function: F) -> F:
        MARKS[function] = Mark(title=title, vectorises=vectorises)
        return function

    return mark


def kernel_apart(is_needed: Callable[[Any], object], vectorises: bool = False) -> Callable[[F], F]:
    """Mark a kernel that is compiled by itself, once for all callers, and only where it is needed.

    It takes a named tuple, and then numbers and flat arrays. Compiled callers find its address in
    that tuple's `code`.
    """

    def mark(function: F) -> F:
        of_its_data = APART.setdefault(next(iter(get_type_hints(function).values())), [])
        MARKS[function] = Mark(vectorises=vectorises, slot=len(of_its_data))
        of_its_data.append((function, is_needed))
        return function

    return mark


def room_for_code() -> Ints:
    """Return the field `code` of a named tuple that kernels apart take."""
    return np.zeros(_MOST_APART, dtype=np.int64)


def inlined_kernel(function: F) -> F:
    """Mark a kernel on a hot path, whose code is to stand in the place of each call."""
    MARKS[function] = Mark(is_inlined=True)
    return function


@kernel
def copy_into(source: Any, target: Any) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@functools.cache
def source_of(file: str) -> bytes:
    """Read a file once, so that code is kept under the digest of the text that it was made from."""
    return Path(file).read_bytes()


@functools.cache
def _definitions(file: str) -> dict[str, ast.FunctionDef]:
    found = ast.parse(source_of(file)).body
    return {node.name: node for node in found if isinstance(node, ast.FunctionDef)}


def definition_of(kernel: Kernel) -> ast.FunctionDef:
    return _definitions(inspect.getfile(kernel))[kernel.__name__]


class Reach(NamedTuple):
    kernels: list[Kernel]
    """Those that are compiled with an entry."""
    apart: set[Kernel]
    constants: list[str]
    """All else that goes into their code."""


@functools.cache
def reached_from(entry: Kernel) -> Reach:
    kernels, apart, constants = found = Reach([entry], set(), [])
    for function in kernels:
        for name in function.__code__.co_names:
            value = function.__globals__.get(name)
            if isinstance(value, int | float):
                constants.append(f"{name}={value!r}")
            elif isinstance(value, type) and issubclass(value, tuple):
                constants.append(f"{name}{value.__annotations__}")
            elif not inspect.isfunction(value) or value not in MARKS or value in kernels:
                continue
            elif MARKS[value].slot is None:
                kernels.append(value)
            else:
                apart.add(value)
                constants.append(f"{name}@{MARKS[value].slot}{value.__annotations__}")
    return found
