"""Functions of time for one model or several, over the data that they were fitted to."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import BoolArray, FloatArray
from pylife._presentation.plotting import canvas, layers, observed
from pylife._presentation.plotting.layers import conditional, time_label
from pylife._presentation.plotting.models import PlottedModel, groups_in, models_in, samples_in
from pylife._presentation.plotting.observed import Observed, TimeSpan, around_bars, joint_span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "pdf": "Density",
    "cdf": "Probability of failure",
    "sf": "Survival",
    "hazard": "Hazard",
    "mean_residual_life": "Mean residual life",
}
_POINTS, _QUADRATURES = 300, 50  # on a curve, and on one that needs an integral at each
_BESIDE = (-1e-9, 1e-9)
_POLE = 0.025  # the share of the time axis, beside a pole, in which a curve may be cut off
_POLE_RATIO = 20  # a curve that starts this many times higher than the rest of it has a pole
_LEAST_SURVIVAL = 1e-3  # where fewer units are left, a curve may be cut off at the top
_TALLEST = 3  # times the height of the data, beyond which a curve is cut off


def pdf(
    models: Any,
    times: Any = None,
    *,
    sample: Any = None,
    data: bool = True,
    bins: Any = None,
    best: int = 4,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot densities. Those of fits lie over the histogram of their sample.

    Args:
        models: A distribution (with arrays of parameters for several curves), a fit, a ranking
            or a posterior; a list of them; or a mapping from labels to them.
        times: The times to draw at, or just the two ends. The default spans the data or curves.
        sample: Data to draw under the curves, in place of the models' own.
        data: Whether to draw the data. Over truncated data, curves are conditional on the first
            entry, as the data are.
        bins: As in `histogram`.
        best: How many fits of a ranking to draw.
        log: Whether time is on a logarithmic axis. By default it is if a tail is very heavy.
        ax: The axes to draw on. The default is a new figure.
    """
    return draw("pdf", models_in(models, best, sample, data), times, None, log, ax, bins)


def cdf(
    models: Any,
    times: Any = None,
    *,
    sample: Any = None,
    data: bool = True,
    level: float | None = 0.95,
    best: int = 4,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot distribution functions. Those of fits lie over the empirical one.

    A single fit or posterior gets a pointwise band at `level`, unless that is None or the fit has
    no standard errors. The other arguments are as in `pdf`.
    """
    return draw("cdf", models_in(models, best, sample, data), times, level, log, ax)


def survival(
    models: Any,
    times: Any = None,
    *,
    sample: Any = None,
    data: bool = True,
    level: float | None = 0.95,
    best: int = 4,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot survival functions, with those of fits over Kaplan-Meier's. See `cdf` and `pdf`."""
    return draw("sf", models_in(models, best, sample, data), times, level, log, ax)


def hazard(
    models: Any,
    times: Any = None,
    *,
    level: float | None = 0.95,
    best: int = 4,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot hazard rates, across the times of a fit's sample. See `cdf` and `pdf`."""
    return draw("hazard", models_in(models, best), times, level, log, ax)


def mean_residual_life(
    models: Any,
    times: Any = None,
    *,
    level: float | None = 0.95,
    best: int = 4,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the life that is left, on average, at each age. See `cdf` and `pdf`.

    The legend says so if it is infinite.
    """
    return draw("mean_residual_life", models_in(models, best), times, level, log, ax)


def draw(
    name: str,
    models: list[PlottedModel],
    times: Any = None,
    level: float | None = None,
    log: bool | None = None,
    ax: Axes | None = None,
    bins: Any = None,
) -> Axes:
    """Draw one function of every model, after their data."""
    level = None if level is None else checks.level(level)
    span, x = _grid(name, models, times, log, bins)
    labels, ax = _labels(name, models), canvas.axes(ax)
    is_first = not ax.has_data()
    bars = _draw_data(ax, name, models, span, bins) if name in ("pdf", "cdf", "sf") else 0.0
    curves = [model.curve(name, x) for model in models]
    # The vertical axis will reach the highest of `tops`.
    tops, in_view = [bars], [model.sets_axes for model in models]
    if is_first and not any(in_view):  # the data set the axes, widened for any curve near them
        height = max(_height_of_data(name, group, span) for group in _data_behind(models))
        in_view = [0 < _top(x, y, span) <= _TALLEST * height for y in curves]
        if not any(in_view):
            tops.append(height)
    for model, y, sets_axes in zip(models, curves, in_view, strict=True):
        style, label = canvas.line_style(canvas.series_drawn(ax)), model.label
        is_clear = _clear_of_poles(name, model, x, span)
        if np.isinf(y).all():
            label += ": infinite"
        elif level and len(models) == 1 and (band := model.band(name, x, level)) is not None:
            canvas.shade(ax, x, band[0], band[1], style["color"])
            label += f", {100 * level:g}% band"
            tops.append(min(_top(x, band[1], span), 1.5 * _top(x, np.where(is_clear, y, 0), span)))
        canvas.series(ax, x, np.where(np.isfinite(y), y, np.nan), label, sets_axes, **style)
        if times is None and not model.observed:
            y = np.where(model.curve("sf", x) > _LEAST_SURVIVAL, y, 0)
        tops.append(_top(x, np.where(is_clear, y, 0), span) if sets_axes else 0.0)
    if name in ("cdf", "sf"):
        layers.frame_probability(ax, span, is_first)
        return canvas.finish(ax, *labels)
    top = min(max(tops), _TALLEST * bars) if bars and not span.log else max(tops)
    return canvas.finish(ax, *labels, layers.frame_rate(ax, span, top, is_first))


def _draw_data(ax: Axes, name: str, models: list[PlottedModel], span: TimeSpan, bins: Any) -> float:
    """Draw shared data in grey, or each model's own in its colour. Return the tallest bar."""
    groups, tallest = groups_in(models), 0.0
    for group in groups:
        number = canvas.series_drawn(ax) + [model.observed for model in models].index(group)
        colour = canvas.line_style(number)["color"] if len(groups) > 1 else None
        if name == "pdf":
            tallest = max(tallest, layers.bars(ax, group, span.log, bins, colour))
        else:
            corners = layers.steps(ax, group, name == "cdf", colour or canvas.INK)
            label = None if colour else group.name
            ax.plot(*corners, color=colour or canvas.INK, linewidth=0.9, label=label)
    return tallest


def _data_behind(models: list[PlottedModel]) -> list[Observed]:
    """The data that are drawn, or else those that the models were fitted to."""
    return groups_in(models) or list(map(Observed, dict.fromkeys(samples_in(models))))


def _height_of_data(name: str, group: Observed, span: TimeSpan) -> float:
    """About how high a function gets, by a sample's life table. A probability needs none: 0."""
    if name in ("cdf", "sf") or not group.mass.size:
        return 0.0
    if name == "mean_residual_life":  # as if failures went on at the same rate
        return (group.last - group.origin) / float(group.mass.sum())
    edges, density = group.histogram(None, group.span(span.log))
    if name == "hazard":
        mass = density * np.diff(edges)
        density = (density / (1 - mass.cumsum() + mass / 2).clip(1e-300))[mass > 0]
    return float(density.max(initial=0))


def _labels(name: str, models: list[PlottedModel]) -> tuple[str, str]:
    samples, title = samples_in(models), _TITLES[name]
    if name == "mean_residual_life":
        return time_label(samples, "Age"), time_label(samples, title)
    return time_label(samples), title if name == "hazard" else conditional(title, groups_in(models))


def _grid(
    name: str, models: list[PlottedModel], times: Any, log: bool | None, bins: Any
) -> tuple[TimeSpan, FloatArray]:
    """The span, and times in it that are dense wherever a model has mass."""
    if times is not None:
        may_be_negative = any(model.support[0] < 0 for model in models)
        x = observed.increasing("times", times, may_be_negative)
        if log and x[0] <= 0:
            raise ValueError("times must be above 0 on a logarithmic axis.")
        span = TimeSpan(x[0], x[-1], bool(log))
        if x.size > 2:
            return span, x
    else:
        groups = _data_behind(models)
        span = joint_span(groups, log) if groups else _span_of_quantiles(models, log)
        span = around_bars(span, groups_in(models) if name == "pdf" else [], bins)
    if name == "mean_residual_life":
        return span, span.points(_QUADRATURES)
    # An undetermined fit may have quantiles next to a pole, which would stretch the vertical axis.
    models = [model for model in models if model.sets_axes] or models
    inner = [model.quantiles_of_failures(np.linspace(0.005, 0.995, 100)) for model in models]
    # A density may jump at an end of its support, so a point lies close on either side of it.
    ends = [
        end * (1 + side) for model in models for end in model.support for side in _BESIDE if end
    ]
    x = np.concatenate([span.points(_POINTS), *inner, ends])
    return span, np.unique(x[(x >= span.low) & (x <= span.high)])


def _span_of_quantiles(models: list[PlottedModel], log: bool | None) -> TimeSpan:
    shares = np.array([0.002, 0.1, 0.5, 0.9, 0.998])
    quantiles = np.array([model.quantiles_of_failures(shares) for model in models])
    low, few, middle, most, high = quantiles.clip(-1e100, 1e100).T
    is_positive = all(model.support[0] >= 0 for model in models)
    if log and most.max() <= 0:
        raise ValueError("These times are nearly all negative, so log must be False.")
    if log or (
        log is None and is_positive and canvas.is_wide(middle.min().clip(1e-100), most.max())
    ):
        first = max(low.min(), 1e-100) if is_positive else quantiles[quantiles > 0].min() / 10
        return TimeSpan(first, max(high.max(), 1e-100), True)
    # One long tail may be cut off, so that the other curves keep their room.
    origin = np.minimum(few, 0)
    end = max(np.median(np.minimum(high, origin + 12 * (middle - origin))), most.max())
    first = np.maximum(low, middle - 4 * (most - few)).min() if not is_positive else low.min()
    length = end - first or end
    start = 0.0 if 0 <= first <= length else first - 0.1 * length
    # A cure fraction shows as a plateau, which needs room.
    has_plateau = any(model.curve("sf", np.inf)[0] > _LEAST_SURVIVAL for model in models)
    return TimeSpan(start, end + (0.3 if has_plateau else 0.03) * length, False)


def _clear_of_poles(name: str, model: PlottedModel, x: FloatArray, span: TimeSpan) -> BoolArray:
    """The times that are not next to an end of the support at which the curve is infinite."""
    ends = np.array([end for end in model.support if end and np.isfinite(end)])
    if name not in ("pdf", "hazard") or not ends.size:
        return np.ones(x.size, bool)
    poles = ends[np.isinf(model.curve(name, ends))]
    reach = _POLE * (poles if span.log else span.high - span.low)
    return (abs(x[:, None] - poles) >= reach).all(axis=1)


def _top(x: FloatArray, y: FloatArray, span: TimeSpan) -> float:
    """The height that shows a curve, apart from a pole at the start."""
    finite = np.isfinite(y)
    bulk = y[finite & (x >= span.low + _POLE * (span.high - span.low))].max(initial=0)
    whole = y[finite].max(initial=0)
    has_pole = not span.log and (np.isinf(y[0]) or y[0] > _POLE_RATIO * bulk > 0)
    return float(bulk if has_pole else whole)
