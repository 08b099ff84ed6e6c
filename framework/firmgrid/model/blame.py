"""Reporting what goes wrong in a plugin's code, by the name of its class."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Iterator

import attrs

from firmgrid.errors import Faults, InputError

PLUGIN_AT_FAULT = "Check its fields. If they are right, the fault is in the type's plugin."


@contextlib.contextmanager
def asking(kind: str, remedy: str = PLUGIN_AT_FAULT) -> Iterator[None]:
    """Turn whatever a plugin's code raises into a fault that names its class."""
    try:
        yield
    except InputError as error:
        faults = Faults(
            attrs.evolve(f, cause=f"{f.cause} (raised in {kind})") for f in error.faults
        )
        raise faults.error() from error
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[2:3]
        at = "".join(f" at {frame.filename}:{frame.lineno}" for frame in where)
        raise InputError(f"{kind} failed{at} with {error!r}", remedy) from error
