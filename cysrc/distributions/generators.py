"""Generators: each maps a law to a law, so any applies to any model, and they nest.

A declaration gives the new CDF as text in the baseline's CDF G, then the parameters, then the map.
Its inverse, if it has a closed form, maps the new tails back to the baseline's. Each parameter's
typical value leaves the baseline unchanged where the generator allows that.
"""

import math
from collections.abc import Callable

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    TINY, Number, asin, beta_log_odds, exp, if_negative, log, log1p, log_beta, log_exprel, log_mix,
    rare, sinc, softplus, sqrt,
)
from pylife._core.distributions.composition import GeneratorModel, TimeTransform, generator
from pylife._core.distributions.laws import (
    Law, Tails, from_hazard, from_log_cumhazard, from_odds, log_expm1, log_softplus, rescaled,
    rescaled_tails, tails_of_odds, with_density,
)
from pylife._core.distributions.model import Parameter
from pylife._core.distributions.special_laws import gamma_of, log1p_ratio

HALF_PI = math.pi / 2

# Powers of the CDF and of the survival function


@generator("G**alpha", "alpha", inverse=lambda p, alpha: p.power(1 / alpha))
def exponentiated(law: Law, alpha: Real) -> Law:
    return law.power(alpha)


@generator("1 - (1 - G**a)**b", "a", "b",
           inverse=lambda p, a, b: p.survival_power(1 / b).power(1 / a))
def kumaraswamy(law: Law, a: Real, b: Real) -> Law:
    return law.power(a).survival_power(b)


@generator("(1 - (1 - G)**2)**alpha", "alpha",
           inverse=lambda p, alpha: p.power(1 / alpha).survival_power(0.5))
def topp_leone(law: Law, alpha: Real) -> Law:
    return rescaled(law, log(1 + law.sf), log(1), log(2), sf_order=2).power(alpha)


@generator("(1 - (1 - G**theta)**2)**alpha", "alpha", "theta",
           inverse=lambda p, alpha, theta: p.power(1 / alpha).survival_power(0.5).power(1 / theta))
def topp_leone_power(law: Law, alpha: Real, theta: Real) -> Law:
    return topp_leone.transform(law.power(theta), alpha)


@generator("beta_cdf(a, b, G)", "a", "b")
def beta(law: Law, a: Real, b: Real) -> Law:
    tails = tails_of_odds(beta_log_odds(a, b, law.log_odds))
    log_kernel = -law.mirrored().cumhazard_times(a) - law.cumhazard_times(b) - log_beta(a, b)
    log_pdf = law.log_logit_derivative + log_kernel
    return with_density(
        tails, log_pdf,
        rare(law.sf * (a + 1), 1e-18, log(b) + law.log_hazard, log_pdf - tails.log_sf),
        rare(law.cdf * (b + 1), 1e-18, log(a) + law.log_reversed_hazard, log_pdf - tails.log_cdf))


# Zografos and Balakrishnan's: the baseline's cumulative hazard has a gamma law.
@generator("gamma_cdf(a, -log(1 - G))", "a")
def gamma_g(law: Law, a: Real) -> Law:
    log_growth = rare(law.cdf, TINY, law.log_reversed_hazard, law.log_hazard - law.log_cumhazard)
    return gamma_of(a, -law.log_sf, law.log_cumhazard, log_growth, law.log_hazard)


# Smooth distortions of the CDF


def _arcsine(p: Tails) -> Tails:
    def asinc(y: Real) -> Real:
        return if_negative(y - 1e-9, 1, asin(y) / y)

    # From each tail on its own side, where the arcsine is well conditioned.
    log_cdf = p.log_cdf + log(asinc(p.cdf) / HALF_PI)
    log_sf = 0.5 * (p.log_sf - log(2)) + log(2 * asinc(sqrt(0.5 * p.sf)) / HALF_PI)
    return tails_of_odds(if_negative(p.cdf - 0.7, log_cdf - log1p(-exp(log_cdf)),
                                     log1p(-exp(log_sf)) - log_sf))


@generator("sin(pi/2*G)", inverse=_arcsine)
def sine(law: Law) -> Law:
    half = sinc(HALF_PI / 2 * law.sf)
    return rescaled(law, log(HALF_PI * sinc(HALF_PI * law.cdf)), log(HALF_PI**2 / 2 * half * half),
                    log(HALF_PI**2 * sinc(HALF_PI * law.sf)), sf_order=2)


def _log_blend(cdf_weight: Number, sf_weight: Number, law: Tails) -> Real:
    """log(cdf_weight F + sf_weight S), where cdf_weight may be exactly 0."""
    blend = cdf_weight * law.cdf + sf_weight * law.sf
    return rare(blend, TINY, log_mix(cdf_weight, law.log_cdf, log(sf_weight) + law.log_sf),
                log(blend))


@generator("sin(pi/2*alpha*G)/sin(pi/2*alpha)",
           Parameter("alpha", upper=1.0, includes_upper=True, typical=0.6))
def alpha_sine(law: Law, alpha: Real) -> Law:
    def log_cosine(share: float) -> Real:
        """log cos(pi/2 alpha (1 - share S)), from the sine of the complementary angle."""
        left = (1 - alpha) + share * alpha * law.sf
        return (_log_blend(1 - alpha, 1 - alpha + share * alpha, law)
                + log(HALF_PI * sinc(HALF_PI * left)))

    angle = HALF_PI * alpha
    log_whole = log(sinc(angle))
    return rescaled(law, log(sinc(angle * law.cdf)) - log_whole,
                    log_cosine(0.5) + log(sinc(0.5 * angle * law.sf)) - log_whole,
                    log_cosine(1) - log_whole)


def _tilted(law: Law, rate: Real) -> Law:
    """The law whose density is the baseline's times a multiple of exp(rate G)."""
    return rescaled(law, log_exprel(rate * law.cdf) - log_exprel(rate),
                    log_exprel(-rate * law.sf) - log_exprel(-rate),
                    if_negative(rate, rate * law.cdf - log_exprel(rate),
                                -rate * law.sf - log_exprel(-rate)))


def _log_untilted_cdf(p: Tails, rate: Real) -> Real:
    """log G, where G = log(1 + F (e^rate - 1)) / rate undoes `_tilted`."""
    log_first_order = p.log_cdf + log_exprel(rate)
    change = rate * exp(log_first_order)
    return if_negative(change * change - 0.25, log_first_order + log(log1p_ratio(change)),
                       log(log_mix(1, p.log_cdf + rate, p.log_sf) / rate))


@generator("(alpha**G - 1)/(alpha - 1)", "alpha")
def alpha_power(law: Law, alpha: Real) -> Law:
    return _tilted(law, log(alpha))


# The least of a zero-truncated Poisson number of lifetimes, or with lam < 0 the greatest.
@generator("(1 - exp(-lam*G))/(1 - exp(-lam))", Parameter("lam", -math.inf, typical=0.0),
           inverse=lambda p, lam: tails_of_odds(
               _log_untilted_cdf(p, -lam) - _log_untilted_cdf(p.mirrored(), lam)))
def poisson_g(law: Law, lam: Real) -> Law:
    return _tilted(law, -lam)


@generator("(1 + lam)*G - lam*G**2",
           Parameter("lam", -1.0, 1.0, includes_lower=True, includes_upper=True, typical=0.0))
def transmuted(law: Law, lam: Real) -> Law:
    mirror = law.mirrored()
    log_derivative = if_negative(lam, _log_blend(1 + lam, 1 - lam, mirror),
                                 _log_blend(1 - lam, 1 + lam, law))
    return rescaled(law, _log_blend(1 + lam, 1, mirror), _log_blend(1 - lam, 1, law),
                    log_derivative)


# Maps of the odds G / (1 - G)


def _odds_divided(tails: Tails, alpha: Number) -> tuple[Real, Real]:
    """The logs of the factors by which F and S change when the odds are divided by alpha."""
    is_two = isinstance(alpha, int) and alpha == 2  # the half-logistic, which needs just one tail
    log_total = log(1 + tails.sf) if is_two else _log_blend(1, alpha, tails)
    return -log_total, log(alpha) - log_total


@generator("G/(G + alpha*(1 - G))", "alpha",
           inverse=lambda p, alpha: rescaled_tails(p, *_odds_divided(p, 1 / alpha)))
def marshall_olkin(law: Law, alpha: Real) -> Law:
    log_cdf_factor, log_sf_factor = _odds_divided(law, alpha)
    return rescaled(law, log_cdf_factor, log_sf_factor, log_cdf_factor + log_sf_factor)


@generator("G/(2 - G)", inverse=lambda p: rescaled_tails(p, *_odds_divided(p, 0.5)))
def half_logistic(law: Law) -> Law:
    return marshall_olkin.transform(law, 2)


@generator("G**alpha/(G**alpha + (1 - G)**alpha)", "alpha",
           inverse=lambda p, alpha: tails_of_odds(p.log_odds / alpha))
def odd_loglogistic(law: Law, alpha: Real) -> Law:
    return from_odds(alpha * law.log_odds, log(alpha) + law.log_logit_derivative)


@generator("1 - (1 + beta*(G/(1 - G))**alpha)**(-1/beta)", "alpha", "beta",
           inverse=lambda p, alpha, beta: tails_of_odds(
               (log_expm1(-beta * p.log_sf, log(beta) + p.log_cumhazard) - log(beta)) / alpha))
def extended_odd_weibull(law: Law, alpha: Real, beta: Real) -> Law:
    level, log_derivative = log(beta) + alpha * law.log_odds, log(alpha) + law.log_logit_derivative
    return from_hazard(softplus(level) / beta, log_softplus(level) - log(beta),
                       log_derivative - softplus(-level) - log(beta),
                       log_derivative - (softplus(-level) + log_softplus(level)))


@generator("(1 - exp(-(G/(1 - G))**2))**theta", "theta",
           inverse=lambda p, theta: tails_of_odds(0.5 * p.power(1 / theta).log_cumhazard))
def burr_x(law: Law, theta: Real) -> Law:
    return from_log_cumhazard(2 * law.log_odds, log(2) + law.log_logit_derivative).power(theta)


# Bourguignon, Silva and Cordeiro's: the baseline's odds have a Weibull law.
@generator("1 - exp(-a*(G/(1 - G))**b)", "a", "b",
           inverse=lambda p, a, b: tails_of_odds((p.log_cumhazard - log(a)) / b))
def weibull_g(law: Law, a: Real, b: Real) -> Law:
    return from_log_cumhazard(log(a) + b * law.log_odds, log(b) + law.log_logit_derivative)


# Transforms of time


@generator("G(x**beta)", "beta", kind=TimeTransform,
           inverse=lambda axis_quantile, p, beta: axis_quantile(p) / beta)
def power(law_at: Callable[[Real], Law], x: Real, beta: Real) -> Law:
    log_time = beta * log(x)  # the baseline's log of it then simplifies to this same node
    return law_at(exp(log_time)).with_jacobian(log(beta) + (log_time - log(x)))


@generator("1 - G(1/x)", kind=TimeTransform,
           inverse=lambda axis_quantile, p: -axis_quantile(p.mirrored()))
def inverse(law_at: Callable[[Real], Law], x: Real) -> Law:
    return law_at(1 / x).mirrored().with_jacobian(-2 * log(x))


GENERATOR_MODELS = {
    name: value for name, value in dict(globals()).items() if isinstance(value, GeneratorModel)
}
