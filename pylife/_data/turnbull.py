"""Turnbull's (1976) estimate: the non-parametric maximum likelihood under interval censoring.

All probability lies in a few innermost intervals. The log-likelihood is concave in their hazards,
with or without truncation:

    sum over failures of weight * log(1 - exp(-hazard of its intervals)) - sum of exposure * hazard

Steps of EM, which is slow to empty an interval, alternate with steps of the iterative convex
minorant, which is slow on exact times (Wellner and Zhan, 1997).
"""

from typing import NamedTuple

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray, IntArray
from pylife._base.checks import warn
from pylife._data.ranges import covering

_TOLERANCE = 1e-9
_MAX_STEPS = 2_000
_MAX_HALVINGS = 12


class _Likelihood(NamedTuple):
    """Failure i lies in the intervals from first[i] up to, but not including, stop[i]."""

    first: IntArray
    stop: IntArray
    weight: FloatArray
    exposure: FloatArray  # the weight that is known to have survived each interval

    def spans(self, hazard: FloatArray) -> FloatArray:
        cumulative = np.concatenate([[0], hazard.cumsum()])
        return cumulative[self.stop] - cumulative[self.first]

    def value(self, hazard: FloatArray) -> float:
        with np.errstate(divide="ignore"):
            failing = np.log(-np.expm1(-self.spans(hazard)))
        return float(self.weight @ failing - self.exposure @ hazard)

    def odds(self, hazard: FloatArray) -> FloatArray:
        """The derivative of log(1 - exp(-span)) for each failure."""
        spans = self.spans(hazard)
        return np.exp(-spans) / -np.expm1(-spans)

    def by_interval(self, values: FloatArray) -> FloatArray:
        return covering(self.first, self.stop, self.weight * values, self.exposure.size)


def turnbull(
    lower: FloatArray, upper: FloatArray, weight: FloatArray, entry: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The start and end of each drop, and the survival after it, for rows of positive weight."""
    # Times become ranks: 2k is the k-th distinct value, and 2k + 1 the gap after it.
    values = np.unique(np.concatenate([lower, upper, entry]))
    low, high, entered = (2 * np.searchsorted(values, ends) for ends in (lower, upper, entry))
    failed = upper < np.inf
    low += (lower < upper) & ((lower > 0) | ~failed)  # left censoring takes in the time 0
    entered = np.where(entry > 0, entered, -1)
    starts, ends = _innermost(low, high, entered, failed)

    first, stop = np.searchsorted(ends, low), np.searchsorted(ends, high, side="right")
    observed = np.minimum(np.searchsorted(ends, entered, side="right"), first)
    # The curve drops to 0 at the first interval that nobody is known to have survived.
    exposure = covering(observed, first, weight, ends.size)
    size = int(np.argmin(np.append(exposure, 0)))
    kept = failed & (stop <= size)
    hazard = _maximise(_Likelihood(first[kept], stop[kept], weight[kept], exposure[:size]))
    hazard = np.append(hazard, np.inf)[: ends.size]
    drops = np.flatnonzero(hazard > _TOLERANCE**2)
    survival = np.exp(-hazard.cumsum())
    return values[starts[drops] // 2], values[ends[drops] // 2], survival[drops]


def _innermost(
    low: IntArray, high: IntArray, entered: IntArray, failed: BoolArray
) -> tuple[IntArray, IntArray]:
    """Each runs from a lower end to the next upper end or entry time (Frydman, 1994)."""
    lows, highs = np.unique(low), np.unique(np.concatenate([high, entered]))
    following = highs[np.searchsorted(highs, lows)]
    last = np.append(following[1:] > following[:-1], True)
    starts, ends = lows[last], following[last]
    first, stop = np.searchsorted(ends, low), np.searchsorted(ends, high, side="right")
    possible = covering(first, stop, failed.astype(float), ends.size) > 0
    return starts[possible], ends[possible]


def _maximise(likelihood: _Likelihood) -> FloatArray:
    exposure = likelihood.exposure
    if not likelihood.weight.size:
        return np.zeros(exposure.size)
    covered = likelihood.by_interval(np.ones(likelihood.weight.size))
    hazard = 1 / np.arange(exposure.size, 0, -1)
    for _ in range(_MAX_STEPS):
        weighted_odds = likelihood.by_interval(likelihood.odds(hazard))
        stepped = hazard * (weighted_odds + covered) / (exposure + covered)  # EM
        stepped = _convex_minorant_step(likelihood, stepped)
        if np.abs((stepped - hazard).cumsum()).max() < _TOLERANCE:
            return stepped
        hazard = stepped
    warn(f"Turnbull's estimate had not settled after {_MAX_STEPS:,} steps, so it is approximate.")
    return hazard


def _convex_minorant_step(likelihood: _Likelihood, hazard: FloatArray) -> FloatArray:
    """A Newton step in the cumulative hazard with a diagonal Hessian, kept monotone."""
    from scipy.optimize import isotonic_regression

    first, stop, weight, exposure = likelihood
    odds = likelihood.odds(hazard)
    gradient = -np.diff(likelihood.by_interval(odds) - exposure, append=0)
    by_failure = weight * odds * (1 + odds)
    curvature = np.bincount(np.append(first, stop), np.tile(by_failure, 2), hazard.size + 1)[1:]
    curvature = curvature + _TOLERANCE * exposure.max()
    target = isotonic_regression(hazard.cumsum() + gradient / curvature, weights=curvature).x
    proposal = np.diff(np.maximum(target, 0), prepend=0)
    current = likelihood.value(hazard)
    for _ in range(_MAX_HALVINGS):
        if likelihood.value(proposal) > current:
            return proposal
        proposal = (proposal + hazard) / 2
    return hazard
