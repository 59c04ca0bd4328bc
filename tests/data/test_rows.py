"""Every operation on rows keeps all their columns together."""

from dataclasses import astuple, fields

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pylife._data.rows import Rows
from pylife._estimation import plans, thinning


def numbered(numbers):
    """Rows in which every column shows the row's number."""
    n = np.asarray(numbers, float)
    return Rows(n, n + 0.5, n + 0.25, n / 2, np.stack([n, -n], axis=-1), n.astype(int))


def assert_same(rows, expected, *apart_from):
    for field in fields(Rows):
        if field.name not in apart_from:
            assert_array_equal(
                getattr(rows, field.name), getattr(expected, field.name), strict=True
            )


def test_the_example_has_every_column():
    assert all(column is not None for column in astuple(numbered([1])))


@pytest.mark.parametrize("index", [slice(1, 3), [3, 0], [[0, 0], [2, 1]], None])
def test_take(index):
    assert_same(numbered([1, 2, 3, 4]).take(index), numbered(np.array([1, 2, 3, 4])[index]))


def test_concatenate_fills_in_weights_and_entries():
    assert_same(Rows.concatenate([numbered([1, 2]), numbered([5])]), numbered([1, 2, 5]))
    one = np.ones(1)
    joined = Rows.concatenate([Rows(one, one, 3 * one), Rows(one, one, None, one / 2)])
    assert (joined.weight.tolist(), joined.entry.tolist(), joined.cause) == ([3, 1], [0, 0.5], None)


def test_reweighted():
    weights = np.array([[0.0, 2], [1, 1], [2, 0]])
    batch = numbered([1, 2]).reweighted(weights)
    assert_same(batch, numbered([[1, 2]] * 3), "weight")
    assert_array_equal(batch.weight, weights)


def test_subsamples_and_resampled_cases_keep_their_covariates():
    rows = numbered(np.arange(1, 101))
    thinned = thinning.thin(rows, 0.2)
    assert_same(thinned, numbered(thinned.lower), "weight")
    drawn = plans._Cases("", rows.size, rows).draw(np.random.default_rng(1), 3)
    assert_same(drawn, numbered(drawn.lower))
