"""Users' formulas: from text to a model of the core."""

from pylife._distributions.formula.build import model
from pylife._distributions.formula.syntax import Ranges, checked_ranges

__all__ = ["Ranges", "checked_ranges", "model"]
