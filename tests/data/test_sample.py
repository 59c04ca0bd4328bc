import copy
import pickle
import subprocess
import sys
import tracemalloc
from dataclasses import astuple
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy import inf, nan
from numpy.testing import assert_array_equal

from pylife._data import Sample, dataset, datasets
from pylife._data.sample import as_sample

SAMPLES = {
    "complete": Sample([3, 0, 2]),
    "right-censored": Sample([3, 1, 2], [1, 0, 1], weights=[2, 0, 0.5], entry=[1, 0, 2]),
    "progressive": Sample.progressive([1, 2, 3], [2, 0, 1]),
    "interval-censored": Sample.intervals([None, 1, 2, 4], [2, 3, 2, nan]),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_sample_is_an_immutable_value(kind):
    sample = SAMPLES[kind]
    assert sample.kind == kind
    assert kind in repr(sample)
    assert [other == sample for other in SAMPLES.values()].count(True) == 1
    for twin in (sample, pickle.loads(pickle.dumps(sample)), copy.deepcopy(sample)):
        assert twin == sample
        assert hash(twin) == hash(sample)
        for name in ("time", "event", "lower", "upper", "weights", "entry"):
            assert not getattr(twin, name).flags.writeable
    with pytest.raises(AttributeError):
        sample.time = [1]


@pytest.mark.parametrize("kind", SAMPLES)
def test_slices_of_rows_add_up_to_the_whole(kind):
    sample = SAMPLES[kind]
    parts = [sample._rows(slice(start, start + 2)) for start in range(0, sample._row_count, 2)]
    for whole, *pieces in zip(*map(astuple, [sample._rows(), *parts]), strict=True):
        if whole is not None:
            assert_array_equal(np.concatenate(pieces), whole)
    rebuilt = Sample._from_rows(sample._rows())
    assert (rebuilt.n, rebuilt.failures) == (sample.n, sample.failures)


def test_counts():
    counts = [(len(sample), sample.n, sample.failures) for sample in SAMPLES.values()]
    assert counts == [(3, 3, 3), (3, 2.5, 2.5), (3, 6, 3), (4, 4, 3)]
    assert str(Sample([1, 2], [1, 0], [1, 3000])) == "3,001 units, 1 failure"


def test_removals_follow_the_failures():
    lower, upper, weight, entry, *_ = astuple(SAMPLES["progressive"]._rows())
    assert_array_equal(
        [lower, upper, weight], [[1, 2, 3, 1, 3], [1, 2, 3, inf, inf], [1, 1, 1, 2, 1]]
    )
    assert entry is None


def test_open_ends():
    sample = SAMPLES["interval-censored"]
    assert_array_equal([sample.lower, sample.upper], [[0, 1, 2, 4], [2, 3, 2, inf]])
    assert_array_equal(sample.event, [True, True, True, False])


def test_a_left_censored_unit_failed_after_it_entered():
    assert_array_equal(Sample.intervals([None, 3], [5, 4], entry=[2, 1])._rows().lower, [2, 3])


def test_the_same_content_is_equal_however_it_was_given():
    assert Sample([1, 2], [1, 1], [1, 1], [0, 0]) == Sample(iter([Decimal(1), 2.0]))
    assert Sample.intervals([1, 2], [1, inf]) == Sample([1, 2], [True, 0])
    nullable = pd.Series([1, 2], dtype="Int64"), pd.Series([True, False], dtype="boolean")
    assert Sample(*nullable) == Sample([1, 2], [1, 0])


def test_the_input_is_copied():
    time, event = np.array([1.0, 2.0]), np.array([True, False])
    sample = Sample(time, event)
    time[0], event[0] = 9, False
    assert sample == Sample([1, 2], [1, 0])


@pytest.mark.parametrize(
    "durations",
    [
        pd.Series(pd.to_timedelta([36, 12], unit="h")),
        np.array([36, 12], dtype="m8[h]"),
        [timedelta(hours=36), pd.Timedelta(hours=12)],
    ],
)
def test_timedeltas_need_a_unit(durations):
    with pytest.raises(ValueError, match="unit="):
        Sample(durations)
    assert_array_equal(Sample(durations, unit="days").time, [1.5, 0.5])
    assert_array_equal(Sample(durations, unit="ms").time, [129.6e6, 43.2e6])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2],), "time in row 2 is -2"),
        (([1, nan],), "time in row 2 is missing"),
        (([1, None],), "time in row 2 is missing"),
        (([1, inf],), "time in row 2 is inf"),
        ((pd.Series([1, pd.NA], dtype="Int64"),), "time in row 2 is missing"),
        ((np.ma.array([1, 2], mask=[0, 1]),), "time in row 2 is masked"),
        (([1, "2"],), "time in row 2 is '2', which is text"),
        (([1.5, True],), "time in row 2 is True"),
        (([1, 2j],), "time in row 2"),
        (([1, 10**400],), "time in row 2 is too large"),
        (([date(2020, 1, 1)],), "a date"),
        ((pd.to_datetime(["2020-01-01"]),), "a date"),
        ((np.ones((3, 2)),), r"shape \(3, 2\)"),
        (([[1, 2], [3]],), "time in row 1"),
        ((5,), "single value"),
        (({1: 2},), "not a dict"),
        (("failures.csv",), "pylife.read"),
        (([],), "empty"),
        (([1, 2], [1, 2]), "event in row 2 is 2"),
        (([1, 2], [1, 0.5]), "event in row 2 is 0.5"),
        (([1, 2], [1, nan]), "event in row 2 is missing"),
        (([1, 2], pd.array([True, None])), "event in row 2 is missing"),
        (([1, 2], ["1", "0"]), "event in row 1 is '1'"),
        (([1, 2], [1]), "row 2 is incomplete"),
        (([1, 2], None, [1, -1]), "weights in row 2 is -1"),
        (([1, 2], None, None, [0, 3]), "entry in row 2 is 3"),
        ((pd.Series([2, 1]).sort_values(), pd.Series([1, 0])), "another order"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message) as caught:
        Sample(*arguments)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (Sample.progressive, ([2, 1], [0, 0]), "time in row 2 is 1, less than"),
        (Sample.progressive, ([1, 2], [0, 1.5]), "removed in row 2 is 1.5"),
        (Sample.intervals, ([1, 3], [2, 2]), "upper in row 2 is 2"),
        (Sample.intervals, ([1, -3], [2, 2]), "lower in row 2 is -3"),
        (Sample.intervals, ([1, None], [2, None]), "lower in row 2 is missing"),
        (Sample.intervals, ([1, 2], [2, 4], None, [0, 3]), "entry in row 2"),
        (Sample.intervals, ([1, None], [2, 4], None, [0, 4]), "entry in row 2"),
    ],
)
def test_bad_schemes_and_intervals_are_named(build, arguments, message):
    with pytest.raises(ValueError, match=message):
        build(*arguments)


def test_as_sample():
    from scipy.stats import CensoredData

    data = CensoredData(uncensored=[1], left=[2], right=[3], interval=[[4, 5]])
    assert as_sample(data) == Sample.intervals([1, 0, 3, 4], [1, 2, inf, 5])
    assert as_sample(CensoredData.right_censored([1, 2], [False, True])) == Sample([1, 2], [1, 0])
    assert as_sample([3, 0, 2]) == SAMPLES["complete"]


def test_a_large_sample_is_copied_once():
    time, event = np.arange(200_000.0), np.arange(200_000) % 2
    tracemalloc.start()
    Sample(time, event)._rows(slice(0, 1000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * time.size


def test_bundled_data_sets():
    table = datasets()
    assert len(table) == 21
    assert table["source"].str.len().min() > 10
    assert tuple(table.loc["braided_cord", ["units", "failures"]]) == (48, 41)
    assert tuple(table.loc["chemotherapy_s2", ["units", "kind"]]) == (46, "progressive")
    assert dataset("bladder_remission").time.sum() == pytest.approx(1198.80, abs=1e-9)
    assert str(dataset("carbon_fibre")) == "69 units, 69 failures"
    with pytest.raises(ValueError, match="Did you mean 'carbon_fibre'"):
        dataset("carbon_fiber")


def test_loading_a_data_set_needs_neither_pandas_nor_scipy():
    code = (
        "import sys; from pylife._data import dataset; dataset('psychiatric');"
        "sys.exit(bool({'pandas', 'scipy.stats'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_life_may_be_counted_in_usage_but_a_duration_may_not():
    assert Sample([1e6, 2e6], unit="Cycles").unit == "cycles"
    with pytest.raises(ValueError, match="holds timedeltas"):
        Sample(np.array([1, 2], "m8[D]"), unit="km")
