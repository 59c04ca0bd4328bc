"""Pareto's law, whose scale is the lower end of its support, and the generalised Pareto law."""

import math
from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import TINY, if_negative, log, log_exprel, rare
from pylife._core.distributions.closed_forms import ClosedForms, log_rising
from pylife._core.distributions.declarations import baseline, in_time, named
from pylife._core.distributions.families.standard import STANDARD, lomax
from pylife._core.distributions.laws import Law, Tails, from_hazard, log1p_of
from pylife._core.distributions.model import Parameter
from pylife._core.distributions.special_laws import log1p_ratio
from pylife._core.distributions.support import Support, distance, log_distance


@named("pareto", f"{STANDARD}: Pareto's law of the first kind, for x > scale")
@baseline("1 - (scale/x)**shape", "shape", in_time("scale", support_end=-1), one_maximum=True,
          support=Support(lambda shape, scale: scale), axis_quantile=lomax.axis_quantile,
          closed_forms=ClosedForms(
              log_moment=lambda r, shape, scale: np.where(
                  r < shape, r * np.log(scale) - np.log((shape - r) / shape), np.inf),
              entropy=lomax.closed_forms.entropy))
def pareto(x: Real, shape: Real, scale: Real) -> Law:
    return lomax.law(distance(x, scale), shape, scale)


def _upper_end(shape: Real, scale: Real) -> Real:
    return if_negative(shape, -scale / shape, math.inf)


def _gen_pareto_quantile(p: Tails, shape: Real, scale: Real) -> Real:
    growth = shape * -p.log_sf
    return p.log_cumhazard + if_negative(shape, log(-shape) + log_exprel(-growth),
                                         log(scale) + log_exprel(growth))


def _gen_pareto_log_moment(r: Any, shape: Any, scale: Any) -> Any:
    size = 1 / np.maximum(abs(shape), 1e-100)  # so small a shape gives the exponential's
    ratio = np.where(shape < 0, -log_rising(size + 1, r), log_rising(size, -r))
    return np.where(r > -1, r * np.log(scale * size) + log_rising(1.0, r) + ratio, np.inf)


@named("gen_pareto", "Pickands, 1975. With shape < 0, no unit outlives -scale/shape")
@baseline("1 - max(1 + shape*x/scale, 0)**(-1/shape)", Parameter("shape", -math.inf, typical=0.0),
          in_time("scale"), support=Support(0.0, _upper_end), axis_quantile=_gen_pareto_quantile,
          closed_forms=ClosedForms(_gen_pareto_log_moment,
                                   entropy=lambda shape, scale: np.log(scale) + shape + 1))
def gen_pareto(x: Real, shape: Real, scale: Real) -> Law:
    change, log_z, end = shape / scale * x, log(x) - log(scale), _upper_end(shape, scale)
    # log(1 + change), which near a finite end comes from the distance to it.
    age = if_negative(change + 0.5, log_distance(x, end, -1) - log(end),
                      log1p_of(change, log(shape) + log_z)[0])
    cumhazard = if_negative(change * change - 0.25, x / scale * log1p_ratio(change), age / shape)
    return from_hazard(cumhazard, rare(cumhazard, TINY, log_z, log(cumhazard)), -log(scale) - age)
