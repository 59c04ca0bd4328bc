"""The bootstrap: its designs against direct simulation, and its limits against exact ones."""

import pickle
from concurrent.futures import Future

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pylife
from pylife import Sample
from pylife._estimation import plans
from pylife._estimation.percentiles import jackknife_acceleration
from pylife._estimation.resampling import jackknife

TRUTH = pylife.families.weibull(shape=1.5, scale=2)
CARBON, N = pylife.dataset("carbon_fibre"), 400
RNG = np.random.default_rng(1)
LIFE, LEAVES, ENTRY = TRUTH.rvs(N, seed=2), RNG.uniform(0.5, 5, N), RNG.uniform(0, 0.5, N)
LATE = TRUTH.isf(TRUTH.sf(ENTRY) * RNG.random(N))


def inspected(life, leaves, entry=None):
    lower = np.minimum(np.floor(life), leaves)
    return Sample.intervals(lower, np.where(life > leaves, np.inf, lower + 1), entry=entry)


SAMPLES = {
    "no censoring": Sample(LIFE[:200], weights=np.full(200, 2)),
    "progressive": pylife.schemes.progressive(n=N, m=200, pattern="split").draw(TRUTH, 1),
    "Type-I censoring": Sample(np.minimum(LIFE, 2), LIFE < 2),
    "Type-II": Sample(np.minimum(LIFE, np.sort(LIFE)[199]), np.sort(LIFE)[199] >= LIFE),
    "reverse Kaplan-Meier": Sample(np.minimum(LIFE, LEAVES), LIFE < LEAVES),
    "entry times and no": Sample(LATE, entry=ENTRY),
    "entry times and random": Sample(np.minimum(LATE, LEAVES), LATE < LEAVES, entry=ENTRY),
    "entry times and its inspections": inspected(LATE, np.ceil(LEAVES), ENTRY),
    "inspections and withdrawals": inspected(LIFE, np.ceil(LEAVES)),
    "inspections": Sample.intervals(np.where(LIFE < 1, 0, LIFE), np.maximum(LIFE, 1)),
    "one inspection": Sample.intervals(
        np.where(LIFE < LEAVES, 0, LEAVES), np.where(LIFE < LEAVES, LEAVES, np.inf)
    ),
}


class Pickling:
    """An executor that sends jobs and results through pickle, as one on a cluster does."""

    def submit(self, job):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(job))())))
        return future


def shares(rows):
    """The shares of units that are exact and right-censored, and their mean lower end."""
    columns = [rows.lower == rows.upper, rows.upper == np.inf, rows.lower]
    return [np.average(column, weights=rows.weights) for column in columns]


@pytest.mark.parametrize("label", SAMPLES)
def test_draws_are_like_the_sample(label):
    sample = SAMPLES[label]
    design = plans.parametric(sample, pylife.fit(sample, "weibull").distribution)
    rows = design.draw(np.random.default_rng(1), 100)
    assert label in design.label
    assert (rows.weights.sum(axis=1) == N).all()
    assert_allclose(shares(rows), shares(sample._rows()), atol=0.04)
    assert (rows.entry is not None) == sample.truncated
    assert Sample._from_rows(rows.take(0)).kind.startswith("interval") == (
        sample.kind == "interval-censored"
    )


@pytest.mark.parametrize("kind", ["parametric", "cases"])
@pytest.mark.parametrize("label", SAMPLES)
def test_replicates_agree_with_the_information(label, kind):
    fit = pylife.fit(SAMPLES[label], "weibull")
    result = fit.bootstrap(500, kind, seed=1, workers=1)
    assert result.counts["converged"] == 500
    for name, values in result.replicates.items():
        assert abs(values.mean() - fit.params[name]) < 0.3 * fit.se[name]
        assert result.se[name] == pytest.approx(fit.se[name], rel=0.15)
    assert result.interval(method="bca").eval("lower < estimate < upper").all()


@pytest.mark.parametrize("seed", range(3))
def test_the_grouped_jackknife_finds_an_outlier(seed):
    """A mean's influences are the deviations from it, so its acceleration is known."""
    times = np.append(LIFE, 60)
    rates, counts = jackknife(pylife.fit(times, "exponential")._solution, seed)
    expected = stats.skew(times) / (6 * np.sqrt(times.size))
    assert jackknife_acceleration(1 / rates, counts)[0] == pytest.approx(expected, abs=0.015)


def test_a_million_survivors_are_only_counted():
    times = pylife.families.exponential(rate=1).rvs(40, seed=1) % 1
    sample = Sample([*times, 1], [1] * 40 + [0], [1] * 40 + [10**9])
    fit = pylife.fit(sample, "exponential")
    assert plans.parametric(sample, fit.distribution).draw(RNG, 5).lower.shape[1] < 80
    for kind in ("parametric", "cases"):  # the failures are Poisson
        spread = fit.bootstrap(kind=kind, seed=1).se["rate"] / fit.params["rate"]
        assert spread == pytest.approx(40**-0.5, rel=0.06)


def test_exponential_limits_are_the_exact_ones():
    n = 60
    fit = pylife.fit(
        pylife.families.exponential(rate=1).ppf((np.arange(n) + 0.5) / n), "exponential"
    )
    result, pivot = fit.bootstrap(40_000, seed=1), stats.gamma(n, scale=1 / n).ppf([0.025, 0.975])
    rate = fit.params["rate"]
    assert_allclose(result.interval().iloc[0, 1:], rate / pivot[::-1], rtol=0.006)
    assert_allclose(result.interval(method="bca").iloc[0, 1:], rate * pivot, rtol=0.008)
    assert_allclose(
        result.predict("mean", method="bca").iloc[0, 1:], 1 / (rate * pivot[::-1]), 0.008
    )
    assert_allclose(
        result.interval(0.8).iloc[0, 1:],
        np.quantile(result.replicates["rate"], [0.1, 0.9], method="weibull"),
    )


@pytest.mark.parametrize("n", [30, 250])
def test_bca_of_cases_is_scipys(n):
    times = pylife.families.lognormal(mu=0, sigma=1).rvs(n, seed=3)
    ours = pylife.fit(times, "exponential").predict(
        "mean", method="bca", kind="cases", replicates=10_000, seed=1
    )
    theirs = stats.bootstrap([times], np.mean, random_state=np.random.default_rng(1))
    assert_allclose(ours.iloc[0, 1:], theirs.confidence_interval, atol=0.25 * theirs.standard_error)


def test_same_for_any_workers_or_executor():
    fit = pylife.fit(CARBON, "sgle")
    alone = fit.bootstrap(50, seed=4, workers=1)
    others = [fit.bootstrap(50, seed=4, workers=3), fit.bootstrap(50, seed=4, executor=Pickling())]
    for other in [*others, pickle.loads(pickle.dumps(alone))]:
        assert_array_equal(other.replicates["lam"], alone.replicates["lam"])
        assert not other.replicates["lam"].flags.writeable
    fresh = fit.bootstrap(40)
    assert fresh.table().equals(fit.bootstrap(40, seed=fresh.seed).table())
    assert max(map(len, repr(alone).splitlines())) <= 80


def test_replicates_get_a_global_search():
    fit = pylife.fit(pylife.dataset("windshield_failure"), "ntpgld")
    rng = np.random.default_rng(np.random.SeedSequence(1, spawn_key=(0,)))
    rows = plans.parametric(fit.sample, fit.distribution).draw(rng, 20)
    alone = [pylife.fit(times, "ntpgld").params["beta"] for times in rows.lower]
    assert_allclose(fit.bootstrap(20, seed=1).replicates["beta"], alone, rtol=1e-5)


def test_too_few_replicates_for_the_level_warn():
    with pytest.warns(pylife.PylifeWarning, match="too few for 99% limits"):
        pylife.fit(CARBON, "weibull").bootstrap(100, seed=1).interval(0.99)


def test_failed_fits_are_counted():
    fit = pylife.fit(Sample([1, 5], [1, 0], [1, 30]), "exponential")
    with pytest.warns(pylife.PylifeWarning, match="bootstrap fits failed"):
        result = fit.bootstrap(1000, "cases", seed=1)
    assert result.failed == pytest.approx(1000 * (30 / 31) ** 31, abs=50)
    assert_array_equal(np.isnan(result.replicates["rate"]), result.status == "failed")
    assert np.isfinite(result.interval().to_numpy()).all()


def test_parameters_that_run_off_leave_a_limit_open():
    fit = pylife.fit(pylife.families.lomax(shape=4, scale=1).rvs(40, seed=5), "lomax")
    result = fit.bootstrap(100, seed=1)
    assert fit.status == "converged"
    assert result.counts["unbounded"] > 100 * 0.025
    assert result.interval().loc["shape", "upper"] == np.inf
    assert np.isnan(result.se["shape"])
    assert np.isfinite(result.predict("median").to_numpy()).all()


@pytest.mark.parametrize(
    "sample",
    [Sample(LIFE, weights=LEAVES), Sample.intervals(LIFE, LIFE + LEAVES)],
    ids=["fractional weights", "overlapping intervals"],
)
def test_what_cannot_be_simulated_can_be_resampled(sample):
    fit = pylife.fit(sample, "weibull")
    with pytest.raises(ValueError, match='kind="cases"'):
        fit.bootstrap()
    assert (
        fit.bootstrap(50, "cases", seed=1)
        .interval(method="bca")
        .eval("lower < estimate < upper")
        .all()
    )
