"""Going through all that a scenario states."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from firmgrid.errors import Place
from firmgrid.model.records.record import Record, stated
from firmgrid.model.series.series import Stated


def values_below(value: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Yield a value that has been read, and all that is stated below it, each with its place."""
    yield place, value
    if isinstance(value, Stated):
        value = value.spec
    if isinstance(value, Record):
        value = stated(value)
    if isinstance(value, Mapping | tuple | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from values_below(item, (*place, key))
