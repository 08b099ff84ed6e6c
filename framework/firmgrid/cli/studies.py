"""The commands that weigh several designs. Each docstring is a command's help."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from firmgrid.cli.commands import given, system_in
from firmgrid.cli.named_values import named_values, parsed
from firmgrid.cli.reply import Reply
from firmgrid.model.inputs import inputs_of
from firmgrid.model.records.document import anchor_paths
from firmgrid.model.study_spec.study import Goal, read_values
from firmgrid.model.system import System
from firmgrid.results.designs.design import DesignStudy, check_study_name
from firmgrid.results.files import check_free
from firmgrid.studies.designs import compare as comparing
from firmgrid.studies.designs import size as sizing
from firmgrid.studies.designs.plan import METHODS

_RUNNING = ("show", "method", "years", "seed", "engine", "workers")


def compare(options: argparse.Namespace) -> Reply:
    """Give the indices and the money of a scenario's variants side by side."""
    system, asked = system_in(options), given(options, "against", *_RUNNING)
    return _reply(options, system, lambda: comparing.compare(system, **asked))


def size(options: argparse.Namespace) -> Reply:
    """Try a grid of designs, and find the best that meets the targets."""
    system = system_in(options)
    asked = given(options, "targets", "goal", "precision", "search", *_RUNNING)
    if vary := ranges_in(options.vary, Path(options.scenario).parent):
        system = system.variant({"study.vary": vary})
    return _reply(options, system, lambda: sizing.size(system, **asked))


def _reply(options: argparse.Namespace, system: System, run: Callable[[], DesignStudy]) -> Reply:
    if options.output is not None:
        check_study_name(options.output)
        check_free(options.output, inputs_of(system))
    study = run()
    if options.output is not None:
        study.save(options.output)
    return Reply(str(study), study.to_dict() if options.json else {})


def ranges_in(settings: list[str] | None, folder: Path) -> dict[str, Any] | None:
    def read(text: str) -> list[Any]:
        return list(read_values(parsed(text, as_list="," in text or " to " not in text)))

    ranges = named_values("--vary", settings or (), "NAME=VALUES", "diesel.count=1 to 4", read)
    return anchor_paths(ranges, folder, {}) or None


def add_options(compare: argparse.ArgumentParser, size: argparse.ArgumentParser) -> None:
    about = "the variant that differences are against. Default: the scenario as it stands"
    compare.add_argument("--against", metavar="NAME", help=about)
    about = 'a field and its values, as "battery.energy=20 kWh to 60 kWh by 10 kWh" or '
    about += '"diesel.count=2,3,5"; may be repeated'
    size.add_argument("--vary", action="append", metavar="NAME=VALUES", help=about)
    about = 'a bound on any figure, as "lole_h<=2.4" or "survival_72h>=0.99"; may be repeated'
    size.add_argument("--target", action="append", dest="targets", metavar="BOUND", help=about)
    size.add_argument("--goal", choices=get_args(Goal), help="default: total_cost")
    about = "simulate until the cost and the targets' figures of the leading designs are within "
    about += "this, as in 5%%; --years then caps the run"
    size.add_argument("--precision", metavar="SHARE", help=about)
    about = "exhaustive runs every design in full; screen drops those that a short run rules out; "
    about += "local also tries only a part of the grid. Default: auto, by the size of the study"
    size.add_argument("--search", choices=sizing.SEARCHES, help=about)
    for sub in (compare, size):
        about = "a further figure, as endurance_h or survival_72h; may be repeated"
        sub.add_argument("--show", action="append", metavar="FIGURE", help=about)
        about = "default: analytic if that is quick and gives every figure, and otherwise simulate"
        sub.add_argument("--method", choices=METHODS, help=about)
        sub.add_argument("-o", "--output", metavar="FILE", help="also write it as .csv or .json")
