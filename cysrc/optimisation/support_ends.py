"""Coordinates for a parameter that is an end of the support, such as a threshold.

A lower end must lie below the first failure, so the data bound it. Its coordinate is the log of its
distance from that bound, on which the likelihood has the same shape however close they are. In a
search, the last millionth of the way is linear, so that a step can land on the bound: that is where
the likelihood of a Pareto scale, or of an exponential threshold, is highest.
"""

import math
from typing import NamedTuple

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import exp, expm1, if_negative, logistic
from pylife._core.distributions.model import Parameter

_LINEAR_SHARE = 1e-6
_LAST = -math.log(_LINEAR_SHARE)  # the coordinate of an end that can be reached
# The numerical bounds. Where an end is over a million times the sample's span away, the family has
# reached its limit, and rounding the times' distances from that end would make false maxima.
_BOUND, _FARTHEST = 690.0, 14.0


class EndMap(NamedTuple):
    """The map of one parameter. An upper end is mapped as the negative of a lower one.

    `far` is the other end of its range, times `sign`. A chain reaches neither end.
    """

    sign: int
    far: float
    reaches_far: bool
    reaches_bound: bool

    @classmethod
    def of(cls, p: Parameter, is_search: bool) -> "EndMap":
        if p.support_end < 0:
            return cls(1, p.lower, p.includes_lower and is_search, is_search)
        return cls(-1, -p.upper, p.includes_upper and is_search, is_search)

    @property
    def lower(self) -> float:
        return -self._reach(towards_bound=self.sign < 0)

    @property
    def upper(self) -> float:
        return self._reach(towards_bound=self.sign > 0)

    def _reach(self, towards_bound: bool) -> float:
        if self.reaches_bound if towards_bound else self.reaches_far:
            return _LAST
        return _FARTHEST if self.reaches_bound and math.isinf(self.far) else _BOUND

    def value(self, u: Real, bound: Real, span: Real) -> Real:
        """The parameter. `span` is that of the sample's times, and is the unit of its distance."""
        u, bound = self.sign * u, self.sign * bound
        if math.isinf(self.far):
            gap = _LINEAR_SHARE * expm1(_LAST - u) if self.reaches_bound else exp(-u)
            return self.sign * (bound - gap * span)
        if not self.reaches_bound:
            return self.sign * (self.far + (bound - self.far) * logistic(u))
        # A logistic curve, stretched so that it meets each end that can be reached.
        width = (bound - self.far) / (1 - _cut(True) - _cut(self.reaches_far))
        return self.sign * if_negative(u, self.far + width * _above_cut(u, self.reaches_far),
                                       bound - width * _above_cut(-u, True))

    def coordinate(self, value: float, bound: float, span: float) -> float:
        """The inverse of `value`. One that the data rule out is put a little inside the bound."""
        gap = self.sign * (bound - value)
        if math.isinf(self.far):
            gap = gap / span if gap >= 0 or math.isinf(gap) else 0.01
            u = -_log(gap + (_LINEAR_SHARE if self.reaches_bound else 0))
        else:
            share = gap / (self.sign * bound - self.far) if gap >= 0 or math.isinf(gap) else 0.01
            cuts = _cut(self.reaches_bound), _cut(self.reaches_far)
            share = cuts[0] + share * (1 - sum(cuts))
            u = _log(1 - share) - _log(share)
        if gap == 0:
            u = math.inf
        return min(max(self.sign * u, self.lower), self.upper)


def _cut(is_reached: bool) -> float:
    """How much of the logistic curve lies beyond an end."""
    return _LINEAR_SHARE / (1 + _LINEAR_SHARE) if is_reached else 0.0


def _above_cut(u: Real, is_reached: bool) -> Real:
    """logistic(u) less the cut, which is exactly 0 at the last coordinate."""
    return _cut(True) * logistic(-u) * expm1(_LAST + u) if is_reached else logistic(u)


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf
