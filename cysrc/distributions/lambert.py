"""Lambert's W, and the equation behind every Lindley-type quantile, which is W in log form."""

from pylife._core.compiler.expression import Real, apply
from pylife._core.compiler.functions import if_negative, log1p_deficit, sqrt


def lindley_root(cumhazard: Real, share: Real, rest: Real) -> Real:
    """The z > 0 with z - log(1 + share z) = cumhazard, where rest = 1 - share.

    This is -1/share - W(-exp(-cumhazard - 1/share) / share) on the lower branch. Solving for z
    itself avoids that argument, which underflows, and that difference, which cancels.
    """
    # Start from t - log(1 + t) ~ t^2 / (2 + t), which makes the equation a quadratic.
    linear = 2 * rest - cumhazard * share
    root = sqrt(linear * linear + 8 * share * cumhazard)
    numerator = if_negative(linear, root - linear, 4 * cumhazard)
    z = numerator / if_negative(linear, 2 * share, root + linear)
    for _ in range(2):
        t = share * z
        z = z - _step(rest * z + log1p_deficit(t) - cumhazard, rest + t, share, t)
    return z


def _step(residual: Real, scaled_derivative: Real, share: Real, t: Real) -> Real:
    """Householder's fourth-order step for that equation, given its derivative times 1 + t."""
    ratio = residual / scaled_derivative
    second_order = ratio * share * share / scaled_derivative
    return ratio * (1 + t) * (6 - 3 * second_order) / (6 - second_order * (6 + 2 * ratio * share))


# The stages of W itself are in compiler/simd/lambert.hpp.


def lambertw_principal(x: Real) -> Real:
    """W on the branch above -1, for x >= -1/e."""
    w = apply("lambert_step", (x, apply("lambert_start", (x,))))
    return apply("lambert_finish", (x, w))


def lambertw_lower(x: Real) -> Real:
    """W on the branch below -1, for -1/e <= x <= 0."""
    depth = apply("lambert_depth", (x,))
    w = apply("lambert_lower_start", (depth,))
    for _ in range(2):
        w = apply("lambert_lower_step", (depth, w))
    return apply("lambert_lower_finish", (x, w))
