"""What is computed from the draws, against closed forms for a gamma posterior and SciPy."""

import pickle
import sys

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

import pylife
from pylife._bayes import criteria, diagnostics, losses

TIMES = np.arange(1, 11) / 5
SHAPE, RATE = 2 + 10, 3 + 11
EXACT = stats.gamma(SHAPE, scale=1 / RATE)
quiet = pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")


@pytest.fixture(scope="module")
def post():
    return pylife.posterior(TIMES, "exponential", "gamma(2, 3)", thin=10, seed=1)


@pytest.mark.parametrize(
    ("loss", "c", "expected"),
    [
        ("squared", None, SHAPE / RATE),
        ("entropy", 1, (SHAPE - 1) / RATE),
        ("entropy", -2, np.sqrt(SHAPE * (SHAPE + 1)) / RATE),
        ("linex", 3, SHAPE / 3 * np.log1p(3 / RATE)),
        ("linex", -2, SHAPE / -2 * np.log1p(-2 / RATE)),
    ],
)
def test_estimates(post, loss, c, expected):
    assert post.estimate(loss, c)["rate"] == pytest.approx(expected, rel=0.006)


@pytest.mark.parametrize("scale", [1e-200, 1e-12, 1, 1e6, 1e200])
@pytest.mark.parametrize("c", [-300, -1e-9, 2])
def test_losses_neither_overflow_nor_lose_digits(scale, c):
    draws = scale * np.array([[1, 2, 4.0], [3, 3, 3]])
    with mpmath.workdps(260):
        k, rows = mpmath.mpf(c), [list(map(mpmath.mpf, row)) for row in draws]
        linex = [float(-mpmath.log(sum(mpmath.exp(-k * x) for x in r) / 3) / k) for r in rows]
        entropy = [float((sum(x**-k for x in r) / 3) ** (-1 / k)) for r in rows]
    assert_allclose(losses.loss_estimate(draws, "linex", c), linex, rtol=1e-12)
    assert_allclose(losses.loss_estimate(draws, "entropy", c), entropy, rtol=1e-12)


@pytest.mark.parametrize(("loss", "c"), [("linex", -20), ("entropy", 15)])
def test_an_infinite_expectation_is_flagged(post, loss, c):
    with pytest.warns(pylife.PylifeWarning, match="dominated by a few draws"):
        post.estimate(loss, c)


def test_entropy_loss_refuses_negative_draws():
    post = pylife.posterior(TIMES, "lognormal", seed=1)
    with pytest.raises(ValueError, match="mu has negative draws"):
        post.estimate("entropy", 1)
    assert list(post.estimate("entropy", 1, parameters="sigma")) == ["sigma"]


def test_parameters_can_be_named_by_an_index_or_an_array():
    post = pylife.posterior(TIMES, "lognormal", seed=1)
    assert post.estimate(parameters=post.summary().index) == post.estimate()
    assert list(post.estimate(parameters=np.array(["sigma", "mu"]))) == ["sigma", "mu"]


def test_intervals(post):
    assert_allclose(post.interval(0.9, "equal").iloc[0, 1:], EXACT.interval(0.9), rtol=0.015)
    below = optimize.fminbound(lambda p: EXACT.ppf(p + 0.9) - EXACT.ppf(p), 0, 0.1)
    assert_allclose(post.interval(0.9).iloc[0, 1:], EXACT.ppf([below, below + 0.9]), rtol=0.03)


@pytest.mark.parametrize("kind", losses.INTERVALS)
def test_intervals_reach_to_infinite_draws(kind):
    draws = np.array([np.append(np.arange(50.0), [np.inf] * 50), np.arange(100.0)])
    lower, upper = losses.credible_interval(draws, 0.9, kind)
    assert np.isfinite(lower).all()
    assert list(np.isinf(upper)) == [True, False]


def test_derived_quantities(post):
    rate = post.draws["rate"]
    assert_allclose(post.derived("sf", [0, 2]), np.exp(-rate[..., None] * [0, 2]), rtol=1e-12)
    assert_allclose(post.derived("hazard", 0.5), rate, rtol=1e-12)
    assert_allclose(post.derived("ppf", 0.5), np.log(2) / rate, rtol=1e-12)
    table = post.predict("sf", [0.5, 2])
    assert_allclose(table.estimate, (1 + np.array([0.5, 2]) / RATE) ** -SHAPE, rtol=0.01)
    with pytest.raises(ValueError, match="needs `at`"):
        post.predict("sf")


@quiet
def test_the_derived_mean():
    post = pylife.posterior(TIMES, "weibull", draws=300, seed=1)
    expected = post.draws["scale"] * special.gamma(1 + 1 / post.draws["shape"])
    assert_allclose(post.derived("mean"), expected, rtol=1e-8)
    assert post.predict("mean").estimate.item() == pytest.approx(expected.mean())


def test_the_predictive_law_is_lomax(post):
    lifetimes = post.predictive(50_000, seed=1)
    assert stats.kstest(lifetimes, stats.lomax(SHAPE, scale=RATE).cdf).pvalue > 0.001
    assert_array_equal(post.predictive((2, 3), seed=2), post.predictive((2, 3), seed=2))
    assert post.predictive(seed=1).shape == (4, 10_000)


def test_dic(post):
    penalty = 2 * len(TIMES) * (np.log(SHAPE) - special.digamma(SHAPE))
    plug_in = -2 * stats.expon(scale=RATE / SHAPE).logpdf(TIMES).sum()
    assert post.dic == pytest.approx(plug_in + 2 * penalty, abs=0.05)
    assert post.criteria().effective_parameters["dic"] == pytest.approx(penalty, abs=0.03)


@quiet
@pytest.mark.parametrize(
    ("sample", "units"),
    [
        (
            pylife.Sample.progressive([1, 2, 4], [2, 0, 1]),
            [(1, 1, 0), (2, 2, 0), (4, 4, 0), *[(1, np.inf, 0)] * 2, (4, np.inf, 0)],
        ),
        (
            pylife.Sample([2, 3, 5, 9], [1, 0, 1, 1], weights=[2, 1, 1, 0], entry=[1, 2, 0, 0]),
            [(2, 2, 1), (2, 2, 1), (3, np.inf, 2), (5, 5, 0)],
        ),
        (
            pylife.Sample.intervals([None, 1, 2, 3, 5], [1, 2, 2, None, 6]),
            [(0, 1, 0), (1, 2, 0), (2, 2, 0), (3, np.inf, 0), (5, 6, 0)],
        ),
    ],
)
def test_waic_counts_each_unit(sample, units, monkeypatch):
    monkeypatch.setattr(criteria, "_BLOCK", 1000)
    post = pylife.posterior(sample, "weibull", "gamma(8, 4)", draws=300, seed=1)
    law = stats.weibull_min(post.draws["shape"].ravel(), scale=post.draws["scale"].ravel())
    terms = np.log(
        [(law.pdf(a) if a == b else law.sf(a) - law.sf(b)) / law.sf(entry) for a, b, entry in units]
    )
    assert_allclose(terms.sum(axis=0), post.loglik.ravel(), rtol=1e-9)
    penalties = terms.var(axis=1, ddof=1)
    points = -2 * (np.log(np.exp(terms).mean(axis=1)) - penalties)
    expected = [points.sum(), penalties.sum(), np.sqrt(len(units) * points.var())]
    assert_allclose(post.criteria().loc["waic"], expected, rtol=1e-9)
    assert post.waic == pytest.approx(points.sum())


def test_tables(post):
    rate, row, checks = post.draws["rate"], post.summary().loc["rate"], post.diagnostics()
    assert_allclose(row[["mean", "sd"]], [rate.mean(), rate.std(ddof=1)])
    assert row.ess == checks.ess["rate"] == diagnostics.effective_size(rate)
    assert checks.gelman["rate"] == diagnostics.gelman_rubin(rate).estimate
    assert abs(checks.geweke["rate"]) == post.geweke()["rate"].abs().max()
    assert checks.autocorrelation["rate"] == pytest.approx(post.autocorrelation(3)["rate"][1])


@quiet
def test_the_smallest_run_still_prints():
    post = pylife.posterior(TIMES, "weibull", draws=4, warmup=0, chains=1, seed=1)
    assert post.diagnostics().gelman.isna().all()
    assert "have not mixed" in str(post)


def test_the_result_prints_pickles_and_stays_read_only(post):
    copy = pickle.loads(pickle.dumps(post))
    assert str(copy) == str(post)
    assert max(map(len, str(post).splitlines())) <= 80
    assert "rate ~ gamma(shape=2, rate=3)" in post._repr_html_()
    for result in (post, copy):
        with pytest.raises(ValueError, match="read-only"):
            result.draws["rate"][0, 0] = 1


def test_to_arviz(post):
    pytest.importorskip("arviz")
    assert_array_equal(post.to_arviz().posterior["rate"], post.draws["rate"])


def test_to_arviz_says_what_to_install(post, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(ImportError, match=r"\[arviz\]"):
        post.to_arviz()


def test_the_joint_scale_reduction_leaves_out_fixed_parameters():
    post = pylife.posterior(
        pylife.dataset("carbon_fibre"), "exp_weibull", fixed={"theta": 1}, seed=1
    )
    free = [post.draws["alpha"], post.draws["beta"]]
    assert post.multivariate_gelman() == diagnostics.multivariate_gelman_rubin(free) < 1.01
