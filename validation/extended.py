"""Numbers that keep an increment which any precision would lose, as in 1 - exp(-1e12).

Fits that diverge reach such values, and the printed formula then subtracts the 1 again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import mpmath as mp
import numpy as np

from validation import formulas

_SMALL = mp.ldexp(1, -64)


class Extended:
    """The sum of two numbers of mpmath, of which `small` is never added to `large`."""

    large: Any
    small: Any

    def __init__(self, large: Any, small: Any = 0) -> None:
        if isinstance(large, Extended):
            large, small = large.large, large.small
        large, small = mp.mpf(large), mp.mpf(small)
        is_apart = abs(small) < _SMALL * abs(large)
        self.large, self.small = (large, small) if is_apart else (large + small, mp.mpf(0))

    @property
    def value(self) -> Any:
        return self.large + self.small

    def __add__(self, other: Extended) -> Extended:
        least, most = sorted([self.large, other.large], key=abs)
        total = Extended(most, least)
        return Extended(total.large, total.small + self.small + other.small)

    def __neg__(self) -> Extended:
        return Extended(-self.large, -self.small)

    def __sub__(self, other: Extended) -> Extended:
        return self + -other

    def __mul__(self, other: Extended) -> Extended:
        small = self.large * other.small + self.small * other.value
        return Extended(self.large * other.large, small)

    def __truediv__(self, other: Extended) -> Extended:
        large = self.large / other.large
        return Extended(large, (self.small - large * other.small) / other.value)

    def __pow__(self, other: Extended) -> Extended:
        return _exp(other * _log(self)) if self.large > 0 else Extended(self.value**other.value)


def _exp(x: Extended) -> Extended:
    if abs(x.large) < _SMALL:
        return Extended(1, mp.expm1(x.value))
    large = formulas.MPMATH["exp"](x.large)
    return Extended(large, large * mp.expm1(x.small))


def _log(x: Extended) -> Extended:
    return Extended(mp.log(x.large), mp.log1p(x.small / x.large))


def _plain(function: Callable[..., Any]) -> Callable[..., Extended]:
    return lambda *arguments: Extended(function(*[argument.value for argument in arguments]))


def _beta_cdf(a: Extended, b: Extended, x: Extended) -> Extended:
    plain, one = _plain(formulas.MPMATH["beta_cdf"]), Extended(1)
    return plain(a, b, x) if x.large < 0.5 else one - plain(b, a, one - x)


def _gamma_cdf(shape: Extended, z: Extended) -> Extended:
    if z.large < shape.large + 100:
        return _plain(formulas.MPMATH["gamma_cdf"])(shape, z)
    return Extended(1) - Extended(mp.gammainc(shape.value, z.value, regularized=True))


def _normal_cdf(z: Extended) -> Extended:
    tail = Extended(mp.ncdf(-abs(z.value)))
    return tail if z.large < 0 else Extended(1) - tail


def _erf(x: Extended) -> Extended:
    return Extended(mp.erf(x.value)) if x.large < 1 else Extended(1) - Extended(mp.erfc(x.value))


def _sin(x: Extended) -> Extended:
    """By the angle sum, with a right angle that is exact."""
    cosine = 0 if x.large == mp.pi / 2 else mp.cos(x.large)
    rest = cosine * mp.sin(x.small) - 2 * mp.sin(x.large) * mp.sin(x.small / 2) ** 2
    return Extended(mp.sin(x.large), rest)


def _cos(x: Extended) -> Extended:
    return _sin(Extended(mp.pi / 2) - x)


def _library() -> dict[str, Any]:
    """The functions of `formulas`, with the constants at the present precision."""
    library = {name: _plain(function) for name, function in formulas.MPMATH.items()}
    library |= {"exp": _exp, "log": _log, "sin": _sin, "cos": _cos, "erf": _erf}
    library |= {"beta_cdf": _beta_cdf, "gamma_cdf": _gamma_cdf, "normal_cdf": _normal_cdf}
    return library | {"number": Extended, "pi": Extended(mp.pi), "e": Extended(mp.e)}


def cdf_of(formula: str, params: Mapping[str, float]) -> Callable[[Any], Any]:
    """A printed CDF in mpmath, for one whose parts come nearer 1 than any precision can tell."""
    return lambda x: formulas.cdf_of(formula, params, _library())(x).value


def loglik(formula: str, params: Mapping[str, float], times: Any) -> float:
    """The log-likelihood of failure times under a printed CDF, at any parameters."""
    try:
        return _loglik(formula, params, times)
    except ZeroDivisionError:  # by a parameter that is 0, where the formula stands for its limit
        return _loglik(formula, {name: value or 1e-60 for name, value in params.items()}, times)


def _loglik(formula: str, params: Mapping[str, float], times: Any) -> float:
    spread = sum(abs(math.log10(abs(value))) for value in params.values() if value)
    with mp.workdps(120 + int(spread)):
        cdf, total = formulas.cdf_of(formula, params, _library()), mp.mpf(0)
        for time, count in zip(*np.unique(times, return_counts=True), strict=True):
            step = mp.ldexp(time, -160)
            total += int(count) * mp.log((cdf(time + step) - cdf(time)).value / step)
        return float(total)
