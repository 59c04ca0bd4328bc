"""From arguments and parameters of any shapes to batches of laws that fit in the cache."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions.model import Model
from pylife._distributions.functions import Value, as_floats, common_shape
from pylife._distributions.properties.window import Laws

_BATCH = 512


def over_laws(
    compute: Callable[..., FloatArray],
    model: Model,
    values: Sequence[Value],
    *arguments: Value,
    leading: tuple[int, ...] = (),
) -> Any:
    """`compute(laws, *arguments)`, broadcast. It is NaN wherever an input is.

    `compute` gets flat arguments, and returns an array with the axes `leading` and then the laws.
    """
    shape = common_shape(*arguments, *values)

    def flat(given: Value) -> FloatArray:
        return np.broadcast_to(np.asarray(given, float), shape).reshape(-1)

    columns = [flat(argument) for argument in arguments]
    result = np.full((*leading, int(np.prod(shape))), np.nan)
    laws = Laws(model, [flat(v) if np.ndim(v) else float(v) for v in values], result.shape[-1])
    known = np.ones(laws.size, bool)
    for given in (*columns, *laws.values):
        known &= ~np.isnan(given)
    rows = np.flatnonzero(known)
    with np.errstate(all="ignore"):
        for start in range(0, rows.size, _BATCH):
            batch = rows[start : start + _BATCH]
            result[..., batch] = compute(laws[batch], *[column[batch] for column in columns])
    return result.reshape((*leading, *shape))[()]


def fill(
    result: FloatArray, chosen: Any, compute: Callable[..., Any], laws: Laws, *arguments: FloatArray
) -> None:
    """Put `compute(laws, *arguments)` into `result`, for the chosen laws alone."""
    if (rows := np.flatnonzero(chosen)).size:
        result[..., rows] = compute(laws[rows], *[argument[rows] for argument in arguments])


def as_values(values: Sequence[Any]) -> list[Value]:
    """Parameters as the core takes them: floats, and arrays of floats."""
    return [np.asarray(value, float) if np.ndim(value) else float(value) for value in values]


def finite(name: str, given: Any) -> FloatArray:
    """An array of finite floats."""
    array = as_floats(given, name)
    require(name, array, np.isfinite(array), "finite")
    return array


def times(name: str, given: Any) -> FloatArray:
    """An array of times from 0 to infinity. NaN passes, and gives NaN."""
    array = as_floats(given, name)
    require(name, array, ~(array < 0), "a time of at least 0")
    return array


def require(name: str, array: FloatArray, allowed: Any, rule: str) -> None:
    """Refuse an array that breaks a rule anywhere."""
    if not np.all(allowed):
        raise ValueError(f"{name} must be {rule}, not {array[~allowed].flat[0]:g}.")
