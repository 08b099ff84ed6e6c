"""Asking the components for the tables that show their own working."""

from __future__ import annotations

from firmgrid.errors import Faults, InputError
from firmgrid.model.components.exhibit import Exhibit
from firmgrid.model.records.blame import PLUGIN_AT_FAULT, asking
from firmgrid.model.system import System, parts_in


def exhibits_of(system: System) -> dict[str, list[Exhibit]]:
    """Return those of each component that has any, and has copies."""
    components = {part.owner: part.component for part in parts_in(system).values()}
    found, faults = {}, Faults()
    for name, component in components.items():
        kind = type(component).__name__
        with faults.under("components", name):
            with asking(kind):
                found[name] = [*component.exhibits()] if component.count else []
            if not all(isinstance(each, Exhibit) for each in found[name]):
                raise InputError(f"{kind}.exhibits() gave no Exhibit", PLUGIN_AT_FAULT)
    faults.raise_any()
    return {name: exhibits for name, exhibits in found.items() if exhibits}
