"""Estimation, and the intervals that follow from a fit."""

from pylife._estimation.bootstrap import Bootstrap
from pylife._estimation.fitting import fit
from pylife._estimation.partitioned.fitting import fit_partitioned
from pylife._estimation.result import Fit
from pylife._estimation.splines import spline, spline_knots

__all__ = ["Bootstrap", "Fit", "fit", "fit_partitioned", "spline", "spline_knots"]
