"""The log of a formula as the sum of its factors' logs, none of which overflows."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real
from pylife._distributions.formula.algebra import log_of, split
from pylife._distributions.formula.forms import Forms
from pylife._distributions.formula.trees import Tree


class SignedLog(NamedTuple):
    """The log of a value's size, and a number with its sign: None if it is never negative."""

    log: Real
    sign: Real | None


def signed_log(tree: Tree, forms: Callable[[Tree], Forms]) -> SignedLog:
    """That of a tree, given a function that evaluates its parts."""
    match tree:
        case ("*" | "/" as operation, left, right):
            a, b = signed_log(left, forms), signed_log(right, forms)
            sign = a.sign if b.sign is None else b.sign
            if a.sign is not None and b.sign is not None:
                sign = fn.if_negative(a.sign, -b.sign, b.sign)
            return SignedLog(a.log + b.log if operation == "*" else a.log - b.log, sign)
        case ("**", base, float(power)) if power % 1 == 0:
            a = signed_log(base, forms)
            return SignedLog(power * a.log, a.sign if power % 2 else None)
        case ("**", ("abs", _) as base, power):  # abs gives a tiny number for 0, which hides a pole
            exponent, log = forms(power).value, forms(base).log
            at_zero = fn.if_negative(exponent, math.inf, exponent * log)
            return SignedLog(fn.rare(log, -690, at_zero, exponent * log), None)
        case ("**", base, power):
            return SignedLog(forms(power).value * log_if_positive(signed_log(base, forms)), None)
        case ("sqrt", base):
            return signed_log(("**", base, 0.5), forms)
    whole = forms(tree)
    log = log_of(whole.value) if whole.log is fn.log(whole.value) else whole.log
    if whole.positive:
        return SignedLog(log, None)
    sign = split(whole.value)[1]
    return SignedLog(fn.rare(sign, 0, log_of(-whole.value), log), sign)


def log_if_positive(value: SignedLog) -> Real:
    """The log of the value itself, which is NaN if that is negative."""
    return value.log if value.sign is None else fn.rare(value.sign, 0, math.nan, value.log)
