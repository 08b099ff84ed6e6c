"""What a design's extra money earns, against the base design."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs

from firmgrid.results.designs.design import is_within_noise
from firmgrid.results.estimate import Estimate, margin_of
from firmgrid.studies.designs.accounts import Accounts
from firmgrid.studies.designs.figure import Figure
from firmgrid.studies.designs.finance import Stream, present_value

_NONE = Estimate(value=None)


def returns_of(
    own: Accounts, base: Accounts, avoided_kwh: Figure, freedom: float | None, has_life: bool
) -> tuple[dict[str, Estimate], dict[str, str]]:
    """Return the figures, and remarks on them. With no project life, there is only the last."""
    terms, (gains, yearly) = own.terms, own.gains_over(base)
    npv = yearly * present_value(terms.interest, terms.years)
    npv += Figure(attrs.evolve(gains, yearly=0.0).worth(terms.interest))
    found, remarks = {}, {}
    if has_life:
        doubt = yearly.estimate(freedom)
        found["npv"] = npv.estimate(freedom)
        found["irr"] = _through(_only_rate, gains, doubt)
        found["payback_yr"] = _through(Stream.payback, gains, doubt)
        remarks = _remarks(gains, found, bool(doubt.stderr or doubt.error))
    found["cost_per_kwh_avoided"] = _NONE
    if avoided_kwh.value > 0 and not is_within_noise(avoided_kwh.estimate(freedom)):
        extra = npv * (-1 / terms.worth_of_one)
        found["cost_per_kwh_avoided"] = (extra / avoided_kwh).estimate(freedom)
    return found, remarks


def _only_rate(stream: Stream) -> float | None:
    rates = stream.rates_of_return()
    return rates[0] if len(rates) == 1 else None


def _through(find: Callable[[Stream], float | None], gains: Stream, yearly: Estimate) -> Estimate:
    """Carry the interval of the yearly gain through a function that moves one way with it."""
    if (value := find(gains)) is None:
        return _NONE
    margin = yearly.error or 0.0 if yearly.stderr is None else margin_of(yearly)
    if not margin:
        exact = {} if yearly.stderr is None else {"stderr": 0.0, "ci95": (value, value)}
        return Estimate(value=value, **exact)  # type: ignore[arg-type]
    low, high = (find(attrs.evolve(gains, yearly=gains.yearly + s * margin)) for s in (-1, 1))
    if low is None or high is None:
        return Estimate(value=value)
    if yearly.stderr is None:
        return Estimate(value=value, error=max(abs(low - value), abs(high - value)))
    stderr = abs(high - low) / 2 * yearly.stderr / margin
    return Estimate(value=value, stderr=stderr, ci95=(min(low, high), max(low, high)))


def _remarks(gains: Stream, found: dict[str, Estimate], is_uncertain: bool) -> dict[str, str]:
    if not (len(gains.amounts) or gains.yearly or gains.residual):
        return {}
    remarks, rates = {}, gains.rates_of_return()
    if not rates:
        word = "gains" if gains.worth(0.0) > 0 else "loses"
        remarks["irr"] = f"There is no IRR, as it {word} at any rate of interest."
    elif rates[1:]:
        listed = " and ".join(f"{100 * rate:.4g} %" for rate in rates)
        remarks["irr"] = f"There are several IRRs, {listed}. Go by NPV."
    elif gains.worth(math.expm1(math.log1p(rates[0]) + 0.01)) > 0:
        remarks["irr"] = "It saves first and pays later, so its IRR is a loan's: low is good."
    if behind := next(gains.debts(), (0.0, None))[0]:
        remarks["payback_yr"] = (
            f"Payback does not apply: it starts ahead, and falls behind after {behind:.3g} years."
        )
    elif found["payback_yr"].value is None:
        remarks["payback_yr"] = "It does not pay back within the project's life."
    elif later := [*gains.debts()][1:]:
        remarks["payback_yr"] = f"A renewal after {later[0][0]:.3g} years undoes its payback"
        remarks["payback_yr"] += " for good." if later[-1][1] is None else " for a time."
    for key, name in (("irr", "IRR"), ("payback_yr", "payback")):
        each = found[key]
        if is_uncertain and each.value is not None and each.ci95 is None and each.error is None:
            remarks[key] = f"Its {name} has no interval: within the noise, there may be none."
    return remarks
