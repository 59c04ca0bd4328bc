"""The mode, and the measures of shape that come from quantiles."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.functions import limit
from pylife._distributions.properties.window import Laws, Window

# The log odds of the quantiles among which peaks are sought. A wide law peaks very early.
_PEAK_LEVELS = np.sinh(np.linspace(-13, 4.2, 345))
_CANDIDATES = 3
_STENCIL, _STENCIL_WEIGHTS = np.array([-2.0, -1, 1, 2]), np.array([1.0, -8, 8, -1])


def bowley(laws: Laws) -> FloatArray:
    """(Q3 - 2 Q2 + Q1) / (Q3 - Q1)."""
    q1, q2, q3 = laws.log_quantile(np.log([0.25, 0.5, 0.75])).T
    return 2 * np.exp(_log_distance(q2, q3) - _log_distance(q1, q3)) - 1


def moors(laws: Laws) -> FloatArray:
    """(E7 - E5 + E3 - E1) / (E6 - E2) for the octiles E."""
    e1, e2, e3, _, e5, e6, e7 = laws.log_quantile(np.log(np.arange(1, 8) / 8)).T
    outer = np.logaddexp(_log_distance(e5, e7), _log_distance(e1, e3))
    return np.exp(outer - _log_distance(e2, e6))


def _log_distance(log_early: FloatArray, log_late: FloatArray) -> FloatArray:
    """The log of the gap between two times, which may be too small or too large for a float."""
    return log_late + np.log(-np.expm1(log_early - log_late))


def mode(laws: Laws) -> FloatArray:
    """The time of the highest density, which is 0 if the density is highest as it starts."""
    grid = Window(laws).knots(_PEAK_LEVELS)
    heights = _log_pdf(laws, grid)
    inner = heights[:, 1:-1]
    peaks = np.where((inner >= heights[:, :-2]) & (inner > heights[:, 2:]), inner, -np.inf)
    best = np.argsort(peaks, axis=1)[:, -_CANDIDATES:]
    summits = _climb(laws, *(np.take_along_axis(grid, best + side, 1) for side in (0, 2)))
    heights = _log_pdf(laws, summits)
    top = heights.max(axis=1)
    at_zero = limit(laws.model, "logpdf", -1, laws.values)
    summit = summits[np.arange(laws.size), heights.argmax(axis=1)]
    return np.where(at_zero >= top - 1e-14 * (1 + abs(top)), 0, np.exp(summit))


def _log_pdf(laws: Laws, log_x: FloatArray) -> FloatArray:
    """The log density, or -inf where it is lost: a user's formula can overflow near 0."""
    heights = laws.at("logpdf", np.where(np.isfinite(log_x), log_x, 0))
    return np.where(np.isfinite(log_x) & (heights < np.inf), heights, -np.inf)


def _climb(laws: Laws, lower: FloatArray, upper: FloatArray) -> FloatArray:
    """Bisect on the slope, since the heights near a peak fix only half of its digits."""
    offsets = 0.01 * (upper - lower)[..., None] * _STENCIL
    for _ in range(45):
        middle = (lower + upper) / 2
        heights = _log_pdf(laws, (middle[..., None] + offsets).reshape(laws.size, -1))
        rising = heights.reshape(offsets.shape) @ _STENCIL_WEIGHTS > 0
        lower, upper = np.where(rising, middle, lower), np.where(rising, upper, middle)
    return middle
