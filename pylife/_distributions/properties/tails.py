"""What is left of an integral past the last point at which its integrand can be evaluated.

On the axis w of log time, a power-law tail is a straight line in the log integrand. A factor such
as log(x)^-k bends that line by -k log w, and on the borderline it decides whether the integral
exists. A bent tail is therefore fitted, and one that no fit explains is reported as unsettled.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pylife._base.arrays import BoolArray, FloatArray

# Where a bent tail is probed, as shares of the way from the median to the last point.
PROBES = 1 / (3.5 - 2.5 * np.cos(np.linspace(0, np.pi, 32)))
_DEGREE = 7  # of the fit's polynomial; a second fit, of one degree less, shows its error
_BENT = 0.01
# A fitted exponent counts as known if it is this many times its error from the borderline.
_MARGIN = 10
# Otherwise it counts as on the borderline, provided that its error is below this.
_SHARP = 1e-6
# A fit whose rate has a larger relative error than this does not explain the tail.
_EXPLAINED = 1e-3

_EDGES = np.r_[0, 2.0 ** np.arange(-12, 0), 1:41]
_NODES, _WEIGHTS = legendre.leggauss(12)
_LOG_T = (_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * (1 + _NODES) / 2).ravel()
_LOG_T_WEIGHTS = (np.diff(_EDGES)[:, None] * _WEIGHTS / 2).ravel()


class Remainder(NamedTuple):
    """The integral past the last point, over the integrand there. It is inf if it diverges."""

    length: FloatArray
    error: FloatArray  # relative
    unsettled: BoolArray  # whether even its existence is in doubt


def straight(w: FloatArray, heights: FloatArray, noise: FloatArray) -> Remainder:
    """The remainder if the log integrand, given at the last three points, runs on straight."""
    drops, gaps = -np.diff(heights), abs(np.diff(w))
    earlier, decay = np.moveaxis(drops / gaps, -1, 0)
    drop, blur = drops[..., 1], 8 * noise
    bend = np.maximum(abs(earlier - decay) - blur / gaps[..., 0], 0) / abs(decay)
    present = np.isfinite(drop)
    length = np.where(present, np.where(drop > blur, 1 / decay, np.inf), 0)
    error = np.where(drop > blur, np.fmin(bend / np.minimum(drop, 1) + noise / drop, 1), 0)
    # A line that is levelling off may yet turn, whether it is now falling or rising.
    levelling = (earlier / decay > 1) & np.isfinite(earlier) & (bend > _BENT) & (abs(drop) > blur)
    return Remainder(length, error, present & levelling)


def fitted(heights: FloatArray, distance: FloatArray, noise: FloatArray) -> Remainder:
    """The remainder from rows of log integrands at the `PROBES`, the first being `distance` out.

    With t the share of that distance, the fit is -rate t - power log t + a polynomial in 1 / t.
    """
    basis = _basis(PROBES)
    solvers = np.linalg.pinv([basis, basis * np.r_[np.ones(_DEGREE + 2), 0]])
    fits = (heights - heights[:, :1]) @ solvers.mT
    rounding = noise[:, None] * np.linalg.norm(solvers[0][:2], axis=1)
    rate_error, power_error = (abs(fits[0] - fits[1])[:, :2] + rounding).T
    rate, power = fits[..., 0], fits[..., 1]

    level = ~(abs(rate[0]) > _MARGIN * rate_error)
    rate[:, level] = 0
    on_edge = level & ~(abs(power[0] - 1) > _MARGIN * power_error)
    sharp = (rate_error < _SHARP) & (~on_edge | (power_error < _SHARP))
    diverges = np.where(level, on_edge | (power[0] < 1), rate[0] < 0)
    length, check = distance * _integral(fits)
    error = np.where(diverges, 0, np.fmin(abs(check / length - 1), 1))
    settled = np.where(level, sharp, rate_error < _EXPLAINED * abs(rate[0]))
    return Remainder(np.where(diverges, np.inf, length), error, ~settled)


def _basis(t: FloatArray) -> FloatArray:
    powers = legendre.legvander((1 / t - 3.5) / 2.5, _DEGREE)
    return np.column_stack([-t, -np.log(t), powers])


def _integral(fits: FloatArray) -> FloatArray:
    """The integral of exp(fit) over t > 1. Past the last node, only the power of t is left."""
    log_t = np.r_[_LOG_T, _EDGES[-1]]
    values = np.exp(fits @ _basis(np.exp(log_t)).T + log_t)
    return values[..., :-1] @ _LOG_T_WEIGHTS + np.nan_to_num(values[..., -1] / (fits[..., 1] - 1))
