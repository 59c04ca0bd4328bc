"""What is to be estimated and how, checked against a sample: the start of every fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.checks import choice, count, require_memory
from pylife._base.results import FrozenDict
from pylife._core.optimisation.estimates import Estimates
from pylife._core.optimisation.objectives import METHODS, SampleObjective
from pylife._core.optimisation.search import Search
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._data.rows import Rows
from pylife._data.sample import Sample
from pylife._distributions.components import ordering
from pylife._distributions.family import Family
from pylife._estimation.labels import relabel_estimates
from pylife._estimation.specification import Specification, as_specification
from pylife._estimation.starts import spread_starts
from pylife._estimation.supports import require_within_support

METHOD_NAMES = {
    "mle": "maximum likelihood",
    "mps": "maximum product spacing",
    "cvm": "minimum Cramer-von Mises distance",
    "ols": "ordinary least squares",
    "wls": "weighted least squares",
    "ad": "minimum Anderson-Darling distance",
    "ad_right": "minimum right-tail Anderson-Darling distance",
    "ad_left": "minimum left-tail Anderson-Darling distance",
}
# These are minimised, and their inverse Hessian is not a covariance.
DISTANCES = METHODS[2:]

_NOTHING: Mapping[str, float] = FrozenDict()


@dataclass(frozen=True)
class Problem:
    """A specification, an estimator, the coefficients held fixed, and where the search starts.

    A mixture's components are labelled as at the values `reference`, if those are given.
    `time_range` is that of the sample being fitted, if it bounds a coefficient.
    """

    specification: Specification
    method: str
    fixed: Mapping[str, float]
    start: Mapping[str, float] | None = None
    start_count: int | None = None
    reference: tuple[float, ...] | None = None
    time_range: tuple[float, float] | None = None

    @classmethod
    def checked(
        cls,
        family: Specification | Family | str,
        method: str = "mle",
        fixed: Mapping[str, float] | None = None,
        start: Any = None,
        starts: int | None = None,
    ) -> Problem:
        """The problem that these arguments of `fit` describe."""
        specification, method = as_specification(family), choice("method", method, METHODS)
        held = _NOTHING if fixed is None else _by_name(specification, fixed, "fixed")
        if start is None:
            number = None if starts is None else count("starts", starts)
            return cls(specification, method, held, None, number)
        if starts is not None:
            raise ValueError("Give start for a local search or starts for a global one, not both.")
        if isinstance(start, (list, tuple, np.ndarray)):
            free = [name for name in specification.names if name not in held]
            order = free if len(start) == len(free) else specification.names
            if len(start) != len(order):
                raise ValueError(f"start needs a value for each of {', '.join(free)}.")
            start = dict(zip(order, start, strict=True))
        return cls(specification, method, held, _by_name(specification, start, "start"))

    def require_kind(self, kind: str, truncated: bool = False) -> None:
        """Refuse a kind of sample for which the estimator is not defined."""
        has_spacings = kind != "interval-censored" and not truncated
        if self.method == "mle" or (has_spacings and (self.method == "mps" or kind == "complete")):
            return
        raise ValueError(
            f"method={self.method!r} is not defined for {'left-truncated' if truncated else kind} "
            f"samples. Use method='mle'{' or ' + repr('mps') if has_spacings else ''}."
        )

    def require_method(self, sample: Sample) -> None:
        """Refuse a sample that the estimator cannot take, whatever the family."""
        self.require_kind(sample.kind, sample.truncated)
        if self.method != "mle" and sample.weighted:
            broken = np.flatnonzero((sample.weights % 1 != 0) & sample.event)
            if broken.size:
                raise ValueError(
                    f"method={self.method!r} counts tied failures by their weights, but weights "
                    f"in row {broken[0] + 1} is {sample.weights[broken[0]]:g}. Use method='mle'."
                )
            if self.method in DISTANCES:
                require_memory(64 * sample.n, "Ranking every unit", "Use method='mle'.")

    def require_sample(self, sample: Sample) -> None:
        """Refuse a sample that this problem cannot be solved on."""
        self.require_method(sample)
        require_within_support(self.specification, self.fixed, sample)

    @property
    def free(self) -> list[int]:
        """The positions of the coefficients that are estimated."""
        return [i for i, name in enumerate(self.specification.names) if name not in self.fixed]

    def movable(self, values: FloatArray) -> BoolArray:
        """Which of (samples, coefficients) values are free and not on a boundary."""
        lower, upper = self.specification.ends
        return (values > lower) & (values < upper) & np.isin(np.arange(len(lower)), self.free)

    def bounded_by(self, pieces: Iterable[Rows]) -> Problem:
        """The problem for a sample whose rows are in these pieces."""
        if not self.specification.has_data_bounds:
            return self
        return replace(self, time_range=self.specification.time_range(pieces))

    def transform(self, log_time: float) -> ParameterTransform:
        return self.specification.transform(self.fixed, log_time, None, self.time_range)

    def objective(self, rows: Rows) -> SampleObjective:
        return self.specification.objective(self.method).use(rows.for_core())

    def starts(self, transform: ParameterTransform, rows: Rows) -> FloatArray:
        """Rows of coordinates to search from."""
        specification, dimension = self.specification, transform.dimension
        if self.start is not None:
            return np.array([transform.coordinates(self.start)])
        if specification.has_guesses:
            return starts_from_guesses(specification, transform, rows, self.start_count)
        if self.start_count is not None:
            return spread_starts(dimension, self.start_count)
        if specification.one_maximum and specification.model.constraint and self.fixed:
            # The origin may now break the constraint, which a step along one axis can mend.
            return np.eye(dimension + 1, dimension, -1)
        if specification.one_maximum and transform.data_bounds and rows.entry is not None:
            # Below the first entry the likelihood is flat in an end, so one start is on its bound.
            on_bounds = {specification.names[i]: end for i, end in transform.data_bounds.items()}
            return np.vstack([spread_starts(dimension, 4), transform.coordinates(on_bounds)])
        if specification.one_maximum:
            is_safe = self.method == "mle" and rows.entry is None
            return spread_starts(dimension, 1 if is_safe else 4)
        # A distance can ignore an outlier at a bounded cost, so it has more local minima.
        return specification.starts(dimension, 2 if self.method in DISTANCES else 1)

    def solve_one(self, rows: Rows, may_fail_at_zero: bool = True) -> Estimates:
        """Fit one sample that is small enough to explore in full."""
        samples = rows.for_core(may_fail_at_zero)
        transform = self.bounded_by([rows]).transform(math.log(samples.typical_time()))
        objective = self.specification.objective(self.method).use(samples)
        return Search(objective, transform).run(self.starts(transform, rows))

    def solve_many(self, rows: Rows) -> Estimates:
        """Fit each sample of a batch: in one call to the core, if they can share their starts."""
        if not self.specification.shares_starts:
            found = Estimates(len(rows.lower), len(self.specification.names))
            for number in range(len(rows.lower)):
                found.put(number, self.solve_one(rows.take(number)))
            return self.labelled(found)
        samples = rows.for_core()
        log_times = np.log(samples.typical_time())
        # A given start becomes coordinates in one unit of time, which all samples must then share.
        if self.start is not None:
            log_times[:] = np.median(log_times)
        transform = self.transform(float(log_times[0]))
        search = Search(self.specification.objective(self.method), transform)
        return self.labelled(search.run_many(samples, log_times, self.starts(transform, rows)))

    def labelled(self, found: Estimates) -> Estimates:
        """The estimates with their components as in `reference` or `start`, or else in order."""
        if self.reference is not None:
            self.specification.labels(self.reference, self.fixed).keep_in_estimates(found)
        elif self.start is None and (swaps := self.specification.swaps):
            held = [name in self.fixed for name in self.specification.names]
            for row in np.flatnonzero(np.isfinite(found.objective)):
                if exchanges := ordering(swaps, found.values[row], held):
                    relabel_estimates(found, exchanges, np.array([row]))
        return found


def starts_from_guesses(
    specification: Specification,
    transform: ParameterTransform,
    rows: Rows,
    count: int | None = None,
) -> FloatArray:
    """What the data suggest, then `count` starts that ignore them, or as many as are needed."""
    guesses = specification.guesses(rows)
    starts = np.array([transform.coordinates(guess) for guess in guesses])
    # A coordinate that no guess sets, such as a generator's, needs the usual search.
    is_open = starts == 0
    if count is None and not is_open.any():
        return starts
    spread = specification.starts(transform.dimension)
    turns = np.arange(len(spread)) % len(starts)
    filled = np.where(is_open[turns], spread, starts[turns])
    others = spread_starts(transform.dimension, count or len(spread) // 2)
    return np.vstack([starts, filled, others])


def _by_name(specification: Specification, values: Any, argument: str) -> Mapping[str, Any]:
    if not hasattr(values, "keys"):
        example = {specification.names[0]: 1.0}
        raise ValueError(f"{argument} must map names to values, as in {example}, not {values!r}.")
    return FrozenDict(specification.checked(dict(values), argument) if len(values) else {})


def require_failures(sample: Sample) -> None:
    if sample.failures == 0:
        raise ValueError(
            "The sample has no failures, so no parameter can be estimated. If it should have "
            "some, check the sense of event: 1 or True is a failure."
        )
