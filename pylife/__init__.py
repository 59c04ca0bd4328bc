"""Parametric lifetime analysis: fit, rank and study distributions of censored failure times.

Start with `read` or `Sample`, then `compare` or `fit`. The namespaces `families`, `generators`,
`priors`, `schemes`, `plots`, `special` and `rstyle` hold the rest.
"""

from pylife import families, generators, plots, priors, rstyle, schemes, special
from pylife._assessment import (
    GoodnessOfFit,
    NikulinTest,
    Ranking,
    compare,
    goodness_of_fit,
    nikulin_test,
)
from pylife._base import PylifeWarning, export, simd_path
from pylife._bayes import Bayes, Posterior, posterior
from pylife._data import (
    Description,
    EmpiricalCDF,
    KaplanMeier,
    Sample,
    TotalTimeOnTest,
    dataset,
    datasets,
    describe,
    ecdf,
    kaplan_meier,
    read,
    total_time_on_test,
)
from pylife._distributions import Distribution, Family, Generator, family, family_sets, family_table
from pylife._estimation import (
    Bootstrap,
    Fit,
    LikelihoodRatioTest,
    fit,
    fit_partitioned,
    likelihood_ratio_test,
)
from pylife._presentation import load, report, save
from pylife._rstyle import goodness_fit, maxlik
from pylife._studies import Study, StudyFile, example_studies, read_study, simulate

__version__ = "0.1.0"

__all__ = [
    "Bayes",
    "Bootstrap",
    "Description",
    "Distribution",
    "EmpiricalCDF",
    "Family",
    "Fit",
    "Generator",
    "GoodnessOfFit",
    "KaplanMeier",
    "LikelihoodRatioTest",
    "NikulinTest",
    "Posterior",
    "PylifeWarning",
    "Ranking",
    "Sample",
    "Study",
    "StudyFile",
    "TotalTimeOnTest",
    "compare",
    "dataset",
    "datasets",
    "describe",
    "ecdf",
    "example_studies",
    "export",
    "families",
    "family",
    "family_sets",
    "family_table",
    "fit",
    "fit_partitioned",
    "generators",
    "goodness_fit",
    "goodness_of_fit",
    "kaplan_meier",
    "likelihood_ratio_test",
    "load",
    "maxlik",
    "nikulin_test",
    "plots",
    "posterior",
    "priors",
    "read",
    "read_study",
    "report",
    "rstyle",
    "save",
    "schemes",
    "simd_path",
    "simulate",
    "special",
    "total_time_on_test",
]
