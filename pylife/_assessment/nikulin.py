"""Bagdonavicius and Nikulin's chi-square test of a model for right-censored lifetimes.

The time axis is cut into cells that each expect the same number of failures, by the fitted
cumulative hazard. Y-squared is Pearson's sum plus a term for the estimated parameters.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pylife._assessment.distances import timeline
from pylife._assessment.monte_carlo import monte_carlo_test
from pylife._base import checks
from pylife._base.arrays import FloatArray, IntArray
from pylife._base.lazy import pd
from pylife._base.results import Result, read_only
from pylife._base.workers import records_workers
from pylife._data.rows import Rows
from pylife._data.sample import rows_of
from pylife._distributions import functions
from pylife._estimation.batches import columns, unit_columns
from pylife._estimation.problem import Problem
from pylife._estimation.resampling import Experiment, replicate_problem
from pylife._estimation.result import Fit, require_likelihood_fit, solution_of

_ZERO = 1e-9  # a relative eigenvalue or singular value below this is zero
# The variance is estimated from the observed counts, and inverted where it is nearly singular. So
# the chi-square limit is reached slowly, and the more slowly the more parameters there are. These
# are the percentages of true models rejected at 5%, by the failures in each of 5 cells, as measured
# from the exponential (the lowest) to the four-parameter TLGNH.
_SIZES = {4: (22, 60), 8: (12, 40), 17: (9, 20), 34: (6, 13), 85: (5, 10)}
_SMALL, _LARGE = 50, 150  # failures a cell, below which the test warns, or only remarks


class NikulinStatistics(NamedTuple):
    """Y-squared for each of many samples. An empty cell is merged with its neighbour."""

    statistic: FloatArray
    df: IntArray
    p: FloatArray
    observed: FloatArray
    expected: FloatArray

    @property
    def evidence(self) -> FloatArray:
        """What a bootstrap ranks: -p, as merged cells change `df`, or Y-squared once p is 0."""
        return np.where(self.p == 0, self.statistic, -self.p)


@dataclass(frozen=True, repr=False, eq=False)
class NikulinTest(Result):
    """The result of `pylife.nikulin_test`.

    Attributes:
        fit: The fit that was tested.
        statistic: Y-squared.
        df: Its degrees of freedom, the rank of the cells' covariance.
        p: The p-value: from the bootstrap if there was one, otherwise `chi_square_p`. The latter
            needs a maximum, so an unbounded fit has NaN unless there is a bootstrap.
        chi_square_p: The chi-square p-value, which is too small in small samples.
        observed: The failures in each cell, after any empty one has joined its neighbour.
        expected: The failures that the model expects in each.
        message: Where `p` comes from, and any reason to doubt it.
        replicates: How many bootstrap samples `p` rests on; 0 without a bootstrap.
        seed: The seed that repeats the bootstrap, or None.
    """

    fit: Fit
    statistic: float
    df: int
    p: float
    chi_square_p: float
    observed: FloatArray
    expected: FloatArray
    message: str
    replicates: int
    seed: int | None

    def table(self) -> pd.DataFrame:
        """Return the statistic, its degrees of freedom and the p-value, in one row."""
        return pd.DataFrame({name: [getattr(self, name)] for name in ("statistic", "df", "p")})

    def _heading(self) -> str:
        return f"Bagdonavicius-Nikulin test of {self.fit.distribution!r}\n{self.fit.sample}"

    def _notes(self) -> list[str]:
        cells = zip(self.observed, self.expected, strict=True)
        counts = ", ".join(f"{seen:g} ({expected:.4g})" for seen, expected in cells)
        return [f"Failures observed (expected) by cell: {counts}.", self.message]


@records_workers
def nikulin_test(
    fit: Fit,
    cells: int = 5,
    bootstrap: int | None = None,
    *,
    seed: checks.Seed = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> NikulinTest:
    """Test a maximum-likelihood fit to complete, right-censored or progressive data.

    Args:
        fit: The fit to test. Its sample may be weighted or left-truncated.
        cells: How many cells to cut time into. It must exceed the number of free parameters.
        bootstrap: How many samples to simulate and refit for the p-value, such as 999. Without
            it the p-value is from the chi-square distribution, with a warning where that misleads.
        seed: Makes the bootstrap repeatable.
        workers: Threads to use. The default is all cores; the result is the same.
        executor: A concurrent.futures executor or a Dask client to run on instead.
        progress: Whether to show a bar. By default a long run does, in a terminal or notebook.
    """
    cells, solution = _checked_cells(fit, cells), solution_of(fit)
    rows = rows_of(fit.sample).take(None)
    found = nikulin_statistics(solution.problem, cells, rows, solution.values[None])
    statistic, df, chi_square_p, observed, expected = (field[0] for field in found)
    if df < 1:
        raise ValueError(
            f"The failures fall into only {np.count_nonzero(observed)} of the cells, which leaves "
            "no degree of freedom. Use more cells, or goodness_of_fit with a bootstrap."
        )
    if bootstrap is None:
        p, message = _asymptotic_p(fit, cells, float(chi_square_p))
        replicates, seed = 0, None
    else:
        plan = solution.specification.resampling_plan(fit.sample, solution.values.tolist())
        measure = functools.partial(_evidence, solution.problem, cells)
        experiment = Experiment(plan, replicate_problem(solution), measure)
        parallel = {"workers": workers, "executor": executor, "progress": progress}
        test = monte_carlo_test(experiment, found.evidence, bootstrap, seed, **parallel)
        (p,), replicates, seed, message = test
    counts = read_only(observed[observed > 0]), read_only(expected[observed > 0])
    return NikulinTest(
        fit, float(statistic), int(df), p, float(chi_square_p), *counts, message, replicates, seed
    )


def nikulin_statistics(
    problem: Problem, cells: int, rows: Rows, values: FloatArray
) -> NikulinStatistics:
    """Y-squared from 2-D right-censored rows and their (samples, parameters) estimates."""
    from scipy.special import chdtrc

    specification, coefficients = problem.specification, columns(values)
    model, parameters = specification.model, specification.parameters(coefficients, rows)
    time, failures, leaving = timeline(rows)
    exposure = _exposure(functions.evaluate(model, "cumhazard", time, parameters), leaving)
    total = exposure[:, -1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        cell = np.clip(np.ceil(cells * exposure / total) - 1, 0, cells - 1)
    member = cell[:, None, :] == np.arange(cells)[:, None]
    observed = np.vecdot(member, failures[:, None, :])
    expected = _merged_cells(observed > 0) * total / cells
    root_count = np.sqrt(np.where(observed > 0, observed, np.inf))
    residuals = (observed - expected) / root_count

    inside = np.where(time == 0, 1e-300, time)
    gradient = functions.gradient(model, "loghazard", inside, parameters)[1:]
    gradient = specification.chain_rule(coefficients, gradient)
    counted = (failures > 0)[:, :, None] & problem.movable(values)[:, None, :]
    root_weight = np.sqrt(failures)[:, :, None]
    scores = _orthonormal(np.where(counted, np.moveaxis(gradient, 0, -1), 0) * root_weight)
    # In this basis the information is the identity, and `sums` is C / sqrt(A) of the authors.
    sums = member @ (scores * root_weight) / root_count[:, :, None]
    # The eigenvalues are the shares of the information that grouping into cells loses.
    lost, directions = np.linalg.eigh(np.eye(values.shape[1]) - sums.mT @ sums)
    along = (residuals[:, None, :] @ sums @ directions)[:, 0]
    correction = np.square(along) / np.where(lost > _ZERO, lost, np.inf)
    statistic = np.square(residuals).sum(axis=1) + correction.sum(axis=1)
    df = (observed > 0).sum(axis=1) - (lost <= _ZERO).sum(axis=1)
    p = np.where(df > 0, chdtrc(np.maximum(df, 1), statistic), np.nan)
    return NikulinStatistics(statistic, df, p, observed, expected)


def _exposure(cumhazard: FloatArray, leaving: FloatArray) -> FloatArray:
    """The failures expected by each time: the hazard met so far, summed over all units."""
    at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
    return np.cumsum(at_risk * np.diff(cumhazard, prepend=0), axis=1)


def _merged_cells(filled: np.ndarray) -> np.ndarray:
    """How many cells each stands for, once an empty one has joined the filled one before it."""
    number = np.arange(filled.shape[1])
    owner = np.maximum.accumulate(np.where(filled, number, filled.argmax(axis=1)[:, None]), axis=1)
    return (owner[:, None, :] == number[:, None]).sum(axis=-1)


def _orthonormal(scores: FloatArray) -> FloatArray:
    """A basis for the columns of each matrix, padded with columns of zeros to the same shape."""
    scaled, _ = unit_columns(np.nan_to_num(scores, posinf=0, neginf=0))
    basis, sizes, rotation = np.linalg.svd(scaled, full_matrices=False)
    return (basis * (sizes > _ZERO * sizes[:, :1])[:, None, :]) @ rotation


def _evidence(problem: Problem, cells: int, rows: Rows, values: FloatArray) -> FloatArray:
    return nikulin_statistics(problem, cells, rows, values).evidence[:, None]


def _checked_cells(fit: Fit, cells: int) -> int:
    require_likelihood_fit(fit, "fit")
    if fit.sample.kind == "interval-censored":
        raise ValueError(
            "nikulin_test needs exact or right-censored times, not intervals. Compare families by "
            "AIC, or test one within a larger one with likelihood_ratio_test."
        )
    cells = checks.count("cells", cells, 2)
    if cells <= fit.k:
        raise ValueError(
            f"cells must be at least {fit.k + 1}, one more than the free parameters, not {cells}."
        )
    if cells > fit.sample.failures:
        raise ValueError(
            f"cells is {cells}, but the sample has only {fit.sample.failures:g} failures."
        )
    checks.require_memory(10 * cells * (len(fit.sample) + cells), "The cells", "Use fewer.")
    return cells


def _asymptotic_p(fit: Fit, cells: int, p: float) -> tuple[float, str]:
    """The chi-square p-value and what to say of it. It warns if the p-value could mislead."""
    remedy = "Use bootstrap=999 or so."
    if fit.status == "unbounded":
        message = f"The fit is unbounded, so there is no chi-square p-value. {remedy}"
        checks.warn(message)
        return math.nan, message
    in_a_cell, caveats = fit.sample.failures / cells, []
    if in_a_cell < _LARGE:
        low, high = _SIZES[min(_SIZES, key=lambda count: abs(math.log(count / in_a_cell)))]
        caveats.append(
            f"The sample is small for the chi-square test: with {fit.sample.failures:g} failures "
            f"in {cells} cells, it rejects about {low}% to {high}% of true models at the 5% level, "
            "and more parameters or cells make that worse."
        )
    if fit.status != "converged":
        caveats.append(f"The fit is {fit.status}, but this p-value needs an interior maximum.")
    if caveats:
        caveats.append(remedy)
        if in_a_cell < _SMALL or fit.status != "converged":
            checks.warn(" ".join(caveats))
    return p, " ".join(["The p-value is from the chi-square distribution.", *caveats])
