"""Finds the support of a formula that was typed without one."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pylife._core.distributions.model import Parameter
from pylife._distributions.formula import trials
from pylife._distributions.formula.trees import (
    Tree,
    evaluate,
    has_time,
    replaced,
    simplified,
    solved,
    subtrees,
    text_of,
)

_AS_CDF: dict[str, Callable[[Any], Any]] = {
    "cdf": lambda value: value,
    "sf": lambda value: 1 - value,
    "cumhazard": lambda value: -np.expm1(-value),
}


class Guess(NamedTuple):
    """Two ends, and whether the formula is undefined below the first."""

    ends: tuple[Tree, Tree]
    has_threshold: bool

    def __str__(self) -> str:
        shown = [text_of(e) if isinstance(e, float) else repr(text_of(e)) for e in self.ends]
        return f"support=({', '.join(shown)})"


def guessed(kind: str, tree: Tree, parameters: tuple[Parameter, ...]) -> Guess:
    """The likeliest support. An end is where a part of the formula reaches 0 or 1."""
    rows = trials.around_typical(parameters, (0.0, 1.0), trials.COUNT, 1.0)[1:]
    point = dict(zip([p.name for p in parameters], rows.T, strict=True))

    def beside(end: Tree, inward: int) -> Any:
        """The formula a little outside an end, very near it, and a little inside it."""
        at = np.full(len(rows), evaluate(end, point))
        steps = inward * np.array([[-0.01], [1e-13], [0.01]]) * np.where(at, abs(at), 1e-60)
        value = evaluate(tree, {**point, "x": at + steps})[:, np.isfinite(at)]
        if kind not in _AS_CDF:
            return value
        return _AS_CDF[kind](value) if inward > 0 else 1 - _AS_CDF[kind](value)

    def is_end(end: Tree, inward: int) -> bool:
        if np.any(evaluate(end, point) == inward * math.inf):
            return False
        outside, near, inside = beside(end, inward)
        if kind not in _AS_CDF:
            return bool(near.size and np.all(~(outside >= 0) & (near >= 0) & (inside >= 0)))
        starts = (abs(near) < 0.05) & (inside >= near - 1e-9) & (inside <= 1)
        goes_on = abs(outside - near) < 1e-300
        return bool(near.size and np.all(starts & ~goes_on & ~((outside >= 0) & (outside < near))))

    with np.errstate(all="ignore"):
        candidates = list(dict.fromkeys(_candidates(tree, parameters)))
        lower, upper = (next((e for e in candidates if is_end(e, i)), None) for i in (1, -1))
        if lower is None:
            is_whole_line = kind in _AS_CDF and np.any(beside(0.0, 1)[1] > 1e-3)
            return Guess((-math.inf if is_whole_line else 0.0, upper or math.inf), False)
        has_threshold = lower != 0.0 and bool(np.isnan(beside(lower, 1)[0]).all())
    return Guess((lower, math.inf if upper is None else upper), has_threshold)


def _candidates(tree: Tree, parameters: tuple[Parameter, ...]) -> Iterator[Tree]:
    """Times at which the formula may start or stop, the simplest first."""
    roots = [
        root
        for part in subtrees(tree)
        for target in (0.0, 1.0, -1.0, math.pi / 2, math.pi)
        if has_time(part) and (root := solved(part, target)) is not None
        if not (isinstance(root, float) and not math.isfinite(root))
    ]
    roots = sorted(dict.fromkeys(roots), key=lambda root: len(text_of(root)))[:60]
    yield from roots
    # An end such as -scale/shape may be there for one sign of a parameter, and else be infinite.
    for name in [p.name for p in parameters if p.lower < 0 < p.upper]:
        parts = ("max", name, 0.0), ("-", 0.0, ("max", ("-", 0.0, name), 0.0))
        for root in roots:
            if name in subtrees(root):
                yield from (simplified(replaced(root, {name: part})) for part in parts)
