"""Starting values from the data, for families with a threshold or with components.

Starts that ignore the data seldom come near these families' maxima. So the sample is shifted, or
shared out among the components, in several ways, and each part is fitted by itself.
"""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.distributions.composition import Cure, Shift, TimeTransform
from pylife._core.optimisation.objectives import SampleObjective
from pylife._core.optimisation.search import Search
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._data.rows import Rows
from pylife._distributions.structure import (
    Combined,
    Structure,
    built,
    children,
    descendants,
    is_generated_by,
)
from pylife._estimation.starts import spread_starts
from pylife._estimation.thinning import thin

_ENOUGH_ROWS = 200
_LEAST_KEPT = 0.05  # of a larger sample, whose small groups should be seen too
_PART_STARTS = 8  # for a part whose likelihood may have several maxima
# A threshold is tried so far below the first failure, in units of the median's distance from it.
_GAPS = np.array([0.3, 0.03, 2, 1e-3, 20])
# A sample is split at ranks with these log odds. Then come windows of a half of it, a quarter and
# so on, and windows at some log odds in its tails. A window takes most of the failures in it.
_SPLITS, _SPLIT_WIDTH = np.array([0, -1.1, 1.1, -2.2, 2.2]), 0.25
_TAIL_WINDOWS, _WINDOW_SHARE = np.array([-3, 3, -4, 4, -5]), 0.8
_LEAST_SHARE = 0.01  # a far time would widen a component, however small its share
_NARROWEST_WINDOW = 2  # failures
# The ways tried for two components, times the rows, and the limits on their number. Small samples
# have more local maxima, and each search on them costs less.
_EFFORT, _FEWEST_WAYS, _MOST_WAYS = 20_000, 24, 64


@functools.lru_cache(maxsize=1024)
def needs_guesses(structure: Structure) -> bool:
    return any(
        isinstance(each, Combined) or is_generated_by(each, Shift)
        for each, _ in descendants(structure)
    )


def guesses(structure: Structure, rows: Rows) -> FloatArray:
    """Rows of values, the likeliest first. A value that the data do not suggest is NaN."""
    ways = min(max(_EFFORT // rows.size, _FEWEST_WAYS), _MOST_WAYS)
    first_failure = rows.time_range()[0]
    if not np.isfinite(first_failure):
        return np.full((1, len(built(structure).names)), np.nan)
    with np.errstate(all="ignore"):  # a tiny sample may leave a component nothing
        return _guesses(
            structure, thin(rows, max(_ENOUGH_ROWS / rows.size, _LEAST_KEPT)), first_failure, ways
        )


def _guesses(structure: Structure, rows: Rows, first_failure: float, ways: int) -> FloatArray:
    if isinstance(structure, Combined):
        return _of_components(structure, rows, ways)
    ((baseline, _),) = children(structure)
    if is_generated_by(structure, Shift):
        return _of_threshold(baseline, rows, first_failure, ways)
    if (
        is_generated_by(structure, TimeTransform)
        and built(structure).names == built(baseline).names
    ):
        times = 1 / _failure_times(rows)
        return _guesses(baseline, Rows(times, times), times.min(), ways)
    found = _guesses(baseline, rows, first_failure, ways)
    if is_generated_by(structure, Cure):
        found = np.vstack([_guesses(baseline, rows.take(rows.failed), first_failure, ways), found])
    own = len(built(structure).names) - found.shape[1]
    return np.pad(found, [(0, 0), (0, own)], constant_values=np.nan)


def _of_threshold(baseline: Structure, rows: Rows, first_failure: float, ways: int) -> FloatArray:
    reach = np.quantile(rows.upper[rows.failed], [0.5, 1]) - first_failure
    thresholds = first_failure - _GAPS * (reach[0] or reach[1] or abs(first_failure) or 1)
    if needs_guesses(baseline):
        thresholds = np.resize(thresholds, ways)

    def shifted(times: FloatArray) -> FloatArray:
        return np.where(times == 0, 0, np.maximum(times - thresholds[:, None], 0))

    batch = rows.reweighted(np.tile(rows.weights, (len(thresholds), 1)))
    entry = None if rows.entry is None else shifted(rows.entry)
    batch = replace(batch, lower=shifted(rows.lower), upper=shifted(rows.upper), entry=entry)
    return np.column_stack([_fitted(baseline, batch), thresholds])


def _of_components(structure: Combined, rows: Rows, ways: int) -> FloatArray:
    parts, is_mixture = structure.parts, structure.kind == "mixture"
    shares = np.array(list(_shares(structure, rows, ways * (len(parts) - 1) ** 2)))
    weights = shares.swapaxes(0, 1) * rows.weights  # (parts, ways, rows)
    if not is_mixture:  # a unit that fails from one cause is censored for the others
        censored = replace(rows, lower=_middles(rows), upper=np.full(rows.size, np.inf))
        own = np.where(rows.failed, weights, 0)
        rows, weights = Rows.concatenate([rows, censored]), np.dstack([own, rows.weights - own])
    values = [_fitted(part, rows.reweighted(w)) for part, w in zip(parts, weights, strict=True)]
    if is_mixture:
        totals = weights.sum(axis=2)
        values.append((totals / np.cumsum(totals[::-1], axis=0)[::-1])[:-1].T)
    return np.hstack(values)


def _shares(structure: Combined, rows: Rows, ways: int) -> Iterator[FloatArray]:
    """Ways to share out each row among the components, as (components, rows).

    Each component in turn takes the failures that a kernel covers, and the last takes the rest.
    """
    parts, kernels = structure.parts, _kernels(rows, ways)
    by_last = (
        (last, *earlier)
        for last in range(len(kernels))
        for earlier in itertools.combinations(range(last), len(parts) - 2)
    )
    # Unlike components are tried in each order, or with many of them in each order in turn.
    orders = {
        tuple(parts[i] for i in np.argsort(order)): list(order)
        for order in itertools.islice(itertools.permutations(range(len(parts))), 120)
    }
    turns = itertools.cycle(orders.values())
    for chosen in itertools.islice(by_last, ways):
        left, taken = np.ones(rows.size), []
        # A window goes before a split, and an early split before a late one.
        for number in sorted(chosen, key=lambda n: _SPLITS[n] if n < len(_SPLITS) else -np.inf):
            taken.append(left * kernels[number])
            left = np.where(kernels[number] < 1 - _LEAST_SHARE, left - taken[-1], 0)
        for order in itertools.islice(turns, min(len(orders), 2)):
            yield np.array([*taken, left])[order]


def _kernels(rows: Rows, most: int) -> FloatArray:
    """Smooth functions of each failure's rank, from 0 to 1. They are 0 for a censored row."""
    weights, order = np.where(rows.failed, rows.weights, 0), np.argsort(_middles(rows))
    ranks = np.empty(rows.size)
    ranks[order] = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    log_odds, failures = np.log(ranks / (1 - ranks)), np.count_nonzero(weights)
    kernels = [1 / (1 + np.exp((log_odds - _SPLITS[:, None]) / _SPLIT_WIDTH))]
    for windows in 2 ** np.arange(1, 6):
        if windows > 2 and windows * _NARROWEST_WINDOW > failures:
            break
        centres = (np.arange(windows)[:, None] + 0.5) / windows
        kernels.append(_WINDOW_SHARE * np.exp(-2 * ((ranks - centres) * windows) ** 2))
        if windows == 4:  # a small group of early or late failures lies in no such window
            centres = _TAIL_WINDOWS[abs(_TAIL_WINDOWS) < np.log(failures / _NARROWEST_WINDOW), None]
            kernels.append(_WINDOW_SHARE * np.exp(-2 * (log_odds - centres) ** 2))
    found = np.vstack(kernels)[:most]
    return np.where(rows.failed & (found > _LEAST_SHARE), found, 0)


def _middles(rows: Rows) -> FloatArray:
    return np.where(rows.failed, rows.lower / 2 + rows.upper / 2, rows.lower)


def _failure_times(rows: Rows) -> FloatArray:
    times = _middles(rows)[rows.failed]
    return np.maximum(times, 1e-6 * times.max())


def _fitted(structure: Structure, batch: Rows) -> FloatArray:
    """Values for one part, from each sample of a batch."""
    model, count = built(structure), len(batch.lower)
    if needs_guesses(structure):
        samples = [batch.take(i).take(batch.weights[i] > 0) for i in range(count)]
        found = [guesses(structure, each) for each in samples]
        return np.array([each[i % len(each)] for i, each in enumerate(found)])
    core = batch.for_core()
    transform = ParameterTransform(model.parameters, {}, 0.0)
    starts = spread_starts(transform.dimension, 1 if model.one_maximum else _PART_STARTS)
    search = Search(SampleObjective(model, "mle"), transform)
    return search.run_many(core, np.log(core.typical_time()), starts).values
