"""The effective sample size (ESS): how many independent draws would give as precise a mean.

It is the variance of one draw over that of the mean of all. The three estimators differ in how
they find the latter: as R's coda does, as Stan does, and roughly but very quickly.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pylife._base.arrays import FloatArray
from pylife._bayes.chains import (
    autocovariance,
    long_run_variance,
    standardised,
    variances,
    within_and_pooled,
)


def by_autoregression(draws: ArrayLike) -> float:
    """The sum over (chains, draws), which is coda's effectiveSize; 0 if they are constant."""
    chains = standardised(draws)
    spectrum = long_run_variance(chains)
    moving = spectrum != 0
    return float(chains.shape[1] * np.sum(variances(chains)[moving] / spectrum[moving]))


def by_autocorrelations(chains: FloatArray) -> float:
    """That of all (chains, draws) together, which is small if the chains disagree."""
    within, pooled = within_and_pooled(chains)
    if not pooled:  # every draw lies on the same side of a quantile
        return float(chains.size)
    n = chains.shape[1]
    correlations = 1 - (within - autocovariance(chains, n - 1).mean(axis=0)) / pooled
    correlations[0] = 1
    # Geyer (1992): the true sums of adjacent pairs are positive and decreasing. The sum stops at
    # the first that is not positive, since what follows is sampling error.
    pairs = correlations[: 2 * max((n - 1) // 2, 1)].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    leftover = correlations[2 * end] if pairs[end] >= 0 else max(correlations[2 * end], 0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + leftover
    return chains.size / max(float(time), 1 / math.log10(chains.size))


def by_batch_means(means: FloatArray, variance: FloatArray | float) -> FloatArray:
    """From the means of equal batches along the last axis, and the variance of one draw."""
    count = means.shape[-1]
    centred = means - means.sum(axis=-1, keepdims=True) / count
    return count * variance / (np.square(centred).sum(axis=-1) / (count - 1))
