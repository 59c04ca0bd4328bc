"""Turns the arguments of `simulate` into a grid of cells, refusing what could not be run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.r_vectors import plain_numbers
from pylife._base.results import FrozenDict
from pylife._bayes.estimator import Bayes, settings_of
from pylife._bayes.samplers import LANES
from pylife._bayes.target import Target
from pylife._core.optimisation.objectives import METHODS
from pylife._data.life_tests import Scheme
from pylife._data.sample import Sample
from pylife._distributions.family import Distribution, Family, structure_of
from pylife._distributions.formula import Formula
from pylife._distributions.structure import descendants
from pylife._estimation.problem import Problem
from pylife._estimation.solving import solve
from pylife._estimation.specification import Specification, as_specification
from pylife._studies.cells import Analysis, Cell
from pylife._studies.estimators import RecordedQuantities
from pylife._studies.rejections import GoodnessTests

_WORKING_COPIES = 6  # of one quantity's draws, while they are summarised


@dataclass(frozen=True)
class Plan:
    """A study, checked, in all but its seed and the way that it is run."""

    cells: tuple[Cell, ...]
    replications: int
    significance: tuple[float, ...]

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Plan:
        """The plan that these arguments of `simulate` describe."""
        dists = _labelled("dist", map(_distribution, as_list("dist", given["dist"])))
        schemes = _labelled("schemes", map(_scheme, as_list("schemes", given["schemes"])))
        methods = as_list("estimators", given["estimators"], 0)
        estimators = _labelled("estimators", map(_estimator, methods))
        test_names = tuple(_labelled("tests", as_list("tests", given["tests"], 0)).values())
        times = (checks.positive("at", time) for time in as_list("at", given["at"], 0))
        if not isinstance(given["cure_fraction"], bool | np.bool_):
            raise ValueError(
                f"cure_fraction must be True or False, not {given['cure_fraction']!r}."
            )
        recorded = RecordedQuantities(
            tuple(_labelled("at", times).values()),
            checks.level(given["level"]),
            checks.choice("interval", given["interval"], ("link", "wald")),
            bool(given["cure_fraction"]),
        )
        if _is_one_at_a_time(given["fixed"]) and (recorded.predictions or test_names):
            raise ValueError(
                'fixed="others" estimates each parameter alone, so there is no one fitted '
                "distribution for at, cure_fraction or tests. Leave those out."
            )
        count, cells = checks.count("cells", given["cells"], 2), []
        for dist_label, dist in dists.items():
            problems = _problems(dist, given["family"], given["fixed"], given["start"])
            analyses = tuple(Analysis(one, _targets(one, estimators)) for one in problems)
            for scheme_label, scheme in schemes.items():
                tests = GoodnessTests(test_names, count, problems[0], scheme)
                label = dist_label, scheme_label
                cells.append(Cell(label, dist, scheme, estimators, analyses, recorded, tests))
                _require_runnable(cells[-1])
        levels = as_list("significance", given["significance"])
        return cls(
            tuple(cells),
            checks.count("replications", given["replications"]),
            tuple(checks.level(level, "significance") for level in levels),
        )

    def identity(self) -> dict[str, str]:
        """All that the records depend on, by the argument that sets it."""
        first, dists = self.cells[0], [cell.dist for cell in self.cells]
        problems = [analysis.problem for cell in self.cells for analysis in cell.analyses]
        parts = {
            "dist": [(_family_text(dist.family), list(dist.params.values())) for dist in dists],
            "schemes": [cell.scheme for cell in self.cells],
            "estimators": first.estimators,
            "replications": self.replications,
            **vars(first.recorded),
            "family": [_family_text(problem.specification.family) for problem in problems],
            "fixed": [problem.fixed for problem in problems],
            "start": problems[0].start is None,
            "tests": first.tests.names,
            "cells": first.tests.cells,
        }
        if not first.recorded.cure_fraction:  # so that checkpoints without this key still resume
            del parts["cure_fraction"]
        return {name: repr(part) for name, part in parts.items()}


def as_list(name: str, given: Any, fewest: int = 1) -> list[Any]:
    """An argument that is one item or several, as a list."""
    if isinstance(given, Set):
        raise ValueError(f"{name} must be a list, since a set has no order.")
    given = plain_numbers(given, name)
    if isinstance(given, str | Mapping) or not np.iterable(given):
        given = [] if given is None else [given]
    if len(items := list(given)) < fewest:
        raise ValueError(f"{name} is empty. Give at least one.")
    return items


def _labelled(name: str, given: Iterable[Any]) -> Mapping[str, Any]:
    """Items by their labels. Different items that print alike are numbered."""
    items = list(given)
    totals, seen = Counter(map(str, items)), Counter[str]()
    labelled = {}
    for position, item in enumerate(items):
        seen[text := str(item)] += 1
        label = text if totals[text] == 1 else f"{text} #{seen[text]}"
        if item in items[:position] or label in labelled:
            raise ValueError(f"{name} lists {text} twice. Leave one out.")
        labelled[label] = item
    return FrozenDict(labelled)


def _distribution(dist: Any) -> Distribution:
    if not isinstance(dist, Distribution) or any(map(np.ndim, dist.params.values())):
        raise ValueError(
            "dist must be a distribution with one value of each parameter, such as "
            f"pylife.families.weibull(shape=2, scale=1), or a list of them, not {dist!r}."
        )
    return dist


def _scheme(scheme: Any) -> Scheme:
    if not isinstance(scheme, Scheme):
        raise ValueError(
            "schemes must come from pylife.schemes, as in pylife.schemes.complete(50), "
            f"not {scheme!r}."
        )
    return scheme


def _estimator(estimator: Any) -> str | Bayes:
    if isinstance(estimator, Bayes):
        return estimator
    return checks.choice("An estimator that is not a pylife.Bayes(...)", estimator, METHODS)


def _is_one_at_a_time(fixed: Any) -> bool:
    return isinstance(fixed, str) and fixed == "others"


def _problems(dist: Distribution, family: Any, fixed: Any, start: Any) -> list[Problem]:
    """The likelihood problem; or one for each parameter, if the others are held at the truth."""
    fitted = as_specification(dist.family if family is None else family)
    from_truth = checks.choice("start", start, ("search", "truth")) == "truth"
    by_name = fixed is not None and not hasattr(fixed, "keys")
    if fitted != Specification(dist.family) and (from_truth or by_name):
        raise ValueError(
            f"{fitted.name} has no true parameters when samples come from {dist!r}. Use "
            'start="search", and give fixed as names with values.'
        )
    holdings = [fixed]
    if _is_one_at_a_time(fixed):
        holdings = [{n: v for n, v in dist.params.items() if n != free} for free in dist.params]
    elif by_name:
        held = [checks.choice("fixed", name, dist.params) for name in as_list("fixed", fixed, 0)]
        holdings = [{name: dist.params[name] for name in held}]
    problems = [Problem.checked(fitted, "mle", holding) for holding in holdings]
    start = dist.params if from_truth else None
    return [replace(one, start=start, reference=_reference(dist, one)) for one in problems]


def _reference(dist: Distribution, problem: Problem) -> tuple[float, ...] | None:
    """The values whose labels a mixture keeps: the truth, or else its fit to the true quantiles."""
    if problem.specification == Specification(dist.family):
        return tuple(dist.params.values())
    if not problem.specification.relabellings():
        return None
    times = np.asarray(dist.ppf(np.linspace(0.002, 0.998, 250)))
    values = solve(problem, Sample(times[np.isfinite(times) & (times > 0)])).values[0]
    return None if np.isnan(values).any() else tuple(values.tolist())


def _targets(problem: Problem, estimators: Mapping[str, str | Bayes]) -> dict[str, Target]:
    targets = {}
    for label, estimator in estimators.items():
        if isinstance(estimator, Bayes):
            prior = estimator.prior
            if isinstance(prior, Mapping):  # one prior serves whichever parameters are held
                prior = {name: one for name, one in prior.items() if name not in problem.fixed}
            target = Target.checked(problem.specification, prior, problem.fixed)
            targets[label] = replace(target, problem=replace(problem, start=None))
            numbers_per_draw = 2 * len(problem.specification.names) + _WORKING_COPIES
            settings_of(estimator).require_room(LANES, numbers_per_draw)
    return targets


def _require_runnable(cell: Cell) -> None:
    if not cell.width:
        raise ValueError(
            "There is nothing to study. Give estimators and free parameters, or tests."
        )
    try:
        for method in cell.estimators.values():
            if isinstance(method, str):
                replace(cell.tests.problem, method=method).require_kind(cell.scheme.kind)
        cell.draw(cell.streams(0, 0), 1)
    except ValueError as error:
        raise ValueError(f"Cannot study {cell.dist!r} under {cell.scheme}: {error}") from None


def _family_text(family: Family) -> list[str]:
    """Text that tells a family from any other, even one of the same name."""
    parts = [part for part, _ in descendants(structure_of(family))]
    supports = [repr(part.support) for part in parts if isinstance(part, Formula) and part.support]
    return [family.name, family.formula, *family.ranges, *supports]
