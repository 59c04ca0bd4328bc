"""A sample and a family, in the form in which the R files take them."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import pylife
from pylife._core.distributions.model import Parameter
from pylife._data.sample import rows_of
from pylife._distributions.catalogue import FAMILIES
from pylife._distributions.family import model_of
from pylife._estimation.problem import Problem
from pylife._estimation.starts import spread_starts
from r_bridge._session import NamedVector, call

_STARTS = 6
# The relative error of a term that has lost five of its sixteen digits on the way.
TERM_ERROR = 1e-11


def families() -> tuple[str, ...]:
    """Return the names of the families that the bridge has R code for."""
    return tuple(call("family_names"))


@dataclass(frozen=True)
class Case:
    """What both sides are to estimate."""

    sample: pylife.Sample
    family: pylife.Family
    fixed: Mapping[str, float]

    @property
    def is_named(self) -> bool:
        """Whether the family is the catalogue's, and not a formula that borrows its name."""
        return FAMILIES.get(self.family.name) == self.family

    def require_r_side(self) -> None:
        if not self.is_named or self.family.name not in families():
            raise ValueError(
                f"The family {self.family.name!r} has no R side. The bridge's R densities are "
                "written independently, for the named families that r_bridge.families() lists. "
                "The checks coda and lamW work for any family."
            )

    @functools.cached_property
    def fit(self) -> pylife.Fit:
        """pylife's maximum-likelihood fit."""
        return pylife.fit(self.sample, self.family, fixed=self.fixed)

    @property
    def free(self) -> list[str]:
        return [name for name in self.family.parameters if name not in self.fixed]

    @functools.cached_property
    def data(self) -> dict[str, Any]:
        sample = self.sample
        removed = np.zeros(len(sample)) if sample.removed is None else sample.removed
        ends = {"lower": sample.lower, "upper": sample.upper}
        return ends | {"weight": sample.weights, "entry": sample.entry, "removed": removed}

    @functools.cached_property
    def starts(self) -> list[dict[str, float]]:
        """Points that depend only on the mean and first time, and owe nothing to an estimate."""
        problem = Problem.checked(self.family, "mle", self.fixed).bounded_by([rows_of(self.sample)])
        transform = problem.transform(math.log(rows_of(self.sample).typical_time()))
        # The widest of the core's starts are too far out for a search by finite differences.
        points = spread_starts(transform.dimension, _STARTS).clip(-2, 2)
        return [dict(problem.specification.named(transform.parameters_at(u))) for u in points]

    def unit(self, name: str) -> float:
        """The size that a parameter usually has, for times like these."""
        if math.isfinite(self.family.bounds[name][0]):
            return self.starts[0][name]
        return float(np.ptp([start[name] for start in self.starts]))

    def ranges(self, names: list[str]) -> list[Parameter]:
        """Those of some parameters. A lower end of the support cannot pass the first failure."""
        first = rows_of(self.sample).time_range()[0]
        return [
            replace(p, upper=first, includes_upper=True) if p.support_end < 0 else p
            for p in model_of(self.family).parameters
            if p.name in names
        ]

    def space(self, names: list[str]) -> dict[str, Any]:
        """The ranges of some parameters, as maxlik.R takes them."""
        chosen = self.ranges(names)
        return {
            "name": np.array(names),
            "lower": np.array([p.lower for p in chosen]),
            "upper": np.array([p.upper for p in chosen]),
            "closed": np.array([p.includes_lower or p.includes_upper for p in chosen]),
            "unit": np.array([self.unit(name) for name in names]),
        }

    def objective_in_r(self, method: str, params: Mapping[str, float]) -> tuple[float, float]:
        """R's objective at a point, and the rounding error that it and pylife's may share."""
        point = {"family": self.family.name, "params": NamedVector(params)}
        found = call("objective_at", data=self.data, method=method, **point)
        return found["value"].item(), (TERM_ERROR * found["size"] + 4 * found["scatter"]).item()
