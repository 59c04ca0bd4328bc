"""The likelihood around a fit: profiles of one parameter, and contours of two."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.normal import critical_z
from pylife._estimation.axis import Axis
from pylife._estimation.deviance import fit_holding
from pylife._estimation.profile import CURVE_LEVEL
from pylife._estimation.result import Fit, problem_of, solution_of
from pylife._presentation.plotting import canvas
from pylife._presentation.plotting.models import is_determined

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_COLUMNS, _HALF_ROWS = 49, 12
_WORST = 1e4  # stands for any higher deviance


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
    tables = {name: _curve(fit, name, values) for name in names}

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

    return canvas.one_or_each(draw, names, parameter is not None, ax, "parameter")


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
    across, up, deviance = _Surface(fit, x, y, radii[-1]).mesh()
    # A region is left unclosed where the deviance is unknown.
    ax, root = canvas.axes(ax), np.ma.masked_invalid(np.sqrt(deviance.clip(0)))
    for number, (level, radius) in enumerate(zip(levels, radii, strict=True)):
        style: dict[str, Any] = canvas.line_style(number) | {
            "color": canvas.COLOURS[0],
            "linewidth": 1.2,
        }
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


def _curve(fit: Fit, name: str, values: Any) -> pd.DataFrame:
    """A profile in order, without an estimate that ran off beyond the default values."""
    table = fit.profile(name, values).sort_values("value")
    if values is None and not is_determined(fit) and len(table) > 2:
        axis = Axis(problem_of(fit).specification, fit.params, name, fit.sample)
        gaps = np.diff([axis.coordinate(value) for value in table["value"]])
        if gaps.max() > 2 * np.median(gaps):
            return table[table["value"] != fit.params[name]]
    return table


class _Surface:
    """The deviance of two parameters, on a mesh that follows their ridge however narrow it is."""

    def __init__(self, fit: Fit, x: str, y: str, radius: float) -> None:
        self.fit, self.solution, self.radius = fit, solution_of(fit), 1.15 * radius
        self.x, self.y = (
            Axis(problem_of(fit).specification, fit.params, name, fit.sample) for name in (x, y)
        )
        self.x_range, self.y_range = self._range(self.x), self._range(self.y)

    def mesh(self) -> FloatArray:
        """The values of x and y, and the deviance, each as columns by rows."""
        columns = [self._column(self.x.value(u)) for u in np.linspace(*self.x_range, _COLUMNS)]
        return np.moveaxis(np.array(columns), -1, 0)

    def _range(self, axis: Axis) -> tuple[float, float]:
        """Coordinates that take in the widest region."""
        values = _curve(self.fit, axis.name, None)["value"]
        ends = [axis.coordinate(value) for value in values.iloc[[0, -1]]]
        centre = min(max(axis.coordinate(self.fit.params[axis.name]), ends[0]), ends[1])
        stretch = self.radius / critical_z(CURVE_LEVEL)
        low, high = (centre + stretch * (end - centre) for end in ends)
        return max(low, axis.bounds[-1]), min(high, axis.bounds[1])

    def _column(self, x: float) -> list[tuple[float, float, float]]:
        from scipy.optimize import brentq

        ridge = self._best({self.x.name: x}, None)[1]
        centre = float(np.clip(self.y.coordinate(ridge[self.y.name]), *self.y_range))

        def deviance(v: float) -> float:
            held = {self.x.name: x, self.y.name: self.y.value(v)}
            found = self._best(held, ridge)[0]
            if found > self.radius**2 / 10 and self.fit.k > 2:  # the ridge may be a poor start
                found = min(found, self._best(held, self.fit.params)[0])
            return found

        floor = min(deviance(centre), _WORST)

        def excess(v: float) -> float:
            return math.sqrt(max(min(deviance(v), _WORST) - floor, 0)) - self.radius

        low, high = (
            brentq(excess, centre, end, xtol=1e-5 * abs(end - centre), disp=False)
            if excess(end) > 0
            else end
            for end in self.y_range
        )
        below, above = (
            np.linspace(low, centre, _HALF_ROWS + 1),
            np.linspace(centre, high, _HALF_ROWS + 1),
        )
        return [(x, self.y.value(v), deviance(v)) for v in [*below, *above[1:]]]

    def _best(self, held: dict[str, float], start: Any) -> tuple[float, dict[str, float]]:
        """The least deviance with some parameters held, and where it is. No start is a search.

        It is infinite where it is unknown.
        """
        fit, loglik = self.fit, math.nan
        point = {**(start or fit.params), **held}
        if len(held) == fit.k:
            loglik = self.solution.specification.loglik(fit.sample, list(point.values()))
        elif found := fit_holding(self.solution, held, start):
            loglik = float(found.objective[0])
            point = dict(zip(point, found.values[0].tolist(), strict=True))
        return min(2 * (fit.loglik - loglik), _WORST) if loglik < math.inf else math.inf, point


def _free(fit: Fit, fewest: int) -> list[str]:
    if not isinstance(fit, Fit):
        raise ValueError(f"fit must come from pylife.fit, not be a {type(fit).__name__}.")
    if fit.k < fewest:
        raise ValueError(
            f"This plot needs {fewest} or more free parameters, but there are {fit.k}."
        )
    return [name for name in fit.params if name not in fit.fixed]
