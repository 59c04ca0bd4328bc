"""Hands a sample's rows to the core's objectives."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pylife._base.arrays import least
from pylife._core.model import Model
from pylife._core.objectives import SampleObjective, Samples
from pylife._data.sample import Rows, Sample
from pylife._distributions.functions import evaluate, limit

# Rows that one call into the core takes. Fixed, so that sums do not depend on the thread count.
CHUNK = 1 << 16
# The core works with log x. Where a density has a limit at 0, it has reached it here.
_NEARLY_ZERO = 1e-300


def chunks(sample: Sample, size: int = CHUNK) -> Iterator[Rows]:
    """The sample's rows, a piece at a time, so that no whole copy is made."""
    for start in range(0, sample._row_count, size):
        yield sample._rows(slice(start, start + size))


def for_core(rows: Rows) -> Samples:
    """The rows of one sample, or of many as 2-D arrays, as the core takes them."""
    lower, upper, weight, entry = rows
    if least(upper) == 0:
        lower, upper = np.where(upper == 0, _NEARLY_ZERO, lower), np.maximum(upper, _NEARLY_ZERO)
    return Samples(lower, upper, weight, entry)


def failures_at_zero(sample: Sample) -> np.ndarray:
    """The rows, counted from 0, that hold a failure at time 0."""
    if sample._positive:
        return np.empty(0, int)
    return np.flatnonzero((sample.upper == 0) & (sample.weights > 0))


def admits_zero(model: Model, fixed: Mapping[str, float]) -> bool:
    """Whether the density at time 0 is finite and positive, whatever the free parameters."""
    for shift in (0.83, 1.21):
        values = [
            fixed.get(p.name, min(p.typical * shift + 0.01, (p.typical + p.upper) / 2))
            for p in model.parameters
        ]
        if not np.isfinite(limit(model, "logpdf", -1, values)[0]):
            return False
    return True


def loglik(model: Model, values: Sequence[float], sample: Sample) -> float:
    """The log-likelihood, without any combinatorial constant."""
    objective, total = SampleObjective(model, "mle"), 0.0
    is_copied = sample.kind != "complete" or sample.weighted or sample.truncated
    for rows in chunks(sample, CHUNK if is_copied else 16 * CHUNK):
        if sample._positive or rows.upper.min() > 0:
            total += float(objective.use(Samples(*rows))(values)[0])
            continue
        at_zero = float(limit(model, "logpdf", -1, values)[0])
        if not math.isfinite(at_zero) and failures_at_zero(Sample._from_rows(rows)).size:
            return at_zero
        total += float(objective.use(for_core(rows))(values)[0])
    # Terms that overflow can leave NaN or infinity, where the likelihood is too small to hold.
    if not total < math.inf and evaluate(model, "logsf", sample.lower.max(), values) == -math.inf:
        return -math.inf
    return total
