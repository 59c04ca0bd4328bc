"""Starting points for a global search, in coordinates."""

import functools

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import require_memory
from pylife._base.results import read_only

# Starts for 0, 1, 2, ... free parameters, and then for each further one.
_START_COUNTS = (1, 4, 12, 24, 48)
_MORE_STARTS = 16
_HALF_WIDTHS = np.array([9.0, 1.5, 3.0, 5.0])  # of the boxes, which the starts take in turn


def default_start_count(dimension: int) -> int:
    return _START_COUNTS[min(dimension, 4)] + _MORE_STARTS * max(dimension - 4, 0)


@functools.lru_cache(maxsize=64)
def spread_starts(dimension: int, number: int) -> FloatArray:
    """The origin, then points spread evenly in boxes of growing size around it."""
    require_memory(40 * number * dimension, f"{number:,} starts", "Ask for fewer starts.")
    # Roberts' sequence: multiples of the powers of the root of x^(d + 1) = x + 1, modulo 1.
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimension + 1))
    steps = np.arange(number)[:, None]
    unit_box = 2 * ((0.5 + steps / root ** np.arange(1, dimension + 1)) % 1) - 1
    return read_only(unit_box * _HALF_WIDTHS[steps % len(_HALF_WIDTHS)])
