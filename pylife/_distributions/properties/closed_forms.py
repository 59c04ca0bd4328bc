"""Properties in closed form. A family's declaration names its own; the rest are integrated.

Each formula takes arrays, and is inf where the property does not exist.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._core.model import Model


@dataclass(frozen=True)
class ClosedForms:
    """Formulas in a family's parameters, any of which may be missing.

    Attributes:
        log_moment: log E[X^r], from r and the parameters.
        mgf: E[exp(tX)], from t and the parameters.
        entropy: Shannon's entropy, from the parameters.
    """

    log_moment: Callable[..., Any] | None = None
    mgf: Callable[..., Any] | None = None
    entropy: Callable[..., Any] | None = None


# Kept by model, which is all that estimators and samplers hold of a family.
DECLARED: dict[Model, ClosedForms] = {}


def of(model: Model) -> ClosedForms:
    return DECLARED.get(model, ClosedForms())


def _log_rising(a: Any, r: Any) -> Any:
    """log(Gamma(a + r) / Gamma(a)), or inf where the integral behind it diverges."""
    from scipy.special import gammaln, poch

    direct = np.log(poch(a, r))  # a difference of log gammas loses digits when a is large
    return np.where(
        a + r > 0, np.where(abs(direct) < 700, direct, gammaln(a + r) - gammaln(a)), np.inf
    )


def _stacy_log_moment(r: Any, shape: Any, scale: Any, k: Any = 1.0) -> Any:
    return r * np.log(scale) + _log_rising(k, r / shape)


def _stacy_entropy(shape: Any, scale: Any) -> Any:
    return np.euler_gamma * (1 - 1 / shape) + np.log(scale / abs(shape)) + 1


def _weibull_type(convert: Callable[..., tuple[Any, Any]]) -> ClosedForms:
    """The law of scale * E^(1 / shape) for a unit exponential E. The shape may be negative."""
    return ClosedForms(
        lambda r, *values: _stacy_log_moment(r, *convert(*values)),
        entropy=lambda *values: _stacy_entropy(*convert(*values)),
    )


def _burr_log_moment(r: Any, alpha: Any, beta: Any, scale: Any) -> Any:
    return r * np.log(scale) + _log_rising(1.0, r / alpha) + _log_rising(beta, -r / alpha)


def _gamma_mixture(parts: Callable[..., tuple[Any, ...]]) -> ClosedForms:
    """Two gamma laws, from their rate, their shapes and the log odds of the first."""

    def log_average(log_part: Callable[[Any], Any], shapes: Any, log_odds: Any) -> Any:
        log_shares = -np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)
        first, second = (
            np.where(log_share > -np.inf, log_share + log_part(shape), -np.inf)
            for log_share, shape in zip(log_shares, shapes, strict=True)
        )
        return np.logaddexp(first, second)

    def log_moment(r: Any, *values: Any) -> Any:
        rate, *mixture = parts(*values)
        return log_average(lambda shape: _log_rising(shape, r), *mixture) - r * np.log(rate)

    def mgf(t: Any, *values: Any) -> Any:
        rate, *mixture = parts(*values)
        log_base = np.where(t > rate / 2, np.log((rate - t) / rate), np.log1p(-t / rate))
        return np.where(t < rate, np.exp(log_average(lambda k: -k * log_base, *mixture)), np.inf)

    return ClosedForms(log_moment, mgf)


def _lindley_type(odds: Callable[..., Any]) -> ClosedForms:
    """An exponential and a gamma of shape 2 at these odds. Their rate is the first parameter."""
    return _gamma_mixture(lambda rate, *rest: (rate, (1.0, 2.0), np.log(odds(rate, *rest))))


def _ntpld_parts(theta: Any, alpha: Any) -> tuple[Any, ...]:
    log_odds = np.log(alpha) + alpha * np.log(theta) - _log_rising(1.0, alpha)
    return theta, (1.0, alpha + 1), log_odds


def _powered(forms: ClosedForms) -> ClosedForms:
    """The moments of X^(1 / beta), where beta is one more parameter."""
    log_moment = forms.log_moment
    assert log_moment is not None
    return ClosedForms(lambda r, *values: log_moment(r / values[-1], *values[:-1]))


exponential = ClosedForms(
    lambda r, rate: _log_rising(1.0, r) - r * np.log(rate),
    lambda t, rate: np.where(t < rate, rate / (rate - t), np.inf),
    lambda rate: 1 - np.log(rate),
)
weibull = _weibull_type(lambda shape, scale: (shape, scale))
rayleigh = _weibull_type(lambda sigma: (2.0, np.sqrt(2) * sigma))
inverse_weibull = _weibull_type(lambda shape, scale: (-shape, scale))
gamma = _gamma_mixture(lambda shape, rate: (rate, (shape, shape), np.inf))
gen_gamma = ClosedForms(_stacy_log_moment)
lognormal = ClosedForms(
    lambda r, mu, sigma: r * mu + (r * sigma) ** 2 / 2,
    entropy=lambda mu, sigma: mu + np.log(sigma) + np.log(2 * np.pi * np.e) / 2,
)
burr12 = ClosedForms(_burr_log_moment)
loglogistic = ClosedForms(
    lambda r, shape, scale: _burr_log_moment(r, shape, 1.0, scale),
    entropy=lambda shape, scale: 2 + np.log(scale / shape),
)
lomax = ClosedForms(
    lambda r, shape, scale: _burr_log_moment(r, 1.0, shape, scale),
    entropy=lambda shape, scale: 1 + 1 / shape + np.log(scale / shape),
)

ngl = _lindley_type(lambda lam, theta: np.divide(1 - theta, theta))
lindley = _lindley_type(lambda theta: theta)
tpld1 = _lindley_type(lambda theta, alpha: theta * alpha)
tpld2 = _lindley_type(lambda theta, alpha: theta / alpha)
qld = _lindley_type(lambda theta, alpha: alpha)
nqld = _lindley_type(lambda theta, alpha: theta * theta / alpha)
atpld = _lindley_type(lambda theta, alpha, beta: theta * alpha / beta)
ntpld = _gamma_mixture(_ntpld_parts)
gld = _gamma_mixture(lambda theta, alpha, beta: (theta, (alpha, alpha + 1), np.log(theta / beta)))
ngld = _gamma_mixture(lambda theta, alpha, beta: (theta, (alpha, beta), np.log(theta)))
power_lindley, ntpgld, tpgld = _powered(lindley), _powered(ntpld), _powered(tpld1)
