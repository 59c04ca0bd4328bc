"""The prior distributions that users choose from, and their text form."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pylife._base import checks
from pylife._base.results import FrozenDict

_CALL = re.compile(r"\s*(\w+)\s*\((.*)\)\s*", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, repr=False)
class Prior:
    """A proper prior for one parameter. Get one from the functions of `pylife.priors`.

    It is truncated to the range of the parameter that it is given for.

    Attributes:
        name: The kind of distribution, such as "gamma".
        params: Its hyperparameters, by name.
        support: The two ends of the range that it covers.
    """

    name: str
    params: Mapping[str, float]
    support: tuple[float, float]

    def __repr__(self) -> str:
        shown = (f"{name}={repr(value).removesuffix('.0')}" for name, value in self.params.items())
        return f"{self.name}({', '.join(shown)})"


def gamma(shape: float, rate: float) -> Prior:
    """The gamma prior, with mean shape / rate."""
    return Prior("gamma", _positive("gamma", shape=shape, rate=rate), (0.0, math.inf))


def beta(a: float, b: float) -> Prior:
    """The beta prior on (0, 1), with mean a / (a + b)."""
    return Prior("beta", _positive("beta", a=a, b=b), (0.0, 1.0))


def uniform(lower: float, upper: float) -> Prior:
    """The flat prior between two finite ends."""
    ends = _finite("uniform", lower=lower, upper=upper)
    if not 0 < ends["upper"] - ends["lower"] < math.inf:
        raise ValueError(
            f"A uniform prior needs lower below upper, a finite way apart, not {lower} and {upper}."
        )
    return Prior("uniform", ends, (ends["lower"], ends["upper"]))


def normal(mean: float, sd: float) -> Prior:
    """The normal prior, with this mean and standard deviation."""
    params = _finite("normal", mean=mean) | _positive("normal", sd=sd)
    return Prior("normal", FrozenDict(params), (-math.inf, math.inf))


def lognormal(mu: float, sigma: float) -> Prior:
    """The prior under which the parameter's log has mean mu and standard deviation sigma."""
    params = _finite("lognormal", mu=mu) | _positive("lognormal", sigma=sigma)
    return Prior("lognormal", FrozenDict(params), (0.0, math.inf))


_MAKERS: dict[str, Callable[..., Prior]] = {
    maker.__name__: maker for maker in (gamma, beta, uniform, normal, lognormal)
}


def parse(text: str) -> Prior:
    """The prior that text such as "gamma(shape=8, rate=10)" or "gamma(8, 10)" describes.

    The text is read, never run. Every prior prints in this form.
    """
    call = _CALL.fullmatch(text) if isinstance(text, str) else None
    if call is None:
        raise ValueError(
            'A prior must come from pylife.priors, or be text such as "gamma(shape=8, rate=10)", '
            f"not {text!r}."
        )
    maker = _MAKERS[checks.choice("A prior's name", call[1].lower(), _MAKERS)]
    names = maker.__code__.co_varnames[: maker.__code__.co_argcount]
    arguments = [argument.rpartition("=") for argument in call[2].split(",")]
    values = {
        name.strip() if equals else default: float(value)
        for default, (name, equals, value) in zip(names, arguments, strict=False)
        if _NUMBER.fullmatch(value.strip())
    }
    if len(arguments) != len(names) or values.keys() != set(names):
        raise ValueError(
            f"A {maker.__name__} prior takes the numbers {' and '.join(names)}, each once, "
            f"which {text!r} does not give."
        )
    return maker(**values)


def _finite(kind: str, **values: object) -> FrozenDict[str, float]:
    return FrozenDict(
        {name: checks.number(f"A proper {kind} prior's {name}", v) for name, v in values.items()}
    )


def _positive(kind: str, **values: object) -> FrozenDict[str, float]:
    return FrozenDict(
        {name: checks.positive(f"A proper {kind} prior's {name}", v) for name, v in values.items()}
    )
