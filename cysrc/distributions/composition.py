"""How a generator and a baseline make a new model: its parameters, text and formulas."""

import math
import re
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import absolute, exp, if_negative, log, maximum
from pylife._core.distributions.laws import Law, Tails, from_hazard, without_density
from pylife._core.distributions.model import Model, Parameter, renamed_parameters, substitute
from pylife._core.distributions.support import POSITIVE, End, Support, distance


@dataclass(frozen=True)
class GeneratorModel:
    """A generator as the core sees it. Its own parameters come after the baseline's."""

    cdf: str
    parameters: tuple[Parameter, ...]
    transform: Callable[..., Law]
    inverse: Callable[..., Any] | None = None

    def __call__(self, base: Model) -> Model:
        taken = [*base.names, *re.findall(r"; (\w+) =", base.cdf)]
        new_names: dict[str, str] = {}
        for name in [p.name for p in self.parameters]:
            others = [p.name for p in self.parameters if p.name != name]
            new_names[name] = unused_name(name, [*taken, *others, *new_names.values()])
        return self.renamed(**new_names).compose(base, len(base.parameters))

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

        return replace(
            _extended(base, self.parameters),
            cdf=_text_around(self.cdf, base.cdf, self.parameters),
            law=law,
            axis_quantile=axis_quantile if self.inverse and base.axis_quantile else None,
            log_mass_at_zero=partial(log_mass, False) if base.log_mass_at_zero else None,
            log_mass_at_infinity=partial(log_mass, True) if base.log_mass_at_infinity else None)


class Cure(GeneratorModel):
    """A generator whose CDF stops short of 1."""

    def compose(self, base: Model, split: int) -> Model:
        model = GeneratorModel.compose(self, base, split)

        def log_cure_fraction(*values: Real) -> Real:
            own = base.log_mass_at_infinity
            end = without_density(own(*values[:split]) if own else real(-math.inf))
            return self.transform(end, *values[split:]).log_sf

        def axis_quantile(p: Tails, *values: Real) -> Real:
            assert model.axis_quantile
            return if_negative(log_cure_fraction(*values) - p.log_sf,
                               model.axis_quantile(p, *values), math.inf)

        return replace(model, axis_quantile=axis_quantile if model.axis_quantile else None,
                       log_mass_at_infinity=log_cure_fraction)


class Shift(GeneratorModel):
    """A generator that adds its parameter to the baseline's time."""

    def compose(self, base: Model, split: int) -> Model:
        def law(x: Real, *values: Real) -> Law:
            return self.transform(base.law(distance(x, values[split]), *values[:split]))

        def shifted(end: End) -> End:
            if callable(end):
                return lambda *values: end(*values[:split]) + values[split]
            return end if math.isinf(end) else lambda *values: end + values[split]

        ends = base.support.lower, base.support.upper
        own = replace(self.parameters[0], support_end=-1 if ends[0] == 0 else 0)
        model = _extended(base, (own,))
        # An axis moves with the finite end from which it is measured.
        has_finite_end = any(not callable(end) and math.isfinite(end) for end in ends)
        return replace(
            model,
            parameters=(*_no_longer_ends(base.parameters), own),
            cdf=substitute(base.cdf, {"x": f"(x - {own.name})"}),
            law=law,
            axis_quantile=model.axis_quantile if has_finite_end else None,
            support=Support(*map(shifted, ends)))


class TimeTransform(GeneratorModel):
    """A generator that takes the baseline at the time x ** exponent.

    The exponent is its parameter if it has one, and otherwise -1. Where a baseline has negative
    times, a power keeps their sign, and under the reciprocal they are units that never fail.
    """

    def compose(self, base: Model, split: int) -> Model:
        def of_base(formula: Any, values: tuple[Real, ...]) -> Callable[..., Any]:
            return lambda point: formula(point, *values[:split])

        def law(x: Real, *values: Real) -> Law:
            law_at, own = of_base(base.law, values), values[split:]
            if not (self.parameters and _may_be_negative(base)):
                return self.transform(law_at, x, *own)
            return self.transform(lambda time: law_at(_sign(x) * time), absolute(x), *own)

        def axis_quantile(p: Tails, *values: Real) -> Real:
            assert self.inverse
            return self.inverse(of_base(base.axis_quantile, values), p, *values[split:])

        def inherited(p: Parameter) -> Parameter:
            if not p.time_power:
                return p
            if not self.parameters:
                return replace(p, time_power=-p.time_power)
            return replace(p, time_power_factors=(*p.time_power_factors, self.parameters[0].name))

        outer, time = self.cdf.removesuffix(")").split("(")  # "1 - G(1/x)" has "1 - G" and "1/x"
        if self.parameters and _may_be_negative(base):
            time = substitute(time, {"x": "sign(x)*abs(x)"})
        has_log_quantile = base.axis_quantile and base.support == POSITIVE
        model = replace(
            _extended(base, self.parameters),
            parameters=(*map(inherited, _no_longer_ends(base.parameters)), *self.parameters),
            cdf=_text_around(outer, substitute(base.cdf, {"x": f"({time})"}), self.parameters),
            law=law,
            axis_quantile=axis_quantile if has_log_quantile else None)
        return _with_roots_of_ends(model) if self.parameters else _with_ends_inverted(model, base)


def _with_roots_of_ends(model: Model) -> Model:
    def root(end: End) -> End:
        def formula(*values: Real) -> Real:
            before = end(*values) if callable(end) else real(end)
            return _sign(before) * exp(log(absolute(before)) / values[-1])

        return end if not callable(end) and abs(end) in (0, 1, math.inf) else formula

    return replace(model, support=Support(root(model.support.lower), root(model.support.upper)))


def _with_ends_inverted(model: Model, base: Model) -> Model:
    def reciprocal(end: End) -> End:
        if callable(end):
            return lambda *values: 1 / maximum(end(*values), 0)
        return 1 / end if end > 0 else math.inf

    def log_mass_below_zero(*values: Real) -> Real:
        return base.extended_law(real(0), *values).log_cdf

    return replace(
        model,
        support=Support(reciprocal(base.support.upper), reciprocal(base.support.lower)),
        log_mass_at_zero=base.log_mass_at_infinity,
        log_mass_at_infinity=log_mass_below_zero if _may_be_negative(base)
        else base.log_mass_at_zero)


def _may_be_negative(model: Model) -> bool:
    ends = [p for p in model.parameters if p.support_end < 0]
    lower = ends[0].lower if ends else model.support.lower
    return callable(lower) or lower < 0


def _sign(x: Real) -> Real:
    return if_negative(x, -1, 1)


def _no_longer_ends(parameters: tuple[Parameter, ...]) -> list[Parameter]:
    return [replace(parameter, support_end=0) for parameter in parameters]


def _extended(base: Model, extra: tuple[Parameter, ...]) -> Model:
    """The baseline, with more parameters that it does not use yet."""
    return replace(base.in_terms_of([*base.parameters, *extra], base.cdf, {}), one_maximum=False)


def unused_name(name: str, taken: Collection[str]) -> str:
    """`name`, or the first of name2, name3, ... that is not taken."""
    candidates = [name, *[f"{name}{number}" for number in range(2, len(taken) + 2)]]
    return next(candidate for candidate in candidates if candidate not in taken)


def _text_around(outer: str, inner: str, parameters: tuple[Parameter, ...]) -> str:
    """The text of a CDF in G, with G written out in place or, if it recurs, defined after it."""
    if outer == "G":
        return inner
    head, *definitions = inner.split("; ")
    taken = [*re.findall(r"\w+", inner), *[p.name for p in parameters]]
    for name in re.findall(r"; (\w+) =", outer):
        taken.append(unused_name(name, taken))
        outer = substitute(outer, {name: taken[-1]})
    if len(re.findall(r"\bG\b", outer)) == 1:
        return "; ".join([substitute(outer, {"G": f"({head})"}), *definitions])
    name = unused_name("G", taken)
    return "; ".join([substitute(outer, {"G": name}), f"{name} = {head}", *definitions])


def generator(
        cdf: str, *parameters: Parameter | str, inverse: Callable[..., Any] | None = None,
        kind: type[GeneratorModel] = GeneratorModel
) -> Callable[[Callable[..., Law]], GeneratorModel]:
    """Declare the decorated map as a generator. A bare name is a positive parameter."""
    declared = tuple([Parameter(p) if isinstance(p, str) else p for p in parameters])
    return lambda transform: kind(cdf, declared, transform, inverse)
