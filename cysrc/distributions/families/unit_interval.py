"""Families on (0, 1). Each is the generator of the same name over the uniform law."""

from dataclasses import replace
from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import (
    absolute, beta_log_odds, gamma_log_kernel, if_negative, log, maximum, polynomial, rare, sqrt,
    stirling,
)
from pylife._core.distributions import generators
from pylife._core.distributions.closed_forms import ClosedForms, log_rising
from pylife._core.distributions.declarations import baseline, declare, named
from pylife._core.distributions.families.standard import STANDARD
from pylife._core.distributions.laws import Law, Tails, from_density, tails_of, tails_of_odds
from pylife._core.distributions.support import UNIT_INTERVAL, distance, log_distance
from pylife._core.distributions.temme import temme_log_odds, temme_series


@baseline("x", support=UNIT_INTERVAL, axis_quantile=lambda p: p.log_odds)
def uniform(x: Real) -> Law:
    rest = -distance(x, 1)
    return from_density(tails_of(x, rest, log_distance(x, 0), log_distance(x, 1, -1)), real(0))


def _beta_log_odds(base: Tails, a: Real, b: Real) -> Real:
    """Near the mean at large shapes, where the continued fraction crawls, a series serves."""
    mean, rest = a / (a + b), b / (a + b)
    size, gap = a * rest, base.cdf / mean - base.sf / rest  # (x - mean) / (mean rest)
    excess = maximum(1 - size / 1000, absolute(gap) - 0.1)
    deficit_series = [2 * (-1)**k / (k + 2) for k in range(16)]  # of 2 (u - log(1 + u)) / u^2
    root = gap * sqrt(size * (rest * polynomial(rest * gap, deficit_series)
                              + mean * polynomial(-mean * gap, deficit_series)))
    by_series = temme_log_odds(root, 1 / sqrt(size), temme_series(mean, 10),
                               stirling(a) + stirling(b) - stirling(a + b))
    return rare(excess, 0, by_series, beta_log_odds(a, b, if_negative(excess, -700, base.log_odds)))


def _beta_log_moment(r: Any, a: Any, b: Any) -> Any:
    return np.where(a + r > 0, log_rising(a, r) - log_rising(a + b, r), np.inf)


def _beta_mgf(t: Any, a: Any, b: Any) -> Any:
    from scipy.special import hyp1f1

    return hyp1f1(a, a + b, t)


@named("beta", f"{STANDARD}, on (0, 1)")
@baseline("beta_cdf(a, b, x)", "a", "b", support=UNIT_INTERVAL,
          closed_forms=ClosedForms(_beta_log_moment, _beta_mgf))
def beta(x: Real, a: Real, b: Real) -> Law:
    base, total = uniform.law(x), a + b
    # As a ratio of gamma kernels, x^a (1 - x)^b / B(a, b) keeps its digits at large shapes.
    log_kernel = (gamma_log_kernel(a, total * base.cdf, log(total) + base.log_cdf)
                  + gamma_log_kernel(b, total * base.sf, log(total) + base.log_sf)
                  - gamma_log_kernel(total, total, log(total)))
    return from_density(tails_of_odds(_beta_log_odds(base, a, b)),
                        log_kernel - base.log_cdf - base.log_sf)


def _kumaraswamy_log_moment(r: Any, a: Any, b: Any) -> Any:
    return np.where(a + r > 0, log_rising(1.0, r / a) - log_rising(1 + b, r / a), np.inf)


def _kumaraswamy_entropy(a: Any, b: Any) -> Any:
    from scipy.special import digamma

    return 1 - 1 / b + (1 - 1 / a) * (digamma(1 + b) + np.euler_gamma) - np.log(a) - np.log(b)


kumaraswamy = replace(
    generators.kumaraswamy(uniform), cdf="1 - (1 - x**a)**b",
    closed_forms=ClosedForms(_kumaraswamy_log_moment, entropy=_kumaraswamy_entropy))
declare("kumaraswamy", kumaraswamy, "Kumaraswamy, 1980, on (0, 1)")
