"""Plots of distributions, samples, fits, posteriors and studies, drawn with matplotlib.

A plot of one panel takes `ax=` and returns it. A plot of several returns their figure.
"""

from pylife._presentation.plotting.chains import autocorrelation, pairs, posterior_density, trace
from pylife._presentation.plotting.curves import cdf, hazard, mean_residual_life, pdf, survival
from pylife._presentation.plotting.likelihood import contours, profile
from pylife._presentation.plotting.panels import comparison, diagnostics
from pylife._presentation.plotting.probability import pp, qq, weibull_probability
from pylife._presentation.plotting.samples import (
    box,
    ecdf,
    histogram,
    kaplan_meier,
    total_time_on_test,
    violin,
)
from pylife._presentation.plotting.studies import study_curves, study_heatmap

__all__ = [
    "autocorrelation",
    "box",
    "cdf",
    "comparison",
    "contours",
    "diagnostics",
    "ecdf",
    "hazard",
    "histogram",
    "kaplan_meier",
    "mean_residual_life",
    "pairs",
    "pdf",
    "posterior_density",
    "pp",
    "profile",
    "qq",
    "study_curves",
    "study_heatmap",
    "survival",
    "total_time_on_test",
    "trace",
    "violin",
    "weibull_probability",
]
