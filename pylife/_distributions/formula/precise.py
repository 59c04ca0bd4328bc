"""A CDF in arbitrary precision, for the points at which floating point has lost its digits.

Importing mpmath is slow, so this module is imported only when such a point is met.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import mpmath

from pylife._distributions.formula.trees import Tree, subtrees

# The decimal digits that are tried, until two in a row agree to _AGREEMENT.
_DIGITS, _AGREEMENT = (45, 60, 120, 240, 480, 960, 1440), 1e-13


class Logs(NamedTuple):
    """The logs of a law's functions at one time."""

    log_pdf: float
    log_cdf: float
    log_sf: float
    log_hazard: float
    log_reversed_hazard: float


class PreciseFormula:
    """A tree for a CDF or, if `is_survival`, for its complement."""

    def __init__(self, tree: Tree, is_survival: bool) -> None:
        self.steps, self.is_survival = list(subtrees(tree)), is_survival
        self.mp = mpmath.mp.clone()  # the shared precision may be another thread's
        self.functions = _functions(self.mp)

    def logs(
        self, point: float, on_axis: bool, ends: tuple[float, float], params: Mapping[str, float]
    ) -> Logs | None:
        """The logs at a time or a position, or None if no precision gives them."""
        previous = None
        for digits in _DIGITS:
            self.mp.dps = digits
            try:
                found = self._logs(point, on_axis, ends, params)
            except (ArithmeticError, ValueError, TypeError, self.mp.NoConvergence):
                found = None
            if found and previous and all(map(_agree, found, previous)):
                return found
            previous = found
        return None

    def _logs(
        self, point: float, on_axis: bool, ends: tuple[float, float], params: Mapping[str, float]
    ) -> Logs | None:
        mp, (lower, upper) = self.mp, ends
        x = _time(mp, mp.mpf(point), lower, upper) if on_axis else mp.mpf(point)
        step = min(x - lower, upper - x, abs(x) or 1) * mp.ldexp(1, -mp.prec // 3)
        before, after = (self._value({**params, "x": time}) for time in (x - step, x + step))
        tail, density = (before + after) / 2, (after - before) / (2 * step)
        cdf, sf, pdf = (1 - tail, tail, -density) if self.is_survival else (tail, 1 - tail, density)
        if not min(cdf, sf, pdf) > 0:
            return None
        log_cdf, log_sf = (mp.log(a) if a < b else mp.log1p(-b) for a, b in [(cdf, sf), (sf, cdf)])
        log_pdf = mp.log(pdf)
        return Logs(*map(float, (log_pdf, log_cdf, log_sf, log_pdf - log_sf, log_pdf - log_cdf)))

    def _value(self, names: Mapping[str, Any]) -> Any:
        mp = self.mp
        values: dict[Tree, Any] = {math.pi: +mp.pi, math.e: +mp.e}
        for step in self.steps:
            if isinstance(step, tuple):
                function = self.functions.get(step[0]) or getattr(mp, step[0])
                value = function(*[values[operand] for operand in step[1:]])
            elif isinstance(step, str):
                value = names[step]
            else:
                value = values.get(step, repr(step))  # as typed, so that 0.3 + 0.7 is 1
            values[step] = mp.mpf(value)  # which refuses a complex value
        return values[self.steps[-1]]


def _agree(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=_AGREEMENT, abs_tol=1e-15)


def _time(mp: Any, w: Any, lower: float, upper: float) -> Any:
    """The time at a position on the support's axis."""
    if math.isfinite(upper - lower):
        return lower + (mp.mpf(upper) - lower) / (1 + mp.exp(-w))
    if math.isfinite(lower) or math.isfinite(upper):
        return lower + mp.exp(w) if math.isfinite(lower) else upper - mp.exp(-w)
    return mp.sinh(w)


def _functions(mp: Any) -> dict[str, Callable[..., Any]]:
    """The operations that mpmath does not have under the same name."""

    def bounded(function: Callable[..., Any], most: float = 1e100) -> Callable[..., Any]:
        def call(*operands: Any) -> Any:
            if max(map(abs, operands)) > most:  # mpmath would take too long
                raise OverflowError
            return function(*operands)

        return call

    def exp(z: Any) -> Any:
        return mp.zero if z < -1e100 else bounded(mp.exp)(z)

    def gamma_cdf(a: Any, z: Any) -> Any:
        if z < a + 1:
            return mp.gammainc(a, 0, z, regularized=True)
        return 1 - mp.gammainc(a, z, mp.inf, regularized=True)

    def normal_quantile(p: Any) -> Any:
        return mp.sqrt(2) * mp.erfinv(2 * p - 1)

    def beta_cdf(a: Any, b: Any, z: Any) -> Any:
        return mp.betainc(a, b, 0, z, regularized=True)

    slow_if_huge = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc", "gamma")
    return {
        **{"+": mp.fadd, "-": mp.fsub, "*": mp.fmul, "/": mp.fdiv, "abs": abs},
        **{"min": min, "max": max, "sign": lambda z: -1 if z < 0 else 1},
        **{name: bounded(getattr(mp, name)) for name in slow_if_huge},
        "**": lambda a, b: exp(b * mp.log(a)) if a > 0 else bounded(mp.power)(a, b),
        "exp": exp,
        "expm1": lambda z: mp.expm1(z) if abs(z) < 1 else exp(z) - 1,
        "lgamma": lambda a: mp.loggamma(a).real,
        "lbeta": lambda a, b: mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b),
        "normal_cdf": bounded(mp.ncdf),
        "normal_quantile": normal_quantile,
        "lambertw_lower": lambda z: mp.lambertw(z, -1),
        "gamma_cdf": lambda a, z: bounded(lambda a: gamma_cdf(a, z), 1e6)(a),
        "beta_cdf": bounded(beta_cdf, 1e4),
    }
