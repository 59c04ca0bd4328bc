"""A family's printed formula in mpmath, with none of pylife's arithmetic.

Everything is computed at the caller's precision, as set by `mpmath.workdps` or by `settled`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import mpmath as mp
import numpy as np

import pylife
from validation import formulas, objectives

_AGREEMENT = 1e-20
_MOST_DIGITS = 30_000
# As printed, these add to 1 a number such as exp(-1e15), which fits reach and any precision loses.
_REARRANGED = {
    "tlgnh": "(P*(2 - P))**alpha; P = (1 - exp(1 - (1 + c*x)**a))**theta",
    "beta_exponential": "1 - beta_cdf(theta, alpha, exp(-c*x))",
    "kumaraswamy_exponential": "1 - (-expm1(alpha*log1p(-exp(-c*x))))**theta",
    "kumaraswamy_lindley": (
        "1 - (-expm1(a*log1p(-S)))**b; S = (1 + theta*x/(theta + 1))*exp(-theta*x)"
    ),
}
_LOG = np.frompyfunc(mp.log, 1, 1)


def naive_cdf(family: pylife.Family, params: Mapping[str, Any]) -> Callable[[Any], Any]:
    """The family's own printed formula, which only high precision makes usable."""
    return formulas.cdf_of(family.formula, params, formulas.MPMATH)


def formula_of(family: pylife.Family) -> str:
    """The text of a family's CDF."""
    return _REARRANGED.get(family.name, family.formula)


def functions(formula: str, params: Mapping[str, Any], x: Any) -> tuple[Any, Any, Any]:
    """The density, the CDF and the survival function. The density has half the digits."""
    cdf, x = formulas.cdf_of(formula, params, formulas.MPMATH), mp.mpf(x)
    step = mp.ldexp(x or 1, -mp.mp.prec // 2)
    lower = cdf(x)
    return (cdf(x + step) - lower) / step, lower, 1 - lower


def maximand(formula: str, params: Mapping[str, Any], sample: pylife.Sample, method: str) -> Any:
    """An estimator's objective, with the sign that makes it one to maximise."""
    each = np.frompyfunc(lambda x: functions(formula, params, x)[::2], 1, 2)
    return objectives.maximand(each, sample, method, _LOG)


def digits_for(*numbers: float) -> int:
    """Digits enough that these numbers, or their products, do not vanish when added to 1."""
    return 50 + 2 * int(sum(abs(mp.log10(abs(number))) for number in numbers if number))


def settled(compute: Callable[[], Sequence[Any]], digits: int, most: int = _MOST_DIGITS) -> Any:
    """Some real numbers other than 0, at a precision that is raised until they stop changing.

    Raises:
        ArithmeticError: If `most` digits are too few.
    """
    previous = None
    while digits <= most:
        try:
            with mp.workdps(digits):
                values = list(compute())
        except (ZeroDivisionError, ValueError, mp.libmp.NoConvergence):
            values = [mp.nan]
        if not all(isinstance(v, mp.mpf) and mp.isnormal(v) for v in values):
            previous, digits = None, 2 * digits
        elif previous and all(
            abs(old - new) <= _AGREEMENT * abs(new)
            for old, new in zip(previous, values, strict=True)
        ):
            return values
        else:
            previous, digits = values, digits + max(30, digits // 4)
    raise ArithmeticError(f"The formula has no settled value at {most:,} digits.")


def true_height(
    family: pylife.Family, params: Mapping[str, float], sample: pylife.Sample, method: str
) -> float:
    """The maximand at any parameters, however extreme, or NaN if 4,000 digits do not settle it."""
    formula, digits = formula_of(family), digits_for(*params.values())
    try:
        (value,) = settled(lambda: [maximand(formula, params, sample, method)], digits, 4000)
    except ArithmeticError:
        return np.nan
    return float(value)


def has_spike(family: pylife.Family, params: Mapping[str, float], sample: pylife.Sample) -> bool:
    """Whether the density at one failure is over twice that on both sides, short of any other."""
    logs = np.log(times := np.unique(sample.time[sample.event]))
    gaps = np.diff(logs, prepend=-np.inf, append=np.inf)
    reaches = np.minimum(np.minimum(gaps[:-1], gaps[1:]), 0.2 * (logs.std() or 0.5))

    def density(x: float) -> Any:
        return x * functions(formula_of(family), params, x)[0]

    with mp.workdps(2 * digits_for(*params.values())):
        return any(
            density(x) > 2 * max(density(x * np.exp(-reach)), density(x * np.exp(reach)))
            for x, reach in zip(times, reaches, strict=True)
        )
