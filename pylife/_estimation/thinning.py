"""A few rows that stand for many."""

import math
from dataclasses import replace

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._data.rows import Rows
from pylife._data.sample import Sample, row_count
from pylife._distributions.likelihood import chunks


def thinned(sample: Sample, size: int) -> Rows:
    """About `size` rows that stand for the sample."""
    share = size / row_count(sample)
    return Rows.concatenate([thin(rows, share) for rows in chunks(sample)])


def thin(rows: Rows, share: float) -> Rows:
    """A share of the rows, evenly spaced by weight. Rare failures are kept, at a lower weight."""
    if share > 0.5:
        return rows
    size = math.ceil(share * rows.size)
    if rows.weight is None:
        systematic = rows.take(_spaced(rows.size, size).astype(int))
        if np.count_nonzero(systematic.failed) > size / 10:
            return systematic
    kept = np.zeros(rows.size)
    for stratum in map(np.flatnonzero, (rows.failed, ~rows.failed)):
        running = np.cumsum(rows.weights[stratum])
        if stratum.size and running[-1] > 0:
            hits = stratum[np.searchsorted(running, _spaced(running[-1], size))]
            np.add.at(kept, hits, running[-1] * share / size)
    return replace(rows, weight=kept).take(kept > 0)


def _spaced(length: float, count: int) -> FloatArray:
    """One position in each of `count` equal intervals, out of step with any period in the data."""
    steps = np.arange(count)  # multiples of the golden ratio are evenly spread, and never repeat
    return (steps + (0.5 + steps * 0.6180339887498949) % 1) * (length / count)
