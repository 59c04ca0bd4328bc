"""Tells a spike, where the likelihood is infinite, from any other way of having no maximum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pylife._core.distributions.model import Model
from pylife._core.distributions.pointwise import along_axis, evaluate, support_ends

# A spike at least halves the density on both sides, within the span of so many nearest times.
# It need not have narrowed to one time yet, since a formula may overflow before it does.
LEAST_DROP = np.log(2)
NEIGHBOURS = 5
# Where those times are far off, the density is read this many standard deviations away instead.
WIDEST_REACH = 0.2
# A time this close to an end of the support, as a share of the times, is as good as on it.
TOUCHING = 1e-9


def has_spike(model: Model, values: Sequence[float], failure_times: NDArray[np.float64],
              extremes: Sequence[float] = ()) -> bool:
    """Whether the density piles up on a failure time. `extremes` may be among those too."""
    times = np.unique(failure_times)
    if not times.size:
        return False
    outermost = [times[0], times[-1], *extremes]
    if not model.support.is_fixed and _is_infinite_at_end(model, values, outermost):
        return True
    # Simulated times may be negative, and then only their distances count.
    origin = 0 if times[0] > 0 else 2 * times[0] - times[-1]
    return _has_narrow_peak(model, values, times - origin, origin)


def _is_infinite_at_end(model: Model, values: Sequence[float], times: list[float]) -> bool:
    """Whether an end of the support touches a time, with a density that rises towards it."""
    for side, end in zip((-1, 1), map(float, support_ends(model, values)), strict=True):
        gap = min([abs(time - end) for time in times])
        if gap <= TOUCHING * (abs(end) + max(times) - min(times)) < np.inf:
            time = end - side * max(gap, 1e-15 * abs(end), 1e-300)
            w = along_axis(model, "position", np.array([time]), values) + np.array([0, side])
            here, nearer = evaluate(model, "logpdf", w, values, 0, True)[0]
            if nearer > here + 1e-6:
                return True
    return False


def _has_narrow_peak(model: Model, values: Sequence[float], times: NDArray[np.float64],
                     origin: float) -> bool:
    """Whether the density of log time has a peak so narrow that it covers a few times at most."""
    log_times = np.log(times)
    padded = np.pad(log_times, NEIGHBOURS, constant_values=(-np.inf, np.inf))
    reach = np.full(times.size, WIDEST_REACH * (log_times.std() or 0.5))
    for first in range(NEIGHBOURS + 1):
        below, above = padded[first:][:times.size], padded[first + NEIGHBOURS:][:times.size]
        reach = np.minimum(reach, np.maximum(log_times - below, above - log_times))
    shifts = np.outer([0, -1, 1], reach)
    with np.errstate(all="ignore"):
        points = origin + (times * np.exp(shifts)).ravel()
        log_density = evaluate(model, "logpdf", points, values).reshape(3, -1) + shifts
        # Below a threshold, or past an overflow, a formula has no value, and there is no density.
        log_density[np.isnan(log_density)] = -np.inf
        if not np.any(log_density[0] - log_density[1:].max(axis=0) > LEAST_DROP):
            return False
        # Rounding noise has peaks too, but then the CDF does not rise from 0 to 1.
        cdf = evaluate(model, "cdf", np.sort(points), values)[0]
        return bool(np.diff(cdf[~np.isnan(cdf)], prepend=0, append=1).min() > -1e-6)
