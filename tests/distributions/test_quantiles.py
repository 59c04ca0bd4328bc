"""A quantile solves its equation, or is NaN with a warning."""

import warnings
from math import inf

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import pylife
from pylife._distributions.formula import precise
from validation.exact import naive_cdf

SHARES = [1e-100, 1e-30, 1e-15, 1e-9, 0.01, 0.5]


@pytest.mark.parametrize("upper", [False, True])
def test_typed_formulas(typed_case, upper):
    dist = typed_case["family"](**typed_case["at"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        times = dist.isf(SHARES) if upper else dist.ppf(SHARES)
    assert len(caught) == np.isnan(times).any()
    assert not np.isnan(times[-3:]).any()
    with mp.workdps(400):
        cdf = naive_cdf(dist.family, dist.params)
        for share, time in zip(SHARES, times, strict=True):
            if time > 0:  # the root lies within a millionth of it, or of a threshold
                below, above = (cdf(time * (1 + side * 1e-6)) for side in (-1, 1))
                target = 1 - mp.mpf(share) if upper else share
                assert (mp.im(below) != 0 or below < target) and target < above


@pytest.mark.parametrize("threshold", [0.3, 5.0, 1e6])
@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_a_threshold_anywhere(threshold, shape, typed):
    dist, peer = typed("weibull_3p")(threshold, 2, shape), stats.weibull_min(shape, threshold, 2)
    np.testing.assert_allclose(dist.ppf(SHARES), peer.ppf(SHARES), 1e-12)
    assert stats.kstest(dist.rvs(2000, seed=1), peer.cdf).pvalue > 0.01


def test_the_median_of_a_fitted_threshold(typed, classic_data):
    fit = pylife.fit(classic_data["bearings"], typed("weibull_3p"))
    assert fit.distribution.median() == pytest.approx(65.66, abs=0.005)


@pytest.fixture
def without_digits(monkeypatch):
    """A family whose lower tail cancels, as it is where even mpmath gives up."""
    monkeypatch.setattr(precise.PreciseFormula, "logs", lambda *arguments: None)
    return pylife.Family.from_formula("f", cumhazard="a*(x - lambertw(x))", params={"a": (0, inf)})


def test_a_tail_whose_terms_cancel_has_its_quantiles(typed):
    p = [0.5, 1e-30]
    np.testing.assert_allclose(typed("maxwell")(2.0).ppf(p), stats.maxwell.ppf(p), 1e-12)


def test_a_tail_without_digits_gives_nan_and_says_where(without_digits):
    with pytest.warns(pylife.PylifeWarning, match="1 quantile, the first at probability 1e-30"):
        times = without_digits(np.log(2) / (np.e - 1)).ppf([0.5, 1e-30])
    np.testing.assert_allclose(times, [np.e, np.nan], 1e-12)


def test_roots_beyond_floating_point_are_its_ends():
    family = pylife.Family.from_formula("slow", sf="exp(-x**k)", params={"k": (0, inf)})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert family(0.001).ppf([1e-9, 1 - 1e-9]).tolist() == [0, inf]


def test_no_sample_is_drawn_from_quantiles_that_are_nan(without_digits):
    dist = pylife.generators.exponentiated(without_digits)(2.0, 0.01)
    with pytest.warns(pylife.PylifeWarning, match="NaN"):
        assert np.isnan(dist.rvs(50, seed=1)).any()
        with pytest.raises(ValueError, match="NaN for some quantiles"):
            pylife.schemes.complete(50).draw(dist, seed=1)
        with pytest.raises(ValueError, match="no samples can be drawn"):
            pylife.goodness_of_fit([1.0, 2.0, 3.0], dist, bootstrap=50, refit=False, seed=1)
