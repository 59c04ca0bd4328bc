"""Fits one family to one sample."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pylife._base.parallel import worker_count
from pylife._base.results import read_only
from pylife._core.optimisation.estimates import STATUSES, Estimates
from pylife._data.sample import Sample, as_sample, rows_of
from pylife._distributions.family import Family
from pylife._estimation.messages import explain
from pylife._estimation.problem import DISTANCES, Problem, require_failures
from pylife._estimation.regularity import irregularities
from pylife._estimation.result import Fit
from pylife._estimation.sandwich import standard_errors
from pylife._estimation.solving import solve


def fit(
    sample: Any,
    family: Family | str,
    method: str = "mle",
    start: Mapping[str, float] | Sequence[float] | None = None,
    fixed: Mapping[str, float] | None = None,
    *,
    starts: int | None = None,
    workers: int | None = None,
) -> Fit:
    """Estimate a family's parameters from a sample.

    Args:
        sample: A `Sample`, an array of failure times, or SciPy's `CensoredData`.
        family: A `Family` or its name.
        method: "mle", "mps", "cvm", "ols", "wls", "ad", "ad_right" or "ad_left".
        start: Parameter values for a local search. By default the search is global.
        fixed: Parameters to hold, by name, at these values.
        starts: How many starts the global search uses, if not its default.
        workers: Threads for a large sample. The default is all cores; the result is the same.

    Check the result's `status` before using it: not every family has a maximum on every sample.
    """
    if hasattr(type(sample), "map_partitions"):
        raise ValueError(
            "sample is a Dask collection. Pass it to pylife.fit_partitioned, which fits it without "
            "collecting it, or call its compute() if it is small enough for memory."
        )
    sample = as_sample(sample)
    return fit_problem(Problem.checked(family, method, fixed, start, starts), sample, workers)


def fit_problem(problem: Problem, sample: Sample, workers: int | None = None) -> Fit:
    require_failures(sample)
    problem.require_sample(sample)
    threads = None if workers is None else worker_count(workers)
    return build_fit(problem, sample, solve(problem, sample, threads))


def build_fit(problem: Problem, sample: Sample, estimates: Estimates) -> Fit:
    """The result that users see, from the first row of the core's estimates."""
    found, specification = estimates.first(), problem.specification
    objective, loglik, se, cov = found.objective, found.objective, found.se, found.cov
    if problem.method != "mle" and not math.isnan(objective):
        loglik = specification.loglik(sample, found.values)
    if problem.method in DISTANCES:
        errors, covariances = standard_errors(problem, rows_of(sample).take(None), estimates)
        objective, se, cov = -objective, errors[0].tolist(), read_only(covariances[0])
    message = explain(problem, found, estimates)
    if found.status in ("converged", "boundary"):
        message = " ".join([message, *irregularities(problem, sample, found.values)])
    return Fit(
        family=specification.family,
        sample=sample,
        method=problem.method,
        params=specification.named(found.values),
        se=specification.named(se),
        cov=cov,
        loglik=loglik,
        objective=objective,
        status=found.status,
        message=message,
        fixed=problem.fixed,
        _problem=problem,
        _iterations=found.iterations,
    )


def refused_fit(problem: Problem, sample: Sample, reason: str) -> Fit:
    """A fit with the status "failed", for a problem that could not even be attempted."""
    estimates = Estimates(1, len(problem.specification.names))
    estimates.status[0] = STATUSES.index("failed")
    return replace(build_fit(problem, sample, estimates), message=reason)
