"""The two ways in which firmgrid refuses: bad input, and a model beyond a method."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import attrs

Place: TypeAlias = tuple[str | int, ...]
"""The keys and list positions that lead to a value, from the top of a scenario."""

INVALID = "invalid"
"""The code of a problem of no more particular kind."""


def dotted(place: Place) -> str:
    if len(place) > 1 and place[0] == "components":
        place = place[1:]
    return "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in place).removeprefix(".")


@attrs.frozen
class Problem:
    """One validation error in the input: where it is, why, and what to do about it."""

    cause: str
    remedy: str
    place: Place = ()
    in_key: bool = False
    """The last key of `place` is itself wrong, and not the value under it."""
    origin: str = ""
    """The file, or the option, that the input came from."""
    line: int = 0
    excerpt: str = ""
    code: str = attrs.field(default=INVALID, kw_only=True)

    def from_option(self, option: str) -> Problem:
        return attrs.evolve(self, origin=option, line=0, excerpt="")

    def __str__(self) -> str:
        place = self.place[:-1] if self.in_key else self.place
        origin = f"{self.origin}:{self.line}" if self.line else self.origin
        heading = ": ".join(filter(None, [origin, dotted(place), self.cause]))
        return "\n".join(filter(None, [heading, self.excerpt, f"  {self.remedy}"]))


class InputError(ValueError):
    """The input cannot be used. The message lists every problem that was found.

    A component type raises it as `InputError(cause, remedy, "name_of_field")`. `code` and `fields`
    are those of the first problem.
    """

    def __init__(self, cause: str, remedy: str, *place: str | int, code: str = INVALID) -> None:
        super().__init__(cause, remedy, *place)
        self.problems = [Problem(cause, remedy, place, code=code)]

    @property
    def code(self) -> str:
        return self.problems[0].code

    @property
    def fields(self) -> dict[str, Any]:
        first = self.problems[0]
        return {"place": first.place, "origin": first.origin, "line": first.line}

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.problems))


class UnsupportedError(Exception):
    """The chosen method cannot represent this model. The message names one that can.

    `code` says why, in a word that a program can test, and `fields` holds what the message names.
    The message is the `reason`, and then the method to use `instead`.
    """

    def __init__(
        self, reason: str, *, code: str = "unsupported", instead: str = "", **fields: Any
    ) -> None:
        super().__init__(f"{reason} {instead}".rstrip())
        self.reason, self.code, self.instead, self.fields = reason, code, instead, fields

    def _in_design(self, name: str) -> UnsupportedError:
        reason, fields = f"With {name}: {self.reason}", self.fields | {"design": name}
        return UnsupportedError(reason, code=self.code, instead=self.instead, **fields)


class Problems(list[Problem]):
    """Collects validation errors, so that one run reports them all."""

    def add(
        self, cause: str, remedy: str, *place: str | int, in_key: bool = False, code: str = INVALID
    ) -> None:
        self.append(Problem(cause, remedy, place, in_key, code=code))

    @contextmanager
    def under(self, *place: str | int) -> Iterator[None]:
        """Keep the problems that the block raises, as lying below `place`, and carry on."""
        try:
            yield
        except InputError as error:
            self.extend(attrs.evolve(f, place=(*place, *f.place)) for f in error.problems)

    def error(self) -> InputError:
        error = InputError(self[0].cause, self[0].remedy, *self[0].place)
        error.problems = list(dict.fromkeys(self))
        return error

    def raise_any(self) -> None:
        if self:
            raise self.error() from None


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that this one may be a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    return by_folded[near[0]] if near else None


class Suggestion(str):
    """A remedy that offers a `word`, which may be the user's own, such as a file's heading."""

    word: str

    @classmethod
    def of(cls, word: str, text: str = "") -> Suggestion:
        found = cls(text or f'Did you mean "{word}"?')
        found.word = word
        return found

    def __add__(self, more: str) -> Suggestion:
        return self.of(self.word, f"{self}{more}")


def suggest(word: str, known: Iterable[str], listing: str) -> str:
    """Return a remedy for an unknown word: the nearest known one, or else a list of them."""
    names = [*{name.casefold(): name for name in known}.values()]
    if (meant := nearest(word, names)) is not None:
        return Suggestion.of(meant)
    return f"{listing}: {enumerate_names(names, most=30) or 'none'}."


def enumerate_names(names: Iterable[str], most: int = 6) -> str:
    """Join names with commas, and cut a long list short."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def show(value: Any) -> str:
    """Quote a piece of input for a message, briefly."""
    if value is None:
        return "an empty value"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    text = str(value)
    text = text if len(text) <= 50 else text[:47] + "..."
    return f'"{text}"' if isinstance(value, str) else text
