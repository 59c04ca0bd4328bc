"""A model's functions on any array: broadcasting, and the ends of the support."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import warn
from pylife._base.r_vectors import plain_numbers
from pylife._base.wording import counted, listed, shown
from pylife._core.distributions import pointwise
from pylife._core.distributions.model import Model
from pylife._distributions.formula import checked

Value: TypeAlias = float | FloatArray

_INF = np.inf
# Each function below the support, at its two ends, and above it. A name stands for that log
# function's limit, and a formula takes the log of the cure fraction.
_Rule: TypeAlias = float | str | Callable[[Any], Any]
_AT_ENDS: dict[str, tuple[_Rule, ...]] = {
    "pdf": (0, "logpdf", "logpdf", 0),
    "logpdf": (-_INF, "logpdf", "logpdf", -_INF),
    "cdf": (0, 0, *[lambda log_cured: -np.expm1(log_cured)] * 2),
    "logcdf": (-_INF, -_INF, *[lambda log_cured: np.log(-np.expm1(log_cured))] * 2),
    "sf": (1, 1, np.exp, np.exp),
    "logsf": (0, 0, np.positive, np.positive),
    "hazard": (0, "logpdf", "loghazard", lambda log_cured: np.where(log_cured > -_INF, 0, _INF)),
    "loghazard": (-_INF, "logpdf", "loghazard", lambda log: np.where(log > -_INF, -_INF, _INF)),
    "cumhazard": (0, 0, np.negative, np.negative),
    "reversed_hazard": (np.nan, _INF, "logpdf", 0),
}
# The distances along the support's axis at which a function is evaluated to find its limit.
_APPROACH = np.array([3, 5, 20, 45, 100, 200, 400, 700, 1e4, 1e5, 1e6])


def as_floats(values: Any, name: str) -> FloatArray:
    """An array of floats, refusing what NumPy would coerce: text, dates, complex and masks."""
    values = plain_numbers(values, name)
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biuf" or np.ma.is_masked(values):
            if array.dtype.kind != "O" or any(isinstance(item, str) for item in array.flat):
                raise TypeError
            array = np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be real numbers, not {shown(values)}.") from None
    return np.require(array, float, "A")


def common_shape(*arrays: Any) -> tuple[int, ...]:
    """The shape to which arguments and parameters broadcast."""
    shapes = [np.shape(array) for array in arrays]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(
            f"Arguments or parameters of shapes {listed(str(s) for s in shapes if s)} do not "
            "broadcast together. For every combination, give one of them as a column."
        ) from None


def flatten(
    points: FloatArray, values: Sequence[Value]
) -> tuple[tuple[int, ...], FloatArray, list[Value]]:
    """The broadcast shape, then the points and the array parameters made flat for the core."""
    if all(isinstance(value, float) for value in values):
        return points.shape, points.reshape(-1), list(values)
    shape = common_shape(points, *values)
    flat = [np.broadcast_to(v, shape).reshape(-1) if np.ndim(v) else float(v) for v in values]
    return shape, np.broadcast_to(points, shape).reshape(-1), flat


def evaluate(model: Model, function: str, x: Any, values: Sequence[Value]) -> Any:
    """A function at any x, with SciPy's conventions outside the support."""
    shape, x, values = flatten(as_floats(x, "x"), values)
    lower, upper = pointwise.support_ends(model, values)
    inside = _are_between(x, lower, upper)
    safe = x if inside else np.where((x > lower) & (x < upper), x, 1.0)
    result = checked.evaluate(model, function, safe, values)
    if not (inside and result.max(initial=0) < _INF):  # terms that overflow leave NaN or infinity
        x = _overflows_as_ends(model, x, values, ~(result < _INF))
        result[np.isnan(x)] = np.nan
        places = x < lower, x == lower, x == upper, x > upper
        for at, rule, side in zip(places, _AT_ENDS[function], (-1, -1, 1, 1), strict=True):
            if at.any():
                there = [_rows(value, at) for value in values]
                result[at] = _at_end(model, function, rule, side, x[at], there)
    return result.reshape(shape)[()]


def support(model: Model, values: Sequence[Value]) -> tuple[Any, Any]:
    """The two ends of the support, each in the shape of the parameters."""
    shape, points, values = flatten(np.zeros(()), values)
    ends = pointwise.support_ends(model, values)
    lower, upper = (np.full(points.size, end).reshape(shape)[()] for end in ends)
    return lower, upper


def _are_between(x: FloatArray, lower: Value, upper: Value) -> bool:
    if isinstance(lower, np.ndarray):
        return bool(np.all((x > lower) & (x < upper)))
    return bool(x.size == 0 or (x.min() > lower and x.max() < upper))


def _at_end(
    model: Model, function: str, rule: _Rule, side: int, x: FloatArray, values: Sequence[Value]
) -> Any:
    if callable(rule):
        return rule(pointwise.log_cure_fraction(model, values, x.size))
    if not isinstance(rule, str):
        return rule
    log_limit = np.full(x.size, -_INF)  # that of any density at an infinite end
    if rule != "logpdf" or np.isfinite(x).any():
        found = limit(model, rule, side, values)
        log_limit = np.where(np.isfinite(x) | (rule != "logpdf"), found, log_limit)
    return log_limit if function.startswith("log") else np.exp(log_limit)


def _overflows_as_ends(
    model: Model, x: FloatArray, values: Sequence[Value], suspect: Any
) -> FloatArray:
    """x, with an end of the support for each suspect time at which even a log tail overflows."""
    ends = pointwise.support_ends(model, values)
    x, rows = x.copy(), np.flatnonzero(suspect & (x > ends[0]) & (x < ends[1]))
    if rows.size:
        times, values = x[rows], [_rows(value, rows) for value in values]
        for tail, end in zip(("logcdf", "logsf"), ends, strict=True):
            lost = rows[pointwise.evaluate(model, tail, times, values)[0] == -_INF]
            x[lost] = _rows(end, lost)
    return x


def gradient(model: Model, function: str, x: Any, values: Sequence[Value]) -> FloatArray:
    """A function inside the support, then its gradient in the parameters, on a new first axis."""
    shape, x, values = flatten(as_floats(x, "x"), values)
    return pointwise.evaluate(model, function, x, values, 1).reshape(1 + len(values), *shape)


def limit(model: Model, function: str, side: int, values: Sequence[Value]) -> FloatArray:
    """A log function's limit at the lower (side -1) or upper end (side 1) of the support.

    It is the value at which the function settles, or an infinity if it is still moving.
    """
    shape, log_x, flat = flatten(side * _APPROACH[:, None], values)
    path = pointwise.evaluate(model, function, log_x, flat, 0, True)[0].reshape(shape)
    limits = np.full(shape[1], np.nan)
    for column, log_values in enumerate(path.T):
        finite = np.isfinite(log_values)
        if finite.sum() < 2:
            limits[column] = log_values[~finite][0]
            continue
        changes = np.diff(log_values[finite])
        moving = np.flatnonzero(abs(changes) > 2e-14 * _APPROACH[finite][1:])
        if moving.size and moving[-1] == changes.size - 1 and abs(changes[-1]) > 1e-9:
            limits[column] = np.copysign(_INF, changes[-1])
        else:  # an early value once it has settled, since rounding error grows with log x
            settled = moving[-1] + 2 if moving.size else 1
            limits[column] = log_values[finite][min(max(settled, 3), changes.size)]
    return limits


def quantile(
    model: Model, p: Any, values: Sequence[Value], *, upper: bool = False, log_p: bool = False
) -> Any:
    """The time with lower or upper tail probability p, or exp(p). NaN if that is no probability."""
    shape, p, values = flatten(as_floats(p, "p"), values)
    never, surely = (-_INF, 0.0) if log_p else (0.0, 1.0)
    if p.size == 0 or (p.min() > never and p.max() < surely):
        result = _solved(model, p, values, upper, log_p)
    else:
        inside, result = (p > never) & (p < surely), np.full(p.shape, np.nan)
        result[inside] = _solved(model, p[inside], [_rows(v, inside) for v in values], upper, log_p)
        first, last = (p == surely, p == never) if upper else (p == never, p == surely)
        for at, end in zip((first, last), pointwise.support_ends(model, values), strict=True):
            result[at] = _rows(end, at)
    if model.log_mass_at_infinity and model.support.upper != _INF:  # the axis ends too soon
        log_cured = pointwise.log_cure_fraction(model, values, p.size)
        with np.errstate(all="ignore"):
            share = np.exp(p) if log_p else p
            result[np.log(share if upper else 1 - share) < log_cured] = _INF
    return result.reshape(shape)[()]


def _solved(
    model: Model, p: FloatArray, values: Sequence[Value], upper: bool, log_p: bool
) -> FloatArray:
    """The quantiles, with NaN and a warning for any that does not solve its equation."""
    if model.axis_quantile is not None:
        times = pointwise.quantile(model, p, values, upper, log_p)
    else:
        w = pointwise.quantile(model, p, values, upper, log_p, True)
        w = np.where(pointwise.is_quantile(model, w, p, values, upper, log_p), w, np.nan)
        times = pointwise.times_at(model, checked.solved(model, w, p, values, upper, log_p), values)
    if np.isnan(times.max(initial=0)):
        lost = p[np.isnan(times)]
        kind = f"{'log ' if log_p else ''}{'upper tail ' if upper else ''}probability"
        warn(
            f"NaN is given for {counted(lost.size, 'quantile')}, the first at {kind} {lost[0]:g}: "
            "the formula has no value there, or rounding has taken its digits. Check the "
            "parameters, or write the formula so that this tail needs no subtraction."
        )
    return times


def _rows(value: Value, chosen: Any) -> Value:
    return value if isinstance(value, float) else value[chosen]
