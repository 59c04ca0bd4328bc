"""Distances between a complete sample and a distribution.

Each function takes log F and log S at the sorted times, along the last axis, and gives one
statistic for each sample. Both logarithms are needed because neither keeps the other's tail.
"""

import numpy as np

from pylife._base.arrays import FloatArray


def kolmogorov_smirnov(logcdf: FloatArray) -> FloatArray:
    """D, the largest gap between the empirical and the given CDF."""
    return np.abs(_gaps(logcdf)).max(axis=-1) + 0.5 / logcdf.shape[-1]


def cramer_von_mises(logcdf: FloatArray) -> FloatArray:
    """W-squared, n times the mean squared gap between the two CDFs."""
    return np.square(_gaps(logcdf)).sum(axis=-1) + 1 / (12 * logcdf.shape[-1])


def anderson_darling(logcdf: FloatArray, logsf: FloatArray) -> FloatArray:
    """A-squared, which weights the squared gap by 1 / (F S) and so attends to the tails."""
    steps = _mid_steps(logcdf.shape[-1])
    # Each term carries its own share of the -n, so a large sample does not cancel digits away.
    return -(1 + 2 * (steps * logcdf + steps[::-1] * logsf)).sum(axis=-1)


def chen_balakrishnan(logcdf: FloatArray, logsf: FloatArray) -> tuple[FloatArray, FloatArray]:
    """W* and A* of Chen and Balakrishnan (1995), Journal of Quality Technology 27, 154-161.

    They test the normal scores of the sample for normality, which allows roughly for estimated
    parameters. They are NaN if the times are all equal or one has F = 0 or S = 0 exactly.
    """
    from scipy.special import log_ndtr, ndtri_exp

    n = logcdf.shape[-1]
    scores = np.where(logcdf < logsf, 1, -1) * ndtri_exp(np.minimum(logcdf, logsf))
    with np.errstate(divide="ignore", invalid="ignore"):
        scores -= scores[..., :1].copy()  # equal times must give 0 / 0, not rounding noise
        scores -= scores.mean(axis=-1, keepdims=True)
        scores /= np.sqrt(np.square(scores).sum(axis=-1, keepdims=True) / (n - 1))
    below, above = log_ndtr(scores), log_ndtr(-scores)
    return (
        cramer_von_mises(below) * (1 + 0.5 / n),
        anderson_darling(below, above) * (1 + 0.75 / n + 2.25 / n**2),
    )


def _gaps(logcdf: FloatArray) -> FloatArray:
    return np.exp(logcdf) - _mid_steps(logcdf.shape[-1])


def _mid_steps(n: int) -> FloatArray:
    """The height of the empirical CDF half-way up each of its steps."""
    if n < 1:
        raise ValueError("A goodness-of-fit statistic needs at least one time.")
    return (np.arange(n, dtype=np.float64) + 0.5) / n
