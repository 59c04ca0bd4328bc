"""Lambert's W, and the equation behind every Lindley-type quantile, which is W in log form."""

import math
import sys

from .functions import if_negative, log, log1p, log1p_deficit, log_prob, polynomial, rare, sqrt

# 1/e as the sum of two doubles, so that x + 1/e keeps its digits at the branch point.
INVERSE_E = (0.36787944117144233, -1.2428753672788363e-17)


def lindley_root(cumhazard, share, rest):
    """The z > 0 with z - log(1 + share z) = cumhazard, where rest = 1 - share.

    This is -1/share - W(-exp(-cumhazard - 1/share) / share) on the lower branch. Solving for z
    itself avoids that argument, which underflows, and that difference, which cancels.
    """
    # Start from t - log(1 + t) ~ t^2 / (2 + t), which makes the equation a quadratic.
    linear = 2 * rest - cumhazard * share
    root = sqrt(linear * linear + 8 * share * cumhazard)
    z = if_negative(linear, root - linear, 4 * cumhazard) / if_negative(
        linear, 2 * share, root + linear)
    for _ in range(2):
        t = share * z
        z = z - _step(rest * z + log1p_deficit(t) - cumhazard, rest + t, share, t)
    return z


def _step(excess, scaled_slope, share, t):
    """Householder's fourth-order step for that equation; its slope is scaled_slope / (1 + t)."""
    ratio = excess / scaled_slope
    bend = ratio * share * share / scaled_slope
    return ratio * (1 + t) * (6 - 3 * bend) / (6 - bend * (6 + 2 * ratio * share))


def _branch_distance(x):
    """1 + e x, which is 0 at the branch point. The double nearest -1/e counts as that point."""
    distance = math.e * ((x + INVERSE_E[0]) + INVERSE_E[1])
    return if_negative(x + INVERSE_E[0], distance, if_negative(distance, 0, distance))


def _near_branch(p):
    """W as a series in p = +-sqrt(2 (1 + e x)) (Corless et al., 1996, eq. 4.22)."""
    return polynomial(p, [-1, 1, -1 / 3, 11 / 72, -43 / 540, 769 / 17280, -221 / 8505,
                          680863 / 43545600, -1963 / 204120])


def _refined(w, residual):
    """The fourth-order step of Fritsch, Shafer and Crowley (1973), from log(x / w) - w."""
    slope = 1 + w
    q = slope * (slope + 2 / 3 * residual)
    return w + w * (residual * (q - 0.5 * residual) / (slope * (q - residual)))


def lambertw_lower(x):
    """W on the branch below -1, for -1/e <= x < 0."""
    distance = _branch_distance(x)
    # -log(-e x), from whichever of x and the distance holds the digits.
    near = distance - 0.5
    depth = if_negative(near, 0, -1) - log_prob(if_negative(near, 1 - distance, -x), distance)
    t = 0.5 * (depth + sqrt(depth * (depth + 8)))
    for _ in range(2):
        t = t - _step(t - log1p(t) - depth, t, 1, t)
    w = rare(distance, 1e-4, _near_branch(-sqrt(2 * distance)), -1 - t)
    return rare(-x, math.ulp(0), log(-x), w)


def lambertw_principal(x):
    """W on the branch above -1, for x >= -1/e."""
    distance = _branch_distance(x)
    p = sqrt(2 * distance)
    level = log1p(x)
    # Winitzki's approximation, but for the series where that is poor.
    w = if_negative(x + 0.25, _near_branch(p), level * (1 - log1p(level) / (2 + level)))
    w = _refined(w, log(x / w) - w)
    # Near the branch point, e x / w is close to 1, and the distance holds the digits that it loses.
    near, inverse = x + 0.25, 1 / w
    shortfall = if_negative(near, (1 + w - distance) * inverse, 1 - x * inverse)
    ratio = if_negative(near, 1 - shortfall, x * inverse)
    w = _refined(w, log_prob(ratio, shortfall) - if_negative(near, 1 + w, w))
    w = rare(distance, 1e-4, _near_branch(p), w)
    return rare(x * x, 1e-36, x, rare(-x, -sys.float_info.max, x, w))
