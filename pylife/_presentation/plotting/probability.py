"""Probability plots, whose points come from the survival curve and so allow for censoring."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._assessment.comparison import Ranking
from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._bayes.result import Posterior
from pylife._distributions.family import Distribution
from pylife._estimation.result import Fit
from pylife._presentation.plotting import canvas
from pylife._presentation.plotting.layers import conditional, time_label
from pylife._presentation.plotting.models import PlottedModel, groups_in, models_in, samples_in
from pylife._presentation.plotting.observed import Observed, groups_of, joint_span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Ticks of the Weibull plot. Where two would be too close, the earlier one is kept.
_PERCENTS = (50, 10, 1, 90, 99.9, *(10.0**-power for power in range(1, 10)), 99, 5, 25, 2, 75, 0.5)


def pp(models: Any, *, sample: Any = None, best: int = 4, ax: Axes | None = None) -> Axes:
    """Plot fitted against empirical probabilities. A good fit follows the diagonal.

    The arguments are as in `pdf`. A distribution needs a `sample`.
    """
    return draw_pp(models_in(models, best, sample), ax)


def qq(
    models: Any,
    *,
    sample: Any = None,
    best: int = 4,
    log: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot observed against fitted quantiles. A good fit follows the diagonal. See `pp`."""
    return draw_qq(models_in(models, best, sample), log, ax)


def weibull_probability(
    models: Any,
    *,
    sample: Any = None,
    level: float | None = 0.95,
    best: int = 4,
    ax: Axes | None = None,
) -> Axes:
    """Plot failures and fitted CDFs on axes where an untruncated Weibull is a straight line.

    The arguments are as in `cdf`, but `models` may also be samples alone.
    """
    if _holds_models(models):
        return draw_weibull(models_in(models, best, sample), level, ax)
    named = groups_of(models)
    points = {name: _inner_positions(group) for name, group in named.items()}
    ax = canvas.axes(ax)
    for number, (name, (time, share)) in enumerate(points.items(), canvas.series_drawn(ax)):
        canvas.series(ax, time, share, name or named[name].name, **canvas.point_style(number))
    return _weibull_paper(ax, list(named.values()))


def draw_pp(models: list[PlottedModel], ax: Axes | None) -> Axes:
    positions = [_data_of(model).positions() for model in models]
    ax = canvas.axes(ax)
    ax.plot([0, 1], [0, 1], **canvas.GUIDE)
    for model, (time, share) in zip(models, positions, strict=True):
        _scatter(ax, model, share, model.curve("cdf", time))
    farthest = _extent(ax, [share for _, share in positions])[1]
    reach = min(1.0, 1.08 * farthest)  # heavy censoring leaves only a corner
    ax.set(xlim=(-0.02 * reach, 1.02 * reach), ylim=(-0.02 * reach, 1.02 * reach))
    fitted = conditional("Fitted probability", groups_in(models))
    return canvas.finish(ax, "Empirical probability", fitted, "upper left")


def draw_qq(models: list[PlottedModel], log: bool | None, ax: Axes | None) -> Axes:
    positions = [_inner_positions(_data_of(model), with_zero=True) for model in models]
    ax, samples = canvas.axes(ax), samples_in(models)
    for model, (time, share) in zip(models, positions, strict=True):
        _scatter(ax, model, model.curve("ppf", share), time)
    ends = _extent(ax, [time for time, _ in positions])
    ax.plot(ends, ends, **canvas.GUIDE)
    if joint_span(groups_in(models), log).log:
        ax.set(xscale="log", yscale="log")
    fitted = conditional(time_label(samples, "Fitted quantile"), groups_in(models))
    return canvas.finish(ax, fitted, time_label(samples, "Observed quantile"), "upper left")


def draw_weibull(models: list[PlottedModel], level: float | None, ax: Axes | None) -> Axes:
    level = None if level is None else checks.level(level)
    points = {group: _inner_positions(group) for group in dict.fromkeys(map(_data_of, models))}
    ax, groups = canvas.axes(ax), list(points)
    first = canvas.series_drawn(ax)
    for group, (time, share) in points.items():
        style = canvas.point_style(first + [model.observed for model in models].index(group))
        ax.plot(time, share, **style if len(groups) > 1 else style | {"color": canvas.INK})
    x = np.geomspace(*_weibull_paper(ax, groups).get_xlim(), 200)
    for number, model in enumerate(models, first):
        style, label = canvas.line_style(number), model.label
        after = x[x > model.origin]
        if level and len(models) == 1 and (band := model.band("cdf", after, level)) is not None:
            canvas.shade(ax, after, band[0], band[1], style["color"])
            label += f", {100 * level:g}% band"
        canvas.series(ax, after, model.curve("cdf", after), label, **style)
    return canvas.finish(ax, *_weibull_labels(groups), "upper left")


def _weibull_paper(ax: Axes, groups: list[Observed]) -> Axes:
    """Rule the axes, and fix their limits around the points that are on them."""
    points = [line.get_xydata() for line in ax.lines if line.get_linestyle() == "None"]
    time, share = np.concatenate(points).T
    low, high = _cloglog(share.min()) - 0.4, _cloglog(share.max()) + 0.4
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(_cloglog, _inverse_cloglog))
    ticks: list[float] = []
    for tick in np.array(_PERCENTS) / 100:
        if np.all(abs(_cloglog(np.array(ticks)) - _cloglog(tick)) > (high - low) / 15):
            ticks.append(tick)
    ticks.sort()
    ax.set_yticks(ticks, [np.format_float_positional(100 * t, 9, trim="-") for t in ticks])
    margin = (time.max() / time.min()) ** 0.06 if np.ptp(time) else 1.5
    ax.set_xlim(time.min() / margin, time.max() * margin)
    ax.set_ylim(*_inverse_cloglog(np.array([low, high])))
    canvas.readable_log(ax.xaxis)
    ax.grid(color=canvas.PALE, linewidth=0.5)
    return canvas.finish(ax, *_weibull_labels(groups), "upper left")


def _weibull_labels(groups: list[Observed]) -> tuple[str, str]:
    return time_label([group.sample for group in groups]), conditional("Failed (%)", groups)


def _cloglog(share: Any) -> Any:
    """The complementary log-log, kept finite."""
    return np.log(-np.log1p(-np.clip(share, 1e-300, 1 - 1e-16)))


def _inverse_cloglog(value: Any) -> Any:
    return -np.expm1(-np.exp(np.minimum(value, 3.6)))  # so that it does not round to 1


def _scatter(ax: Axes, model: PlottedModel, x: FloatArray, y: FloatArray) -> None:
    style = canvas.point_style(canvas.series_drawn(ax))
    canvas.series(ax, x, y, model.label, model.sets_axes, **style)


def _extent(ax: Axes, observed: list[FloatArray]) -> tuple[float, float]:
    """The least and greatest of some observed values, and of the series that set the axes."""
    points = [np.ravel(line.get_xydata()) for line in canvas.framed_lines(ax) if line.get_gid()]
    values = np.concatenate([*observed, *points])
    finite = values[np.isfinite(values)]
    return finite.min(), finite.max()


def _inner_positions(group: Observed, with_zero: bool = False) -> tuple[FloatArray, FloatArray]:
    """The plotting positions that are finite on a logarithmic or a quantile axis."""
    time, share = group.positions()
    shown = (share < 1) & ((time > 0) | with_zero)
    if not shown.any():
        raise ValueError("This plot needs a time above 0 by which some units failed, but not all.")
    return time[shown], share[shown]


def with_data(models: list[PlottedModel]) -> list[PlottedModel]:
    """The models, if each has data with a failure to be judged by."""
    for model in models:
        _data_of(model).require_failures()
    return models


def _data_of(model: PlottedModel) -> Observed:
    if model.observed is None:
        raise ValueError(
            f"{model.label} has no data of its own to be plotted against. Give sample."
        )
    return model.observed


def _holds_models(given: Any) -> bool:
    if isinstance(given, Mapping):
        given = list(given.values())
    if isinstance(given, list | tuple) and given:
        return _holds_models(given[0])
    return isinstance(given, Distribution | Fit | Ranking | Posterior)
