"""Moments of the lifetime, of the life that is left at a time, and of the time since failure."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import warn
from pylife._distributions.functions import limit
from pylife._distributions.properties import bulk
from pylife._distributions.properties.broadcasting import fill
from pylife._distributions.properties.quadrature import Integral, expect, log_abs_expm1
from pylife._distributions.properties.window import (
    After,
    AxisPoints,
    Before,
    DistributionBatch,
    Window,
)


def log_moment(batch: DistributionBatch, r: FloatArray) -> FloatArray:
    """log E[X^r]."""
    formula = batch.closed_forms.log_moment
    return _log_power(Window(batch), r, True) if formula is None else formula(r, *batch.values)


def log_moment_after(
    batch: DistributionBatch, r: FloatArray, t: FloatArray, from_t: bool = False
) -> FloatArray:
    """log E[X^r | X > t], or the same for X - t. Nothing outlives infinity, so that is NaN."""
    result = np.full(batch.size, np.nan)
    fill(result, t == 0, log_moment, batch, r)
    inside = (t > 0) & (t < np.inf)
    fill(result, inside, lambda part, r, t: _log_power(After(part, t), r, from_t), batch, r, t)
    return result


def log_residual_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
    """log E[(X - t)^r | X > t]."""
    return log_moment_after(batch, r, t, from_t=True)


def log_inactivity_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
    """log E[(t - X)^r | X <= t], with its limits at 0 and infinity."""
    result = np.where(r == 0, 0, r * np.log(t))
    inside = (t > 0) & (t < np.inf)
    fill(result, inside, lambda part, r, t: _log_power(Before(part, t), r, True), batch, r, t)
    return result


def log_incomplete_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
    """The log of the integral of x^r f(x) from 0 to t."""

    def up_to(part: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
        window = Before(part, t)
        return _log_power(window, r) + window.log_mass[:, 0]

    result = np.full(batch.size, -np.inf)
    fill(result, (t > 0) & (t < np.inf), up_to, batch, r, t)
    fill(result, t == np.inf, lambda part, r: _log_integral(Window(part), r, False), batch, r)
    return result


def lorenz(batch: DistributionBatch, p: FloatArray) -> FloatArray:
    """The share of all lifetime that belongs to the shortest-lived share p."""
    first = np.ones(batch.size)
    log_mean = log_moment(batch, first)
    t = np.exp(batch.log_quantile(np.log(p)[:, None])[:, 0])
    share = np.where(p == 1, 1, np.exp(log_incomplete_moment(batch, first, t) - log_mean))
    return np.where((log_mean < np.inf) & ~(np.isnan(t) & (p > 0) & (p < 1)), share, np.nan)


def _log_integral(window: Window, r: FloatArray, from_t: bool) -> FloatArray:
    def power(points: AxisPoints) -> tuple[FloatArray, int]:
        return r[points.rows, None] * (points.log_gap if from_t else points.log_x), 1

    return expect(window, power, "A moment").log[0]


def _log_power(window: Window, r: FloatArray, from_t: bool = False) -> FloatArray:
    """The log of E[X^r], or of E[|X - t|^r], with any mass at infinity."""
    result = np.full(r.size, np.nan)
    if from_t and r.size >= bulk.MIN_BATCH and not isinstance(window, Before):
        result = bulk.log_residual_moment(window, r)
    result[window.is_defective & (r > 0)], result[r == 0] = np.inf, 0
    if (rows := np.flatnonzero(np.isnan(result))).size:
        result[rows] = _log_integral(window[rows], r[rows], from_t)
    return result


def _about_mean(window: Window, orders: FloatArray) -> tuple[FloatArray, Integral]:
    """The log mean of Y = X - t, and E[(Y / mean - 1)^r] for each row r of `orders`.

    Deviations are integrated as they are, since raw moments would cancel if the spread is small.
    """
    knots = window.knots()
    log_mean = _log_power(window, np.ones(window.batch.size), True)
    exists = log_mean < np.inf
    centre = np.where(exists, log_mean, 0)

    def deviations(powers: FloatArray) -> Integral:
        def integrand(points: AxisPoints) -> tuple[FloatArray, FloatArray]:
            shift, r = points.log_gap - centre[points.rows, None], powers[:, points.rows, None]
            log_size = log_abs_expm1(shift)
            return np.where(r == 0, 0, r * log_size), np.where(r % 2, np.sign(shift), 1)

        return expect(window, integrand, "A central moment", knots=knots)

    # One correction makes the mean's error small relative to the spread, which may be tiny.
    centre += np.where(exists, np.log1p(deviations(np.ones((1, len(knots)))).value[0]), 0)
    found = deviations(orders)
    missing = np.where(orders % 2, np.nan, np.inf)
    log_size = np.where(exists, np.where(orders == 1, -np.inf, found.log), missing)
    log_size[:, np.isnan(log_mean)] = np.nan
    return centre, Integral(np.where(orders == 0, 0, log_size), np.where(exists, found.sign, 1))


def central_moment(batch: DistributionBatch, r: FloatArray) -> FloatArray:
    """E[(X - mean)^r] for whole r. Without a mean it is inf for even r, and NaN for odd."""
    log_mean, moment = _about_mean(Window(batch), r[None])
    return moment.sign[0] * np.exp(moment.log[0] + r * log_mean)


def spread(batch: DistributionBatch, power: float, mean_power: float) -> FloatArray:
    """variance^power / mean^mean_power, in which neither part overflows on its own."""
    log_mean, moment = _about_mean(Window(batch), np.full((1, batch.size), 2.0))
    result = np.exp(power * moment.log[0] + (2 * power - mean_power) * log_mean)
    if mean_power:
        fill(result, result == np.inf, _inf_if_mean_exists, batch)
    return result


def _inf_if_mean_exists(batch: DistributionBatch) -> FloatArray:
    return np.where(log_moment(batch, np.ones(batch.size)) < np.inf, np.inf, np.nan)


def standardized_moment(batch: DistributionBatch, r: FloatArray) -> FloatArray:
    """The central moment over sd^r, which is NaN without a finite variance."""
    moments = _about_mean(Window(batch), np.array([r, np.full_like(r, 2)]))[1]
    ratio = moments.sign[0] * np.exp(moments.log[0] - r / 2 * moments.log[1])
    return np.where(moments.log[1] < np.inf, ratio, np.nan)


def conditional_variance(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    """Var(X | X > t)."""

    def after(part: DistributionBatch, t: FloatArray) -> FloatArray:
        log_mean, moment = _about_mean(After(part, t), np.full((1, part.size), 2.0))
        return np.exp(moment.log[0] + 2 * log_mean)

    result = np.full(batch.size, np.nan)
    fill(result, t == 0, lambda part: spread(part, 1, 0), batch)
    fill(result, (t > 0) & (t < np.inf), after, batch, t)
    return result


def residual_life_gradient(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    """The mean residual life m, then its derivatives, which are E[(X - t - m) score | X > t]."""

    def derivatives(window: Window, log_mean: FloatArray) -> FloatArray:
        def integrand(points: AxisPoints) -> tuple[FloatArray, FloatArray]:
            shift = points.log_gap - log_mean[points.rows, None]
            score = points.batch.gradient("logpdf", points.log_x)
            log_size = log_abs_expm1(shift) + np.log(abs(score))
            return log_size, np.sign(shift) * np.sign(score)

        found = expect(window, integrand, "The gradient of a mean")
        return np.where(found.log < np.inf, found.sign * np.exp(found.log + log_mean), np.nan)

    log_mean = log_residual_moment(batch, np.ones(batch.size), t)
    gradient, exists = np.full((len(batch.values), batch.size), np.nan), np.isfinite(log_mean)
    at_zero, later = exists & (t == 0), exists & (t > 0)
    fill(gradient, at_zero, lambda part, m: derivatives(Window(part), m), batch, log_mean)
    fill(gradient, later, lambda part, t, m: derivatives(After(part, t), m), batch, t, log_mean)
    return np.vstack([np.exp(log_mean), gradient])


def mgf(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    """E[exp(tX)], which exists for t below the limit of the hazard, and perhaps at it."""
    if (formula := batch.closed_forms.mgf) is not None:
        return formula(t, *batch.values)

    def integrate(part: DistributionBatch, t: FloatArray, cutoff: FloatArray) -> FloatArray:
        def growth(points: AxisPoints) -> tuple[FloatArray, int]:
            own = t[points.rows, None]
            return np.sign(own) * np.exp(np.log(abs(own)) + points.log_x), 1

        what = "The moment generating function"
        return expect(Window(part), growth, what, cutoff=cutoff).value[0]

    margin = np.full(batch.size, np.inf)
    fill(margin, t > 0, lambda part, t: _log_tail_rate(part) - np.log(t), batch, t)
    # At the limit itself, tx and log f cancel, and leave no digits far out.
    borderline = abs(margin) < 1e-14 * (1 + abs(np.log(t)))
    cutoff = np.where(borderline, np.log(1e9 / t), np.inf)
    result = np.where(t == 0, 1, np.inf)
    fill(result, (t != 0) & (borderline | ~(margin < 0)), integrate, batch, t, cutoff)
    return result


def _log_tail_rate(batch: DistributionBatch) -> FloatArray:
    """The log of the hazard's limit, or NaN if the formula overflows before it is reached."""
    late = Window(batch).knots()[:, -2:]
    earlier, later, far = batch.at("loghazard", np.hstack([late, late[:, 1:] + 30])).T
    lost = np.isfinite(later) & ~np.isfinite(far)
    if (lost & (later < earlier - 1e-3)).any():
        warn(
            "The moment generating function may not exist: the hazard is still falling where the "
            "family's formula leaves the range of floats."
        )
    return np.where(lost, np.nan, limit(batch.model, "loghazard", 1, batch.values))
