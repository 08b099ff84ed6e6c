"""What a long run shows on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from firmgrid.dispatch.kernel import is_cached


def progress_bar(counted: str, shown: bool) -> Any:
    from tqdm import tqdm

    layout = "{desc}{percentage:3.0f}% |{bar}| {n:,} " + counted + ", {remaining} to go"
    return tqdm(total=1, bar_format=layout, leave=False, disable=not shown)


def announce_compiling(*entries: Callable[..., Any]) -> None:
    from tqdm import tqdm

    if not all(map(is_cached, entries)):
        tqdm.write("Compiling the engine. This happens once.", file=sys.stderr)
