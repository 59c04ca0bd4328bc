"""Special functions."""

from typing import Any as _Any

from numpy.typing import ArrayLike as _ArrayLike

from pylife._core.distributions import pointwise as _pointwise
from pylife._distributions.functions import as_floats as _as_floats

__all__ = ["lambertw"]


def lambertw(x: _ArrayLike, branch: int = 0) -> _Any:
    """Return the real w with w exp(w) = x, within a few ulp, and NaN where there is none.

    Branch 0 has w >= -1, for x >= -1/e. Branch -1 has w <= -1, for -1/e <= x <= 0.
    """
    if isinstance(branch, bool) or branch not in (0, -1):
        raise ValueError(f"branch must be 0 or -1, the two real branches, not {branch!r}.")
    points = _as_floats(x, "x")
    return _pointwise.lambertw(points.reshape(-1), int(branch)).reshape(points.shape)[()]
