"""Failure times from standard exponential numbers.

A unit's cumulative hazard at failure is a standard exponential, whatever its distribution. So
failures are drawn on that scale, already in order, and only those observed are turned into times.
A distribution's parameters may be columns, which give each row of numbers its own values.
"""

import math
from typing import Any

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray


def first_failures(exponentials: FloatArray, n: int) -> FloatArray:
    """The cumulative hazards at the first failures among n units, none being withdrawn."""
    return np.cumsum(exponentials / (float(n) - np.arange(exponentials.shape[1])), axis=1)


def progressive_failures(exponentials: FloatArray, removed: FloatArray) -> FloatArray:
    """Balakrishnan and Sandhu's (1995) algorithm, in logarithms so that early times keep digits."""
    at_risk = np.cumsum(removed[..., ::-1] + 1, axis=-1)[..., ::-1]
    return np.cumsum(exponentials / at_risk, axis=1)


def cumulative_hazard(dist: Any, time: float) -> FloatArray:
    with np.errstate(divide="ignore", over="ignore"):
        failed = dist.cdf(time)
        hazard = np.where(failed < 0.5, -np.log1p(-failed), -np.log(dist.sf(time)))
    if np.isnan(hazard).any():
        raise ValueError(f"dist gives no probability at time {time}. Check its parameters.")
    return hazard


def times_at(dist: Any, hazards: FloatArray, wanted: BoolArray | bool = True) -> FloatArray:
    """The times at the `wanted` cumulative hazards, each from its nearer tail; 0 elsewhere."""
    times = np.zeros_like(hazards)
    early = hazards < math.log(2)
    if (part := wanted & early).any():
        times[part] = _distribution_of(dist, part).ppf(-np.expm1(-hazards[part]))
    if (part := wanted & ~early).any():
        times[part] = _distribution_of(dist, part).isf(np.exp(-hazards[part]))
    if np.isnan(times).any():
        raise ValueError("dist gives NaN for some quantiles. Check its parameters.")
    return times


def has_array_parameters(dist: Any) -> bool:
    return any(map(np.ndim, getattr(dist, "params", {}).values()))


def _distribution_of(dist: Any, part: BoolArray) -> Any:
    """The distribution with its array parameters cut down to the entries in `part`."""
    if not has_array_parameters(dist):
        return dist
    values = dist.params.values()
    return dist.family(*[np.broadcast_to(value, part.shape)[part] for value in values])


def ordered_times(dist: Any, hazards: FloatArray, wanted: BoolArray | bool = True) -> FloatArray:
    """`times_at` for ascending rows, which the rounding in a quantile must not put out of order."""
    return np.maximum.accumulate(times_at(dist, hazards, wanted), axis=1)


def mean_censoring_time(dist: Any, share: float) -> FloatArray:
    """The mean c of exponential censoring times that solves E[1 - exp(-lifetime / c)] = share."""
    # Lifetimes that overflow are always censored: a cure fraction, or the end of a very heavy tail.
    with np.errstate(all="ignore"):
        infinite = np.where(np.isinf(dist.isf(1e-12)), dist.sf(1e300), 0.0).reshape(-1, 1)
    # The mean runs over the other units, by the trapezoidal rule in the logit of their rank.
    logits = np.linspace(-20, 20, 801)
    ranks = 1 / (1 + np.exp(-logits))
    weights = ranks * ranks[::-1] / np.sum(ranks * ranks[::-1])
    # A lifetime below 0 ends before any withdrawal, just as one of 0 does.
    lifetimes = np.maximum(times_at(dist, -np.log1p(-(1 - infinite) * ranks)), 0)

    def censors_too_many(log_mean: FloatArray) -> BoolArray:
        with np.errstate(over="ignore"):
            change = np.vecdot(np.expm1(lifetimes * -np.exp(-log_mean)), weights)[:, None]
        return infinite - (1 - infinite) * change > share

    log_mean = np.zeros_like(infinite)
    if (censors_too_many(log_mean + 700) | ~censors_too_many(log_mean - 700)).any():
        reason = "its times are too extreme"
        if (negative := np.max(dist.cdf(0.0))) >= 1 - share:
            reason = f"{negative:.3g} of its units fail before time 0"
        elif infinite.any():
            reason = f"{infinite.max():.3g} of its units never fail"
        raise ValueError(f"share = {share} cannot be reached for this distribution: {reason}.")
    for step in 700 * 0.5 ** np.arange(1, 50):  # bisection, of every row at once
        log_mean += np.where(censors_too_many(log_mean), step, -step)
    return np.exp(log_mean)
