"""The likelihood-ratio test, and its check of how one model lies in another."""

import pickle
import warnings

import pytest

import pylife

BLADDER = pylife.dataset("bladder_remission")


def ratio_test(null, full, sample=BLADDER, **fixed):
    return pylife.likelihood_ratio_test(
        pylife.fit(sample, null, fixed=fixed), pylife.fit(sample, full)
    )


@pytest.mark.parametrize(("null", "fixed"), [("exponential", {}), ("weibull", {"shape": 1})])
def test_equal_to_r(null, fixed):
    """R 4.2.2: anova of two survreg fits."""
    with warnings.catch_warnings(action="error"):
        test = ratio_test(null, "weibull", pylife.dataset("psychiatric"), **fixed)
    assert (test.statistic, test.df, test.p) == pytest.approx((0.257031307106, 1, 0.612167061713))
    assert "Likelihood-ratio test" in repr(pickle.loads(pickle.dumps(test)))


@pytest.mark.parametrize(
    ("null", "full"),
    [
        ("lindley", "ngl"),
        ("weibull", "gen_gamma"),
        ("rayleigh", "exp_weibull"),
        ("lomax", "burr12"),
    ],
)
def test_regular_nesting_is_quiet(null, full):
    assert ratio_test(null, full).message == ""


@pytest.mark.parametrize(
    ("null", "full", "fixed", "words"),
    [
        ("ngl", "ngl", {"theta": 1}, "edge theta = 1"),
        ("exponential", "ngl", {}, "edge theta = 0"),
        ("sine_exponential", "sgle", {}, "edge theta = 0"),
        ("exponential", "lomax", {}, "only a limit"),
        ("inverse_weibull", "gen_inverse_weibull", {}, "identified"),
    ],
)
def test_irregular_nesting_warns(null, full, fixed, words):
    with pytest.warns(pylife.PylifeWarning, match=words):
        assert 0 <= ratio_test(null, full, **fixed).p <= 1


def test_refusals():
    full = pylife.fit(BLADDER, "weibull")
    for null, words in [
        (pylife.fit(BLADDER, "lindley"), "not a special case"),
        (pylife.fit(BLADDER.time[1:], "exponential"), "same sample"),
        (pylife.fit(BLADDER, "exponential", "mps"), "method='mle'"),
        (pylife.fit(BLADDER, "exp_weibull"), "fewer free parameters"),
        ("exponential", "result of pylife.fit"),
    ]:
        with pytest.raises(ValueError, match=words):
            pylife.likelihood_ratio_test(null, full)
