"""Statistics and p-values against R (ks.test, goftest, AdequacyModel), SciPy and mpmath."""

from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pylife._assessment import pvalues, statistics
from pylife._data import dataset

REFERENCE = Path(__file__).parents[1] / "reference"
GOFTEST = pd.read_csv(REFERENCE / "goftest.csv")
SCIPY_TWINS = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "exp_exponential": lambda alpha, c: stats.exponweib(alpha, 1, scale=1 / c),
}
ADEQUACY = pd.read_csv(REFERENCE / "adequacymodel.csv", comment="#")
P_VALUES = [pvalues.kolmogorov_smirnov_p, pvalues.cramer_von_mises_p, pvalues.anderson_darling_p]


def distances(logcdf, logsf):
    return [
        statistics.kolmogorov_smirnov(logcdf),
        statistics.cramer_von_mises(logcdf),
        statistics.anderson_darling(logcdf, logsf),
    ]


@pytest.mark.parametrize("row", list(GOFTEST.itertuples()), ids=lambda r: f"{r.n}-{r.power}")
def test_equal_to_r(row):
    u = ((np.arange(1, row.n + 1) - 0.3) / row.n) ** row.power
    ours = distances(np.log(u), np.log1p(-u))
    # R takes n from a sum of about n to get A-squared, so its rounding error grows with n.
    assert_allclose(ours, [row.ks, row.cvm, row.ad], rtol=1e-12, atol=2e-15 * row.n)
    ks_p, cvm_p, ad_p = (p(value, row.n) for p, value in zip(P_VALUES, ours, strict=True))
    capped = min(row.ad_p, 1)  # goftest lets its approximation exceed 1
    assert_allclose([cvm_p, ad_p], [row.cvm_p, capped], rtol=0, atol=1e-9)
    if row.n < 100:
        assert ks_p == pytest.approx(row.ks_p, abs=1e-12)
    else:  # R keeps one term of the series below sqrt(n) D = 1, so SciPy is the judge
        assert ks_p == pytest.approx(stats.kstest(u, "uniform", method="asymp").pvalue)


@pytest.mark.parametrize(
    "row",
    list(ADEQUACY[ADEQUACY.family.isin(SCIPY_TWINS)].itertuples()),
    ids=lambda row: f"{row.dataset}-{row.family}",
)
def test_equal_to_adequacymodel(row):
    dist = SCIPY_TWINS[row.family](*(float(p.split("=")[1]) for p in row.parameters.split(";")))
    time = np.sort(dataset(row.dataset).time)
    logcdf, logsf = dist.logcdf(time), dist.logsf(time)
    ks = statistics.kolmogorov_smirnov(logcdf)
    ours = [*statistics.chen_balakrishnan(logcdf, logsf), ks]
    assert_allclose(ours, [row.W, row.A, row.KS], rtol=1e-9)
    p = pvalues.kolmogorov_smirnov_p(ks, len(time), ties=True)
    assert p == pytest.approx(row.KS_p, abs=1e-6)


def test_the_far_tails_are_exact():
    scores, n = np.array([-60, -1, 0.2, 0.5, 45]), 5
    logcdf, logsf = stats.norm.logcdf(scores), stats.norm.logsf(scores)

    def anderson_darling(z):
        logs = [mpmath.log(mpmath.ncdf(z[i]) * mpmath.ncdf(-z[-1 - i])) for i in range(n)]
        return float(-n - sum((2 * i + 1) * value for i, value in enumerate(logs)) / n)

    a_star = anderson_darling(stats.zscore(scores, ddof=1)) * (1 + 0.75 / n + 2.25 / n**2)
    assert_allclose(statistics.anderson_darling(logcdf, logsf), anderson_darling(scores), 1e-12)
    assert_allclose(statistics.chen_balakrishnan(logcdf, logsf)[1], a_star, 1e-11)


@pytest.mark.parametrize("n", [1, 2, 7, 40, 99])
def test_the_exact_kolmogorov_law_keeps_its_digits(n):
    distance = np.linspace(0, 1, 41)
    assert_allclose(pvalues.kolmogorov_smirnov_p(distance, n), stats.kstwo.sf(distance, n), 1e-8)


def test_samples_run_along_the_last_axis():
    def everything(u):
        logs = np.log(u), np.log1p(-u)
        values = distances(*logs)
        p = [p(value, 12) for p, value in zip(P_VALUES, values, strict=True)]
        return np.array([*values, *p, *statistics.chen_balakrishnan(*logs)])

    u = np.sort(np.random.default_rng(1).random((2, 3, 12)))
    assert_allclose(everything(u), np.moveaxis(np.apply_along_axis(everything, -1, u), -1, 0))


@pytest.mark.parametrize("n", [5, 500])
@pytest.mark.parametrize("p_value", P_VALUES)
def test_p_values_at_the_ends(p_value, n):
    assert_array_equal(p_value([0, np.inf, np.nan], n), [1, 0, np.nan])


@pytest.mark.parametrize("u", [[0.3], [0.3] * 7, [0, 0.2, 0.6], [0.2, 0.6, 1]])
def test_degenerate_samples_have_no_normal_scores(u):
    logs = stats.uniform.logcdf(u), stats.uniform.logsf(u)
    assert np.isnan(statistics.chen_balakrishnan(*logs)).all()
