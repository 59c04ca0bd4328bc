"""Two more views of the survival curve: the empirical CDF and the total time on test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import Result, read_only
from pylife._data.sample import Sample
from pylife._data.survival_curve import band_notes, kaplan_meier, step_values


@dataclass(frozen=True, repr=False, eq=False)
class EmpiricalCDF(Result):
    """The share that has failed by each time. Call it to get its value anywhere.

    Attributes:
        sample: The sample that it describes.
        level: The confidence level of the pointwise band.
        time: The times at which it rises.
        probability: Its value from each time on.
        lower: The lower limit of the band, where `kaplan_meier` gives one.
        upper: The upper limit of the band.
    """

    sample: Sample
    level: float
    time: FloatArray
    probability: FloatArray
    lower: FloatArray
    upper: FloatArray

    def __call__(self, x: Any) -> Any:
        """Return the share that has failed by `x`."""
        return step_values(self.time, self.probability, 0.0, x)

    def table(self) -> pd.DataFrame:
        """Return a DataFrame with one row for each step."""
        names = ("time", "probability", "lower", "upper")
        return pd.DataFrame({name: getattr(self, name) for name in names})

    def _heading(self) -> str:
        return f"Empirical distribution function\n{self.sample}"

    def _notes(self) -> list[str]:
        return band_notes(self.sample, self.level)


@dataclass(frozen=True, repr=False, eq=False)
class TotalTimeOnTest(Result):
    """The scaled total-time-on-test transform, which runs from (0, 0) to (1, 1).

    Attributes:
        sample: The sample that it describes.
        time: The start of observation, and then each distinct failure time.
        fraction: The share of the failures that had come by each time.
        scaled: The share of the total time on test that had been spent by then.
    """

    sample: Sample
    time: FloatArray
    fraction: FloatArray
    scaled: FloatArray

    def table(self) -> pd.DataFrame:
        """Return a DataFrame with one row for each point."""
        return pd.DataFrame({"time": self.time, "fraction": self.fraction, "scaled": self.scaled})

    def _heading(self) -> str:
        return f"Scaled total time on test\n{self.sample}"

    def _notes(self) -> list[str]:
        return ["Against fraction, scaled is concave if the hazard rises and convex if it falls."]


def ecdf(sample: Any, level: float = 0.95, *, band: str = "log") -> EmpiricalCDF:
    """Return the empirical CDF: one minus `kaplan_meier`, whose arguments it takes."""
    curve = kaplan_meier(sample, level, band=band)
    drops = np.diff(curve.survival, prepend=1) < 0
    columns = (curve.time, 1 - curve.survival, 1 - curve.upper, 1 - curve.lower)
    return EmpiricalCDF(curve.sample, curve.level, *(read_only(item[drops]) for item in columns))


def total_time_on_test(sample: Any) -> TotalTimeOnTest:
    """Return the scaled total-time-on-test transform, which shows the shape of the hazard.

    The time on test is the area under `kaplan_meier`. Both axes are scaled by their values at the
    last failure, so a constant hazard gives the diagonal under censoring too.
    """
    curve = kaplan_meier(sample)
    drops = np.diff(curve.survival, prepend=1) < 0
    time = np.append(curve.sample.entry.min(), curve.time[drops])
    if time[-1] == time[0]:
        raise ValueError("The total time on test needs a failure after the start of observation.")
    survival = np.append(1, curve.survival[drops])
    # Across one of Turnbull's intervals the curve is taken to fall in a straight line.
    triangles = np.diff(survival) * (curve.time - curve.start)[drops] / 2
    area = np.append(0, (survival[:-1] * np.diff(time) + triangles).cumsum())
    columns = (time, (1 - survival) / (1 - survival[-1]), area / area[-1])
    return TotalTimeOnTest(curve.sample, *map(read_only, columns))
