"""What evaluating a user's formula reveals: whether it is a distribution, and has its digits."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions import pointwise
from pylife._core.distributions.model import Model, Parameter

# Positions on the support's axis, which are closest together in the middle.
_POSITIONS = np.sinh(np.linspace(-7.2, 7.2, 721))
_ROUNDING = 1e-9
# The error in one of these logs, as a share of it or of 1, beyond which digits are lost.
_LOGS, _LOST = ("log_odds", "log_pdf"), 3e-11


def with_usable_start(
    model: Model, typical: FloatArray, nearby: FloatArray
) -> tuple[Parameter, ...]:
    """The parameters, with new typical values if theirs are singular, as a = 1 in 1/(a - 1)."""
    if not np.isnan(_cdf(model, typical)).all():
        return model.parameters
    return tuple(replace(p, typical=v) for p, v in zip(model.parameters, nearby, strict=True))


def _cdf(model: Model, values: FloatArray) -> FloatArray:
    return pointwise.evaluate(model, "cdf", _POSITIONS, values.tolist(), 0, True)[0]


def lost_digits(model: Model, trials: FloatArray, density_only: bool = False) -> tuple[bool, bool]:
    """Whether rounding spoils the density or the tail near the lower end, and near the upper."""
    lower = upper = False
    for values in trials.tolist():
        found = [pointwise.log_and_error(model, log, _POSITIONS, values, True) for log in _LOGS]
        logs, errors = np.swapaxes(found, 0, 1)
        with np.errstate(invalid="ignore"):
            is_lost = (errors > _LOST * np.maximum(abs(logs), 1)) & (errors < math.inf)
        is_lost = is_lost[1] if density_only else is_lost.any(axis=0)
        lost_odds = logs[0, is_lost & (abs(logs) < 700).all(axis=0)]
        lower, upper = lower or any(lost_odds < -3), upper or any(lost_odds > 3)
    return lower, upper


def fault_of(model: Model, trials: FloatArray, may_cure: bool) -> str | None:
    """How and where the model fails to be a distribution, or None if it is one at every trial."""
    cdfs = [_cdf(model, values) for values in trials]
    # A limit below 1 is a cure fraction if it depends on the parameters, and otherwise a mistake.
    finals = [known[-1] for cdf in cdfs if (known := cdf[np.isfinite(cdf)]).size]
    may_cure = may_cure and len(finals) > 1 and np.ptp(finals) > 1e-6
    for values, cdf in zip(trials, cdfs, strict=True):
        times = pointwise.times_at(model, _POSITIONS, values.tolist())
        if (fault := _fault("x", times, cdf, must_reach_one=not may_cure)) is not None:
            return f"{_at(model.names, values)}its CDF {fault}"
    return None


def generator_fault(model: Model, trials: FloatArray) -> str | None:
    """The same for a generator, over a baseline whose log odds are the positions."""
    for values in trials:
        if fault := _fault("G", 1 / (1 + np.exp(-_POSITIONS)), _cdf(model, values), True):
            return f"{_at(model.names, values)}it {fault}"
    return None


def _at(names: Sequence[str], values: FloatArray) -> str:
    shown = ", ".join(f"{name} = {value:.4g}" for name, value in zip(names, values, strict=True))
    return f"at {shown}, " if shown else ""


def has_gaps(model: Model, trials: FloatArray) -> bool:
    """Whether the CDF is not a number at some ordinary time."""
    return any(np.isnan(_cdf(model, values)[abs(_POSITIONS) < 4]).any() for values in trials)


def undefined_below(model: Model, values: FloatArray) -> float | None:
    """A time below which the CDF is not a number, though it is still falling there; or None."""
    cdf = _cdf(model, values)
    first, second = np.flatnonzero(~np.isnan(cdf))[:2]
    is_cut = _POSITIONS[first] > -20 and cdf[second] - cdf[first] > _ROUNDING
    return float(np.exp(_POSITIONS[first])) if is_cut else None


def _fault(variable: str, times: FloatArray, cdf: FloatArray, must_reach_one: bool) -> str | None:
    known = np.flatnonzero(~np.isnan(cdf))
    # Far out, and once the CDF has reached its limit, a formula may overflow to any value.
    if (done := np.flatnonzero((abs(cdf - 1) < _ROUNDING) & (_POSITIONS > 30))).size:
        known = known[known <= done[0]]
    if (before := np.flatnonzero((abs(cdf) < _ROUNDING) & (_POSITIONS < -30))).size:
        known = known[known >= before[-1]]
    if known.size < 2:
        return "is not a number"
    if (outside := abs(cdf[known] - 0.5) > 0.5 + _ROUNDING).any():
        row = known[outside][np.argmin(abs(_POSITIONS[known[outside]]))]
        return f"is {cdf[row]:.4g} at {variable} = {times[row]:.4g}"
    if (falls := np.diff(cdf[known]) < -_ROUNDING).any():
        return f"falls after {variable} = {times[known[falls.argmax()]]:.4g}"
    # A formula may overflow far out, but only once its CDF has stopped moving.
    first, last = known[[0, -1]]
    if np.isnan(cdf[last:][:2]).any() and cdf[last] - cdf[known[-2]] > _ROUNDING:
        return f"is not a number at {variable} = {times[last + 1]:.4g}"
    if cdf[first] > 0.01 and cdf[known[1]] - cdf[first] < _ROUNDING:
        return f"starts from {cdf[first]:.4g}, not from 0"
    if must_reach_one and cdf[last] < 1 - 1e-6 and cdf[last] - cdf[known[-2]] < _ROUNDING:
        return f"ends at {cdf[last]:.4g}, not at 1"
    return None
