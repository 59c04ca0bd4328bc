"""How a family is declared: `baseline` writes out a model, and `declare` gives any model a name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import TINY, rare
from pylife._core.distributions.laws import Law, Tails
from pylife._core.distributions.model import Model, Parameter


class Declaration(NamedTuple):
    """A named family. `same_as` names another that is the same model with other parameters."""

    model: Model
    source: str
    same_as: str | None


DECLARED: dict[str, Declaration] = {}


def declare(name: str, model: Model, source: str, same_as: str | None = None) -> None:
    """Put a family in the catalogue. docs/references.md cites its source in full."""
    DECLARED[name] = Declaration(model, source, same_as)


def named(name: str, source: str) -> Callable[[Model], Model]:
    """`declare`, as a decorator."""

    def decorate(model: Model) -> Model:
        declare(name, model, source)
        return model

    return decorate


def rival(model: str) -> str:
    return f"Compared with {model} in that model's paper"


def baseline(cdf: str, *parameters: Parameter | str,
             **fields: Any) -> Callable[[Callable[..., Law]], Model]:
    """Make a Model of the decorated law. A bare name is a positive parameter with no unit."""
    declared = tuple([Parameter(p) if isinstance(p, str) else p for p in parameters])
    return lambda law: Model(declared, cdf, law, **fields)


def per_time(name: str, power: float = 1, **fields: Any) -> Parameter:
    return Parameter(name, time_power=-power, **fields)


def in_time(name: str, **fields: Any) -> Parameter:
    return Parameter(name, time_power=1, **fields)


def unless_tiny(tails: Tails, log_time: Real, log_initial_hazard: Real) -> Real:
    """A log quantile: `log_time`, but F / h(0) where F is so tiny that it would underflow."""
    return rare(tails.cdf, TINY, tails.log_cdf - log_initial_hazard, log_time)
