"""Failure times from standard exponential numbers.

A unit's cumulative hazard at failure is a standard exponential, whatever its distribution. So
failures are drawn on that scale, already in order, and only those observed are turned into times.
"""

import math
from typing import Any

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray


def first_failures(noise: FloatArray, n: int) -> FloatArray:
    """The cumulative hazards at the first failures among n units, none being withdrawn."""
    return np.cumsum(noise / (float(n) - np.arange(noise.shape[1])), axis=1)


def progressive_failures(noise: FloatArray, removed: FloatArray) -> FloatArray:
    """Balakrishnan and Sandhu's (1995) algorithm, in logarithms so that early times keep digits."""
    at_risk = np.cumsum(removed[..., ::-1] + 1, axis=-1)[..., ::-1]
    return np.cumsum(noise / at_risk, axis=1)


def cumulative_hazard(dist: Any, time: float) -> float:
    with np.errstate(divide="ignore", over="ignore"):
        failed = dist.cdf(time)
        hazard = float(-np.log1p(-failed) if failed < 0.5 else -np.log(dist.sf(time)))
    if math.isnan(hazard):
        raise ValueError(f"dist gives no probability at time {time}. Check its parameters.")
    return hazard


def times_at(dist: Any, hazards: FloatArray, wanted: BoolArray | bool = True) -> FloatArray:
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


def ordered_times(dist: Any, hazards: FloatArray, wanted: BoolArray | bool = True) -> FloatArray:
    """`times_at` for ascending rows, which the rounding in a quantile must not put out of order."""
    return np.maximum.accumulate(times_at(dist, hazards, wanted), axis=1)


def mean_censoring_time(dist: Any, share: float) -> float:
    """The mean c of exponential censoring times that solves E[1 - exp(-lifetime / c)] = share."""
    from scipy.optimize import brentq

    with np.errstate(over="ignore"):
        cured = float(dist.sf(1e300)) if np.isinf(dist.isf(1e-12)) else 0.0
    # The mean runs over the units that fail, by the trapezoidal rule in the logit of their rank.
    logits = np.linspace(-20, 20, 801)
    ranks = 1 / (1 + np.exp(-logits))
    weights = ranks * ranks[::-1] / np.sum(ranks * ranks[::-1])
    lifetimes = times_at(dist, -np.log1p(-(1 - cured) * ranks))

    def excess(log_mean: float) -> float:
        with np.errstate(over="ignore"):
            return cured - (1 - cured) * weights @ np.expm1(-lifetimes / np.exp(log_mean)) - share

    if not excess(700) < 0 < excess(-700):
        reason = f"{cured:.3g} of its units never fail" if cured else "its times are too extreme"
        raise ValueError(f"share = {share} cannot be reached for this distribution: {reason}.")
    return math.exp(brentq(excess, -700, 700))
