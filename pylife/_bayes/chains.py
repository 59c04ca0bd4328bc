"""Checks and second-order statistics of Markov chains, which run along the last axis."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pylife._base import checks
from pylife._base.arrays import BoolArray, FloatArray, IntArray

_FEW_LAGS = 100  # up to here, one dot product a lag is quicker than a Fourier transform
_NEGLIGIBLE = 1.5e-8  # a spread this small, relative to the chain's own, is rounding


def as_chains(draws: ArrayLike, minimum: int = 2) -> FloatArray:
    """Draws as a (chains, draws) array, with at least `minimum` draws in each chain."""
    chains = np.atleast_2d(np.asarray(draws, dtype=np.float64))
    if chains.ndim != 2 or not len(chains):
        raise ValueError(f"draws must have the shape (chains, draws), not {chains.shape}.")
    if chains.shape[1] < minimum:
        raise ValueError(f"draws must number at least {minimum} a chain, not {chains.shape[1]}.")
    return np.ascontiguousarray(chains)


def standardised(draws: ArrayLike, minimum: int = 2) -> FloatArray:
    """`as_chains`, moved into [-1, 1] so that no unit of time makes their moments overflow.

    Constant draws become exact zeros. If any draw is not finite, all become NaN.
    """
    chains = as_chains(draws, minimum)
    if not np.isfinite(chains).all():
        return np.full_like(chains, np.nan)
    shifted = chains - chains[0, 0]
    return shifted / (np.abs(shifted).max() or 1.0)


def runs(*columns: FloatArray) -> tuple[IntArray, IntArray]:
    """Where each run of equal draws begins, and its length. Every rejection lengthens a run."""
    moved = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    first = np.flatnonzero(np.append(True, moved))
    return first, np.diff(first, append=len(columns[0]))


def deviations(chains: FloatArray) -> FloatArray:
    """Each chain less its mean, which leaves exact zeros for a chain that never moved."""
    shifted = chains - chains[..., :1]
    return shifted - shifted.mean(axis=-1, keepdims=True)


def variances(chains: FloatArray) -> FloatArray:
    """The unbiased variance of each chain."""
    return np.square(deviations(chains)).sum(axis=-1) / (chains.shape[-1] - 1)


def within_and_pooled(chains: FloatArray) -> tuple[float, float]:
    """The mean variance within chains, and the estimate that adds the variance between them."""
    n = chains.shape[1]
    within = float(variances(chains).mean())
    return within, within * (n - 1) / n + float(variances(chains.mean(axis=1)))


def autocovariance(chains: FloatArray, max_lag: int) -> FloatArray:
    """Each chain's autocovariances at lags 0 to `max_lag`, all with the divisor n."""
    from scipy import fft

    n = chains.shape[-1]
    centred = deviations(chains)
    if max_lag <= _FEW_LAGS:
        lagged = ((centred[:, lag:], centred[:, : n - lag]) for lag in range(max_lag + 1))
        return np.stack([np.einsum("ij,ij->i", *pair) for pair in lagged], axis=-1) / n
    size = fft.next_fast_len(n + max_lag, real=True)  # padded, so that no lag wraps around
    power = np.abs(fft.rfft(centred, size)) ** 2
    return fft.irfft(power, size)[:, : max_lag + 1] / n


def autocorrelation(draws: ArrayLike, max_lag: int = 50) -> FloatArray:
    """Each chain's autocorrelations, a column for each lag from 0; NaN for a constant chain.

    The lags end at `max_lag` or at the length of the chains less one.
    """
    chains = standardised(draws)
    max_lag = min(checks.count("max_lag", max_lag, minimum=0), chains.shape[1] - 1)
    covariances = autocovariance(chains, max_lag)
    with np.errstate(invalid="ignore"):
        return covariances / covariances[:, :1]


def long_run_variance(chains: FloatArray) -> FloatArray:
    """The limit of n times the variance of each chain's mean: its spectral density at zero.

    It comes from the autoregression that AIC picks, and is 0 for a chain that is a straight
    line. coda also takes any chain that varies by less than 1.5e-8 for a line; here the
    threshold is relative, so that the answer does not depend on the unit of time.
    """
    n = chains.shape[-1]
    if np.isnan(chains).any():
        return np.full(len(chains), np.nan)
    covariances = autocovariance(chains, min(n - 1, math.floor(10 * math.log10(n))))
    pairs = zip(_is_line(chains), covariances, strict=True)
    return np.array([0.0 if line else _autoregressive_spectrum(row, n) for line, row in pairs])


def _is_line(chains: FloatArray) -> BoolArray:
    centred = deviations(chains)
    steps = deviations(np.arange(float(chains.shape[-1])))
    slopes = np.einsum("ij,j->i", centred, steps) / np.square(steps).sum()
    return variances(centred - slopes[:, None] * steps) <= _NEGLIGIBLE**2 * variances(centred)


def _autoregressive_spectrum(covariances: FloatArray, n: int) -> float:
    """Solve the Yule-Walker equations of every order by Levinson's recursion; keep the best."""
    coefficients, innovation = np.empty(0), covariances[0]
    models = [(n * math.log(innovation), 0, innovation, 0.0)]
    for order in range(1, len(covariances)):
        predicted = coefficients @ covariances[order - 1 : 0 : -1]
        partial = (covariances[order] - predicted) / innovation
        coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
        innovation *= 1 - partial**2
        models.append((n * math.log(innovation) + 2 * order, order, innovation, coefficients.sum()))
    _, order, innovation, persistence = min(models)
    freedom = n - order - 1
    return innovation * n / freedom / (1 - persistence) ** 2 if freedom else math.inf
