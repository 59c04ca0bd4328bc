"""Families as SciPy's random variables."""

import ast
import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pylife

SCIPY_NAMES = {"pdf": "pdf", "logcdf": "logcdf", "ccdf": "sf", "icdf": "ppf", "iccdf": "isf"}


@pytest.mark.parametrize("name", ["weibull", "ngl", "beta(gompertz)"])
def test_scipy_gets_the_same_distribution(name):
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


def keywords_in_scipy():
    """The arguments of each function of SciPy's random variables that also takes parameters."""
    tree = ast.parse(inspect.getsource(inspect.getmodule(stats.make_distribution)))
    signatures = [node for node in ast.walk(tree) if isinstance(node, ast.arguments) and node.kwarg]
    return {argument.arg for each in signatures for argument in each.args + each.kwonlyargs}


def test_any_parameter_name_survives_every_transformation():
    names = sorted(keywords_in_scipy() - {"x"} | {"mean", "shape", "scale_", "_dist", "_shape"})
    assert {"scale", "lb", "r"} < set(names)
    for start in range(0, len(names), 8):
        some = names[start : start + 8]
        family = pylife.Family.from_formula(
            "own", sf=f"exp(-x/({'+'.join(some)}))", params=dict.fromkeys(some, (0, np.inf))
        )
        variable = family(*[3 / len(some)] * len(some)).to_scipy()
        for built, mean, median in [
            (variable, 3, 3 * np.log(2)),
            (5 - 2 * variable, -1, 5 - 6 * np.log(2)),
            (stats.truncate(variable, lb=2) + 5, 10, 7 + 3 * np.log(2)),
            (stats.order_statistic(variable, r=1, n=3), 1, np.log(2)),
            (variable**2, 18, (3 * np.log(2)) ** 2),
        ]:
            assert_allclose([built.mean(), built.icdf(0.5)], [mean, median], 1e-8)
            assert built.sample(2, rng=1).shape == (2,)
        assert_allclose(variable.icdf(0.5, method="inversion"), 3 * np.log(2))
        assert_allclose(variable.moment(2, "central", method="quadrature"), 9)


def test_every_family_can_be_shifted(any_family, monkeypatch):
    # Or SciPy parses its own source again for each family, in search of a docstring for the class.
    monkeypatch.setattr(inspect, "getcomments", lambda _: None)
    dist = any_family(*[0.8] * len(any_family.parameters))
    assert_allclose((dist.to_scipy() + 5).cdf(5.5), dist.cdf(0.5))


def test_a_renamed_parameter_answers_to_its_own_name():
    variable = pylife.families.weibull(shape=1, scale=3).to_scipy()
    assert (variable.shape, variable.scale) == (1, 3)
    assert_allclose((type(variable)(shape=1, scale=4) + 5).mean(), 9)
    both = {"scale": (0, np.inf), "scale_": (0, np.inf)}
    variable = pylife.Family.from_formula("own", sf="exp(-x*scale_/scale)", params=both)(6, 2)
    variable = variable.to_scipy()
    assert_allclose([variable.scale, variable.scale_, (variable + 5).mean()], [6, 2, 8])
