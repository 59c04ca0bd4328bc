"""The result of a fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.lazy import pd
from pylife._base.results import Note, Result
from pylife._base.workers import records_workers
from pylife._data.sample import Sample
from pylife._distributions.family import Distribution, Family
from pylife._estimation.bootstrap import Bootstrap, run_bootstrap
from pylife._estimation.prediction import delta_limits, flat_points, prediction_table
from pylife._estimation.problem import DISTANCES, METHOD_NAMES, Problem
from pylife._estimation.profile import profile_curve, profile_interval
from pylife._estimation.regularity import has_irregular_end, irregularities, lacks_plateau
from pylife._estimation.solving import Solution
from pylife._estimation.wald import LIMITS, limits_table

# The methods that run a bootstrap, and what a `Bootstrap` calls each.
RESAMPLED = {"bootstrap": "percentile", "bca": "bca"}
_BOOTSTRAP_OPTIONS = ("replicates", "kind", "seed", "workers", "executor", "progress")


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A family fitted to a sample by `pylife.fit`.

    Attributes:
        family: The family fitted.
        sample: The sample that it was fitted to.
        method: The estimator, such as "mle".
        params: The estimate of each parameter, with the fixed ones.
        se: Each standard error: 0 if fixed, and NaN where `message` says that none applies.
        cov: The covariance matrix, in the order of `params`: the inverse Hessian for mle and
            mps, and a sandwich for the distance methods.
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
    _problem: Problem
    _iterations: int = 0

    @property
    def distribution(self) -> Distribution:
        """The fitted distribution."""
        if math.isnan(self.objective):
            raise ValueError(f"This {name_of(self)} fit has no estimates. {self.message}")
        return self._problem.specification.distribution(self.params.values())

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

    def interval(self, level: float = 0.95, method: str = "link", **options: Any) -> pd.DataFrame:
        """Return the estimate and the lower and upper confidence limits of each parameter.

        Args:
            level: The confidence level.
            method: "link" is Wald's interval on the log or logit scale, which stays in range, and
                "wald" the plain one. "profile" inverts the likelihood ratio, and adds a `note`
                on limits that reach a boundary or stay open. "bootstrap" gives percentile limits,
                and "bca" bias-corrected and accelerated ones.
            options: For the last two, the arguments of `bootstrap`.
        """
        level, solution = checks.level(level), self._solution
        _check_method(method, ("link", "wald", "profile"), options)
        if method == "profile":
            return profile_interval(solution, level)
        if method in RESAMPLED:
            table = self.bootstrap(**options).interval(level, RESAMPLED[method])
        else:
            ends = solution.specification.ends
            limits = LIMITS[method](solution.values, solution.se, level, ends)
            table = limits_table(list(self.params), "parameter", solution.values, limits)
            self._warn_if_irregular()
        if table["lower"].isna().any():
            checks.warn(f"Some limits are NaN, because the fit is {self.status}. {self.message}")
        return table

    def predict(
        self,
        quantity: str,
        at: Any = None,
        level: float = 0.95,
        method: str = "delta",
        **options: Any,
    ) -> pd.DataFrame:
        """Return a quantity of the fitted distribution, with pointwise confidence limits.

        Args:
            quantity: "sf", "cdf", "pdf", "hazard", "cumhazard" or "mean_residual_life" at times;
                "ppf" or "isf" at probabilities (B10 life is "ppf" at 0.1); "mean", "median" or
                "cure_fraction".
            at: The times or probabilities, if the quantity takes any.
            level: The confidence level.
            method: "delta" works on the log scale (log-log for "sf" and "cdf", and logit for
                "cure_fraction"), so that limits stay in range. "bootstrap" and "bca" are as in
                `interval`.
            options: For those two, the arguments of `bootstrap`.
        """
        level, solution, at = checks.level(level), self._solution, flat_points(quantity, at)
        _check_method(method, ("delta",), options)
        if method in RESAMPLED:
            return self.bootstrap(**options).predict(quantity, at, level, RESAMPLED[method])
        if np.isnan(solution.se).any():
            is_irregular = has_irregular_end(self._problem, list(self.params.values()))
            remedy = "Use a posterior." if is_irregular else 'Use method="bootstrap".'
            checks.warn(
                f"The delta method gives no limits, because the fit is {self.status}. {remedy}"
            )
        if variances_are_lost(self):
            raise ValueError(
                "The variances are beyond the range of floating point. Put the times in a unit "
                'that makes them nearer 1, or use method="bootstrap".'
            )
        self._warn_if_irregular(quantity)
        specification, values, cov = solution.specification, solution.values[None], self.cov[None]
        estimate, lower, upper = delta_limits(specification, quantity, at, values, cov, level)
        return prediction_table(quantity, at, estimate[0], (lower[0], upper[0]))

    def profile(self, parameter: str, values: Any = None) -> pd.DataFrame:
        """Return the profile likelihood of a parameter, in columns value, loglik and deviance.

        By default the `values` span the parameter's 99.5% confidence set.
        """
        return profile_curve(self._solution, parameter, values)

    @records_workers
    def bootstrap(
        self,
        replicates: int = 2000,
        kind: str = "parametric",
        *,
        seed: checks.Seed = None,
        workers: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Repeat the fit on many new samples.

        Args:
            replicates: How many samples to draw.
            kind: "parametric" draws from the fitted distribution, censored and truncated as the
                sample was. "cases" draws the sample's own units with replacement.
            seed: Makes the result repeatable.
            workers: Threads to use. The default is all cores; the result is the same.
            executor: A concurrent.futures executor or a Dask client to run on instead.
            progress: Whether to show a bar. By default a long run does, in a terminal or notebook.
        """
        parallel = {"workers": workers, "executor": executor, "progress": progress}
        return run_bootstrap(self._solution, replicates, kind, seed, **parallel)

    def table(self) -> pd.DataFrame:
        """Return the estimate and standard error of each parameter."""
        frame = pd.DataFrame({"estimate": dict(self.params), "se": dict(self.se)})
        return frame.rename_axis("parameter")

    @property
    def _solution(self) -> Solution:
        if self.status == "failed":
            raise ValueError(f"This {name_of(self)} fit failed. {self.message}")
        values, se = np.array(list(self.params.values())), np.array(list(self.se.values()))
        return Solution(
            self._problem, self.sample, self.params, values, se, self.loglik, self.status
        )

    def _irregularities(self) -> list[str]:
        if self.status not in ("converged", "boundary"):
            return []
        return irregularities(self._problem, self.sample, list(self.params.values()))

    def _warn_if_irregular(self, quantity: str = "") -> None:
        reasons = self._irregularities()
        if quantity == "cure_fraction":
            reasons.append(lacks_plateau(self._problem, self.sample, list(self.params.values())))
        for reason in filter(None, dict.fromkeys(reasons)):
            checks.warn(reason)

    def _heading(self) -> str:
        return f"{name_of(self)} fitted by {METHOD_NAMES[self.method]}\n{self.sample}"

    def _notes(self) -> list[Note | str]:
        criteria = {"AIC": self.aic, "AICc": self.aicc, "BIC": self.bic, "HQIC": self.hqic}
        figures = [f"{name} {x:.3f}" for name, x in criteria.items() if not math.isnan(x)]
        notes = [f"Log-likelihood {self.loglik:.4f}", ", ".join(figures)] if figures else []
        if self.method != "mle":
            notes.append(f"Objective {self.objective:.8g}")
        if self.method in DISTANCES:
            notes.append("Standard errors are from a sandwich estimate.")
        if self.fixed:
            notes.append(f"Held fixed: {', '.join(self.fixed)}")
        status = f"Status: {self.status}. {self.message}"
        is_regular = self.status == "converged" and not self._irregularities()
        return [*notes, status if is_regular else Note(status, "warning")]


def solution_of(fit: Fit) -> Solution:
    """What intervals and tests build on. It refuses a fit that failed."""
    return fit._solution


def require_likelihood_fit(value: object, name: str) -> None:
    """Refuse anything but a maximum-likelihood fit that has estimates."""
    if not isinstance(value, Fit):
        raise ValueError(f"{name} must be a result of pylife.fit, not {type(value).__name__}.")
    if value.method != "mle":
        raise ValueError(f"{name} must be fitted with method='mle', not {value.method!r}.")
    solution_of(value)  # which refuses a fit that failed


def problem_of(fit: Fit) -> Problem:
    return fit._problem


def name_of(fit: Fit) -> str:
    """The name of what was fitted."""
    return fit._problem.specification.name


def iterations_of(fit: Fit) -> int:
    """The Newton steps of the whole search."""
    return fit._iterations


def variances_are_lost(fit: Fit) -> bool:
    """Whether the unit of time is so extreme that standard errors cannot be squared."""
    roots = np.sqrt(np.diag(fit.cov))
    return not np.allclose(roots, list(fit.se.values()), rtol=1e-6, atol=0, equal_nan=True)


def _check_method(method: str, direct: tuple[str, ...], options: Mapping[str, Any]) -> None:
    """Refuse an unknown method, and options that it would ignore to the user's surprise."""
    checks.choice("method", method, [*direct, *RESAMPLED])
    for name in options:
        checks.choice("An option", name, _BOOTSTRAP_OPTIONS)
        if method in direct and name in ("replicates", "kind"):
            raise ValueError(f'{name} applies to method="bootstrap" or "bca", not {method!r}.')
