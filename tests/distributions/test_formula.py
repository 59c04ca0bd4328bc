import contextlib
import pickle
import re

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import pylife
from pylife._core.distributions import pointwise
from pylife._distributions.family import model_of
from pylife._distributions.formula import syntax, trees
from pylife._estimation.result import iterations_of
from validation import formulas

POSITIVE, REAL = (0, np.inf), (-np.inf, np.inf)
MORE_OF_MPMATH = ("acos", "asinh", "acosh", "atanh", "beta", "lambertw", "sign")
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


def formula(text, support=None, **params):
    params = params or {"a": POSITIVE}
    return pylife.Family.from_formula("f", cdf=text, params=params, support=support)


def exact_logs(text, params, x):
    """log f, log F and log S by mpmath, at the working precision."""
    library = formulas.MPMATH | {name: getattr(mpmath, name) for name in MORE_OF_MPMATH}
    library |= {"abs": abs, "lgamma": mpmath.loggamma}
    library["normal_quantile"] = lambda p: mpmath.sqrt(2) * mpmath.erfinv(2 * p - 1)
    cdf, step = formulas.cdf_of(text, params, library), mpmath.mpf(abs(x)) / 10**40
    value = cdf(x)
    return [mpmath.log(v) for v in ((cdf(x + step) - value) / step, value, 1 - value)]


def assert_has_digits(dist, text, times):
    with mpmath.workdps(160):
        exact = np.array([exact_logs(text, dist.params, x) for x in times], float).T
    found = [dist.logpdf(times), dist.logcdf(times), dist.logsf(times)]
    np.testing.assert_allclose(found, exact, 1e-10)
    return exact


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
        ("1 - exp(-z); z = a*w; w = x*z", "z -> w -> z"),
        ("1 - exp(-z); z = a*x; z = x", "z twice"),
        ("1 - exp(-a*x); z = x", "defines z but does not use it"),
        ("1 - exp(-a*x); a = 2", "defines a, which is taken"),
        ("F = 1 - exp(-a*x)", "only what follows the equals sign"),
        ("a*z0; " + "".join(f"z{i} = z{i + 1}*z{i + 1}; " for i in range(30)) + "z30 = x", "5,000"),
        ("gamma(a, x)", "no single meaning"),
        ("gammainc(x, a)", "order of the arguments"),
        ("pnorm(x, a)", "one argument.*or three"),
        ("1 - (a/x)**2", r"Add support=\('a', inf\)"),
        ("1 - (1 - x**a)**2.5", r"Add support=\(0, 1\)"),
        ("exp(-exp(-x/a))", r"Add support=\(-inf, inf\)"),
        ("sqrt(" * 50 + "a*x" + ")" * 50, "40"),
    ],
)
def test_bad_formulas(text, message):
    with pytest.raises(ValueError, match=message):
        formula(text)


@pytest.mark.parametrize(
    "params",
    [{}, {"x": POSITIVE}, {"a": (1, 0)}, {"a": 1}, ["a"], {"a": "(0, inf]"}, {"a": "0, 1"}],
)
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


def test_published_formulas_work_as_typed(any_typed_case, classic_data):
    case, family = any_typed_case, any_typed_case["family"]
    dist, (x, *logs) = family(**case["at"]), np.transpose(case["points"])
    np.testing.assert_allclose([dist.logpdf(x), dist.logsf(x)], logs, 1e-8)
    # The mean of power_log_dagum is by SciPy's quad on each side of its corner at 0.
    assert dist.mean() == pytest.approx(case["mean"], rel=1e-6)
    if "data" in case:
        assert pylife.fit(classic_data[case["data"]], family).loglik > case["loglik"] - 1e-6


def test_every_printed_formula_is_read_back(any_family):
    parameters = model_of(any_family).parameters
    dist = any_family(*[p.typical + min(0.3, (p.upper - p.typical) / 3) for p in parameters])
    tree, p = syntax.parse(any_family.formula, any_family.parameters), np.array([0.05, 0.2])
    np.testing.assert_allclose(trees.evaluate(tree, {**dist.params, "x": dist.ppf(p)}), p, 1e-9)


@pytest.mark.parametrize(
    ("text", "support"),
    [
        ("gamma_cdf(a, x*gamma(b - 2)**2)**beta(a, b)", None),
        ("beta_cdf(a, b, x/(b + x))", None),
        ("1 - exp(-lambertw(a*x) - acosh(1 + b*x) - lgamma(2 + a*x))", None),
        ("normal_cdf(a*normal_quantile(x**b) + atanh(x))", (0, 1)),
        ("1 - (2/pi*acos(x**a))**b", (0, 1)),
        ("normal_cdf(asinh(a*x) + sign(x)*abs(x)**b)", REAL),
    ],
)
def test_special_functions_have_exact_derivatives(text, support):
    model, x = model_of(formula(text, support, a=POSITIVE, b=POSITIVE)), 0.4
    orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    for index, function in [(0, "logpdf"), (2, "logsf")]:

        def exact(a, b, index=index):
            return exact_logs(text, {"a": a, "b": b}, x)[index]

        with mpmath.workdps(80):
            jet = [float(mpmath.diff(exact, (1.7, 0.8), order, h=1e-10)) for order in orders]
        found = pointwise.evaluate(model, function, np.array([x]), [1.7, 0.8], 2)[:, 0]
        np.testing.assert_allclose(found, jet, 1e-9, 1e-15)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pgamma(x, 2, 3)", stats.gamma(2, scale=1 / 3).cdf(0.3)),
        ("gammaincc(2, x)", special.gammaincc(2, 0.3)),
        ("pbeta(x, 2, 5) + betainc(2, 5, x)", 2 * stats.beta(2, 5).cdf(0.3)),
        ("pchisq(x, 3)", stats.chi2(3).cdf(0.3)),
        ("pnorm(x, 1, 2) + Phi(x)", stats.norm(1, 2).cdf(0.3) + stats.norm.cdf(0.3)),
        ("dnorm(x, 1, 2)*qnorm(x, 1, 2)", stats.norm(1, 2).pdf(0.3) * stats.norm(1, 2).ppf(0.3)),
        ("uppergamma(2.5, x)", float(mpmath.gammainc(2.5, 0.3))),
        ("lambertw(-x, -1)", special.lambertw(-0.3, -1).real),
        ("erfinv(x) + 2*erfcinv(x)", special.erfinv(0.3) + 2 * special.erfcinv(0.3)),
        ("arccos(x)*log10(x)*ln(x)", np.arccos(0.3) * np.log10(0.3) * np.log(0.3)),
    ],
)
def test_each_spelling_has_its_own_order_of_arguments(text, expected):
    assert trees.evaluate(syntax.parse(text, []), {"x": 0.3}) == pytest.approx(expected, rel=1e-12)


def test_a_parameter_may_have_a_functions_name():
    dist = formula("1 - exp(-gamma(gamma)*x**beta)", gamma=POSITIVE, beta="(0, 2]")(4, 2)
    assert dist.family.ranges == ("gamma > 0", "0 < beta <= 2")
    assert dist.logsf(3) == pytest.approx(-54)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "x/sqrt(x**2 + a**2)",
        "erf(sqrt(x/a)) - 2*sqrt(x/(pi*a))*exp(-x/a)",
        "1 - (1 + z + z**2/2)*exp(-z); z = x**a",
        "1 - exp(-a*lgamma(2 + x))",  # which has no series here, and is left to mpmath
    ],
)
def test_tails_whose_leading_terms_cancel_keep_their_digits(text):
    dist, p = formula(text)(1.7), np.array([1e-30, 1e-9, 1e-4])
    times = np.r_[dist.ppf(p), dist.isf(p)]
    log_pdf, log_cdf, log_sf = assert_has_digits(dist, text, times)
    np.testing.assert_allclose(np.r_[log_cdf[:3], log_sf[3:]], np.log(np.r_[p, p]), 1e-10)
    first, last = times[[0, 3]]
    sample = pylife.Sample.intervals([first, 0, last], [first, first, np.inf])
    assert dist.loglik(sample) == pytest.approx(log_pdf[0] + log_cdf[0] + log_sf[3], rel=1e-10)


def test_digits_that_only_extreme_parameters_lose_are_kept_under_a_generator(typed):
    dist = pylife.generators.sine(typed("xgamma"))(1e-12)
    assert_has_digits(dist, dist.family.formula, np.array([1.0, 1e4]))


def test_a_narrow_inverse_gaussian_does_not_overflow():
    text = "normal_cdf(r*(x/m - 1)) + exp(2*s/m)*normal_cdf(-r*(x/m + 1)); r = sqrt(s/x)"
    dist = formula(text, m=POSITIVE, s=POSITIVE)(2, 30_000)
    assert_has_digits(dist, text, np.array([1.8, 2.01, 2.2]))


def test_a_formula_with_a_corner_keeps_both_tails():
    model, x = model_of(formula("1/2 + sign(x)/2*(1 - exp(-abs(x)/a))", REAL)), [-900.0, 0, 900]
    for function in ("logpdf", "logcdf", "logsf"):
        found = pointwise.evaluate(model, function, np.array(x), [2.0])[0]
        np.testing.assert_allclose(found, getattr(stats.laplace(0, 2), function)(x), 1e-13)


def test_a_mixture_with_a_huge_shape_keeps_its_derivatives():
    family = formula("1 - w*exp(-x**a) - (1 - w)*exp(-x)", a=POSITIVE, w=(0, 1))
    jet = pointwise.evaluate(model_of(family), "logpdf", np.array([5.0]), [1000.0, 0.5], 2)
    np.testing.assert_allclose(jet[:, 0], [np.log(0.5) - 5, 0, -2, 0, 0, -4])


def test_a_threshold_needs_no_support():
    family = formula("1 - exp(-((x - mu)/s)**k)", mu=REAL, s=POSITIVE, k=POSITIVE)
    dist, exact, x = family(3, 2, 1.5), stats.weibull_min(1.5, 3, 2), [1, 3 + 1e-12, 5]
    assert dist.support == (3, np.inf)
    np.testing.assert_allclose([dist.cdf(x), dist.pdf(x)], [exact.cdf(x), exact.pdf(x)], 1e-12)


def test_ends_that_are_parameters_land_on_the_data():
    family = formula("(x - a)/(b - a)", ("a", "b"), a=REAL, b=REAL)
    assert dict(pylife.fit([3e4, 5e4, 9e4], family).params) == pytest.approx({"a": 3e4, "b": 9e4})
    with pytest.raises(ValueError, match="no support"):
        family(2, 1)


@pytest.mark.parametrize("k", [-0.4, 0.3])
def test_an_end_may_be_there_for_one_sign_of_a_parameter(k):
    family = formula("1 - (1 + k*x/s)**(-1/k)", (0, "s/max(-k, 0)"), k=REAL, s=POSITIVE)
    dist, exact, x = family(k, 2), stats.genpareto(k, scale=2), [1, 4.999, 6]
    assert dist.support == pytest.approx(exact.support())
    np.testing.assert_allclose([dist.mean(), *dist.sf(x)], [exact.mean(), *exact.sf(x)], 1e-9)


@pytest.mark.parametrize("support", [(1, 0), (0,), ("b", np.inf), ("x", np.inf), ("a", "a - 1")])
def test_bad_supports(support):
    with pytest.raises(ValueError, match="support"):
        formula("1 - exp(-a*x)", support)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_location_on_the_whole_line_fits_in_any_unit(unit, typed, classic_data):
    times = np.array(classic_data["dataset2"])
    fit = pylife.fit(times * unit, typed("gumbel"))
    np.testing.assert_allclose([*fit.params.values()], np.multiply(stats.gumbel_r.fit(times), unit))


def test_a_limit_that_depends_on_the_parameters_is_a_cure_fraction():
    dist = formula("(1 - p)*(1 - exp(-a*x))", p=(0, 1), a=POSITIVE)(0.3, 2)
    assert dist.sf(np.inf) == pytest.approx(0.3) and dist.ppf(0.8) == np.inf


def test_only_a_classical_family_is_searched_from_one_start():
    assert model_of(formula("1 - exp(-(x/a)**b)", a=POSITIVE, b=POSITIVE)).one_maximum
    assert not model_of(formula("1 - (1 + x/a)**-b", a=POSITIVE, b=POSITIVE)).one_maximum


@pytest.mark.parametrize("name", ["kumaraswamy", "transmuted", "odd_loglogistic"])
def test_a_typed_generator_keeps_both_tails(name):
    builtin = pylife.family(f"{name}(weibull)")
    params = {p: builtin.bounds[p] for p in builtin.parameters[2:]}
    text = getattr(pylife.generators, name).formula
    twin = pylife.Generator.from_formula("g", cdf=text, params=params)(pylife.families.weibull)
    values, x = [2, 1, 0.7, 1.6][: len(builtin.parameters)], [1e-200, 1e-9, 1, 6, 40]
    for function in ("logpdf", "logcdf", "logsf", "hazard"):
        found, exact = (getattr(family(*values), function)(x) for family in (twin, builtin))
        np.testing.assert_allclose(found, exact, 1e-11)


@pytest.mark.parametrize(("text", "fault"), [("G/2", "ends at 0.5"), ("1 - G", "falls after G")])
def test_bad_generators(text, fault):
    with pytest.raises(ValueError, match=fault):
        pylife.Generator.from_formula("g", cdf=text)


@pytest.mark.parametrize(
    ("name", "values"),
    [("lindley", [1e-20]), ("thlgpl", [1e-20, 3]), ("eow_rayleigh", [600, 1e5, 7])],
)
def test_a_formula_has_the_derivatives_of_its_twin_where_searches_stray(name, values):
    x = np.array([0.5, 1, 2])
    exact, found = (
        pointwise.evaluate(model_of(family), "logpdf", x, list(map(float, values)), 1)
        for family in twins(name, "cdf", pylife.family(name).formula)
    )
    np.testing.assert_allclose(found, exact, 1e-10)


@pytest.mark.parametrize("name", ["thlgpl", "linear_failure_rate"])
def test_a_formula_takes_about_as_many_steps_as_its_twin(name):
    builtin, twin = twins(name, "cdf", pylife.family(name).formula)
    sample = pylife.schemes.type2(1000, 700).draw(builtin(1.5, 0.9), seed=1)
    exact, found = (pylife.fit(sample, family) for family in (builtin, twin))
    assert found.loglik == pytest.approx(exact.loglik, abs=1e-6)
    assert iterations_of(found) <= 2 * iterations_of(exact)


def test_a_moving_end_must_agree_for_a_formula_to_be_classical():
    pareto = formula("1 - (a/x)**b", ("a", np.inf), a=POSITIVE, b=POSITIVE)
    shifted = formula("1 - (a/(x - a))**b", ("2*a", np.inf), a=POSITIVE, b=POSITIVE)
    assert model_of(pareto).one_maximum
    assert not model_of(shifted).one_maximum


def test_a_hazard_keeps_its_digits_where_the_tail_is_a_choice_of_forms():
    name = "half_logistic(weibull)"
    twin = twins(name, "cdf", pylife.family(name).formula)[1]
    x = np.array([1e8, 1e20, 1e100])
    np.testing.assert_allclose(twin(2, 1).hazard(x), 2 * x, 1e-12)  # the Weibull's, this far out


@pytest.mark.parametrize("name", ["gumbel_min", "kumaraswamy", "pareto"])
def test_a_formula_from_the_catalogue_brings_its_support(name):
    family = pylife.family(name)
    pasted = pylife.Family.from_formula("pasted", cdf=family.formula, params=family.bounds)
    assert pasted(1.5, 2).support == family(1.5, 2).support
    assert pasted(1.5, 2).ppf(0.01) == pytest.approx(family(1.5, 2).ppf(0.01), rel=1e-10)
