"""Typed formulas against their built-in twins: each family's printed CDF, pasted back in."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import pylife
from benchmarks.harness import best_times, duration, timed

TARGET = 1.5
LARGE, SMALL, FAILURES = 10**6, 1000, 700
# The two sides alternate call by call for about this many seconds, and at least so many times.
SECONDS, FEWEST_TURNS = 1.0, 5
FAMILIES = pylife.families
DISTRIBUTIONS = [
    FAMILIES.ngl(0.5, 0.75),
    FAMILIES.sgle(0.5, 0.6, 2.2),
    FAMILIES.ntpgld(0.5, 1.7, 1.5),
    FAMILIES.tlgnh(2, 0.5, 0.6, 1.2),
    FAMILIES.thlgpl(1.5, 0.9),
    FAMILIES.weibull(1.5, 2),
    FAMILIES.lognormal(0.3, 0.8),
    FAMILIES.gamma(2.5, 2),
    FAMILIES.loglogistic(3, 2),
    FAMILIES.exp_weibull(1.3, 1.5, 1.7),
    FAMILIES.lindley(1.3),
    FAMILIES.birnbaum_saunders(0.6, 2),
    FAMILIES.inverse_gaussian(1.3, 1.5),
    FAMILIES.pareto(2.5, 2),
    FAMILIES.beta(2, 3),
    FAMILIES.kumaraswamy(2, 3),
]


def twins() -> Iterator[dict[str, Any]]:
    """The formula's time over the built-in's, for a log-likelihood and a default censored fit."""
    for dist in DISTRIBUTIONS:
        family = dist.family
        support = ("scale", np.inf) if family is FAMILIES.pareto else dist.support
        typed = pylife.Family.from_formula(
            "formula", cdf=family.formula, params=family.bounds, support=support
        )
        large = pylife.Sample(dist.rvs(LARGE, seed=1))
        censored = pylife.schemes.type2(SMALL, FAILURES).draw(dist, seed=1)
        loglik = _times(
            *[functools.partial(each(**dist.params).loglik, large) for each in (typed, family)]
        )
        fit = _times(*[functools.partial(_maximum, censored, each) for each in (typed, family)])
        ratios = loglik[0] / loglik[1], fit[0] / fit[1]
        yield {
            "family": family.name,
            "log-likelihood, n = 1e6": duration(loglik[0]),
            "ratio": f"{ratios[0]:.2f}",
            "fit, n = 1,000": duration(fit[0]),
            "its ratio": f"{ratios[1]:.2f}",
            "result": "met" if max(ratios) <= TARGET else "MISSED",
        }


def _maximum(sample: pylife.Sample, family: pylife.Family) -> float:
    return pylife.fit(sample, family, workers=1).loglik


def _times(typed: Callable[[], float], builtin: Callable[[], float]) -> tuple[float, float]:
    """The best time of the formula and of its twin, once they have given one answer."""
    np.testing.assert_allclose(typed(), builtin(), 1e-9)
    turns = max(int(SECONDS / (timed(typed)[0] + timed(builtin)[0])), FEWEST_TURNS)
    sides = {"typed": functools.partial(timed, typed), "builtin": functools.partial(timed, builtin)}
    times = best_times(sides, turns)
    return times["typed"][0], times["builtin"][0]
