"""What a plot is drawn on, and the look that all share. Neither pyplot nor rcParams is touched."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from firmgrid.drawing.words import columns_of
from firmgrid.errors import InputError, show

# Okabe and Ito's colours, which stay apart with any common colour blindness.
BLUE, ORANGE, GREEN, SKY, PURPLE = "#0072b2", "#e69f00", "#009e73", "#56b4e9", "#cc79a7"
YELLOW, RED = "#f0e442", "#d55e00"
INK, MUTED, GREY, FAINT = "#1b2733", "#566370", "#a9b2bb", "#e6eaee"
SIZE = 9.0
"""Of text, in points."""
WIDE, NARROW = 8.4, 3.5
"""In inches: for a page, and for a phone."""
SHADES = 48
"""With more, matplotlib would draw a colour bar as a bitmap."""


class ShownFigure(Figure):
    """A notebook shows a plain figure only once pyplot has been set up."""

    def _repr_svg_(self) -> str:
        return svg_of(self)


def svg_of(figure: Figure, salt: str = "firmgrid") -> str:
    """Text stays text, so the viewer's fonts draw the letters that matplotlib's lack."""
    file = io.StringIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": salt}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        unsaid = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        # `savefig` would draw it once more, to lay it out first.
        shown_on, dpi = figure.canvas, figure.dpi
        FigureCanvasSVG(figure).print_svg(file, metadata=unsaid)  # type: ignore[no-untyped-call]
        figure.set_canvas(shown_on)
        figure.dpi = dpi
    return file.getvalue()


class Canvas:
    """A new figure of some width, or the axes that a user gave."""

    def __init__(self, width: float = WIDE, ax: Axes | None = None) -> None:
        if ax is not None and not isinstance(ax, Axes):
            raise InputError(f"{show(ax)} is no matplotlib Axes", "Give one, or none.", "ax")
        self.given = ax
        if ax is None:
            self.figure: Figure = ShownFigure(layout="constrained", facecolor="white")
            self.width = width
        else:
            self.figure = ax.figure.figure
            self.width = ax.bbox.width / self.figure.dpi
        self.is_narrow = self.width < 5

    def panels(self, *heights: float) -> list[Axes]:
        """Return axes of these heights in inches, one above the other on one x axis."""
        if self.given:
            found = [self.given]
        else:
            self.figure.set_size_inches(self.width, sum(heights) + 1.0 + 0.5 * self.is_narrow)
            found = [
                *self.figure.subplots(
                    len(heights), sharex=True, squeeze=False, height_ratios=heights
                )[:, 0]
            ]
            self.figure.align_ylabels(found)
        for ax in found:
            self._style(ax)
        return found

    def grid(self, heights: Sequence[float], columns: int) -> np.ndarray[Any, Any]:
        """Return rows of axes of these heights in inches, each with scales of its own."""
        extra = 0.6 + 0.3 * self.is_narrow + (0.65 + 0.1 * self.is_narrow) * len(heights)
        self.figure.set_size_inches(self.width, sum(heights) + extra)
        self.figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.06, hspace=0)
        found = self.figure.subplots(len(heights), columns, squeeze=False, height_ratios=heights)
        for ax in found.flat:
            self._style(ax)
        return found

    def heighten(self, inches: float) -> None:
        self.figure.set_figheight(self.figure.get_figheight() + inches)

    def _style(self, ax: Axes) -> None:
        ax.spines[["top", "right", "left"]].set_visible(False)
        ax.spines["bottom"].set_color(GREY)
        ax.tick_params(which="both", color=GREY, labelcolor=MUTED, labelsize=SIZE)
        ax.tick_params(axis="y", which="both", length=0)
        ax.set_axisbelow(True)
        ax.grid(axis="y", color=FAINT, linewidth=0.8)
        ax.xaxis.set_major_locator(MaxNLocator(5 if self.is_narrow else 9, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=3))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(tick_text))
            axis.label.set(color=INK, fontsize=SIZE)

    def say(self, basis: str) -> None:
        """State in the plot where its numbers come from, so that this is copied with it."""
        text = textwrap.fill(basis, max(20, int(self.width * 14)), break_on_hyphens=False)
        style: dict[str, Any] = {"fontsize": SIZE, "color": MUTED, "parse_math": False}
        if self.given:
            self.given.set_title(text, loc="left", **style)
        else:
            self.figure.suptitle(text, x=0.005, ha="left", **style)

    def legend(self, entries: Sequence[tuple[Artist, str]]) -> None:
        handles, labels = zip(*entries, strict=True)
        style: dict[str, Any] = {"fontsize": SIZE, "labelcolor": INK, "handlelength": 1.6}
        # The labels are set afterwards, as one that begins with an underscore would be dropped.
        blanks = ["-"] * len(labels)
        if self.given:
            legend = self.given.legend(handles, blanks, edgecolor=FAINT, **style)
        else:
            columns = _columns(labels, self.width)
            style |= {"ncols": columns, "frameon": False, "columnspacing": 1.4}
            legend = self.figure.legend(handles, blanks, loc="outside lower left", **style)
            self.heighten(0.18 * (-(-len(labels) // columns) - 1))
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, parse_math=False)


def _columns(labels: Sequence[str], width: float) -> int:
    """Return the most columns in which a legend fits."""
    inches = [0.48 + 0.068 * columns_of(label) for label in labels]
    if sum(inches) <= width:
        return len(labels)
    return max(1, int(width / max(inches)))


def logarithmic(axis: Axis, decades: float, is_narrow: bool) -> None:
    """Mark a log axis with plain numbers."""
    steps = (1, 2, 5) if decades <= (1.4 if is_narrow else 3.2) else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=6 if is_narrow else 12))
    axis.set_major_formatter(FuncFormatter(tick_text))
    axis.set_minor_formatter(NullFormatter())


def tick_text(value: float, _: object) -> str:
    return f"{value + 0.0:,.10g}".replace("-", "−")
