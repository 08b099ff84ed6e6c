"""The indices of each weather year, or of each year of the horizon, as a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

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


def years_side_by_side(methods: Mapping[str, Sequence[Indices]]) -> str:
    """Set the methods beside each other, for each index in each year of the horizon."""
    by_year = [total_rows(each) for each in zip(*methods.values(), strict=True)]
    rows = [["", "year", *methods, ""]]
    for index in zip(*by_year, strict=True):
        cells = zip(*(row.cells for row in index), strict=True)
        columns = [aligned([cell or ("", "") for cell in column]) for column in cells]
        for year, (row, *texts) in enumerate(zip(index, *columns, strict=True), 1):
            name, unit = (row.symbol or "Cost", row.unit) if year == 1 else ("", "")
            rows.append([name, str(year), *texts, unit])
    return grid(rows, left=[0, -1]) if by_year else ""
