"""The figures of a report as text, with the digits that the commands print."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from firmgrid.model.plant import Node, Plant
from firmgrid.model.roles import Demand
from firmgrid.plot.buses import is_bar
from firmgrid.plot.symbols import kind_of, ratings
from firmgrid.plot.words import figure_text
from firmgrid.results.estimate import Estimate, digits
from firmgrid.results.indices import INDICES, TOTALS, Index, count_periods, period_noun
from firmgrid.results.result import Result
from firmgrid.results.yearly import PERCENTS


class Row(NamedTuple):
    title: str
    symbol: str
    unit: str
    cells: list[tuple[str, str] | None]
    """A figure and its margin, for each method that gives the index."""


def method_title(result: Result) -> str:
    return "Simulated" if result.method == "simulate" else "Calculated"


def run_text(result: Result) -> str:
    return f"{count_periods(result.years or 0, result.period_h)} simulated, seed {result.seed}"


def index_rows(
    methods: Sequence[Mapping[str, Estimate]], keys: Iterable[str] = INDICES
) -> list[Row]:
    return _rows(methods, {key: INDICES[key] for key in keys})


def custom_rows(results: Sequence[Result]) -> list[Row]:
    named = {name: Index(name, "", "") for result in results for name in result.custom}
    return _rows([result.custom for result in results], named)


def _rows(methods: Sequence[Mapping[str, Estimate]], indices: Mapping[str, Index]) -> list[Row]:
    rows = []
    for key, (title, symbol, _) in indices.items():
        estimates = [found.get(key) for found in methods]
        if units := [estimate.unit for estimate in estimates if estimate is not None]:
            cells = [None if estimate is None else digits(estimate) for estimate in estimates]
            rows.append(Row(title, symbol, units[0], cells))
    return rows


def cards(results: Sequence[Result]) -> list[Row]:
    return index_rows([result.indices for result in results], TOTALS)


def load_rows(results: Sequence[Result]) -> dict[str, list[Row]]:
    """With one load, its indices are the system's."""
    if not results or len(results[0].loads) < 2:
        return {}
    return {name: index_rows([r.loads[name] for r in results], TOTALS) for name in results[0].loads}


def single_periods(result: Result) -> dict[str, Any]:
    assert result.yearly
    percentiles = result.yearly.percentiles
    rows = {
        "All: the worst" if percent == 100 else f"{percent} %": [
            figure_text(totals[percent]) for totals in percentiles.values()
        ]
        for percent in PERCENTS
    }
    return {
        "noun": period_noun(result.period_h),
        "heads": [(INDICES[key].symbol, result.indices[key].unit) for key in percentiles],
        "rows": rows,
        "any_loss": str(result.yearly.any_loss),
    }


def component_rows(plant: Plant, named: Container[str]) -> list[tuple[str, str, list[str], str]]:
    """Return a row for each node, but for the terminals that an assembly brings."""
    return [
        (n.name, "Busbar" if is_bar(plant, n) else kind_of(n), ratings(plant, n), _outage(n))
        for n in plant.nodes
        if n.name in named or not is_bar(plant, n)
    ]


def _outage(node: Node) -> str:
    """Return the share of one copy's capacity that its own failures take in the long run."""
    if isinstance(node.role, Demand):
        return ""
    if node.driver:
        return f"set by {node.driver}"
    share = float(node.model.probabilities @ (1 - np.array(node.model.levels)))
    return f"{100 * share:.3g} %" + " if always running" * node.has_own_clock if share else "0"
