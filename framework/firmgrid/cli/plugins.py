"""The commands that describe the installed types."""

from __future__ import annotations

import argparse
import textwrap
from typing import Any

from firmgrid.cli.reply import Reply, listing
from firmgrid.model.records.record import keys_of
from firmgrid.model.records.registry import registry
from firmgrid.results.storage import dumps
from firmgrid.results.table import paragraph
from firmgrid.scenario.reference.description import (
    Described,
    Field,
    fields_of,
    look_up,
    records,
    types_of,
)
from firmgrid.scenario.reference.json_schema import scenario_schema
from firmgrid.scenario.reference.outline import KINDS


def plugins(options: argparse.Namespace) -> Reply:
    """List the installed types, or show the fields of one."""
    if options.type is None:
        return _all_types()
    entries = look_up(options.type)
    return Reply("\n\n\n".join(map(_page, entries)), {"matches": list(map(_details, entries))})


def schema(options: argparse.Namespace) -> Reply:
    """Print a JSON Schema of scenario files, for editors."""
    found = scenario_schema()
    return Reply(dumps(found), {"schema": found})


def _all_types() -> Reply:
    kinds = {kind.plural: types_of(kind) for kind in KINDS}
    outside = [
        f"{e.name} ({e.origin})" for found in kinds.values() for e in found if not e.built_in
    ]
    blocks = [f"{title.capitalize()}\n{_lines(entries)}" for title, entries in kinds.items()]
    if outside:
        blocks.append(paragraph(f"From outside firmgrid: {', '.join(outside)}.", "* "))
    if registry.problems:
        blocks.append("\n".join(["Left out", *(paragraph(p, "- ") for p in registry.problems)]))
    nested = ", ".join(entry.name for entry in records())
    blocks.append(
        paragraph(f'"firmgrid plugins TYPE" shows the fields of one, or the keys of: {nested}.')
    )
    data = {title: {e.name: _facts(e) for e in entries} for title, entries in kinds.items()}
    data = {"types": data.pop("components"), **data}
    return Reply("\n\n".join(blocks), {**data, "problems": list(registry.problems)})


def _lines(entries: list[Described]) -> str:
    about = {entry.name + " *" * (not entry.built_in): entry.summary for entry in entries}
    width = max(map(len, about), default=0)
    lines = [f"  {name:{width}}  {_gist(text, 76 - width)}" for name, text in about.items()]
    return "\n".join(map(str.rstrip, lines)) or "  none installed"


def _gist(summary: str, room: int) -> str:
    """Return the first sentence, or as many of its clauses as fit, or else of its words."""
    text = summary.partition(". ")[0].removesuffix(".")
    if len(text) > room and (clauses := text[: room - 1].rpartition(", ")[0]):
        return f"{clauses}..."
    return textwrap.shorten(text, max(room, 3), placeholder="...")


def _page(entry: Described) -> str:
    origin = None if entry.built_in else f"from {entry.origin}"
    facts = filter(None, [entry.kind, entry.role and f"role: {entry.role}", origin])
    blocks = [paragraph(f"{entry.name} ({', '.join(facts)})")]
    blocks += [paragraph(" ".join(text.split())) for text in entry.doc.split("\n\n") if text]
    fields = {field.key: _field_text(field) for field in fields_of(entry.cls)}
    return "\n\n".join([*blocks, listing(fields) or "It has no fields."])


def _field_text(field: Field) -> str:
    need = "optional" if field.default is None else f"default {field.default_text}"
    return f"{field.takes} ({'required' if field.required else need})\n{field.meaning}"


def _facts(entry: Described) -> dict[str, Any]:
    return {
        "summary": entry.summary,
        "module": entry.cls.__module__,
        "built_in": entry.built_in,
        "role": entry.role,
        "fields": list(keys_of(entry.cls)),
    }


def _details(entry: Described) -> dict[str, Any]:
    fields = {
        field.key: {
            "takes": field.takes.noun,
            "example": field.takes.example or None,
            "required": field.required,
            "default": field.default,
            "meaning": field.meaning,
        }
        for field in fields_of(entry.cls)
    }
    names = {"name": entry.name, "kind": entry.kind, "doc": entry.doc}
    return names | _facts(entry) | {"fields": fields}
