"""The values of the parameters at which a formula is tried."""

import math
from dataclasses import replace

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._distributions.formula.trees import Point, Tree, evaluate

COUNT = 12


def around_typical(
    parameters: tuple[Parameter, ...], ends: tuple[Tree, Tree], count: int, spread: float
) -> FloatArray:
    """Rows of values: the typical ones, then others around them. None has an empty support."""
    if not parameters:
        return np.zeros((count, 0))
    inside = tuple(replace(p, includes_lower=False, includes_upper=False) for p in parameters)
    transform = ParameterTransform(inside, {}, 0.0)
    fixed = all(isinstance(end, float) for end in ends)
    shape = (count - 1 if fixed else 8 * count, len(parameters))
    offsets = [np.zeros(shape[1]), *np.random.default_rng(0).uniform(-spread, spread, shape)]
    rows = np.array([transform.parameters_at(offset) for offset in offsets])
    return rows[_has_width(parameters, ends, rows, 0)][:count]


def at_extremes(parameters: tuple[Parameter, ...], row: FloatArray, far: float) -> FloatArray:
    """Copies of a row, each with one parameter at a closed end, or `far` towards another end."""
    rows = []
    for i, p in enumerate(parameters):
        for end, is_closed in (p.lower, p.includes_lower), (p.upper, p.includes_upper):
            value = end + (row[i] - end) / far if math.isfinite(end) else math.copysign(far, end)
            if is_closed or far > 1:
                rows.append(np.where(np.arange(len(row)) == i, end if is_closed else value, row))
    return np.reshape(rows, (len(rows), len(row)))


def by_name(parameters: tuple[Parameter, ...], ends: tuple[Tree, Tree]) -> Point:
    """`COUNT` values of each parameter. The first are near the typical ones."""
    rows = np.resize(around_typical(parameters, ends, COUNT, 2.0), (COUNT, len(parameters)))
    rows[0] = [_generic(p, i) for i, p in enumerate(parameters)]
    return dict(zip([p.name for p in parameters], rows.T, strict=True))


def with_room(parameters: tuple[Parameter, ...], ends: tuple[Tree, Tree]) -> tuple[Parameter, ...]:
    """The parameters, with new typical values if theirs leave no room between the ends."""
    rows = around_typical(parameters, (0.0, 1.0), 1 if ends == (0.0, math.inf) else 200, 2.5)
    for least in (0.5, 0):
        if (roomy := rows[_has_width(parameters, ends, rows, least)]).size:
            if np.array_equal(roomy[0], rows[0]):
                return parameters
            return tuple(replace(p, typical=v) for p, v in zip(parameters, roomy[0], strict=True))
    raise ValueError("support is empty at every value of the parameters that was tried.")


def _has_width(
    parameters: tuple[Parameter, ...], ends: tuple[Tree, Tree], rows: FloatArray, least: float
) -> BoolArray:
    point = dict(zip([p.name for p in parameters], rows.T, strict=True))
    lower, upper = (evaluate(end, point) for end in ends)
    return np.full(len(rows), upper > lower + least)


def _generic(parameter: Parameter, index: int) -> float:
    """A value near the typical one, at which nothing cancels by coincidence."""
    typical = parameter.typical
    return typical + min(1, parameter.upper - typical) / (2 + math.sqrt(2.1 + index))
