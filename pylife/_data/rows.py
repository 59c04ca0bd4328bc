"""The one form in which estimators see data, whatever its censoring."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray, IntArray, least
from pylife._core.optimisation.objectives import TIME_FOR_ZERO, Samples


@dataclass(slots=True, eq=False)
class Rows:
    """Each row says that `weight` units, observed from `entry`, failed in (lower, upper].

    An exact time has lower == upper, a right-censored one upper = inf, and a left-censored one
    lower = 0 (or its entry time). A column of default values is None, and the arrays may be
    read-only views of a sample's own.

    A batch of samples has one more axis, which comes first, and is padded with rows of weight 0.
    `covariates` has a last axis of its own.
    """

    lower: FloatArray
    upper: FloatArray
    weight: FloatArray | None = None
    entry: FloatArray | None = None
    covariates: FloatArray | None = None
    cause: IntArray | None = None

    @property
    def size(self) -> int:
        """How many rows a sample has."""
        return self.lower.shape[-1]

    @property
    def failed(self) -> BoolArray:
        return self.upper < np.inf

    @property
    def weights(self) -> FloatArray:
        """The weight of each row, even if all are 1."""
        return np.broadcast_to(1.0, self.lower.shape) if self.weight is None else self.weight

    @property
    def entries(self) -> FloatArray:
        """The entry time of each row, even if all are 0."""
        return np.broadcast_to(0.0, self.lower.shape) if self.entry is None else self.entry

    def take(self, index: Any) -> Rows:
        """Some rows of a sample, or some samples of a batch. None makes a batch of one."""
        return self._mapped(lambda column: column[index])

    def reweighted(self, weights: FloatArray) -> Rows:
        """A batch of these same rows, under each row of `weights`."""
        batch = self._mapped(lambda column: np.repeat(column[None], len(weights), axis=0))
        return replace(batch, weight=weights)

    @staticmethod
    def concatenate(pieces: Sequence[Rows]) -> Rows:
        """Pieces of one sample, put end to end."""
        filled = {"weight": "weights", "entry": "entries"}
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(piece, filled.get(name, name)) for piece in pieces])
            for name in Rows.__slots__
            if any(getattr(piece, name) is not None for piece in pieces)
        }
        return Rows(**columns)

    def typical_time(self) -> Any:
        """The mean recorded time of the sample, or of each in a batch: a search's unit of time."""
        return self.for_core(may_fail_at_zero=False).typical_time()

    def time_range(self, failures_only: bool = False) -> tuple[float, float]:
        """The earliest time by which a unit had failed, and the latest at which one had not."""
        present = self.weights > 0
        last = present & self.failed if failures_only else present
        first = self.upper.min(where=present, initial=np.inf)
        return float(first), float(self.lower.max(where=last, initial=-np.inf))

    def for_core(self, may_fail_at_zero: bool = True) -> Samples:
        """The times and weights alone: an objective that uses covariates is given them apart."""
        lower, upper = self.lower, self.upper
        if may_fail_at_zero and least(upper) == 0:
            lower = np.where(upper == 0, TIME_FOR_ZERO, lower)
            upper = np.maximum(upper, TIME_FOR_ZERO)
        return Samples(lower, upper, self.weight, self.entry)

    def _mapped(self, change: Callable[[np.ndarray], Any]) -> Rows:
        lower = change(self.lower)
        # The core takes its fastest path when the two ends are one array.
        upper = lower if self.upper is self.lower else change(self.upper)
        others = (getattr(self, name) for name in self.__slots__[2:])
        return Rows(lower, upper, *[None if other is None else change(other) for other in others])
