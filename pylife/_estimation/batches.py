"""Many samples, or many estimates, as arrays with one of them along the first axis."""

from typing import Any

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._data.sample import Rows, Sample
from pylife._distributions.family import Family
from pylife._distributions.functions import Value
from pylife._estimation.problem import Problem


def as_batch(sample: Sample) -> Rows:
    """A sample as a batch of one."""
    return select(sample._rows(), None)


def select(rows: Rows, index: Any) -> Rows:
    """The rows, with each column indexed."""
    return Rows._make(None if column is None else column[index] for column in rows)


def weights(rows: Rows) -> FloatArray:
    """The weight of each row, even if they are all 1."""
    return np.broadcast_to(1.0, rows.lower.shape) if rows.weight is None else rows.weight


def columns(values: FloatArray) -> list[Value]:
    """(samples, parameters) values as one item a parameter, to broadcast against 2-D rows."""
    return values[0].tolist() if len(values) == 1 else list(values.T[:, :, None])


def range_ends(family: Family) -> FloatArray:
    """The lower ends of the parameters' ranges, then the upper ends."""
    return np.array(list(family.bounds.values()), dtype=np.float64).T


def movable(problem: Problem, values: FloatArray) -> BoolArray:
    """Which of (samples, parameters) values are free and not on an edge."""
    lower, upper = range_ends(problem.family)
    free = [name not in problem.fixed for name in problem.family.parameters]
    return (values > lower) & (values < upper) & free


def unit_columns(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Matrices whose columns are scaled to a largest entry of 1, and the scales taken out.

    Gradients in parameters of different units need this before their rank means anything.
    """
    scale = abs(matrices).max(axis=-2, keepdims=True)
    scale[scale == 0] = 1
    return matrices / scale, scale[..., 0, :]
