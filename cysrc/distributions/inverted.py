"""The law of a quantile function whose inverse has no formula.

`inversion` solves for the log odds of u, in which both tails keep their digits. A further step of
Newton's method is recorded as a formula, and shows the rounding analysis how well the root is
determined. Two more steps, of length 0, carry the derivatives that the implicit function theorem
gives: each makes one more order exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from pylife._core.compiler.calculus import Derivative, increment, marked
from pylife._core.compiler.expression import Real, apply, column, real
from pylife._core.compiler.functions import absolute, if_negative, log, log1p, rare, stop_gradient
from pylife._core.compiler.program import CompiledFunction
from pylife._core.distributions.inversion import Inversion
from pylife._core.distributions.laws import (
    Law, Tails, from_odds, tails_of_odds, with_density, without_density,
)
from pylife._core.distributions.pointwise import parameter_inputs
from pylife._core.distributions.support import REAL_LINE, Support

# The log odds that stand for an end of the support, at which a density has reached its limit.
_AT_END = 46


def with_slope(quantile: Callable[..., Real], log_odds: Real,
               values: Sequence[Real]) -> tuple[Real, Real]:
    """A function of Tails at these log odds, and its derivative in them."""
    point = marked(log_odds)
    value = quantile(tails_of_odds(point), *values)
    return value, Derivative(point).of(value)


def _change(function: Callable[[Real], Real], target: Real) -> Real:
    """The root of function(change) = target, which is known to be 0, with its derivatives."""
    change = increment(real(1))  # a 0 that nothing simplifies
    slope = stop_gradient(Derivative(change).of(function(change)))
    for _ in range(2):
        change = increment(change - (function(change) - target) / slope)
    return change


@dataclass(frozen=True, eq=False)
class Inverse:
    """The routine that inverts a quantile function, which is given as a time and as a position."""

    quantile: Callable[..., Real]
    axis_quantile: Callable[..., Real]
    support: Support
    _functions: dict[tuple[bool, ...], CompiledFunction] = field(default_factory=dict, init=False)
    rounding = 0.0

    def law(self, x: Real, *values: Real) -> Law:
        w = self.support.position(x, *values)
        root = stop_gradient(apply("part", (apply("call", (w, *values), self),), 0))
        reached, slope = with_slope(self.axis_quantile, root, values)
        log_odds = stop_gradient(root - (reached - w) / slope)
        # Derivatives on the axis cancel badly near an end that moves, and near 0 on the line.
        if self.support.is_fixed and self.support != REAL_LINE:
            law = self._on_axis(log_odds, w, values)
        else:
            law = self._in_time(log_odds, x, w, values)
        # The function may never reach the time, if the support is wider than its range.
        beyond = replace(without_density(real(-math.inf)), log_hazard=real(math.inf))
        is_beyond = if_negative(absolute(w) - math.inf, -absolute(root), 0), -1e305
        return Law(**{
            name: rare(*is_beyond, if_negative(root, getattr(beyond.mirrored(), name), part),
                       getattr(law, name)) for name, part in vars(beyond).items()})

    def _on_axis(self, log_odds: Real, w: Real, values: Sequence[Real]) -> Law:
        change = _change(lambda t: self.axis_quantile(tails_of_odds(log_odds + t), *values), w)
        slope = with_slope(self.axis_quantile, log_odds + change, values)[1]
        return from_odds(log_odds + change, -(log(slope) + self.support.log_jacobian(w, *values)))

    def _in_time(self, log_odds: Real, x: Real, w: Real, values: Sequence[Real]) -> Law:
        """Near an end the density may be constant in u, so changes are taken in u there."""
        is_at_end = -absolute(w), -1e305
        log_odds = stop_gradient(rare(*is_at_end, if_negative(w, -_AT_END, _AT_END), log_odds))
        here, is_far = tails_of_odds(log_odds), (-absolute(log_odds), -_AT_END - 1)

        def logs_after(change: Real) -> list[Real]:
            """How log u and log(1 - u) change, and the log of du / d(change)."""
            far = tails_of_odds(log_odds + change)
            below, above = far.log_cdf - here.log_cdf, far.log_sf - here.log_sf
            return [rare(*is_far, below, log1p(here.sf * change)),
                    rare(*is_far, above, log1p(-here.cdf * change)),
                    rare(*is_far, below + above, 0)]

        def tails_after(change: Real) -> Tails:
            far, (below, above, _) = tails_of_odds(log_odds + change), logs_after(change)
            shift = here.cdf * here.sf * change
            return Tails(rare(*is_far, far.cdf, here.cdf + shift),
                         rare(*is_far, far.sf, here.sf - shift),
                         here.log_cdf + increment(below), here.log_sf + increment(above))

        change = marked(_change(lambda c: self.quantile(tails_after(c), *values), x))
        tails, derivative = tails_after(change), Derivative(change)
        below, above, log_rate = map(increment, logs_after(change))
        log_slope = log(derivative.of(self.quantile(tails, *values)))
        # At the end itself the density is 0 or infinite, unless it has stopped changing.
        growth = stop_gradient(if_negative(w, 1, -1) * derivative.of(log_slope))
        limit = if_negative(absolute(growth) - 1e-6, 0, growth * math.inf)
        # Further out than time can go, only the axis still has a slope.
        on_axis = (log(with_slope(self.axis_quantile, log_odds, values)[1])
                   + self.support.log_jacobian(w, *values))
        log_slope = increment(log_slope) + stop_gradient(
            rare(-absolute(log_slope), -600, on_axis, log_slope))
        common = log_rate - log_slope + rare(*is_at_end, limit, 0)
        return with_density(tails, common + here.log_cdf + here.log_sf,
                            common + here.log_cdf - above, common + here.log_sf - below)

    def part_count(self, needed: int) -> int:
        return 1

    def open(self, parts: int, are_blocks: tuple[bool, ...]) -> Inversion:
        varying = are_blocks[1:]

        def trace() -> list[Real]:
            return list(with_slope(self.axis_quantile, column(0), parameter_inputs(varying, 1)))

        if varying not in self._functions:
            self._functions[varying] = CompiledFunction(trace, len(varying), 1 + sum(varying))
        return Inversion(are_blocks, self._functions[varying])
