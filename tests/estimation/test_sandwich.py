"""The covariance of the distance estimators, against quadrature and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

import pylife
from pylife._data.rows import Rows
from pylife._estimation.problem import DISTANCES, Problem
from pylife._estimation.sandwich import standard_errors

CARBON = pylife.dataset("carbon_fibre")
WEIGHTS = {"cvm": lambda u: 1, "ad": lambda u: 1 / (u * (1 - u)), "ad_left": lambda u: 1 / u}


@pytest.mark.parametrize("method", WEIGHTS)
def test_exponential_by_quadrature(method):
    def slope(u):
        return -(1 - u) * np.log1p(-u)

    weight = WEIGHTS[method]
    bread = integrate.quad(lambda u: weight(u) * slope(u) ** 2, 0, 1)[0]
    half = integrate.dblquad(
        lambda u, v: weight(u) * slope(u) * u * (1 - v) * weight(v) * slope(v), 0, 1, 0, lambda v: v
    )[0]
    fit = pylife.fit(CARBON, "exponential", method)
    expected = fit.params["rate"] * np.sqrt(2 * half / fit.n) / bread
    assert fit.se["rate"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("method", DISTANCES)
def test_equal_to_the_spread_of_estimates(method):
    times = pylife.families.weibull(shape=1.5, scale=2).rvs((1500, 100), seed=1)
    problem = Problem.checked("weibull", method, start={"shape": 1.5, "scale": 2})
    found = problem.solve_many(Rows(times, times))
    se, cov = standard_errors(problem, Rows(times, times), found)
    assert_allclose(se.mean(axis=0), found.values.std(axis=0), rtol=0.06)  # 3.3 standard errors
    correlation = np.mean(cov[:, 0, 1] / se.prod(axis=1))
    assert correlation == pytest.approx(np.corrcoef(found.values.T)[0, 1], abs=0.08)
    assert_allclose(pylife.fit(times[7], "weibull", method).cov, cov[7], rtol=1e-5)


def test_fixed_edge_ridge_and_limit():
    def se(family, **options):
        return list(pylife.fit(CARBON, family, "ad", **options).se.values())

    rate = pylife.fit(CARBON, "exponential", "ad")
    assert_allclose(se("gamma", fixed={"shape": 1}), [0, rate.se["rate"]], rtol=1e-6)
    assert_allclose(se("ngl"), [se("gamma", fixed={"shape": 2})[1], np.nan], rtol=1e-6)
    assert np.isnan(se("gen_inverse_weibull")).all()
    assert np.isnan(se("lomax")).all()


def test_weights_and_time_unit():
    weights = np.arange(len(CARBON)) % 3 + 1
    weighted = pylife.fit(pylife.Sample(CARBON.time * 1e100, weights=weights), "weibull", "wls")
    repeated = pylife.fit(np.repeat(CARBON.time, weights), "weibull", "wls")
    assert_allclose(np.divide([*weighted.se.values()], [1, 1e100]), [*repeated.se.values()], 1e-6)
