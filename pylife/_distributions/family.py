"""A family of distributions, and one member of it. Each is made from the other."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base.checks import count
from pylife._base.results import FrozenDict
from pylife._base.wording import listed, shown
from pylife._core.distributions.constraints import meets_constraint
from pylife._core.distributions.model import Model
from pylife._distributions import formula
from pylife._distributions.formula import checked
from pylife._distributions.functions import Value, common_shape, evaluate, flatten, support
from pylife._distributions.parameters import checked_values
from pylife._distributions.probabilities import Probabilities
from pylife._distributions.properties import systems
from pylife._distributions.properties.broadcasting import broadcast
from pylife._distributions.properties.window import DistributionBatch
from pylife._distributions.scipy_adapter import ScipyAdapter, scipy_class
from pylife._distributions.structure import OrderStatistic, Structure, built, descendants


@dataclass(frozen=True, repr=False, eq=False)
class Family:
    """A parametric family. Call it with values for its parameters to get a `Distribution`.

    Get one from `pylife.family`, `pylife.families`, a generator or `Family.from_formula`.

    Attributes:
        name: The name that results show.
        source: Where the definition comes from, with any caveat.
    """

    name: str
    source: str
    _model: Model
    _structure: Structure

    @staticmethod
    def from_formula(
        name: str,
        *,
        params: Mapping[str, tuple[float, float] | str],
        cdf: str | None = None,
        sf: str | None = None,
        cumhazard: str | None = None,
        hazard: str | None = None,
        pdf: str | None = None,
        quantile: str | None = None,
        support: tuple[float | str, float | str] | None = None,
    ) -> Family:
        """Return the family that one of its functions defines.

        Args:
            name: The name that results show.
            params: The range of each parameter, in order: an open range as a pair, such as
                (0, inf), or any range as text, such as "(0, 1]".
            cdf: A formula in `x` and the parameters. Give exactly one of the six functions.
            sf: The survival function instead.
            cumhazard: The cumulative hazard instead.
            hazard: The hazard instead.
            pdf: The density instead.
            quantile: The quantile function instead, as a formula in the probability `u`.
            support: Where the density lives, if not on x > 0. Each end is a number or a formula
                in the parameters, as in (0, 1), (-inf, inf) or ("mu", inf).

        The text is parsed, never run, and its derivatives are exact.
        """
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"name must be some text to call the family by, not {name!r}.")
        texts = {"cdf": cdf, "sf": sf, "cumhazard": cumhazard}
        texts |= {"hazard": hazard, "pdf": pdf, "quantile": quantile}
        given = [(kind, text) for kind, text in texts.items() if text is not None]
        if len(given) != 1 or not isinstance(given[0][1], str):
            raise ValueError(f"Give exactly one of {listed(texts)}, as text.")
        ranges = formula.checked_ranges(params, "x" if quantile is None else "u")
        return family_of(formula.Formula(name, *given[0], ranges, formula.checked_support(support)))

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the parameters, in order."""
        return self._model.names

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        """The two ends of each parameter's range. `ranges` says which ends belong to it."""
        return FrozenDict({p.name: (p.lower, p.upper) for p in self._model.parameters})

    @property
    def ranges(self) -> tuple[str, ...]:
        """The range of each parameter as text, such as "0 <= theta <= 1"."""
        return tuple(map(str, self._model.parameters))

    @property
    def formula(self) -> str:
        """The CDF as text. Any symbols that it defines follow, after semicolons."""
        return self._model.cdf

    def __call__(self, /, *values: Any, **params: Any) -> Distribution:
        """Return the distribution with these parameters. Arrays broadcast against each other."""
        names = self.parameters
        if len(values) > len(names) or params.keys() & set(names[: len(values)]):
            raise ValueError(f"{self.name} takes {', '.join(names)}, each once.")
        given = {**dict(zip(names, values, strict=False)), **params}
        valid = checked_values(self.name, self._model.parameters, given)
        if missing := [name for name in names if name not in valid]:
            raise ValueError(f"{self.name} needs a value for {', '.join(missing)}.")
        self._require_distribution(valid)
        return Distribution(self, FrozenDict(valid))

    def _require_distribution(self, params: dict[str, Value]) -> None:
        """Refuse values that are allowed one at a time, but leave no distribution together."""
        common_shape(*params.values())
        model, values = self._model, list(params.values())
        if model.constraint and not meets_constraint(model, flatten(np.zeros(()), values)[2]).all():
            raise ValueError(
                f"These values make {self.name} no distribution. {model.constraint[1]}"
            )
        closed = [p for p in model.parameters if p.includes_lower]
        at_zero = [p.name for p in closed if np.any(params[p.name] == p.lower)]
        if len(at_zero) > 1 and not np.all(evaluate(model, "logcdf", 1.0, values) > -np.inf):
            raise ValueError(f"{self.name} needs at least one of {', '.join(at_zero)} above 0.")
        if model.support.is_fixed:
            return
        lower, upper = support(model, values)
        if not np.all(lower < upper):
            row = np.argmin(lower < upper)
            raise ValueError(
                f"These parameters leave {self.name} no support: its lower end, "
                f"{np.ravel(lower)[row]:g}, is not below its upper end, {np.ravel(upper)[row]:g}."
            )

    def __repr__(self) -> str:
        return f"<Family {self.name}: {', '.join(self.ranges)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self._structure == other._structure

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return family_of, (self._structure,)


@dataclass(frozen=True, repr=False, eq=False)
class Distribution(Probabilities):
    """A family with values for its parameters. Get one by calling a `Family`.

    Its functions take any array-like, broadcast it against array parameters, and follow SciPy at
    0, at infinity, at NaN and below 0.

    Attributes:
        family: The family that it belongs to.
        params: The value of each parameter, by name.
    """

    family: Family
    params: Mapping[str, Any]

    def order_statistic(self, r: int, n: int) -> Distribution:
        """The distribution of the r-th failure among n independent units.

        r = 1 is the life of a series system, and r = n that of a parallel one.
        """
        r, n = count("r", r), count("n", n)
        if r > n:
            raise ValueError(f"r must be at most n, but r is {r} and n is {n}.")
        return Distribution(family_of(OrderStatistic(self.family._structure, r, n)), self.params)

    def stress_strength(self, stress: Distribution) -> Any:
        """P(X > Y): the chance that this strength X withstands an independent stress Y."""
        if not isinstance(stress, Distribution):
            raise ValueError(
                "stress must be a distribution, such as families.weibull(2, 1) or "
                f"fit.distribution, not {shown(stress)}."
            )

        def compute(strength: DistributionBatch, *values: Any) -> Any:
            stresses = DistributionBatch(stress._model, values, strength.size)
            return systems.stress_strength(strength, stresses)

        return broadcast(compute, self._model, self._values, *stress._values)

    def to_scipy(self) -> Any:
        """This distribution as a SciPy random variable, made by `scipy.stats.make_distribution`."""
        made, names = scipy_class(self.family.name, self._model)
        return made(**dict(zip(names, self._values, strict=True)))

    def scipy_adapter(self) -> ScipyAdapter:
        """The whole family, as an object to pass to `scipy.stats.make_distribution`."""
        return ScipyAdapter(self._model)

    @property
    def _model(self) -> Model:
        return self.family._model

    @property
    def _values(self) -> list[Any]:
        return list(self.params.values())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distribution)
            and self.family == other.family
            and all(map(np.array_equal, self._values, other._values))
        )

    def __hash__(self) -> int:
        return hash((self.family, *[np.asarray(value).tobytes() for value in self._values]))

    def __repr__(self) -> str:
        values = [
            f"{name}={v if np.ndim(v) else format(v, '.6g')}" for name, v in self.params.items()
        ]
        return f"{self.family.name}({', '.join(values)})"


@functools.lru_cache(maxsize=1024)
def family_of(structure: Structure) -> Family:
    model = checked.inherited(built(structure), [built(part) for part, _ in descendants(structure)])
    return Family(structure.name, structure.source, model, structure)


def structure_of(family: Family) -> Structure:
    return family._structure


def model_of(family: Family) -> Model:
    return family._model
