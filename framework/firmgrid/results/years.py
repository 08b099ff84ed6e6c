"""The indices of each weather year, or of each year of the horizon, as a table."""

from __future__ import annotations

from collections.abc import Mapping

from firmgrid.results.table import Indices, aligned, grid, total_rows


def years_text(title: str, by_year: Mapping[str, Indices]) -> str:
    if not by_year:
        return ""
    rows = [[title], [""], *([label] for label in by_year)]
    for column in total_rows([*by_year.values()]):
        texts = aligned([cell or ("", "") for cell in column.cells])
        for row, text in zip(rows, [column.symbol or "Cost", column.unit, *texts], strict=True):
            row.append(text)
    return grid(rows, left=[0])
