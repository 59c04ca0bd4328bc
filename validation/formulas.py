"""Evaluates the text of a CDF, as the catalogue prints it, in mpmath or in NumPy."""

import functools
import re
from collections.abc import Callable, Mapping
from types import CodeType
from typing import Any

import mpmath as mp
import numpy as np
from scipy import special

# The exponential of more than this has an exponent that mpmath would take too long to work out.
_LARGEST_POWER = mp.mpf("1e400")


def _exp(power: Any) -> Any:
    if abs(power) > _LARGEST_POWER:
        raise OverflowError("an exponential is beyond mpmath")
    return mp.exp(power)


def _beta_cdf(a: Any, b: Any, x: Any) -> Any:
    """mpmath's series, unless a shape is so large that it would not end."""
    if max(a, b) < 1e4 or (a + b) * x < 500:
        return mp.betainc(a, b, 0, x, regularized=True)
    if (a + b) * (1 - x) < 500 or x > (a + 1) / (a + b + 2):
        return 1 - _beta_cdf(b, a, 1 - x)
    # The continued fraction of DLMF 8.17.22, by Lentz's method.
    fraction, c, d = mp.mpf(1), mp.mpf(1), mp.mpf(0)
    for term in range(1, 5000):
        m = term // 2
        top = -(a + m) * (a + b + m) if term % 2 else m * (b - m)
        numerator = top * x / ((a + term - 1) * (a + term))
        c, d = 1 + numerator / c, 1 / (1 + numerator * d)
        fraction *= c * d
        if term % 2 and abs(c * d - 1) < 16 * mp.eps * (a + b):
            return x**a * (1 - x) ** b / (a * mp.beta(a, b) * fraction)
    raise OverflowError("a beta function's shapes are beyond mpmath")


_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "atan", "sinh", "cosh", "tanh")
_SHARED = ("pi", "e", "expm1", "log", "log1p", "sqrt", *_TRIGONOMETRIC)
_SPECIAL = ("erf", "erfc", "gamma")
MPMATH = {
    **{name: getattr(mp, name) for name in (*_SHARED, *_SPECIAL)},
    "number": mp.mpmathify,
    "exp": _exp,
    "gamma_cdf": lambda shape, z: mp.gammainc(shape, 0, z, regularized=True),
    "beta_cdf": _beta_cdf,
    "normal_cdf": mp.ncdf,
    "sign": mp.sign,
    "abs": abs,
    "max": max,
}
NUMPY = {
    **{name: getattr(np, name) for name in (*_SHARED, "exp")},
    **{name: getattr(special, name) for name in _SPECIAL},
    "number": np.float64,
    "gamma_cdf": special.gammainc,
    "beta_cdf": special.betainc,
    "normal_cdf": special.ndtr,
    "sign": np.sign,
    "abs": abs,
    "max": np.maximum,
}
for _library in (MPMATH, NUMPY):
    _library["arctan"] = _library["atan"]
_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")


@functools.cache
def _compiled(formula: str) -> CodeType:
    """Code that sets `cdf`, from names that each begin with an underscore."""
    text = _NAME.sub(r"_\g<0>", formula.replace("^", "**"))  # or lambda would be a keyword
    head, *definitions = _NUMBER.sub(r"number(\g<0>)", text).split("; ")  # or 1/3 would be a double
    return compile("\n".join([*reversed(definitions), f"cdf = {head}"]), formula, "exec")


def cdf_of(
    formula: str, params: Mapping[str, Any], library: Mapping[str, Any]
) -> Callable[[Any], Any]:
    """The formula as a function of time, term by term as it is written. `library` is one above."""
    code, number = _compiled(formula), library["number"]
    known = {**library, **{name: number(value) for name, value in params.items()}}
    scope = {"number": number} | {f"_{name}": value for name, value in known.items()}

    def cdf(x: Any) -> Any:
        names = {**scope, "_x": number(x)}
        exec(code, names)
        return names["cdf"]

    return cdf
