"""Evaluates a formula's tree in the core's arithmetic, in forms that keep their digits."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from pylife._core.compiler import functions as fn
from pylife._core.compiler.calculus import Derivative
from pylife._core.compiler.expression import Real, real
from pylife._distributions.formula import limits
from pylife._distributions.formula.algebra import split
from pylife._distributions.formula.ends import NEAREST, SupportEnd
from pylife._distributions.formula.forms import (
    Forms,
    Limit,
    has_exact_minus_one,
    log_of_share,
    multiply,
    plain,
    rarely,
)
from pylife._distributions.formula.limits import NearLimit
from pylife._distributions.formula.operations import (
    OPERATIONS,
    arctangent_share,
    erfc,
    lower_arctangent,
    quarter_sine,
)
from pylife._distributions.formula.series import Expander
from pylife._distributions.formula.trees import (
    Point,
    Tree,
    affine,
    as_ratio_of_lines,
    has_time,
    in_floats,
    slope_of,
    subtrees,
)

# How near to 0 or 1 a value at an extreme time must be for that to count as its limit. If the limit
# arises by cancellation it must be nearer, so that a coincidence is not taken for an identity.
_NEAR, _CANCELS = 1e-3, 1e-9

# Each odd S-shaped function: its limit, and itself rescaled to a CDF.
_SIGMOIDS: dict[str, tuple[float, Callable[[Real], Real]]] = {
    "erf": (1.0, lambda z: 0.5 * erfc(-z)),
    "tanh": (1.0, lambda z: 1 / (1 + fn.exp(-2 * z))),
    "atan": (math.pi / 2, lower_arctangent),
}


class Rewriter:
    """Gives the `Forms` of trees, from those of the names in `symbols`.

    `distances` has the forms of x - lower and upper - x, for each end that may be finite. Limits
    are judged at the first of the `trials`, and identities at all of them. A `derivative` in x is
    told which forms are the same function, so that it differentiates only the plainest.
    """

    def __init__(
        self,
        symbols: Mapping[str, Forms],
        trials: Point,
        ends: tuple[SupportEnd, ...],
        distances: tuple[Forms | None, ...],
        derivative: Derivative | None = None,
        differentiates_series: bool = True,
    ) -> None:
        self.derivative, self.differentiates_series = derivative, differentiates_series
        self.trials, self.ends, self.distances = trials, ends, distances
        self.found: dict[Tree, Forms] = dict(symbols.items())
        self.in_sums: set[Tree] = set()
        self.at_ends: dict[Tree, list[float]] = {n: [v[0]] * 2 for n, v in trials.items()}
        self.at_ends["x"] = [end.approach[-1] for end in ends]
        self.expanders = {
            side: Expander(self.forms, trials, end, distances[side])
            for side, end in enumerate(ends)
            if end.needs_series
        }
        own_limits = [
            (self.forms(end.tree).value, end.inward * distance.value)
            if distance and math.isfinite(end.values[0])
            else None
            for end, distance in zip(ends, distances, strict=True)
        ]
        self.found["x"] = replace(symbols["x"], ends=tuple(own_limits))

    def whole(self, tree: Tree) -> Forms:
        """The forms of a whole formula."""
        for part in subtrees(tree):
            if isinstance(part, tuple) and part[0] in ("+", "-") and all(map(has_time, part[1:])):
                self.in_sums.update(subtrees(part))
        return self.forms(tree)

    def forms(self, tree: Tree) -> Forms:
        if tree not in self.found:
            match tree:
                case ("-", 1.0, ("-", 1.0, inner)):
                    self.found[tree] = self.forms(inner)
                case _:
                    self.found[tree] = self._rewritten(self._regrouped(tree))
        result = self.found[tree]
        return result if has_time(tree) else replace(result, ends=((result.value, real(0)),) * 2)

    def _rewritten(self, tree: Any) -> Forms:
        if isinstance(tree, float):
            return plain(real(tree), positive=tree > 0)
        operands: list[Forms] = []
        if (result := _known_cdf(tree, self.forms)) is None:
            operands = [self.forms(operand) for operand in tree[1:]]
            if tree in self.in_sums and tree[0] == "exp":
                operands = [_floored(operands[0])]
            result = OPERATIONS[tree[0]](*operands)
        if not has_time(tree):
            return result
        ends = []
        limit: Limit
        if self.derivative and operands:
            self._choose_derivative(tree, result, self.derivative)
        self._share_derivatives(result, result)
        for side in range(2):
            before = result
            parts = [NearLimit(a.value, *end) for a in operands if (end := a.ends[side])]
            parts = parts if len(parts) == len(operands) else []
            if (line := self._from_distance(tree, side, result)) is not None:
                result, limit = line, (real(0), line.value)
                self._share_derivatives(result, result)
            else:
                result, limit = self._with_limit(tree, side, result, parts)
                self._share_derivatives(result, before)
                if side in self.expanders:
                    result, limit = self.expanders[side].refined(tree, result, limit, parts)
                    self._share_derivatives(
                        result, result if self.differentiates_series else before
                    )
            ends.append(limit)
        return replace(result, ends=tuple(ends))

    def _choose_derivative(self, tree: Any, result: Forms, derivative: Derivative) -> None:
        """Give a product, a quotient or a root a plainer derivative than its value would have."""
        value, a, b = result.value, self.forms(tree[1]).value, self.forms(tree[-1]).value
        if tree[0] == "*":  # a density is split into its factors, so it cannot overflow anyway
            derivative.found.setdefault(value, derivative.of(a * b))
        elif tree[0] == "sqrt":
            derivative.found.setdefault(value, value * derivative.of(result.log))
        elif tree[0] == "/" and value.op in ("mul", "neg") and (lines := as_ratio_of_lines(tree)):
            inner, determinant = (self.forms(part).value for part in lines)
            derivative.found.setdefault(value, (determinant / b) * (derivative.of(inner) / b))

    def _share_derivatives(self, forms: Forms, source: Forms) -> None:
        if (derivative := self.derivative) is None:
            return
        slope = derivative.of(source.value)
        for form in forms.value, forms.minus_one:
            derivative.found.setdefault(form, slope)
            derivative.found.setdefault(-form, -slope)
        if forms.log is not source.log and forms.value is source.value:
            derivative.found.setdefault(forms.log, derivative.of(source.log))

    def _extremes(self, tree: Any) -> list[float]:
        """The tree's value very near each end."""
        if tree not in self.at_ends:
            if isinstance(tree, float):
                return [tree] * 2
            by_side = zip(*map(self._extremes, tree[1:]), strict=True)
            values = self.at_ends[tree] = [float(in_floats(tree[0], *row)) for row in by_side]
            for side, end in enumerate(self.ends):
                if end.is_root_of(tree, self.trials)[0]:
                    values[side] = end.inward * NEAREST * self._extremes(slope_of(tree))[side]
        return self.at_ends[tree]

    def _from_distance(self, tree: Tree, side: int, result: Forms) -> Forms | None:
        """A straight line that is 0 at an end, as a multiple of the distance from that end."""
        end, distance = self.ends[side], self.distances[side]
        is_root = end.is_root_of(tree, self.trials)
        if distance is None or not is_root.any():
            return None
        slope = self.forms(("*", float(end.inward), slope_of(tree)))
        line = distance if slope.constant == 1 else multiply(slope, distance)
        if not is_root.all():  # the end is infinite for some parameters
            return rarely(fn.absolute(line.value), 1e-3, line, result)
        if has_exact_minus_one(result):
            log = log_of_share(line.value, -result.minus_one)
            return Forms(line.value, result.minus_one, log, line.positive)
        return line

    def _with_limit(
        self, tree: Any, side: int, result: Forms, parts: list[NearLimit]
    ) -> tuple[Forms, Limit]:
        """The result, made exact near one end, and its limit and offset there.

        `parts` has the operands if all their limits are known.
        """
        operation, extreme, offset = tree[0], self._extremes(tree)[side], None
        if operation == "sign" and math.isfinite(extreme):
            return result, (real(extreme), result.value - extreme)
        if operation in ("erf", "tanh") and extreme == -1:  # these are odd
            return result, (real(-1), -self.forms((operation, ("-", 0.0, tree[1]))).minus_one)
        if parts:
            limit = OPERATIONS[operation](*[plain(part.limit) for part in parts]).value
            offset = limits.offset(operation, limit, parts)

        # If the operands tend to 0 or 1, the operation's own rule has already kept the digits.
        relevant = parts[:1] if operation == "**" else parts  # 1 to any power is 1
        if offset is None or all(part.is_zero_or_one for part in relevant):
            if abs(extreme) < _NEAR:
                return result, (real(0), result.value)
            if abs(extreme - 1) < _NEAR and (offset is None or has_exact_minus_one(result)):
                return result, (real(1), result.minus_one)
        if offset is None:
            return result, None
        if operation == "*" and limit is real(0):
            return result, (limit, result.value)

        # The operands' limits combine to 1, as in w + (1 - w), so the offset is value - 1.
        if abs(extreme - 1) < _CANCELS:
            # Far from this end an offset may be NaN, as when the base of a square changes sign.
            distance = offset * offset + (result.value - 1) * (result.value - 1)
            choose = functools.partial(limits.where_accurate, limit - 1, distance, 1)
            minus_one = choose(offset, result.minus_one)
            log = choose(limits.through_zero(fn.log1p, offset), result.log)
            if operation == "/" and None not in map(slope_of, tree[1:]):  # one log is then enough
                in_range = log_of_share(result.value, -minus_one)
                log = fn.rare(-result.value, -1 / fn.TINY, result.log, in_range)
                log = fn.rare(result.value, fn.TINY, result.log, log)
            return replace(result, minus_one=minus_one, log=log), (real(1), minus_one)

        # They cancel to 0, as in a**G - a or cos(pi/2 G) near G = 1, so the offset is the value.
        can_cancel = operation in ("+", "-", "cos")
        if can_cancel and abs(extreme) < _CANCELS * abs(self._extremes(tree[1])[side]):
            moving = parts[1] if parts[0].offset is real(0) else parts[0]
            if moving.limit is not real(0):
                value = limits.where_accurate(
                    limit, moving.offset, moving.limit, offset, result.value
                )
                kept = result.minus_one if has_exact_minus_one(result) else None
                return plain(value, kept, result.positive), (real(0), value)
        return result, (limit, offset)

    def _regrouped(self, tree: Tree) -> Tree:
        """The tree with any weight set apart from a CDF."""
        match tree:
            case ("/", ("*", weight, odds), ("+", *terms) as total) if odds in terms:
                return ("*", weight, ("/", odds, total))
        top = _sigmoid(tree)[0]
        if not top or _close(top, 1):
            return tree
        first, last = self._extremes(tree)
        spans_range = abs((last - first) / top) > 0.9  # unlike erfc(x), which starts half-way
        return ("*", top, ("/", tree, top)) if spans_range else tree


def _floored(power: Forms) -> Forms:
    """An exponent that has no derivatives once it overflows, as in a Weibull of a huge shape.

    They would be 0 times infinity, and so spoil those of the other terms of a sum.
    """
    if split(power.value)[0] is real(0):
        return power
    return replace(power, value=fn.rare(power.value, -1e250, -math.inf, power.value))


def _known_cdf(tree: tuple[Any, ...], rewrite: Callable[[Tree], Forms]) -> Forms | None:
    """The forms of a curve from 0 to 1 whose two tails are known, or None for any other tree."""
    if tree[0] == "sin":
        offset, factor, share = affine(tree[1])
        if offset:  # the share is itself a sum, as in pi/2*(1 - z) or pi/2*(1 + z)/2
            offset, factor = offset / (math.pi / 2), factor / (math.pi / 2)
            if _close(offset, 1) and _close(factor, -1):
                return quarter_sine(rewrite(("-", 1.0, share)))
            if _close(offset, 0.5):
                return quarter_sine(rewrite(("+", 0.5, ("*", factor, share))))
        elif _close(factor, math.pi / 2):
            return quarter_sine(rewrite(share))
    match affine(tree):
        case (0, factor, ("atan", odds)) if _close(factor, 2 / math.pi):
            return arctangent_share(rewrite(odds).value)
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


def _close(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-15)
