"""The sine generalized linear exponential (SGLE), its sub-models and its rivals."""

import math

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import log, sqrt
from pylife._core.distributions.declarations import baseline, declare, per_time, rival
from pylife._core.distributions.families.standard import (
    burr12, exponential, inverse_weibull, linear_failure_rate, rayleigh, weibull_by_rate,
    weibull_quantile,
)
from pylife._core.distributions.generators import (
    alpha_power, alpha_sine, exponentiated, extended_odd_weibull, inverse, power, sine,
)
from pylife._core.distributions.laws import Law, from_log_cumhazard, log_softplus

SGLE = "Sine generalized linear exponential (SGLE). Alotaibi et al., 2024"
SUB_MODEL, RIVAL = "A sub-model in the SGLE paper", rival("SGLE")


@baseline("1 - exp(-theta*x**2/2)", per_time("theta", 2), one_maximum=True,
          axis_quantile=lambda p, theta: weibull_quantile(p, 2, math.sqrt(2) * (1 / sqrt(theta))))
def rayleigh_by_rate(x: Real, theta: Real) -> Law:
    return rayleigh.law(x, 1 / sqrt(theta))


@baseline("1 - exp(-theta*(exp(lam*x) - 1)**beta)", "beta", "theta", per_time("lam", typical=0.5),
          axis_quantile=lambda p, beta, theta, lam: (
              log_softplus((p.log_cumhazard - log(theta)) / beta) - log(lam)))
def weibull_exponential(x: Real, beta: Real, theta: Real, lam: Real) -> Law:
    inner = exponential.law(x, lam)
    log_cumhazard = log(theta) + beta * inner.log_odds
    return from_log_cumhazard(log_cumhazard, log(beta) + log(lam) - inner.log_cdf)


# Pieces under the paper's names for their parameters.
generalized = exponentiated.renamed(alpha="lam")
exponential_alpha = exponential.renamed(rate="alpha")
weibull = power(exponential.renamed(rate="theta"))

declare("sgle", sine(generalized(linear_failure_rate)), SGLE)

declare("sine_linear_exponential", sine(linear_failure_rate), SUB_MODEL)
declare("sine_gen_exponential", sine(generalized(exponential_alpha)), SUB_MODEL)
declare("sine_gen_rayleigh", sine(generalized(rayleigh_by_rate)), SUB_MODEL)
declare("sine_exponential", sine(exponential_alpha), SUB_MODEL)
declare("sine_rayleigh", sine(rayleigh_by_rate), SUB_MODEL)

declare("glfr", generalized(linear_failure_rate), RIVAL)
declare("sewhe", sine(exponentiated(weibull_exponential)).ordered("alpha"), RIVAL)
declare("alpha_sine_weibull", alpha_sine(weibull).ordered("alpha", "beta"),
        f"{RIVAL}. This definition could not be checked against its source")
declare("sine_inverse_weibull", sine(inverse(weibull)).renamed(theta="alpha").ordered("alpha"),
        RIVAL)
declare("sine_burr12", sine(burr12.holding(scale=1)), RIVAL)
declare("exp_weibull",
        exponentiated(weibull_by_rate).renamed(shape="alpha", rate="beta", alpha="theta"), RIVAL)
declare("alpha_power_inverse_weibull", alpha_power(inverse(weibull)).ordered("alpha", "beta"),
        RIVAL)
declare("alpha_power_weibull", alpha_power(weibull).ordered("alpha", "beta"), RIVAL)
declare("gen_inverse_weibull",
        exponentiated(inverse_weibull).renamed(scale="alpha", alpha="beta", shape="theta")
        .ordered("alpha", "beta"), RIVAL, same_as="inverse_weibull")
declare("eow_rayleigh", extended_odd_weibull(weibull.holding(beta=2)).ordered("alpha", "beta"),
        RIVAL)
