"""The posterior to be sampled: a specification, its priors and its fixed values, all checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from pylife._base import checks
from pylife._base.arrays import FloatArray
from pylife._base.results import FrozenDict
from pylife._bayes.densities import DefaultPrior, GivenPrior
from pylife._bayes.priors import Prior, parse
from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._data.rows import Rows
from pylife._distributions.components import ordering
from pylife._distributions.family import Family
from pylife._distributions.symmetries import Exchange, relabelled
from pylife._estimation.labels import Labels
from pylife._estimation.problem import Problem, starts_from_guesses
from pylife._estimation.specification import Specification

PriorLike: TypeAlias = Mapping[str, Prior | str] | Prior | str | None


def checked_prior(prior: Any) -> Mapping[str, Prior] | Prior | None:
    """A `prior` argument with its text parsed, as far as it can be checked without a family."""
    if prior is None or isinstance(prior, Prior):
        return prior
    if isinstance(prior, str):
        return parse(prior)
    if not hasattr(prior, "keys"):
        raise ValueError(
            "prior must map parameter names to priors, as in "
            f"{{'rate': pylife.priors.gamma(2, 1)}}, not {prior!r}."
        )
    checked = {}
    for name, given in dict(prior).items():
        try:
            checked[name] = given if isinstance(given, Prior) else parse(given)
        except ValueError as error:
            raise ValueError(f"prior for {name}: {error}") from None
    return FrozenDict(checked)


@dataclass(frozen=True)
class Target:
    """A likelihood problem, and the prior of each free parameter in order."""

    problem: Problem
    priors: Mapping[str, GivenPrior | DefaultPrior]

    @classmethod
    def checked(
        cls,
        family: Specification | Family | str,
        prior: PriorLike = None,
        fixed: Mapping[str, float] | None = None,
    ) -> Target:
        """The target that these arguments of `posterior` describe."""
        problem = Problem.checked(family, "mle", fixed)
        free = [p for p in problem.specification.coefficients if p.name not in problem.fixed]
        if not free:
            raise ValueError("fixed holds every parameter, which leaves nothing to sample.")
        given = checked_prior(prior) or {}
        if isinstance(given, Prior):
            given = {parameter.name: given for parameter in free}
        _check_names(problem, given)
        return cls(problem, FrozenDict({p.name: _attached(p, given.get(p.name)) for p in free}))

    @property
    def specification(self) -> Specification:
        return self.problem.specification

    def bounded_by(self, rows: Rows) -> Target:
        """The target for a sample of these rows."""
        return replace(self, problem=self.problem.bounded_by([rows]))

    def transform(self, log_time: float) -> ParameterTransform:
        priors = tuple(map(self.priors.get, self.specification.names))
        return self.specification.transform(
            self.problem.fixed, log_time, priors, self.problem.time_range
        )

    def labels(self, reference: Sequence[float]) -> Labels:
        """What keeps a mixture's labels, except between components that priors tell apart."""
        relabellings = self.specification.relabellings()
        allowed = [each for each in relabellings if all(map(self._keeps_priors, each))]
        return self.specification.labels(reference, self.problem.fixed, allowed)

    def in_order(self, values: Sequence[float]) -> list[float]:
        """The values with like components in the order that a fit gives them."""
        swaps = [swap for swap in self.specification.swaps if self._keeps_priors(swap.exchange)]
        held = [name in self.problem.fixed for name in self.specification.names]
        return list(relabelled(np.array(values), ordering(swaps, values, held)))

    def _keeps_priors(self, exchange: Exchange) -> bool:
        given = [getattr(self.priors.get(name), "prior", None) for name in self.specification.names]
        return [given[i] for i in exchange.order] == given

    def starts(self, transform: ParameterTransform, rows: Rows) -> FloatArray:
        """Rows of coordinates from which to seek the posterior's modes."""
        usual = self.specification.starts(transform.dimension)
        if self.specification.has_guesses:
            usual = starts_from_guesses(self.specification, transform, rows)
        return np.array([*usual.tolist(), *self.prior_starts(transform)])

    def prior_starts(self, transform: ParameterTransform) -> list[list[float]]:
        """The further starts that the user's priors call for, the most promising first."""
        given = {name: p for name, p in self.priors.items() if isinstance(p, GivenPrior)}
        if not given:
            return []
        points: list[Mapping[str, float]] = [{name: p.centre for name, p in given.items()}]
        # A prior that narrows a range moves the origin of the coordinates to its middle, which for
        # uniform(0, 1e6) may be nowhere near the data. So the likelihood's starts are tried too.
        if any(p.support != (p.parameter.lower, p.parameter.upper) for p in given.values()):
            plain = self.problem.transform(transform.log_time)
            usual = self.specification.starts(transform.dimension)
            points += [self.specification.named(plain.parameters_at(start)) for start in usual]
        return [transform.coordinates(self._supported(point)) for point in points]

    def _supported(self, point: Mapping[str, float]) -> dict[str, float]:
        return {
            name: point[name]
            for name, prior in self.priors.items()
            if name in point and prior.support[0] < point[name] < prior.support[1]
        }

    def describe(self, unit: float) -> str:
        """The priors, a line each, given the sample's mean time."""
        lines = [f"  {prior}" for prior in self.priors.values()]
        if any(prior.unit_free and prior.parameter.time_power for prior in self.priors.values()):
            lines.append(f"  where T = {unit:.6g} is the sample's mean recorded time")
        return "\n".join(["Priors:", *lines])


def _check_names(problem: Problem, given: Mapping[str, Prior]) -> None:
    names = problem.specification.names
    for name in given:
        if name not in names:
            raise ValueError(
                f"prior names {name!r}, but the parameters of {problem.specification.name} are "
                f"{', '.join(names)}.{checks.suggestion(name, names)}"
            )
    if unused := [name for name in given if name in problem.fixed]:
        checks.warn(f"The prior for {', '.join(unused)} is not used, because fixed holds it.")


def _attached(parameter: Parameter, prior: Prior | None) -> GivenPrior | DefaultPrior:
    if prior is None:
        return DefaultPrior(parameter)
    attached = GivenPrior(parameter, prior)
    if attached.support[0] >= attached.support[1]:
        raise ValueError(
            f"prior for {parameter.name}: {prior} puts no probability on {parameter}. "
            "Choose a prior that covers some of that range."
        )
    return attached
