"""How well a distribution fits a sample: statistics, tests and rankings."""

from pylife._assessment.goodness import GoodnessOfFit, goodness_of_fit
from pylife._assessment.nikulin import NikulinTest, nikulin_test

__all__ = ["GoodnessOfFit", "NikulinTest", "goodness_of_fit", "nikulin_test"]
