"""Models of several components: a mixture of populations, and a series of independent causes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any

from pylife._core.compiler.expression import Real, real
from pylife._core.compiler.functions import (
    absolute, custom_derivative, exp, if_negative, log, log1p, maximum, minimum, rare,
)
from pylife._core.distributions.composition import unused_name
from pylife._core.distributions.laws import Law, from_hazard, tails_of, with_density
from pylife._core.distributions.model import Model, Parameter, substitute
from pylife._core.distributions.support import End, Support

# A term this far below another, in logs, changes neither their sum nor its derivatives.
_NEGLIGIBLE = 300
# The derivatives of a log below minus this may overflow.
_HUGE = 1e100


def mixture(models: Sequence[Model]) -> Model:
    """Each unit comes from one component. Each weight is a share of what the earlier ones leave.

    The parameters are those of each component in turn, then the weights of all but the last.
    """
    parts = _Components(models)
    names = list(parts.names)
    for _ in models[1:]:
        names.append(unused_name("weight", names))
    weights = names[len(parts.names):]
    support = Support(parts.extreme(minimum, "lower"), parts.extreme(maximum, "upper"))

    def shares(values: Sequence[Real]) -> tuple[list[Real], list[Real]]:
        """Each component's share of the whole population, and its log."""
        own = values[len(parts.names):]
        left = accumulate([1 - w for w in own], lambda a, b: a * b, initial=real(1))
        log_left = accumulate([log1p(-w) for w in own], initial=real(0))
        return ([a * w for a, w in zip(left, [*own, real(1)], strict=True)],
                [a + log(w) for a, w in zip(log_left, [*own, real(1)], strict=True)])

    def law(x: Real, *values: Real) -> Law:
        return _mixed(parts.laws(support, x, values), *shares(values))

    def log_mass(end: str) -> Callable[..., Real] | None:
        def total(*values: Real) -> Real:
            masses = zip(shares(values)[1], parts.log_masses(end, values), strict=True)
            return _log_sum([log_share + mass for log_share, mass in masses])

        return total if any(getattr(model, end) for model in models) else None

    text = parts.symbols[-1]
    for weight, symbol in zip(weights[::-1], parts.symbols[-2::-1], strict=True):
        rest = text if text == parts.symbols[-1] else f"({text})"
        text = f"{weight}*{symbol} + (1 - {weight})*{rest}"
    own = [Parameter(name, upper=1.0, typical=1 / (len(models) - i))
           for i, name in enumerate(weights)]
    return Model((*parts.parameters, *own), parts.text(text), law, support=support,
                 log_mass_at_zero=log_mass("log_mass_at_zero"),
                 log_mass_at_infinity=log_mass("log_mass_at_infinity"),
                 constraint=parts.constraint)


def series(models: Sequence[Model]) -> Model:
    """A unit fails at the first of its components' failures, so their hazards add."""
    parts = _Components(models)
    # The first component to run out ends the support, unless some of its units never fail.
    proper = [i for i, model in enumerate(models) if not model.log_mass_at_infinity]
    upper = parts.extreme(minimum, "upper", proper) if proper else parts.extreme(maximum, "upper")
    support = Support(parts.extreme(minimum, "lower"), upper)

    def law(x: Real, *values: Real) -> Law:
        laws = parts.laws(support, x, values)
        return from_hazard(
            -sum([each.log_sf for each in laws], real(0)),
            _log_sum([each.log_cumhazard for each in laws]),
            _log_sum([each.log_hazard for each in laws]),
            _log_average([each.log_cdf for each in laws],
                         [each.log_reversed_hazard for each in laws]))

    def log_mass_at_zero(*values: Real) -> Real:
        masses = parts.log_masses("log_mass_at_zero", values)
        return log(reduce(lambda a, b: a + (1 - a) * b, map(exp, masses)))

    def log_cure_fraction(*values: Real) -> Real:
        return sum(parts.log_masses("log_mass_at_infinity", values), real(0))

    text = "1 - " + "*".join([f"(1 - {symbol})" for symbol in parts.symbols])
    has_mass_at_zero = any(model.log_mass_at_zero for model in models)
    return Model(parts.parameters, parts.text(text), law, support=support,
                 log_mass_at_zero=log_mass_at_zero if has_mass_at_zero else None,
                 log_mass_at_infinity=None if proper else log_cure_fraction,
                 constraint=parts.constraint)


class _Components:
    """Models side by side, with every name that two of them share made different."""

    def __init__(self, models: Sequence[Model]) -> None:
        self.names: list[str] = []
        self.models = [self._renamed(model) for model in models]
        firsts = accumulate([len(model.names) for model in models], initial=0)
        self.places = [slice(*ends) for ends in pairwise(firsts)]
        # A failure need not lie in any one component's support, so the data bound no parameter.
        self.parameters = tuple([replace(parameter, support_end=0) for model in self.models
                                 for parameter in model.parameters])
        self.symbols, self.definitions = self._defined()

    def _renamed(self, model: Model) -> Model:
        new_names: dict[str, str] = {}
        for name in model.names:
            taken = [*self.names, *model.names] if name in self.names else []
            new_names[name] = unused_name(name, taken)
            self.names.append(new_names[name])
        return model.renamed(**new_names)

    def _defined(self) -> tuple[list[str], list[str]]:
        """A symbol for each component's CDF, and all the definitions that these need."""
        symbols, definitions, taken = [], [], list(self.names)
        for model in self.models:
            head, *parts = model.cdf.split("; ")
            new_names = {}
            for name in ["", *[part.split("=")[0].strip() for part in parts]]:
                new_names[name] = unused_name(name or "G", taken)
                taken.append(new_names[name])
            symbols.append(new_names[""])
            definitions.append(f"{symbols[-1]} = {substitute(head, new_names)}")
            definitions += [substitute(part, new_names) for part in parts]
        return symbols, definitions

    def text(self, cdf: str) -> str:
        return "; ".join([cdf, *self.definitions])

    def laws(self, support: Support, x: Real, values: Sequence[Real]) -> list[Law]:
        """Each component's law at a time inside the support of the whole."""
        return [(model.law if model.support == support else model.extended_law)(x, *values[place])
                for model, place in zip(self.models, self.places, strict=True)]

    def log_masses(self, end: str, values: Sequence[Real]) -> list[Real]:
        formulas = [getattr(model, end) for model in self.models]
        return [formula(*values[place]) if formula else real(-math.inf)
                for formula, place in zip(formulas, self.places, strict=True)]

    def extreme(self, choose: Any, side: str, among: Sequence[int] | None = None) -> End:
        """The `minimum` or `maximum` of the components' "lower" or "upper" ends."""
        chosen = range(len(self.models)) if among is None else among
        ends = {i: getattr(self.models[i].support, side) for i in chosen}
        numbers = [end for end in ends.values() if not callable(end)]
        farthest = -math.inf if choose is minimum else math.inf
        fixed = (min if choose is minimum else max)(numbers, default=-farthest)
        if len(numbers) == len(ends) or fixed == farthest:
            return fixed

        def formula(*values: Real) -> Real:
            moving = [end(*values[self.places[i]]) for i, end in ends.items() if callable(end)]
            return reduce(choose, moving if math.isinf(fixed) else [*moving, real(fixed)])

        return formula

    @property
    def constraint(self) -> tuple[Callable[..., Real], str] | None:
        """That of every component that has one."""
        found = [(model.constraint, place)
                 for model, place in zip(self.models, self.places, strict=True) if model.constraint]

        def least(*values: Real) -> Real:
            return reduce(minimum, [margin(*values[place]) for (margin, _), place in found])

        return (least, found[0][0][1]) if found else None


def _mixed(laws: list[Law], shares: list[Real], log_shares: list[Real]) -> Law:
    def weighted(name: str) -> list[Real]:
        return [log_share + getattr(law, name)
                for log_share, law in zip(log_shares, laws, strict=True)]

    cdf = sf = real(0)
    for share, law in zip(shares, laws, strict=True):
        # A tail that is this far gone is a constant, since its derivative would be 0 times inf.
        cdf += share * rare(law.log_sf, -_HUGE, 1, rare(law.log_cdf, -_HUGE, 0, law.cdf))
        sf += share * rare(law.log_sf, -_HUGE, 0, rare(law.log_cdf, -_HUGE, 1, law.sf))
    return with_density(
        tails_of(cdf, sf, _log_sum(weighted("log_cdf")), _log_sum(weighted("log_sf"))),
        _log_sum(weighted("log_pdf")),
        _log_average(weighted("log_sf"), [law.log_hazard for law in laws]),
        _log_average(weighted("log_cdf"), [law.log_reversed_hazard for law in laws]))


def _log_sum(logs: list[Real]) -> Real:
    """The log of a sum, from the logs of its terms, with an absolute error of rounding."""
    return reduce(_log_add, logs)


def _log_add(a: Real, b: Real) -> Real:
    gap = a - b
    size = absolute(gap)
    small = if_negative(size - _NEGLIGIBLE, exp(-minimum(size, _NEGLIGIBLE)), 0)
    large = 1 / (1 + small)
    own, other = if_negative(gap, small, 1) * large, if_negative(gap, 1, small) * large
    total = custom_derivative(maximum(a, b) + log(1 + small),
                              (a, custom_derivative(own, (gap, own * other))),
                              (b, custom_derivative(other, (gap, -own * other))))
    return rare(-size, -_HUGE, if_negative(gap, b, a), total)


def _log_average(log_weights: list[Real], logs: list[Real]) -> Real:
    """The log of a weighted mean. The weights need not add up to 1."""
    largest = reduce(maximum, log_weights)
    shares = [log_weight - largest for log_weight in log_weights]
    return _log_sum([a + b for a, b in zip(shares, logs, strict=True)]) - _log_sum(shares)
