"""Keeps the labels of a mixture's components, which no likelihood can tell apart.

Of the values that give the same distribution, the one nearest a reference is used: the estimate
in a bootstrap or a profile, the truth in a study, and the highest mode in a posterior.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pylife._base.arrays import FloatArray, IntArray
from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.estimates import STATUSES, Estimates
from pylife._distributions.symmetries import Relabelling, relabelled

_STEP = 1e-20  # of a complex step, which gives a derivative to rounding


@dataclass(eq=False)
class Labels:
    """Relabels coefficients to match `reference`, leaving those that are `held` alone.

    `cdf_gradient(shares, values)` gives the log quantiles, and the gradient of the CDF at them.
    """

    coefficients: Sequence[Parameter]
    reference: FloatArray
    held: list[bool]
    allowed: Sequence[Relabelling]
    cdf_gradient: Callable[[FloatArray, list[float]], tuple[FloatArray, FloatArray]]

    def are_kept(self, values: FloatArray) -> bool:
        """Whether one set of values has the reference's labels."""
        return next(self._improvements(values[:, None]), None) is None

    def keep_in_values(self, values: FloatArray) -> None:
        """Relabel (coefficients, points) in place."""
        for relabelling, points in self._improvements(values):
            values[:, points] = relabelled(values[:, points], relabelling)

    def keep_in_estimates(self, found: Estimates) -> None:
        """Relabel each row in place."""
        for relabelling, rows in self._improvements(found.values.T):
            relabel_estimates(found, relabelling, rows)

    def _improvements(self, values: FloatArray) -> Iterator[tuple[Relabelling, IntArray]]:
        """Relabellings, each with the points that it brings nearest. The caller applies them."""
        points = np.arange(values.shape[1] if self.allowed else 0)
        while points.size:  # again for those that moved, since many components have more orders
            current = values[:, points]
            least, choice = self._distance(current, current), np.full(points.size, -1)
            for number, relabelling in enumerate(self.allowed):
                distance = self._distance(relabelled(current, relabelling), current)
                nearer = distance < least * (1 - 1e-9)
                least[nearer], choice[nearer] = distance[nearer], number
            for number in np.unique(choice[choice >= 0]):
                yield self.allowed[number], points[choice == number]
            points = points[choice >= 0]

    def _distance(self, values: FloatArray, original: FloatArray) -> FloatArray:
        """The squared distance from the reference, or NaN for values that are not allowed."""
        log_time, centre, scales = self._metric
        is_allowed = (values[self.held] == original[self.held]).all(axis=0)
        for parameter, value in zip(self.coefficients, values, strict=True):
            is_allowed &= parameter.admits(value)
        with np.errstate(all="ignore"):
            shifts = _coordinates(self.coefficients, log_time, values) - centre
            return np.where(is_allowed, scales @ np.square(shifts), np.nan)

    @functools.cached_property
    def _metric(self) -> tuple[float, FloatArray, FloatArray]:
        """The log median, the reference's coordinates, and how strongly each moves the CDF."""
        log_times, gradient = self.cdf_gradient(np.linspace(0.01, 0.99, 99), list(self.reference))
        finite, reference = np.isfinite(log_times), self.reference[:, None]
        log_time = float(np.median(log_times[finite])) if finite.any() else 0.0
        coordinates = functools.partial(_coordinates, self.coefficients, log_time)
        with np.errstate(all="ignore"):
            gradient = np.linalg.solve(_jacobian(coordinates, reference)[0].T, gradient[:, finite])
            # A floor, so that a coefficient which has diverged still counts for something.
            return log_time, coordinates(reference), np.square(gradient).sum(axis=1) + 1e-6


def relabel_estimates(found: Estimates, relabelling: Relabelling, rows: IntArray) -> None:
    """Relabel some rows in place, with their errors and the directions in which they diverged."""
    values = found.values[rows].T
    jacobian = _jacobian(functools.partial(relabelled, relabelling=relabelling), values)
    # A NaN covariance concerns its own parameters, so it must not spread through a zero.
    is_unknown = _matvec(jacobian != 0, np.isnan(found.se[rows]))
    cov = jacobian @ np.nan_to_num(found.cov[rows]) @ jacobian.mT
    cov[is_unknown[:, :, None] | is_unknown[:, None, :]] = np.nan
    found.values[rows], found.cov[rows] = relabelled(values, relabelling).T, cov
    found.se[rows] = np.sqrt(np.diagonal(cov, axis1=1, axis2=2))
    drift = np.sign(_matvec(jacobian, found.drift[rows]))
    is_ridge = found.status[rows, None] == STATUSES.index("unidentified")
    found.drift[rows] = np.where(is_ridge, abs(drift), drift)


def _coordinates(ranges: Sequence[Parameter], log_time: float, values: FloatArray) -> FloatArray:
    """The values without their unit of time, and as logs if they lie on a half-line."""
    named, rows = {p.name: value for p, value in zip(ranges, values, strict=True)}, []
    for p, value in zip(ranges, values, strict=True):
        log_unit = p.log_unit(named, log_time)
        if math.isinf(p.lower) != math.isinf(p.upper):
            value = np.log(value - p.lower if math.isinf(p.upper) else p.upper - value) - log_unit
        rows.append(value - log_unit if p.additive else value)
    return np.array(rows)


def _jacobian(function: Callable[[FloatArray], FloatArray], values: FloatArray) -> FloatArray:
    """(points, outputs, inputs), for a function of (coefficients, points)."""
    steps = _STEP * np.clip(abs(values), 1e-280, None)
    shifted = (values + 1j * steps * unit[:, None] for unit in np.eye(len(values)))
    return (np.array([function(each).imag for each in shifted]) / steps[:, None]).T


def _matvec(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]
