"""The line on standard error that says what a long call is doing.

Code names its work with `step` and `tracked`, whether or not anything is shown. Within `showing`, a
thread reads the steps that are open and draws them, so the line goes on through a silent call.
Nothing flows back to the work, so no result depends on it.
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import attrs

P = ParamSpec("P")
T = TypeVar("T")

_DELAY_S, _TICK_S = 2.0, 0.25
_USUAL_COLUMNS = 80
_open: contextvars.ContextVar[list[Step] | None] = contextvars.ContextVar("steps", default=None)
"""The steps under way, the outermost first. It is None while nothing is shown."""


@attrs.define(eq=False)
class Step:
    title: str
    unit: str
    """What it counts, in the plural."""
    total: int | None
    is_usually_brief: bool = False
    """If so, it is shown only once it has itself taken two seconds."""
    done: int = 0
    start_s: float = attrs.field(factory=time.monotonic)

    def update(self, count: int = 1) -> None:
        self.done += count


@contextlib.contextmanager
def step(
    title: str, unit: str = "", total: int | None = None, is_usually_brief: bool = False
) -> Iterator[Step]:
    """Name the work of a block, or as a decorator that of a function."""
    steps, own = _open.get() or [], Step(title, unit, total, is_usually_brief)
    steps.append(own)
    try:
        yield own
    finally:
        steps.remove(own)  # That of a generator need not be the last.


def tracked(items: Iterable[T], unit: str, total: int | None = None) -> Iterator[T]:
    """Go through items as a step. Each is done when the next is asked for."""
    with step("", unit, len(items) if isinstance(items, Sized) else total) as own:
        for item in items:
            yield item
            own.update()


def reading(path: Path) -> contextlib.AbstractContextManager[Step]:
    return step(f"reading {path.name}", "rows")


def tick(unit: str, more: int = 1) -> None:
    """Add to the open steps that count in this unit."""
    for own in _open.get() or ():
        if own.unit == unit:
            own.update(more)


@contextlib.contextmanager
def showing(is_asked: bool) -> Iterator[None]:
    """Show the steps of a block, once it has taken two seconds, and leave nothing behind."""
    if not is_asked or _open.get() is not None:
        yield
        return
    from tqdm import tqdm

    # This imports, which beside busy Python would take the thread seconds.
    tqdm.get_lock()  # type: ignore[no-untyped-call]
    steps, ended = [Step("", "", None)], threading.Event()
    drawing = threading.Thread(target=_draw, args=(steps, ended), daemon=True)
    token = _open.set(steps)
    try:
        drawing.start()
        yield
    finally:
        ended.set()
        _open.reset(token)
        drawing.join()


def takes_progress(function: Callable[P, T]) -> Callable[P, T]:
    """Have a function run within `showing`, as its keyword argument `progress` asks."""

    @functools.wraps(function)
    def shown(*arguments: P.args, **keywords: P.kwargs) -> T:
        with showing(bool(keywords.get("progress"))):
            return function(*arguments, **keywords)

    return shown


def say(text: str) -> None:
    """Print on standard error, above the line."""
    if _open.get() is None:
        print(text, file=sys.stderr)
    else:
        from tqdm import tqdm

        tqdm.write(text, file=sys.stderr)


def _draw(steps: list[Step], ended: threading.Event) -> None:
    from tqdm import tqdm
    from tqdm.utils import disp_trim

    if ended.wait(_DELAY_S):
        return
    with tqdm(bar_format="{desc}", leave=False, dynamic_ncols=True, disable=False) as line:
        while True:
            columns = line.format_dict["ncols"] or _USUAL_COLUMNS
            # A terminal echoes Ctrl-C as two more characters, which must neither wrap nor stay.
            line.set_description_str(disp_trim(_text([*steps], line.ascii), max(columns - 2, 1)))
            if ended.wait(_TICK_S):
                break
        line.set_description_str(" " * columns)


def _text(steps: Sequence[Step], is_ascii: Any) -> str:
    """Give the time so far, and each step. The outermost with a total has the bar."""
    from tqdm import tqdm

    now_s, words, has_bar = time.monotonic(), [], False
    for own in steps:
        if own.is_usually_brief and now_s - own.start_s < _DELAY_S:
            continue
        done, total, tally = own.done, own.total, ""
        if total is None:
            tally = f"({done:,} {own.unit})" * (done > 1)
        elif total > 1:
            tally = f"{done:,}/{total:,} {own.unit}"
            if not has_bar:
                layout = "|{bar:10}| " + tally + ", {remaining} to go" * bool(done)
                spent_s, has_bar = now_s - own.start_s, True
                tally = tqdm.format_meter(done, total, spent_s, ascii=is_ascii, bar_format=layout)
        words.append(f"{own.title} {tally}".strip())
    doing = " > ".join(filter(None, words)).replace(" > |", " |") or "working"
    printable = "".join(letter if letter.isprintable() else "?" for letter in doing)
    return f"{tqdm.format_interval(now_s - steps[0].start_s)} {printable}"
