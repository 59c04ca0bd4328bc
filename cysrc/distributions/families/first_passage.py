"""Two laws for the time at which accumulating damage first reaches a limit."""

from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    LOG_SQRT_2PI, TINY, exp, expm1, if_negative, log, log1p, log_mills_ratio, maximum,
    normal_quantile, polynomial, rare, softplus, sqrt,
)
from pylife._core.distributions.closed_forms import ClosedForms
from pylife._core.distributions.declarations import baseline, in_time, named
from pylife._core.distributions.laws import Law, Tails, tails_of, with_density
from pylife._core.distributions.special_laws import (
    log_normal_pdf, mills_series, normal_cdf, normal_of,
)
from pylife._core.distributions.support import line_position

# The positive nodes of the four-point Gauss-Legendre rule, with weights that give an average.
_GAUSS_RULE = ((0.33998104358485626, 0.32607257743127307),
               (0.8611363115940526, 0.17392742256872693))


def _log_bessel_ratio(order: Any, z: Any) -> Any:
    """log(K(order, z) / K(1/2, z)), for the modified Bessel function of the second kind."""
    from scipy.special import gammaln, kve

    order = abs(order)
    direct = np.log(kve(order, z) * np.sqrt(2 * z / np.pi))
    # SciPy's overflows where z is tiny, and has no value past 1e9. The limits serve there.
    at_zero = gammaln(order) + (order - 0.5) * np.log(2 / z) - 0.5 * np.log(np.pi) + z
    at_infinity = (order * order - 0.25) / (2 * z) * (1 - 0.5 / z)
    return np.where(z > 1e8, at_infinity, np.where(direct < np.inf, direct, at_zero))


def _inverse_gaussian_mgf(t: Any, mean: Any, shape: Any) -> Any:
    rest = 1 - 2 * (mean * t) * (mean / shape)
    return np.where(rest >= 0, np.exp(2 * mean * t / (1 + np.sqrt(rest))), np.inf)


def _inverse_gaussian_entropy(mean: Any, shape: Any) -> Any:
    from scipy.special import exp1

    z = 2 * shape / mean
    series = np.polyval([-120, 24, -6, 2, -1, 1, 0], 1 / z)
    mean_log = np.log(mean) - np.where(z < 500, np.exp(z) * exp1(z), series)
    return LOG_SQRT_2PI + 0.5 - 0.5 * np.log(shape) + 1.5 * mean_log


def _log_mills_slope(z: Real) -> Real:
    """log(1 - z M(z)), which is the log of minus the derivative of Mills' ratio M."""
    series = polynomial(1 / (z * z), [-term for term in mills_series(24)[1:]])
    return if_negative(10 - z, log(series) - 2 * log(z), log1p(-z * exp(log_mills_ratio(z))))


def _log_mills_difference(low: Real, high: Real, half_width: Real) -> Real:
    """log(M(low) - M(high)). Between close points the slope is integrated, so nothing cancels."""
    direct = log_mills_ratio(low) + log(-expm1(log_mills_ratio(high) - log_mills_ratio(low)))
    middle = low + half_width
    logs = [(weight, _log_mills_slope(middle + side * node * half_width))
            for node, weight in _GAUSS_RULE for side in (-1, 1)]
    first = logs[0][1]
    average = sum([weight * exp(log_slope - first) for weight, log_slope in logs[1:]], logs[0][0])
    return rare(half_width / maximum(middle, 1), 0.03, log(2 * half_width) + first + log(average),
                direct)


@named("inverse_gaussian", "Tweedie, 1957, with the parameters of R's statmod")
@baseline("normal_cdf(sqrt(shape/x)*(x/mean - 1))"
          " + exp(2*shape/mean)*normal_cdf(-sqrt(shape/x)*(x/mean + 1))",
          in_time("mean"), in_time("shape"),
          closed_forms=ClosedForms(
              lambda r, mean, shape: r * np.log(mean) + _log_bessel_ratio(r - 0.5, shape / mean),
              _inverse_gaussian_mgf, _inverse_gaussian_entropy))
def inverse_gaussian(x: Real, mean: Real, shape: Real) -> Law:
    # The second term of the CDF is phi(low) M(high), in which nothing overflows.
    root = sqrt(shape) / sqrt(x)
    low, high = root * (x - mean) / mean, root * (x + mean) / mean
    log_phi, log_factor = log_normal_pdf(low), 0.5 * log(shape) - 1.5 * log(x)
    log_high = log_mills_ratio(high)
    log_sum = log_high + softplus(log_mills_ratio(-low) - log_high)
    log_difference = _log_mills_difference(low, high, root)
    second = exp(log_phi + log_high)
    cdf = normal_cdf(low) + second
    sf = if_negative(low + 1, normal_cdf(-low) - second, exp(log_phi + log_difference))
    tails = tails_of(cdf, sf, log_phi + log_sum, log_phi + log_difference)
    log_pdf = log_phi + log_factor
    return with_density(tails, log_pdf,
                        rare(sf, TINY, log_factor - log_difference, log_pdf - tails.log_sf),
                        rare(cdf, TINY, log_factor - log_sum, log_pdf - tails.log_cdf))


def _birnbaum_saunders_quantile(p: Tails, shape: Real, scale: Real) -> Real:
    return log(scale) + 2 * line_position(0.5 * shape * normal_quantile(p.log_cdf, p.log_sf))


# It is an equal mixture of an inverse Gaussian and that law weighted by length.


def _birnbaum_saunders_log_moment(r: Any, shape: Any, scale: Any) -> Any:
    parts = [_log_bessel_ratio(r + half, shape**-2.0) for half in (-0.5, 0.5)]
    return r * np.log(scale) + np.logaddexp(*parts) - np.log(2)


def _birnbaum_saunders_mgf(t: Any, shape: Any, scale: Any) -> Any:
    rest = np.maximum(1 - 2 * shape * shape * scale * t, 0)
    return _inverse_gaussian_mgf(t, scale, scale / shape**2) * (1 + 1 / np.sqrt(rest)) / 2


@named("birnbaum_saunders", "Birnbaum and Saunders, 1969: the fatigue life law")
@baseline("normal_cdf((sqrt(x/scale) - sqrt(scale/x))/shape)", "shape", in_time("scale"),
          axis_quantile=_birnbaum_saunders_quantile,
          closed_forms=ClosedForms(_birnbaum_saunders_log_moment, _birnbaum_saunders_mgf))
def birnbaum_saunders(x: Real, shape: Real, scale: Real) -> Law:
    log_derivative = log(x + scale) - 1.5 * log(x) - (log(2 * shape) + 0.5 * log(scale))
    return normal_of((x - scale) / sqrt(x) / (shape * sqrt(scale)), log_derivative)
