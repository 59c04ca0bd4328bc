"""The goodness-of-fit statistics of many samples at once, each against its own distribution."""

from collections.abc import Sequence

import numpy as np

from pylife._assessment import statistics
from pylife._base.arrays import FloatArray
from pylife._core.distributions.model import Model
from pylife._data.rows import Rows
from pylife._distributions.functions import Value, evaluate
from pylife._estimation.batches import columns
from pylife._estimation.specification import Specification

NAMES = ("ks", "cvm", "ad", "w_star", "a_star")


def distance_statistics(specification: Specification, rows: Rows, values: FloatArray) -> FloatArray:
    """The statistics in NAMES, as (samples, 5), from a batch and (samples, coefficients) values.

    Rows may be right-censored, weighted or truncated. W* and A* need complete samples, and are
    otherwise NaN.
    """
    model, parameters = specification.model, specification.parameters(columns(values), rows)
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
    last = np.where(weight > 0, rows.lower, 0).max(axis=-1, keepdims=True)
    fields = [np.where(weight > 0, rows.lower, last), failures, weight]
    if rows.entry is not None:
        entries = [np.where(weight > 0, rows.entry, last), np.zeros_like(weight), -weight]
        fields = [np.hstack(pair) for pair in zip(fields, entries, strict=True)]
    order = np.lexsort([fields[1] == 0, fields[0]])  # at a tie, failures come first
    return [np.take_along_axis(field, order, axis=-1) for field in fields]
