"""Names for the array types that signatures use."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]


def least(array: FloatArray) -> float:
    """The minimum. For a small array `argmin` is quicker, since `min` is slow to call."""
    return array.item(array.argmin()) if array.size < 1000 else float(array.min())
