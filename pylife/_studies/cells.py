"""One cell of a study's grid, a true distribution under a scheme, and the work on its batches."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._bayes.estimator import Bayes
from pylife._bayes.samplers import LANES
from pylife._bayes.target import Target
from pylife._data.life_tests import Scheme, draw_rows
from pylife._data.rows import Rows
from pylife._distributions.family import Distribution
from pylife._estimation.problem import Problem
from pylife._estimation.specification import Specification
from pylife._studies.estimators import (
    CURVES,
    FIELDS,
    RecordedQuantities,
    bayes_records,
    classical_records,
    solved,
)
from pylife._studies.rejections import TEST_FIELDS, GoodnessTests
from pylife._studies.streams import Streams

_LARGEST_BATCH, _BATCH_UNITS = 64, 2**18


class Analysis(NamedTuple):
    """One way to hold parameters: its likelihood problem, and each Bayes estimator's target."""

    problem: Problem
    targets: Mapping[str, Target]


@dataclass(frozen=True, eq=False)
class Cell:
    """All that a worker needs. There are several analyses if parameters are estimated singly."""

    label: tuple[str, str]  # of the distribution and of the scheme
    dist: Distribution
    scheme: Scheme
    estimators: Mapping[str, str | Bayes]
    analyses: tuple[Analysis, ...]
    recorded: RecordedQuantities
    tests: GoodnessTests

    @property
    def batch_size(self) -> int:
        """It depends on the scheme alone, so neither workers nor estimators change the samples."""
        size = min(max(_BATCH_UNITS // self.scheme.n, 1), _LARGEST_BATCH)
        return size if size < LANES else size - size % LANES  # whole groups of chains

    @functools.cached_property
    def truths(self) -> dict[str, float]:
        """The true value of each quantity: NaN for the parameters of another family."""
        fitted = self.tests.problem.specification
        known = self.dist.params if fitted == Specification(self.dist.family) else {}
        names = [fitted.names[i] for one in self.analyses for i in one.problem.free]
        truths = {name: known.get(name, math.nan) for name in names} | {
            f"{curve}({repr(time).removesuffix('.0')})": float(getattr(self.dist, curve)(time))
            for curve in CURVES
            for time in self.recorded.at
        }
        if self.recorded.cure_fraction:
            truths["cure_fraction"] = float(self.dist.sf(math.inf))
        return truths

    @property
    def width(self) -> int:
        """How many numbers record one replication."""
        fits = len(self.estimators) * len(self.truths)
        return fits * len(FIELDS) + len(self.tests.names) * len(TEST_FIELDS)

    def split(self, records: FloatArray) -> tuple[FloatArray, FloatArray]:
        """(replications, estimators, quantities, FIELDS) and (replications, tests, TEST_FIELDS)."""
        shape = (len(records), len(self.estimators), len(self.truths), len(FIELDS))
        fits, tests = np.hsplit(records, [math.prod(shape[1:])])
        return fits.reshape(shape), tests.reshape(shape[0], len(self.tests.names), len(TEST_FIELDS))

    def streams(self, seed: int, batch: int) -> Streams:
        """The random streams of one batch."""
        values = list(self.dist.params.values())
        return Streams(seed, f"{self.dist.family.name} {values} {self.scheme!r}", batch)

    def draw(self, streams: Streams, count: int) -> Rows:
        """The first `count` samples of a batch."""
        return draw_rows(self.scheme, self.dist, streams.generator("samples"), count)


class Batch(NamedTuple):
    """The unit of work, and of a checkpoint."""

    cell: Cell
    streams: Streams
    size: int


def run_batch(batch: Batch) -> FloatArray:
    """Draw a batch of samples and analyse them, giving (replications, cell.width) records."""
    cell, streams, size = batch
    rows = cell.draw(streams, size)
    solve = functools.cache(lambda problem: solved(problem, rows))  # tests reuse the mle
    with np.errstate(all="ignore"):  # estimates that diverge overflow, and their status says so
        by_analysis = []
        for analysis in cell.analyses:
            records = _bayes(cell, analysis, rows, streams)
            for label, method in cell.estimators.items():
                if isinstance(method, str):
                    problem = replace(analysis.problem, method=method)
                    records[label] = classical_records(problem, rows, solve(problem), cell.recorded)
            by_analysis.append(records)
        parts = [records[label] for label in cell.estimators for records in by_analysis]
        if cell.tests.names:
            found = solve(cell.tests.problem)
            parts.append(cell.tests.records(rows, found, streams.generator("bootstrap")))
    return np.hstack([part.reshape(size, -1) for part in parts])


def _bayes(cell: Cell, analysis: Analysis, rows: Rows, streams: Streams) -> dict[str, FloatArray]:
    """The records of the Bayes estimators. Those that can share their chains do."""
    groups: dict[str, dict[str, Bayes]] = {}
    for label, estimator in cell.estimators.items():
        if isinstance(estimator, Bayes):
            priors = "; ".join(map(str, analysis.targets[label].priors.values()))
            # This text seeds the chains, so a change to it would change every study's results.
            purpose = (
                f"{priors} Walk(draws={estimator.draws}, warmup={estimator.warmup}, "
                f"thin={estimator.thin}, sampler={estimator.sampler!r})"
            )
            groups.setdefault(purpose, {})[label] = estimator
    records: dict[str, FloatArray] = {}
    for purpose, estimators in groups.items():
        target, seeds = analysis.targets[next(iter(estimators))], streams.seeds(purpose)
        found = bayes_records(target, list(estimators.values()), rows, seeds, cell.recorded)
        records.update(zip(estimators, found, strict=True))
    return records
