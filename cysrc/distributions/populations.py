"""Generators that describe a population: a threshold, a cure fraction, or a frailty."""

import math

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    exp, if_negative, log, log1mexp, log1p, log_exprel, log_mix, polynomial, rare, softplus,
)
from pylife._core.distributions.composition import Cure, GeneratorModel, Shift, generator
from pylife._core.distributions.laws import (
    Law, Tails, from_hazard, log_softplus, tails_of, tails_of_hazard, with_density,
)
from pylife._core.distributions.model import Parameter


@generator("G(x - threshold)", Parameter("threshold", -math.inf, typical=0.0, time_power=1),
           kind=Shift)
def threshold(law: Law) -> Law:
    return law


def _of_those_who_fail(tails: Tails, p: Real) -> Tails:
    log_sf = tails.log_sf + log1mexp(log(p) - tails.log_sf) - log1p(-p)
    log_cdf = tails.log_cdf - log1p(-p)
    return tails_of(tails.cdf / (1 - p), (tails.sf - p) / (1 - p), log_cdf, log_sf)


@generator("(1 - p)*G", Parameter("p", upper=1.0, includes_lower=True, typical=0.3), kind=Cure,
           inverse=_of_those_who_fail)
def cure(law: Law, p: Real) -> Law:
    """Berkson and Gage's (1952) mixture, in which a share p never fails."""
    log_rest = log1p(-p)
    tails = tails_of((1 - p) * law.cdf, p * law.cdf + law.sf, log_rest + law.log_cdf,
                     log_mix(p, law.log_cdf, law.log_sf))
    log_hazard = if_negative(-p, log_rest + law.log_pdf - tails.log_sf, law.log_hazard)
    return with_density(tails, log_rest + law.log_pdf, log_hazard, law.log_reversed_hazard)


def _share_of_final_hazard(tails: Tails, p: Real) -> Tails:
    log_sf = log(1 - tails.log_sf / log(p))
    return tails_of(tails.log_sf / log(p), exp(log_sf), tails.log_cumhazard - log(-log(p)), log_sf)


@generator("1 - p**G", Parameter("p", upper=1.0, typical=0.3), kind=Cure,
           inverse=_share_of_final_hazard)
def nonmixture_cure(law: Law, p: Real) -> Law:
    """The promotion time model, whose cumulative hazard is G times its limit, -log p."""
    limit = -log(p)
    return from_hazard(limit * law.cdf, log(limit) + law.log_cdf, log(limit) + law.log_pdf,
                       law.log_reversed_hazard)


def _without_frailty(tails: Tails, variance: Real) -> Tails:
    log_cumhazard = tails.log_cumhazard + log_exprel(-variance * tails.log_sf)
    return tails_of_hazard(exp(log_cumhazard), log_cumhazard)


@generator("1 - (1 - variance*log(1 - G))**(-1/variance)",
           Parameter("variance", includes_lower=True, typical=0.5), inverse=_without_frailty)
def gamma_frailty(law: Law, variance: Real) -> Law:
    """Each unit's hazard is the baseline's times a gamma variable of mean 1 (Vaupel, 1979)."""
    y = -variance * law.log_sf
    # The cumulative hazard is the baseline's times log(1 + y) / y, which is smooth through 0.
    factor = if_negative(y - 0.02, polynomial(y, [(-1)**k / (k + 1) for k in range(12)]),
                         log1p(y) / y)
    near = from_hazard(-law.log_sf * factor, law.log_cumhazard + log(factor),
                       law.log_hazard - log1p(y))
    log_y = log(variance) + law.log_cumhazard
    far = from_hazard(softplus(log_y) / variance, log_softplus(log_y) - log(variance),
                      law.log_hazard - softplus(log_y))
    return Law(*[_far_or_near(law, variance, *each) for each in zip(
        vars(far).values(), vars(near).values(), vars(law).values(), strict=True)])


def _far_or_near(law: Law, variance: Real, far: Real, near: Real, without: Real) -> Real:
    """Where the baseline's cumulative hazard may overflow, only its log can be used."""
    return rare(law.log_sf, -1e100, if_negative(-variance, far, without), near)


POPULATION_MODELS = {
    name: value for name, value in dict(globals()).items() if isinstance(value, GeneratorModel)
}
