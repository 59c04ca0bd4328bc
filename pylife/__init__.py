"""Parametric lifetime analysis: fit, rank and study distributions of censored failure times."""

# ruff: noqa: F401, F403
from pylife import families, generators, plots, priors, rstyle, schemes, special
from pylife._assessment import *
from pylife._base import *
from pylife._bayes import *
from pylife._data import *
from pylife._distributions import *
from pylife._estimation import *
from pylife._presentation import *
from pylife._rstyle import *
from pylife._studies import *

__version__ = "0.1.0"
