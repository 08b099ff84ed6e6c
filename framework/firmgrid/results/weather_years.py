"""The indices of each weather year, of which a result's own are the mean."""

from __future__ import annotations

from collections.abc import Mapping

from firmgrid.results.table import Indices, aligned, grid, total_rows


def weather_years_text(by_year: Mapping[str, Indices]) -> str:
    columns = total_rows([*by_year.values()])
    rows = [["Weather year"], [""], *([label] for label in by_year)]
    for column in columns:
        texts = aligned([cell or ("", "") for cell in column.cells])
        for row, text in zip(rows, [column.symbol, column.unit, *texts], strict=True):
            row.append(text)
    return grid(rows, left=[0])
