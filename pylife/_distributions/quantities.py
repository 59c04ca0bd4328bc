"""The quantities that fits and posteriors predict, with their exact gradients."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import choice
from pylife._core.distributions.model import Model
from pylife._distributions import functions
from pylife._distributions.functions import Value
from pylife._distributions.properties import moments
from pylife._distributions.properties.broadcasting import as_values, broadcast, require
from pylife._distributions.properties.window import DistributionBatch

_OF_TIME = ("sf", "cdf", "pdf", "hazard", "cumhazard")
_QUANTILES = ("ppf", "isf", "median")
# Those that take no `at`, and the point at which each is a quantile or a mean residual life.
_FIXED_POINTS = {"mean": 0.0, "median": 0.5}
QUANTITIES = (*_OF_TIME, "ppf", "isf", "mean", "median", "mean_residual_life")


def quantity(model: Model, name: str, at: Any, values: Sequence[Value]) -> FloatArray:
    """A quantity at times or probabilities `at`, which broadcast against the parameters."""
    points, values = checked_points(name, at), as_values(values)
    if name in _OF_TIME:
        return np.asarray(functions.evaluate(model, name, points, values))
    if name in _QUANTILES:
        return np.asarray(functions.quantile(model, points, values, upper=name == "isf"))
    return np.asarray(broadcast(_residual_life, model, values, points))


def quantity_gradient(model: Model, name: str, at: Any, values: Sequence[Value]) -> FloatArray:
    """A quantity, then its derivative in each parameter, along a new first axis.

    The derivatives of an infinite value are NaN.
    """
    points, values = checked_points(name, at), as_values(values)
    if name not in _OF_TIME + _QUANTILES:
        leading = (1 + len(values),)
        return broadcast(moments.residual_life_gradient, model, values, points, leading=leading)
    value = quantity(model, name, at, values)
    compute = partial(_quantile_gradient if name in _QUANTILES else _gradient, name)
    gradient = broadcast(compute, model, values, points, leading=(len(values),))
    return np.concatenate([value[None], np.where(np.isfinite(value), gradient, np.nan)])


def checked_points(name: str, at: Any) -> FloatArray:
    """The times or probabilities at which a quantity is wanted, if both make sense."""
    choice("quantity", name, QUANTITIES)
    if name in _FIXED_POINTS:
        if at is not None:
            raise ValueError(f"The {name} is not taken at a time or a probability: leave out `at`.")
        return np.asarray(_FIXED_POINTS[name])
    kind = "a probability" if name in _QUANTILES else "a time"
    if at is None:
        raise ValueError(f"{name} needs `at`: {kind}, or several.")
    points = functions.as_floats(at, "at")
    if name in _QUANTILES:
        require("at", points, (points >= 0) & (points <= 1), f"{kind} from 0 to 1 for {name}")
    else:
        require("at", points, (points >= 0) & (points < np.inf), "a finite time of at least 0")
    return points


def _residual_life(batch: DistributionBatch, t: FloatArray) -> FloatArray:
    return np.exp(moments.log_residual_moment(batch, np.ones(batch.size), t))


def _gradient(name: str, batch: DistributionBatch, x: FloatArray) -> FloatArray:
    # The limit at 0 is taken at log x = -600, far below any time in use.
    gradient = batch.gradient(name, np.where(x > 0, np.log(x), -600)[:, None])[..., 0]
    return gradient if name in ("pdf", "hazard") else np.where(x > 0, gradient, 0)


def _quantile_gradient(name: str, batch: DistributionBatch, p: FloatArray) -> FloatArray:
    """The derivatives of x in F(x) = p, from the log of whichever tail is smaller."""
    log_x = batch.log_quantile(np.log(p)[:, None], upper=name == "isf")
    early = -batch.gradient("logcdf", log_x) * np.exp(-batch.at("log_reversed_hazard", log_x))
    late = batch.gradient("logsf", log_x) * np.exp(-batch.at("loghazard", log_x))
    gradient = np.where((p < 0.5) != (name == "isf"), early[..., 0], late[..., 0])
    return np.where((p > 0) & (p < 1), gradient, 0)
