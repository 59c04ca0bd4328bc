"""Follows a profile deviance to where it crosses a cut-off, or says why there is no such place.

The search takes growing steps away from the estimate until the deviance is above the cut-off, and
Brent's method then finds the crossing within the last step. Without a crossing, the limit is:

- AT_BOUNDARY if the confidence set reaches an end of the range that belongs to the model;
- OPEN if the deviance levels off under the cut-off;
- BEYOND if it is still rising at the last value that floating point can hold;
- UNKNOWN if the likelihood could not be maximised on the way.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from pylife._estimation.deviance import Deviance

TOLERANCE = 1e-3  # in deviance
AT_BOUNDARY, OPEN, BEYOND, UNKNOWN = "at edge", "open", "beyond", "unknown"

# Steps along an Axis, on which 1 is a factor of e. Each adds a share of the distance so far.
_FIRST_STEP, _LONGEST_FIRST_STEP, _GROWTH, _GROWTH_ON_PLATEAU = 0.02, 0.25, 0.3, 2.0
_FAR = 20.0  # only beyond this coordinate is a constant deviance taken for a plateau
_NEAR = 1e-6  # a difference of coordinates, or a relative one of times, that may be rounding
_HOPELESS = 25.0  # no second piece is sought beyond a deviance so far above the cut-off
_ATTEMPTS = 4  # to get past points whose deviance is too high because of a poor start
_CEILING = 100  # in cut-offs: deviances are capped, since SciPy's solvers need finite values
# A deviance is levelling off if its latest rise is under this share of the one before, and so many
# more such rises would leave it under the cut-off.
_SLOWING, _FURTHER_RISES = 0.95, 100


class ConfidenceLimit(NamedTuple):
    """With a `remark`, `coordinate` is as far as the confidence set was followed."""

    coordinate: float
    value: float
    remark: str = ""


class LimitSearch:
    """Finds the end of the confidence set on one side (-1 or 1) of the estimate."""

    def __init__(self, deviance: Deviance, side: int, cutoff: float) -> None:
        self.deviance, self.side, self.cutoff = deviance, side, cutoff
        self.axis, self.centre = deviance.axis, deviance.centre
        self.last, self.shortest_step = self.axis.last(side), self._first_step()

    def limit(self) -> ConfidenceLimit:
        deviance, path = self.deviance, [self.centre]
        for _ in range(_ATTEMPTS):
            if not self._bracket(path):
                break
            crossing = self._crossing(*path[-2:])
            if abs(deviance(crossing) - self.cutoff) <= TOLERANCE:
                is_limit = deviance.is_maximised(crossing)
            else:
                # The deviance jumps here, but perhaps only because the fit beyond had a poor start.
                beyond = next(point for point in self._visited() if not self._is_inside(point))
                deviance.forget(beyond)
                if self._is_inside(beyond):
                    path[-1] = beyond
                    continue
                is_limit = self._is_observed_time(self.axis.value(crossing))
            if not is_limit:
                break
            if not deviance.one_maximum:
                self._seek_second_piece(path[-1])
            return ConfidenceLimit(crossing, self.axis.value(crossing))
        return self._without_crossing()

    def _is_inside(self, point: float) -> bool:
        return self.deviance(point) <= self.cutoff

    def _distance(self, point: float) -> float:
        return self.side * (point - self.centre)

    def _is_observed_time(self, value: float) -> bool:
        """A likelihood does jump where a threshold passes an observation."""
        sample = self.deviance.solution.sample
        times = np.concatenate([sample.lower, sample.upper])
        return value > 0 and bool(np.isclose(times, value, rtol=_NEAR, atol=0).any())

    def _bracket(self, path: list[float]) -> bool:
        """Extend a path as far as the confidence set goes, and say whether it left the set.

        A deviance can rise as slowly as log log of the parameter, or only after a long plateau.
        So a flat stretch does not end the search, but only lengthens its steps.
        """
        deviance, is_level = self.deviance, False
        while self._is_inside(path[-1]):
            if not self._step(path, _GROWTH_ON_PLATEAU if is_level else _GROWTH):
                return False
            change = deviance(path[-1]) - deviance(path[-2])
            if is_level and change > TOLERANCE and not deviance.is_maximised(path[-1]):
                return False  # the plateau may go on, and the rise be that of a poor fit
            is_far = min(self.side * path[-1], self._distance(path[-1])) > _FAR
            is_level = is_far and abs(change) < TOLERANCE
        return True

    def _step(self, path: list[float], growth: float = _GROWTH) -> bool:
        """Add the next coordinate to a path, and say whether there was room for one."""
        room = self.side * (self.last - path[-1])
        if room > 0:
            step = self.shortest_step + growth * self._distance(path[-1])
            path.append(path[-1] + self.side * step if step < room else self.last)
        return room > 0

    def _first_step(self) -> float:
        """Half a standard error, if there is one."""
        solution = self.deviance.solution
        value, se = solution.values[self.axis.index], solution.se[self.axis.index]
        if not 0 < se < math.inf:
            return _FIRST_STEP
        shifted = self.axis.coordinate(min(float(value) + float(se) / 2, self.axis.ends[1]))
        return min(abs(shifted - self.centre), _LONGEST_FIRST_STEP) or _FIRST_STEP

    def _crossing(self, inside: float, outside: float) -> float:
        from scipy.optimize import brentq

        def excess(point: float) -> float:  # the square root of a deviance is nearly linear
            deviance = min(max(self.deviance(point), 0), _CEILING * self.cutoff)
            return math.sqrt(deviance) - math.sqrt(self.cutoff)

        # The axis is linear beside a boundary, so a limit close to one needs every digit.
        share = 1e-15 if outside == self.last and self.axis.closed[self.side] else 1e-9
        return brentq(excess, inside, outside, xtol=share * abs(outside - inside), disp=False)

    def _visited(self) -> list[float]:
        """The known coordinates on this side, from the estimate outwards."""
        points = [point for point in self.deviance.known if self._distance(point) >= 0]
        return sorted(points, key=self._distance)

    def _without_crossing(self) -> ConfidenceLimit:
        """The end of the range, unless the fits failed on the way there."""
        axis, end = self.axis, self.axis.ends[self.side]
        inside = list(itertools.takewhile(self._is_inside, self._visited()))
        reached = inside[-1]
        if axis.closed[self.side] and axis.value(reached) == end:
            return ConfidenceLimit(reached, end, AT_BOUNDARY)
        if self._is_open(inside):
            return ConfidenceLimit(reached, end, OPEN)
        if self.side * (self.last - reached) < _NEAR or math.isclose(axis.value(reached), end):
            return ConfidenceLimit(reached, end, BEYOND)
        return ConfidenceLimit(reached, math.nan, UNKNOWN)

    def _is_open(self, inside: list[float]) -> bool:
        """Whether the deviance at these points shows that it stays under the cut-off to the end."""
        deviance, reached = self.deviance, inside[-1]
        if self.axis.closed[self.side]:  # the deviance may jump at the boundary itself
            nearby = self.last - self.side * _NEAR
            is_near = self._distance(reached) > self._distance(nearby)
            return is_near and abs(deviance(reached) - deviance(nearby)) < TOLERANCE
        if self._levels_off(reached):
            return True
        # Beyond the last point that was maximised, a rise may only be that of a poor fit.
        reliable = next(filter(deviance.is_maximised, reversed(inside)), self.centre)
        has_risen = deviance(reliable) > TOLERANCE
        return self._levels_off(reliable) or (not has_risen and deviance.diverges(self.side))

    def _levels_off(self, point: float) -> bool:
        """Whether the deviance has stopped rising by a point, or will stop under the cut-off.

        It is read at 81%, 90% and 100% of the way from the estimate. A log log rises equally over
        those two stretches, and a deviance that has a limit rises less over the second.
        """
        # A short way shows no trend, and far from the origin a rising deviance needs a longer one.
        has_risen = self.deviance(point) > TOLERANCE / 10
        if self._distance(point) < (max(1, self.side * point / 4) if has_risen else 1):
            return False
        points = [self.centre + share * (point - self.centre) for share in (0.81, 0.9)] + [point]
        if not all(map(self._is_inside, points)):
            return False
        earlier, later = np.diff([self.deviance(u) for u in points]).tolist()
        is_slowing = later < _SLOWING * earlier or later < TOLERANCE
        return is_slowing and self.deviance(point) + _FURTHER_RISES * max(later, 0) < self.cutoff

    def _seek_second_piece(self, outside: float) -> None:
        """Go on from a limit, and find the bottom of each dip: it may be under the cut-off."""
        from scipy.optimize import minimize_scalar

        deviance, path = self.deviance, [outside]
        while deviance(path[-1]) <= self.cutoff + _HOPELESS and self.side * path[-1] <= _FAR:
            if not self._step(path):
                break
        for before, point, after in zip(path, path[1:], path[2:], strict=False):
            if self.cutoff < deviance(point) < min(deviance(before), deviance(after)) - TOLERANCE:
                minimize_scalar(
                    lambda u: min(deviance(u), _CEILING * self.cutoff),
                    bounds=sorted([before, after]),
                    options={"maxiter": 12},
                )
