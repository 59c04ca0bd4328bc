"""The vector arithmetic, against mpmath, on whichever path PYLIFE_SIMD selects."""

import math
import os
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import pylife
from pylife._core.compiler import functions as fn
from pylife._core.distributions import pointwise
from pylife._core.distributions.laws import Law
from pylife._core.distributions.model import Model
from pylife._core.optimisation.objectives import SampleObjective, Samples
from pylife._core.sampling.random_source import RandomSource

rng = np.random.default_rng(1)


def run(function, x, *values, order=0):
    """Any formula of the core at x, by way of a model that has it as its log density."""

    def law(*arguments):
        return Law(*[function(*arguments)] * 7)

    return pointwise.evaluate(Model((), "", law), "logpdf", np.asarray(x, float), values, order)


def ulps(found, function, points):
    with mp.workdps(40):
        exact = [function(mp.mpf(point)) for point in points]
        return max(
            float(abs(value - truth)) / np.spacing(abs(float(truth)))
            for value, truth in zip(found, exact, strict=True)
        )


def both_signs(low, high, count=300):
    return rng.choice([-1, 1], count) * 10 ** rng.uniform(low, high, count)


@pytest.mark.parametrize(
    ("ours", "exact", "points", "allowed"),
    [
        (fn.exp, mp.exp, both_signs(-5, 2.85), 2),
        (fn.exp, mp.exp, np.r_[rng.uniform(-745, -708, 50), rng.uniform(708, 709.7, 50)], 3),
        (fn.expm1, mp.expm1, both_signs(-20, 2.85), 2),
        (fn.log, mp.log, np.r_[10 ** rng.uniform(-323, 308, 300), 1 + both_signs(-15, -0.1)], 2),
        (fn.log, mp.log, np.r_[np.linspace(0.3, 3, 999), np.arange(14.5, 31) / 20], 2),
        (fn.log1p, mp.log1p, np.linspace(-0.7, 2, 999), 2),
        (lambda x: 1 / x, lambda x: 1 / x, np.r_[both_signs(-308, 308), both_signs(-1, 1)], 1),
        (fn.log1p, mp.log1p, np.r_[both_signs(-20, -0.001), 10 ** rng.uniform(0, 308, 99)], 2),
        (fn.log1p_deficit, lambda x: x - mp.log1p(x), both_signs(-10, -0.01), 10),
        (fn.sinc, mp.sinc, rng.uniform(0, np.pi / 2, 200), 2),
        (fn.exprel, lambda x: mp.expm1(x) / x, both_signs(-9, 2), 4),
        (fn.softplus, lambda x: mp.log1p(mp.exp(x)), both_signs(-3, 2.8), 3),
    ],
)
def test_function_is_within_a_few_ulp(ours, exact, points, allowed):
    assert ulps(run(ours, points)[0], exact, points) <= allowed


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p", "sqrt"])
def test_special_values_are_those_of_numpy(name):
    x = np.array([0.0, -1, -2, 1, np.inf, -np.inf, np.nan, 1e4, -1e4, 1e308, 5e-324])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(run(getattr(fn, name), x)[0], getattr(np, name)(x), 4e-16)


def test_reciprocals_at_the_ends_of_the_range():
    x = np.array([0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, 1e-308, 1.7e308, 3.0])
    with np.errstate(all="ignore"):
        for point in x:
            np.testing.assert_array_equal(run(lambda t: 1 / t, [point])[0], 1 / point)


LINES = [
    lambda x, a, b: -x,
    lambda x, a, b: a * x,
    lambda x, a, b: a * x + b,
    lambda x, a, b: a * x - b,
    lambda x, a, b: b - a * x,
    lambda x, a, b: -(x - b),
    lambda x, a, b: -(b - a * x),
    lambda x, a, b: (a * x) * x * b,
]


@pytest.mark.parametrize("line", LINES)
@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_fused_steps_equal_the_plain_formula(name, line):
    x = rng.uniform(-3, 3, 600)
    found = run(lambda *at: getattr(fn, name)(line(*at)), x, 0.7, 0.4)[0]
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(found, getattr(np, name)(line(x, 0.7, 0.4)), 1e-11)


def total(function, x):
    model = Model((), "", lambda point: Law(*[function(point)] * 7))
    return SampleObjective(model, "mle").use(Samples(x, x, None, None))([])[0]


@pytest.mark.parametrize("size", [1, 8, 9, 17, 33, 41, 100, 264, 1000])
@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1, 1e12, 1e200])
def test_a_sum_of_logs_keeps_its_digits_as_a_product(size, scale):
    x = scale * rng.uniform(1, 2, size)
    assert total(fn.log, x) == pytest.approx(math.fsum(np.log(x)), rel=1e-14)
    if scale <= 1:
        for sign in (1, -1):  # probabilities near 1, then near 0
            found = total(lambda t, s=sign: fn.log_prob(*(1 - t / 4, t / 4)[::s]), x)
            exact = np.log1p(-x / 4) if sign > 0 else np.log(x / 4)
            assert found == pytest.approx(math.fsum(exact), rel=1e-14, abs=0)


def test_two_negative_factors_do_not_hide_in_a_product():
    assert np.isnan(total(lambda x: fn.log(x - 2), np.ones(16)))


def test_the_samplers_noise_has_its_laws():
    normal, exponential = RandomSource(np.random.SFC64(1)).sample(2000)
    assert stats.kstest(normal, "norm").pvalue > 0.01
    assert stats.kstest(exponential, "expon").pvalue > 0.01
    first, second = normal.reshape(2000, 2, -1).swapaxes(0, 1).reshape(2, -1)  # drawn as pairs
    assert stats.kstest((first + second) / math.sqrt(2), "norm").pvalue > 0.01
    assert stats.pearsonr(first**2, second**2).pvalue > 0.01


def log_odds_jet(lower_and_upper, shapes):
    def log_odds(*at):
        lower, upper = lower_and_upper(*at)
        return mp.log(lower / upper)

    k = len(shapes)
    unit = np.eye(k, dtype=int)
    orders = [0 * unit[0], *unit, *[unit[i] + unit[j] for i in range(k) for j in range(i + 1)]]
    with mp.workdps(30):
        return [float(mp.diff(log_odds, shapes, order.tolist())) for order in orders]


@pytest.mark.parametrize(
    ("shape", "z"),
    [(1e-8, 0.3), (0.3, 1.4), (0.3, 1.6), (3, 3.9), (3, 4.1), (2, 900), (40, 1e-9), (200, 190)],
)
def test_incomplete_gamma_and_its_derivatives(shape, z):
    def tails(a):
        return mp.gammainc(a, 0, z), mp.gammainc(a, z)

    found = run(lambda x, a: fn.gamma_log_odds(a, x), [np.log(z)], float(shape), order=2)
    np.testing.assert_allclose(found[:, 0], log_odds_jet(tails, [shape]), 1e-11)


@pytest.mark.parametrize("ratio", [0.85, 0.91, 0.99, 1, 1.001, 1.09, 1.15])
def test_incomplete_gamma_of_a_large_shape(ratio):
    shape = 10_001
    with mp.workdps(120):
        upper = mp.gammainc(shape, shape * mp.mpf(ratio), regularized=True)
        exact = float(mp.log((1 - upper) / upper))
    found = run(lambda x: fn.gamma_log_odds(shape, x), [np.log(shape * ratio)])
    assert found[0, 0] == pytest.approx(exact, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize(
    ("a", "b", "t"), [(0.2, 3, -1), (2, 3, 0.5), (5, 0.1, 30), (1.5, 2, -50), (2.5, 300, -4)]
)
def test_incomplete_beta_and_its_derivatives(a, b, t):
    def tails(p, q):
        return mp.betainc(p, q, 0, mp.sigmoid(t)), mp.betainc(q, p, 0, mp.sigmoid(-t))

    found = run(lambda x, p, q: fn.beta_log_odds(p, q, x), [t], float(a), float(b), order=2)
    np.testing.assert_allclose(found[:, 0], log_odds_jet(tails, [a, b]), 1e-9)


BRANCH_POINT = -np.exp(-1)


@pytest.mark.parametrize(
    ("branch", "points"),
    [
        *[(branch, BRANCH_POINT + 10 ** rng.uniform(-16, -0.5, 150)) for branch in (0, -1)],
        *[(branch, rng.uniform(BRANCH_POINT, 0, 150)) for branch in (0, -1)],
        *[(branch, -(10 ** rng.uniform(-320, -1, 100))) for branch in (0, -1)],
        (0, np.r_[rng.uniform(0, 20, 100), 10 ** rng.uniform(-320, 308, 100)]),
    ],
)
def test_lambert_w_is_within_four_ulp(branch, points):
    found = pylife.special.lambertw(points, branch)
    assert ulps(found, lambda x: mp.lambertw(x, branch), points) <= 4


def test_lambert_w_at_the_ends_of_its_domains():
    x, nan = [-1, BRANCH_POINT, 0, np.e, np.inf, np.nan], np.nan
    np.testing.assert_allclose(pylife.special.lambertw(x), [nan, -1, 0, 1, np.inf, nan], 3e-16)
    np.testing.assert_equal(pylife.special.lambertw(x, -1), [nan, -1, -np.inf, nan, nan, nan])
    with pytest.raises(ValueError, match="branch"):
        pylife.special.lambertw(1, branch=1)


@pytest.mark.parametrize("path", ["portable", "mmx"])
def test_the_environment_forces_a_path(path):
    code = "import pylife; print(pylife.simd_path())"
    environment = {**os.environ, "PYLIFE_SIMD": path}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    if path == "portable":
        assert done.stdout.strip() == b"portable"
    else:
        assert b"PYLIFE_SIMD='mmx'" in done.stderr
