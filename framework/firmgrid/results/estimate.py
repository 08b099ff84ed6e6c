"""One figure, with its unit and its uncertainty."""

from __future__ import annotations

import math
from typing import Any, NoReturn

import attrs


@attrs.frozen(kw_only=True, repr=False)
class Estimate:
    """One index. It prints no more digits than it can vouch for; its fields keep them all."""

    value: float | None
    """None for a ratio whose denominator is zero."""
    unit: str = ""
    stderr: float | None = None
    """The standard error of a simulated value."""
    ci95: tuple[float, float] | None = None
    """The 95 % interval of a simulated value. With no event seen, it holds an upper bound."""
    error: float | None = None
    """How far a calculated value may be off, where it is not exact."""

    def __float__(self) -> float:
        if self.value is None:
            raise ValueError("this ratio has no value: its denominator is zero")
        return float(self.value)

    def _no_number(self, *_: object) -> NoReturn:
        raise TypeError("an Estimate is no plain number: take its .value")

    __lt__ = __le__ = __gt__ = __ge__ = __round__ = _no_number
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _no_number
    __truediv__ = __rtruediv__ = _no_number

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)

    def __str__(self) -> str:
        figure, margin = digits(self)
        if self.value is None:
            return figure
        if self.ci95 is not None and (margin or figure.startswith("below")):
            remark = "(95%)" if margin else "(95%; no event seen)"
        else:
            remark = "" if self.error is None else f"(error about {_rounded_up(self.error)})"
        margin = f"± {margin}" if margin and self.error is None else ""
        return " ".join(filter(None, [figure, margin, self.unit, remark]))

    def __repr__(self) -> str:
        return f"<Estimate {self}>"


def margin_of(estimate: Estimate) -> float:
    """Return half the 95 % interval, as it was before it was cut to what is possible."""
    if estimate.value is None or estimate.ci95 is None:
        return math.inf
    return max(estimate.ci95[1] - estimate.value, estimate.value - estimate.ci95[0])


def interval_of(estimate: Estimate) -> tuple[float, float]:
    """Return the 95 % interval, or what the error leaves open."""
    value, error = float(estimate), estimate.error or 0.0
    return estimate.ci95 or (value - error, value + error)


def digits(estimate: Estimate) -> tuple[str, str]:
    """Return the value and its margin as text. The margin has two digits, and they end together.

    >>> digits(Estimate(value=92168.4, stderr=470.0, ci95=(91247.0, 93089.8)))
    ('92,170', '920')
    >>> digits(Estimate(value=9.394175489))
    ('9.39418', '')
    """
    value, margin = estimate.value, estimate.error
    if value is None:
        return "undefined", ""
    if estimate.ci95 is not None:
        margin = margin_of(estimate)
        if value == 0 and margin and estimate.ci95[0] == 0:
            return f"below {_rounded_up(margin)}", ""
    last_digit = 10.0 ** (math.floor(math.log10(abs(value))) - 5) if value else 0.0
    if not margin or margin < (last_digit / 2 if estimate.ci95 is None else 1e-7 * abs(value)):
        return _significant(value, 6), ""
    place = math.floor(math.log10(float(f"{margin:.1e}"))) - 1
    if max(abs(value), margin) < 1e-4:
        exponent = math.floor(math.log10(max(abs(value), margin)))
        figure, spread = (_to_place(x / 10**exponent, place - exponent) for x in (value, margin))
        return f"{figure}e{exponent:03}" if value else "0", f"{spread}e{exponent:03}"
    # A value far below its margin must not pass for one with no event.
    figure = (
        _to_place(value, place)
        if round(value, -place) or not value
        else f"{float(f'{value:.0e}'):,g}"
    )
    return figure, _to_place(margin, place)


def _to_place(number: float, place: int) -> str:
    return f"{round(number, -place):,.{max(0, -place)}f}"


def _significant(number: float, figures: int) -> str:
    return f"{number:,.0f}" if abs(number) >= 10**figures - 0.5 else f"{number:,.{figures}g}"


def _rounded_up(bound: float) -> str:
    if bound <= 0:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return _significant(math.ceil(bound / unit - 1e-9) * unit, 2)


def to_json(estimate: Estimate) -> dict[str, Any]:
    """Return the stored form. Its key in a result names the unit."""
    data: dict[str, Any] = {"value": estimate.value}
    if estimate.stderr is not None:
        data["stderr"] = estimate.stderr
    if estimate.ci95 is not None:
        data["ci95"] = list(estimate.ci95)
    if estimate.error is not None:
        data["error"] = estimate.error
    return data


def to_json_with_unit(estimate: Estimate) -> dict[str, Any]:
    return to_json(estimate) | {"unit": estimate.unit}


def from_json(data: dict[str, Any], unit: str) -> Estimate:
    def number(key: str) -> float | None:
        return None if data.get(key) is None else float(data[key])

    ci95 = data.get("ci95")
    return Estimate(
        value=None if data["value"] is None else float(data["value"]),
        unit=unit,
        stderr=number("stderr"),
        ci95=None if ci95 is None else (float(ci95[0]), float(ci95[1])),
        error=number("error"),
    )
