"""Coordinates for the coefficients of a linear predictor, such as a spline's.

Those are badly scaled and collinear, so each declares a combination of them that is neither. If all
are free, the coordinates are those combinations, measured from their typical values. If some are
held, the rest follow them as in a regression, so that the predictor changes as little as it can.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pylife._core.distributions.model import Parameter

_BOUND = 1e8


class LinearMap(NamedTuple):
    """A coefficient is intercept + scale * coordinate, plus some others times their slopes."""

    intercept: float
    scale: float
    slopes: tuple[tuple[str, float], ...]
    lower: float = -_BOUND
    upper: float = _BOUND

    def value(self, u: Any, values: Mapping[str, Any]) -> Any:
        return self.scale * u + (self.intercept + combined(self.slopes, values))

    def coordinate(self, value: float, values: Mapping[str, float]) -> float:
        return min(max((value - self.value(0.0, values)) / self.scale, self.lower), self.upper)


def combined(weights: Sequence[tuple[str, float]], values: Mapping[str, Any]) -> Any:
    return sum([weight * values[name] for name, weight in weights])


def linear_maps(parameters: Sequence[Parameter], free: Sequence[int]) -> dict[int, LinearMap]:
    """The map of each coefficient at the positions `free`. It uses later ones, and those held."""
    if not free:
        return {}
    held = [i for i, p in enumerate(parameters) if p.combination and i not in free]
    ordered = [parameters[i] for i in (*free, *held)]
    weights = [[dict(row.combination).get(p.name, 0.0) for p in ordered] for row in ordered]
    factor, typical = np.linalg.qr(np.array(weights)).R, {p.name: p.typical for p in ordered}
    maps = {}
    for a, i in enumerate(free):
        row = (-factor[a] / factor[a, a]).tolist()
        slopes = tuple([(p.name, row[b]) for b, p in enumerate(ordered) if b > a])
        maps[i] = LinearMap(parameters[i].typical - combined(slopes, typical),
                            1 / abs(factor[a, a].item()), slopes)
    return maps


def followed(parameters: Sequence[Parameter], values: Mapping[str, float],
             held: Mapping[str, float]) -> dict[str, float]:
    """All the values, after some move to those `held` and the other coefficients follow them."""
    moved = {**values, **held}
    free = [i for i, p in enumerate(parameters) if p.combination and p.name not in held]
    for i, to in reversed(linear_maps(parameters, free).items()):
        name = parameters[i].name
        moved[name] = to.value(to.coordinate(values[name], values), moved)
    return moved
