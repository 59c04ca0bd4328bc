"""The profile likelihood: the best that a fit can do with one parameter held at each value."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pylife._base import checks
from pylife._base.normal import critical_z
from pylife._base.results import FrozenDict
from pylife._core.search import STATUSES
from pylife._distributions.functions import as_floats
from pylife._estimation.axis import Axis
from pylife._estimation.limits import limits_table
from pylife._estimation.solving import Solution, solve

if TYPE_CHECKING:
    import pandas as pd

# Steps along an Axis, on which 1 is a factor of e. Each is longer than the last.
_FIRST_STEP, _LONGEST_FIRST_STEP, _GROWTH = 0.02, 0.25, 1.3
_FAR, _FLAT = 20.0, 1e-3  # beyond this coordinate, so small a change in deviance is a plateau
_HOPELESS = 25.0  # no second piece is sought beyond a deviance so far above the cut-off
_TOLERANCE = 1e-3  # in deviance
CURVE_LEVEL = 0.995  # of the confidence set that a curve spans by default
_CURVE_POINTS, _CURVE_REACH = 41, 6.0


class _Limit(NamedTuple):
    coordinate: float
    value: float
    remark: str = ""


class _Profile:
    """The deviance along one parameter. Each point is kept, to start its neighbours from."""

    def __init__(self, solution: Solution, name: str) -> None:
        if solution.problem.method != "mle":
            raise ValueError(
                f"A profile likelihood needs a fit by method='mle', not "
                f"{solution.problem.method!r}. Use a bootstrap interval for this one."
            )
        params = solution.distribution.params
        self.solution, self.name = solution, name
        self.axis = Axis(solution.problem.family, params, name, solution.sample)
        self.centre = self.axis.coordinate(params[name])
        self.deviances, self._bests = {self.centre: 0.0}, {self.centre: solution.values}
        self._one_maximum = (
            solution.problem.family._model.one_maximum and not solution.sample.truncated
        )

    def deviance(self, coordinate: float) -> float:
        if coordinate not in self.deviances:
            self.deviances[coordinate] = 2 * (
                self.solution.loglik - self.loglik(self.axis.value(coordinate), coordinate)
            )
        return self.deviances[coordinate]

    def loglik(self, value: float, coordinate: float) -> float:
        """The better of a climb from the nearest point and, unless that settles it, a search."""
        if not self.axis.parameter.admits(value):
            return -math.inf
        problem, sample = self.solution.problem, self.solution.sample
        held = replace(problem, fixed=FrozenDict({**problem.fixed, self.name: value}), start=None)
        nearest = self._bests[min(self._bests, key=lambda known: abs(known - coordinate))]
        start = dict(zip(problem.family.parameters, nearest.tolist(), strict=True))
        start[self.name] = value
        found = [solve(replace(held, start=start), sample)]
        if not (self._one_maximum and STATUSES[found[0].status[0]] == "converged"):
            found.append(solve(held, sample))
        found = [estimates for estimates in found if np.isfinite(estimates.objective[0])]
        if not found:
            return -math.inf
        best = max(found, key=lambda estimates: estimates.objective[0])
        self._bests[coordinate] = best.values[0]
        return float(best.objective[0])

    def limit(self, side: int, cutoff: float) -> _Limit:
        """Where the deviance first passes the cut-off, going from the estimate to one side."""
        path = self._walk(side, cutoff + (0 if self._one_maximum else _HOPELESS), cutoff)
        outside = [step for step, point in enumerate(path) if self.deviance(point) > cutoff]
        if not outside:
            remark = "at edge" if self.axis.closed[side] else "open"
            return _Limit(path[-1], self.axis.ends[side], remark)
        crossing = self._crossing(path[outside[0] - 1], path[outside[0]], cutoff)
        if abs(self.deviance(crossing) - cutoff) > _TOLERANCE:  # floating point gave out first
            return _Limit(crossing, self.axis.ends[side], "open")
        self._explore_dips(path[outside[0] :], cutoff)
        return _Limit(crossing, self.axis.value(crossing))

    def _walk(self, side: int, stop: float, cutoff: float) -> list[float]:
        """Coordinates from the estimate to a deviance of `stop`, a plateau or the range's end."""
        path, wall, step = [self.centre], self.axis.walls[side], self._first_step()
        while side * (wall - path[-1]) > 0 and self.deviance(path[-1]) <= stop:
            path.append(side * min(side * path[-1] + step, side * wall))
            before, now = self.deviance(path[-2]), self.deviance(path[-1])
            if side * path[-1] > _FAR and (abs(now - before) < _FLAT or now > cutoff):
                break
            step *= _GROWTH
        return path

    def _first_step(self) -> float:
        value, se = self.solution.values[self.axis.index], self.solution.se[self.axis.index]
        if not 0 < se < math.inf:
            return _FIRST_STEP
        shifted = self.axis.coordinate(min(value + se / 2, self.axis.ends[1]))
        return min(abs(shifted - self.centre), _LONGEST_FIRST_STEP) or _FIRST_STEP

    def _crossing(self, inside: float, outside: float, cutoff: float) -> float:
        from scipy.optimize import brentq

        def excess(point: float) -> float:  # the root of a deviance is nearly a straight line
            return math.sqrt(min(max(self.deviance(point), 0), 100 * cutoff)) - math.sqrt(cutoff)

        return brentq(excess, inside, outside, xtol=1e-9 * abs(outside - inside), disp=False)

    def _explore_dips(self, path: list[float], cutoff: float) -> None:
        """Find the bottom of each dip beyond a limit, in case it lies under the cut-off."""
        from scipy.optimize import minimize_scalar

        for before, point, after in zip(path, path[1:], path[2:], strict=False):
            rim = min(self.deviance(before), self.deviance(after))
            if cutoff < self.deviance(point) < rim - _TOLERANCE:
                minimize_scalar(
                    lambda u: min(self.deviance(u), 100 * cutoff),
                    bounds=sorted([before, after]),
                    options={"maxiter": 12},
                )

    def lowest(self, coordinates: Any) -> tuple[float, str]:
        """The least deviance at some known coordinates, and words for where it is."""
        best = min(coordinates, key=self.deviance, default=None)
        if best is None:
            return math.inf, ""
        return self.deviance(best), f"{self.name} = {self.axis.value(best):.4g}"


def profile_interval(solution: Solution, level: float) -> pd.DataFrame:
    """The profile limits of each parameter, with a note on any that is not a plain crossing."""
    family, cutoff = solution.problem.family, critical_z(level) ** 2
    rows = [
        (value, value, "fixed")
        if name in solution.problem.fixed
        else _interval(_Profile(solution, name), cutoff)
        for name, value in solution.distribution.params.items()
    ]
    lower, upper, notes = zip(*rows, strict=True)
    table = limits_table(family.parameters, "parameter", solution.values, (lower, upper))
    return table.assign(note=notes)


def _interval(profile: _Profile, cutoff: float) -> tuple[float, float, str]:
    lower, upper = profile.limit(-1, cutoff), profile.limit(1, cutoff)
    sides = {"lower": lower, "upper": upper}
    notes = [f"{side} {limit.remark}" for side, limit in sides.items() if limit.remark]
    beyond = [u for u in profile.deviances if not lower.coordinate <= u <= upper.coordinate]
    deviance, where = profile.lowest(beyond)
    if deviance < cutoff - _TOLERANCE:
        notes.append(f"second piece at {where}")
        checks.warn(
            f"The confidence set of {profile.name} has a second piece: at {where} the deviance is "
            f"{deviance:.3g}, under the cut-off of {cutoff:.3g}. The limits are those of the piece "
            f"around the estimate. fit.profile({profile.name!r}) gives the curve."
        )
    deviance, where = profile.lowest(list(profile.deviances))
    if deviance < -10 * _TOLERANCE:
        notes.append(f"better fit at {where}")
        checks.warn(
            f"The log-likelihood at {where} is {-deviance / 2:.3g} above this fit's, so the "
            "profile limits are too wide. Fit again without a start, or with more starts."
        )
    return lower.value, upper.value, "; ".join(notes)


def profile_curve(solution: Solution, name: str, values: Any) -> pd.DataFrame:
    """The profile log-likelihood and deviance at some values of a parameter."""
    import pandas as pd

    family = solution.problem.family
    free = [other for other in family.parameters if other not in solution.problem.fixed]
    profile = _Profile(solution, checks.choice("parameter", name, free))
    points = _default_values(profile) if values is None else np.ravel(as_floats(values, "values"))
    family._checked({name: points})
    coordinates = np.array([profile.axis.coordinate(value) for value in points])
    loglik = np.empty(len(points))
    for row in np.argsort(abs(coordinates - profile.centre)):  # outwards, so that starts are near
        loglik[row] = profile.loglik(float(points[row]), coordinates[row])
    deviance = 2 * (solution.loglik - loglik)
    return pd.DataFrame({"value": points, "loglik": loglik, "deviance": deviance})


def _default_values(profile: _Profile) -> np.ndarray:
    """Values that take in the estimate and every piece of any usual confidence set."""
    cutoff, centre = critical_z(CURVE_LEVEL) ** 2, profile.centre
    ends = []
    for side in (-1, 1):
        limit = profile.limit(side, cutoff)
        farthest = max(side * u for u, deviance in profile.deviances.items() if deviance <= cutoff)
        reach = max(farthest, side * limit.coordinate)
        if limit.remark == "open":
            reach = min(reach, max(side * centre, 0) + _CURVE_REACH)
        ends.append(side * reach)
    inner = [profile.axis.value(u) for u in np.linspace(ends[0], ends[1], _CURVE_POINTS)]
    values = np.unique([*inner, profile.solution.values[profile.axis.index]])
    return values[profile.axis.parameter.admits(values)]
