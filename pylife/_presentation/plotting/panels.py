"""Figures of several panels that judge a fit, or the best of a ranking."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pylife._presentation.plotting import canvas, curves, probability
from pylife._presentation.plotting.models import models_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TITLES = ("Density", "Survival", "Hazard", "P-P", "Q-Q", "Weibull plot")


def diagnostics(
    fit: Any, *, sample: Any = None, level: float | None = 0.95, figure: Figure | None = None
) -> Figure:
    """Return a figure of a fit's density, survival and hazard, and its three probability plots.

    Args:
        fit: A fit, a posterior, or a distribution with a `sample`. A ranking gives its best.
        sample: The data to judge it by, if not its own.
        level: The level of the pointwise bands, or None for no bands.
        figure: An empty figure to draw on. The default is a new one.
    """
    models = probability.with_data(models_in(fit, 1, sample))
    figure, panels = canvas.grid(figure, 6, 3)
    for panel, name in zip(panels, ("pdf", "sf", "hazard"), strict=False):
        curves.draw(name, models, level=None if name == "pdf" else level, ax=panel)
    probability.draw_pp(models, panels[3])
    probability.draw_qq(models, None, panels[4])
    probability.draw_weibull(models, level, panels[5])
    _label(panels, without_legend=panels[2:])
    return figure


def comparison(
    ranking: Any, best: int = 4, *, sample: Any = None, figure: Figure | None = None
) -> Figure:
    """Return a figure of the `best` fits of a ranking: density, survival, hazard and P-P.

    `ranking` may also be any models that `pdf` takes. The rest is as in `diagnostics`.
    """
    models = probability.with_data(models_in(ranking, best, sample))
    figure, panels = canvas.grid(figure, 4, 2, (4.2, 3.1))
    for panel, name in zip(panels, ("pdf", "sf", "hazard"), strict=False):
        curves.draw(name, models, ax=panel)
    probability.draw_pp(models, panels[3])
    _label(panels, without_legend=[panels[2]])
    return figure


def _label(panels: list[Axes], without_legend: list[Axes]) -> None:
    """Give each panel its letter and title, and remove the legends that repeat another's."""
    for panel, letter, title in zip(panels, "abcdef", _TITLES, strict=False):
        panel.set_title(f"({letter}) {title}", loc="left", fontsize="medium")
        if panel in without_legend and (legend := panel.get_legend()):
            legend.remove()
