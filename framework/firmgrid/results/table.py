"""Indices as plain text, in 80 columns where the figures allow."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from firmgrid.results.escapes import for_terminal
from firmgrid.results.estimate import Estimate, digits
from firmgrid.results.indices import COMPARED, ENTRIES, INDICES, TOTALS, Label

Indices: TypeAlias = Mapping[str, Estimate]
PAGE_WIDTH = 80


class IndexColumn(Protocol):
    @property
    def indices(self) -> Indices: ...

    @property
    def custom(self) -> Indices: ...

    @property
    def loads(self) -> Mapping[str, Indices]: ...

    @property
    def areas(self) -> Mapping[str, Indices]: ...

    @property
    def full_lines(self) -> Indices: ...


class Row(NamedTuple):
    title: str
    symbol: str
    unit: str
    cells: list[tuple[str, str] | None]
    """A figure and its margin, for each method that gives the index."""


def system_rows(results: Sequence[IndexColumn]) -> list[Row]:
    named = {name: Label(name, "", "") for result in results for name in result.custom}
    built_in = _rows([result.indices for result in results], INDICES)
    return built_in + _rows([result.custom for result in results], named)


def total_rows(methods: Sequence[Indices]) -> list[Row]:
    return _rows(methods, {key: INDICES[key] for key in COMPARED})


def load_rows(results: Sequence[IndexColumn]) -> dict[str, list[Row]]:
    """With one load, its indices are the system's."""
    if not results or len(results[0].loads) < 2:
        return {}
    return {name: total_rows([r.loads[name] for r in results]) for name in results[0].loads}


def area_rows(results: Sequence[IndexColumn]) -> dict[str, list[Row]]:
    labels = {key: INDICES[key] for key in (*TOTALS, "lold_h")}
    names = sorted({name for result in results for name in result.areas})
    return {name: _rows([r.areas.get(name, {}) for r in results], labels) for name in names}


def line_rows(results: Sequence[IndexColumn]) -> list[Row]:
    """Return the lines that are ever full while load is shed, the most often first."""
    found = [(-float(h), name) for r in results for name, h in r.full_lines.items() if h.value]
    labels = {name: Label(name, "", "") for _, name in sorted(found)}
    return _rows([result.full_lines for result in results], labels)


def _rows(methods: Sequence[Indices], indices: Mapping[str, Label]) -> list[Row]:
    rows = []
    for key, (title, symbol, _) in indices.items():
        estimates = [found.get(key) for found in methods]
        if units := [estimate.unit for estimate in estimates if estimate]:
            cells = [digits(estimate) if estimate else None for estimate in estimates]
            rows.append(Row(title, symbol, units[0], cells))
    return rows


def _text_rows(results: Sequence[IndexColumn]) -> list[list[str]]:
    """Return title, symbol, each method's figure and margin, and unit. A heading has one cell."""

    def texts(row: Row, indent: str = "") -> list[str]:
        cells = [indent + row.title, row.symbol]
        for figure, margin in (cell or ("", "") for cell in row.cells):
            cells += [figure, margin and f" {margin}"]
        return [*cells, row.unit]

    rows = list(map(texts, system_rows(results)))
    groups = [(f"Area {name}", own) for name, own in area_rows(results).items()]
    groups += [*load_rows(results).items(), ("Full while load is shed", line_rows(results))]
    for name, own in (group for group in groups if group[1]):
        rows += [[""], [name], *(texts(row, "  ") for row in own)]
    return rows


def index_cells(columns: Mapping[str, IndexColumn]) -> list[list[str]]:
    """Return a header and the rows, with each figure and its margin in one cell."""
    rows = [["", "", *columns, ""]]
    for row in filter(any, _text_rows([*columns.values()])):
        figures = map("".join, zip(row[2:-1:2], row[3:-1:2], strict=True))
        rows.append([*row[:2], *figures, row[-1]] if len(row) > 1 else row)
    return rows


def index_table(columns: Mapping[str, IndexColumn]) -> str:
    """Set methods side by side: the system's indices, then the areas', loads' and lines'."""
    rows = _text_rows([*columns.values()])
    full = [row for row in rows if len(row) > 1]
    widths = [max(len(row[i]) for row in full) for i in range(len(full[0]))]
    header = " " * (widths[0] + 2 + widths[1])
    spans = []
    for position, title in enumerate(columns):
        figure, margin = widths[2 + 2 * position : 4 + 2 * position]
        spans.append(max(len(title), figure + margin))
        header += "   " + title.rjust(spans[-1])
    lines = [header]
    for row in rows:
        line = row[0]
        if len(row) > 1:
            line = f"{row[0]:<{widths[0]}}  {row[1]:<{widths[1]}}"
            for position, span in enumerate(spans):
                figure_text, margin_text = row[2 + 2 * position : 4 + 2 * position]
                line += "   " + (figure_text + margin_text.ljust(widths[3 + 2 * position])).rjust(
                    span
                )
            line += f"  {row[-1]}"
        lines.append(line.rstrip())
    return "\n".join(lines)


def energy_table(accounts: Mapping[str, Indices]) -> str:
    rows = [["Energy", "", "", "(95%)", ""]]
    for name, entries in accounts.items():
        for position, (key, estimate) in enumerate(entries.items()):
            label = "" if position else name
            rows.append([label, ENTRIES[key].title, *digits(estimate), estimate.unit])
    return grid(rows, left=(0, 1, -2, -1))


def grid(rows: Sequence[Sequence[str]], left: Iterable[int]) -> str:
    """Line up cells in columns. All but the columns in `left` are set flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    flush_left = {column % len(widths) for column in left}
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column in flush_left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def aligned(cells: Sequence[tuple[str, str]]) -> list[str]:
    """Return a column's cells as texts whose figures end together, when set flush right."""
    width = max((len(margin) for _, margin in cells), default=0)
    return [f"{figure} {margin:<{width}}" if width else figure for figure, margin in cells]


def paragraph(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        text,
        PAGE_WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,  # A path must stay whole.
    )


def page(*blocks: str, notes: Iterable[str]) -> str:
    """Join blocks of text, and end with the notes."""
    listed = "\n".join(paragraph(note, "- ") for note in dict.fromkeys(notes))
    return for_terminal("\n\n".join(filter(None, [*blocks, listed])))
