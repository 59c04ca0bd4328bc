"""The covariance of the minimum-distance estimators.

Each minimises, to first order, the integral of w(u) (F - F_n)^2 over u = F. So it is a weighted
regression of the empirical CDF on g(u), the gradient of F in the parameters, and its errors are
a Brownian bridge, of covariance K(u, v) = min(u, v) - u v. That gives A^-1 B A^-1 / n, where A
integrates w g g' and B integrates w g K g' w, both under the fitted distribution.
"""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.optimisation.estimates import Estimates
from pylife._data.rows import Rows
from pylife._estimation.batches import columns, unit_columns
from pylife._estimation.problem import DISTANCES, Problem
from pylife._estimation.specification import cdf_gradient

# The integrals use the trapezoidal rule in the logit of u.
_STEP = 0.4
_U = 1 / (1 + np.exp(-_STEP * np.arange(-45, 46)))
_JACOBIAN = _U * (1 - _U)  # the derivative of u in its logit
# The last term is the Euler-Maclaurin correction for the kink of K along its diagonal.
_BRIDGE = np.minimum.outer(_U, _U) - np.outer(_U, _U) - np.diag(_STEP / 12 * _JACOBIAN)
_WEIGHTS = {
    "cvm": 1.0,
    "ols": 1.0,
    "wls": 1 / _JACOBIAN,
    "ad": 1 / _JACOBIAN,
    "ad_right": 1 / (1 - _U),
    "ad_left": 1 / _U,
}
# A relative singular value below this is zero.
_ROUNDING = 1e-15


def standard_errors(
    problem: Problem, rows: Rows, estimates: Estimates
) -> tuple[FloatArray, FloatArray]:
    """The se and cov of each of a batch of estimates, by whichever method they were made.

    As in `estimates`, they are 0 for a fixed parameter and NaN where none applies.
    """
    if problem.method not in DISTANCES:
        return estimates.se, estimates.cov
    se, cov = estimates.se.copy(), estimates.cov.copy()
    usable = np.flatnonzero((se > 0).any(axis=1))
    if not usable.size:
        return se, cov
    scaled, scale = _sandwich(problem, estimates.values[usable])
    scaled /= rows.weights.sum(axis=-1)[usable, None, None]
    scale[np.isnan(se[usable])] = np.nan
    se[usable] = np.sqrt(np.diagonal(scaled, axis1=1, axis2=2)) / scale
    with np.errstate(over="ignore"):
        scaled = scaled / scale[:, :, None] / scale[:, None, :]
    cov[usable] = np.where(cov[usable] == 0, np.nan_to_num(scaled), scaled)
    return se, cov


def _sandwich(problem: Problem, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """n times the covariance of the parameters once each is multiplied by a scale; the scales."""
    root_weight = np.sqrt(_WEIGHTS[problem.method] * _JACOBIAN * _STEP)
    moves = problem.movable(values)
    _, gradient = cdf_gradient(problem.specification, _U, columns(values))
    g = np.moveaxis(gradient.reshape(-1, len(values), _U.size), 0, -1)  # (samples, u, coefficients)
    design, scale = unit_columns(np.where(moves[:, None, :], g, 0) * root_weight[:, None])
    influence = np.linalg.pinv(design, _ROUNDING) * root_weight
    influence[~moves] = 0
    return influence @ _BRIDGE @ influence.mT, scale
