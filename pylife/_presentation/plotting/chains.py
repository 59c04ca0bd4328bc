"""Plots of a posterior's draws."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._bayes.diagnostics import hpd_interval
from pylife._bayes.result import Posterior, free_draws
from pylife._presentation.plotting import canvas, smoothing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRACED, _SCATTERED = 600, 2_000  # points of each chain, and of all chains together
_MOST_NAMED_CHAINS = 8


def trace(posterior: Posterior, parameter: str | None = None, *, ax: Axes | None = None) -> Any:
    """Plot each chain's draws of a parameter and return the axes, or return a figure of them all.

    Long chains are thinned evenly for drawing.
    """

    def draw(ax: Axes, name: str) -> None:
        chains = posterior.draws[name]
        kept = np.arange(0, chains.shape[1], math.ceil(chains.shape[1] / _TRACED))
        for number, chain in enumerate(chains):
            style: dict[str, Any] = canvas.line_style(number) | {"linewidth": 0.6, "alpha": 0.8}
            canvas.series(ax, kept + 1, chain[kept], f"Chain {number + 1}", **style)
        if _is_wide(chains):
            ax.set_yscale("log")
        ax.margins(x=0)
        canvas.finish(ax, "Draw", name, legend=None)
        if len(chains) <= _MOST_NAMED_CHAINS and name == names[0]:
            canvas.legend_above(ax)

    names = _names(posterior, parameter)
    return canvas.parameter_panels(draw, names, parameter, ax, columns=1, size=(7.0, 2.1))


def posterior_density(
    posterior: Posterior,
    parameter: str | None = None,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Any:
    """Plot a parameter's posterior density, shaded across its HPD interval at `level`.

    Thin lines are single chains. Draws that span decades are shown as the density of their log.
    Without `parameter`, this returns a figure of them all.
    """
    level = checks.level(level)

    def draw(ax: Axes, name: str) -> None:
        chains = posterior.draws[name]
        x, densities = _densities(chains)
        style, pooled = canvas.line_style(canvas.series_drawn(ax)), densities.mean(axis=0)
        ax.plot(x, densities.T, color=canvas.GREY, linewidth=0.5)
        canvas.series(ax, x, pooled, "", **style)
        lower, upper = map(float, hpd_interval(chains.ravel(), level))
        inside = np.concatenate([[lower], x[(x > lower) & (x < upper)], [upper]])
        label = canvas.plain(f"{100 * level:g}% HPD")
        canvas.shade(ax, inside, 0, np.interp(inside, x, pooled), style["color"], label=label)
        ax.set_ylim(0, 1.15 * densities.max())
        if is_log := _is_wide(chains):
            ax.set_xscale("log")
        else:
            ax.locator_params(axis="x", nbins=5)
        canvas.finish(ax, name, "Density of the log" if is_log else "Posterior density")

    return canvas.parameter_panels(draw, _names(posterior, parameter), parameter, ax)


def autocorrelation(
    posterior: Posterior, parameter: str | None = None, *, max_lag: int = 50, ax: Axes | None = None
) -> Axes:
    """Plot the autocorrelation of every free parameter, or of one, averaged over the chains."""
    names = _names(posterior, parameter)
    longest = posterior.loglik.shape[1] - 1
    table = posterior.autocorrelation(min(checks.count("max_lag", max_lag), longest))
    ax = canvas.axes(ax)
    ax.axhline(0, **canvas.GUIDE)
    for number, name in enumerate(names, canvas.series_drawn(ax)):
        canvas.series(ax, table.index, table[name], name, **canvas.line_style(number))
    ax.margins(x=0)
    return canvas.finish(ax, "Lag", "Autocorrelation")


def pairs(posterior: Posterior, *, figure: Figure | None = None) -> Figure:
    """Return a figure of the draws of each pair of free parameters, with each one's density."""
    names = _names(posterior, None)
    count, step = len(names), math.ceil(posterior.loglik.size / _SCATTERED)
    side = max(1.9, 4.4 / count)
    figure, panels = canvas.grid(figure, count**2, count, (side, side))
    for place, ax in enumerate(panels):
        row, column = divmod(place, count)
        if column > row:
            ax.remove()
            continue
        x, y = posterior.draws[names[column]], posterior.draws[names[row]]
        if row == column:
            points, densities = _densities(x)
            pooled = densities.mean(axis=0)
            ax.fill_between(points, pooled, color=canvas.COLOURS[0], alpha=0.4, lw=0)
            ax.set_ylim(bottom=0)
            ax.spines["left"].set_visible(False)
        else:
            look: dict[str, Any] = {"markersize": 2.5, "alpha": 0.3, "markeredgewidth": 0}
            ax.plot(x.ravel()[::step], y.ravel()[::step], "o", color=canvas.COLOURS[0], **look)
            ax.sharex(panels[column * (count + 1)])
            _scale(ax, "y", y)
        _scale(ax, "x", x)
        labels_x, labels_y = row == count - 1, column == 0 and row > 0  # only the outer panels
        ax.tick_params(which="both", labelbottom=labels_x, labelsize="small")
        ax.tick_params(which="both", labelleft=labels_y, left=row != column)
        ax.xaxis.get_offset_text().set_visible(labels_x)
        ax.yaxis.get_offset_text().set_visible(labels_y)
        canvas.finish(ax, names[column] if labels_x else "", names[row] if labels_y else "", None)
    return figure


def _scale(ax: Axes, direction: Any, draws: FloatArray) -> None:
    if _is_wide(draws):
        ax.set(**{f"{direction}scale": "log"})
        ax.locator_params(axis=direction, numticks=4)
    else:
        ax.locator_params(axis=direction, nbins=4)


def _densities(chains: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Points, and each chain's density there: that of the log if the draws span decades."""
    is_log = _is_wide(chains)
    values = np.log(chains) if is_log else chains
    ordered = np.sort(values, axis=None)
    # A Metropolis chain repeats itself, so ten draws count as about one.
    width = smoothing.bandwidth(ordered, np.ones(ordered.size), ordered.size / 10)
    low, high = np.quantile(ordered, [0.0002, 0.9998], method="nearest")
    if low == high:
        low, high = low - width, high + width
    edges = np.linspace(low, high, smoothing.CELLS + 1)
    masses = [np.histogram(chain, edges)[0] / chain.size for chain in values]
    curves = [smoothing.smoothed(edges, mass, width) for mass in masses]
    points = curves[0][0]
    return np.exp(points) if is_log else points, np.array([density for _, density in curves])


def _is_wide(draws: FloatArray) -> bool:
    """Whether a few far draws would squeeze the rest against the axis."""
    return bool(draws.min() > 0) and canvas.is_wide(float(np.median(draws)), 2 * draws.max())


def _names(posterior: Posterior, parameter: str | None) -> list[str]:
    if not isinstance(posterior, Posterior):
        kind = type(posterior).__name__
        raise ValueError(f"posterior must come from pylife.posterior, not be a {kind}.")
    free = list(free_draws(posterior))
    return free if parameter is None else [checks.choice("parameter", parameter, free)]
