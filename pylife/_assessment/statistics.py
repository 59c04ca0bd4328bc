"""Distances between a sample and a distribution.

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


def chen_balakrishnan(
    logcdf: FloatArray, logsf: FloatArray, weight: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """W* and A* of Chen and Balakrishnan (1995), Journal of Quality Technology 27, 154-161.

    They test the normal scores of the sample for normality, which allows roughly for estimated
    parameters. They are NaN if the times are all equal or one has F = 0 or S = 0 exactly.
    A `weight` counts the units at each time.
    """
    from scipy.special import log_ndtr, ndtri_exp

    counts = np.ones(logcdf.shape[-1]) if weight is None else weight
    n = counts.sum(axis=-1, keepdims=True)
    scores = np.where(logcdf < logsf, 1, -1) * ndtri_exp(np.minimum(logcdf, logsf))
    with np.errstate(divide="ignore", invalid="ignore"):
        scores -= scores[..., :1].copy()  # equal times must give 0 / 0, not rounding error
        scores -= np.vecdot(scores, counts)[..., None] / n
        scores /= np.sqrt(np.vecdot(np.square(scores), counts)[..., None] / (n - 1))
    below, above, n = log_ndtr(scores), log_ndtr(-scores), n[..., 0]
    if weight is None:
        cvm, ad = cramer_von_mises(below), anderson_darling(below, above)
    else:
        _, cvm, ad = step_distances(below, above, product_limit(weight, weight), n)
    return cvm * (1 + 0.5 / n), ad * (1 + 0.75 / n + 2.25 / n**2)


def product_limit(failures: FloatArray, leaving: FloatArray) -> FloatArray:
    """Kaplan and Meier's survival after each time, given the units that fail and leave there."""
    at_risk = np.cumsum(leaving[..., ::-1], axis=-1)[..., ::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(failures > 0, 1 - failures / np.maximum(at_risk, failures), 1).cumprod(-1)


def step_distances(
    logcdf: FloatArray, logsf: FloatArray, survival: FloatArray, n: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """D, W-squared and A-squared for any step curve, which is `survival` after each time.

    They run to the last time, or over all time if the curve reaches 0. So for the empirical
    curve of a complete sample they are the usual statistics.
    """
    before = np.concatenate([np.ones_like(survival[..., :1]), survival[..., :-1]], axis=-1)
    drop, left = before - survival, survival[..., -1]
    sf = np.exp(logsf)
    ks = np.maximum(abs(sf - before), abs(sf - survival)).max(axis=-1)
    end_sf = np.where(left > 0, sf[..., -1], 0)
    cvm = (((sf - survival) ** 3 - (sf - before) ** 3).sum(axis=-1) + (left - end_sf) ** 3) / 3
    with np.errstate(invalid="ignore"):
        terms = drop * ((2 - before - survival) * logcdf + (before + survival) * logsf)
        end = (1 - left) ** 2 * logcdf[..., -1] - left**2 * logsf[..., -1]
        ad = np.where(left > 0, end, 0) + end_sf - 1 - np.where(drop > 0, terms, 0).sum(axis=-1)
    return ks, n * cvm, n * ad


def _gaps(logcdf: FloatArray) -> FloatArray:
    return np.exp(logcdf) - _mid_steps(logcdf.shape[-1])


def _mid_steps(n: int) -> FloatArray:
    """The value of the empirical CDF half-way up each of its steps."""
    if n < 1:
        raise ValueError("A goodness-of-fit statistic needs at least one time.")
    return (np.arange(n, dtype=np.float64) + 0.5) / n
