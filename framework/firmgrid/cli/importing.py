"""The command that imports a network, and its options."""

from __future__ import annotations

import argparse
import os
from typing import Any

from firmgrid.cli.named_values import named_values
from firmgrid.cli.reply import Reply
from firmgrid.scenario.importing.run import import_network


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="of PRAS, MATPOWER, pandapower, PyPSA or OpenDSS")
    add("-o", "--output", required=True, metavar="SCENARIO", help="ends in .yaml")
    add("--format", metavar="NAME", help="the importer, where the file does not show it")
    for flag, value, about in (
        ("--failures", "TABLE|KIND=ENTRY", "failure data: a table, or a kind's catalog entry"),
        ("--catalog", "FILE", "a catalog of your own, for those entries"),
        ("--set", "NAME=VALUE", "an option of the importer, as in switching_time=1h"),
    ):
        add(flag, action="append", default=[], metavar=value, help=f"{about}; may be repeated")
    add("--overwrite", action="store_true", help="replace a scenario that is there and differs")


def import_(options: argparse.Namespace) -> Reply:
    """Write a scenario from the network of another program."""
    found = import_network(
        options.file,
        options.output,
        format=options.format,
        failures=[_failures(text) for text in options.failures],
        catalogs=options.catalog,
        options=named_values("--set", options.set, "NAME=VALUE", "switching_time=1h"),
        overwrite=options.overwrite,
    )
    return Reply(str(found), found.to_dict())


def _failures(text: str) -> str | dict[str, Any]:
    if "=" not in text or os.path.isfile(text):  # noqa: PTH113 (never raises)
        return text
    return named_values("--failures", [text], "KIND=ENTRY", "line=rbts-overhead-line")
