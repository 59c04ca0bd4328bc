"""The Topp-Leone generated Nadarajah-Haghighi (TLGNH), and its rivals."""

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import exp, expm1, log
from pylife._core.distributions.declarations import baseline, declare, named, per_time, rival
from pylife._core.distributions.families.standard import exponential
from pylife._core.distributions.generators import (
    beta, burr_x, exponentiated, kumaraswamy, topp_leone_power,
)
from pylife._core.distributions.laws import Law, Tails, from_hazard, log1p_of, log_expm1

TLGNH = "Topp-Leone generated Nadarajah-Haghighi (TLGNH). Yousof et al., 2022"
RIVAL = rival("TLGNH")


def _quantile(p: Tails, a: Real, c: Real) -> Real:
    log_age = log1p_of(-p.log_sf, p.log_cumhazard)[1] - log(a)
    return log_expm1(exp(log_age), log_age) - log(c)


@named("nadarajah_haghighi", RIVAL)
@baseline("1 - exp(1 - (1 + c*x)**a)", "a", per_time("c"), axis_quantile=_quantile)
def nadarajah_haghighi(x: Real, a: Real, c: Real) -> Law:
    age, log_age = log1p_of(c * x, log(c) + log(x))
    log_cumhazard = log_expm1(a * age, log(a) + log_age)
    return from_hazard(expm1(a * age), log_cumhazard, log(a) + log(c) + (a - 1) * age)


declare("tlgnh", topp_leone_power(nadarajah_haghighi).ordered("alpha", "theta"), TLGNH)

exponential_c = exponential.renamed(rate="c")
declare("exp_exponential", exponentiated(exponential_c).ordered("alpha"), RIVAL)
for name, generator in [("beta_exponential", beta), ("kumaraswamy_exponential", kumaraswamy)]:
    generated = generator.renamed(a="alpha", b="theta")(exponential_c)
    declare(name, generated.ordered("alpha", "theta"), RIVAL)
declare("burr_x_nh", burr_x(nadarajah_haghighi).ordered("theta"), RIVAL)
