import json
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pylife
from pylife._estimation.problem import Problem

HARD_CASES = json.loads((Path(__file__).parents[1] / "reference" / "hard_cases.json").read_text())
CARBON = pylife.dataset("carbon_fibre")


@pytest.mark.reference("fits_*.csv")
def test_reference_fits(row):
    fit = pylife.fit(pylife.dataset(row["dataset"]), row["family"], row["method"])
    objective, params, errors = float(row["objective"]), row["parameters"], row["se"] or {}
    assert list(fit.params) == list(params)
    assert fit.status == row["status"]
    if fit.status == "unbounded":
        assert np.isnan(list(fit.se.values())).all()
        if row["family"] != "alpha_power_inverse_weibull":  # its supremum is beyond floating point
            assert objective - 0.3 < fit.objective < objective + 1e-6
        return
    assert fit.objective == pytest.approx(objective, rel=0, abs=1e-6)
    if fit.status == "unidentified":  # every point of the ridge is the same distribution
        times = fit.sample.time
        assert fit.distribution.cdf(times) == pytest.approx(fit.family(**params).cdf(times), 1e-6)
    else:
        assert fit.params == pytest.approx(params, rel=1e-7, abs=0)
        assert {name: fit.se[name] for name in errors} == pytest.approx(errors, rel=1e-3)


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: case["name"])
def test_hard_cases(case):
    def attempt():
        build = pylife.Sample.intervals if "lower" in case["data"] else pylife.Sample
        return pylife.fit(build(**case["data"]), case["family"], case["method"])

    if case["name"] == "one_failure_is_last":
        assert attempt().status == "unbounded"
        assert "shape -> inf" in attempt().message
    elif "problem" in case["expect"]:
        with pytest.raises(ValueError, match=r"no failures|row 1"):
            attempt()
    else:
        fit = attempt()
        assert fit.status == "converged"
        assert fit.params == pytest.approx(case["expect"]["params"], rel=1e-9, abs=0)
        assert fit.loglik == pytest.approx(case["expect"]["loglik"], rel=1e-10)


def test_small_sgle_samples_never_fail_or_fall_short():
    truth, statuses = pylife.families.sgle(0.5, 0.6, 2.2), Counter()
    for times in truth.rvs((1000, 40), seed=1):
        fit = pylife.fit(times, "sgle")
        statuses[fit.status] += 1
        assert fit.loglik >= truth.loglik(times)
    assert set(statuses) == {"converged", "boundary"}


def test_a_fit_is_at_least_as_likely_as_the_truth(any_family):
    truth = any_family(*[1.2 * p.typical + 0.1 for p in any_family._model.parameters])
    times = truth.rvs(60, seed=2)
    times = times[times > 0]
    end = np.quantile(times[times < np.inf], 0.9)
    sample = pylife.Sample(np.where(times < np.inf, times, end), times < end)
    fit = pylife.fit(sample, any_family, starts=6)
    assert fit.status != "failed"
    assert fit.loglik >= truth.loglik(sample)
    assert fit.loglik == pytest.approx(fit.distribution.loglik(sample), abs=1e-8)


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gompertz", "sgle", "tpgld", "ngl"])
@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_the_time_unit_does_not_matter(name, unit):
    plain, scaled = pylife.fit(CARBON, name), pylife.fit(CARBON.time * unit, name)
    assert scaled.status == plain.status
    assert scaled.loglik == pytest.approx(plain.loglik - CARBON.n * np.log(unit), abs=1e-8)
    assert scaled.distribution.sf(unit) == pytest.approx(plain.distribution.sf(1), rel=1e-8)


def test_a_fit_lands_exactly_on_an_edge():
    fit = pylife.fit(CARBON, "ngl")
    assert (fit.status, fit.params["theta"]) == ("boundary", 1)
    assert fit.params["lam"] == pytest.approx(2 / CARBON.time.mean(), rel=1e-12)
    assert np.isnan(fit.se["theta"])
    assert "theta = 1" in fit.message


def test_a_local_search_leaves_ngls_stationary_edge():
    sample = pylife.dataset("chemotherapy")
    fit = pylife.fit(sample, "ngl", start={"lam": 1 / sample.time.mean(), "theta": 0})
    assert fit.params["theta"] == pytest.approx(0.2026398458, rel=1e-8)


def test_an_edge_with_no_slope_is_landed_on_exactly():
    """At theta = 0 NGL is the exponential, and its log-likelihood has no slope in theta."""
    for seed in range(150):
        times = np.random.default_rng(seed).weibull(0.8, 30)
        fit = pylife.fit(times, "ngl")
        if fit.loglik < -30 * (1 + np.log(times.mean())) + 1e-9:
            assert (fit.status, fit.params["theta"]) == ("boundary", 0)


def test_no_edge_of_the_model_beats_its_fit():
    truth = pylife.families.sgle(0.5, 0.6, 2.2)
    for seed in range(150):
        sample = pylife.schemes.random(50, 0.4).draw(truth, seed)
        edges = [pylife.fit(sample, "sgle", fixed={name: 0}).loglik for name in ("alpha", "theta")]
        assert pylife.fit(sample, "sgle").loglik >= max(edges) - 1e-8


def test_a_start_gives_the_nearest_maximum():
    fit = pylife.fit(pylife.dataset("windshield_failure"), "ngld", start=[1.48, 3.31, 4.53])
    assert fit.loglik == pytest.approx(-143.360, abs=0.005)


def test_a_ridge_has_errors_once_a_parameter_is_fixed():
    fit = pylife.fit(CARBON, "gen_inverse_weibull")
    assert np.isnan(list(fit.se.values())).all()
    assert "alpha and beta" in fit.message
    held = pylife.fit(CARBON, "gen_inverse_weibull", fixed={"beta": 1})
    assert held.se == pytest.approx({"alpha": 0.0756369, "beta": 0, "theta": 0.140277}, rel=1e-5)


def test_the_limits_of_floating_point_are_not_taken_for_features_of_the_model():
    noise = np.random.default_rng(0).normal(size=40)
    assert pylife.fit(1000 + noise, "gompertz").status == "unbounded"  # its rate is near e^-1350
    late = pylife.Sample(1e9 + abs(noise), entry=np.full(40, 1e9))
    assert pylife.fit(late, "exponential").status == "failed"


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma", "loglogistic"])
def test_degenerate_samples_are_not_called_converged(name):
    one_inspection = pylife.Sample.intervals([0, 5], [5, None], weights=[3, 7])
    assert pylife.fit(one_inspection, name).status == "unidentified"
    assert pylife.fit([4.0, 4, 4], name).status == "unbounded"
    assert pylife.fit(pylife.Sample.intervals([2, 2], [3, 3]), name).status == "unbounded"


@pytest.mark.parametrize("times", [[1.0], [2.0, 2.0]])
def test_a_spike_is_unbounded_wherever_floating_point_ends_it(any_family, times, within_support):
    fit = pylife.fit(within_support(any_family, times), any_family)
    assert fit.status != "failed"
    assert fit.status == "unbounded" or fit.loglik < 3 * len(times)


def test_fixed_parameters():
    fit = pylife.fit(CARBON, "weibull", fixed={"shape": 2})
    scale = np.sqrt(np.mean(CARBON.time**2))
    assert fit.params == pytest.approx({"shape": 2, "scale": scale}, rel=1e-12)
    assert fit.se == pytest.approx({"shape": 0, "scale": scale / (2 * np.sqrt(69))}, rel=1e-6)
    assert fit.aic == 2 - 2 * fit.loglik
    held = pylife.fit(CARBON, "weibull", fixed={"shape": 2, "scale": 1})
    assert held.loglik == pytest.approx(stats.weibull_min(2).logpdf(CARBON.time).sum())


def test_weights_are_repeated_rows_for_every_method():
    times, counts = np.array([1.0, 2, 3, 5, 8]), [1, 3, 2, 1, 2]
    for method in ("mle", "mps", "wls", "ad"):
        weighted = pylife.fit(pylife.Sample(times, weights=counts), "weibull", method)
        repeated = pylife.fit(np.repeat(times, counts), "weibull", method)
        assert weighted.params == pytest.approx(repeated.params, rel=1e-9)


@pytest.mark.parametrize("weight", [1e-9, 1e12])
def test_the_scale_of_the_weights_does_not_move_the_estimates(weight):
    fit = pylife.fit(pylife.Sample(CARBON.time, weights=np.full(69, weight)), "sgle")
    assert fit.status == "converged"
    assert fit.params["lam"] == pytest.approx(2.442162657, rel=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mel"}, "Did you mean 'mle'"),
        ({"method": "cvm"}, "not defined for right-censored samples. Use method='mle' or 'mps'"),
        ({"fixed": {"shap": 1}}, "no parameter 'shap' in fixed"),
        ({"fixed": {"shape": -1}}, "shape > 0"),
        ({"start": [1]}, "a value for each"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        pylife.fit(pylife.dataset("psychiatric"), "weibull", **options)


def test_a_fit_is_immutable_and_pickles():
    fit = pylife.fit(CARBON, "sgle")
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)
    with pytest.raises(TypeError):
        fit.params["lam"] = 1
    with pytest.raises(ValueError, match="read-only"):
        fit.cov[0, 0] = 1


@pytest.mark.parametrize(
    ("data", "name", "method"),
    [
        ("leukemia_transplant", "burr_x_nh", "mle"),
        ("italy_covid_mortality", "ntpgld", "cvm"),
        ("italy_covid_mortality", "ntpgld", "ad_right"),
    ],
)
def test_the_search_finds_maxima_with_small_basins(data, name, method):
    sample, sign = pylife.dataset(data), 1 if method == "mle" else -1
    transform = Problem.checked(name).transform(np.log(sample.time.mean()))
    starts = np.random.default_rng(1).uniform(-3.9, [5, 8, 2], (150, transform.dimension))
    local = [
        pylife.fit(sample, name, method, transform.parameters_at(start)).objective
        for start in starts
    ]
    best = np.nanmax(sign * np.array(local))
    assert sign * pylife.fit(sample, name, method).objective >= best - 1e-6
