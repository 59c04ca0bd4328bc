"""Royston and Parmar's (2002) model: log H, or the log odds, is a natural cubic spline in log time.

With u = log x, and knots from k0 to kn,

    s(u) = gamma0 + gamma1 u + gamma2 v1(u) + ...
    vj(u) = (u - kj)+^3 - lj (u - k0)+^3 - (1 - lj) (u - kn)+^3,    lj = (kn - kj) / (kn - k0).

That is a distribution only if s rises everywhere. For any other coefficients the law is NaN at all
times, so that no search or chain can settle on them.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import if_negative, log, maximum, minimum, stop_gradient
from pylife._core.distributions.laws import Law, from_log_cumhazard, from_odds
from pylife._core.distributions.model import Model, Parameter

# For each scale, the law that s gives, and its CDF as text.
SCALES = {"hazard": (from_log_cumhazard, "1 - exp(-exp({}))"),
          "odds": (from_odds, "1/(1 + exp(-({})))")}
# A typical spline rises by this much between the boundary knots. A search starts from one that is
# no steeper than the limit, so that it has a value at censored times far beyond them.
_TYPICAL_RISE, _STEEPEST_START = 4.0, 10.0
_NOT_RISING = ("A spline must rise at all times, or its hazard is negative where it falls. In a "
               "fit, use fewer knots.")


def spline_model(knots: Sequence[float], scale: str) -> Model:
    """The model with these increasing log times as its knots, the boundary ones included."""
    law_of, cdf = SCALES[scale]

    def least_slope(*gammas: Real) -> Real:
        return _least_slope(knots, gammas)

    def law(x: Real, *gammas: Real) -> Law:
        values, slopes = _basis(knots, log(x), minimum, maximum)
        barrier = stop_gradient(if_negative(-least_slope(*gammas), 0, math.nan))
        return law_of(_dot([gammas[0] + barrier, *gammas[1:]], values),
                      log(_dot(gammas, slopes)) - log(x))

    parameters = _parameters(knots)
    # Both links have log-concave densities, so the log-likelihood is concave in the coefficients.
    return Model(parameters, _text(knots, cdf), law, one_maximum=True,
                 constraint=(least_slope, _NOT_RISING))


def _share(knots: Sequence[float], knot: float) -> float:
    return (knots[-1] - knot) / (knots[-1] - knots[0])


def _dot(gammas: Sequence[Real], terms: Sequence[Any]) -> Real:
    return sum([gamma * term for gamma, term in zip(gammas, terms, strict=True)], real(0))


def _basis(knots: Sequence[float], u: Any, lesser: Any, greater: Any) -> tuple[Any, Any]:
    """The function that each coefficient multiplies, and its slope, for Reals or for arrays."""
    # Past the last knot each is continued as a line, since its cubes would cancel there.
    within = lesser(u, knots[-1])
    first = greater(within - knots[0], 0.0)
    values, slopes = [1.0, u], [0.0, 1.0]
    for knot in knots[1:-1]:
        own, share = greater(within - knot, 0.0), _share(knots, knot)
        slopes.append(3 * (own * own - share * (first * first)))
        values.append(own * own * own - share * (first * first * first) + slopes[-1] * (u - within))
    return values, slopes


def _least_slope(knots: Sequence[float], gammas: Sequence[Real]) -> Real:
    """The least slope of s on the whole line, times the distance between the boundary knots.

    The slope is a quadratic between two knots, and constant beyond the boundary ones.
    """
    slopes = [_dot(gammas, _basis(knots, knot, min, max)[1]) for knot in knots]
    bends = [_dot(gammas[2:], [6 * (max(at - knot, 0) - _share(knots, knot) * (at - knots[0]))
                               for knot in knots[1:-1]]) for at in knots]
    least = [slopes[-1]]
    for slope, (start, end), (before, after) in zip(slopes, pairwise(knots), pairwise(bends),
                                                    strict=False):
        dip = 0.5 * (end - start) * before * before / (after - before)
        least.append(slope - if_negative(maximum(before, -after), dip, 0))
    return (knots[-1] - knots[0]) * reduce(minimum, least)


def _parameters(knots: Sequence[float]) -> tuple[Parameter, ...]:
    """The coefficients, with the combinations of them that have about equal information.

    Those come from the QR factors of the basis and its slope, at times spread as failures would be
    if each pair of knots had equally many between them.
    """
    widths, count = np.diff(knots), len(knots)
    u = (np.array(knots[:-1]) + np.outer([0.1, 0.3, 0.5, 0.7, 0.9], widths)).ravel()
    values, slopes = [np.transpose(np.broadcast_arrays(u, *terms)[1:])
                      for terms in _basis(knots, u, np.minimum, np.maximum)]
    typical_slopes = _TYPICAL_RISE / (widths.size * np.tile(widths, 5))
    design = np.vstack([values, slopes / typical_slopes[:, None]]) / math.sqrt(u.size)
    factor = np.linalg.qr(design, mode="r")
    factor *= np.sign(np.diag(factor))[:, None]

    slope = min(_TYPICAL_RISE / (knots[-1] - knots[0]), _STEEPEST_START)
    typical = [-slope * knots[-1], slope, *[0.0] * (count - 2)]
    names = [f"gamma{i}" for i in range(count)]
    return tuple([
        Parameter(names[i], -math.inf, typical=typical[i],
                  combination=tuple(zip(names[i:], factor[i, i:].tolist(), strict=True)))
        for i in range(count)])


def _text(knots: Sequence[float], cdf: str) -> str:
    """The CDF, with a named part for each knot."""
    last, terms = len(knots) - 1, ["gamma0", "gamma1*log(x)"]
    if last == 1:
        return cdf.format(" + ".join(terms))
    for j in range(1, last):
        terms.append(f"gamma{j + 1}*(cube{j} - cube{last}"
                     f" - {_share(knots, knots[j])!r}*(cube0 - cube{last}))")
    gaps = [f"log(x) {'+' if knot < 0 else '-'} {abs(knot)!r}" for knot in knots]
    cubes = [f"cube{j} = max({gap}, 0)**3" for j, gap in enumerate(gaps)]
    return "; ".join([cdf.format(" + ".join(terms)), *cubes])
