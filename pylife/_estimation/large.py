"""The search on a large sample: explore on a subsample, then finish on all rows in parallel."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.parallel import ThreadTeam
from pylife._core.optimisation.estimates import STATUSES, Estimates
from pylife._core.optimisation.objectives import ExternalObjective, Objective
from pylife._core.optimisation.search import Search
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._data.rows import Rows
from pylife._data.sample import Sample, row_count, rows_of
from pylife._distributions.likelihood import CHUNK
from pylife._estimation.problem import Problem
from pylife._estimation.thinning import thin, thinned

# Starts are explored on the first size, and the best few refined on the second.
SUBSAMPLE_SIZES = (2_000, 20_000)
_MOST_CANDIDATES = 4
# A maximum beyond the first coordinate may lie on a plateau from which the search on all rows
# could not return. So a start that is clipped to the second is added.
_FAR, _MODERATE = 6, 3


def subsample_sizes(problem: Problem) -> tuple[int, ...]:
    """A small component, and what it adds to the likelihood, would not show in the first size."""
    return SUBSAMPLE_SIZES[1:] if len(problem.specification.components) > 1 else SUBSAMPLE_SIZES


def is_large(problem: Problem, rows: int) -> bool:
    """Whether a sample of so many rows is explored through a subsample."""
    return rows > 2 * SUBSAMPLE_SIZES[0] and rows > 2 * subsample_sizes(problem)[0]


def solve_large(problem: Problem, sample: Sample, workers: int | None) -> Estimates:
    """Solve a problem on a sample of more rows than are worth exploring in full."""
    subsample = thinned(sample, SUBSAMPLE_SIZES[-1])
    if problem.method != "mle":  # ranks and spacings tie the rows together
        return _search(problem, problem.objective(rows_of(sample)), subsample, row_count(sample))
    with ThreadTeam(workers) as team:
        parts = team.map(
            lambda start: problem.objective(rows_of(sample, slice(start, start + CHUNK))),
            range(0, row_count(sample), CHUNK),
        )

        def each_part(*arguments: Any) -> list[FloatArray]:
            return team.map(lambda part: part(*arguments), parts)

        failures = sum(part.event_count for part in parts)
        return solve_in_parts(problem, each_part, failures, subsample, row_count(sample))


def solve_in_parts(
    problem: Problem,
    each_part: Callable[..., Sequence[FloatArray]],
    failures: float,
    subsample: Rows,
    total_rows: int,
) -> Estimates:
    """Maximise a sum of objectives, given a function that calls them all, wherever they are."""

    def total(*arguments: Any) -> FloatArray:
        with np.errstate(invalid="ignore", over="ignore"):  # the core rejects such a point
            return np.sum(each_part(*arguments), axis=0)

    smaller = problem.objective(subsample)
    objective = ExternalObjective(total, smaller.size, failures, smaller)
    return _search(problem, objective, subsample, total_rows)


def _search(problem: Problem, objective: Objective, subsample: Rows, total_rows: int) -> Estimates:
    transform = problem.transform(math.log(subsample.typical_time()))
    starts, passed_a_spike = promising_starts(problem, transform, subsample, total_rows)
    found = Search(objective, transform, close_starts=True).run(starts)
    if passed_a_spike and STATUSES[found.status[0]] in ("converged", "boundary"):
        found.spike[0] = True
    return found


def promising_starts(
    problem: Problem, transform: ParameterTransform, subsample: Rows, total_rows: int
) -> tuple[FloatArray, bool]:
    """The few distinct maxima of a subsample that could be the best for all `total_rows` rows.

    The flag says whether a spike was passed over.
    """
    starts, passed_a_spike = problem.starts(transform, subsample), False
    if problem.start is not None:
        return starts, passed_a_spike
    sizes = subsample_sizes(problem)
    for size in sizes:
        if 2 * size > total_rows:
            break
        rows = thin(subsample, size / subsample.size)
        if problem.method != "mle" and rows.weight is not None:
            # These methods count ties, so they need whole weights in about the same proportion.
            rows = replace(rows, weight=np.round(rows.weight / rows.weight[rows.weight > 0].min()))
        objective = problem.objective(rows)
        search = Search(objective, transform, close_starts=size > sizes[0])
        ends, maxima = search.explore(starts)
        passed_a_spike |= search.met_spike
        if len(ends) > 1 and _is_irregular(objective, transform, ends[maxima.argmax()]):
            is_spike = np.array([_is_irregular(objective, transform, end) for end in ends])
            if np.isfinite(maxima[~is_spike]).any():
                ends, maxima, passed_a_spike = ends[~is_spike], maxima[~is_spike], True
        # Sampling error moves the gap between two maxima by about this much.
        margin = 3 * objective.event_count / math.sqrt(np.count_nonzero(rows.failed) + 1)
        starts = _candidates(ends, maxima, margin, 1e-5 * objective.event_count)
        if np.abs(starts).max(initial=0) > _FAR:
            starts = np.vstack([starts, np.clip(starts[:1], -_MODERATE, _MODERATE)])
    return starts, passed_a_spike


def _is_irregular(objective: Objective, transform: ParameterTransform, end: FloatArray) -> bool:
    values = transform.parameters_at(end)
    extremes = list(transform.data_bounds.values())
    return objective.has_spike(values, extremes) or objective.is_spurious(values)


def _candidates(ends: FloatArray, maxima: FloatArray, margin: float, same: float) -> FloatArray:
    """The ends whose maxima are within `margin` of the best, and more than `same` apart."""
    kept: list[int] = []
    for row in np.argsort(-maxima, kind="stable"):
        if not kept or maxima.max() - margin < maxima[row] < maxima[kept[-1]] - same:
            kept.append(row)
    return ends[kept[:_MOST_CANDIDATES]]
