"""How the ends of a model's support, and its cure fraction, move with its parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pylife._core.compiler.calculus import Derivative, jet
from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import exp
from pylife._core.distributions.model import Model
from pylife._core.distributions.pointwise import BoundFunction, parameter_inputs, varying_in


def end_gradient(model: Model, name: str, values: Sequence[Any], count: int) -> Any:
    """The derivatives of "lower", "upper" or "cure_fraction", as (parameters, count)."""
    compiled = model.compiled(_gradient_formula, name, varying_in(values))
    return BoundFunction(compiled, [np.zeros(count)], values).run_all(1 + len(values))[1:]


def _gradient_formula(model: Model, name: str, varying: tuple[bool, ...]) -> tuple[Any, ...]:
    def trace() -> list[Real]:
        values, log_cured = parameter_inputs(varying, 1), model.log_mass_at_infinity
        if name == "cure_fraction":
            return [exp(log_cured(*values)) if log_cured else real(0)]
        lower, upper = model.support.ends(*values)
        return [lower if name == "lower" else upper]

    def finish(roots: list[Real]) -> list[Real]:
        return jet(roots[0], [Derivative(p) for p in parameter_inputs(varying, 1)], 1)

    return trace, len(varying), 1 + sum(varying), finish
