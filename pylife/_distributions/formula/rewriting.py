"""Evaluates a formula's tree in the core's arithmetic, in forms that keep their digits.

Every subexpression carries its value, its distance from 1 and its log. So 1 - exp(-z) is taken
from expm1, log(1 + z) from log1p, and the complement of a CDF from its parts, however they nest.
"""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real
from pylife._distributions.formula import limits
from pylife._distributions.formula.algebra import difference, log_of
from pylife._distributions.formula.limits import NearLimit
from pylife._distributions.formula.syntax import Tree, affine, has_time

# A limit and the offset from it, if they are known.
End: TypeAlias = tuple[Real, Real] | None

# How near to 0 or 1 a value at an extreme time must be for that to count as its limit. If the limit
# arises by cancellation it must be nearer, so that a coincidence is not taken for an identity.
_NEAR, _CANCELS = 1e-3, 1e-9


@dataclass(frozen=True)
class Forms:
    """A subexpression in three forms, each of which keeps digits that the others lose."""

    value: Real
    minus_one: Real
    log: Real  # meaningful only where the value is positive
    positive: bool = False  # known to be, so that the log of a product may be split
    ends: tuple[End, ...] = (None, None)  # as time goes to 0 and to infinity

    @property
    def constant(self) -> float | None:
        return self.value.data if self.value.op == "constant" else None


def plain(value: Real, minus_one: Real | None = None, positive: bool = False) -> Forms:
    """The forms of a value, with those that are not given derived in the obvious way."""
    if minus_one is None:
        return Forms(value, value - 1, fn.log(value), positive)
    return Forms(value, minus_one, fn.log_prob(value, -minus_one), positive)


def exponential(power: Real) -> Forms:
    return Forms(fn.exp(power), fn.expm1(power), power, True)


def _has_exact_minus_one(a: Forms) -> bool:
    """Whether `minus_one` has a formula of its own, and is not just a subtraction."""
    return a.minus_one is not a.value - 1


def _add(a: Forms, b: Forms) -> Forms:
    if b.constant in (1, -1):
        a, b = b, a
    positive = a.positive and b.positive
    if a.constant == 1:
        return Forms(1 + b.value, b.value, fn.log1p(b.value), positive)
    if a.constant == -1:
        return less_one(b, 1)
    return plain(a.value + b.value, positive=positive)


def less_one(a: Forms, sign: int) -> Forms:
    """sign * (a - 1), whose log stays finite when a is the exponential of a tiny number."""
    result = plain(sign * a.minus_one, -a.value if sign < 0 else None)
    if a.value.op != "exp":
        return result
    log = fn.rare(result.value, fn.TINY, log_of(sign * a.log), result.log)
    if sign > 0:  # a huge a may overflow, and then log(a - 1) is log a
        log = fn.rare(-a.log, -200, a.log, log)
    return replace(result, log=log)


def _subtract(a: Forms, b: Forms) -> Forms:
    if a.constant == 1:
        return less_one(b, -1)
    if b.constant == 1:
        return less_one(a, 1)
    if a.constant == 2:
        return plain(1 - b.minus_one, -b.minus_one)
    if _has_exact_minus_one(a) and _has_exact_minus_one(b):
        return plain(fn.if_negative(a.value - 0.5, a.value - b.value, a.minus_one - b.minus_one))
    return plain(a.value - b.value)


def _multiply(a: Forms, b: Forms) -> Forms:
    value, positive = a.value * b.value, a.positive and b.positive
    log = a.log + b.log if a.positive or b.positive else None
    if not (_has_exact_minus_one(a) and _has_exact_minus_one(b)):
        return Forms(value, value - 1, fn.log(value) if log is None else log, positive)
    from_parts = a.minus_one * b.value + b.minus_one  # ab - 1, used while b is within 1/2 of 1
    result = plain(value, fn.if_negative(b.minus_one * b.minus_one - 0.25, from_parts, value - 1))
    return Forms(value, result.minus_one, result.log if log is None else log, positive)


def _divide(a: Forms, b: Forms) -> Forms:
    if a.constant == 1:
        return Forms(1 / b.value, -b.minus_one / b.value, -b.log, b.positive)
    value, gap = a.value / b.value, difference(a.value, b.value)
    positive = a.positive and b.positive
    if gap is a.value - b.value:  # nothing cancels
        if not (_has_exact_minus_one(a) and _has_exact_minus_one(b)):
            log = a.log - b.log if a.positive or b.positive else fn.log(value)
            return Forms(value, value - 1, log, positive)
        gap = _subtract(a, b).value
    # Differentiate it as a / (a - gap), so that nothing cancels as the quotient nears 1.
    derivatives = (a.value, -gap / b.value / b.value), (gap, value / b.value)
    return plain(fn.custom_derivative(value, *derivatives), gap / b.value, positive)


def _power(a: Forms, b: Forms) -> Forms:
    exponent = b.constant
    if exponent not in (1, 2, 3, 4, -1, -2, -3, -4):
        return exponential(b.value * a.log)
    # A small whole power is a product, which allows a negative base.
    result = a
    for _ in range(int(abs(exponent)) - 1):
        result = _multiply(result, a)
    return result if exponent > 0 else _divide(plain(real(1)), result)


def _sin(angle: Real) -> Real:
    """The sine, by the quick polynomial wherever the angle is at most a right angle."""
    return fn.rare(-angle * angle, -2.4675, fn.sin(angle), angle * fn.sinc(angle))  # (pi/2)^2


def _quarter_sine(share: Forms) -> Forms:
    """sin(pi/2 share), as in the sine generator, which stays exact as the share nears 1."""
    rest = -math.pi / 2 * share.minus_one
    sine = _sin(math.pi / 2 * share.value)
    value = fn.custom_derivative(sine, (share.value, math.pi / 2 * _sin(rest)))
    return plain(value, -2 * _square(_sin(0.5 * rest)))


def _arctangent_share(z: Real) -> Forms:
    value = 2 / math.pi * fn.atan(z)
    return plain(value, fn.if_negative(z - 1, value - 1, -2 / math.pi * fn.atan(1 / z)))


def _square(value: Real) -> Real:
    return value * value


def _tanh(a: Forms) -> Forms:
    return plain(-fn.expm1(-2 * a.value) * fn.logistic(2 * a.value), -2 * fn.logistic(-2 * a.value))


def _erf(z: Real) -> Real:
    series = [(-1) ** k / (math.factorial(k) * (2 * k + 1)) for k in range(14)]
    near_zero = 2 / math.sqrt(math.pi) * z * fn.polynomial(z * z, series)
    return fn.if_negative(z * z - 0.25, near_zero, 1 - fn.erfc(z))


def _erfc(z: Real) -> Real:
    """erfc. Its far tail is the asymptotic series times exp(-z^2), which `log_of` can split."""
    series = [math.prod(range(1, 2 * k, 2)) / (-2) ** k for k in range(10)]
    far = fn.exp(-z * z) * (fn.polynomial(1 / (z * z), series) / (math.sqrt(math.pi) * z))
    value = fn.rare(-z, -15, far, fn.erfc(z))
    return fn.custom_derivative(value, (z, -2 / math.sqrt(math.pi) * fn.exp(-z * z)))


def _lower_arctangent(z: Real) -> Real:
    return fn.if_negative(z + 1, fn.atan(-1 / z), math.pi / 2 + fn.atan(z)) / math.pi


# Each odd S-shaped function: its limit, and itself rescaled to a CDF.
_SIGMOIDS: dict[str, tuple[float, Callable[[Real], Real]]] = {
    "erf": (1.0, lambda z: 0.5 * _erfc(-z)),
    "tanh": (1.0, lambda z: 1 / (1 + fn.exp(-2 * z))),
    "atan": (math.pi / 2, _lower_arctangent),
}

_OPERATIONS: dict[str, Callable[..., Forms]] = {
    "+": _add,
    "-": _subtract,
    "*": _multiply,
    "/": _divide,
    "**": _power,
    "exp": lambda a: exponential(a.value),
    "expm1": lambda a: less_one(exponential(a.value), 1),
    "log": lambda a: plain(a.log),
    "log1p": lambda a: plain(fn.log1p(a.value)),
    "sqrt": lambda a: exponential(0.5 * a.log),
    "sin": lambda a: plain(_sin(a.value)),
    "cos": lambda a: plain(fn.cos(a.value), -2 * _square(_sin(0.5 * a.value))),
    "tan": lambda a: plain(fn.sin(a.value) / fn.cos(a.value)),
    "asin": lambda a: plain(fn.asin(a.value)),
    "atan": lambda a: plain(fn.atan(a.value)),
    "sinh": lambda a: plain(0.5 * (fn.expm1(a.value) - fn.expm1(-a.value))),
    "cosh": lambda a: _add(plain(real(1)), plain(-0.5 * fn.expm1(a.value) * fn.expm1(-a.value))),
    "tanh": _tanh,
    "erf": lambda a: plain(_erf(a.value), -_erfc(a.value)),
    "erfc": lambda a: plain(_erfc(a.value), -_erf(a.value)),
}


def rewritten(tree: Tree, symbols: Mapping[str, Forms], point: Mapping[str, float]) -> Forms:
    """The formula in terms of `symbols`. Limits are judged at the parameter values in `point`."""
    operands: list[Forms] = []
    tree = _regrouped(tree, point)
    if isinstance(tree, float):
        result = plain(real(tree), positive=tree > 0)
    elif isinstance(tree, str):
        result = symbols[tree]
    elif (known := _known_cdf(tree, lambda part: rewritten(part, symbols, point))) is not None:
        result = known
    else:
        operands = [rewritten(operand, symbols, point) for operand in tree[1:]]
        result = _OPERATIONS[tree[0]](*operands)
    if not has_time(tree):
        return replace(result, ends=((result.value, real(0)),) * 2)
    ends = []
    for side, x in enumerate(limits.EXTREME_TIMES):
        parts = [NearLimit(a.value, *end) for a in operands if (end := a.ends[side])]
        if len(parts) < len(operands):
            parts = []
        result, end = _with_limit(tree, {**point, "x": x}, result, parts)
        ends.append(end)
    return replace(result, ends=tuple(ends))


def _with_limit(
    tree: Any, point: Mapping[str, float], result: Forms, parts: list[NearLimit]
) -> tuple[Forms, End]:
    """The result, made exact near one end of time, and its limit and offset there.

    `point` has an extreme time, and `parts` has the operands if all their limits are known.
    """
    operation, extreme, offset = tree[0], limits.evaluate(tree, point), None
    if parts:
        limit = _OPERATIONS[operation](*[plain(part.limit) for part in parts]).value
        offset = limits.offset(operation, limit, parts)

    # If the operands tend to 0 or 1, the operation's own rule has already kept the digits.
    relevant = parts[:1] if operation == "**" else parts  # 1 to any power is 1
    if offset is None or all(part.is_zero_or_one for part in relevant):
        if abs(extreme) < _NEAR:
            return result, (real(0), result.value)
        if abs(extreme - 1) < _NEAR and (offset is None or _has_exact_minus_one(result)):
            return result, (real(1), result.minus_one)
    if offset is None:
        return result, None

    # The operands' limits combine to 1, as in w + (1 - w), so the offset is value - 1.
    if abs(extreme - 1) < _CANCELS:
        # Far from this end an offset may be NaN, as when the base of a square changes sign.
        distance = 0.5 * (fn.absolute(offset) + fn.absolute(result.value - 1))
        choose = functools.partial(limits.where_accurate, limit - 1, distance, 1)
        minus_one = choose(offset, result.minus_one)
        log = choose(limits.through_zero(fn.log1p, offset), result.log)
        return replace(result, minus_one=minus_one, log=log), (real(1), minus_one)

    # They cancel to 0, as in a**G - a or cos(pi/2 G) when G nears 1, so the offset is the value.
    can_cancel = operation in ("+", "-", "cos")
    if can_cancel and abs(extreme) < _CANCELS * abs(limits.evaluate(tree[1], point)):
        moving = parts[1] if parts[0].offset is real(0) else parts[0]
        if moving.limit is not real(0):
            value = limits.where_accurate(limit, moving.offset, moving.limit, offset, result.value)
            kept = result.minus_one if _has_exact_minus_one(result) else None
            return plain(value, kept, result.positive), (real(0), value)
    return result, (limit, offset)


def _known_cdf(tree: tuple[Any, ...], rewrite: Callable[[Tree], Forms]) -> Forms | None:
    """The forms of a curve from 0 to 1 whose two tails are known, or None for any other tree."""
    if tree[0] == "sin":
        offset, factor, share = affine(tree[1])
        if offset:  # the share is itself a sum, as in pi/2*(1 - z) or pi/2*(1 + z)/2
            offset, factor = offset / (math.pi / 2), factor / (math.pi / 2)
            if _close(offset, 1) and _close(factor, -1):
                return _quarter_sine(rewrite(("-", 1.0, share)))
            if _close(offset, 0.5):
                return _quarter_sine(rewrite(("+", 0.5, ("*", factor, share))))
        elif _close(factor, math.pi / 2):
            return _quarter_sine(rewrite(share))
    match affine(tree):
        case (0, factor, ("atan", odds)) if _close(factor, 2 / math.pi):
            return _arctangent_share(rewrite(odds).value)
    top, sign, inner = _sigmoid(tree)
    if not _close(top, 1):
        return None
    cdf, z = _SIGMOIDS[inner[0]][1], sign * rewrite(inner[1]).value
    return plain(cdf(z), -cdf(-z), positive=True)


def _sigmoid(tree: Tree) -> tuple[float, float, Any]:
    """(top, sign of b, f(z)) if the tree is a + b f(z) with the range (0, top). Else top is 0."""
    offset, factor, inner = affine(tree)
    if isinstance(inner, tuple) and inner[0] == "erfc":
        offset, factor, inner = offset + factor, -factor, ("erf", inner[1])
    limit = _SIGMOIDS[inner[0]][0] if isinstance(inner, tuple) and inner[0] in _SIGMOIDS else 0
    top = 2 * offset if _close(offset, abs(factor) * limit) else 0.0
    return top, math.copysign(1, factor), inner


def _regrouped(tree: Tree, point: Mapping[str, float]) -> Tree:
    """The tree without a double complement, and with a weight set apart from a CDF."""
    match tree:
        case ("-", 1.0, ("-", 1.0, inner)):
            return _regrouped(inner, point)
        case ("/", ("*", weight, odds), ("+", *terms) as total) if odds in terms:
            return ("*", weight, ("/", odds, total))
    top = _sigmoid(tree)[0]
    if not top or _close(top, 1):
        return tree
    first, last = (limits.evaluate(tree, {**point, "x": x}) for x in limits.EXTREME_TIMES)
    spans_range = abs((last - first) / top) > 0.9  # unlike erfc(x), which starts half-way
    return ("*", top, ("/", tree, top)) if spans_range else tree


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-15)
