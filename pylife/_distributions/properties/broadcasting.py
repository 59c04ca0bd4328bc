"""Broadcasts arguments against parameters, in batches of distributions that fit in the cache."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions.model import Model
from pylife._distributions.functions import Value, as_floats, common_shape
from pylife._distributions.properties.window import DistributionBatch

_BATCH_SIZE = 512


def broadcast(
    compute: Callable[..., FloatArray],
    model: Model,
    values: Sequence[Value],
    *arguments: Value,
    leading: tuple[int, ...] = (),
) -> Any:
    """`compute(batch, *arguments)`, broadcast. It is NaN wherever an input is.

    `compute` gets flat arguments, and returns the axes `leading` followed by one for the batch.
    """
    shape = common_shape(*arguments, *values)

    def flat(given: Value) -> FloatArray:
        return np.broadcast_to(np.asarray(given, float), shape).reshape(-1)

    columns = [flat(argument) for argument in arguments]
    result = np.full((*leading, int(np.prod(shape))), np.nan)
    values = [flat(value) if np.ndim(value) else float(value) for value in values]
    whole = DistributionBatch(model, values, result.shape[-1])
    known = np.ones(whole.size, bool)
    for given in (*columns, *values):
        known &= ~np.isnan(given)
    known_rows = np.flatnonzero(known)
    with np.errstate(all="ignore"):
        for start in range(0, known_rows.size, _BATCH_SIZE):
            rows = known_rows[start : start + _BATCH_SIZE]
            result[..., rows] = compute(whole[rows], *[column[rows] for column in columns])
    return result.reshape((*leading, *shape))[()]


def fill(result: np.ndarray, chosen: Any, compute: Callable[..., Any], *arguments: Any) -> None:
    """Put `compute(*arguments)` into `result`, for the chosen rows of batches and arrays alone."""
    if (rows := np.flatnonzero(chosen)).size:
        result[..., rows] = compute(*[argument[rows] for argument in arguments])


def as_values(values: Sequence[Any]) -> list[Value]:
    """Parameters as the core takes them: floats, and arrays of floats."""
    return [np.asarray(value, float) if np.ndim(value) else float(value) for value in values]


def finite(name: str, given: Any) -> FloatArray:
    """An array of finite floats."""
    array = as_floats(given, name)
    require(name, array, np.isfinite(array), "finite")
    return array


def require(name: str, array: FloatArray, allowed: Any, rule: str) -> None:
    """Refuse an array that breaks a rule anywhere."""
    if not np.all(allowed):
        raise ValueError(f"{name} must be {rule}, not {array[~allowed].flat[0]:g}.")
