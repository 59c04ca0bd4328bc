"""How the ends of a model's support, and the masses at those ends, move with its parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pylife._core.compiler.calculus import Derivative, jet
from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import exp
from pylife._core.distributions.model import Model
from pylife._core.distributions.pointwise import BoundFunction, parameter_inputs, varying_in


def end_jet(model: Model, name: str, values: Sequence[Any], count: int) -> Any:
    """The "lower" or "upper" end, the "mass_at_zero" or the "cure_fraction", then its derivatives.

    Each is a row, with a column for each of `count` sets of parameters.
    """
    compiled = model.compiled(_jet_formula, name, varying_in(values))
    return BoundFunction(compiled, [np.zeros(count)], values).run_all(1 + len(values))


def _jet_formula(model: Model, name: str, varying: tuple[bool, ...]) -> tuple[Any, ...]:
    def trace() -> list[Real]:
        values = parameter_inputs(varying, 1)
        if name in ("lower", "upper"):
            return [model.support.ends(*values)[name == "upper"]]
        log_mass = model.log_mass_at_zero if name == "mass_at_zero" else model.log_mass_at_infinity
        return [exp(log_mass(*values)) if log_mass else real(0)]

    def finish(roots: list[Real]) -> list[Real]:
        return jet(roots[0], [Derivative(p) for p in parameter_inputs(varying, 1)], 1)

    return trace, len(varying), 1 + sum(varying), finish
