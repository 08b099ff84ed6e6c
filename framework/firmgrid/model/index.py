"""Indices that plugins define: functions of the expected totals, which every method gives."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from typing import Annotated, ClassVar, TypeAlias

import attrs

from firmgrid.model.marks import Reads, Tagged
from firmgrid.model.registry import Pluggable


@attrs.frozen(kw_only=True)
class Totals:
    """The expectations for one period, of the system or of one load."""

    lole_h: float
    eens_kwh: float
    lolf: float
    """NaN where the scenario does not settle it."""
    period_h: float
    demand_kwh: float
    peak_kw: float
    loads: Mapping[str, Totals]
    """Empty for a load."""


@attrs.frozen(kw_only=True)
class Index(Pluggable):
    """Subclass this with `@attrs.frozen`, annotate any fields, and define `value`."""

    _hook = "firmgrid_indices"
    unit: ClassVar[str] = ""
    """One that ends in a slash, as "min/", is a total per period."""

    @abc.abstractmethod
    def value(self, totals: Totals) -> float:
        """Return the index. Its uncertainty is worked out from those of the totals."""


AnyIndex: TypeAlias = Annotated[Index, Reads(Index._read, "an index", forms=(Tagged(Index),))]
