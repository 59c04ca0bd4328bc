"""Moments of the lifetime, of the life that is left at a time, and of the time since failure."""

from collections.abc import Callable

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import warn
from pylife._distributions import functions
from pylife._distributions.properties import bulk
from pylife._distributions.properties.broadcasting import fill
from pylife._distributions.properties.quadrature import expect
from pylife._distributions.properties.signed import Signed
from pylife._distributions.properties.window import (
    After,
    AxisPoints,
    Before,
    DistributionBatch,
    Window,
)

_ROUNDING = 1e-14  # of an integral, so that symmetry makes an odd moment exactly 0


def moment(batch: DistributionBatch, r: FloatArray) -> FloatArray:
    """E[X^r]."""
    if (formula := batch.closed_forms.mean) is not None and (r == 1).all():
        return formula(*batch.values)
    return signed_moment(batch, r).value


def conditional_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
    """E[X^r | X > t]."""
    return signed_moment_after(batch, r, t, from_t=False).value


def residual_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
    """E[(X - t)^r | X > t]."""
    return signed_moment_after(batch, r, t, from_t=True).value


def inactivity_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
    """E[(t - X)^r | X <= t], with its limits at a finite lower end and at infinity."""

    def within(part: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
        return _power(Before(part, t), r, True).value

    def beyond(part: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
        total = _integral(Window(part, t), r, True)
        return np.exp(total.log) / -np.expm1(part.log_cure_fraction)

    lower, upper = batch.ends
    result = np.select([(t == lower) & (t > -np.inf), t == np.inf], [0.0**r, np.inf**r], np.nan)
    fill(result, (t > lower) & (t < upper), within, batch, r, t)
    fill(result, (t >= upper) & (t < np.inf), beyond, batch, r, t)
    return result


def incomplete_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> FloatArray:
    """The integral of x^r f(x) up to t."""
    return _incomplete_moment(batch, r, t).value


def lorenz(batch: DistributionBatch, p: FloatArray) -> FloatArray:
    """The share of all lifetime that belongs to the shortest-lived share p."""

    def curve(part: DistributionBatch, p: FloatArray) -> FloatArray:
        first = np.ones(part.size)
        log_mean = signed_moment(part, first).log
        t = part.axis.time(part.quantile(np.log(p)[:, None]))[:, 0]
        share = np.where(p == 1, 1, np.exp(_incomplete_moment(part, first, t).log - log_mean))
        return np.where((log_mean < np.inf) & ~(np.isnan(t) & (p > 0) & (p < 1)), share, np.nan)

    result, may_be_negative = np.full(batch.size, np.nan), batch.ends[0] < 0
    if may_be_negative.any():
        warn(
            "The Lorenz and Bonferroni curves share out a total of positive times, and this "
            "distribution also has negative ones, so they are given as NaN. For the integral of "
            "x f(x) up to a time t, use incomplete_moment(1, t)."
        )
    fill(result, ~may_be_negative, curve, batch, p)
    return result


def bonferroni(batch: DistributionBatch, p: FloatArray) -> FloatArray:
    """The Lorenz curve over p. Its limit at p = 0 is the shortest life over the mean."""

    def at_zero(part: DistributionBatch) -> FloatArray:
        return part.ends[0] / moment(part, np.ones(part.size))

    result = lorenz(batch, p) / np.where(p == 0, 1, p)
    fill(result, (p == 0) & (result == 0) & (batch.ends[0] > 0), at_zero, batch)
    return result


def central_moment(batch: DistributionBatch, r: FloatArray) -> FloatArray:
    """E[(X - mean)^r] for whole r. Without a mean it is inf for even r, and NaN for odd."""
    log_unit, found = _about_mean(Window(batch), r[None])
    return found.sign[0] * np.exp(found.log[0] + r * log_unit)


def spread(batch: DistributionBatch, power: float, mean_power: float) -> FloatArray:
    """variance^power / mean^mean_power, in which neither part overflows on its own."""
    window = Window(batch)
    log_unit, found = _about_mean(window, np.full((1, batch.size), 2.0))
    result = np.exp(power * found.log[0] + (2 * power - mean_power) * log_unit)

    def over_mean(part: DistributionBatch, result: FloatArray, log_unit: FloatArray) -> FloatArray:
        mean = signed_moment(part, np.ones(part.size))
        ratio = Signed(log_unit - mean.log, np.where(mean.sign < 0, -1, 1))
        return np.where(mean.log < np.inf, result * ratio.power(mean_power).value, np.nan)

    if mean_power:  # the unit is the mean itself, if that exists and times are measured from 0
        is_mean = (window.t == 0) & (batch.ends[0] == 0) & (result < np.inf)
        fill(result, ~is_mean, over_mean, batch, result, log_unit)
    return result


def standardized_moment(batch: DistributionBatch, r: FloatArray) -> FloatArray:
    """The central moment over sd^r, which is NaN without a finite variance."""
    moments = _about_mean(Window(batch), np.array([r, np.full_like(r, 2)]))[1]
    ratio = moments.sign[0] * np.exp(moments.log[0] - r / 2 * moments.log[1])
    return np.where(moments.log[1] < np.inf, ratio, np.nan)


def conditional_variance(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    """Var(X | X > t)."""

    def within(part: DistributionBatch, t: FloatArray) -> FloatArray:
        log_unit, found = _about_mean(After(part, t), np.full((1, part.size), 2.0))
        return np.exp(found.log[0] + 2 * log_unit)

    lower, upper = batch.ends
    result = _gap_after_last_failure(batch, t) ** 2
    fill(result, t <= lower, lambda part: spread(part, 1, 0), batch)
    fill(result, (t > lower) & (t < upper), within, batch, t)
    return result


def signed_moment(batch: DistributionBatch, r: FloatArray) -> Signed:
    """E[X^r], of any size."""
    if (formula := batch.closed_forms.log_moment) is not None:
        return Signed(formula(r, *batch.values), np.ones(batch.size))

    def from_median(part: DistributionBatch, r: FloatArray) -> Signed:
        """A mean whose error is small beside the spread, however far from 0 it lies."""
        window = Window(part)
        return _power(window, r, True).plus(window.t)

    def from_zero(part: DistributionBatch, r: FloatArray) -> Signed:
        return _power(Window(part, np.zeros(part.size)), r, True)

    result, is_mean_on_line = np.empty((2, batch.size)), (r == 1) & np.ravel(batch.axis.is_line)
    fill(result, is_mean_on_line, from_median, batch, r)
    fill(result, ~is_mean_on_line, from_zero, batch, r)
    return Signed(*result)


def signed_moment_after(
    batch: DistributionBatch, r: FloatArray, t: FloatArray, from_t: bool
) -> Signed:
    """E[X^r | X > t] or the same of X - t, of any size."""

    def given(kind: type[Window]) -> Callable[..., Signed]:
        return lambda part, r, t: _power(kind(part, t), r, from_t)

    (lower, upper), origin = batch.ends, t if from_t else np.zeros(batch.size)
    last = np.where(origin == -np.inf, np.inf, t - origin + _gap_after_last_failure(batch, t))
    result = np.array(Signed.of(np.where(np.isnan(last), np.nan, last**r)))
    is_early = (t <= lower) & (origin > -np.inf)
    fill(result, is_early & (origin == 0), signed_moment, batch, r)
    fill(result, is_early & (origin != 0), given(Window), batch, r, t)
    fill(result, (t > lower) & (t < upper), given(After), batch, r, t)
    return Signed(*result)


def _gap_after_last_failure(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    """The life left at a finite t past the support: that of the cured, or its limit at the end."""
    upper = batch.ends[1]
    is_cured = (t >= upper) & (batch.log_cure_fraction > -np.inf)
    return np.select([t == np.inf, is_cured, t == upper], [np.nan, np.inf, 0], np.nan)


def _incomplete_moment(batch: DistributionBatch, r: FloatArray, t: FloatArray) -> Signed:
    def within(part: DistributionBatch, r: FloatArray, t: FloatArray) -> Signed:
        window = Before(part, t)
        log, sign = _power(window, r, False)
        return Signed(log + window.log_mass[:, 0], sign)

    lower, upper = batch.ends
    result = np.array([np.full(batch.size, -np.inf), np.ones(batch.size)])
    fill(result, (t > lower) & (t < upper), within, batch, r, t)
    fill(result, t >= upper, lambda part, r: _integral(Window(part), r, False), batch, r)
    return Signed(*result)


def _power(window: Window, r: FloatArray, of_gap: bool) -> Signed:
    """E[X^r], or the same of the window's gap, with any mass at infinity."""
    log, sign = result = np.array([np.full(r.size, np.nan), np.ones(r.size)])
    if of_gap and r.size >= bulk.MIN_BATCH and not isinstance(window, Before):
        log[:] = bulk.log_residual_moment(window, r)
    log[window.is_defective & (r > 0)], log[r == 0] = np.inf, 0
    fill(result, np.isnan(log), lambda part, r: _integral(part, r, of_gap), window, r)
    return Signed(log, sign)


def _integral(window: Window, r: FloatArray, of_gap: bool) -> Signed:
    """The same over the units that fail."""

    def integrate(part: Window, r: FloatArray) -> Signed:
        def power(points: AxisPoints) -> Signed:
            return (points.gap if of_gap else points.time).power(r[points.rows, None])

        log, sign = expect(part, power, "A moment", zero_below=_ROUNDING)
        return Signed(log[0], sign[0])

    # A gap from any time but 0 is used only where it keeps one sign.
    first, last = window.ends
    is_time = (window.t == 0) & (type(window) is Window) if of_gap else np.ones(r.size, bool)
    not_real = is_time & (first < 0) & (r % 1 != 0)
    if not_real.any():
        warn(
            f"A moment of order {r[not_real][0]:g} is given as NaN: the distribution has negative "
            "times, which have no such power. Use a whole order, or conditional_moment(r, 0) for "
            "the positive times alone."
        )
    has_pole = is_time & ~not_real & (first < 0) & (last > 0) & (r < 0)
    if has_pole.any():
        has_pole &= functions.evaluate(window.batch.model, "pdf", 0.0, window.batch.values) > 0
    result = np.array([np.where(has_pole & (r % 2 == 0), np.inf, np.nan), np.ones(r.size)])
    fill(result, ~(not_real | has_pole), integrate, window, r)
    return Signed(*result)


def _about_mean(window: Window, orders: FloatArray) -> tuple[FloatArray, Signed]:
    """The log of a unit, and E[((X - mean) / unit)^r] for each row r of `orders`.

    The unit is the size of the mean gap. Deviations are integrated as they are, since raw moments
    would cancel if the spread is small.
    """
    knots, size = window.knots(), window.batch.size
    log_mean, sign = _power(window, np.ones(size), True)
    # Around the median of the whole line the mean gap may be 0, and any negligible one will do.
    log_mean = np.where(sign == 0, np.log(window.batch.axis.scale).ravel() - 40, log_mean)
    exists, sign = log_mean < np.inf, np.where(sign < 0, -1, 1)
    log_unit = np.where(exists, log_mean, 0)

    def deviations(powers: FloatArray, **options: float) -> Signed:
        def integrand(points: AxisPoints) -> Signed:
            mean = Signed(log_unit[points.rows, None], sign[points.rows, None])
            return points.gap.excess_over(mean).power(powers[:, points.rows, None])

        return expect(window, integrand, "A central moment", knots=knots, **options)

    # One correction makes the mean's error small relative to the spread, which may be tiny.
    error = deviations(np.ones((1, size))).value[0]
    log_unit += np.where(exists & ~(abs(error) > 0.5), np.log1p(error), 0)
    found = deviations(orders, zero_below=_ROUNDING)
    missing = np.where(orders % 2, np.nan, np.inf)
    log_size = np.where(exists, np.where(orders == 1, -np.inf, found.log), missing)
    log_size[:, np.isnan(log_mean)] = np.nan
    signs = np.where(exists, found.sign * sign**orders, 1)
    return log_unit, Signed(np.where(orders == 0, 0, log_size), signs)
