"""Runs the search on one sample, and holds what it found for the methods that build on it."""

from collections.abc import Mapping
from typing import NamedTuple

from pylife._base.arrays import FloatArray
from pylife._core.optimisation.estimates import Estimates
from pylife._data.sample import Sample, failures_at_zero, row_count, rows_of
from pylife._distributions.likelihood import chunks
from pylife._estimation.large import is_large, solve_large
from pylife._estimation.problem import Problem
from pylife._estimation.specification import Specification


class Solution(NamedTuple):
    """What intervals and tests need to know of a fit. Arrays follow the coefficients."""

    problem: Problem
    sample: Sample
    params: Mapping[str, float]
    values: FloatArray
    se: FloatArray
    loglik: float
    status: str

    @property
    def specification(self) -> Specification:
        return self.problem.specification


def solve(problem: Problem, sample: Sample, workers: int | None = None) -> Estimates:
    """The core's estimates, in one row, for a sample that has been checked."""
    if is_large(problem, row_count(sample)):
        return problem.labelled(solve_large(problem.bounded_by(chunks(sample)), sample, workers))
    return problem.labelled(problem.solve_one(rows_of(sample), failures_at_zero(sample).size > 0))
