"""What plots of samples and plots of fits share: the data's marks, axis limits and labels."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._data.sample import Sample
from pylife._presentation.plotting import canvas
from pylife._presentation.plotting.observed import Observed, TimeSpan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS = 200  # marks of censoring, beyond which they would only thicken the curve
_FEW_FAILED = 0.25  # if a smaller share fails, the vertical axis shows only the part in use
_SMALLEST_SHARE = 1e-12  # of a curve's maximum that a logarithmic axis shows
_DEFAULT_RANGE = 1e4  # the ratio of the ends of such an axis, if no curve sets them
_LEGEND_ROW, _LEGEND_LETTER = 0.075, 0.02  # of the height and the width of the axes


def bars(ax: Axes, observed: Observed, log: bool, bins: Any, colour: str | None) -> float:
    """Draw the histogram, as an outline if it has a colour of its own. Return its height."""
    edges, density = observed.histogram(bins, observed.span(log))
    if colour:
        ax.stairs(density, edges, color=colour, linewidth=0.8)
        return float(density.max())
    label = "Data" if observed.is_raw else f"{observed.name} mass"
    if observed.beyond:
        label += f"\n({100 * observed.beyond:.3g}% lies beyond)"
    style: dict[str, Any] = {"color": canvas.PALE, "edgecolor": canvas.GREY, "linewidth": 0.5}
    ax.bar(edges[:-1], density, np.diff(edges), align="edge", label=canvas.plain(label), **style)
    return float(density.max())


def steps(
    ax: Axes, observed: Observed, rising: bool, colour: str, band: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a step curve's boxes, band and censoring marks, and return its corners.

    It is the survival curve, or one minus that if it is `rising`.
    """
    curve = observed.curve
    kept = canvas.distinguishable(curve.time, canvas.logarithm(curve.time), curve.survival)

    def plotted(survival: Any) -> Any:
        return 1 - survival if rising else survival

    after = np.append(1, curve.survival[kept])
    corners = np.column_stack([curve.start[kept], curve.time[kept]]).ravel()
    x = np.concatenate([[observed.origin], corners, [observed.last]])
    y = plotted(np.repeat(after, 2))
    # Inside one of Turnbull's intervals the curve may take any path, so a box marks each.
    boxes = np.flatnonzero(corners[::2] < corners[1::2])
    if boxes.size:
        left, right = corners[::2][boxes], corners[1::2][boxes]
        top, bottom = plotted(after[boxes]), plotted(after[boxes + 1])
        look: dict[str, Any] = {"color": colour, "alpha": 0.12, "linewidth": 0}
        for bar in ax.bar(left, top - bottom, right - left, bottom, align="edge", **look):
            bar.sticky_edges.y.clear()
    if band and curve.method != "Turnbull":
        limits = (plotted(limit[kept]) for limit in (curve.lower, curve.upper))
        lower, upper = (np.repeat(limit, 2)[:-1] for limit in limits)
        canvas.shade(ax, np.repeat(curve.time[kept], 2)[1:], lower, upper, colour)
    withdrawn = np.flatnonzero(curve.censored > 0)
    if 0 < withdrawn.size <= _MOST_TICKS:
        ticks = curve.time[withdrawn], plotted(curve.survival[withdrawn])
        ax.plot(*ticks, "|", color=colour, markersize=6, markeredgewidth=0.8)
    return x, y


def frame_probability(ax: Axes, span: TimeSpan, is_first: bool) -> None:
    """Set the limits for a CDF or a survival function."""
    _frame_time(ax, span, is_first)
    low, high = ax.dataLim.intervaly
    if 0 < high < _FEW_FAILED:
        ax.set_ylim(0, 1.1 * high)
    elif 0 < (fall := 1 - low) < _FEW_FAILED:
        ax.set_ylim(1 - 1.1 * fall, 1 + 0.02 * fall)
    else:
        ax.set_ylim(0, 1.02)


def frame_rate(ax: Axes, span: TimeSpan, top: float, is_first: bool) -> str:
    """Set the limits for a curve as high as `top`, and return a place for the legend.

    On logarithmic time the curve is logarithmic too.
    """
    before = 0 if is_first else ax.get_ylim()[1]
    _frame_time(ax, span, is_first)
    if top and span.log:
        ax.set_yscale("log")
        heights = [bar.get_height() for bar in _bars_on(ax) if bar.get_height()]
        if heights or ax.get_ylim()[0] < top * _SMALLEST_SHARE:
            ax.set_ylim(min(heights) / 5 if heights else top * _SMALLEST_SHARE, 3 * top)
        elif not canvas.framed_lines(ax):
            ax.set_ylim(top / _DEFAULT_RANGE, 3 * top)
    elif top and ax.get_yscale() == "linear":
        room, place = _room_for_legend(ax, top)
        ax.set_ylim(0, max(before, 1.06 * top, room))
        return place if ax.patches else "best"  # "best" could put it on the bars
    return "best"


def time_label(samples: list[Sample], name: str = "Time") -> str:
    """The name of an axis of times, with their unit if there is one."""
    units = sorted({sample.unit for sample in samples if sample.unit})
    if len(units) > 1:
        raise ValueError(f"One axis cannot show both {' and '.join(units)}. Convert the times.")
    return f"{name} ({units[0]})" if units else name


def conditional(label: str, groups: list[Observed]) -> str:
    """The name of an axis, with the age on which a truncated sample makes it conditional."""
    origins = {group.origin for group in groups}
    if not any(origins):
        return label
    condition = f"age {origins.pop():.4g}" if len(origins) == 1 else "entry"
    return f"{label}\ngiven {condition}"


def _frame_time(ax: Axes, span: TimeSpan, is_first: bool) -> None:
    """Show the span, and keep in view whatever was there before."""
    low, high = span.low, span.high
    if not is_first:
        low, high = min(low, ax.get_xlim()[0]), max(high, ax.get_xlim()[1])
    if span.log:
        ax.set_xscale("log")
    if ax.get_xscale() == "log" and low <= 0:
        low = span.low or ax.get_xlim()[0]
    ax.set_xlim(low, high)
    if span.log:
        canvas.readable_log(ax.xaxis)


def _room_for_legend(ax: Axes, top: float) -> tuple[float, str]:
    """The upper limit that leaves a corner free for the legend, and that corner."""
    points = [np.empty((0, 2)), *(line.get_xydata() for line in canvas.framed_lines(ax))]
    points += [bar.get_corners() for bar in _bars_on(ax)]
    x, y = np.nan_to_num(np.concatenate(points)).T
    rows = "\n".join(ax.get_legend_handles_labels()[1]).split("\n")
    width = _LEGEND_LETTER * (11 + max(map(len, rows)))  # the line's symbol takes 11 letters
    place = (x - ax.get_xlim()[0]) / np.ptp(ax.get_xlim())
    left, right = y[place < width].max(initial=0), y[place > 1 - width].max(initial=0)
    room = min(left, right, top) / max(0.95 - _LEGEND_ROW * len(rows), 0.6)
    return room, "upper left" if left < right else "upper right"


def _bars_on(ax: Axes) -> list[Any]:
    return [bar for bars in ax.containers for bar in getattr(bars, "patches", ())]
