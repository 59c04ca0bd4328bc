"""Censoring schemes: the plans of life tests, each able to draw a sample."""

from pylife._data.life_tests import Scheme
from pylife._data.schemes import (
    adaptive_progressive,
    complete,
    from_mapping,
    hybrid,
    progressive,
    random,
    type1,
    type2,
)

__all__ = [
    "Scheme",
    "adaptive_progressive",
    "complete",
    "from_mapping",
    "hybrid",
    "progressive",
    "random",
    "type1",
    "type2",
]
