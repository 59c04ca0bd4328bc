"""Confidence limits from bootstrap replicates, which run along the first axis."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.normal import critical_z


def percentile_limits(replicates: FloatArray, level: float) -> FloatArray:
    """The lower and upper limits of each column."""
    tail = (1 - level) / 2
    return _quantiles(replicates, np.array([[tail], [1 - tail]]))


def bca_limits(
    replicates: FloatArray, estimate: FloatArray, acceleration: FloatArray, level: float
) -> FloatArray:
    """Efron's (1987) bias-corrected and accelerated limits of each column."""
    from scipy.special import ndtr, ndtri

    below = ((replicates < estimate).mean(axis=0) + (replicates <= estimate).mean(axis=0)) / 2
    least = 0.5 / len(replicates)
    bias = ndtri(np.clip(below, least, 1 - least))
    shifted = bias + critical_z(level) * np.array([[-1], [1]])
    # Where the denominator nears 0, the corrected level has already reached the last replicate.
    corrected = bias + shifted / np.maximum(1 - acceleration * shifted, 1e-12)
    return _quantiles(replicates, ndtr(corrected))


def jackknife_acceleration(left_out: FloatArray, counts: FloatArray) -> FloatArray:
    """The acceleration of each column, from its values with each of `counts` units left out."""
    with np.errstate(all="ignore"):
        influence = counts @ left_out / counts.sum() - left_out
        influence /= abs(influence).max(axis=0, initial=0)
        skew = counts @ influence**3 / (6 * (counts @ influence**2) ** 1.5)
    return np.where(np.isfinite(skew), skew, 0)


def _quantiles(replicates: FloatArray, shares: FloatArray) -> FloatArray:
    """Quantiles with shares for each column, allowing infinities.

    Share p falls on replicate (B + 1) p, as in R's boot, which is exact for a pivot at any B.
    """
    ordered, count = np.sort(replicates, axis=0), len(replicates)
    ranks = np.clip(shares * (count + 1) - 1, 0, count - 1)
    position = np.broadcast_to(ranks, (len(shares), ordered.shape[1]))
    low, high = (
        np.take_along_axis(ordered, nearest(position).astype(np.int64), axis=0)
        for nearest in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        between = np.where(np.isinf(low), low, low + position % 1 * (high - low))
    return np.where(np.isnan(ordered[-1]), np.nan, between)
