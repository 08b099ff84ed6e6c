"""YAML text as plain data, with the line that each value stands on.

Only the parser's node tree is used. No tag is acted on, so a scenario cannot run code.
"""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from typing import Any

import attrs
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from firmgrid.errors import Place, Problem, Problems, show
from firmgrid.limits import DEEPEST_NESTING, MOST_ALIASED
from firmgrid.readers.text import BACKSLASHES
from firmgrid.units import NUMBER

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,17})")
_FLOAT = re.compile(rf"(?![-+]?[0-9]+$){NUMBER}")

_TOO_DEEP = Problem(
    f"the text is nested too deeply, by over {DEEPEST_NESTING} levels",
    "Check the brackets, and that no alias stands within its own anchor.",
)
_TOO_ALIASED = Problem(
    f"aliases repeat over {MOST_ALIASED:,} values",
    'Put a long series into a file, and state like units by their "count".',
)


class Document:
    """`data` is what the text says, and `problems` what is wrong with it as YAML."""

    def __init__(self, text: str, origin: str) -> None:
        self._origin, self._text, self._lines = origin, text, text.split("\n")
        self._built: dict[int, Any] = {}
        self.problems = Problems()
        try:
            with warnings.catch_warnings(action="ignore"):
                self._root: Node | None = YAML(typ="safe", pure=True).compose(text)
            self._sizes: dict[int, tuple[int, int]] = {}
            self._aliased = 0
            if self._root is not None:
                self._measure(self._root, 0)
            self.data = None if self._root is None else self._build(self._root)
        except (YAMLError, RecursionError, AssertionError) as error:
            raise Problems([self._syntax_problem(error)]).error() from None

    def locate(self, problem: Problem) -> Problem:
        """Return a problem with the line that its place stands on."""
        if problem.origin or self._root is None:
            return attrs.evolve(problem, origin=self._origin)
        node = self._find(self._root, problem.place, problem.in_key)
        return self._at(problem, node.start_mark, node.end_mark)

    def line_of(self, place: Place) -> int:
        assert self._root is not None
        return int(self._find(self._root, place, in_key=True).start_mark.line) + 1

    def origins(self, *sections: str) -> dict[str, str]:
        """Return the file and the line of each entry of these top-level mappings, by its name."""
        top = self._entries(self._root, quiet=True) if isinstance(self._root, MappingNode) else {}
        return {
            name: f"{self._origin}:{key.start_mark.line + 1}"
            for section in sections
            if section in top and isinstance(block := top[section][1], MappingNode)
            for name, (key, _) in self._entries(block, quiet=True).items()
        }

    def _find(self, node: Node, place: Place, in_key: bool) -> Node:
        """Return the node at a place, or the nearest one above. A block is shown by its key."""
        key_node = None
        for depth, key in enumerate(place):
            if isinstance(node, MappingNode) and key in (
                entries := self._entries(node, quiet=True)
            ):
                key_node, node = entries[str(key)]
                if in_key and depth == len(place) - 1:
                    return key_node
            elif isinstance(node, SequenceNode) and isinstance(key, int) and key < len(node.value):
                key_node, node = None, node.value[key]
            else:
                break
        on_one_line = node.start_mark.line == node.end_mark.line and node.value != ""
        return node if on_one_line or key_node is None else key_node

    def _at(self, problem: Problem, start: Any, end: Any = None) -> Problem:
        number = min(start.line, len(self._lines) - 1)
        line, column = self._lines[number].replace("\t", " ").rstrip(), start.column
        width = end.column - column if end is not None and end.line == start.line else 1
        if len(line) > 110:
            cut = max(0, column - 40)
            line, column = "..." * bool(cut) + line[cut : cut + 100], column - cut + 3 * bool(cut)
        margin = f"  {number + 1} | "
        marks = " " * column + "^" * max(1, min(width, len(line) - column))
        excerpt = f"{margin}{line}\n{'| '.rjust(len(margin))}{marks}" if line else ""
        return attrs.evolve(problem, origin=self._origin, line=number + 1, excerpt=excerpt)

    def _syntax_problem(self, error: Exception) -> Problem:
        remedy = "Check brackets, quotation marks and colons, and indent with spaces, not tabs."
        if isinstance(error, RecursionError):
            return attrs.evolve(_TOO_DEEP, origin=self._origin)
        if not isinstance(error, MarkedYAMLError) or error.problem_mark is None:
            cause = f"this is not valid YAML: {str(error).splitlines()[0]}"
            return Problem(cause, remedy, origin=self._origin, code="syntax")
        mark, cause = error.problem_mark, f"this is not valid YAML: {error.problem}"
        opening = error.context_mark
        is_quoted = opening is not None and self._text.startswith('"', opening.index)
        if is_quoted and self._text[: mark.index].endswith(("\\", "\\U", "\\u", "\\x")):
            return self._at(Problem(cause, BACKSLASHES, code="syntax"), mark)
        # An open bracket is noticed where the text goes on, but is to be fixed where it stands.
        if opening is not None and self._opens_at(opening):
            cause = f"{cause} on line {mark.line + 1}, after what opens here"
            mark = opening
        return self._at(Problem(cause, remedy, code="syntax"), mark)

    def _opens_at(self, mark: Any) -> bool:
        """Tell whether a bracket or a quotation mark stands there."""
        return self._text.startswith(tuple("[{'\""), mark.index)

    def _complain(self, node: Node, cause: str, remedy: str) -> None:
        self.problems.append(self._at(Problem(cause, remedy), node.start_mark, node.end_mark))

    def _measure(self, node: Node, depth: int) -> tuple[int, int]:
        """Return a node's values and its levels, as if every alias were written out."""
        known = self._sizes.get(id(node))
        self._aliased += known[0] if known else 0
        if depth + (known[1] if known else 0) > DEEPEST_NESTING:
            raise Problems([self._at(_TOO_DEEP, node.start_mark)]).error()
        if self._aliased > MOST_ALIASED:
            raise Problems([self._at(_TOO_ALIASED, node.start_mark)]).error()
        if known:
            return known
        items = node.value if isinstance(node, SequenceNode) else ()
        if isinstance(node, MappingNode):
            items = [item for pair in node.value for item in pair]
        below = [self._measure(item, depth + 1) for item in items]
        size = 1 + sum(n for n, _ in below), max((1 + levels for _, levels in below), default=0)
        return self._sizes.setdefault(id(node), size)

    def _build(self, node: Node) -> Any:
        """Build each node once, however many aliases name it."""
        if id(node) not in self._built:
            if not str(node.tag).startswith("tag:yaml.org,2002:") or "python" in str(node.tag):
                self._complain(
                    node, f"unknown tag {node.tag}", "Remove it: a scenario is plain data."
                )
            if isinstance(node, MappingNode):
                value: Any = {k: self._build(v) for k, (_, v) in self._entries(node).items()}
            elif isinstance(node, SequenceNode):
                value = [self._build(item) for item in node.value]
            else:
                value = node.value if node.style else _scalar(node.value)  # type: ignore[attr-defined]
            self._built[id(node)] = value
        return self._built[id(node)]

    def _entries(self, node: MappingNode, quiet: bool = False) -> dict[str, tuple[Node, Node]]:
        """Return key and value nodes by the key's text, with those that `<<` merges in."""
        own: dict[str, tuple[Node, Node]] = {}
        merged: dict[str, tuple[Node, Node]] = {}
        complain = (lambda *_: None) if quiet else self._complain
        for key, value in node.value:
            if not isinstance(key.value, str):
                complain(key, "a key must be a name", "Check the brackets and colons here.")
            elif key.value == "<<":
                for base in value.value if isinstance(value, SequenceNode) else [value]:
                    if isinstance(base, MappingNode):
                        merged = self._entries(base, quiet=True) | merged
                    else:
                        complain(key, '"<<" needs a mapping', "Write <<: *anchor.")
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                cause = f"{show(key.value)} is given twice, first on line {first}"
                complain(key, cause, 'Rename or remove one. For like units, use "count".')
            else:
                own[key.value] = (key, value)
                # Taken as left out, a forgotten capacity or reliability would make a perfect unit.
                if value.value == "" and not value.style:
                    complain(key, f"{show(key.value)} is empty", _remedy_for_empty(key.value))
        return merged | own


def anchor(path: str, folder: Path) -> Path:
    return folder / Path(os.path.expanduser(path))  # noqa: PTH111 (never raises)


def anchor_paths(data: Any, folder: Path, done: dict[int, Any]) -> Any:
    """Return the data with each `file` starting from the folder of the file that names it."""
    if id(data) not in done:
        if isinstance(data, dict):
            done[id(data)] = {
                key: anchored(item, folder)
                if key.rpartition(".")[2] == "file" and isinstance(item, str | list)
                else anchor_paths(item, folder, done)
                for key, item in data.items()
            }
        elif isinstance(data, list):
            done[id(data)] = [anchor_paths(item, folder, done) for item in data]
        else:
            return data
    return done[id(data)]


def anchored(item: Any, folder: Path) -> Any:
    """Anchor a path, or each of a list."""
    if isinstance(item, list):
        return [anchor(each, folder) if isinstance(each, str) else each for each in item]
    return anchor(item, folder) if isinstance(item, str) else item


def _remedy_for_empty(key: str) -> str:
    if ":" in key:
        return "Put a space after the colon."
    if key[:1].isdigit():
        return "A comma ends a value here. Write numbers as 1250.5, with no comma."
    return "Give it a value, or remove it."


def _scalar(text: str) -> Any:
    """Read an unquoted value as YAML 1.2 does, but keep the spelling of a name such as 007."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return _Decimal(text) if _FLOAT.fullmatch(text) else text


class _Decimal(float):
    """A number that reads as it was written, in case it is a name: bus 1.10 is not bus 1.1."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __str__(self) -> str:
        return self._text
