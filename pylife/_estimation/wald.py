"""Confidence limits from standard errors, for any array of estimates."""

from __future__ import annotations

from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.normal import critical_z

Limits = tuple[FloatArray, FloatArray]


def wald_limits(values: FloatArray, se: FloatArray, level: float, ends: Any = None) -> Limits:
    """The estimate less and plus z standard errors. These may pass the `ends` of its range."""
    margin = critical_z(level) * se
    return values - margin, values + margin


def link_limits(values: FloatArray, se: FloatArray, level: float, ends: Any) -> Limits:
    """Wald limits on a scale that keeps them within `ends`, a (lower, upper) pair that broadcasts.

    The scale is the logit between two finite ends, the log of the distance from one, and
    otherwise the quantity's own.
    """
    lower, upper = np.asarray(ends, dtype=np.float64)
    bounded = [np.isfinite(lower) & np.isfinite(upper), np.isfinite(lower), np.isfinite(upper)]

    def limit(shift: FloatArray) -> FloatArray:
        above, below = values - lower, upper - values
        odds = above / below * np.exp(shift / above + shift / below)
        moved = [
            lower + (upper - lower) / (1 + 1 / odds),
            lower + above * np.exp(shift / above),
            upper - below * np.exp(-shift / below),
        ]
        # A value that has rounded to an end has no logarithm or logit, so it gets plain limits.
        stuck = (shift == 0) | (above == 0) | (below == 0)
        plain = np.clip(values + shift, lower, upper)
        return np.where(stuck, plain, np.select(bounded, moved, plain))

    margin = critical_z(level) * se
    with np.errstate(all="ignore"):
        return limit(-margin), limit(margin)


LIMITS = {"link": link_limits, "wald": wald_limits}


def limits_table(index: Any, name: str, estimate: Any, limits: Any) -> pd.DataFrame:
    """The table that every kind of interval is returned in."""
    columns = {"estimate": estimate, "lower": limits[0], "upper": limits[1]}
    return pd.DataFrame(columns, index=pd.Index(index, name=name))
