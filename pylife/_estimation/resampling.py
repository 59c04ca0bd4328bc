"""Draws many samples and fits each: the engine of every bootstrap."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.parallel import run_tasks
from pylife._core.optimisation.estimates import STATUSES
from pylife._data.rows import Rows
from pylife._data.sample import rows_of, sample_of
from pylife._estimation.large import is_large
from pylife._estimation.plans import ResamplingPlan
from pylife._estimation.problem import Problem
from pylife._estimation.solving import Solution, solve

FAILED = STATUSES.index("failed")

# A batch's size depends on the problem alone, so that results do not depend on the workers.
_BATCH_ROWS, _LARGEST_BATCH, _LARGEST_SEARCHED_BATCH = 50_000, 250, 20
_JACKKNIFE_FITS = 200


class Refits(NamedTuple):
    """The fits of many samples, as in the core's Estimates, and what was measured on each."""

    values: FloatArray
    status: np.ndarray
    drift: np.ndarray
    measured: FloatArray


@dataclass(frozen=True)
class Experiment:
    """Draw from `plan`, solve `problem`, and call any `measure(rows, values)` on the result."""

    plan: ResamplingPlan
    problem: Problem
    measure: Callable[[Rows, FloatArray], FloatArray] | None = None

    def run(self, replicates: int, seed: int, **parallel: Any) -> Refits:
        """Repeat the experiment. `parallel` holds the workers, executor and progress."""
        record = 64 * (len(self.problem.specification.names) + 5)
        checks.require_memory(replicates * record, f"{replicates:,} replicates", "Ask for fewer.")
        largest = _LARGEST_SEARCHED_BATCH if self.problem.start is None else _LARGEST_BATCH
        size = min(max(_BATCH_ROWS // self.plan.width, 1), largest)
        sizes = [min(size, replicates - done) for done in range(0, replicates, size)]
        tasks = [(seed, number, count) for number, count in enumerate(sizes)]
        return _joined(run_tasks(self._batch, tasks, label="Bootstrap", sizes=sizes, **parallel))

    def _batch(self, task: tuple[int, int, int]) -> Refits:
        seed, number, count = task
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
        rows = self.plan.draw(rng, count)
        refits = _refit(self.problem, rows)
        if self.measure is None:
            return refits
        # A failed fit has no values to measure at, so typical ones are used and the result is NaN.
        failed = refits.status[:, None] == FAILED
        typical = [coefficient.typical for coefficient in self.problem.specification.coefficients]
        with np.errstate(all="ignore"):
            measured = self.measure(rows, np.where(failed, typical, refits.values))
        return refits._replace(measured=np.where(failed, np.nan, measured))


def replicate_problem(solution: Solution) -> Problem:
    """The search for each replicate: from the estimate if that is as good as the original one."""
    problem = solution.problem
    is_simple = problem.specification.one_maximum and solution.status == "converged"
    if is_simple or problem.start is not None:
        problem = _local(solution)
    return replace(problem, reference=tuple(solution.values.tolist()))


def jackknife(solution: Solution, seed: int) -> tuple[FloatArray, FloatArray]:
    """The estimates with one unit left out, and how many units each stands for.

    A long sample is instead dealt at random into groups, which are left out in turn.
    """
    rows, problem = rows_of(solution.sample), _local(solution)
    weight = rows.weights
    unit = weight if (weight % 1).any() else np.ones(len(weight))
    units = np.divide(weight, unit, out=np.zeros(len(weight)), where=weight > 0).astype(np.int64)
    if len(weight) <= _JACKKNIFE_FITS:
        refits = _refit(problem, rows.reweighted((weight - np.diag(unit))[units > 0]))
        counts = units[units > 0].astype(np.float64)
    else:
        kept = ((units - group) * unit for group in _dealt(units, np.random.default_rng(seed)))
        refits = _joined(_refit(problem, rows.reweighted(each[None])) for each in kept)
        counts = np.ones(_JACKKNIFE_FITS)
    found = refits.status != FAILED
    return refits.values[found], counts[found]


def _dealt(units: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """How many of each row's units are in each group. All are dealt, since one may dominate."""
    for groups_left in range(_JACKKNIFE_FITS, 0, -1):
        group = rng.binomial(units, 1 / groups_left)
        units = units - group
        yield group


def _local(solution: Solution) -> Problem:
    return replace(solution.problem, start=solution.params, start_count=None)


def _refit(problem: Problem, rows: Rows) -> Refits:
    count, width = rows.lower.shape
    if is_large(problem, width) and problem.start is None:  # a subsample is far quicker to search
        samples = (sample_of(rows.take(i)) for i in range(count))
        found = [solve(problem, sample, 1) for sample in samples]
    else:
        found = [problem.solve_many(rows)]
    return _joined(Refits(e.values, e.status, e.drift, np.empty((len(e.status), 0))) for e in found)


def _joined(parts: Iterable[Refits]) -> Refits:
    return Refits._make(map(np.concatenate, zip(*parts, strict=True)))
