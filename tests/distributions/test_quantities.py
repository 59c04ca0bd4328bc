"""The quantities behind predictions, and their gradients."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pylife
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.quantities import QUANTITIES, quantity, quantity_gradient

WEIBULL = pylife.family("weibull")._model


def point_for(name):
    return None if name in ("mean", "median", "cure_fraction") else np.array([0.2, 0.7])


def test_values_match_scipy():
    law, at = stats.weibull_min(1.7, scale=2), point_for("sf")
    expected = {name: getattr(law, name)(at) for name in ("sf", "cdf", "pdf", "ppf", "isf")}
    expected |= {
        "hazard": law.pdf(at) / law.sf(at),
        "cumhazard": -law.logsf(at),
        "cure_fraction": 0,
        "mean": law.mean(),
        "median": law.median(),
        "mean_residual_life": [law.expect(lb=t, conditional=True) - t for t in at],
    }
    for name in QUANTITIES:
        assert_allclose(quantity(WEIBULL, name, point_for(name), [1.7, 2]), expected[name], 1e-8)


@pytest.mark.parametrize("family", ["weibull", "ngl", "sgle", "ntpgld", "tlgnh", "gld", "lomax"])
def test_gradients_match_differences(family):
    model = FAMILIES[family]._model
    values = np.array([0.6 if p.upper == 1 else 1.7 for p in model.parameters])
    steps = 1e-5 * np.eye(len(values))
    for name in QUANTITIES:
        at = point_for(name)
        found = quantity_gradient(model, name, at, list(values))
        assert_allclose(found[0], quantity(model, name, at, list(values)), 1e-12)
        for slope, step in zip(found[1:], steps, strict=True):
            up, down = (quantity(model, name, at, list(values + s)) for s in (step, -step))
            assert_allclose(slope, (up - down) / 2e-5, rtol=1e-6, atol=1e-8)


def test_draws_broadcast_against_points():
    model = pylife.family("exponentiated(exponential)")._model
    rate = np.linspace(0.5, 3, 600).reshape(2, 300)
    assert_allclose(quantity(model, "mean", None, [rate, 2.0]), 1.5 / rate, 1e-11)
    at = np.array([0.0, 4.0])[:, None, None]
    found = quantity_gradient(model, "mean_residual_life", at, [rate[:, :3], 1.0])
    assert found.shape == (3, 2, 2, 3)
    assert_allclose(found[1], np.broadcast_to(-1 / rate[:, :3] ** 2, (2, 2, 3)), 1e-10)


def test_ends_of_the_ranges():
    assert_allclose(quantity_gradient(WEIBULL, "sf", 0, [2, 3]), [1, 0, 0])
    assert_allclose(quantity_gradient(WEIBULL, "ppf", 0, [2, 3]), [0, 0, 0])
    assert_allclose(quantity_gradient(FAMILIES["exponential"]._model, "hazard", 0, [2]), [2, 1])
    lomax = FAMILIES["lomax"]._model
    assert_allclose(quantity_gradient(lomax, "mean", None, [1, 3]), [np.inf, np.nan, np.nan])
    assert np.isnan(quantity(WEIBULL, "mean", None, [np.array([1, np.nan]), 3])[1])


@pytest.mark.parametrize(
    ("name", "at", "message"),
    [
        ("sf", None, "needs `at`"),
        ("mean", 1, "leave out"),
        ("ppf", 1.5, "probability"),
        ("sf", [1, -1], "at least 0"),
        ("hazard", np.nan, "finite"),
        ("sf", "1", "real numbers"),
        ("hazzard", 1, "Did you mean 'hazard'"),
    ],
)
def test_bad_requests(name, at, message):
    for function in (quantity, quantity_gradient):
        with pytest.raises(ValueError, match=message):
            function(WEIBULL, name, at, [2.0, 3.0])
