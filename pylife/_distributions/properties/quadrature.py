"""Expectations over a window, by adaptive Gauss-Legendre quadrature of many distributions at once.

1. The axis is cut into panels at breakpoints. These are the knots, which are quantiles, and on
   either side of them a run of tail breakpoints whose distances from the last knot double.
2. A panel is halved until its error is small and its nodes account for all the probability that
   the CDF puts there.
3. `tails` extrapolates from the outermost breakpoints, which also shows if the integral exists.

`log_values` is the log of |function * density|, since the product itself overflows in some units of
time. Its axes are the function, the distribution or panel, and the point.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from pylife._base.arrays import BoolArray, FloatArray, IntArray
from pylife._base.checks import warn
from pylife._core.distributions.support import POSITIVE
from pylife._distributions.properties import tails
from pylife._distributions.properties.signed import Signed
from pylife._distributions.properties.window import AxisPoints, Window

# A function at some points. A first axis may list several functions.
Integrand: TypeAlias = Callable[[AxisPoints], Signed]

_NODES, _WEIGHTS = legendre.leggauss(20)
# Columns that give a panel's integral, and the last two terms of its Legendre series.
_RULES = _WEIGHTS[:, None] * legendre.legvander(_NODES, 19)[:, [0, 18, 19]] * [1, 18.5, 19.5]
_TAIL_STEPS = 2.0 ** np.arange(-2, 14)  # in units of the gap between the last two knots
_KNOTS = np.s_[:, _TAIL_STEPS.size : -_TAIL_STEPS.size]  # among the breakpoints
_EPS = np.finfo(float).eps
_NO_SCALE = -1e300
_LAST_POSITION, _UNDERFLOW = 660.0, 746.0  # exp(-position) is safe before one, and 0 past the other
_NEGLIGIBLE = 36.0  # in logs, below the integrand's peak
_MAX_HALVINGS = 50
_SINGULAR_HALVINGS = 16  # a panel that needs this many holds a jump or a pole of the density
_MAX_PANELS = 256  # of one distribution in one round; only rounding error needs more
# The relative errors above which a panel is halved, a warning is given, and the result is NaN.
_PANEL_TOLERANCE, _TOLERANCE, _NO_DIGITS = 2e-11, 1e-8, 0.5


class _Sums:
    """Running totals of integrals, their absolute values and their errors, over exp(scale)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.scale = np.full(shape, _NO_SCALE)
        self.totals = np.zeros((3, *shape))

    def rescale(self, rows: IntArray, log_values: FloatArray) -> None:
        """Raise the scale of these distributions to the largest value yet seen."""
        scale = self.scale.copy()
        for own, values in zip(scale, log_values.max(axis=2), strict=True):
            np.maximum.at(own, rows, values)
        self.totals *= np.exp(self.scale - scale)
        self.scale = scale

    def by_distribution(self, rows: IntArray, parts: FloatArray) -> FloatArray:
        return np.array([np.bincount(rows, part, self.scale.shape[1]) for part in parts])


def expect(window: Window, function: Integrand, what: str, **options: Any) -> Signed:
    """The expectation of a function over the units that fail. See `integrate` for the rest."""
    total = integrate(window, times_density(function), what, **options)
    if (mass := window.mass_at_start).any():
        start = window.points(np.full((mass.size, 1), -np.inf), np.arange(mass.size))
        return total.plus(np.where(mass > 0, mass * function(start).value[..., 0], 0))
    return total


def times_density(function: Integrand) -> Integrand:
    def integrand(points: AxisPoints) -> Signed:
        log, sign = function(points)
        return Signed(log + points.log_density, sign)

    return integrand


def integrate(
    window: Window,
    integrand: Integrand,
    what: str | None,
    *,
    knots: FloatArray | None = None,
    cutoffs: tuple[FloatArray, FloatArray] | None = None,
    zero_below: float = 0.0,
) -> Signed:
    """Integrals along the axis, with a row for each function and a column per distribution.

    Args:
        window: The distributions. Any mass at either end is left to the caller.
        integrand: The function, or several.
        what: The name of the result, for a warning if it is inaccurate. None gives no warning.
        knots: Where to cut the axis first, if not at the window's own knots.
        cutoffs: For each distribution, the points beyond which the integrand is only extrapolated.
        zero_below: An integral that cancels to this share of that of its size is given as 0.
    """
    rows = np.arange(window.batch.size)
    breaks = _breakpoints(window, window.knots() if knots is None else knots)
    points = window.points(breaks, rows)
    log_values, signs = _log_values(points, integrand)
    in_gap = _is_in_gap(window, points)
    log_values[in_gap & np.isnan(log_values)] = -np.inf  # a function of the density, times 0
    valid = _has_usable_density(points, in_gap) & (log_values < np.inf).all(axis=0)
    valid[:, 1:] &= np.diff(breaks) > 0
    if cutoffs is not None:
        valid &= (breaks >= cutoffs[0][:, None]) & (breaks <= cutoffs[1][:, None])
    log_values = np.where(valid, log_values, -np.inf)

    sums = _Sums(log_values.shape[:2])
    _add_panels(window, integrand, sums, *_first_panels(breaks, log_values, valid))
    sums.rescale(rows, log_values)
    log_pdf = np.where(in_gap, 0, points.log_pdf)
    rounding = _EPS * abs(log_values) + _EPS * (1 + abs(log_pdf) + abs(points.log_jacobian))
    ascending = breaks, valid, log_values, np.broadcast_to(signs, log_values.shape), rounding
    undecided = _add_tail(window, integrand, sums, *[part[..., ::-1] for part in ascending])
    undecided |= _add_tail(window, integrand, sums, *ascending)

    total, absolute, error = sums.totals
    scaled_values = np.exp(log_values - sums.scale[..., None])
    value_rounding = np.fmax.reduce(rounding * scaled_values, axis=2, initial=0)
    relative_error = error / absolute + value_rounding + _time_rounding(points, breaks, valid)
    relative_error[np.isinf(absolute) | (absolute == 0)] = 0
    # The panels found nothing, although the integrand is not 0 at some breakpoint.
    relative_error[(absolute == 0) & (sums.scale > _NO_SCALE)] = 1
    relative_error[:, valid.sum(axis=1) < 3] = 1  # extrapolating a tail takes three points
    total[abs(total) < zero_below * absolute] = 0
    total[undecided | (relative_error > _NO_DIGITS)] = np.nan
    if what is not None:
        _warn_if_inaccurate(what, np.where(undecided, 0, relative_error), undecided)
    return Signed(np.log(abs(total)) + sums.scale, np.sign(total))


def _warn_if_inaccurate(what: str, relative_error: FloatArray, undecided: BoolArray) -> None:
    if undecided.any():
        warn(
            f"{what} may be finite or infinite at these parameters, so it is given as NaN: the "
            "tail that decides it is still changing where floating point ends."
        )
    if not (relative_error <= _TOLERANCE).all():
        warn(
            f"{what} could not be computed to full accuracy at these parameters: its relative "
            f"error may be {min(1.0, relative_error.max()):.0e} or more."
        )


def _log_values(points: AxisPoints, integrand: Integrand) -> tuple[FloatArray, Any]:
    log_abs, sign = integrand(points)
    return log_abs.reshape(-1, *points.position.shape), sign


def _breakpoints(window: Window, knots: FloatArray) -> FloatArray:
    """The knots in order, between the breakpoints of the two tails."""
    usable = np.isfinite(knots)
    points = window.points(np.where(usable, knots, 0), np.arange(len(knots)))
    usable &= np.isfinite(points.log_pdf)
    stand_ins = np.full(knots.shape, np.nan)
    if window.batch.model.support != POSITIVE:
        # The distance from an end may underflow. The tail is a straight line long before that.
        far = abs(points.position)
        usable &= ~((far > _LAST_POSITION) & (far < _UNDERFLOW))
        nearer = np.sign(points.position) * (_LAST_POSITION - 15 * np.arange(knots.shape[1]))
        stand_ins = np.where(far > _LAST_POSITION, knots - points.position + nearer, np.nan)
    knots = np.sort(np.where(usable, knots, stand_ins))
    # Rows must keep one length, so the last usable knot is repeated in place of the others.
    knots = np.nan_to_num(np.fmax.accumulate(knots, axis=1))
    lower_tail = -_upper_tail(-knots[:, ::-1], window.direction > 0)[:, ::-1]
    return np.hstack([lower_tail, knots, _upper_tail(knots, window.direction < 0)])


def _upper_tail(knots: FloatArray, leads_to_cut: bool) -> FloatArray:
    """Breakpoints past the last knot, which reach far even if knots crowd at a jump or a pole."""
    distances = knots[:, -1:] - knots
    first_unit = np.where(distances > 0, distances, np.inf).min(axis=1, keepdims=True)
    first_unit[first_unit == np.inf] = 1
    # Near the cut the axis is the log of the distance from it, whatever the distribution.
    least = 1 if leads_to_cut else 0.01 * np.median(np.diff(knots), axis=1, keepdims=True)
    stretch = np.maximum(least / first_unit, 1) ** np.linspace(0, 1, _TAIL_STEPS.size)
    return knots[:, -1:] + first_unit * stretch * _TAIL_STEPS


def _is_in_gap(window: Window, points: AxisPoints) -> BoolArray:
    """Where the density is truly 0, as between components, and not just lost far in a tail.

    Such a breakpoint has on each side either a positive density or the time that cuts the window.
    """
    positive = np.isfinite(points.log_pdf)
    after_some = np.logical_or.accumulate(positive, axis=1) | (window.direction > 0)
    before_some = np.logical_or.accumulate(positive[:, ::-1], axis=1) | (window.direction < 0)
    return (points.log_pdf == -np.inf) & after_some & before_some[:, ::-1]


def _has_usable_density(points: AxisPoints, in_gap: BoolArray) -> BoolArray:
    """Whether each breakpoint has one. In a tail, none counts beyond the first that has not."""
    usable, count = np.isfinite(points.log_pdf) | in_gap, _TAIL_STEPS.size
    # Each slice runs outwards from the outermost knot, which it includes.
    for upper, outwards in ((False, np.s_[:, count::-1]), (True, np.s_[:, -count - 1 :])):
        at, tail = points.position[outwards], usable[outwards][:, 1:]  # a view into `usable`
        tail &= ~points.batch.has_lost_digits(at[:, 1:], 1e-6 * abs(np.diff(at)), upper)
        tail[:] = np.logical_and.accumulate(tail, axis=1)
    return usable


def _first_panels(breaks: FloatArray, log_values: FloatArray, valid: BoolArray) -> tuple[Any, ...]:
    """The row and the ends of each panel between the knots, and of those outside that matter."""
    log_areas = log_values + np.log(np.gradient(breaks, axis=1) + 1e-300)
    matters = (log_areas > log_areas.max(axis=2, keepdims=True) - _NEGLIGIBLE).any(axis=0)
    matters[_KNOTS] = True  # even a repeated knot, which is not valid, may end a panel
    kept = (matters[:, :-1] | matters[:, 1:]) & (np.diff(breaks) > 0)
    from_first_valid = np.logical_or.accumulate(valid, axis=1)
    to_last_valid = np.logical_or.accumulate(valid[:, ::-1], axis=1)[:, ::-1]
    kept &= from_first_valid[:, :-1] & to_last_valid[:, 1:]
    return np.nonzero(kept)[0], breaks[:, :-1][kept], breaks[:, 1:][kept]


def _add_panels(
    window: Window, integrand: Integrand, sums: _Sums, rows: Any, start: Any, end: Any
) -> None:
    """Add these panels to the sums, halving each as often as it needs."""
    for halvings in range(_MAX_HALVINGS + 1):
        if not rows.size:
            return
        middle, half = (start + end) / 2, (end - start) / 2
        points = window.points(middle[:, None] + half[:, None] * _NODES, rows)
        log_values, signs = _log_values(points, integrand)
        log_values[~(log_values < np.inf)] = -np.inf
        sums.rescale(rows, log_values)
        scale = sums.scale[:, rows]
        integral, absolute, error = _gauss(np.exp(log_values - scale[..., None]), signs, half)
        whole = (sums.totals[1] + sums.by_distribution(rows, absolute))[:, rows]

        # Probability that the nodes miscount is an error too, at the function's largest value.
        probability, miscounted = _probability(window, points, start, end)
        log_function = log_values - points.log_density
        if (at := np.flatnonzero(miscounted)).size:
            is_empty = points.log_density[at] < -_UNDERFLOW
            log_largest = np.fmax.reduce(np.where(is_empty, np.nan, log_function[:, at]), axis=2)
            bound = np.exp(np.log(miscounted[at]) + log_largest - scale[:, at])
            # Nodes without density do not show the function, so its mean size stands in. A wide
            # panel with no other nodes might hide anything.
            larger = np.fmax if halvings >= _SINGULAR_HALVINGS else np.maximum
            bound = larger(bound, is_empty.any(axis=1) * miscounted[at] * whole[:, at])
            error[:, at] += np.fmin(bound, whole[:, at])
        if halvings >= _SINGULAR_HALVINGS:
            by_cdf = _by_probability(log_function - scale[..., None], signs, probability)
            is_better = by_cdf[2] < error
            integral, absolute, error = np.where(is_better, by_cdf, (integral, absolute, error))

        split = (error > _PANEL_TOLERANCE * whole).any(axis=0) | _may_hide_peak(log_values, scale)
        split &= (np.bincount(rows)[rows] < _MAX_PANELS) & (halvings < _MAX_HALVINGS)
        parts = integral, absolute, error
        sums.totals += [sums.by_distribution(rows[~split], part[:, ~split]) for part in parts]
        rows, start, middle, end = rows[split], start[split], middle[split], end[split]
        rows, start, end = np.r_[rows, rows], np.r_[start, middle], np.r_[middle, end]


def _gauss(sizes: FloatArray, signs: Any, half_width: FloatArray) -> tuple[FloatArray, ...]:
    """Each panel's integral, that of its absolute value, and an estimate of the error."""
    absolute = sizes @ _WEIGHTS * half_width
    terms = (sizes if np.ndim(signs) == 0 else np.where(sizes > 0, signs * sizes, 0)) @ _RULES
    # The rule is exact to twice the degree of the last terms, so its error is far below them.
    last = (abs(terms[..., 1]) + abs(terms[..., 2])) * half_width
    return terms[..., 0] * half_width, absolute, last * np.sqrt(np.fmin(last / absolute, 1))


def _by_probability(log_function: FloatArray, signs: Any, probability: FloatArray) -> FloatArray:
    """The same from the CDF, which serves at a pole of the density if the function hardly moves."""
    values = signs * np.exp(log_function)
    least, most = np.fmin.reduce(values, axis=2), np.fmax.reduce(values, axis=2)
    return probability * np.array([(least + most) / 2, abs(least + most) / 2, most - least])


def _may_hide_peak(log_values: FloatArray, log_highest: FloatArray) -> Any:
    """The panels so steep that, between their nodes, they could rise above the highest seen."""
    ordered = np.sort(log_values)
    top, rise = ordered[..., -1], ordered[..., -1] - ordered[..., -3]
    return ((rise > _NEGLIGIBLE) & (rise < np.inf) & (top + rise > log_highest)).any(axis=0)


def _probability(
    window: Window, points: AxisPoints, start: Any, end: Any
) -> tuple[FloatArray, FloatArray]:
    """What the CDF puts in each panel, and how far the nodes are off, as at a peak or a jump."""
    position, axis = window.position(np.column_stack([start, end]), points.rows), points.batch.axis
    log_sf_start, log_sf_end = points.batch.at("logsf", position).T
    surviving = np.exp(log_sf_start - window.log_mass[points.rows, 0])
    from_cdf = surviving * -np.expm1(log_sf_end - log_sf_start)
    from_nodes = np.exp(points.log_density) @ _WEIGHTS * (end - start) / 2
    # Rounding changes the log survival, and moves the panel's two ends.
    log_ends = points.log_pdf[:, [0, -1]] + axis.log_jacobian(points.position[:, [0, -1]])
    ends = np.exp(log_ends) * axis.rounding(position)
    rounding = -1e-13 * surviving * log_sf_start + 1e-14 * (ends[:, 0] + ends[:, 1])
    miscounted = abs(from_cdf - from_nodes) - 1e-10 * from_cdf - rounding
    return from_cdf, np.where((miscounted > 0) & (miscounted < 2), miscounted, 0)


def _add_tail(
    window: Window, integrand: Integrand, sums: _Sums, breaks: Any, valid: Any, *at_breaks: Any
) -> BoolArray:
    """Add what lies past the last valid breakpoint, and say where its existence is undecided."""
    last_three = np.argsort(valid, axis=1, kind="stable")[:, -3:]
    w = np.take_along_axis(breaks, last_three, 1)
    log_values, signs, rounding = (np.take_along_axis(a, last_three[None], 2) for a in at_breaks)
    value, sign, rounding = np.exp(log_values[..., 2] - sums.scale), signs[..., 2], rounding[..., 2]
    ratio, error, undecided = tails.linear(w, log_values, rounding)

    # Where a straight line is not good enough, fit a curve, and keep whichever is better.
    is_inaccurate = value * ratio * error > _PANEL_TOLERANCE * sums.totals[1]
    functions, rows = chosen = np.nonzero(undecided | is_inaccurate)
    if rows.size:
        median = breaks[rows, breaks.shape[1] // 2]
        span = w[rows, 2] - median
        points = window.points(median[:, None] + span[:, None] * tails.FIT_POINTS, rows)
        along_tail = _log_values(points, integrand)[0][functions, np.arange(rows.size)]
        fit = tails.fitted(along_tail, abs(span), rounding[chosen])
        is_better = ~fit.undecided & (undecided[chosen] | (fit.error < error[chosen]))
        for linear, fitted in zip((ratio, error, undecided), fit, strict=True):
            linear[chosen] = np.where(is_better, fitted, linear[chosen])

    size = np.where(ratio < np.inf, value * ratio, np.inf)
    sums.totals += [np.where(size > 0, sign * size, 0), size, np.where(error > 0, size * error, 0)]
    return undecided


def _time_rounding(points: AxisPoints, breaks: FloatArray, valid: BoolArray) -> FloatArray:
    """The relative error from rounding a position, which matters if the knots are very close."""
    position = points.position
    spacing = np.diff(position) / points.batch.axis.rounding(position[:, 1:])
    counted = valid[:, 1:] & valid[:, :-1] & (breaks == position)[:, 1:]
    return _EPS / 4 / np.median(np.where(counted, spacing, np.inf)[_KNOTS], axis=1)
