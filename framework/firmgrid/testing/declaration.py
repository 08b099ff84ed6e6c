"""Checks of how a class and its fields are declared."""

from __future__ import annotations

import copy
import inspect
import types
import typing
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar

import attrs

from firmgrid.errors import InputError
from firmgrid.model.record import _PLAIN, Reads, Record, _annotations, keys_of, stated
from firmgrid.testing.outcomes import fail

R = TypeVar("R", bound=Record)
_UNKNOWN = "no_such_key"


def docstring(example: Record) -> None:
    cls = type(example)
    if not (cls.__doc__ or "").strip():
        fail(
            f"{cls.__name__} has no docstring.",
            'Say in one line what it models. "firmgrid plugins" shows that line.',
        )


def immutable(example: Record) -> None:
    """Systems share their components, so one that changed would change them all."""
    cls = type(example)
    if "__attrs_attrs__" not in vars(cls):
        fail(f"{cls.__name__} is no attrs class of its own.", "Put @attrs.frozen above it.")
    for field in attrs.fields(cls):
        value = getattr(example, field.name, None)
        try:
            setattr(copy.copy(example), field.name, value)
        except AttributeError:
            continue
        fail(f'"{field.name}" of {cls.__name__} can be set.', "Use @attrs.frozen, as it is.")
    try:
        hash(example)
    except TypeError as error:
        fail(
            f"{cls.__name__} cannot be hashed: {error}.",
            "Use a tuple for a list, and declare a dict with attrs.field(hash=False).",
        )


def field_types(example: Record) -> None:
    """firmgrid passes on unread whatever has an annotation that it does not know."""
    for key, annotation in annotated_keys(type(example)).items():
        for unread in _unread_in(annotation):
            fail(
                f'firmgrid cannot read "{key}" of {type(example).__name__} as {unread}, so a '
                "scenario's value would not be checked.",
                "Annotate it with a type from firmgrid.plugin, such as Power or Reliability, or "
                "with int, float, bool, str, Literal[...], tuple[X, ...] or X | None.",
            )


def annotated_keys(cls: type[Record]) -> dict[str, Any]:
    hints = _annotations(cls)
    return {key: hints.get(field.name, Any) for key, field in keys_of(cls).items()}


def _unread_in(annotation: Any) -> Iterator[str]:
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    options = [each for each in inner if each not in (types.NoneType, ...)]
    if origin is Annotated:
        if not any(isinstance(mark, Reads) for mark in inner[1:]):
            yield from _unread_in(inner[0])
    elif origin is tuple or (origin in (typing.Union, types.UnionType) and len(options) == 1):
        for option in options:
            yield from _unread_in(option)
    elif origin is dict and inner[0] is str:
        yield from _unread_in(inner[1])
    elif not (origin is Literal or annotation in _PLAIN or _is_concrete_record(annotation)):
        yield annotation.__name__ if isinstance(annotation, type) else str(annotation)


def _is_concrete_record(annotation: Any) -> bool:
    is_record = isinstance(annotation, type) and issubclass(annotation, Record)
    return is_record and not inspect.isabstract(annotation)


def unknown_keys(example: Record) -> None:
    if not is_refused(example, _UNKNOWN, 1):
        fail(
            f'{type(example).__name__} does not refuse the key "{_UNKNOWN}" by name, so a '
            "misspelt key would pass.",
            "Leave the reading of arguments to firmgrid: define no metaclass.",
        )


def rebuilt(example: R, changes: Mapping[str, Any]) -> R:
    """Build a record again from what was stated, as `System.variant` does."""
    return type(example)(**{**stated(example), **changes})


def is_refused(example: Record, key: str, value: Any) -> bool:
    """Tell whether a value gives an `InputError` that names its key."""
    try:
        rebuilt(example, {key: value})
    except InputError as error:
        return any(fault.place[:1] == (key,) for fault in error.faults)
    return False
