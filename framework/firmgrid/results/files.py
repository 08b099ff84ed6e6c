"""Output files, which are written whole or not at all."""

from __future__ import annotations

import contextlib
import csv
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO, TypeAlias

from firmgrid.arrays import Floats
from firmgrid.errors import InputError
from firmgrid.results.escapes import for_spreadsheet

PathName: TypeAlias = str | os.PathLike[str]
WriteRow: TypeAlias = Callable[[Iterable[Any]], None]


@contextlib.contextmanager
def writing(path: PathName) -> Iterator[TextIO]:
    """Open a draft, which takes the file's place only if the block ends without an error."""
    with _draft_of(Path(path)) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


@contextlib.contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    draft = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        if target.is_dir():
            raise InputError(f"{target} is a folder", "Name a file.")
        yield draft
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror}", "Name a file in a folder that exists."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def table_file(path: PathName | None, taken: Collection[PathName]) -> Iterator[WriteRow | None]:
    """Open a CSV file before the work starts, so that a bad name costs no run."""
    if path is None:
        yield None
        return
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path} is no name of a CSV file", 'Give a name that ends in ".csv".')
    check_free(path, taken)
    with writing(path) as file:
        rows = csv.writer(file, lineterminator="\n")

        def write(row: Iterable[Any]) -> None:
            rows.writerow(map(cell, row))

        yield write


def check_free(path: PathName, taken: Collection[PathName]) -> None:
    """Refuse an input's name, or one that cannot be written, before any work is done for it."""
    for other in taken:
        is_same = os.path.realpath(path) == os.path.realpath(other)
        with contextlib.suppress(OSError):
            is_same = is_same or Path(path).samefile(other)
        if is_same:
            raise InputError(f"this run needs {path} for something else", "Name another file.")
    with _draft_of(Path(path)) as draft:
        draft.touch()


def cell(value: Any) -> Any:
    if isinstance(value, str):
        return for_spreadsheet(value)
    return f"{value + 0.0:.12g}" if isinstance(value, float) else value


def write_columns(columns: Mapping[str, Floats], write: WriteRow) -> None:
    write(columns)
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        write(row)
