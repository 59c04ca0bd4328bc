"""How a generator and a baseline make a new model: its parameters, text and formulas."""

import math
import re
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from pylife._core.compiler.expression import Real
from pylife._core.compiler.functions import if_negative, log
from pylife._core.distributions.laws import Law, Tails, from_hazard
from pylife._core.distributions.model import Model, Parameter, renamed_parameters, substitute


@dataclass(frozen=True)
class GeneratorModel:
    """A generator as the core sees it. Its own parameters come after the baseline's."""

    cdf: str
    parameters: tuple[Parameter, ...]
    transform: Callable[..., Law]
    inverse: Callable[..., Any] | None = None

    def __call__(self, base: Model) -> Model:
        free_names = {p.name: _unused(p.name, base.names) for p in self.parameters}
        return self.renamed(**free_names).compose(base, len(base.parameters))

    def renamed(self, **new_names: str) -> Self:
        """The generator with some parameters renamed, given as old=new."""
        parameters = renamed_parameters(self.parameters, new_names)
        return replace(self, parameters=parameters, cdf=substitute(self.cdf, new_names))

    def compose(self, base: Model, split: int) -> Model:
        """The new model. The first `split` of its parameters are the baseline's."""
        def law(x: Real, *values: Real) -> Law:
            return self.transform(base.law(x, *values[:split]), *values[split:])

        def axis_quantile(p: Tails, *values: Real) -> Real:
            assert base.axis_quantile and self.inverse
            return base.axis_quantile(self.inverse(p, *values[split:]), *values[:split])

        def log_mass(at_infinity: bool, *values: Real) -> Real:
            """The baseline's mass at one end is a tail probability, which maps like any other."""
            formula = base.log_mass_at_infinity if at_infinity else base.log_mass_at_zero
            assert formula
            before = formula(*values[:split])
            end = from_hazard(-before, log(-before), before)
            after = self.transform(end if at_infinity else end.mirrored(), *values[split:])
            mapped = after.log_sf if at_infinity else after.log_cdf
            return if_negative(before + sys.float_info.max, -math.inf, mapped)  # no mass stays none

        return Model(
            parameters=base.parameters + self.parameters,
            cdf=_text_around(self.cdf, base.cdf),
            law=law,
            axis_quantile=axis_quantile if self.inverse and base.axis_quantile else None,
            support=base.support.converted(lambda end: lambda *values: end(*values[:split])),
            log_mass_at_zero=partial(log_mass, False) if base.log_mass_at_zero else None,
            log_mass_at_infinity=partial(log_mass, True) if base.log_mass_at_infinity else None)


class TimeTransform(GeneratorModel):
    """A generator that takes the baseline at the time x ** exponent.

    The exponent is its parameter if it has one, and otherwise -1.
    """

    def compose(self, base: Model, split: int) -> Model:
        def of_base(formula: Any, values: tuple[Real, ...]) -> Callable[..., Any]:
            return lambda point: formula(point, *values[:split])

        def law(x: Real, *values: Real) -> Law:
            return self.transform(of_base(base.law, values), x, *values[split:])

        def axis_quantile(p: Tails, *values: Real) -> Real:
            assert self.inverse
            return self.inverse(of_base(base.axis_quantile, values), p, *values[split:])

        def inherited(p: Parameter) -> Parameter:
            if not p.time_power:
                return p
            if not self.parameters:
                return replace(p, time_power=-p.time_power)
            return replace(p, time_power_factors=(*p.time_power_factors, self.parameters[0].name))

        def log_mass(formula: Callable[..., Real] | None) -> Callable[..., Real] | None:
            return (lambda *values: formula(*values[:split])) if formula else None

        ends = [log_mass(base.log_mass_at_zero), log_mass(base.log_mass_at_infinity)]
        at_zero, at_infinity = ends if self.parameters else ends[::-1]
        outer, time = self.cdf.removesuffix(")").split("(")  # "1 - G(1/x)" has "1 - G" and "1/x"
        return Model(
            parameters=(*map(inherited, base.parameters), *self.parameters),
            cdf=_text_around(outer, substitute(base.cdf, {"x": f"({time})"})),
            law=law,
            axis_quantile=axis_quantile if base.axis_quantile else None,
            log_mass_at_zero=at_zero,
            log_mass_at_infinity=at_infinity)


def _unused(name: str, taken: Collection[str]) -> str:
    """`name`, or the first of name2, name3, ... that is not taken."""
    candidates = [name, *[f"{name}{number}" for number in range(2, len(taken) + 2)]]
    return next(candidate for candidate in candidates if candidate not in taken)


def _text_around(outer: str, inner: str) -> str:
    """The text of a CDF in G, with G written out in place or, if it recurs, defined after it."""
    head, *definitions = inner.split("; ")
    if outer == "G":
        return inner
    if len(re.findall(r"\bG\b", outer)) == 1:
        return "; ".join([substitute(outer, {"G": f"({head})"}), *definitions])
    name = _unused("G", re.findall(r"\w+", inner))
    return "; ".join([substitute(outer, {"G": name}), f"{name} = {head}", *definitions])


def generator(
        cdf: str, *parameters: Parameter | str, inverse: Callable[..., Any] | None = None,
        kind: type[GeneratorModel] = GeneratorModel
) -> Callable[[Callable[..., Law]], GeneratorModel]:
    """Declare the decorated map as a generator. A bare name is a positive parameter."""
    declared = tuple([Parameter(p) if isinstance(p, str) else p for p in parameters])
    return lambda transform: kind(cdf, declared, transform, inverse)
