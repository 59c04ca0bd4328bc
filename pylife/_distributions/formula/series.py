"""Power series at an end of the support, for formulas whose leading terms cancel there.

In 1 - (1 + z) exp(-z), or 1 - x / sqrt(x^2 + a^2), no rearrangement of the parts avoids the
subtraction. So the subexpression is expanded in a small variable s, the terms that cancel are left
out, and what remains is summed wherever that is more accurate than the subtraction.

A coefficient is a formula in the parameters. It cancels if it is 0, to rounding, at every trial.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real
from pylife._distributions.formula import limits
from pylife._distributions.formula.algebra import log_of
from pylife._distributions.formula.ends import SupportEnd
from pylife._distributions.formula.forms import Forms, Limit, has_exact_minus_one, plain
from pylife._distributions.formula.limits import NearLimit
from pylife._distributions.formula.taylor import (
    Coefficient,
    NoSeriesError,
    Series,
    constant,
    expanded,
    number,
)
from pylife._distributions.formula.trees import Point, Tree, dominators, evaluate, has_time

# So many terms are tried, in turn, until enough are left after those that cancel.
_LENGTHS, _ENOUGH = (12, 32), 9
# A series is used where its first two terms are below this share of the terms that cancelled.
_LOG_LOSS = math.log(1e-4)


@dataclass(frozen=True)
class _Variable:
    """A subexpression that equals limit + sign * distance ** direction, as the distance nears 0."""

    tree: Tree
    limit: Coefficient
    sign: float
    direction: int
    log_distance: Real


class Expander:
    """Mends subexpressions near one end. `forms` gives the forms of any tree."""

    def __init__(
        self, forms: Callable[[Tree], Forms], trials: Point, end: SupportEnd, distance: Forms | None
    ) -> None:
        self.forms, self.trials, self.end, self.distance = forms, trials, end, distance
        self.found: dict[tuple[Tree, Real, int], dict[Tree, Series]] = {}

    def refined(
        self, tree: Any, result: Forms, limit: Limit, parts: Sequence[NearLimit]
    ) -> tuple[Forms, Limit]:
        """The forms of a tree, and its limit, with a series in their place where that is better."""
        is_join = sum(map(has_time, tree[1:])) > 1
        has_rule = bool(parts) and limits.offset(tree[0], real(1), parts) is not None
        if has_rule and not is_join:
            return result, limit
        with np.errstate(all="ignore"):
            for inner in dominators(tree)[1:]:
                if (variable := self._variable(inner)) and (found := self._expand(tree, variable)):
                    series, log_s = found
                    return _mended(tree, series, log_s, result, limit, has_rule)
        return result, limit

    def _variable(self, tree: Tree) -> _Variable | None:
        """The tree as a variable to expand in, if it tends to 0, to 1 or to infinity, or is x."""
        forms, end = self.forms(tree), self.end
        limit = forms.ends[end.inward < 0]
        if tree == "x" and limit and self.distance:
            return _Variable(tree, self._coefficient(end.tree), end.inward, 1, self.distance.log)
        first = {name: values[0] for name, values in self.trials.items()}
        path = evaluate(tree, {**first, "x": end.approach})
        if limit is None and abs(path[-1]) > 30:
            sign = float(np.sign(path[-1]))
            log_size = forms.log if sign > 0 else log_of(-forms.value)
            return _Variable(tree, number(0), sign, -1, -log_size)
        if limit is None or limit[0] not in (real(0), real(1)):
            return None
        offsets = path - limit[0].data
        if not (offsets := offsets[abs(offsets) > 1e-12]).size:
            return None
        sign = float(np.sign(offsets[-1]))
        return _Variable(tree, number(limit[0].data), sign, 1, log_of(sign * limit[1]))

    def _coefficient(self, tree: Tree) -> Coefficient:
        return Coefficient.of(self.forms(tree).value, evaluate(tree, self.trials))

    def _expand(self, tree: Any, variable: _Variable) -> tuple[list[Series], Real] | None:
        """The series of a tree and of its operands, and log s.

        s is a power of the variable's distance: each failure suggests the next power to try.
        """
        root, lengths = number(1), list(_LENGTHS)
        for _ in range(4):
            known = self.found.setdefault((variable.tree, root.real, lengths[0]), {})
            try:
                offset = constant(number(variable.sign), lengths[0])
                offset = offset.shifted(number(variable.direction) / root)
                known[variable.tree] = offset + constant(variable.limit, lengths[0])
                series = [
                    expanded(part, known, self._coefficient, lengths[0])
                    for part in (tree, *tree[1:])
                ]
            except NoSeriesError as error:
                if error.root is None:
                    return None
                root = root * error.root
                continue
            varying = series[0].without_first() if series[0].exponent.is_zero else series[0]
            if len(varying.terms) >= _ENOUGH or len(lengths) == 1:
                return (series, root.real * variable.log_distance) if series[0].terms else None
            lengths.pop(0)
        return None


def _mended(
    tree: Any, series: list[Series], log_s: Real, result: Forms, limit: Limit, has_rule: bool
) -> tuple[Forms, Limit]:
    """The result, with its series near the end if it cancels there. The operands' series follow."""
    whole, *operands = series
    if whole.exponent.is_zero:  # it has a limit, and its offset from that is at stake
        start, rest = whole.terms[0], whole.without_first()
        if not rest.terms or (has_rule and not rest.has_cancelled):
            return result, limit
        direct = result.value - start.real
        choose, total = _choice(rest, log_s, _log_size(start.real), direct)
        value = choose(start.real + total, result.value)
        if not (start - number(1)).is_zero:
            limit = limit and (limit[0], choose(total, limit[1]))
            return _with_value(result, value, result.log), limit
        minus_one = choose(total, result.minus_one)
        log = choose(limits.through_zero(fn.log1p, total), result.log)
        return Forms(value, minus_one, log, result.positive), (real(1), minus_one)
    if tree[0] not in ("+", "-") or not whole.has_cancelled:
        return result, limit
    lost = operands[0]
    log_lost = _log_size(lost.terms[0].real) + lost.exponent.real * log_s
    choose, total = _choice(whole, log_s, log_lost, result.value)
    value = choose(total, result.value)
    mended = _with_value(result, value, choose(log_of(total), result.log))
    return mended, (real(0), value) if whole.exponent.values.min() > 0 else None


def _with_value(result: Forms, value: Real, log: Real) -> Forms:
    minus_one = result.minus_one if has_exact_minus_one(result) else plain(value).minus_one
    return Forms(value, minus_one, log, result.positive)


def _choice(
    series: Series, log_s: Real, log_lost: Real, direct: Real
) -> tuple[Callable[[Real, Real], Real], Real]:
    """A choice between what comes from the series and what from `direct`, and the series' sum.

    `log_lost` is the log of the size of the terms that cancel.
    """
    s, log_power = fn.exp(log_s), series.exponent.real * log_s
    coefficients = [term.real for term in series.terms]
    total = fn.exp(log_power) * functools.reduce(lambda a, c: a * s + c, coefficients[::-1])
    log_share = _log_size(coefficients[0]) + log_power - log_lost
    last = fn.absolute(coefficients[-1]) * s + fn.absolute(
        coefficients[max(-2, -len(coefficients))]
    )
    log_error = fn.log(last) + (len(coefficients) - 2) * log_s + log_power - log_lost
    # Coefficients may underflow, so the two must agree until the direct form is past all use.
    agrees = fn.absolute(total - direct) - 1e-10 * fn.exp(log_lost)
    is_far = fn.maximum(log_share + 30, -fn.absolute(coefficients[0]))
    has_converged = fn.maximum(log_error + 36, log_error + log_lost - _log_size(total) + 25)
    has_converged = fn.if_negative(log_error + 700, -1, has_converged)
    is_better = fn.if_negative(has_converged, fn.if_negative(is_far, -1, agrees), 1)
    # The first coefficient may vanish at some parameters, and the second term then leads.
    log_leading = log_share
    if len(coefficients) > 1:
        log_second = _log_size(coefficients[1]) + log_s + log_power - log_lost
        log_leading = fn.maximum(log_share, log_second)

    def choose(from_series: Real, otherwise: Real) -> Real:
        better = fn.if_negative(is_better, from_series, otherwise)
        return fn.rare(log_leading, _LOG_LOSS, better, otherwise)

    return choose, total


def _log_size(value: Real) -> Real:
    return fn.log(fn.absolute(value))
