"""Annotations for fields that hold a series: a constant, inline values, or a file."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import Faults, InputError, show
from firmgrid.model import duration_curve
from firmgrid.model.fields import Duration, Power
from firmgrid.model.marks import Between, Reads, UnitOf
from firmgrid.model.reader import AnyReader, read_with
from firmgrid.model.record import Record, as_list, read
from firmgrid.model.series import Series, Steps
from firmgrid.readers.column import Column
from firmgrid.readers.csv_column import read_column
from firmgrid.units import ENERGY, POWER, parse_number, parse_unit

HIGHEST_PROFILE = 1.5
"""A source may outdo its rating a little. Beyond this, the values are not fractions."""


def _read_values(value: Any) -> Floats:
    if getattr(value, "ndim", 1) != 1:
        raise InputError("the values are a table", "Pass one column of it.")
    if getattr(getattr(getattr(value, "index", None), "dtype", None), "kind", "") == "M":
        raise InputError(
            "the dates of a pandas index are not read",
            "Pass its .to_numpy() if it starts with the period, or else save it as a CSV file.",
        )
    faults, numbers = Faults(), []
    for position, item in enumerate(as_list(value)):
        if isinstance(item, int | float) and not isinstance(item, bool) and abs(item) < 1e300:
            numbers.append(item)
        elif len(faults) < 5:
            with faults.under(position):
                numbers.append(parse_number(item))
    faults.raise_any()
    if not numbers:
        raise InputError("the list is empty", "Give at least one value.")
    return np.array(numbers, dtype=np.float64)


def _read_path(value: Any) -> Path:
    return Path(value if isinstance(value, os.PathLike) else read(str, value))


_Values: TypeAlias = Annotated[
    Floats, Reads(_read_values, "a list of numbers", "[40, 70, 100, 60]", (tuple[float, ...],))
]
_File: TypeAlias = Annotated[Path, Reads(_read_path, "a path", "meter.csv", (str,))]
_Unit: TypeAlias = Annotated[
    str,
    Reads(partial(read, str), "a unit of power or energy", "kW", (UnitOf((POWER, ENERGY)),)),
]


@attrs.frozen(kw_only=True, eq=False)
class SeriesSpec(Record):
    """A series as the user states it."""

    values: _Values | None = None
    """One for each step. They restart each period, and repeat to fill it. Or give a `file`."""
    file: _File | None = None
    """A CSV file, or one that `reader` takes. The path starts from the scenario's folder."""
    reader: AnyReader | None = None
    """A plugin's reader, for a file that is no plain table."""
    column: str | None = None
    """The heading of the column to read. Needed where the file has several of numbers."""
    unit: _Unit | None = None
    """Needed unless the header has one. An energy is per step. A profile takes none."""
    step: Duration | None = None
    """How long each value holds. Needed where there are no timestamps."""
    scale: float | None = None
    """Multiplies the values."""
    repeat: bool = False
    """Whether a file that is shorter than the period repeats to fill it."""

    @classmethod
    def _check_keys(cls, given: Collection[str], faults: Faults) -> None:
        if ("values" in given) == ("file" in given):
            faults.add('a series needs either "values" or "file"', "Give one of the two.")
        elif "values" in given:
            if "step" not in given:
                faults.add('"step" is missing', 'Say how long each value holds, as "step: 1 h".')
            for key in sorted({"column", "reader", "repeat"}.intersection(given)):
                faults.add(f'"{key}" is for a file', "Remove it.", key, in_key=True)


def _read_series(
    value: Any, size: Callable[[SeriesSpec, Column, float], float], top: float, signed: bool = False
) -> Steps:
    """Read stated values, and multiply them by the `size` of their unit."""
    spec: SeriesSpec = read(SeriesSpec, value)
    if spec.file is None:
        assert spec.values is not None
        column = Column(values=spec.values)
    elif spec.reader:
        column = read_with(spec.reader, spec.file, spec.column)
    else:
        column = read_column(spec.file, spec.column)
    step_h = _step_h(spec, column)
    scale = 1.0 if spec.scale is None else spec.scale
    with np.errstate(over="ignore", invalid="ignore"):
        values = column.values * (scale * size(spec, column, step_h)) + 0.0
    _check_range(spec, column, np.abs(values) if signed else values, top)
    values.flags.writeable = False
    label = "the list of values" if spec.file is None else str(spec.file)
    label += f' (column "{column.heading}")' * bool(column.heading)
    return Steps(label, spec, values, step_h, spec.repeat or spec.file is None, column.start)


def _step_h(spec: SeriesSpec, column: Column) -> float:
    if spec.step and column.step_h and not math.isclose(spec.step, column.step_h):
        raise InputError(
            f"the timestamps of {spec.file} are {column.step_h:g} h apart, not {spec.step!r}",
            'Remove "step": the timestamps give it.',
            "step",
        )
    if step_h := column.step_h or spec.step:
        return float(step_h)
    raise InputError(
        f'{spec.file} has no timestamps, and "step" is missing',
        'Say how long each row holds, as "step: 1 h".',
    )


def _check_range(spec: SeriesSpec, column: Column, values: Floats, top: float) -> None:
    if values.min() >= 0 and values.max() <= top:
        return
    row = int(values.argmin() if values.min() < 0 else values.argmax())
    line = f":{column.lines[row]}" if len(column.lines) > row else f", value {row + 1}"
    where = f"{spec.file}{line}: " if spec.file else ""
    place = () if spec.file else ("values", row)
    if values[row] < 0:
        remedy = 'Values cannot be negative. Mend it, or use "scale: -1" if all of them are.'
        raise InputError(
            f"{where}{column.values[row] * (spec.scale or 1):g} is negative", remedy, *place
        )
    if top == HIGHEST_PROFILE:
        raise InputError(
            f"{where}the profile reaches {values[row]:g}, and may not exceed {top}",
            'A profile holds fractions of the capacity. Add "scale": 0.01 for values in %, '
            "0.001 for W per kW.",
            *place,
        )
    raise InputError(f"{where}{column.values[row]:g} is too large", "Check the exponent.", *place)


def _kw_per_unit(spec: SeriesSpec, column: Column, step_h: float) -> float:
    unit = spec.unit or column.unit
    if unit is None:
        raise InputError('"unit" is missing', 'Say what the values are in, as "unit: kW".')
    faults = Faults()
    with faults.under("unit"):
        dimension, size = parse_unit(unit, POWER, ENERGY)
        if column.unit and parse_unit(column.unit, POWER, ENERGY) != (dimension, size):
            raise InputError(
                f"the header of {spec.file} says {column.unit}, not {unit}",
                'Remove "unit", or correct the header.',
            )
    faults.raise_any()
    return size / step_h if dimension is ENERGY else size


def _no_unit(spec: SeriesSpec, column: Column, step_h: float) -> float:
    if spec.unit is not None:
        raise InputError(
            "a profile holds fractions, and takes no unit",
            'Remove "unit". Use "scale" to turn the values into fractions.',
            "unit",
        )
    if column.unit and spec.scale is None:
        raise InputError(
            f"the header of {spec.file} says {column.unit}, and a profile holds fractions",
            'Add "scale": one over the capacity that the file is for, in that unit.',
        )
    return 1.0


def _refuse_bare_data(value: Any) -> None:
    if isinstance(value, os.PathLike) or str(value).lower().endswith((".csv", ".txt")):
        raise InputError("a file needs its key", f"Write {{file: {value}}}.")
    if not isinstance(value, str) and isinstance(value, Collection):
        raise InputError(
            "a list alone does not say how long each value holds",
            "Write {values: [...], step: 1 h}, with a unit unless it is a profile.",
        )


def _read_power_series(value: Any) -> Any:
    if isinstance(value, Series):
        return value
    if isinstance(value, duration_curve.DurationSpec) or (
        isinstance(value, Mapping) and any(key in value for key in duration_curve.KEYS)
    ):
        return duration_curve.read_duration_curve(value)
    if isinstance(value, Mapping):
        return _read_series(value, _kw_per_unit, 1e30)
    _refuse_bare_data(value)
    return read(Power, value)


def _read_profile(value: Any) -> Series | float:
    if isinstance(value, Series):
        return value
    if isinstance(value, Mapping):
        return _read_series(value, _no_unit, HIGHEST_PROFILE)
    _refuse_bare_data(value)
    if not 0 <= (share := parse_number(value)) <= HIGHEST_PROFILE:
        raise InputError(
            f"{show(value)} is not between 0 and {HIGHEST_PROFILE}",
            'Write a fraction, as 0.8 or "80 %".',
        )
    return share


def _as_they_are(spec: SeriesSpec, column: Column, step_h: float) -> float:
    if spec.unit is not None:
        remedy = 'Remove "unit". Use "scale" to reach the unit that the type asks for.'
        raise InputError("these are plain numbers, and take no unit", remedy, "unit")
    return 1.0


def _read_number_series(value: Any) -> Series | float:
    if isinstance(value, Series):
        return value
    if isinstance(value, Mapping):
        return _read_series(value, _as_they_are, 1e30, signed=True)
    _refuse_bare_data(value)
    return parse_number(value)


NumberSeries: TypeAlias = Annotated[
    Series | float,
    Reads(_read_number_series, "a number, or a `series` of numbers", "7.5", (float, SeriesSpec)),
]
PowerSeries: TypeAlias = Annotated[
    Series | float,
    Reads(
        _read_power_series,
        "a power, a `series` or a `duration_curve`",
        "100 kW",
        (Power, SeriesSpec, duration_curve.DurationSpec),
    ),
]
Profile: TypeAlias = Annotated[
    Series | float,
    Reads(
        _read_profile,
        f"a share up to {HIGHEST_PROFILE}, or a `series` of shares",
        "0.8",
        (Between(0, HIGHEST_PROFILE), SeriesSpec),
    ),
]
