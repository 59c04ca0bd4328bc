"""How far a sample lies from a distribution, and whether that is farther than chance allows."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._assessment import pvalues
from pylife._assessment.distances import NAMES, at_estimated_end, distance_statistics
from pylife._assessment.monte_carlo import monte_carlo_test
from pylife._base import checks
from pylife._base.lazy import pd
from pylife._base.results import Result
from pylife._base.wording import shown
from pylife._base.workers import records_workers
from pylife._data.sample import Sample, as_sample, rows_of
from pylife._distributions import functions
from pylife._distributions.family import Distribution
from pylife._estimation.fitting import fit
from pylife._estimation.problem import Problem
from pylife._estimation.resampling import Experiment, replicate_problem
from pylife._estimation.result import Fit, problem_of, solution_of
from pylife._estimation.specification import Specification

_TITLES = ("Kolmogorov-Smirnov", "Cramer-von Mises", "Anderson-Darling", "W*", "A*")
_AS_GOOD = 0.05  # a loss of log-likelihood that the rounding of printed estimates can explain
_NOT_FOR_INTERVALS = (
    "These statistics are not defined for interval-censored samples. Compare families by AIC, or "
    "test one within a larger one with likelihood_ratio_test."
)


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit(Result):
    """Distances between a sample and a distribution, from `pylife.goodness_of_fit`.

    Attributes:
        sample: The sample.
        distribution: The distribution that it was compared with.
        message: Where the p-values come from, or why a figure is NaN.
        ks: The Kolmogorov-Smirnov statistic D.
        cvm: The Cramer-von Mises statistic W-squared.
        ad: The Anderson-Darling statistic A-squared.
        w_star: Chen and Balakrishnan's W*, for a complete sample.
        a_star: Chen and Balakrishnan's A*, for a complete sample.
        ks_p: The p-value of `ks`.
        cvm_p: The p-value of `cvm`.
        ad_p: The p-value of `ad`.
        w_star_p: The p-value of `w_star`, from a bootstrap only.
        a_star_p: The p-value of `a_star`, from a bootstrap only.
        replicates: How many bootstrap samples the p-values rest on; 0 without a bootstrap.
        seed: The seed that repeats the bootstrap, or None.
    """

    sample: Sample
    distribution: Distribution
    message: str
    ks: float = math.nan
    cvm: float = math.nan
    ad: float = math.nan
    w_star: float = math.nan
    a_star: float = math.nan
    ks_p: float = math.nan
    cvm_p: float = math.nan
    ad_p: float = math.nan
    w_star_p: float = math.nan
    a_star_p: float = math.nan
    replicates: int = 0
    seed: int | None = None

    def table(self) -> pd.DataFrame:
        """Return each statistic and its p-value."""
        rows = [(getattr(self, name), getattr(self, f"{name}_p")) for name in NAMES]
        return pd.DataFrame(rows, pd.Index(_TITLES, name="test"), ["statistic", "p"])

    def _heading(self) -> str:
        return f"Goodness of fit of {self.distribution!r}\n{self.sample}"

    def _notes(self) -> list[str]:
        return [self.message]


@records_workers
def goodness_of_fit(
    sample: Any,
    dist: Distribution | Fit,
    *,
    bootstrap: int | None = None,
    refit: bool = True,
    seed: checks.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> GoodnessOfFit:
    """Measure how far a sample lies from a distribution, and give p-values.

    Args:
        sample: A `Sample`, or failure times. Whole weights count as ties.
        dist: A `Fit` to that sample, or a `Distribution`.
        bootstrap: How many samples to simulate for p-values, such as 999. Without it they ignore
            that parameters were estimated, and are NaN for a censored or truncated sample.
        refit: Whether to estimate the parameters again in each simulated sample: as `dist` was
            fitted, or by maximum likelihood for a `Distribution`. Give False if `dist` owes
            nothing to this sample.
        seed: Makes the bootstrap repeatable.
        workers: Threads to use. The default is all cores; the result is the same.
        executor: A concurrent.futures executor or a Dask client to run on instead.
        progress: Whether to show a bar. By default a long run does, in a terminal or notebook.
    """
    sample, distribution = as_sample(sample), _distribution(dist)
    if refit not in (True, False):
        raise ValueError(f"refit must be True or False, not {shown(refit)}.")
    if sample.n == 0:
        raise ValueError("Every weight is 0, so the sample holds no units.")
    if sample.kind == "interval-censored":
        if bootstrap is not None:
            raise ValueError(_NOT_FOR_INTERVALS)
        return GoodnessOfFit(sample, distribution, _NOT_FOR_INTERVALS)
    specification, values = Specification(dist.family), list(dist.params.values())
    if isinstance(dist, Fit):
        specification = problem_of(dist).specification
    measure = functools.partial(distance_statistics, specification)
    observed = measure(rows_of(sample).take(None), np.array([values]))[0]
    remark = _on_support(specification, values, sample)
    if bootstrap is None:
        p, message = _tabulated_p(sample, *observed[:3])
        return GoodnessOfFit(sample, distribution, message + remark, *observed.tolist(), *p)

    problem = _refitting(sample, dist) if refit else Problem(specification, "mle", dist.params)
    experiment = Experiment(specification.resampling_plan(sample, values), problem, measure)
    parallel = {"workers": workers, "executor": executor, "progress": progress}
    test = monte_carlo_test(experiment, observed, bootstrap, seed, **parallel)
    message = test.message + (" They allow for the estimation of parameters." if refit else "")
    figures: list[Any] = [*observed.tolist(), *test.p, test.replicates, test.seed]
    return GoodnessOfFit(sample, distribution, message + remark, *figures)


def _on_support(specification: Specification, values: list[float], sample: Sample) -> str:
    """What to say of failures that lie on an end of the support, or beyond it."""
    model, rows, remarks = specification.model, rows_of(sample), ""
    parameters = specification.parameters(values, rows)
    lower, upper = functions.support(model, parameters)
    if at_estimated_end(model, parameters, rows).any():
        remarks += " A-squared, W* and A* leave out the time at which the support begins or ends."
    outside = rows.failed & ((rows.lower < lower) | (rows.lower > upper))
    if count := rows.weights[outside].sum():
        remarks += (
            f" {count:g} of the failures are impossible under this distribution, being outside its "
            "support. That makes A-squared infinite, and leaves W* and A* undefined."
        )
    return remarks


def _refitting(sample: Sample, dist: Distribution | Fit) -> Problem:
    """How `dist` was estimated from the sample, which each replicate must repeat."""
    if isinstance(dist, Fit):
        if dist.sample != sample:
            raise ValueError(
                "dist was fitted to another sample. To test it here, give refit=False."
            )
        return replicate_problem(solution_of(dist))
    best = fit(sample, dist.family)
    if not dist.loglik(sample) > best.loglik - _AS_GOOD:
        raise ValueError(
            "dist is not the maximum-likelihood fit to this sample, so how to refit it is unknown. "
            "Give the Fit itself, or refit=False if its parameters were not estimated here."
        )
    return replicate_problem(solution_of(best))


def _distribution(dist: Any) -> Distribution:
    if isinstance(dist, Fit):
        return dist.distribution
    if not isinstance(dist, Distribution) or any(map(np.ndim, dist.params.values())):
        raise ValueError(
            "dist must be a fit, or a distribution with one value of each parameter, such as "
            f"pylife.families.weibull(shape=2, scale=1), not {shown(dist)}."
        )
    return dist


def _tabulated_p(sample: Sample, ks: float, cvm: float, ad: float) -> tuple[list[Any], str]:
    """The p-values for a distribution not estimated from the sample, and what to say of them."""
    if sample.failures < sample.n or sample.truncated:
        return [], (
            "The distances are from the Kaplan-Meier curve. Their distribution depends on the "
            "censoring and truncation, so p-values need bootstrap=999 or so. W* and A* need a "
            "complete sample."
        )
    if sample.weighted and (sample.weights % 1).any():
        return [], "There are no p-values, because the weights are not whole numbers of units."
    n = int(sample.n)
    ties = np.unique(sample.time[sample.weights > 0]).size < n
    p = [
        pvalues.kolmogorov_smirnov_p(ks, n, ties),
        pvalues.cramer_von_mises_p(cvm, n),
        pvalues.anderson_darling_p(ad, n),
    ]
    kind = "exact" if pvalues.kolmogorov_smirnov_is_exact(n, ties) else "asymptotic"
    return list(map(float, p)), (
        "These p-values ignore that parameters were estimated, so for a fitted distribution they "
        "are too large; bootstrap=999 or so allows for it. The Kolmogorov-Smirnov p-value is "
        f"{kind}{', and the sample has ties' if ties else ''}."
    )
