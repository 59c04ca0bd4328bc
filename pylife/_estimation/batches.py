"""Many samples, or many estimates, as arrays with one of them along the first axis."""

from typing import Any

from pylife._base.arrays import FloatArray
from pylife._data.sample import Rows, Sample
from pylife._distributions.functions import Value


def as_batch(sample: Sample) -> Rows:
    """A sample as a batch of one."""
    return select(sample._rows(), None)


def select(rows: Rows, index: Any) -> Rows:
    """The rows, with each column indexed."""
    return Rows._make(None if column is None else column[index] for column in rows)


def columns(values: FloatArray) -> list[Value]:
    """(samples, parameters) values as one item a parameter, to broadcast against 2-D rows."""
    return values[0].tolist() if len(values) == 1 else list(values.T[:, :, None])
