"""Typed formulas against their built-in twins: each family's printed CDF, pasted back in."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

import pylife
from benchmarks.harness import Side, best_times, duration, python
from benchmarks.likelihoods import CALLS, FAMILIES, SIZE

TARGET = 1.5
OTHERS = [
    FAMILIES.lognormal(0.3, 0.8),
    FAMILIES.gamma(2.5, 2),
    FAMILIES.loglogistic(3, 2),
    FAMILIES.birnbaum_saunders(0.6, 2),
    FAMILIES.kumaraswamy(2, 3),
    pylife.family("threshold(weibull)")(2.5, 2, 5),
]


def twins() -> Iterator[dict[str, Any]]:
    """The formula's time over the built-in's, for a log-likelihood and for a censored fit."""
    for dist in [*CALLS, *OTHERS]:
        family = dist.family
        support = ("threshold", np.inf) if "threshold" in family.parameters else dist.support
        typed = pylife.Family.from_formula(
            "formula", cdf=family.formula, params=family.bounds, support=support
        )
        large = pylife.Sample(dist.rvs(SIZE, seed=1))
        censored = pylife.schemes.type2(2000, 1400).draw(dist, seed=1)
        loglik = _times(
            [python(functools.partial(f(**dist.params).loglik, large)) for f in (typed, family)]
        )
        fit = _times(
            [python(functools.partial(_fit, censored, f, dist.params)) for f in (typed, family)]
        )
        ratios = loglik[0] / loglik[1], fit[0] / fit[1]
        yield {
            "family": family.name,
            "log-likelihood": duration(loglik[0]),
            "ratio": f"{ratios[0]:.2f}",
            "fit": duration(fit[0]),
            "its ratio": f"{ratios[1]:.2f}",
            "result": "met" if max(ratios) <= TARGET else "MISSED",
        }


def _fit(sample: pylife.Sample, family: pylife.Family, start: Any) -> float:
    return pylife.fit(sample, family, start=start, workers=1).loglik


def _times(sides: list[Side]) -> list[float]:
    """The best time of the formula and of its twin, once they have given one answer."""
    (typed, answer), (builtin, expected) = best_times(
        dict(zip("ab", sides, strict=True)), 3
    ).values()
    np.testing.assert_allclose(answer, expected, 1e-9)
    return [typed, builtin]
