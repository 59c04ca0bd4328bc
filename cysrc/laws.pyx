"""A probability law at a point, and the few ways in which all families are made from others.

Each tail is computed directly, never as one minus the other. Everything here is only recorded,
so a program pays for just the parts that its objective uses.
"""

from dataclasses import dataclass, replace

from .expression import Real
from .functions import (
    TINY, coarse, exp, expm1, if_negative, known, log, log1p, log_exprel, log_mix, log_prob,
    logistic, maximum, minimum, rare, softplus,
)


@dataclass(frozen=True)
class Tails:
    """A probability and its complement. Quantile functions take and pass on these."""

    cdf: Real
    sf: Real
    log_cdf: Real
    log_sf: Real

    @property
    def log_odds(self):
        return self.log_cdf - self.log_sf

    @property
    def log_cumhazard(self):
        return rare(self.cdf, TINY, self.log_cdf, log(-self.log_sf))

    def cumhazard_times(self, factor):
        """factor * -log S, which a huge factor can bring back from where F has underflowed."""
        return rare(self.cdf, TINY, exp(log(factor) + self.log_cdf), factor * -self.log_sf)

    def mirrored(self):
        """The same with the two tails exchanged."""
        return replace(self, cdf=self.sf, sf=self.cdf, log_cdf=self.log_sf, log_sf=self.log_cdf)

    def survival_power(self, power):
        """The tails with S raised to `power`."""
        return tails_of_hazard(self.cumhazard_times(power), log(power) + self.log_cumhazard)

    def power(self, power):
        """The tails with F raised to `power`."""
        return self.mirrored().survival_power(power).mirrored()


@dataclass(frozen=True)
class Law(Tails):
    """The tails at a time, with the density.

    Both hazards are carried as well, since log f - log S has no digits left in a far tail.
    """

    log_pdf: Real
    log_hazard: Real
    log_reversed_hazard: Real

    def mirrored(self):
        return replace(Tails.mirrored(self), log_hazard=self.log_reversed_hazard,
                       log_reversed_hazard=self.log_hazard)

    def survival_power(self, power):
        log_growth = rare(self.cdf, TINY, self.log_reversed_hazard,
                          self.log_hazard - log(-self.log_sf))
        return from_hazard(self.cumhazard_times(power), log(power) + self.log_cumhazard,
                           log(power) + self.log_hazard, log_growth)

    @property
    def log_odds_slope(self):
        """The log of the derivative of `log_odds` in time."""
        return if_negative(self.cdf - 0.5, self.log_reversed_hazard - self.log_sf,
                           self.log_hazard - self.log_cdf)

    def stretched(self, log_slope):
        """The law on another clock, on which this one's time passes at exp(log_slope)."""
        return replace(self, log_pdf=self.log_pdf + log_slope,
                       log_hazard=self.log_hazard + log_slope,
                       log_reversed_hazard=self.log_reversed_hazard + log_slope)


def with_density(tails, log_pdf, log_hazard, log_reversed_hazard):
    return Law(tails.cdf, tails.sf, tails.log_cdf, tails.log_sf,
               log_pdf, log_hazard, log_reversed_hazard)


def tails_of(cdf, sf, far_log_cdf, far_log_sf):
    """Tails from both probabilities, and from logs that serve where those are tiny."""
    return Tails(cdf, sf, rare(cdf, TINY, far_log_cdf, log_prob(cdf, sf)),
                 rare(sf, TINY, far_log_sf, log_prob(sf, cdf)))


def tails_of_hazard(cumhazard, log_cumhazard):
    cdf, sf = -expm1(-cumhazard), exp(-cumhazard)
    return Tails(cdf, sf, rare(cdf, TINY, log_cumhazard, log_prob(cdf, sf)), -cumhazard)


def tails_of_odds(log_odds):
    return Tails(logistic(log_odds), logistic(-log_odds), -softplus(-log_odds), -softplus(log_odds))


def from_hazard(cumhazard, log_cumhazard, log_hazard, log_growth=None):
    """The law with cumulative hazard H and hazard h. `log_growth` is log(h / H)."""
    tails, log_pdf = tails_of_hazard(cumhazard, log_cumhazard), log_hazard - cumhazard
    if log_growth is None:
        log_growth = log_hazard - log_cumhazard
    return with_density(tails, log_pdf, log_hazard,
                        rare(tails.cdf, TINY, log_growth, log_pdf - tails.log_cdf))


def from_log_cumhazard(log_cumhazard, log_growth):
    """The law with this log H, whose derivative in time is exp(log_growth)."""
    return from_hazard(exp(log_cumhazard), log_cumhazard, log_cumhazard + log_growth, log_growth)


def from_odds(log_odds, log_slope):
    """The law with these log odds of failure, whose derivative in time is exp(log_slope)."""
    tails = tails_of_odds(log_odds)
    return with_density(tails, log_slope + tails.log_cdf + tails.log_sf,
                        log_slope + tails.log_cdf, log_slope + tails.log_sf)


def from_density(tails, log_pdf):
    return with_density(tails, log_pdf, log_pdf - tails.log_sf, log_pdf - tails.log_cdf)


def rescaled_tails(tails, log_cdf_factor, log_sf_factor, int sf_order=1):
    """The tails F u and S^sf_order v, from log u and log v."""
    sf_power = tails.sf if sf_order == 1 else tails.sf * tails.sf
    return tails_of(tails.cdf * exp(log_cdf_factor), sf_power * exp(log_sf_factor),
                    tails.log_cdf + log_cdf_factor, sf_order * tails.log_sf + log_sf_factor)


def rescaled(law, log_cdf_factor, log_sf_factor, log_pdf_factor, int sf_order=1):
    """The law with CDF F u, survival S^sf_order v and density f S^(sf_order - 1) w.

    The factors u, v and w are given by their logs. They stay bounded, so no tail loses digits.
    """
    log_slope = log_pdf_factor + (sf_order - 1) * coarse(law.log_sf)
    return with_density(rescaled_tails(law, log_cdf_factor, log_sf_factor, sf_order),
                        law.log_pdf + log_slope,
                        law.log_hazard + (log_pdf_factor - log_sf_factor),
                        law.log_reversed_hazard + (log_slope - log_cdf_factor))


def mixture(first, second, weight, log_weight):
    """Two laws mixed at odds of weight * exp(log_weight) to 1. The weight may be exactly 0."""

    def log_average(log_tilt, a, b):
        shift = known(maximum(log_tilt, 0))
        own, other = log_tilt - shift, -shift
        return log_mix(weight, own + a, other + b) - log_mix(weight, own, other)

    def log_ratio(a, b):  # 0 where both have overflowed, which leaves the two parts alike
        return maximum(a, -1e300) - maximum(b, -1e300)

    log_cdf = log_average(log_weight, first.log_cdf, second.log_cdf)
    log_sf = log_average(log_weight, first.log_sf, second.log_sf)
    return with_density(
        tails_of(exp(log_cdf), exp(log_sf), log_cdf, log_sf),
        log_average(log_weight, first.log_pdf, second.log_pdf),
        log_average(log_weight + log_ratio(first.log_sf, second.log_sf),
                    first.log_hazard, second.log_hazard),
        log_average(log_weight + log_ratio(first.log_cdf, second.log_cdf),
                    first.log_reversed_hazard, second.log_reversed_hazard),
    )


def log_expm1(x, log_x):
    """log(e^x - 1), which neither overflows nor underflows."""
    return x + tails_of_hazard(x, log_x).log_cdf


def log1p_of(x, log_x):
    """log(1 + x) and its log, which hold even where x overflows or underflows."""
    value = rare(-x, -1 / TINY, log_x, log1p(x))
    return value, rare(x, TINY, log_x, log(value))


def log_softplus(x):
    """log(log(1 + e^x)), which does not underflow."""
    return rare(x, -200, x, log(softplus(x)))


def log_between(lower, upper, log_width):
    """The log of the probability between two times, from the law at each."""
    in_lower_tail = upper.cdf - 0.5
    outer = if_negative(in_lower_tail, upper.log_cdf, lower.log_sf)
    gap = minimum(if_negative(in_lower_tail, lower.log_cdf, upper.log_sf) - outer, 0)
    # A difference of near neighbours has few digits. The density is then integrated instead, as an
    # exponential through its two ends: if it is level, or if the difference is lost altogether.
    slope = upper.log_pdf - lower.log_pdf
    by_density = lower.log_pdf + log_exprel(slope) + log_width
    by_difference = outer + log(-expm1(gap))
    steepest = if_negative(-gap + 1e-12 * outer, 1e300, 1e-10)
    near = if_negative(slope * slope - steepest, by_density, by_difference)
    return rare(-gap, 1e-6, near, by_difference)
