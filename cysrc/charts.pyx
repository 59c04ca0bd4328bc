# cython: boundscheck=False, cdivision=True
"""The coordinates in which searches and chains move.

They are free of the time unit, logarithmic where a parameter can run off, and linear beside an
edge that belongs to the model, so that a step can land on it. Their origin is each parameter's
typical value.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

cimport cython

from .calculus import Derivative, jet
from .expression import real, scalar
from .functions import exp, expm1, log, softplus
from .program import Recipe

# Beyond these a coordinate leaves floating point, on a log scale, or all reason, on a linear one.
cdef double LOG_WALL = 690, LINEAR_WALL = 1e8
# Below this share of its typical value, a parameter that may be zero moves linearly.
cdef double EDGE_WIDTH = 0.02
# A chain moves such a parameter linearly down to one part in this many of its typical value.
cdef double SOFT_EDGE = 10


@dataclass(frozen=True)
class Link:
    """A map from a coordinate to a parameter, its inverse, and the coordinate's range."""

    forward: object
    backward: object
    lower: float = -LOG_WALL
    upper: float = LOG_WALL


def _log(value):
    return math.log(value) if value > 0 else -math.inf


def _link(p, unconstrained=False):
    """The link of a parameter. `forward` takes the coordinate and the log of the unit."""
    width, offset = p.upper - p.lower, p.typical - p.lower
    if p.lower == -math.inf and p.upper == math.inf:
        return Link(lambda u, unit: u + p.typical + unit if p.additive else
                    (u + p.typical) * exp(unit), lambda v: v - p.typical, -LINEAR_WALL, LINEAR_WALL)
    if p.lower == -math.inf or p.includes_upper and not p.includes_lower:
        mirror = _link(replace(p, lower=-p.upper, upper=-p.lower, typical=-p.typical,
                               includes_lower=p.includes_upper, includes_upper=p.includes_lower))
        return Link(lambda u, unit: -mirror.forward(-u, unit), lambda v: -mirror.backward(-v),
                    -mirror.upper, -mirror.lower)
    if p.upper == math.inf and not p.includes_lower:
        return Link(lambda u, unit: p.lower + exp(u + (unit + math.log(offset))),
                    lambda v: _log((v - p.lower) / offset))
    if p.upper == math.inf and unconstrained:
        return _soft_edge(p.lower, offset)
    if p.upper == math.inf:
        edge = math.log1p(1 / EDGE_WIDTH)
        return Link(lambda u, unit: p.lower + EDGE_WIDTH * offset * expm1(u + edge) * exp(unit),
                    lambda v: math.log1p((v - p.lower) / (EDGE_WIDTH * offset)) - edge, -edge)
    if p.includes_upper:
        return Link(lambda u, _: p.lower + width * (0.25 * u + 0.5),
                    lambda v: 4 * (v - p.lower) / width - 2, -2, 2)
    if p.includes_lower:
        edge = -math.log1p(-offset / width)
        return Link(lambda u, _: p.lower - width * expm1(-(u + edge)),
                    lambda v: -_log((p.upper - v) / width) - edge, -edge, _wall(p.upper, width))
    centre = math.log(offset / (width - offset))
    return Link(lambda u, _: p.lower + width / (1 + exp(-centre - u)),
                lambda v: _log(v - p.lower) - _log(p.upper - v) - centre,
                -_wall(p.lower, width) - centre, _wall(p.upper, width) - centre)


def _soft_edge(lower, offset):
    """An unconstrained link that is logarithmic at both ends, and linear near the typical value.

    Terms that may be zero trade off against others along straight ridges, which a plain log scale
    would bend into shapes that a random walk explores ten times as slowly.
    """
    def forward(u, unit):
        level = softplus(SOFT_EDGE * (u + math.log(2))) / SOFT_EDGE
        return lower + offset * expm1(level) * exp(unit)

    def backward(value):
        level = math.log1p((value - lower) / offset)
        return level + _log(-math.expm1(-SOFT_EDGE * level)) / SOFT_EDGE - math.log(2)

    return Link(forward, backward, -LOG_WALL / SOFT_EDGE)


def _wall(end, width):
    """How far a coordinate can go before its parameter rounds to an end that is not allowed."""
    return min(LOG_WALL, 30 - _log(abs(end) / width))


def _with_prior(parameter, prior):
    """The parameter as a chain sees it, within its prior's support."""
    lower = max(parameter.lower, prior.support[0])
    upper = min(parameter.upper, prior.support[1])
    if (lower, upper) != (parameter.lower, parameter.upper):
        typical = (0.5 * (lower + upper) if upper - lower < math.inf else
                   lower + (abs(lower) or 1) if lower > -math.inf else upper - (abs(upper) or 1))
        parameter = replace(parameter, lower=lower, upper=upper, typical=typical, time_power=0)
    soft = parameter.includes_lower and (lower, upper) == (0, math.inf)
    return replace(parameter, includes_lower=soft, includes_upper=False)


def _log_unit(parameter, values, log_time):
    power = parameter.time_power
    for name in parameter.time_power_factors:
        power = power * values[name]
    return power * log_time


def _log_size(slope):
    """log|slope| less a constant, factor by factor: the log of most is at hand already."""
    if slope.op in ("mul", "neg"):
        return sum(map(_log_size, slope.args))
    return 0 if slope.op == "constant" else log(slope)


def _chart_recipe(parameters, free, priors, order):
    """Inputs: the log of the time unit, then each parameter's coordinate, or its value if fixed.

    Outputs: the parameters; the jet of the log prior density of the coordinates; then for each
    free parameter its seed, and its derivatives in the coordinates divided by that seed.
    """
    size = len(parameters)

    def trace():
        values, log_prior = {}, real(0)
        for i in sorted(range(size), key=lambda i: len(parameters[i].time_power_factors)):
            parameter, u = parameters[i], scalar(1 + i)
            if i not in free:
                values[parameter.name] = u
                continue
            link = _link(parameter, priors is not None)
            log_unit = _log_unit(parameter, values, scalar(0))
            value = values[parameter.name] = link.forward(u, real(log_unit))
            if priors is not None:
                if priors[i].unit_free:
                    value = link.forward(u, real(0))
                log_prior += priors[i].log_density(value) + _log_size(Derivative(u)(value))
        return [*[values[parameter.name] for parameter in parameters], log_prior]

    def finish(roots):
        derivatives = [Derivative(scalar(1 + i)) for i in free]
        outputs = roots[:size] + jet(roots[size], derivatives, order)
        for own, i in zip(derivatives, free if order else ()):
            seed = own(roots[i])
            outputs += [seed, *[part / seed for part in jet(roots[i], derivatives, 2)[1:]]]
        return outputs

    return Recipe(trace, 1 + size, 0, finish)


@lru_cache(maxsize=1024)
def _layout(model, free, priors):
    """What charts with these free parameters share: parameters, links, and the two recipes."""
    parameters = tuple([_with_prior(p, priors[i]) if priors is not None and i in free else p
                        for i, p in enumerate(model.parameters)])
    links = [_link(parameters[i], priors is not None) for i in free]
    return parameters, links, *[_chart_recipe(parameters, free, priors, order) for order in (0, 2)]


@cython.final
cdef class Chart:
    """Coordinates for the parameters of `model` that are not in `fixed`, a mapping by name.

    `priors`, for a posterior, has an entry for each parameter (any value for a fixed one): a
    hashable object with a `support` pair, a `log_density(Real)`, and `unit_free`, which says that
    it is the prior of the parameter with exp(log_time) as the unit of time.
    """

    def __init__(self, model, fixed, double log_time, priors=None):
        cdef int a
        self.free = tuple([i for i, p in enumerate(model.parameters) if p.name not in fixed])
        self.parameters, self.links, value_recipe, jet_recipe = _layout(model, self.free, priors)
        self.size, self.dimension = len(self.parameters), len(self.free)
        self.value_machine, self.jet_machine = Machine(value_recipe), Machine(jet_recipe)
        self.inputs[0] = log_time
        for a, parameter in enumerate(self.parameters):
            self.inputs[1 + a] = fixed.get(parameter.name, 0)
        for a, link in enumerate(self.links):
            parameter = self.parameters[self.free[a]]
            self.index[a], self.lower[a], self.upper[a] = self.free[a], link.lower, link.upper
            self.closed_lower[a] = parameter.includes_lower and priors is None
            self.closed_upper[a] = parameter.includes_upper

    @property
    def log_time(self):
        return self.inputs[0]

    cdef void set_log_time(self, double log_time) noexcept nogil:
        self.inputs[0] = log_time

    cdef const double** map(self, const double* u, int order) except NULL nogil:
        """The outputs of `_chart_recipe` at u."""
        cdef int a
        for a in range(self.dimension):
            self.inputs[1 + self.index[a]] = u[a]
        if order:
            self.jet_machine.set_inputs(self.inputs)
            return self.jet_machine.run(NULL, 0, 1)
        self.value_machine.set_inputs(self.inputs)
        return self.value_machine.run(NULL, 0, 1)

    cdef const double** map_lanes(self, const double** inputs) except NULL nogil:
        """The parameters and the log prior, with all the recipe's inputs given lane by lane."""
        self.value_machine.set_lanes(inputs)
        return self.value_machine.run(NULL, 0, 1)

    cdef bint on_edge(self, const double* u, int a) noexcept nogil:
        return (self.closed_lower[a] and u[a] <= self.lower[a]
                or self.closed_upper[a] and u[a] >= self.upper[a])

    def values(self, coordinates):
        """All the parameters, at these coordinates."""
        cdef double u[MAX_PARAMETERS]
        for a in range(self.dimension):
            u[a] = coordinates[a]
        cdef const double** outputs = self.map(u, 0)
        return [outputs[i][0] for i in range(self.size)]

    def coordinates(self, values):
        """The coordinates of a mapping by name. A parameter that it leaves out is typical."""
        named = dict(values)
        if len(values) < self.size:
            typical = zip([p.name for p in self.parameters], self.values([0] * self.dimension))
            named = dict(typical, **values)
        result = []
        for a, link in enumerate(self.links):
            parameter = self.parameters[self.free[a]]
            if parameter.name not in values:
                result.append(0.0)
                continue
            value, log_unit = values[parameter.name], _log_unit(parameter, named, self.inputs[0])
            if parameter.additive:
                value -= log_unit
            elif log_unit and value:
                size = min(math.log(abs(value)) - log_unit, LOG_WALL)
                value = math.copysign(math.exp(size), value)
            result.append(min(max(link.backward(value), link.lower), link.upper))
        return result
