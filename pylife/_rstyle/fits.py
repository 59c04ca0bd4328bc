"""Fits that answer with the field names of R's AdequacyModel and maxLik."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from pylife._assessment.goodness import goodness_of_fit
from pylife._base import checks
from pylife._base.results import FrozenDict, read_only
from pylife._data.sample import Sample, as_sample
from pylife._distributions import names
from pylife._distributions.distribution import Distribution
from pylife._distributions.family import Family
from pylife._estimation.fitting import fit
from pylife._estimation.result import Fit
from pylife._rstyle.lists import RList

Values: TypeAlias = Mapping[str, float] | Sequence[float] | float

# maxLik's codes 1 and 2 mean success, and 3 and 4 that the search gave up.
_MAXLIK_CODES = {"converged": 1, "boundary": 2, "unbounded": 3, "unidentified": 3, "failed": 4}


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
    if not sample._is_fully_observed:
        raise ValueError(
            "data must be a complete sample, as for R's goodness.fit. Under censoring or "
            "truncation, use pylife.fit and pylife.goodness_of_fit."
        )
    title = f"goodness_fit of {family.name}\n{sample}"
    if mle is not None:
        if starts is not None:
            raise ValueError("Give starts to search from, or mle to skip the search, not both.")
        values = _values(mle)
        dist = family(**values) if isinstance(values, dict) else family(*values)
        return RList(title, FrozenDict(goodness_at(sample, dist, len(family.parameters))))
    found = _fitted(sample, family, "mle", starts, None)
    fields = goodness_at(sample, found.distribution, found.k) | {
        "mle": _vector(found.params),
        "Erro": _vector(found.se),
        "Value": -found.loglik,
        "Convergence": int(found.status not in ("converged", "boundary")),
    }
    return _with_fit(title, fields, found)


def goodness_at(sample: Sample, dist: Distribution, k: int) -> dict[str, Any]:
    """goodness.fit's statistics for a distribution with k estimated parameters."""
    distances = goodness_of_fit(sample, dist)
    held = fit(sample, dist.family, fixed=dist.params)
    # The criteria count the parameters that a fit does not hold.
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
    fixed: Mapping[str, float] | None = None,
) -> RList:
    """Fit any sample, and return the fields of R's `maxLik`.

    Args:
        data: A `Sample`, or failure times.
        family: A `Family` or its name, in place of R's `logLik`.
        start: Parameter values for a local search. By default the search is global.
        objective: "mle" for the log-likelihood, or "mps" for the log product of spacings.
        fixed: Parameters to hold, by name, at these values.

    The fields are maximum, estimate, gradient, hessian, code, message, fixed and type; then coef,
    stdEr, vcov, logLik and AIC, which are functions in R; and pylife's status and fit. The code
    is 1 for an interior maximum, 2 for one on an edge, 3 if there is no single one, 4 on failure.
    """
    method = checks.choice("objective", objective, ("mle", "mps"))
    found = _fitted(as_sample(data), family, method, start, fixed)
    estimate, (gradient, hessian) = _vector(found.params), _derivatives(found)
    fields = {
        "maximum": found.objective,
        "estimate": estimate,
        "gradient": read_only(gradient),
        "hessian": read_only(hessian),
        "code": _MAXLIK_CODES[found.status],
        "message": found.message,
        "fixed": read_only(np.array([name in found.fixed for name in found.params])),
        "type": "Newton-Raphson maximisation",
        "coef": estimate,
        "stdEr": _vector(found.se),
        "vcov": found.cov,
        "logLik": found.loglik,
        "AIC": found.aic,
    }
    return _with_fit(f"maxlik of {found.family.name}\n{found.sample}", fields, found)


def _fitted(sample: Sample, family: Family | str, method: str, start: Any, fixed: Any) -> Fit:
    found = fit(sample, family, method, None if start is None else _values(start), fixed)
    if found.status != "converged":  # code ported from R seldom looks at the status
        checks.warn(f"The fit of {found.family.name} is {found.status}. {found.message}")
    return found


def _derivatives(found: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The objective's gradient and Hessian at the estimates, NaN in any fixed parameter."""
    values, size = list(found.params.values()), len(found.params)
    gradient, hessian = np.full(size, np.nan), np.full((size, size), np.nan)
    if np.isfinite(values).all():
        jet = found._problem.objective(found.sample._rows())(values, [1.0] * size)
        rows, columns = np.tril_indices(size)
        gradient[:] = jet[1 : 1 + size]
        hessian[rows, columns] = hessian[columns, rows] = jet[1 + size : -1]
    held = [name in found.fixed for name in found.params]
    gradient[held] = hessian[held] = hessian[:, held] = np.nan
    return gradient, hessian


def _values(given: Any) -> Any:
    """Parameter values as a dict or a list. To R, a lone number is a vector too."""
    if hasattr(given, "keys"):
        return dict(given)
    return list(given) if np.ndim(given) else [given]


def _vector(values: Mapping[str, float]) -> np.ndarray:
    return read_only(np.array(list(values.values())))


def _with_fit(title: str, fields: dict[str, Any], found: Fit) -> RList:
    fields = FrozenDict(fields | {"status": found.status, "fit": found})
    return RList(
        title, fields, found.family.parameters, (f"Status: {found.status}. {found.message}",)
    )
