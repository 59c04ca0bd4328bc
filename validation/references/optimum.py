"""Finds an optimum: SciPy searches from many starts in doubles, and mpmath refines the best."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import mpmath as mp
import numpy as np
from scipy import optimize

import pylife
from validation import exact, formulas, objectives

_STARTS_FOR_EACH_PARAMETER = 12
_DIGITS, _MOST_DIGITS = 80, 1000
_STEP = mp.mpf("1e-9")
_NEWTON_STEPS = 200
_WIDE_STEP, _STENCIL = 2e-4, {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}


def rough_curves(formula: str, params: Mapping[str, Any]) -> objectives.Curves:
    """The density, by differences, and the survival function, both in doubles."""
    cdf = formulas.cdf_of(formula, params, formulas.NUMPY)

    def curves(x: Any) -> tuple[Any, Any]:
        rise = sum(weight * cdf(x * (1 + i * _WIDE_STEP)) for i, weight in _STENCIL.items())
        return rise / (x * _WIDE_STEP), 1 - cdf(x)

    return curves


@dataclass(frozen=True)
class Problem:
    """An objective to maximise over the parameters in `bounds`, with the others `held`."""

    formula: str
    bounds: Mapping[str, tuple[float, float]]
    sample: pylife.Sample
    method: str
    held: Mapping[str, float] = field(default_factory=dict)

    def params(self, point: Any, exp: Any = mp.exp) -> dict[str, Any]:
        """The parameters at a point whose coordinates are unconstrained."""
        found = dict(self.held)
        for (name, (lower, upper)), u in zip(self.bounds.items(), point, strict=True):
            if math.isfinite(upper - lower):
                found[name] = lower + (upper - lower) / (1 + exp(-u))
            elif math.isfinite(lower):
                found[name] = lower + exp(u)
            else:
                found[name] = upper - exp(u) if math.isfinite(upper) else u
        return found

    def maximand(self, point: Any) -> Any:
        """The objective in mpmath, or -inf where the formula gives no real number."""
        try:
            value = exact.maximand(self.formula, self.params(point), self.sample, self.method)
        except (ArithmeticError, ValueError, mp.libmp.NoConvergence):
            return -mp.inf
        return value if isinstance(value, mp.mpf) and mp.isfinite(value) else -mp.inf

    def _rough_values(self, points: Any) -> Any:
        curves = rough_curves(self.formula, self.params(points.T[..., None], np.exp))
        values = objectives.maximand(curves, self.sample, self.method)
        return np.where(np.isfinite(values), values, -1e30)

    @mp.workdps(_DIGITS)
    def search(self) -> tuple[Any, Any]:
        """The best value and point of many local searches, judged in mpmath to avoid rounding."""
        size, rng = len(self.bounds), np.random.default_rng(1)
        if not size:
            return self.maximand([]), []
        steps = 1e-4 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def loss_and_gradient(point: Any) -> tuple[float, Any]:
            losses = -self._rough_values(point + steps)
            return losses[0], (losses[1 : size + 1] - losses[size + 1 :]) / 2e-4

        with np.errstate(all="ignore"):
            points = rng.normal(size=(2000, size)) * rng.choice([1, 3], (2000, 1))
            usable = points[self._rough_values(points) > -1e30]
            ends = [
                optimize.minimize(loss_and_gradient, start, jac=True, options={"maxiter": 200})
                for start in usable[: _STARTS_FOR_EACH_PARAMETER * size]
            ]
        distinct = {round(end.fun, 6): end.x for end in ends}
        best = [distinct[depth] for depth in sorted(distinct)[:8]]
        return max(
            ((self.maximand(x), x) for x in best), key=lambda pair: pair[0], default=(-mp.inf, [])
        )

    def _derivatives(self, point: Any) -> tuple[Any, Any]:
        """The gradient and minus the Hessian, by central differences."""
        size = len(point)
        axes = [mp.eye(size)[:, i] * _STEP for i in range(size)]
        centre, gradient, curvature = self.maximand(point), mp.zeros(size, 1), mp.zeros(size)
        for i, axis in enumerate(axes):
            ahead, behind = self.maximand(point + axis), self.maximand(point - axis)
            gradient[i] = (ahead - behind) / (2 * _STEP)
            curvature[i, i] = (2 * centre - ahead - behind) / _STEP**2
        for i, j in itertools.combinations(range(size), 2):
            u, v = axes[i], axes[j]
            ends = self.maximand(point + u + v) + self.maximand(point - u - v)
            both = (2 * centre - ends) / _STEP**2
            curvature[i, j] = curvature[j, i] = (both - curvature[i, i] - curvature[j, j]) / 2
        return gradient, curvature

    def _digits_at(self, point: Any) -> int:
        """Enough for the value to keep 30, since a second difference loses 18."""
        previous = mp.nan
        for digits in range(_DIGITS, _MOST_DIGITS, 40):
            with mp.workdps(digits):
                reached = self.maximand(point)
            if abs(reached - previous) < 1e-30:
                return digits - 40
            previous = reached
        raise ArithmeticError("The formula has no settled value at the best point that was found.")

    def refine(self, start: Any) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        """The value, parameters and standard errors of the maximum that Newton's method reaches.

        Raises:
            ArithmeticError: If it reaches no point with a zero gradient and a definite Hessian.
        """
        point, digits = start, 0
        while (needed := self._digits_at(point)) > digits:  # the end may need more than the start
            with mp.workdps(digits := needed):
                point, errors = self._newton(point)
                reached = self.maximand(point)
        return reached, self.params(point), errors

    def _newton(self, start: Any) -> tuple[Any, dict[str, Any]]:
        if not self.bounds:
            return [], {}
        point = mp.matrix(list(start))
        for _ in range(_NEWTON_STEPS):
            gradient, curvature = self._derivatives(point)
            if not mp.isfinite(mp.norm(curvature)):
                break
            values, vectors = mp.eigsy(curvature)
            inverse = vectors * mp.diag([1 / max(abs(v), 1e-12) for v in values]) * vectors.T
            step = inverse * gradient
            if mp.norm(gradient) < 1e-14 and min(values) < 1e-12:
                break
            if mp.norm(step) < 1e-11 and min(values) > 0:
                return point, self._errors(point, inverse)
            step, reached = step / max(1, mp.norm(step)), self.maximand(point)
            while mp.norm(step) > 1e-6 and self.maximand(point + step) < reached:
                step /= 2
            point += step
        raise ArithmeticError("There is no isolated maximum: give the row's limit or ridge.")

    def _errors(self, point: Any, covariance: Any) -> dict[str, Any]:
        here, moved = self.params(point), self.params([u + _STEP**2 for u in point])
        return {
            name: abs(moved[name] - here[name]) / _STEP**2 * mp.sqrt(covariance[i, i])
            for i, name in enumerate(self.bounds)
        }
