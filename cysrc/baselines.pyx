"""The laws that are written out in full. Every other family is a generator over one of these.

A declaration gives the CDF as text, then the parameters, then the law. A law may be followed by
its inverse, which gives the log of the quantile.
"""

import math
from dataclasses import replace

from .functions import (
    LOG_SQRT_2PI, TINY, absolute, erfc, exp, expm1, exprel, gamma_log_kernel, gamma_log_odds,
    if_negative, log, log1p, log1p_deficit, log_exprel, log_gamma, minimum, polynomial, rare,
    softplus, sqrt,
)
from .lambert import lindley_root
from .laws import (
    from_density, from_hazard, from_log_cumhazard, from_odds, log1p_of, log_expm1, log_softplus,
    mixture, tails_of, tails_of_odds,
)
from .model import Model, Parameter


def baseline(cdf, *parameters, log_quantile=None, one_maximum=False):
    """Declare the decorated law as a model. A bare name is a positive parameter with no unit."""
    declared = tuple([Parameter(p) if isinstance(p, str) else p for p in parameters])
    return lambda law: Model(declared, cdf, law, log_quantile, one_maximum)


def per_time(name, power=1, **options):
    return Parameter(name, time_power=-power, **options)


def in_time(name, **options):
    return Parameter(name, time_power=1, **options)


def unless_tiny(tails, log_time, log_initial_hazard):
    """`log_time`, except where it would underflow and the hazard has not yet moved."""
    return rare(tails.cdf, TINY, tails.log_cdf - log_initial_hazard, log_time)


# The classics, with R's parameters

@baseline("1 - exp(-rate*x)", per_time("rate"), one_maximum=True,
          log_quantile=lambda p, rate: unless_tiny(p, log(-p.log_sf / rate), log(rate)))
def exponential(x, rate):
    return from_hazard(rate * x, log(rate) + log(x), log(rate), -log(x))


@baseline("1 - exp(-(x/scale)**shape)", "shape", in_time("scale"), one_maximum=True,
          log_quantile=lambda p, shape, scale: log(scale) + p.log_cumhazard / shape)
def weibull(x, shape, scale):
    log_z = log(x) - log(scale)
    return from_hazard(exp(shape * log_z), shape * log_z,
                       log(shape) - log(scale) + (shape - 1) * log_z, log(shape) - log(x))


def _gamma_on_clock(shape, z, log_z, log_growth, log_slope):
    """The gamma law of a clock z, given log(z' / z) and log(z')."""
    law = from_density(tails_of_odds(gamma_log_odds(shape, log_z)),
                       gamma_log_kernel(shape, z, log_z) + log_growth)
    # Far out, both hazards come from the leading terms of the tails' series.
    mills = (shape - 1) / z * (1 + (shape - 2) / z * (1 + (shape - 3) / z))
    return replace(
        law,
        log_hazard=rare(1e4 * (shape + 10) - z, 0, log_slope - log1p(mills), law.log_hazard),
        log_reversed_hazard=rare(z, TINY, log(shape) + log_growth, law.log_reversed_hazard),
    )


@baseline("gamma_cdf(shape, rate*x)", "shape", per_time("rate"), one_maximum=True)
def gamma(x, shape, rate):
    return _gamma_on_clock(shape, rate * x, log(rate) + log(x), -log(x), log(rate))


@baseline("normal_cdf((log(x) - mu)/sigma)",
          in_time("mu", lower=-math.inf, typical=0.0, additive=True), "sigma", one_maximum=True)
def lognormal(x, mu, sigma):
    z = (log(x) - mu) / sigma
    log_height, log_slope = -0.5 * (z * z) - LOG_SQRT_2PI, -log(sigma) - log(x)
    # The asymptotic series of Mills' ratio is exact to rounding where a tail is tiny.
    series = polynomial(1 / (z * z), [(-1) ** k * math.prod(range(1, 2 * k, 2)) for k in range(10)])
    log_mills = log(series) - 0.5 * log(z * z)
    cdf, sf = 0.5 * erfc(-z * math.sqrt(0.5)), 0.5 * erfc(z * math.sqrt(0.5))
    law = from_density(tails_of(cdf, sf, log_height + log_mills, log_height + log_mills),
                       log_height + log_slope)
    return replace(
        law,
        log_hazard=rare(sf, TINY, log_slope - log_mills, law.log_hazard),
        log_reversed_hazard=rare(cdf, TINY, log_slope - log_mills, law.log_reversed_hazard),
    )


@baseline("1/(1 + (x/scale)**-shape)", "shape", in_time("scale"), one_maximum=True,
          log_quantile=lambda p, shape, scale: log(scale) + p.log_odds / shape)
def loglogistic(x, shape, scale):
    return from_odds(shape * (log(x) - log(scale)), log(shape) - log(x))


def _gompertz_quantile(p, shape, rate):
    waited = -p.log_sf / rate
    growth = shape * waited
    # With a falling hazard some units never fail, and quantiles beyond the others are infinite.
    time = if_negative(growth + 1, math.inf, log1p(growth) / shape)
    return unless_tiny(p, log(if_negative(growth * growth - 1e-36, waited, time)), log(rate))


@baseline("1 - exp(-rate/shape*(exp(shape*x) - 1))",
          per_time("shape", lower=-math.inf, typical=0.0), per_time("rate"),
          log_quantile=_gompertz_quantile, one_maximum=True)
def gompertz(x, shape, rate):
    log_cumhazard = log(rate) + log(x) + log_exprel(shape * x)
    far = if_negative(shape, rate / shape * expm1(shape * x), exp(log_cumhazard))
    cumhazard = rare(-absolute(shape * x), -200, far, rate * x * exprel(shape * x))
    return from_hazard(cumhazard, log_cumhazard, log(rate) + shape * x)


# Other standard laws

@baseline("1 - exp(-(rate*x)**shape)", "shape", per_time("rate"), one_maximum=True,
          log_quantile=lambda p, shape, rate: weibull.log_quantile(p, shape, 1 / rate))
def weibull_by_rate(x, shape, rate):
    return weibull.law(x, shape, 1 / rate)


@baseline("1 - exp(-(x/sigma)**2/2)", in_time("sigma"), one_maximum=True,
          log_quantile=lambda p, sigma: weibull.log_quantile(p, 2, math.sqrt(2) * sigma))
def rayleigh(x, sigma):
    return weibull.law(x, 2, math.sqrt(2) * sigma)


@baseline("1 - exp(-theta*x**2/2)", per_time("theta", 2), one_maximum=True,
          log_quantile=lambda p, theta: rayleigh.log_quantile(p, 1 / sqrt(theta)))
def rayleigh_by_rate(x, theta):
    return rayleigh.law(x, 1 / sqrt(theta))


def _linear_failure_rate_quantile(p, alpha, theta):
    root = log(-2 * p.log_sf / (alpha + sqrt(alpha * alpha - 2 * theta * p.log_sf)))
    log_bend = log(2) + log(theta) + p.log_cdf
    log_root = 0.5 * if_negative(-alpha, 2 * log(alpha) + softplus(log_bend - 2 * log(alpha)),
                                 log_bend)
    return unless_tiny(p, root, log_root + log1p(exp(log(alpha) - log_root)) - log(2))


@baseline("1 - exp(-alpha*x - theta*x**2/2)", per_time("alpha", includes_lower=True, typical=0.5),
          per_time("theta", 2, includes_lower=True, typical=0.5),
          log_quantile=_linear_failure_rate_quantile, one_maximum=True)
def linear_failure_rate(x, alpha, theta):
    mean_hazard = alpha + 0.5 * theta * x
    return from_hazard(mean_hazard * x, log(mean_hazard) + log(x), log(alpha + theta * x))


@baseline("1 - (1 + (x/scale)**alpha)**-beta", "alpha", "beta", in_time("scale"),
          log_quantile=lambda p, alpha, beta, scale: loglogistic.log_quantile(
              p.survival_power(1 / beta), alpha, scale))
def burr12(x, alpha, beta, scale):
    return loglogistic.law(x, alpha, scale).survival_power(beta)


@baseline("1 - (1 + x/scale)**-shape", "shape", in_time("scale"),
          log_quantile=lambda p, shape, scale: burr12.log_quantile(p, 1, shape, scale))
def lomax(x, shape, scale):
    age, log_age = log1p_of(x / scale, log(x) - log(scale))
    return from_hazard(shape * age, log(shape) + log_age, log(shape) - log(scale) - age)


@baseline("gamma_cdf(k, (x/scale)**shape)", "shape", in_time("scale"), "k")
def gen_gamma(x, shape, scale, k):
    log_z, log_growth = shape * (log(x) - log(scale)), log(shape) - log(x)
    return _gamma_on_clock(k, exp(log_z), log_z, log_growth, log_growth + log_z)


def _nadarajah_haghighi_quantile(p, a, c):
    log_level = log1p_of(-p.log_sf, p.log_cumhazard)[1] - log(a)
    return log_expm1(exp(log_level), log_level) - log(c)


@baseline("1 - exp(1 - (1 + c*x)**a)", "a", per_time("c"),
          log_quantile=_nadarajah_haghighi_quantile)
def nadarajah_haghighi(x, a, c):
    age, log_age = log1p_of(c * x, log(c) + log(x))
    log_cumhazard = log_expm1(a * age, log(a) + log_age)
    return from_hazard(expm1(a * age), log_cumhazard, log(a) + log(c) + (a - 1) * age)


@baseline("1 - exp(-theta*(exp(lam*x) - 1)**beta)", "beta", "theta", per_time("lam", typical=0.5),
          log_quantile=lambda p, beta, theta, lam: log_softplus(
              (p.log_cumhazard - log(theta)) / beta) - log(lam))
def weibull_exponential(x, beta, theta, lam):
    inner = exponential.law(x, lam)
    return from_log_cumhazard(log(theta) + beta * inner.log_odds,
                              log(beta) + log(lam) - inner.log_cdf)


# Lindley-type laws: an exponential and a gamma of shape 2 with one rate, mixed in some ratio

def lindley_type(cdf, *parameters, one_maximum=False):
    """Declare a law from a function that gives its rate and the weights of its two parts."""

    def declare(parts):
        def shares(values):
            rate, exponential_weight, gamma_weight = parts(*values)
            total = exponential_weight + gamma_weight
            return rate, gamma_weight / total, exponential_weight / total

        def law(x, *values):
            rate, share, rest = shares(values)
            z, shared = rate * x, (share * rate) * x
            log_height = log(rate) + log(rest + shared)
            log_cumhazard = log(rate) + log(x) + log(rest + 0.5 * share * shared)
            hazard_law = from_hazard(rest * z + log1p_deficit(shared), log_cumhazard,
                                     log_height - log1p(shared))
            return replace(hazard_law, log_pdf=log_height - z,
                           sf=(1 + minimum(shared, 1e3)) * exp(-z))

        def log_quantile(p, *values):
            rate, share, rest = shares(values)
            log_slope = if_negative(rest - 1e-30, 0.5 * (p.log_cdf - log(2)), log(rest))
            return unless_tiny(p, log(lindley_root(-p.log_sf, share, rest) / rate),
                               log(rate) + log_slope)

        return baseline(cdf, *parameters, log_quantile=log_quantile, one_maximum=one_maximum)(law)

    return declare


@lindley_type("1 - (1 + lam*theta*x)*exp(-lam*x)", per_time("lam", typical=1.5),
              Parameter("theta", upper=1.0, includes_lower=True, includes_upper=True, typical=0.5))
def ngl(lam, theta):
    return lam, 1 - theta, theta


@lindley_type("1 - (1 + theta*x/(theta + 1))*exp(-theta*x)", per_time("theta"), one_maximum=True)
def lindley(theta):
    return theta, theta, 1


@lindley_type("1 - (1 + theta*x/(theta*alpha + 1))*exp(-theta*x)",
              per_time("theta"), in_time("alpha", includes_lower=True))
def tpld1(theta, alpha):
    return theta, theta * alpha, 1


@lindley_type("1 - (1 + alpha*theta*x/(theta + alpha))*exp(-theta*x)",
              per_time("theta"), per_time("alpha"))
def tpld2(theta, alpha):
    return theta, theta, alpha


@lindley_type("1 - (1 + theta*x/(alpha + 1))*exp(-theta*x)",
              per_time("theta"), Parameter("alpha", includes_lower=True))
def qld(theta, alpha):
    return theta, alpha, 1


@lindley_type("1 - (1 + alpha*theta*x/(theta**2 + alpha))*exp(-theta*x)",
              per_time("theta"), per_time("alpha", 2))
def nqld(theta, alpha):
    return theta, theta, alpha / theta


@lindley_type("1 - (1 + beta*theta*x/(theta*alpha + beta))*exp(-theta*x)",
              per_time("theta"), in_time("alpha", includes_lower=True), "beta")
def atpld(theta, alpha, beta):
    return theta, theta * alpha, beta


# Mixtures of two gamma laws with one rate

@baseline("w*(1 - exp(-theta*x)) + (1 - w)*gamma_cdf(alpha + 1, theta*x); "
          "w = alpha*theta**alpha/(alpha*theta**alpha + gamma(alpha + 1))",
          per_time("theta"), Parameter("alpha", includes_lower=True))
def ntpld(x, theta, alpha):
    return mixture(exponential.law(x, theta), gamma.law(x, alpha + 1, theta),
                   alpha, alpha * log(theta) - log_gamma(alpha + 1))


@baseline("(theta*gamma_cdf(alpha, theta*x) + beta*gamma_cdf(alpha + 1, theta*x))/(theta + beta)",
          per_time("theta"), "alpha", per_time("beta"))
def gld(x, theta, alpha, beta):
    return mixture(gamma.law(x, alpha, theta), gamma.law(x, alpha + 1, theta),
                   1, log(theta) - log(beta))


@baseline("(theta*gamma_cdf(alpha, theta*x) + gamma_cdf(beta, theta*x))/(theta + 1)",
          per_time("theta"), "alpha", Parameter("beta", typical=2.0))
def ngld(x, theta, alpha, beta):
    return mixture(gamma.law(x, alpha, theta), gamma.law(x, beta, theta), 1, log(theta))
