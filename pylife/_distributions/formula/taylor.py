"""Arithmetic on truncated power series, s^p (c0 + c1 s + ...), whose p and c hold parameters.

The recurrences are the usual ones: see Griewank and Walther, Evaluating Derivatives, chapter 13.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real, real
from pylife._distributions.formula.forms import plain
from pylife._distributions.formula.operations import OPERATIONS
from pylife._distributions.formula.syntax import parse
from pylife._distributions.formula.trees import Tree, has_time, in_floats, replaced

_ROUNDING = 1e-13
# Functions of x that are defined by others, and functions whose series come from their derivatives.
_DEFINITIONS = {
    "sqrt": "x**0.5",
    "expm1": "exp(x) - 1",
    "log1p": "log(1 + x)",
    "tan": "sin(x)/cos(x)",
    "sinh": "(exp(x) - exp(-x))/2",
    "cosh": "(exp(x) + exp(-x))/2",
    "tanh": "sinh(x)/cosh(x)",
    "abs": "sign(x)*x",
}
_DERIVATIVES = {
    "log": "1/x",
    "asin": "1/sqrt(1 - x*x)",
    "atan": "1/(1 + x*x)",
    "asinh": "1/sqrt(1 + x*x)",
    "erf": "2/sqrt(pi)*exp(-x*x)",
    "erfc": "-2/sqrt(pi)*exp(-x*x)",
    "normal_cdf": "normal_pdf(x)",
    "gamma_cdf": "x**(a - 1)*exp(-x)/gamma(a)",
    "beta_cdf": "x**(a - 1)*(1 - x)**(b - 1)/beta(a, b)",
}


class NoSeriesError(Exception):
    """There is no series in s. There may be one in s ** root."""

    def __init__(self, root: Coefficient | None = None) -> None:
        self.root = root


@dataclass(frozen=True)
class Coefficient:
    """A formula in the parameters, with its value at each trial and the size of its terms there."""

    real: Real
    values: Any
    size: Any

    @staticmethod
    def of(formula: Real, values: Any) -> Coefficient:
        return Coefficient(formula, values, abs(values))

    @property
    def is_zero(self) -> bool:
        return self.real is real(0)

    @property
    def has_cancelled(self) -> bool:
        """Whether terms of both signs went into it."""
        return bool(np.any(self.size > 1.01 * abs(self.values)))

    @property
    def constant(self) -> float | None:
        """Its value, if that is the same at every trial."""
        first = float(np.ravel(self.values)[0])
        if not math.isfinite(first) or not np.all(
            abs(self.values - first) <= _ROUNDING * self.size
        ):
            return None
        return (
            round(2 * first) / 2
            if abs(first - round(2 * first) / 2) < _ROUNDING * abs(first)
            else first
        )

    def __add__(self, other: Coefficient) -> Coefficient:
        values, size = self.values + other.values, self.size + other.size
        cancels = abs(values) <= _ROUNDING * size
        if np.all(cancels | ~np.isfinite(size)) and np.any(cancels & np.isfinite(size)):
            return Coefficient(real(0), np.float64(0), size)
        return Coefficient(self.real + other.real, values, size)

    def __neg__(self) -> Coefficient:
        return Coefficient(-self.real, -self.values, self.size)

    def __sub__(self, other: Coefficient) -> Coefficient:
        return self + -other

    def __mul__(self, other: Coefficient) -> Coefficient:
        return Coefficient(
            self.real * other.real, self.values * other.values, self.size * other.size
        )

    def __truediv__(self, other: Coefficient) -> Coefficient:
        size = self.size / abs(other.values)
        return Coefficient(self.real / other.real, self.values / other.values, size)


def number(value: float) -> Coefficient:
    return Coefficient.of(real(value), np.float64(value))


def _applied(operation: str, *operands: Coefficient) -> Coefficient:
    # An operand such as r / r is made exact, or asin and sin would magnify its rounding.
    operands = tuple(a if a.constant is None else number(a.constant) for a in operands)
    values = in_floats(operation, *[operand.values for operand in operands])
    if np.ndim(values) == 0:  # cos(pi/2) is 0, though pi is rounded
        return number(0 if operation in ("sin", "cos") and abs(values) < 1e-14 else values)
    if not np.any(values) and operands[-1].is_zero:
        return number(0)
    formula = OPERATIONS[operation](*[plain(operand.real) for operand in operands]).value
    return Coefficient.of(formula, values)


def _dot(pairs: Iterable[tuple[Coefficient, Coefficient]]) -> Coefficient:
    return sum((a * b for a, b in pairs if not (a.is_zero or b.is_zero)), number(0))


@dataclass(frozen=True)
class Series:
    """s ** exponent times a polynomial in s, whose first term is not 0.

    With no terms, it is only known to be of that order. `has_cancelled` says that terms of both
    signs went into the first term, or that earlier ones vanished.
    """

    exponent: Coefficient
    terms: tuple[Coefficient, ...]
    has_cancelled: bool = False

    @staticmethod
    def of(exponent: Coefficient, terms: Iterable[Coefficient]) -> Series:
        """The series, without any leading zeros."""
        terms = tuple(terms)
        zeros = next((k for k, term in enumerate(terms) if not term.is_zero), len(terms))
        exponent = exponent + number(zeros)
        if (fixed := exponent.constant) is not None and (2 * fixed).is_integer():
            exponent = number(fixed)
        return Series(exponent, terms[zeros:], any(t.has_cancelled for t in terms[: zeros + 1]))

    @property
    def first(self) -> Coefficient:
        if not self.terms:
            raise NoSeriesError
        return self.terms[0]

    def shifted(self, exponent: Coefficient) -> Series:
        """The series times s ** exponent."""
        return Series.of(self.exponent + exponent, self.terms)

    def without_first(self) -> Series:
        return Series.of(self.exponent + number(1), self.terms[1:])

    def from_order(self, exponent: Coefficient) -> tuple[Coefficient, ...]:
        """The coefficients from that of s ** exponent on, which must not come after the first."""
        gap = self.exponent - exponent
        fixed = gap.constant
        if fixed is not None and fixed >= 0 and fixed.is_integer():
            return (number(0),) * int(min(fixed, 64)) + (self.terms if fixed <= 64 else ())
        if fixed is not None and fixed > 0:
            raise NoSeriesError(number(fixed % 1))
        raise NoSeriesError(gap if np.all(gap.values > 0) else None)

    def __neg__(self) -> Series:
        return replace(self, terms=tuple(-term for term in self.terms))

    def __add__(self, other: Series) -> Series:
        if real(math.inf) in (self.exponent.real, other.exponent.real):  # one is exactly 0
            return other if self.exponent.real is real(math.inf) else self
        is_first = np.all(self.exponent.values <= other.exponent.values + 1e-9)
        order = self.exponent if is_first else other.exponent
        pairs = zip(self.from_order(order), other.from_order(order), strict=False)
        return Series.of(order, (a + b for a, b in pairs))

    def __mul__(self, other: Series) -> Series:
        a, b = self.terms, other.terms
        terms = [_dot((a[j], b[k - j]) for j in range(k + 1)) for k in range(min(len(a), len(b)))]
        return Series.of(self.exponent + other.exponent, terms)

    def __pow__(self, power: Coefficient) -> Series:
        a, terms = self.terms, [_applied("**", self.first, power)]
        for k in range(1, len(a)):
            weights = [(power * number(j) - number(k - j)) * a[j] for j in range(1, k + 1)]
            terms.append(_dot(zip(weights, terms[::-1], strict=True)) / (number(k) * a[0]))
        return Series.of(self.exponent * power, terms)

    def derivative(self) -> Series:
        terms = [(self.exponent + number(k)) * term for k, term in enumerate(self.terms)]
        return Series.of(self.exponent - number(1), terms)

    def integral(self) -> Series:
        """The integral from 0."""
        order = self.exponent + number(1)
        if not np.all(order.values > 0):
            raise NoSeriesError
        return Series.of(order, [term / (order + number(k)) for k, term in enumerate(self.terms)])

    def limit(self) -> Coefficient:
        if self.exponent.is_zero:
            return self.first
        if np.all(self.exponent.values > 0):
            return number(0)
        return _applied("sign", self.first) * number(math.inf)


def constant(value: Coefficient, length: int) -> Series:
    if value.is_zero:
        return Series(number(math.inf), ())
    return Series(number(0), (value, *[number(0)] * (length - 1)))


def expanded(
    tree: Any, known: dict[Tree, Series], coefficient: Callable[[Tree], Coefficient], length: int
) -> Series:
    """The tree's series, given some in `known`. `coefficient` gives a tree that is free of x."""
    if tree in known:
        return known[tree]
    if not has_time(tree):
        return constant(coefficient(tree), length)
    expand = functools.partial(expanded, known=known, coefficient=coefficient, length=length)
    match tree:
        case ("+", a, b):
            result = expand(a) + expand(b)
        case ("-", a, b):
            result = expand(a) + -expand(b)
        case ("*", a, b):
            result = expand(a) * expand(b)
        case ("/", a, b):
            result = expand(a) * expand(b) ** number(-1)
        case ("**", a, b):
            is_fixed = not has_time(b)
            result = (
                expand(a) ** coefficient(b) if is_fixed else expand(("exp", ("*", b, ("log", a))))
            )
        case ("sign", z):
            result = constant(_applied("sign", expand(z).first), length)
        case ("exp" | "sin" | "cos" as function, z):
            result = _exponential(function, expand(z), length)
        case (function, z) if function in _DEFINITIONS:
            result = expand(replaced(parse(_DEFINITIONS[function], ()), {"x": z}))
        case (function, *shapes, z) if function in _DERIVATIVES:
            names = {**dict(zip("ab", shapes, strict=False)), "x": z}
            slope = expand(replaced(parse(_DERIVATIVES[function], "ab"), names))
            change = (slope * expand(z).derivative()).integral()
            start = _applied(function, *map(coefficient, shapes), expand(z).limit())
            result = constant(start, length) + change
        case _:
            raise NoSeriesError
    known[tree] = result
    return result


def _exponential(function: str, z: Series, length: int) -> Series:
    """exp, sin or cos, from y' = y z' or its like."""
    a = z.from_order(number(0))[:length]
    if not a:
        raise NoSeriesError
    derivatives = {"exp": ("exp", 1), "sin": ("cos", 1), "cos": ("sin", -1)}
    terms = {name: [_applied(name, a[0])] for name in (function, derivatives[function][0])}
    for k in range(1, len(a)):
        for name, own in terms.items():
            other, sign = derivatives[name]
            pairs = [(a[j] * number(sign * j / k), terms[other][k - j]) for j in range(1, k + 1)]
            own.append(_dot(pairs))
    return Series.of(number(0), terms[function])
