"""Expectations over a window, by adaptive Gauss-Legendre quadrature of many laws at once.

The axis is cut at quantiles, and beyond them at stations whose distances double. The outermost
stations show whether the integral exists, and what is left beyond them. A panel is halved until
its integrand is resolved and its nodes account for all the probability that the CDF puts there.
Everything is kept as a log, so no time unit overflows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.checks import warn
from pylife._distributions.properties import tails
from pylife._distributions.properties.window import Points, Window

# The log of a function's size at some points, and its sign. A first axis may list several.
Integrand: TypeAlias = Callable[[Points], tuple[FloatArray, Any]]

_NODES, _WEIGHTS = legendre.leggauss(20)
# Columns that give a panel's integral, and the last two terms of its Legendre series.
_RULES = _WEIGHTS[:, None] * legendre.legvander(_NODES, 19)[:, [0, 18, 19]] * [1, 18.5, 19.5]
_LADDER = 2.0 ** np.arange(-2, 14)
_EPS = np.finfo(float).eps
_NO_SCALE = -1e300
_NEGLIGIBLE = 36.0  # in logs, below the integrand's peak
_PANEL_TOLERANCE = 2e-11
_TOLERANCE = 1e-8
_MAX_HALVINGS = 50
_MAX_PANELS = 256  # of one law in one round; only rounding noise needs more


@dataclass(frozen=True)
class Integral:
    """Signed numbers of any size. There is a row for each function and a column for each law."""

    log: FloatArray
    sign: FloatArray

    @property
    def value(self) -> FloatArray:
        return self.sign * np.exp(self.log)


class _Sums:
    """Running totals of integrals, their absolute values and their errors, over exp(scale)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.scale = np.full(shape, _NO_SCALE)
        self.totals = np.zeros((3, *shape))

    def rescale(self, rows: Any, log_heights: FloatArray) -> None:
        scale = self.scale.copy()
        for own, heights in zip(scale, log_heights, strict=True):
            np.maximum.at(own, rows, heights)
        self.totals *= np.exp(self.scale - scale)
        self.scale = scale

    def by_law(self, rows: Any, parts: FloatArray) -> FloatArray:
        return np.array([np.bincount(rows, part, self.scale.shape[1]) for part in parts])


def expect(
    window: Window,
    integrand: Integrand,
    what: str,
    *,
    knots: FloatArray | None = None,
    reach: FloatArray | None = None,
) -> Integral:
    """The integral of a function against each law's density. It warns if that is inaccurate.

    Args:
        window: The laws. Any mass at infinity is left to the caller.
        integrand: The function, or several.
        what: The name of the result, for the warning.
        knots: Where to cut the axis first, if not at the window's own knots.
        reach: For each law, the point past which the integrand is only extrapolated.
    """
    knots = _usable(window, window.knots() if knots is None else knots)
    stations = np.hstack([-_ladder(-knots[:, ::-1])[:, ::-1], knots, _ladder(knots)])
    points = window.points(stations, np.arange(len(knots)))
    heights, signs = _heights(points, integrand)
    valid = _sound(points) & (heights < np.inf).all(axis=0)
    valid[:, 1:] &= np.diff(stations) > 0
    if reach is not None:
        valid &= stations <= reach[:, None]
    heights = np.where(valid, heights, -np.inf)

    sums = _Sums(heights.shape[:2])
    _refine(window, integrand, sums, *_first_panels(stations, heights, valid))
    sums.rescale(np.arange(len(knots)), heights.max(axis=2))
    noise = _EPS * abs(heights) + _EPS * (1 + abs(points.log_pdf) + abs(points.log_slope))
    signs = np.broadcast_to(signs, heights.shape)
    ends = stations, valid, heights, signs, noise
    unsettled = _add_tail(window, integrand, sums, *[part[..., ::-1] for part in ends])
    unsettled |= _add_tail(window, integrand, sums, *ends)

    total, size, error = sums.totals
    cancellation = np.fmax.reduce(noise * np.exp(heights - sums.scale[..., None]), 2, initial=0)
    doubt = error / size + cancellation + _graininess(points, valid)
    doubt[np.isinf(size) | (size == 0)] = 0
    doubt[(size == 0) & (sums.scale > _NO_SCALE)] = 1  # a peak that only a station has seen
    doubt[:, valid.sum(axis=1) < 3] = 1
    total[unsettled | (doubt > 0.5)] = np.nan
    _report(what, np.where(unsettled, 0, doubt), unsettled)
    return Integral(np.log(abs(total)) + sums.scale, np.sign(total))


def _report(what: str, doubt: FloatArray, unsettled: BoolArray) -> None:
    if unsettled.any():
        warn(
            f"{what} may be finite or infinite at these parameters, so it is given as NaN: the "
            "tail that decides it is still changing where floating point ends."
        )
    if not (doubt <= _TOLERANCE).all():
        warn(
            f"{what} could not be computed to full accuracy at these parameters: its relative "
            f"error may be {min(1.0, doubt.max()):.0e} or more."
        )


def log_abs_expm1(x: FloatArray) -> FloatArray:
    """log |exp(x) - 1|, which does not overflow."""
    return np.maximum(x, 0) + np.log(-np.expm1(-abs(x)))


def _heights(points: Points, integrand: Integrand) -> tuple[FloatArray, Any]:
    log_size, sign = integrand(points)
    heights = log_size + points.log_density
    return heights.reshape(-1, *points.log_x.shape), sign


def _usable(window: Window, knots: FloatArray) -> FloatArray:
    """The knots in order, with any at which the law overflows moved onto the last that is left."""
    found = np.isfinite(knots)
    found &= np.isfinite(window.points(np.where(found, knots, 0), np.arange(len(knots))).log_pdf)
    knots = np.fmax.accumulate(np.sort(np.where(found, knots, np.nan)), axis=1)
    return np.nan_to_num(knots)


def _ladder(knots: FloatArray) -> FloatArray:
    """Stations past the last knot, in steps that start from the gap before it."""
    gaps = knots[:, -1:] - knots
    gap = np.where(gaps > 0, gaps, np.inf).min(axis=1, keepdims=True)
    return knots[:, -1:] + np.where(gap < np.inf, gap, 1) * _LADDER


def _sound(points: Points) -> Any:
    """The stations with a usable density. Each ladder ends at its first rung without one."""
    sound, rungs = np.isfinite(points.log_pdf), _LADDER.size
    for upper, outwards in ((False, np.s_[:, rungs::-1]), (True, np.s_[:, -rungs - 1 :])):
        log_x, ladder = points.log_x[outwards], sound[outwards][:, 1:]
        ladder &= ~points.laws.contradicts(log_x[:, 1:], 1e-6 * abs(np.diff(log_x)), upper)
        ladder[:] = np.logical_and.accumulate(ladder, axis=1)
    return sound


def _first_panels(stations: FloatArray, heights: FloatArray, valid: Any) -> tuple[Any, ...]:
    """The row and the ends of each panel between the knots, and of those outside that matter."""
    weights = heights + np.log(np.gradient(stations, axis=1) + 1e-300)
    matters = (weights > weights.max(axis=2, keepdims=True) - _NEGLIGIBLE).any(axis=0)
    # A repeated knot is not valid, but stands for the one that it repeats.
    matters[:, _LADDER.size : -_LADDER.size] = True
    kept = (matters[:, :-1] | matters[:, 1:]) & (np.diff(stations) > 0)
    kept &= np.logical_or.accumulate(valid, axis=1)[:, :-1]
    kept &= np.logical_or.accumulate(valid[:, ::-1], axis=1)[:, ::-1][:, 1:]
    return np.nonzero(kept)[0], stations[:, :-1][kept], stations[:, 1:][kept]


def _refine(
    window: Window, integrand: Integrand, sums: _Sums, rows: Any, start: Any, end: Any
) -> None:
    """Add these panels to the sums, halving each as often as it needs."""
    for halvings in range(_MAX_HALVINGS + 1):
        if not rows.size:
            return
        middle, half = (start + end) / 2, (end - start) / 2
        points = window.points(middle[:, None] + half[:, None] * _NODES, rows)
        heights, signs = _heights(points, integrand)
        heights[~(heights < np.inf)] = -np.inf
        sums.rescale(rows, heights.max(axis=2))
        sizes = np.exp(heights - sums.scale[:, rows, None])
        size = sizes @ _WEIGHTS * half
        terms = (sizes if np.ndim(signs) == 0 else np.where(sizes > 0, signs * sizes, 0)) @ _RULES
        # The rule is exact to twice the degree of these terms, so its error is far below them.
        last = (abs(terms[..., 1]) + abs(terms[..., 2])) * half
        error = last * np.sqrt(np.fmin(last / size, 1))
        whole = (sums.totals[1] + sums.by_law(rows, size))[:, rows]
        unseen = _unseen_mass(window, points, start, end)
        if (gaps := np.flatnonzero(unseen)).size:
            log_sizes = np.fmax.reduce(heights[:, gaps] - points.log_density[gaps], 2)
            missed = np.exp(np.log(unseen[gaps]) + log_sizes - sums.scale[:, rows[gaps]])
            error[:, gaps] += np.fmin(missed, whole[:, gaps])
        split = (error > _PANEL_TOLERANCE * whole).any(axis=0)
        split |= _may_hide_peak(heights, sums.scale[:, rows])
        split &= (np.bincount(rows)[rows] < _MAX_PANELS) & (halvings < _MAX_HALVINGS)
        parts = (terms[..., 0] * half, size, error)
        sums.totals += [sums.by_law(rows[~split], part[:, ~split]) for part in parts]
        rows, start, middle, end = rows[split], start[split], middle[split], end[split]
        rows, start, end = np.r_[rows, rows], np.r_[start, middle], np.r_[middle, end]


def _may_hide_peak(heights: FloatArray, highest: FloatArray) -> Any:
    """The panels so steep that, between their nodes, they could rise above the highest seen."""
    ordered = np.sort(heights)
    top, rise = ordered[..., -1], ordered[..., -1] - ordered[..., -3]
    return ((rise > _NEGLIGIBLE) & (rise < np.inf) & (top + rise > highest)).any(axis=0)


def _unseen_mass(window: Window, points: Points, start: FloatArray, end: FloatArray) -> FloatArray:
    """The probability in each panel that its nodes miss, as they would a narrow mode."""
    log_x = window.place(np.column_stack([start, end]), points.rows)[0]
    first, second = points.laws.at("logsf", log_x).T
    surviving = np.exp(first - window.log_mass[points.rows, 0])
    mass = surviving * -np.expm1(second - first)
    seen = np.exp(points.log_density) @ _WEIGHTS * (end - start) / 2
    ends = np.exp(points.log_pdf[:, [0, -1]] + points.log_x[:, [0, -1]]) * (1 + abs(log_x))
    rounding = -1e-13 * surviving * first + 1e-14 * (ends[:, 0] + ends[:, 1])
    unseen = mass * (1 - 1e-10) - seen - rounding
    return np.where((unseen > 0) & (unseen < 2), unseen, 0)


def _add_tail(
    window: Window,
    integrand: Integrand,
    sums: _Sums,
    stations: FloatArray,
    valid: Any,
    *at_stations: FloatArray,
) -> BoolArray:
    """Add what lies past the last valid station, and say where its existence is unsettled."""
    last = np.argsort(valid, axis=1, kind="stable")[:, -3:]
    w = np.take_along_axis(stations, last, 1)
    heights, signs, noise = (np.take_along_axis(a, last[None], 2) for a in at_stations)
    height, noise = np.exp(heights[..., 2] - sums.scale), noise[..., 2]
    length, error, unsettled = tails.straight(w, heights, noise)

    rough = height * length * error > _PANEL_TOLERANCE * sums.totals[1]
    functions, rows = chosen = np.nonzero(unsettled | rough)
    if rows.size:
        median = stations[rows, stations.shape[1] // 2]
        span = w[rows, 2] - median
        probes = window.points(median[:, None] + span[:, None] * tails.PROBES, rows)
        probed = _heights(probes, integrand)[0][functions, np.arange(rows.size)]
        fit = tails.fitted(probed, abs(span), noise[chosen])
        better = ~fit.unsettled & (unsettled[chosen] | (fit.error < error[chosen]))
        for own, found in zip((length, error, unsettled), fit, strict=True):
            own[chosen] = np.where(better, found, own[chosen])

    size = np.where(length < np.inf, height * length, np.inf)
    sums.totals += [
        np.where(size > 0, signs[..., 2] * size, 0),
        size,
        np.where(error > 0, size * error, 0),
    ]
    return unsettled


def _graininess(points: Points, valid: Any) -> FloatArray:
    """The relative error that rounding the time causes in a very tight law."""
    steps = np.diff(points.log_x)
    resolved = valid[:, 1:] & valid[:, :-1] & (points.log_gap[:, 1:] == points.log_x[:, 1:])
    spread = np.where(resolved, steps / (1 + abs(points.log_x[:, 1:])), np.inf)
    middle = spread[:, _LADDER.size : -_LADDER.size]
    return _EPS / 4 / np.median(middle, axis=1)
