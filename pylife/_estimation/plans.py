"""Resampling plans: ways to draw new samples like a given one, a batch at a time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import require_memory
from pylife._data import schemes
from pylife._data.life_tests import Scheme, draw_rows
from pylife._data.rows import Rows
from pylife._data.sample import Sample, row_count, rows_of
from pylife._data.survival_curve import counted_rows
from pylife._distributions.family import Distribution, model_of
from pylife._distributions.functions import quantile
from pylife._estimation.censoring import CensoringMechanism, infer_mechanism, refuse

_LONGEST_LIFE = 1e300
_NEGLIGIBLE_CURE = 1e-12  # a share of units that no bootstrap will meet
_REDRAWS = 200  # of a test that never ends
_BYTES_PER_ROW = 100  # while a sample is drawn and fitted


@dataclass(frozen=True, eq=False)
class ResamplingPlan(ABC):
    """A way to draw samples of about `width` rows. `label` describes them to the user."""

    label: str
    width: int

    @abstractmethod
    def draw(self, rng: "np.random.Generator", count: int) -> Rows:
        """`count` samples."""


def parametric(sample: Sample, dist: Distribution) -> ResamplingPlan:
    """Lifetimes from a distribution, censored and truncated in the way that the sample was.

    If some units never fail, a test that waits for failures may never end. The sample's own test
    did, so the draws are conditional on that. Any other test stops at the sample's last time.
    """
    has_cure = bool(dist.sf(np.inf) > _NEGLIGIBLE_CURE)
    ended = ", given that the test ends" if has_cure else ""
    if sample.removed is not None:
        plan = schemes.progressive(sample.removed.tolist())
        return _LifeTest(f"its progressive scheme{ended}", row_count(sample), dist, plan)
    lower, upper, weight, entry = counted_rows(sample)
    if (weight % 1).any():
        refuse("its weights are not whole numbers of units")
    n, exact, withdrawn = int(weight.sum()), lower == upper, upper == np.inf
    if not exact.any() and (withdrawn | (lower == entry)).all():
        times = np.where(withdrawn, lower, upper)
        label = "one inspection of each unit"
        return _CurrentStatus(label, 2 * len(times), dist, times, weight, entry)
    width = n if sample.truncated else int(weight[exact].sum() + np.count_nonzero(~exact))
    require_memory(width * _BYTES_PER_ROW, "Simulating every unit", 'Use kind="cases".')
    if exact.all() and not sample.truncated:
        return _Uncensored(f"no censoring{ended}", n, dist)
    is_plain = sample.kind == "right-censored" and not sample.truncated
    if is_plain and exact.any() and (lower[withdrawn] == lower[exact].max()).all():
        plan = schemes.type2(n, int(weight[exact].sum()))
        return _LifeTest(f"Type-II censoring{ended}", width, dist, plan)
    mechanism = infer_mechanism(lower, upper, weight, entry, must_end=has_cure)
    label = _describe(mechanism)
    if sample.truncated:
        entries = np.repeat(entry, weight.astype(np.int64))
        return _LateEntries(f"its entry times and {label}", n, dist, mechanism, entries)
    return _Censored(label, width, dist, mechanism, n)


def cases(sample: Sample) -> ResamplingPlan:
    """The sample's own units, drawn with replacement."""
    return _Cases("resampled cases", row_count(sample), rows_of(sample))


def _describe(mechanism: CensoringMechanism) -> str:
    steps = np.count_nonzero(np.diff(mechanism.withdrawal, prepend=0))
    if mechanism.grouped.any():
        return "its inspections and withdrawals"
    if steps == 1 and np.exp(-mechanism.withdrawal[-1]) < 1e-20:
        return "Type-I censoring"
    return "random censoring (reverse Kaplan-Meier)" if steps else "no censoring"


def _usable(lifetimes: FloatArray) -> FloatArray:
    if np.isnan(lifetimes.max(initial=0)):
        raise ValueError(
            "Some quantiles of the fitted distribution cannot be computed, so no samples can be "
            'drawn from it. Use kind="cases", or a simpler family.'
        )
    return np.clip(lifetimes, -_LONGEST_LIFE, _LONGEST_LIFE)


def _opened(times: FloatArray) -> FloatArray:
    """An entry or the start of an interval at 0 is open: it takes in any negative lifetimes."""
    return np.where(times > 0, times, -np.inf)


@dataclass(frozen=True, eq=False)
class _Uncensored(ResamplingPlan):
    dist: Distribution

    def draw(self, rng: "np.random.Generator", count: int) -> Rows:
        shares, failing = rng.random((count, self.width)), self.dist.cdf(np.inf)
        cured = shares >= failing
        shares[cured] = failing * rng.random(np.count_nonzero(cured))
        times = _usable(self.dist.ppf(shares))
        return Rows(times, times)


@dataclass(frozen=True, eq=False)
class _LifeTest(ResamplingPlan):
    dist: Distribution
    scheme: Scheme

    def draw(self, rng: "np.random.Generator", count: int) -> Rows:
        try:
            return draw_rows(self.scheme, self.dist, rng, count, _REDRAWS)
        except ValueError:
            if self.dist.sf(np.inf) > 0:
                refuse(f"too few units of {self.dist!r} ever fail for {self.scheme} to end")
            raise


@dataclass(frozen=True, eq=False)
class _Censored(ResamplingPlan):
    """Units that end alike are only counted, so a million survivors cost no more than one."""

    dist: Distribution
    mechanism: CensoringMechanism
    n: int

    def draw(self, rng: "np.random.Generator", count: int) -> Rows:
        start, end, grouped, withdrawal = self.mechanism
        # A unit fails at an exact time, fails within a grouped interval, or is withdrawn.
        observed = np.exp(-withdrawal)
        before = self.dist.cdf(_opened(start))
        within = np.diff(before, append=1).clip(0)
        leaves = -np.diff(observed, prepend=1) * self.dist.sf(_opened(start))
        fails = observed * within
        cells, exits = grouped & (end < np.inf), leaves > 0
        exact = np.cumsum(np.append(0, np.where(grouped, 0, fails)))
        chances = np.concatenate([exact[-1:], fails[cells], leaves[exits]])
        counts = rng.multinomial(self.n, chances / chances.sum(), count)

        # The share under observation is constant within an interval, so F is uniform there.
        ranks = rng.random((count, counts[:, 0].max())) * exact[-1]
        interval = np.searchsorted(exact[:-1], ranks, side="right") - 1
        shares = before[interval] + (ranks - exact[interval]) / observed[interval]
        times = _usable(self.dist.ppf(np.minimum(shares, 1)))
        lower = np.concatenate([start[cells], start[exits]])
        upper = np.concatenate([end[cells], np.full(np.count_nonzero(exits), np.inf)])
        return Rows(
            np.hstack([times, np.tile(lower, (count, 1))]),
            np.hstack([times, np.tile(upper, (count, 1))]),
            np.hstack([np.arange(times.shape[1]) < counts[:, :1], counts[:, 1:]], dtype=float),
        )


@dataclass(frozen=True, eq=False)
class _LateEntries(ResamplingPlan):
    """Each unit keeps its entry, and neither fails nor is withdrawn before it."""

    dist: Distribution
    mechanism: CensoringMechanism
    entry: FloatArray

    def draw(self, rng: "np.random.Generator", count: int) -> Rows:
        start, end, grouped, withdrawal = self.mechanism
        exponentials = rng.standard_exponential((2, count, self.width))
        entry = _opened(self.entry)
        logsf = self.dist.logsf(entry) - exponentials[0]
        values = list(self.dist.params.values())
        life = quantile(model_of(self.dist.family), logsf, values, upper=True, log_p=True)
        life = np.maximum(_usable(life), entry)
        at_entry = np.append(0, withdrawal)[np.searchsorted(start, self.entry)]
        leaves = np.append(start, np.inf)[np.searchsorted(withdrawal, at_entry + exponentials[1])]
        interval = (np.searchsorted(start, life) - 1).clip(0)
        lower = np.where(grouped[interval], start[interval], life)
        upper = np.where(grouped[interval], end[interval], life)
        withdrawn = life > _opened(leaves)
        lower, upper = np.where(withdrawn, leaves, lower), np.where(withdrawn, np.inf, upper)
        return Rows(np.maximum(lower, entry), upper, None, np.tile(self.entry, (count, 1)))


@dataclass(frozen=True, eq=False)
class _CurrentStatus(ResamplingPlan):
    """Current-status data: each unit is inspected once, and has failed by then or not."""

    dist: Distribution
    time: FloatArray
    weight: FloatArray
    entry: FloatArray

    def draw(self, rng: "np.random.Generator", count: int) -> Rows:
        at_entry, at_time = self.dist.logsf(_opened(np.array([self.entry, self.time])))
        chance = -np.expm1(at_time - at_entry)
        failed = rng.binomial(self.weight.astype(np.int64), chance.clip(0), (count, len(chance)))
        return Rows(
            np.tile(np.append(self.entry, self.time), (count, 1)),
            np.tile(np.append(self.time, np.full(len(chance), np.inf)), (count, 1)),
            np.hstack([failed, self.weight - failed]),
            np.tile(self.entry, (count, 2)) if self.entry.any() else None,
        )


@dataclass(frozen=True, eq=False)
class _Cases(ResamplingPlan):
    """Whole weights count units. A row with any other weight is one case, and keeps it."""

    rows: Rows

    def draw(self, rng: "np.random.Generator", count: int) -> Rows:
        weight = self.rows.weight
        if weight is not None and not (weight % 1).any():
            counts = rng.multinomial(int(weight.sum()), weight / weight.sum(), count)
            return self.rows.reweighted(counts.astype(np.float64))
        present = np.flatnonzero(self.rows.weights)
        return self.rows.take(rng.choice(present, (count, present.size)))
