"""Turning the cells of one column into numbers or instants. What is in doubt is refused."""

from __future__ import annotations

import re
from collections import Counter
from datetime import datetime, timedelta, timezone
from itertools import pairwise
from pathlib import Path
from typing import Literal

import attrs
import numpy as np

from firmgrid.arrays import Floats
from firmgrid.errors import InputError, show
from firmgrid.units import NUMBER

_NUMBER = re.compile(NUMBER)
_LOOKS_NUMERIC = re.compile(
    r"[-+−(]?[$€£]?\s?[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)?\)?(?: ?(?:%|[kKMG]?Wh?))?"
)
_LOOKS_DATED = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d|\d[-/.]\d\d?[-/.]\d\d|\d:\d\d|\d{8}T\d\d"
    r"|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-. ]+\d",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(r"(\d\d?)(:\d\d(?::\d\d)?)")


def kind_of(cell: str) -> Literal["time", "number", "text"]:
    """Say what a cell seems to hold, whether or not its spelling can be read."""
    if _LOOKS_DATED.search(cell):
        return "time"
    return "number" if _LOOKS_NUMERIC.fullmatch(cell) else "text"


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


@attrs.frozen
class Cells:
    """One column's cells, with the line of the file that each stands on."""

    path: Path
    lines: list[int]
    texts: list[str]

    def fault(self, row: int, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.path}:{self.lines[row]}: {cause}", remedy)

    def numbers(self, separator: str) -> Floats:
        """Read numbers that have a decimal point, or a decimal comma, throughout."""
        marked = [row for row, text in enumerate(self.texts) if "," in text or "." in text]
        commas = bool(marked) and all("," in self.texts[row] for row in marked)
        # Semicolons are what spreadsheets write where a point groups thousands.
        doubtful = commas or (separator == ";" and 0 < len(marked) < len(self.texts))
        if doubtful and all(_GROUPED.fullmatch(self.texts[row]) for row in marked):
            raise self.fault(
                marked[0],
                f"{show(self.texts[marked[0]])} may have decimals or a separator of thousands",
                "Save the file with commas between columns, and plain numbers such as 1234.5.",
            )
        texts = [text.replace(",", ".") for text in self.texts] if commas else self.texts
        for row, text in enumerate(texts):
            if not _NUMBER.fullmatch(text):
                found = show(self.texts[row]) if text else "an empty cell"
                raise self.fault(
                    row,
                    f"{found} is not a plain number",
                    "Give every row a number such as 1234.5, and remove rows that are not data.",
                )
        return np.array(texts, dtype=np.float64)

    def timing(self) -> tuple[datetime | None, float | None]:
        """Return the first instant, at the smallest UTC offset if any, and the step in hours.

        Times of day with no date give a step but no instant, and one row gives no step.
        """
        dated = not all(map(is_clock, self.texts))
        instants = [self._instant(row, dated) for row in range(len(self.texts))]
        offsets = {instant.utcoffset() for instant in instants}
        if len(offsets) > 1 and None in offsets:
            row = next(
                r for r, i in enumerate(instants) if bool(i.tzinfo) != bool(instants[0].tzinfo)
            )
            raise self.fault(row, "only some times have a UTC offset", "Give one to all or none.")
        standard = min(offset or timedelta() for offset in offsets)
        instants = [
            i.replace(tzinfo=None) - (i.utcoffset() or timedelta()) + standard for i in instants
        ]
        gaps = [later - earlier for earlier, later in pairwise(instants)]
        if not dated:
            if instants[0].time() != datetime.min.time():
                raise self.fault(
                    0,
                    f"the day starts at {self.texts[0]}",
                    "Start at 00:00, and stamp each row with the start of its step.",
                )
            gaps = [gap % timedelta(days=1) for gap in gaps]
        start = instants[0].replace(tzinfo=None if None in offsets else timezone(standard))
        return start if dated else None, self._step_h(gaps) if gaps else None

    def _instant(self, row: int, dated: bool) -> datetime:
        text = self.texts[row] if dated else f"2001-01-01 {self.texts[row]}"
        try:
            instant = datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", text))
        except ValueError:
            instant = None
        if instant is None or not 1 < instant.year < 9998:
            found = show(self.texts[row]) if self.texts[row] else "an empty cell"
            raise self.fault(
                row,
                f"cannot read {found} as a time",
                "Write times as 2024-01-31 23:00, and remove rows that are not data.",
            )
        return instant

    def _step_h(self, gaps: list[timedelta]) -> float:
        step = Counter(gaps).most_common(1)[0][0]
        for row, gap in enumerate(gaps, start=1):
            if gap != step or gap <= timedelta():
                usual = f", where the step is {step}" if step > timedelta() else ""
                raise self.fault(
                    row,
                    f"{self.texts[row]} follows {self.texts[row - 1]}{usual}",
                    "Give one row for each step, oldest first. Across a change of the clocks, "
                    "use standard time or UTC offsets (2024-03-31 03:00+02:00).",
                )
        return step / timedelta(hours=1)
