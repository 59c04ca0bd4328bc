import contextlib
import pickle
import re

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pylife

POSITIVE = (0, np.inf)
TWINS = [
    ("weibull", "cdf", "1 - exp(-(x/scale)**shape)"),
    ("weibull", "cumhazard", "(x/scale)^shape"),
    ("loglogistic", "cdf", "(x/scale)**shape/(1 + (x/scale)**shape)"),
    ("loglogistic", "sf", "1/(1 + (x/scale)**shape)"),
    ("lomax", "cumhazard", "shape*log(1 + x/scale)"),
    ("lindley", "sf", "(1 + theta + theta*x)/(1 + theta)*exp(-theta*x)"),
    ("half_logistic(exponential)", "cdf", "tanh(rate*x/2)"),
    ("half_logistic(exponential)", "cdf", "(1 - exp(-rate*x))/(1 + exp(-rate*x))"),
    ("eow_rayleigh", "sf", "(1 + beta*(exp(theta*x**2) - 1)**alpha)**(-1/beta)"),
    ("lognormal", "cdf", "erfc(-(log(x) - mu)/(sigma*sqrt(2)))/2"),
    ("lognormal", "cdf", "0.5*(1 + erf((log(x) - mu)/(sigma*sqrt(2))))"),
    ("loglogistic", "cdf", "0.5 + tanh(shape*log(x/scale)/2)/2"),
    ("half_logistic(exponential)", "sf", "2/(1 + exp(rate*x))"),
    *[
        (name, "cdf", pylife.family(name).formula)
        for name in ("sgle", "tlgnh", "sewhe", "gompertz", "inverse_weibull")
    ],
]


def twins(name, kind, text):
    builtin = pylife.family(name)
    return builtin, pylife.Family.from_formula("twin", params=builtin.bounds, **{kind: text})


def formula(text, **params):
    return pylife.Family.from_formula("f", cdf=text, params=params or {"a": POSITIVE})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", TWINS, ids=str)
def test_a_formula_has_the_digits_of_its_builtin_twin(case):
    builtin, twin = twins(*case)
    values = np.linspace(0.7, 1.6, len(builtin.parameters))
    exact, found = builtin(*values), twin(*values)
    p = np.array([1e-30, 1e-8, 0.3])
    x = np.r_[exact.ppf(p), exact.isf(p), exact.isf(1e-200)]
    for name in ("logpdf", "logcdf", "logsf", "hazard"):
        np.testing.assert_allclose(getattr(found, name)(x), getattr(exact, name)(x), 1e-11)
    np.testing.assert_allclose(found.ppf(p), exact.ppf(p), 1e-11)


@pytest.mark.parametrize("case", [TWINS[0], TWINS[2], TWINS[9], TWINS[13]], ids=str)
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_formula_fits_as_its_twin_in_any_unit(case, unit):
    data = pylife.dataset("chemotherapy")
    sample = pylife.Sample(data.time * unit, data.time < 3)
    exact, found = (pylife.fit(sample, family) for family in twins(*case))
    assert found.loglik == pytest.approx(exact.loglik, abs=1e-6)


def test_a_formula_takes_generators_and_pickles():
    chen = formula("1 - exp(lam * (1 - exp(x**beta)))", lam=POSITIVE, beta=POSITIVE)
    dist = pickle.loads(pickle.dumps(pylife.generators.power(chen)(1, 0.5, 3)))
    x = np.array([0.01, 0.5, 2])
    np.testing.assert_allclose(dist.logpdf(x), stats.exponpow(1.5).logpdf(x), 1e-12)


WEIBULL = "(1 - exp(-(x/b)**2))"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        f"w*(1 - exp(-a*x)) + (1 - w)*{WEIBULL}",
        "1 - (w*exp(-a*x) + (1 - w)*exp(-b*x))",
        "1 - w*exp(-a*x) - (1 - w)*exp(-b*x)",
        "(w*(1 - exp(-a*x)) + (1 - w)*(1 - exp(-x)))**b",
        f"(w*{WEIBULL} + a*(1 + erf(log(x)))/2 + 2*x**3/(1 + x**3)) / (w + a + 2)",
        f"(a**{WEIBULL} - 1)/(a - 1)",
        f"1 - (a - a**{WEIBULL})/(a - 1)",
        f"(1 - exp(-a*{WEIBULL}))/(1 - exp(-a))",
        f"(1 + w)*{WEIBULL} - w*{WEIBULL}**2",
        f"{WEIBULL}/(a + (1 - a)*{WEIBULL})",
        f"{WEIBULL}*(1 - w/4 + w/4*(1 - 2*{WEIBULL})**2)",
        f"(1 + (2*{WEIBULL} - 1)**3)/2",
        f"log(1 + a*{WEIBULL})/log(1 + a)",
        f"1 - cos(pi/2*{WEIBULL})",
        f"sin(pi/2*{WEIBULL})",
        "sin(pi*(1 + erf(log(x)/b))/4)",
        "1 - erfc(a*x)",
        f"tan(pi/4*{WEIBULL})",
        f"4/pi*atan({WEIBULL})",
        "2/pi*atan((x/b)**3)",
        "1 - exp(sqrt(b) - sqrt(b + x))",
    ],
)
def test_parts_whose_limits_combine_to_one_keep_both_tails(text):
    ranges = {"a": POSITIVE, "b": POSITIVE, "w": (0, 1)}
    family = formula(text, **{n: r for n, r in ranges.items() if re.search(rf"\b{n}\b", text)})
    for values in ({"a": 2.5, "b": 0.7, "w": 0.3}, {"a": 0.04, "b": 30.0, "w": 0.9999}):
        dist = family(*[values[name] for name in family.parameters])
        symbols = vars(mpmath) | {name: mpmath.mpf(value) for name, value in values.items()}
        p = np.array([1e-60, 1e-12, 0.3])
        for x in np.r_[dist.ppf(p), dist.isf(p)]:
            with mpmath.workdps(200):
                at, step = mpmath.mpf(x), x * mpmath.mpf(1e-30)
                cdf, later = (eval(text, symbols | {"x": t}) for t in (at, at + step))
                exact = [float(v) for v in (cdf, 1 - cdf, (later - cdf) / step / (1 - cdf))]
            np.testing.assert_allclose([dist.cdf(x), dist.sf(x), dist.hazard(x)], exact, 1e-11)


def test_a_mixture_keeps_its_log_tail_where_the_tail_underflows():
    text = "w*(1 - exp(-a*x)) + (1 - w)*(1 - exp(-x))"
    dist = formula(text, a=POSITIVE, w=(0, 1))(3, 0.25)
    np.testing.assert_allclose([dist.logsf(2000), dist.hazard(2000)], [np.log(0.75) - 2000, 1])


def test_a_limit_that_is_one_only_at_some_parameters_is_not_assumed():
    dist = formula("1 - exp(-50*a*(1 - exp(-x)))")(0.01)
    assert dist.sf(100) == pytest.approx(np.exp(-0.5), rel=1e-14)


def test_a_formula_keeps_its_moments_and_far_outliers():
    builtin, twin = twins(*TWINS[10])
    assert twin(0, 2).moment(4) == pytest.approx(np.exp(32), rel=1e-9)
    assert twin(0, 1).logsf(1e30) == pytest.approx(builtin(0, 1).logsf(1e30), rel=1e-12)


def test_names_that_python_reserves_are_ordinary_here():
    dist = formula("1 - exp(-lambda*x**β)", **{"lambda": POSITIVE, "β": POSITIVE})(2, 1)
    assert dist.sf(1) == pytest.approx(np.exp(-2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 - exp(-b*x)", "unknown name 'b'"),
        ("1 - epx(-a*x)", "Did you mean 'exp'"),
        ("__import__('os').system('true')", "cannot hold"),
        ("a.real * x", "may hold only"),
        ("1 - exp(-a x)", "Cannot read"),
        ("1 - exp(-a*x, 2)", "one argument"),
        ("1 - exp(-x)", "does not use a"),
        ("exp(-a*x)", "falls"),
        ("a*x", "not a distribution"),
        ("(1 - exp(-a*x))/2", "ends at 0.5"),
        ("1 - exp(-a*x)/2", "starts from 0.5"),
        ("1 - sqrt(1 - a*x)", "not a number"),
        ("1 - exp(-x*(a - 0.5))", "not a distribution"),
        ("9**9**9**9*a*x", "not a distribution"),
        ("a*x" + "+x" * 600, "limit is 1,000"),
        ("sqrt(" * 50 + "a*x" + ")" * 50, "40"),
    ],
)
def test_bad_formulas(text, message):
    with pytest.raises(ValueError, match=message):
        formula(text)


@pytest.mark.parametrize("params", [{}, {"x": POSITIVE}, {"a": (1, 0)}, {"a": 1}, ["a"]])
def test_bad_ranges(params):
    with pytest.raises(ValueError, match=r"params|range"):
        pylife.Family.from_formula("f", cdf="1 - exp(-a*x)", params=params)


EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "a", "1", "2", "0", "0.5", "pi"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "log", "sin", "tanh", "-"]), inner)
    ),
    max_leaves=8,
)


@pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")
@given(EXPRESSIONS | st.text(max_size=20))
def test_any_formula_gives_a_distribution_or_a_clear_error(text):
    dist = None
    with contextlib.suppress(ValueError):
        dist = formula(f"1 - exp(-a*x*({text}))")(1)
    if dist is not None:
        x = dist.ppf(0.5)
        slope = (dist.cdf(x * (1 + 1e-6)) - dist.cdf(x * (1 - 1e-6))) / (2e-6 * x)
        assert dist.pdf(x) == pytest.approx(slope, rel=1e-5)


def test_a_double_complement_keeps_its_far_tail():
    assert formula("(1 - (1 - exp(-1/x)))**a")(2).logcdf(1e-4) == pytest.approx(-2e4)


def test_an_overflow_near_zero_is_not_the_mode():
    family = formula("(1 - exp(-x**2))**a")
    peak = mpmath.findroot(lambda u: 1 / (2 * u) - 1 - 0.2 / mpmath.expm1(u), 0.35)  # u = x^2
    assert family([0.4, 0.8]).mode() == pytest.approx([0, float(peak) ** 0.5], rel=1e-8, abs=0)
