"""From trials to designs: the money of each, and how it stands against a base."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from firmgrid.results.designs.design import CashFlow, Design, is_within_noise
from firmgrid.results.designs.measures import unit_in
from firmgrid.results.estimate import Estimate, interval_of
from firmgrid.simulation.plain_sample import COULD_ADD
from firmgrid.studies.designs.accounts import Accounts, Terms
from firmgrid.studies.designs.figure import Figure
from firmgrid.studies.designs.plan import Option, Plan, Survey
from firmgrid.studies.designs.returns import returns_of
from firmgrid.studies.designs.trial import Trial, estimates_in
from firmgrid.units import YEAR_H


@attrs.frozen(slots=False)
class Appraisal:
    option: Option
    trial: Trial
    survey: Survey

    @property
    def _life_h(self) -> float:
        assert self.trial.budget
        return self.trial.budget.terms.project_life or self.survey.longest_life_h

    @functools.cached_property
    def accounts(self) -> Accounts | None:
        if not (budget := self.trial.budget):
            return None
        years, stated = (self._life_h or YEAR_H) / YEAR_H, budget.terms
        terms = Terms(stated.interest, years, stated.residual_value, self.trial.result.period_h)
        return Accounts(self.trial.entries, terms)

    @functools.cached_property
    def figures(self) -> dict[str, Figure]:
        return self.trial.figures | (self.accounts.figures() if self.accounts else {})

    def _unit(self, key: str) -> str:
        return unit_in(key, self.trial.result.period_h, self.survey.currency)

    def _estimate(self, key: str, figure: Figure) -> Estimate:
        return figure.estimate(self.trial.freedom, self._unit(key))

    def less(self, other: Appraisal, key: str) -> Estimate:
        return self._estimate(key, self.figures[key] - other.figures[key])

    def design(self, base: Appraisal | None, with_cash_flows: bool = False) -> Design:
        # A result's own estimates have the bounds for what a run has not seen.
        own = estimates_in(self.trial.result)
        figures = own | {k: self._estimate(k, f) for k, f in self.figures.items() if k not in own}
        for key, figure in self.figures.items():
            if key in own and any(figure.unseen) and (figure.value or key.endswith("_cost")):
                high = interval_of(self._estimate(key, figure))[1]
                low = max(2 * figure.value - high, 0.0)
                figures[key] = attrs.evolve(own[key], ci95=(low, high))
        shared = [key for key in self.figures if base and key in base.figures]
        differences = {
            key: attrs.evolve(self.less(base, key), unit=figures[key].unit)
            for key in shared
            if base
        }
        remarks: dict[str, str] = {}
        if base and base.accounts and self.accounts:
            avoided_kwh = base.figures["eens_kwh"] - self.figures["eens_kwh"]
            found, remarks = returns_of(
                self.accounts, base.accounts, avoided_kwh, self.trial.freedom, bool(self._life_h)
            )
            figures |= {key: attrs.evolve(e, unit=self._unit(key)) for key, e in found.items()}
        amounts = self.accounts.amounts() if self.accounts and with_cash_flows else {}
        return Design(
            name=self.option.name,
            changes=self.option.changes,
            figures=figures,
            differences=differences,
            cash_flows=tuple(
                CashFlow(*k, self._estimate("total_cost", a)) for k, a in amounts.items()
            ),
            remarks=remarks,
        )

    def notes(self) -> list[str]:
        gaps = self.survey.gaps.of_design(self.option.name)
        widened = "The margins of LOLE, EENS and money allow for any that it missed."
        stated = (note.replace(COULD_ADD, widened) for note in self.trial.result.assumptions)
        notes = [*gaps, *stated, *self.trial.notes]
        if self.accounts and self._life_h:
            terms = self.accounts.terms
            residual = "is credited" if terms.credits_residual else "counts for nothing"
            notes.append(
                f"Money is at {100 * terms.interest:g} % interest over {terms.years:g} years."
                + f" The life that equipment then has left {residual}."
                * bool(self.survey.longest_life_h)
            )
        return [*dict.fromkeys(notes)]


def merged_notes(appraisals: Sequence[Appraisal]) -> list[str]:
    """List each note once, with the designs that it holds for, unless that is all."""
    names: dict[str, list[str]] = {}
    for each in appraisals:
        for note in each.notes():
            names.setdefault(note, []).append(each.option.name)

    def whose(own: list[str]) -> str:
        if len(own) == len(appraisals):
            return ""
        return f"In {len(own):,} designs: " if own[1:] and "=" in own[0] else f"{', '.join(own)}: "

    return [*appraisals[0].survey.gaps.of_all(), *(whose(own) + k for k, own in names.items())]


def rivals_of(winner: Appraisal, others: Iterable[Appraisal], key: str) -> list[str]:
    """Name the designs that a winner leads only within the noise."""
    return [each.option.name for each in others if is_within_noise(each.less(winner, key))]


def run_fields(plan: Plan, base: Appraisal) -> dict[str, Any]:
    """Return what a study says of how it was run."""
    found = base.survey
    fields = {"method": "analytic", "period_h": found.period_h, "currency": found.currency}
    if base.accounts:
        terms = base.accounts.terms
        fields |= {
            "interest": terms.interest,
            "project_life_yr": terms.years if base._life_h else None,
        }
    if settings := plan.settings:
        run = {"engine": settings.engine, "years": settings.years, "seed": settings.seed}
        return fields | run | {"method": "simulate"}
    return fields
