"""The figures of one row of a study's table, each with its Monte Carlo standard error."""

import math

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.search import STATUSES

FEWEST_EFFECTIVE_DRAWS = 100

_OF_ESTIMATES = ("mean", "bias", "variance", "mse", "rmse", "mrab")
_FIGURES = (*_OF_ESTIMATES, "lower", "upper", "length", "coverage", "coverage_all")
COLUMNS = (
    *("truth", *_FIGURES, *[f"{name}_se" for name in _FIGURES]),
    *("replications", "estimates", "intervals", *STATUSES, "unmixed"),
)


def performance(records: FloatArray, truth: float, statuses: list[int]) -> dict[str, float]:
    """COLUMNS from (replications, FIELDS) records. Only fits of these statuses are averaged."""
    estimate, lower, upper, status, ess = records.T
    chosen = np.isin(status, statuses)
    has_estimate = chosen & ~np.isnan(estimate)
    has_interval = chosen & ~np.isnan(lower) & ~np.isnan(upper)
    with np.errstate(all="ignore"):  # the square of an estimate that ran off may be infinite
        covered = np.where(math.isnan(truth), np.nan, (lower <= truth) & (truth <= upper))
        figures = _errors(estimate[has_estimate], truth) | {
            "lower": average(lower[has_interval]),
            "upper": average(upper[has_interval]),
            "length": average((upper - lower)[has_interval]),
            "coverage": average(covered[has_interval]),
            "coverage_all": average(covered * has_interval),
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
    }


def average(values: FloatArray) -> tuple[float, float]:
    """The mean and its standard error, each NaN if there are too few values."""
    if not values.size:
        return math.nan, math.nan
    unit = _unit(values)
    scaled = values / unit
    error = scaled.std(ddof=1) / math.sqrt(values.size) if values.size > 1 else math.nan
    return float(unit * scaled.mean()), float(unit * error)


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
