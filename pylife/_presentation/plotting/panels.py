"""Figures of several panels that judge a fit, or the best of a ranking."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pylife._presentation.plotting import canvas, curves, probability
from pylife._presentation.plotting.models import laws_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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
    laws = probability.with_data(laws_of(fit, 1, sample))
    figure, panels = canvas.grid(figure, 6, 3)
    for panel, name in zip(panels, ("pdf", "sf", "hazard"), strict=False):
        curves.draw(name, laws, level=None if name == "pdf" else level, ax=panel)
    probability.draw_pp(laws, panels[3])
    probability.draw_qq(laws, None, panels[4])
    probability.draw_weibull(laws, level, panels[5])
    _title(panels, ("Density", "Survival", "Hazard", "P-P", "Q-Q", "Weibull plot"))
    for panel in panels[2:]:
        _drop_legend(panel)
    return figure


def comparison(
    ranking: Any, best: int = 4, *, sample: Any = None, figure: Figure | None = None
) -> Figure:
    """Return a figure of the `best` fits of a ranking: density, survival, hazard and P-P.

    `ranking` may also be any models that `pdf` takes. The rest is as in `diagnostics`.
    """
    laws = probability.with_data(laws_of(ranking, best, sample))
    figure, panels = canvas.grid(figure, 4, 2, (4.2, 3.1))
    for panel, name in zip(panels, ("pdf", "sf", "hazard"), strict=False):
        curves.draw(name, laws, ax=panel)
    probability.draw_pp(laws, panels[3])
    _title(panels, ("Density", "Survival", "Hazard", "P-P"))
    _drop_legend(panels[2])
    return figure


def _title(panels: list[Axes], titles: tuple[str, ...]) -> None:
    for panel, letter, title in zip(panels, "abcdef", titles, strict=False):
        panel.set_title(f"({letter}) {title}", loc="left", fontsize="medium")


def _drop_legend(panel: Axes) -> None:
    """Remove a legend that only repeats its neighbour's."""
    if legend := panel.get_legend():
        legend.remove()
