"""Reporting what goes wrong in a plugin's code, by the name of its class."""

from __future__ import annotations

import contextlib
import traceback
from collections.abc import Iterator

import attrs

from firmgrid.errors import Faults, InputError

PLUGIN_AT_FAULT = "Check its fields. If they are right, the fault is in the type's plugin."
_NOT_THE_PLUGIN = ("firmgrid", "contextlib", "functools", "attr", "simpy", "numpy", "")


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
        places = [
            f" at {frame.f_code.co_filename}:{line}"
            for frame, line in traceback.walk_tb((error.__cause__ or error).__traceback__)
            if frame.f_globals.get("__name__", "").partition(".")[0] not in _NOT_THE_PLUGIN
        ]
        at = "".join(places[:1])
        raise InputError(f"{kind} failed{at} with {error!r}", remedy) from error
