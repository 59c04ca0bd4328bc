"""Takes out the factors that the terms of a derivative share, as one would by hand.

The product rule gives the density of 1 - (1 + c z) exp(-z) as a difference of two long products.
Gathered, it is z' exp(-z) ((1 - c) + c z), which is quicker and in which nothing cancels.
"""

import math
from collections import Counter
from collections.abc import Sequence

from pylife._core.compiler.expression import Real, apply, in_order, real
from pylife._distributions.formula.algebra import difference


def gathered(derivative: Real, forms: Sequence[Real]) -> Real:
    """The same value. What it shares with these `forms` is computed anyway, so it is left alone."""
    done = {node: node for node in in_order(list(forms))}

    def of(node: Real) -> Real:
        if node in done:
            return done[node]
        if node.op in ("mul", "neg"):
            done[node] = apply(node.op, tuple(map(of, node.args)))
        elif node.op in ("add", "sub"):
            shared, a, b = _apart(*map(of, node.args))
            done[node] = shared * _subtracted(a, b if node.op == "sub" else -b)
        elif node.op in ("rare", "if_negative"):
            shared, a, b = _apart(*map(of, node.args[-2:]))
            done[node] = shared * apply(node.op, (*node.args[:-2], a, b))
        return done.get(node, node)

    return of(derivative)


def _factors(product: Real) -> Counter[Real]:
    found: Counter[Real] = Counter()
    pending = [product]
    while pending:
        if (part := pending.pop()).op in ("mul", "neg"):
            pending += part.args
        else:
            found[part] += 1
    return found


def _without(product: Real, factors: Counter[Real]) -> Real:
    """The product less these factors. The others keep their grouping, or they might overflow."""
    left = factors.copy()

    def kept(part: Real) -> Real:
        if part.op in ("mul", "neg"):
            return apply(part.op, tuple(map(kept, part.args)))
        left[part] -= 1
        return part if left[part] < 0 else real(1)

    return kept(product)


def _apart(a: Real, b: Real) -> tuple[Real, Real, Real]:
    """The factor that two products share, and what is left of each."""
    own = _factors(a)
    shared = own & _factors(b)
    if not shared:
        return real(1), a, b
    unsigned = a.args[0] if a.op == "neg" else a
    return _without(unsigned, own - shared), _without(a, shared), _without(b, shared)


def _subtracted(a: Real, b: Real) -> Real:
    """a - b, with the terms that are free of time subtracted first."""
    (a_fixed, a_moving), (b_fixed, b_moving) = _fixed_and_moving(a), _fixed_and_moving(b)
    if real(0) in (a_fixed, b_fixed):
        return a - b
    return _over_one_divisor(a_fixed, b_fixed) + (a_moving - b_moving)


def _fixed_and_moving(value: Real) -> tuple[Real, Real]:
    """Two terms whose sum is the value, of which the first is free of time."""
    if not value.is_block:
        return value, real(0)
    if value.op == "neg":
        fixed, moving = _fixed_and_moving(value.args[0])
        return -fixed, -moving
    if value.op == "mul" and not all(operand.is_block for operand in value.args):
        weight, inner = sorted(value.args, key=lambda operand: operand.is_block)
        fixed, moving = _fixed_and_moving(inner)
        return weight * fixed, weight * moving
    # A difference such as x - 1 stays whole, since it may be exact.
    if value.op == "add" and not any(a.op == "constant" and a.data < 0 for a in value.args):
        (a, b), (c, d) = map(_fixed_and_moving, value.args)
        return (real(0), value) if a is c is real(0) else (a + c, b + d)
    return real(0), value


def _over_one_divisor(a: Real, b: Real) -> Real:
    """a - b, as one fraction if terms then cancel, as they do in 1 - 1/(1 + c)."""
    shared, a, b = _apart(a, b)
    below = [Counter(f for f in _factors(v).elements() if f.op == "recip") for v in (a, b)]
    left, right = (
        math.prod([f.args[0] for f in other.elements()], start=_without(value, own))
        for value, own, other in zip((a, b), below, below[::-1], strict=True)
    )
    if (above := difference(left, right)) is left - right:
        return shared * (a - b)
    return shared * math.prod((below[0] + below[1]).elements(), start=above)
