"""The moment generating function, and the limits of the hazards that decide if it exists."""

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.checks import warn
from pylife._distributions.functions import limit
from pylife._distributions.properties.broadcasting import fill
from pylife._distributions.properties.quadrature import expect
from pylife._distributions.properties.signed import Signed
from pylife._distributions.properties.window import AxisPoints, DistributionBatch, Window


def mgf(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    """E[exp(tX)]. Over an endless tail it exists for |t| below the tail's rate, and perhaps at it.

    The rate is the limit of the hazard, or in the lower tail that of the reversed hazard.
    """
    if (formula := batch.closed_forms.mgf) is not None:
        return formula(t, *batch.values)
    (lower, upper), log_size = batch.ends, np.log(abs(t))
    log_rate = np.full(batch.size, np.inf)
    fill(log_rate, (t > 0) & (upper == np.inf), lambda part: _log_tail_rate(part, 1), batch)
    fill(log_rate, (t < 0) & (lower == -np.inf), lambda part: _log_tail_rate(part, -1), batch)
    log_rate[(t > 0) & (batch.log_cure_fraction > -np.inf)] = -np.inf
    margin = log_rate - log_size
    borderline = abs(margin) < 1e-14 * (1 + abs(log_size))
    result = np.where(t == 0, 1, np.inf)
    is_finite = (t != 0) & (borderline | ~(margin < 0))
    fill(is_finite, is_finite & (t > 0) & (margin > 1), _may_fit_a_float, batch, t)
    fill(result, is_finite, _integral, batch, t, borderline)
    return result


def _may_fit_a_float(batch: DistributionBatch, t: FloatArray) -> BoolArray:
    """False where exp(tx) S(x) overflows, which is a lower bound for any x."""
    w = Window(batch).knots()[:, -1:] + np.arange(30)
    log_bound = t[:, None] * batch.axis.time(w) + batch.at("logsf", w)
    return ~((log_bound > np.log(np.finfo(float).max)) & (log_bound < np.inf)).any(axis=1)


def _integral(batch: DistributionBatch, t: FloatArray, borderline: BoolArray) -> FloatArray:
    def growth(points: AxisPoints) -> Signed:
        own, time = Signed.of(t[points.rows, None]), points.time
        return Signed(own.sign * time.sign * np.exp(own.log + time.log), 1)

    # At the rate itself, tx and log f cancel, and leave no digits far out.
    far = batch.axis.position(batch.axis.origin + 1e9 / t[:, None])[:, 0]
    first, last = (np.where(borderline & (side * t > 0), far, side * np.inf) for side in (-1, 1))
    what = "The moment generating function"
    return expect(Window(batch), growth, what, cutoffs=(first, last)).value[0]


def _log_tail_rate(batch: DistributionBatch, side: int) -> FloatArray:
    """The log of a tail's rate, or NaN if the formula overflows before it is reached."""
    rate = "loghazard" if side > 0 else "log_reversed_hazard"
    outer = Window(batch).knots()[:, ::side][:, -2:]
    nearer, further, far = batch.at(rate, np.hstack([outer, outer[:, 1:] + 30 * side])).T
    lost = np.isfinite(further) & ~np.isfinite(far)
    if (lost & (further < nearer - 1e-3)).any():
        warn(
            "The moment generating function may not exist: the hazard is still falling where the "
            "family's formula leaves the range of floats."
        )
    return np.where(lost, np.nan, limit(batch.model, rate, side, batch.values))
