"""The profile deviance of two parameters, whose contours bound joint confidence regions.

A region may be a narrow, curved ridge that a rectangular grid would miss. So each column of the
mesh holds x, finds the best y, and spreads its rows between the values of y on either side at
which the square root of the deviance has risen by a given radius.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.normal import critical_z
from pylife._estimation.axis import Axis
from pylife._estimation.deviance import fit_holding
from pylife._estimation.profile import CURVE_LEVEL
from pylife._estimation.result import Fit, problem_of, solution_of

_COLUMNS, _HALF_ROWS = 49, 12
_MARGIN = 1.15  # the mesh reaches this multiple of the radius, so that the last contour closes
_MAX_DEVIANCE = 1e4  # any higher one is cut to this, which keeps the root search finite


def is_determined(fit: Fit) -> bool:
    """False if the estimates are an arbitrary point of a ridge, which may be as far as 1e300."""
    return fit.status in ("converged", "boundary")


def sorted_profile(fit: Fit, name: str, values: Any = None) -> pd.DataFrame:
    """A profile by rising value, without an estimate that diverged beyond the default values."""
    table = fit.profile(name, values).sort_values("value")
    if values is None and not is_determined(fit) and len(table) > 2:
        axis = _axis(fit, name)
        gaps = np.diff([axis.coordinate(value) for value in table["value"]])
        if gaps.max() > 2 * np.median(gaps):
            return table[table["value"] != fit.params[name]]
    return table


class DevianceSurface:
    """The deviance of the parameters x and y, out to where its square root is `radius`."""

    def __init__(self, fit: Fit, x: str, y: str, radius: float) -> None:
        self.fit, self.solution, self.radius = fit, solution_of(fit), _MARGIN * radius
        self.x, self.y = _axis(fit, x), _axis(fit, y)
        self.x_range, self.y_range = self._range(self.x), self._range(self.y)

    def mesh(self) -> FloatArray:
        """The values of x and y, and the deviance, each as columns by rows."""
        columns = [self._column(self.x.value(u)) for u in np.linspace(*self.x_range, _COLUMNS)]
        return np.moveaxis(np.array(columns), -1, 0)

    def _range(self, axis: Axis) -> tuple[float, float]:
        """The coordinates to cover: those of the parameter's profile, scaled to the radius."""
        values = sorted_profile(self.fit, axis.name)["value"]
        ends = [axis.coordinate(value) for value in values.iloc[[0, -1]]]
        centre = min(max(axis.coordinate(self.fit.params[axis.name]), ends[0]), ends[1])
        scale = self.radius / critical_z(CURVE_LEVEL)
        low, high = (centre + scale * (end - centre) for end in ends)
        return max(low, axis.bounds[-1]), min(high, axis.bounds[1])

    def _column(self, x: float) -> list[tuple[float, float, float]]:
        from scipy.optimize import brentq

        ridge = self._minimised({self.x.name: x}, None)[1]
        centre = float(np.clip(self.y.coordinate(ridge[self.y.name]), *self.y_range))

        def deviance(v: float) -> float:
            held = {self.x.name: x, self.y.name: self.y.value(v)}
            found = self._minimised(held, ridge)[0]
            if found > self.radius**2 / 10 and self.fit.k > 2:  # the ridge may be a poor start
                found = min(found, self._minimised(held, self.fit.params)[0])
            return found

        least = min(deviance(centre), _MAX_DEVIANCE)

        def excess(v: float) -> float:
            return math.sqrt(max(min(deviance(v), _MAX_DEVIANCE) - least, 0)) - self.radius

        def crossing(end: float) -> float:
            if excess(end) > 0:
                return brentq(excess, centre, end, xtol=1e-5 * abs(end - centre), disp=False)
            return end

        low, high = map(crossing, self.y_range)
        below = np.linspace(low, centre, _HALF_ROWS + 1)
        above = np.linspace(centre, high, _HALF_ROWS + 1)
        return [(x, self.y.value(v), deviance(v)) for v in [*below, *above[1:]]]

    def _minimised(self, held: dict[str, float], start: Any) -> tuple[float, dict[str, float]]:
        """The least deviance with some parameters held, or infinity if unknown, and where it is.

        Without a `start` the search is global.
        """
        fit, loglik = self.fit, math.nan
        point = {**(start or fit.params), **held}
        if len(held) == fit.k:
            loglik = self.solution.specification.loglik(fit.sample, list(point.values()))
        elif found := fit_holding(self.solution, held, start):
            loglik = float(found.objective[0])
            point = dict(zip(point, found.values[0].tolist(), strict=True))
        deviance = min(2 * (fit.loglik - loglik), _MAX_DEVIANCE) if loglik < math.inf else math.inf
        return deviance, point


def _axis(fit: Fit, name: str) -> Axis:
    return Axis(problem_of(fit).specification, fit.params, name, fit.sample)
