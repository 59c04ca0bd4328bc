"""The likelihood around a fit: profiles of one parameter, and contours of two."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._base import checks
from pylife._base.normal import critical_z
from pylife._estimation.contours import DevianceSurface, is_determined, sorted_profile
from pylife._estimation.result import Fit
from pylife._presentation.plotting import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def profile(
    fit: Fit,
    parameter: str | None = None,
    *,
    values: Any = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Any:
    """Plot a profile log-likelihood and return its axes, or return a figure of them all.

    Args:
        fit: A fit by maximum likelihood.
        parameter: The parameter to profile. The default is every free one.
        values: The values of `parameter` to draw at, as in `Fit.profile`.
        level: The confidence set at this level is where the curve is above the dashed line.
        ax: The axes for one parameter.
    """
    free, drop = _free(fit, 1), critical_z(checks.level(level)) ** 2 / 2
    names = free if parameter is None else [checks.choice("parameter", parameter, free)]
    if values is not None and len(names) > 1:
        raise ValueError("values are those of one parameter. Give parameter too.")
    tables = {name: sorted_profile(fit, name, values) for name in names}

    def draw(ax: Axes, name: str) -> None:
        x, y = tables[name]["value"].to_numpy(), tables[name]["loglik"].to_numpy()
        style = canvas.line_style(canvas.series_drawn(ax))
        canvas.series(ax, x, np.where(np.isfinite(y), y, np.nan), "", **style)
        label = "Estimate" if fit.status == "converged" else f"Estimate ({fit.status})"
        estimate, marker = fit.params[name], "o"
        if x.size and not (is_determined(fit) or x[0] <= estimate <= x[-1]):
            label += f": {estimate:.3g}"
            estimate, marker = (x[0], "<") if estimate < x[0] else (x[-1], ">")
        ax.plot(estimate, fit.loglik, marker, color=style["color"], label=label)
        limit = canvas.plain(f"{100 * level:g}% limit")
        ax.axhline(fit.loglik - drop, linestyle="--", label=limit, **canvas.GUIDE)
        if values is None:
            ax.set_ylim(bottom=max(ax.get_ylim()[0], fit.loglik - 3 * max(drop, 2)))
        if canvas.spans_decades(x):
            ax.set_xscale("log")
            canvas.readable_log(ax.xaxis)
        else:
            ax.locator_params(axis="x", nbins=5)
        ax.ticklabel_format(axis="y", useOffset=False, style="plain")
        canvas.finish(ax, name, "Profile log-likelihood")

    return canvas.parameter_panels(draw, names, parameter, ax)


def contours(
    fit: Fit,
    x: str | None = None,
    y: str | None = None,
    *,
    levels: Any = (0.5, 0.8, 0.95, 0.99),
    ax: Axes | None = None,
) -> Axes:
    """Plot joint likelihood-ratio confidence regions of two parameters.

    Any other parameters are maximised over at each point, not held at their estimates.

    Args:
        fit: A fit by maximum likelihood.
        x: The parameter across. The default is the first free one.
        y: The parameter upwards. The default is the next.
        levels: The confidence levels of the regions.
        ax: The axes to draw on. The default is a new figure.
    """
    free = _free(fit, 2)
    x = checks.choice("x", x or next(name for name in free if name != y), free)
    others = [name for name in free if name != x]
    y = checks.choice("y", y or others[0], others)
    levels = sorted({checks.level(level, "levels") for level in np.ravel(levels).tolist()})
    if not levels:
        raise ValueError("levels is empty. Give at least one, such as 0.95.")
    radii = np.sqrt(-2 * np.log1p(-np.array(levels)))  # roots of chi-squared quantiles on 2 df
    across, up, deviance = DevianceSurface(fit, x, y, radii[-1]).mesh()
    # A region is left unclosed where the deviance is unknown.
    ax, root = canvas.axes(ax), np.ma.masked_invalid(np.sqrt(deviance.clip(0)))
    for number, (level, radius) in enumerate(zip(levels, radii, strict=True)):
        style = canvas.line_style(number)
        style.update(color=canvas.COLOURS[0], linewidth=1.2)
        ax.contourf(across, up, root, [-1, radius], colors=style["color"], alpha=0.1)
        look: dict[str, Any] = {f"{key}s": [value] for key, value in style.items()}
        ax.contour(across, up, root, [radius], **look)
        ax.plot([], [], label=canvas.plain(f"{100 * level:g}%"), **style)
    is_in_view = all(m.min() <= fit.params[name] <= m.max() for name, m in ((x, across), (y, up)))
    if is_determined(fit) or is_in_view:
        ax.plot(fit.params[x], fit.params[y], "+", color=canvas.INK, clip_on=False)
    if fit.status != "converged":
        ax.text(1, 0.02, f"Status: {fit.status}", ha="right", size="small", transform=ax.transAxes)
    for values, axis, set_scale in (across, ax.xaxis, ax.set_xscale), (up, ax.yaxis, ax.set_yscale):
        if canvas.spans_decades(values):
            set_scale("log")
            canvas.readable_log(axis)
    canvas.legend_above(ax)
    return canvas.finish(ax, x, y, legend=None)


def _free(fit: Fit, least: int) -> list[str]:
    if not isinstance(fit, Fit):
        raise ValueError(f"fit must come from pylife.fit, not be a {type(fit).__name__}.")
    if fit.k < least:
        raise ValueError(f"This plot needs {least} or more free parameters, but there are {fit.k}.")
    return [name for name in fit.params if name not in fit.fixed]
