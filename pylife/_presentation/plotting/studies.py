"""Plots of a Monte Carlo study: a panel for each true distribution and quantity."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.wording import counted
from pylife._presentation.plotting import canvas
from pylife._studies.result import Study, dominated_means, plan_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize

METRICS = {
    "rmse": "RMSE",
    "mse": "MSE",
    "bias": "Bias",
    "mrab": "Mean relative absolute bias",
    "mean": "Mean estimate",
    "median": "Median estimate",
    "variance": "Variance",
    "length": "Mean interval length",
    "median_length": "Median interval length",
    "coverage": "Coverage",
    "coverage_all": "Coverage over all replications",
    "rate": "Rejection rate",
}
_SHARES = ("coverage", "coverage_all", "rate")
_DIVERGED = 1e100  # a larger value comes from fits that diverged, and no axis can show it
_MEDIANS = {"mean": "median", "length": "median_length"}
_ROOM = 10  # times the largest other value, up to which a dominated mean stays on the scale
_OFFSET = 0.035  # inches between series, so that their error bars do not hide each other
_NAMED_IN_PLACE = 3  # a legend of more series than this goes beside the axes
_MOST_LINES = 12  # against n; with more, the schemes go on the axis instead
_FEW_SCHEMES = 7  # more than this on the axis need a wider panel
_LUMA = (0.3, 0.59, 0.11)  # the weights of red, green and blue in perceived brightness
# A cell's text lies within the axes, so laying out the figure need not measure it.
_CELL: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": "small", "in_layout": False}


class HeatmapCell(NamedTuple):
    """A number of a heat map, with its background and its own colour."""

    text: str
    fill: str
    colour: str


class Heatmap(NamedTuple):
    """A row of `values` and `cells` for each scheme, and a column for each estimator."""

    schemes: list[str]
    estimators: list[str]
    values: FloatArray
    palette: str
    norm: Normalize
    cells: list[list[HeatmapCell]]


def study_curves(
    study: Study,
    metric: str | None = None,
    quantity: str | None = None,
    *,
    dist: int | None = None,
    ax: Axes | None = None,
) -> Any:
    """Plot a study's error, interval length or coverage against n, with a line for each estimator.

    Bars are two Monte Carlo standard errors long each way. A line joins schemes of one kind; if
    several have the same n, it joins the first of each n, another the second, and so on. If all
    have one n, or that makes too many lines, the schemes themselves are on the axis.

    Args:
        study: The result of `pylife.simulate`.
        metric: A column of its table, such as "rmse" (the default), "bias", "median_length" or
            "coverage"; or "rate" for its tests, the default if it has nothing else.
        quantity: The one parameter or other quantity to show. The default is a panel for each.
        dist: The position, from 0, of the one true distribution to show.
        ax: The axes for a single panel.

    Returns:
        The axes if `quantity` or `ax` is given and leaves one panel, and otherwise the figure.
    """
    return _study_plot(draw_curves, study, metric, quantity, dist, ax)


def study_heatmap(
    study: Study,
    metric: str | None = None,
    quantity: str | None = None,
    *,
    dist: int | None = None,
    ax: Axes | None = None,
) -> Any:
    """Plot a study's figures as a table of schemes by estimators, in which darker is further off.

    Bias, coverage and rates are blue below their target and red above. See `study_curves`.
    """
    return _study_plot(draw_heatmap, study, metric, quantity, dist, ax)


def study_panels(study: Study, metric: str) -> dict[tuple[str, str], pd.DataFrame]:
    """By distribution and quantity, the rows of a panel, with estimator, value, se and target.

    `is_dominated` marks a mean that rests on a few replications, and `fallback` has its median.
    """
    if checks.choice("metric", metric, METRICS) == "rate":
        table = study.rejections()
        names = [f"level {level:g}" for level in table["significance"]]
        table = table.assign(estimator=table["test"], quantity=names, target=table["significance"])
        table["is_dominated"] = False
    elif "estimator" in (table := study.table()):
        level = plan_of(study).cells[0].recorded.level
        targets: dict[str, Any] = {"bias": 0.0, "coverage": level, "coverage_all": level}
        targets["mean"] = targets["median"] = table["truth"]
        table = table.assign(target=targets.get(metric, np.nan))
        table["is_dominated"] = [metric in means for means in dominated_means(study)]
    else:
        raise ValueError(f'This study has tests only, so metric must be "rate", not {metric!r}.')
    several = table["distribution"].nunique() > 1
    titles = table["quantity"] + ("\n" + table["distribution"] if several else "")
    table = table.assign(value=table[metric], se=table[f"{metric}_se"], title=titles)
    table["fallback"] = table[_MEDIANS[metric]] if metric in _MEDIANS else np.nan
    table["fallback"] = table["fallback"].where(table["is_dominated"])
    grouped = table.groupby(["distribution", "quantity"], sort=False)
    return {(str(dist), str(quantity)): rows for (dist, quantity), rows in grouped}


def panel_size(draw: Callable[..., None], rows: pd.DataFrame) -> tuple[float, float]:
    """Inches that give a panel's labels room."""
    schemes, estimators = rows["scheme"].unique(), rows["estimator"].unique()
    if draw is draw_heatmap:
        margin = 0.9 + 0.075 * max(map(len, schemes))
        return max(4.2, margin + 0.7 * len(estimators)), max(2.6, 1.6 + 0.3 * len(schemes))
    names, width, height = set(_line_names(rows)), 4.4, 3.3
    if len(schemes) > _FEW_SCHEMES and not runs_over_n(rows):
        width, height = 1.8 + 0.35 * len(schemes), 4.0
    if len(names) <= _NAMED_IN_PLACE:
        return width, height
    return width + 0.4 + 0.07 * max(map(len, names)), max(height, 0.8 + 0.19 * len(names))


def draw_curves(ax: Axes, rows: pd.DataFrame, metric: str) -> None:
    from matplotlib.transforms import ScaledTranslation

    lines = rows.groupby(_line_names(rows), sort=False)
    schemes, by_size = list(rows["scheme"].unique()), runs_over_n(rows)
    if np.isfinite(target := rows["target"].iloc[0]):
        ax.axhline(target, **canvas.GUIDE)
    gap = min(_OFFSET, 5 * _OFFSET / len(lines))
    offsets = (np.arange(len(lines)) - (len(lines) - 1) / 2) * gap
    ceiling = _ceiling(rows)
    least, most = (0, 1) if metric in _SHARES else (-np.inf, np.inf)
    for offset, (name, line) in zip(offsets, lines, strict=True):
        number, line = canvas.series_drawn(ax), line.sort_values("n", kind="stable")
        x = line["n"].to_numpy() if by_size else list(map(schemes.index, line["scheme"]))
        y = line["value"].where(line["value"].abs() <= ceiling)
        se = line["se"].where(line["se"] < _DIVERGED)
        style = canvas.point_style(number) | (canvas.line_style(number) if by_size else {})
        canvas.series(ax, x, y.to_numpy(), str(name), linewidth=1.3, **style)
        ends = np.clip([y - 2 * se, y + 2 * se], least, most)
        bars = ax.vlines(x, ends[0], ends[1], color=style["color"], linewidth=0.7)
        marks = [ax.lines[-1], bars]
        if (medians := line["fallback"].where(line["fallback"].abs() <= ceiling)).notna().any():
            marks += ax.plot(x, medians.to_numpy(), "x", color=style["color"])
        shift = ScaledTranslation(offset, 0, ax.figure.dpi_scale_trans)
        for mark in marks:
            mark.set_transform(ax.transData + shift)
    if rows["fallback"].notna().any():
        ax.plot([], [], "x", color=canvas.GREY, label="Median")
    _frame_values(ax, rows, ceiling, may_be_log=np.isnan(target))
    if not by_size:
        _name_ticks(ax, schemes)
        ax.set_xlim(-0.5, len(schemes) - 0.5)
    else:
        ax.locator_params(axis="x", integer=True)
    ax.set_title(canvas.plain(rows["title"].iloc[0]), fontsize="medium")
    canvas.finish(ax, "Units on test, n" if by_size else "", METRICS[metric])
    if len(lines) > _NAMED_IN_PLACE:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def _ceiling(rows: pd.DataFrame) -> float:
    """The size beyond which a figure is off a panel's scale."""
    reliable = rows["value"].mask(rows["is_dominated"], rows["fallback"]).abs()
    reliable = reliable[reliable < _DIVERGED]
    return _ROOM * reliable.max() if reliable.any() else _DIVERGED


def _frame_values(ax: Axes, rows: pd.DataFrame, ceiling: float, may_be_log: bool) -> None:
    """Choose the scale of the figures, and say if any are not on it or rest on a few fits."""
    values, medians = rows["value"].dropna(), rows["fallback"]
    off_scale = int((values.abs() > ceiling).sum())
    drawn = np.concatenate([part[part.abs() <= ceiling] for part in (values, medians)])
    if may_be_log and canvas.spans_decades(drawn):
        ax.set_yscale("log")
        ax.set_ylim(bottom=drawn.min() / 1.5)
    dominated = int((rows["is_dominated"] & (rows["value"].abs() <= ceiling)).sum())
    remarks = {
        "No fit gave this figure": values.empty,
        f"{counted(off_scale, 'point')} off the scale": off_scale,
        f"{counted(dominated, 'point')} dominated by a few fits": dominated,
    }
    if remark := "\n".join(text for text, applies in remarks.items() if applies):
        ax.text(0.5, 0.6, remark, ha="center", color=canvas.GREY, transform=ax.transAxes)


def heatmap_of(rows: pd.DataFrame) -> Heatmap:
    """A panel as a grid of schemes by estimators."""
    from matplotlib import cm, colors

    schemes, estimators = list(rows["scheme"].unique()), list(rows["estimator"].unique())
    table = rows.pivot(index="scheme", columns="estimator", values="value")
    values = table.reindex(index=schemes, columns=estimators).to_numpy(float)
    finite, target = values[abs(values) <= _ceiling(rows)], rows["target"].iloc[0]
    norm = colors.LogNorm() if canvas.spans_decades(finite) else colors.Normalize()
    if np.isfinite(target):  # Monte Carlo noise alone should stay pale
        noise = 4 * np.median(np.nan_to_num(rows["se"].mask(rows["is_dominated"]), posinf=0))
        norm = colors.CenteredNorm(target, np.abs(finite - target).max(initial=noise) or 1)
    norm.autoscale_None(finite)
    palette = "RdBu_r" if np.isfinite(target) else "Blues"
    shaded = values.clip(-_DIVERGED, _DIVERGED)
    shades = cm.ScalarMappable(norm, palette).to_rgba(np.ma.masked_invalid(shaded))[..., :3]
    shades[np.isnan(values)] = 1

    def cell(value: float, shade: Any) -> HeatmapCell:
        text = "none" if np.isnan(value) else f"{value:#.3g}".rstrip(".")
        is_dark = shade @ _LUMA < 0.5
        return HeatmapCell(text, colors.to_hex(shade), "#ffffff" if is_dark else canvas.INK)

    cells = [list(map(cell, *row)) for row in zip(values, shades, strict=True)]
    return Heatmap(schemes, estimators, shaded, palette, norm, cells)


def draw_heatmap(ax: Axes, rows: pd.DataFrame, metric: str) -> None:
    schemes, estimators, values, palette, norm, cells = heatmap_of(rows)
    ax.imshow(values, palette, norm, aspect="auto", interpolation="nearest")
    for row, column in np.ndindex(values.shape):
        ax.text(column, row, cells[row][column].text, color=cells[row][column].colour, **_CELL)
    _name_ticks(ax, estimators)
    ax.set_yticks(range(len(schemes)), list(map(canvas.plain, schemes)), fontsize="small")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(canvas.plain(f"{METRICS[metric]}: {rows['title'].iloc[0]}"), fontsize="medium")


def _study_plot(
    draw: Callable[..., None],
    study: Study,
    metric: str | None,
    quantity: str | None,
    dist: int | None,
    ax: Axes | None,
) -> Any:
    if not isinstance(study, Study):
        raise ValueError(f"study must come from pylife.simulate, not be a {type(study).__name__}.")
    metric = metric or ("rmse" if plan_of(study).cells[0].estimators else "rate")
    panels = study_panels(study, metric)
    keys, dists = list(panels), list(dict.fromkeys(name for name, _ in panels))
    if dist is not None:
        if (position := checks.count("dist", dist, 0)) >= len(dists):
            raise ValueError(f"dist must be from 0 to {len(dists) - 1}, not {dist}.")
        keys = [key for key in keys if key[0] == dists[position]]
    names = dict.fromkeys(name for _, name in keys)
    if quantity is not None:
        keys = [key for key in keys if key[1] == checks.choice("quantity", quantity, names)]
    if ax is not None and len(keys) > 1:
        raise ValueError(
            f"One ax holds one panel, not {len(keys)}. Give quantity, such as {keys[0][1]!r}, and "
            "dist if the study has several."
        )
    size = panel_size(draw, panels[keys[0]])
    if ax is not None:
        draw(canvas.axes(ax), panels[keys[0]], metric)
        return ax
    figure, places = canvas.grid(None, len(keys), 2 if size[0] > 5 or len(keys) == 4 else 3, size)
    for place, key in zip(places, keys, strict=True):
        draw(place, panels[key], metric)
    return places[0] if quantity is not None and len(keys) == 1 else figure


def runs_over_n(rows: pd.DataFrame) -> bool:
    """Whether a panel's curves have n on their axis, and not the schemes themselves."""
    most = max(_MOST_LINES, rows["estimator"].nunique())
    return rows["n"].nunique() > 1 and _lines_over_n(rows).nunique() <= most


def _line_names(rows: pd.DataFrame) -> pd.Series:
    """For each row of a panel, the name in the legend of the line that it lies on."""
    return _lines_over_n(rows) if runs_over_n(rows) else rows["estimator"]


def _lines_over_n(rows: pd.DataFrame) -> pd.Series:
    """Names of lines against n. The k-th scheme of a kind at each n lies on its k-th line."""
    kind = rows["scheme"].str.partition("(")[0]
    rank = rows.groupby([kind, "n", "estimator"]).cumcount()
    if not rank.any() and kind.nunique() == 1:
        return rows["estimator"]
    schemes = rows["scheme"].groupby([rows["estimator"], kind, rank])
    example = schemes.transform("first") + np.where(schemes.transform("size") > 1, ", ...", "")
    return rows["estimator"] + ", " + example.where(rank.groupby(kind).transform("any"), kind)


def _name_ticks(ax: Axes, names: list[str]) -> None:
    wrapped = [canvas.plain(textwrap.fill(name, 24)) for name in names]
    is_long = len(names) > 1 and max(map(len, names)) > max(8, 36 // len(names))
    slant: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), wrapped, fontsize="small", **slant if is_long else {})
