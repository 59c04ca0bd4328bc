"""Rearrangements of the core's expressions that users' formulas need."""

from collections import Counter

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, apply, column, real


def time() -> Real:
    """Stands for time, which may arrive as an expression, in which we could not differentiate."""
    return column(-1)  # which no program has


def substitute(value: Real, done: dict[Real, Real]) -> Real:
    """`value` with the replacements in `done`, which also serves as the cache."""
    if value not in done:
        operands = tuple(substitute(operand, done) for operand in value.args)
        done[value] = apply(value.op, operands, value.data) if operands else value
    return done[value]


def difference(a: Real, b: Real) -> Real:
    """a - b, without the terms that the two share."""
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
    if value.op == "constant" and value.data < 0:
        return Counter(), Counter([-value])
    if value.op not in ("add", "sub", "neg"):
        return Counter([value]), Counter()
    plus, minus = _terms(value.args[-1])
    if value.op == "neg":
        return minus, plus
    if value.op == "sub":
        plus, minus = minus, plus
    first_plus, first_minus = _terms(value.args[0])
    return first_plus + plus, first_minus + minus


def log_of(value: Real) -> Real:
    """The log of a positive value, with its exponential factors taken out before they underflow."""
    power, rest = _split(value, {})
    return power + fn.log(rest)


def _split(value: Real, done: dict[Real, tuple[Real, Real]]) -> tuple[Real, Real]:
    """(a, b) such that value = exp(a) b."""
    if value in done:
        return done[value]
    result = real(0), value
    if value.op == "exp":
        result = value.args[0], real(1)
    elif value.op == "recip" and value.args[0] is time():
        result = -fn.log(value.args[0]), real(1)
    elif value.op == "custom_derivative" and _split(value.args[0], done)[0] is not real(0):
        result = _split(value.args[0], done)
    elif value.op in ("rare", "if_negative"):
        branches = zip(*[_split(branch, done) for branch in value.args[-2:]], strict=True)
        power, rest = (apply(value.op, (*value.args[:-2], *pair)) for pair in branches)
        result = power, rest
    elif value.op in ("neg", "recip", "mul", "add", "sub"):
        powers, rests = zip(*[_split(operand, done) for operand in value.args], strict=True)
        if value.op == "mul":
            result = powers[0] + powers[1], rests[0] * rests[1]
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

    def rest(shift: Real) -> Real:
        terms = (fn.exp(p - shift) * r for p, r in zip(own, rests, strict=True))
        return apply(operation, tuple(terms))

    larger = fn.maximum(*own)
    far, shift = (-fn.absolute(larger), -100), fn.stop_gradient(larger)
    return shared + fn.rare(*far, shift, 0), fn.rare(*far, rest(shift), rest(real(0)))
