"""Rearrangements of the core's expressions that users' formulas need."""

import math
from collections import Counter
from collections.abc import Sequence

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, apply, column, in_order, real

# Time may arrive as an expression, in which we could not differentiate. So a formula is recorded
# in columns that no program has. Those above this index stand for positive values.
_FIRST_SIGNED = -10
# The operations that, where their last operand is tiny, are this multiple of it.
_NEARLY_LINEAR = {"exp_complement": -1, "log_prob": -1, "log1p": 1, "sin": 1, "asin": 1, "atan": 1}


def placeholder(index: int, positive: bool) -> Real:
    """Stands for a value that a `Recording` is given later. The index is from 0 to 8."""
    return column(-1 - index if positive else _FIRST_SIGNED - index)


def _is_positive_placeholder(value: Real) -> bool:
    return value.op == "column" and _FIRST_SIGNED < value.data < 0


def root_of_product(value: Real) -> tuple[Real, set[Real]] | None:
    """The square root of a positive product of placeholders and scalars, and those placeholders.

    It is taken factor by factor, so that sqrt(x/a) and sqrt(a/x) share the root of x.
    """
    if not value.is_block or _is_positive_placeholder(value):
        return fn.sqrt(value), {value} if value.is_block else set()
    if value.op not in ("mul", "recip"):
        return None
    parts = [part for operand in value.args if (part := root_of_product(operand))]
    if len(parts) < len(value.args):
        return None
    return apply(value.op, tuple(root for root, _ in parts)), parts[0][1] | parts[-1][1]


class Recording:
    """Expressions that were worked out once. A call repeats them with other inputs."""

    def __init__(self, inputs: Sequence[Real], outputs: Sequence[Real]) -> None:
        self.inputs, self.outputs = list(inputs), list(outputs)
        self.steps = in_order(self.outputs, dict.fromkeys(self.inputs, ()))

    def __call__(self, *inputs: Real) -> list[Real]:
        done = dict(zip(self.inputs, inputs, strict=True))
        for step in self.steps:
            if step not in done:
                operands = tuple([done[operand] for operand in step.args])
                done[step] = apply(step.op, operands, step.data) if operands else real(step.data)
        return [done[output] for output in self.outputs]


def difference(a: Real, b: Real) -> Real:
    """a - b, without the terms that the two share."""
    if real(0) in (a, b):
        return a - b
    (a_plus, a_minus), (b_plus, b_minus) = _terms(a), _terms(b)
    plus, minus = a_plus + b_minus, a_minus + b_plus
    variable = [term for term in (plus + minus).elements() if term.op != "constant"]
    if len(variable) == 1 and variable[0].op == "exp":  # as in 2 - (1 + exp(z))
        sign, only = (1 if variable[0] in plus else -1), Counter(variable)
        if _total(plus - only, minus - only) is real(-sign):
            return sign * fn.expm1(variable[0].args[0])
    if not plus & minus:
        return a - b
    return _total(plus - minus, minus - plus)


def _total(plus: Counter[Real], minus: Counter[Real]) -> Real:
    return sum(plus.elements(), real(0)) - sum(minus.elements(), real(0))


def _terms(value: Real) -> tuple[Counter[Real], Counter[Real]]:
    """The terms that a sum adds, and those that it subtracts."""
    terms: dict[int, list[Real]] = {1: [], -1: []}
    pending = [(value, 1)]
    while pending:
        part, sign = pending.pop()
        if part.op in ("add", "sub", "neg"):
            pending.append((part.args[-1], sign if part.op == "add" else -sign))
            pending += [(first, sign) for first in part.args[:-1]]
        elif part.op == "constant" and part.data < 0:
            terms[-sign].append(-part)
        else:
            terms[sign].append(part)
    return Counter(terms[1]), Counter(terms[-1])


def log_of(value: Real) -> Real:
    """The log of a positive value, with its exponential factors taken out before they underflow."""
    power, rest = split(value)
    tiny = log_of_tiny(value)
    return fn.rare(rest, fn.TINY, tiny, _cancelled(power) + fn.log(rest)) if rest.is_block else tiny


def log_of_tiny(value: Real) -> Real:
    """The same, at more cost, with powers of time taken out as well."""
    power, rest = _split(value, {}, True)
    return _cancelled(power) + fn.log(rest)


def _cancelled(power: Real) -> Real:
    """The sum, with any term that a choice would cancel taken inside it, as in a far hazard."""
    plus, minus = _terms(power)
    for sign, own, opposite in (1, plus, minus), (-1, minus, plus):
        for choice in own:
            if choice.op not in ("rare", "if_negative"):
                continue
            others = sign * _total(own - Counter([choice]), opposite)
            branches = [-sign * branch for branch in choice.args[-2:]]
            sums = [difference(others, branch) for branch in branches]
            if any(a is not others - b for a, b in zip(sums, branches, strict=True)):
                return apply(choice.op, (*choice.args[:-2], *sums))
    return power


def split(value: Real) -> tuple[Real, Real]:
    """(a, b) such that value = exp(a) b."""
    return _split(value, {}, False)


def _split(value: Real, done: dict[Real, tuple[Real, Real]], is_tiny: bool) -> tuple[Real, Real]:
    if value in done:
        return done[value]
    result = real(0), value
    if value.op == "exp":
        result = value.args[0], real(1)
    elif is_tiny and _is_positive_placeholder(value):
        result = fn.log(value), real(1)
    elif value.op == "recip" and _is_positive_placeholder(value.args[0]):
        result = -fn.log(value.args[0]), real(1)
    elif value.op == "custom_derivative":
        if (parts := _split(value.args[0], done, is_tiny))[0] is not real(0):
            result = parts
    elif is_tiny and value.op in _NEARLY_LINEAR:
        z = _NEARLY_LINEAR[value.op] * value.args[-1]
        if (parts := _split(z, done, is_tiny))[0] is not real(0):
            is_small = fn.absolute(z) - 1e-17
            result = (
                fn.if_negative(is_small, parts[0], 0),
                fn.if_negative(is_small, parts[1], value),
            )
    elif value.op in ("rare", "if_negative"):
        branches = zip(*[_split(branch, done, is_tiny) for branch in value.args[-2:]], strict=True)
        power, rest = (apply(value.op, (*value.args[:-2], *pair)) for pair in branches)
        result = power, rest
    elif value.op in ("neg", "recip", "mul", "add", "sub"):
        powers, rests = zip(
            *[_split(operand, done, is_tiny) for operand in value.args], strict=True
        )
        if value.op == "mul":
            result = difference(powers[0], -powers[1]), rests[0] * rests[1]
        elif value.op == "recip":
            result = -powers[0], 1 / rests[0]
        elif powers[0] is powers[-1]:
            result = powers[0], apply(value.op, rests)
        else:
            result = _split_sum(value.op, powers, rests)
    done[value] = result
    return result


def _split_sum(
    operation: str, powers: tuple[Real, ...], rests: tuple[Real, ...]
) -> tuple[Real, Real]:
    """Take out what two terms' exponents share, or the larger one when it is far from 0."""
    (a_plus, a_minus), (b_plus, b_minus) = map(_terms, powers)
    shared = _total(a_plus & b_plus, a_minus & b_minus)
    own = [difference(power, shared) for power in powers]

    larger, total = fn.maximum(*own), own[0] + own[1]
    if real(0) not in own:
        far = -larger * larger, -1e4
    else:
        far = (-1 / fn.exp(-total), -math.exp(100)) if _is_minus_log(total) else (-total, -100)
    # The shift keeps its derivatives, or the larger term's huge ones would cancel in a Hessian.
    shift = fn.rare(*far, larger, 0)

    def shifted(power: Real) -> Real:
        value = fn.exp(power - shift)
        return fn.rare(*far, value, 1 / fn.exp(-power)) if _is_minus_log(power) else value

    terms = [shifted(power) * rest for power, rest in zip(own, rests, strict=True)]
    return shared + shift, apply(operation, tuple(terms))


def _is_minus_log(power: Real) -> bool:
    return power.op == "neg" and power.args[0].op == "log"
