"""Hands a sample's rows to the core's objectives."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions.model import Model
from pylife._core.optimisation.objectives import SampleObjective
from pylife._data.rows import Rows
from pylife._data.sample import Sample, extreme_times, failures_at_zero, row_count, rows_of
from pylife._distributions.formula.checked import CheckedModel, loses_digits
from pylife._distributions.functions import evaluate, limit

# Rows that one call into the core takes. Fixed, so that sums do not depend on the thread count.
CHUNK = 1 << 16


def chunks(sample: Sample, size: int = CHUNK) -> Iterator[Rows]:
    """The sample's rows, a piece at a time, so that no whole copy is made."""
    for start in range(0, row_count(sample), size):
        yield rows_of(sample, slice(start, start + size))


def loglik(model: Model, values: Sequence[float], sample: Sample) -> float:
    """The log-likelihood, without any combinatorial constant."""
    has_zeros = failures_at_zero(sample).size > 0
    if has_zeros and not math.isfinite(at_zero := float(limit(model, "logpdf", -1, values)[0])):
        return at_zero
    objective, total = SampleObjective(model, "mle"), 0.0
    has_tails = sample.kind != "complete" or sample.truncated
    is_copied = has_tails or sample.weighted
    loses = isinstance(model, CheckedModel) and loses_digits(
        model, _few_times(sample), values, has_tails
    )
    for rows in chunks(sample, CHUNK if is_copied else 16 * CHUNK):
        if loses:
            total += _row_by_row(model, values, rows)
        else:
            total += float(objective.use(rows.for_core(has_zeros))(values)[0])
    # Terms that overflow can leave NaN or infinity, where the likelihood is too small to hold.
    if not total < math.inf and evaluate(model, "logsf", sample.lower.max(), values) == -math.inf:
        return -math.inf
    return total


def _few_times(sample: Sample) -> FloatArray:
    """Where to check digits, which are lost towards an end or everywhere."""
    few = sample.lower[:: max(len(sample.lower) // 128, 1)]
    return np.concatenate([few[few > 0], extreme_times(sample)])


def _row_by_row(model: Model, values: Sequence[float], rows: Rows) -> float:
    """The log-likelihood from the model's functions, which mend the digits that it loses."""

    def at(function: str, times: FloatArray) -> FloatArray:
        return evaluate(model, function, times, values)

    rows = rows.take(rows.weights > 0)
    lower, terms = np.maximum(rows.lower, rows.entries), np.empty(rows.size)
    is_exact = lower == rows.upper
    terms[is_exact] = at("logpdf", lower[is_exact])
    # A lower end of 0 means any earlier time, also where the support goes below 0.
    start, stop = np.where(lower > 0, lower, -math.inf)[~is_exact], rows.upper[~is_exact]
    with np.errstate(all="ignore"):
        by_cdf = at("logcdf", stop), at("logcdf", start)
        by_sf = at("logsf", start), np.where(stop < math.inf, at("logsf", stop), -math.inf)
        outer, inner = np.where((by_cdf[0] < -math.log(2)) & (stop < math.inf), by_cdf, by_sf)
        terms[~is_exact] = np.where(
            inner > -math.inf, outer + np.log(-np.expm1(inner - outer)), outer
        )
    is_late = rows.entries > 0
    terms[is_late] -= at("logsf", rows.entries[is_late])
    return float(rows.weights @ terms)
