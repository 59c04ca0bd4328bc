import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pylife._base import PylifeWarning
from pylife._data import Sample, dataset, describe, ecdf, kaplan_meier, total_time_on_test

REFERENCE = Path(__file__).parents[1] / "reference"
SURVFIT = pd.read_csv(REFERENCE / "kaplan_meier.csv")
ADEQUACY_MODEL = pd.read_csv(REFERENCE / "adequacymodel_descriptive.csv", index_col="dataset")
# From R 4.2: with(hist(x), mids[which.max(counts)])
TALLEST_BINS = {
    "chemotherapy": 0.25,
    "windshield_failure": 2.25,
    "italy_covid_mortality": 0.175,
    "appliance_failure": 0.5,
    "trade_share": 0.55,
}

CORD = dataset("braided_cord")
ROW = np.arange(1, len(CORD) + 1)
CASES = {
    "censored": dataset("psychiatric"),
    "weighted": Sample(CORD.time, CORD.event, ROW % 3 + 0.5),
    "truncated": Sample(CORD.time, CORD.event, entry=np.floor(CORD.time * (ROW % 5) / 4.2)),
    "progressive": dataset("chemotherapy_s2"),
}
INSPECTED = Sample.intervals([0, 0, 1, 2, 4], [1, 3, 3, 5, None])


@pytest.mark.parametrize(("key", "expected"), list(SURVFIT.groupby(["case", "band"])))
def test_kaplan_meier_matches_r(key, expected):
    curve = kaplan_meier(CASES[key[0]], level=0.9, band=key[1])
    for name, values in curve.table().items():
        assert_allclose(values, expected[name], rtol=1e-12, err_msg=name)
    assert curve.ppf(0.25) == pytest.approx(expected["q1"].iloc[0])


def test_the_curve_between_and_beyond_its_steps():
    curve = kaplan_meier(Sample([0, 2, 3, 5, 9], [1, 1, 0, 0, 1], [1, 1, 1, 1, 0]))
    assert_allclose(curve.sf([-1, 0, 1.9, 2, 99, np.nan]), [1, 0.75, 0.75, 0.5, 0.5, np.nan])
    assert_allclose(curve.ppf([0.25, 0.3, 0.5, 0.6, 2]), [1, 2, 3.5, np.nan, np.nan])
    assert np.isnan(kaplan_meier(Sample([1, 2], [0, 0])).median)


def test_a_risk_set_that_dies_out_before_others_enter_is_reported():
    with pytest.warns(PylifeWarning, match="entered later"):
        curve = kaplan_meier(Sample([1, 5, 6], weights=[0.1, 0.2, 0.7], entry=[0, 2, 2]))
    assert curve.sf(1) == 0


def test_turnbull_on_current_status_data_is_isotonic_regression():
    from scipy.optimize import isotonic_regression

    rng = np.random.default_rng(1)
    seen = np.sort(rng.uniform(0, 2, 400))
    failed = rng.exponential(size=400) < seen
    curve = kaplan_meier(
        Sample.intervals(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    )
    assert_allclose(curve.cdf(seen), isotonic_regression(failed).x, atol=1e-6)
    assert curve.method == "Turnbull"
    assert np.isnan(curve.lower).all()


@pytest.mark.parametrize("case", ["censored", "weighted", "truncated"])
def test_turnbull_on_narrow_intervals_is_kaplan_meier(case):
    sample, expected = CASES[case], SURVFIT.query("case == @case and band == 'log'")
    lower = np.where(sample.event, sample.time - 1e-6, sample.time)
    curve = kaplan_meier(Sample.intervals(lower, sample.upper, sample.weights, sample.entry))
    assert_allclose(curve.sf(expected["time"]), expected["survival"], atol=1e-7)


def test_no_distribution_on_a_grid_beats_turnbull():
    rng = np.random.default_rng(2)
    entry = rng.integers(0, 4, 150) * (rng.random(150) < 0.5)
    lower = entry + rng.integers(0, 8, 150)
    upper = lower + rng.choice([0, 1, 2, 5, np.inf], 150) + (lower == entry)
    curve = kaplan_meier(Sample.intervals(lower, upper, entry=entry))
    grid = np.arange(0.5, 30, 0.5)
    mass = -np.diff(np.append(curve.sf(grid[:-1]), 0), prepend=1)
    inside = ((grid > lower[:, None]) & (grid <= upper[:, None])) | (grid == upper[:, None])
    seen = grid > entry[:, None]
    gain = (1 / (inside @ mass)) @ inside - (1 / (seen @ mass)) @ seen
    assert gain.max() < 1e-4  # moving mass to any point would not raise the likelihood


def test_ecdf():
    steps = ecdf([3, 1, 3, 7])
    assert_allclose(steps([0, 1, 3, 6.9, 7]), [0, 0.25, 0.75, 0.75, 1])
    assert_allclose(ecdf(Sample([1, 2, 3, 4], [1, 0, 1, 0])).probability, [0.25, 0.625])


def test_total_time_on_test_of_a_complete_sample():
    time = np.sort(np.random.default_rng(3).weibull(2, 30))
    rank = np.arange(1, 31)
    curve = total_time_on_test(time)
    assert_allclose(curve.fraction, np.append(0, rank / 30), atol=1e-14)
    assert_allclose(curve.scaled, np.append(0, time.cumsum() + (30 - rank) * time) / time.sum())


def test_a_constant_hazard_gives_the_diagonal_under_censoring():
    life, limit = np.random.default_rng(4).exponential(size=(2, 20_000))
    limit = limit.clip(max=1)
    curve = total_time_on_test(Sample(np.minimum(life, limit), life < limit))
    assert_allclose(curve.scaled, curve.fraction, atol=0.02)
    with pytest.raises(ValueError, match="needs a failure"):
        total_time_on_test(Sample([1], [0]))


@pytest.mark.parametrize("name", ADEQUACY_MODEL.index)
def test_describe_matches_adequacy_model(name):
    found = describe(dataset(name)).table()["value"]
    expected = ADEQUACY_MODEL.loc[name].rename({"kurtosis": "excess_kurtosis"})
    assert_allclose(found[expected.index], expected, rtol=0, atol=5.001e-6)  # printed to 5 decimals


@pytest.mark.parametrize("name", TALLEST_BINS)
def test_the_mode_matches_r(name):
    assert describe(dataset(name)).mode == pytest.approx(TALLEST_BINS[name])


def test_weights_count_units():
    time, counts = [1.5, 9.25, 4, 2.5, 70], [3, 1, 4, 2, 0]
    found, repeated = describe(Sample(time, weights=counts)), np.repeat(time, counts)
    assert_allclose(found.table(), describe(repeated).table())
    assert_allclose([found.q1, found.median, found.q3], np.percentile(repeated, [25, 50, 75]))


def test_censored_times_are_not_described_as_lifetimes():
    found = describe(Sample([1, 2, 3, 4, 5], [1, 0, 1, 1, 0]))
    assert (found.median, found.maximum) == (4, 5)
    assert np.isnan([found.mean, found.variance, found.q3]).all()


@pytest.mark.parametrize("summary", [kaplan_meier, ecdf, total_time_on_test, describe])
@pytest.mark.parametrize("sample", [*CASES.values(), INSPECTED, Sample([2.5])])
def test_results_print_and_pickle(summary, sample):
    result = summary(sample)
    assert str(sample) in repr(result)
    assert max(map(len, repr(result).splitlines())) <= 80
    assert pickle.loads(pickle.dumps(result)).table().equals(result.table())


def test_the_ecdf_has_the_band_and_the_condition_of_the_survival_curve():
    sample = Sample([3, 4, 6, 9], [1, 1, 1, 0], entry=[2, 2, 2, 2])
    curve, rising = (view(sample, band="plain") for view in (kaplan_meier, ecdf))
    assert rising.lower.tolist() == (1 - curve.upper[:3]).tolist()
    assert "conditional on reaching 2" in repr(rising)
