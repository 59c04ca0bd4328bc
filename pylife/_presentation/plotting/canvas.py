"""Axes, line styles and text. Nothing here changes matplotlib's settings."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._base.arrays import FloatArray, IntArray
from pylife._base.cells import printable
from pylife._base.markup import latex_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

INK, GREY, PALE = "#1a1a1a", "#808080", "#dddddd"
# Okabe and Ito's colours, less the yellow, which is faint on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Six dashes and five markers against seven colours: no pair repeats before the 36th.
_DASHES = ("-", "--", "-.", ":", (0, (8, 2)), (0, (4, 1.2, 1, 1.2, 1, 1.2)))
_MARKERS = "os^Dv"
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.8, "zorder": 1}

_SINGLE, _PANEL = (5.0, 3.6), (3.9, 3.0)  # inches
_MOST_POINTS = 1_500  # a curve with more is thinned
_RESOLUTION = 500  # cells along each axis; thinning keeps the first and last point in each
_LONGEST_LABEL = 48  # letters on one line of a legend
_WIDE_RATIO = 40  # of a high quantile to the median, beyond which a linear axis hides the bulk
_SERIES = "pylife-series"


def axes(ax: Axes | None) -> Axes:
    """The user's axes, or those of a new pyplot figure."""
    from matplotlib.axes import Axes

    if ax is None:
        return grid(None, 1, 1, _SINGLE)[1][0]
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def grid(
    figure: Figure | None, count: int, columns: int, size: tuple[float, float] = _PANEL
) -> tuple[Figure, list[Axes]]:
    """`count` panels of a size, row by row, on the user's empty figure or a new pyplot one."""
    from matplotlib.figure import FigureBase

    columns = min(columns, count)
    rows = math.ceil(count / columns)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    elif not isinstance(figure, FigureBase) or figure.axes:
        raise ValueError("figure must be an empty matplotlib Figure.")
    panels = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def parameter_panels(
    draw: Callable[[Axes, str], None],
    names: Sequence[str],
    parameter: str | None,
    ax: Axes | None,
    **layout: Any,
) -> Any:
    """Draw the one parameter asked for and return its axes, or a panel for each and the figure."""
    if parameter is not None or ax is not None:
        if len(names) > 1:
            raise ValueError(f"One ax holds one panel. Give parameter, such as {names[0]!r}.")
        draw(ax := axes(ax), names[0])
        return ax
    layout.setdefault("columns", 2 if len(names) == 4 else 3)
    figure, panels = grid(None, len(names), **layout)
    for panel, name in zip(panels, names, strict=True):
        draw(panel, name)
    return figure


def line_style(number: int) -> dict[str, Any]:
    """The colour and dashes of a series, so that either alone tells it from its neighbours."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def point_style(number: int) -> dict[str, Any]:
    """Open markers in the colour of a series."""
    shape = {"marker": _MARKERS[number % len(_MARKERS)], "markersize": 4, "fillstyle": "none"}
    return line_style(number) | shape | {"linestyle": "none", "markeredgewidth": 0.8}


def series(ax: Axes, x: Any, y: Any, label: str, sets_axes: bool = True, **style: Any) -> None:
    """Draw a line that counts in `series_drawn`. Unless it `sets_axes`, the limits ignore it."""
    from matplotlib.lines import Line2D

    gid = f"{_SERIES}-{series_drawn(ax)}"
    if len(label) > _LONGEST_LABEL:  # as a composite family's is, with its parameters
        label = textwrap.fill(label, _LONGEST_LABEL * 3 // 4, break_long_words=False)
    style.update(label=plain(label), gid=gid, zorder=3, linewidth=style.get("linewidth", 1.6))
    if sets_axes:
        ax.plot(x, y, **style)
    else:
        ax.add_artist(Line2D(x, y, in_layout=False, **style))


def framed_lines(ax: Axes) -> list[Line2D]:
    """The lines that the limits should take in."""
    return [line for line in ax.lines if line.get_in_layout()]


def series_drawn(ax: Axes) -> int:
    """How many styles are taken, so that a second call on the same axes goes on to new ones."""
    return sum(str(line.get_gid()).startswith(_SERIES) for line in ax.lines)


def shade(ax: Axes, x: Any, lower: Any, upper: Any, colour: str, **options: Any) -> None:
    """Draw a confidence band."""
    ax.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0, **options)


def plain(text: object) -> str:
    """Text that matplotlib shows as it stands: no mathematics, and not hidden from a legend."""
    from matplotlib import rcParams

    lines = printable(str(text), keep="\n").split("\n")
    if rcParams["text.usetex"]:
        return "\n".join(map(latex_text, lines))
    shown = "\n".join(lines)
    if rcParams["text.parse_math"]:
        shown = shown.replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + shown if shown.startswith("_") else shown


def finish(ax: Axes, x: str, y: str, legend: str | None = "best") -> Axes:
    """Label the axes, and put a legend at a place if anything has a name."""
    ax.set_xlabel(plain(x))
    ax.set_ylabel(plain(y))
    if legend and ax.get_legend_handles_labels()[0]:
        place: Any = legend
        ax.legend(loc=place, frameon=False, fontsize="small", handlelength=2.6)
    return ax


def legend_above(ax: Axes) -> None:
    """Put the legend over axes that have no free corner, clear of a factor such as 1e6."""
    spacing: dict[str, Any] = {"columnspacing": 0.9, "handletextpad": 0.4, "borderpad": 0}
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 4}
    legend = ax.legend(frameon=False, fontsize="small", **place, **spacing)
    for line in legend.get_lines():
        line.set_linewidth(1.4)


def is_wide(middle: float, high: float) -> bool:
    """Whether positive values with this median and high quantile need a logarithmic axis."""
    return bool(0 < middle < high / _WIDE_RATIO)


def spans_decades(values: FloatArray) -> bool:
    """Whether the finite values are positive, and too far apart for a linear axis."""
    finite = values[np.isfinite(values)]
    return bool(finite.size) and is_wide(finite.min(), finite.max())


def distinguishable(*coordinates: FloatArray) -> IntArray:
    """The positions worth drawing along monotone coordinates: all, unless there are very many."""
    size = coordinates[0].size
    if size <= _MOST_POINTS:
        return np.arange(size)
    kept = np.zeros(size, dtype=bool)
    for values in coordinates:
        finite = values[np.isfinite(values)]
        if finite.size and (length := np.ptp(finite)):
            cells = np.floor((values - finite.min()) / length * _RESOLUTION)
            moves = np.flatnonzero(np.diff(np.nan_to_num(cells, posinf=-1, neginf=-1)))
            kept[moves] = kept[moves + 1] = True
    kept[:1] = kept[-1:] = True
    return np.flatnonzero(kept)


def logarithm(values: Any) -> FloatArray:
    """The log, which is minus infinity at 0 without a warning."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(values)


def readable_log(axis: Any) -> None:
    """Put plain, uncrowded numbers on a logarithmic axis that spans only a few decades."""
    from matplotlib import ticker

    low, high = np.log10(sorted(axis.get_view_interval()))
    if (decades := high - low) < 2.5:
        is_narrow = decades < 0.8
        even = ticker.MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3)
        axis.set_major_locator(even if is_narrow else ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.ScalarFormatter() if is_narrow else "{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
