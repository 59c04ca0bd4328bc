"""Properties on every kind of support, against SciPy and textbook formulas."""

import numpy as np
import pytest
from numpy import inf, nan
from numpy.testing import assert_allclose, assert_equal
from scipy import special, stats

import pylife
from pylife._core.distributions.closed_forms import ClosedForms
from pylife._distributions.properties.window import DistributionBatch
from pylife._distributions.quantities import quantity, quantity_gradient

pytestmark = pytest.mark.filterwarnings("error")
family = pylife.family
UNITS = np.array([1e-9, 1, 1e9])
# A family, its parameters in a unit u, and SciPy's components with their weights in the unit 1.
CASES = {
    "mean of 0": ("normal", lambda u: (0 * u, u), [(1, stats.norm())]),
    "skewed line": ("gumbel_min", lambda u: (2 * u, u), [(1, stats.gumbel_l(2))]),
    "lower end": ("pareto", lambda u: (6, 2 * u), [(1, stats.pareto(6, scale=2))]),
    "pole at the top": ("gen_pareto", lambda u: (-1.5, u), [(1, stats.genpareto(-1.5))]),
    "negative threshold": (
        "threshold(weibull)",
        lambda u: (0.7, 2 * u, -u),
        [(1, stats.weibull_min(0.7, -1, 2))],
    ),
    "pole inside": (
        "mixture(weibull, normal)",
        lambda u: (0.6, u, u, u, 0.3),
        [(0.3, stats.weibull_min(0.6)), (0.7, stats.norm(1))],
    ),
    "gap": (
        "mixture(gen_pareto, pareto)",
        lambda u: (-0.8, u, 6, 2 * u, 0.3),
        [(0.3, stats.genpareto(-0.8)), (0.7, stats.pareto(6, scale=2))],
    ),
}
# The tanh-sinh rule on (0, 1).
STEPS = np.linspace(-4, 4, 129)
SHARES = special.expit(np.pi * np.sinh(STEPS))
WEIGHTS = np.pi / 16 * np.cosh(STEPS) * SHARES * SHARES[::-1]


@pytest.fixture(autouse=True)
def _quadrature_only(monkeypatch):
    monkeypatch.setattr(DistributionBatch, "closed_forms", ClosedForms())


def integral(parts, function, lower=-inf, upper=inf):
    """The integral of a function against a density, over SciPy's quantiles of each component."""
    total = 0
    for weight, law in parts:
        if mass := law.sf(lower) - law.sf(upper):
            below, above = law.cdf(lower) + mass * SHARES, law.sf(upper) + mass * SHARES[::-1]
            x = np.where(below < 0.5, law.ppf(below), law.isf(above))
            total += weight * mass * (function(x) @ WEIGHTS)
    return total


@pytest.mark.parametrize("case", CASES)
def test_moments_in_any_unit(case):
    name, values, parts = CASES[case]
    dist, t = family(name)(*values(UNITS)), parts[-1][1].ppf(0.4)
    mean = integral(parts, lambda x: x)
    var, before = integral(parts, lambda x: (x - mean) ** 2), integral(parts, np.ones_like, upper=t)
    late = integral(parts, lambda x: x, t) / (1 - before)
    for found, expected in [
        (dist.moment(3) / UNITS**3, integral(parts, lambda x: x**3)),
        (dist.var() / UNITS**2, var),
        (1 / dist.cv(), mean / var**0.5),
        (dist.skewness(), integral(parts, lambda x: (x - mean) ** 3) / var**1.5),
        (dist.mgf(-0.2 / UNITS), integral(parts, lambda x: np.exp(-0.2 * x))),
        (dist.incomplete_moment(1, t * UNITS) / UNITS, integral(parts, lambda x: x, upper=t)),
        (dist.mean_residual_life(t * UNITS) / UNITS, late - t),
        (
            dist.conditional_variance(t * UNITS) / UNITS**2,
            integral(parts, lambda x: (x - late) ** 2, t) / (1 - before),
        ),
        (
            dist.reversed_residual_moment(1.5, t * UNITS) / UNITS**1.5,
            integral(parts, lambda x: abs(t - x) ** 1.5, upper=t) / before,
        ),
    ]:
        assert_allclose(found, expected, 1e-9, 1e-13)
    if len(parts) == 1:
        law = parts[0][1]
        e1, q1, e3, q2, e5, q3, e7 = law.ppf(np.arange(1, 8) / 8)
        assert_allclose(dist.entropy() - np.log(UNITS), law.entropy(), atol=1e-10)
        assert_allclose(dist.bowley(), (q3 - 2 * q2 + q1) / (q3 - q1), atol=1e-12)
        assert_allclose(dist.moors(), (e7 - e5 + e3 - e1) / (q3 - q1), 1e-12)


@pytest.mark.parametrize("case", ["skewed line", "lower end", "negative threshold", "gap"])
def test_gradients_where_ends_move(case):
    name, values, parts = CASES[case]
    model, values, t = family(name)._model, np.array(values(1.0)), parts[0][1].ppf(0.6)
    for wanted, at in {"mean": None, "mean_residual_life": t, "ppf": 0.6, "sf": [0.1, t]}.items():
        differences = [
            quantity(model, wanted, at, values + step) - quantity(model, wanted, at, values - step)
            for step in 1e-4 * np.eye(values.size)
        ]
        found = quantity_gradient(model, wanted, at, values)[1:]
        assert_allclose(found, np.array(differences) / 2e-4, 1e-5, 1e-7)


GAPS = {
    "jump": (
        "mixture(gen_pareto, threshold(exponential))",
        (-0.5, 10, 0.1, 100, 0.5),
        [(0.5, stats.genpareto(-0.5, scale=10)), (0.5, stats.expon(100, 10))],
        [20, 30, 99, 100 + 1e-9],
    ),
    "fixed support": (
        "mixture(pareto, beta)",
        (5, 3, 2, 2, 0.5),
        [(0.5, stats.pareto(5, scale=3)), (0.5, stats.beta(2, 2))],
        [1, 1.5],
    ),
    "poles": (
        "mixture(gen_pareto, threshold(weibull))",
        (-1.5, 30, 0.6, 10, 100, 0.3),
        [(0.3, stats.genpareto(-1.5, scale=30)), (0.7, stats.weibull_min(0.6, 100, 10))],
        [20, 100],
    ),
    "almost no density": (
        "mixture(gen_pareto, threshold(exponential))",
        (0, 0.2, 0.1, 100, 0.3),
        [(0.3, stats.expon(scale=0.2)), (0.7, stats.expon(100, 10))],
        [10, 99],
    ),
}


@pytest.mark.parametrize("case", GAPS)
def test_times_in_a_gap_between_components(case):
    name, values, parts, times = GAPS[case]
    dist = family(name)(*values)
    left = [integral(parts, lambda x: x, t) / integral(parts, np.ones_like, t) - t for t in times]
    assert_allclose(dist.mean_residual_life(times), left, 1e-8)
    since = [
        t - integral(parts, lambda x: x, upper=t) / integral(parts, np.ones_like, upper=t)
        for t in times
    ]
    assert_allclose(dist.mean_inactivity_time(times), since, 1e-8)


def test_the_variance_of_a_residual_life_in_a_gap():
    name, values = GAPS["jump"][:2]
    assert_allclose(family(name)(*values).conditional_variance(30), 1 / 0.1**2, 1e-9)


@pytest.mark.parametrize(
    ("case", "t", "mean", "gradient"),
    [  # Only the later component is left: its mean is threshold + 1/rate, or scale a / (a - 1).
        ("jump", [30, 99], 110, [0, 0, -100, 1, 0]),
        ("fixed support", [1, 1.5], 3.75, [-3 / 16, 5 / 4, 0, 0, 0]),
    ],
)
def test_the_gradient_of_a_residual_life_in_a_gap(case, t, mean, gradient):
    name, values = GAPS[case][:2]
    found = quantity_gradient(family(name)._model, "mean_residual_life", t, values)
    assert_allclose(found.T, [[mean - each, *gradient] for each in t], 1e-8, 1e-9)


def test_a_rare_component_beyond_a_gap():
    # Pareto's mean is 3 a / (a - 1), and its variance is infinite.
    dist = family("mixture(pareto, beta)")(1.5, 3, 1, 1, 1e-15)
    assert_allclose([dist.mean(), dist.mean_residual_life(0.5), dist.var()], [0.5, 0.25, inf])


def test_the_gradient_of_a_residual_life_far_in_a_tail():
    # There it is 1 / hazard = sigma exp(-z).
    found = quantity_gradient(family("gumbel_min")._model, "mean_residual_life", 51, [1, 1])
    assert_allclose(found, np.exp(-50) * np.array([1, 1, 51]), 1e-9)


def test_times_at_and_beyond_the_ends():
    uniform, t = family("beta")(1, 1), [0, 0.5, 1, 3]
    assert_allclose(uniform.mean_residual_life(t), [0.5, 0.25, 0, nan])
    assert_allclose(uniform.conditional_variance(t), [1 / 12, 1 / 48, 0, nan])
    assert_allclose(uniform.mean_inactivity_time(t), [0, 0.25, 0.5, 2.5])
    assert_allclose(uniform.entropy([0.5, 1, 1.0001]), 0, atol=1e-12)
    pareto, t = family("pareto")(3, 2), [1, 2, 4]
    assert_allclose(pareto.mean_residual_life(t), [2, 1, 2])
    assert_allclose(pareto.conditional_moment(1, t), [3, 3, 6])
    assert_allclose(pareto.mean_inactivity_time(t), [nan, 0, 10 / 7])
    assert_allclose(pareto.bonferroni([0, 7 / 8]), [2 / 3, 6 / 7])
    assert_allclose(family("normal")(1, 2).mean_residual_life([-inf, -100, 1e9]), [inf, 101, 4e-9])


def test_a_cure_fraction_over_a_bounded_baseline():
    cured = family("cure(beta)")(1, 1, 0.25)
    assert_equal([cured.mean(), cured.mgf(1), *cured.mean_residual_life([0.5, 3])], [inf] * 4)
    assert_allclose([cured.mean_inactivity_time(3), cured.incomplete_moment(1, 3)], [2.5, 0.375])
    assert_allclose(cured.fisher_information()[2], [0, 0, 1 / (0.25 * 0.75)], atol=1e-12)
    assert_allclose(cured.stress_strength(family("pareto")(2, 2)), 0.25)
    assert_allclose(cured.to_scipy().ccdf(3), 0.25)


def test_the_gradient_of_a_typed_cure_fraction():
    ranges = {"p": (0, 1), "b": (0, inf), "k": (0, inf)}
    typed = pylife.Family.from_formula("c", sf="p + (1 - p)*exp(-(x/b)**k)", params=ranges)
    found = quantity_gradient(typed._model, "cure_fraction", None, [0.3, UNITS, [0.5, 2, 40]])
    assert_allclose(found.T, [[0.3, 1, 0, 0]] * 3, atol=1e-12)
    # Whether a unit is cured is a Bernoulli trial, and the others have Weibull's information.
    cross, shape = np.euler_gamma - 1, (np.pi**2 / 6 + (1 - np.euler_gamma) ** 2) / 400
    expected = 0.7 * np.array([[1 / (0.3 * 0.7**2), 0, 0], [0, 400, cross], [0, cross, shape]])
    assert_allclose(typed(0.3, 1, 20).fisher_information(), expected, 1e-9, 1e-9)


def test_an_inverted_cure_fraction_is_a_mass_at_zero():
    dist = family("inverse(cure(weibull))")(5, 1, 0.3)
    first, second = 0.7 * special.gamma([0.8, 0.6])
    assert_allclose([dist.mean(), dist.var()], [first, second - first**2])
    assert_allclose(dist.mean_inactivity_time(1e-3), 1e-3)
    assert_equal([dist.moment(-1), dist.entropy(), dist.mode()], [inf, nan, 0])


def test_what_negative_times_leave_undefined():
    normal = family("normal")(1, 2)
    with pytest.warns(pylife.PylifeWarning, match="order 0.5 .* negative times"):
        assert_allclose(normal.moment([0.5, -1, -2, 2]), [nan, nan, inf, 5])
    with pytest.warns(pylife.PylifeWarning, match="Lorenz"):
        assert np.isnan(normal.lorenz(0.5))
    expected = integral([(1, stats.norm(1, 2))], lambda x: abs(x) ** 0.5, 0) / special.ndtr(0.5)
    assert_allclose(normal.conditional_moment(0.5, 0), expected)


def test_narrow_and_wide_distributions():
    assert_allclose(family("normal")(1e7, 1).mean() - 1e7, 0, atol=1e-7)
    assert_allclose(family("normal")(1e7, 1).kurtosis(), 3, 1e-8)
    assert_allclose(family("threshold(weibull)")(1, 1e-9, 1e9).var(), 1e-18, 1e-10)
    a, b = [1e9, 0.01, 0.001], [2, 0.02, 2]
    assert_allclose(family("beta")(a, b).var(), stats.beta(a, b).var(), 1e-10)


def test_one_batch_may_hold_bounded_and_endless_supports():
    shape = np.linspace(-1, 0.4, 71)
    dist = family("gen_pareto")(shape, 1)
    assert_allclose(dist.var(), 1 / (1 - shape) ** 2 / (1 - 2 * shape), 1e-10)
    assert_allclose(dist.mean_residual_life(0.5), (1 + shape / 2) / (1 - shape), 1e-10)
    assert_allclose(dist.to_scipy().support()[1][[0, 25, -1]], [1, 2, inf])


def test_mgf_ends_at_the_rate_of_either_tail():
    t = np.array([-3, -2, -1.9, 1, 2])
    expected = np.where(abs(t) < 2, np.exp(2 * t) / np.sinc(t / 2), inf)
    assert_allclose(family("logistic")(2, 0.5).mgf(t), expected, 1e-10)


def test_modes_at_ends_and_jumps():
    assert_allclose(family("beta")([2, 3, 0.5], [3, 0.6, 2]).mode(), [1 / 3, 1, 0], 1e-10)
    assert_allclose(family("gumbel_max")(-2 * UNITS, UNITS).mode(), -2 * UNITS, 1e-9)
    assert_allclose(family("threshold(weibull)")([1, 2], 1, 5).mode(), [5, 5 + 0.5**0.5], 1e-10)
    assert_allclose(family("mixture(gen_pareto, pareto)")(-0.8, 1, 6, 2, 0.3).mode(), 2, 1e-12)


def test_fisher_information_where_an_end_moves():
    shape, scale = -0.3, 2  # Smith (1985): regular for shapes above -1/2
    covariance = (1 + shape) * np.array([[1 + shape, -scale], [-scale, 2 * scale**2]])
    found = family("gen_pareto")(shape, scale).fisher_information()
    assert_allclose(found, np.linalg.inv(covariance), 1e-9)
    found = family("threshold(weibull)")([1.5, 3], 1, 5).fisher_information()[:, 2, 2]
    assert_allclose(found, [inf, 4 * special.gamma(1 / 3)], 1e-9)
    with pytest.warns(pylife.PylifeWarning, match="not regular in scale,"):
        assert_allclose(family("pareto")(3, 2).fisher_information(), [[1 / 9, nan], [nan, inf]])
    with pytest.warns(pylife.PylifeWarning, match="not regular in scale2,"):
        found = family("mixture(gen_pareto, pareto)")(0.1, 1, 6, 2, 0.3).fisher_information()
    assert_equal(np.isinf(np.diag(found)), [False, False, False, True, False])


def test_stress_and_strength_on_different_supports():
    uniform, exponential = family("beta")(1, 1), family("exponential")(1)
    assert_allclose(uniform.stress_strength(exponential), np.exp(-1), 1e-10)
    assert_allclose(exponential.stress_strength(uniform), 1 - np.exp(-1), 1e-10)
    found = family("normal")(1, 2).stress_strength(family("normal")(0, UNITS))
    assert_allclose(found, special.ndtr(1 / np.hypot(2, UNITS)), 1e-10)
    expected = 0.5 + np.exp(0.5) * special.ndtr(-1)
    assert_allclose(exponential.stress_strength(family("normal")(0, 1)), expected, 1e-10)
    assert uniform.stress_strength(family("pareto")(2, 2)) == 0


def test_order_statistics():
    assert_allclose(family("normal")(0, 1).order_statistic(2, 2).mean(), np.pi**-0.5)
    assert_allclose(family("pareto")(1, 2).order_statistic(1, 3).mean(), 3)
