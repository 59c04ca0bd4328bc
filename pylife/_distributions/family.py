"""A family of distributions: a model of the core, with a name and a source."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import suggestion
from pylife._base.results import FrozenDict, read_only
from pylife._base.wording import shown
from pylife._core.model import Model
from pylife._distributions import formula
from pylife._distributions.distribution import Distribution
from pylife._distributions.functions import Value, as_floats, common_shape, evaluate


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
    # A function and its arguments that make this family again, for pickling and comparing.
    _origin: tuple[Callable[..., Family], tuple[Any, ...]]

    @staticmethod
    def from_formula(
        name: str,
        *,
        params: Mapping[str, tuple[float, float]],
        cdf: str | None = None,
        sf: str | None = None,
        cumhazard: str | None = None,
    ) -> Family:
        """Return the family with this CDF, survival function or cumulative hazard.

        Args:
            name: The name that results show.
            params: The open range (lower, upper) of each parameter, in order.
            cdf: A formula in `x` and the parameters. Give exactly one of the three.
            sf: The survival function instead.
            cumhazard: The cumulative hazard instead.

        The text is parsed, never run. Its density is derived exactly.
        """
        if not isinstance(name, str) or not name.strip():
            raise ValueError(f"name must be some text to call the family by, not {name!r}.")
        texts = {"cdf": cdf, "sf": sf, "cumhazard": cumhazard}
        given = [(kind, text) for kind, text in texts.items() if text is not None]
        if len(given) != 1 or not isinstance(given[0][1], str):
            raise ValueError("Give exactly one of cdf, sf and cumhazard, as text.")
        return _from_formula(name, *given[0], formula.checked_ranges(params))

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
        checked = self._checked({**dict(zip(names, values, strict=False)), **params})
        if missing := [name for name in names if name not in checked]:
            raise ValueError(f"{self.name} needs a value for {', '.join(missing)}.")
        self._require_a_law(checked)
        return Distribution(self, FrozenDict(checked))

    def _checked(self, params: Mapping[str, Any], argument: str = "") -> dict[str, Value]:
        """Some of the parameters, in the family's order, each as a float or an array in range."""
        where = f" in {argument}" if argument else ""
        for name in params:
            if name not in self.parameters:
                raise ValueError(
                    f"{self.name} has no parameter {name!r}{where}; it has "
                    f"{', '.join(self.parameters)}.{suggestion(name, self.parameters)}"
                )
        checked: dict[str, Value] = {}
        for parameter in self._model.parameters:
            if parameter.name not in params:
                continue
            given = params[parameter.name]
            if type(given) is float and parameter.admits(given):  # the usual case, made quick
                checked[parameter.name] = given
                continue
            value = _numbers(given, parameter.name + where, single=bool(argument))
            if not (allowed := np.asarray(parameter.admits(value))).all():
                raise ValueError(
                    f"{self.name} needs {parameter}, but {parameter.name}{where} is "
                    f"{value[~allowed].flat[0]:g}."
                )
            checked[parameter.name] = read_only(value.copy()) if value.ndim else float(value)
        return checked

    def _require_a_law(self, params: dict[str, Value]) -> None:
        """Refuse edges that are allowed one at a time but leave no distribution together."""
        common_shape(*params.values())
        edges = [
            p.name
            for p in self._model.parameters
            if p.includes_lower and np.any(params[p.name] == p.lower)
        ]
        if len(edges) > 1 and not np.all(
            evaluate(self._model, "logcdf", 1.0, list(params.values())) > -np.inf
        ):
            raise ValueError(f"{self.name} needs at least one of {', '.join(edges)} above 0.")

    def __repr__(self) -> str:
        return f"<Family {self.name}: {', '.join(self.ranges)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self._origin == other._origin

    def __hash__(self) -> int:
        return hash(self._origin)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._origin


def _numbers(given: Any, name: str, single: bool) -> FloatArray:
    """A parameter's values. True and False are refused, and so is an array if one is wanted."""
    with contextlib.suppress(ValueError):
        value = as_floats(given, name)
        if np.asarray(given).dtype != bool and not (single and value.ndim):
            return value
    raise ValueError(f"{name} must be a number, not {shown(given)}.")


@functools.lru_cache(maxsize=256)
def _from_formula(name: str, kind: str, text: str, ranges: formula.Ranges) -> Family:
    origin = (_from_formula, (name, kind, text, ranges))
    return Family(name, f"The user's {kind} formula", formula.model(kind, text, ranges), origin)
