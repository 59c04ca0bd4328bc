"""Where a density lives, and the one map from there to the real line.

Quantiles are solved for, and integrals taken, in the *position* w on this axis:

    support            w
    (lower, inf)       log(x - lower), which for most families is log time
    (lower, upper)     log(x - lower) - log(upper - x)
    (-inf, upper)      -log(upper - x)
    (-inf, inf)        asinh(x)

So a power of the distance from an end, or of x in an infinite tail, is a straight line in w.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from pylife._core.compiler.expression import Real, apply, in_order, real
from pylife._core.compiler.functions import (
    absolute, custom_derivative, exp, expm1, if_negative, log, log1p, softplus, sqrt,
)

# A number, or a formula in all of a model's parameters. Either may be infinite.
End: TypeAlias = float | Callable[..., Real]


@dataclass(frozen=True)
class Support:
    """The interval between two ends. Each method takes the model's parameters last."""

    lower: End = 0.0
    upper: End = math.inf

    @property
    def is_fixed(self) -> bool:
        """Whether neither end depends on the parameters."""
        return not (callable(self.lower) or callable(self.upper))

    def ends(self, *values: Real) -> tuple[Real, Real]:
        lower, upper = [end(*values) if callable(end) else end for end in (self.lower, self.upper)]
        return real(lower), real(upper)

    def converted(self, convert: Callable[[Callable[..., Real]], Any]) -> Support:
        """The support with `convert` applied to each formula, as when the parameters change."""
        return Support(*[convert(e) if callable(e) else e for e in (self.lower, self.upper)])

    def time(self, w: Real, *values: Real) -> Real:
        """The time at a position. `distance` can recover how far it is from either end."""
        lower, upper = self.ends(*values)
        # Each gap is an exponential, so that its log simplifies and cannot underflow.
        above, below = [exp(log(upper - lower) - softplus(t)) for t in (-w, w)]
        between = if_negative(w, lower + above, upper - below)
        return _by_ends(lower, upper, between, lower + exp(w), upper - exp(-w),
                        0.5 * (expm1(w) - expm1(-w)))

    def log_jacobian(self, w: Real, *values: Real) -> Real:
        """log dx/dw."""
        lower, upper = self.ends(*values)
        return _by_ends(lower, upper, log(upper - lower) - softplus(w) - softplus(-w), w, -w,
                        softplus(2 * w) - w - math.log(2))

    def position(self, x: Real, *values: Real) -> Real:
        """The position of a time inside the support."""
        lower, upper = self.ends(*values)
        return self.position_from(x, log(distance(x, lower)), log(-distance(x, upper)), *values)

    def position_from(self, x: Real, log_above: Real, log_below: Real, *values: Real) -> Real:
        """The same, given the logs of x - lower and upper - x."""
        lower, upper = self.ends(*values)
        return _by_ends(lower, upper, log_above - log_below, log_above, -log_below,
                        line_position(x))


POSITIVE, UNIT_INTERVAL, REAL_LINE = Support(), Support(0.0, 1.0), Support(-math.inf, math.inf)


def line_position(x: Real) -> Real:
    """asinh(x): the position of x on the whole line."""
    size = absolute(x)
    near = log1p(size + size * size / (1 + sqrt(1 + size * size)))
    return if_negative(x, -1, 1) * if_negative(size - 1e9, near, log(size) + math.log(2))


def distance(x: Real, end: Real | float) -> Real:
    """x - end, which keeps all its digits if x is a `Support.time` and `end` is one of its ends."""
    end = real(end)
    if x.op == "if_negative":
        return apply(x.op, (x.args[0], distance(x.args[1], end), distance(x.args[2], end)))
    if x.op == "custom_derivative" and len(x.args) == 1:  # a time that derivatives hold still
        return custom_derivative(distance(x.args[0], end), (end, -1))
    if x.op == "neg":
        return -distance(x.args[0], -end)
    if x.op in ("add", "sub"):
        first, second = x.args[0], x.args[1] if x.op == "add" else -x.args[1]
        if end is first or end is second:
            return second if end is first else first
        for origin, gap in (first, second), (second, first):
            if origin.op in ("min", "max"):  # the outermost of several ends, and perhaps this one
                return (origin - end) + gap
    return x - end


def log_distance(x: Real, end: Real | float, side: int = 1) -> Real:
    """log(x - end), or for side -1 log(end - x), even where that `distance` underflows."""
    if x.op == "if_negative":
        return apply(x.op, (x.args[0], *[log_distance(time, end, side) for time in x.args[1:]]))
    return log(side * distance(x, end))


def _by_ends(lower: Real, upper: Real, between: Real, above: Real, below: Real,
             line: Real) -> Real:
    """One of four formulas, by which of the ends are finite."""
    return _if_finite(lower, _if_finite(upper, between, above), _if_finite(upper, below, line))


def _if_finite(end: Real, finite: Real, infinite: Real) -> Real:
    if end.op == "constant":
        return finite if math.isfinite(end.data) else infinite
    may_be_infinite = any(node.op == "recip" or (node.op == "constant" and math.isinf(node.data))
                          for node in in_order([end]))
    if not may_be_infinite:
        return finite
    return if_negative(absolute(end) - sys.float_info.max, finite, infinite)
