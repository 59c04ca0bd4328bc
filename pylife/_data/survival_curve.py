"""The survival curve that needs no model: Kaplan and Meier's, or Turnbull's for intervals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import BoolArray, FloatArray
from pylife._base.lazy import pd
from pylife._base.normal import critical_z
from pylife._base.r_vectors import plain_numbers
from pylife._base.results import Result, read_only
from pylife._data.ranges import covering
from pylife._data.sample import Sample, as_sample, rows_of
from pylife._data.turnbull import turnbull

_BANDS = ("log", "log-log", "plain")
_ON_A_STEP = 1e-9  # a probability this close to a step's value lies on that step


@dataclass(frozen=True, repr=False, eq=False)
class KaplanMeier(Result):
    """A step estimate of the survival function. Each array has one value for each step.

    Attributes:
        sample: The sample that it describes.
        method: "Kaplan-Meier", or "Turnbull" for an interval-censored sample. Turnbull's
            estimate has NaN for the band, the standard error and the counts.
        level: The confidence level of the pointwise band.
        time: The distinct times of failure or withdrawal; for Turnbull, the ends of the drops.
        start: Where each drop begins. It is before `time` only for Turnbull, where the data do
            not say how the curve falls in between.
        survival: The probability of surviving beyond `time`.
        se: Greenwood's standard error of `survival`.
        lower: The lower limit of the band; NaN once the curve has reached 0.
        upper: The upper limit of the band.
        at_risk: The units under observation just before `time`.
        failures: The units that failed at `time`.
        censored: The units withdrawn at `time`.
    """

    sample: Sample
    method: str
    level: float
    time: FloatArray
    start: FloatArray
    survival: FloatArray
    se: FloatArray
    lower: FloatArray
    upper: FloatArray
    at_risk: FloatArray
    failures: FloatArray
    censored: FloatArray

    def sf(self, x: Any) -> Any:
        """Return the curve at `x`. It keeps its last value beyond the data."""
        return step_values(self.time, self.survival, 1.0, x)

    def cdf(self, x: Any) -> Any:
        """Return one minus the curve at `x`."""
        return 1 - self.sf(x)

    def ppf(self, p: Any) -> Any:
        """Return the time by which a share `p` has failed, or NaN if the curve ends before that.

        Where the curve is flat at exactly that share, this is the middle of the flat, as in R.
        """
        p = np.asarray(plain_numbers(p, "p"), dtype=float)
        drops = np.diff(self.survival, prepend=1) < 0
        failed, time = 1 - self.survival[drops], self.time[drops]
        reached = np.append(time, np.nan)[np.searchsorted(failed, p - _ON_A_STEP)]
        flat_ends = np.append(time, self.time[-1:] if self.time.size else np.nan)
        passed = flat_ends[np.searchsorted(failed, p + _ON_A_STEP)]
        return np.where((p >= 0) & (p <= 1), (reached + passed) / 2, np.nan)[()]

    @property
    def median(self) -> float:
        """The time by which half have failed, or NaN if the curve ends above one half."""
        return float(self.ppf(0.5))

    def table(self) -> pd.DataFrame:
        """Return a DataFrame with one row for each step."""
        names = ["time", "at_risk", "failures", "censored", "survival", "se", "lower", "upper"]
        names = ["start", "time", "survival"] if self.method == "Turnbull" else names
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def _heading(self) -> str:
        return f"{self.method} estimate of survival\n{self.sample}"

    def _notes(self) -> list[str]:
        notes = band_notes(self.sample, self.level)
        if self.method == "Turnbull":
            notes.insert(0, "Each drop lies somewhere between start and time.")
        return notes


def kaplan_meier(sample: Any, level: float = 0.95, *, band: str = "log") -> KaplanMeier:
    """Return the Kaplan-Meier estimate of survival, with a pointwise confidence band.

    Weights count units, a progressive sample's removals are censored times, and a truncated unit
    is at risk after its entry. An interval-censored sample gets Turnbull's estimate, with no band.

    Args:
        sample: A `Sample`, or failure times.
        level: The confidence level of the band.
        band: The scale on which the band is symmetric: "log" (R's default), "log-log" or "plain".
    """
    sample, level = as_sample(sample), checks.level(level)
    checks.choice("band", band, _BANDS)
    lower, upper, weight, entry = counted_rows(sample)
    if sample.kind == "interval-censored":
        start, time, survival = turnbull(lower, upper, weight, entry)
        method, columns = "Turnbull", [time, start, survival, *[np.full(time.size, np.nan)] * 6]
    else:
        method = "Kaplan-Meier"
        columns = _product_limit(lower, upper < np.inf, weight, entry, critical_z(level), band)
    curve = KaplanMeier(sample, method, level, *map(read_only, columns))
    ended = curve.time[curve.survival == 0]
    if ended.size and lower.max() > ended[0]:
        checks.warn(
            f"Every unit at risk had failed by {ended[0]:g}, so the curve is 0 from there and says "
            "nothing about units that entered later. Keep only the times beyond a later age."
        )
    return curve


def band_notes(sample: Sample, level: float) -> list[str]:
    """What to print under a sample's curve: the meaning of its band, and any condition on it."""
    if sample.kind == "interval-censored":
        notes = ["There is no band under interval censoring."]
    else:
        notes = [f"lower and upper are pointwise {100 * level:g}% limits."]
    if earliest := sample.entry.min():
        notes.append(f"The curve is conditional on reaching {earliest:g}.")
    return notes


def counted_rows(sample: Sample) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Return lower, upper, weight and entry in full, for the rows whose weight is not 0."""
    rows = rows_of(sample)
    if rows.weight is not None:
        rows = rows.take(rows.weight > 0)
    if not rows.size:
        raise ValueError("Every weight is 0, so the sample holds no units.")
    return rows.lower, rows.upper, np.array(rows.weights), np.array(rows.entries)


def step_values(time: FloatArray, values: FloatArray, before: float, x: Any) -> Any:
    """Return, at `x`, the step function that takes each value from its time on."""
    x = np.asarray(plain_numbers(x, "x"), dtype=float)
    found = np.append(before, values)[np.searchsorted(time, x, side="right")]
    return np.where(np.isnan(x), np.nan, found)[()]


def _product_limit(
    exits: FloatArray, failed: BoolArray, weight: FloatArray, entry: FloatArray, z: float, band: str
) -> list[FloatArray]:
    """The arrays of a `KaplanMeier`, in order."""
    time, step = np.unique(exits, return_inverse=True)
    failures = np.bincount(step, weight * failed).astype(float)
    censored = np.bincount(step, weight * ~failed).astype(float)
    # A unit is at risk from the step after its entry, and survives each step before its failure.
    joins = np.where(entry > 0, np.searchsorted(time, entry, side="right"), 0)
    leaves = step + ~failed
    survivors = covering(np.minimum(joins, leaves), leaves, weight, time.size)
    at_risk = survivors + failures
    with np.errstate(divide="ignore", invalid="ignore"):
        survival = np.where(failures > 0, survivors / at_risk, 1).cumprod()
        log_se = np.sqrt(np.where(failures > 0, failures / at_risk / survivors, 0).cumsum())
        limits = _limits(survival, -z * log_se, band)
        return [time, time, survival, survival * log_se, *limits, at_risk, failures, censored]


def _limits(survival: FloatArray, margin: FloatArray, band: str) -> FloatArray:
    """The band, from the (negative) distance to the lower limit of log survival."""
    margins = np.array([margin, -margin])
    if band == "log":
        limits = survival * np.exp(margins)
    elif band == "log-log":
        limits = survival ** np.exp(margins / np.log(survival))
    else:
        limits = survival * (1 + margins)
    return np.where(survival > 0, limits.clip(0, 1), np.nan)
