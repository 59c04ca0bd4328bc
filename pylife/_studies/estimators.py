"""Applies estimators to a batch of samples. Each fills an array (samples, quantities, FIELDS)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._bayes.estimator import Bayes, settings_of
from pylife._bayes.losses import credible_interval
from pylife._bayes.samplers import LANES, chain_for_each
from pylife._bayes.target import Target
from pylife._core.distributions import pointwise
from pylife._core.optimisation.estimates import STATUSES, Estimates
from pylife._data.rows import Rows
from pylife._estimation.prediction import delta_limits
from pylife._estimation.problem import Problem
from pylife._estimation.resampling import FAILED
from pylife._estimation.sandwich import standard_errors
from pylife._estimation.wald import LIMITS
from pylife._studies.draws import quick_estimate, rough_ess

FIELDS = ("estimate", "lower", "upper", "status", "ess")
CURVES = ("sf", "hazard")

_STATUS, _ESS = FIELDS.index("status"), FIELDS.index("ess")
_CONVERGED = STATUSES.index("converged")


@dataclass(frozen=True)
class RecordedQuantities:
    """What is recorded of each fit: the free parameters, CURVES at `at`, and any cure fraction."""

    at: tuple[float, ...]
    level: float
    interval: str
    cure_fraction: bool = False

    @property
    def predictions(self) -> list[tuple[str, tuple[float, ...] | None]]:
        """Each quantity that follows the parameters, with its times."""
        curves = [(name, self.at) for name in CURVES if self.at]
        return [*curves, ("cure_fraction", None)] if self.cure_fraction else [*curves]

    def blank(self, problem: Problem, count: int) -> FloatArray:
        """The records of fits that all failed."""
        size = len(problem.free) + len(CURVES) * len(self.at) + self.cure_fraction
        records = np.full((count, size, len(FIELDS)), np.nan)
        records[..., _STATUS] = FAILED
        return records


def solved(problem: Problem, rows: Rows) -> Estimates:
    """Fit each sample. One without failures, which `fit` would refuse, counts as failed."""
    found = problem.solve_many(rows)
    no_failures = np.vecdot(rows.weights, rows.failed) == 0
    found.status[no_failures] = FAILED
    found.se[found.status == FAILED] = np.nan
    return found


def classical_records(
    problem: Problem, rows: Rows, found: Estimates, recorded: RecordedQuantities
) -> FloatArray:
    """The estimates and confidence limits that `Fit.interval` and `Fit.predict` would give."""
    records, good = recorded.blank(problem, len(found.status)), found.status != FAILED
    if not good.any():
        return records
    se, cov = (errors[good] for errors in standard_errors(problem, rows, found))
    values, specification = found.values[good], problem.specification
    level, scale = recorded.level, recorded.interval
    limits = LIMITS[scale](values, se, level, specification.ends)
    parts = [np.stack([values, *limits], axis=-1)[:, problem.free]]
    for name, at in recorded.predictions:
        parts.append(np.stack(delta_limits(specification, name, at, values, cov, level, scale), -1))
    records[good, :, :_STATUS] = np.concatenate(parts, axis=1)
    records[..., _STATUS] = found.status[:, None]
    return records


def bayes_records(
    target: Target,
    estimators: Sequence[Bayes],
    rows: Rows,
    seeds: np.random.SeedSequence,
    recorded: RecordedQuantities,
) -> FloatArray:
    """The records of each of some estimators that differ only in loss or kind of interval."""
    problem, count, bits = target.problem, len(rows.lower), np.random.SFC64(seeds)
    records = np.stack([recorded.blank(problem, count)] * len(estimators))
    size = LANES if problem.specification.shares_starts else 1
    for first in range(0, count, size):  # so that no more chains are held in memory
        part = slice(first, first + size)
        chains = chain_for_each(target, settings_of(estimators[0]), rows.take(part), bits)
        moved = np.flatnonzero((chains.acceptance > 0).all(axis=1))
        if moved.size:
            draws = chains.draws if moved.size == len(chains.draws) else chains.draws[moved]
            records[:, first + moved] = _summaries(problem, estimators, draws, recorded)
    return records


def _summaries(
    problem: Problem, estimators: Sequence[Bayes], draws: FloatArray, recorded: RecordedQuantities
) -> FloatArray:
    """The records of (samples, coefficients, draws), a quantity at a time to stay in cache."""
    records = np.stack([recorded.blank(problem, len(draws))] * len(estimators))
    specification, free = problem.specification, problem.free
    coefficients = np.ascontiguousarray(draws.swapaxes(0, 1))
    records[..., _STATUS] = _CONVERGED
    records[..., _ESS] = rough_ess(coefficients).take(free, axis=0).min(axis=0)[:, None]

    def record(position: int, chains: FloatArray) -> None:
        for own, estimator in zip(records, estimators, strict=True):
            own[:, position, 0] = quick_estimate(chains, estimator.loss, estimator.c)
        for kind in sorted({estimator.interval for estimator in estimators}):
            chosen = [estimator.interval == kind for estimator in estimators]
            limits = credible_interval(chains, recorded.level, kind)
            records[chosen, :, position, 1:3] = np.transpose(limits)

    flat = coefficients.reshape(len(coefficients), -1)
    parameters = specification.parameters(list(flat))
    for position, (name, time) in enumerate(itertools.product(CURVES, recorded.at), len(free)):
        times = np.broadcast_to(time, flat[0].shape)
        curve = pointwise.evaluate(specification.model, name, times, parameters)
        record(position, curve.reshape(len(draws), -1))
    if recorded.cure_fraction:
        cured = specification.quantity("cure_fraction", None, list(flat))
        record(-1, cured.reshape(len(draws), -1))
    for position, index in enumerate(free):
        record(position, coefficients[index])
    return records
