"""Finds the exchanges of parameters that leave a family's distribution as it is.

In a mixture they renumber the components. A typed formula does not say what its components are, so
every way to swap parameters is tried on the CDF, with every usual change of weights.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray
from pylife._core.distributions import pointwise
from pylife._core.distributions.model import Model, Parameter
from pylife._core.optimisation.transforms import ParameterTransform

_MOST_SWAPS = 10_000  # the simplest come first, and only the largest formulas have more
_MOST_RELABELLINGS = 120  # all the orders of five components
_ROUNDING = 1e-10


class Reweighting(NamedTuple):
    """A change of the mixing weights at some positions."""

    positions: tuple[int, ...]
    change: Callable[..., Sequence[FloatArray]]


class Exchange(NamedTuple):
    """Swaps pairs of parameters, and changes the weights to match. Doing it twice undoes it."""

    order: tuple[int, ...]
    reweighting: Reweighting


Relabelling: TypeAlias = tuple[Exchange, ...]


def relabelled(values: FloatArray, relabelling: Relabelling) -> FloatArray:
    """Values with the parameters along the first axis, after each exchange in turn."""
    for order, (positions, change) in relabelling:
        values = values[list(order)]
        if positions:
            with np.errstate(all="ignore"):  # a weight that diverged may give 0 / 0
                values[list(positions)] = change(*values[list(positions)])
    return values


@functools.lru_cache(maxsize=256)
def relabellings(model: Model) -> tuple[Relabelling, ...]:
    """The other ways to number a family's components: none, for most families."""
    if model.one_maximum:
        return ()
    return generated_by(model, tuple(_exchanges(model, _random_point(model))))


@functools.lru_cache(maxsize=256)
def generated_by(model: Model, exchanges: tuple[Exchange, ...]) -> tuple[Relabelling, ...]:
    """The relabellings that some exchanges lead to, one after another."""
    point = _random_point(model)
    found: list[Relabelling] = [()]
    images = [point]
    for known in found:  # a breadth-first search, so the list grows during the loop
        for exchange in exchanges:
            image = relabelled(point, (*known, exchange))
            if len(found) < _MOST_RELABELLINGS and not np.isclose(images, image).all(axis=1).any():
                found.append((*known, exchange))
                images.append(image)
    return tuple(found[1:])


def _random_point(model: Model) -> FloatArray:
    transform = ParameterTransform(model.parameters, {}, 0.0)
    offsets = np.random.default_rng(0).uniform(-0.7, 0.7, transform.size)
    return np.array(transform.parameters_at(offsets))


def _exchanges(model: Model, point: FloatArray) -> Iterator[Exchange]:
    """The exchanges that keep the CDF at a random point, where no equality is a coincidence."""
    times = pointwise.quantile(model, np.linspace(0.01, 0.99, 50), list(point))
    times = times[np.isfinite(times) & (times != 0)]
    if times.size < len(point):
        return
    cdf = pointwise.evaluate(model, "cdf", times, list(point))[0]
    orders = np.array(list(itertools.islice(_swaps(model.parameters), _MOST_SWAPS))).T
    for reweighting in _reweightings(model.parameters):
        positions = list(reweighting.positions)
        # Each column is an order that leaves the weights in place. Each time rules some out.
        kept = orders[:, np.equal(orders[positions].T, positions).all(axis=1)]
        images = relabelled(point[kept], (Exchange(tuple(range(len(point))), reweighting),))
        is_same = (point != images.T).any(axis=1)
        for time, share in zip(times[::7], cdf[::7], strict=True):
            kept, images = kept[:, is_same], images[:, is_same]
            swapped = pointwise.evaluate(model, "cdf", np.full(kept.shape[1], time), list(images))
            is_same = abs(swapped[0] - share) < _ROUNDING
        for order, image in zip(kept.T[is_same], images.T[is_same], strict=True):
            if not _lie_on_a_ridge(model, times, point, image != point):
                yield Exchange(tuple(order.tolist()), reweighting)


def _lie_on_a_ridge(model: Model, times: FloatArray, point: FloatArray, moved: BoolArray) -> bool:
    """Whether the moved parameters are not identifiable, as in a * b, and so label nothing."""
    gradient = pointwise.evaluate(model, "cdf", times, list(point), 1)[1:][moved]
    rank = functools.partial(np.linalg.matrix_rank, rtol=1e-13)
    return all(rank(np.delete(gradient, i, axis=0)) == rank(gradient) for i in range(len(gradient)))


def _swaps(parameters: Sequence[Parameter]) -> Iterator[list[int]]:
    """The orders that swap no pair of parameters whose ranges meet, then one pair, and so on."""

    def extended(order: list[int], first: int, pairs: int) -> Iterator[list[int]]:
        if not pairs:
            yield order
            return
        for i, j in itertools.combinations(range(first, len(order)), 2):
            a, b = parameters[i], parameters[j]
            if a.lower < b.upper and b.lower < a.upper and (order[i], order[j]) == (i, j):
                swapped = [j if n == i else i if n == j else n for n in order]
                yield from extended(swapped, i + 1, pairs - 1)

    for pairs in range(len(parameters) // 2 + 1):
        yield from extended(list(range(len(parameters))), 0, pairs)


def _reweightings(parameters: Sequence[Parameter]) -> Iterator[Reweighting]:
    """What swapping two components does to the weights, in each usual way of writing them."""
    yield Reweighting((), tuple)
    shares = [i for i, p in enumerate(parameters) if p.lower >= 0 and p.upper <= 1]
    odds = [i for i, p in enumerate(parameters) if (p.lower, p.upper) == (0, math.inf)]
    log_odds = [i for i, p in enumerate(parameters) if p.lower == -p.upper]
    for count in (1, 2):  # odds against a component, which then changes places with another
        for positions in itertools.permutations(odds, count):
            yield Reweighting(positions, lambda own, *rest: [1 / own, *[r / own for r in rest]])
        for positions in itertools.permutations(log_odds, count):
            yield Reweighting(positions, lambda own, *rest: [-own, *[r - own for r in rest]])
    for i in shares:
        yield Reweighting((i,), lambda weight: [1 - weight])
        others = [j for j in shares if j != i]
        if others:  # the last component has what the others leave
            yield Reweighting((i, *others), lambda own, *rest: [1 - own - sum(rest), *rest])
        for j, flip_v, flip_w in itertools.product(others, [False, True], [False, True]):
            yield Reweighting((i, j), functools.partial(_stick_breaking, flip_v, flip_w))


def _stick_breaking(
    flip_first: bool, flip_second: bool, first: FloatArray, second: FloatArray
) -> list[FloatArray]:
    """Swap the weights v and (1 - v) w. A flipped parameter stands for 1 - v, or for 1 - w."""
    v, w = 1 - first if flip_first else first, 1 - second if flip_second else second
    v, w = (1 - v) * w, v / (1 - (1 - v) * w)
    return [1 - v if flip_first else v, 1 - w if flip_second else w]
