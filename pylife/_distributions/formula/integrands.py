"""Prepares a typed density or hazard for integration: its log, its corners and its terms."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from pylife._core.compiler.expression import Real, real, scalar, tracing
from pylife._core.distributions.integrated import Height, Integrand
from pylife._core.distributions.support import distance
from pylife._distributions.formula.algebra import Recording, placeholder
from pylife._distributions.formula.factors import signed_log
from pylife._distributions.formula.forms import Forms
from pylife._distributions.formula.parsed import ParsedFormula
from pylife._distributions.formula.trees import (
    Tree,
    combined,
    has_time,
    replaced,
    slope_of,
    solved,
    subtrees,
    text_of,
)

# A term made of these alone falls off slowly, so that its peak can be seen from afar.
_ALGEBRAIC = {"+", "-", "*", "/", "sqrt", "log", "log1p", "abs", "sign", "min", "max"}


def integrand_of(formula: ParsedFormula) -> Integrand:
    with tracing():
        inputs = [placeholder(0, formula.has_positive_times)]
        inputs += [placeholder(1, True), placeholder(2, True)]
        inputs += [scalar(i) for i in range(len(formula.parameters))]

        @cache
        def forms(tree: Tree) -> Forms:
            return replace(formula, tree=tree).at_distances(*inputs)

        log, sign = signed_log(formula.tree, forms)
        terms = [signed_log(term, forms).log for term in _peaked_terms(formula.tree)]
        roots = [forms(root).value for root in _corners(formula.tree)]
        corners = [_first(Recording(inputs[3:], [root])) for root in roots]
        gaps = [gap for root in roots for gap in (inputs[0] - root, root - inputs[0])]
        recording = Recording(gaps + inputs, [log, real(1) if sign is None else sign, *terms])

    def at(x: Real, *values: Real) -> Height:
        lower, upper = formula.support.ends(*values)
        gaps = [side * distance(x, corner(*values)) for corner in corners for side in (1, -1)]
        log, sign, *terms = recording(*gaps, x, distance(x, lower), -distance(x, upper), *values)
        return Height(log, sign, terms)

    return Integrand(at, formula.parameters, formula.support, corners, any(formula.needs_series))


def _first(recording: Recording) -> Callable[..., Real]:
    return lambda *values: recording(*values)[0]


def _peaked_terms(tree: Tree) -> list[Tree]:
    """The terms of its sums that may rise and fall again between two nodes, unseen."""

    def is_sum(part: Tree) -> bool:
        return isinstance(part, tuple) and part[0] in ("+", "-")

    def can_be_steep(part: Tree) -> bool:
        if not (isinstance(part, tuple) and has_time(part)):
            return False
        return has_time(part[2]) if part[0] == "**" else part[0] not in _ALGEBRAIC

    sums = [part for part in subtrees(tree) if isinstance(part, tuple) and is_sum(part)]
    terms = [term for part in sums for term in part[1:]]
    return [
        term
        for term in dict.fromkeys(terms)
        if not is_sum(term) and any(map(can_be_steep, subtrees(term)))
    ]


def _corners(tree: Tree) -> list[Tree]:
    """The times at which abs, sign, min or max changes from one formula to the other."""
    roots = []
    for switch in _switches(tree):
        if found := list(_roots(switch, 0.0)):
            roots += found
        elif any(isinstance(part, str) and part != "x" for part in subtrees(switch)):
            raise ValueError(
                f"The formula changes its form where {text_of(switch)} is 0, and its integral can "
                "be differentiated only if that can be solved for x. Write it with x only once, "
                "as in abs(x - m) or sign(log(x) - m)."
            )
    return list(dict.fromkeys(roots))


def _switches(tree: Tree) -> Iterator[Tree]:
    for part in subtrees(tree):
        match part:
            case ("abs" | "sign", operand) if has_time(operand):
                yield operand
            case ("min" | "max", a, b) if has_time(part):
                yield combined("-", a, b)


def _roots(tree: Any, target: Tree) -> Iterator[Tree]:
    """The times at which the tree equals the target, as far as they can be written down."""
    if tree == "x":
        yield target
        return
    timed = [operand for operand in tree[1:] if has_time(operand)]
    if len(timed) > 1:
        if slope := slope_of(tree):
            yield combined("/", combined("-", target, replaced(tree, {"x": 0.0})), slope)
        return
    outer = (tree[0], *["x" if has_time(operand) else operand for operand in tree[1:]])
    if (inner := target if tree[0] == "abs" else solved(outer, target)) is not None:
        yield from _roots(timed[0], inner)
        if tree[0] == "abs" or (tree[0] == "**" and tree[2] in (2.0, 4.0)):
            yield from _roots(timed[0], combined("-", 0.0, inner))
