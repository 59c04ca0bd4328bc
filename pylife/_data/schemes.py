"""Censoring schemes: the plans of life tests, each able to draw samples from a distribution.

A unit's cumulative hazard at failure is a standard exponential, whatever its distribution. So
failures are drawn on that scale, already in order, and only those observed are turned into times.
"""

from __future__ import annotations

import inspect
import itertools
import math
import re
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from pylife._base import checks
from pylife._base.arrays import BoolArray, FloatArray
from pylife._data.sample import Rows, Sample

Removals: TypeAlias = str | Iterable[int]

_LONGEST_SHORTHAND = 32  # characters in a label
_BYTES_PER_UNIT = 80  # while a sample is drawn, temporary arrays included
_RUN = re.compile(r"\s*(\d+)\s*(?:\*\s*(\d+)\s*)?")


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
                f"pylife.families.weibull(shape=2, scale=1), not {dist!r}."
            )
        return self._sample(self._draw_rows(dist, np.random.default_rng(checks.seed_value(seed))))

    def _draw_rows(self, dist: Any, rng: np.random.Generator, count: int = 1) -> Rows:
        """Draw `count` samples as (count, width) arrays, with the failures in ascending order.

        Units censored together share a row. An unused slot is a censored row of weight 0.
        """
        checks.require_memory(count * self._draws * _BYTES_PER_UNIT, f"Drawing from {self}")
        time, failed, weight = self._observe(dist, rng.standard_exponential((count, self._draws)))
        if not np.isfinite(time).all():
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
    def _observe(self, dist: Any, noise: FloatArray) -> _Observed:
        """Run the test once for each row of standard exponential numbers."""

    @abstractmethod
    def __repr__(self) -> str: ...


# The time of each slot, whether it is a failure, and how many units it stands for.
_Observed: TypeAlias = tuple[FloatArray, BoolArray | bool, FloatArray | None]


@dataclass(frozen=True, repr=False)
class _Complete(Scheme):
    kind = "complete"

    def _observe(self, dist: Any, noise: FloatArray) -> _Observed:
        return _ordered_times(dist, _first_failures(noise, self.n)), True, None

    def __repr__(self) -> str:
        return f"complete({self.n})"


@dataclass(frozen=True, repr=False)
class _Type1(Scheme):
    time: float

    def _observe(self, dist: Any, noise: FloatArray) -> _Observed:
        hazards = _first_failures(noise, self.n)
        failed = hazards <= self._limit(dist, hazards)
        times = _ordered_times(dist, hazards, failed)
        failures = failed.sum(axis=1, keepdims=True)
        last_failure = times.max(axis=1, keepdims=True)
        # With no survivor, the unused slots rest at a time known to be inside the support.
        end = np.where(failures == self.n, last_failure, self._end(failures, last_failure))
        times = np.where(failed, np.minimum(times, end), end)
        weight = np.hstack([failed, self.n - failures]).astype(np.float64)
        return np.hstack([times, end]), np.pad(failed, [(0, 0), (0, 1)]), weight

    def _limit(self, dist: Any, hazards: FloatArray) -> FloatArray | float:
        """The cumulative hazard at which each test stops."""
        return _cumulative_hazard(dist, self.time)

    def _end(self, failures: np.ndarray, last_failure: FloatArray) -> FloatArray | float:
        """The time at which each test stops."""
        return self.time

    def __repr__(self) -> str:
        return f"type1({self.n}, {self.time!r})"


@dataclass(frozen=True, repr=False)
class _Hybrid(_Type1):
    m: int
    stops_at_first: bool

    @property
    def _draws(self) -> int:
        return self.m if self.stops_at_first else self.n

    def _limit(self, dist: Any, hazards: FloatArray) -> FloatArray:
        pick = np.minimum if self.stops_at_first else np.maximum
        return pick(hazards[:, self.m - 1 : self.m], _cumulative_hazard(dist, self.time))

    def _end(self, failures: np.ndarray, last_failure: FloatArray) -> FloatArray:
        if self.stops_at_first:
            return np.where(failures == self.m, last_failure, self.time)
        return np.maximum(last_failure, self.time)

    def __repr__(self) -> str:
        kind = 1 if self.stops_at_first else 2
        return f"hybrid({self.n}, {self.m}, {self.time!r}, kind={kind})"


@dataclass(frozen=True, repr=False)
class _Progressive(Scheme):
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

    def _removals(self, dist: Any, noise: FloatArray) -> FloatArray:
        return np.array(self.removed, dtype=np.float64)

    def _observe(self, dist: Any, noise: FloatArray) -> _Observed:
        removed, at = self._removals(dist, noise), self._withdrawals
        times = _ordered_times(dist, _progressive_failures(noise, removed))
        weight = np.ones((len(noise), self.m + at.size))
        weight[:, self.m :] = removed[..., at]
        slots = np.concatenate([np.arange(self.m), at])
        return times.take(slots, axis=1), np.arange(slots.size) < self.m, weight

    def _sample(self, rows: Rows, replication: int = 0) -> Sample:
        removed = np.zeros(self.m)
        withdrawn = 1 if rows.weight is None else rows.weight[replication, self.m :]
        removed[self._withdrawals] = withdrawn
        return Sample.progressive(rows.lower[replication, : self.m], removed)

    def __repr__(self) -> str:
        return f"progressive({_shorthand(self.removed)!r})"

    def __str__(self) -> str:
        plan = label = _shorthand(self.removed)
        if len(plan) > _LONGEST_SHORTHAND:
            label = f"n={self.n}, m={self.m}, plan {zlib.crc32(plan.encode()):08x}"
        return repr(self).replace(repr(plan), label)


@dataclass(frozen=True, repr=False)
class _Type2(_Progressive):
    def __repr__(self) -> str:
        return f"type2({self.n}, {self.m})"


@dataclass(frozen=True, repr=False)
class _AdaptiveProgressive(_Progressive):
    time: float

    @property
    def _withdrawals(self) -> np.ndarray:
        return np.union1d(np.flatnonzero(self.removed), [self.m - 1])

    def _removals(self, dist: Any, noise: FloatArray) -> FloatArray:
        # Up to its first late failure, a test runs exactly as planned.
        planned = super()._removals(dist, noise)
        in_time = _progressive_failures(noise, planned) <= _cumulative_hazard(dist, self.time)
        removed = planned * in_time
        removed[:, -1] += self.n - self.m - removed.sum(axis=1)
        return removed

    def __repr__(self) -> str:
        return f"adaptive_progressive({_shorthand(self.removed)!r}, {self.time!r})"


@dataclass(frozen=True, repr=False)
class _Random(Scheme):
    share: float

    @property
    def _draws(self) -> int:
        return 2 * self.n

    def _observe(self, dist: Any, noise: FloatArray) -> _Observed:
        lifetimes = _times(dist, noise[:, : self.n])
        withdrawals = noise[:, self.n :] * _mean_censoring_time(dist, self.share)
        times = np.minimum(lifetimes, withdrawals)
        order = times.argsort(axis=1)
        failed = np.take_along_axis(lifetimes <= withdrawals, order, axis=1)
        return np.take_along_axis(times, order, axis=1), failed, None

    def __repr__(self) -> str:
        return f"random({self.n}, {self.share!r})"


def complete(n: int) -> Scheme:
    """All `n` units run until they fail."""
    return _Complete(checks.count("n", n))


def type1(n: int, time: float) -> Scheme:
    """Type-I censoring: `n` units run until `time`."""
    return _Type1(checks.count("n", n), checks.positive("time", time))


def type2(n: int, m: int) -> Scheme:
    """Type-II censoring: `n` units run until `m` have failed. Its samples are progressive."""
    n, m = _units_and_failures(n, m)
    return _Type2(n, _patterned(n, m, "last"))


def progressive(
    removed: Removals | None = None,
    *,
    n: int | None = None,
    m: int | None = None,
    pattern: str | None = None,
) -> Scheme:
    """Progressive Type-II censoring: `removed[i]` survivors are withdrawn at failure i.

    `removed` is a list, or shorthand such as "0*19,26" for 19 zeros and then 26; `n` and `m`,
    if given too, are checked against it. Or give `n` units, `m` failures and a `pattern`: the
    other units leave at the "first" failure, at the "last", or "split" between those two.
    """
    if removed is None and n is not None and m is not None and pattern is not None:
        removed = _patterned(*_units_and_failures(n, m), pattern)
    elif removed is None or pattern is not None:
        raise ValueError("A progressive scheme takes either removed, or all of n, m and pattern.")
    plan = _removal_counts(removed)
    units = len(plan) + sum(plan)
    for name, stated, implied in (("m", m, len(plan)), ("n", n, units)):
        if stated is not None and checks.count(name, stated) != implied:
            raise ValueError(
                f"{name} is {stated}, but removed lists {len(plan)} failures and {sum(plan)} "
                f"removals, which make {units} units."
            )
    return _Progressive(units, plan)


def adaptive_progressive(removed: Removals, time: float) -> Scheme:
    """Adaptive progressive Type-II censoring (Ng, Kundu and Chan, 2009).

    Removals follow `removed` until `time`. After it none are made until the last failure, which
    so comes sooner. A sample records the removals that really took place.
    """
    plan = _removal_counts(removed)
    return _AdaptiveProgressive(len(plan) + sum(plan), plan, checks.positive("time", time))


def hybrid(n: int, m: int, time: float, kind: int = 1) -> Scheme:
    """`n` units run until failure `m` or `time`: the earlier for `kind` 1, the later for 2."""
    n, m = _units_and_failures(n, m)
    if isinstance(kind, bool) or kind not in (1, 2):
        raise ValueError(f"kind must be 1 (stop at the earlier) or 2 (the later), not {kind!r}.")
    return _Hybrid(n, checks.positive("time", time), m, kind == 1)


def random(n: int, share: float) -> Scheme:
    """Random right censoring of `share` of the `n` units on average.

    Censoring times are exponential and independent, at a rate calibrated to the distribution.
    """
    return _Random(checks.count("n", n), checks.level(share, "share"))


def from_mapping(settings: Mapping[str, Any]) -> Scheme:
    """A scheme from a table of a TOML file, such as `{type = "type2", n = 50, m = 30}`.

    `type` names a function of this module, and the other keys are its arguments.
    """
    if not isinstance(settings, Mapping) or "type" not in settings:
        raise ValueError(
            f'A scheme is a table with a type, as in {{type = "complete", n = 50}}, not {settings}.'
        )
    arguments = dict(settings)
    name = checks.choice("A scheme's type", arguments.pop("type"), _BUILDERS)
    parameters = inspect.signature(_BUILDERS[name]).parameters
    for key in arguments:
        checks.choice(f"A key of the scheme {name}", key, parameters)
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise ValueError(f"The scheme {name} needs the key {key!r}.")
    return _BUILDERS[name](**arguments)


_BUILDERS: dict[str, Callable[..., Scheme]] = {
    builder.__name__: builder
    for builder in (complete, type1, type2, progressive, adaptive_progressive, hybrid, random)
}


def _units_and_failures(n: int, m: int) -> tuple[int, int]:
    n, m = checks.count("n", n), checks.count("m", m)
    if m > n:
        raise ValueError(f"m is {m}, but a test of n = {n} units cannot see that many failures.")
    return n, m


def _patterned(n: int, m: int, pattern: str) -> tuple[int, ...]:
    early = {"first": n - m, "last": 0, "split": (n - m) // 2}
    checks.require_memory(m * _BYTES_PER_UNIT, f"A scheme with m = {m}")
    plan = [early[checks.choice("pattern", pattern, early)]] + [0] * (m - 1)
    plan[-1] += n - m - plan[0]
    return tuple(plan)


def _removal_counts(removed: Removals) -> tuple[int, ...]:
    if isinstance(removed, str):
        removed = _expanded(removed)
    if isinstance(removed, Mapping | Set | bytes) or not np.iterable(removed):
        raise ValueError(f'removed must be a list or text such as "0*19,26", not {removed!r}.')
    plan = tuple(checks.count(f"removed[{i}]", r, minimum=0) for i, r in enumerate(removed))
    if not plan:
        raise ValueError("removed is empty. Give a count for each failure, even if it is 0.")
    return plan


def _expanded(shorthand: str) -> list[int]:
    plan: list[int] = []
    for part in re.sub(r"^\s*[(\[](.*)[)\]]\s*$", r"\1", shorthand).split(","):
        run = _RUN.fullmatch(part)
        if not run:
            raise ValueError(
                f"removed has {part.strip()!r} where a count or count*repeats belongs, as in "
                '"0*19,26" for 19 zeros and then 26.'
            )
        repeats = int(run[2] or 1)
        checks.require_memory(repeats * _BYTES_PER_UNIT, f"The removals {part.strip()}")
        plan += [int(run[1])] * repeats
    return plan


def _shorthand(removed: tuple[int, ...]) -> str:
    runs = ((value, len(list(run))) for value, run in itertools.groupby(removed))
    return ",".join(f"{value}*{repeats}" if repeats > 1 else f"{value}" for value, repeats in runs)


def _first_failures(noise: FloatArray, n: int) -> FloatArray:
    """The cumulative hazards at the first failures among n units, none being withdrawn."""
    return np.cumsum(noise / (float(n) - np.arange(noise.shape[1])), axis=1)


def _progressive_failures(noise: FloatArray, removed: FloatArray) -> FloatArray:
    """Balakrishnan and Sandhu's (1995) algorithm, in logarithms so that early times keep digits."""
    at_risk = np.cumsum(removed[..., ::-1] + 1, axis=-1)[..., ::-1]
    return np.cumsum(noise / at_risk, axis=1)


def _cumulative_hazard(dist: Any, time: float) -> float:
    with np.errstate(divide="ignore", over="ignore"):
        failed = dist.cdf(time)
        hazard = float(-np.log1p(-failed) if failed < 0.5 else -np.log(dist.sf(time)))
    if math.isnan(hazard):
        raise ValueError(f"dist gives no probability at time {time}. Check its parameters.")
    return hazard


def _times(dist: Any, hazards: FloatArray, wanted: BoolArray | bool = True) -> FloatArray:
    """The times at the `wanted` cumulative hazards, each from its nearer tail; 0 elsewhere."""
    times = np.zeros_like(hazards)
    early = hazards < math.log(2)
    if (part := wanted & early).any():
        times[part] = dist.ppf(-np.expm1(-hazards[part]))
    if (part := wanted & ~early).any():
        times[part] = dist.isf(np.exp(-hazards[part]))
    if not (times >= 0).all():
        raise ValueError(f"dist gave the lifetime {times.min()}, but lifetimes must be 0 or more.")
    return times


def _ordered_times(dist: Any, hazards: FloatArray, wanted: BoolArray | bool = True) -> FloatArray:
    """`_times` for ascending rows, which the rounding in a quantile must not put out of order."""
    return np.maximum.accumulate(_times(dist, hazards, wanted), axis=1)


def _mean_censoring_time(dist: Any, share: float) -> float:
    """The mean c of exponential censoring times that solves E[1 - exp(-lifetime / c)] = share."""
    from scipy.optimize import brentq

    with np.errstate(over="ignore"):
        cured = float(dist.sf(1e300)) if np.isinf(dist.isf(1e-12)) else 0.0
    # The mean runs over the units that fail, by the trapezoidal rule in the logit of their rank.
    logits = np.linspace(-20, 20, 801)
    ranks = 1 / (1 + np.exp(-logits))
    weights = ranks * ranks[::-1] / np.sum(ranks * ranks[::-1])
    lifetimes = _times(dist, -np.log1p(-(1 - cured) * ranks))

    def excess(log_mean: float) -> float:
        with np.errstate(over="ignore"):
            return cured - (1 - cured) * weights @ np.expm1(-lifetimes / np.exp(log_mean)) - share

    if not excess(700) < 0 < excess(-700):
        reason = f"{cured:.3g} of its units never fail" if cured else "its times are too extreme"
        raise ValueError(f"share = {share} cannot be reached for this distribution: {reason}.")
    return math.exp(brentq(excess, -700, 700))
