"""Properties of several lifetimes together: order statistics, and a strength against a stress."""

from __future__ import annotations

import dataclasses
import functools
from typing import TYPE_CHECKING

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.generators import beta
from pylife._distributions.properties.quadrature import expect
from pylife._distributions.properties.window import Laws, Points, Window

if TYPE_CHECKING:
    from pylife._distributions.family import Family


@functools.lru_cache(maxsize=256)
def order_statistic_family(parent: Family, r: int, n: int) -> Family:
    """The family of the r-th failure among n, with the parent's parameters."""
    shaped = beta(parent._model)
    first, second = shaped.names[-2:]
    return dataclasses.replace(
        parent,
        name=f"order_statistic({parent.name}, {r}, {n})",
        source=f"Failure number {r} among {n} independent units of {parent.name}",
        _model=shaped.holding(**{first: float(r), second: float(n - r + 1)}),
        _origin=(order_statistic_family, (parent, r, n)),
    )


def stress_strength(strength: Laws, stress: Laws) -> FloatArray:
    """P(strength > stress): the strength's survival function, averaged over the stress."""

    def survives(points: Points) -> tuple[FloatArray, int]:
        return strength[points.rows].at("logsf", points.log_x), 1

    # Either law may be far tighter than the other, so the axis is cut at the quantiles of both.
    window = Window(stress)
    own, other = window.knots(), Window(strength).knots()
    nearest = np.fmin.reduce(abs(other[:, :, None] - own[:, None, :]), axis=2)
    distinct = nearest > 0.01 * np.fmin.reduce(np.diff(other), axis=1, keepdims=True)
    knots = np.hstack([own, np.where(distinct, other, np.nan)])
    # The outermost gaps set the pace of the search into the tails, which are those of the stress.
    first, last = (end.reduce(knots, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
    pace = np.fmin.reduce(np.diff(own), axis=1, keepdims=True)
    knots = np.hstack([knots, first - pace, last + pace])
    found = expect(window, survives, "The stress-strength reliability", knots=knots)
    return np.minimum(found.value[0], 1)
