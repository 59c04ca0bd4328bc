"""Families of lifetime distributions, and the distributions in them."""

from pylife._distributions.family import Distribution, Family
from pylife._distributions.names import Generator, family, family_table, mixture, series
from pylife._distributions.sets import family_sets

__all__ = [
    "Distribution",
    "Family",
    "Generator",
    "family",
    "family_sets",
    "family_table",
    "mixture",
    "series",
]
