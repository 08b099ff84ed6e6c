"""The scenarios that come with firmgrid."""

from __future__ import annotations

import re
from importlib.resources import files
from pathlib import Path

from firmgrid.errors import InputError, show, suggest
from firmgrid.results.files import writing


def example_paths() -> dict[str, Path]:
    folder = Path(str(files("firmgrid_scenarios")))
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda path: path.stem)}


def example_path(name: str) -> Path:
    examples = example_paths()
    if name not in examples:
        raise InputError(f"unknown example {show(name)}", suggest(name, examples, "There are"))
    return examples[name]


def summary(path: Path) -> str:
    """Return the comment that an example opens with."""
    return path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example and its data files, and return the copies. Nothing is overwritten."""
    scenario = example_path(name)
    data = re.findall(r"\bfile: ([\w.-]+)", scenario.read_text(encoding="utf-8"))
    copies = {folder / file: scenario.with_name(file) for file in [scenario.name, *data]}
    try:
        for copy, original in copies.items():
            if copy.exists() and copy.read_bytes() != original.read_bytes():
                raise InputError(f"{copy} exists, and differs", "Move it, or name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for copy, original in copies.items():
            if not copy.exists():
                with writing(copy) as file:
                    file.buffer.write(original.read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}", "Name another folder."
        ) from None
    return list(copies)
