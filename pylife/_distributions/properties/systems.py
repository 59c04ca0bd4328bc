"""The reliability of a strength against an independent stress."""

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._distributions.properties.quadrature import expect
from pylife._distributions.properties.window import AxisPoints, DistributionBatch, Window


def stress_strength(strength: DistributionBatch, stress: DistributionBatch) -> FloatArray:
    """P(strength > stress): the strength's survival function, averaged over the stress."""

    def survives(points: AxisPoints) -> tuple[FloatArray, int]:
        return strength[points.rows].at("logsf", points.log_x), 1

    # Either may be far narrower than the other, so the axis is cut at the quantiles of both.
    window = Window(stress)
    own, other = window.knots(), Window(strength).knots()
    nearest = np.fmin.reduce(abs(other[:, :, None] - own[:, None, :]), axis=2)
    distinct = nearest > 0.01 * np.fmin.reduce(np.diff(other), axis=1, keepdims=True)
    knots = np.hstack([own, np.where(distinct, other, np.nan)])
    # The outermost gaps space the tail breakpoints, which must suit the tails of the stress.
    first, last = (end.reduce(knots, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
    gap = np.fmin.reduce(np.diff(own), axis=1, keepdims=True)
    knots = np.hstack([knots, first - gap, last + gap])
    found = expect(window, survives, "The stress-strength reliability", knots=knots)
    return np.minimum(found.value[0], 1)
