"""Families built from families: their names, and their functions against SciPy's parts."""

import pickle

import numpy as np
import pytest
from scipy import stats

import pylife

X = np.array([0.05, 0.7, 1.5, 2.5, 6.0])
A, B = stats.weibull_min(1.5, scale=2), stats.lognorm(0.4, scale=np.e)
LATE = stats.weibull_min(3, loc=1, scale=2)


@pytest.mark.parametrize(
    ("name", "values", "sf"),
    [
        ("threshold(weibull)", (3, 2, 1), LATE.sf),
        ("threshold(weibull)", (1.5, 2, -1), lambda x: A.sf(x + 1)),
        ("cure(weibull)", (1.5, 2, 0.3), lambda x: 0.3 + 0.7 * A.sf(x)),
        ("cure(beta)", (2, 3, 0.3), lambda x: 0.3 + 0.7 * stats.beta(2, 3).sf(x)),
        ("nonmixture_cure(weibull)", (1.5, 2, 0.3), lambda x: 0.3 ** A.cdf(x)),
        ("gamma_frailty(weibull)", (1.5, 2, 0.5), lambda x: (1 - 0.5 * A.logsf(x)) ** -2),
        ("gamma_frailty(weibull)", (1.5, 2, 0), A.sf),
        ("series(weibull, lognormal)", (1.5, 2, 1, 0.4), lambda x: A.sf(x) * B.sf(x)),
        ("series(weibull, threshold(weibull))", (1.5, 2, 3, 2, 1), lambda x: A.sf(x) * LATE.sf(x)),
        ("power(threshold(weibull))", (3, 2, 1, 0.5), lambda x: LATE.sf(x**0.5)),
        ("inverse(threshold(weibull))", (3, 2, 1), lambda x: LATE.cdf(1 / x)),
        ("exponentiated(threshold(weibull))", (3, 2, 1, 2), lambda x: 1 - LATE.cdf(x) ** 2),
        (
            "mixture(weibull, lognormal, threshold(weibull))",
            (1.5, 2, 1, 0.4, 3, 2, 1, 0.2, 0.25),
            lambda x: 0.2 * A.sf(x) + 0.2 * B.sf(x) + 0.6 * LATE.sf(x),
        ),
    ],
)
def test_functions_follow_the_definition(name, values, sf):
    dist = pylife.family(name)(*values)
    density = (sf(X * (1 - 1e-5)) - sf(X * (1 + 1e-5))) / (2e-5 * X)
    np.testing.assert_allclose(dist.sf(X), sf(X), 1e-12, 1e-15)
    np.testing.assert_allclose(dist.pdf(X), density, 1e-6, 1e-9)
    is_alive = sf(X) > 1e-3
    np.testing.assert_allclose(
        dist.hazard(X)[is_alive], (density / sf(X).clip(1e-3))[is_alive], 1e-6, 1e-9
    )
    assert sf(dist.ppf(0.6)) == pytest.approx(0.4, rel=1e-10)


def test_a_cure_fraction_is_left_at_infinity():
    dist = pylife.family("series(cure(weibull), nonmixture_cure(beta))")(1, 1, 0.5, 2, 3, 0.4)
    assert dist.sf(np.inf) == pytest.approx(0.2)
    assert dist.isf([0.1, 0.21]).tolist() == [np.inf, pytest.approx(-np.log(0.05))]


def test_a_component_that_overflows_leaves_the_others():
    dist = pylife.family("mixture(weibull, weibull)")(2000, 1, 1, 1, 0.75)
    assert dist.logpdf(900) == dist.logsf(900) == pytest.approx(np.log(0.25) - 900)
    assert dist.hazard(900) == pytest.approx(1)


def test_clashing_names_get_a_suffix():
    family = pylife.family("Mixture(weibull, cure(weibull), mixture(gamma, weibull))")
    assert " ".join(family.parameters) == (
        "shape scale shape2 scale2 p shape3 rate shape22 scale3 weight weight2 weight3"
    )
    inner = pylife.mixture("gamma", "weibull")
    assert family == pylife.mixture("weibull", pylife.generators.cure("weibull"), inner)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mixture(weibull)", "two components or more"),
        ("mixture", "Give it components"),
        ("cure(weibull, gamma)", "one baseline"),
        ("mixture(weibull,)", "Cannot read"),
        ("mixture(weibull, gamma))", "Cannot read"),
        ("mixure(weibull, gamma)", "Did you mean 'mixture'"),
        (f"mixture({', '.join(['weibull'] * 6)})", "at most 16 parameters"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=message):
        pylife.family(name)


def test_a_list_of_families_is_split_outside_brackets():
    ranking = pylife.compare(pylife.dataset("device_g"), "weibull,series(weibull,weibull)")
    assert set(ranking.fits) == {"weibull", "series(weibull, weibull)"}


def test_typed_parts_are_saved_and_pickled_whole(tmp_path):
    ranges = {"a": "(0, 1]", "start": (0, np.inf)}
    typed = pylife.Family.from_formula(
        "weibull", sf="exp(-a*(x - start))", params=ranges, support=("start", np.inf)
    )
    squared = pylife.Generator.from_formula("squared", cdf="G**(2*c)", params={"c": "[1, 3)"})
    family = pylife.generators.cure(pylife.series(squared(typed), "exponential"))
    fixed = dict(zip(family.parameters[1:], (0.5, 1, 1, 0.2), strict=True))
    pylife.save(pylife.fit([1, 2, 4], family, fixed=fixed), tmp_path / "fit")
    assert pylife.load(tmp_path / "fit").family == family == pickle.loads(pickle.dumps(family))
    expected = 0.2 + 0.8 * np.exp(-2) * (1 - (1 - np.exp(-0.75)) ** 2)
    assert family(0.5, **fixed).sf(2) == pytest.approx(expected, rel=1e-13)
