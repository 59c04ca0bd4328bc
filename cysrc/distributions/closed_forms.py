"""The closed forms that families share. A property that a family does not declare is integrated.

Each formula takes arrays, and is inf where the property does not exist.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class ClosedForms:
    """Formulas in a family's parameters, any of which may be missing.

    Attributes:
        log_moment: log E[X^r] of a positive variable, from r and the parameters.
        mgf: E[exp(tX)], from t and the parameters.
        entropy: Shannon's entropy, from the parameters.
        mean: E[X] from the parameters, for a variable that may be negative.
    """

    log_moment: Callable[..., Any] | None = None
    mgf: Callable[..., Any] | None = None
    entropy: Callable[..., Any] | None = None
    mean: Callable[..., Any] | None = None


def log_rising(a: Any, r: Any) -> Any:
    """log(Gamma(a + r) / Gamma(a)), or inf where the integral behind it diverges."""
    from scipy.special import gammaln, poch

    direct = np.log(poch(a, r))  # a difference of log gammas loses digits when a is large
    stirling = r * (np.log(a) - 1) + (a + r - 0.5) * np.log1p(r / a) - r / a / (12 * (a + r))
    beyond = np.where(np.minimum(a, a + r) > 1e4, stirling, gammaln(a + r) - gammaln(a))
    return np.where(a + r > 0, np.where(abs(direct) < 700, direct, beyond), np.inf)


def stacy_log_moment(r: Any, shape: Any, scale: Any, k: Any = 1.0) -> Any:
    return r * np.log(scale) + log_rising(k, r / shape)


def _stacy_entropy(shape: Any, scale: Any) -> Any:
    return np.euler_gamma * (1 - 1 / shape) + np.log(scale / abs(shape)) + 1


def weibull_type(convert: Callable[..., tuple[Any, Any]]) -> ClosedForms:
    """Those of scale * E^(1 / shape) for a unit exponential E. The shape may be negative."""
    return ClosedForms(lambda r, *values: stacy_log_moment(r, *convert(*values)),
                       entropy=lambda *values: _stacy_entropy(*convert(*values)))


def burr_log_moment(r: Any, alpha: Any, beta: Any, scale: Any) -> Any:
    return r * np.log(scale) + log_rising(1.0, r / alpha) + log_rising(beta, -r / alpha)


def gamma_mixture(parts: Callable[..., tuple[Any, ...]]) -> ClosedForms:
    """A mixture of two gammas, from their rate, their shapes and the log odds of the first."""

    def log_average(log_part: Callable[[Any], Any], shapes: Any, log_odds: Any) -> Any:
        log_shares = -np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)
        first, second = (np.where(log_share > -np.inf, log_share + log_part(shape), -np.inf)
                         for log_share, shape in zip(log_shares, shapes, strict=True))
        return np.logaddexp(first, second)

    def log_moment(r: Any, *values: Any) -> Any:
        rate, *mixture = parts(*values)
        return log_average(lambda shape: log_rising(shape, r), *mixture) - r * np.log(rate)

    def mgf(t: Any, *values: Any) -> Any:
        rate, *mixture = parts(*values)
        log_base = np.where(t > rate / 2, np.log((rate - t) / rate), np.log1p(-t / rate))
        return np.where(t < rate, np.exp(log_average(lambda k: -k * log_base, *mixture)), np.inf)

    return ClosedForms(log_moment, mgf)
