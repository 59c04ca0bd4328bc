"""Royston-Parmar splines, against reference fits and a likelihood written with SciPy's splines."""

import json
import pickle
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate, optimize, special, stats

import pylife
from validation.exact import naive_cdf

REFERENCE = Path(__file__).parents[1] / "reference"
GBSG = pylife.dataset("gbsg")
SHARES = (np.arange(200) + 0.5) / 200
GAPPED = np.r_[np.linspace(1, 1.5, 30), np.linspace(20, 30, 30)]


def scipy_maximum(sample, family, scale):
    """The greatest log-likelihood, over the spline's values at its knots."""
    knots = np.log(pylife.spline_knots(family))
    basis = interpolate.CubicSpline(knots, np.eye(knots.size), bc_type="natural")

    def terms(times):
        within = np.clip(np.log(times), knots[0], knots[-1])
        slopes = basis(within, 1)
        return basis(within) + slopes * (np.log(times) - within)[:, None], slopes / times[:, None]

    (values, slopes), entries = terms(sample.time), terms(sample.entry[sample.entry > 0])[0]
    cumhazard, log_growth = (
        (np.exp, np.positive) if scale == "hazard" else (special.softplus, special.log_expit)
    )

    def loss(steps):
        heights = np.cumsum(np.r_[steps[0], np.exp(steps[1:])])
        s, rise = values @ heights, np.maximum(slopes @ heights, 1e-300)
        log_hazards = (log_growth(s) + np.log(rise))[sample.event]
        return cumhazard(s).sum() - cumhazard(entries @ heights).sum() - log_hazards.sum()

    start = np.r_[-4, np.log(5 * np.diff(knots) / np.ptp(knots))]
    return -optimize.minimize(loss, start, jac="3-point").fun


@pytest.mark.parametrize("case", json.loads((REFERENCE / "splines.json").read_text()))
def test_reference_fits(case):
    fit = pylife.fit(GBSG, pylife.spline(GBSG, len(case["params"]) - 2))
    assert fit.status == "converged"
    assert_allclose(np.log(pylife.spline_knots(fit.family)), case["log_knots"], 1e-14)
    assert fit.loglik == pytest.approx(case["loglik"], rel=0, abs=1e-8)
    assert_allclose([*fit.params.values(), *fit.se.values()], case["params"] + case["se"], 1e-5)
    tables = fit.predict("sf", [2, 5]), fit.predict("median")
    found = np.vstack([table[["estimate", "lower", "upper"]] for table in tables])
    assert_allclose(found, [*case["sf"].values(), case["median"]], 1e-6)


@pytest.mark.parametrize(("scale", "name"), [("hazard", "weibull"), ("odds", "loglogistic")])
def test_without_inner_knots_it_is_a_named_family(scale, name):
    fit, named = pylife.fit(GBSG, pylife.spline(GBSG, 0, scale)), pylife.fit(GBSG, name)
    assert (fit.loglik, fit.params["gamma1"]) == pytest.approx(
        (named.loglik, named.params["shape"])
    )


def late_entries():
    """Old ages, which span little log time, each seen only from some years before."""
    ages = stats.weibull_min(9, scale=85).ppf(SHARES)
    return pylife.Sample(
        ages, np.arange(200) % 3 > 0, entry=ages * np.resize([0, 0.8, 0.9, 0.7], 200)
    )


@pytest.mark.parametrize(
    ("sample", "knots", "scale"),
    [
        (GBSG, 3, "odds"),
        (pylife.Sample(GBSG.time * 1e15, GBSG.event), 10, "hazard"),
        (pylife.Sample(stats.lognorm(1e-4, scale=1e-9).ppf(SHARES)), 4, "odds"),
        (late_entries(), 3, "hazard"),
    ],
    ids=["odds", "ten knots in a tiny unit", "narrow", "truncated"],
)
def test_a_default_fit_reaches_scipys_maximum(sample, knots, scale):
    fit = pylife.fit(sample, pylife.spline(sample, knots, scale))
    assert fit.status == "converged"
    assert fit.loglik == pytest.approx(scipy_maximum(sample, fit.family, scale), rel=0, abs=1e-6)


@pytest.mark.parametrize("scale", ["hazard", "odds"])
def test_functions_follow_the_printed_formula(scale):
    dist = pylife.spline(GBSG, 2, scale)(-1.7, 3.5, 0.58, -0.35)
    p = np.array([1e-30, 0.01, 0.2, 0.5])
    cdf, x = naive_cdf(dist.family, dist.params), np.r_[dist.ppf(p), dist.isf(p)]
    with mp.workdps(80):
        exact = np.array([(cdf(t), 1 - cdf(t), mp.diff(cdf, t)) for t in x], dtype=float).T
    assert_allclose([dist.cdf(x), dist.sf(x), dist.pdf(x)], exact, 1e-11)
    assert_allclose(exact[:2].min(axis=0), [*p, *p], 1e-10)


def test_exactly_the_coefficients_that_rise_everywhere_are_taken():
    family, rng, seen = pylife.spline(GBSG, 2), np.random.default_rng(1), set()
    first, *inner, last = np.log(pylife.spline_knots(family))
    u = np.linspace(first, last, 20_001)[:, None]
    shares = (last - np.array(inner)) / (last - first)
    slopes = 3 * (np.maximum(u - inner, 0) ** 2 - shares * (u - first) ** 2)
    for bends in rng.normal(size=(40, 2)):
        steepest_fall = np.argmin(slopes @ bends)
        seen.add(steepest_fall if steepest_fall in (0, 20_000) else "between")
        least = -slopes[steepest_fall] @ bends
        assert family(0, least + 1e-6, *bends).hazard(np.exp(u)).min() > 0
        with pytest.raises(ValueError, match="hazard is negative"):
            family(0, [least + 1, least - 1e-6], *bends)
    assert seen == {0, "between", 20_000}


def test_a_hazard_that_would_be_negative_between_the_data_is_no_estimate():
    family = pylife.spline(GAPPED, 2)
    for fit in (pylife.fit(GAPPED, family), pylife.fit(GAPPED, pylife.generators.cure(family))):
        assert fit.status == "unbounded"
        assert "use fewer knots" in fit.message
        assert fit.distribution.hazard(np.geomspace(0.1, 100, 1000)).min() >= 0


def test_profiles_bootstraps_and_posteriors_agree_with_wald_in_a_badly_scaled_basis():
    sample = pylife.Sample(1e6 * GBSG.time**0.01, GBSG.event)
    fit = pylife.fit(sample, pylife.spline(sample, 3))
    wald, se = fit.interval()[["lower", "upper"]], np.array(list(fit.se.values()))
    assert np.max(abs(fit.interval(method="profile")[["lower", "upper"]] - wald).T / se) < 0.25
    assert_allclose(list(fit.bootstrap(100, seed=1).se.values()), se, 0.25)
    draws = pylife.posterior(sample, fit.family, seed=1).draws
    assert_allclose([each.std() for each in draws.values()], se, 0.15)
    assert np.max([abs(draws[name].mean() - fit.params[name]) for name in draws] / se) < 0.3


def test_fixed_coefficients_and_given_priors():
    family = pylife.spline(GBSG, 2)
    straight = pylife.fit(GBSG, family, fixed={"gamma2": 0, "gamma3": 0})
    assert straight.loglik == pytest.approx(pylife.fit(GBSG, "weibull").loglik)
    assert pylife.fit(GBSG, family, fixed={"gamma2": 5}).status == "converged"
    prior = {"gamma1": pylife.priors.uniform(2, 3), "gamma3": pylife.priors.normal(0.1, 0.001)}
    draws = pylife.posterior(GBSG, family, prior, seed=1).draws
    assert 2 < draws["gamma1"].min() < draws["gamma1"].max() < 3
    assert (draws["gamma3"].mean(), draws["gamma3"].std()) == pytest.approx((0.1, 0.001), rel=0.1)


def test_where_knots_go():
    def knots(sample, given):
        return pylife.spline_knots(pylife.spline(sample, given))

    times, counts = np.array([1.0, 2, 3, 5, 8, 13]), np.array([1, 3, 2, 1, 2, 1])
    expected = np.exp(np.quantile(np.log(np.repeat(times, counts)), np.linspace(0, 1, 5)))
    for weights in (counts, counts / 7):
        assert_allclose(knots(pylife.Sample(times, weights=weights), 3), expected)
    assert_allclose(knots([1, 1, 1, 1, 1, 2, 4], 1), [1, 2, 4])  # the median would repeat a knot
    assert_allclose(knots(pylife.Sample.intervals([0, 2, 4, 9], [2, 4, 8, None]), 1), [1, 3, 6])
    assert_allclose(knots(times, [6, 1.5]), [1, 1.5, 6, 13])


def test_splines_are_ranked_saved_and_pickled(tmp_path):
    splines = [pylife.spline(GBSG, *how) for how in [(1,), (1, "odds"), ([1.5],), ([2.5],)]]
    assert len(pylife.compare(GBSG, [*splines, "weibull"]).table()) == 5
    fit = pylife.fit(GBSG, pylife.generators.exponentiated(splines[2]), fixed={"alpha": 1})
    pylife.save(fit, tmp_path / "fit")
    assert (
        pylife.load(tmp_path / "fit").family == pickle.loads(pickle.dumps(fit)).family == fit.family
    )
    assert pylife.spline_knots(fit.family)[1] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GBSG, -1), "whole number of at least 0"),
        ((GBSG, 1.5), "whole number"),
        ((GBSG, 15), "at most 14"),
        ((GBSG, 1, "odd"), "Did you mean 'odds'"),
        ((GBSG, [1, 1]), "distinct times"),
        ((GBSG, [-0.3, 1]), "not their logs"),
        ((GBSG, [1, 50]), "between the first and the last failure"),
        (([1, 2, 2, 3], 2), "Use at most 1 knot"),
        (([2, 2], 0), "2 distinct failure times"),
        ((pylife.Sample([1, 2], [0, 0]), 0), "no failures"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        pylife.spline(*arguments)
