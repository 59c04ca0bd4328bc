"""Hands a sample's rows to the core's objectives."""

import math
from collections.abc import Iterator, Sequence

from pylife._core.distributions.model import Model
from pylife._core.optimisation.objectives import SampleObjective
from pylife._data.rows import Rows
from pylife._data.sample import Sample, failures_at_zero, row_count, rows_of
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
    is_copied = sample.kind != "complete" or sample.weighted or sample.truncated
    for rows in chunks(sample, CHUNK if is_copied else 16 * CHUNK):
        total += float(objective.use(rows.for_core(has_zeros))(values)[0])
    # Terms that overflow can leave NaN or infinity, where the likelihood is too small to hold.
    if not total < math.inf and evaluate(model, "logsf", sample.lower.max(), values) == -math.inf:
        return -math.inf
    return total
