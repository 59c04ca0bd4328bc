"""The checks agree where they should, and fail where they must."""

import dataclasses
import json
import pickle

import numpy as np
import pytest

import pylife
import r_bridge
from r_bridge.__main__ import main

pytestmark = pytest.mark.usefixtures("r")

CARBON = pylife.dataset("carbon_fibre")
AT_OURS = ["worst logpdf", "worst logsf", "objective at ours"]


def verdicts(report):
    return {row.quantity: row.verdict for row in report.rows}


def all_agree(report):
    return {row.verdict for row in report.rows} == {"agree"}


def perturb_weibull(alter, shift):
    """Make R's Weibull that of a slightly different shape: still a density, with the same peak."""
    changed = f"function(x, shape, scale) original$weibull(x, shape * (1 + {shift}), scale)"
    alter("families", f"modifyList(original, list(weibull = {changed}))")


@pytest.mark.parametrize(
    ("data", "family"),
    [
        ("carbon_fibre", "sgle"),  # with ties
        ("chemotherapy_s3", "ngl"),  # progressive
        ("braided_cord", "weibull"),  # right-censored
        ("trade_share", "thlgpl"),
        ("windshield_service", "ntpgld"),
    ],
)
def test_maxlik_agrees(data, family):
    report = r_bridge.check(data, family, ["mle", "mps"])
    assert all_agree(report), report
    assert len(report.rows) == 2 * (4 + 2 * len(pylife.family(family).parameters))
    assert not report.notes  # so R found it from neutral starts


@pytest.mark.parametrize("family", ["normal", "pareto", "beta"])
def test_maxlik_agrees_on_other_supports(family):
    times = np.sort(pylife.dataset("trade_share").time)
    report = r_bridge.check(pylife.Sample(times, np.arange(times.size) % 4 > 0), family, "mle")
    assert all_agree(report), report


def test_intervals_weights_and_truncation():
    sample = pylife.Sample.intervals(
        [None, 1, 2, 2.5, 3, 4, None, 9],
        [1.5, 2, 2, 4, None, 4, 3, 9],
        weights=[2, 1.5, 1, 3, 2, 1, 1, 0],
        entry=[0, 0.5, 0, 1, 1, 0, 0.7, 0],
    )
    report = r_bridge.check(sample, "gamma", ["mle", "mps"])
    assert [row.verdict for row in report.rows] == ["agree"] * 8 + ["not checked"]


@pytest.mark.parametrize("unit", [1e-6, 1e8])
def test_the_unit_of_time_does_not_matter(unit):
    assert all_agree(r_bridge.check(CARBON.time * unit, "gompertz", "mle"))


def test_fixed_parameters():
    report = r_bridge.check(CARBON, "sgle", "mle", fixed={"alpha": 0.2})
    assert all_agree(report)
    assert "alpha" not in verdicts(report)


def test_a_fit_on_an_edge():
    report = r_bridge.check("chemotherapy_s2", "ngl", "mle")
    assert report.ok
    assert verdicts(report)["log-likelihood"] == "agree"
    assert "se(theta)" not in verdicts(report)
    assert "boundary" in report.notes[0]


@pytest.mark.parametrize(
    ("data", "family"), [("windshield_service", "atpld"), ("carbon_fibre", "lomax")]
)
def test_without_a_single_maximum_only_objectives_are_compared(data, family):
    found = verdicts(r_bridge.check(data, family, "mle"))
    assert [found.pop(quantity) for quantity in AT_OURS] == ["agree"] * 3
    assert found.pop("log-likelihood") in ("agree", "R stopped short")
    assert set(found.values()) == {"not comparable"}


@pytest.mark.parametrize("method", ["mle", "mps"])
def test_a_perturbed_density_is_caught(alter, capsys, method):
    perturb_weibull(alter, 1e-6)
    assert main(["carbon_fibre", "--family", "weibull", "--checks", method]) == 1
    assert "DISAGREE" in capsys.readouterr().out


def test_the_sampler_catches_a_perturbed_density(alter):
    perturb_weibull(alter, 0.1)
    report = r_bridge.check(CARBON, "weibull", "sampler", draws=600)
    assert verdicts(report)["mean shape"] == "DISAGREE"


def with_our_fit(monkeypatch, change):
    """Change the next fit that pylife makes."""
    real, changes = pylife.fit, iter([change])
    monkeypatch.setattr(pylife, "fit", lambda *a, **k: next(changes, lambda f: f)(real(*a, **k)))


def test_a_wrong_standard_error_is_caught(monkeypatch):
    def inflated(fit):
        return dataclasses.replace(fit, se={**fit.se, "shape": fit.se["shape"] * 1.005})

    with_our_fit(monkeypatch, inflated)
    report = r_bridge.check(CARBON, "weibull", "mle")
    assert [row.quantity for row in report.disagreements] == ["se(shape)"]


@pytest.mark.parametrize("status", ["converged", "unbounded", "failed"])
def test_pylife_stopping_short_is_a_disagreement(monkeypatch, status):
    def short(fit):
        params = {**fit.params, "shape": 3.2}
        objective = fit.family(**params).loglik(CARBON)
        return dataclasses.replace(fit, params=params, objective=objective, status=status)

    with_our_fit(monkeypatch, short)
    assert verdicts(r_bridge.check(CARBON, "weibull", "mle"))["log-likelihood"] == "DISAGREE"


def test_r_going_further_towards_a_limit_is_no_disagreement():
    report = r_bridge.check("psychiatric", "beta_exponential", "mle")
    assert report.ok
    assert verdicts(report)["objective at ours"] == "agree"
    assert max(row.r for row in report.rows) <= 1e300


def test_r_stopping_short_shows_both_objectives(alter):
    alter("scout", "function(f, starts) starts[[1]]")
    alter("unit_axes", "function(f, u) diag(1e-9, length(u))")  # so that maxLik sees no slope
    report = r_bridge.check(CARBON, "weibull", "mle")
    at_ours, maxima = report.rows[2:4]
    assert (at_ours.verdict, maxima.verdict, report.ok) == ("agree", "R stopped short", True)
    assert maxima.r < maxima.pylife
    assert any(f"{maxima.r:.10g}" in n and f"{maxima.pylife:.10g}" in n for n in report.notes)


def test_an_error_in_r_is_reported_as_r_failing(alter):
    alter("maximise", 'function(...) stop("no luck")')
    report = r_bridge.check(CARBON, "weibull", "mle")
    assert verdicts(report) == dict.fromkeys(AT_OURS, "agree") | {"log-likelihood": "R failed"}
    assert "no luck" in report.notes[-1]


def test_coda_and_the_sampler_agree(r):
    before = list(r("set.seed(3); .Random.seed"))
    prior = {"lam": "gamma(8, 10)", "theta": "gamma(10, 5)"}
    report = r_bridge.check("chemotherapy_s1", "ngl", ["coda", "sampler"], prior=prior, draws=1500)
    assert all_agree(report), report
    row = report.table().loc["R sampler", "mean theta"]
    assert abs(row["r"] - 0.7433) < row["tolerance"] < 0.04  # by quadrature
    assert list(r(".Random.seed")) == before


def test_short_chains_settle_nothing():
    report = r_bridge.check(CARBON, "weibull", "sampler", draws=100)
    assert set(verdicts(report).values()) == {"not comparable"}


def test_lambert_quantiles(r):
    for family in r("quantile_names()"):
        report = r_bridge.check("appliance_failure", family, "lamW")
        assert report.ok, report
        assert "quantile(0.5)" in verdicts(report)
    assert all_agree(r_bridge.check("trade_share", "thlgpl", "lamW"))
    assert all_agree(r_bridge.check("chemotherapy", "ngl", "lamW"))


def test_a_family_without_an_r_side():
    borrowed = pylife.Family.from_formula("weibull", sf="exp(-a*x)", params={"a": (0, np.inf)})
    for family in ("sine(gamma)", borrowed):
        with pytest.raises(ValueError, match="has no R side"):
            r_bridge.check(CARBON, family)
    assert all_agree(r_bridge.check(CARBON, borrowed, "coda", draws=500))


def test_the_report_prints_and_pickles():
    report = r_bridge.check(CARBON, "weibull", ["mle", "lamW"])
    assert max(map(len, str(report).splitlines())) <= 80
    assert str(pickle.loads(pickle.dumps(report))) == str(report)
    assert "tolerance" in report._repr_html_()


def test_the_command_reads_a_file(tmp_path, capsys):
    path = tmp_path / 'it"s; stop().csv'
    path.write_text("t,dead\n1.5,1\n2.5,0\n0.7,1\n3.1,1\n")
    options = ["--time", "t", "--event", "dead", "--checks", "mle", "--format", "json"]
    assert main([str(path), "--family", "exponential", *options]) == 0
    rows = {row["quantity"]: row for row in json.loads(capsys.readouterr().out)}
    assert rows["rate"]["r"] == pytest.approx(3 / 7.8)
