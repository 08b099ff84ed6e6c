"""Finding one column of numbers, and its timestamps, in a CSV file."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import InputError, enumerate_names, show, suggest
from firmgrid.readers.cells import Cells, is_clock, kind_of
from firmgrid.readers.column import Column
from firmgrid.readers.text import read_text
from firmgrid.units import ENERGY, POWER

_MISSING = {"-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "none", "#value!", "#ref!"}


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def read_column(path: Path, name: str | None) -> Column:
    """Read the named column, or the only one with numbers. Title rows may precede the header."""
    text = read_text(path)
    separator = _separator(text)
    rows = _rows(path, text, separator)
    kinds = _kinds(rows)
    numeric = [p for p, kind in enumerate(kinds) if kind == "number"]
    timed = [p for p, kind in enumerate(kinds) if kind == "time"]
    if not numeric:
        raise InputError(
            f"{path} has no column of plain numbers",
            "Give one row for each step, with commas between columns and any unit in the header.",
        )
    first = _first_data_row(rows, numeric, timed)
    header = rows[first - 1].cells if first else []
    rows = rows[first:]
    # A named column with no cells may be the one that is meant.
    empty = [p for p, cell in enumerate(header) if cell and not any(row.cell(p) for row in rows)]
    position = _choose(path, name, header, sorted(numeric + empty))
    _check_shape(path, rows, len(header) or len(kinds), timed=bool(timed))

    lines = [row.line for row in rows]
    start, step_h = None, None
    if timed:
        # A date in one column may have its time of day in the next.
        split = len(timed) > 1 and [is_clock(rows[0].cell(p)) for p in timed[:2]] == [False, True]
        stamps = [" ".join(row.cell(p) for p in timed[: 1 + split]).strip() for row in rows]
        start, step_h = Cells(path, lines, stamps).timing()
    values = Cells(path, lines, [row.cell(position) for row in rows]).numbers(separator)
    if not timed:
        _check_undated(path, header, rows, [p for p in numeric if p != position], values)
    heading = header[position] if position < len(header) else ""
    unit = _unit_in(heading)
    return Column(
        values=values, unit=unit, step_h=step_h, start=start, heading=heading, lines=lines
    )


def _separator(text: str) -> str:
    lines = [line for line in text[-4000:].split("\n")[-20:] if line.strip()]
    for separator in ";\t|":
        if sum(separator in line.strip() for line in lines) > len(lines) / 2:
            return separator
    return ","


def _rows(path: Path, text: str, separator: str) -> list[_Row]:
    """Return the rows that are not blank, without their empty last cells."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(_Row(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(
            f"{path}:{reader.line_num}: {error}", "Check for a quotation mark left open."
        ) from None
    return rows


def _kinds(rows: list[_Row]) -> list[str]:
    """Say what each column holds, by a vote of rows from the second half of the file."""
    sample = rows[len(rows) // 2 :: max(1, len(rows) // 200)]
    width = max((len(row.cells) for row in sample), default=0)
    kinds: list[str] = []
    for position in range(width):
        votes: Counter[str] = Counter(
            kind_of(row.cell(position)) for row in sample if row.cell(position)
        )
        kinds.append(max(("number", "time", "text"), key=votes.__getitem__) if votes else "text")
    return kinds


def _first_data_row(rows: list[_Row], numeric: list[int], timed: list[int]) -> int:
    """Find where the data begins, without taking a faulty first row for the header."""

    def is_data(row: _Row) -> bool:
        numbers = [kind_of(row.cell(p)) == "number" for p in numeric]
        holes = [row.cell(p).casefold() in _MISSING for p in numeric]
        if timed:
            dated = kind_of(row.cell(timed[0])) == "time"
            return dated and (row.cell(timed[0])[0].isdigit() or any(numbers))
        return numbers[0] or holes[0]

    first = next((i for i, row in enumerate(rows) if is_data(row)), 0)
    # A row with a number under a header is data, even if its first cell is damaged.
    if first >= 2 and all(kind_of(rows[first - 1].cell(p)) == "number" for p in numeric[-1:]):
        above = rows[first - 2]
        if all(above.cell(p) and kind_of(above.cell(p)) == "text" for p in numeric):
            return first - 1
    return first


def _choose(path: Path, name: str | None, header: list[str], numeric: list[int]) -> int:
    numeric = [p for p in numeric if p < len(header)] or numeric
    names = [header[p] for p in numeric if p < len(header) and header[p]]
    if name is None:
        if len(numeric) == 1:
            return numeric[0]
        remedy = f'Add "column" with one of: {enumerate_names(names, most=12)}.'
        raise InputError(
            f"{path} has {len(numeric)} columns to choose from",
            remedy if names else 'Give the file a header row, and add "column" to choose one.',
        )
    matches = [p for p, cell in enumerate(header) if cell == name.strip()] or [
        p for p, cell in enumerate(header) if cell.casefold() == name.strip().casefold()
    ]
    if not matches:
        remedy = suggest(name, names, "Its columns of numbers are")
        raise InputError(f"{path} has no column {show(name)}", remedy, "column")
    if len(matches) > 1:
        raise InputError(
            f"{path} has {len(matches)} columns named {show(name)}", "Rename one.", "column"
        )
    return matches[0]


def _check_shape(path: Path, rows: list[_Row], width: int, timed: bool) -> None:
    for index, row in enumerate(rows):
        if len(row.cells) > width:
            raise InputError(
                f"{path}:{row.line}: the row has {len(row.cells)} cells, and the header {width}",
                "Name every column in the header, and write numbers with a decimal point.",
            )
        # With no timestamps, skipping a blank row would shift all that follows.
        if not timed and index and row.line != rows[index - 1].line + 1:
            raise InputError(
                f"{path}:{row.line - 1}: a blank row, which may be a missing value",
                "Fill it in or remove it.",
            )


def _check_undated(
    path: Path, header: list[str], rows: list[_Row], others: list[int], values: Floats
) -> None:
    """Look for what timestamps would have given away: a totals row, or a start in mid-year."""
    last, rest = rows[-1], values[:-1]
    is_sum = len(rest) > 3 and values[-1] > 2 * rest.max() and np.isclose(values[-1], rest.sum())
    labelled = any(re.match(r"(?i)(total|sum|average|mean)s?\b", cell) for cell in last.cells)
    if is_sum or labelled or any(kind_of(last.cell(p)) != "number" for p in others[:1]):
        raise InputError(f"{path}:{last.line}: this seems to be a row of totals", "Remove it.")
    for position in [p for p in others if p < len(header)]:
        name, cell = header[position].casefold(), rows[0].cell(position)
        in_mid_year = name == "month" and cell.lstrip("0") != "1"
        if in_mid_year or (re.search("date|time|epoch", name) and re.match(r"\d{5}", cell)):
            raise InputError(
                f"{path}:{rows[0].line}: cannot read the date under {show(header[position])}",
                "Write times in one column, as 2024-01-31 23:00, or remove the column if the "
                "first row is the start of the period.",
            )


def _unit_in(heading: str) -> str | None:
    """Return the unit in a heading's brackets, or at its end. A last "W" may be part of a name.

    >>> [_unit_in(h) for h in ("Use [k W](Hourly)", "load_mw", "Zone W", "Load (1000 kW)")]
    ['kW', 'MW', None, None]
    """
    heading = unicodedata.normalize("NFKC", heading)
    bracketed = re.findall(r"[(\[]([^(\[]*?)[)\]]", heading)
    last_word = re.findall(r"(?:^|[^\d\s]\s+|_)([A-Za-z]{2,3})$", heading)
    for text in [*bracketed, *last_word, heading]:
        unit = text.replace(" ", "")
        unit = {"mw": "MW", "mwh": "MWh"}.get(unit, unit)
        if POWER.size_of(unit) or ENERGY.size_of(unit):
            return unit
    return None
