"""What evaluating a user's formula reveals: whether it is a distribution, and its units."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import warn
from pylife._core.distributions import pointwise
from pylife._core.distributions.model import Model, Parameter
from pylife._core.optimisation.transforms import ParameterTransform

_LOG_TIMES = np.sinh(np.linspace(-7.2, 7.2, 721))
_ROUNDING = 1e-9
# The index of each parameter that absorbs a change of unit, and whether it does so by a shift.
_Chosen = tuple[tuple[int, bool], ...]


def _trial_values(model: Model, count: int, spread: float) -> Iterator[list[float]]:
    """The typical parameters, then others around them."""
    inside = tuple(replace(p, includes_lower=False, includes_upper=False) for p in model.parameters)
    transform = ParameterTransform(inside, {}, 0.0)
    yield transform.parameters_at([0.0] * transform.dimension)
    offsets = np.random.default_rng(0).uniform(-spread, spread, (count - 1, transform.dimension))
    yield from map(transform.parameters_at, offsets)


def with_usable_start(model: Model) -> tuple[Parameter, ...]:
    """The parameters, with new typical values if theirs are singular, as a = 1 in 1/(a - 1)."""
    typical, nearby = _trial_values(model, 2, 0.5)
    if not np.isnan(pointwise.evaluate(model, "cdf", _LOG_TIMES, typical, 0, True)).all():
        return model.parameters
    return tuple(replace(p, typical=v) for p, v in zip(model.parameters, nearby, strict=True))


def warn_of_lost_digits(model: Model) -> None:
    """Warn if a tail is a plain subtraction, so that its numerical derivative is not its hazard."""
    values, step = next(_trial_values(model, 1, 0)), 1e-4
    for upper in (True, False):
        tail, hazard = ("logsf", "loghazard") if upper else ("logcdf", "log_reversed_hazard")
        log_x = pointwise.quantile(model, np.array([1e-13, 3e-14]), values, upper, False, True)
        if not np.all(abs(log_x) < 700):
            continue
        before, after = (
            pointwise.evaluate(model, tail, log_x + h, values, 0, True) for h in (-step, step)
        )
        exact = np.exp(pointwise.evaluate(model, hazard, log_x, values, 0, True) + log_x)
        with np.errstate(invalid="ignore"):
            if not np.allclose(abs(after - before) / (2 * step), exact, 0.01, 0):
                side, other = ("upper", "sf= or cumhazard=") if upper else ("lower", "cdf=")
                warn(
                    f"This formula's {side} tail comes from a subtraction, and has no digits below "
                    "a probability of about 1e-15. Hazards, moments and censored times that far "
                    f"out will be wrong. Write that tail directly, with {other}, to cure it."
                )


def require_distribution(model: Model, kind: str) -> None:
    """Refuse a formula that is no distribution on the positive times, saying where it fails."""
    for trial, values in enumerate(_trial_values(model, 24, 2.5)):
        cdf = pointwise.evaluate(model, "cdf", _LOG_TIMES, values, 0, True)[0]
        # Away from the typical values a fraction may never fail, as in the Gompertz family.
        if (fault := _fault(cdf, must_reach_one=trial == 0)) is not None:
            at = ", ".join(f"{n} = {v:.4g}" for n, v in zip(model.names, values, strict=True))
            raise ValueError(
                f"The {kind} formula is not a distribution on x > 0: at {at}, its CDF {fault}. "
                "Check the formula, that it is the kind named, and the ranges in params."
            )


def _fault(cdf: FloatArray, must_reach_one: bool) -> str | None:
    times, known = np.exp(_LOG_TIMES), np.flatnonzero(~np.isnan(cdf))
    # Far out, and once the CDF has reached 1, a formula may overflow to any value.
    if (done := np.flatnonzero((abs(cdf - 1) < _ROUNDING) & (_LOG_TIMES > 30))).size:
        known = known[known <= done[0]]
    if known.size < 2:
        return "is not a number"
    if (outside := abs(cdf[known] - 0.5) > 0.5 + _ROUNDING).any():
        row = known[outside][np.argmin(abs(_LOG_TIMES[known[outside]]))]
        return f"is {cdf[row]:.4g} at x = {times[row]:.4g}"
    if (falls := np.diff(cdf[known]) < -_ROUNDING).any():
        return f"falls after x = {times[known[falls.argmax()]]:.4g}"
    # A formula may overflow far out, but only once its CDF has stopped moving.
    first, last = known[[0, -1]]
    if np.isnan(cdf[last:][:2]).any() and cdf[last] - cdf[known[-2]] > _ROUNDING:
        return f"is not a number at x = {times[last + 1]:.4g}"
    if cdf[first] > 0.01 and cdf[known[1]] - cdf[first] < _ROUNDING:
        return f"starts from {cdf[first]:.4g}, not from 0"
    if must_reach_one and cdf[last] < 1 - 1e-6 and cdf[last] - cdf[known[-2]] < _ROUNDING:
        return f"ends at {cdf[last]:.4g}, not at 1"
    return None


def with_units(model: Model) -> tuple[Parameter, ...]:
    """The parameters with their powers of time, if changing them can absorb a change of unit.

    Then x f(x) + sum(power_i p_i dF/dp_i) = 0 at every x, which is linear in the powers.
    """
    trials = np.array(list(_trial_values(model, 4, 0.4))[1:])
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
    for size in (1, 2, 3):
        for chosen in itertools.combinations(options, size):
            powers = [_powers(*s, v, chosen) for s, v in zip(systems, trials, strict=True)]
            if (found := _with_powers(model, np.array(powers), trials, chosen)) is not None:
                return found
    return model.parameters


def _scaling_system(model: Model, values: list[float]) -> tuple[FloatArray, FloatArray]:
    """dF/dp by column, and -x f(x), at times in the body of the distribution."""
    times = pointwise.quantile(model, np.linspace(0.05, 0.95, 19), values)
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
    return powers if np.allclose(matrix @ powers, target, 1e-8, 0) else powers * np.nan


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
