"""Survival, hazards, quantiles and means at estimated parameters, with delta-method limits."""

from __future__ import annotations

from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._distributions import functions
from pylife._distributions.quantities import checked_points
from pylife._estimation.batches import columns
from pylife._estimation.specification import Specification
from pylife._estimation.wald import LIMITS, limits_table, wald_limits


def flat_points(name: str, at: Any) -> FloatArray | None:
    """`at`, checked and made 1-D; None for a quantity that takes none."""
    points = checked_points(name, at)
    if points.ndim > 1:
        raise ValueError(f"at must be a number or a flat list, not of shape {points.shape}.")
    return None if at is None else points.reshape(-1)


def predicted(specification: Specification, name: str, at: Any, values: FloatArray) -> FloatArray:
    """A quantity, as (samples, points), at (samples, coefficients) values."""
    found = specification.quantity(name, flat_points(name, at), columns(values))
    return found.reshape(len(values), -1)


def delta_limits(
    specification: Specification,
    name: str,
    at: Any,
    values: FloatArray,
    cov: FloatArray,
    level: float,
    scale: str = "link",
    survived: float = 0,
) -> tuple[FloatArray, ...]:
    """A quantity and its lower and upper limits, each (samples, points), from a batch of fits.

    On the "link" scale they are Wald limits of its log, or its logit if it is bounded. Those of sf
    and cdf then come from the cumulative hazard's, which keeps them within 0 and 1, and are
    conditional on the age `survived`.
    """

    def with_gradient(quantity: str, points: Any) -> FloatArray:
        found = specification.quantity_gradient(quantity, points, columns(values))
        return found.reshape(len(found), len(values), -1)

    def limits(quantity: str, found: FloatArray) -> tuple[FloatArray, ...]:
        se = _standard_error(found, cov)
        if quantity in ("sf", "cdf", "pdf", "hazard", "cumhazard") and has_moving_start:
            # Before the support begins these are flat, though it may well begin earlier.
            start = with_gradient("ppf", [0.0])
            earliest = wald_limits(start[0], _standard_error(start, cov), level)[0]
            se = np.where((points > earliest) & (points <= start[0]), np.nan, se)
        ends: Any = (0, 1 if quantity == "cure_fraction" else np.inf)
        if quantity in ("ppf", "isf", "median", "mean"):
            ends = _range_of_time(specification, values, wald_limits(found[0], se, level)[0])
        elif quantity == "mean_residual_life":
            ends = 0, _known_ends(specification)[1] - points
        return found[0], *LIMITS[scale](found[0], se, level, np.broadcast_arrays(*ends))

    points: Any = flat_points(name, at)
    has_moving_start = callable(specification.model.support.lower)
    if scale == "wald" or name not in ("sf", "cdf"):
        return limits(name, with_gradient(name, points))
    hazard = with_gradient("cumhazard", points)
    if survived:
        hazard -= with_gradient("cumhazard", [survived])
    bands = np.array(limits("cumhazard", hazard))
    # Past an end of the support that is known, nothing survives for certain.
    bands[:, (hazard[0] == np.inf) & (points >= _known_ends(specification)[1])] = np.inf
    estimate, lower, upper = np.exp(-bands[[0, 2, 1]]) if name == "sf" else -np.expm1(-bands)
    return estimate if survived else predicted(specification, name, at, values), lower, upper


def _standard_error(found: FloatArray, cov: FloatArray) -> FloatArray:
    """That of a quantity, from its value followed by its gradient."""
    variances = np.diagonal(cov, axis1=1, axis2=2).T
    with np.errstate(invalid="ignore", over="ignore"):
        # The gradient is taken relative to the value, whose square may underflow far in a tail.
        size = np.where(found[0] != 0, abs(found[0]), 1)
        gradient = np.where(variances[:, :, None] == 0, 0, found[1:] / size)
        return size * np.sqrt(np.maximum(np.einsum("isp,sij,jsp->sp", gradient, cov, gradient), 0))


def _range_of_time(
    specification: Specification, values: FloatArray, plain_lower_limit: FloatArray
) -> tuple[Any, Any]:
    """The ends within which the limits of a quantile or a mean must stay.

    An end that is estimated binds nothing, but 0 stands in for a lower one. If that lower end is
    negative, a log would serve badly near 0, and is used only where the limits are positive anyway.
    """
    lower, upper = _known_ends(specification)
    if lower > -np.inf:
        return lower, upper
    estimated = functions.support(specification.model, specification.parameters(columns(values)))[0]
    is_positive = (estimated >= 0) | ((estimated > -np.inf) & (plain_lower_limit > 0))
    return np.where(is_positive, 0, -np.inf), upper


def _known_ends(specification: Specification) -> tuple[float, float]:
    """The ends of the support, but infinite for one that depends on the parameters."""
    lower, upper = specification.model.support.lower, specification.model.support.upper
    return -np.inf if callable(lower) else lower, np.inf if callable(upper) else upper


def prediction_table(name: str, at: Any, estimate: FloatArray, limits: Any) -> pd.DataFrame:
    """Limits indexed by time or probability, or by the name of a quantity that takes neither."""
    points = flat_points(name, at)
    if points is None:
        return limits_table([name], "quantity", estimate, limits)
    return limits_table(points, "p" if name in ("ppf", "isf") else "time", estimate, limits)
