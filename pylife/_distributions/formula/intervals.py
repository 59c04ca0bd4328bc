"""Checks the intervals that come with a formula: its parameters' ranges, and its support."""

import math
import numbers
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from pylife._base.wording import shown
from pylife._core.distributions.model import PARAMETER_LIMIT, Parameter

# A name and two ends. The two brackets follow, as in "(]", only if an end is closed.
Range: TypeAlias = tuple[str, float, float] | tuple[str, float, float, str]
Ranges: TypeAlias = tuple[Range, ...]
# The ends of a support: each a number, or a formula in the parameters.
Ends: TypeAlias = tuple[float | str, float | str]

_INTERVAL = re.compile(r"\s*([(\[])([^,]+),([^,]+)([)\]])\s*")


def checked_ranges(params: Any, variable: str = "x") -> Ranges:
    """The `params` argument as a `Range` for each parameter."""
    fewest = 0 if variable == "G" else 1  # a generator needs no parameter of its own
    if not isinstance(params, Mapping) or not fewest <= len(params) <= PARAMETER_LIMIT:
        raise ValueError(
            f"params must map {fewest} to {PARAMETER_LIMIT} names to ranges, as in "
            "{'lam': (0, inf)}."
        )
    for name in params:
        if not (isinstance(name, str) and name.isidentifier()) or name in ("x", variable):
            raise ValueError(
                f"{name!r} in params cannot name a parameter. Use letters, digits and underscores, "
                f"and avoid {' and '.join(sorted({'x', variable}))}."
            )
    return tuple(_checked_range(name, interval) for name, interval in params.items())


def _checked_range(name: str, interval: Any) -> Range:
    lower, upper, brackets = _parts(interval)
    if not (isinstance(lower, float) and isinstance(upper, float)):
        raise ValueError(
            f"The range of {name} must be a pair of numbers such as (0, inf), or text such as "
            f"'(0, 1]', not {shown(interval)}."
        )
    if not lower < upper:
        raise ValueError(f"The range of {name} is empty: {interval!r}. Give the lower end first.")
    if (lower, brackets[0]) == (-math.inf, "[") or (upper, brackets[1]) == (math.inf, "]"):
        raise ValueError(f"The range of {name} cannot include infinity. Use a round bracket there.")
    return (name, lower, upper) if brackets == "()" else (name, lower, upper, brackets)


def checked_support(support: Any) -> Ends | None:
    """The `support` argument as two ends."""
    if support is None:
        return None
    lower, upper, _ = _parts(support)
    if lower is None or upper is None:
        raise ValueError(
            "support must be a pair of numbers or of formulas in the parameters, such as (0, 1), "
            f"(-inf, inf) or ('mu', inf), not {shown(support)}."
        )
    least = -math.inf if isinstance(lower, str) else lower
    most = math.inf if isinstance(upper, str) else upper
    if not least < most:
        raise ValueError(f"support is empty: {support!r}. Give the lower end first.")
    return lower, upper


def _parts(interval: Any) -> tuple[float | str | None, float | str | None, str]:
    """The ends and brackets of a pair, or of text such as "(0, 1]". An unusable end is None."""
    if isinstance(interval, str) and (match := _INTERVAL.fullmatch(interval)):
        return _end(match[2]), _end(match[3]), match[1] + match[4]
    if isinstance(interval, tuple | list) and len(interval) == 2:
        return _end(interval[0]), _end(interval[1]), "()"
    return None, None, "()"


def _end(end: Any) -> float | str | None:
    if not isinstance(end, str):
        return float(end) if isinstance(end, numbers.Real) else None
    try:
        return float(end)
    except ValueError:
        return " ".join(end.split())


def parameters_of(ranges: Ranges) -> tuple[Parameter, ...]:
    """A parameter for each range."""
    parameters = []
    for name, lower, upper, *brackets in ranges:
        first, last = (bracket in "[]" for bracket in (brackets[0] if brackets else "()"))
        parameters.append(Parameter(name, lower, upper, first, last, _typical(lower, upper)))
    return tuple(parameters)


def _typical(lower: float, upper: float) -> float:
    """A value to start from: near 1 if the range allows, and not 0, which formulas divide by."""
    if upper - lower <= 4:
        return (lower + upper) / 2 or 0.25 * upper
    return min(max(0.5 if lower < 0 else 1.0, lower + 1), upper - 1) or 0.5
