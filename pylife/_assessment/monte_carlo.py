"""P-values from simulation: how often a true model gives a statistic as large as the sample's."""

from typing import Any, NamedTuple

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._estimation.bootstrap import report_failures
from pylife._estimation.resampling import Experiment

_FEWEST = 19  # with fewer replicates, no p-value can reach 0.05


class MonteCarloTest(NamedTuple):
    """A p-value for each statistic, the replicates that they rest on, and words for both."""

    p: list[float]
    replicates: int
    seed: int
    message: str


def monte_carlo_test(
    experiment: Experiment, observed: FloatArray, bootstrap: int, seed: checks.Seed, **parallel: Any
) -> MonteCarloTest:
    """Rank each observed statistic among those that the experiment measures."""
    asked, seed = checks.count("bootstrap", bootstrap, _FEWEST), checks.seed_value(seed)
    simulated = experiment.run(asked, seed, **parallel).measured
    failed = np.isnan(simulated).all(axis=1)
    report_failures(failed)
    # The sample counts as one of the replicates, which makes the level exact for a pivot.
    p = (1 + (simulated >= observed).sum(axis=0)) / (1 + (~np.isnan(simulated)).sum(axis=0))
    used = int(np.count_nonzero(~failed))
    lost = f"; {asked - used:,} more could not be fitted" if used < asked else ""
    message = (
        f"Bootstrap p-values are from {used:,} samples simulated with {experiment.plan.label}, "
        f"seed {seed}{lost}."
    )
    return MonteCarloTest(np.where(np.isnan(observed), np.nan, p).tolist(), used, seed, message)
