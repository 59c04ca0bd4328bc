"""The classical diagnostics of MCMC, with the conventions of R's coda package.

Each takes one quantity's draws as a (chains, draws) array. What the draws cannot determine, as
when they are constant or not finite, is NaN. coda takes a part of a chain by its iterations, among
which the draws are numbers `thin`, 2 `thin` and so on.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._bayes.chains import as_chains, deviations, long_run_variance, standardised, variances
from pylife._bayes.effective_size import by_autoregression

effective_size = by_autoregression  # coda's effectiveSize

_CHI_SQUARE_FROM = 4e5  # denominator degrees of freedom past which R takes F for a chi-square
_SAME_ITERATION = 1e-5  # R's ts.eps: the relative distance within which two times are the same


class ScaleReduction(NamedTuple):
    """The potential scale reduction factor and its upper confidence limit."""

    estimate: float
    upper: float


def mcse(draws: ArrayLike) -> float:
    """The Monte Carlo standard error of the mean of all draws (coda's time-series SE)."""
    chains = as_chains(draws)
    scaled = standardised(chains)
    error = math.sqrt(long_run_variance(scaled).mean() / chains.size)
    return error * float(np.ptp(chains) / np.ptp(scaled)) if error > 0 else error


def geweke(draws: ArrayLike, first: float = 0.1, last: float = 0.5, thin: int = 1) -> FloatArray:
    """Geweke's (1992) z-score for each chain: the mean of its `first` share against its `last`."""
    if checks.level(first, "first") + checks.level(last, "last") > 1:
        raise ValueError(f"first and last overlap: {first} + {last} is more than 1.")
    chains = standardised(draws)
    start, end = thin, thin * chains.shape[1]
    early = chains[:, _window(start, math.ceil(start + first * (end - start)), thin)]
    late = chains[:, _window(math.floor(end - last * (end - start)), end, thin)]
    variance = sum(long_run_variance(part) / part.shape[1] for part in (early, late))
    origin = chains[:, :1]  # or rounding would tell apart the two means of a constant chain
    with np.errstate(divide="ignore", invalid="ignore"):
        return ((early - origin).mean(axis=1) - (late - origin).mean(axis=1)) / np.sqrt(variance)


def gelman_rubin(
    draws: ArrayLike, level: float = 0.95, autoburnin: bool = True, thin: int = 1
) -> ScaleReduction:
    """Gelman and Rubin's (1992) factor, with the correction of Brooks and Gelman (1998).

    With `autoburnin`, only the second half of each chain counts, as in coda's gelman.diag.
    """
    level = checks.level(level)
    chains = _compared_part(draws, autoburnin, thin)
    m, n = chains.shape
    chain_variances = variances(chains)
    offsets = deviations(chains.mean(axis=1)) ** 2
    # The pooled variance is a weighted sum of the variances within and between the chains.
    weights = np.array([(n - 1) / n, (m + 1) / m])
    within, between = chain_variances.mean(), offsets.sum() / (m - 1)
    pooled = weights @ [within, between]
    sampling = np.cov(chain_variances, offsets) / m
    sampling[1, 1] = 2 * between**2 / (m - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse_freedom = weights @ sampling @ weights / (2 * pooled**2)
        correction = (1 + 3 * inverse_freedom) / (1 + inverse_freedom)
        quantile = _f_quantile((1 + level) / 2, m - 1, 2 * within**2 / sampling[0, 0])
        ratios = weights[0] + weights[1] * between / within * np.array([1, quantile])
        return ScaleReduction(*np.sqrt(correction * ratios).tolist())


def multivariate_gelman_rubin(
    quantities: Iterable[ArrayLike], autoburnin: bool = True, thin: int = 1
) -> float:
    """The scale reduction of the worst linear combination of several quantities (coda's mpsrf).

    It is NaN for one quantity, or if some are linearly dependent. Brooks and Gelman (1998)
    weight the variance between chains by 1 + 1/chains; coda, followed here, by 1 + 1/quantities.
    """
    from scipy.linalg import eigvalsh

    stacked = np.stack([_compared_part(draws, autoburnin, thin) for draws in quantities])
    size, m, n = stacked.shape
    centred = deviations(stacked).reshape(size, -1)
    within = centred @ centred.T / (m * (n - 1))
    if size < 2 or np.isnan(within).any() or np.linalg.matrix_rank(within, rtol=1e-13) < size:
        return math.nan
    largest = eigvalsh(np.cov(stacked.mean(axis=2)), within)[-1]
    return math.sqrt((n - 1) / n + (1 + 1 / size) * largest)


def hpd_interval(draws: ArrayLike, level: float = 0.95) -> tuple[FloatArray, FloatArray]:
    """The ends of the shortest interval that holds `level` of the draws (coda's HPDinterval).

    It works along the last axis, so flatten the chains to pool them.
    """
    level = checks.level(level)
    ordered = np.sort(np.atleast_1d(np.asarray(draws, dtype=np.float64)))
    n = ordered.shape[-1]
    if n < 2:
        raise ValueError(f"draws must number at least 2 for an interval, not {n}.")
    span = min(max(round(level * n), 1), n - 1)
    lower, upper = ordered[..., :-span], ordered[..., span:]
    widths = np.subtract(upper, lower, out=np.zeros_like(lower), where=upper != lower)
    shortest = widths.argmin(axis=-1, keepdims=True)
    undefined = np.isnan(ordered[..., -1])  # NaN sorts last

    def at_shortest(ends: FloatArray) -> FloatArray:
        return np.where(undefined, np.nan, np.take_along_axis(ends, shortest, -1)[..., 0])[()]

    return at_shortest(lower), at_shortest(upper)


def _window(start: float, end: int, thin: int) -> slice:
    """The draws that coda's window keeps between two iterations."""

    def is_near_a_draw(iteration: float) -> bool:
        return min(iteration % thin, -iteration % thin) <= _SAME_ITERATION * iteration

    if not is_near_a_draw(start):
        start += -start % thin
    if not is_near_a_draw(end):
        end -= end % thin
    skipped = int(start / thin - 0.5)
    return slice(skipped, skipped + int((end - start) / thin) + 1)


def _compared_part(draws: ArrayLike, autoburnin: bool, thin: int) -> FloatArray:
    chains = as_chains(draws, minimum=4 if autoburnin else 2)
    if len(chains) < 2:
        raise ValueError("draws must hold at least 2 chains for the Gelman-Rubin diagnostic.")
    end = thin * chains.shape[1]
    return standardised(chains[:, _window(end / 2 + 1, end, thin)] if autoburnin else chains)


def _f_quantile(probability: float, numerator: int, denominator: float) -> float:
    from scipy.special import chdtri, fdtri

    if not denominator <= _CHI_SQUARE_FROM:
        return chdtri(numerator, 1 - probability) / numerator
    return fdtri(numerator, denominator, probability)
