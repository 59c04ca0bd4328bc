"""Users' formulas: from text to a model of the core."""

from pylife._distributions.formula.definitions import Formula
from pylife._distributions.formula.syntax import Ranges, checked_ranges

__all__ = ["Formula", "Ranges", "checked_ranges"]
