"""A series as the user states it, and the column of values that this leads to."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import InputError, Problems, show
from firmgrid.model.records.fields import Duration, Power, YearlyEnergy
from firmgrid.model.records.metadata import FieldParser, UnitOf
from firmgrid.model.records.record import as_list, keys_of, read
from firmgrid.model.series.reader import AnyReader, FileFormat, formats_for, read_with
from firmgrid.model.series.table_spec import LOCAL, Block, File, TableSpec, Zone
from firmgrid.notes import Note
from firmgrid.progress import reading
from firmgrid.readers.column import Column
from firmgrid.readers.layout import Filling, Stamps
from firmgrid.readers.series import frames
from firmgrid.readers.series.file import read_column, summed
from firmgrid.readers.series.steps import in_whole_days
from firmgrid.readers.tables.header import folded
from firmgrid.units import (
    ENERGY,
    POWER,
    RATE,
    RATE_PER_LENGTH,
    SPEED,
    has_no_unit,
    parse_number,
    spell_time,
)

_OF_ANY_SERIES = {"unit", "step", "scale", "peak", "yearly_energy", "negative"}
_OF_READINGS = {"repeat", "timezone", "stamps", "gaps", "cumulative"}


def _plain_value(item: Any) -> float:
    try:
        return parse_number(item)
    except InputError:
        remedy = 'Write numbers alone, and state their unit once, as "unit: kW".'
        raise InputError(f"{show(item)} is not a plain number", remedy) from None


def _read_values(value: Any) -> Any:
    if getattr(value, "ndim", 1) != 1:
        raise InputError("the values are a table", "Pass one column of it.")
    if frames.is_pandas(value):
        return value.copy()
    problems, numbers = Problems(), []
    for position, item in enumerate(as_list(value)):
        if isinstance(item, int | float) and not isinstance(item, bool) and abs(item) < 1e300:
            numbers.append(item)
        elif len(problems) < 5:
            with problems.under(position):
                numbers.append(_plain_value(item))
    problems.raise_any()
    if not numbers:
        raise InputError("the list is empty", "Give at least one value.")
    return np.array(numbers, dtype=np.float64)


def _read_peak(value: Any) -> Any:
    return parse_number(value) if has_no_unit(value) else read(Power, value)


def _read_headings(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return read(str, value)
    names = read(tuple[str, ...], value)
    if not names or len({*map(folded, names)}) < len(names):
        cause = "a column is named twice" if names else "the list is empty"
        raise InputError(cause, 'Name each column once. The second of one name is "NAME (2)".')
    return names


_Headings: TypeAlias = Annotated[
    str | tuple[str, ...],
    FieldParser(_read_headings, "a heading, or several", "Load", (str, tuple[str, ...])),
]
_Values: TypeAlias = Annotated[
    Floats,
    FieldParser(_read_values, "a list of numbers", "[40, 70, 100, 60]", (tuple[float, ...],)),
]
_Unit: TypeAlias = Annotated[
    str,
    FieldParser(
        partial(read, str),
        "a unit of power, energy, speed or rate",
        "kW",
        (UnitOf((POWER, ENERGY, SPEED, RATE, RATE_PER_LENGTH)),),
    ),
]
_Zone: TypeAlias = Annotated[
    str,
    FieldParser(
        lambda value: value if value == LOCAL else read(Zone, value),
        "a time zone, or `local`",
        "UTC+1",
        (str,),
    ),
]
_Peak: TypeAlias = Annotated[
    float, FieldParser(_read_peak, "a power or a number", "40 kW", (Power, float))
]


@attrs.frozen(kw_only=True, eq=False)
class SeriesSpec(TableSpec):
    """A series as the user states it."""

    values: _Values | None = None
    """One for each step. They restart each period, and repeat to fill it. Or give a `file`."""
    file: File | None = None
    """A table as text or in a workbook. The path starts from the scenario's folder."""
    reader: AnyReader | None = None
    """A plugin's reader, for a file that is no plain table and is not recognised."""
    column: _Headings | None = None
    """The heading of the column to read, or several to sum. Needed where the file has several."""
    block: Block | None = None
    """Which to read, counted from 1, where several blocks of rows cover the same times."""
    unit: _Unit | None = None
    """Needed unless the header has one. An energy is per step. A profile takes none."""
    step: Duration | None = None
    """How long each value holds. Needed with no timestamps. Uneven ones are put on this step."""
    scale: float | None = None
    """Multiplies the values."""
    peak: _Peak | None = None
    """Scales the values so that this is the highest. They then need no unit."""
    yearly_energy: YearlyEnergy | None = None
    """Scales powers so that they add up to this in a mean year. They then need no unit."""
    repeat: bool = False
    """Whether a file that is shorter than the period repeats to fill it."""
    timezone: _Zone | None = None
    """The clock that the times are written on. `local` takes it as the site's own."""
    time_column: str | None = None
    """The heading of the times to use, where the file has several."""
    stamps: Stamps | None = None
    """Where in its step each timestamp stands. With `change`, each row holds until the next.

    Left out, at the start, unless the file shows another.
    """
    gaps: Filling | None = None
    """How missing values are filled. Left out, they are refused."""
    cumulative: bool | None = None
    """Whether the values are a meter's running total of energy."""
    negative: Literal["zero"] | None = None
    """With `zero`, values below zero, such as a net meter's export, are taken as zero."""

    _has_timestamps: bool = attrs.field(default=False, init=False, repr=False)
    """Known once it has been read."""

    @classmethod
    def _check_keys(cls, given: Collection[str], problems: Problems) -> None:
        if ("values" in given) == ("file" in given):
            problems.add('a series needs either "values" or "file"', "Give one of the two.")
        if len(sizes := [key for key in ("peak", "yearly_energy", "scale") if key in given]) > 1:
            cause = f"{' and '.join(sizes)} each set its size"
            problems.add(cause, "Keep one of them.", sizes[1], in_key=True)

    def __attrs_post_init__(self) -> None:
        problems, useful, what = Problems(), set(keys_of(SeriesSpec)), ""
        if self._is_listed:
            useful, what = {*_OF_ANY_SERIES, "values"}, "a file"
            if self.step is None:
                problems.add('"step" is missing', 'Say how long each value holds, as "step: 1 h".')
        elif self.file is None:
            useful, what = {*_OF_ANY_SERIES, *_OF_READINGS, "values"}, "a file"
        elif self.reader and not isinstance(self.reader, FileFormat):
            useful = {*_OF_ANY_SERIES, "file", "reader", "column", "repeat"}
            what = "a plain table, and the reader would ignore it"
        for key, field in keys_of(SeriesSpec).items():
            if key not in useful and getattr(self, key) is not field.default:
                problems.add(f'"{key}" is for {what}', "Remove it.", key, in_key=True)
        problems.raise_any()

    @property
    def _is_listed(self) -> bool:
        return isinstance(self.values, np.ndarray)

    @property
    def _origin(self) -> str:
        return str(self.file or ("the list of values" if self._is_listed else frames.ORIGIN))

    def _column(self, is_power: bool) -> Column:
        """Return the values as they are written, with their step."""
        if self.file:
            names = self.column if isinstance(self.column, tuple) else [self.column]
            column = summed([self._read(self.file, name, is_power) for name in names], self._origin)
        elif self.values is not None and self._is_listed:
            column = Column(values=self.values)
        else:
            column = frames.read_pandas(self.values, self._layout(is_power=is_power))
        object.__setattr__(self, "_has_timestamps", bool(column.step_h))
        if self.step and column.step_h and not math.isclose(self.step, column.step_h):
            apart = spell_time(column.step_h)
            cause = f"the timestamps of {self._origin} are {apart} apart, not {self.step!r}"
            raise InputError(cause, 'Remove "step": the timestamps give it.', "step")
        if not (step_h := column.step_h or self.step):
            raise InputError(
                f'{self._origin} has no timestamps, and "step" is missing',
                'Say how long each row holds, as "step: 1 h".',
            )
        if column.start and self.timezone == LOCAL:
            column = attrs.evolve(column, start=column.start.replace(tzinfo=None))
        if self.repeat and column.step_h:
            column = in_whole_days(column, column.step_h)
        return attrs.evolve(self._clipped(column), step_h=float(step_h))

    def _read(self, file: Path, name: str | None, is_power: bool) -> Column:
        if not isinstance(self.reader, FileFormat | None):
            return read_with(self.reader, file, name)
        names = self.column if isinstance(self.column, tuple) else ()
        layout = self._layout(column=name, summed=names, is_power=is_power)
        with reading(file):
            return read_column(file, layout, formats_for("series", self.reader))

    def _clipped(self, column: Column) -> Column:
        """What counts is the sign after `scale`, so that -1 keeps a net meter's export."""
        below = np.sign(column.values) * (self.scale or 1) < 0
        if not (self.negative and below.any()):
            return column
        wording = "{count:,} of its {steps:,} steps are negative, and are taken as zero."
        note = Note.of("negative_clipped", wording, count=below.sum(), steps=len(below))
        values = np.where(below, 0.0, column.values)
        return attrs.evolve(column, values=values, notes=(*column.notes, note))
