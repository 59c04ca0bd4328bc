"""How each kind of life test runs. The functions in `schemes` check its plan and build it."""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from pylife._base import checks
from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.wording import shown
from pylife._data.failure_times import (
    cumulative_hazard,
    first_failures,
    has_array_parameters,
    mean_censoring_time,
    ordered_times,
    progressive_failures,
    times_at,
)
from pylife._data.removals import BYTES_PER_UNIT, shorthand
from pylife._data.rows import Rows
from pylife._data.sample import Sample

_LONGEST_SHORTHAND = 32  # characters in a label


@dataclass(frozen=True, repr=False)
class Scheme(ABC):
    """The plan of a life test of `n` units. The functions of `pylife.schemes` make one.

    `kind` is the `Sample.kind` of its samples, except that a right-censored sample in which
    every unit happens to fail is complete. `str()` gives a short label for tables.
    """

    n: int
    kind: ClassVar[str] = "right-censored"

    def draw(self, dist: Any, seed: checks.Seed = None) -> Sample:
        """Run the test once on lifetimes from `dist`, which may be a frozen SciPy distribution."""
        if not all(callable(getattr(dist, name, None)) for name in ("cdf", "sf", "ppf", "isf")):
            raise ValueError(
                "dist must be a distribution with its parameters given, such as "
                f"pylife.families.weibull(shape=2, scale=1) or fit.distribution, not {shown(dist)}."
            )
        if has_array_parameters(dist):
            raise ValueError("dist has arrays for parameters. Give each a single value.")
        rows = self._draw_rows(dist, np.random.default_rng(checks.seed_value(seed)))
        return drawn_sample(self, rows, 0)

    def _draw_rows(
        self, dist: Any, rng: np.random.Generator, count: int = 1, redraws: int = 0
    ) -> Rows:
        """Draw `count` samples as (count, width) arrays, with the failures in ascending order.

        Units censored together share a row. An unused slot is a censored row of weight 0. A test
        that never ends is run again, up to `redraws` times.
        """
        checks.require_memory(count * self._draws * BYTES_PER_UNIT, f"Drawing from {self}")
        exponentials = rng.standard_exponential((count, self._draws))
        for _ in range(1 + redraws):
            time, failed, weight = self._observe(dist, exponentials)
            if not (endless := ~np.isfinite(time).all(axis=1)).any():
                break
            exponentials[endless] = rng.standard_exponential((endless.sum(), self._draws))
        else:
            raise ValueError(
                f"{self} waits for a failure that never comes, since some lifetimes from dist "
                "are infinite. Use a scheme that must end, such as type1, random or hybrid."
            )
        all_ones = weight is None or (weight == 1).all()
        return Rows(time, np.where(failed, time, np.inf), None if all_ones else weight)

    def _sample(self, rows: Rows, replication: int = 0) -> Sample:
        """One replication of `_draw_rows` as a sample with a row for each unit."""
        time, upper = rows.lower[replication], rows.upper[replication]
        units = 1 if rows.weight is None else rows.weight[replication].astype(np.int64)
        return Sample(np.repeat(time, units), np.repeat(upper == time, units))

    @property
    def _draws(self) -> int:
        """How many random numbers one sample takes."""
        return self.n

    @abstractmethod
    def _observe(self, dist: Any, exponentials: FloatArray) -> _Observed:
        """Run the test once for each row of standard exponential numbers."""

    @abstractmethod
    def __repr__(self) -> str: ...


# The time of each slot, whether it is a failure, and how many units it stands for.
_Observed: TypeAlias = tuple[FloatArray, BoolArray | bool, FloatArray | None]


@dataclass(frozen=True, repr=False)
class Complete(Scheme):
    kind = "complete"

    def _observe(self, dist: Any, exponentials: FloatArray) -> _Observed:
        return ordered_times(dist, first_failures(exponentials, self.n)), True, None

    def __repr__(self) -> str:
        return f"complete({self.n})"


@dataclass(frozen=True, repr=False)
class Type1(Scheme):
    time: float

    def _observe(self, dist: Any, exponentials: FloatArray) -> _Observed:
        hazards = first_failures(exponentials, self.n)
        failed = hazards <= self._limit(dist, hazards)
        times = ordered_times(dist, hazards, failed)
        failures = failed.sum(axis=1, keepdims=True)
        last_failure = times.max(axis=1, keepdims=True)
        # With no survivor, the unused slots are put at a time known to be inside the support.
        end = np.where(failures == self.n, last_failure, self._end(failures, last_failure))
        times = np.where(failed, np.minimum(times, end), end)
        weight = np.hstack([failed, self.n - failures]).astype(np.float64)
        return np.hstack([times, end]), np.pad(failed, [(0, 0), (0, 1)]), weight

    def _limit(self, dist: Any, hazards: FloatArray) -> FloatArray:
        """The cumulative hazard at which each test stops."""
        return cumulative_hazard(dist, self.time)

    def _end(self, failures: np.ndarray, last_failure: FloatArray) -> FloatArray | float:
        """The time at which each test stops."""
        return self.time

    def __repr__(self) -> str:
        return f"type1({self.n}, {self.time!r})"


@dataclass(frozen=True, repr=False)
class Hybrid(Type1):
    m: int
    _stops_at_first: bool

    @property
    def _draws(self) -> int:
        return self.m if self._stops_at_first else self.n

    def _limit(self, dist: Any, hazards: FloatArray) -> FloatArray:
        pick = np.minimum if self._stops_at_first else np.maximum
        return pick(hazards[:, self.m - 1 : self.m], cumulative_hazard(dist, self.time))

    def _end(self, failures: np.ndarray, last_failure: FloatArray) -> FloatArray:
        if self._stops_at_first:
            return np.where(failures == self.m, last_failure, self.time)
        return np.maximum(last_failure, self.time)

    def __repr__(self) -> str:
        kind = 1 if self._stops_at_first else 2
        return f"hybrid({self.n}, {self.m}, {self.time!r}, kind={kind})"


@dataclass(frozen=True, repr=False)
class Progressive(Scheme):
    removed: tuple[int, ...]
    kind = "progressive"

    @property
    def m(self) -> int:
        """The number of failures observed."""
        return len(self.removed)

    @property
    def _draws(self) -> int:
        return self.m

    @property
    def _withdrawals(self) -> np.ndarray:
        """The failures at which units may be withdrawn. Each has a slot after the m failures."""
        return np.flatnonzero(self.removed)

    def _removals(self, dist: Any, exponentials: FloatArray) -> FloatArray:
        return np.array(self.removed, dtype=np.float64)

    def _observe(self, dist: Any, exponentials: FloatArray) -> _Observed:
        removed, at = self._removals(dist, exponentials), self._withdrawals
        times = ordered_times(dist, progressive_failures(exponentials, removed))
        weight = np.ones((len(exponentials), self.m + at.size))
        weight[:, self.m :] = removed[..., at]
        slots = np.concatenate([np.arange(self.m), at])
        return times.take(slots, axis=1), np.arange(slots.size) < self.m, weight

    def _sample(self, rows: Rows, replication: int = 0) -> Sample:
        removed = np.zeros(self.m)
        withdrawn = 1 if rows.weight is None else rows.weight[replication, self.m :]
        removed[self._withdrawals] = withdrawn
        return Sample.progressive(rows.lower[replication, : self.m], removed)

    def __repr__(self) -> str:
        return f"progressive({shorthand(self.removed)!r})"

    def __str__(self) -> str:
        plan = label = shorthand(self.removed)
        if len(plan) > _LONGEST_SHORTHAND:
            label = f"n={self.n}, m={self.m}, plan {zlib.crc32(plan.encode()):08x}"
        return repr(self).replace(repr(plan), label)


@dataclass(frozen=True, repr=False)
class Type2(Progressive):
    def __repr__(self) -> str:
        return f"type2({self.n}, {self.m})"


@dataclass(frozen=True, repr=False)
class AdaptiveProgressive(Progressive):
    time: float

    @property
    def _withdrawals(self) -> np.ndarray:
        return np.union1d(np.flatnonzero(self.removed), [self.m - 1])

    def _removals(self, dist: Any, exponentials: FloatArray) -> FloatArray:
        # Up to its first late failure, a test runs exactly as planned.
        planned = super()._removals(dist, exponentials)
        in_time = progressive_failures(exponentials, planned) <= cumulative_hazard(dist, self.time)
        removed = planned * in_time
        removed[:, -1] += self.n - self.m - removed.sum(axis=1)
        return removed

    def __repr__(self) -> str:
        return f"adaptive_progressive({shorthand(self.removed)!r}, {self.time!r})"


@dataclass(frozen=True, repr=False)
class Random(Scheme):
    share: float

    @property
    def _draws(self) -> int:
        return 2 * self.n

    def _observe(self, dist: Any, exponentials: FloatArray) -> _Observed:
        lifetimes = times_at(dist, exponentials[:, : self.n])
        withdrawals = exponentials[:, self.n :] * mean_censoring_time(dist, self.share)
        times = np.minimum(lifetimes, withdrawals)
        order = times.argsort(axis=1)
        failed = np.take_along_axis(lifetimes <= withdrawals, order, axis=1)
        return np.take_along_axis(times, order, axis=1), failed, None

    def __repr__(self) -> str:
        return f"random({self.n}, {self.share!r})"


def draw_rows(
    scheme: Scheme, dist: Any, rng: np.random.Generator, count: int, redraws: int = 0
) -> Rows:
    """A batch of `count` samples, with the failures of each in ascending order."""
    return scheme._draw_rows(dist, rng, count, redraws)


def drawn_sample(scheme: Scheme, batch: Rows, replication: int) -> Sample:
    """One sample of such a batch. Unlike the batch, it may hold no negative time."""
    if (first := batch.lower[replication].min()) < 0:
        raise ValueError(
            f"dist gave the lifetime {first:.6g}, but the lifetimes in a sample must be 0 or more. "
            "Use a distribution of positive times, or dist.rvs(n) for plain numbers. "
            "pylife.simulate and the bootstrap do allow negative lifetimes."
        )
    return scheme._sample(batch, replication)
