"""Finds how a formula's parameters absorb a change in the unit of time."""

import itertools
import math
from dataclasses import replace

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions import pointwise
from pylife._core.distributions.model import Model, Parameter

# The index of each parameter that absorbs a change of unit, and whether it does so by a shift.
_Chosen = tuple[tuple[int, bool], ...]


def with_units(model: Model, trials: FloatArray) -> tuple[Parameter, ...]:
    """The parameters with their powers of time, if changing them can absorb a change of unit.

    Then x f(x) + sum(power_i p_i dF/dp_i) = 0 at every x, which is linear in the powers.
    """
    ends = model.support.lower, model.support.upper
    if any(isinstance(end, float) and 0 < abs(end) < math.inf for end in ends):
        return model.parameters  # such an end fixes the unit
    systems = [_scaling_system(model, list(values)) for values in trials]
    if any(len(target) < 12 for _, target in systems):
        return model.parameters
    # A parameter can scale only if its range ends at 0 or infinity. A real one may shift instead.
    options = [
        (i, additive)
        for i, p in enumerate(model.parameters)
        for additive in ([False, True] if (p.lower, p.upper) == (-math.inf, math.inf) else [False])
        if {abs(p.lower), abs(p.upper)} <= {0, math.inf}
    ]
    choices = [c for size in (1, 2, 3) for c in itertools.combinations(options, size)]
    # More than three scale together in a mixture of locations. Solving for all shows which.
    scaling = tuple(option for option in options if not option[1])
    if len(scaling) > 3:
        is_used = abs(_powers(*systems[0], trials[0], scaling)) > 1e-4
        choices += filter(None, [tuple(itertools.compress(scaling, is_used))])
    for chosen in choices:
        powers = [_powers(*s, v, chosen) for s, v in zip(systems, trials, strict=True)]
        if (found := _with_powers(model, np.array(powers), trials, chosen)) is not None:
            return found
    return model.parameters


def _scaling_system(model: Model, values: list[float]) -> tuple[FloatArray, FloatArray]:
    """dF/dp by column, and -x f(x), at times in the body of the distribution."""
    failing = -np.expm1(pointwise.log_cure_fraction(model, values, 1))
    times = pointwise.quantile(model, failing * np.linspace(0.05, 0.95, 19), values)
    gradient = pointwise.evaluate(model, "cdf", times, values, 1)[1:].T
    target = -times * pointwise.evaluate(model, "pdf", times, values)[0]
    usable = np.isfinite(target) & np.isfinite(gradient).all(axis=1)
    return gradient[usable], target[usable]


def _powers(
    gradient: FloatArray, target: FloatArray, values: FloatArray, chosen: _Chosen
) -> FloatArray:
    """The powers of the chosen parameters that solve the system, or NaN."""
    matrix = np.column_stack([gradient[:, i] * (1 if add else values[i]) for i, add in chosen])
    powers = np.linalg.lstsq(matrix, target)[0]
    return powers if np.allclose(matrix @ powers, target, 1e-8, 1e-12) else powers * np.nan


def _with_powers(
    model: Model, powers: FloatArray, trials: FloatArray, chosen: _Chosen
) -> tuple[Parameter, ...] | None:
    """The parameters, if each power is a constant times at most two of the other parameters."""
    parameters = list(model.parameters)
    others = [j for j in range(len(parameters)) if j not in dict(chosen)]
    products = [list(c) for size in (0, 1, 2) for c in itertools.combinations(others, size)]
    for (i, additive), power in zip(chosen, powers.T, strict=True):
        for factors in products:
            constant = power / trials[:, factors].prod(axis=1)
            if np.ptp(constant) < 1e-6 * abs(constant[0]):
                parameters[i] = replace(
                    parameters[i],
                    time_power=round(float(constant[0]), 6),
                    time_power_factors=tuple(model.names[j] for j in factors),
                    additive=additive,
                )
                break
        else:
            return None
    return tuple(parameters)
