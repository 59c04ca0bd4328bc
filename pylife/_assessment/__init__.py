"""How well a distribution fits a sample: statistics, tests and rankings."""

from pylife._assessment.comparison import Ranking, compare
from pylife._assessment.goodness import GoodnessOfFit, goodness_of_fit
from pylife._assessment.nested import LikelihoodRatioTest, likelihood_ratio_test
from pylife._assessment.nikulin import NikulinTest, nikulin_test

__all__ = [
    "GoodnessOfFit",
    "LikelihoodRatioTest",
    "NikulinTest",
    "Ranking",
    "compare",
    "goodness_of_fit",
    "likelihood_ratio_test",
    "nikulin_test",
]
