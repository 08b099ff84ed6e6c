"""Keeping the names of a scenario as text, wherever they are shown."""

from __future__ import annotations

import re

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_MARKUP = re.compile(r"[\\`*\[\]|~#]|(?<![^\W_])_|_(?![^\W_])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "\n": " "})
_FORMULA = re.compile(r"(^\s*|[;\t\r\n])(?=[-=+@])")


def for_terminal(text: str) -> str:
    r"""Spell out whatever a terminal would act on.

    >>> for_terminal("a\x1b[31m")
    'a\\x1b[31m'
    """
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def for_markdown(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", for_terminal(text)).translate(_ENTITIES)


def for_spreadsheet(text: str) -> str:
    """Put an apostrophe before what would be taken for a formula, also after another separator.

    >>> for_spreadsheet("=SUM(A1)"), for_spreadsheet("bus-1")
    ("'=SUM(A1)", 'bus-1')
    """
    return _FORMULA.sub(r"\1'", text)
