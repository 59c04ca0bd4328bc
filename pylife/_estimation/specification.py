"""What is estimated, as opposed to the family whose distribution it describes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.results import FrozenDict
from pylife._core.distributions import pointwise
from pylife._core.distributions.model import Model, Parameter
from pylife._core.optimisation.objectives import SampleObjective, row_logliks
from pylife._core.optimisation.transforms import ParameterTransform
from pylife._data.rows import Rows
from pylife._data.sample import Sample
from pylife._distributions import likelihood, names, quantities
from pylife._distributions.components import Component, Swap, components, is_spurious, swaps
from pylife._distributions.family import Distribution, Family, model_of, structure_of
from pylife._distributions.functions import flatten
from pylife._distributions.parameters import checked_values
from pylife._distributions.symmetries import Relabelling, generated_by, relabellings
from pylife._estimation import plans
from pylife._estimation.guesses import guesses, needs_guesses
from pylife._estimation.labels import Labels
from pylife._estimation.starts import default_start_count, spread_starts


@dataclass(frozen=True)
class Specification:
    """Named coefficients, and the distribution that they give for each row of a sample.

    Fits, intervals, posteriors, studies and rankings work on this alone. Here the coefficients are
    the family's parameters, the same for every row. A model in which they are not overrides the
    first group of methods, and the others follow.

    `values` has an item for each coefficient: a number, or an array with one for each estimate.
    """

    family: Family

    # What defines the model

    @property
    def name(self) -> str:
        return self.family.name

    @cached_property
    def coefficients(self) -> tuple[Parameter, ...]:
        return self.model.parameters

    @cached_property
    def one_maximum(self) -> bool:
        """Whether the likelihood cannot have a second maximum."""
        return self.model.one_maximum

    def parameters(self, values: Sequence[Any], rows: Rows | None = None) -> Sequence[Any]:
        """The family's parameters, which broadcast against the rows if any are given."""
        return values

    def chain_rule(self, values: Sequence[Any], derivatives: FloatArray) -> FloatArray:
        """Derivatives in the coefficients, from those in the parameters, along the first axis."""
        return derivatives

    def objective(self, method: str) -> SampleObjective:
        """What a method maximises, as a function of the coefficients. It has no rows yet."""
        if len(self.components) == 1:
            return SampleObjective(self.model, method)
        return SampleObjective(self.model, method, partial(is_spurious, self.components))

    def starts(self, dimension: int, factor: int = 1) -> FloatArray:
        """Where a global search starts, in coordinates: `factor` times as many as usual."""
        return spread_starts(dimension, factor * default_start_count(dimension))

    @cached_property
    def has_guesses(self) -> bool:
        return needs_guesses(structure_of(self.family))

    def guesses(self, rows: Rows) -> list[dict[str, float]]:
        """Further starts that the data suggest, for some or all of the coefficients."""
        found = guesses(structure_of(self.family), rows).tolist()
        named = [self.named(values).items() for values in found]
        return [{name: value for name, value in each if math.isfinite(value)} for each in named]

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """Those of a mixture or a series. Any other model has one."""
        return components(structure_of(self.family))

    @cached_property
    def swaps(self) -> tuple[Swap, ...]:
        """The exchanges of like components, in a family that was built from them."""
        return swaps(structure_of(self.family))

    def relabellings(self) -> tuple[Relabelling, ...]:
        """The other orders of a mixture's components, which all give the same likelihood."""
        if len(self.components) == 1:
            return relabellings(self.model)
        return generated_by(self.model, tuple(swap.exchange for swap in self.swaps))

    def resampling_plan(self, sample: Sample, values: Sequence[float]) -> plans.ResamplingPlan:
        """How to simulate samples that are censored and truncated as this one was."""
        return plans.parametric(sample, self.distribution(values))

    # What follows from that

    @cached_property
    def model(self) -> Model:
        """The family in the core, whose functions take `parameters(values)`."""
        return model_of(self.family)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple([coefficient.name for coefficient in self.coefficients])

    @property
    def ends(self) -> FloatArray:
        """The lower ends of the coefficients' ranges, then the upper ends."""
        return np.array([(c.lower, c.upper) for c in self.coefficients], dtype=np.float64).T

    def named(self, values: Any) -> Mapping[str, Any]:
        return FrozenDict(zip(self.names, values, strict=True))

    def checked(self, given: Mapping[str, Any], argument: str = "") -> dict[str, Any]:
        """A user's values for some of the coefficients, if they are in range."""
        return checked_values(self.name, self.coefficients, given, argument)

    @cached_property
    def has_data_bounds(self) -> bool:
        """Whether a coefficient is an end of the support, which the sample must lie within."""
        return any(coefficient.support_end for coefficient in self.coefficients)

    @property
    def shares_starts(self) -> bool:
        """Whether all samples have the same coordinates and starts, apart from their unit."""
        return not (self.has_guesses or self.has_data_bounds)

    def time_range(self, pieces: Iterable[Rows]) -> tuple[float, float] | None:
        """The latest that the support may begin and the earliest that it may end, if it matters."""
        if not self.has_data_bounds:
            return None
        has_cure = self.model.log_mass_at_infinity is not None
        firsts, lasts = zip(*[rows.time_range(has_cure) for rows in pieces], strict=True)
        return min(firsts), max(lasts)

    def transform(
        self,
        fixed: Mapping[str, float],
        log_time: float,
        priors: tuple[Any, ...] | None = None,
        time_range: tuple[float, float] | None = None,
    ) -> ParameterTransform:
        return ParameterTransform(self.coefficients, fixed, log_time, priors, time_range)

    def labels(
        self,
        reference: Sequence[float],
        fixed: Mapping[str, float],
        allowed: Sequence[Relabelling] | None = None,
    ) -> Labels:
        """What puts values in their canonical order: that of `reference`."""
        allowed = self.relabellings() if allowed is None else allowed
        held, gradient = [name in fixed for name in self.names], partial(cdf_gradient, self)
        return Labels(self.coefficients, np.array(reference), held, allowed, gradient)

    def distribution(self, values: Any, rows: Rows | None = None) -> Distribution:
        params = zip(self.family.parameters, self.parameters(list(values), rows), strict=True)
        return Distribution(self.family, FrozenDict(params))

    def quantity(self, name: str, at: Any, values: Sequence[Any]) -> FloatArray:
        return quantities.quantity(self.model, name, at, self.parameters(values))

    def quantity_gradient(self, name: str, at: Any, values: Sequence[Any]) -> FloatArray:
        """A quantity, then its derivative in each coefficient, along a new first axis."""
        found = quantities.quantity_gradient(self.model, name, at, self.parameters(values))
        return np.concatenate([found[:1], self.chain_rule(values, found[1:])])

    def loglik(self, sample: Sample, values: Sequence[float]) -> float:
        return likelihood.loglik(self.model, self.parameters(values), sample)

    def row_logliks(self, rows: Rows, values: Sequence[FloatArray]) -> FloatArray:
        """The log-likelihood of one unit of each row, as (rows, estimates)."""
        parameters = self.parameters(values, rows.take(np.s_[:, None]))
        return row_logliks(self.model, rows.for_core(), parameters)

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone, since the cached model holds compiled code."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def cdf_gradient(
    specification: Specification, shares: FloatArray, values: Sequence[Any]
) -> tuple[FloatArray, FloatArray]:
    """The log quantiles at some shares, and the CDF's derivative in each coefficient there."""
    shape, shares, flat = flatten(shares, specification.parameters(values))
    log_times = pointwise.quantile(specification.model, shares, flat, on_axis=True)
    gradient = pointwise.evaluate(specification.model, "cdf", log_times, flat, 1, True)[1:]
    gradient[~np.isfinite(gradient)] = 0  # beyond the range of floating point
    return log_times.reshape(shape), specification.chain_rule(values, gradient.reshape(-1, *shape))


def as_specification(model: Specification | Family | str) -> Specification:
    """The specification that a `family` argument stands for."""
    return model if isinstance(model, Specification) else _identity(names.family(model))


_identity = lru_cache(maxsize=1024)(Specification)  # so that each fit finds its properties cached
