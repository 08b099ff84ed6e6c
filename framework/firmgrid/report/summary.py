"""The first page: the targets, the critical loads, and then the other loads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from firmgrid.errors import enumerate_names
from firmgrid.report.tables import figure_cell, method_title, percent_cell
from firmgrid.results.designs.cells import Cell, shown_unit, title_of
from firmgrid.results.designs.design import Design
from firmgrid.results.designs.measures import measure_of, survival_in
from firmgrid.results.estimate import Estimate, digits, interval_of
from firmgrid.results.indices import INDICES, TOTALS
from firmgrid.results.input_uncertainty import short
from firmgrid.studies.designs.metrics import analytical
from firmgrid.studies.report_data.report_data import ReportData
from firmgrid.studies.report_data.targets import Judged, judge
from firmgrid.units import is_year_long

_OF_CUSTOMERS = ("saifi", "saidi_h", "caidi_h", "maifi")
_KEYS = (*TOTALS, "interruption_cost")
_MOST_LOADS = 6


class Card(NamedTuple):
    title: str
    caption: str
    cell: Cell
    source: str


class LoadTable(NamedTuple):
    heads: list[tuple[str, str]]
    rows: list[tuple[str, list[Cell | None]]]
    left_out: int


class TargetRow(NamedTuple):
    title: str
    limit: str
    cell: Cell | None
    unit: str
    style: str
    status: str


class Summary(NamedTuple):
    targets: list[TargetRow]
    title: str
    lead: str
    cards: list[Card]
    critical: LoadTable | None
    """Where there are several critical loads, this stands in place of the cards."""
    others_lead: str = ""
    others: LoadTable | None = None


def summary(report_data: ReportData) -> Summary:
    design, critical, plant = report_data.as_it_stands(), report_data.critical, report_data.plant
    targets = [target_row(each, design) for each in judge(design, report_data.study, plant)]
    if not critical:
        lead = _in_words("Load is shed", design.figures, "", plant.period_h) + _worst_year(
            design, ""
        )
        cards = _cards(report_data, "", (*_OF_CUSTOMERS, *_KEYS))
        return Summary(targets, "Reliability", lead, cards, None)
    rest = [load.name for load in plant.loads if load.count and load.name not in critical]
    by_design = [name for name in rest if name in plant.grid_only]
    others_lead = "These are shed before the critical ones."
    if by_design:
        others_lead = f"Shed by design whenever the grid is lost: {enumerate_names(by_design)}."
    if report_data.results()[1:]:
        others_lead += " Each figure is by the more precise method, so they need not add up."
    others = _table(design, rest, with_all=True)
    if critical[1:]:
        lead = "These are served first."
        table = _table(design, critical, with_all=False)
        return Summary(targets, "Critical loads", lead, [], table, others_lead, others)
    prefix = f"{critical[0]}."
    lead = _in_words("It is served first, and is shed", design.figures, prefix, plant.period_h)
    lead += _worst_year(design, prefix)
    cards = _cards(report_data, prefix, _KEYS)
    return Summary(targets, f"Critical load: {critical[0]}", lead, cards, None, others_lead, others)


def target_row(found: Judged, design: Design) -> TargetRow:
    (target, value), figure, standing = found.bound, found.figure, found.standing
    title = _title(target.key) + ", worst year" * (target.key in design.worst)
    unit, cell = shown_unit(target.key, figure), figure_cell(target.key, figure)
    if not unit and figure.value is not None and (survival_in(target.key) or "%" in target.bound):
        unit, cell = "%", percent_cell(figure)
    number = f"{value * (100 if unit == '%' else 1):,.10g} {unit}" if standing else target.bound
    limit = f"at {'most' if target.is_upper else 'least'} {number}"
    if standing is None:
        return TargetRow(title, limit, None, "", "open", "Not given")
    if not standing.is_sure:
        return TargetRow(title, limit, cell, unit, "open", "In doubt")
    if standing.holds:
        return TargetRow(title, limit, cell, unit, "agree", "Met")
    when = f" from year {standing.first_miss}" * (target.key in design.worst)
    return TargetRow(title, limit, cell, unit, "disagree", f"Missed{when}")


def _title(key: str) -> str:
    """Name a figure in words, after the load or the area that it is of.

    >>> _title("ward.lolf"), _title("total_cost")
    ('ward: Events (LOLF)', 'Total cost')
    """
    owner, _, own = key.rpartition(".")
    if own not in INDICES:
        return measure_of(key).title
    title, symbol, _ = INDICES[own]
    return f"{owner}: " * bool(owner) + title + f" ({symbol})" * bool(symbol)


def _cards(report_data: ReportData, prefix: str, keys: Sequence[str]) -> list[Card]:
    figures, cards = report_data.as_it_stands().figures, []
    by_method = {method_title(r): analytical(r).estimates for r in report_data.results()}
    for key in [key for key in keys if prefix + key in figures]:
        figure, label = figures[prefix + key], INDICES[key]
        cell, source = _brief(key, figure), "Simulated, 95 % interval"
        if _is_rough(figure):
            cell, source = (cell[1].strip("()"), ""), f"95 % interval. The run gave {cell[0]}"
        elif figure.ci95 is None:
            source = "Analytical"
        for method, own in by_method.items():
            other = own.get(prefix + key)
            if (
                key != "interruption_cost"
                and other
                and (other.ci95 is None) != (figure.ci95 is None)
            ):
                source += f". {method}: {' '.join(digits(other))}"
        caption = ", ".join(filter(None, [label.symbol, figure.unit]))
        cards.append(Card(label.title, caption, cell, source))
    return cards


def _brief(key: str, figure: Estimate) -> Cell:
    """Give three digits of an analytical figure that has them. The indices have the rest."""
    is_plain = figure.ci95 is None and figure.value and (figure.error or 0.0) < 2e-3 * figure.value
    return (short(float(figure)), "") if is_plain else figure_cell(key, figure)


def _worst_year(design: Design, prefix: str) -> str:
    key = f"{prefix}lole_h"
    years = [(number, year[key]) for number, year in enumerate(design.by_year, 1) if key in year]
    if not any(hours.value for _, hours in years):
        return ""
    number, hours = max(years, key=lambda each: float(each[1]))
    text = " ".join(filter(None, [*_brief(key, hours), hours.unit]))
    return f" LOLE is highest in year {number}, at {text}."


def _is_rough(figure: Estimate) -> bool:
    """Tell whether the truth may be several times the value, which is then no headline."""
    is_skewed = digits(figure)[1].startswith("(")
    return is_skewed and interval_of(figure)[1] > 2 * float(figure)


def _in_words(subject: str, figures: Mapping[str, Estimate], prefix: str, period_h: float) -> str:
    """Say how often and for how long, as far as the margins allow."""
    events, hours = (figures.get(prefix + key) for key in ("lolf", "lold_h"))
    if not (events and events.value and hours and is_year_long(period_h)):
        return ""
    low, high = interval_of(events)
    if high > 1.5 * events.value or low <= 0:
        return f"{subject} no more often than {_how_often(high)}."
    length = f", for about {_two_digits(float(hours))} h on average"
    is_known = hours.value and 0.1 <= hours.value <= interval_of(hours)[1] < 1.5 * hours.value
    return f"{subject} about {_how_often(events.value)}{length * bool(is_known)}."


def _how_often(per_year: float) -> str:
    if per_year >= 0.95:
        return f"{_two_digits(per_year)} times a year".replace("1 times", "once", per_year < 1.05)
    return f"once in {_two_digits(1 / per_year)} years"


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.15g}"


def _table(design: Design, loads: Sequence[str], with_all: bool) -> LoadTable:
    """Show the loads that lose the most energy."""
    figures = design.figures

    def energy(name: str) -> float:
        return -float(figures.get(f"{name}.eens_kwh") or float("inf"))

    rows = {name: f"{name}." for name in sorted(loads, key=energy)[:_MOST_LOADS]}
    named = [*rows.items(), *[("All loads together", "")] * with_all]
    keys = [key for key in _KEYS if any(prefix + key in figures for _, prefix in named)]
    units = {k: next(figures[p + k].unit for _, p in named if p + k in figures) for k in keys}
    return LoadTable(
        heads=[(title_of(key), units[key]) for key in keys],
        rows=[
            (name, [_brief(k, figures[p + k]) if p + k in figures else None for k in keys])
            for name, p in named
        ],
        left_out=len(loads) - len(rows),
    )
