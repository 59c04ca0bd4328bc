"""Location-scale families on the whole line. Their densities are log-concave."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import LOG_SQRT_2PI, log, normal_quantile
from pylife._core.distributions.closed_forms import ClosedForms, log_rising
from pylife._core.distributions.declarations import declare, in_time
from pylife._core.distributions.families.standard import AS_IN_R, STANDARD
from pylife._core.distributions.laws import Law, Tails, from_log_cumhazard, from_odds
from pylife._core.distributions.model import Model
from pylife._core.distributions.special_laws import normal_of
from pylife._core.distributions.support import REAL_LINE, line_position


def _location_scale(cdf: str, law_of: Callable[[Real, Real], Law],
                    quantile: Callable[[Tails], Real], log_mgf: Callable[[Any], Any],
                    entropy: float, mean: float = 0.0) -> Model:
    """The model of mu + sigma Z, from the functions of Z. `law_of` takes z and log(dz/dx)."""
    return Model(
        parameters=(in_time("mu", lower=-math.inf), in_time("sigma")),
        cdf=cdf,
        law=lambda x, mu, sigma: law_of((x - mu) / sigma, -log(sigma)),
        axis_quantile=lambda p, mu, sigma: line_position(mu + sigma * quantile(p)),
        one_maximum=True,
        support=REAL_LINE,
        closed_forms=ClosedForms(mgf=lambda t, mu, sigma: np.exp(mu * t + log_mgf(sigma * t)),
                                 entropy=lambda mu, sigma: entropy + np.log(sigma),
                                 mean=lambda mu, sigma: mu + mean * sigma))


normal = _location_scale(
    "normal_cdf((x - mu)/sigma)", normal_of, lambda p: normal_quantile(p.log_cdf, p.log_sf),
    log_mgf=lambda t: t * t / 2, entropy=LOG_SQRT_2PI + 0.5)
declare("normal", normal, AS_IN_R)

logistic = _location_scale(
    "1/(1 + exp(-(x - mu)/sigma))", from_odds, lambda p: p.log_odds,
    log_mgf=lambda t: log_rising(1.0, t) + log_rising(1.0, -t), entropy=2.0)
declare("logistic", logistic, AS_IN_R)

gumbel_min = _location_scale(
    "1 - exp(-exp((x - mu)/sigma))", from_log_cumhazard, lambda p: p.log_cumhazard,
    log_mgf=lambda t: log_rising(1.0, t), entropy=1 + np.euler_gamma, mean=-np.euler_gamma)
declare("gumbel_min", gumbel_min, f"{STANDARD}: the smallest extreme value law")

gumbel_max = _location_scale(
    "exp(-exp(-(x - mu)/sigma))",
    lambda z, log_derivative: from_log_cumhazard(-z, log_derivative).mirrored(),
    lambda p: -p.mirrored().log_cumhazard,
    log_mgf=lambda t: log_rising(1.0, -t), entropy=1 + np.euler_gamma, mean=np.euler_gamma)
declare("gumbel_max", gumbel_max, f"{STANDARD}: the largest extreme value law")
