"""The reliability of a strength against an independent stress."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.properties.quadrature import expect
from pylife._distributions.properties.signed import Signed
from pylife._distributions.properties.support_axis import SupportAxis
from pylife._distributions.properties.window import AxisPoints, DistributionBatch, Window


def stress_strength(strength: DistributionBatch, stress: DistributionBatch) -> FloatArray:
    """P(strength > stress): the strength's survival function, averaged over the stress."""

    def survives(points: AxisPoints) -> Signed:
        own = strength[points.rows]
        w = _moved(points.position, points.batch.axis, own.axis)
        log_sf = np.where(w == np.inf, own.log_cure_fraction[:, None], own.at("logsf", w))
        return Signed(np.where(w == -np.inf, 0, log_sf), 1)

    # Either may be far narrower than the other, so the axis is cut at the quantiles of both.
    window = Window(stress)
    own, other = window.knots(), _moved(Window(strength).knots(), strength.axis, stress.axis)
    other[np.isinf(other)] = np.nan
    nearest = np.fmin.reduce(abs(other[:, :, None] - own[:, None, :]), axis=2)
    distinct = ~(nearest <= 0.01 * np.fmin.reduce(np.diff(other), axis=1, keepdims=True))
    knots = np.hstack([own, np.where(distinct, other, np.nan)])
    # The survival function has a corner at each end of its own support.
    corners = stress.axis.position(np.column_stack(strength.ends))
    if np.isfinite(corners).any():
        knots = np.hstack([knots, np.where(np.isfinite(corners), corners, np.nan)])
    # The outermost gaps space the tail breakpoints, which must suit the tails of the stress.
    first, last = (end.reduce(knots, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
    gap = np.fmin.reduce(np.diff(own), axis=1, keepdims=True)
    knots = np.hstack([knots, first - gap, last + gap])
    found = expect(window, survives, "The stress-strength reliability", knots=knots)
    return np.minimum(found.value[0], 1)


def _moved(w: FloatArray, old: SupportAxis, new: SupportAxis) -> FloatArray:
    """The positions of the same times on another axis."""
    return new.position_from(lambda t: old.offset(w, t))
