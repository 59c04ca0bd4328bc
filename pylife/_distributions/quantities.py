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
from pylife._distributions.properties import mean_gradients, moments
from pylife._distributions.properties.broadcasting import as_values, broadcast, require
from pylife._distributions.properties.window import DistributionBatch

_OF_TIME = ("sf", "cdf", "pdf", "hazard", "cumhazard")
_QUANTILES = ("ppf", "isf", "median")
_WITHOUT_POINTS = ("mean", "median", "cure_fraction")
QUANTITIES = (*_OF_TIME, "ppf", "isf", "mean", "median", "mean_residual_life", "cure_fraction")


def quantity(model: Model, name: str, at: Any, values: Sequence[Value]) -> FloatArray:
    """A quantity at times or probabilities `at`, which broadcast against the parameters."""
    points, values = checked_points(name, at), as_values(values)
    if name in _OF_TIME:
        return np.asarray(functions.evaluate(model, name, points, values))
    if name in _QUANTILES:
        return np.asarray(functions.quantile(model, points, values, upper=name == "isf"))
    if name == "cure_fraction":
        return np.asarray(functions.evaluate(model, "sf", np.inf, values))
    if name == "mean":
        return np.asarray(broadcast(moments.moment, model, values, 1.0))
    return np.asarray(broadcast(moments.residual_moment, model, values, 1.0, points))


def quantity_gradient(model: Model, name: str, at: Any, values: Sequence[Value]) -> FloatArray:
    """A quantity, then its derivative in each parameter, along a new first axis.

    The derivatives of an infinite value are NaN.
    """
    points, values = checked_points(name, at), as_values(values)
    leading = (1 + len(values),)
    if name == "mean":
        return broadcast(mean_gradients.mean_gradient, model, values, leading=leading)
    if name == "mean_residual_life":
        compute = mean_gradients.residual_life_gradient
        return broadcast(compute, model, values, points, leading=leading)
    value = quantity(model, name, at, values)
    if name == "cure_fraction":
        name, points = "sf", np.asarray(np.inf)
    derivatives = partial(_quantile_gradient if name in _QUANTILES else _gradient, name)
    gradient = broadcast(derivatives, model, values, points, leading=(len(values),))
    return np.concatenate([value[None], np.where(np.isfinite(value), gradient, np.nan)])


def checked_points(name: str, at: Any) -> FloatArray:
    """The times or probabilities at which a quantity is wanted, if both make sense."""
    choice("quantity", name, QUANTITIES)
    if name in _WITHOUT_POINTS:
        if at is not None:
            raise ValueError(f"The {name} is not taken at a time or a probability: leave out `at`.")
        return np.asarray(0.5)  # the median's probability, which the others ignore
    kind = "a probability" if name in _QUANTILES else "a time"
    if at is None:
        raise ValueError(f"{name} needs `at`: {kind}, or several.")
    points = functions.as_floats(at, "at")
    if name in _QUANTILES:
        require("at", points, (points >= 0) & (points <= 1), f"{kind} from 0 to 1 for {name}")
    else:
        require("at", points, (points >= 0) & (points < np.inf), "a finite time of at least 0")
    return points


def _gradient(name: str, batch: DistributionBatch, x: FloatArray) -> FloatArray:
    (lower, upper), w = batch.ends, batch.axis.position(x[:, None])
    # The limit at an end is taken 600 along the axis, far nearer to it than any time in use.
    gradient = batch.gradient(name, np.nan_to_num(w, neginf=-600, posinf=600))[..., 0]
    if name in ("pdf", "hazard"):
        return np.where((x < lower) | (x > upper), 0, gradient)
    if (x >= upper).any():  # where only the cure fraction is left to move
        factor: Any = {"sf": 1, "cdf": -1, "cumhazard": -np.exp(-batch.log_cure_fraction)}[name]
        gradient = np.where(x < upper, gradient, factor * batch.end_gradient("cure_fraction"))
    return np.where(x > lower, gradient, 0)


def _quantile_gradient(name: str, batch: DistributionBatch, p: FloatArray) -> FloatArray:
    """The derivatives of x in F(x) = p, from the log of whichever tail is smaller."""
    w = batch.quantile(np.log(p)[:, None], upper=name == "isf")
    early = -batch.gradient("logcdf", w) * np.exp(-batch.at("log_reversed_hazard", w))
    late = batch.gradient("logsf", w) * np.exp(-batch.at("loghazard", w))
    gradient = np.where((p < 0.5) != (name == "isf"), early[..., 0], late[..., 0])
    for share, end in enumerate(("upper", "lower") if name == "isf" else ("lower", "upper")):
        if (p == share).any():
            gradient = np.where(p == share, batch.end_gradient(end), gradient)
    return gradient
