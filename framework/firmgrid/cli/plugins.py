"""The commands that describe the installed types."""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Mapping
from typing import Any

from firmgrid.cli.reply import Reply, listing
from firmgrid.model.component import Component
from firmgrid.model.policy import Policy
from firmgrid.model.record import Record, keys_of


def plugins(options: argparse.Namespace) -> Reply:
    """List the component types and the policies, with their fields."""
    types, policies = _described(Component._types()), _described(Policy._types())
    texts = [
        listing(
            {
                name: f"{f['summary']}\nFields: {', '.join(f['fields']) or 'none'}"
                for name, f in found.items()
            }
        )
        for found in (types, policies)
    ]
    return Reply("\n\nPolicies\n\n".join(texts), {"types": types, "policies": policies})


def _described(classes: Mapping[str, type[Record]]) -> dict[str, Any]:
    return {
        name: {
            "summary": inspect.cleandoc(cls.__doc__ or "").partition("\n")[0],
            "module": cls.__module__,
            "fields": list(keys_of(cls)),
        }
        for name, cls in classes.items()
    }
