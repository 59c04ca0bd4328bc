"""Fits that answer with the field names of R's AdequacyModel and maxLik."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from pylife._assessment.goodness import goodness_of_fit
from pylife._base import checks
from pylife._base.r_vectors import parameter_values
from pylife._base.results import FrozenDict, read_only
from pylife._base.wording import shown
from pylife._data.sample import Sample, as_sample, is_fully_observed, rows_of
from pylife._distributions import names
from pylife._distributions.family import Distribution, Family
from pylife._estimation.fitting import fit
from pylife._estimation.result import Fit, iterations_of, problem_of
from pylife._rstyle.lists import RList

Values: TypeAlias = Mapping[str, float] | Sequence[float] | float

# Under the methods that maxLik hands to R's optim, the code is optim's, where 0 is success.
_OPTIM_METHODS = ("BFGS", "CG", "conjugate-gradient", "NM", "Nelder-Mead", "SANN")
_METHODS = ("NR", "Newton-Raphson", "BHHH", "BFGSR", "BFGS-R", *_OPTIM_METHODS)


def goodness_fit(
    data: Any, family: Family | str, starts: Values | None = None, *, mle: Values | None = None
) -> RList:
    """Fit a complete sample, and return the fields of AdequacyModel's `goodness.fit`.

    Args:
        data: Failure times, or a complete `Sample`.
        family: A `Family` or its name, in place of R's `pdf` and `cdf`.
        starts: Parameter values for a local search. By default the search is global.
        mle: Parameter values at which to compute the statistics, without any search.

    The fields are W and A (Chen and Balakrishnan's), KS (with statistic and p.value), AIC, CAIC
    (which is AICc), BIC and HQIC. A search adds mle, Erro (the standard errors), Value (minus the
    log-likelihood), Convergence (0 if there is a maximum, else 1), and pylife's status and fit.
    """
    sample, family = as_sample(data), names.family(family)
    if not is_fully_observed(sample):
        raise ValueError(
            "data must be a complete sample, as for R's goodness.fit. Under censoring or "
            "truncation, use pylife.fit and pylife.goodness_of_fit."
        )
    title = f"goodness_fit of {family.name}\n{sample}"
    if mle is not None:
        if starts is not None:
            raise ValueError("Give starts to search from, or mle to skip the search, not both.")
        values = _values(mle, "mle", family)
        dist = family(**values) if isinstance(values, dict) else family(*values)
        return RList(title, FrozenDict(goodness_at(sample, dist, len(family.parameters))))
    found = _fitted(sample, family, "mle", starts, None)
    fields = goodness_at(sample, found.distribution, found.k) | {
        "mle": _vector(found.params),
        "Erro": _vector(found.se),
        "Value": -found.loglik,
        "Convergence": _optim_code(found),
    }
    return _with_fit(title, fields, found)


def goodness_at(sample: Sample, dist: Distribution, k: int) -> dict[str, Any]:
    """goodness.fit's statistics for a distribution with k estimated parameters."""
    distances = goodness_of_fit(sample, dist)
    held = fit(sample, dist.family, fixed=dist.params)
    # The criteria count a fit's free parameters, so k of them are marked as free.
    counted = replace(held, fixed=FrozenDict(list(dist.params.items())[k:]))
    test = FrozenDict({"statistic": distances.ks, "p.value": distances.ks_p})
    return {
        "W": distances.w_star,
        "A": distances.a_star,
        "KS": RList("One-sample Kolmogorov-Smirnov test", test, (), (distances.message,)),
        "AIC": counted.aic,
        "CAIC": counted.aicc,
        "BIC": counted.bic,
        "HQIC": counted.hqic,
    }


def maxlik(
    data: Any,
    family: Family | str,
    start: Values | None = None,
    *,
    objective: str = "mle",
    fixed: Mapping[str, float] | str | Sequence[str] | Sequence[bool] | None = None,
    method: str = "NR",
) -> RList:
    """Fit any sample, and return the fields of R's `maxLik`.

    Args:
        data: A `Sample`, or failure times.
        family: A `Family` or its name, in place of R's `logLik`.
        start: Parameter values for a local search. By default the search is global.
        objective: "mle" for the log-likelihood, or "mps" for the log product of spacings.
        fixed: Parameters to hold: names with values, or, as in R, names alone or True or False
            for each parameter, to hold them at their values in `start`.
        method: Any of maxLik's. The search is always Newton-Raphson, but `code` is the method's.

    The fields are maximum, estimate, gradient, hessian, code, message, fixed, iterations and type;
    then coef, stdEr, vcov, logLik and AIC, which are functions in R; and pylife's status and fit.
    The code is 1 if the gradient is zero at a single maximum, 3 on a boundary or a ridge, 4 if the
    search gave up, and 5 if the objective was not finite. For "BFGS", "CG", "NM" and "SANN" it is
    optim's: 0 if there is a maximum, else 1.
    """
    objective = checks.choice("objective", objective, ("mle", "mps"))
    spelled = {name.lower(): name for name in _METHODS}
    method = checks.choice("method", spelled.get(str(method).lower(), method), _METHODS)
    family = names.family(family)
    found = _fitted(as_sample(data), family, objective, start, _held(family, fixed, start))
    estimate, (gradient, hessian) = _vector(found.params), _derivatives(found)
    fields = {
        "maximum": found.objective,
        "estimate": estimate,
        "gradient": read_only(gradient),
        "hessian": read_only(hessian),
        "code": _optim_code(found) if method in _OPTIM_METHODS else _newton_code(found),
        "message": found.message,
        "fixed": read_only(np.array([name in found.fixed for name in found.params])),
        "iterations": iterations_of(found),
        "type": "Newton-Raphson maximisation",
        "coef": estimate,
        "stdEr": _vector(found.se),
        "vcov": found.cov,
        "logLik": found.loglik,
        "AIC": found.aic,
    }
    return _with_fit(f"maxlik of {found.family.name}\n{found.sample}", fields, found)


def _fitted(sample: Sample, family: Family, method: str, start: Any, fixed: Any) -> Fit:
    start = None if start is None else _values(start, "start", family)
    found = fit(sample, family, method, start, fixed)
    if found.status != "converged":  # code ported from R seldom looks at the status
        checks.warn(f"The fit of {found.family.name} is {found.status}. {found.message}")
    return found


def _held(family: Family, fixed: Any, start: Any) -> Any:
    """`fixed` as names with values, from any of R's ways to point at parameters in `start`."""
    parameters = family.parameters
    chosen = {} if fixed is None else _values(fixed, "fixed", family)
    if isinstance(chosen, dict):
        if not all(isinstance(value, bool | np.bool_) for value in chosen.values()):
            return chosen
        chosen = list(compress(chosen, chosen.values()))
    if len(chosen) == len(parameters) and all(isinstance(c, bool | np.bool_) for c in chosen):
        chosen = list(compress(parameters, chosen))
    if not all(isinstance(name, str) for name in chosen):
        raise ValueError(
            f"fixed must name parameters, or be True or False for each of {', '.join(parameters)}, "
            f"not {shown(fixed)}. Positions are not taken, since R counts from 1 and Python from 0."
        )
    values = {} if start is None else _values(start, "start", family)
    if not isinstance(values, dict):
        is_complete = len(values) == len(parameters)
        values = dict(zip(parameters, values, strict=True)) if is_complete else {}
    for name in chosen:
        if checks.choice("fixed", name, parameters) not in values:
            raise ValueError(
                f"fixed holds {name} at its value in start, so start needs a value for each of "
                f"{', '.join(parameters)}. Or give the value, as in fixed={{{name!r}: 1.0}}."
            )
    return {name: values[name] for name in chosen}


def _newton_code(found: Fit) -> int:
    """The code of maxLik's maxNR. Only 1, 2 and 8 mean success there."""
    if found.status == "converged":
        return 1  # "gradient close to zero"
    if found.status != "failed":
        return 3  # "could not find a value above the current. Boundary of parameter space?"
    return 4 if math.isfinite(found.objective) else 5  # "Iteration limit", "Infinite value"


def _optim_code(found: Fit) -> int:
    return int(found.status not in ("converged", "boundary"))


def _derivatives(found: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The objective's gradient and Hessian at the estimates, NaN in any fixed parameter."""
    values, size = list(found.params.values()), len(found.params)
    gradient, hessian = np.full(size, np.nan), np.full((size, size), np.nan)
    if np.isfinite(values).all():
        jet = problem_of(found).objective(rows_of(found.sample))(values, [1.0] * size)
        # In order: the value, the gradient, the Hessian's lower triangle and the absolute sum.
        rows, columns = np.tril_indices(size)
        gradient[:] = jet[1 : 1 + size]
        hessian[rows, columns] = hessian[columns, rows] = jet[1 + size : -1]
    held = [name in found.fixed for name in found.params]
    gradient[held] = hessian[held] = hessian[:, held] = np.nan
    return gradient, hessian


def _values(given: Any, name: str, family: Family) -> Any:
    """Parameter values as a dict or a list. To R, a lone number is a vector too."""
    given = parameter_values(given, name, family.parameters)
    if hasattr(given, "keys"):
        return dict(given)
    return list(given) if np.ndim(given) else [given]


def _vector(values: Mapping[str, float]) -> np.ndarray:
    return read_only(np.array(list(values.values())))


def _with_fit(title: str, fields: dict[str, Any], found: Fit) -> RList:
    fields = FrozenDict(fields | {"status": found.status, "fit": found})
    status = f"Status: {found.status}. {found.message}"
    return RList(title, fields, found.family.parameters, (status,))
