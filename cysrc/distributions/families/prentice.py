"""Prentice's generalised gamma, which passes smoothly through the lognormal at Q = 0.

With w = (log x - mu) / sigma and k = 1 / Q^2, the variable k exp(Q w) is a gamma of shape k. The
density of w is exp(-D - stirling(k)) / sqrt(2 pi), where D = k (exp(Q w) - 1 - Q w) tends to
w^2 / 2. Near Q = 0 the tails come from Temme's expansion, which is a series in Q.
"""

import math
from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    LOG_SQRT_2PI, absolute, exp, expm1, gamma_log_odds, if_negative, log, log1p, log_exprel,
    maximum, polynomial, rare, sqrt, stirling,
)
from pylife._core.distributions.closed_forms import ClosedForms
from pylife._core.distributions.declarations import baseline, in_time, named
from pylife._core.distributions.laws import Law, tails_of_odds, with_density
from pylife._core.distributions.model import Parameter
from pylife._core.distributions.temme import temme_log_odds, temme_series

# The series serve where |Q| and |Q w| are below these.
SMALL_Q, SMALL_PRODUCT = 0.1, 0.5
# stirling(k), as a polynomial in 1 / k.
_STIRLING = (0, 1 / 12, 0, -1 / 360, 0, 1 / 1260, 0, -1 / 1680, 0, 1 / 1188)


def _stirling_remainder(reciprocal: Any) -> Any:
    """stirling(1 / reciprocal), for arrays."""
    from scipy.special import gammaln

    k = np.divide(1.0, reciprocal)
    return np.where(reciprocal < 0.05, np.polyval(_STIRLING[::-1], reciprocal),
                    gammaln(k) - (k - 0.5) * np.log(k) + k - LOG_SQRT_2PI)


def _log_moment(r: Any, mu: Any, sigma: Any, q: Any) -> Any:
    """From Gamma(k (1 + y)) / Gamma(k), by Stirling's formula, so that it holds at Q = 0 too."""
    y = r * sigma * q
    series = np.polyval([1 / (n * (n - 1)) for n in range(18, 1, -1)], -y)
    ratio = np.where(abs(y) < 0.1, series, ((1 + y) * np.log1p(y) - y) / (y * y))
    remainder = _stirling_remainder(q * q / (1 + y)) - _stirling_remainder(q * q)
    return np.where(y > -1, r * mu + (r * sigma)**2 * ratio - np.log1p(y) / 2 + remainder, np.inf)


@named("gen_gamma_prentice",
       "Prentice, 1974, with flexsurv's parameters. It is the lognormal at Q = 0")
@baseline("(1 - sign(Q))/2 + sign(Q)*gamma_cdf(1/Q**2, exp(Q*(log(x) - mu)/sigma)/Q**2)",
          in_time("mu", lower=-math.inf, typical=0.0, additive=True), "sigma",
          Parameter("Q", -math.inf, typical=0.0), closed_forms=ClosedForms(_log_moment))
def gen_gamma_prentice(x: Real, mu: Real, sigma: Real, q: Real) -> Law:
    w, log_derivative = (log(x) - mu) / sigma, -log(sigma) - log(x)
    product, k = q * w, 1 / (q * q)
    q_excess, product_excess = absolute(q) - SMALL_Q, absolute(product) - SMALL_PRODUCT
    ratio = polynomial(product, [2 / math.factorial(n + 2) for n in range(17)])  # 2 D / w^2
    deficit = if_negative(product_excess, 0.5 * (w * w) * ratio, k * (expm1(product) - product))
    remainder = if_negative(q_excess, polynomial(q * q, _STIRLING), stirling(k))
    log_pdf = log_derivative - deficit - remainder - LOG_SQRT_2PI

    excess = maximum(q_excess, product_excess)
    shape = if_negative(excess, 1, k)  # the gamma function is slow at the shapes that it is spared
    by_gamma = if_negative(q, -1, 1) * gamma_log_odds(shape, log(shape) + product)
    by_series = temme_log_odds(w * sqrt(ratio), q, temme_series(0.0, 20), remainder)
    tails = tails_of_odds(rare(excess, 0, by_series, by_gamma))

    # Far out, the density over the tail comes from Laplace's series in the derivatives of D.
    log_slope = log(absolute(w)) + log_exprel(product)
    bend, skew = exp(product - 2 * log_slope), if_negative(w, -q, q) * exp(-log_slope)
    far = log_derivative + log_slope - log1p(bend * (3 * bend - 1 - skew))
    depth = if_negative(w, deficit, -deficit)
    return with_density(tails, log_pdf, rare(depth, -2e4, far, log_pdf - tails.log_sf),
                        rare(-depth, -2e4, far, log_pdf - tails.log_cdf))
