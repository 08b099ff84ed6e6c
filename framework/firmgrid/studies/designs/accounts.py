"""A design's ledger of money. Every total and every party's account is a sum of its entries."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import attrs

from firmgrid.model.money.budget import Budget, Line, Meter
from firmgrid.studies.designs.figure import ZERO, Figure
from firmgrid.studies.designs.finance import Stream, present_value
from firmgrid.units import YEAR_H, is_year_long


class Terms(NamedTuple):
    interest: float
    years: float
    """The project's life."""
    credits_residual: bool
    period_h: float

    @property
    def period_yr(self) -> float:
        return 1.0 if is_year_long(self.period_h) else self.period_h / YEAR_H

    @property
    def worth_of_one(self) -> float:
        """What 1 in each period of the project is worth now."""
        return present_value(self.interest, self.years) / self.period_yr


class Entry(NamedTuple):
    line: Line
    running: Figure
    """What recurs of it, in each period."""

    def purchases(self, terms: Terms) -> Stream:
        line, rate = self.line, terms.interest if terms.credits_residual else None
        if not line.price:
            return Stream(terms.years)
        life = line.life_h / YEAR_H
        return Stream.of_purchase(line.price, life, line.replacement, terms.years, rate)

    @property
    def site_sign(self) -> float:
        """1 for a cost of the site, -1 for an income, and 0 for what is only passed on.

        Fees count in full, as they pay for the grid beyond the scenario.
        """
        line = self.line
        if line.payer == "market":
            return -1.0 if line.receiver != "state" else 0.0
        return float(line.payer == "customer" or line.receiver == "market")


def entries_of(
    budget: Budget, period_h: float, metered: Mapping[Meter, Figure], damages: Mapping[str, Figure]
) -> tuple[Entry, ...]:
    hours = YEAR_H if is_year_long(period_h) else period_h
    entries = [
        Entry(
            line, sum((metered[m] * price for m, price in line.metered), Figure(line.per_h * hours))
        )
        for line in budget.lines
    ]
    lost = [
        Entry(Line(k, "interruption_cost", "customer", "nobody"), c) for k, c in damages.items()
    ]
    return (*entries, *lost)


@attrs.frozen(slots=False)
class Accounts:
    entries: tuple[Entry, ...]
    terms: Terms

    @functools.cached_property
    def _purchases(self) -> list[Stream]:
        return [entry.purchases(self.terms) for entry in self.entries]

    @functools.cached_property
    def _annuities(self) -> list[float]:
        worths = (stream.worth(self.terms.interest) for stream in self._purchases)
        return [worth / self.terms.worth_of_one for worth in worths]

    def amounts(self) -> dict[tuple[str, str, str, str, str], Figure]:
        """Return what is paid in each period, by component, item, part, payer and receiver."""
        found: dict[tuple[str, str, str, str, str], Figure] = {}
        for (line, running), annuity in zip(self.entries, self._annuities, strict=True):
            key = (line.component, line.item, line.part, line.payer, line.receiver)
            found[key] = found.get(key, ZERO) + running + Figure(annuity)
        return found

    def _sum(self, sign: Callable[[Entry], float], running: bool = True) -> Figure:
        pairs = zip(self.entries, self._annuities, strict=True)
        return _total((Figure(a) + e.running * running) * sign(e) for e, a in pairs)

    def _income(self, party: str) -> Figure:
        return self._sum(lambda e: (e.line.receiver == party) - (e.line.payer == party))

    @functools.cached_property
    def recurring(self) -> Figure:
        """All of the total cost that is no capital."""
        return _total(entry.running * entry.site_sign for entry in self.entries)

    def figures(self) -> dict[str, Figure]:
        capital = self._sum(lambda entry: entry.site_sign, running=False)
        paid = [entry for entry in self.entries if entry.line.receiver != "nobody"]
        return {
            "investment": Figure(sum(entry.line.price * entry.site_sign for entry in paid)),
            "capital_annuity": capital,
            "running_cost": _total(entry.running * entry.site_sign for entry in paid),
            "total_cost": capital + self.recurring,
            "customer_cost": self._income("customer") * -1.0,
            "network_income": self._income("network"),
            "state_income": self._income("state"),
        }

    def gains_over(self, base: Accounts) -> tuple[Stream, Figure]:
        """Return what this design saves against another, and the yearly part of that."""
        signed = [
            (side * entry.site_sign, stream)
            for side, accounts in ((1.0, attrs.evolve(base, terms=self.terms)), (-1.0, self))
            for entry, stream in zip(accounts.entries, accounts._purchases, strict=True)
        ]
        yearly = (base.recurring - self.recurring) * (1 / self.terms.period_yr)
        return attrs.evolve(Stream.net(self.terms.years, signed), yearly=yearly.value), yearly


def _total(figures: Iterable[Figure]) -> Figure:
    return sum(figures, ZERO)
