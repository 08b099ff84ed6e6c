"""Finding component types and policies through pluggy and the `firmgrid` entry points."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any

import pluggy

from firmgrid.model.component import Component
from firmgrid.model.policy import Policy

hookspec = pluggy.HookspecMarker("firmgrid")
hookimpl = pluggy.HookimplMarker("firmgrid")


class Hooks:
    """What a plugin may implement."""

    @hookspec
    def firmgrid_components(self) -> Mapping[str, type[Component]]:  # type: ignore[empty-body]
        """Return component classes, by the name that a scenario gives as `type`."""

    @hookspec
    def firmgrid_policies(self) -> Mapping[str, type[Policy]]:  # type: ignore[empty-body]
        """Return policy classes, by the name that a scenario gives as `type`."""


_BASES: dict[str, type] = {"firmgrid_components": Component, "firmgrid_policies": Policy}


def component_types() -> Mapping[str, type[Component]]:
    return installed()["firmgrid_components"]


def policy_types() -> Mapping[str, type[Policy]]:
    return installed()["firmgrid_policies"]


@functools.cache
def installed() -> dict[str, dict[str, Any]]:
    """Return the types by hook. A faulty plugin is left out, with a warning that names it."""
    manager = pluggy.PluginManager("firmgrid")
    manager.add_hookspecs(Hooks)
    types: dict[str, dict[str, Any]] = {hook: {} for hook in _BASES}
    # Our own come first, so that installing a plugin never changes what a scenario means.
    entries = sorted(
        entry_points(group="firmgrid"),
        key=lambda entry: (entry.dist is None or entry.dist.name != "firmgrid", entry.value),
    )
    for entry in entries:
        try:
            earlier = manager.get_plugins()
            manager.register(entry.load(), name=entry.value)
            for hook, base in _BASES.items():
                for offered in manager.subset_hook_caller(hook, earlier)():
                    _adopt(entry.value, offered, base, types[hook])
        except Exception as error:
            warnings.warn(f"the plugin {entry.value} is left out: {error!r}", stacklevel=1)
    return {hook: dict(sorted(found.items())) for hook, found in types.items()}


def _adopt(plugin: str, offered: Mapping[str, Any], base: type, types: dict[str, Any]) -> None:
    for name, cls in offered.items():
        if name in types:
            problem = f"{types[name].__module__} has taken that name"
        elif not (isinstance(cls, type) and issubclass(cls, base)):
            problem = f"it is no subclass of firmgrid.plugin.{base.__name__}"
        elif "__attrs_attrs__" not in vars(cls):
            problem = "its class lacks @attrs.frozen"
        else:
            types[name] = cls
            continue
        warnings.warn(f'the type "{name}" of {plugin} is left out: {problem}', stacklevel=1)
