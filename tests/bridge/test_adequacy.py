"""AdequacyModel: its recorded output everywhere, and the package itself where it is installed."""

import numpy as np
import pytest

import pylife
import r_bridge
from r_bridge import _adequacy, _recorded


@pytest.mark.reference("adequacymodel.csv")
def test_recorded_output_agrees(without_adequacy_model, row):
    shuffled = pylife.dataset(row["dataset"]).time[::-1]
    report = r_bridge.check(shuffled, row["family"], "AdequacyModel")
    assert report.summary == "17 agree (recorded), 1 not checked."
    assert report.table().loc[("goodness.fit", "W"), "r"] == float(row["W"])
    assert "live" not in str(report)


def test_other_cases_are_not_checked(without_adequacy_model):
    times = pylife.dataset("carbon_fibre").time
    report = r_bridge.check(times + 1, "weibull", "AdequacyModel")
    assert report.summary == "2 not checked."
    assert 'install.packages("AdequacyModel")' in report.notes[0]
    for family, fixed in [("gamma", None), ("weibull", {"shape": 3})]:
        report = r_bridge.check(times, family, "AdequacyModel", fixed=fixed)
        assert report.summary == "9 agree (recorded), 1 not checked."
    assert r_bridge.check("psychiatric", "weibull", "AdequacyModel").summary == "1 not checked."


def test_a_wrong_statistic_is_caught(without_adequacy_model, monkeypatch):
    real = _recorded.statistics

    def altered(*args):
        params, figures = real(*args)
        return params, figures | {"A": figures["A"] * (1 + 1e-6)}

    monkeypatch.setattr(_recorded, "statistics", altered)
    report = r_bridge.check("carbon_fibre", "weibull", "AdequacyModel")
    assert [row.quantity for row in report.disagreements] == ["A"]


def test_the_package_itself(tmp_path, monkeypatch):
    if not _adequacy.installed_version():
        pytest.skip("AdequacyModel is not installed; its recorded output was compared instead.")
    monkeypatch.chdir(tmp_path)
    times = np.random.default_rng(1).weibull(2, 40)
    assert r_bridge.check(times, "weibull", "AdequacyModel").summary == "23 agree."
    assert not list(tmp_path.iterdir())  # descriptive() would leave an Rplots.pdf
