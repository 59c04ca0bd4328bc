"""What is left of an integral past the last point at which its integrand can be evaluated.

On the axis w of log time, a power-law tail is a straight line in the log integrand. A factor such
as log(x)^-k bends that line by -k log w, and on the borderline it decides whether the integral
exists. A curved tail is therefore fitted, and one that no fit explains is reported as undecided.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pylife._base.arrays import BoolArray, FloatArray

# Where a curved tail is evaluated, as shares of the way from the median to the last point.
FIT_POINTS = 1 / (3.5 - 2.5 * np.cos(np.linspace(0, np.pi, 32)))
_DEGREE = 7  # of the fit's polynomial; a second fit, of one degree less, shows its error
_CURVED = 0.01  # the relative change of the decay rate, past which a tail is no straight line
# A fitted exponent counts as known if it is this many times its error from the borderline.
_MARGIN = 10
# Otherwise it counts as on the borderline, provided that its error is below this.
_PRECISE = 1e-6
# A fit whose rate has a larger relative error than this does not explain the tail.
_EXPLAINED = 1e-3

# Gauss-Legendre panels in log t, on which a fitted tail is integrated.
_PANEL_ENDS = np.r_[0, 2.0 ** np.arange(-12, 0), 1:41]
_NODES, _WEIGHTS = legendre.leggauss(12)
_LOG_T = (_PANEL_ENDS[:-1, None] + np.diff(_PANEL_ENDS)[:, None] * (1 + _NODES) / 2).ravel()
_LOG_T_WEIGHTS = (np.diff(_PANEL_ENDS)[:, None] * _WEIGHTS / 2).ravel()


class Remainder(NamedTuple):
    """The integral past the last point, over the integrand there. It is inf if it diverges."""

    ratio: FloatArray
    error: FloatArray  # relative
    undecided: BoolArray  # whether even its existence is unknown


def linear(w: FloatArray, log_values: FloatArray, rounding: FloatArray) -> Remainder:
    """The remainder if the log integrand, given at the last three points, runs on straight."""
    drops, gaps = -np.diff(log_values), abs(np.diff(w))
    earlier, decay = np.moveaxis(drops / gaps, -1, 0)
    drop, resolution = drops[..., 1], 8 * rounding
    curvature = np.maximum(abs(earlier - decay) - resolution / gaps[..., 0], 0) / abs(decay)
    present = np.isfinite(drop)
    ratio = np.where(present, np.where(drop > resolution, 1 / decay, np.inf), 0)
    error = curvature / np.minimum(drop, 1) + rounding / drop
    error = np.where(drop > resolution, np.fmin(error, 1), 0)
    # A line that is flattening may yet turn, whether it is now falling or rising.
    flattens = (earlier / decay > 1) & np.isfinite(earlier) & (curvature > _CURVED)
    return Remainder(ratio, error, present & flattens & (abs(drop) > resolution))


def fitted(log_values: FloatArray, distance: FloatArray, rounding: FloatArray) -> Remainder:
    """The remainder from log integrands at the `FIT_POINTS`, the first being `distance` out.

    With t the share of that distance, the fit is -rate t - power log t + a polynomial in 1 / t.
    """
    basis = _basis(FIT_POINTS)
    solvers = np.linalg.pinv([basis, basis * np.r_[np.ones(_DEGREE + 2), 0]])
    fits = (log_values - log_values[:, :1]) @ solvers.mT
    fit_rounding = rounding[:, None] * np.linalg.norm(solvers[0][:2], axis=1)
    rate_error, power_error = (abs(fits[0] - fits[1])[:, :2] + fit_rounding).T
    rate, power = fits[..., 0], fits[..., 1]

    is_flat = ~(abs(rate[0]) > _MARGIN * rate_error)
    rate[:, is_flat] = 0
    on_borderline = is_flat & ~(abs(power[0] - 1) > _MARGIN * power_error)
    is_precise = (rate_error < _PRECISE) & (~on_borderline | (power_error < _PRECISE))
    diverges = np.where(is_flat, on_borderline | (power[0] < 1), rate[0] < 0)
    ratio, check = distance * _integral(fits)
    error = np.where(diverges, 0, np.fmin(abs(check / ratio - 1), 1))
    decided = np.where(is_flat, is_precise, rate_error < _EXPLAINED * abs(rate[0]))
    return Remainder(np.where(diverges, np.inf, ratio), error, ~decided)


def _basis(t: FloatArray) -> FloatArray:
    powers = legendre.legvander((1 / t - 3.5) / 2.5, _DEGREE)
    return np.column_stack([-t, -np.log(t), powers])


def _integral(fits: FloatArray) -> FloatArray:
    """The integral of exp(fit) over t > 1. Past the last node, only the power of t is left."""
    log_t = np.r_[_LOG_T, _PANEL_ENDS[-1]]
    values = np.exp(fits @ _basis(np.exp(log_t)).T + log_t)
    return values[..., :-1] @ _LOG_T_WEIGHTS + np.nan_to_num(values[..., -1] / (fits[..., 1] - 1))
