"""Laws whose tails are special functions: the normal and the gamma, of any function of time."""

import math
from dataclasses import replace

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    LOG_SQRT_2PI, TINY, erfc, gamma_log_kernel, gamma_log_odds, if_negative, log, log1p,
    polynomial, rare,
)
from pylife._core.distributions.laws import Law, from_density, tails_of, tails_of_odds


def log1p_ratio(x: Real) -> Real:
    """log(1 + x) / x, which is smooth through 0."""
    series = polynomial(x, [(-1)**k / (k + 1) for k in range(16)])
    return if_negative(x * x - 0.0025, series, log1p(x) / x)


def normal_cdf(z: Real) -> Real:
    return 0.5 * erfc(-z * math.sqrt(0.5))


def log_normal_pdf(z: Real) -> Real:
    return -0.5 * (z * z) - LOG_SQRT_2PI


def mills_series(count: int) -> list[float]:
    """The first coefficients of z times Mills' ratio, as an asymptotic series in 1 / z^2."""
    return [(-1)**k * math.prod(range(1, 2 * k, 2)) for k in range(count)]


def normal_of(z: Real, log_derivative: Real) -> Law:
    """The law under which z(time) is a standard normal, given log(z')."""
    # The asymptotic series of Mills' ratio is exact to rounding where a tail is tiny.
    log_mills = log(polynomial(1 / (z * z), mills_series(10))) - 0.5 * log(z * z)
    cdf, sf, log_tail = normal_cdf(z), normal_cdf(-z), log_normal_pdf(z) + log_mills
    law = from_density(tails_of(cdf, sf, log_tail, log_tail), log_normal_pdf(z) + log_derivative)
    return replace(
        law,
        log_hazard=rare(sf, TINY, log_derivative - log_mills, law.log_hazard),
        log_reversed_hazard=rare(cdf, TINY, log_derivative - log_mills, law.log_reversed_hazard))


def gamma_of(shape: Real, z: Real, log_z: Real, log_growth: Real, log_derivative: Real) -> Law:
    """The law under which z(time) is a standard gamma, given log(z' / z) and log(z')."""
    tails = tails_of_odds(gamma_log_odds(shape, log_z))
    law = from_density(tails, gamma_log_kernel(shape, z, log_z) + log_growth)
    # Far out, both hazards come from the leading terms of the tails' series.
    mills = (shape - 1) / z * (1 + (shape - 2) / z * (1 + (shape - 3) / z))
    return replace(
        law,
        log_hazard=rare(1e4 * (shape + 10) - z, 0, log_derivative - log1p(mills), law.log_hazard),
        log_reversed_hazard=rare(z, TINY, log(shape) + log_growth, law.log_reversed_hazard))
