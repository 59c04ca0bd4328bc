"""The law of a density or a hazard whose integral has no formula.

The integral is taken along the support's axis, by `quadrature`. Its variable is chosen so that the
ends of the support and the integrand's corners stay still when the parameters move. So its
derivatives are the integrals of the integrand's derivatives, and are as accurate as it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pylife._core.compiler.calculus import Derivative, increment, marked, scaled_derivatives
from pylife._core.compiler.expression import Real, apply, column, real, scalar
from pylife._core.compiler.functions import (
    absolute, custom_derivative, exp, expm1, if_negative, log, log1mexp, minimum, rare,
    stop_gradient,
)
from pylife._core.compiler.program import CompiledFunction
from pylife._core.compiler.rounding import error_of
from pylife._core.distributions.laws import Law, from_hazard
from pylife._core.distributions.model import Parameter
from pylife._core.distributions.quadrature import LEAST_LOG_TAIL, TOTAL_TOLERANCE, Quadrature
from pylife._core.distributions.support import Support


class Height(NamedTuple):
    """An integrand at one time.

    `log` is that of its size, and `sign` any number with its sign. `log_terms` are the logs of the
    terms of it that may have a peak of their own.
    """

    log: Real
    sign: Real
    log_terms: Sequence[Real]

    @property
    def log_if_positive(self) -> Real:
        return self.log if self.sign is real(1) else rare(self.sign, 0, math.nan, self.log)


class Total(NamedTuple):
    """An integral over the whole support, which is NaN if the integrand `is_negative` (is 1)."""

    log: Real
    is_negative: Real


@dataclass(frozen=True, eq=False)
class Integrand:
    """A function of time and the parameters, smooth but at `corners`, which are formulas too.

    If it `may_lose_digits`, it is taken to have no value where the rounding analysis says so.
    """

    at: Callable[..., Height]
    parameters: tuple[Parameter, ...]
    support: Support
    corners: Sequence[Callable[..., Real]] = ()
    may_lose_digits: bool = False

    def variable(self, w: Real, values: Sequence[Real]) -> Real:
        """The variable of integration: the position, moved so that the corners are at 0, 2, 4..."""
        corners = self._corner_positions(values)
        if not corners:
            return w
        result = w - corners[-1] + 2 * (len(corners) - 1)
        for k in reversed(range(1, len(corners))):
            share = (w - corners[k - 1]) / (corners[k] - corners[k - 1])
            result = if_negative(w - corners[k], 2 * (k - 1 + share), result)
        return if_negative(w - corners[0], w - corners[0], result)

    def time_at(self, v: Real, values: Sequence[Real]) -> tuple[Real, Real]:
        """The time at a value of that variable, and the log of its derivative."""
        w, log_stretch, corners = v, real(0), self._corner_positions(values)
        if corners:
            w = corners[-1] + (v - 2 * (len(corners) - 1))
            for k in reversed(range(1, len(corners))):
                stretch = 0.5 * (corners[k] - corners[k - 1])
                w = if_negative(v - 2 * k, corners[k - 1] + stretch * (v - 2 * (k - 1)), w)
                log_stretch = if_negative(v - 2 * k, log(stretch), log_stretch)
            w, log_stretch = if_negative(v, corners[0] + v, w), if_negative(v, 0, log_stretch)
        x, log_jacobian = self.support.time(w, *values), self.support.log_jacobian(w, *values)
        if len(corners) == 1:  # so that `distance` from it keeps its digits, in case it is a pole
            corner = self.corners[0](*values)
            offset = v * exp(self.support.log_jacobian(corners[0] + 0.5 * v, *values))
            is_inside = absolute(self.support.position(corner, *values)) - math.inf
            x = if_negative(if_negative(is_inside, absolute(v) - 1e-5, 0), corner + offset, x)
        return x, log_jacobian + log_stretch

    def in_variable(self, v: Real, values: Sequence[Real]) -> Height:
        """The integrand for each unit of that variable."""
        x, log_factor = self.time_at(v, values)
        height = self.at(x, *values)
        return Height(height.log + log_factor, height.sign,
                      [term + log_factor for term in height.log_terms])

    def _corner_positions(self, values: Sequence[Real]) -> list[Real]:
        """In strictly rising order. One that lies outside the support is put at 0, harmlessly."""
        found = [self.support.position(corner(*values), *values) for corner in self.corners]
        found = [if_negative(absolute(w) - math.inf, w, 0) for w in found]
        for last in range(1, len(found)):
            for k in range(last, 0, -1):
                pair = found[k - 1], found[k]
                found[k - 1:k + 1] = [if_negative(pair[1] - pair[0], *order)
                                      for order in (pair[::-1], pair)]
        for k in range(1, len(found)):
            least = stop_gradient(1e-9 * absolute(found[k - 1]) + 1e-100)
            found[k] = if_negative(found[k] - found[k - 1] - least, found[k] + least, found[k])
        return found


@dataclass(frozen=True, eq=False)
class Integral:
    """The routine that integrates from the lower end or, for a density, from the nearer end."""

    integrand: Integrand
    is_density: bool = False
    rounding = 100.0

    def log_at(self, v: Real, values: Sequence[Real]) -> tuple[Real, Real]:
        """The log of the integral at this variable, and its side: -1 below, or 1 above."""
        size = len(values)
        call = apply("call", (v, *values), self)
        value, side, *means = [apply("part", (call,), i) for i in range(self._jet_parts[2])]
        scaled = [p / stop_gradient(unit)
                  for p, unit in zip(values, self._units(values), strict=True)]

        def gradient(i: int) -> Real:
            seconds = [means[size + max(i, j) * (max(i, j) + 1) // 2 + min(i, j)]
                       - means[i] * means[j] for j in range(size)]
            return custom_derivative(means[i], *zip(scaled, seconds, strict=True))

        at_point = custom_derivative(value, *[(scaled[i], gradient(i)) for i in range(size)])
        side = stop_gradient(side)
        if v.op == "constant":
            return at_point, side
        # If the point moves, the midpoint rule gives what that adds, exactly to second order.
        middle = custom_derivative(v, (v, 0.5))
        gain = exp(self.integrand.in_variable(middle, values).log - at_point)
        share = increment(v) * (-side * gain if self.is_density else gain)
        return at_point + increment(share - 0.5 * share * share), side

    def total(self, *values: Real) -> Total:
        return Total(*self.log_at(real(math.inf), values))

    def part_count(self, needed: int) -> int:
        return next(count for count in self._jet_parts if count >= needed)

    def open(self, parts: int, are_blocks: tuple[bool, ...]) -> Quadrature:
        return Quadrature(parts, are_blocks, self._values, self._jets[parts == self._jet_parts[2]],
                          self.is_density, len(self.integrand.corners))

    @cached_property
    def _jet_parts(self) -> tuple[int, int, int]:
        """The number of parts for each order of derivative."""
        size = len(self.integrand.parameters)
        return 2, 2 + size, 2 + size + size * (size + 1) // 2

    def _inputs(self) -> list[Real]:
        return [scalar(i) for i in range(len(self.integrand.parameters))]

    def _units(self, values: Sequence[Real]) -> list[Real]:
        """What each derivative is multiplied by, so that it overflows in no unit of time."""
        return [value if p.lower == 0 and not p.includes_lower else real(1)
                for p, value in zip(self.integrand.parameters, values, strict=True)]

    @cached_property
    def _values(self) -> CompiledFunction:
        def trace() -> list[Real]:
            height = self.integrand.in_variable(column(0), self._inputs())
            return [height.log, height.sign, *height.log_terms]

        def finish(roots: list[Real]) -> list[Real]:
            (log_height, sign, *terms), slope = roots, Derivative(column(0))
            slopes = [slope.of(log_term) for log_term in (log_height, *terms)]
            if self.integrand.may_lose_digits:
                allowed = 1e-5 + 1e-10 * absolute(log_height)
                log_height = if_negative(allowed - error_of(log_height), math.nan, log_height)
            return [log_height, exp(log_height), sign, *slopes]

        return CompiledFunction(trace, len(self.integrand.parameters), 1, finish)

    @cached_property
    def _jets(self) -> list[CompiledFunction]:
        """The integrand's derivatives divided by itself, up to the first and the second order."""

        def trace() -> list[Real]:
            return [self.integrand.in_variable(column(0), self._inputs()).log]

        def derivatives() -> list[Derivative]:
            units = self._units(self._inputs())
            return scaled_derivatives(self._inputs(), [stop_gradient(unit) for unit in units])

        def first(roots: list[Real]) -> list[Real]:
            return [derivative.of(roots[0]) for derivative in derivatives()]

        def second(roots: list[Real]) -> list[Real]:
            each = derivatives()
            gradient = [derivative.of(roots[0]) for derivative in each]
            return gradient + [each[j].of(gradient[i]) + gradient[i] * gradient[j]
                               for i in range(len(each)) for j in range(i + 1)]

        size = len(self.integrand.parameters)
        return [CompiledFunction(trace, size, 1, finish) for finish in (first, second)]


def is_non_negative(integral: Integral, *values: Real) -> Real:
    """1 if the integrand is, and otherwise -1."""
    return -integral.total(*values).is_negative


def is_density(integral: Integral, *values: Real) -> Real:
    """-1 if the integrand is negative or is known not to integrate to 1, and otherwise 1."""
    total = integral.total(*values)
    return if_negative(TOTAL_TOLERANCE - absolute(total.log), -1, -total.is_negative)


def hazard_law(integral: Integral, x: Real, *values: Real) -> Law:
    """The law whose hazard is the integrand."""
    integrand = integral.integrand
    v = integrand.variable(integrand.support.position(x, *values), values)
    log_cumhazard = integral.log_at(v, values)[0]
    return from_hazard(exp(log_cumhazard), log_cumhazard, integrand.at(x, *values).log_if_positive)


def density_law(integral: Integral, x: Real, *values: Real) -> Law:
    """The law whose density is the integrand. Its tails are NaN unless that integrates to 1."""
    integrand = integral.integrand
    v = integrand.variable(integrand.support.position(x, *values), values)
    integrated, side = integral.log_at(v, values)
    log_pdf = integrand.at(x, *values).log_if_positive

    # Further out than can be integrated, a tail is the integrand over its log derivative.
    point = marked(v)
    log_height = integrand.in_variable(point, values).log
    log_rate = log(absolute(Derivative(point).of(log_height)))
    far_tail = log_height - if_negative(absolute(log_rate) - math.inf, log_rate, 0)
    far_tail = if_negative(log_height - 0.5 * LEAST_LOG_TAIL, far_tail, -math.inf)
    far_ratio = log_rate - integrand.time_at(v, values)[1]
    log_near = rare(integrated, 2 * LEAST_LOG_TAIL, far_tail, minimum(integrated, 0))
    near_ratio = rare(integrated, 2 * LEAST_LOG_TAIL, far_ratio, log_pdf - log_near)

    def by_side(near: Real, other: Real) -> tuple[Real, Real]:
        return if_negative(side, near, other), if_negative(side, other, near)

    log_other = log1mexp(log_near)
    return Law(*by_side(exp(log_near), -expm1(log_near)), *by_side(log_near, log_other), log_pdf,
               *by_side(near_ratio, log_pdf - log_other)[::-1])
