"""A log-likelihood that pylife reports is the one that its parameters have."""

import math
import zlib

import numpy as np
import pytest
from scipy import stats

import pylife
from pylife._estimation.problem import Problem
from validation import extended


def true_loglik(family, params, times):
    return extended.loglik(family.formula, params, times)


def assert_is_true(fit, times):
    assert fit.status != "failed"
    assert fit.loglik == pytest.approx(true_loglik(fit.family, fit.params, times), rel=0, abs=1e-6)


def awkward_samples(family, count):
    """A few times, in shapes and units on which fits run off. Each family has its own."""
    rng = np.random.default_rng(zlib.crc32(family.name.encode()))
    for _ in range(count):
        n = rng.integers(4, 9)
        shapes = [rng.random(n), rng.pareto(1, n) + 1, np.ceil(rng.exponential(3, n))]
        yield shapes[rng.integers(3)] * rng.choice([0.01, 1, 100]), rng.choice(["mle", "mps", "ad"])


def test_typed_formulas_on_classic_data(typed_case, classic_data):
    for name, times in classic_data.items():
        fit = pylife.fit(times, typed_case["family"])
        assert fit.status != "failed"
        if name == "aarset" or (name, typed_case["name"]) == ("sys2", "mo_inverse_weibull"):
            assert_is_true(fit, times)
        if name == typed_case["data"] and fit.status == "converged":
            assert fit.loglik > typed_case["loglik"] - 1e-6


def test_typed_formulas_on_awkward_samples(typed_case):
    for times, method in awkward_samples(typed_case["family"], 4):
        assert_is_true(pylife.fit(times, typed_case["family"], method), times)


def test_every_family_on_awkward_samples(any_family, within_support):
    for awkward, method in awkward_samples(any_family, 2):
        times = within_support(any_family, awkward)
        assert_is_true(pylife.fit(times, any_family, method), times)


@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic", "power(weibull)"])
@pytest.mark.parametrize("times", [[1e5], [0.003], [3.0, 3.0, 3.0]])
def test_a_peak_narrower_than_rounding_is_no_candidate(name, times):
    assert_is_true(pylife.fit(times, name), times)


def test_an_underflow_inside_a_product_is_no_candidate(typed):
    assert_is_true(pylife.fit([0.00073007], typed("gen_modified_weibull")), [0.00073007])


@pytest.mark.parametrize("t", 10.0 ** np.arange(-1, -16, -2))
def test_the_error_bound_holds_and_is_not_far_out(t, typed, classic_data):
    family, times = typed("exp_power_lindley"), classic_data["aarset"][:8]
    errors, bounds = [], []
    for a in (3.9, 4.0, 4.1, 4.2):
        params = {"t": t, "a": a, "b": 0.09}
        objective = Problem.checked(family).objective(pylife.Sample(times)._rows())
        value, bound = objective(list(params.values()), None, True)
        errors.append(abs(value - true_loglik(family, params, times)))
        bounds.append(bound)
    assert np.all(np.less(errors, bounds))
    assert max(bounds) < 100 * max(errors)


def test_an_overflow_on_the_way_up_is_explained(typed, classic_data):
    fit = pylife.fit(classic_data["aarset"], typed("quasi_xgamma_poisson"))
    assert fit.status == "unbounded"
    assert "lam -> inf" in fit.message and "overflows" in fit.message


def test_a_maximum_at_zero_over_zero_is_approached():
    formula, ranges = "(b*exp(-a*x) - a*exp(-b*x))/(b - a)", dict.fromkeys("ab", (0, math.inf))
    family = pylife.Family.from_formula("hypoexponential", sf=formula, params=ranges)
    times = np.random.default_rng(0).gamma(3, 10, 40)
    fit = pylife.fit(times, family)
    assert_is_true(fit, times)
    limit = stats.gamma(2, scale=times.mean() / 2).logpdf(times).sum()
    assert fit.loglik == pytest.approx(limit, abs=1e-4)


@pytest.mark.parametrize(("shape", "n"), [(100, 5000), (1000, 2000), (1e4, 200)])
def test_spacings_of_close_times_are_not_taken_for_noise(shape, n):
    fit = pylife.fit(100 * np.random.default_rng(0).weibull(shape, n), "weibull", "mps")
    assert fit.status == "converged"
    assert abs(fit.params["shape"] - shape) < 3 * fit.se["shape"]


def test_a_limit_that_underflow_hides_is_not_called_open():
    ranges = dict.fromkeys(["rate", "k"], (0, math.inf))
    family = pylife.Family.from_formula("typed", cdf="1 - exp(-rate*x**k)", params=ranges)
    fit = pylife.fit(1e6 * np.random.default_rng(2).weibull(45, 25), family)
    with pytest.warns(pylife.PylifeWarning):
        assert "upper unknown" in fit.interval(method="profile").loc["k", "note"]


def test_starts_move_out_until_one_has_a_value(typed):
    fit = pylife.fit([500_000.0, 800_000.0], typed("muth"))
    assert_is_true(fit, [500_000.0, 800_000.0])


def test_a_time_at_which_a_formula_cancels_is_fitted(typed):
    times = np.array([1e-7, 1.0, 2.0, 3.0])
    fit = pylife.fit(times, typed("maxwell"), start={"t": 2.0})
    assert fit.params["t"] == pytest.approx(2 / 3 * np.mean(times**2), rel=1e-8)
    assert_is_true(fit, times)


def test_a_sample_on_which_a_formula_has_no_digits_is_said_to_be_so():
    text = "a*(x - lambertw(x))"  # whose derivative cancels at 0, and has no series here
    family = pylife.Family.from_formula("f", cumhazard=text, params={"a": "(0, inf)"})
    fit = pylife.fit([1e-13, 1.0, 2.0, 3.0], family, start={"a": 2.0})
    assert fit.status == "failed" and math.isnan(fit.loglik)
    assert "too few digits" in fit.message


def test_a_large_sample_is_guarded_too(typed, classic_data):
    family, times = typed("exp_power_lindley"), classic_data["aarset"]
    fit = pylife.fit(np.tile(times, 100), family)
    assert fit.loglik == pytest.approx(100 * true_loglik(family, fit.params, times), 1e-10, 1e-6)


def test_replicates_and_profiles_stay_where_there_are_digits(typed, classic_data):
    times = classic_data["aarset"]
    fit = pylife.fit(times, typed("exp_power_lindley"))
    objective = fit._problem.objective(fit.sample._rows())
    replicates = fit.bootstrap(20, "cases", seed=1).replicates
    # Other samples have other errors, so the bound is loose. Unguarded, some have no digits at all.
    assert max(objective(row, None, True)[1] for row in zip(*replicates.values(), strict=True)) < 1
    with pytest.warns(pylife.PylifeWarning, match="maximi"):
        assert fit.profile("t", [1e-17])["loglik"].isna().all()


def test_chains_stay_where_there_are_digits_and_say_so(typed, classic_data):
    family, times = typed("exp_power_lindley"), classic_data["aarset"]
    with pytest.warns(pylife.PylifeWarning) as caught:
        post = pylife.posterior(times, family, {"t": "lognormal(-30, 5)"}, 2000, seed=1)
    assert any("too few digits" in str(warning.message) for warning in caught)
    for draw in (post.loglik.argmax(), post.draws["t"].argmin()):
        params = {name: values.flat[draw] for name, values in post.draws.items()}
        assert post.loglik.flat[draw] == pytest.approx(true_loglik(family, params, times), abs=1e-6)
