"""Which plots a report shows. They are drawn without pyplot, whose state stays as it is."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from pylife._assessment.comparison import Ranking
from pylife._base import checks
from pylife._bayes.result import Posterior, free_draws
from pylife._estimation.result import Fit
from pylife._presentation.plotting import canvas, chains, curves, probability, samples, studies
from pylife._presentation.plotting.likelihood import contours, profile
from pylife._presentation.plotting.models import models_in, ranked_fits
from pylife._studies.result import Study, dominated_means, plan_of

_SIZE, _DPI = (4.2, 3.2), 170  # inches, and dots an inch
_WIDE = 5.5  # inches; a wider plot takes a row of the page
_BEST = 4  # how many fits of a ranking are drawn
_MOST_PROFILED_ROWS = 20_000  # a profile is a hundred more fits
_MOST_STUDY_PANELS = 8


class Picture(NamedTuple):
    """A plot as PNG. A wide one takes a row of the page to itself."""

    caption: str
    png: bytes
    is_wide: bool


class ShadedTable(NamedTuple):
    """A heat map as an HTML table, because matplotlib takes a second to draw so much text."""

    caption: str
    heatmap: studies.Heatmap


class _Plot(NamedTuple):
    """`draw` takes `ax=`, or `figure=` if it makes its own panels."""

    caption: str
    draw: Callable[..., Any]
    size: tuple[float, float] = _SIZE
    has_panels: bool = False


def pictures_of(result: Fit | Ranking | Posterior | Study) -> list[Picture | ShadedTable]:
    """The plots of a result. One that its data cannot give becomes a warning."""
    plots: Iterator[_Plot | ShadedTable]
    if isinstance(result, Study):
        plots = _of_study(result)
    elif isinstance(result, Posterior):
        plots = _of_posterior(result)
    else:
        plots = _of_fits(result)
    pictures: list[Picture | ShadedTable] = []
    for plot in plots:
        try:
            pictures.append(plot if isinstance(plot, ShadedTable) else _rendered(plot))
        except ValueError as refusal:
            title = plot.caption.partition(". ")[0].removesuffix(".")
            checks.warn(f"A plot is left out ({title}). {refusal}")
    return pictures


def _rendered(plot: _Plot) -> Picture:
    from matplotlib.figure import Figure

    figure = Figure(plot.size, _DPI, layout="constrained")
    if plot.has_panels:
        plot.draw(figure=figure)
    else:
        plot.draw(ax=canvas.grid(figure, 1, 1)[1][0])
    return Picture(plot.caption, _png(figure), plot.size[0] > _WIDE)


def _png(figure: Any) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    # Not savefig, which draws the figure twice and obeys the user's settings for saved files.
    FigureCanvasAgg(figure).print_png(file := io.BytesIO(), metadata={"Software": None})
    return file.getvalue()


def _of_fits(result: Fit | Ranking) -> Iterator[_Plot]:
    has_fit = ranked_fits(result) if isinstance(result, Ranking) else result.status != "failed"
    if has_fit:
        yield from _against_data(result)
    else:
        yield _Plot("Survival without a model.", partial(samples.kaplan_meier, result))
    caption = "Total time on test. It is concave if the hazard rises, and convex if it falls."
    yield _Plot(caption, partial(samples.total_time_on_test, result))
    if isinstance(result, Fit) and has_fit and result.method == "mle":
        yield from _of_likelihood(result)


def _shown_fits(ranking: Ranking) -> list[Fit]:
    """The first few fits, and the best regular one even if it comes later."""
    fits = [*ranked_fits(ranking)[:_BEST], ranking.best_regular]
    return [fit for fit in dict.fromkeys(fits) if fit is not None]


def _against_data(result: Fit | Ranking | Posterior) -> Iterator[_Plot]:
    models = models_in(_shown_fits(result) if isinstance(result, Ranking) else result, _BEST)
    names = ", ".join(model.label for model in models)
    yield _Plot(f"Density of {names} over the histogram.", partial(curves.draw, "pdf", models))
    for name, caption in ("sf", "Fitted and empirical survival."), ("hazard", "Fitted hazard."):
        yield _Plot(caption, partial(curves.draw, name, models, level=0.95))
    diagonal = "A good fit follows the diagonal."
    yield _Plot(f"P-P plot. {diagonal}", partial(probability.draw_pp, models))
    yield _Plot(f"Q-Q plot. {diagonal}", partial(probability.draw_qq, models, None))
    if isinstance(result, Fit):
        caption = "Weibull probability plot. A good fit follows the points."
        yield _Plot(caption, partial(probability.draw_weibull, models, 0.95))


def _of_likelihood(fit: Fit) -> Iterator[_Plot]:
    if len(fit.sample) > _MOST_PROFILED_ROWS:
        return
    for name in fit.params:
        if name not in fit.fixed:
            caption = f"Profile likelihood of {name}. The 95% set is above the dashed line."
            yield _Plot(caption, partial(profile, fit, name))
    if fit.k == 2 and fit.status == "converged":
        yield _Plot("Joint confidence regions.", partial(contours, fit))


def _of_posterior(posterior: Posterior) -> Iterator[_Plot]:
    names = list(free_draws(posterior))
    for name in names:
        caption = f"Posterior density of {name}. Thin lines are single chains."
        yield _Plot(caption, partial(chains.posterior_density, posterior, name))
    yield _Plot("Autocorrelation of the draws.", partial(chains.autocorrelation, posterior))
    if posterior.sample.failures:
        yield from _against_data(posterior)
    for name in names:
        caption = f"Trace of {name}. Chains that have mixed overlap and show no trend."
        yield _Plot(caption, partial(chains.trace, posterior, name), (7.5, 2.4))
    if len(names) > 1:
        side = max(4.2, 1.8 * len(names))
        draw = partial(chains.pairs, posterior)
        yield _Plot("The draws of each pair of parameters.", draw, (side, side), has_panels=True)


def _of_study(study: Study) -> Iterator[_Plot | ShadedTable]:
    first = plan_of(study).cells[0]
    metrics = ["rmse", "length", "coverage"] if first.estimators else []
    if metrics and any("length" in means for means in dominated_means(study)):
        metrics.insert(2, "median_length")
    if first.tests.names:
        metrics.append("rate")
    for metric in metrics:
        panels = studies.study_panels(study, metric)
        if len(panels) > _MOST_STUDY_PANELS:
            checks.warn(
                f"The plots show the first {_MOST_STUDY_PANELS} of {len(panels)} pairs of "
                "distribution and quantity. pylife.plots.study_curves draws them all."
            )
        for (dist, quantity), rows in list(panels.items())[:_MOST_STUDY_PANELS]:
            caption = f"{studies.METRICS[metric]}: {quantity}, under {dist}."
            if rows["value"].isna().all():
                continue
            # The main figure is shown both ways, and the others in the one that suits the design.
            is_main, over_n = metric in ("rmse", "rate"), studies.runs_over_n(rows)
            if is_main or over_n:
                plot = partial(studies.draw_curves, rows=rows, metric=metric)
                size = studies.panel_size(studies.draw_curves, rows)
                yield _Plot(f"{caption} Bars reach two standard errors.", plot, size)
            if is_main or not over_n:
                yield ShadedTable(caption, studies.heatmap_of(rows))
