"""How far a subexpression is from its limit at either end of time, without subtracting the two.

In w F1 + (1 - w) F2, or (a^G - 1) / (a - 1), the parts tend to limits that depend on the
parameters, and only the whole tends to 1. Carrying each part's offset from its limit up through
the operations gives the distance of the whole from 1 with all its digits.

Limits are recognised by evaluating the formula far out. A wrong guess can only cost digits, since
a value is its level plus its offset whatever the level.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real
from pylife._distributions.formula.syntax import Tree

ENDS = (1e-60, 1e60)
_IN_FLOATS: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power},
    **{"erf": math.erf, "erfc": math.erfc},
}


class Limit(NamedTuple):
    value: Real
    level: Real  # free of time
    offset: Real  # value - level

    @property
    def is_plain(self) -> bool:
        """Whether the level is 0 or 1, from which every quantity already knows its distance."""
        return self.level is real(0) or self.level is real(1)


def estimate(tree: Tree, point: Mapping[str, float]) -> float:
    """The formula in plain floating point."""
    if not isinstance(tree, tuple):
        return point[tree] if isinstance(tree, str) else tree
    function = _IN_FLOATS.get(tree[0]) or getattr(np, tree[0])
    with np.errstate(all="ignore"):
        return float(function(*[estimate(operand, point) for operand in tree[1:]]))


def offset(operation: str, level: Real, operands: Sequence[Limit]) -> Real | None:
    """The offset of an operation's result from `level`, or None if no rule gives it."""
    a, b = operands[0], operands[-1]
    match operation:
        case "+":
            return a.offset + b.offset
        case "-":
            return a.offset - b.offset
        case "*":
            return a.offset * b.value + a.level * b.offset
        case "/" if b.level is not real(0):
            return (a.offset - level * b.offset) / b.value
        case "**" if a.level is not real(0):
            shift = b.offset if b.offset is real(0) else b.offset * fn.log(a.level)
            return level * _expm1(b.value * _log_growth(a) + shift)
        case "sqrt" if a.level is not real(0):
            return level * _expm1(0.5 * _log_growth(a))
        case "exp" | "expm1":
            return fn.exp(a.level) * _expm1(a.offset)
        case "log" if a.level is not real(0):
            return _log_growth(a)
        case "log1p":
            return _log_growth(a._replace(level=1 + a.level))
        case "sin":
            return 2 * fn.cos(a.level + 0.5 * a.offset) * through_zero(fn.sin, 0.5 * a.offset)
        case "cos":
            return -2 * fn.sin(a.level + 0.5 * a.offset) * through_zero(fn.sin, 0.5 * a.offset)
        case "atan":
            bend = 1 + a.level * a.value
            return fn.if_negative(
                bend, fn.atan(a.value) - level, through_zero(fn.atan, a.offset / bend)
            )
        case "tan":
            return through_zero(fn.sin, a.offset) / (fn.cos(a.level) * fn.cos(a.value))
    return None


def where_sound(
    error: Real, distance: Real, scale: Real | float, exact: Real, otherwise: Real
) -> Real:
    """`exact` if a level's `error` is only rounding and the `distance` from it is short."""
    near = fn.if_negative(fn.absolute(distance / scale) - 0.5, exact, otherwise)
    return fn.if_negative(fn.absolute(error / scale) - 1e-14, near, otherwise)


def _log_growth(a: Limit) -> Real:
    return through_zero(fn.log1p, a.offset / a.level)


def _expm1(z: Real) -> Real:
    return through_zero(fn.expm1, z)


def through_zero(function: Callable[[Real], Real], z: Real) -> Real:
    """A function with slope 1 at 0. A tiny z stands for it, so that its log can be taken apart."""
    return z if z is real(0) else fn.rare(fn.absolute(z), fn.TINY, z, function(z))
