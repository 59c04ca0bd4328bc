"""The bootstrap of a fit: its replicates, and the intervals that they give."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import FrozenDict, Note, Result, read_only
from pylife._core.optimisation.estimates import STATUSES
from pylife._estimation import percentiles, plans
from pylife._estimation.prediction import predicted, prediction_table
from pylife._estimation.regularity import changed_places, has_irregular_end, impossible_limits
from pylife._estimation.resampling import FAILED, Experiment, Refits, jackknife, replicate_problem
from pylife._estimation.solving import Solution
from pylife._estimation.wald import limits_table

_TOLERATED_FAILURES = 0.01


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result):
    """A fit repeated on many new samples, from `Fit.bootstrap`.

    Failed fits are counted and left out of every interval. The others all take part, since
    leaving out those that end on a boundary or diverge would make intervals too short.

    Attributes:
        kind: "parametric" or "cases".
        seed: The seed that repeats this run.
    """

    kind: str
    seed: int
    _label: str
    _solution: Solution
    _refits: Refits

    @property
    def replicates(self) -> Mapping[str, FloatArray]:
        """Each parameter's estimate in every replicate; NaN where the fit failed."""
        values = np.where(self._usable[:, None], self._refits.values, np.nan)
        return self._solution.specification.named(read_only(values).T)

    @property
    def status(self) -> np.ndarray:
        """The status of every replicate's fit, as text."""
        return read_only(np.array(STATUSES)[self._refits.status])

    @property
    def counts(self) -> Mapping[str, int]:
        """How many fits ended with each status."""
        counts = np.bincount(self._refits.status, minlength=len(STATUSES))
        return FrozenDict(zip(STATUSES, counts.tolist(), strict=True))

    @property
    def failed(self) -> int:
        """How many fits failed."""
        return self.counts["failed"]

    @property
    def se(self) -> Mapping[str, float]:
        """Each parameter's standard deviation; NaN if it ever diverged or was unidentified."""
        values = self._refits.values[self._usable]
        shifts = values - self._solution.values
        size = abs(shifts).max(axis=0)  # the unit in which squares cannot overflow
        spread = size * np.std(shifts / np.where(size > 0, size, 1), axis=0, ddof=1)
        spread[self._refits.drift[self._usable].any(axis=0)] = np.nan
        return self._solution.specification.named(spread.tolist())

    def interval(self, level: float = 0.95, method: str = "percentile") -> pd.DataFrame:
        """Return the estimate and the "percentile" or "bca" limits of each parameter.

        A parameter that diverged in a replicate counts as being at that end of its range.
        """
        table = self._interval(level, method)
        for reason in self._doubts(table):
            checks.warn(reason)
        return table

    def _interval(self, level: float, method: str) -> pd.DataFrame:
        solution, refits = self._solution, self._refits
        lower, upper = solution.specification.ends
        drift = np.where(refits.status[:, None] == STATUSES.index("unbounded"), refits.drift, 0)
        values = np.select([drift < 0, drift > 0], [lower, upper], refits.values)[self._usable]
        limits = self._limits(values, lambda values: values, level, method)
        if solution.status in ("unbounded", "unidentified"):
            limits[:, np.isnan(solution.se)] = np.nan
        return limits_table(list(solution.params), "parameter", solution.values, limits)

    def predict(
        self, quantity: str, at: Any = None, level: float = 0.95, method: str = "percentile"
    ) -> pd.DataFrame:
        """Return a quantity, as in `Fit.predict`, with "percentile" or "bca" limits."""
        measure = functools.partial(predicted, self._solution.specification, quantity, at)
        estimate = measure(self._solution.values[None])[0]
        if has_irregular_end(self._solution.problem, self._solution.values.tolist()):
            checks.warn(
                "An end of the support is estimated, and that estimate is biased towards the data. "
                "So are bootstrap limits of the quantiles and probabilities near it, which may "
                "leave out the truth. A posterior is safer."
            )
        needed = 40 * estimate.size * self._usable.size
        checks.require_memory(needed, "Predicting at so many points")
        limits = self._limits(measure(self._refits.values[self._usable]), measure, level, method)
        return prediction_table(quantity, at, estimate, limits)

    def table(self) -> pd.DataFrame:
        """Return each parameter's estimate, bootstrap standard error and 95% percentile limits."""
        frame = self._interval(0.95, "percentile")
        frame.insert(1, "se", list(self.se.values()))
        return frame

    @property
    def _usable(self) -> np.ndarray:
        return self._refits.status != FAILED

    @functools.cached_property
    def _jackknife(self) -> tuple[FloatArray, FloatArray]:
        return jackknife(self._solution, self.seed)

    def _limits(
        self,
        replicates: FloatArray,
        measure: Callable[[FloatArray], FloatArray],
        level: float,
        method: str,
    ) -> FloatArray:
        level, method = checks.level(level), checks.choice("method", method, ("percentile", "bca"))
        if (len(replicates) + 1) * (1 - level) / 2 < 1:
            checks.warn(
                f"{len(replicates)} replicates are too few for {100 * level:g}% limits, so the "
                "interval is too short. Ask for more."
            )
        if method == "percentile":
            return percentiles.percentile_limits(replicates, level)
        left_out, counts = self._jackknife
        if len(counts) < 2:
            raise ValueError("The sample is too small for BCa limits. Use the percentile ones.")
        acceleration = percentiles.jackknife_acceleration(measure(left_out), counts)
        estimate = measure(self._solution.values[None])[0]
        return percentiles.bca_limits(replicates, estimate, acceleration, level)

    def _doubts(self, table: pd.DataFrame) -> list[str]:
        usable = self._refits.values[self._usable]
        return [*impossible_limits(self._solution, table), *changed_places(self._solution, usable)]

    def _heading(self) -> str:
        name, sample = self._solution.specification.name, self._solution.sample
        how = f"parametric, with {self._label}" if self.kind == "parametric" else self._label
        return f"Bootstrap of {name}: {how}\n{sample}"

    def _notes(self) -> list[Note | str]:
        counts = ", ".join(f"{count:,} {status}" for status, count in self.counts.items() if count)
        notes: list[Note | str] = [f"{self._usable.size:,} replicates, seed {self.seed}: {counts}."]
        notes.append(Note("lower and upper are 95% percentile limits.", "legend"))
        if self._refits.drift.any():
            notes.append("A parameter that diverged or was unidentified has no standard error.")
        if not self._solution.specification.shares_starts:
            notes += [Note(reason, "warning") for reason in self._doubts(self.table())]
        return notes


def run_bootstrap(
    solution: Solution, replicates: int, kind: str, seed: checks.Seed, **parallel: Any
) -> Bootstrap:
    """Check the arguments of `Fit.bootstrap`, and run it."""
    replicates, seed = checks.count("replicates", replicates, 2), checks.seed_value(seed)
    if checks.choice("kind", kind, ("parametric", "cases")) == "cases":
        plan = plans.cases(solution.sample)
    else:
        plan = solution.specification.resampling_plan(solution.sample, solution.values.tolist())
    refits = Experiment(plan, replicate_problem(solution)).run(replicates, seed, **parallel)
    report_failures(refits.status == FAILED)
    return Bootstrap(kind, seed, plan.label, solution, Refits._make(map(read_only, refits)))


def report_failures(failed: Any) -> None:
    """Refuse a bootstrap in which hardly any fit succeeded, and warn if many failed."""
    summary = f"{np.count_nonzero(failed):,} of {failed.size:,} bootstrap fits failed"
    if np.count_nonzero(~failed) < 2:
        raise ValueError(f"{summary}. Use more replicates or a simpler family.")
    if failed.mean() > _TOLERATED_FAILURES:
        checks.warn(
            f"{summary} and are left out, which may bias the result. The usual cause is a sample "
            "with too few failures for this family."
        )
