"""The standard families, which the others are built from."""

import math
from dataclasses import replace

import numpy as np

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    Number, absolute, exp, expm1, exprel, if_negative, log, log1p, log_exprel, rare, softplus, sqrt,
)
from pylife._core.distributions.closed_forms import (
    ClosedForms, burr_log_moment, gamma_mixture, log_rising, stacy_log_moment, weibull_type,
)
from pylife._core.distributions.declarations import (
    baseline, declare, in_time, named, per_time, unless_tiny,
)
from pylife._core.distributions.generators import inverse
from pylife._core.distributions.laws import Law, Tails, from_hazard, from_odds, log1p_of
from pylife._core.distributions.special_laws import gamma_of, normal_of

AS_IN_R = "Standard, with R's parameters"
STANDARD = "Standard"


@named("exponential", AS_IN_R)
@baseline("1 - exp(-rate*x)", per_time("rate"), one_maximum=True,
          axis_quantile=lambda p, rate: unless_tiny(p, log(-p.log_sf / rate), log(rate)),
          closed_forms=ClosedForms(
              log_moment=lambda r, rate: log_rising(1.0, r) - r * np.log(rate),
              mgf=lambda t, rate: np.where(t < rate, rate / (rate - t), np.inf),
              entropy=lambda rate: 1 - np.log(rate)))
def exponential(x: Real, rate: Real) -> Law:
    return from_hazard(rate * x, log(rate) + log(x), log(rate), -log(x))


def weibull_quantile(p: Tails, shape: Number, scale: Real) -> Real:
    return log(scale) + p.log_cumhazard / shape


@named("weibull", AS_IN_R)
@baseline("1 - exp(-(x/scale)**shape)", "shape", in_time("scale"), one_maximum=True,
          axis_quantile=weibull_quantile,
          closed_forms=weibull_type(lambda shape, scale: (shape, scale)))
def weibull(x: Real, shape: Real, scale: Real) -> Law:
    log_z = log(x) - log(scale)
    cumhazard, log_hazard = exp(shape * log_z), log(shape) - log(scale) + (shape - 1) * log_z
    return from_hazard(cumhazard, shape * log_z, log_hazard, log(shape) - log(x))


@named("gamma", AS_IN_R)
@baseline("gamma_cdf(shape, rate*x)", "shape", per_time("rate"), one_maximum=True,
          closed_forms=gamma_mixture(lambda shape, rate: (rate, (shape, shape), np.inf)))
def gamma(x: Real, shape: Real, rate: Real) -> Law:
    return gamma_of(shape, rate * x, log(rate) + log(x), -log(x), log(rate))


@named("lognormal", AS_IN_R)
@baseline("normal_cdf((log(x) - mu)/sigma)",
          in_time("mu", lower=-math.inf, typical=0.0, additive=True), "sigma", one_maximum=True,
          closed_forms=ClosedForms(
              log_moment=lambda r, mu, sigma: r * mu + (r * sigma) ** 2 / 2,
              entropy=lambda mu, sigma: mu + np.log(sigma) + np.log(2 * np.pi * np.e) / 2))
def lognormal(x: Real, mu: Real, sigma: Real) -> Law:
    return normal_of((log(x) - mu) / sigma, -log(sigma) - log(x))


def _loglogistic_quantile(p: Tails, shape: Number, scale: Real) -> Real:
    return log(scale) + p.log_odds / shape


@named("loglogistic", AS_IN_R)
@baseline("1/(1 + (x/scale)**-shape)", "shape", in_time("scale"), one_maximum=True,
          axis_quantile=_loglogistic_quantile,
          closed_forms=ClosedForms(
              log_moment=lambda r, shape, scale: burr_log_moment(r, shape, 1.0, scale),
              entropy=lambda shape, scale: 2 + np.log(scale / shape)))
def loglogistic(x: Real, shape: Real, scale: Real) -> Law:
    return from_odds(shape * (log(x) - log(scale)), log(shape) - log(x))


def _gompertz_quantile(p: Tails, shape: Real, rate: Real) -> Real:
    if_constant = -p.log_sf / rate
    growth = shape * if_constant
    # With a falling hazard some units never fail, and quantiles beyond the others are infinite.
    time = if_negative(growth + 1, math.inf, log1p(growth) / shape)
    return unless_tiny(p, log(if_negative(growth * growth - 1e-36, if_constant, time)), log(rate))


@named("gompertz", f"{AS_IN_R}. With shape < 0, some units never fail")
@baseline("1 - exp(-rate/shape*(exp(shape*x) - 1))",
          per_time("shape", lower=-math.inf, typical=0.0), per_time("rate"), one_maximum=True,
          axis_quantile=_gompertz_quantile,
          log_mass_at_infinity=lambda shape, rate: if_negative(shape, rate / shape, -math.inf))
def gompertz(x: Real, shape: Real, rate: Real) -> Law:
    log_cumhazard = log(rate) + log(x) + log_exprel(shape * x)
    far = if_negative(shape, rate / shape * expm1(shape * x), exp(log_cumhazard))
    cumhazard = rare(-absolute(shape * x), -200, far, rate * x * exprel(shape * x))
    return from_hazard(cumhazard, log_cumhazard, log(rate) + shape * x)


@named("rayleigh", STANDARD)
@baseline("1 - exp(-(x/sigma)**2/2)", in_time("sigma"), one_maximum=True,
          axis_quantile=lambda p, sigma: weibull_quantile(p, 2, math.sqrt(2) * sigma),
          closed_forms=weibull_type(lambda sigma: (2.0, np.sqrt(2) * sigma)))
def rayleigh(x: Real, sigma: Real) -> Law:
    return weibull.law(x, 2, math.sqrt(2) * sigma)


@baseline("1 - exp(-(rate*x)**shape)", "shape", per_time("rate"), one_maximum=True,
          axis_quantile=lambda p, shape, rate: weibull_quantile(p, shape, 1 / rate))
def weibull_by_rate(x: Real, shape: Real, rate: Real) -> Law:
    return weibull.law(x, shape, 1 / rate)


inverse_weibull = replace(inverse(weibull_by_rate).renamed(rate="scale"),
                          closed_forms=weibull_type(lambda shape, scale: (-shape, scale)))
declare("inverse_weibull", inverse_weibull, STANDARD)


def _burr12_quantile(p: Tails, alpha: Number, beta: Real, scale: Real) -> Real:
    return _loglogistic_quantile(p.survival_power(1 / beta), alpha, scale)


@named("burr12", STANDARD)
@baseline("1 - (1 + (x/scale)**alpha)**-beta", "alpha", "beta", in_time("scale"),
          axis_quantile=_burr12_quantile, closed_forms=ClosedForms(burr_log_moment))
def burr12(x: Real, alpha: Real, beta: Real, scale: Real) -> Law:
    return loglogistic.law(x, alpha, scale).survival_power(beta)


@named("lomax", STANDARD)
@baseline("1 - (1 + x/scale)**-shape", "shape", in_time("scale"),
          axis_quantile=lambda p, shape, scale: _burr12_quantile(p, 1, shape, scale),
          closed_forms=ClosedForms(
              log_moment=lambda r, shape, scale: burr_log_moment(r, 1.0, shape, scale),
              entropy=lambda shape, scale: 1 + 1 / shape + np.log(scale / shape)))
def lomax(x: Real, shape: Real, scale: Real) -> Law:
    age, log_age = log1p_of(x / scale, log(x) - log(scale))
    return from_hazard(shape * age, log(shape) + log_age, log(shape) - log(scale) - age)


def _linear_failure_rate_quantile(p: Tails, alpha: Real, theta: Real) -> Real:
    log_time = log(-2 * p.log_sf / (alpha + sqrt(alpha * alpha - 2 * theta * p.log_sf)))
    # For a tiny F the same root is taken in logs, since alpha may be as tiny, or 0.
    log_term = log(2) + log(theta) + p.log_cdf
    log_sum = 2 * log(alpha) + softplus(log_term - 2 * log(alpha))
    log_root = 0.5 * if_negative(-alpha, log_sum, log_term)
    return unless_tiny(p, log_time, log_root + log1p(exp(log(alpha) - log_root)) - log(2))


@named("linear_failure_rate", STANDARD)
@baseline("1 - exp(-alpha*x - theta*x**2/2)", per_time("alpha", includes_lower=True, typical=0.5),
          per_time("theta", 2, includes_lower=True, typical=0.5), one_maximum=True,
          axis_quantile=_linear_failure_rate_quantile)
def linear_failure_rate(x: Real, alpha: Real, theta: Real) -> Law:
    mean_hazard = alpha + 0.5 * theta * x
    return from_hazard(mean_hazard * x, log(mean_hazard) + log(x), log(alpha + theta * x))


@named("gen_gamma", f"{STANDARD}: Stacy's generalised gamma")
@baseline("gamma_cdf(k, (x/scale)**shape)", "shape", in_time("scale"), "k",
          closed_forms=ClosedForms(stacy_log_moment))
def gen_gamma(x: Real, shape: Real, scale: Real, k: Real) -> Law:
    log_z, log_growth = shape * (log(x) - log(scale)), log(shape) - log(x)
    return gamma_of(k, exp(log_z), log_z, log_growth, log_growth + log_z)
