"""Plots of samples alone. Each rests on the survival curve, so censoring does not bias it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._data import empirical
from pylife._data.descriptive import describe
from pylife._presentation.plotting import canvas, layers
from pylife._presentation.plotting.layers import conditional, time_label
from pylife._presentation.plotting.observed import Observed, around_bars, groups_of, joint_span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WHISKER = 1.5  # interquartile ranges


def histogram(
    sample: Any,
    bins: Any = None,
    *,
    kde: bool = True,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a histogram on the scale of a density, with a kernel density estimate.

    The bars hold the Kaplan-Meier or Turnbull mass, so under censoring their area may be below 1.

    Args:
        sample: A sample, a result that has one, or a mapping of names to samples.
        bins: A number of bins or their edges. Bins are closed on the right.
        kde: Whether to add the kernel density estimate.
        log: Whether the axes are logarithmic. By default they are if the tail is very heavy.
        ax: The axes to draw on. The default is a new figure.
    """
    named = groups_of(sample)
    groups = list(named.values())
    span, top = around_bars(joint_span(groups, log), groups, bins), 0.0
    ax = canvas.axes(ax)
    is_first = not ax.has_data()
    for number, (name, group) in enumerate(named.items(), canvas.series_drawn(ax)):
        style, own = canvas.line_style(number), group.span(span.log)
        top = max(top, layers.bars(ax, group, span.log, bins, style["color"] if name else None))
        x, y = group.kernel_density(own) if kde else (np.empty(0), np.empty(0))
        if kde or name:
            canvas.series(ax, x, y, name or "Kernel density", **style)
        top = max(top, y.max(initial=0))
    place = layers.frame_rate(ax, span, top, is_first)
    return canvas.finish(ax, _time_label(groups), conditional("Density", groups), place)


def kaplan_meier(
    sample: Any, *, level: float | None = 0.95, log: bool | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the Kaplan-Meier curve with a pointwise band at `level`, and a tick at each withdrawal.

    An interval-censored sample gets Turnbull's curve, with a box wherever its path is unknown.
    `level=None` leaves out the band. The other arguments are as in `histogram`.
    """
    return _step_plot(sample, level, log, ax, rising=False)


def ecdf(
    sample: Any, *, level: float | None = 0.95, log: bool | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the empirical CDF: one minus the curve of `kaplan_meier`, with the same arguments."""
    return _step_plot(sample, level, log, ax, rising=True)


def total_time_on_test(sample: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the scaled total time on test: concave if the hazard rises, and convex if it falls."""
    curves = {n: empirical.total_time_on_test(g.sample) for n, g in groups_of(sample).items()}
    ax = canvas.axes(ax)
    if not ax.has_data():
        ax.plot([0, 1], [0, 1], label="Constant hazard", **canvas.GUIDE)
    for number, (name, curve) in enumerate(curves.items(), canvas.series_drawn(ax)):
        kept = canvas.distinguishable(curve.fraction, curve.scaled)
        x, y = curve.fraction[kept], curve.scaled[kept]
        canvas.series(ax, x, y, name or "Data", **canvas.line_style(number))
    ax.set(xlim=(0, 1), ylim=(0, 1.02))
    return canvas.finish(ax, "Share of the failures", "Scaled total time on test")


def box(sample: Any, *, log: bool | None = None, ax: Axes | None = None) -> Axes:
    """Plot the quartiles, with whiskers to the last failures within 1.5 interquartile ranges.

    Under censoring they are the survival curve's. An arrow marks where observation ended with
    units still alive, and the box stays open if a quartile lies beyond it. The arguments are as
    in `histogram`.
    """
    return _box_plot(sample, log, ax, with_violin=False)


def violin(sample: Any, *, log: bool | None = None, ax: Axes | None = None) -> Axes:
    """Plot the kernel density of `histogram`, mirrored around a slim `box`."""
    return _box_plot(sample, log, ax, with_violin=True)


def _step_plot(
    sample: Any, level: float | None, log: bool | None, ax: Axes | None, rising: bool
) -> Axes:
    named = groups_of(sample, 0.95 if level is None else level)
    groups, ax = list(named.values()), canvas.axes(ax)
    is_first = not ax.has_data()
    for number, (name, group) in enumerate(named.items(), canvas.series_drawn(ax)):
        style = canvas.line_style(number)
        x, y = layers.steps(ax, group, rising, style["color"], band=level is not None)
        label = name or group.name
        if not name and level is not None and group.curve.method != "Turnbull":
            label += f", {100 * group.curve.level:g}% band"
        canvas.series(ax, x, y, label, **style)
    layers.frame_probability(ax, joint_span(groups, log), is_first)
    label = conditional("Probability of failure" if rising else "Survival", groups)
    return canvas.finish(ax, _time_label(groups), label)


def _box_plot(sample: Any, log: bool | None, ax: Axes | None, with_violin: bool) -> Axes:
    named = groups_of(sample)
    groups = list(named.values())
    for group in groups:
        group.require_failures()
    span, ax = joint_span(groups, log), canvas.axes(ax)
    for row, group in enumerate(groups):
        if with_violin:
            x, density = group.kernel_density(group.span(span.log))
            density = density * x if span.log else density
            half = 0.4 * density / density.max()
            ax.fill_between(x, row - half, row + half, color=canvas.COLOURS[0], alpha=0.3, lw=0)
        _draw_box(ax, group, row, 0.06 if with_violin else 0.2)
    if span.log:
        ax.set_xscale("log")
    ax.set_yticks(range(len(named)), list(map(canvas.plain, named)))
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(named) - 0.4, -0.6)
    return canvas.finish(ax, conditional(_time_label(groups), groups), "", legend=None)


def _draw_box(ax: Axes, group: Observed, row: int, half: float) -> None:
    q1, median, q3 = _quartiles(group)
    line: dict[str, Any] = {"color": canvas.INK, "linewidth": 1}
    left, right = (group.last if np.isnan(q) else q for q in (q1, q3))
    reach = _WHISKER * (q3 - q1) if np.isfinite(q3) else np.inf
    times = group.positions()[0] if (group.start < group.end).any() else group.end
    outside = (times < left - reach) | (times > right + reach)
    low, high = times[~outside].min(initial=left), times[~outside].max(initial=right)
    if group.beyond:
        high = max(high, min(right + reach, group.last))
        ax.plot(group.last, row, ">", color=canvas.INK, zorder=4)
        note = canvas.plain(f"{100 * group.beyond:.3g}% beyond")
        ax.text(group.last, row - 0.43, note, ha="right", va="bottom", fontsize="small")
    ax.fill_between([left, right], row - half, row + half, color=canvas.PALE, linewidth=0)
    ax.hlines([row - half, row + half], left, right, **line)
    ax.hlines([row, row], [low, right], [left, high], **line)  # the whiskers
    ax.vlines([q1, q3], row - half, row + half, gid="quartiles", **line)
    ax.vlines(median, row - half, row + half, color=canvas.COLOURS[1], linewidth=2, gid="median")
    outliers = times[outside]
    outliers = outliers[canvas.distinguishable(outliers, canvas.logarithm(outliers))]
    ax.plot(outliers, np.full(outliers.size, row), "o", color=canvas.INK, ms=4, fillstyle="none")


def _quartiles(group: Observed) -> list[float]:
    """Those of `describe`, but placed within Turnbull's intervals as the histogram has them."""
    if group.curve.method != "Turnbull":
        summary = describe(group.sample)
        return [summary.q1, summary.median, summary.q3]
    shares = np.column_stack([group.failed - group.mass, group.failed]).ravel()
    times = np.column_stack([group.start, group.end]).ravel()
    return np.interp([0.25, 0.5, 0.75], shares, times, right=np.nan).tolist()


def _time_label(groups: list[Observed]) -> str:
    return time_label([group.sample for group in groups])
