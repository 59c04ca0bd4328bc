"""The goodness-of-fit statistics of many samples at once, each against its own distribution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pylife._assessment import statistics
from pylife._base.arrays import BoolArray, FloatArray
from pylife._core.distributions.model import Model
from pylife._data.rows import Rows
from pylife._distributions.functions import Value, evaluate
from pylife._estimation.batches import columns
from pylife._estimation.specification import Specification

NAMES = ("ks", "cvm", "ad", "w_star", "a_star")


def distance_statistics(specification: Specification, rows: Rows, values: FloatArray) -> FloatArray:
    """The statistics in NAMES, as (samples, 5), from a batch and (samples, coefficients) values.

    Rows may be right-censored, weighted or truncated. W* and A* need complete samples, and are
    otherwise NaN. Those two and A-squared leave out any failures `at_estimated_end`.
    """
    model, parameters = specification.model, specification.parameters(columns(values), rows)
    found = _statistics(model, parameters, rows)
    if (at_end := at_estimated_end(model, parameters, rows)).any():
        # The rows left out join one that stays, since even their logs must be finite.
        inner = np.where(at_end | (rows.weights == 0), -np.inf, rows.lower).max(-1, keepdims=True)
        lower, upper = (np.where(at_end, inner, times) for times in (rows.lower, rows.upper))
        rest = replace(rows, lower=lower, upper=upper, weight=np.where(at_end, 0, rows.weights))
        found[:, 2:] = _statistics(model, parameters, rest)[:, 2:]
    return found


def at_estimated_end(model: Model, parameters: Sequence[Value], rows: Rows) -> BoolArray:
    """The failures that lie on an end of the support which is itself a parameter.

    Maximum likelihood puts such an end on the first or last time. F is 0 or 1 there whatever the
    data, so that time says nothing of the fit, and would make a statistic in log F infinite.
    """
    at_end = np.zeros(rows.lower.shape, bool)
    for parameter, value in zip(model.parameters, parameters, strict=True):
        if parameter.support_end:
            at_end |= rows.failed & (abs(rows.lower - value) <= 1e-14 * abs(rows.lower))
    return at_end


def _statistics(model: Model, parameters: Sequence[Value], rows: Rows) -> FloatArray:
    complete = rows.entry is None and rows.failed.all()
    if complete and rows.weight is None:
        logcdf, logsf = _log_tails(model, np.sort(rows.lower), parameters)
        found = [
            statistics.kolmogorov_smirnov(logcdf),
            statistics.cramer_von_mises(logcdf),
            statistics.anderson_darling(logcdf, logsf),
        ]
        return np.stack([*found, *statistics.chen_balakrishnan(logcdf, logsf)], axis=-1)

    time, failures, leaving = timeline(rows)
    logcdf, logsf = _log_tails(model, time, parameters)
    if rows.entry is not None:  # the curve is conditional on reaching the earliest entry
        logsf = np.minimum(logsf - logsf[:, :1], 0)
        with np.errstate(divide="ignore"):
            logcdf = np.log(-np.expm1(logsf))
    survival = statistics.product_limit(failures, leaving)
    found = list(statistics.step_distances(logcdf, logsf, survival, rows.weights.sum(axis=-1)))
    if complete:
        return np.stack([*found, *statistics.chen_balakrishnan(logcdf, logsf, failures)], axis=-1)
    return np.stack([*found, *np.full((2, len(time)), np.nan)], axis=-1)


def _log_tails(model: Model, time: FloatArray, parameters: Sequence[Value]) -> list[FloatArray]:
    return [evaluate(model, function, time, parameters) for function in ("logcdf", "logsf")]


def timeline(rows: Rows) -> list[FloatArray]:
    """Times in order, with the units that fail and that leave at each. An entry counts as -1."""
    weight = rows.weights
    failures = weight * rows.failed
    # A row of no units must not stretch the range of times, so it joins the last real one.
    last = np.where(weight > 0, rows.lower, -np.inf).max(axis=-1, keepdims=True)
    fields = [np.where(weight > 0, rows.lower, last), failures, weight]
    if rows.entry is not None:
        entry = np.where(
            rows.entry > 0, rows.entry, -np.inf
        )  # 0 is none, and times may be negative
        entries = [np.where(weight > 0, entry, last), np.zeros_like(weight), -weight]
        fields = [np.hstack(pair) for pair in zip(fields, entries, strict=True)]
    order = np.lexsort([fields[1] == 0, fields[0]])  # at a tie, failures come first
    return [np.take_along_axis(field, order, axis=-1) for field in fields]
