"""Tables of simulations: reruns each design, and audits the rerun with plain formulas."""

import dataclasses
import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

import pylife
from validation import audit
from validation.audit import ALLOWED
from validation.figures import Row

# The relative standard error of each measure of spread, for one normal estimate. Short runs miss
# the rare large errors, and so understate their own uncertainty: this is its floor.
_SPREADS = {"mse": 2**0.5, "variance": 2**0.5, "rmse": 0.5**0.5, "mrab": 0.75}
_SHORT_CHAIN = {"draws": 800, "warmup": 300}
_AUDITED_FITS, _AUDITED_SAMPLES = 1, 8


def scheme_of(row: Row) -> Any:
    return _scheme(*map(row.case.get, ("n", "m", "removals")))


@functools.cache
def _scheme(n: str, m: str | None, removals: str) -> Any:
    if m is None:
        return pylife.schemes.complete(int(n))
    return pylife.schemes.progressive(n=int(n), m=int(m), pattern=removals)


def truths(paper: str) -> list[pylife.Distribution]:
    """The true distributions of a paper's study, in the order of its tables."""
    return list(pylife.read_study(paper).arguments["dist"])


def cramer_rao(dist: pylife.Distribution, row: Row) -> float:
    """The least variance of an unbiased estimate of a row's parameter, with nothing censored."""
    position = dist.family.parameters.index(row.case["quantity"])
    return _inverse_information(dist)[position, position] / int(row.case["n"])


@functools.cache
def _inverse_information(dist: pylife.Distribution) -> Any:
    return np.linalg.inv(dist.fisher_information())


def _name(estimator: Any) -> str:
    """An estimator as the printed files call it."""
    if isinstance(estimator, str):
        return estimator
    return (estimator.label or "bayes").removeprefix("prior ").replace(", ", "_")


class Rerun:
    """Our rerun of the rows of one true distribution, from the paper's bundled study file.

    `quick` is the number of replications, with short chains; None takes the file's sizes.
    """

    def __init__(
        self, paper: str, dist: pylife.Distribution, rows: list[Row], quick: int | None
    ) -> None:
        file, wanted = pylife.read_study(paper), {row.case["estimator"] for row in rows}
        chosen = {_name(e): e for e in file.arguments["estimators"] if _name(e) in wanted}
        for name, estimator in chosen.items():
            if not isinstance(estimator, str):
                short = _SHORT_CHAIN if quick else {}
                chosen[name] = dataclasses.replace(estimator, label=name, **short)
        schemes = {str(scheme): scheme for scheme in map(scheme_of, rows)}
        self.dist, self.rows, self._estimators, self._schemes = dist, rows, chosen, list(schemes)
        self._wald = file.arguments.get("interval") == "wald"
        self.study = file.run(
            dist=dist,
            schemes=list(schemes.values()),
            estimators=list(chosen.values()),
            replications=quick,
            workers=1 if quick else None,  # threads only get in the way of so little work
        )
        self._table = {key: dict(part.iloc[0]) for key, part in _grouped(self.study.table())}
        self._all = self.study.estimates()
        self._estimates = dict(_grouped(self._all))

    def _key(self, row: Row) -> tuple[str, str, str]:
        return str(scheme_of(row)), row.case["estimator"], row.case["quantity"]

    def estimates(self, row: Row) -> pd.DataFrame:
        return self._estimates[self._key(row)]

    def truth(self, row: Row) -> float:
        return self._table[self._key(row)]["truth"]

    def figures(self, row: Row, theirs: int) -> tuple[dict[str, float], dict[str, float]]:
        """Our figures, and the Monte Carlo slack of each against `theirs` replications."""
        line = dict(self._table[self._key(row)])
        line["relative_bias"] = abs(line["bias"]) / line["truth"]
        line["relative_bias_se"] = line["bias_se"] / line["truth"]
        reach = ALLOWED * math.sqrt(1 + self.study.replications / theirs)
        slack = {name: reach * line[f"{name}_se"] for name in row}
        for name in row.keys() & _SPREADS:  # their errors are proportional, so compare logarithms
            sign = math.copysign(1, row[name].value - line[name])
            floor = reach * _SPREADS[name] / math.sqrt(line["estimates"])
            slack[name] = line[name] * abs(math.expm1(sign * max(slack[name] / line[name], floor)))
        if "coverage" in row:
            printed, count = row["coverage"].value, line["intervals"]
            slack["coverage"] = rate_slack(line["coverage"], count, printed, theirs)
        return {name: line[name] for name in row}, slack

    def compare(self, theirs: int | None) -> None:
        """Set our figures beside the print. `theirs` is None if the designs are not the same."""
        for row in self.rows:
            ours, slack = self.figures(row, theirs or 1)
            row.compare(ours, slack if theirs else None)

    def audit(self) -> None:
        """Vouch for the rows whose samples, fits and averages stand up to plain formulas."""
        count = min(_AUDITED_SAMPLES, self.study.replications)
        samples = {
            scheme: [self.study.sample(i, position) for i in range(count)]
            for position, scheme in enumerate(self._schemes)
        }
        groups = [*samples.values(), [one for group in samples.values() for one in group]]
        if not all(audit.drawn_right(self.dist, group) for group in groups):
            return

        @functools.cache
        def sound(scheme: str, estimator: str) -> bool:
            method, family = self._estimators[estimator], self.dist.family
            if not isinstance(method, str) and scheme != self._schemes[0]:
                return sound(self._schemes[0], estimator)  # quadrature is slow: one stands for all
            fits = self._regular_fits(scheme, estimator, count)
            if isinstance(method, str):
                return bool(fits) and all(
                    audit.fitted_right(family, samples[scheme][i], method, fit, self._wald)
                    for i, fit in fits[:_AUDITED_FITS]
                )
            return any(
                audit.sampled_right(family, samples[scheme][i], method, f) for i, f in fits[:1]
            )

        for row in self.rows:
            if sound(*self._key(row)[:2]):
                row.vouch(audit.averages(self.estimates(row)))

    def _regular_fits(self, scheme: str, estimator: str, count: int) -> list[Any]:
        """Of the first `count` replications, those that have an optimum, with their estimates."""
        first = self._all[self._all["replication"] < count]
        own = first[(first["scheme"] == scheme) & (first["estimator"] == estimator)]
        regular = own[own["status"].isin(["converged", "boundary"])]
        return list(regular.groupby("replication"))


def _grouped(frame: pd.DataFrame) -> Iterable[Any]:
    quantity = frame["quantity"].str.partition("(")[0]  # sf(0.5) is printed as sf
    return list(frame.groupby(["scheme", "estimator", quantity], sort=False))


def rate_slack(ours: float, count: int, printed: float, theirs: int) -> float:
    """How far chance can set two rates apart. The added count allows for few events."""
    pooled = (ours * count + printed * theirs) / (count + theirs)
    return ALLOWED * math.sqrt(pooled * (1 - pooled) * (1 / count + 1 / theirs)) + 1 / count
