"""A quick rule for the moments of thousands of laws, such as the draws of a posterior.

The trapezoid rule converges geometrically on a smooth, light-tailed integrand, with a third of the
points that adaptive panels take. It vouches only for the laws that pass its checks.
"""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.properties.window import Window

WORTHWHILE = 64  # laws; with fewer, the overhead of Python outweighs the points saved
_LEVELS = np.array([-24.0, 0, 42])
_STEPS = np.linspace(0, 1, 97)
# Distances past the last node, at which a tail that turns heavy would show.
_LOOKOUTS = np.array([40.0, 400])


def log_residual_moment(window: Window, r: FloatArray) -> FloatArray:
    """log E[(X - t)^r] in a window that is open above, or NaN where the rule is in doubt."""
    rows = np.arange(window.laws.size)
    first, centre, last = np.nan_to_num(window.knots(_LEVELS), posinf=0, neginf=0).T[..., None]
    middle = window.points(centre, rows)
    width = 0.8 * np.exp(-middle.log_density)
    start, end = np.arcsinh((first - centre) / width), np.arcsinh((last - centre) / width)
    growth = np.exp(start + (end - start) * _STEPS)
    w = np.hstack([centre + width / 2 * (growth - 1 / growth), last + _LOOKOUTS])
    points = window.points(np.nan_to_num(w), rows)
    log_density, tilt = points.log_density, r[:, None] * (w - centre)

    nodes = np.s_[:, : _STEPS.size]
    weights = (growth + 1 / growth) * (width / 2 * (end - start) * _STEPS[1])
    mass = (np.exp(log_density[nodes]) * weights).sum(axis=1)
    heights = np.exp(log_density + tilt)
    terms = heights[nodes] * weights
    total = terms.sum(axis=1)
    trusted = (
        (abs(mass - 1) < 2e-10)
        & (abs(2 * terms[:, ::2].sum(axis=1) - total) < 1e-6 * total)
        & (terms[:, 0] + terms[:, -1] < 3e-11 * total)
        & ~(heights[:, _STEPS.size :] > heights[nodes][:, -1:]).any(axis=1)
    )
    return np.where(trusted, np.log(total) + r * centre[:, 0], np.nan)
