"""A family in the form that `scipy.stats.make_distribution` takes."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from pylife._core.distributions.model import Model
from pylife._distributions import functions
from pylife._distributions.properties import information, moments, shape
from pylife._distributions.properties.broadcasting import as_values, broadcast

# Arguments of SciPy's own methods, beside which it passes the parameters by keyword.
_RESERVED = frozenset(
    {"x", "y", "p", "logp", "order", "kind", "method", "methods", "rng", "self", "center"}
    | {"tol", "full_shape", "validation_policy", "cache_policy"}
)
# Further arguments, of SciPy's shifted, truncated and ordered variables and of their helpers.
_RESERVED_BY_TRANSFORMS = frozenset(
    {"loc", "scale", "sign", "lb", "ub", "logmass", "r", "n"}
    | {"logcenter", "qrng", "use_quadrature", "xatol"}
)
_MOMENTS: dict[str, Callable[..., Any]] = {
    "raw": moments.moment,
    "central": moments.central_moment,
    "standardized": moments.standardized_moment,
}


def _of_time(function: str) -> Callable[..., Any]:
    def method(self: ScipyAdapter, x: Any, /, **params: Any) -> Any:
        return functions.evaluate(self._model, function, x, self._values(params))

    return method


def _inverse(**options: bool) -> Callable[..., Any]:
    def method(self: ScipyAdapter, p: Any, /, **params: Any) -> Any:
        return functions.quantile(self._model, p, self._values(params), **options)

    return method


class ScipyAdapter:
    """A family that follows the protocol of `scipy.stats.make_distribution`.

    A parameter whose name SciPy uses itself, such as `p` or `mean`, gains a trailing underscore.
    """

    __make_distribution_version__ = "1.16.0"

    def __init__(self, model: Model) -> None:
        self._model = model
        lower, upper = model.support.lower, model.support.upper
        if model.log_mass_at_infinity:  # SciPy takes the CDF to be 1 beyond the support
            upper = np.inf
        ends = [self._end(i) if callable(end) else end for i, end in enumerate((lower, upper))]
        self.support = {
            "endpoints": tuple(ends),
            "inclusive": (lower != -np.inf, upper != np.inf),
        }
        self.parameters: dict[str, dict[str, Any]] = {}
        for parameter in self._model.parameters:
            self.parameters[_free_name(parameter.name, self.parameters)] = {
                "endpoints": (parameter.lower, parameter.upper),
                "inclusive": (parameter.includes_lower, parameter.includes_upper),
            }

    pdf, logpdf = _of_time("pdf"), _of_time("logpdf")
    cdf, logcdf = _of_time("cdf"), _of_time("logcdf")
    ccdf, logccdf = _of_time("sf"), _of_time("logsf")
    icdf, ilogcdf = _inverse(), _inverse(log_p=True)
    iccdf, ilogccdf = _inverse(upper=True), _inverse(upper=True, log_p=True)

    def moment(self, order: int, kind: str, **params: Any) -> Any:
        return broadcast(_MOMENTS[kind], self._model, self._values(params), order)

    def entropy(self, /, **params: Any) -> Any:
        return broadcast(information.entropy, self._model, self._values(params), 1.0)

    def mode(self, /, **params: Any) -> Any:
        return broadcast(shape.mode, self._model, self._values(params))

    def _end(self, index: int) -> Callable[..., Any]:
        """The lower (0) or upper (1) end of the support, as a function of the parameters."""
        return lambda **params: functions.support(self._model, self._values(params))[index]

    def _values(self, params: dict[str, Any]) -> list[functions.Value]:
        return as_values([params[name] for name in self.parameters])


@functools.lru_cache(maxsize=256)
def scipy_class(title: str, model: Model) -> tuple[Any, tuple[str, ...]]:
    """SciPy's class for a family, and the names under which it takes the parameters."""
    from scipy import stats

    # SciPy prints a distribution under the name of its adapter's class.
    adapter = type(title, (ScipyAdapter,), {})(model)
    names = tuple(adapter.parameters)
    renamed: dict[str, str] = {}
    for name in names:
        # A leading underscore may be that of a private attribute or argument.
        if name in _RESERVED_BY_TRANSFORMS or name.startswith("_"):
            renamed[name] = _free_name(name, [*names, *renamed.values()])
    adapter.parameters = {renamed.get(name, name): adapter.parameters[name] for name in names}
    return _with_aliases(stats.make_distribution(adapter), renamed), names


def _with_aliases(made: Any, renamed: dict[str, str]) -> Any:
    """Let a class of SciPy's take and show its renamed parameters under their own names too."""
    construct = made.__init__

    def __init__(self: Any, /, **params: Any) -> None:
        construct(self, **{renamed.get(name, name): value for name, value in params.items()})

    made.__init__ = __init__
    for name, inner in renamed.items():
        if not name.startswith("_"):
            setattr(made, name, property(operator.attrgetter(inner)))
    return made


def _free_name(name: str, taken: Collection[str]) -> str:
    while name in _RESERVED or name in _scipy_attributes() or name in taken:
        name += "_"
    return name


@functools.cache
def _scipy_attributes() -> frozenset[str]:
    """The attributes of every SciPy random variable. Their base class has no public name."""
    from scipy import stats

    return frozenset(dir(stats.Normal.__base__))
