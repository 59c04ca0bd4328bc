"""Fits every family to every bundled data set, in three time units, by every estimator.

    python -m validation.robustness [--full]

It fails on a crash, on NaN under the status "converged", and on a fit that depends on the unit
although the family has a scale. It also counts how often 200 starts beat the default search.
Without --full, only maximum likelihood is run.
"""

import argparse
import functools
import itertools
import math
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

import pylife
from pylife._base.parallel import run_tasks
from pylife._core.objectives import METHODS
from pylife._estimation.problem import DISTANCES

UNITS = (1e-6, 1e6)
MANY_STARTS = 200
# Fits are the same if their objectives are this close. Near a limit, searches stop a little apart.
SAME, SAME_AT_A_LIMIT = 1e-6, 0.3


class Outcome(NamedTuple):
    case: tuple[str, str, str]
    status: str
    faults: list[str]
    shortfall: float
    rival_status: str


def rescaled(sample: pylife.Sample, unit: float) -> pylife.Sample:
    if sample.removed is not None:
        return pylife.Sample.progressive(sample.time * unit, sample.removed)
    return pylife.Sample(sample.time * unit, sample.event)


def height(fit: pylife.Fit, unit: float = 1.0) -> float:
    """The objective as something to maximise, with the time unit taken out of its densities."""
    if fit.method in DISTANCES:
        return -fit.objective / (fit.n if fit.method == "wls" else 1)
    failures = fit.sample.time[fit.sample.event]
    densities = failures.size - (np.unique(failures).size if fit.method == "mps" else 0)
    return fit.objective + densities * math.log(unit)


@functools.cache
def has_scale(name: str) -> bool:
    """Whether the family's parameters can absorb a change of time unit."""
    from pylife._core.charts import Chart

    family = pylife.family(name)
    point = np.linspace(0.1, 0.4, len(family.parameters))
    plain, slow = (family(*Chart(family._model, {}, s).values(point)) for s in (0, 1))
    times = np.array([0.3, 1, 3])
    return bool(np.allclose(plain.cdf(times), slow.cdf(times * math.e), 1e-10, 0))


def examine(case: tuple[str, str, str]) -> Outcome:
    dataset, family, method = case
    sample = pylife.dataset(dataset)
    fit, faults = pylife.fit(sample, family, method), []
    for unit in (1.0, *UNITS):
        other = fit if unit == 1 else pylife.fit(rescaled(sample, unit), family, method)
        figures = [other.objective, *other.params.values(), *other.se.values()]
        if other.status == "converged" and not np.isfinite(figures).all():
            faults.append(f"not finite in unit {unit:g}")
        allowed = SAME_AT_A_LIMIT if "unbounded" in (fit.status, other.status) else SAME
        if has_scale(family) and not abs(height(other, unit) - height(fit)) <= allowed:
            faults.append(f"{height(other, unit) - height(fit):+.3g} in unit {unit:g}")
    rival = pylife.fit(sample, family, method, starts=MANY_STARTS)
    return Outcome(case, fit.status, faults, height(rival) - height(fit), rival.status)


def cases(methods: tuple[str, ...]) -> list[tuple[str, str, str]]:
    everything = itertools.product(pylife.datasets().index, pylife.families.__all__, methods)
    return [
        (dataset, family, method)
        for dataset, family, method in everything
        if method not in DISTANCES or pylife.dataset(dataset).kind == "complete"
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--full", action="store_true", help="all eight estimators")
    methods = METHODS if parser.parse_args().full else ("mle",)
    outcomes = list(run_tasks(examine, cases(methods), label="Fitting"))
    missed = [
        outcome
        for outcome in outcomes
        if outcome.shortfall > (1e-3 if outcome.status == "unbounded" else SAME)
    ]
    for outcome in missed:
        gap = f"{outcome.status}, {outcome.shortfall:.2g} below a point that is"
        print("missed:", *outcome.case, f"({gap} {outcome.rival_status})")
    faulty = [outcome for outcome in outcomes if outcome.faults]
    for outcome in faulty:
        print("FAULT:", *outcome.case, outcome.status, "; ".join(outcome.faults))
    print(f"{len(outcomes):,} cases:", dict(Counter(outcome.status for outcome in outcomes)))
    print(f"{MANY_STARTS} starts do better in {len(missed)}; {len(faulty)} have a fault.")
    return int(bool(faulty))


if __name__ == "__main__":
    sys.exit(main())
