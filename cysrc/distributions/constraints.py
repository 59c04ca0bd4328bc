"""Whether values meet a model's constraint, beyond the ranges of its parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pylife._core.distributions.model import Model
from pylife._core.distributions.pointwise import BoundFunction, parameter_inputs, varying_in


def _formula(model: Model, varying: tuple[bool, ...]) -> tuple[Any, ...]:
    assert model.constraint
    margin = model.constraint[0]
    return lambda: [margin(*parameter_inputs(varying, 1))], len(varying), 1 + sum(varying)


def meets_constraint(model: Model, values: Sequence[Any]) -> NDArray[np.bool_]:
    """For each set of values. A parameter is a float, or a flat array with one for each set."""
    count = max(map(np.size, values))
    if model.constraint is None:
        return np.ones(count, bool)
    compiled = model.compiled(_formula, varying_in(values))
    return BoundFunction(compiled, [np.zeros(count)], values).run_all(1)[0] > 0
