"""Standard families against SciPy's, and at the parameters where their formulas change."""

from math import factorial

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pylife
from pylife import families
from pylife._core.distributions import pointwise
from validation.exact import naive_cdf

PEERS = {
    "normal": stats.norm,
    "logistic": stats.logistic,
    "gumbel_min": stats.gumbel_l,
    "gumbel_max": stats.gumbel_r,
    "birnbaum_saunders": lambda shape, scale: stats.fatiguelife(shape, scale=scale),
    "inverse_gaussian": lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
    "pareto": lambda shape, scale: stats.pareto(shape, scale=scale),
    "gen_pareto": lambda shape, scale: stats.genpareto(shape, scale=scale),
    "beta": stats.beta,
    "gen_gamma_prentice": lambda mu, sigma, q: stats.gengamma(
        q**-2, q / sigma, scale=np.exp(mu) * (q * q) ** (sigma / q)
    ),
}


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *[(name, (3.5, 2)) for name in list(PEERS)[:7]],
        ("gen_pareto", (0.3, 2)),
        ("gen_pareto", (0, 2)),
        ("gen_pareto", (-0.4, 2)),
        ("beta", (0.7, 2)),
        ("beta", (4e4, 1.5e3)),
        *[("gen_gamma_prentice", (1, 0.4, q)) for q in (-0.7, -0.08, 0.08, 1.5)],
    ],
)
def test_parameters_and_properties_are_scipys(name, values):
    dist, peer, p = pylife.family(name)(*values), PEERS[name](*values), [0.001, 0.2, 0.6, 0.999]
    x = peer.ppf(p)
    assert dist.support == peer.support()
    assert_allclose([dist.ppf(p), dist.pdf(x), dist.cdf(x)], [x, peer.pdf(x), p], 1e-9)
    assert_allclose([dist.mean(), dist.var()], [peer.mean(), peer.var()], 1e-9)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *[("inverse_gaussian", (2, shape)) for shape in (1e-12, 0.02, 2e4)],
        *[("gen_gamma_prentice", (1, 0.5, q)) for q in (-0.101, -0.099, 0.03, 0.099, 5)],
        *[("gen_pareto", (shape, 2)) for shape in (-1e-3, 1e-12)],
        *[("poisson_g(exponential)", (2, lam)) for lam in (-900, -1e-12, 40)],
        ("beta", (2100, 2100)),
    ],
)
def test_both_tails_where_the_printed_formula_cancels(name, values):
    dist, tails = pylife.family(name)(*values), [1e-30, 1e-3, 0.4]
    cdf, x = naive_cdf(dist.family, dist.params), [*dist.ppf(tails), *dist.isf(tails)]
    with mp.workdps(70):
        exact = np.array([(float(p), float(1 - p)) for p in map(cdf, x)]).T
    assert_allclose([dist.cdf(x), dist.sf(x)], exact, 1e-11)
    assert_allclose(exact.min(axis=0), tails * 2, 1e-10)


@pytest.mark.parametrize("w", [-3, 0, 0.4, 6])
@pytest.mark.parametrize("q", [0, 1e-9, -1e-4])
def test_prentice_has_exact_derivatives_through_the_lognormal(w, q):
    """Expanding the density in Q gives S = Phi(-w) - phi(w) (Q a + Q^2 b + O(Q^3))."""
    a, b = (w**2 + 2) / 6, -(w**5 + 2 * w**3 + 6 * w) / 72
    model, x = families.gen_gamma_prentice._model, np.exp([float(w)])
    jet = pointwise.evaluate(model, "sf", x, [0.0, 1.0, q], 2)[[0, 3, 9], 0] / stats.norm.pdf(w)
    mills = stats.norm.sf(w) / stats.norm.pdf(w)
    expected = [mills - q * a - q * q * b, -a - 2 * q * b, -2 * b]
    allowed = 1e-12 * (1 + np.abs(expected)) + (3 + w**8 / 50) * abs(q) ** np.array([3, 2, 1])
    assert np.all(abs(jet - expected) < allowed)


def test_a_prentice_fit_can_end_at_the_lognormal():
    """Log times with no skewness make Q = 0 the maximum."""
    logs = stats.norm.ppf(np.arange(1, 100) / 100)
    for start in (None, {"Q": 0}, {"Q": 0.5}, {"Q": -0.5}):
        fit = pylife.fit(np.exp(logs), "gen_gamma_prentice", start=start)
        assert fit.status == "converged"
        assert list(fit.params.values()) == pytest.approx([0, logs.std(), 0], abs=1e-9)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *[(name, (1e9, 1e5)) for name in list(PEERS)[:4]],
        ("birnbaum_saunders", (1e-4, 1e-9)),
        ("birnbaum_saunders", (10, 1e9)),
        ("inverse_gaussian", (1e9, 1e17)),
        ("inverse_gaussian", (1e-9, 1e-10)),
        ("gen_pareto", (-0.3, 1e9)),
        ("gen_pareto", (2, 1e-9)),
        ("beta", (5e7, 2e8)),
        ("gen_gamma_prentice", (20, 1e-4, -0.5)),
    ],
)
def test_a_censored_fit_is_at_scipys_maximum(name, values):
    truth = PEERS[name](*values)
    times = truth.ppf(np.arange(1, 61) / 61)
    failed = np.arange(60) % 4 != 1
    fit = pylife.fit(pylife.Sample(times, failed), name)
    estimate, axes = np.array(list(fit.params.values())), np.linalg.cholesky(fit.cov)

    def loss(z):
        peer = PEERS[name](*(estimate + axes @ z))
        return -np.log(np.where(failed, peer.pdf(times), peer.sf(times))).sum()

    # In units of the covariance, the maximum has no gradient and a curvature of 1.
    assert fit.status == "converged"
    origin = np.zeros(len(values))
    assert fit.loglik == pytest.approx(-loss(origin), abs=1e-6)
    for step in 0.02 * np.eye(len(values)):
        assert [loss(step), loss(-step)] == pytest.approx([loss(origin) + 2e-4] * 2, abs=1e-5)


def test_high_moments_near_a_limiting_family():
    assert families.gen_pareto([0, 1e-15], 2).moment(30) == pytest.approx(
        2**30 * factorial(30), 1e-11
    )
    assert families.gen_gamma_prentice(1, 0.5, [0, 1e-15]).moment(30) == pytest.approx(
        np.exp(142.5)
    )


def test_paretos_scale_is_estimated_at_the_first_failure():
    sample = pylife.Sample([3e9, 4e9, 7e9, 2e9, 9e9], [1, 1, 1, 0, 0])
    fit = pylife.fit(sample, "pareto")
    assert fit.status == "boundary"
    assert fit.params == pytest.approx({"shape": 3 / np.log(4 * 7 * 9 / 27), "scale": 3e9}, 1e-9)


def test_poisson_compounding_is_a_minimum_or_a_maximum():
    base, counts = stats.weibull_min(1.5, scale=2), np.arange(1, 80)
    chances = stats.poisson.pmf(counts, 3) / stats.poisson.sf(0, 3)
    family = pylife.family("poisson_g(weibull)")
    assert family(1.5, 2, 3).sf(1.2) == pytest.approx(chances @ base.sf(1.2) ** counts)
    assert family(1.5, 2, -3).cdf(1.2) == pytest.approx(chances @ base.cdf(1.2) ** counts)
    assert family(1.5, 2, 0).ppf(0.3) == pytest.approx(base.ppf(0.3))


def test_a_bare_name_is_the_family_and_one_with_brackets_the_generator():
    assert pylife.family("beta").parameters == pylife.family("kumaraswamy").parameters == ("a", "b")
    assert pylife.family("beta(kumaraswamy)")(2, 3, 1, 1).cdf(0.5) == pytest.approx(1 - 0.75**3)
