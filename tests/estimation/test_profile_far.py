"""Profile limits that are far away, open, or out of reach."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import pylife
from pylife._core.optimisation.estimates import Estimates
from pylife._estimation import deviance

TIMES, FAILED, COUNTS = np.array([5, 83, 1067, 2656, 5200.0]), [1, 1, 1, 1, 0], [1, 1, 1, 1, 20000]
FLEET = pylife.Sample(TIMES, FAILED, COUNTS)
SCALE_LIMITS = np.array([9.54637529e8, 4.3905234e43])  # from R
POSITIVE = (0, np.inf)


def profile(fit, name, level=0.95):
    return fit.interval(level, "profile").loc[name]


def weibull_by_rate():
    params = {"shape": POSITIVE, "rate": POSITIVE}
    return pylife.Family.from_formula("by_rate", cumhazard="(rate*x)**shape", params=params)


def level_at(log_scale):
    """The level at which the fleet's Weibull scale has this limit, worked in logarithms."""

    def loss(log_shape, log_scale):
        logs = np.exp(log_shape) * (np.log(TIMES) - log_scale)
        return np.exp(special.logsumexp(logs, b=COUNTS)) - (log_shape + logs) @ FAILED

    def least(log_scale):
        return optimize.minimize_scalar(loss, (-5, -1), args=(log_scale,)).fun

    return stats.chi2.cdf(2 * (least(log_scale) - optimize.minimize_scalar(least, (30, 40)).fun), 1)


@pytest.mark.parametrize("unit", [1, 1e-100, 1e100])
def test_a_far_upper_limit(unit):
    row = profile(pylife.fit(pylife.Sample(TIMES * unit, FAILED, COUNTS), "weibull"), "scale")
    assert_allclose([row.lower, row.upper], SCALE_LIMITS * unit, rtol=1e-6)
    assert not row.note


def test_a_far_lower_limit():
    row = profile(pylife.fit(FLEET, weibull_by_rate()), "rate")
    assert_allclose([row.upper, row.lower], 1 / SCALE_LIMITS, rtol=1e-6)


def test_a_limit_near_the_end_of_floating_point():
    row = profile(pylife.fit(FLEET, "weibull"), "scale", level_at(np.log(1e290)))
    assert row.upper == pytest.approx(1e290, rel=1e-4)


@pytest.mark.filterwarnings("ignore:The lower profile limit of shape")
def test_a_limit_beyond_floating_point_is_not_called_open():
    with pytest.warns(pylife.PylifeWarning, match="upper profile limit of scale"):
        row = profile(pylife.fit(FLEET, "weibull"), "scale", level_at(1500))
    assert (row.upper, row.note) == (np.inf, "upper beyond scale = 1e+307")


def test_a_limit_after_a_long_plateau():
    family = pylife.Family.from_formula("late", cumhazard="(1 + 1e-40*a)*x", params={"a": POSITIVE})
    row = profile(pylife.fit([1, 2, 3], family), "a")
    rate = optimize.brentq(lambda r: 12 * (r - 1) - 6 * np.log(r) - stats.chi2.ppf(0.95, 1), 1, 9)
    assert row.upper == pytest.approx(1e40 * (rate - 1), rel=1e-6)
    assert row.note == "lower open"


def test_another_parameter_overflowing_makes_no_limit():
    """Only beta * alpha**theta counts, so beta may be anything, though alpha soon passes 1e308."""
    assert profile(pylife.fit(FLEET, "gen_inverse_weibull"), "beta").note.startswith("lower open")


def test_an_edge_that_is_outside_the_set_leaves_it_open():
    """Only alpha / beta counts, but alpha = 0 is another model."""
    row = profile(pylife.fit(pylife.dataset("psychiatric"), "atpld"), "alpha")
    assert (row.lower, row.note) == (0, "lower open; upper open")


def test_a_search_that_fails_leaves_the_limit_unknown(monkeypatch):
    fit, solve = pylife.fit(FLEET, "weibull"), deviance.solve

    def failing(problem, sample):
        return Estimates(1, 2) if problem.fixed.get("scale", 0) > 1e30 else solve(problem, sample)

    monkeypatch.setattr(deviance, "solve", failing)
    with pytest.warns(pylife.PylifeWarning, match="upper profile limit of scale is unknown"):
        row = profile(fit, "scale")
    assert_allclose([row.lower, row.upper], [SCALE_LIMITS[0], np.nan], rtol=1e-6)
    assert row.note == "upper unknown, at or beyond scale = 1e+30"
    with pytest.warns(pylife.PylifeWarning, match="1 value of scale"):
        assert fit.profile("scale", [1e20, 1e40])["loglik"].isna().tolist() == [False, True]


def test_a_threshold_ends_at_the_first_failure():
    """With shape 1.05 held, the deviance is still under the cut-off a rounding error before it."""
    family = pylife.Family.from_formula(
        "shifted", cumhazard="(x - mu)**1.05", params={"mu": POSITIVE}
    )
    row = profile(pylife.fit([2, 2.5, 3, 4], family), "mu", 0.99)
    assert row.upper == pytest.approx(2, rel=1e-6)
    assert "upper at edge" in row.note


def test_the_curve_takes_in_a_far_limit():
    curve = pylife.fit(FLEET, "weibull").profile("scale")
    assert_allclose(curve["deviance"].iloc[[0, -1]], stats.chi2.ppf(0.995, 1), rtol=1e-5)
