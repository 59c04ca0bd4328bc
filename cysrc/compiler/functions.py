"""Mathematical functions of a Real, each accurate over its whole range."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import TypeAlias

from pylife._core.compiler.expression import Real, apply, real

Number: TypeAlias = Real | float

# Below this a probability is carried by its log: the squares in its derivatives would underflow.
TINY = 1e-100
LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)


def _primitive(op: str) -> Callable[..., Real]:
    return lambda *args: apply(op, tuple([real(arg) for arg in args]))


exp, log, log1p, sqrt = map(_primitive, ["exp", "log", "log1p", "sqrt"])
sin, cos, asin, atan, erfc = map(_primitive, ["sin", "cos", "asin", "atan", "erfc"])
minimum, maximum = _primitive("min"), _primitive("max")

# log_prob(p, q) is log p, given q = 1 - p as well, so that it keeps its digits near p = 1.
log_prob = _primitive("log_prob")

# log1p_deficit(x) is x - log(1 + x), with its digits near 0.
log1p_deficit = _primitive("log1p_deficit")

# stirling(a) is the remainder of Stirling's approximation to log Gamma(a).
stirling, stirling_derivative = _primitive("stirling"), _primitive("stirling_derivative")

# if_negative(t, a, b) is a where t < 0, and b elsewhere. Both are always computed.
if_negative = _primitive("if_negative")

# rare(t, limit, a, b) is a where t < limit, and b elsewhere; the limit is a number. A block is
# first run on b alone, and again with both only if it holds such a t. So far tails cost little.
rare = _primitive("rare")


def custom_derivative(value: Number, *partials: tuple[Number, Number]) -> Real:
    """`value`, differentiated by these (argument, partial derivative) pairs, not by its formula."""
    parts = [real(part) for pair in partials for part in pair]
    return apply("custom_derivative", (real(value), *parts))


def stop_gradient(value: Number) -> Real:
    """`value`, which derivatives treat as a constant."""
    return custom_derivative(value)


def polynomial(x: Number, coefficients: Sequence[float]) -> Real:
    """coefficients[0] + coefficients[1] x + ..."""
    if len(coefficients) == 1:
        return real(coefficients[0])
    return apply("poly", (real(x),), tuple(coefficients))


def expm1(x: Number) -> Real:
    return -apply("exp_complement", (real(x),))


def absolute(x: Real) -> Real:
    return maximum(x, -x)


def sinc(x: Real) -> Real:
    """sin(x) / x, for |x| up to pi / 2."""
    scale = 1.0
    if x.op == "mul":  # a constant factor costs nothing among the coefficients
        factor, rest = x.args if x.args[0].op == "constant" else x.args[::-1]
        if factor.op == "constant" and 0.1 < factor.data < 10:
            x, scale = rest, factor.data
    return polynomial(x * x, [(-scale * scale)**k / math.factorial(2 * k + 1) for k in range(11)])


def exprel(x: Real) -> Real:
    """(e^x - 1) / x, which is smooth through 0."""
    series = polynomial(x, [1 / math.factorial(k + 1) for k in range(13)])
    return if_negative(x * x - 0.04, series, expm1(x) / x)


def log_exprel(x: Real) -> Real:
    """The log of `exprel`, which does not overflow."""
    return rare(-x, -200, x - log(minimum(x, 1e300)), log(exprel(x)))


def log1mexp(x: Real) -> Real:
    """log(1 - e^x), for x <= 0."""
    return log_prob(-expm1(x), exp(x))


def logistic(x: Real) -> Real:
    """1 / (1 + e^-x)."""
    small = exp(-absolute(x))
    large = 1 / (1 + small)
    value, complement = if_negative(x, small, 1) * large, if_negative(x, 1, small) * large
    return custom_derivative(value, (x, value * complement))


def softplus(x: Real) -> Real:
    """log(1 + e^x)."""
    return custom_derivative(maximum(x, 0) + log1p(exp(-absolute(x))), (x, logistic(x)))


def log_mix(weight: Number, a: Real, b: Real) -> Real:
    """log(weight e^a + e^b), smooth in a weight that may be exactly 0."""
    shift = stop_gradient(maximum(maximum(a + log(weight), b), -sys.float_info.max))
    far = shift + log(weight * exp(minimum(a - shift, 300)) + exp(b - shift))
    gap = maximum(b, -sys.float_info.max) - a  # never NaN, which `rare` would not notice
    return rare(-gap * gap, -1e4, far, a + log(weight + exp(gap)))


def coarse(log_p: Real) -> Real:
    """A cheaper log probability with an absolute error only, which is all a log density needs."""
    if log_p.op == "rare":
        return rare(*log_p.args[:3], coarse(log_p.args[3]))
    return log(log_p.args[0]) if log_p.op == "log_prob" else log_p


def inverse_function(value: Real, argument: Real, derivative: Callable[[Real], Real]) -> Real:
    """`value`, found by iteration, whose derivative in `argument` is a formula in itself."""
    result = stop_gradient(value)
    for _ in range(4):  # each pass makes one more order exact
        result = custom_derivative(value, (argument, derivative(result)))
    return result


def log_mills_ratio(z: Real) -> Real:
    """log((1 - Phi(z)) / phi(z)) for the standard normal law, where z > -37."""
    series = [math.prod(range(1, 2 * k, 2)) * (-1)**k for k in range(10)]
    return rare(-z, -25, log(polynomial(1 / (z * z), series) / z),
                log(0.5 * erfc(math.sqrt(0.5) * z)) + (0.5 * z * z + LOG_SQRT_2PI))


def normal_quantile(log_cdf: Real, log_sf: Real) -> Real:
    """The standard normal quantile, from the logs of both tails."""
    log_tail = minimum(log_cdf, log_sf)
    root = sqrt(-2 * maximum(log_tail, -1e300))
    # Abramowitz and Stegun's 26.2.23 is right to 4.5e-4, and each Halley step cubes the error.
    z = root - (polynomial(root, [2.515517, 0.802853, 0.010328])
                / polynomial(root, [1, 1.432788, 0.189269, 0.001308]))
    for _ in range(2):
        log_ratio = log_mills_ratio(z)
        step = (log_ratio - LOG_SQRT_2PI - 0.5 * z * z - log_tail) * exp(log_ratio)
        curvature = minimum(absolute(exp(-log_ratio) - z), 1 / absolute(z))
        z = z + step / (1 + 0.5 * step * curvature)
    z = if_negative(log_tail + 1e300, math.inf, z)
    size = inverse_function(z, log_tail, lambda size: -exp(log_mills_ratio(size)))
    return if_negative(log_cdf - log_sf, -size, size)


def log_gamma(a: Real) -> Real:
    return (a - 0.5) * log(a) - a + LOG_SQRT_2PI + stirling(a)


def log_beta(a: Real, b: Real) -> Real:
    """log B(a, b), free of the cancellation among log gammas when a shape is large."""
    remainder = stirling(a) + stirling(b) - stirling(a + b) + LOG_SQRT_2PI
    return remainder - (a - 0.5) * log1p(b / a) - (b - 0.5) * log1p(a / b) - 0.5 * log(a + b)


def gamma_log_kernel(shape: Number, z: Real, log_z: Real) -> Real:
    """log(z^shape e^-z / Gamma(shape)), free of cancellation when the shape is large."""
    excess = z / shape - 1
    far = shape * (log(shape) - log_z) + (z - shape)
    deficit = rare(real(-shape), -100,
                   if_negative(excess * excess - 0.25, shape * log1p_deficit(excess), far), far)
    return 0.5 * log(shape) - LOG_SQRT_2PI - stirling(shape) - deficit


def gamma_log_odds(shape: Number, log_z: Real) -> Real:
    """log(P / (1 - P)) for the regularised incomplete gamma function P(shape, z)."""
    shape = real(shape)
    score = log_z - log(shape) + 0.5 / shape - stirling_derivative(shape)
    return _log_odds("gamma_odds", [shape], log_z, gamma_log_kernel(shape, exp(log_z), log_z),
                     [score])


def beta_log_odds(a: Number, b: Number, t: Real) -> Real:
    """log(I / (1 - I)) for the incomplete beta function I(a, b) at the point with log odds t."""
    a, b = real(a), real(b)
    log_x, log_y = -softplus(-t), -softplus(t)
    scores = [
        log_share + log1p(other / own) + 0.5 / own - 0.5 / (a + b)
        + stirling_derivative(a + b) - stirling_derivative(own)
        for log_share, own, other in [(log_x, a, b), (log_y, b, a)]
    ]
    return _log_odds("beta_odds", [a, b], t, a * log_x + b * log_y - log_beta(a, b), scores)


def _log_odds(op: str, shapes: list[Real], t: Real, log_kernel: Real, scores: list[Real]) -> Real:
    """Attach two orders of derivatives to the log odds of P, where dP/dt = exp(log_kernel).

    Those in the shapes come from the kernel of `op`, as parts of a jet. `scores` are the
    derivatives of `log_kernel` in the shapes.
    """
    count = len(shapes)
    jet = apply(op, (*shapes, t))
    parts = [apply("part", (jet,), i) for i in range(1 + count + count * (count + 1) // 2)]

    def in_t(odds: Real) -> Real:
        return exp(log_kernel + softplus(odds) + softplus(-odds))

    def in_shape(i: int) -> Real:
        second = [parts[1 + count + i + j] for j in range(count)]
        mixed = in_t(parts[0]) * (scores[i] + (2 * logistic(parts[0]) - 1) * parts[1 + i])
        return custom_derivative(parts[1 + i], *zip(shapes, second, strict=True), (t, mixed))

    first_order = custom_derivative(parts[0], *zip(shapes, parts[1:], strict=False),
                                    (t, in_t(parts[0])))
    in_shapes = [(shape, in_shape(i)) for i, shape in enumerate(shapes)]
    return custom_derivative(parts[0], *in_shapes, (t, in_t(first_order)))
