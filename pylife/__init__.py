"""Parametric lifetime analysis: fit, rank and study distributions of censored failure times.

Start with `read` or `Sample`, then `compare` or `fit`. The namespaces `families`, `generators`,
`priors`, `schemes`, `plots`, `special` and `rstyle` hold the rest.
"""

import importlib as _importlib
import threading as _threading
import typing as _typing

from pylife import families, generators, schemes, special
from pylife._assessment import (
    GoodnessOfFit,
    LikelihoodRatioTest,
    NikulinTest,
    Ranking,
    compare,
    goodness_of_fit,
    likelihood_ratio_test,
    nikulin_test,
)
from pylife._base import PylifeWarning, export, simd_path
from pylife._base.build import VERSION as _VERSION
from pylife._base.checks import suggestion as _suggestion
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
from pylife._distributions import (
    Distribution,
    Family,
    Generator,
    family,
    family_sets,
    family_table,
    mixture,
    series,
)
from pylife._estimation import Bootstrap, Fit, fit, fit_partitioned, spline, spline_knots

# Fitting needs none of these, so each is imported when it is first used.
if _typing.TYPE_CHECKING:
    from pylife import plots, priors, rstyle
    from pylife._bayes import Bayes, Posterior, posterior
    from pylife._presentation import load, report, save
    from pylife._rstyle import goodness_fit, maxlik
    from pylife._studies import Study, StudyFile, example_studies, read_study, simulate

_LATER_MODULES = ("plots", "priors", "rstyle")
_LATER_NAMES = {
    "_bayes": ("Bayes", "Posterior", "posterior"),
    "_presentation": ("load", "report", "save"),
    "_rstyle": ("goodness_fit", "maxlik"),
    "_studies": ("Study", "StudyFile", "example_studies", "read_study", "simulate"),
}
# Threads that entered one package by different modules would each wait for the other's import.
_IMPORTING = _threading.RLock()

__version__ = _VERSION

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
    "mixture",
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
    "series",
    "simd_path",
    "simulate",
    "special",
    "spline",
    "spline_knots",
    "total_time_on_test",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not _typing.TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        with _IMPORTING:
            if name in _LATER_MODULES:
                return _importlib.import_module(f"pylife.{name}")
            for package, names in _LATER_NAMES.items():
                if name in names:
                    globals()[name] = getattr(_importlib.import_module(f"pylife.{package}"), name)
                    return globals()[name]
        hint = _suggestion(name, __all__)
        raise AttributeError(f"module 'pylife' has no attribute {name!r}.{hint}")
