"""How much rounding has changed a formula's value: a running error analysis.

Each operation errs by up to EPSILON times its result, and the value moves by that times its
derivative in that result. One sweep from the value back to the inputs gives all these derivatives
(Linnainmaa, 1976). So an error that cancels counts for nothing, and one that a subtraction
magnifies counts in full. Like everything else, the analysis is recorded and runs as a program.
"""

import sys
from collections.abc import Callable

from pylife._core.compiler.calculus import derivative_in_argument, is_from_call
from pylife._core.compiler.expression import (
    Real, apply, column, in_order, real, without_custom_derivatives,
)
from pylife._core.compiler.functions import (
    TINY, absolute, beta_log_odds, exp, gamma_log_odds, if_negative, log, minimum, softplus, sqrt,
)
from pylife._core.compiler.fusion import decide_rare

EPSILON = sys.float_info.epsilon
NO_ROUNDING = frozenset(["neg", "min", "max", "if_negative"])
EXACT = frozenset(["scalar", "column", "count"])
INCOMPLETE: dict[str, Callable[..., Real]] = {
    "gamma_odds": gamma_log_odds,
    "beta_odds": beta_log_odds,
}


def error_of_sum(total: Real) -> list[Real]:
    """The error of a sum over rows, in two parts.

    The first comes from scalars. All rows share it, so it is added as it is. The second is the sum
    of the squares of each row's own error, since those are independent.
    """
    shared, own = _errors(total)
    return [shared, apply("sum", (own * own,)) if own.is_block else real(0)]


def error_of(value: Real) -> Real:
    """The error of a value, in each row."""
    shared, own = _errors(without_custom_derivatives([value])[0])
    return shared + own


def _errors(value: Real) -> tuple[Real, Real]:
    """The error that arises in the operations on scalars, and in those on blocks."""
    derivatives, errors, order = {value: real(1)}, [real(0), real(0)], in_order([value])
    exact: set[Real] = set()
    for node in order:
        if _is_exact(node, exact):
            exact.add(node)
    for node in reversed(order):
        if node in exact or node not in derivatives:
            continue
        if node.op not in NO_ROUNDING:
            errors[node.is_block] = apply("add_error",
                                          (derivatives[node], _size(node), errors[node.is_block]))
        for operand, derivative in _chain_rule(node, derivatives[node]):
            if node.is_block and not operand.is_block and not value.is_block:
                derivative = _sum_over_rows(derivative)
            derivatives[operand] = derivatives.get(operand, 0) + derivative
    return EPSILON * errors[False], EPSILON * errors[True]


def _is_exact(node: Real, exact: set[Real]) -> bool:
    if node.op == "constant":  # 2 and 0.25 are, but not 0.1 or pi
        return node.data * 1024 % 1 == 0
    return node.op in EXACT or (node.op in NO_ROUNDING and exact.issuperset(node.args))


def _sum_over_rows(term: Real) -> Real:
    return apply("sum", (term,)) if term.is_block else term * apply("count", (column(0),))


def _size(node: Real) -> Real:
    """The size of what an operation rounds: its result, unless that is a difference inside."""
    if node.op == "recip":  # a divisor that overflowed may be only just too large
        return if_negative(-absolute(node), node, 1 / sys.float_info.max / EPSILON)
    if node.op == "stirling":
        return absolute(node) + 10
    if node.op != "part":
        return node
    if is_from_call(node):
        return absolute(node) + node.args[0].data.rounding
    if node.args[0].op == "gamma_odds":
        shape, log_z = node.args[0].args
        return absolute(node) + 10 + absolute(log(shape)) + sqrt(shape) * (1 + absolute(log_z))
    a, b, t = node.args[0].args
    terms = a * softplus(-t) + b * softplus(t) + absolute(log(a)) + absolute(log(b)) + 10
    # One tail is computed, as a log. Where that tail is near 1, the other has few digits.
    odds = exp(if_negative(t - log((a + 1) / (b + 1)), node, -node))
    return absolute(node) + terms * (1 + minimum(odds, 1 / EPSILON))


def _chain_rule(node: Real, derivative: Real) -> list[tuple[Real, Real]]:
    """Each operand of a node, with what it inherits of the derivative in that node."""
    op = node.op
    if op == "constant" or is_from_call(node):
        return []
    a, b = node.args[0], node.args[-1]
    if op in ("add", "sub"):
        return [(a, derivative), (b, derivative if op == "add" else -derivative)]
    if op in ("sum", "neg"):
        return [(a, derivative if op == "sum" else -derivative)]
    if op == "mul":
        return [(a, _times(derivative, b)), (b, _times(derivative, a))]
    if op == "recip":
        return [(a, -_times(_times(derivative, node), node))]
    if op == "if_negative":
        # If rounding alone made an argument tiny, the formula for tiny ones errs by about as much.
        is_for_tiny = a.op == "add" and real(-TINY) in a.args
        is_used = if_negative(-absolute(derivative), 1, 0)  # not within a branch that is not taken
        test = [(a, if_negative(a, is_used, 0))] if is_for_tiny else []
        return _chosen(a, node.args[1], b, derivative, derivative) + test
    if op in ("min", "max"):
        return _chosen(a - b if op == "min" else b - a, a, b, derivative, derivative)
    if op == "log_prob":
        derivative = _times(derivative, 1 / a)
        return _chosen(a - 0.5, a, b, derivative, -derivative)
    if op == "part":
        pairs = INCOMPLETE[a.op](*a.args).args[1:]
        partials = without_custom_derivatives(decide_rare(list(pairs[1::2]), True)[0])
        return [(arg, _times(derivative, p)) for arg, p in zip(a.args, partials, strict=True)]
    return [(a, _times(derivative, derivative_in_argument(node)))]


def _chosen(test: Real, first: Real, second: Real, if_first: Real,
            if_second: Real) -> list[tuple[Real, Real]]:
    return [(first, if_negative(test, if_first, 0)), (second, if_negative(test, 0, if_second))]


def _times(derivative: Real, factor: Real) -> Real:
    """A product that stays 0 in a branch not taken, whatever has overflowed there."""
    if derivative.op == "constant" or (factor.op == "constant" and abs(factor.data) < 1e100):
        return derivative * factor
    return apply("mul_unless_zero", (derivative, factor))
