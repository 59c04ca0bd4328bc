"""The figures of one row of a study's table, each with its Monte Carlo standard error."""

import math
from collections.abc import Sequence

import numpy as np

from pylife._base.arrays import BoolArray, FloatArray, IntArray
from pylife._core.optimisation.estimates import STATUSES

FEWEST_EFFECTIVE_DRAWS = 100
# A mean is dominated if this share of it comes from values so many times the median. Any less
# would flag the ordinary skew of squared errors in small samples.
_DOMINANCE = ((0.5, 100), (0.9, 25))

_OF_ESTIMATES = ("mean", "bias", "variance", "mse", "rmse", "mrab")
_FIGURES = (*_OF_ESTIMATES, "lower", "upper", "length", "coverage", "coverage_all")
COLUMNS = (
    *("truth", *_FIGURES, *[f"{name}_se" for name in _FIGURES]),
    *("replications", "estimates", "intervals", *STATUSES, "unmixed"),
    *("median", "median_length", "median_se", "median_length_se", "dominant"),
)


def performance(records: FloatArray, truth: float, statuses: Sequence[int]) -> dict[str, float]:
    """COLUMNS from (replications, FIELDS) records. Only fits of these statuses are averaged."""
    estimate, lower, upper, status, ess = records.T
    has_estimate, has_interval = _taking_part(records, statuses)
    with np.errstate(all="ignore"):  # the square of an estimate that diverged may be infinite
        covered = np.where(math.isnan(truth), np.nan, (lower <= truth) & (truth <= upper))
        figures = _errors(estimate[has_estimate], truth) | {
            "lower": average(lower[has_interval]),
            "upper": average(upper[has_interval]),
            "length": average((upper - lower)[has_interval]),
            "coverage": average(covered[has_interval]),
            "coverage_all": average(covered * has_interval),
            "median": _median(estimate[has_estimate]),
            "median_length": _median((upper - lower)[has_interval]),
        }
    counts = np.bincount(status.astype(int), minlength=len(STATUSES)).tolist()
    return {
        "truth": truth,
        **{name: value for name, (value, _) in figures.items()},
        **{f"{name}_se": error for name, (_, error) in figures.items()},
        "replications": len(records),
        "estimates": int(has_estimate.sum()),
        "intervals": int(has_interval.sum()),
        **dict(zip(STATUSES, counts, strict=True)),
        "unmixed": int((ess < FEWEST_EFFECTIVE_DRAWS).sum()),
        "dominant": len(set().union(*dominated(records, truth, statuses).values())),
    }


def dominated(records: FloatArray, truth: float, statuses: Sequence[int]) -> dict[str, list[int]]:
    """The means of `performance` that a few replications dominate, with those, largest first."""
    estimate, lower, upper = records.T[:3]
    has_estimate, has_interval = map(np.flatnonzero, _taking_part(records, statuses))
    found = {}
    with np.errstate(all="ignore"):
        # From the median, since an outlier drags the mean away from all the others.
        deviation = estimate - (middle := _median(estimate[has_estimate])[0])
        for names, values, power, rows in (
            (("length",), upper - lower, 1, has_interval),
            (("lower",), lower, 1, has_interval),
            (("upper",), upper, 1, has_interval),
            (("mean",), estimate, 1, has_estimate),
            (("bias", "mrab") if truth else ("bias",), estimate - truth, 1, has_estimate),
            (("variance",), deviation, 2, has_estimate),
            (("mse", "rmse"), estimate - truth, 2, has_estimate),
        ):
            # If most lower limits are nearly 0, the others must not count as outliers for that.
            typical = abs(middle) if values is lower else 0.0
            if few := rows[_dominant(np.abs(values[rows]), power, typical)].tolist():
                found.update(dict.fromkeys(names, few))
    return found


def _taking_part(records: FloatArray, statuses: Sequence[int]) -> tuple[BoolArray, BoolArray]:
    """Which fits of these statuses have an estimate, and which an interval."""
    estimate, lower, upper, status, _ = records.T
    chosen = np.isin(status, statuses)
    return chosen & ~np.isnan(estimate), chosen & ~np.isnan(lower) & ~np.isnan(upper)


def _dominant(sizes: FloatArray, power: int, typical: float) -> IntArray:
    """Where the fewest outliers are that make most of the sum of the sizes' powers, if any do.

    An outlier is many times both the median size and `typical`.
    """
    if np.isinf(sizes).any():
        return np.flatnonzero(np.isinf(sizes))
    ordered = np.sort(sizes[sizes > 0])  # estimates on a boundary may have no error at all
    if ordered.size:
        sums, half = np.cumsum((ordered[::-1] / ordered[-1]) ** power), (ordered.size + 1) // 2
        # The median of a handful may be small by chance. This keeps that to about 1 in a million.
        least_ratio = 1e6 ** (1 / half)
        for share, ratio in _DOMINANCE:
            count = int(np.searchsorted(sums, share * sums[-1])) + 1
            if ordered[-count] > max(ratio, least_ratio) * max(ordered[half - 1], typical):
                return np.argsort(-sizes, kind="stable")[:count]
    return np.empty(0, int)


def average(values: FloatArray) -> tuple[float, float]:
    """The mean and its standard error, each NaN if there are too few values."""
    if not values.size:
        return math.nan, math.nan
    unit = _unit(values)
    scaled = values / unit
    error = scaled.std(ddof=1) / math.sqrt(values.size) if values.size > 1 else math.nan
    return float(unit * scaled.mean()), float(unit * error)


def _median(values: FloatArray) -> tuple[float, float]:
    """The median and its standard error, from the order statistics of its 95% interval."""
    ordered = np.sort(values[~np.isnan(values)])
    if (size := ordered.size) < 2:
        return (float(ordered[0]) if size else math.nan), math.nan
    middle = ordered[(size - 1) // 2] / 2 + ordered[size // 2] / 2
    rank = max(round((size + 1) / 2 - math.sqrt(size)), 1)
    # The count of values below the median is binomial, with a standard deviation of sqrt(n) / 2.
    deviations = (size + 1 - 2 * rank) / (math.sqrt(size) / 2)
    return float(middle), float((ordered[-rank] - ordered[rank - 1]) / deviations)


def _errors(estimates: FloatArray, truth: float) -> dict[str, tuple[float, float]]:
    mean, errors = average(estimates), estimates - truth
    unit = _unit(errors)
    square, square_se = average(np.square(errors / unit))
    root = math.sqrt(square)
    return {
        "mean": mean,
        "bias": average(errors),
        "variance": average(np.square(estimates - mean[0])),
        "mse": (square * unit * unit, square_se * unit * unit),
        "rmse": (root * unit, unit * square_se / (2 * root) if root else 0.0),
        "mrab": average(np.abs(errors / (truth or math.nan))),
    }


def _unit(values: FloatArray) -> float:
    """A power of two, in which the squares of the values neither overflow nor vanish."""
    return math.ldexp(0.5, math.frexp(np.abs(values).max(initial=0))[1])
