"""Predictions, simulated samples and tests of fit, with negative times, ends and cured units."""

import numpy as np
import pytest
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_equal
from scipy import special, stats

import pylife
from pylife import Sample, family, schemes
from pylife._assessment.distances import distance_statistics
from pylife._assessment.nikulin import nikulin_statistics
from pylife._data.life_tests import draw_rows
from pylife._data.rows import Rows
from pylife._estimation import plans
from pylife._estimation.problem import Problem

pytestmark = pytest.mark.filterwarnings("error")
Z = stats.norm.ppf(0.975) * np.array([0, -1, 1])
RNG = np.random.default_rng(1)
LIFE, LEAVES = RNG.weibull(2, 200), RNG.uniform(0.2, 3, 200)
ENTRY = np.where(np.arange(200) % 2, LIFE / 2, 0)
NORMAL, CURED = family("normal")(0.5, 1), family("cure(weibull)")(2, 1, 0.4)
SAMPLES = {
    "complete": Sample(LIFE),
    "Type-II": schemes.type2(200, 100).draw(CURED, 1),
    "random": Sample(np.minimum(LIFE, LEAVES), LIFE < LEAVES),
    "inspected": Sample.intervals(np.floor(2 * LIFE) / 2, np.floor(2 * LIFE) / 2 + 0.5),
    "current status": Sample.intervals(
        np.where(LIFE < 0.5, 0, 0.5), np.where(LIFE < 0.5, 0.5, inf)
    ),
    "late entry": Sample(LIFE, entry=ENTRY),
}


def test_limits_of_times_suit_the_support():
    fit = pylife.fit(LIFE, "normal")
    mean, sd, z = LIFE.mean(), LIFE.std(), stats.norm.ppf(0.001)
    assert_allclose(fit.predict("mean").iloc[0], mean + Z * sd / 200**0.5)
    expected = mean + z * sd + Z * sd * ((1 + z**2 / 2) / 200) ** 0.5
    assert expected[0] < 0
    assert_allclose(fit.predict("ppf", 0.001).iloc[0], expected)

    shares = np.array([0.5, 0.9, 0.99])
    fit = pylife.fit(shares, "beta", fixed={"b": 1})  # F = x^a, so the mean has the logit log(a)
    expected = special.expit(-np.log(-np.log(shares).mean()) + Z / 3**0.5)
    assert_allclose(fit.predict("mean").iloc[0], expected)
    assert_equal(fit.predict("sf", 2).to_numpy(), [[0, 0, 0]])


def test_no_certainty_is_claimed_just_before_an_estimated_threshold():
    fit = pylife.fit(20 + LIFE**0.6, "threshold(weibull)")
    found = fit.predict("sf", [1, fit.params["threshold"] - 1e-3])
    assert_equal(found.to_numpy(), [[1, 1, 1], [1, nan, nan]])


def test_the_cure_fraction_is_a_quantity():
    # Follow-up is so long that the estimate is the binomial one.
    sample = Sample(np.r_[LIFE[:40], np.full(60, 50)], np.arange(100) < 40)
    expected = special.expit(special.logit(0.6) + Z / 24**0.5)
    fit = pylife.fit(sample, "cure(weibull)")
    assert_allclose(fit.predict("cure_fraction").iloc[0], expected, 1e-6)
    assert_equal(fit.predict("median").to_numpy(), [[inf, nan, nan]])
    resampled = fit.predict("cure_fraction", method="bootstrap", replicates=200, seed=1)
    assert_allclose(resampled.iloc[0], expected, atol=0.03)
    assert_equal(pylife.fit(sample, "weibull").predict("cure_fraction").to_numpy(), [[0, 0, 0]])

    study = pylife.simulate(CURED, schemes.type1(50, 3), "mle", 8, cure_fraction=True, seed=1)
    table = study.table().set_index("quantity")[["truth", "mean", "length"]]
    assert_allclose(table.loc["cure_fraction"], table.loc["p"])


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_bootstrap_keeps_the_mass_below_zero(kind):
    rows = plans.parametric(SAMPLES[kind], NORMAL).draw(np.random.default_rng(2), 100)
    units = rows.weights * (rows.entries == 0)
    share = (units * (rows.upper <= 0.5)).sum() / units.sum()
    assert_allclose(share, 0.5, atol=0.03)
    if kind not in ("inspected", "current status"):
        assert_allclose((units * (rows.upper < 0)).sum() / units.sum(), NORMAL.cdf(0), atol=0.015)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_bootstrap_never_takes_a_cured_unit_for_a_failure(kind):
    plan = plans.parametric(SAMPLES[kind], CURED)
    rows = plan.draw(np.random.default_rng(2), 100)
    assert rows.lower[rows.weights > 0].max() < 5
    assert ("given that the test ends" in plan.label) == (kind in ("complete", "Type-II"))
    if kind == "complete":
        assert stats.kstest(rows.lower.ravel(), stats.weibull_min(2).cdf).pvalue > 0.01


def test_a_test_that_can_hardly_end_is_refused():
    plan = plans.parametric(SAMPLES["Type-II"], family("cure(weibull)")(2, 1, 0.9))
    with pytest.raises(ValueError, match=r'too few units .* kind="cases"'):
        plan.draw(np.random.default_rng(2), 1)


def test_schemes_draw_negative_lifetimes_but_give_no_sample_of_them():
    rows = draw_rows(schemes.random(100, 0.4), NORMAL, np.random.default_rng(3), 200)
    assert_allclose([(rows.upper < 0).mean(), 1 - rows.failed.mean()], [0.3085, 0.4], atol=0.01)
    with pytest.raises(ValueError, match=r"must be 0 or more.*dist\.rvs"):
        schemes.complete(100).draw(NORMAL, 1)
    with pytest.raises(ValueError, match=r"0\.309 of its units fail before time 0"):
        schemes.random(100, 0.8).draw(NORMAL, 1)


def test_statistics_do_not_depend_on_where_zero_is():
    problem, failed = Problem.checked("normal", "mle"), LIFE < LEAVES

    def statistics(shift):
        time, values = np.minimum(LIFE, LEAVES)[None] + shift, np.array([[0.9 + shift, 0.5]])
        rows = Rows(time, np.where(failed, time, inf), np.arange(200.0)[None] % 3)
        distances = distance_statistics(problem.specification, rows, values)[0, :3]
        return [*distances, nikulin_statistics(problem, 5, rows, values).statistic[0]]

    assert_allclose([statistics(-1), statistics(-10)], [statistics(0)] * 2, 1e-8)


def test_a_time_on_an_estimated_end_is_left_out_of_the_tail_statistics():
    times = np.sort(stats.pareto(3, scale=2).rvs(30, random_state=1))
    fit = pylife.fit(times, "pareto")
    found, law = pylife.goodness_of_fit(times, fit), stats.pareto(fit.params["shape"], 0, times[0])
    terms = np.arange(1, 58, 2) * (law.logcdf(times[1:]) + law.logsf(times[:0:-1]))
    assert_allclose([found.ks, found.ad], [stats.kstest(times, law.cdf)[0], -29 - terms.mean()])
    assert "leave out" in found.message
    found = pylife.goodness_of_fit([0.2, 0.5, 3], family("beta")(2, 2))
    assert (found.ad, found.ad_p) == (inf, 0)
    assert "1 of the failures" in found.message


def test_a_family_that_cannot_hold_the_sample_is_ranked_last():
    ranking = pylife.compare(LIFE, ["beta", "weibull", "normal"])
    assert list(ranking.fits) == ["weibull", "normal", "beta"]
    assert "only between 0 and 1" in ranking.table().loc["beta", "message"]
