"""Finding component types through pluggy and the `firmgrid` entry points."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping
from importlib.metadata import entry_points

import pluggy

from firmgrid.model.component import Component

hookspec = pluggy.HookspecMarker("firmgrid")
hookimpl = pluggy.HookimplMarker("firmgrid")


class Hooks:
    """What a plugin may implement."""

    @hookspec
    def firmgrid_components(self) -> Mapping[str, type[Component]]:  # type: ignore[empty-body]
        """Return component classes, by the name that a scenario gives as `type`."""


@functools.cache
def component_types() -> Mapping[str, type[Component]]:
    """Return the installed types. A faulty plugin is left out, with a warning that names it."""
    manager = pluggy.PluginManager("firmgrid")
    manager.add_hookspecs(Hooks)
    types: dict[str, type[Component]] = {}
    # Our own come first, so that installing a plugin never changes what a scenario means.
    entries = sorted(
        entry_points(group="firmgrid"),
        key=lambda entry: (entry.dist is None or entry.dist.name != "firmgrid", entry.value),
    )
    for entry in entries:
        try:
            earlier = manager.get_plugins()
            manager.register(entry.load(), name=entry.value)
            for offered in manager.subset_hook_caller("firmgrid_components", earlier)():
                _adopt(entry.value, offered, types)
        except Exception as error:
            warnings.warn(f"the plugin {entry.value} is left out: {error!r}", stacklevel=1)
    return dict(sorted(types.items()))


def _adopt(
    plugin: str, offered: Mapping[str, type[Component]], types: dict[str, type[Component]]
) -> None:
    for name, cls in offered.items():
        if name in types:
            problem = f"{types[name].__module__} has taken that name"
        elif not (isinstance(cls, type) and issubclass(cls, Component)):
            problem = "it is no subclass of firmgrid.plugin.Component"
        elif "__attrs_attrs__" not in vars(cls):
            problem = "its class lacks @attrs.frozen"
        else:
            types[name] = cls
            continue
        warnings.warn(f'the type "{name}" of {plugin} is left out: {problem}', stacklevel=1)
