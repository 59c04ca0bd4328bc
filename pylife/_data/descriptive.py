"""Descriptive statistics of a sample."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import Result
from pylife._data.sample import Sample, as_sample, is_fully_observed
from pylife._data.survival_curve import counted_rows, kaplan_meier

_QUARTILES = np.array([0.25, 0.5, 0.75])
# R's histograms round a bin's width up to 2, 5 or 10 times a power of ten from these multiples.
_ROUND_WIDTHS = ((7.0, 10), (2.8, 5), (1.4, 2), (0.0, 1))
_ON_A_BREAK = 1e-7  # of a bin's width: a value so near a break between bins lies on it


@dataclass(frozen=True, repr=False, eq=False)
class Description(Result):
    """Descriptive statistics. One that the sample cannot give is NaN.

    Attributes:
        sample: The sample that they describe.
        n: The units on test.
        failures: The units that failed.
        minimum: The least time recorded, censored or not.
        q1: The lower quartile.
        median: The median.
        q3: The upper quartile.
        maximum: The greatest time recorded.
        mean: The mean.
        mode: The commonest of whole numbers, or else the middle of the tallest bin in R's
            default histogram. Of several, the least.
        variance: The variance, with the divisor n - 1.
        sd: Its square root.
        skewness: The skewness, from moments with the divisor n.
        kurtosis: The kurtosis, which is 3 for a normal distribution.
        excess_kurtosis: The kurtosis less 3, as R's AdequacyModel reports it.
    """

    sample: Sample
    n: float
    failures: float
    minimum: float
    q1: float
    median: float
    q3: float
    maximum: float
    mean: float = math.nan
    mode: float = math.nan
    variance: float = math.nan
    sd: float = math.nan
    skewness: float = math.nan
    kurtosis: float = math.nan
    excess_kurtosis: float = math.nan

    def table(self) -> pd.DataFrame:
        """Return a DataFrame by statistic, with the column `value`."""
        values = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return pd.Series(values, dtype=float).rename_axis("statistic").to_frame("value")

    def _heading(self) -> str:
        return f"Descriptive statistics\n{self.sample}"

    def _shown(self) -> pd.DataFrame:
        return self.table().drop(["n", "failures"]).dropna()

    def _notes(self) -> list[str]:
        if is_fully_observed(self.sample):
            return []
        return [
            "Under censoring or truncation, moments of the recorded times would mislead: fit a "
            "model to get them. The quartiles are those that the survival curve reaches."
        ]


def describe(sample: Any) -> Description:
    """Return descriptive statistics, in which weights count units.

    Under censoring or truncation the quartiles come from `kaplan_meier`, and the moments and the
    mode are NaN.
    """
    sample = as_sample(sample)
    lower, upper, weight, _ = counted_rows(sample)
    is_full = is_fully_observed(sample)
    if is_full and (weight == np.floor(weight)).all():
        quartiles = _interpolated_quartiles(lower, weight)
    else:
        quartiles = kaplan_meier(sample).ppf(_QUARTILES)
    recorded = np.concatenate([lower[(lower > 0) | (upper == np.inf)], upper[upper < np.inf]])
    spread = map(float, (recorded.min(), *quartiles, recorded.max()))
    shape = {"mode": _mode(lower, weight), **_moments(lower, weight)} if is_full else {}
    return Description(sample, sample.n, sample.failures, *spread, **shape)


def _interpolated_quartiles(time: FloatArray, counts: FloatArray) -> FloatArray:
    """The quartiles that R and NumPy give by default, without repeating each time."""
    order = time.argsort()
    passed = counts[order].cumsum()
    rank, fraction = np.divmod((passed[-1] - 1) * _QUARTILES, 1)
    places = np.searchsorted(passed, [rank, rank + 1], side="right").clip(max=time.size - 1)
    below, above = time[order[places]]
    return below + fraction * (above - below)


def _moments(time: FloatArray, weight: FloatArray) -> dict[str, float]:
    n, width = float(weight.sum()), float(np.ptp(time))
    mean = float(time.min() + (weight / n) @ (time - time.min()))
    if not width:
        return {"mean": mean} | ({"variance": 0.0, "sd": 0.0} if n > 1 else {})
    scaled = (time - mean) / width  # so that no power overflows, whatever the time unit
    second, third, fourth = (float(weight @ scaled**power) / n for power in (2, 3, 4))
    sd = width * math.sqrt(second * n / (n - 1)) if n > 1 else math.nan
    return {
        "mean": mean,
        "variance": sd * sd,
        "sd": sd,
        "skewness": third / second**1.5,
        "kurtosis": fourth / second**2,
        "excess_kurtosis": fourth / second**2 - 3,
    }


def _mode(time: FloatArray, weight: FloatArray) -> float:
    if (time == np.floor(time)).all() or not np.ptp(time):
        values, which = np.unique(time, return_inverse=True)
        return float(values[np.bincount(which, weight).argmax()])
    rough = np.ptp(time) / math.ceil(math.log2(max(weight.sum(), 1)) + 1)  # Sturges' rule
    power = 10.0 ** math.floor(math.log10(rough))
    width = power * next(multiple for least, multiple in _ROUND_WIDTHS if rough > least * power)
    origin = math.floor(time.min() / width + _ON_A_BREAK) * width
    # Bins are closed on the right.
    bins = np.ceil((time - origin) / width - _ON_A_BREAK).clip(min=1).astype(int)
    return float(origin + (np.bincount(bins, weight).argmax() - 0.5) * width)
