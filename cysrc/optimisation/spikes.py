"""Tells a spike, where the likelihood is infinite, from any other way of having no maximum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pylife._core.distributions.model import Model
from pylife._core.distributions.pointwise import evaluate

# A spike at least halves the density on both sides, within the span of so many nearest times.
# It need not have narrowed to one time yet, since a formula may overflow before it does.
LEAST_DROP = np.log(2)
NEIGHBOURS = 5
# Where those times are far off, the density is read this many standard deviations away instead.
WIDEST_REACH = 0.2


def has_spike(model: Model, values: Sequence[float], failure_times: NDArray[np.float64]) -> bool:
    """Whether the density of log time has a peak so narrow that it covers a few times at most."""
    times = np.unique(failure_times)
    if not times.size:
        return False
    log_times = np.log(times)
    padded = np.pad(log_times, NEIGHBOURS, constant_values=(-np.inf, np.inf))
    reach = np.full(times.size, WIDEST_REACH * (log_times.std() or 0.5))
    for first in range(NEIGHBOURS + 1):
        below, above = padded[first:][:times.size], padded[first + NEIGHBOURS:][:times.size]
        reach = np.minimum(reach, np.maximum(log_times - below, above - log_times))
    shifts = np.outer([0, -1, 1], reach)
    with np.errstate(all="ignore"):
        points = (times * np.exp(shifts)).ravel()
        log_density = evaluate(model, "logpdf", points, values).reshape(3, -1) + shifts
        # Below a threshold, or past an overflow, a formula has no value, and there is no density.
        log_density[np.isnan(log_density)] = -np.inf
        if not np.any(log_density[0] - log_density[1:].max(axis=0) > LEAST_DROP):
            return False
        # Rounding noise has peaks too, but then the CDF does not rise from 0 to 1.
        cdf = evaluate(model, "cdf", np.sort(points), values)[0]
        return bool(np.diff(cdf[~np.isnan(cdf)], prepend=0, append=1).min() > -1e-6)
