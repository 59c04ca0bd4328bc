"""Follows a profile deviance to where it crosses a cut-off, or says why there is no such place."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from pylife._estimation.deviance import Deviance

TOLERANCE = 1e-3  # in deviance
AT_BOUNDARY, OPEN, BEYOND, UNKNOWN = "at edge", "open", "beyond", "unknown"

# Steps along an Axis, on which 1 is a factor of e. Each adds a share of the distance so far.
_FIRST_STEP, _LONGEST_FIRST_STEP, _GROWTH, _GROWTH_ON_PLATEAU = 0.02, 0.25, 0.3, 2.0
_FAR = 20.0  # a coordinate before which no deviance is taken for a plateau
_NEAR = 1e-6  # a distance at which only rounding parts two coordinates, or two times in proportion
_HOPELESS = 25.0  # no second piece is sought beyond a deviance so far above the cut-off
_ATTEMPTS = 4  # to get past a point where the search lost its way


class ConfidenceLimit(NamedTuple):
    """With a `remark`, `coordinate` is as far as the confidence set was followed."""

    coordinate: float
    value: float
    remark: str = ""


def find_limit(deviance: Deviance, side: int, cutoff: float) -> ConfidenceLimit:
    """The end of the confidence set on one side (-1 or 1) of the estimate."""
    return _LimitSearch(deviance, side, cutoff).limit()


class _LimitSearch:
    def __init__(self, deviance: Deviance, side: int, cutoff: float) -> None:
        self.deviance, self.side, self.cutoff = deviance, side, cutoff
        self.axis, self.centre = deviance.axis, deviance.centre
        self.last, self.shortest_step = self.axis.last(side), self._first_step()

    def limit(self) -> ConfidenceLimit:
        deviance, path = self.deviance, [self.centre]
        for _ in range(_ATTEMPTS):
            if not self._walk_out(path):
                break
            crossing = self._crossing(*path[-2:])
            if abs(deviance(crossing) - self.cutoff) <= TOLERANCE:
                is_limit = deviance.is_maximised(crossing)
            else:  # a jump, which may only show that the point beyond it had a poor start
                deviance.forget(beyond := self._first_outside())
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

    def _walk_out(self, path: list[float]) -> bool:
        """Extend a path as far as the confidence set goes, and say whether it left the set.

        A deviance can rise as slowly as log log of the parameter, or only after a long plateau.
        So no slope is small enough to end the walk.
        """
        deviance, is_level = self.deviance, False
        while self._is_inside(path[-1]):
            if not self._step(path, _GROWTH_ON_PLATEAU if is_level else _GROWTH):
                return False
            change = deviance(path[-1]) - deviance(path[-2])
            if is_level and change > TOLERANCE and not deviance.is_maximised(path[-1]):
                return False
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
        solution = self.deviance.solution
        value, se = solution.values[self.axis.index], solution.se[self.axis.index]
        if not 0 < se < math.inf:
            return _FIRST_STEP
        shifted = self.axis.coordinate(min(float(value) + float(se) / 2, self.axis.ends[1]))
        return min(abs(shifted - self.centre), _LONGEST_FIRST_STEP) or _FIRST_STEP

    def _crossing(self, inside: float, outside: float) -> float:
        from scipy.optimize import brentq

        def excess(point: float) -> float:  # the root of a deviance is nearly a straight line
            deviance = min(max(self.deviance(point), 0), 100 * self.cutoff)
            return math.sqrt(deviance) - math.sqrt(self.cutoff)

        # The axis is linear beside an edge, so a limit close to one needs every digit.
        share = 1e-15 if outside == self.last and self.axis.closed[self.side] else 1e-9
        return brentq(excess, inside, outside, xtol=share * abs(outside - inside), disp=False)

    def _visited(self) -> list[float]:
        """The known coordinates on this side, from the estimate outwards."""
        points = [point for point in self.deviance.known if self._distance(point) >= 0]
        return sorted(points, key=self._distance)

    def _first_outside(self) -> float:
        return next(point for point in self._visited() if not self._is_inside(point))

    def _without_crossing(self) -> ConfidenceLimit:
        """The end of the range, unless the search gave out on its way there."""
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
        if self.axis.closed[self.side]:  # the edge itself can be another model
            nearby = self.last - self.side * _NEAR
            is_near = self._distance(reached) > self._distance(nearby)
            return is_near and abs(deviance(reached) - deviance(nearby)) < TOLERANCE
        if self._levels_off(reached):
            return True
        # Beyond the last sound point, a rise may be the search's own.
        sound = next(filter(deviance.is_maximised, reversed(inside)), self.centre)
        has_risen = deviance(sound) > TOLERANCE
        return self._levels_off(sound) or (not has_risen and deviance.runs_off(self.side))

    def _levels_off(self, point: float) -> bool:
        """Whether the deviance has stopped rising by a point, or will stop under the cut-off.

        Its rise is compared over the last two tenths of the way, in proportion. A log log rises
        equally over both, and a deviance that has a limit rises less and less.
        """
        has_risen = self.deviance(point) > TOLERANCE / 10
        if self._distance(point) < max(1, has_risen * self.side * point / 4):  # too short to judge
            return False
        points = [self.centre + share * (point - self.centre) for share in (0.81, 0.9)] + [point]
        if not all(map(self._is_inside, points)):
            return False
        earlier, later = np.diff([self.deviance(u) for u in points]).tolist()
        is_slowing = later < 0.95 * earlier or later < TOLERANCE
        return is_slowing and self.deviance(point) + 100 * max(later, 0) < self.cutoff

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
                    lambda u: min(deviance(u), 100 * self.cutoff),
                    bounds=sorted([before, after]),
                    options={"maxiter": 12},
                )
