"""What the core knows of a family: its parameters, and its law as a formula in them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

from .expression import real
from .program import Recipe


@dataclass(frozen=True)
class Parameter:
    """A parameter's name, range and unit.

    Its unit is time to the power `time_power`, multiplied by the parameters named in
    `time_power_factors`: theta in exp(-theta x^beta) has -1 and ("beta",). An `additive`
    parameter is the log of such a quantity. With the unit taken out, a search starts at `typical`.
    """

    name: str
    lower: float = 0.0
    upper: float = inf
    includes_lower: bool = False
    includes_upper: bool = False
    typical: float = 1.0
    time_power: float = 0.0
    time_power_factors: tuple = ()
    additive: bool = False

    def admits(self, value):
        """Whether a value, or each of an array of values, is in range."""
        above = value >= self.lower if self.includes_lower else value > self.lower
        below = value <= self.upper if self.includes_upper else value < self.upper
        return above & below

    def __str__(self):
        below, above = ("<=" if end else "<" for end in (self.includes_upper, self.includes_lower))
        if self.upper < inf:
            start = f"{self.lower:g} {above} " if self.lower > -inf else ""
            return f"{start}{self.name} {below} {self.upper:g}"
        if self.lower > -inf:
            return f"{self.name} {above.replace('<', '>')} {self.lower:g}"
        return f"{self.name} real"


def substitute(text, replacements):
    """`text` with whole words replaced."""
    return re.sub(r"[^\W\d]\w*", lambda word: replacements.get(word[0], word[0]), text)


@dataclass(frozen=True, eq=False)
class Model:
    """A family as the core sees it.

    `law(x, *parameters)` gives a Law. `log_quantile(tails, *parameters)` inverts it; without one,
    quantiles are solved for. `cdf` is the same law as text, with any definitions after "; ".
    `one_maximum` says that a likelihood cannot have a second maximum, so one start is enough.
    """

    parameters: tuple
    cdf: str
    law: Callable
    log_quantile: Callable | None = None
    one_maximum: bool = False
    _recipes: dict = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def names(self):
        return tuple([parameter.name for parameter in self.parameters])

    def recipe(self, build, *options):
        """The Recipe that `build(self, *options)` describes, made once."""
        key = (build, options)
        recipe = self._recipes.get(key)
        if recipe is None:
            if len(self._recipes) > 1000:  # each new prior adds some, so they could pile up
                self._recipes.clear()
            recipe = self._recipes[key] = Recipe(*build(self, *options))
        return recipe

    def renamed(self, **new_names):
        """The model with some parameters renamed, given as old=new."""
        parameters = [
            replace(p, name=new_names.get(p.name, p.name), time_power_factors=tuple(
                [new_names.get(name, name) for name in p.time_power_factors]))
            for p in self.parameters
        ]
        return replace(self, parameters=tuple(parameters), cdf=substitute(self.cdf, new_names))

    def ordered(self, *first):
        """The model with these parameters first."""
        order = [*first, *[name for name in self.names if name not in first]]
        return self._in_terms_of([self.parameters[self.names.index(name)] for name in order],
                                 self.cdf, {})

    def holding(self, **held):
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
        return self._in_terms_of(parameters, re.sub(r"/1\b(?!\.)", "", text), held)

    def _in_terms_of(self, parameters, cdf, held):
        names = [parameter.name for parameter in parameters]

        def converted(function):
            def call(point, *values):
                named = {**dict(zip(names, values)), **held}
                return function(point, *[real(named[name]) for name in self.names])
            return function and call

        return Model(tuple(parameters), cdf, converted(self.law), converted(self.log_quantile),
                     self.one_maximum)
