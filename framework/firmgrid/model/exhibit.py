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
