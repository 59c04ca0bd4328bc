"""The likelihood-ratio test of a model within a larger one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import Result
from pylife._data.sample import Sample
from pylife._estimation.fitting import fit_problem
from pylife._estimation.problem import Problem
from pylife._estimation.result import Fit, name_of, problem_of, solution_of

_RANKS = (np.arange(200) + 0.5) / 200
# Gaps between two CDFs: below the first they are the same, and above the second they differ.
_SAME, _DIFFERENT = 1e-6, 1e-3
_ROUNDING = 1e-6  # in a log-likelihood, for each unit of its size's square root


@dataclass(frozen=True, repr=False, eq=False)
class LikelihoodRatioTest(Result):
    """The result of `pylife.likelihood_ratio_test`.

    Attributes:
        null_fit: The fit of the smaller model.
        full_fit: The fit of the larger model.
        statistic: Twice the gain in log-likelihood.
        df: How many more free parameters the larger model has.
        p: The chi-square p-value.
        message: Why the chi-square distribution may not hold here, or "" if there is no reason.
    """

    null_fit: Fit
    full_fit: Fit
    statistic: float
    df: int
    p: float
    message: str

    def table(self) -> pd.DataFrame:
        """Return the statistic, its degrees of freedom and the p-value, in one row."""
        return pd.DataFrame({"statistic": [self.statistic], "df": [self.df], "p": [self.p]})

    def _heading(self) -> str:
        null, full = _label(self.null_fit), _label(self.full_fit)
        return f"Likelihood-ratio test of {null} within {full}\n{self.full_fit.sample}"

    def _notes(self) -> list[str]:
        return [self.message] if self.message else []


def likelihood_ratio_test(null_fit: Fit, full_fit: Fit) -> LikelihoodRatioTest:
    """Test whether a larger model fits better than a special case of it.

    Args:
        null_fit: The special case: the same family with `fixed` parameters, or another family.
        full_fit: The larger model, fitted to the same sample. Both must be by maximum likelihood.

    Raises:
        ValueError: If the larger model cannot reproduce the null's fitted distribution.

    It warns when the null lies on a boundary, at a limit or on a ridge of the larger model, where
    the statistic does not follow the chi-square distribution.
    """
    from scipy.special import chdtrc

    _require_comparable(null_fit, full_fit)
    message = _irregularity(null_fit, full_fit)
    gain = full_fit.loglik - null_fit.loglik
    if gain < -_ROUNDING * (1 + abs(null_fit.loglik)) ** 0.5 and full_fit.status != "unbounded":
        raise ValueError(
            f"The log-likelihood of full_fit is {-gain:.3g} below that of null_fit, so it is not "
            "at its maximum. Fit it again without a start, or with more starts."
        )
    if message:
        checks.warn(message)
    statistic, df = 2 * max(gain, 0.0), full_fit.k - null_fit.k
    p = float(chdtrc(df, statistic))
    return LikelihoodRatioTest(null_fit, full_fit, statistic, df, p, message)


def _require_comparable(null_fit: Fit, full_fit: Fit) -> None:
    require_likelihood_fit(null_fit, "null_fit")
    require_likelihood_fit(full_fit, "full_fit")
    if null_fit.sample != full_fit.sample:
        raise ValueError("null_fit and full_fit must be fitted to the same sample.")
    if null_fit.k >= full_fit.k:
        raise ValueError(
            f"null_fit must have fewer free parameters than full_fit, but has {null_fit.k} against "
            f"{full_fit.k}. Give the smaller model first; compare models of one size by AIC."
        )


def require_likelihood_fit(value: object, name: str) -> None:
    """Refuse anything but a maximum-likelihood fit that has estimates."""
    if not isinstance(value, Fit):
        raise ValueError(f"{name} must be a result of pylife.fit, not {type(value).__name__}.")
    if value.method != "mle":
        raise ValueError(f"{name} must be fitted with method='mle', not {value.method!r}.")
    solution_of(value)  # which refuses a fit that failed


def _irregularity(null_fit: Fit, full_fit: Fit) -> str:
    """Find the null within the full model, and say what is irregular about where it lies."""
    times = null_fit.distribution.ppf(_RANKS)
    if not ((times > 0) & (times < np.inf)).all():
        return "Whether the models are nested could not be checked, as the null is so extreme."
    smaller, larger = (problem_of(each).specification for each in (null_fit, full_fit))
    is_restriction = smaller == larger and full_fit.fixed.items() <= null_fit.fixed.items()
    start = null_fit.params if is_restriction else None
    # The full model's fit to the null's quantiles is exact if they are nested.
    nearest = fit_problem(Problem.checked(larger, "cvm", full_fit.fixed, start), Sample(times))
    gap = _gap(nearest)
    null, full = _label(null_fit), _label(full_fit)
    if not gap < _DIFFERENT:
        raise ValueError(
            f"{null} is not a special case of {full}: the nearest CDF found differs by {gap:.2g}. "
            "Compare models that are not nested by AIC."
        )
    if ends := _boundaries(full_fit, times):
        return (
            f"The null lies on the boundary of {full}, at its edge {' or '.join(ends)}, so the "
            "chi-square p-value is too large. If that is the only constraint, half of it is "
            "usually right."
        )
    if nearest.status == "unbounded" and not is_restriction:
        return f"{null} is only a limit of {full}, so the chi-square p-value is a rough guide."
    if gap > _SAME:
        return f"{full} comes near {null} but may not contain it. If not, the p-value is invalid."
    if nearest.status != "converged" or null_fit.status != "converged":
        return (
            f"Not every parameter of {full} is identified under the null, so the degrees of "
            "freedom and the chi-square p-value may be wrong."
        )
    if full_fit.status in ("unbounded", "unidentified"):
        return f"The fit of {full} is {full_fit.status}, so the p-value is a rough guide."
    return ""


def _gap(nearest: Fit) -> float:
    """How far the CDF of a fit to the null's quantiles is from the null's."""
    if np.isnan(nearest.objective):
        return np.inf
    return abs(nearest.distribution.cdf(nearest.sample.time) - _RANKS).max()


def _boundaries(full_fit: Fit, times: FloatArray) -> list[str]:
    """The ends of the full model's ranges at which it can still reproduce the null."""
    specification, fixed = problem_of(full_fit).specification, full_fit.fixed

    def holding(held: dict[str, float]) -> Fit:
        return fit_problem(Problem.checked(specification, "cvm", {**fixed, **held}), Sample(times))

    return [
        f"{p.name} = {end:g}"
        for p in specification.coefficients
        for end in (p.lower, p.upper)
        if p.name not in fixed and p.admits(end) and _gap(holding({p.name: end})) < _SAME
    ]


def _label(model: Fit) -> str:
    held = ", ".join(f"{name} = {value:g}" for name, value in model.fixed.items())
    return f"{name_of(model)} ({held})" if held else name_of(model)
