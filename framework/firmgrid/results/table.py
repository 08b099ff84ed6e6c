"""Indices as plain text, in 80 columns where the figures allow."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, TypeAlias

from firmgrid.results.escapes import for_terminal
from firmgrid.results.estimate import Estimate, digits
from firmgrid.results.indices import ENTRIES, INDICES, TOTALS, Index

Indices: TypeAlias = Mapping[str, Estimate]


class Column(Protocol):
    @property
    def indices(self) -> Indices: ...

    @property
    def custom(self) -> Indices: ...

    @property
    def loads(self) -> Mapping[str, Indices]: ...


def index_rows(results: Sequence[Column]) -> list[list[str]]:
    """Return title, symbol, each method's figure and margin, and unit. A heading has one cell."""
    rows = _rows([result.indices for result in results], INDICES, indent="")
    named = {name: Index(name, "", "") for name in results[0].custom}
    rows += _rows([result.custom for result in results], named, indent="")
    for name in results[0].loads if len(results[0].loads) > 1 else ():
        totals = {key: INDICES[key] for key in TOTALS}
        rows += [[""], [name], *_rows([result.loads[name] for result in results], totals, "  ")]
    return rows


def index_table(columns: Mapping[str, Column]) -> str:
    """Set methods side by side. Each gives the system's indices, and then each load's."""
    rows = index_rows([*columns.values()])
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
            line = f"{row[0]:<{widths[0]}}  {row[1]}"
            for position, span in enumerate(spans):
                figure_text, margin_text = row[2 + 2 * position : 4 + 2 * position]
                line += "   " + (figure_text + margin_text.ljust(widths[3 + 2 * position])).rjust(
                    span
                )
            line += f"  {row[-1]}"
        lines.append(line.rstrip())
    return "\n".join(lines)


def _rows(methods: Sequence[Indices], keys: Mapping[str, Index], indent: str) -> list[list[str]]:
    rows = []
    for key in keys:
        estimates = [indices.get(key) for indices in methods]
        if units := [estimate.unit for estimate in estimates if estimate]:
            row = [indent + keys[key].title, keys[key].symbol]
            for estimate in estimates:
                figure, margin = digits(estimate) if estimate else ("", "")
                row += [figure, margin and f" ± {margin}"]
            rows.append([*row, units[0]])
    return rows


def energy_table(accounts: Mapping[str, Indices]) -> str:
    rows = [["Energy", "", "", "(95%)", ""]]
    for name, entries in accounts.items():
        for position, (key, estimate) in enumerate(entries.items()):
            figure, margin = digits(estimate)
            label = "" if position else name
            rows.append(
                [label, ENTRIES[key].title, figure, margin and f"± {margin}", estimate.unit]
            )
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


def paragraph(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        text, 80, initial_indent=bullet, subsequent_indent=" " * len(bullet), break_on_hyphens=False
    )


def page(*blocks: str, notes: Iterable[str]) -> str:
    """Join blocks of text, and end with the notes."""
    listed = "\n".join(paragraph(note, "- ") for note in dict.fromkeys(notes))
    return for_terminal("\n\n".join(filter(None, [*blocks, listed])))
