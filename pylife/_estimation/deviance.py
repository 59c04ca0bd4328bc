"""The profile deviance of one parameter, and whether the fit behind each value is a maximum."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pylife._base.results import FrozenDict
from pylife._core.optimisation.estimates import STATUSES, Estimates
from pylife._core.optimisation.predictors import followed
from pylife._estimation.axis import Axis
from pylife._estimation.regularity import has_infinite_end
from pylife._estimation.solving import Solution, solve

# A diverging parameter counts as being at its limit if its last step gains so little.
_LAST_STEP, _LAST_GAIN = 0.02, 1e-4  # a share of its coordinate, and a log-likelihood
_SHORT_STEP, _FAR = 0.01, 10.0  # in a coordinate


def fit_holding(
    solution: Solution, held: Mapping[str, float], start: Mapping[str, float] | None
) -> Estimates | None:
    """The fit with more parameters held, or None if it gives no usable log-likelihood.

    Profiles and contours search only through this. Without a start, the search is global.
    """
    fixed = FrozenDict({**solution.problem.fixed, **held})
    start = start and followed(solution.specification.coefficients, start, fixed)
    problem = replace(solution.problem, fixed=fixed, start=start)
    if start is None and solution.specification.swaps:
        problem = replace(problem, reference=tuple(solution.values.tolist()))
    found = solve(problem, solution.sample)
    is_spike = found.spike[0] and _status(found) == "unbounded"
    # A spurious maximum counts only if a path leads down to it from the estimate.
    is_spurious = found.first().irregularity == "is spurious" and (
        start is None or found.objective[0] > solution.loglik
    )
    if is_spike or is_spurious or not np.isfinite(found.objective[0]):
        return None
    # A search may find a mixture's components in the other order, and so hold the wrong one.
    labels = solution.specification.labels(solution.values.tolist(), solution.problem.fixed)
    return found if start or labels.are_kept(found.values[0]) else None


class Deviance:
    """Called with a coordinate of `axis`. Each point is kept, to start its neighbours from.

    A search that stops short makes a deviance too high, never too low, and one that finds nothing
    makes it infinite. So a point under a cut-off is in the confidence set, but one above it is
    outside only if it `is_maximised`.
    """

    def __init__(self, solution: Solution, name: str) -> None:
        if solution.problem.method != "mle":
            raise ValueError(
                f"A profile likelihood needs a fit by method='mle', not "
                f"{solution.problem.method!r}. Use a bootstrap interval for this one."
            )
        params = solution.params
        self.solution, self.name = solution, name
        self.axis = Axis(solution.specification, params, name, solution.sample)
        self.centre = self.axis.coordinate(params[name])
        self.known = {self.centre: 0.0}
        self.one_maximum = solution.specification.one_maximum and not solution.sample.truncated
        self._fits: dict[float, Estimates] = {}

    def __call__(self, coordinate: float) -> float:
        if coordinate not in self.known:
            loglik = self.loglik(self.axis.value(coordinate), coordinate)
            self.known[coordinate] = 2 * (self.solution.loglik - loglik)
        return self.known[coordinate]

    def loglik(self, value: float, coordinate: float) -> float:
        """The better of a local search from the nearest point and, if needed, a global one."""
        if not self.axis.parameter.admits(value):
            return -math.inf
        held = {self.name: value}
        nearest = min([self.centre, *self._fits], key=lambda known: abs(known - coordinate))
        found = [fit_holding(self.solution, held, self._params_at(nearest))]
        if not (self.one_maximum and found[0] and _status(found[0]) == "converged"):
            found.append(fit_holding(self.solution, held, None))
        if (best := max(filter(None, found), key=_loglik, default=None)) is None:
            self._fits.pop(coordinate, None)
        else:
            self._fits[coordinate] = best
        return _loglik(best)

    def forget(self, coordinate: float) -> None:
        """Have a point searched again when next asked for, now that it has nearer neighbours."""
        del self.known[coordinate]
        self._fits.pop(coordinate, None)

    def is_maximised(self, coordinate: float) -> bool:
        """Whether the other parameters reached their best at a point, or as good as reached it."""
        if (found := self._fits.get(coordinate)) is None:
            return coordinate == self.centre
        if _status(found) != "unbounded":
            return _status(found) != "failed"
        params = self._params_at(coordinate)
        suspects = [name for name, drift in zip(params, found.drift[0], strict=True) if drift]
        if found.blocked[0]:  # any parameter that is far out may have caused an overflow
            held = (self.name, *self.solution.problem.fixed, *suspects)
            for name, value in params.items():
                if name not in held and abs(self._axis_of(name, params).coordinate(value)) > _FAR:
                    suspects.append(name)
        return not any(self._was_stopped(coordinate, name) for name in suspects)

    def regular_points(self) -> list[float]:
        """The known coordinates, without those on the way to a threshold's spike."""
        problem = self.solution.problem
        return [
            u
            for u in self.known
            if u == self.centre or not has_infinite_end(problem, list(self._params_at(u).values()))
        ]

    def diverges(self, side: int) -> bool:
        """Whether the fit itself approaches its supremum as the parameter goes to one side."""
        if self.solution.status != "unbounded":
            return False
        found = fit_holding(self.solution, {}, self._params_at(self.centre))
        if found is None or found.drift[0, self.axis.index] != side:
            return False
        # If it was floating point that stopped it, a maximum and a limit may lie beyond.
        self._fits[self.centre] = found
        return self.is_maximised(self.centre)

    def place(self, coordinate: float) -> str:
        return f"{self.name} = {self.axis.value(coordinate):.4g}"

    def _was_stopped(self, coordinate: float, name: str) -> bool:
        """Whether another parameter was still improving the fit when floating point stopped it."""
        params, best = self._params_at(coordinate), _loglik(self._fits[coordinate])
        axis = self._axis_of(name, params)
        reached = axis.coordinate(params[name])

        def loss(step_back: float) -> float:
            nearer = axis.value(reached - math.copysign(step_back, reached))
            held = {self.name: params[self.name], name: nearer}
            return best - _loglik(fit_holding(self.solution, held, params))

        if loss(_LAST_STEP * abs(reached)) <= _LAST_GAIN:
            return False
        # A tenth of a step back loses 1/10 as much where the likelihood is still rising, but
        # 1/100 as much at a maximum. The test is whether it loses 1/30.
        return 30 * abs(loss(_SHORT_STEP / 10)) >= loss(_SHORT_STEP)

    def _axis_of(self, name: str, params: Mapping[str, float]) -> Axis:
        return Axis(self.solution.specification, params, name, self.solution.sample)

    def _params_at(self, coordinate: float) -> dict[str, float]:
        found = self._fits.get(coordinate)
        values = self.solution.values if found is None else found.values[0]
        return dict(zip(self.solution.specification.names, values.tolist(), strict=True))


def _loglik(found: Estimates | None) -> float:
    return -math.inf if found is None else float(found.objective[0])


def _status(found: Estimates) -> str:
    return STATUSES[found.status[0]]
