"""The quadrature on hard cases. Closed forms are switched off, and any warning is a failure."""

import warnings

import numpy as np
import pytest
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_equal
from scipy import special

import pylife
from pylife._core.distributions.closed_forms import ClosedForms
from pylife._distributions.properties.window import DistributionBatch

pytestmark = pytest.mark.filterwarnings("error")
family = pylife.family
UNITS = np.array([1e-30, 1e-6, 1, 3e7, 1e30])


@pytest.fixture(autouse=True)
def _quadrature_only(monkeypatch):
    monkeypatch.setattr(DistributionBatch, "closed_forms", ClosedForms())


@pytest.mark.parametrize("shape", [0.002, 0.3, 5, 1e6])
def test_any_unit_and_any_tightness(shape):
    dist = family("gamma")(shape, 1 / UNITS)
    assert_allclose(dist.mean(), shape * UNITS, 1e-9)
    assert_allclose(dist.var(), shape * UNITS**2, 1e-9)
    assert_allclose(dist.skewness(), 2 / shape**0.5, 1e-7)
    assert_allclose(dist.kurtosis(), 3 + 6 / shape, 1e-9)
    assert_allclose(
        dist.mgf(0.5 / max(shape, 1) / UNITS), (1 - 0.5 / max(shape, 1)) ** -shape, 1e-9
    )


@pytest.mark.parametrize("sigma", [1e-6, 1e-3, 4, 9])
def test_lognormal(sigma):
    dist, spread = family("lognormal")(2, sigma), np.expm1(sigma**2)
    assert_allclose(dist.cv(), spread**0.5, 1e-9)
    assert_allclose(dist.skewness(), (spread + 3) * spread**0.5, 1e-9, atol=1e-8)
    assert_allclose(dist.moment(-3), np.exp(-6 + 4.5 * sigma**2), 1e-9)
    assert_equal(dist.mgf([1e-12, 1]), inf)


@pytest.mark.parametrize("theta", [1e-9, 0.3, 1, 1e9])
@pytest.mark.parametrize("beta", [60, 1e6])
def test_two_distant_modes(theta, beta):
    first, second = theta / (theta + 1), 1 / (theta + 1)
    dist = family("ngld")(theta, 0.5, beta)
    assert_allclose(dist.mean(), (first * 0.5 + second * beta) / theta, 1e-9)
    within, between = first * 0.5 + second * beta, first * second * (beta - 0.5) ** 2
    assert_allclose(dist.var(), (within + between) / theta**2, 1e-9)


@pytest.mark.parametrize("r", [0.1, 1, 2, 3, 40])
def test_moments_end_at_the_tail_index(r):
    for name in ("lomax", "loglogistic", "inverse_weibull"):
        assert_equal(family(name)(r, UNITS).moment([[r], [r * 1.001], [r + 5]]), inf)
    for name in ("weibull", "loglogistic", "gamma"):
        assert_equal(family(name)(r, UNITS).moment(-r), inf)
    assert_equal(family("sine(lomax)")(r / 2, UNITS).moment(r), inf)


@pytest.mark.parametrize("shape", [1.0001, 1.01, 1.3])
def test_slow_convergence(shape):
    lomax = family("lomax")(shape, UNITS)
    assert_allclose(lomax.mean(), UNITS / (shape - 1), 1e-9)
    assert_allclose(lomax.mean_residual_life(9 * UNITS), 10 * UNITS / (shape - 1), 1e-9)
    assert_allclose(family("inverse_weibull")(shape, 1).mean(), special.gamma(1 - 1 / shape), 1e-9)
    assert_allclose(family("weibull")(shape, 1).moment(-1), special.gamma(1 - 1 / shape), 1e-9)
    assert_allclose(family("lomax")(shape + 1, 1).var(), (shape + 1) / shape**2 / (shape - 1), 1e-9)


def test_what_follows_from_a_missing_moment():
    lomax = family("lomax")([1, 2, 3, 4], 1)
    assert_allclose(lomax.var(), [inf, inf, 0.75, 2 / 9])
    assert_allclose(lomax.cv(), [nan, inf, 3**0.5, 2**0.5])
    assert_allclose(lomax.skewness(), [nan, nan, inf, 10 * 0.5**0.5])
    assert_equal(lomax.kurtosis(), [nan, nan, inf, inf])
    assert np.isnan(lomax.lorenz(0.5)[0])
    assert_equal(family("weibull")(2, 1).residual_moment(-1, 1), inf)


def test_mgf_ends_at_the_tail_rate():
    rate = 1 / UNITS
    for dist in (family("exponential")(rate), family("gamma")(0.1, rate), family("lindley")(rate)):
        assert_equal(dist.mgf([rate, rate * (1 + 1e-9)]), inf)
    assert_allclose(family("exponential")(rate).mgf(0.9999 * rate), 1e4, 1e-9)
    assert_equal(family("sine(exponential)")(rate).mgf(2 * rate), inf)
    assert_equal(family("weibull")([0.5, 0.9999], 1).mgf(1e-3), inf)
    assert_equal(family("lomax")(50, 1).mgf(1e-9), inf)


def test_mgf_that_exists_at_the_tail_rate():
    damped = pylife.Family.from_formula("d", cumhazard="a*x + 3*log(1 + x)", params={"a": (0, inf)})
    assert_allclose(damped(2).mgf([2, 2.001]), [2, inf], 1e-8)


def test_entropies_that_do_not_exist():
    assert_equal(family("gamma")(0.5, UNITS).entropy([[2], [3]]), -inf)
    assert_equal(family("lomax")(1, UNITS).entropy([[0.5], [0.2]]), inf)


@pytest.mark.parametrize("shape", [-3, -0.5, -1e-4])
def test_mass_at_infinity(shape):
    dist = family("gompertz")(shape, 1)
    assert_equal([dist.mean(), dist.var(), dist.mean_residual_life(1), dist.mgf(1e-6)], [inf] * 4)
    assert_equal([dist.entropy(), dist.skewness(), dist.moment(0)], [nan, nan, 1])
    assert_allclose(dist.incomplete_moment(0, [1, inf]), [dist.cdf(1), -np.expm1(1 / shape)])
    assert_allclose(dist.mgf(-1), family("exponential")(1).stress_strength(dist))


def test_far_into_the_tails():
    t = np.array([1e-200, 1e-9, 3, 100, 1e3, 1e6, 1e12, 1e100])
    rayleigh = family("weibull")(2, 1)
    assert_allclose(rayleigh.mean_residual_life(t), np.pi**0.5 / 2 * special.erfcx(t), 1e-9)
    assert_allclose(family("exponential")(2).conditional_variance(t), 0.25, 1e-9)
    assert_allclose(
        rayleigh.mean_inactivity_time([1e-200, 1e9]), [1e-200 / 3, 1e9 - np.pi**0.5 / 2]
    )
    assert_allclose(family("inverse_weibull")(1, 1).mean_inactivity_time(1e-12), 1e-24, 1e-9)


def test_many_distributions_at_once():
    shape = np.geomspace(0.02, 500, 700)
    assert_allclose(family("weibull")(shape, 7).mean(), 7 * special.gamma(1 + 1 / shape), 1e-10)
    shape = np.linspace(0.5, 30, 119)
    with np.errstate(divide="ignore"):
        expected = 3 / np.maximum(shape - 1, 0)
    assert_allclose(family("lomax")(shape, 1).mean_residual_life(2), expected, 1e-10)


def test_lost_accuracy_is_reported():
    with pytest.warns(pylife.PylifeWarning, match="full accuracy"):
        family("lognormal")(20, 1e-11).kurtosis()
    with pytest.warns(pylife.PylifeWarning, match="full accuracy"):
        family("exponential")(1).mgf(1 - 1e-11)


def test_formulas_that_cancel_or_underflow_far_out():
    shape, params = np.array([1.5, 2, 3, 7]), {"a": (0, inf)}
    odds = pylife.Family.from_formula("odds", cdf="x**a/(1 + x**a)", params=params)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mean = odds(shape).mean()
        assert not np.isfinite(odds(1).mean())
    # A number is either accurate, or rough and says so.
    assert_allclose(mean, 1 / np.sinc(1 / shape), 1e-5 if caught else 1e-8)
    half_logistic = pylife.Family.from_formula("half", sf="2/(1 + exp(a*x))", params=params)
    assert_allclose(half_logistic(3).mgf([1.5, 4]), [1 + np.pi / 2, inf], 1e-9)
    assert half_logistic(3).mgf(3) == inf


def heavy(text):
    return pylife.Family.from_formula("heavy", params={"k": (0, inf)}, sf=text)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_log_factor_decides_on_the_borderline(unit):
    first, second = (heavy(f"(1 + x/{unit})**-{r} / (1 + log(1 + x/{unit}))**k") for r in (1, 2))
    assert_equal(np.r_[first([0.01, 0.99, 1]).mean(), second([0.01, 0.99, 1]).var()], inf)
    k = np.array([2, 3, 10])
    assert_allclose(first(k).mean(), unit / (k - 1), 1e-8)
    assert_allclose(first(k).mean_residual_life(unit), 2 * unit * (1 + np.log(2)) / (k - 1), 1e-8)
    mean = np.e * special.expn(k, 1)
    assert_allclose(second(k).var() / unit**2, 2 / (k - 1) - 2 * mean - mean**2, 1e-8)
    with warnings.catch_warnings(action="ignore"):  # the eighth digit is in doubt
        assert_allclose(first([1.01, 1.1]).mean(), [100 * unit, 10 * unit], 1e-5)


def test_a_power_next_to_the_borderline_outweighs_a_log_factor():
    excess = np.array([1e-4, 1e-3, 0.01])
    dist = heavy("(1 + x)**-k / (1 + log(1 + x))**2")
    assert_allclose(dist(1 + excess).mean(), np.exp(excess) * special.expn(2, excess), 1e-8)
    assert_equal(dist(1 - excess).mean(), inf)
    assert heavy("(1 + log(1 + x))**-k")(1000).mean() == inf


@pytest.mark.parametrize(
    ("text", "k", "name"),
    [
        ("1 / ((1 + x) * (1 + log(1 + x)) * (1 + log(1 + log(1 + x)))**k)", 2, "mean"),  # it is 1
        ("exp(-k * log(1 + x)**0.9)", 10, "mean"),  # infinite, but that shows only at exp(1e10)
        ("(1 + log(1 + x))**-k", 1.01, "entropy"),
    ],
)
def test_a_tail_that_floats_cannot_settle_is_reported(text, k, name):
    with pytest.warns(pylife.PylifeWarning, match="finite or infinite"):
        assert np.isnan(getattr(heavy(text)(k), name)())


def test_an_integrand_that_is_one_narrow_peak():
    order = np.array([1e4, 1e7, 1e9])  # the integral of f^order is a gamma function here
    half = (order + 1) / 2
    log_integral = (order - 1) * np.log(2 / 3) + special.gammaln(half) - half * np.log(order)
    assert_allclose(family("weibull")(2, 3).entropy(order[:2]), (log_integral / (1 - order))[:2])
    with warnings.catch_warnings(action="ignore"):
        assert_allclose(family("weibull")(2, 3).entropy(1e9), log_integral[2] / (1 - 1e9))
