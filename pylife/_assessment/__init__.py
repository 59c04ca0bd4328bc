"""How well a distribution fits a sample: statistics, tests and rankings."""

from pylife._assessment.goodness import GoodnessOfFit, goodness_of_fit

__all__ = ["GoodnessOfFit", "goodness_of_fit"]
