"""What a long run shows on standard error."""

from __future__ import annotations

from typing import Any


def progress_bar(counted: str, shown: bool) -> Any:
    from tqdm import tqdm

    layout = "{desc}{percentage:3.0f}% |{bar}| {n:,} " + counted + ", {remaining} to go"
    return tqdm(total=1, bar_format=layout, leave=False, disable=not shown)


def counter(layout: str, shown: bool) -> Any:
    """Show work whose end is not known."""
    from tqdm import tqdm

    return tqdm(bar_format=layout, leave=False, disable=not shown)
