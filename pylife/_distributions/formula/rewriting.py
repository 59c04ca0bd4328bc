"""Evaluates a formula's tree in the core's arithmetic, in forms that keep their digits.

Every subexpression carries its value, its distance from 1 and its log. So 1 - exp(-z) is taken
from expm1, log(1 + z) from log1p, and the complement of a CDF from its parts, however they nest.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real
from pylife._distributions.formula import limits
from pylife._distributions.formula.algebra import difference, log_of
from pylife._distributions.formula.limits import Limit
from pylife._distributions.formula.syntax import Tree, affine, has_time

# A limit and the offset from it, if they are known.
End: TypeAlias = tuple[Real, Real] | None


@dataclass(frozen=True)
class Quantity:
    value: Real
    minus_one: Real
    log: Real  # meaningful only where the value is positive
    positive: bool = False  # known to be, so that the log of a product may be split
    ends: tuple[End, ...] = (None, None)  # as time goes to 0 and to infinity

    @property
    def constant(self) -> float | None:
        return self.value.data if self.value.op == "constant" else None


def plain(value: Real, minus_one: Real | None = None, positive: bool = False) -> Quantity:
    if minus_one is None:
        return Quantity(value, value - 1, fn.log(value), positive)
    return Quantity(value, minus_one, fn.log_prob(value, -minus_one), positive)


def exponential(power: Real) -> Quantity:
    return Quantity(fn.exp(power), fn.expm1(power), power, True)


def _near_one(a: Quantity) -> bool:
    """Whether `minus_one` knows more than the value does."""
    return a.minus_one is not a.value - 1


def _add(a: Quantity, b: Quantity) -> Quantity:
    if b.constant in (1, -1):
        a, b = b, a
    positive = a.positive and b.positive
    if a.constant == 1:
        return Quantity(1 + b.value, b.value, fn.log1p(b.value), positive)
    if a.constant == -1:
        return less_one(b, 1)
    return plain(a.value + b.value, positive=positive)


def less_one(a: Quantity, sign: int) -> Quantity:
    """sign * (a - 1), whose log stays finite when a is the exponential of a tiny number."""
    result = plain(sign * a.minus_one, -a.value if sign < 0 else None)
    if a.value.op != "exp":
        return result
    far = fn.rare(result.value, fn.TINY, log_of(sign * a.log), result.log)
    if sign > 0:
        far = fn.rare(-a.log, -200, a.log, far)
    return Quantity(result.value, result.minus_one, far)


def _subtract(a: Quantity, b: Quantity) -> Quantity:
    if a.constant == 1:
        return less_one(b, -1)
    if b.constant == 1:
        return less_one(a, 1)
    if a.constant == 2:
        return plain(1 - b.minus_one, -b.minus_one)
    if _near_one(a) and _near_one(b):
        return plain(fn.if_negative(a.value - 0.5, a.value - b.value, a.minus_one - b.minus_one))
    return plain(a.value - b.value)


def _multiply(a: Quantity, b: Quantity) -> Quantity:
    value, positive = a.value * b.value, a.positive and b.positive
    log = a.log + b.log if a.positive or b.positive else None
    if not (_near_one(a) and _near_one(b)):
        return Quantity(value, value - 1, fn.log(value) if log is None else log, positive)
    from_parts = a.minus_one * b.value + b.minus_one
    result = plain(value, fn.if_negative(b.minus_one * b.minus_one - 0.25, from_parts, value - 1))
    return Quantity(value, result.minus_one, result.log if log is None else log, positive)


def _divide(a: Quantity, b: Quantity) -> Quantity:
    if a.constant == 1:
        return Quantity(1 / b.value, -b.minus_one / b.value, -b.log, b.positive)
    value, gap = a.value / b.value, difference(a.value, b.value)
    positive = a.positive and b.positive
    if gap is a.value - b.value:  # nothing cancels
        if not (_near_one(a) and _near_one(b)):
            log = a.log - b.log if a.positive or b.positive else fn.log(value)
            return Quantity(value, value - 1, log, positive)
        gap = _subtract(a, b).value
    # As a / (a - gap), whose derivative does not cancel as the quotient nears 1.
    slopes = (a.value, -gap / b.value / b.value), (gap, value / b.value)
    return plain(fn.custom_derivative(value, *slopes), gap / b.value, positive)


def _power(a: Quantity, b: Quantity) -> Quantity:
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
    return fn.rare(-angle * angle, -2.4675, fn.sin(angle), angle * fn.sinc(angle))


def _quarter_sine(share: Quantity) -> Quantity:
    """sin(pi/2 share), as in the sine generator, which stays exact as the share nears 1."""
    rest = -math.pi / 2 * share.minus_one
    value = fn.custom_derivative(
        _sin(math.pi / 2 * share.value), (share.value, math.pi / 2 * _sin(rest))
    )
    return plain(value, -2 * _square(_sin(0.5 * rest)))


def _arctangent_share(z: Real) -> Quantity:
    value = 2 / math.pi * fn.atan(z)
    return plain(value, fn.if_negative(z - 1, value - 1, -2 / math.pi * fn.atan(1 / z)))


def _square(value: Real) -> Real:
    return value * value


def _tanh(a: Quantity) -> Quantity:
    return plain(-fn.expm1(-2 * a.value) * fn.logistic(2 * a.value), -2 * fn.logistic(-2 * a.value))


def _erf(z: Real) -> Real:
    series = [(-1) ** k / (math.factorial(k) * (2 * k + 1)) for k in range(14)]
    near_zero = 2 / math.sqrt(math.pi) * z * fn.polynomial(z * z, series)
    return fn.if_negative(z * z - 0.25, near_zero, 1 - fn.erfc(z))


def _erfc(z: Real) -> Real:
    """erfc, whose far tail shows its exponential factor, so that its log does not underflow."""
    series = [math.prod(range(1, 2 * k, 2)) / (-2) ** k for k in range(10)]
    far = fn.exp(-z * z) * (fn.polynomial(1 / (z * z), series) / (math.sqrt(math.pi) * z))
    value = fn.rare(-z, -15, far, fn.erfc(z))
    return fn.custom_derivative(value, (z, -2 / math.sqrt(math.pi) * fn.exp(-z * z)))


def _lower_arctangent(z: Real) -> Real:
    return fn.if_negative(z + 1, fn.atan(-1 / z), math.pi / 2 + fn.atan(z)) / math.pi


# Each odd S-shaped function: its limit, and its climb from -limit to limit as a share of 1.
_SIGMOIDS: dict[str, tuple[float, Callable[[Real], Real]]] = {
    "erf": (1.0, lambda z: 0.5 * _erfc(-z)),
    "tanh": (1.0, lambda z: 1 / (1 + fn.exp(-2 * z))),
    "atan": (math.pi / 2, _lower_arctangent),
}

_OPERATIONS: dict[str, Callable[..., Quantity]] = {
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


def quantity(tree: Tree, symbols: Mapping[str, Quantity], point: Mapping[str, float]) -> Quantity:
    """The formula's value, given x and the parameters. `point` has ordinary values of those."""
    operands: list[Quantity] = []
    tree = _regrouped(tree, point)
    if isinstance(tree, float):
        result = plain(real(tree), positive=tree > 0)
    elif isinstance(tree, str):
        result = symbols[tree]
    elif (shaped := _s_shaped(tree, lambda part: quantity(part, symbols, point))) is not None:
        result = shaped
    else:
        operands = [quantity(operand, symbols, point) for operand in tree[1:]]
        result = _OPERATIONS[tree[0]](*operands)
    if not has_time(tree):
        return replace(result, ends=((result.value, real(0)),) * 2)
    ends = []
    for end, x in enumerate(limits.ENDS):
        known = [Limit(q.value, *found) for q in operands if (found := q.ends[end])]
        parts = known if len(known) == len(operands) else []
        result, found = _towards_limit(tree, {**point, "x": x}, result, parts)
        ends.append(found)
    return replace(result, ends=tuple(ends))


def _towards_limit(
    tree: Any, point: Mapping[str, float], result: Quantity, parts: list[Limit]
) -> tuple[Quantity, End]:
    """The result, mended if its parts' limits combine to 0 or 1, and its own level and offset."""
    there, offset = limits.estimate(tree, point), None
    if parts:
        level = _OPERATIONS[tree[0]](*[plain(part.level) for part in parts]).value
        offset = limits.offset(tree[0], level, parts)
    weighed = parts[:1] if tree[0] == "**" else parts  # 1 to any power is 1
    is_plain = offset is None or all(part.is_plain for part in weighed)
    if is_plain and abs(there) < 1e-3:
        return result, (real(0), result.value)
    if is_plain and abs(there - 1) < 1e-3 and (offset is None or _near_one(result)):
        return result, (real(1), result.minus_one)
    if offset is None:
        return result, None
    if abs(there - 1) < 1e-9:
        # Far from this end an offset may be NaN, as when the base of a square changes sign.
        distance = 0.5 * (fn.absolute(offset) + fn.absolute(result.value - 1))
        choose = functools.partial(limits.where_sound, level - 1, distance, 1)
        minus_one = choose(offset, result.minus_one)
        log = choose(limits.through_zero(fn.log1p, offset), result.log)
        return replace(result, minus_one=minus_one, log=log), (real(1), minus_one)
    if tree[0] in ("+", "-", "cos") and abs(there) < 1e-9 * abs(limits.estimate(tree[1], point)):
        moving = parts[parts[0].offset is real(0)]
        if moving.level is not real(0):
            value = limits.where_sound(level, moving.offset, moving.level, offset, result.value)
            kept = result.minus_one if _near_one(result) else None
            return plain(value, kept, result.positive), (real(0), value)
    return result, (level, offset)


def _s_shaped(tree: tuple[Any, ...], evaluate: Callable[[Tree], Quantity]) -> Quantity | None:
    """The value, if the tree is one of the climbs from 0 to 1 that are best taken whole."""
    if tree[0] == "sin":
        offset, factor, share = affine(tree[1])
        if offset:  # the share is itself a sum, as in pi/2*(1 - z) or pi/2*(1 + z)/2
            offset, factor = offset / (math.pi / 2), factor / (math.pi / 2)
            if _close(offset, 1) and _close(factor, -1):
                return _quarter_sine(evaluate(("-", 1.0, share)))
            if _close(offset, 0.5):
                return _quarter_sine(evaluate(("+", 0.5, ("*", factor, share))))
        elif _close(factor, math.pi / 2):
            return _quarter_sine(evaluate(share))
    match affine(tree):
        case (0, factor, ("atan", odds)) if _close(factor, 2 / math.pi):
            return _arctangent_share(evaluate(odds).value)
    height, sign, inner = _sigmoid(tree)
    if not _close(height, 1):
        return None
    climb, z = _SIGMOIDS[inner[0]][1], sign * evaluate(inner[1]).value
    return plain(climb(z), -climb(-z), positive=True)


def _sigmoid(tree: Tree) -> tuple[float, float, Any]:
    """The height (else 0), direction and function of a climb from 0, such as 1 + erf(z)."""
    offset, factor, inner = affine(tree)
    if isinstance(inner, tuple) and inner[0] == "erfc":
        offset, factor, inner = offset + factor, -factor, ("erf", inner[1])
    limit = _SIGMOIDS[inner[0]][0] if isinstance(inner, tuple) and inner[0] in _SIGMOIDS else 0
    climbs = _close(offset, abs(factor) * limit)
    return 2 * offset * climbs, math.copysign(1, factor), inner


def _regrouped(tree: Tree, point: Mapping[str, float]) -> Tree:
    """The tree without a double complement, and with a weight set apart from its share."""
    match tree:
        case ("-", 1.0, ("-", 1.0, inner)):
            return _regrouped(inner, point)
        case ("/", ("*", weight, odds), ("+", *terms) as total) if odds in terms:
            return ("*", weight, ("/", odds, total))
    height = _sigmoid(tree)[0]
    if not height or _close(height, 1):
        return tree
    first, last = (limits.estimate(tree, {**point, "x": x}) for x in limits.ENDS)
    climbs_all = abs((last - first) / height) > 0.9  # unlike erfc(x), which starts half-way
    return ("*", height, ("/", tree, height)) if climbs_all else tree


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-15)
