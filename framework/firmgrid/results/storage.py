"""Results as JSON files."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from firmgrid.errors import InputError, show
from firmgrid.readers.text import read_text
from firmgrid.results.files import writing

FORMAT = 1
T = TypeVar("T")


class OtherKindError(ValueError):
    """The file holds a result, but one that another class reads."""


def check_kind(data: dict[str, Any], kind: str) -> None:
    if data["kind"] != kind:
        name = data["kind"].title().replace("_", "")
        raise OtherKindError(f"it holds a {data['kind'].replace('_', ' ')}, for {name}.read")


def dumps(data: dict[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False)


def write(data: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write the whole file or, if that fails, leave what was there."""
    target = Path(path)
    if target.suffix.lower() != ".json" and not target.is_dir():
        remedy = 'End its name in ".json". For a table, write out to_frame().'
        raise InputError(f"{target} would hold JSON", remedy)
    with writing(target) as file:
        file.write(dumps(data) + "\n")


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{show(text)} is no finite number")
    return value


def read(path: str | os.PathLike[str], build: Callable[[dict[str, Any]], T]) -> T:
    """Read a stored file of a format that this release knows, and build an object from it."""
    text = read_text(Path(path))
    remedy = "Name a file that was written by save(), or by a command with --json."
    try:
        data = json.loads(text, parse_float=_finite, parse_constant=_finite)
        if (found := data["format"]) == FORMAT:
            return build(data)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: this is not JSON", remedy) from None
    except OtherKindError as error:
        raise InputError(f"{path}: {error}", "Read it with that.") from None
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(f"{path} holds no firmgrid result ({error!r})", remedy) from None
    raise InputError(
        f"{path} has format {show(found)}, and this release reads format {FORMAT}",
        "Upgrade firmgrid.",
    )
