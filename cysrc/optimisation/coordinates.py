"""The coordinates in which searches and chains move, as formulas for the parameters.

They are free of the unit of time, and their origin is each parameter's typical value. They are
logarithmic where a parameter can diverge, and linear beside a boundary that belongs to its range,
so that a step can land on it. Any other limit on a coordinate is only a numerical bound.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from pylife._core.compiler.calculus import Derivative, jet
from pylife._core.compiler.expression import Real, real, scalar
from pylife._core.compiler.functions import exp, expm1, log, softplus
from pylife._core.compiler.program import CompiledFunction
from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.predictors import LinearMap, combined, linear_maps
from pylife._core.optimisation.support_ends import EndMap

# The numerical bounds: exp(690) is near the largest float, and 1e8 leaves half of the digits.
LOG_BOUND, LINEAR_BOUND = 690.0, 1e8
# In a search, a parameter that may be zero moves linearly below this share of its typical value.
LINEAR_SHARE = 0.02
# In a chain, it moves linearly down to one part in this many of its typical value.
SHARPNESS = 10.0


class CoordinateMap(NamedTuple):
    """One parameter from its coordinate and the log of its unit; the inverse; and the bounds."""

    forward: Callable[[Real, Real], Real]
    backward: Callable[[float], float]
    lower: float = -LOG_BOUND
    upper: float = LOG_BOUND


class Coordinates(NamedTuple):
    """What all transforms with the same free parameters and priors share.

    `dependencies` lists, for each free parameter, its own coordinate and any others that it depends
    on. `functions` computes the parameters, with derivatives up to order 0, 1 and 2.
    """

    parameters: tuple[Parameter, ...]
    maps: list[CoordinateMap | EndMap | LinearMap]
    dependencies: list[list[int]]
    coupled_pairs: list[tuple[int, int]]
    functions: list[CompiledFunction]


@lru_cache(maxsize=1024)
def coordinates_for(declared: tuple[Parameter, ...], free: tuple[int, ...],
                    priors: tuple[Any, ...] | None, bounded: tuple[int, ...] = ()) -> Coordinates:
    """The coordinates of the parameters at the positions `free`.

    The inputs of its functions are the log of the unit of time, then each parameter's coordinate,
    or its value if it is fixed, and if any are `bounded` by the data, the sample's span and their
    bounds. The outputs are the parameters and the coordinates' log prior density, and from order 1:

    - the gradient of the log prior, and at order 2 its Hessian at the `coupled_pairs`;
    - for each free parameter its scale factor, which is its derivative in its own coordinate, then
      its gradient and Hessian in its `dependencies`, divided by that factor.
    """
    parameters = tuple(
        [_with_prior(p, priors[i]) if priors and i in free else p for i, p in enumerate(declared)])
    coefficients = [i for i in free if declared[i].combination]
    if priors and any(parameters[i] != declared[i] for i in coefficients):
        # A narrowed range needs a curved map, which would bend the ridge of any other firm prior.
        coefficients = [i for i in coefficients if priors[i].unit_free]
    linear = linear_maps(declared, coefficients)
    maps = {i: linear[i] if i in linear else EndMap.of(parameters[i], priors is None)
            if i in bounded else _coordinate_map(parameters[i], priors is not None) for i in free}
    needed = [[name for name, _ in linear[i].slopes] if i in linear else p.time_power_factors
              for i, p in enumerate(parameters)]
    position = {parameters[i].name: a for a, i in enumerate(free)}
    dependencies = [sorted({a, *[position[name] for name in needed[i] if name in position]})
                    for a, i in enumerate(free)]
    pairs = sorted(
        {(a, b) for own in dependencies for b, a in combinations_with_replacement(own, 2)})

    def trace() -> list[Real]:
        values: dict[str, Real] = {}
        log_prior = real(0)
        for i in sorted(range(len(parameters)), key=lambda i: len(needed[i])):
            parameter, u = parameters[i], scalar(1 + i)
            if i not in maps:
                values[parameter.name] = u
                continue
            to, log_unit = maps[i], parameter.log_unit(values, scalar(0))
            if isinstance(to, EndMap):
                span = 1 + len(parameters)
                value = to.value(u, scalar(span + 1 + bounded.index(i)), scalar(span))
                without_unit = value * exp(-log_unit)
            elif isinstance(to, LinearMap):
                value = to.value(u, values)
                without_unit = combined(parameter.combination, {**values, parameter.name: value})
            else:
                value, without_unit = to.forward(u, log_unit), to.forward(u, real(0))
            values[parameter.name] = value
            if priors:
                value = without_unit if priors[i].unit_free else value
                log_prior += priors[i].log_density(value) + _log_jacobian(Derivative(u).of(value))
        return [*[values[parameter.name] for parameter in parameters], log_prior]

    def compiled(order: int) -> CompiledFunction:
        def finish(roots: list[Real]) -> list[Real]:
            derivatives = [Derivative(scalar(1 + i)) for i in free]
            gradient = [derivative.of(roots[-1]) for derivative in derivatives]
            outputs = roots + gradient
            if order == 2:
                outputs += [derivatives[b].of(gradient[a]) for a, b in pairs]
            for a, i in enumerate(free):
                scale, used = derivatives[a].of(roots[i]), [derivatives[b] for b in dependencies[a]]
                outputs += [scale, *[part / scale for part in jet(roots[i], used, order)[1:]]]
            return outputs

        inputs = 1 + len(parameters) + (1 + len(bounded) if bounded else 0)
        return CompiledFunction(trace, inputs, 0, finish if order else list)

    functions = [compiled(order) for order in range(3)]
    return Coordinates(parameters, list(maps.values()), dependencies, pairs, functions)


def coordinate_of(parameter: Parameter, to: CoordinateMap | LinearMap, values: Mapping[str, float],
                  log_time: float) -> float:
    """The coordinate at which a parameter has its value, or the bound that comes nearest."""
    value, log_unit = values[parameter.name], parameter.log_unit(values, log_time)
    if isinstance(to, LinearMap):
        return to.coordinate(value, values)
    if parameter.additive:
        value -= log_unit
    elif log_unit and value:
        value = math.copysign(math.exp(min(math.log(abs(value)) - log_unit, LOG_BOUND)), value)
    return min(max(to.backward(value), to.lower), to.upper)


def _coordinate_map(p: Parameter, unconstrained: bool = False) -> CoordinateMap:
    """The map that suits a parameter's range. An `unconstrained` one never reaches a boundary."""
    width, offset = p.upper - p.lower, p.typical - p.lower
    if p.lower == -math.inf and p.upper == math.inf:
        return CoordinateMap(
            lambda u, unit: u + p.typical + unit if p.additive else (u + p.typical) * exp(unit),
            lambda v: v - p.typical, -LINEAR_BOUND, LINEAR_BOUND)
    if p.lower == -math.inf or (p.includes_upper and not p.includes_lower):
        return _mirrored(p)
    if p.upper == math.inf and not p.includes_lower:
        return CoordinateMap(lambda u, unit: p.lower + exp(u + (unit + math.log(offset))),
                             lambda v: _log((v - p.lower) / offset))
    if p.upper == math.inf and unconstrained:
        return _softplus_map(p.lower, offset)
    if p.upper == math.inf:
        shift = math.log1p(1 / LINEAR_SHARE)
        return CoordinateMap(
            lambda u, unit: p.lower + LINEAR_SHARE * offset * expm1(u + shift) * exp(unit),
            lambda v: math.log1p((v - p.lower) / (LINEAR_SHARE * offset)) - shift, -shift)
    if p.includes_upper:
        return CoordinateMap(lambda u, _: p.lower + width * (0.25 * u + 0.5),
                             lambda v: 4 * (v - p.lower) / width - 2, -2, 2)
    if p.includes_lower:
        shift = -math.log1p(-offset / width)
        return CoordinateMap(lambda u, _: p.lower - width * expm1(-(u + shift)),
                             lambda v: -_log((p.upper - v) / width) - shift,
                             -shift, _bound(p.upper, width))
    centre = math.log(offset / (width - offset))
    return CoordinateMap(lambda u, _: p.lower + width / (1 + exp(-centre - u)),
                         lambda v: _log(v - p.lower) - _log(p.upper - v) - centre,
                         -_bound(p.lower, width) - centre, _bound(p.upper, width) - centre)


def _mirrored(p: Parameter) -> CoordinateMap:
    """The map of a parameter, from that of its negative."""
    negative = _coordinate_map(
        Parameter(p.name, -p.upper, -p.lower, p.includes_upper, p.includes_lower, -p.typical))
    return CoordinateMap(lambda u, unit: -negative.forward(-u, unit),
                         lambda v: -negative.backward(-v), -negative.upper, -negative.lower)


def _softplus_map(lower: float, offset: float) -> CoordinateMap:
    """An unconstrained map that is logarithmic at both ends, and linear near the typical value.

    A term that may be zero is often correlated with others along a straight line. A plain log
    scale would curve that line, and a random walk would explore it ten times as slowly.
    """

    def forward(u: Real, unit: Real) -> Real:
        level = softplus(SHARPNESS * (u + math.log(2))) / SHARPNESS
        return lower + offset * expm1(level) * exp(unit)

    def backward(value: float) -> float:
        level = math.log1p((value - lower) / offset)
        return level + _log(-math.expm1(-SHARPNESS * level)) / SHARPNESS - math.log(2)

    return CoordinateMap(forward, backward, -LOG_BOUND / SHARPNESS)


def _bound(end: float, width: float) -> float:
    """How far a coordinate can go before its parameter rounds to an end that is not allowed."""
    return min(LOG_BOUND, 30 - _log(abs(end) / width))


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def _with_prior(parameter: Parameter, prior: Any) -> Parameter:
    """The parameter as a chain sees it, within its prior's support."""
    lower = max(parameter.lower, prior.support[0])
    upper = min(parameter.upper, prior.support[1])
    if (lower, upper) != (parameter.lower, parameter.upper):
        if upper - lower < math.inf:
            typical = 0.5 * (lower + upper)
        else:
            typical = lower + (abs(lower) or 1) if lower > -math.inf else upper - (abs(upper) or 1)
        parameter = replace(parameter, lower=lower, upper=upper, typical=typical, time_power=0)
    may_be_zero = parameter.includes_lower and (lower, upper) == (0, math.inf)
    return replace(parameter, includes_lower=may_be_zero, includes_upper=False)


def _log_jacobian(derivative: Real) -> Any:
    """log|derivative| up to a constant. It is taken factor by factor, since most logs simplify."""
    if derivative.op in ("mul", "neg"):
        return sum(map(_log_jacobian, derivative.args))
    return 0 if derivative.op == "constant" else log(derivative)
