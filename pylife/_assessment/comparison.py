"""Fits many families to one sample, and ranks them."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._assessment.goodness import goodness_of_fit
from pylife._base.checks import choice
from pylife._base.lazy import pd
from pylife._base.parallel import run_tasks
from pylife._base.results import FrozenDict, Note, Result
from pylife._base.wording import counted
from pylife._base.workers import records_workers
from pylife._core.optimisation.spikes import has_spike
from pylife._data.sample import Sample, as_sample
from pylife._distributions.family import Family
from pylife._distributions.sets import chosen_families, model_name
from pylife._estimation.fitting import fit_problem, refused_fit
from pylife._estimation.problem import METHOD_NAMES, Problem, require_failures
from pylife._estimation.result import Fit, name_of, problem_of
from pylife._estimation.specification import Specification, as_specification

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
_DISTANCES = ("ks", "ks_p", "cvm", "cvm_p", "ad", "ad_p", "w_star", "a_star")
_TITLES = {**CRITERIA, "delta_aic": "dAIC", "ks": "K-S", "ks_p": "p", "cvm": "CvM", "ad": "A-D"}
_IRREGULAR = {
    "boundary": "its maximum is on a boundary of its range",
    "unbounded": "it diverged to a limit and has no maximum",
    "unidentified": "the data do not determine its parameters",
}


@dataclass(frozen=True, repr=False, eq=False)
class Ranking(Result):
    """Families fitted to one sample by `pylife.compare`, best first.

    Attributes:
        sample: The sample.
        fits: The `Fit` of each family, by name, in order of rank.
        criterion: What they are ranked by, such as "aic".
    """

    sample: Sample
    fits: Mapping[str, Fit]
    criterion: str

    @property
    def best(self) -> Fit:
        """The fit that ranks first. Check its `status`, as for any fit."""
        return next(iter(self.fits.values()))

    @property
    def best_regular(self) -> Fit | None:
        """The first fit whose status is "converged", or None if there is none."""
        return next((f for f in self.fits.values() if f.status == "converged"), None)

    def table(self) -> pd.DataFrame:
        """Return a row for each family, with its criteria, distances, estimates and status.

        `weight` is the Akaike weight. The distances are NaN unless the sample is complete.
        `same_as` names a higher family that is the same model with other parameters.
        """
        return self._table.copy()

    def estimates(self) -> pd.DataFrame:
        """Return the estimate and standard error of every parameter, by family."""
        return pd.concat({name: f.table() for name, f in self.fits.items()}, names=["family"])

    @functools.cached_property
    def _table(self) -> pd.DataFrame:
        fits = list(self.fits.values())
        aic = np.array([f.aic if is_ranked(f) else np.nan for f in fits])
        delta = aic - np.fmin.reduce(aic)
        odds = np.exp(-delta / 2)
        weights = odds / max(np.nansum(odds), 1)
        first_names: dict[str, str] = {}
        rows = [
            {
                "status": f.status,
                "k": f.k,
                "loglik": f.loglik,
                "aic": f.aic,
                "delta_aic": delta_aic,
                "weight": weight,
                **{name: getattr(f, name) for name in ("aicc", "bic", "hqic")},
                **_distances(f),
                "estimates": _as_text(f.params),
                "se": _as_text(f.se),
                "same_as": _earlier_name(name_of(f), first_names),
                "message": f.message,
            }
            for f, delta_aic, weight in zip(fits, delta, weights, strict=True)
        ]
        return pd.DataFrame(rows, pd.Index(list(self.fits), name="family"))

    def _heading(self) -> str:
        count = counted(len(self.fits), "family", "families")
        method, criterion = METHOD_NAMES[self.best.method], CRITERIA[self.criterion]
        return f"{count} fitted by {method}, ranked by {criterion}\n{self.sample}"

    def _shown(self) -> pd.DataFrame:
        shown = self._table.drop(columns=["cvm_p", "ad_p", "estimates", "se", "same_as", "message"])
        if not _is_complete(self.sample):
            shown = shown.drop(columns=list(_DISTANCES), errors="ignore")
        rounded = dict.fromkeys([*CRITERIA, "loglik", "delta_aic"], 2) | {"weight": 3, "ks_p": 3}
        for column in rounded.keys() & set(shown):
            shown[column] = shown[column].round(rounded[column])
        shown["estimates (se)"] = list(map(_estimates_in_brief, self.fits.values()))
        return shown.rename(columns={**_TITLES, "w_star": "W*", "a_star": "A*"})

    def _caveat(self) -> str:
        """If the first fit is no regular maximum, words that say so and name the best that is."""
        best, regular = self.best, self.best_regular
        if best is regular or not is_ranked(best):
            return ""
        caveat = f"{name_of(best)} ranks first, but {_IRREGULAR[best.status]}."
        if regular is None:
            return f"{caveat} No family has a regular fit."
        gap = getattr(regular, self.criterion) - getattr(best, self.criterion)
        criterion = CRITERIA[self.criterion]
        behind = f", {abs(gap):.2f} behind in {criterion}" if math.isfinite(gap) else ""
        return f"{caveat} The best regular fit is {name_of(regular)}{behind}."

    def _notes(self) -> list[Note | str]:
        notes: list[Note | str] = [Note(caveat, "verdict")] if (caveat := self._caveat()) else []
        notes.append(f"The criteria use n = {self.sample.n:,g}, the number of units on test.")
        if self.best.method != "mle":
            notes.append("They assume maximum likelihood, so here they are only a rough guide.")
        if self._table["ks_p"].notna().any():
            notes.append("The K-S p-value ignores that parameters were estimated: it is too large.")
        for name, same in self._table["same_as"].items():
            if same:
                notes.append(f"{name} is the same model as {same}, with other parameters.")
        for name, f in self.fits.items():
            if f.status != "converged":
                spike = not is_ranked(f) and f.status != "failed"
                reason = " It narrows to a spike on one time, so it is not ranked." if spike else ""
                notes.append(Note(f"{name} ({f.status}): {f.message}{reason}", "warning"))
        return notes


@records_workers
def compare(
    sample: Any,
    families: Family | str | Iterable[Family | str] | None = None,
    *,
    method: str = "mle",
    criterion: str = "aic",
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Ranking:
    """Fit several families to a sample, and rank them.

    Args:
        sample: A `Sample`, an array of failure times, or SciPy's `CensoredData`.
        families: Families, their names, or names of sets from `pylife.family_sets`, in any mix.
            The default set holds the five published models and the six classics.
        method: The estimator, as in `pylife.fit`. The criteria assume "mle".
        criterion: "aic", "aicc", "bic" or "hqic".
        workers: Threads to use. The default is all cores; the result is the same.
        executor: A concurrent.futures executor or a Dask client to run on instead.
        progress: Whether to show a bar. By default a long run does, in a terminal or notebook.

    A family that cannot be fitted is ranked last, with the status "failed" and the reason.
    """
    sample, chosen = as_sample(sample), chosen_families(families, as_specification)
    choice("criterion", criterion, CRITERIA)
    require_failures(sample)
    Problem.checked(chosen[0], method).require_method(sample)
    task = functools.partial(_attempt, sample, method, workers if len(chosen) == 1 else 1)
    parallel = {"workers": workers, "executor": executor, "progress": progress}
    fits = list(run_tasks(task, chosen, label="Fitting", **parallel))
    fits.sort(key=lambda f: (not is_ranked(f), _rounded(getattr(f, criterion)), _rounded(f.aic)))
    return Ranking(sample, FrozenDict({name_of(f): f for f in fits}), criterion)


def _attempt(sample: Sample, method: str, workers: int | None, model: Specification) -> Fit:
    problem = Problem.checked(model, method)
    try:
        return fit_problem(problem, sample, workers)
    except ValueError as refusal:
        return refused_fit(problem, sample, str(refusal))


def is_ranked(candidate: Fit) -> bool:
    """Whether a fit's likelihood means something that can be compared."""
    if candidate.status not in ("unbounded", "unidentified"):
        return candidate.status != "failed"
    sample = candidate.sample
    times = sample.lower[(sample.lower == sample.upper) & (sample.lower > 0)]
    specification, values = problem_of(candidate).specification, list(candidate.params.values())
    return not has_spike(specification.model, specification.parameters(values), times)


def _rounded(criterion: float) -> float:
    """A sort key that ignores rounding, so that one model by two names keeps the order given."""
    return math.inf if math.isnan(criterion) else round(criterion, 6)


def _is_complete(sample: Sample) -> bool:
    return sample.kind != "interval-censored" and sample.failures == sample.n


def _distances(candidate: Fit) -> dict[str, float]:
    if candidate.status == "failed" or not _is_complete(candidate.sample):
        return dict.fromkeys(_DISTANCES, math.nan)
    goodness = goodness_of_fit(candidate.sample, candidate)
    return {name: getattr(goodness, name) for name in _DISTANCES}


def _earlier_name(name: str, first_names: dict[str, str]) -> str:
    """The name under which this model came up before, or "" after noting that it now has."""
    first = first_names.setdefault(model_name(name), name)
    return "" if first == name else first


def _as_text(values: Mapping[str, float]) -> str:
    return "; ".join(f"{name}={value:.10g}" for name, value in values.items())


def _estimates_in_brief(candidate: Fit) -> str:
    if math.isnan(candidate.objective):
        return ""
    se = {name: "-" if math.isnan(x) else f"{x:.3g}" for name, x in candidate.se.items()}
    return ", ".join(f"{name}={x:.4g} ({se[name]})" for name, x in candidate.params.items())
