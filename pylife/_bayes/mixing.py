"""Rank-normalised split R-hat and effective sample sizes, which tell whether chains have mixed.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), Bayesian
Analysis 16, 667-718. Each function takes one quantity's draws as a (chains, draws) array. It
gives NaN if they are constant or hold a NaN: a chain that never moved proves nothing.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pylife._base.arrays import FloatArray
from pylife._bayes.chains import as_chains, autocovariance, runs, variances

MIN_DRAWS = 4  # each half of a chain needs a variance
TAILS = (0.05, 0.95)


def rhat(draws: ArrayLike) -> float:
    """The larger of the split R-hats for location and for spread. Above 1.01 is suspect."""
    halves = _halves(as_chains(draws, MIN_DRAWS))
    if not _varies(halves):
        return math.nan
    with np.errstate(invalid="ignore"):
        folded = np.abs(halves - np.median(halves))
    return max(_plain_rhat(_normal_scores(part)) for part in (halves, folded) if _varies(part))


def ess_bulk(draws: ArrayLike) -> float:
    """The effective sample size for the centre of the distribution."""
    halves = _halves(as_chains(draws, MIN_DRAWS))
    return _effective_size(_normal_scores(halves)) if _varies(halves) else math.nan


def ess_tail(draws: ArrayLike) -> float:
    """The smaller of the effective sample sizes for the 5% and 95% quantiles."""
    chains = as_chains(draws, MIN_DRAWS)
    if not _varies(chains):
        return math.nan
    quantiles = np.quantile(chains, TAILS, method="lower")
    return min(_effective_size(_halves(chains <= q).astype(np.float64)) for q in quantiles)


def _varies(chains: FloatArray) -> bool:
    return bool(chains.min() < chains.max())


def _halves(chains: np.ndarray) -> np.ndarray:
    """Each chain as two, so that a drift shows as disagreement. An odd middle draw is left out."""
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


def _normal_scores(chains: FloatArray) -> FloatArray:
    """Blom's scores of the pooled ranks. A rejected proposal makes a tie; ties share a rank."""
    from scipy.special import ndtri

    first, repeats = runs(chains.ravel())  # most draws repeat the last, and need no sorting
    _, position = np.unique(chains.ravel()[first], return_inverse=True)
    ties = np.bincount(position, repeats)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    scores = ndtri((ranks - 3 / 8) / (chains.size + 1 / 4))
    return np.repeat(scores[position], repeats).reshape(chains.shape)


def _within_and_pooled(chains: FloatArray) -> tuple[float, float]:
    """The mean variance within chains, and the estimate that adds the variance between them."""
    n = chains.shape[1]
    within = float(variances(chains).mean())
    return within, within * (n - 1) / n + float(variances(chains.mean(axis=1)))


def _plain_rhat(chains: FloatArray) -> float:
    within, pooled = _within_and_pooled(chains)
    return math.sqrt(pooled / within) if within else math.inf


def _effective_size(chains: FloatArray) -> float:
    within, pooled = _within_and_pooled(chains)
    if not pooled:  # every draw lies on the same side of a quantile
        return float(chains.size)
    n = chains.shape[1]
    correlations = 1 - (within - autocovariance(chains, n - 1).mean(axis=0)) / pooled
    correlations[0] = 1
    # Geyer (1992): sums of adjacent pairs are truly positive and falling, so the rest is noise.
    pairs = correlations[: 2 * max((n - 1) // 2, 1)].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    leftover = correlations[2 * end] if pairs[end] >= 0 else max(correlations[2 * end], 0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + leftover
    return chains.size / max(float(time), 1 / math.log10(chains.size))
