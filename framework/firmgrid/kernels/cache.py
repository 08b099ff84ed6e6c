"""Where compiled code is kept, and what a user is told when it is missing or cannot be kept."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from firmgrid.kernels.code_files import intact_code
from firmgrid.kernels.marks import MARKS, Kernel, reached_from, source_of

_CACHE_VARIABLE = "FIRMGRID_CACHE"
_IS_QUIET = contextvars.ContextVar("is_quiet", default=False)
_announced: set[Kernel] = set()


def is_cached(entry: Kernel) -> bool:
    """Tell whether undamaged code for this processor is on disk."""
    return any(intact_code(cache_folder(entry)))


@functools.cache
def cache_folder(entry: Kernel) -> Path:
    """Name a folder after all that goes into the code, but for the types of the arguments."""
    from llvmlite import __version__
    from platformdirs import user_cache_path

    from firmgrid.kernels.machine_code import processor

    kernels, _, constants = reached_from(entry)
    files = {*map(str, Path(__file__).parent.glob("*.py")), *map(inspect.getfile, kernels)}
    facts = repr([__version__, processor(), entry.__name__, MARKS[entry], constants]).encode()
    root = Path(os.environ.get(_CACHE_VARIABLE) or user_cache_path("firmgrid"))
    return root.absolute() / digest(b"".join([facts, *sorted(map(source_of, files))]))


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


def announce(entry: Kernel) -> None:
    """Say on standard error that a kernel is about to be compiled, unless it has been."""
    if entry in _announced or _IS_QUIET.get() or MARKS[entry].slot is not None:
        return
    _announced.add(entry)
    if not is_cached(entry):
        from tqdm import tqdm

        folder = cache_folder(entry).parent
        kept = f"The code is kept in {folder}."
        if not _can_write(folder):
            kept = f"The code cannot be kept in {folder}: set {_CACHE_VARIABLE} to another folder."
        what = MARKS[entry].title or entry.__name__
        tqdm.write(f"Compiling {what}, which takes a few seconds. {kept}", file=sys.stderr)


def not_kept(entry: Kernel, error: OSError) -> None:
    """Tell of a failure that `announce` could not foresee, such as a full disk."""
    from tqdm import tqdm

    if not _IS_QUIET.get() and _can_write(folder := cache_folder(entry).parent):
        remedy = f"Make room, or set {_CACHE_VARIABLE} to another folder."
        tqdm.write(f"The code cannot be kept in {folder}: {error.strerror}. {remedy}", sys.stderr)


@contextlib.contextmanager
def quiet_compiling() -> Iterator[None]:
    token = _IS_QUIET.set(True)
    try:
        yield
    finally:
        _IS_QUIET.reset(token)


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
