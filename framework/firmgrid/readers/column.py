"""What a reader finds in a file."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

import attrs
import numpy as np
from numpy.typing import ArrayLike

from firmgrid.arrays import Floats


def _as_floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


@attrs.frozen(kw_only=True, eq=False)
class Column:
    """Evenly spaced values, oldest first, with what the file says of them."""

    values: Floats = attrs.field(converter=_as_floats)
    unit: str | None = None
    step_h: float | None = None
    start: datetime | None = None
    """The instant at which the first step begins."""
    heading: str = ""
    lines: Sequence[int] = ()
    """The line of the file that each value stands on, for messages."""
