"""A prior attached to a parameter, as the core takes it, and the default where none is given."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._bayes import priors
from pylife._bayes.priors import Prior
from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import if_negative, log, log1p
from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.predictors import combined

# Standard deviations of the default priors. A rate or a scale needs more room than a shape: the
# hazard of human mortality at birth is some e^-9 in units of the mean lifetime.
_LOG_SHAPE_SD, _LOG_SCALE_SD = 3, 5
_LOCATION_SD, _REAL_SD = 10, 30
# A threshold far below the data leaves the likelihood flat, so a wider prior would rule there.
_END_SD = 1
# Where a parameter may be 0, every tiny value is the same sub-model. A wider prior would put much
# of its mass there, and give the posterior an L shape that a random walk can hardly follow.
_LOG_TERM_SD = 2


def _normal(x: Real, mean: float, sd: float) -> Real:
    z = (x - mean) / sd
    return -0.5 * z * z


def _beta(x: Real, a: float, b: float) -> Real:
    # For b < 1 the density is infinite at 1, where a chain would stick. Values that round to 1
    # take instead the mean density over the tiny interval that they stand for.
    at_one = (b - 1) * math.log(2**-53) - math.log(b)
    return (a - 1) * log(x) + if_negative(x - 1, (b - 1) * log1p(-x), at_one)


# Constants are left out, so truncation changes nothing but the support.
_LOG_DENSITIES: dict[str, Callable[..., Real]] = {
    "gamma": lambda x, shape, rate: (shape - 1) * log(x) - rate * x,
    "beta": _beta,
    "uniform": lambda x, lower, upper: 0 * x,
    "normal": _normal,
    "lognormal": lambda x, mu, sigma: _normal(log(x), mu, sigma) - log(x),
}
_CENTRES: dict[str, Callable[..., float]] = {
    "gamma": lambda shape, rate: shape / rate,
    "beta": lambda a, b: a / (a + b),
    "uniform": lambda lower, upper: lower / 2 + upper / 2,
    "normal": lambda mean, sd: mean or sd,  # a half-normal is not centred on its end
    "lognormal": lambda mu, sigma: math.exp(min(mu, 700)),
}


@dataclass(frozen=True)
class GivenPrior:
    """The user's prior for a parameter, in the sample's own unit of time."""

    parameter: Parameter
    prior: Prior
    unit_free = False

    @property
    def support(self) -> tuple[float, float]:
        """What the prior's support and the parameter's range have in common."""
        lower, upper = self.prior.support
        return max(lower, self.parameter.lower), min(upper, self.parameter.upper)

    @property
    def centre(self) -> float:
        """A value that the prior favours, before truncation."""
        return _CENTRES[self.prior.name](**self.prior.params)

    def log_density(self, value: Real) -> Real:
        return _LOG_DENSITIES[self.prior.name](value, **self.prior.params)

    def __str__(self) -> str:
        cut = "" if self.support == self.prior.support else f", truncated to {self.parameter}"
        return f"{self.parameter.name} ~ {self.prior}{cut}"


@dataclass(frozen=True)
class DefaultPrior:
    """A wide prior around a parameter's typical value, with the mean time as the unit.

    On a half-line it is the prior of the distance from the end. For a spline's coefficient it is
    that of its combination with the later ones, which is near 0 in any unit of time.
    """

    parameter: Parameter
    unit_free = True

    @property
    def support(self) -> tuple[float, float]:
        return self.parameter.lower, self.parameter.upper

    @property
    def prior(self) -> Prior:
        p, ends = self.parameter, sum(map(math.isfinite, self.support))
        if p.combination:
            return priors.normal(0, _LOCATION_SD)
        if ends == 2:
            return priors.uniform(p.lower, p.upper)
        if ends == 0:
            spread = _END_SD if p.support_end else _LOCATION_SD if p.additive else _REAL_SD
            return priors.normal(p.typical, spread)
        end, sign = self._origin
        centre = round(math.log(sign * (p.typical - end)), 1)  # so that it prints in full
        if p.includes_lower or p.includes_upper:
            return priors.lognormal(centre, _LOG_TERM_SD)
        return priors.lognormal(centre, _LOG_SCALE_SD if p.time_power else _LOG_SHAPE_SD)

    def log_density(self, value: Real) -> Real:
        end, sign = self._origin
        return _LOG_DENSITIES[self.prior.name](sign * (value - end), **self.prior.params)

    def prior_z_score(self, draws: Mapping[str, FloatArray], unit: float) -> float:
        """How many of the prior's standard deviations the typical draw lies from its centre."""
        p, prior, (end, sign) = self.parameter, self.prior, self._origin
        if prior.name == "uniform":
            return 0.0
        log_unit, values = p.log_unit(draws, math.log(unit)), draws[p.name]
        with np.errstate(all="ignore"):
            if prior.name == "lognormal":
                free = np.log(sign * (values - end)) - log_unit
            elif p.combination:
                free = combined(p.combination, draws)
            else:
                free = values - log_unit if p.additive else values * np.exp(-log_unit)
        centre, spread = prior.params.values()
        return float(abs(np.median(free) - centre) / spread)

    @property
    def _origin(self) -> tuple[float, int]:
        """The end of a half-line and the direction in which it runs; otherwise 0 and 1."""
        lower, upper = self.support
        if math.isfinite(lower) == math.isfinite(upper):
            return 0.0, 1
        return (lower, 1) if math.isfinite(lower) else (upper, -1)

    def __str__(self) -> str:
        p, (end, sign) = self.parameter, self._origin
        subject = f"standardised {p.name}" if p.combination else p.name
        if sign < 0 or end:
            subject = f"({end:g} - {p.name})" if sign < 0 else f"({p.name} - {end:g})"
        if p.time_power:
            size = [] if abs(p.time_power) == 1 else [f"{abs(p.time_power):g}"]
            power = "*".join([*size, *p.time_power_factors])
            unit = f"T^({power})" if "*" in power else f"T^{power}" if power else "T"
            if p.additive:
                subject += f" {'-' if p.time_power > 0 else '+'} log({unit})"
            else:
                subject += f" {'/' if p.time_power > 0 else '*'} {unit}"
        return f"{subject} ~ {self.prior}, the default"
