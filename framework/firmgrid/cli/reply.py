"""What a command answers."""

from typing import Any, NamedTuple

from firmgrid.results.table import paragraph


class Reply(NamedTuple):
    text: str
    data: dict[str, Any]
    status: int = 0


def listing(about: dict[str, str]) -> str:
    width = max(map(len, about), default=0) + 2
    return "\n".join(
        paragraph(line, ("" if position else name).ljust(width))
        for name, text in about.items()
        for position, line in enumerate(text.strip().split("\n"))
    )
