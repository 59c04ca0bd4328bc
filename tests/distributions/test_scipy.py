"""Families as SciPy's random variables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pylife

SCIPY_NAMES = {"pdf": "pdf", "logcdf": "logcdf", "ccdf": "sf", "icdf": "ppf", "iccdf": "isf"}


@pytest.mark.parametrize("name", ["weibull", "ngl", "beta(gompertz)"])
def test_scipy_gets_the_same_law(name):
    family = pylife.family(name)
    dist = family(*[0.8] * len(family.parameters))
    at = np.array([0, 1e-30, 0.3, 0.9])
    for variable in (dist.to_scipy(), stats.make_distribution(dist.scipy_adapter())(**dist.params)):
        for theirs, ours in SCIPY_NAMES.items():
            assert_allclose(getattr(variable, theirs)(at), getattr(dist, ours)(at), 1e-12)
        for both in ("mean", "median", "mode", "skewness", "kurtosis", "entropy"):
            assert_allclose(getattr(variable, both)(), getattr(dist, both)(), 1e-12)
        assert_allclose(variable.ilogccdf(-50.0), dist.isf(np.exp(-50)))
        assert stats.kstest(variable.sample(500, rng=1), dist.cdf).pvalue > 0.01


def test_scipy_builds_on_it():
    variable = pylife.family("exponential")([1, 4]).to_scipy()
    assert_allclose((2 * variable + 1).mean(), [3, 1.5])
    assert_allclose(stats.truncate(variable, lb=2).mean(), [3, 2.25])
    assert variable.sample(3, rng=1).shape == (3, 2)
    assert "exponential" in repr(variable)
    assert np.isnan(type(variable)(rate=-1).mean())


def test_a_missing_moment_stays_missing():
    variable = pylife.family("lomax")(2, 1).to_scipy()
    assert variable.variance() == np.inf
    assert not np.isfinite(variable.skewness())


@pytest.mark.parametrize("name", ["p", "mean", "order", "tol", "shape"])
def test_parameter_names_that_scipy_uses(name):
    family = pylife.Family.from_formula("own", sf=f"exp(-x/{name})", params={name: (0, np.inf)})
    variable = family(3).to_scipy()
    assert_allclose([variable.mean(), variable.icdf(0.5)], [3, 3 * np.log(2)])
    assert variable.sample(2, rng=1).shape == (2,)
