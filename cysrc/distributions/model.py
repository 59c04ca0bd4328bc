"""What the core knows of a family: its parameters, and its law as a formula in them."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import Any

from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import rare
from pylife._core.compiler.program import CompiledFunction
from pylife._core.distributions.closed_forms import ClosedForms
from pylife._core.distributions.laws import Law, without_density
from pylife._core.distributions.support import POSITIVE, Support, distance

# A family's Hessian is compiled entry by entry, which takes too long with more parameters.
PARAMETER_LIMIT = 16
_DENSITIES = ("log_pdf", "log_hazard", "log_reversed_hazard")


@dataclass(frozen=True)
class Parameter:
    """A parameter's name, range and unit.

    Its unit is time to the power `time_power`, multiplied by the parameters named in
    `time_power_factors`: theta in exp(-theta x^beta) has -1 and ("beta",). An `additive`
    parameter is the log of such a quantity. With the unit taken out, a search starts at `typical`.
    `support_end` is -1 if it is the lower end of the support, 1 if the upper end, and otherwise 0.

    The coefficients of a linear predictor may be badly scaled and collinear. Each then has a
    `combination`: the weights, by name, of itself and later ones in a sum that is neither.
    """

    name: str
    lower: float = 0.0
    upper: float = inf
    includes_lower: bool = False
    includes_upper: bool = False
    typical: float = 1.0
    time_power: float = 0.0
    time_power_factors: tuple[str, ...] = ()
    additive: bool = False
    support_end: int = 0
    combination: tuple[tuple[str, float], ...] = ()

    def admits(self, value: Any) -> Any:
        """Whether a value, or each of an array of values, is in range."""
        above = value >= self.lower if self.includes_lower else value > self.lower
        below = value <= self.upper if self.includes_upper else value < self.upper
        return above & below

    def log_unit(self, values: Mapping[str, Any], log_time: Any) -> Any:
        """The log of its unit, given the other parameters and the log of the unit of time."""
        power = self.time_power
        for name in self.time_power_factors:
            power = power * values[name]
        return power * log_time

    def __hash__(self) -> int:
        return hash(self.name)  # every fit looks its parameters up, and this is the quickest

    def __str__(self) -> str:
        below, above = ("<=" if end else "<" for end in (self.includes_upper, self.includes_lower))
        if self.upper < inf:
            start = f"{self.lower:g} {above} " if self.lower > -inf else ""
            return f"{start}{self.name} {below} {self.upper:g}"
        if self.lower > -inf:
            return f"{self.name} {above.replace('<', '>')} {self.lower:g}"
        return f"{self.name} real"


def substitute(text: str, replacements: Mapping[str, str]) -> str:
    """`text` with whole words replaced, unless they are functions that it calls."""
    return re.sub(r"(?<![\w.])[^\W\d]\w*\b(?! *\()",
                  lambda word: replacements.get(word[0], word[0]), text)


@dataclass(frozen=True, eq=False)
class Model:
    """A family as the core sees it.

    `law(x, *parameters)` gives a Law, for x inside the `support`. `cdf` is the same as text, with
    any definitions after "; ". `axis_quantile(tails, *parameters)` inverts it, and gives a position
    on the support's axis: for positive times, a log. Without one, quantiles are solved for.
    `one_maximum` says that a likelihood cannot have a second maximum, so one start is enough.

    `log_mass_at_infinity(*parameters)` is the log of the cure fraction, the share that never fails.
    It is None if that is always 0, and so is `log_mass_at_zero`, which such a share becomes when
    time is inverted.

    A `constraint` is a formula in the parameters that is positive where they give a distribution,
    if their ranges alone do not ensure that, and a sentence that says what is wrong elsewhere.
    """

    parameters: tuple[Parameter, ...]
    cdf: str
    law: Callable[..., Law]
    axis_quantile: Callable[..., Real] | None = None
    one_maximum: bool = False
    support: Support = POSITIVE
    log_mass_at_zero: Callable[..., Real] | None = None
    log_mass_at_infinity: Callable[..., Real] | None = None
    constraint: tuple[Callable[..., Real], str] | None = None
    closed_forms: ClosedForms = field(default_factory=ClosedForms)
    _compiled: dict[Any, CompiledFunction] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple([parameter.name for parameter in self.parameters])

    def law_at(self, x: Real, *values: Real) -> Law:
        """The law at any time that a sample may hold."""
        return self.law(x, *values) if self.support == POSITIVE else self.extended_law(x, *values)

    def extended_law(self, x: Real, *values: Real) -> Law:
        """The law at any real x. Outside the support its density is 0 and its tails are flat."""
        before, after = [without_density(log_mass(*values) if log_mass else real(-inf))
                         for log_mass in (self.log_mass_at_zero, self.log_mass_at_infinity)]
        sides = zip(self.support.ends(*values), (1, -1), (before.mirrored(), after), strict=True)
        gaps = [(sign * distance(x, end), outside) for end, sign, outside in sides
                if end is not real(-sign * inf)]
        law = tails = self.law(x, *values)
        if self.support.is_fixed:  # or a derivative there would be 0 times NaN
            inner = x
            for gap, _ in gaps:
                inner = rare(gap, sys.float_info.min, self.support.time(real(0)), inner)
            tails = self.law(inner, *values)
        parts = {name: getattr(law if name in _DENSITIES else tails, name) for name in vars(law)}
        for gap, outside in gaps:
            for name, inside in parts.items():
                # The density at an end may be positive, as Pareto's is.
                least = 0 if name in _DENSITIES else sys.float_info.min
                parts[name] = rare(gap, least, getattr(outside, name), inside)
        return Law(**parts)

    def compiled(self, formula: Callable[..., Any], *options: Any) -> CompiledFunction:
        """The function whose arguments `formula(self, *options)` gives, made only once."""
        key = (formula, options)
        function = self._compiled.get(key)
        if function is None:
            if len(self._compiled) > 1000:  # each pattern of array parameters adds some
                self._compiled.clear()
            function = self._compiled[key] = CompiledFunction(*formula(self, *options))
        return function

    def renamed(self, **new_names: str) -> Model:
        """The model with some parameters renamed, given as old=new."""
        parameters = renamed_parameters(self.parameters, new_names)
        return replace(self, parameters=parameters, cdf=substitute(self.cdf, new_names))

    def ordered(self, *first: str) -> Model:
        """The model with these parameters first."""
        order = [*first, *[name for name in self.names if name not in first]]
        parameters = [self.parameters[self.names.index(name)] for name in order]
        return self.in_terms_of(parameters, self.cdf, {})

    def holding(self, **held: float) -> Model:
        """The sub-model in which these parameters are constants."""
        parameters = []
        for parameter in self.parameters:
            power, factors = parameter.time_power, parameter.time_power_factors
            for name in factors:
                power *= held.get(name, 1)
            if parameter.name not in held:
                kept = tuple([name for name in factors if name not in held])
                parameters.append(replace(parameter, time_power=power, time_power_factors=kept))
        text = substitute(self.cdf, {name: f"{value:g}" for name, value in held.items()})
        return self.in_terms_of(parameters, re.sub(r"/1\b(?!\.)", "", text), held)

    def in_terms_of(self, parameters: list[Parameter], cdf: str, held: dict[str, float]) -> Model:
        """The same law as a formula in other parameters, which it finds its own among by name."""
        names = [parameter.name for parameter in parameters]

        def converted(function: Callable[..., Any] | None) -> Any:
            def call(*arguments: Any) -> Any:
                first = len(arguments) - len(names)  # a time or a probability may come before
                named = dict(zip(names, arguments[first:], strict=True)) | held
                assert function is not None
                return function(*arguments[:first], *[real(named[name]) for name in self.names])

            return call if function else None

        formulas = ("law", "axis_quantile", "log_mass_at_zero", "log_mass_at_infinity")
        changes = {formula: converted(getattr(self, formula)) for formula in formulas}
        changes["constraint"] = self.constraint and (converted(self.constraint[0]),
                                                     self.constraint[1])
        return replace(self, parameters=tuple(parameters), cdf=cdf, closed_forms=ClosedForms(),
                       support=self.support.converted(converted), **changes)


def renamed_parameters(parameters: Sequence[Parameter],
                       new_names: Mapping[str, str]) -> tuple[Parameter, ...]:
    """The parameters under their new names, also where one appears in another's unit."""

    def renamed(parameter: Parameter) -> Parameter:
        name, *factors = [
            new_names.get(n, n) for n in (parameter.name, *parameter.time_power_factors)
        ]
        combination = tuple([(new_names.get(n, n), weight) for n, weight in parameter.combination])
        return replace(parameter, name=name, time_power_factors=tuple(factors),
                       combination=combination)

    return tuple(map(renamed, parameters))
