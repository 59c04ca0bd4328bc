"""NGL, NTPGLD, THLGPL and their rivals, which all come from a mixture of two gammas."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import (
    exp, if_negative, log, log1p, log1p_deficit, log_gamma, minimum,
)
from pylife._core.distributions.closed_forms import ClosedForms, gamma_mixture, log_rising
from pylife._core.distributions.declarations import (
    baseline, declare, in_time, named, per_time, rival, unless_tiny,
)
from pylife._core.distributions.families.standard import exponential, gamma
from pylife._core.distributions.generators import half_logistic, kumaraswamy, power
from pylife._core.distributions.lambert import lindley_root
from pylife._core.distributions.laws import Law, Tails, from_hazard, mixture
from pylife._core.distributions.model import Model, Parameter

NGL = "An extension of the generalized Lindley (NGL). AIMS Mathematics 10(5), 10554-10590, 2025"
NTPGLD = "New three-parameter generalized Lindley distribution (NTPGLD). Shanker et al., 2025"
THLGPL = "The half-logistic generalized power Lindley (THLGPL). Symmetry 17(11), 1936, 2025"


def lindley_type(cdf: str, *parameters: Parameter | str, weights: Callable[..., Any],
                 one_maximum: bool = False) -> Model:
    """A mixture of an exponential and a gamma of shape 2, whose rate is the first parameter.

    `weights(*parameters)` gives the weights of the two, in any proportion.
    """

    def shares(*values: Real) -> tuple[Real, Real]:
        exponential_weight, gamma_weight = weights(*values)
        total = exponential_weight + gamma_weight
        return gamma_weight / total, exponential_weight / total

    def law(x: Real, rate: Real, *others: Real) -> Law:
        share, rest = shares(rate, *others)
        z, share_z = rate * x, (share * rate) * x
        log_factor = log(rate) + log(rest + share_z)
        log_cumhazard = log(rate) + log(x) + log(rest + 0.5 * share * share_z)
        cumhazard = rest * z + log1p_deficit(share_z)
        by_hazard = from_hazard(cumhazard, log_cumhazard, log_factor - log1p(share_z))
        return replace(by_hazard, log_pdf=log_factor - z, sf=(1 + minimum(share_z, 1e3)) * exp(-z))

    def axis_quantile(p: Tails, rate: Real, *others: Real) -> Real:
        share, rest = shares(rate, *others)
        log_hazard = if_negative(rest - 1e-30, 0.5 * (p.log_cdf - log(2)), log(rest))
        log_time = log(lindley_root(-p.log_sf, share, rest) / rate)
        return unless_tiny(p, log_time, log(rate) + log_hazard)

    forms = gamma_mixture(
        lambda *values: (values[0], (1.0, 2.0), np.log(np.divide(*weights(*values)))))
    return baseline(cdf, *parameters, axis_quantile=axis_quantile, one_maximum=one_maximum,
                    closed_forms=forms)(law)


def powered(model: Model) -> Model:
    """The distribution of X^(1 / beta), whose moments are those of X at other orders."""
    log_moment = model.closed_forms.log_moment
    assert log_moment is not None
    forms = ClosedForms(lambda r, *values: log_moment(r / values[-1], *values[:-1]))
    return replace(power(model), closed_forms=forms)


ngl = lindley_type(
    "1 - (1 + lam*theta*x)*exp(-lam*x)", per_time("lam", typical=1.5),
    Parameter("theta", upper=1.0, includes_lower=True, includes_upper=True, typical=0.5),
    weights=lambda lam, theta: (1 - theta, theta))
declare("ngl", ngl, NGL)

lindley = lindley_type("1 - (1 + theta*x/(theta + 1))*exp(-theta*x)", per_time("theta"),
                       weights=lambda theta: (theta, 1), one_maximum=True)
declare("lindley", lindley, rival("NTPGLD"))
declare("power_lindley", powered(lindley), rival("THLGPL"))
declare("kumaraswamy_lindley", kumaraswamy(lindley), rival("THLGPL"))
declare("thlgpl", half_logistic(power(lindley)), THLGPL)


def _ntpld_components(theta: Any, alpha: Any) -> tuple[Any, ...]:
    return theta, (1.0, alpha + 1), np.log(alpha) + alpha * np.log(theta) - log_rising(1.0, alpha)


@named("ntpld", rival("NTPGLD"))
@baseline("w*(1 - exp(-theta*x)) + (1 - w)*gamma_cdf(alpha + 1, theta*x); "
          "w = alpha*theta**alpha/(alpha*theta**alpha + gamma(alpha + 1))",
          per_time("theta"), Parameter("alpha", includes_lower=True),
          closed_forms=gamma_mixture(_ntpld_components))
def ntpld(x: Real, theta: Real, alpha: Real) -> Law:
    first, second = exponential.law(x, theta), gamma.law(x, alpha + 1, theta)
    return mixture(first, second, alpha, alpha * log(theta) - log_gamma(alpha + 1))


declare("ntpgld", powered(ntpld), NTPGLD)

tpld1 = lindley_type("1 - (1 + theta*x/(theta*alpha + 1))*exp(-theta*x)",
                     per_time("theta"), in_time("alpha", includes_lower=True),
                     weights=lambda theta, alpha: (theta * alpha, 1))
declare("tpld1", tpld1, rival("NTPGLD"), same_as="ngl")

tpld2 = lindley_type("1 - (1 + alpha*theta*x/(theta + alpha))*exp(-theta*x)", per_time("theta"),
                     per_time("alpha"), weights=lambda theta, alpha: (theta, alpha))
declare("tpld2", tpld2, rival("NTPGLD"), same_as="ngl")

qld = lindley_type("1 - (1 + theta*x/(alpha + 1))*exp(-theta*x)", per_time("theta"),
                   Parameter("alpha", includes_lower=True), weights=lambda theta, alpha: (alpha, 1))
declare("qld", qld, rival("NTPGLD"), same_as="ngl")

nqld = lindley_type("1 - (1 + alpha*theta*x/(theta**2 + alpha))*exp(-theta*x)", per_time("theta"),
                    per_time("alpha", 2), weights=lambda theta, alpha: (theta, alpha / theta))
declare("nqld", nqld, rival("NTPGLD"), same_as="ngl")

atpld = lindley_type("1 - (1 + beta*theta*x/(theta*alpha + beta))*exp(-theta*x)", per_time("theta"),
                     in_time("alpha", includes_lower=True), "beta",
                     weights=lambda theta, alpha, beta: (theta * alpha, beta))
declare("atpld", atpld, rival("NTPGLD"), same_as="ngl")


@named("gld", rival("NTPGLD"))
@baseline("(theta*gamma_cdf(alpha, theta*x) + beta*gamma_cdf(alpha + 1, theta*x))/(theta + beta)",
          per_time("theta"), "alpha", per_time("beta"),
          closed_forms=gamma_mixture(
              lambda theta, alpha, beta: (theta, (alpha, alpha + 1), np.log(theta / beta))))
def gld(x: Real, theta: Real, alpha: Real, beta: Real) -> Law:
    first, second = gamma.law(x, alpha, theta), gamma.law(x, alpha + 1, theta)
    return mixture(first, second, 1, log(theta) - log(beta))


declare("tpgld", powered(tpld1), rival("NTPGLD"))


@named("ngld", rival("NTPGLD"))
@baseline("(theta*gamma_cdf(alpha, theta*x) + gamma_cdf(beta, theta*x))/(theta + 1)",
          per_time("theta"), "alpha", Parameter("beta", typical=2.0),
          closed_forms=gamma_mixture(
              lambda theta, alpha, beta: (theta, (alpha, beta), np.log(theta))))
def ngld(x: Real, theta: Real, alpha: Real, beta: Real) -> Law:
    return mixture(gamma.law(x, alpha, theta), gamma.law(x, beta, theta), 1, log(theta))
