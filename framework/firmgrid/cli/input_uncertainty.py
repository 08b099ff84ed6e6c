"""The command that draws uncertain inputs. Its docstring is its help."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from firmgrid import plot
from firmgrid.cli.commands import given, system_in
from firmgrid.cli.named_values import named_values, parsed
from firmgrid.cli.plot_file import check_plot_name, save_plot
from firmgrid.cli.reply import Reply
from firmgrid.cli.studies import ranges_in
from firmgrid.model.inputs import inputs_of
from firmgrid.model.records.document import anchor_paths
from firmgrid.results.designs.design import check_study_name
from firmgrid.results.files import check_free
from firmgrid.studies.designs.plan import METHODS
from firmgrid.studies.input_uncertainty import propagation

_ASKED = (
    *("targets", "show", "sizing", "monotone", "design", "draws", "sobol"),
    *("method", "years", "seed", "engine", "workers"),
)


def uncertainty(options: argparse.Namespace) -> Reply:
    """Carry uncertain inputs to the indices, the targets and the choice of design."""
    system, folder = system_in(options), Path(options.scenario).parent
    inputs = anchor_paths(_inputs(options.uncertain or []), folder, {})
    if options.output is not None:
        check_study_name(options.output)
        check_free(options.output, inputs_of(system))
    if options.plot is not None:
        check_plot_name(options.plot, inputs_of(system))
    asked: dict[str, Any] = given(options, *_ASKED) | {"vary": ranges_in(options.vary, folder)}
    found = propagation.uncertainty(system, inputs or None, **asked)
    if options.output is not None:
        found.save(options.output)
    if options.plot is not None:
        save_plot(plot.tornado(found), options.plot)
    return Reply(str(found), found.to_dict() if options.json else {})


def _inputs(settings: list[str]) -> dict[str, Any]:
    example = "diesel.reliability.mttr=50 h to 200 h"
    return named_values(
        "--uncertain", settings, "NAME=RANGE", example, lambda text: parsed(text, "," in text)
    )


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = 'a field and its range, list or distribution, as "diesel.reliability.mttr=50 h to '
    about += "200 h\", in place of the scenario's; may be repeated"
    add("--uncertain", action="append", metavar="NAME=RANGE", help=about)
    about = 'a bound on any figure, as "lole_h<=2.4"; may be repeated'
    add("--target", action="append", dest="targets", metavar="BOUND", help=about)
    about = "a further figure, as lolf or npv; may be repeated"
    add("--show", action="append", metavar="FIGURE", help=about)
    about = "choose among the designs that the study varies, in place of the variants"
    add("--sizing", action="store_true", help=about)
    about = 'a field and its values, as for "size"; may be repeated. It implies --sizing'
    add("--vary", action="append", metavar="NAME=VALUES", help=about)
    about = "search the grid, as a later value of a field is never less reliable, nor cheaper. "
    add("--monotone", action="store_true", help=f"{about}It implies --sizing")
    about = "whose tornado and Sobol indices are given. Default: the scenario as it stands"
    add("--design", metavar="NAME", help=about)
    add("--draws", type=int, metavar="N", help="a power of two. Default: 256")
    about = "leave out the Sobol indices, which take most of the runs"
    add("--no-sobol", action="store_false", dest="sobol", help=about)
    about = "default: analytic if that is quick and gives every figure, and otherwise simulate"
    add("--method", choices=METHODS, help=about)
    add("-o", "--output", metavar="FILE", help="also write it as .json, or its draws as .csv")
    add("--plot", metavar="FILE", help="draw the first figure's tornado as .png or .svg")
