"""The papers' tables are accounted for, and a fault of ours would not be."""

import dataclasses

import pandas as pd
import pytest

import pylife
import r_bridge
from validation import __main__ as command
from validation import fits, pins
from validation.figures import EXPLAINED, FAILED, REPRODUCED, UNKNOWN, Figure, Paper
from validation.papers import PAPERS, listing, ngl, thlgpl, tlgnh_studies
from validation.studies import Rerun, truths


def failures(figures):
    return list(figures["cell"][figures["verdict"] == FAILED])


@pytest.mark.parametrize("name", PAPERS)
def test_every_difference_outside_the_simulations_is_accounted_for(name):
    figures = listing(name, simulations=False)
    assert failures(figures) == []
    assert not pins.checked(figures, full=False)["changed"].any()
    assert {REPRODUCED, EXPLAINED} <= set(figures["verdict"])
    assert (figures["reason"][figures["verdict"] != REPRODUCED] != "").all()


@pytest.mark.parametrize(
    ("printed", "near", "far"),
    [("0.25", 0.259, 0.261), ("94.9%", 0.9499, 0.9501), ("1.9e-5", 1.85e-5, 1.7e-5)],
)
def test_a_figure_is_good_to_its_last_place(printed, near, far):
    assert Figure(printed).matches(near)
    assert not Figure(printed).matches(far)
    assert not Figure(printed).matches(float("nan"))


def test_a_figure_that_nothing_checks_is_unexplained():
    assert {figure["verdict"] for figure in Paper("ngl").listing()} == {FAILED}


def test_a_wrong_property_is_caught_even_where_the_print_is_wrong_too(monkeypatch, capsys):
    right = pylife.Distribution.skewness
    monkeypatch.setattr(pylife.Distribution, "skewness", lambda dist: right(dist) * 1.001)
    assert command.main(["--only", "ngl", "--no-simulations"]) == 1
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("ngl 1,")]
    assert len(lines) == 16
    assert all("skewness" in line and FAILED in line for line in lines)


def test_a_wrong_fit_is_caught_even_where_the_print_is_wrong_too(monkeypatch):
    right = fits.fitted

    def wrong(*key):
        fit = right(*key)
        return dataclasses.replace(fit, params={**fit.params, "lam": fit.params["lam"] * 1.01})

    monkeypatch.setattr(fits, "fitted", wrong)
    paper = Paper("ngl")
    ngl.tables(paper)
    assert {row["lam"].verdict for row in paper.rows(14, method="mle")} == {FAILED}


def test_estimates_on_a_ridge_do_not_vouch_for_themselves(monkeypatch):
    key = "windshield_service", "atpld"
    fit = fits.fitted(*key)
    off_the_ridge = dataclasses.replace(fit, params={**fit.params, "beta": 2 * fit.params["beta"]})
    monkeypatch.setattr(pylife.Distribution, "loglik", lambda *_: fit.loglik)  # the core is wrong
    for ours, right in ((fit, True), (off_the_ridge, False)):
        monkeypatch.setattr(fits, "fitted", lambda *_, ours=ours: ours)
        (row,) = fits.check_fits(Paper("ntpgld").rows(7, data=key[0], family=key[1]))
        assert row["beta"].vouched == right


def test_wrong_p_values_do_not_vouch_for_a_rejection_rate(monkeypatch):
    truth, scheme = pylife.families.tlgnh(2, 0.7, 0.5, 1.5), pylife.schemes.random(500, 0.15)
    study = tlgnh_studies._joint(truth, [scheme], 8, tests="nikulin")
    assert tlgnh_studies._tested_right(study)
    halved = study.p_values().assign(p=lambda table: table["p"] / 2)
    monkeypatch.setattr(pylife.Study, "p_values", lambda _: halved)
    assert not tlgnh_studies._tested_right(study)


def test_a_reason_counts_only_if_its_mistake_gives_the_print():
    paper = Paper("thlgpl")
    altered, untouched = (paper.row(2, theta=1.2, beta=beta)["moors"] for beta in (2.0, 1.5))
    altered.printed = "1.44617"
    thlgpl.tables(paper)
    assert (altered.verdict, untouched.verdict) == (FAILED, EXPLAINED)


def audited(estimator):
    rows = Paper("ngl").rows(4, 8, 10, m=72, removals="last", estimator=estimator)
    rerun = Rerun("ngl", truths("ngl")[0], rows, 16)
    rerun.compare(None)
    rerun.audit()
    for row in rows:
        row.leave_open("not known")
    return {figure.verdict for row in rows for figure in row.values()} - {REPRODUCED}


@pytest.mark.parametrize(
    ("estimator", "column", "factor"),
    [("mle", "estimate", 1.01), ("mps", "upper", 1.01), ("a_squared", "estimate", 1.1)],
)
def test_an_unknown_cause_does_not_cover_a_faulty_study(monkeypatch, estimator, column, factor):
    assert audited(estimator) == {UNKNOWN}
    right = pylife.simulate

    def wrong(**arguments):
        study = right(**arguments)
        (records,) = study._records
        records = records.copy()
        records[:, ["estimate", "lower", "upper"].index(column) :: 5] *= factor
        return dataclasses.replace(study, _records=(records,))

    monkeypatch.setattr("pylife._studies.study_files.simulate", wrong)
    assert audited(estimator) == {FAILED}


def test_the_listing_is_written_and_a_missing_r_is_visible(monkeypatch, capsys, tmp_path):
    def missing(*arguments, **options):
        raise r_bridge.RUnavailableError("Install R.")

    monkeypatch.setattr(r_bridge, "check", missing)
    file = tmp_path / "figures.csv"
    assert command.main(["--only", "thlgpl", "r", "--no-simulations", "--csv", str(file)]) == 0
    assert "R: SKIPPED" in capsys.readouterr().out
    figures = pd.read_csv(file).set_index("cell")
    aic = figures.loc["data=appliance_failure family=thlgpl: aic"]
    assert (aic["printed"], round(aic["ours"], 3), aic["verdict"]) == (212.59, 215.945, EXPLAINED)


def test_a_disagreement_with_r_fails_the_run(monkeypatch, capsys):
    row = r_bridge._report.ReportRow("mle", "lam", 1.0, 2.0, -1.0, 1e-6, "DISAGREE", "live")
    monkeypatch.setattr(r_bridge, "check", lambda *_, **__: r_bridge.Report("", (row,), ()))
    assert command.main(["--only", "r"]) == 1
    assert f"{len(pylife.datasets())} disagreements" in capsys.readouterr().out
