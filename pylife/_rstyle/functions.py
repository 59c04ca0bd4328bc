"""R's d, p, q and r functions, for any family."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pylife._base import checks
from pylife._distributions import functions, names
from pylife._distributions.family import Family, model_of


def d(family: Family | str, x: ArrayLike, /, *values: Any, log: bool = False, **params: Any) -> Any:
    """Return the density at x, or its log. Give the parameters in order or by name."""
    dist = names.family(family)(*values, **params)
    return dist.logpdf(x) if _flag("log", log) else dist.pdf(x)


def p(
    family: Family | str,
    q: ArrayLike,
    /,
    *values: Any,
    lower_tail: bool = True,
    log_p: bool = False,
    **params: Any,
) -> Any:
    """Return P(X <= q), or P(X > q) without `lower_tail`; with `log_p`, its log."""
    dist = names.family(family)(*values, **params)
    tail = "cdf" if _flag("lower_tail", lower_tail) else "sf"
    return getattr(dist, f"log{tail}" if _flag("log_p", log_p) else tail)(q)


def q(
    family: Family | str,
    p: ArrayLike,
    /,
    *values: Any,
    lower_tail: bool = True,
    log_p: bool = False,
    **params: Any,
) -> Any:
    """Return the quantile: the inverse of the p function with the same two options.

    As in R, what is not a probability gives NaN and a warning.
    """
    dist = names.family(family)(*values, **params)
    upper, log_p = not _flag("lower_tail", lower_tail), _flag("log_p", log_p)
    shares = functions.as_floats(p, "p")
    if np.any(shares > 0 if log_p else (shares < 0) | (shares > 1)):
        allowed = "at most 0 with log_p" if log_p else "between 0 and 1"
        checks.warn(f"NaNs produced: p must be {allowed}.")
    model, ordered = model_of(dist.family), list(dist.params.values())
    return functions.quantile(model, shares, ordered, upper=upper, log_p=log_p)


def r(
    family: Family | str, n: int, /, *values: Any, seed: checks.Seed = None, **params: Any
) -> Any:
    """Return n random lifetimes. As in R, a vector of several items stands for its length."""
    size = np.size(n) if np.size(n) != 1 else checks.count("n", np.ravel(n).tolist()[0], 0)
    return names.family(family)(*values, **params).rvs(size, seed)


def for_family(generic: Callable[..., Any], family: Family) -> Callable[..., Any]:
    """One of the four functions with its family filled in, under R's kind of name."""

    def function(first: Any, /, *values: Any, **options: Any) -> Any:
        return generic(family, first, *values, **options)

    function.__name__ = function.__qualname__ = generic.__name__ + family.name
    function.__module__ = "pylife.rstyle"  # where pickle finds it
    function.__doc__ = f"{generic.__doc__}\n\nThe parameters are {', '.join(family.ranges)}."
    return function


def _flag(name: str, value: object) -> bool:
    if isinstance(value, int | np.bool_ | np.integer) and value in (0, 1):
        return bool(value)
    raise ValueError(f"{name} must be True or False, not {value!r}.")
