"""The simulation of coverage and size runs, and has the power that the docs give."""

import numpy as np
import pytest
from scipy import stats

import pylife
from pylife._estimation import wald
from validation import __main__ as command
from validation import coverage


def test_no_interval_or_test_is_grossly_wrong():
    """`make validate` has the samples that a finer fault needs."""
    table = coverage.run(coverage.QUICK._replace(one_fit=400, refits=25, models=16))
    assert {"profile, shape", "cases bca, scale", "Nikulin, bootstrap"} <= set(table["check"])
    assert set(table["family"]) == {"weibull", *pylife.family_sets()["published"]}
    assert table["passed"].all(), table[~table["passed"]]


def passes(misses, count, check="profile, shape"):
    return coverage.judged("weibull", "complete", check, np.arange(count) < misses)["passed"]


@pytest.mark.parametrize(
    ("size", "covered"), [("one_fit", 0.93), ("models", 0.92), ("refits", 0.89)]
)
def test_the_quick_check_detects_a_shortfall(size, covered):
    count = getattr(coverage.QUICK, size)
    usual, fewest = stats.binom.ppf([0.5, 0.05], count, [0.05, 1 - covered])
    assert passes(usual, count) and not passes(fewest, count)


def test_a_known_shortfall_is_excused_only_at_its_size(monkeypatch):
    (check,) = coverage.KNOWN_SHORTFALL
    assert passes(260, 4000, check) and not passes(260, 4000)
    errors = [(check, np.arange(4000) < 320)]
    monkeypatch.setattr(coverage, "_from_standard_errors", lambda *_: errors)
    monkeypatch.setattr(coverage, "_repeated", lambda *_: [])
    monkeypatch.setattr(coverage, "_large_nikulin", lambda *_: np.arange(100) < 5)
    monkeypatch.setattr(coverage, "run", coverage.weibull)
    assert command.main(["--only", "coverage"]) == 1


def test_intervals_that_are_a_tenth_too_short_fail(monkeypatch):
    arguments = [coverage.MODELS["thlgpl"]], coverage.QUICK.models
    assert coverage.models(*arguments)["passed"].all()
    right = wald.link_limits
    monkeypatch.setitem(wald.LIMITS, "link", lambda v, se, *more: right(v, 0.9 * se, *more))
    table = coverage.models(*arguments).set_index("check")
    assert not table["passed"][["theta", "beta"]].any()
