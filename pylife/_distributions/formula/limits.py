"""How far a subexpression is from its limit at an end of the support, without a subtraction.

In w F1 + (1 - w) F2, or (a^G - 1) / (a - 1), the parts tend to limits that depend on the
parameters, and only the whole tends to 1. Carrying each part's offset from its limit up through
the operations gives the distance of the whole from 1 with all its digits.

Limits are recognised by evaluating the formula far out. A wrong guess can only cost digits, since
a value is the guess plus its offset whatever the guess.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real


class NearLimit(NamedTuple):
    value: Real
    limit: Real  # free of time
    offset: Real  # value - limit

    @property
    def is_zero_or_one(self) -> bool:
        """Whether the limit is 0 or 1, in which case the offset is the value or value - 1."""
        return self.limit is real(0) or self.limit is real(1)


def offset(operation: str, limit: Real, operands: Sequence[NearLimit]) -> Real | None:
    """The offset of an operation's result from `limit`, or None if no rule gives it."""
    a, b = operands[0], operands[-1]
    match operation:
        case "+":
            return a.offset + b.offset
        case "-":
            return a.offset - b.offset
        case "*":
            return a.offset * b.value + a.limit * b.offset
        case "/" if b.limit is not real(0):
            return (a.offset - limit * b.offset) / b.value
        case "**" if a.limit is not real(0):
            shift = b.offset if b.offset is real(0) else b.offset * fn.log(a.limit)
            return limit * _expm1(b.value * _log_ratio(a) + shift)
        case "sqrt" if a.limit is not real(0):
            return limit * _expm1(0.5 * _log_ratio(a))
        case "exp" | "expm1":
            return fn.exp(a.limit) * _expm1(a.offset)
        case "log" if a.limit is not real(0):
            return _log_ratio(a)
        case "log1p":
            return _log_ratio(a._replace(limit=1 + a.limit))
        case "sin":
            return 2 * fn.cos(a.limit + 0.5 * a.offset) * through_zero(fn.sin, 0.5 * a.offset)
        case "cos":
            return -2 * fn.sin(a.limit + 0.5 * a.offset) * through_zero(fn.sin, 0.5 * a.offset)
        case "atan":
            divisor = 1 + a.limit * a.value
            direct, identity = fn.atan(a.value) - limit, through_zero(fn.atan, a.offset / divisor)
            return fn.if_negative(divisor, direct, identity)
        case "tan":
            return through_zero(fn.sin, a.offset) / (fn.cos(a.limit) * fn.cos(a.value))
    return None


def where_accurate(
    error: Real, distance: Real, scale: Real | float, exact: Real, otherwise: Real
) -> Real:
    """`exact` if a limit's `error` is only rounding and the `distance` from it is small."""
    near = fn.if_negative((distance / scale) * (distance / scale) - 0.25, exact, otherwise)
    return fn.if_negative(fn.absolute(error / scale) - 1e-14, near, otherwise)


def _log_ratio(a: NearLimit) -> Real:
    """log(value / limit)."""
    return through_zero(fn.log1p, a.offset / a.limit)


def _expm1(z: Real) -> Real:
    return through_zero(fn.expm1, z)


def through_zero(function: Callable[[Real], Real], z: Real) -> Real:
    """f(z) for f(0) = 0 and f'(0) = 1. A tiny z is kept as it is, so that `log_of` can split it."""
    return z if z is real(0) else fn.rare(fn.absolute(z), fn.TINY, z, function(z))
