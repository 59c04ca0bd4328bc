"""The derivatives of the mean, and of the mean residual life m at a time t, in the parameters.

They are the integral of the gradient of S(x) / S(t) over x > t, which holds wherever an end or a
jump of the density may move. If none does, that equals E[(X - t - m) score | X > t], which needs
no derivative of a tail and so costs less.
"""

from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions.support import POSITIVE
from pylife._distributions.properties import information, moments
from pylife._distributions.properties.broadcasting import fill
from pylife._distributions.properties.quadrature import expect, integrate
from pylife._distributions.properties.signed import Signed
from pylife._distributions.properties.window import After, AxisPoints, DistributionBatch, Window

_WHAT = "The gradient of a mean"
# Past this cumulative hazard, m is 1 / hazard to more digits than either integral keeps.
_FAR_TAIL = 1e7


def mean_gradient(batch: DistributionBatch) -> FloatArray:
    """The mean, then its derivatives."""
    mean = moments.signed_moment(batch, np.ones(batch.size))
    return _with_gradient(batch, batch.ends[0], mean)


def residual_life_gradient(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    """The mean residual life, then its derivatives."""
    mean = moments.signed_moment_after(batch, np.ones(batch.size), t, from_t=True)
    return _with_gradient(batch, t, mean)


def _with_gradient(batch: DistributionBatch, t: FloatArray, mean: Signed) -> FloatArray:
    gradient = np.full((len(batch.values), batch.size), np.nan)
    (lower, upper), exists = batch.ends, mean.log < np.inf
    early, later = exists & (t <= lower), exists & (t > lower) & (t < upper)
    fill(gradient, early, lambda part, m: _derivatives(Window(part), m), batch, mean.log)
    fill(gradient, later, lambda part, t, m: _derivatives(After(part, t), m), batch, t, mean.log)
    return np.vstack([mean.value, gradient])


def _derivatives(window: Window, log_mean: FloatArray) -> FloatArray:
    batch = window.batch
    is_smooth: Any = np.zeros(batch.size, bool)
    if batch.model.support == POSITIVE and not batch.model.log_mass_at_zero:
        is_smooth = information.has_regular_score(batch).all(axis=0)
    gradient = np.empty((len(batch.values), batch.size))
    is_far = window.log_mass[:, 0] < -_FAR_TAIL
    fill(gradient, is_far, _from_hazard, window, log_mean)
    fill(gradient, ~is_far & is_smooth, _from_score, window, log_mean)
    fill(gradient, ~is_far & ~is_smooth, _from_survival, window, log_mean)
    return np.where(np.isfinite(gradient), gradient, np.nan)


def _from_hazard(window: After, log_mean: FloatArray) -> FloatArray:
    return -np.exp(log_mean) * window.batch.gradient("loghazard", window.cut)[..., 0]


def _from_score(window: Window, log_mean: FloatArray) -> FloatArray:
    def integrand(points: AxisPoints) -> Signed:
        deviation = points.gap.excess_over(Signed(log_mean[points.rows, None], 1))
        score = Signed.of(points.batch.gradient("logpdf", points.position))
        return Signed(deviation.log + score.log, deviation.sign * score.sign)

    found = expect(window, integrand, _WHAT)
    return found.sign * np.exp(found.log + log_mean)


def _from_survival(window: Window, log_mean: FloatArray) -> FloatArray:
    at_t = np.zeros((1, window.batch.size, 1))
    if isinstance(window, After):
        at_t = window.batch.gradient("logsf", window.cut)
    # Past t, a parameter such as an exponential's threshold has little effect but rounding error.
    # The integral would never converge on that alone, so a constant is added and taken off again.
    added = 1e-3 * at_t

    def integrand(points: AxisPoints) -> Signed:
        batch, position, rows = points.batch, points.position, points.rows
        change = Signed.of(batch.gradient("logsf", position) - (at_t - added)[:, rows])
        log_sf = batch.at("logsf", position) - window.log_mass[rows]
        return Signed(change.log + log_sf + points.log_jacobian, change.sign)

    excess = added[..., 0] * np.exp(log_mean)
    gradient = integrate(window, integrand, _WHAT).value - excess
    return np.where(abs(gradient) < 1e-10 * abs(excess), 0, gradient)
