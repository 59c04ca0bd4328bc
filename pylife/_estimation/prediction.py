"""Survival, hazards, quantiles and means at estimated parameters, with delta-method limits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.model import Model
from pylife._distributions.quantities import checked_points, quantity, quantity_gradient
from pylife._estimation.batches import columns
from pylife._estimation.limits import limits_table, link_limits

if TYPE_CHECKING:
    import pandas as pd


def flat_points(name: str, at: Any) -> FloatArray | None:
    """`at`, checked and made 1-D; None for a quantity that takes none."""
    points = checked_points(name, at)
    if points.ndim > 1:
        raise ValueError(f"at must be a number or a flat list, not of shape {points.shape}.")
    return None if at is None else points.reshape(-1)


def predicted(model: Model, name: str, at: Any, values: FloatArray) -> FloatArray:
    """A quantity, as (samples, points), at (samples, parameters) values."""
    return quantity(model, name, flat_points(name, at), columns(values)).reshape(len(values), -1)


def delta_se(
    model: Model, name: str, at: Any, values: FloatArray, cov: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A quantity and its standard error, each (samples, points), from a batch of values and cov."""
    jet = quantity_gradient(model, name, flat_points(name, at), columns(values))
    jet = jet.reshape(len(jet), len(values), -1)
    variances = np.diagonal(cov, axis1=1, axis2=2).T
    with np.errstate(invalid="ignore", over="ignore"):
        # Slopes are taken relative to the value, whose square may underflow far in a tail.
        size = np.where(jet[0] > 0, jet[0], 1)
        slopes = np.where(variances[:, :, None] == 0, 0, jet[1:] / size)
        variance = np.einsum("isp,sij,jsp->sp", slopes, cov, slopes)
        return jet[0], size * np.sqrt(np.maximum(variance, 0))


def delta_limits(
    model: Model, name: str, at: Any, values: FloatArray, cov: FloatArray, level: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A quantity, then its lower and upper limits, with shapes as in `delta_se`.

    They are Wald limits of its log. Those of sf and cdf come from the cumulative hazard's, which
    keeps them within 0 and 1 and sensible far into both tails.
    """
    if name not in ("sf", "cdf"):
        estimate, se = delta_se(model, name, at, values, cov)
        return estimate, *link_limits(estimate, se, level, (0, np.inf))
    _, least, most = delta_limits(model, "cumhazard", at, values, cov, level)
    lower, upper = probability_limits(name, least, most)
    return predicted(model, name, at, values), lower, upper


def probability_limits(name: str, least: FloatArray, most: FloatArray) -> FloatArray:
    """The lower and upper limits of "sf" or "cdf", from those of the cumulative hazard."""
    return np.exp([-most, -least]) if name == "sf" else -np.expm1([-least, -most])


def prediction_table(name: str, at: Any, estimate: FloatArray, limits: Any) -> pd.DataFrame:
    """Limits indexed by time or probability, or by the name of a quantity that takes neither."""
    points = flat_points(name, at)
    if points is None:
        return limits_table([name], "quantity", estimate, limits)
    return limits_table(points, "p" if name in ("ppf", "isf") else "time", estimate, limits)
