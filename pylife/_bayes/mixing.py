"""Rank-normalised split R-hat and effective sample sizes, which tell whether chains have mixed.

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), Bayesian
Analysis 16, 667-718. Each function takes one quantity's draws as a (chains, draws) array. It
gives NaN if they are constant or hold a NaN: a chain that never moved proves nothing.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pylife._base.arrays import FloatArray
from pylife._bayes.chains import as_chains, runs, within_and_pooled
from pylife._bayes.effective_size import by_autocorrelations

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
    return by_autocorrelations(_normal_scores(halves)) if _varies(halves) else math.nan


def ess_tail(draws: ArrayLike) -> float:
    """The smaller of the effective sample sizes for the 5% and 95% quantiles."""
    chains = as_chains(draws, MIN_DRAWS)
    if not _varies(chains):
        return math.nan
    quantiles = np.quantile(chains, TAILS, method="lower")
    return min(by_autocorrelations(_halves(chains <= q).astype(np.float64)) for q in quantiles)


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


def _plain_rhat(chains: FloatArray) -> float:
    within, pooled = within_and_pooled(chains)
    return math.sqrt(pooled / within) if within else math.inf
