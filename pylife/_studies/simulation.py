"""Runs a Monte Carlo study."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.files import PathLike
from pylife._base.parallel import run_tasks
from pylife._base.results import read_only
from pylife._base.workers import records_workers
from pylife._bayes.estimator import Bayes
from pylife._data.life_tests import Scheme
from pylife._distributions.family import Distribution, Family
from pylife._studies.cells import Batch, run_batch
from pylife._studies.checkpoints import Checkpoint
from pylife._studies.plan import Plan
from pylife._studies.result import Study, warnings_of


@records_workers
def simulate(
    dist: Distribution | Iterable[Distribution],
    schemes: Scheme | Iterable[Scheme],
    estimators: str | Bayes | Iterable[str | Bayes] = "mle",
    replications: int = 1000,
    *,
    at: float | Iterable[float] | None = None,
    cure_fraction: bool = False,
    family: Family | str | None = None,
    fixed: Mapping[str, float] | Iterable[str] | str | None = None,
    start: str = "search",
    level: float = 0.95,
    interval: str = "link",
    tests: str | Iterable[str] | None = None,
    significance: float | Iterable[float] = (0.01, 0.05, 0.1),
    cells: int = 5,
    seed: checks.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool | None = None,
) -> Study:
    """Draw samples from each distribution under each scheme, and apply every estimator to them.

    Args:
        dist: The true distribution, or several.
        schemes: A censoring scheme from `pylife.schemes`, or several.
        estimators: Methods of `pylife.fit`, such as "mle", and `pylife.Bayes` estimators.
        replications: How many samples to draw for each distribution and scheme.
        at: Times at which survival and hazard are estimated too.
        cure_fraction: Whether the share that never fails is estimated too.
        family: The family to fit, if not the true one.
        fixed: Parameters to hold: names with values, or names alone to hold them at the truth.
            "others" estimates each parameter in turn, with all the others at the truth.
        start: "search" for the global search of `fit`, or "truth" for a local search from the true
            values. A chain always starts at its posterior's mode.
        level: The level of the confidence and credible intervals.
        interval: "link" or "wald", as in `Fit.interval`.
        tests: Goodness-of-fit tests of the maximum-likelihood fit, for `Study.rejections`: "ks",
            "cvm", "ad" or "nikulin"; or one of those, "w_star" or "a_star" with "_bootstrap" added.
        significance: The levels at which the tests reject.
        cells: The number of cells in Nikulin's test.
        seed: Makes the study repeatable. The result records the seed that was used.
        workers: Threads to use. The default is all cores; the result is the same.
        executor: A concurrent.futures executor or a Dask client to run on instead.
        checkpoint: A file that keeps the finished work. The same call resumes from it.
        progress: Whether to show a bar. By default a long run does, in a terminal or notebook.
    """
    plan = Plan.checked(locals())
    sizes = [plan.replications * cell.width for cell in plan.cells]
    checks.require_memory(16 * sum(sizes), "The estimates", "Ask for fewer replications.")
    parallel: dict[str, Any] = {"workers": workers, "executor": executor, "progress": progress}
    run_tasks(run_batch, [], **parallel)  # only checks these, before a checkpoint is made
    number, store = checks.seed_value(seed), None
    if checkpoint is not None:
        store = Checkpoint(checkpoint, plan.identity(), number, keep_seed=seed is not None)
        number = store.seed
    records = np.empty(sum(sizes))
    _fill(records, _batches(plan, number), store, parallel)
    by_cell = np.split(read_only(records), np.cumsum(sizes)[:-1])
    study = Study(number, plan, tuple(part.reshape(plan.replications, -1) for part in by_cell))
    for message in warnings_of(study):
        checks.warn(message)
    return study


def _batches(plan: Plan, seed: int) -> list[Batch]:
    return [
        Batch(cell, cell.streams(seed, number), min(cell.batch_size, plan.replications - first))
        for cell in plan.cells
        for number, first in enumerate(range(0, plan.replications, cell.batch_size))
    ]


def _fill(
    records: FloatArray, batches: list[Batch], store: Checkpoint | None, parallel: dict[str, Any]
) -> None:
    """Write the batches' records end to end, starting where a checkpoint left off."""
    done = 0
    if store is not None:
        done = store.records.size
        records[:done] = store.records
    ends = np.cumsum([batch.size * batch.cell.width for batch in batches])
    batches = batches[int(np.searchsorted(ends, done, side="right")) :]
    sizes = [batch.size for batch in batches]
    with closing(run_tasks(run_batch, batches, label="Study", sizes=sizes, **parallel)) as results:
        try:
            for result in results:
                records[done : done + result.size] = result.ravel()
                done += result.size
                if store is not None:
                    store.save(records[:done])
        finally:
            if store is not None:
                store.save(records[:done], now=True)
