"""The result of a fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pylife._base.arrays import FloatArray
from pylife._base.results import Result
from pylife._data.sample import Sample
from pylife._distributions.distribution import Distribution
from pylife._distributions.family import Family
from pylife._estimation.problem import METHOD_NAMES

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A family fitted to a sample by `pylife.fit`.

    Attributes:
        family: The family fitted.
        sample: The sample that it was fitted to.
        method: The estimator, such as "mle".
        params: The estimate of each parameter, with the fixed ones.
        se: Each standard error: 0 if fixed, and NaN where `message` says that none applies.
        cov: The covariance matrix, in the order of `params`.
        loglik: The log-likelihood at the estimates, whatever the method.
        objective: What the method maximised (mle, mps) or minimised (the others).
        status: "converged", "boundary", "unbounded", "unidentified" or "failed".
        message: What the status means here, and what to do about it.
        fixed: The parameters that were held, with their values.
    """

    family: Family
    sample: Sample
    method: str
    params: Mapping[str, float]
    se: Mapping[str, float]
    cov: FloatArray
    loglik: float
    objective: float
    status: str
    message: str
    fixed: Mapping[str, float]

    @property
    def distribution(self) -> Distribution:
        """The fitted distribution."""
        if math.isnan(self.objective):
            raise ValueError(f"This {self.family.name} fit has no estimates. {self.message}")
        return Distribution(self.family, self.params)

    @property
    def k(self) -> int:
        """The number of free parameters."""
        return len(self.params) - len(self.fixed)

    @property
    def n(self) -> float:
        """The n of the information criteria: all units on test, failed or censored."""
        return self.sample.n

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k - 2 loglik."""
        return 2 * self.k - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC + 2k(k + 1)/(n - k - 1), which many papers call CAIC. NaN unless n > k + 1."""
        spare = self.n - self.k - 1
        return self.aic + 2 * self.k * (self.k + 1) / spare if spare > 0 else math.nan

    @property
    def bic(self) -> float:
        """The Bayesian criterion, k log n - 2 loglik."""
        return self.k * math.log(self.n) - 2 * self.loglik

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn criterion, 2k log log n - 2 loglik. NaN unless n > 1."""
        if self.n <= 1:
            return math.nan
        return 2 * self.k * math.log(math.log(self.n)) - 2 * self.loglik

    def table(self) -> pd.DataFrame:
        """Return the estimate and standard error of each parameter."""
        import pandas as pd

        frame = pd.DataFrame({"estimate": dict(self.params), "se": dict(self.se)})
        return frame.rename_axis("parameter")

    def _heading(self) -> str:
        return f"{self.family.name} fitted by {METHOD_NAMES[self.method]}\n{self.sample}"

    def _notes(self) -> list[str]:
        criteria = {"AIC": self.aic, "AICc": self.aicc, "BIC": self.bic, "HQIC": self.hqic}
        figures = [f"{name} {value:.3f}" for name, value in criteria.items()]
        notes = [", ".join([f"Log-likelihood {self.loglik:.4f}", *figures])]
        if self.method != "mle":
            notes.append(f"Objective {self.objective:.8g}")
        if self.fixed:
            notes.append(f"Held fixed: {', '.join(self.fixed)}")
        return [*notes, f"Status: {self.status}. {self.message}"]
