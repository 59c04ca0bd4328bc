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
    (q1, q2, q3), log_distance = _quantiles(batch, 4), batch.axis.log_distance
    return 2 * np.exp(log_distance(q2, q3) - log_distance(q1, q3))[:, 0] - 1


def moors(batch: DistributionBatch) -> FloatArray:
    """(E7 - E5 + E3 - E1) / (E6 - E2) for the octiles E."""
    (e1, e2, e3, _, e5, e6, e7), log_distance = _quantiles(batch, 8), batch.axis.log_distance
    outer = np.logaddexp(log_distance(e5, e7), log_distance(e1, e3))
    return np.exp(outer - log_distance(e2, e6))[:, 0]


def _quantiles(batch: DistributionBatch, parts: int) -> FloatArray:
    """The positions that cut each distribution into equal parts, as a list of columns."""
    return batch.quantile(np.log(np.arange(1, parts) / parts)).T[..., None]


def mode(batch: DistributionBatch) -> FloatArray:
    """The time of the highest density, which may be an end of the support."""
    grid = Window(batch).knots(_GRID_LOG_ODDS)
    log_pdf = _log_pdf(batch, grid)
    inner = log_pdf[:, 1:-1]
    peaks = np.where((inner >= log_pdf[:, :-2]) & (inner > log_pdf[:, 2:]), inner, -np.inf)
    best = np.argsort(peaks, axis=1)[:, -_CANDIDATES:]
    brackets = [np.take_along_axis(grid, best + side, 1) for side in (0, 2)]
    maxima = np.hstack([_bisect(batch, *brackets), _narrow(batch, *brackets)])
    log_pdf = _log_pdf(batch, maxima)
    log_pdf[:, _CANDIDATES:] -= 1e-10  # so a smooth peak goes to the derivative, which is finer
    top = log_pdf.max(axis=1)
    result = batch.axis.time(np.take_along_axis(maxima, log_pdf.argmax(axis=1)[:, None], 1))[:, 0]
    for side, end in zip((1, -1), batch.ends[::-1], strict=True):  # a tie goes to the lower end
        if np.isfinite(end).any():
            at_end = limit(batch.model, "logpdf", side, batch.values)
            is_highest = np.isfinite(end) & (at_end >= top - 1e-14 * (1 + abs(top)))
            is_highest |= np.isfinite(end) & (at_end == np.inf)
            result, top = np.where(is_highest, end, result), np.where(is_highest, at_end, top)
    return np.where(batch.log_mass_at_zero > -np.inf, batch.ends[0], result)


def _log_pdf(batch: DistributionBatch, w: FloatArray) -> FloatArray:
    """The log density, or -inf where it is lost: a user's formula can overflow near an end."""
    log_pdf = batch.at("logpdf", np.where(np.isfinite(w), w, 0))
    return np.where(np.isfinite(w) & (log_pdf < np.inf), log_pdf, -np.inf)


def _bisect(batch: DistributionBatch, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Bisect on the derivative, since the values near a peak fix only half of its digits."""
    offsets = 0.01 * (upper - lower)[..., None] * _STENCIL
    for _ in range(45):
        middle = (lower + upper) / 2
        log_pdf = _log_pdf(batch, (middle[..., None] + offsets).reshape(batch.size, -1))
        rising = log_pdf.reshape(offsets.shape) @ _STENCIL_WEIGHTS > 0
        lower, upper = np.where(rising, middle, lower), np.where(rising, upper, middle)
    return middle


def _narrow(batch: DistributionBatch, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Close in on the highest value, which finds a peak at a jump, a corner or a pole."""
    middle, half = (lower + upper)[..., None] / 2, (upper - lower)[..., None] / 2
    for _ in range(13):
        w = middle + half * np.linspace(-1, 1, 33)
        log_pdf = _log_pdf(batch, w.reshape(batch.size, -1)).reshape(w.shape)
        middle, half = np.take_along_axis(w, log_pdf.argmax(axis=2)[..., None], 2), half / 16
    return middle[..., 0]
