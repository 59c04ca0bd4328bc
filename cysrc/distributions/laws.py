"""A distribution's functions at one time, and the few ways in which one is made from another.

Each tail is computed directly, never as one minus the other. Everything here is only recorded,
so a program pays for just the parts that its objective uses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self, cast

from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import (
    TINY, Number, coarse, exp, expm1, if_negative, log, log1p, log_exprel, log_mix, log_prob,
    logistic, maximum, minimum, rare, softplus, stop_gradient,
)


@dataclass(frozen=True)
class Tails:
    """A probability and its complement. Quantile functions take and pass on these."""

    cdf: Real
    sf: Real
    log_cdf: Real
    log_sf: Real

    @property
    def log_odds(self) -> Real:
        return self.log_cdf - self.log_sf

    @property
    def log_cumhazard(self) -> Real:
        return rare(self.cdf, TINY, self.log_cdf, log(-self.log_sf))

    def cumhazard_times(self, factor: Number) -> Real:
        """factor * -log S, which keeps its digits if F underflows and the factor is huge."""
        return rare(self.cdf, TINY, exp(log(factor) + self.log_cdf), factor * -self.log_sf)

    def mirrored(self) -> Self:
        """The same with the two tails exchanged."""
        return replace(self, cdf=self.sf, sf=self.cdf, log_cdf=self.log_sf, log_sf=self.log_cdf)

    def survival_power(self, power: Number) -> Tails:
        """The tails with S raised to `power`."""
        return tails_of_hazard(self.cumhazard_times(power), log(power) + self.log_cumhazard)

    def power(self, power: Number) -> Self:
        """The same with F raised to `power`."""
        return cast(Self, self.mirrored().survival_power(power).mirrored())


@dataclass(frozen=True)
class Law(Tails):
    """A probability law at one time: its tails, with the density.

    Both hazards are carried as well, since log f - log S has no digits left in a far tail.
    """

    log_pdf: Real
    log_hazard: Real
    log_reversed_hazard: Real

    def mirrored(self) -> Self:
        return replace(Tails.mirrored(self), log_hazard=self.log_reversed_hazard,
                       log_reversed_hazard=self.log_hazard)

    def survival_power(self, power: Number) -> Law:
        log_growth = rare(self.cdf, TINY, self.log_reversed_hazard,
                          self.log_hazard - log(-self.log_sf))
        return from_hazard(self.cumhazard_times(power), log(power) + self.log_cumhazard,
                           log(power) + self.log_hazard, log_growth)

    @property
    def log_logit_derivative(self) -> Real:
        """The log of the derivative of `log_odds` in time."""
        return if_negative(self.cdf - 0.5, self.log_reversed_hazard - self.log_sf,
                           self.log_hazard - self.log_cdf)

    def with_jacobian(self, log_derivative: Real) -> Law:
        """The law after a change of variable, given log(d old time / d new time)."""
        return replace(self, log_pdf=self.log_pdf + log_derivative,
                       log_hazard=self.log_hazard + log_derivative,
                       log_reversed_hazard=self.log_reversed_hazard + log_derivative)


def with_density(tails: Tails, log_pdf: Real, log_hazard: Real, log_reversed_hazard: Real) -> Law:
    return Law(tails.cdf, tails.sf, tails.log_cdf, tails.log_sf, log_pdf, log_hazard,
               log_reversed_hazard)


def tails_of(cdf: Real, sf: Real, far_log_cdf: Real, far_log_sf: Real) -> Tails:
    """Tails from both probabilities, and from logs that serve where those are tiny."""
    return Tails(cdf, sf, rare(cdf, TINY, far_log_cdf, log_prob(cdf, sf)),
                 rare(sf, TINY, far_log_sf, log_prob(sf, cdf)))


def tails_of_hazard(cumhazard: Real, log_cumhazard: Real) -> Tails:
    cdf, sf = -expm1(-cumhazard), exp(-cumhazard)
    return Tails(cdf, sf, rare(cdf, TINY, log_cumhazard, log_prob(cdf, sf)), -cumhazard)


def tails_of_odds(log_odds: Real) -> Tails:
    return Tails(logistic(log_odds), logistic(-log_odds), -softplus(-log_odds), -softplus(log_odds))


def from_hazard(cumhazard: Real, log_cumhazard: Real, log_hazard: Real,
                log_growth: Real | None = None) -> Law:
    """The law with cumulative hazard H and hazard h. `log_growth` is log(h / H)."""
    tails, log_pdf = tails_of_hazard(cumhazard, log_cumhazard), log_hazard - cumhazard
    if log_growth is None:
        log_growth = log_hazard - log_cumhazard
    return with_density(tails, log_pdf, log_hazard,
                        rare(tails.cdf, TINY, log_growth, log_pdf - tails.log_cdf))


def from_log_cumhazard(log_cumhazard: Real, log_growth: Real) -> Law:
    """The law with this log H, whose derivative in time is exp(log_growth)."""
    return from_hazard(exp(log_cumhazard), log_cumhazard, log_cumhazard + log_growth, log_growth)


def from_odds(log_odds: Real, log_derivative: Real) -> Law:
    """The law with these log odds of failure, whose derivative in time is exp(log_derivative)."""
    tails = tails_of_odds(log_odds)
    return with_density(tails, log_derivative + tails.log_cdf + tails.log_sf,
                        log_derivative + tails.log_cdf, log_derivative + tails.log_sf)


def from_density(tails: Tails, log_pdf: Real) -> Law:
    return with_density(tails, log_pdf, log_pdf - tails.log_sf, log_pdf - tails.log_cdf)


def without_density(log_sf: Real) -> Law:
    """The law at a time after the last failure, where only a cure fraction survives."""
    cdf, sf, nothing = -expm1(log_sf), exp(log_sf), real(-math.inf)
    return Law(cdf, sf, log_prob(cdf, sf), log_sf, nothing, nothing, nothing)


def rescaled_tails(tails: Tails, log_cdf_factor: Real, log_sf_factor: Real,
                   sf_order: int = 1) -> Tails:
    """The tails F u and S^sf_order v, from log u and log v."""
    sf_power = tails.sf if sf_order == 1 else tails.sf * tails.sf
    return tails_of(tails.cdf * exp(log_cdf_factor), sf_power * exp(log_sf_factor),
                    tails.log_cdf + log_cdf_factor, sf_order * tails.log_sf + log_sf_factor)


def rescaled(law: Law, log_cdf_factor: Real, log_sf_factor: Real, log_pdf_factor: Real,
             sf_order: int = 1) -> Law:
    """The law with CDF F u, survival S^sf_order v and density f S^(sf_order - 1) w.

    The factors u, v and w are given by their logs. They stay bounded, so no tail loses digits.
    """
    log_derivative = log_pdf_factor + (sf_order - 1) * coarse(law.log_sf)
    return with_density(rescaled_tails(law, log_cdf_factor, log_sf_factor, sf_order),
                        law.log_pdf + log_derivative,
                        law.log_hazard + (log_pdf_factor - log_sf_factor),
                        law.log_reversed_hazard + (log_derivative - log_cdf_factor))


def mixture(first: Law, second: Law, weight: Number, log_weight: Real) -> Law:
    """Two laws mixed at odds of weight * exp(log_weight) to 1. The weight may be exactly 0."""

    def log_average(log_tilt: Real, a: Real, b: Real) -> Real:
        shift = stop_gradient(maximum(log_tilt, 0))
        own, other = log_tilt - shift, -shift
        return log_mix(weight, own + a, other + b) - log_mix(weight, own, other)

    def log_ratio(a: Real, b: Real) -> Real:
        """a - b, but 0 where both are -inf, so that the two parts then count equally."""
        return maximum(a, -1e300) - maximum(b, -1e300)

    log_cdf = log_average(log_weight, first.log_cdf, second.log_cdf)
    log_sf = log_average(log_weight, first.log_sf, second.log_sf)
    return with_density(
        tails_of(exp(log_cdf), exp(log_sf), log_cdf, log_sf),
        log_average(log_weight, first.log_pdf, second.log_pdf),
        log_average(log_weight + log_ratio(first.log_sf, second.log_sf),
                    first.log_hazard, second.log_hazard),
        log_average(log_weight + log_ratio(first.log_cdf, second.log_cdf),
                    first.log_reversed_hazard, second.log_reversed_hazard))


def log_expm1(x: Real, log_x: Real) -> Real:
    """log(e^x - 1), which neither overflows nor underflows."""
    return x + tails_of_hazard(x, log_x).log_cdf


def log1p_of(x: Real, log_x: Real) -> tuple[Real, Real]:
    """log(1 + x) and its log, which hold even where x overflows or underflows."""
    value = rare(-x, -1 / TINY, log_x, log1p(x))
    return value, rare(x, TINY, log_x, log(value))


def log_softplus(x: Real) -> Real:
    """log(log(1 + e^x)), which does not underflow."""
    return rare(x, -200, x, log(softplus(x)))


def log_between(lower: Law, upper: Law, log_width: Real) -> Real:
    """The log of the probability between two times, from the law at each."""
    in_lower_tail = upper.cdf - 0.5
    outer = if_negative(in_lower_tail, upper.log_cdf, lower.log_sf)
    gap = minimum(if_negative(in_lower_tail, lower.log_cdf, upper.log_sf) - outer, 0)
    # A difference of close probabilities has few digits. If it has none, or if the density is
    # nearly constant, the density is integrated instead, as an exponential through its two ends.
    rise = upper.log_pdf - lower.log_pdf
    by_density = lower.log_pdf + log_exprel(rise) + log_width
    by_difference = outer + log(-expm1(gap))
    steepest = if_negative(-gap + 1e-12 * outer, 1e300, 1e-10)
    near = if_negative(rise * rise - steepest, by_density, by_difference)
    return rare(-gap, 1e-6, near, by_difference)
