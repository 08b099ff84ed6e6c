"""Regular expressions for what `units` reads, which mean the same in Python and in ECMA-262."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from firmgrid.units import NUMBER, Dimension, Symbols

PLAIN_NUMBER = rf"^\s*{NUMBER}\s*%?\s*$"
WHOLE_NUMBER = r"^\s*\d+\s*$"
_SLASH = r"(?:/|per)\s*"


def quantity_pattern(dimension: Dimension) -> str:
    return rf"^\s*{NUMBER}\s*{_unit(dimension)}$"


def unit_pattern(dimensions: Iterable[Dimension]) -> str:
    """Match a unit alone, or an empty text, which counts as none."""
    return rf"^\s*(?:{'|'.join(map(_unit, dimensions))})?$"


def _unit(dimension: Dimension) -> str:
    if isinstance(dimension, Symbols):
        return f"(?:{'|'.join(map(_as_spelt, dimension.sizes))})"
    spellings = _any_of({tuple(unit.split("/")) for unit in dimension.sizes})
    refused = "|".join(_refused_cases(dimension))
    return rf"(?!(?:{refused})\s*$){spellings}" if refused else spellings


def _any_of(units: Collection[tuple[str, ...]]) -> str:
    """Match units, given as their words between slashes. Words with like sequels share a branch."""
    branches: dict[str, list[str]] = defaultdict(list)
    for first in sorted({words[0] for words in units}):
        rests = {words[1:] for words in units if words[0] == first}
        sequel = f"{_SLASH}{_any_of(longer)}" if (longer := rests - {()}) else ""
        branches[f"(?:{sequel})?" if sequel and () in rests else sequel].append(_word(first))
    either = "|".join(f"(?:{'|'.join(words)}){sequel}" for sequel, words in branches.items())
    return f"(?:{either})"


def _word(word: str) -> str:
    """Match a word in any case and spacing. JSON Schema has no flag for either."""
    if not word:
        return r"(?:1\s*)?"  # As in "1/yr".
    return "".join((f"[{c}{c.upper()}]" if c.isalpha() else re.escape(c)) + r"\s*" for c in word)


def _as_spelt(symbol: str) -> str:
    # ECMA-262 refuses an escape that is not needed.
    return "".join("\\" * (c in r"^$\.*+?()[]{}|") + c + r"\s*" for c in symbol)


def _refused_cases(dimension: Dimension) -> list[str]:
    """Return the spellings that would mistake milli for mega. Only short symbols have prefixes."""
    cases = {
        "".join(letters)
        for unit in dimension.sizes
        if len(unit) <= 3
        for letters in itertools.product(*zip(unit, unit.upper(), strict=True))
    }
    return sorted(case for case in cases if dimension.size_of(case) is None)
