"""The likelihood-ratio test of a model within a larger one."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylife._assessment.monte_carlo import monte_carlo_test
from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import Result
from pylife._base.workers import records_workers
from pylife._core.optimisation.estimates import STATUSES
from pylife._data.rows import Rows
from pylife._data.sample import Sample
from pylife._distributions.family import Distribution
from pylife._estimation.fitting import fit_problem
from pylife._estimation.problem import Problem
from pylife._estimation.regularity import has_irregular_end
from pylife._estimation.resampling import Experiment, replicate_problem
from pylife._estimation.result import Fit, name_of, problem_of, require_likelihood_fit, solution_of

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
        p: The chi-square p-value, or the bootstrap's if one was asked for.
        message: Why the chi-square distribution may not hold here, or "" if there is no reason.
            After a bootstrap, how that was made.
        replicates: How many simulated samples the p-value rests on, or 0.
        seed: The seed of those samples, or None.
    """

    null_fit: Fit
    full_fit: Fit
    statistic: float
    df: int
    p: float
    message: str
    replicates: int = 0
    seed: int | None = None

    def table(self) -> pd.DataFrame:
        """Return the statistic, its degrees of freedom and the p-value, in one row."""
        return pd.DataFrame({"statistic": [self.statistic], "df": [self.df], "p": [self.p]})

    def _heading(self) -> str:
        null, full = _label(self.null_fit), _label(self.full_fit)
        return f"Likelihood-ratio test of {null} within {full}\n{self.full_fit.sample}"

    def _notes(self) -> list[str]:
        return [self.message] if self.message else []


@records_workers
def likelihood_ratio_test(
    null_fit: Fit,
    full_fit: Fit,
    bootstrap: int | None = None,
    *,
    seed: checks.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> LikelihoodRatioTest:
    """Test whether a larger model fits better than a special case of it.

    Args:
        null_fit: The special case: the same family with `fixed` parameters, or another family.
        full_fit: The larger model, fitted to the same sample. Both must be by maximum likelihood.
        bootstrap: How many samples to simulate from the null for the p-value, such as 999. Both
            models are fitted to each, so this holds where the chi-square distribution does not.
        seed: Makes the bootstrap repeatable.
        workers: Threads to use. The default is all cores; the result is the same.
        executor: A concurrent.futures executor or a Dask client to run on instead.
        progress: Whether to show a bar. By default a long run does, in a terminal or notebook.

    Raises:
        ValueError: If the larger model cannot reproduce the null's fitted distribution.

    Without a bootstrap, it warns when the null has fewer components, or lies on a boundary, at a
    limit or on a ridge of the larger model: the statistic is then not chi-square distributed.
    """
    from scipy.special import chdtrc

    _require_comparable(null_fit, full_fit)
    message = _irregularity(null_fit, full_fit)
    gain = full_fit.loglik - null_fit.loglik
    # A mixture's best regular maximum, like a point on the way to a limit, may be the lower one.
    may_be_lower = full_fit.status == "unbounded" or has_more_components(full_fit, null_fit)
    if gain < -_ROUNDING * (1 + abs(null_fit.loglik)) ** 0.5 and not may_be_lower:
        raise ValueError(
            f"The log-likelihood of full_fit is {-gain:.3g} below that of null_fit, so it is not "
            "at its maximum. Fit it again without a start, or with more starts."
        )
    statistic, df = 2 * max(gain, 0.0), full_fit.k - null_fit.k
    if bootstrap is None:
        if message:
            checks.warn(message)
        p = float(chdtrc(df, statistic))
        return LikelihoodRatioTest(null_fit, full_fit, statistic, df, p, message)

    null = solution_of(null_fit)
    plan = null.specification.resampling_plan(null.sample, null.values.tolist())
    # A start that suited the sample says nothing of where the maximum is under the null.
    full = replace(problem_of(full_fit), start=None)
    measure = functools.partial(_statistics, null.problem, full)
    parallel = {"workers": workers, "executor": executor, "progress": progress}
    # Rounding must not decide between two statistics that are both 0.
    observed = np.array([statistic - _ROUNDING])
    experiment = Experiment(plan, replicate_problem(null), measure)
    test = monte_carlo_test(experiment, observed, bootstrap, seed, **parallel)
    return LikelihoodRatioTest(
        null_fit, full_fit, statistic, df, test.p[0], test.message, test.replicates, test.seed
    )


def has_more_components(one: Fit, other: Fit) -> bool:
    counts = [len(problem_of(each).specification.components) for each in (one, other)]
    return counts[0] > counts[1]


def _statistics(null: Problem, full: Problem, rows: Rows, values: FloatArray) -> FloatArray:
    """The statistic of each sample, given the null's estimates. It is NaN at a spike."""
    found, objective = full.solve_many(rows), null.specification.objective("mle")
    nulls = [objective.use(rows.take(i).for_core())(row)[0] for i, row in enumerate(values)]
    is_spike = (found.status == STATUSES.index("unbounded")) & (found.spike != 0)
    return np.where(is_spike, np.nan, 2 * np.maximum(found.objective - nulls, 0))[:, None]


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


def _irregularity(null_fit: Fit, full_fit: Fit) -> str:
    """Find the null within the full model, and say what is irregular about where it lies."""
    # The quantiles of the units that fail at positive times, which a sample can hold.
    start, end = null_fit.distribution.cdf([0, np.inf])
    times = null_fit.distribution.ppf(start + (end - start) * _RANKS)
    if not ((times > 0) & (times < np.inf)).all():
        return "Whether the models are nested could not be checked, as the null is so extreme."
    smaller, larger = (problem_of(each).specification for each in (null_fit, full_fit))
    is_restriction = smaller == larger and full_fit.fixed.items() <= null_fit.fixed.items()
    # The full model's fit to the null's distribution is exact if they are nested.
    problem = Problem.checked(
        larger, "mle", full_fit.fixed, null_fit.params if is_restriction else None
    )
    nearest = _nearest(problem, null_fit.distribution, times)
    gap = _gap(nearest, null_fit.distribution, times)
    null, full = _label(null_fit), _label(full_fit)
    if not gap < _DIFFERENT:
        raise ValueError(
            f"{null} is not a special case of {full}: the nearest CDF found differs by {gap:.2g}. "
            "Compare models that are not nested by AIC."
        )
    if has_more_components(full_fit, null_fit):
        return (
            f"{full} has more components than {null}, so under the null some of its parameters are "
            "not identified, and the chi-square p-value is not valid. Use bootstrap=999."
        )
    if ends := _boundaries(full_fit, null_fit.distribution, times):
        return (
            f"The null lies on the boundary of {full}, at its edge {' or '.join(ends)}, so the "
            "chi-square p-value is too large. If that is the only constraint, half of it is "
            "usually right."
        )
    if nearest.status == "unbounded" and not is_restriction:
        return f"{null} is only a limit of {full}, so the chi-square p-value is a rough guide."
    if gap > _SAME:
        return f"{full} comes near {null} but may not contain it. If not, the p-value is invalid."
    null_values = list(null_fit.params.values())
    if has_irregular_end(problem_of(null_fit), null_values) or has_irregular_end(
        problem_of(full_fit), list(nearest.params.values())
    ):
        return (
            "Under the null an end of the support is estimated, and the density rises steeply "
            "there, so the chi-square p-value is a rough guide. Use bootstrap=999."
        )
    if nearest.status != "converged" or null_fit.status != "converged":
        return (
            f"Not every parameter of {full} is identified under the null, so the degrees of "
            "freedom and the chi-square p-value may be wrong."
        )
    if full_fit.status in ("unbounded", "unidentified"):
        return f"The fit of {full} is {full_fit.status}, so the p-value is a rough guide."
    return ""


def _nearest(problem: Problem, null: Distribution, times: FloatArray) -> Fit:
    """A fit that equals the null's distribution if it can. `times` are the null's quantiles."""
    if null.cdf(0) == 0 and null.sf(np.inf) == 0:
        return fit_problem(replace(problem, method="cvm"), Sample(times))
    # No complete sample can stand for mass below 0 or at infinity, but intervals can.
    ends = np.r_[0, times, np.inf]
    shares = np.diff(null.cdf(times), prepend=0, append=1)
    return fit_problem(problem, Sample.intervals(ends[:-1], ends[1:], weights=len(times) * shares))


def _gap(nearest: Fit, null: Distribution, times: FloatArray) -> float:
    """How far a fit's CDF is from the null's."""
    if np.isnan(nearest.objective):
        return np.inf
    return abs(nearest.distribution.cdf(times) - null.cdf(times)).max()


def _boundaries(full_fit: Fit, null: Distribution, times: FloatArray) -> list[str]:
    """The ends of the full model's ranges at which it can still reproduce the null."""
    specification, fixed = problem_of(full_fit).specification, full_fit.fixed

    def gap_holding(held: dict[str, float]) -> float:
        problem = Problem.checked(specification, "mle", {**fixed, **held})
        return _gap(_nearest(problem, null, times), null, times)

    return [
        f"{p.name} = {end:g}"
        for p in specification.coefficients
        for end in (p.lower, p.upper)
        if p.name not in fixed and p.admits(end) and gap_holding({p.name: end}) < _SAME
    ]


def _label(model: Fit) -> str:
    held = ", ".join(f"{name} = {value:g}" for name, value in model.fixed.items())
    return f"{name_of(model)} ({held})" if held else name_of(model)
