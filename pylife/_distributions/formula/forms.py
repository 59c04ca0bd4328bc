"""Arithmetic on values that carry their distance from 1 and their log with them.

So 1 - exp(-z) is taken from expm1, log(1 + z) from log1p, and the complement of a CDF from its
parts, however they nest.
"""

from dataclasses import dataclass, replace
from typing import TypeAlias

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real
from pylife._distributions.formula.algebra import difference, log_of_tiny, root_of_product, split

# A limit and the offset from it, if they are known.
Limit: TypeAlias = tuple[Real, Real] | None


@dataclass(frozen=True)
class Forms:
    """A subexpression in three forms, each of which keeps digits that the others lose."""

    value: Real
    minus_one: Real
    log: Real  # meaningful only where the value is positive
    positive: bool = False  # known to be, so that the log of a product may be split
    ends: tuple[Limit, ...] = (None, None)  # at the two ends of the support

    @property
    def constant(self) -> float | None:
        return self.value.data if self.value.op == "constant" else None


def plain(value: Real, minus_one: Real | None = None, positive: bool = False) -> Forms:
    """The forms of a value, with those that are not given derived in the obvious way."""
    if minus_one is None:
        return Forms(value, value - 1, fn.log(value), positive)
    return Forms(value, minus_one, log_of_share(value, -minus_one), positive)


def log_of_share(share: Real, complement: Real) -> Real:
    """log(share), given 1 - share too. It has its digits near 1, and where the share underflows."""
    return fn.rare(share, fn.TINY, log_of_tiny(share), fn.log_prob(share, complement))


def exponential(power: Real) -> Forms:
    return Forms(fn.exp(power), fn.expm1(power), power, True)


def has_exact_minus_one(a: Forms) -> bool:
    """Whether `minus_one` has a formula of its own, and is not just a subtraction."""
    return a.minus_one is not a.value - 1


def add(a: Forms, b: Forms) -> Forms:
    if b.constant in (1, -1):
        a, b = b, a
    positive = a.positive and b.positive
    if a.constant == 1:
        log = fn.log1p(b.value)
        if b.positive and split(b.value)[0] is not real(0):  # an exponential may overflow
            log = fn.rare(-b.value, -1 / fn.TINY, b.log, log)
        return Forms(1 + b.value, b.value, log, positive)
    if a.constant == -1:
        return less_one(b, 1)
    return plain(a.value + b.value, positive=positive)


def less_one(a: Forms, sign: int) -> Forms:
    """sign * (a - 1), whose log stays finite when a is the exponential of a tiny number."""
    result = plain(sign * a.minus_one, -a.value if sign < 0 else None)
    if a.value.op != "exp" or sign < 0:
        return result
    log = fn.rare(result.value, fn.TINY, log_of_tiny(a.log), result.log)
    return replace(result, log=fn.rare(-a.log, -200, a.log, log))  # a huge a may overflow


def subtract(a: Forms, b: Forms) -> Forms:
    if a.constant == 1:
        return less_one(b, -1)
    if b.constant == 1:
        return less_one(a, 1)
    if a.constant == 2:
        return plain(1 - b.minus_one, -b.minus_one)
    if has_exact_minus_one(a) and has_exact_minus_one(b):
        return plain(fn.if_negative(a.value - 0.5, a.value - b.value, a.minus_one - b.minus_one))
    return plain(a.value - b.value)


def multiply(a: Forms, b: Forms) -> Forms:
    value, positive = _product(a.value, b.value), a.positive and b.positive
    log = a.log + b.log if a.positive or b.positive else None
    if not (has_exact_minus_one(a) and has_exact_minus_one(b)):
        return Forms(value, value - 1, fn.log(value) if log is None else log, positive)
    minus_one = a.minus_one * (1 + a.value)
    if a is not b:
        from_parts = a.minus_one * b.value + b.minus_one  # used while b is within 1/2 of 1
        minus_one = fn.if_negative(b.minus_one * b.minus_one - 0.25, from_parts, value - 1)
    result = plain(value, minus_one)
    return Forms(value, result.minus_one, result.log if log is None else log, positive)


def _product(a: Real, b: Real) -> Real:
    """a b, which holds where an exponential in one overflows and one in the other underflows."""
    value, powers = a * b, [split(a)[0], split(b)[0]]
    if a is not b and real(0) not in powers:
        power, rest = split(value)
        for own in powers:
            if own.op not in ("neg", "custom_derivative"):  # as in exp(-z) and gamma_cdf, below 1
                value = fn.rare(-own, -200, fn.exp(power) * rest, value)
    return value


def divide(a: Forms, b: Forms) -> Forms:
    if a.constant == 1:
        return Forms(1 / b.value, -b.minus_one / b.value, -b.log, b.positive)
    value, gap = a.value / b.value, difference(a.value, b.value)
    positive = a.positive and b.positive
    if gap is a.value - b.value:  # nothing cancels
        log = a.log - b.log if a.positive or b.positive else None
        if not (has_exact_minus_one(a) and has_exact_minus_one(b)):
            return Forms(value, value - 1, fn.log(value) if log is None else log, positive)
        result = plain(value, subtract(a, b).value / b.value, positive)
        return result if log is None else replace(result, log=log)
    # Differentiate it as a / (a - gap), so that nothing cancels as the quotient nears 1.
    derivatives = (a.value, -gap / b.value / b.value), (gap, value / b.value)
    return plain(fn.custom_derivative(value, *derivatives), gap / b.value, positive)


def power(a: Forms, b: Forms) -> Forms:
    exponent = b.constant
    if exponent not in (1, 2, 3, 4, -1, -2, -3, -4):
        result = exponential(b.value * a.log)
        if a.positive or exponent is None or exponent % 1:
            return result
        log = exponent * fn.log(fn.maximum(-a.value, fn.TINY))
        return rarely(a.value, 0, plain((-1 if exponent % 2 else 1) * fn.exp(log)), result)
    # A small whole power is a product, which allows a negative base.
    result = a
    for _ in range(int(abs(exponent)) - 1):
        result = multiply(result, a)
    return result if exponent > 0 else divide(plain(real(1)), result)


def square_root(a: Forms) -> Forms:
    by_log = exponential(0.5 * a.log)
    found = root_of_product(a.value) if a.positive and a.value.is_block else None
    if found is None or has_exact_minus_one(a):
        return by_log
    # A time that comes from the support's axis may be out of range where its log is not.
    value, times = found
    for time in times:
        value = fn.rare(fn.minimum(time, 1 / time), fn.TINY, by_log.value, value)
    return Forms(value, value - 1, by_log.log, True)


def rarely(test: Real, limit: float, a: Forms, b: Forms) -> Forms:
    """a where the test is below the limit, which it seldom is, and b elsewhere."""
    pairs = (a.value, b.value), (a.minus_one, b.minus_one), (a.log, b.log)
    value, minus_one, log = (fn.rare(test, limit, *pair) for pair in pairs)
    minus_one = minus_one if has_exact_minus_one(b) else value - 1
    return Forms(value, minus_one, log, a.positive and b.positive)
