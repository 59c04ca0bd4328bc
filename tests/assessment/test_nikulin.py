"""The Bagdonavicius-Nikulin test. nikulin.csv is from two independent implementations of it."""

import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pylife
from pylife import Sample, nikulin_test
from pylife._assessment.nikulin import NikulinStatistics, nikulin_statistics

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "nikulin.csv")
TRUTH = pylife.families.weibull(shape=1.5, scale=2)
LARGE = pylife.schemes.random(600, 0.3).draw(TRUTH, 1)


def statistic(sample, family="loglogistic", **options):
    with warnings.catch_warnings(action="ignore", category=pylife.PylifeWarning):
        return nikulin_test(pylife.fit(sample, family, **options)).statistic


@pytest.mark.parametrize("row", list(REFERENCE.itertuples()), ids=lambda r: f"{r.dataset}{r.cells}")
def test_reference_values(row):
    with pytest.warns(pylife.PylifeWarning, match="sample is small"):
        test = nikulin_test(pylife.fit(pylife.dataset(row.dataset), row.family), row.cells)
    assert test.df == row.df
    assert_allclose([test.statistic, test.p], [row.statistic, row.p], rtol=1e-6)
    assert test.observed.sum() == pytest.approx(test.expected.sum())


@pytest.mark.parametrize(
    ("family", "df"), [("exponential", 4), ("weibull", 4), ("loglogistic", 5), ("lognormal", 5)]
)
def test_degrees_of_freedom_follow_the_rank(family, df):
    with warnings.catch_warnings(action="error"):
        assert nikulin_test(pylife.fit(LARGE, family)).df == df


def test_equivalent_samples_and_models():
    time, event, weights = LARGE.time, LARGE.event, np.arange(600) % 3
    assert statistic(Sample(time * 1e30, event)) == pytest.approx(statistic(LARGE))
    repeated = Sample(np.repeat(time, weights), np.repeat(event, weights))
    assert statistic(Sample(time, event, weights)) == pytest.approx(statistic(repeated))
    split = Sample([*time / 2, *time], [*[False] * 600, *event], entry=[*time * 0, *time / 2])
    assert statistic(split) == pytest.approx(statistic(LARGE))
    held = statistic(LARGE, "weibull", fixed={"shape": 1})
    assert held == pytest.approx(statistic(LARGE, "exponential"))


def test_a_batch_equals_its_samples():
    scheme, problem = pylife.schemes.type1(300, 3), pylife.fit(LARGE, "loglogistic")._problem
    rows = scheme._draw_rows(TRUTH, np.random.default_rng(1), 3)
    found = nikulin_statistics(problem, 5, rows, problem.solve_many(rows).values)
    assert_allclose(found.statistic, [statistic(scheme._sample(rows, i)) for i in range(3)], 1e-6)


def test_bootstrap_is_repeatable_and_undoes_the_small_sample_excess():
    fit = pylife.fit(pylife.dataset("breast_cancer"), "weibull")
    with warnings.catch_warnings(action="error"):
        test = nikulin_test(fit, bootstrap=999, seed=1, workers=1)
    assert test.p > 20 * test.chi_square_p
    again = pickle.loads(pickle.dumps(nikulin_test(fit, bootstrap=999, seed=1, workers=3)))
    assert repr(again) == repr(test)


@pytest.mark.parametrize("family", ["exponential", "lognormal", "gamma"])
@pytest.mark.parametrize("n", [20, 40, 170])
def test_the_stated_size_is_the_simulated_one(family, n):
    truth = pylife.family(family)(*[1.5] * len(pylife.family(family).parameters))
    fit = pylife.fit(truth.rvs(n, seed=1), family)
    with warnings.catch_warnings(action="ignore"):
        stated = re.search(r"(\d+)% to (\d+)%", nikulin_test(fit).message)
    rows = pylife.schemes.complete(n)._draw_rows(truth, np.random.default_rng(1), 1000)
    found = nikulin_statistics(fit._problem, 5, rows, fit._problem.solve_many(rows).values)
    size = np.mean(found.p < 0.05)
    slack = 3 * np.sqrt(size * (1 - size) / 1000)
    assert int(stated[1]) / 100 - slack < size < int(stated[2]) / 100 + slack


def test_the_bootstrap_can_rank_statistics_whose_p_values_underflow():
    statistic = np.array([3.0, 40, 2000, 9000])
    found = NikulinStatistics(statistic, 5, stats.chi2.sf(statistic, 5), None, None)
    assert (np.diff(found.evidence) > 0).all()


def test_an_unbounded_fit_has_a_p_value_only_from_the_bootstrap():
    fit = pylife.fit(TRUTH.rvs(200, seed=1), "lomax")  # it tends to the exponential
    with pytest.warns(pylife.PylifeWarning, match="unbounded.*bootstrap"):
        assert np.isnan(nikulin_test(fit).p)
    assert nikulin_test(fit, bootstrap=39, seed=1).p < 0.1


def test_refusals():
    for fit, cells, words in [
        (pylife.fit(LARGE, "weibull"), 2, "at least 3"),
        (pylife.fit([1, 2, 4], "weibull"), 5, "only 3 failures"),
        (pylife.fit(LARGE, "weibull", "mps"), 5, "method='mle'"),
        (pylife.fit(Sample.intervals([0, 1, 2], [1, 2, 3]), "weibull"), 3, "not intervals"),
        (TRUTH, 5, "result of pylife.fit"),
    ]:
        with pytest.raises(ValueError, match=words):
            nikulin_test(fit, cells)
