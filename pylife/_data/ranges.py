"""Sums over ranges of steps, from which risk sets are made."""

import numpy as np

from pylife._base.arrays import FloatArray, IntArray


def covering(first: IntArray, stop: IntArray, values: FloatArray, size: int) -> FloatArray:
    """Return, for each of `size` steps, the sum of the values with first <= step < stop."""

    def sums(weights: FloatArray | None) -> FloatArray:
        change = np.bincount(stop, weights, size + 1) - np.bincount(first, weights, size + 1)
        return change[:0:-1].cumsum(dtype=float)[::-1]  # from the end, where the sums are small

    # Counting makes an empty step exactly 0, where fractional values would leave a remainder.
    return np.where(sums(None) > 0, np.maximum(sums(values), 0), 0)
