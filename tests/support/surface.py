"""List all that a program can call: names, members, arguments, commands and flags.

`python tests/support/surface.py` prints the list.
"""

import importlib
import inspect

import attrs
from numpy.lib.mixins import NDArrayOperatorsMixin

from firmgrid import Interrupted
from firmgrid.cli.main import _parser
from firmgrid.model.catalogs.library import all_entries
from firmgrid.model.records.registry import Hooks
from firmgrid.plugin import Importer
from firmgrid.results.designs.design import CashFlow, Design
from firmgrid.results.fit import Failures, FittedDistribution, Seasonality, Tail, UncertainRepair
from firmgrid.results.importance import CutSet, Share
from firmgrid.results.indices import INDICES
from firmgrid.results.input_choices import Choices, IgnoringAgeing
from firmgrid.results.input_uncertainty import DrawnInput, Effect, Prospect, Spread
from firmgrid.results.rare_events import RareEvents
from firmgrid.results.single_years import SingleYears
from firmgrid.results.stationary import StationaryChain
from firmgrid.scenario.examples import example_paths

MODULES = (
    *("firmgrid", "firmgrid.plot", "firmgrid.plugin", "firmgrid.testing"),
    *("firmgrid_plugins", "firmgrid_plugins.wear"),
)
WITHIN_RESULTS = (
    *(CashFlow, CutSet, Design, Failures, FittedDistribution, RareEvents, Seasonality, Share),
    *(SingleYears, StationaryChain, Tail, DrawnInput, Effect, Prospect, Spread),
    *(Choices, IgnoringAgeing, UncertainRepair),
)


def arguments(function):
    """Yield each with its default, and with its position unless it must be named."""
    named = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(named):
        text = str(each.replace(annotation=each.empty))
        yield text if each.kind is each.KEYWORD_ONLY else f"{position}:{text}"


def members(name, cls, is_built):
    """`is_built` says whether users make instances, so that the defaults are promised too."""
    fields = {field.name: field for field in attrs.fields(cls)} if attrs.has(cls) else {}
    built_in = {*dir(Exception), *dir(tuple), *dir(float), *dir(NDArrayOperatorsMixin)}
    own = {*fields, *dir(cls), *inspect.get_annotations(cls)} - built_in
    own -= {*dir(str)} if issubclass(cls, str) else set()
    words = []
    for key in sorted(key for key in own | {*fields} if not key.startswith("_")):
        if inspect.isroutine(value := getattr(cls, key, None)):
            yield f"{name}.{key}()", [*arguments(value)]
        elif is_built and key in fields and fields[key].default is not attrs.NOTHING:
            default = fields[key].default
            is_plain = isinstance(default, int | float | str | tuple | None)
            words.append(f"{key}={default!r}".replace(" ", "") if is_plain else f"{key}=...")
        else:
            words.append(key)
    yield name, words


def python():
    for module in map(importlib.import_module, MODULES):
        yield module.__name__, module.__all__
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            if inspect.isclass(value) and value.__module__.startswith("firmgrid"):
                yield from members(name, value, is_built="plugin" in module.__name__)
            if inspect.isfunction(value) or key in ("System", "InputError", "Way", "Likeliest"):
                yield f"{name}()", [*arguments(value)]
    for cls in WITHIN_RESULTS:
        yield from members(f"result:{cls.__name__}", cls, is_built=False)
    yield "result:indices", [*INDICES]
    yield "result:Interrupted", [*vars(Interrupted(None))]


def commands():
    (subcommands,) = (action for action in _parser()._actions if action.choices)
    for name, parser in subcommands.choices.items():
        words = []
        for action in parser._actions[1:]:
            for flag in action.option_strings or [action.metavar]:
                words += [f"{flag}={choice}" for choice in action.choices or ()] or [flag]
        yield f"command:{name}", words


def names():
    """Those that plugins, scenarios and command lines refer to."""
    yield "hooks", sorted(name for name in dir(Hooks) if name.startswith("firmgrid_"))
    yield (
        "catalog",
        sorted(e.name for e in all_entries(()) if e.path.parent.name == "firmgrid_catalog"),
    )
    yield "importers", sorted(Importer._types())
    yield "examples", sorted(example_paths())


def surface():
    return dict(sorted([*python(), *commands(), *names()]))


if __name__ == "__main__":
    for name, words in surface().items():
        print(name, *words)
