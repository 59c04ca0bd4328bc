"""Models whose values are checked for rounding, and worked out again where they have lost digits.

The core's error analysis finds such points, and mpmath then evaluates the printed CDF there. That
takes about a millisecond a point, so searches and chains never do it: they avoid such points.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import warn
from pylife._core.distributions import pointwise
from pylife._core.distributions.composition import GeneratorModel
from pylife._core.distributions.model import Model
from pylife._distributions.formula.derivation import without_complement
from pylife._distributions.formula.syntax import parse

Values = Sequence[float | FloatArray]

# The error that a log may have, as a share of itself or of 1.
_TOLERANCE = 1e-10
# So many points of one call are worked out again at most, the worst first.
_MOST_POINTS = 5000
# Where a tail is beyond even mpmath, each attempt is slow. A call gives up after so many.
_MOST_FAILURES = 20
# For each function: the log that it is made from, and how.
_FUNCTIONS: dict[str, tuple[str, Callable[[float], Any]]] = {
    **{name: (f"log_{name}", np.exp) for name in ("pdf", "cdf", "sf", "hazard", "reversed_hazard")},
    **{f"log{name}": (f"log_{name}", float) for name in ("pdf", "cdf", "sf", "hazard")},
    "log_reversed_hazard": ("log_reversed_hazard", float),
    "cumhazard": ("log_sf", np.negative),
}
_lock = threading.Lock()  # a precise formula has one precision at a time


@dataclass(frozen=True, eq=False)
class CheckedModel(Model):
    """A model whose formula loses digits at some parameters, or if `always_loses` at usual ones."""

    always_loses: bool = False

    @staticmethod
    def of(model: Model, always_loses: bool) -> CheckedModel:
        parts = {field.name: getattr(model, field.name) for field in fields(Model) if field.init}
        return CheckedModel(**parts, always_loses=always_loses)

    @cached_property
    def precise(self) -> Any:
        """The CDF for mpmath, or None if part of it is an integral or an inverse."""
        from pylife._distributions.formula.precise import PreciseFormula

        try:
            return PreciseFormula(*without_complement(parse(self.cdf, self.names), "cdf"))
        except ValueError:
            return None


class LossyGenerator(GeneratorModel):
    """A generator whose formula loses digits, so that the models that it makes are checked."""

    def compose(self, base: Model, split: int) -> Model:
        return CheckedModel.of(super().compose(base, split), True)


def inherited(model: Model, parts: Iterable[Model]) -> Model:
    """The model, which is checked if any of the models that it is made from is."""
    losses = [part.always_loses for part in parts if isinstance(part, CheckedModel)]
    is_done = isinstance(model, CheckedModel) and model.always_loses == any(losses)
    return CheckedModel.of(model, any(losses)) if losses and not is_done else model


def evaluate(model: Model, function: str, x: FloatArray, values: Values) -> FloatArray:
    """A function at each time inside the support, with all its digits."""
    result = pointwise.evaluate(model, function, x, values)[0]
    if not isinstance(model, CheckedModel):
        return result
    (log, convert), failures = _FUNCTIONS[function], 0
    for row in _lost_rows(model, log, x, values, False):
        own = _row(values, row)
        if failures < _MOST_FAILURES and (logs := _precise_logs(model, x[row], False, own)):
            with np.errstate(over="ignore"):
                result[row] = convert(getattr(logs, log))
            continue
        failures += 1
        if 1e-6 < _errors(model, log, x[[row]], own, False)[0] < np.inf:
            result[row] = np.nan
    return result


def loses_digits(model: CheckedModel, times: FloatArray, values: Values, in_tails: bool) -> bool:
    """Whether the density, or a tail if those matter, has too few digits at any of these times."""
    logs = ("log_pdf", "log_sf") if in_tails else ("log_pdf",)
    return any(_errors(model, log, times, values, False).any() for log in logs)


def solved(
    model: Model, w: FloatArray, p: FloatArray, values: Values, upper: bool, log_p: bool
) -> FloatArray:
    """The positions `w` of some quantiles, solved again where they are NaN or lack digits."""
    if not isinstance(model, CheckedModel):
        return w
    w, log_tail, failures = w.copy(), p if log_p else np.log(p), 0
    rows = [*np.flatnonzero(np.isnan(w)), *_lost_rows(model, "log_sf", w, values, True)]
    for row in rows[: _MOST_POINTS // 5]:
        log_odds = log_tail[row] - math.log(-math.expm1(log_tail[row]))
        root = _root(model, w[row], -log_odds if upper else log_odds, _row(values, row))
        if root is not None:
            w[row] = root
        elif (failures := failures + 1) > _MOST_FAILURES:
            break
    return w


def _root(model: CheckedModel, w: float, log_odds: float, values: list[float]) -> float | None:
    """The position with these log odds, by Newton's method within a bracket."""
    lower, upper, known = -math.inf, math.inf, 0.0
    w = w if abs(w) < 100 else 0.0
    for _ in range(60):
        if not (logs := _precise_logs(model, w, True, values)):
            if abs(w - known) < 0.01:
                return None
            w = (w + known) / 2
            continue
        known, residual = w, logs.log_cdf - logs.log_sf - log_odds
        lower, upper = (w, upper) if residual < 0 else (lower, w)
        log_jacobian = pointwise.along_axis(model, "log_jacobian", np.array([w]), values)[0]
        log_slope = logs.log_hazard - logs.log_cdf + log_jacobian
        step = min(max(residual * math.exp(min(-log_slope, 700)), -50), 50)
        if abs(residual) < 1e-7:
            return w - step
        w = w - step if lower < w - step < upper else (lower + upper) / 2
    return None


def _errors(
    model: CheckedModel, log: str, points: FloatArray, values: Values, on_axis: bool
) -> Any:
    """The error of a log at each point, as a share of it or of 1; or 0 if that is tolerable."""
    checked = "log_odds" if log in ("log_cdf", "log_sf") else log  # each tail gives the other's log
    found, errors = pointwise.log_and_error(model, checked, points, values, on_axis)
    with np.errstate(invalid="ignore"):
        errors = errors / np.maximum(abs(found), 1)
    # A subtraction that has no digits left gives 0, or less, and so no log.
    is_gone = ~np.isfinite(found) & (model.always_loses or not on_axis)
    lower, upper = (-700, 700) if on_axis else pointwise.support_ends(model, values)
    is_gone &= (points > lower) & (points < upper)
    return np.where(is_gone, np.inf, np.where(errors > _TOLERANCE, errors, 0))


def _lost_rows(
    model: CheckedModel, log: str, points: FloatArray, values: Values, on_axis: bool
) -> Any:
    is_one_law = not any(map(np.ndim, values))
    if is_one_law and not _errors(model, log, _sampled(points), values, on_axis).any():
        return []
    errors = _errors(model, log, points, values, on_axis)
    # Those without any value come last, since they may be beyond mpmath too.
    rows = np.argsort(-np.where(errors < np.inf, errors, _TOLERANCE))[: np.count_nonzero(errors)]
    left = errors[rows[_MOST_POINTS:]]
    if np.any((left > 1e-8) & (left < np.inf)) and not on_axis:
        warn(
            f"Rounding leaves the formula few digits at {len(rows):,} points, and only the worst "
            f"{_MOST_POINTS:,} were worked out again. Ask for fewer at a time."
        )
    return rows[:_MOST_POINTS]


def _sampled(points: FloatArray) -> FloatArray:
    """A few of many points. Digits are lost towards an end, or everywhere."""
    if len(points) <= 256:
        return points
    return np.r_[points[:: len(points) // 128], points.min(), points.max()]


def _precise_logs(model: CheckedModel, point: float, on_axis: bool, values: list[float]) -> Any:
    ends, params = pointwise.support_ends(model, values), zip(model.names, values, strict=True)
    with _lock:
        return model.precise and model.precise.logs(float(point), on_axis, ends, dict(params))


def _row(values: Values, row: int) -> list[float]:
    return [value if isinstance(value, float) else float(value[row]) for value in values]
