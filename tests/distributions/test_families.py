import contextlib
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pylife
from pylife import families, generators


def typical(family):
    return family(*[p.typical for p in family._model.parameters])


def test_import_is_light():
    heavy = "pandas", "matplotlib", "scipy", "rpy2", "dask", "tqdm"
    code = f"import sys, pylife; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_families_and_distributions_pickle(any_family):
    dist = typical(any_family)
    copy = pickle.loads(pickle.dumps(dist))
    assert copy == dist
    assert hash(copy) == hash(dist)
    assert copy.family is any_family


def test_draws_follow_the_distribution(any_family):
    dist = typical(any_family)
    draws = dist.rvs((40, 50), seed=1)
    # Units that never fail are spread evenly over their share, so that all are uniform.
    shares = dist.cdf(draws.ravel())
    never = np.isinf(draws.ravel())
    shares[never] = np.linspace(dist.cdf(np.inf), 1, never.sum())
    assert stats.kstest(shares, "uniform").pvalue > 0.01
    np.testing.assert_equal(draws, dist.rvs((40, 50), seed=1))


def test_parameters_broadcast(any_family):
    first, *rest = typical(any_family).params.values()
    varied, x = first + np.array([[0.0], [0.2]]), np.array([0, 0.3, 2.5])
    dist = any_family(varied, *rest)
    for name in ("logpdf", "sf", "ppf"):
        expected = [getattr(any_family(value, *rest), name)(x) for value in varied[:, 0]]
        np.testing.assert_allclose(getattr(dist, name)(x), expected, 1e-12)
    assert dist.rvs(seed=1).shape == (2, 1)


def test_scalars_give_scalars():
    dist = families.weibull(2, 3)
    assert all(isinstance(v, float) for v in (dist.pdf(1), dist.ppf(0.5), dist.rvs(seed=1)))


def test_names_and_generators_agree():
    assert pylife.family("sgle") is families.sgle
    assert pylife.family(" Sine( weibull ) ") is generators.sine(families.weibull)
    assert pylife.family("half-logistic(power_lindley)") is generators.half_logistic(
        "power_lindley"
    )


def test_clashing_names_get_a_suffix():
    family = pylife.family("exponentiated(marshall_olkin(sgle))")
    assert family.parameters == ("alpha", "theta", "lam", "alpha2", "alpha3")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("weibul", "Did you mean 'weibull'"),
        ("sin(weibull)", "Did you mean 'sine'"),
        ("sine", "It is a generator"),
        ("sine(weibull", "Cannot read"),
        ("sine(" * 50 + "weibull" + ")" * 50, "at most"),
        ("beta(" * 7 + "tlgnh" + ")" * 7, "too large"),
        (3, "must be a name"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ValueError, match=message):
        pylife.family(name)


@given(st.lists(st.sampled_from(["sine", "power", "(", ")", "weibull", " ", ",", "é", "-"])))
def test_any_text_gives_a_family_or_a_clear_error(pieces):
    with contextlib.suppress(ValueError):
        family = pylife.family("".join(pieces))
        assert pylife.family(family.name) is family


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: families.ngl(lam=1, theta=1.5), "0 <= theta <= 1, but theta is 1.5"),
        (lambda: families.weibull(shape=[1, np.nan], scale=1), "shape is nan"),
        (lambda: families.weibull(shape=1), "needs a value for scale"),
        (lambda: families.weibull(shape=1, scal=1), "Did you mean 'scale'"),
        (lambda: families.weibull("1", 1), "must be a number"),
        (lambda: families.weibull(1, 1, shape=2), "each once"),
        (lambda: families.sgle(0, 0, 1), "at least one of alpha, theta"),
        (lambda: families.weibull(1, 1).pdf("2"), "real numbers"),
        (lambda: families.weibull(1, 1).rvs(10**15), "memory"),
        (lambda: families.weibull([1, 2], 1).loglik([1.0]), "one value"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_loglik_of_a_failure_at_zero_is_its_limit():
    found = [families.weibull(shape, 2).loglik([0, 2]) for shape in (0.5, 1, 2)]
    assert found == pytest.approx([np.inf, -2 * np.log(2) - 1, -np.inf])


def test_every_family_is_listed_with_its_declaration():
    table = pylife.family_table()
    assert list(table.index) == families.__all__ == list(pylife.family_sets()["all"])
    assert table.loc["ngl", "parameters"] == "lam > 0, 0 <= theta <= 1"
    assert "could not be checked" in table.loc["alpha_sine_weibull", "source"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f([1, 2], [1, 2, 3]), r"shapes \(2,\) and \(3,\)"),
        (lambda f: f([1, 2], 1).cdf([1, 2, 3]), r"shapes \(3,\) and \(2,\)"),
        (lambda f: f([1, 2], 1).rvs(3), "size 3 does not hold"),
        (lambda f: f(np.ma.array([1, 2], mask=[0, 1]), 1), "shape must be a number"),
        (lambda f: f([[1, 2], [3]], 1), "shape must be a number"),
        (lambda f: f(1, 1).cdf([[1, 2], [3]]), "x must be real"),
        (lambda f: f(1, 1).cdf(10**400), "x must be real"),
    ],
)
def test_arrays_that_cannot_be_used_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(pylife.families.weibull)
