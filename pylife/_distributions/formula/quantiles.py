"""Prepares a typed quantile function for inversion: its support, and its position on that axis."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.compiler import functions as fn
from pylife._core.compiler.calculus import increment
from pylife._core.compiler.expression import Real, column, real, scalar, tracing
from pylife._core.compiler.fusion import decide_rare
from pylife._core.compiler.program import CompiledFunction
from pylife._core.distributions.laws import Tails, tails_of_odds
from pylife._core.distributions.pointwise import BoundFunction
from pylife._core.distributions.support import End, Support
from pylife._distributions.formula.algebra import Recording, log_of_tiny, placeholder
from pylife._distributions.formula.factors import log_if_positive, signed_log
from pylife._distributions.formula.forms import Forms
from pylife._distributions.formula.parsed import ParsedFormula
from pylife._distributions.formula.trees import Tree

# The log odds at which a limit is judged. A power of them makes a geometric sequence.
_FAR_LOG_ODDS = (1e90, 1e180, 1e270)
# Nearer to an end than this share of it, subtracting the two would cost too many digits.
_NEAR = 1e-3
# An end so many widths of the distribution away counts as infinite, or the axis would lose digits.
_FAR = 1e5


class QuantileFunction:
    """A typed quantile function, recorded once. Each method takes the parameters last."""

    def __init__(self, formula: ParsedFormula) -> None:
        with tracing():
            log_cdf, log_sf = placeholder(0, False), placeholder(1, False)
            u = Tails(fn.exp(log_cdf), fn.exp(log_sf), log_cdf, log_sf)
            values = [scalar(i) for i in range(len(formula.parameters))]

            @cache
            def forms(tree: Tree) -> Forms:
                return replace(formula, tree=tree).at_probability(u, *values)

            whole, inputs = forms(formula.tree), [u.cdf, u.sf, log_cdf, log_sf, *values]
            self._value = Recording(inputs, [whole.value])
            self._log = Recording(inputs, [log_if_positive(signed_log(formula.tree, forms))])
            self._near_ends = [
                end and Recording(inputs, [end[0], log_of_tiny(inward * end[1])])
                for end, inward in zip(whole.ends, (1, -1), strict=True)
            ]

    def time(self, u: Tails, *values: Real) -> Real:
        return self._value(u.cdf, u.sf, u.log_cdf, u.log_sf, *values)[0]

    def position(self, support: Support, u: Tails, *values: Real) -> Real:
        """The position of the quantile on the axis of a support."""
        x, inputs = self.time(u, *values), (u.cdf, u.sf, u.log_cdf, u.log_sf, *values)
        logs = []
        for side, end in enumerate(support.ends(*values)):
            gap = end - x if side else x - end
            log = fn.log(fn.maximum(gap, 0))
            if side == 0 and support.lower == 0:
                log = self._log(*inputs)[0]
            elif near_end := self._near_ends[side]:
                limit, log_offset = near_end(*inputs)
                is_limit = fn.absolute(limit - end) - (1e-14 * fn.absolute(end) + 1e-300)
                closeness = gap / (_NEAR * fn.minimum(fn.absolute(end), 1e300) + fn.TINY)
                log = fn.rare(closeness, 1, fn.if_negative(is_limit, log_offset, log), log)
            logs.append(log)
        return support.position_from(x, logs[0], logs[1], *values)

    def limit(self, side: int, *values: Real) -> Real:
        """Its limit as u goes to 0 (side -1) or to 1 (side 1), which may be infinite."""
        a, b, c = (self.time(tails_of_odds(real(side * t)), *values) for t in _FAR_LOG_ODDS)
        first, second = b - a, c - b
        rest = fn.if_negative(-fn.absolute(second), second * (second / (first - second)), 0)
        settles = fn.absolute(second) - 0.5 * fn.absolute(first) - 1e-300
        return fn.if_negative(settles, fn.stop_gradient(c + rest) + increment(a), side * math.inf)

    def end(self, side: int, *values: Real) -> Real:
        """That limit as an end of a support: infinite if it is very far from the mass."""
        low, high = (self.time(tails_of_odds(real(t)), *values) for t in (-7, 7))
        reach = _FAR * (high - low) + 2 * fn.maximum(fn.absolute(low), fn.absolute(high))
        limit = self.limit(side, *values)
        end = fn.if_negative(reach - fn.absolute(limit), side * math.inf, limit)
        # Its rare branches are always taken, and must not send every block down the slow path.
        return decide_rare([end], slow_path=True)[0][0]

    def support(self, trials: FloatArray) -> tuple[Support, dict[int, int]]:
        """The support between its limits, and the side of each parameter that is itself an end."""
        ends: list[End] = []
        sides = {}
        for side in (-1, 1):
            limits = at_each(partial(self.limit, side), trials)
            are_equal = np.isclose(trials.T, limits, 1e-9, 1e-9).all(axis=1)
            if np.allclose(limits, limits[0], 1e-9, 1e-9) and not 1e12 < abs(limits[0]) < math.inf:
                ends.append(_rounded(float(np.median(limits))))
            elif are_equal.any():
                sides[index := int(are_equal.argmax())] = side
                ends.append(_parameter(index))
            elif np.isinf(at_each(partial(self.end, side), trials)).all():
                ends.append(side * math.inf)
            else:
                ends.append(partial(self.end, side))
        return Support(*ends), sides


def at_each(formula: Callable[..., Real], rows: FloatArray) -> FloatArray:
    """A formula in the parameters, at each row of their values."""
    count = rows.shape[1]
    columns = range(1, 1 + count)
    compiled = CompiledFunction(lambda: [formula(*map(column, columns))], count, 1 + count)
    return BoundFunction(compiled, [np.zeros(len(rows))], list(rows.T)).run_all(1)[0]


def _rounded(end: float) -> float:
    """A whole number if only rounding errors set the end apart from one."""
    return round(end, 0) + 0.0 if abs(end - round(end, 0)) < 1e-12 else end


def _parameter(index: int) -> Callable[..., Real]:
    return lambda *values: values[index]
