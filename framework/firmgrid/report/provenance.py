"""What it takes to repeat a report. Nothing here tells where on a machine the files were."""

from __future__ import annotations

import hashlib
import os
import platform
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from firmgrid.scenario.writer import scenario_text
from firmgrid.simulation.settings import Settings
from firmgrid.studies.findings import Findings
from firmgrid.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "simpy", "networkx", "matplotlib")


class Provenance(NamedTuple):
    scenario: str
    is_whole: bool
    """False if it has parts that only Python can state."""
    command: str
    files: dict[str, str]
    """The SHA-256 of each data file."""
    versions: dict[str, str]


def provenance(findings: Findings) -> Provenance:
    files = sorted(path.absolute() for path in findings.plant.files)
    # Files of one name are told apart by their folders, below the one that they share.
    clash = len({path.name for path in files}) < len(files)
    folder = Path(os.path.commonpath(files)) if clash else None
    scenario = scenario_text(findings.system, folder)
    sums = {(p.relative_to(folder).as_posix() if folder else p.name): _sha256(p) for p in files}
    is_whole = " from Python>" not in scenario
    return Provenance(scenario, is_whole, _command(findings.settings), sums, _versions(findings))


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unknown, as the file can no longer be read"


def _command(settings: Settings) -> str:
    """A run to a precision has other blocks than one of its length, so options stay as given."""
    options = {
        "years": settings.years,
        "precision": settings.precision,
        "seed": settings.seed,
        "engine": None if settings.engine == "auto" else settings.engine,
    }
    flags = [f"--{key} {value}" for key, value in options.items() if value is not None]
    return " ".join(["firmgrid report scenario.yaml -o report.html", *flags])


def _versions(findings: Findings) -> dict[str, str]:
    versions = {"firmgrid": __version__, "Python": platform.python_version()}
    packages = {type(c).__module__.partition(".")[0] for c in findings.system.components.values()}
    plugins: list[str] = []
    if foreign := packages - {"firmgrid_plugins", "__main__"}:
        owners = metadata.packages_distributions()
        plugins = sorted({name for package in foreign for name in owners.get(package, ())})
    return versions | {name: metadata.version(name) for name in (*_LIBRARIES, *plugins)}
