"""Users' formulas: from text to a model of the core."""

from pylife._distributions.formula.definitions import Formula, GeneratorFormula
from pylife._distributions.formula.intervals import Ends, Ranges, checked_ranges, checked_support

__all__ = ["Ends", "Formula", "GeneratorFormula", "Ranges", "checked_ranges", "checked_support"]
