"""What a component shows of its own working."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

import attrs

from firmgrid.arrays import Floats


@attrs.frozen(kw_only=True, eq=False)
class Exhibit:
    """A table, which `explain` prints. The report draws it, if it names a `chart`."""

    title: str
    text: str = ""
    """How its figures come about."""
    columns: Mapping[str, Sequence[str] | Sequence[float] | Floats]
    """By heading, with any unit in brackets, as "loss (W)". All have one length."""
    chart: Literal["lines", "bars"] | None = None
    """The other columns over the first: numbers for lines, and names for bars."""
    axis: str = ""
    """What those other columns measure, with its unit."""

    def __attrs_post_init__(self) -> None:
        if len(lengths := {len(column) for column in self.columns.values()}) != 1 or 0 in lengths:
            raise ValueError("an Exhibit needs columns of one length, with a row or more")
        if self.chart not in (None, "lines", "bars") or (self.chart and len(self.columns) < 2):
            raise ValueError('a chart is "lines" or "bars", and needs two columns or more')
