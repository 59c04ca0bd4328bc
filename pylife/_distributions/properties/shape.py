"""The mode, and the measures of shape that come from quantiles."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.functions import limit
from pylife._distributions.properties.window import DistributionBatch, Window

# The log odds of the quantiles among which peaks are sought. A wide distribution peaks very early.
_GRID_LOG_ODDS = np.sinh(np.linspace(-13, 4.2, 345))
_CANDIDATES = 3  # the highest peaks of the grid, which are refined
# The five-point rule for a derivative, up to a factor.
_STENCIL, _STENCIL_WEIGHTS = np.array([-2.0, -1, 1, 2]), np.array([1.0, -8, 8, -1])


def bowley(batch: DistributionBatch) -> FloatArray:
    """(Q3 - 2 Q2 + Q1) / (Q3 - Q1)."""
    q1, q2, q3 = batch.log_quantile(np.log([0.25, 0.5, 0.75])).T
    return 2 * np.exp(_log_distance(q2, q3) - _log_distance(q1, q3)) - 1


def moors(batch: DistributionBatch) -> FloatArray:
    """(E7 - E5 + E3 - E1) / (E6 - E2) for the octiles E."""
    e1, e2, e3, _, e5, e6, e7 = batch.log_quantile(np.log(np.arange(1, 8) / 8)).T
    outer = np.logaddexp(_log_distance(e5, e7), _log_distance(e1, e3))
    return np.exp(outer - _log_distance(e2, e6))


def _log_distance(log_early: FloatArray, log_late: FloatArray) -> FloatArray:
    """The log of the gap between two times, which may be too small or too large for a float."""
    return log_late + np.log(-np.expm1(log_early - log_late))


def mode(batch: DistributionBatch) -> FloatArray:
    """The time of the highest density, which is 0 if the density is highest there."""
    grid = Window(batch).knots(_GRID_LOG_ODDS)
    log_pdf = _log_pdf(batch, grid)
    inner = log_pdf[:, 1:-1]
    peaks = np.where((inner >= log_pdf[:, :-2]) & (inner > log_pdf[:, 2:]), inner, -np.inf)
    best = np.argsort(peaks, axis=1)[:, -_CANDIDATES:]
    maxima = _bisect(batch, *(np.take_along_axis(grid, best + side, 1) for side in (0, 2)))
    log_pdf = _log_pdf(batch, maxima)
    top = log_pdf.max(axis=1)
    at_zero = limit(batch.model, "logpdf", -1, batch.values)
    highest = maxima[np.arange(batch.size), log_pdf.argmax(axis=1)]
    return np.where(at_zero >= top - 1e-14 * (1 + abs(top)), 0, np.exp(highest))


def _log_pdf(batch: DistributionBatch, log_x: FloatArray) -> FloatArray:
    """The log density, or -inf where it is lost: a user's formula can overflow near 0."""
    log_pdf = batch.at("logpdf", np.where(np.isfinite(log_x), log_x, 0))
    return np.where(np.isfinite(log_x) & (log_pdf < np.inf), log_pdf, -np.inf)


def _bisect(batch: DistributionBatch, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Bisect on the derivative, since the values near a peak fix only half of its digits."""
    offsets = 0.01 * (upper - lower)[..., None] * _STENCIL
    for _ in range(45):
        middle = (lower + upper) / 2
        log_pdf = _log_pdf(batch, (middle[..., None] + offsets).reshape(batch.size, -1))
        rising = log_pdf.reshape(offsets.shape) @ _STENCIL_WEIGHTS > 0
        lower, upper = np.where(rising, middle, lower), np.where(rising, upper, middle)
    return middle
