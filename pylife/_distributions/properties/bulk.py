"""A quick rule for the moments of thousands of distributions, such as the draws of a posterior.

The trapezoid rule converges geometrically on a smooth, light-tailed integrand, with a third of the
points that adaptive panels take. The nodes are equally spaced in u, for w = median + width sinh(u).
"""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.properties.window import Window

MIN_BATCH = 64  # with fewer distributions, the overhead of Python outweighs the points saved
_LOG_ODDS = np.array([-24.0, 0, 42])  # at the first node, the median and the last node
_STEPS = np.linspace(0, 1, 97)
# Distances past the last node, at which a tail that turns heavy would show.
_TAIL_CHECKS = np.array([40.0, 400])


def log_residual_moment(window: Window, r: FloatArray) -> FloatArray:
    """log E[(X - t)^r] in a window that does not end at t, or NaN where the rule fails a check."""
    rows = np.arange(window.batch.size)
    first, median, last = np.nan_to_num(window.knots(_LOG_ODDS), posinf=0, neginf=0).T[..., None]
    centre = window.points(median, rows)
    width = 0.8 * np.exp(-centre.log_density)
    start, end = np.arcsinh((first - median) / width), np.arcsinh((last - median) / width)
    exp_u = np.exp(start + (end - start) * _STEPS)
    w = np.hstack([median + width / 2 * (exp_u - 1 / exp_u), last + _TAIL_CHECKS])
    points = window.points(np.nan_to_num(w), rows)
    log_density, log_gap, log_unit = points.log_density, points.gap.log, centre.gap.log

    nodes = np.s_[:, : _STEPS.size]
    weights = (exp_u + 1 / exp_u) * (width / 2 * (end - start) * _STEPS[1])
    mass = (np.exp(log_density[nodes]) * weights).sum(axis=1)
    values = np.exp(log_density + r[:, None] * (log_gap - log_unit))
    terms = values[nodes] * weights
    total = terms.sum(axis=1)
    is_accurate = (
        (window.ends[0] >= window.t)  # the gap is positive
        & (abs(mass - 1) < 2e-10)  # the density integrates to 1
        & (abs(2 * terms[:, ::2].sum(axis=1) - total) < 1e-6 * total)  # half the nodes agree
        & (terms[:, 0] + terms[:, -1] < 3e-11 * total)  # the ends are negligible
        & ~(values[:, _STEPS.size :] > values[nodes][:, -1:]).any(axis=1)
    )
    return np.where(is_accurate, np.log(total) + r * log_unit[:, 0], np.nan)
