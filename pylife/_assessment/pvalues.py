"""P-values of the distance statistics, for n times from a fully specified distribution.

They make no allowance for estimated parameters. Each function takes an array of statistics.
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from pylife._base.arrays import FloatArray

_KS_EXACT_BELOW = 100  # the sample size from which R's ks.test uses the limiting distribution
_KS_FAR_TAIL = 1e-3  # below it, crossing both bounds is under 1e-9 of crossing either

_CVM_LARGEST = 5.0  # beyond it, the p-value is below the resolution
_CVM_TERMS = 12  # enough for double precision up to the largest statistic
_CVM_RESOLUTION = 2e-10  # goftest reports smaller p-values as 0

# Polynomials of Marsaglia and Marsaglia (2004), Journal of Statistical Software 9(2), with the
# constant term first: two for the limiting CDF, and two for its error at a finite n.
_AD_LIMIT_BELOW_2 = (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691)
_AD_LIMIT_FROM_2 = (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146)
_AD_ERROR_MIDDLE = (-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864)
_AD_ERROR_HIGH = (-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844)
_AD_RANGE = (1e-3, 100.0)  # outside it, the limiting CDF is 0 or 1 in double precision


def kolmogorov_smirnov_is_exact(n: int, ties: bool) -> bool:
    """Whether the p-value comes from the exact distribution, by the rule of R's ks.test."""
    return n < _KS_EXACT_BELOW and not ties


def kolmogorov_smirnov_p(statistic: ArrayLike, n: int, ties: bool = False) -> FloatArray:
    """The two-sided p-value of D: exact for fewer than 100 times without ties, else asymptotic."""
    from scipy.special import kolmogorov, smirnov

    distances = np.asarray(statistic, dtype=np.float64)
    if not kolmogorov_smirnov_is_exact(n, ties):
        return kolmogorov(math.sqrt(n) * distances)
    flat = distances.ravel()
    # Far out, twice the one-sided p-value is exact, and 1 - CDF would lose its digits.
    p = np.where(flat <= 0.5 / n, 1.0, 2 * smirnov(n, flat.clip(0, 1)))
    inner = (flat > 0.5 / n) & (flat < 0.5) & (p > _KS_FAR_TAIL)
    reaches = np.ceil(n * flat)
    for reach in np.unique(reaches[inner]):
        chosen = inner & (reaches == reach)
        p[chosen] = 1 - _kolmogorov_cdf(flat[chosen], int(reach), n)
    return p.reshape(distances.shape)[()]


def cramer_von_mises_p(statistic: ArrayLike, n: int) -> FloatArray:
    """The p-value of W-squared to order 1/n, as in R's goftest. Below 2e-10 it is 0."""
    statistic = np.asarray(statistic, dtype=np.float64)
    smallest, largest = 1 / (12 * n), min(n / 3, _CVM_LARGEST)
    p = 1 - _cramer_von_mises_cdf(np.clip(statistic, smallest, largest), n)
    ends = [statistic <= smallest, (statistic >= largest) | (p < _CVM_RESOLUTION)]
    return np.select(ends, [1.0, 0.0], np.minimum(p, 1))[()]


def anderson_darling_p(statistic: ArrayLike, n: int) -> FloatArray:
    """The p-value of A-squared by the Marsaglias' approximation, as in R's goftest.

    Its error is absolute, not relative: for a huge finite statistic it levels off at 0.0006 / n.
    """
    statistic = np.asarray(statistic, dtype=np.float64)
    z = np.clip(statistic, *_AD_RANGE)
    limit = np.where(
        z < 2,
        np.exp(-1.2337141 / z) / np.sqrt(z) * polyval(z, _AD_LIMIT_BELOW_2),
        np.exp(-np.exp(polyval(z, _AD_LIMIT_FROM_2))),
    )
    p = np.clip(1 - limit - _anderson_darling_error(limit, n), 0, 1)
    return np.where(statistic == np.inf, 0.0, p)[()]


def _kolmogorov_cdf(distances: FloatArray, reach: int, n: int) -> FloatArray:
    """By Durbin's (1973) matrix, whose powers count the paths that stay inside the band.

    The distances must share a `reach`, which is n times each, rounded up.
    """
    from scipy.special import rgamma

    size, excess = 2 * reach - 1, reach - n * distances
    levels = np.arange(size)
    jumps = levels[:, None] - levels + 1
    inside = np.ones((len(distances), size, size))
    inside[:, :, 0] -= excess[:, None] ** (levels + 1)
    inside[:, -1] -= excess[:, None] ** (size - levels)
    inside[:, -1, 0] += np.maximum(2 * excess - 1, 0) ** size
    paths = np.linalg.matrix_power(inside * rgamma(jumps + 1), n)[:, reach - 1, reach - 1]
    return paths * (math.factorial(n) / n**n)


def _cramer_von_mises_cdf(statistic: FloatArray, n: int) -> FloatArray:
    """The limiting CDF and its 1/n term, from Csorgo and Faraway (1996), JRSS B 58, 221-234."""
    from scipy.special import gamma

    x, k = statistic[..., None], np.arange(_CVM_TERMS)
    first, second, third = (_cylinder((4 * k + shift) / (2 * np.sqrt(x))) for shift in (1, 3, 5))
    limit = 2 * first[0] / x**0.25
    correction = (
        limit / 12
        - (2 * k + 1) * (second[1] / 9 + 7 * (first[1] + third[1]) / 144) / x**0.75
        - (first[2] / 72 + (2 * k + 1) * (2 * k + 3) * third[2] / 12) / x**1.25
    )
    return (gamma(k + 0.5) / gamma(k + 1) * (limit + correction / n)).sum(axis=-1) / np.pi


def _cylinder(y: FloatArray) -> FloatArray:
    """exp(-y^2 / 4) times the parabolic cylinder functions D(y) of orders -1/2, 1/2 and 3/2."""
    from scipy.special import kve

    z = y * y / 4
    scale = np.sqrt(y / (2 * np.pi)) * np.exp(-2 * z)
    lowest = scale * kve(0.25, z)
    middle = y / 2 * (lowest + scale * kve(0.75, z))
    return np.stack([lowest, middle, y * middle - lowest / 2])


def _anderson_darling_error(limit: FloatArray, n: int) -> FloatArray:
    """The CDF at a finite n less the limiting CDF, as a function of the latter."""
    knot = 0.01265 + 0.1757 / n
    t = limit / knot
    low = np.sqrt(t) * (1 - t) * (49 * t - 102) * (0.00006 + 0.00078 / n + 0.0037 / n**2)
    middle = polyval((limit - knot) / (0.8 - knot), _AD_ERROR_MIDDLE) * (0.04213 + 0.01365 / n)
    return np.select([t < 1, limit <= 0.8], [low, middle], polyval(limit, _AD_ERROR_HIGH)) / n
