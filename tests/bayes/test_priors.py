"""Priors: their text form, their checks, and that a chain without data reproduces each."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pylife
from pylife import priors
from pylife._bayes.diagnostics import mcse

EXAMPLES = [
    priors.gamma(8, 10),
    priors.beta(0.1, 1 / 3),
    priors.uniform(-1e-9, 1e22),
    priors.normal(-1, 2),
    priors.lognormal(0, 1.5),
]
NO_DATA = pylife.Sample([1e-100], [0])


@pytest.mark.parametrize("prior", EXAMPLES, ids=str)
def test_a_prior_survives_printing_and_pickling(prior):
    assert len({prior, priors.parse(str(prior)), pickle.loads(pickle.dumps(prior))}) == 1
    with pytest.raises(AttributeError):
        prior.name = "other"


@pytest.mark.parametrize(
    "text", ["gamma(8,10)", " Gamma( 8., rate = 1e1 )", "gamma(rate=10,shape=8)"]
)
def test_text_forms(text):
    assert str(priors.parse(text)) == "gamma(shape=8, rate=10)"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gama(1, 2)", "Did you mean 'gamma'"),
        ("gamma", "such as"),
        ("gamma(1)", "shape and rate"),
        ("gamma(1, 2, 3)", "shape and rate"),
        ("gamma(1, scale=2)", "shape and rate"),
        ("gamma(1, shape=2)", "shape and rate"),
        ("gamma(1 + 1, 2)", "shape and rate"),
        ("gamma(0, 0)", "proper gamma prior's shape must be positive"),
        ("uniform(0, inf)", "upper must be finite"),
        ("uniform(2, 1)", "lower below upper"),
        ("normal(0, -1)", "sd must be positive"),
    ],
)
def test_bad_priors_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        priors.parse(text)


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ({"lamb": "gamma(1, 1)"}, "Did you mean 'lam'"),
        ({"theta": priors.uniform(1, 2)}, "no probability on 0 <= theta <= 1"),
        ({"theta": (1, 2)}, "prior for theta"),
        ([priors.gamma(1, 1)], "must map parameter names"),
    ],
)
def test_priors_that_do_not_suit_the_family_are_refused(prior, message):
    with pytest.raises(ValueError, match=message):
        pylife.posterior([1.0, 2.0], "ngl", prior)


@pytest.mark.parametrize(
    ("name", "prior", "law"),
    [
        ("lam", "gamma(0.5, 3)", stats.gamma(0.5, scale=1 / 3)),
        ("lam", "lognormal(1, 0.5)", stats.lognorm(0.5, scale=math.e)),
        ("lam", "normal(1, 2)", stats.truncnorm(-0.5, np.inf, 1, 2)),
        ("lam", "uniform(-2, 5)", stats.uniform(0, 5)),
        ("lam", "beta(2, 5)", stats.beta(2, 5)),
        ("theta", "beta(0.1, 0.05)", stats.beta(0.1, 0.05)),
        ("theta", "gamma(1, 2)", stats.truncexpon(2, scale=0.5)),
    ],
)
def test_without_data_the_posterior_is_the_truncated_prior(name, prior, law):
    fixed = {"theta" if name == "lam" else "lam": 0.5}
    post = pylife.posterior(NO_DATA, "ngl", {name: prior}, 20_000, fixed=fixed, seed=1)
    for power in (1, 2):
        terms = post.draws[name] ** power
        assert abs(terms.mean() - law.moment(power)) < 4 * mcse(terms)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gompertz", "power_weibull"])
@pytest.mark.parametrize("factor", [1e-9, 3.15e7])
def test_the_default_does_not_depend_on_the_unit_of_time(family, factor):
    if family == "power_weibull":
        ranges = {"t": (0, math.inf), "b": (0, math.inf)}
        family = pylife.Family.from_formula(family, cumhazard="t*x^b", params=ranges)
    time = pylife.dataset("carbon_fibre").time[::9]
    one, other = (pylife.posterior(time * k, family, draws=5000, seed=1) for k in (1, factor))
    assert_allclose(one.derived("sf", 1).mean(), other.derived("sf", factor).mean(), rtol=1e-5)


def test_the_default_is_printed_in_full_and_fills_a_partial_mapping():
    text = str(pylife.posterior([1, 2, 3, 6.0], "thlgpl", {"beta": "normal(1, 0.1)"}, seed=1))
    assert "theta * T^beta ~ lognormal(mu=0, sigma=5), the default" in text
    assert "beta ~ normal(mean=1, sd=0.1), truncated to beta > 0" in text
    assert "T = 3 is" in text


def test_the_default_on_half_lines_that_do_not_start_at_zero():
    ranges = {"a": (2, math.inf), "b": (-math.inf, 0)}
    family = pylife.Family.from_formula("odd", cumhazard="-b*log1p(x)*a", params=ranges)
    with pytest.warns(pylife.PylifeWarning, match="no failures"):
        post = pylife.posterior(NO_DATA, family, seed=1)
    for distance in (post.draws["a"] - 2, -post.draws["b"]):
        assert np.log(distance).std() == pytest.approx(3, rel=0.05)
    assert "(a - 2) ~ lognormal" in str(post)


@pytest.mark.parametrize(
    ("family", "truth"),
    [("gompertz", {"shape": 0.13, "rate": 1e-6}), ("weibull", {"shape": 50, "scale": 1e4})],
)
def test_the_default_yields_to_tight_data(family, truth):
    time = pylife.family(family)(**truth).rvs(200, seed=1)
    post, fit = pylife.posterior(time, family, seed=1), pylife.fit(time, family)
    assert not post.warnings
    for name, draws in post.draws.items():
        assert abs(np.median(draws) - fit.params[name]) < 0.3 * fit.se[name]


def test_a_posterior_far_out_in_the_default_is_flagged():
    time = pylife.families.lognormal(0, 1e-5).rvs(50, seed=1)
    with pytest.warns(pylife.PylifeWarning, match="sigma lies 3.. standard deviations out"):
        pylife.posterior(time, "lognormal", seed=1)


def test_a_very_wide_uniform_prior_still_finds_the_data():
    sample = pylife.dataset("carbon_fibre")
    post, fit = (
        pylife.posterior(sample, "weibull", "uniform(0, 1e9)", seed=1),
        pylife.fit(sample, "weibull"),
    )
    assert post.estimate() == pytest.approx(fit.params, rel=0.01)
