"""From a scenario file, and any changes to it, to a system."""

from __future__ import annotations

import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from firmgrid.errors import InputError, Place, Problem, Problems, show, suggest
from firmgrid.limits import MOST_YAML_BYTES
from firmgrid.model.catalogs.changes import GRAPH_KEYS, Editor, change_behind, locate
from firmgrid.model.importing.importer import formats_of
from firmgrid.model.records.document import Document, anchor_paths, anchored
from firmgrid.model.system import System, add_inputs, idle_keys_in, keys_in, lowered, written_in
from firmgrid.model.uncertain_inputs import try_inputs
from firmgrid.progress import step, takes_progress, tracked
from firmgrid.readers.text import read_text
from firmgrid.results.designs.measures import bounds_of
from firmgrid.scenario.examples import example_paths

FORMAT = 1
_KEYS = ("format", "components", "connections", "catalogs", *GRAPH_KEYS)


@takes_progress
def load(scenario: str | os.PathLike[str], *, progress: bool = False) -> System:
    """Read a scenario file, or the shipped example of that name.

    Raises one `InputError` that lists every problem, each with its line. `progress` is as for
    `simulate`.
    """
    return load_with(scenario, ())


@step("loading")
def load_with(
    scenario: str | os.PathLike[str], settings: Sequence[str], variant: str | None = None
) -> System:
    """Read a scenario or a variant of it, with settings such as "diesel.capacity=150kW"."""
    path = _find(scenario)
    document = Document(read_text(path, limit=MOST_YAML_BYTES), str(path))
    found, from_settings = Problems(), Problems()
    keys = _anchored({"name": path.stem} | _top_level(document, found), path)
    if variant is not None:
        system = load(path).variant(variant)
        if not settings:
            return system
        keys = written_in(system)

    set_by: dict[str, Place] = {}
    editor = Editor(keys)
    for setting in settings:
        try:
            place, value = _read_setting(editor.keys, setting, path)
            editor.change(place, value)
            set_by[f"--set {setting}"] = place
        except InputError as error:
            from_settings += [problem.from_option(f"--set {setting}") for problem in error.problems]

    with found.under():
        system = add_inputs(System(**editor.keys), [path], document.origins("shocks", "components"))
        if not settings:  # A setting may well undo what a variant builds on, and need none.
            _try_studies(system)
    Problems(
        _placed([*document.problems, *found], document, str(path), set_by, from_settings)
    ).raise_any()
    idle = idle_keys_in(system)
    idle[:] = _placed(idle, document, str(path), set_by, [])
    return system


def _placed(
    problems: Sequence[Problem],
    document: Document,
    path: str,
    set_by: dict[str, Place],
    from_settings: list[Problem],
) -> list[Problem]:
    """Give each problem its line or its setting, and put those of the file first."""
    in_file, in_catalogs = [], []
    for problem in problems:
        if problem.origin not in ("", path):
            in_catalogs.append(problem)
        elif not problem.origin and (origin := change_behind(problem, set_by)):
            from_settings.append(attrs.evolve(problem, origin=origin))
        else:
            in_file.append(document.locate(problem))
    return [*sorted(in_file, key=lambda problem: problem.line), *in_catalogs, *from_settings]


def _find(scenario: str | os.PathLike[str]) -> Path:
    path = Path(scenario)
    if os.path.exists(path) and path.suffix.lower() not in (".yaml", ".yml"):  # noqa: PTH110
        _refuse_foreign(path)
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112 (never raise)
        return path
    examples = example_paths()
    if str(scenario) in examples:
        return examples[str(scenario)]
    try:
        nearby = [str(p) for p in sorted(path.parent.glob("*.y*ml"))]
    except (OSError, ValueError):
        nearby = []
    raise InputError(
        f"{scenario} is neither a file nor an example",
        suggest(str(scenario), [*nearby, *examples], "Choose from"),
    )


def _refuse_foreign(path: Path) -> None:
    if formats := formats_of(path):
        command = shlex.join(["firmgrid", "import", str(path), "-o", f"{path.resolve().stem}.yaml"])
        cause = f"{path} is no scenario, but a network in the format of {formats[0]}"
        raise InputError(cause, f"Make a scenario of it: {command}", code="foreign_file")


def _top_level(document: Document, problems: Problems) -> dict[str, Any]:
    """Return the arguments for a system. Raise at once where reading on would only add noise."""
    data: Any = document.data
    fatal = None
    if not isinstance(data, dict):
        remedy = 'Begin from an example: "firmgrid examples two-diesels --copy ." writes one.'
        fatal = Problem("this is no scenario: it has no keys", remedy)
    elif "kind" in data and "components" not in data:
        fatal = Problem("this is a saved result", "Read it with its class, as Result.read(path).")
    elif str(data.get("format", FORMAT)) != str(FORMAT):
        cause = f"this release reads format {FORMAT}, not {show(data['format'])}"
        fatal = Problem(
            cause, "If the file is from a later release, upgrade firmgrid.", ("format",)
        )
    else:
        for key in [key for key in data if key not in _KEYS]:
            remedy = suggest(key, _KEYS, "The keys here are")
            problems.add(f"unknown key {show(key)}", remedy, key, in_key=True)
        if "format" not in data:
            problems.add('"format" is missing', f'Begin the file with "format: {FORMAT}".')
        if "components" not in data:
            fatal = Problem('"components" is missing', "List the sources and loads under that key.")
    if fatal:
        raise Problems(document.locate(problem) for problem in [*problems, fatal]).error()
    return {key: data[key] for key in _KEYS[1:] if key in data}


def _read_setting(keys: dict[str, Any], setting: str, path: Path) -> tuple[Place, Any]:
    dotted, equals, text = (part.strip() for part in setting.partition("="))
    if not (dotted and equals and text):
        raise InputError("expected NAME=VALUE", "Write, for one, --set diesel.capacity=150kW.")
    value = Document(text, "--set")
    value.problems.raise_any()
    return locate(keys, dotted), _anchored({dotted: value.data}, path)[dotted]


def _anchored(keys: dict[str, Any], scenario: Path) -> dict[str, Any]:
    """Start each path from the scenario's folder."""
    keys, folder = dict(anchor_paths(keys, scenario.parent, {})), scenario.parent
    for key in [key for key in keys if key.partition(".")[0] == "catalogs"]:
        keys[key] = anchored(keys[key], folder)
    return keys


def _try_studies(system: System) -> None:
    """Find the problems of the variants and of the study, while their lines are known."""
    problems = Problems()
    for name in tracked(system.variants, "variants"):
        with problems.under():
            system.variant(name)
    if study := keys_in(system)["study"]:
        with problems.under("study"):
            bounds_of(study, lowered(system))
        for key, values in (study.vary or {}).items():
            with problems.under("study", "vary", key):
                Editor(keys := written_in(system)).change(locate(keys, key), values[0])
        if study.uncertain:
            with problems.under("study", "uncertain"):
                try_inputs(system, study.uncertain)
    problems.raise_any()
