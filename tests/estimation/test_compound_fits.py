"""Thresholds, cure models, mixtures and series: their maxima, their order and their warnings."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import pylife

REFERENCE = Path(__file__).parents[1] / "reference"
CASES = json.loads((REFERENCE / "compound_fits.json").read_text())
ALLOY, CIRCUITS, DEVICE = map(pylife.dataset, ("alloy_t7987", "circuits", "device_g"))
TWO_WEIBULLS = "mixture(weibull, weibull)"


@pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['data']}-{case['family']}")
def test_reference_fits_are_reached_by_default(case):
    fit = pylife.fit(pylife.dataset(case["data"]), case["family"], case["method"])
    assert fit.status == case["status"]
    if fit.status == "unbounded":
        assert 'maximum product spacing, method="mps"' in fit.message
        return
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-6)
    assert list(fit.params.values()) == pytest.approx(case["params"], rel=1e-5)
    assert list(fit.se.values()) == pytest.approx(case["se"], rel=1e-3)
    for quantity, at, expected in case["predictions"]:
        found = fit.predict(quantity, at).to_numpy()[0]
        assert found[: len(expected)] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize("family", ["threshold(weibull)", TWO_WEIBULLS, "cure(lognormal)"])
def test_the_unit_of_time_does_not_matter(family, unit):
    rescaled = pylife.Sample(ALLOY.time * unit, ALLOY.event, weights=ALLOY.weights)
    expected = pylife.fit(ALLOY, family).loglik - ALLOY.failures * np.log(unit)
    assert pylife.fit(rescaled, family).loglik == pytest.approx(expected, abs=1e-6)


def test_a_threshold_moves_with_the_times():
    times = stats.weibull_min(2.5, scale=2).rvs(100, random_state=1)
    shape, location, scale = stats.weibull_min.fit(times, 2.5, loc=0, scale=2)
    fit = pylife.fit(times + 1e6, "threshold(weibull)")
    assert fit.loglik >= stats.weibull_min(shape, location, scale).logpdf(times).sum() - 1e-6
    assert fit.params["threshold"] - 1e6 == pytest.approx(location, abs=1e-3)


@pytest.mark.parametrize("size", [40, 10_000])
def test_an_end_with_a_positive_density_lands_on_the_first_failure(size):
    times = 3 + np.random.default_rng(1).exponential(2, size)
    first = times.min()
    expected = {
        "threshold(exponential)": [1 / (times.mean() - first), first],
        "pareto": [1 / np.log(times / first).mean(), first],
    }
    for family, values in expected.items():
        fit = pylife.fit(times, family)
        assert list(fit.params.values()) == pytest.approx(values, rel=1e-9)
        assert fit.status == "boundary" and "the first failure" in fit.message


def test_an_upper_end_lands_on_the_last_time():
    ranges = {"a": (0, np.inf), "top": (0, np.inf)}
    power = pylife.Family.from_formula("f", cdf="(x/top)**a", params=ranges, support=(0, "top"))
    times = np.array([1.0, 2.5, 2.8, 3.9, 4.0])
    expected = [-1 / np.log(times / 4).mean(), 4]
    assert list(pylife.fit(times, power).params.values()) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("times", [np.arange(9.0) ** 2, 5 + np.linspace(0.01, 2, 9000) ** 3])
def test_a_threshold_at_a_spike_is_no_estimate(times):
    fit = pylife.fit(times, "threshold(weibull)")
    assert fit.status == "unbounded" and "product spacing" in fit.message


def test_times_censored_before_a_threshold_change_nothing():
    times = 5 + stats.weibull_min(3).rvs(60, random_state=2)
    sample = pylife.Sample(np.r_[times, 1, 2], np.r_[np.ones(60), 0, 0])
    fits = [pylife.fit(each, "threshold(weibull)") for each in (times, sample)]
    assert fits[1].loglik == pytest.approx(fits[0].loglik, abs=1e-9)


@pytest.mark.filterwarnings("error")
def test_wald_limits_of_a_threshold_need_a_shape_above_two():
    with pytest.warns(pylife.PylifeWarning, match=r"on threshold, .* power 1\.32"):
        pylife.fit(ALLOY, "threshold(weibull)").interval()
    pylife.fit(ALLOY, "threshold(lognormal)").interval()
    pylife.fit(ALLOY, "threshold(weibull)", fixed={"threshold": 90}).interval()
    pylife.fit(5 + stats.weibull_min(4).rvs(200, random_state=1), "threshold(weibull)").interval()


def test_limits_of_an_exponential_threshold():
    times = 3 + np.random.default_rng(1).exponential(2, 40)
    fit, first = pylife.fit(times, "threshold(exponential)"), times.min()
    lower = first - (times.mean() - first) * np.expm1(stats.chi2(1).ppf(0.95) / 80)
    found = fit.interval(method="profile").loc["threshold", ["lower", "upper"]]
    assert found.tolist() == pytest.approx([lower, first], rel=1e-6)
    with pytest.warns(pylife.PylifeWarning, match="past the first failure"):
        fit.bootstrap(50, seed=1).interval()
    with pytest.warns(pylife.PylifeWarning, match="biased towards the data"):
        fit.predict("ppf", 0.01, method="bootstrap", replicates=50, seed=1)
    # With the rate known and a flat prior, the distance from the first failure is exponential.
    prior = {"threshold": "uniform(0, 10)"}
    draws = pylife.posterior(times, fit.family, prior, fixed={"rate": 0.5}, seed=1).draws
    assert (first - draws["threshold"]).mean() == pytest.approx(1 / 20, rel=0.06)


@pytest.mark.filterwarnings("error")
def test_a_cure_fraction_needs_a_plateau():
    pylife.fit(CIRCUITS, "cure(weibull)").interval()
    trial = pylife.dataset("gbsg")
    early = pylife.Sample(np.minimum(trial.time, 2), trial.event & (trial.time < 2))
    fit = pylife.fit(early, "cure(weibull)")
    assert "no plateau" in fit.message
    with pytest.warns(pylife.PylifeWarning, match="no plateau"):
        fit.predict("cure_fraction")


def test_a_model_without_cure_or_frailty_is_on_their_boundary():
    times = stats.weibull_min(2).ppf((np.arange(50) + 0.5) / 50) ** 0.9
    plain = pylife.fit(np.minimum(times, 1.5), "weibull")
    for family, name in ("cure(weibull)", "p"), ("gamma_frailty(weibull)", "variance"):
        fit = pylife.fit(plain.sample, family)
        assert (fit.status, fit.params[name]) == ("boundary", 0)
        assert fit.loglik == pytest.approx(plain.loglik, abs=1e-9)


def test_three_components_come_in_order_with_scipys_maximum():
    parts = [stats.weibull_min(k, scale=s) for k, s in [(10, 9), (2, 1), (6, 4)]]
    times = np.concatenate(
        [p.rvs(n, random_state=1) for p, n in zip(parts, (60, 40, 50), strict=True)]
    )

    def minus_loglik(v):
        shares = v[6], (1 - v[6]) * v[7], (1 - v[6]) * (1 - v[7])
        densities = stats.weibull_min.pdf(times[:, None], v[0:6:2], scale=v[1:6:2])
        return -np.log(densities @ shares).sum()

    bounds = [(0.1, 30)] * 6 + [(0.01, 0.99)] * 2
    best = optimize.minimize(minus_loglik, [2, 1, 6, 4, 10, 9, 0.3, 0.5], bounds=bounds, tol=1e-12)
    fit = pylife.fit(times, "mixture(weibull, weibull, weibull)")
    assert list(fit.params.values()) == pytest.approx(best.x, rel=1e-3)


def test_a_start_or_a_fixed_value_sets_the_order():
    start = {"shape": 4, "scale": 280, "shape2": 5, "scale2": 160, "weight": 0.3}
    for options in {"start": start}, {"fixed": {"weight": 0.25}}:
        assert pylife.fit(ALLOY, TWO_WEIBULLS, **options).params["scale"] > 250


def test_replicates_and_draws_keep_their_labels():
    family = pylife.family(TWO_WEIBULLS)
    times = family(3, 1, 5, 4, 0.5).rvs(300, seed=1)
    replicates = pylife.fit(times, family).bootstrap(20, seed=1).replicates
    draws = pylife.posterior(times, family, seed=1).draws
    assert max(replicates["scale"].max(), draws["scale"].max()) < 2


@pytest.mark.filterwarnings("ignore:12 replicates")
def test_a_bootstrap_says_when_unlike_components_change_places():
    family = pylife.family("mixture(weibull, lognormal)")
    fit = pylife.fit(family(2, 1, 2, 0.2, 0.4).rvs(40, seed=3), family)
    resampled = fit.bootstrap(12, seed=1)
    assert resampled.replicates["scale"].min() < 2 < resampled.replicates["scale"].max()
    assert "changed places" in " ".join(str(resampled).split())
    local = pylife.fit(fit.sample, family, start=fit.params).bootstrap(12, seed=1)
    assert "changed" not in str(local)


def test_a_chance_cluster_is_passed_over_and_a_real_one_is_not():
    broad = stats.weibull_min(1.5).rvs(80, random_state=3)
    chance = pylife.fit(np.r_[broad, 1.2 + 1e-4 * np.arange(4)], TWO_WEIBULLS)
    assert max(chance.params["shape"], chance.params["shape2"]) < 25
    assert chance.status == "converged" and "highest regular maximum" in chance.message
    narrow = stats.weibull_min(100, scale=1.2).rvs(40, random_state=3)
    real = pylife.fit(np.r_[broad, narrow], TWO_WEIBULLS)
    assert max(real.params["shape"], real.params["shape2"]) == pytest.approx(100, rel=0.3)


@pytest.mark.parametrize(
    ("truth", "size", "rounding"),
    [((1.2, 20, 30, 36, 0.5), 600, np.ceil), ((12, 300, 3, 1000, 0.01), 10_000, np.asarray)],
)
def test_a_rounded_wear_out_mode_and_a_small_early_group_are_found(truth, size, rounding):
    times = rounding(pylife.family(TWO_WEIBULLS)(*truth).rvs(size, seed=7))
    local = pylife.fit(times, TWO_WEIBULLS, start=truth)
    assert pylife.fit(times, TWO_WEIBULLS).loglik >= local.loglik - 1e-6


def test_separate_narrow_groups_are_no_chance():
    group = stats.norm.ppf((np.arange(15) + 0.5) / 15)
    fit = pylife.fit(np.r_[1000 + group, 1010 + group], "mixture(normal, normal)")
    assert (
        fit.params["mu2"] == pytest.approx(1010) and "can arise by chance, and" not in fit.message
    )


@pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")
def test_the_spike_of_a_threshold_is_no_better_fit():
    fit = pylife.fit(100 + 50 * np.random.default_rng(0).weibull(1.5, 30), "threshold(weibull)")
    assert fit.interval(method="profile").loc["threshold", "note"] == "upper at edge"


def test_a_truncated_pareto_reaches_the_first_failure():
    entry = np.linspace(2, 3, 30)
    times = entry * stats.pareto(2).rvs(30, random_state=1)
    fit = pylife.fit(pylife.Sample(times, entry=entry), "pareto")
    shape = 30 / np.log(times / np.maximum(entry, times.min())).sum()
    assert list(fit.params.values()) == pytest.approx([shape, times.min()], rel=1e-9)


def test_an_end_that_is_a_ratio_is_not_taken_as_fixed():
    ranges = {"s": (0, np.inf), "k": (0, np.inf)}
    family = pylife.Family.from_formula(
        "f", sf="(1 - k*x/s)**(1/k)", params=ranges, support=(0, "s/k")
    )
    times = stats.genpareto(-0.2, scale=5).rvs(100, random_state=1)
    shape, _, scale = stats.genpareto.fit(times, floc=0)
    assert list(pylife.fit(times, family).params.values()) == pytest.approx(
        [scale, -shape], rel=1e-3
    )


def test_a_posterior_begins_away_from_tied_times():
    with pytest.warns(pylife.PylifeWarning) as caught:
        posterior = pylife.posterior(ALLOY, "mixture(lognormal, lognormal)", draws=300, seed=1)
    assert any("close or tied times" in str(warning.message) for warning in caught)
    assert np.median(posterior.draws["sigma"]) > 0.1


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cure(threshold(weibull))", (3, 2, 5, 0.4)),
        ("threshold(mixture(weibull, weibull))", (3, 1, 6, 4, 0.4, 10)),
        ("mixture(threshold(weibull), weibull)", (2.5, 2, 5, 1.2, 1, 0.5)),
        ("inverse(mixture(weibull, lognormal))", (2, 1, 2, 0.2, 0.4)),
    ],
)
def test_nested_families_need_no_start(name, values):
    truth = pylife.family(name)(*values)
    times = truth.rvs(200, seed=1)
    sample = pylife.Sample(np.minimum(times, 20), times < 20)
    local = pylife.fit(sample, name, start=truth.params)
    assert pylife.fit(sample, name).loglik >= local.loglik - 1e-6 > truth.loglik(sample)


def test_the_number_of_components_is_tested_by_a_bootstrap():
    times = np.r_[np.linspace(1, 2, 12), np.linspace(8, 11, 12)]
    null, full = pylife.fit(times, "weibull"), pylife.fit(times, TWO_WEIBULLS)
    with pytest.warns(pylife.PylifeWarning, match="more components.*bootstrap=999"):
        pylife.likelihood_ratio_test(null, full)
    test = pylife.likelihood_ratio_test(null, full, 19, seed=1)
    assert (test.p, test.replicates) == (1 / 20, 19)


def test_the_bootstrap_agrees_with_the_chi_square_where_that_holds():
    times = stats.weibull_min(1.03).rvs(100, random_state=4)
    null, full = pylife.fit(times, "exponential"), pylife.fit(times, "weibull")
    expected = stats.chi2(1).sf(2 * (full.loglik - null.loglik))
    found = pylife.likelihood_ratio_test(null, full, 1999, seed=1).p
    assert 0.01 < expected < 0.9
    assert found == pytest.approx(expected, abs=4 * np.sqrt(expected * (1 - expected) / 2000))


@pytest.mark.parametrize(
    ("times", "family", "fixed", "message"),
    [
        ([0.2, 3, 0.5], "beta", None, "row 2 is 3, but beta has failures only between 0 and 1"),
        ([0.2, 0.5, 1], "beta", None, "row 3 is 1, .* strictly between"),
        ([4, 2, 5], "threshold(weibull)", {"threshold": 3}, "row 2 is 2, but with the values in"),
        ([1, 0, 2], "pareto", None, "row 2 is a failure at time 0"),
    ],
)
def test_a_time_outside_the_support_is_named(times, family, fixed, message):
    with pytest.raises(ValueError, match=message):
        pylife.fit(times, family, fixed=fixed)


def test_a_partitioned_mixture_uses_every_row_at_the_limit_of_small_samples(tmp_path):
    truth = pylife.family(TWO_WEIBULLS)(2, 1, 5, 4, 0.3)
    sample = pylife.Sample(truth.rvs(40_000, seed=1))
    sample.to_frame().to_parquet(tmp_path / "fleet.parquet")
    fit = pylife.fit_partitioned(tmp_path / "fleet.parquet", TWO_WEIBULLS, start=truth.params)
    assert fit.loglik == pytest.approx(fit.distribution.loglik(sample), abs=1e-6)
