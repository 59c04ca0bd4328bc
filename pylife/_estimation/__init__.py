"""Estimation, and the intervals and tests that follow from a fit."""

from pylife._estimation.fitting import fit
from pylife._estimation.result import Fit

__all__ = ["Fit", "fit"]
