"""The components of a mixture or a series: their order, and whether one is spurious."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pylife._base.arrays import FloatArray, IntArray
from pylife._core.distributions import pointwise
from pylife._core.distributions.composition import Shift, TimeTransform
from pylife._core.distributions.model import Model
from pylife._distributions.structure import (
    Combined,
    Structure,
    built,
    children,
    descendants,
    is_generated_by,
)
from pylife._distributions.symmetries import Exchange, Reweighting, relabelled

# A component is spurious if it holds fewer units than this.
FEWEST_UNITS = 3
# It is narrow if its upper quartile is this close to its median: as a share of that median (a
# Weibull shape of 25, or a lognormal sigma of 0.04), and of that distance in the widest component.
_NARROW, _NARROW_AMONG_OTHERS = 0.0275, 1 / 3
# A narrow one is spurious too, unless it holds so many units and spans so many distinct times.
_MANY_UNITS, _SEVERAL_TIMES = 20, 3
_SHARES = np.array([0.01, 0.5, 0.75, 0.99])


class Component(NamedTuple):
    """A component that has none of its own, with the positions of its parameters in the family.

    Its share of the population is the product of the weights at `weights`, and of one minus those
    at `earlier_weights`.
    """

    structure: Structure
    positions: tuple[int, ...]
    weights: tuple[int, ...] = ()
    earlier_weights: tuple[int, ...] = ()

    @property
    def is_mixed(self) -> bool:
        """Whether it holds only a share of the units, unlike a component of a series."""
        return bool(self.weights or self.earlier_weights)

    def values(self, values: Sequence[float]) -> list[float]:
        return [values[i] for i in self.positions]

    def share(self, values: Sequence[float]) -> float:
        own, earlier = ([values[i] for i in each] for each in (self.weights, self.earlier_weights))
        return math.prod(own) * math.prod(1 - weight for weight in earlier)


@functools.lru_cache(maxsize=256)
def components(structure: Structure, first: int = 0) -> tuple[Component, ...]:
    """The innermost components. Any other family is its own only one."""
    last = first + len(built(structure).names)
    if isinstance(structure, Combined):
        weights = _weight_positions(structure, first)
        return tuple(
            inner._replace(
                weights=inner.weights + weights[number : number + 1],
                earlier_weights=inner.earlier_weights + weights[:number],
            )
            for number, child in enumerate(children(structure, first))
            for inner in components(*child)
        )
    found = [inner for child in children(structure, first) for inner in components(*child)]
    if len(found) < 2:
        return (Component(structure, tuple(range(first, last))),)
    if not is_generated_by(structure, Shift | TimeTransform):
        return tuple(found)
    own = tuple(range(first + len(built(structure.baseline).names), last))
    return tuple(
        inner._replace(
            structure=replace(structure, baseline=inner.structure), positions=inner.positions + own
        )
        for inner in found
    )


def _weight_positions(structure: Combined, first: int) -> tuple[int, ...]:
    sizes = [len(built(each).names) for each in (structure, *structure.parts)]
    return tuple(range(first + sum(sizes[1:]), first + sizes[0]))


def is_spurious(
    parts: Sequence[Component], values: Sequence[float], times: FloatArray, units: float
) -> bool:
    """Whether a component fits only a few units, or a chance cluster of the exact failure times.

    A mixture's likelihood has many such maxima (McLachlan and Peel, 2000, section 3.10).
    """
    if any(part.is_mixed and part.share(values) * units < FEWEST_UNITS for part in parts):
        return True
    quantiles = [
        pointwise.quantile(built(part.structure), _SHARES, part.values(values)).tolist()
        for part in parts
    ]
    spreads = [quartile - median for _, median, quartile, _ in quantiles]
    widest = math.inf if any(map(math.isnan, spreads)) else max(spreads)
    for part, spread, (first, median, _, last) in zip(parts, spreads, quantiles, strict=True):
        if spread < min(_NARROW * abs(median), _NARROW_AMONG_OTHERS * widest):
            spanned = times[(times >= first) & (times <= last)]
            own_units = part.share(values) * units if part.is_mixed else spanned.size
            if own_units < _MANY_UNITS or (times.size and np.unique(spanned).size < _SEVERAL_TIMES):
                return True
    return False


def order_in_time(parts: Sequence[Component], values: FloatArray) -> IntArray:
    """The components from the lowest median up, for each row of (points, parameters) values."""
    halves = np.full(len(values), 0.5)
    medians = [
        pointwise.quantile(built(part.structure), halves, list(values.T[list(part.positions)]))
        for part in parts
    ]
    return np.argsort(medians, axis=0).T


class Swap(NamedTuple):
    """The exchange of two components of one family, whose parameters are at two places."""

    exchange: Exchange
    kind: str
    model: Model
    places: tuple[slice, slice]

    def is_in_order(self, values: FloatArray) -> bool:
        first, second = (_rank(self.kind, self.model, values[at].tolist()) for at in self.places)
        return not second < first


@functools.lru_cache(maxsize=256)
def swaps(structure: Structure) -> tuple[Swap, ...]:
    """Every exchange of two like components, the innermost first."""
    size = len(built(structure).names)
    return tuple(
        swap
        for inner, first in descendants(structure)
        if isinstance(inner, Combined)
        for swap in _swaps_within(inner, first, size)
    )


def _swaps_within(structure: Combined, first: int, size: int) -> Iterator[Swap]:
    parts, weights = list(children(structure, first)), _weight_positions(structure, first)
    for (i, (part, a)), (j, (other, b)) in itertools.combinations(enumerate(parts), 2):
        if part == other:
            model, order = built(part), list(range(size))
            one, two = (slice(start, start + len(model.names)) for start in (a, b))
            order[one], order[two] = order[two], order[one]
            reweighting = Reweighting(weights, functools.partial(_swapped_weights, i, j))
            yield Swap(Exchange(tuple(order), reweighting), structure.kind, model, (one, two))


def _swapped_weights(i: int, j: int, *weights: FloatArray) -> list[FloatArray]:
    """The weights after two components have changed places. Each is a share of what is left."""
    shares: list[Any] = []
    left: Any = 1
    for weight in weights:
        shares.append(left * weight)
        left = left * (1 - weight)
    shares.append(left)
    shares[i], shares[j] = shares[j], shares[i]
    return [shares[n] / sum(shares[n:]) for n in range(len(weights))]


def ordering(
    allowed: Sequence[Swap], values: Sequence[float], held: Sequence[bool]
) -> tuple[Exchange, ...]:
    """The exchanges that put like components in order, without changing a value that is `held`."""
    current, exchanges = np.array(values), []
    for swap in allowed:  # they come in the order of a selection sort
        swapped = relabelled(current, (swap.exchange,))
        if not swap.is_in_order(current) and np.array_equal(swapped[held], current[held]):
            current = swapped
            exchanges.append(swap.exchange)
    return tuple(exchanges)


def _rank(kind: str, model: Model, values: list[float]) -> tuple[float, ...]:
    """What components are sorted by: in a mixture their scale, and in a series their shape."""
    early, median = pointwise.quantile(model, np.array([0.1, 0.5]), values).tolist()
    scales = [
        value * math.copysign(1, parameter.time_power)
        for parameter, value in zip(model.parameters, values, strict=True)
        if parameter.time_power
    ]
    has_one_scale = len(scales) == 1 and not any(p.time_power_factors for p in model.parameters)
    scale = scales[0] if has_one_scale else median
    if kind == "mixture" or not 0 < early < median < math.inf:
        return scale, early
    return round(early / median, 9), scale
