"""Where the likelihood is infinite at a spike, the estimate is the regular maximum."""

from math import inf

import numpy as np
import pytest
from scipy import optimize, stats

import pylife
from pylife._core.optimisation.spikes import has_spike

LOGNORMALS = pylife.Family.from_formula(
    "lognormals",
    cdf="w*erfc((m1 - log(x))/s1/sqrt(2))/2 + (1 - w)*erfc((m2 - log(x))/s2/sqrt(2))/2",
    params={"w": (0, 1), "m1": (-inf, inf), "s1": (0, inf), "m2": (-inf, inf), "s2": (0, inf)},
)
TRUTH = {"w": 0.3, "m1": 0.0, "s1": 0.3, "m2": 1.5, "s2": 0.4}


def maximum_near_the_truth(times):
    """By SciPy alone."""

    def loss(p):
        parts = stats.norm.pdf(np.log(times)[:, None], p[[1, 3]], abs(p[[2, 4]]))
        return -np.log(parts @ [p[0], 1 - p[0]] / times).sum()

    bounds = [(0.01, 0.99), *[(None, None)] * 4]
    return -optimize.minimize(loss, list(TRUTH.values()), bounds=bounds, tol=1e-13).fun


def test_the_regular_maximum_is_returned_and_ranked(typed, classic_data):
    ranking = pylife.compare(classic_data["aarset"], ["weibull", typed("odd_weibull"), "gamma"])
    fit = ranking.best
    assert (fit.family.name, fit.status) == ("odd_weibull", "converged")
    assert fit.loglik == pytest.approx(-211.369536, abs=1e-6)
    assert "spike" in fit.message and np.isfinite(list(fit.se.values())).all()


@pytest.mark.parametrize(("n", "seed"), [(40, 0), (40, 1), (40, 2), (100, 3), (100, 4), (5000, 3)])
def test_a_mixture_on_rounded_times(n, seed):
    times = LOGNORMALS(**TRUTH).ppf(np.random.default_rng(seed).random(n)).round(2)
    fit = pylife.fit(times, LOGNORMALS)
    assert fit.status == "converged"
    assert fit.loglik == pytest.approx(maximum_near_the_truth(times), abs=1e-5)


def test_a_large_sample_mentions_its_spike():
    times = LOGNORMALS(**TRUTH).ppf(np.random.default_rng(3).random(5000)).round(2)
    assert "spike" in pylife.fit(times, LOGNORMALS).message


def test_a_threshold_that_meets_the_first_failure(typed, classic_data):
    regular = pylife.fit(classic_data["flood"], typed("weibull_3p"))
    shape, threshold, scale = stats.weibull_min.fit(classic_data["flood"], 1.3, loc=0.25, scale=0.2)
    assert regular.status == "converged" and "spike" in regular.message
    assert list(regular.params.values()) == pytest.approx([threshold, scale, shape], rel=1e-3)

    ranking = pylife.compare(classic_data["repairtimes"], [typed("weibull_3p"), "exponential"])
    pole = ranking.fits["weibull_3p"]
    assert pole.status == "unbounded" and "no regular maximum" in pole.message
    assert "->" not in pole.message
    assert ranking.best.family.name == "exponential"


@pytest.mark.parametrize(("origin", "scale"), [(10, 5), (1000, 3)])
@pytest.mark.parametrize("seed", range(3))
def test_the_others_are_fitted_when_a_threshold_is_stopped(origin, scale, seed, typed):
    times = origin + np.random.default_rng(seed).exponential(scale, 30)
    fit = pylife.fit(times, typed("weibull_3p"), fixed={"k": 1})
    assert fit.status == "boundary" and "the first failure" in fit.message
    assert [fit.params["mu"], fit.params["s"]] == pytest.approx(stats.expon.fit(times), rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_threshold_that_a_subsample_puts_too_high(seed, typed):
    fit = pylife.fit(50 + 100 * np.random.default_rng(seed).weibull(1.5, 6000), typed("weibull_3p"))
    assert fit.status == "converged"
    assert list(fit.params.values()) == pytest.approx([50, 100, 1.5], rel=0.05)


def test_rounding_noise_is_no_spike():
    formula = "(1 + t*x*(t*x + 2)/(t**2 + 2))*exp(-t*x)"
    akash = pylife.Family.from_formula("akash", sf=formula, params={"t": (0, inf)})
    model = pylife.generators.marshall_olkin(akash)._model
    assert not has_spike(model, [4.1e-9, 4.4e-24], np.linspace(3, 20, 60))


def test_a_limit_that_is_no_spike_is_not_called_one(classic_data):
    ranking = pylife.compare(classic_data["aarset"], ["weibull", "exp_weibull"])
    assert (ranking.best.family.name, ranking.best.status) == ("exp_weibull", "unbounded")
    assert "spike" not in ranking.best.message
