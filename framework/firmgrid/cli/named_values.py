"""Options that give a name a value, as NAME=VALUE."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from firmgrid.errors import InputError, Problems
from firmgrid.model.records.document import Document


def parsed(text: str, as_list: bool = False) -> Any:
    """Read a value as a scenario would. A list may lack its brackets."""
    is_bare_list = as_list and not text.startswith(("[", "{"))
    document = Document(f"[{text}]" if is_bare_list else text, "")
    document.problems.raise_any()
    return document.data


def named_values(
    flag: str, settings: Iterable[str], form: str, example: str, read: Callable[[str], Any] = parsed
) -> dict[str, Any]:
    """Read each setting of an option. An error names the setting as it was typed."""
    found = {}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.partition("="))
        try:
            if not (name and text):
                raise InputError(f"expected {form}", f'Write, for one, {flag} "{example}".')
            if name in found:
                raise InputError(f"{name} is given twice", f"Give it one {flag} only.")
            found[name] = read(text)
        except InputError as error:
            moved = (each.from_option(f"{flag} {setting}") for each in error.problems)
            raise Problems(moved).error() from None
    return found
