"""Families that are typed as a density, a hazard or a quantile function."""

import pickle
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import cache
from math import inf

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pylife
from pylife import Sample
from pylife._core.distributions import pointwise
from pylife._core.distributions.integrated import Integral
from pylife._core.interrupts import cancelled_by
from pylife._distributions.family import model_of

POSITIVE, REAL = (0, inf), (-inf, inf)
KINDS = {
    "pdf": "shape/scale*(x/scale)**(shape - 1)*exp(-(x/scale)**shape)",
    "hazard": "shape/scale*(x/scale)**(shape - 1)",
    "quantile": "scale*(-log(1 - u))**(1/shape)",
}
WEIBULL = pylife.family("weibull")
TIMES = WEIBULL(1.5, 200).ppf(np.random.default_rng(0).random(40))
CENSORED = Sample(np.minimum(TIMES, 260), TIMES < 260)


def typed(kind, text, support=None, **params):
    return pylife.Family.from_formula("typed", params=params, support=support, **{kind: text})


@cache
def twin(kind):
    return typed(kind, KINDS[kind], shape=POSITIVE, scale=POSITIVE)


def scaled_jet(family, function, x, values):
    """The value, the gradient and the Hessian, in the logs of the parameters' sizes."""
    jet = pointwise.evaluate(model_of(family), function, np.array(x, float), values, 2)
    products = [a * b for i, a in enumerate(values) for b in values[: i + 1]]
    return jet * np.array([1, *values, *products])[:, None]


def assert_same_jet(found, expected, count):
    for rows, tolerance in (slice(1), 1e-9), (slice(1 + count), 1e-8), (slice(None), 1e-6):
        error = abs(found - expected)[rows].max(axis=0) / abs(expected[rows]).max(axis=0)
        assert np.all(error < tolerance), (rows, error)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("values", [(1.5, 2.0), (0.05, 1e-9), (1300.0, 1e9)])
def test_tails_and_their_derivatives_are_the_built_in_ones(kind, values):
    cumhazards = np.array([1e-12, 1e-3, 0.5, 3, 30, 70, 1e4, 1e7, 1e12])
    x = values[1] * cumhazards ** (1 / values[0])
    for function, points in ("logsf", x), ("logcdf", x[:6]), ("logpdf", x):
        jets = [scaled_jet(f, function, points, values) for f in (twin(kind), WEIBULL)]
        assert_same_jet(*jets, 2)
    assert_allclose(twin(kind)(*values).hazard(x), WEIBULL(*values).hazard(x), 1e-6)


def _double_weibull(x, m, c):
    half = mp.exp(-(abs(x - m) ** c)) / 2
    return half if x > m else 1 - half


# What is typed, the parameters' values, some times, and the survival function.
INTEGRATED = {
    "a corner that moves": (
        ("pdf", "exp(-abs(log(x) - m)/b)/(2*b*x)", None, {"m": REAL, "b": POSITIVE}),
        [1.0, 0.5],
        [0.1, 2.7, 2.8, 100],
        lambda x, m, b: _double_weibull(mp.log(x) / b, m / b, 1),
    ),
    "a pole inside": (
        ("pdf", "c/2*abs(x - m)**(c - 1)*exp(-abs(x - m)**c)", REAL, {"m": REAL, "c": POSITIVE}),
        [1.0, 0.6],
        [-5, 0.9, 1.1, 50],
        _double_weibull,
    ),
    "a pole at an end that moves": (
        ("pdf", "(x - m)**(a - 1)*exp(m - x)/gamma(a)", ("m", inf), {"m": POSITIVE, "a": POSITIVE}),
        [3.0, 0.1],
        [3.0001, 4, 40],
        lambda x, m, a: mp.gammainc(a, x - m, regularized=True),
    ),
    "poles without digits": (
        ("pdf", "1/(pi*sqrt(a**2 - x**2))", ("-a", "a"), {"a": POSITIVE}),
        [1.983],
        [-1.9, 0.1, 1.9],
        lambda x, a: mp.acos(x / a) / mp.pi,
    ),
    "a tail heavier than any power": (
        ("pdf", "s/(pi*x*(log(x)**2 + s**2))", None, {"s": POSITIVE}),
        [2.0],
        [1e-100, 3, 1e100],
        lambda x, s: 0.5 - mp.atan(mp.log(x) / s) / mp.pi,
    ),
    "a narrow second mode": (
        ("pdf", "w*exp(-x) + (1 - w)*dnorm(log(x), 5, 0.001)/x", None, {"w": (0, 1)}),
        [0.99],
        [1, 100, 148.4, 149],
        lambda x, w: w * mp.exp(-x) + (1 - w) * mp.ncdf((5 - mp.log(x)) / mp.mpf(0.001)),
    ),
    "a narrow bump": (
        ("hazard", "a + dnorm(x, 3.3, 0.003)", None, {"a": POSITIVE}),
        [0.1],
        [1, 6, 90],
        lambda x, a: mp.exp(-a * x - mp.ncdf(x, 3.3, 0.003)),
    ),
    "a jump and a corner": (
        ("hazard", "2 + sign(x - a) + max(x - b, 0)", None, {"a": POSITIVE, "b": POSITIVE}),
        [4.0, 2.0],
        [1, 3, 5],
        lambda x, a, b: mp.exp(-x - 2 * max(x - a, 0) - max(x - b, 0) ** 2 / 2),
    ),
    "Hjorth": (
        ("hazard", "d*x + t/(1 + b*x)", None, dict.fromkeys("dtb", POSITIVE)),
        [0.01, 1.0, 3.0],
        [1e-6, 1, 2000],
        lambda x, d, t, b: mp.exp(-d * x * x / 2) * (1 + b * x) ** (-t / b),
    ),
}


def precise_jet(function, values):
    """That of `scaled_jet`, by differences in mpmath."""
    count = range(len(values))
    orders = [(), *[(i,) for i in count], *[(i, j) for i in count for j in range(i + 1)]]
    with mp.workdps(30):
        return [
            float(mp.diff(function, values, [order.count(i) for i in count]))
            * np.prod([values[i] for i in order])
            for order in orders
        ]


@pytest.mark.parametrize("name", INTEGRATED)
def test_hard_integrals_have_exact_derivatives(name):
    (kind, text, support, params), values, times, sf = INTEGRATED[name]
    found = scaled_jet(typed(kind, text, support, **params), "logsf", times, values)
    expected = [precise_jet(lambda *p, x=x: mp.log(sf(mp.mpf(x), *p)), values) for x in times]
    assert_same_jet(found, np.transpose(expected), len(values))


@pytest.mark.parametrize(
    ("values", "support"),
    [([1.0, 0.25, 2.0], (-3, 1.5)), ([1.0, -0.3, 0.2], (-inf, 6)), ([1.0, -0.1, -0.4], REAL)],
)
def test_the_generalised_lambda_has_the_support_that_its_shapes_give(values, support):
    family = typed("quantile", "m + (u**a - 1)/a - ((1 - u)**b - 1)/b", m=REAL, a=REAL, b=REAL)
    assert_allclose(family(*values).support, support, 1e-14)

    def quantile(u, m, a, b):
        return m + (u**a - 1) / a - ((1 - u) ** b - 1) / b

    for u in 1e-6, 0.4, 0.999:
        x = quantile(u, *values)

        def log_cdf(*p, u=u, x=x):
            return mp.log(mp.findroot(lambda v: quantile(v, *p) - x, (u, u * (1 + 1e-9))))

        expected = np.transpose([precise_jet(log_cdf, values)])
        assert_same_jet(scaled_jet(family, "logcdf", [x], values), expected, 3)


def test_a_parameter_that_is_the_least_quantile_is_estimated_by_the_first_time():
    pareto = typed("quantile", "k*(1 - u)**(-1/a)", a=POSITIVE, k=POSITIVE)
    shape = len(TIMES) / np.log(TIMES / TIMES.min()).sum()
    assert_allclose(list(pylife.fit(TIMES, pareto).params.values()), [shape, TIMES.min()], 1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_fits_are_the_built_in_ones(kind):
    lower = np.where(TIMES < 60, 0, 0.8 * TIMES)
    for sample, method in [
        (Sample(np.minimum(TIMES, 260), TIMES < 260, entry=np.minimum(0.3 * TIMES, 50)), "mle"),
        (Sample.intervals(lower, np.where(TIMES > 300, inf, 1.1 * TIMES)), "mle"),
        (TIMES, "ad"),
    ]:
        found, expected = (pylife.fit(sample, f, method=method) for f in (twin(kind), WEIBULL))
        assert found.status == "converged"
        assert_allclose(list(found.params.values()), list(expected.params.values()), 1e-8)
        assert_allclose(list(found.se.values()), list(expected.se.values()), 1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_generators_arrays_properties_and_pickles(kind):
    inverse, x = pylife.generators.inverse, np.array([0.3, 2.0, 40.0])
    assert_allclose(inverse(twin(kind))(2, 3).logsf(x), inverse(WEIBULL)(2, 3).logsf(x), 1e-9)
    assert "= (1/x)" in inverse(twin(kind)).formula
    shapes, scales = np.array([[0.5], [2.0]]), np.array([1.0, 1.0, 30.0])
    assert_allclose(twin(kind)(shapes, scales).logsf(x), -((x / scales) ** shapes), 1e-9)
    copy = pickle.loads(pickle.dumps(twin(kind)(2, 3)))
    assert_allclose([copy.mean(), copy.median()], [1.5 * np.pi**0.5, 3 * np.log(2) ** 0.5], 1e-9)


@pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")  # the chains are short
def test_a_chain_follows_the_built_in_one():
    found, expected = (
        pylife.posterior(CENSORED, f, seed=1, draws=150).estimate() for f in (twin("pdf"), WEIBULL)
    )
    assert_allclose(list(found.values()), list(expected.values()), 1e-6)


def test_a_complete_sample_pays_for_no_integral_but_the_check_of_its_estimate(monkeypatch):
    family = typed("pdf", "a*a*x*exp(-a*x)", a=POSITIVE)
    opened, plain_open = [], Integral.open

    def counted_open(integral, *arguments):
        opened.append(arguments[1][0])  # whether there is a point for each row
        return plain_open(integral, *arguments)

    monkeypatch.setattr(Integral, "open", counted_open)
    assert pylife.fit(TIMES, family).params["a"] == pytest.approx(2 / TIMES.mean())
    assert opened and not any(opened)
    pylife.fit(CENSORED, family)
    assert any(opened)


def test_a_hazard_with_a_finite_integral_leaves_a_cure_fraction():
    gompertz = typed("hazard", "a*exp(b*x)", a=POSITIVE, b=REAL)
    assert_allclose(gompertz(1e-9, np.array([-2e-9, 1e-9])).sf(inf), [np.exp(-0.5), 0], 1e-10)
    power = typed("hazard", "1/(1 + x)**b", b=POSITIVE)
    assert_allclose(power(np.array([1.05, 1, 0.5])).sf(inf), [np.exp(-20), 0, 0], 1e-9)
    assert typed("hazard", "rate", rate=POSITIVE)(2).logsf(3) == pytest.approx(-6, 1e-12)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("pdf", "2*a*exp(-a*x)", "integrates to 2, not to 1"),
        ("pdf", "2*0.3989423/a*exp(-(x/a)**2/2)", "integrates to 1.000000049"),
        ("pdf", "a*x**(a - 1)", "passes 1 at x = 1|support"),
        ("pdf", "a*exp(-a*x)*(2 - a*x)", "is negative"),
        ("hazard", "a/x", "no finite integral"),
        ("hazard", "a*(x - 1)*(x - 2)", "is negative"),
        ("hazard", "abs(x - a*exp(-x))", "solved for x"),
        ("quantile", "a*sin(5*u)", "falls at u"),
        ("quantile", "a*sqrt(u - 2)", "not a number"),
    ],
)
def test_what_is_no_distribution_is_refused(kind, text, message):
    with pytest.raises(ValueError, match=message):
        typed(kind, text, a=POSITIVE)


def test_a_density_that_fails_only_at_other_parameters_gives_no_number_and_no_estimate():
    family = typed("pdf", "a*a*x*exp(-a*x)*(1 + expit(a - 50))", a=POSITIVE)
    assert family(2).sf(1) == pytest.approx(3 * np.exp(-2))
    with pytest.raises(ValueError, match="does not integrate to 1"):
        family(49)
    assert np.isnan(pylife.Distribution(family, {"a": 49.0}).sf(0.01))
    fit = pylife.fit(TIMES / 1e4, family)
    assert fit.status != "converged" and "does not integrate to 1" in fit.message


def test_an_integral_that_cannot_be_found_is_nan_and_spoils_no_other():
    family = typed("hazard", "1 - b*x + x**2", b=POSITIVE)
    hazard = pylife.Distribution(family, {"b": 3.0})  # negative from 0.38 to 2.62, so not by a call
    assert_allclose(hazard.logsf([0.3, 1, 5]), [-(0.3 - 0.135 + 0.009), np.nan, np.nan], 1e-10)


@pytest.mark.parametrize("kind", ["pdf", "quantile"])
def test_threads_share_a_family_and_can_be_stopped(kind):
    x = np.linspace(0.1, 9, 3000)
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda shape: twin(kind)(shape, 2).logsf(x), [0.5, 1, 3]))
    assert_allclose(found, -((x / 2) ** np.array([[0.5], [1], [3]])), 1e-9)
    stop = threading.Event()
    stop.set()
    with cancelled_by(stop), pytest.raises(CancelledError):
        twin(kind)(np.linspace(1, 2, 10**6), 2).sf(1)
