"""Exact derivatives of Reals, and their sums over a block."""

from __future__ import annotations

import math
from collections.abc import Callable

from pylife._core.compiler.expression import (
    Real, apply, column, equals, in_order, real, without_custom_derivatives,
)
from pylife._core.compiler.functions import (
    Number, cos, custom_derivative, exp, if_negative, polynomial, sin, sqrt,
)

# The derivative of each function of one argument, from the argument and the value.
DERIVATIVES: dict[str, Callable[[Real, Real], Real]] = {
    "exp": lambda x, value: value,
    "exp_complement": lambda x, value: -exp(x),
    "log": lambda x, value: 1 / x,
    "log1p": lambda x, value: 1 / (1 + x),
    "log1p_deficit": lambda x, value: x / (1 + x),
    "sqrt": lambda x, value: 0.5 / value,
    "sin": lambda x, value: cos(x),
    "cos": lambda x, value: -sin(x),
    "asin": lambda x, value: 1 / sqrt((1 - x) * (1 + x)),
    "atan": lambda x, value: 1 / (1 + x * x),
    "erfc": lambda x, value: -2 / math.sqrt(math.pi) * exp(-x * x),
    "stirling": lambda x, value: apply("stirling_derivative", (x,)),
    "stirling_derivative": lambda x, value: apply("stirling_second_derivative", (x,)),
    "lambert_finish": lambda x, value: exp(-value) / (1 + value),
    "lambert_lower_finish": lambda x, value: exp(-value) / (1 + value),
    "poly": lambda x, value: polynomial(x, [k * c for k, c in enumerate(value.data)][1:]),
}


def derivative_in_argument(node: Real) -> Real:
    """The derivative of a function of one argument."""
    if node.op not in DERIVATIVES:
        raise NotImplementedError(f"the core has no derivative of {node.op} of this order")
    return DERIVATIVES[node.op](node.args[0], node)


def is_from_call(node: Real) -> bool:
    return node.op == "part" and node.args[0].op == "call"


class Dominators:
    """Finds the block, if there is one, on every path from the inputs to a node.

    The node is then differentiated once, in that block, instead of once for each parameter.
    """

    def __init__(self) -> None:
        self.found: dict[Real, Real] = {}
        self.derivatives: dict[Real, Derivative] = {}

    def of(self, node: Real) -> Real:
        """The earliest block through which all of the node's dependence passes."""
        if node not in self.found:
            # Derivatives never pass through a subroutine: they are attached to its results.
            candidates = {self.of(arg) for arg in node.args
                          if arg.uses_inputs and not is_from_call(arg)}
            dominator = candidates.pop() if len(candidates) == 1 else node
            self.found[node] = dominator if dominator.is_block else node
        return self.found[node]

    def derivative(self, node: Real, dominator: Real) -> Real:
        if dominator not in self.derivatives:
            self.derivatives[dominator] = Derivative(dominator)
        return self.derivatives[dominator].of(node)


class Derivative:
    """Differentiates in one variable, times `scale`. Results are remembered, and so shared."""

    def __init__(self, variable: Real, scale: Number = 1, dominators: Dominators | None = None):
        self.found, self.dominators = {variable: real(scale)}, dominators

    def of(self, node: Real) -> Real:
        result = self.found.get(node)
        if result is None:
            result = self.found[node] = self.derive(node)
        return result

    def derive(self, node: Real) -> Real:
        op, args = node.op, node.args
        if not args:
            return real(0)
        if self.dominators is not None and node.is_block:
            dominator = self.dominators.of(node)
            if dominator is not node and dominator not in args:
                return self.dominators.derivative(node, dominator) * self.of(dominator)
        if op == "mul":
            return self.of_product(node, args[0], args[1])
        if op == "custom_derivative":
            change = real(0)
            for i in range(1, len(args), 2):
                change = change + args[i + 1] * self.of(args[i])
            return change
        if op == "if_negative":
            return apply(op, (args[0], self.of(args[1]), self.of(args[2])))
        if op == "rare":
            return apply(op, (args[0], args[1], self.of(args[2]), self.of(args[3])))

        changes = tuple([self.of(arg) for arg in args])
        if all(equals(change, 0) for change in changes):
            return changes[0]
        if op in ("add", "sub", "neg"):
            return apply(op, changes)
        if op in ("min", "max"):
            gap = args[0] - args[1] if op == "min" else args[1] - args[0]
            return if_negative(gap, changes[0], changes[1])
        if op == "log_prob":
            return if_negative(args[0] - 0.5, changes[0], -changes[1]) / args[0]
        if op == "recip":
            return -(node * changes[0]) * node
        return derivative_in_argument(node) * changes[0]

    def of_product(self, node: Real, a: Real, b: Real) -> Real:
        if a.op == "recip":
            a, b = b, a
        if b.op == "recip":  # the quotient rule, in the form that never squares the divisor
            return (self.of(a) - node * self.of(b.args[0])) * b
        if a is b:
            return (a + a) * self.of(a)
        return self.of(a) * b + a * self.of(b)


def marked(node: Real) -> Real:
    """The same value in a node that nothing simplifies, to be the variable of a Derivative."""
    return custom_derivative(node, (node, 1))


def increment(node: Real) -> Real:
    """The node less its own value: 0, at no cost, but with all the node's derivatives."""
    return custom_derivative(0, (node, 1))


def scaled_derivatives(variables: list[Real], scales: list[Real]) -> list[Derivative]:
    """A derivative in each of a program's scalar inputs, sharing their work."""
    dominators = Dominators()
    return [Derivative(*pair, dominators) for pair in zip(variables, scales, strict=True)]


def jet(value: Real, derivatives: list[Derivative], order: int) -> list[Real]:
    """`value`, then its gradient, then its Hessian's lower triangle by rows, up to `order`."""
    gradient = [derivative.of(value) for derivative in derivatives] if order >= 1 else []
    rows = range(len(gradient) if order >= 2 else 0)
    return [value, *gradient, *[derivatives[j].of(gradient[i]) for i in rows for j in range(i + 1)]]


def totals(summands: list[Real], weight: Real) -> list[Real]:
    """The weighted sum of each summand over a block. The weight is a column, or 1.

    Scalar factors move outside, and so do additions, unless their block is needed whole anyway. So
    a term in the parameters alone is computed once, and one in the data alone can be kept.
    """
    count = apply("sum", (weight,)) if weight.is_block else apply("count", (column(0),))
    summands = without_custom_derivatives(summands)
    nonlinear = [node for node in in_order(summands) if node.is_block and not is_linear(node)]
    whole = set(in_order([part for node in nonlinear for part in node.args]))
    expanded: dict[Real, dict[Real, Real]] = {}
    result = []
    for node in summands:
        total = real(0)
        for part, factor in linear_terms(node, whole, expanded).items():
            total = total + factor * (sum_of(part, weight) if part.is_block else count)
        result.append(total)
    return result


def sum_of(block: Real, weight: Real) -> Real:
    if block.op == "mul" and is_linear(block):
        a, b = block.args if block.args[1].is_block else block.args[::-1]
        return a * sum_of(b, weight)
    return apply("sum", (weight * block,))


def is_linear(node: Real) -> bool:
    if node.op == "mul":
        return not (node.args[0].is_block and node.args[1].is_block)
    return node.op in ("add", "sub", "neg")


def linear_terms(node: Real, whole: set[Real],
                 expanded: dict[Real, dict[Real, Real]]) -> dict[Real, Real]:
    """`node` as {block: scalar factor}, with its scalar part under the key 1."""
    terms = expanded.get(node)
    if terms is not None:
        return terms
    if not node.is_block:
        terms = {real(1): node}
    elif node.op == "neg":
        terms = {part: -f for part, f in linear_terms(node.args[0], whole, expanded).items()}
    elif node in whole or not is_linear(node):
        terms = {node: real(1)}
    elif node.op == "mul":
        a, b = node.args if node.args[1].is_block else node.args[::-1]
        terms = {part: a * f for part, f in linear_terms(b, whole, expanded).items()}
    else:
        terms = dict(linear_terms(node.args[0], whole, expanded))
        for part, f in linear_terms(node.args[1], whole, expanded).items():
            terms[part] = apply(node.op, (terms.get(part, real(0)), f))
    expanded[node] = terms
    return terms
