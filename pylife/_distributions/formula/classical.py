"""Recognises a formula as one of the classical families whose likelihood has one maximum.

A fit of it then needs one start, where an unknown formula needs dozens.
"""

import itertools

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions import pointwise
from pylife._core.distributions.declarations import DECLARED
from pylife._core.distributions.model import Model, Parameter

_POSITIONS = np.linspace(-4, 3, 29)


def has_one_maximum(model: Model, trials: FloatArray) -> bool:
    """Whether the model is such a family, but for the names and order of its parameters."""
    for declared in DECLARED.values():
        known = declared.model
        if not (known.one_maximum and known.support.is_fixed == model.support.is_fixed):
            continue
        if sorted(map(_range, known.parameters)) != sorted(map(_range, model.parameters)):
            continue
        for order in itertools.permutations(range(len(model.parameters))):
            is_alike = all(
                _range(p) == _range(model.parameters[i])
                for p, i in zip(known.parameters, order, strict=True)
            )
            if is_alike and all(_agree(model, row, known, row[list(order)]) for row in trials):
                return True
    return False


def _range(parameter: Parameter) -> tuple[float, float]:
    return parameter.lower, parameter.upper


def _agree(model: Model, values: FloatArray, known: Model, known_values: FloatArray) -> bool:
    ends = pointwise.support_ends(model, values.tolist())
    if list(ends) != list(pointwise.support_ends(known, known_values.tolist())):
        return False
    own = pointwise.evaluate(model, "cdf", _POSITIONS, values.tolist(), 0, True)
    theirs = pointwise.evaluate(known, "cdf", _POSITIONS, known_values.tolist(), 0, True)
    return np.allclose(own, theirs, 1e-11, 1e-300)
