"""What each command does. Its docstring is its help."""

from __future__ import annotations

import argparse
import inspect
import sys
import warnings
from typing import Any, NamedTuple

from firmgrid.analytic.solve import solve
from firmgrid.cli.overview import overview
from firmgrid.errors import InputError
from firmgrid.model.record import keys_of
from firmgrid.model.registry import component_types
from firmgrid.results.table import paragraph
from firmgrid.scenario.examples import copy_example, example_path, example_paths, summary
from firmgrid.scenario.loader import load_with
from firmgrid.simulation.run import simulate
from firmgrid.studies import check as checking

DISAGREE = 1


class Reply(NamedTuple):
    text: str
    data: dict[str, Any]
    status: int = 0


def _simulation_options(options: argparse.Namespace) -> dict[str, Any]:
    given = {key: getattr(options, key) for key in ("years", "precision", "seed", "engine")}
    return {key: value for key, value in given.items() if value is not None}


def run(options: argparse.Namespace) -> Reply:
    """Give the indices by one method."""
    system, asked = load_with(options.scenario, options.set), _simulation_options(options)
    if options.method == "simulate" or (asked and options.method is None):
        result = simulate(system, **asked, progress=sys.stderr.isatty())
    else:
        if asked:
            warnings.warn(
                f"the analytic method has no use for --{', --'.join(asked)}", stacklevel=1
            )
        result = solve(system)
    return Reply(str(result), result.to_dict())


def check(options: argparse.Namespace) -> Reply:
    """Give the indices by both methods, and say whether they agree."""
    system = load_with(options.scenario, options.set)
    outcome = checking.check(system, **_simulation_options(options), progress=sys.stderr.isatty())
    return Reply(str(outcome), outcome.to_dict(), DISAGREE if outcome.agree is False else 0)


def validate(options: argparse.Namespace) -> Reply:
    """Report every fault in a scenario, or else show how it was understood."""
    return Reply(*overview(load_with(options.scenario, options.set)))


def examples(options: argparse.Namespace) -> Reply:
    """List the examples, or print or copy one."""
    if options.name is None:
        if options.copy:
            raise InputError("no example is named", 'Write "firmgrid examples rts79 --copy .".')
        about = {name: summary(path) for name, path in example_paths().items()}
        return Reply(_listing(about), {"examples": about})
    if options.copy:
        files = [str(path) for path in copy_example(options.name, options.copy)]
        return Reply("\n".join(f"Wrote {file}" for file in files), {"files": files})
    text = example_path(options.name).read_text(encoding="utf-8")
    return Reply(text.rstrip(), {"text": text})


def plugins(options: argparse.Namespace) -> Reply:
    """List the component types, with their fields."""
    types: dict[str, Any] = {
        name: {
            "summary": inspect.cleandoc(cls.__doc__ or "").partition("\n")[0],
            "module": cls.__module__,
            "fields": list(keys_of(cls)),
        }
        for name, cls in component_types().items()
    }
    about = {
        name: f"{facts['summary']}\nFields: {', '.join(facts['fields'])}"
        for name, facts in types.items()
    }
    return Reply(_listing(about), {"types": types})


def _listing(about: dict[str, str]) -> str:
    width = max(map(len, about), default=0) + 2
    return "\n".join(
        paragraph(line, ("" if position else name).ljust(width))
        for name, text in about.items()
        for position, line in enumerate(text.strip().split("\n"))
    )
