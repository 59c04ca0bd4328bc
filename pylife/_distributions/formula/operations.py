"""Each operation and function of a tree, on `Forms`. All have three orders of derivatives in x."""

import math
from collections.abc import Callable

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real
from pylife._core.distributions.lambert import lambertw_lower, lambertw_principal
from pylife._distributions.formula.forms import (
    Forms,
    add,
    divide,
    exponential,
    less_one,
    multiply,
    plain,
    power,
    rarely,
    square_root,
    subtract,
)

# The coefficients of Stirling's series for log Gamma(a), in powers of 1 / a^2.
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156)


def _sin(angle: Real) -> Real:
    """The sine, by the quick polynomial wherever the angle is at most a right angle."""
    return fn.rare(-angle * angle, -2.4675, fn.sin(angle), angle * fn.sinc(angle))  # (pi/2)^2


def quarter_sine(share: Forms) -> Forms:
    """sin(pi/2 share), as in the sine generator, which stays exact as the share nears 1."""
    rest = -math.pi / 2 * share.minus_one
    sine = _sin(math.pi / 2 * share.value)
    value = fn.custom_derivative(sine, (share.value, math.pi / 2 * _sin(rest)))
    return plain(value, -2 * _square(_sin(0.5 * rest)))


def arctangent_share(z: Real) -> Forms:
    value = 2 / math.pi * fn.atan(z)
    return plain(value, fn.if_negative(z - 1, value - 1, -2 / math.pi * fn.atan(1 / z)))


def _square(value: Real) -> Real:
    return value * value


def _tanh(a: Forms) -> Forms:
    return plain(-fn.expm1(-2 * a.value) * fn.logistic(2 * a.value), -2 * fn.logistic(-2 * a.value))


def _erf(z: Real) -> Real:
    series = [(-1) ** k / (math.factorial(k) * (2 * k + 1)) for k in range(14)]
    near_zero = 2 / math.sqrt(math.pi) * z * fn.polynomial(z * z, series)
    value = fn.if_negative(z * z - 0.25, near_zero, 1 - fn.erfc(z))
    return fn.custom_derivative(value, (z, 2 / math.sqrt(math.pi) * fn.exp(-z * z)))


def erfc(z: Real) -> Real:
    """erfc. Its far tail is the asymptotic series times exp(-z^2), which `log_of` can split."""
    series = [math.prod(range(1, 2 * k, 2)) / (-2) ** k for k in range(10)]
    far = fn.exp(-z * z) * (fn.polynomial(1 / (z * z), series) / (math.sqrt(math.pi) * z))
    value = fn.rare(-z, -15, far, fn.erfc(z))
    return fn.custom_derivative(value, (z, -2 / math.sqrt(math.pi) * fn.exp(-z * z)))


def lower_arctangent(z: Real) -> Real:
    return fn.if_negative(z + 1, fn.atan(-1 / z), math.pi / 2 + fn.atan(z)) / math.pi


def _asin(a: Forms) -> Forms:
    log_cosine = 0.5 * (less_one(a, -1).log + fn.log1p(a.value))
    steep = _sign(a.value) * (math.pi / 2 - fn.asin(fn.exp(log_cosine)))
    value = fn.if_negative(_square(a.value) - 0.5, fn.asin(a.value), steep)
    return plain(fn.custom_derivative(value, (a.value, fn.exp(-log_cosine))))


def _asinh(z: Real) -> Real:
    size = _sign(z) * z
    near = fn.log1p(size + z * z / (1 + fn.sqrt(1 + z * z)))
    usual = fn.custom_derivative(_sign(z) * near, (z, 1 / fn.sqrt(1 + z * z)))
    return fn.rare(-size, -1e9, _sign(z) * (fn.log(size) + math.log(2)), usual)


def _sign(z: Real) -> Real:
    """1 at 0, so that where a formula changes, its derivative is the one from the right."""
    return fn.if_negative(z, -1, 1)


def _abs(a: Forms) -> Forms:
    # It is never quite 0, or its powers would have a derivative of 0 / 0 there.
    return a if a.positive else plain(_sign(a.value) * a.value + 1e-300, positive=True)


def _either(test: Real, a: Forms, b: Forms) -> Forms:
    """a where the test is negative, and b elsewhere."""
    pairs = (a.value, b.value), (a.minus_one, b.minus_one), (a.log, b.log)
    value, minus_one, log = (fn.if_negative(test, *pair) for pair in pairs)
    return Forms(value, minus_one, log, a.positive and b.positive)


def normal_cdf(z: Real) -> Real:
    return 0.5 * erfc(-math.sqrt(0.5) * z)


def _normal_quantile(p: Forms) -> Forms:
    return plain(fn.normal_quantile(p.log, less_one(p, -1).log))


def _lambertw(z: Forms, branch: Callable[[Real], Real]) -> Forms:
    value = fn.inverse_function(branch(z.value), z.value, lambda w: fn.exp(-w) / (1 + w))
    return plain(value, positive=z.positive)


def _log_gamma(a: Real) -> Real:
    """log Gamma(a) for a > 0."""
    if not a.is_block:
        return fn.log_gamma(a)
    # The core's own has two derivatives, and a function of time needs three.
    b = a + 10
    steps = sum((fn.log((a + k) / b) for k in range(10)), real(0))
    return (
        (a - 0.5) * fn.log(b)
        - b
        + fn.LOG_SQRT_2PI
        + fn.polynomial(1 / (b * b), _STIRLING) / b
        - steps
    )


def _gamma(a: Forms) -> Forms:
    """Its `log` is that of its absolute value."""
    result = exponential(_log_gamma(a.value))
    if a.positive:
        return result
    sine = fn.sin(math.pi * a.value)  # Euler's reflection formula
    log = fn.log(math.pi / (_sign(sine) * sine)) - _log_gamma(1 - a.value)
    value = _sign(sine) * fn.exp(log)
    return rarely(a.value, 0, Forms(value, value - 1, log), result)


def _log_beta(a: Real, b: Real) -> Real:
    if a.is_block or b.is_block:
        return _log_gamma(a) + _log_gamma(b) - _log_gamma(a + b)
    return fn.log_beta(a, b)


def _gamma_cdf(shape: Forms, z: Forms) -> Forms:
    log_kernel = fn.gamma_log_kernel(shape.value, z.value, z.log)
    return _incomplete(fn.gamma_log_odds(shape.value, z.log), z.log, log_kernel)


def _beta_cdf(a: Forms, b: Forms, z: Forms) -> Forms:
    log_rest = less_one(z, -1).log
    log_kernel = a.value * z.log + b.value * log_rest - fn.log_beta(a.value, b.value)
    t = fn.custom_derivative(z.log - log_rest, (z.value, fn.exp(-z.log - log_rest)))
    return _incomplete(fn.beta_log_odds(a.value, b.value, t), t, log_kernel)


def _incomplete(log_odds: Real, t: Real, log_kernel: Real) -> Forms:
    """The probability with these log odds, whose derivative in t is exp(log_kernel).

    That derivative is attached directly, so that a density needs no incomplete function.
    """
    in_shapes = list(zip(log_odds.args[1:-2:2], log_odds.args[2:-2:2], strict=True))
    log_cdf, log_sf = -fn.softplus(-log_odds), -fn.softplus(log_odds)

    def with_derivatives(value: Real, sign: int, log_divisor: Real | float) -> Real:
        in_odds = sign * fn.exp(log_cdf + log_sf - log_divisor)
        partials = [(shape, in_odds * partial) for shape, partial in in_shapes]
        return fn.custom_derivative(value, (t, sign * fn.exp(log_kernel - log_divisor)), *partials)

    logs = with_derivatives(log_cdf, 1, log_cdf), with_derivatives(log_sf, -1, log_sf)
    cdf, sf = with_derivatives(fn.exp(logs[0]), 1, 0), with_derivatives(fn.exp(logs[1]), -1, 0)
    return Forms(cdf, -sf, logs[0], positive=True)


OPERATIONS: dict[str, Callable[..., Forms]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": divide,
    "**": power,
    "exp": lambda a: exponential(a.value),
    "expm1": lambda a: less_one(exponential(a.value), 1),
    "log": lambda a: plain(a.log),
    "log1p": lambda a: plain(add(plain(real(1)), a).log),
    "sqrt": square_root,
    "sin": lambda a: plain(_sin(a.value)),
    "cos": lambda a: plain(fn.cos(a.value), -2 * _square(_sin(0.5 * a.value))),
    "tan": lambda a: plain(fn.sin(a.value) / fn.cos(a.value)),
    "asin": _asin,
    "atan": lambda a: plain(fn.atan(a.value)),
    "sinh": lambda a: plain(0.5 * (fn.expm1(a.value) - fn.expm1(-a.value))),
    "cosh": lambda a: add(plain(real(1)), plain(-0.5 * fn.expm1(a.value) * fn.expm1(-a.value))),
    "tanh": _tanh,
    "erf": lambda a: plain(_erf(a.value), -erfc(a.value)),
    "erfc": lambda a: plain(erfc(a.value), -_erf(a.value), positive=True),
    "asinh": lambda a: plain(_asinh(a.value), positive=a.positive),
    "abs": _abs,
    "sign": lambda a: plain(_sign(a.value)),
    "min": lambda a, b: _either(a.value - b.value, a, b),
    "max": lambda a, b: _either(a.value - b.value, b, a),
    "normal_cdf": lambda a: plain(normal_cdf(a.value), -normal_cdf(-a.value), positive=True),
    "normal_quantile": _normal_quantile,
    "lambertw": lambda z: _lambertw(z, lambertw_principal),
    "lambertw_lower": lambda z: _lambertw(z, lambertw_lower),
    "gamma": _gamma,
    "lgamma": lambda a: plain(_gamma(a).log),
    "lbeta": lambda a, b: plain(_log_beta(a.value, b.value)),
    "gamma_cdf": _gamma_cdf,
    "beta_cdf": _beta_cdf,
}
