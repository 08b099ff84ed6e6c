"""Calling a kernel as machine code."""

from __future__ import annotations

import copyreg
import ctypes
import functools
import inspect
import struct
import threading
from typing import Any, TypeVar, cast

from firmgrid.kernels.cache import announce, cache_folder, digest, not_kept
from firmgrid.kernels.code_files import intact_code, keep_code
from firmgrid.kernels.layout import (
    BOOL,
    FLOAT,
    INT,
    Packed,
    Record,
    Type,
    add_words,
    format_of,
    stated_numbers,
    stated_types,
)
from firmgrid.kernels.marks import APART, MARKS, F, Kernel

T = TypeVar("T")

_RESULTS = {BOOL: "?", INT: "q", FLOAT: "d"}
_LOADING = threading.Lock()
"""Two threads must not each load the code: the one that is dropped would take its address along."""
_loaded: dict[Kernel, dict[tuple[Type, ...], _Code]] = {}


@functools.cache
def compiled(entry: F) -> F:
    """Return a kernel as machine code, which is kept on disk from its first call on."""
    stated = [*map(stated_numbers(entry).get, inspect.signature(entry).parameters)]

    def call(*arguments: Any) -> Any:
        handed, words = [*map(by_reference, arguments)], list[Any]()
        types = tuple(add_words(*pair, words) for pair in zip(handed, stated, strict=True))
        return _code_of(entry, types)(words)

    return cast(F, call)


class _Code:
    """An entry kernel for arguments of certain types. It is loaded, or else compiled and kept."""

    def __init__(self, entry: Kernel, types: tuple[Type, ...]) -> None:
        from firmgrid.kernels.machine_code import BODY, ENTRY, Loaded

        folder, key = cache_folder(entry), digest(repr(types).encode())
        if not (kept := next(intact_code(folder, key), None)):
            kept = _compile(entry, types)
            try:
                keep_code(folder, key, kept)
            except OSError as error:
                not_kept(entry, error)
        self._result, self._code = kept[:1].decode(), Loaded(kept[1:])
        self._arguments = struct.Struct("".join(map(format_of, types)))
        signature = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_void_p)
        self._run = signature(self._code.address_of(ENTRY))
        self.address = self._code.address_of(BODY)

    def __call__(self, words: list[Any]) -> Any:
        if self._run(self._arguments.pack(*words), ctypes.byref(result := ctypes.c_int64())):
            raise ZeroDivisionError(
                "compiled code divided by zero, or lacked a result or a kernel apart"
            )
        return next(iter(struct.unpack_from(self._result, result)), None)


def is_loaded(entry: Kernel) -> bool:
    return bool(_loaded.get(entry))


def _code_of(entry: Kernel, types: tuple[Type, ...]) -> _Code:
    by_types = _loaded.setdefault(entry, {})
    if code := by_types.get(types):
        return code
    with _LOADING:
        return by_types.get(types) or by_types.setdefault(types, _Code(entry, types))


def _compile(entry: Kernel, types: tuple[Type, ...]) -> bytes:
    """Return the format of the result, in one byte, and then the object code."""
    from firmgrid.kernels.machine_code import object_code
    from firmgrid.kernels.translation import Translation

    announce(entry)
    found = Translation(entry, types)
    result = _RESULTS[cast(Any, found.returned)] if format_of(found.returned) else "x"
    return result.encode() + object_code(found.text, MARKS[entry].vectorises)


def by_reference(data: T) -> T:
    """Prepare a named tuple for compiled kernels. That is worth doing once for many calls."""
    if not isinstance(data, tuple):
        return data
    _link(data, (packed := Packed(data)).type)
    return cast(T, packed)


# Addresses hold only for the same arrays, in the same process.
copyreg.pickle(Packed, lambda packed: (by_reference, (packed.fields,)))


def _link(data: Any, kind: Record) -> None:
    """Enter the addresses of the kernels apart that a named tuple needs, and those within it."""
    for slot, (function, is_needed) in enumerate(APART.get(type(data), ())):
        if is_needed(data):
            data.code[slot] = _code_of(function, (kind, *stated_types(function)[:-1])).address
    for field, own in zip(data, kind.types, strict=True):
        if isinstance(own, Record):
            _link(field, own)
