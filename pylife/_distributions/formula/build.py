"""Makes a model from a formula for one tail, by differentiating it exactly."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pylife._core.compiler import functions as fn
from pylife._core.compiler.calculus import Derivative
from pylife._core.compiler.expression import Real, real
from pylife._core.distributions.composition import GeneratorModel
from pylife._core.distributions.laws import Law, Tails, from_density
from pylife._core.distributions.model import Model
from pylife._distributions.formula import algebra, probing
from pylife._distributions.formula.algebra import log_of, substitute
from pylife._distributions.formula.intervals import Ends, Ranges, parameters_of
from pylife._distributions.formula.parsed import ParsedFormula
from pylife._distributions.formula.rewriting import less_one
from pylife._distributions.formula.syntax import Tree, parse

_AS_CDF = {"cdf": "{}", "sf": "1 - ({})", "cumhazard": "1 - exp(-({}))"}
# A placeholder for time. `x` may be an expression, and a derivative must be taken in a column.
_TIME = -1
# A formula does not state its cure fraction. It has one if, between these two log times, log S
# changes by less than the share _CONSTANT, and log(x h(x)) ends below _LOG_NO_HAZARD.
_LAST_LOG_TIMES, _CONSTANT, _LOG_NO_HAZARD = (600, 680), 1e-12, -20


def model(kind: str, text: str, ranges: Ranges, ends: Ends | None = None) -> Model:
    """The model whose `kind` of function is `text`, once it has proved to be a distribution."""
    parameters = parameters_of(ranges)
    tree, is_survival = _without_complement(parse(text, [p.name for p in parameters]), kind)
    formula = ParsedFormula(text, tree, parameters)

    def law(x: Real, *values: Real) -> Law:
        time = algebra.time()
        tail = formula.at(time, *values)
        rest = less_one(tail, -1)
        density = Derivative(time, -1 if is_survival else 1).of(tail.value)
        log_pdf = log_of(density)
        if tail.value.op == "exp":
            log_tail, log_rest, log_hazard = tail.log, rest.log, log_pdf - rest.log
        else:
            log_tail = _log_tail(tail.value, rest.value)
            log_rest = _log_tail(rest.value, tail.value)
            log_hazard = log_of(density / rest.value)
        parts = [tail.value, rest.value, log_tail, log_rest, log_pdf, log_hazard]
        parts.append(log_of(density / tail.value))
        done = {time: x}
        result = Law(*[substitute(part, done) for part in parts])
        return result.mirrored() if is_survival else result

    cdf = _AS_CDF[kind].format(" ".join(text.split()))
    draft = Model(parameters, cdf, law, log_mass_at_infinity=partial(_log_final_survival, law))
    draft = replace(draft, parameters=probing.with_usable_start(draft))
    probing.require_distribution(draft, kind)
    probing.warn_of_lost_digits(draft)
    return replace(draft, parameters=probing.with_units(draft))


def generator_model(text: str, ranges: Ranges) -> GeneratorModel:
    """The generator whose CDF is `text`."""
    parameters = parameters_of(ranges)
    formula = ParsedFormula(text, parse(text, [p.name for p in parameters], "G"), parameters)

    def transform(base: Law, *values: Real) -> Law:
        u = algebra.time()
        cdf = formula.at_probability(Tails(u, 1 - u, fn.log(u), fn.log1p(-u)), *values)
        sf = less_one(cdf, -1)
        parts = [cdf.value, sf.value, cdf.log, sf.log, log_of(Derivative(u).of(cdf.value))]
        done = {u: base.cdf, 1 - u: base.sf, fn.log(u): base.log_cdf}
        *tails, log_slope = [substitute(part, done) for part in parts]
        return from_density(Tails(*tails), base.log_pdf + log_slope)

    return GeneratorModel(" ".join(text.split()), parameters, transform)


def _log_final_survival(law: Callable[..., Law], *values: Real) -> Real:
    """log S at the largest times if it has stopped falling there, and otherwise -inf."""
    early, late = (law(real(math.exp(log_time)), *values) for log_time in _LAST_LOG_TIMES)
    result = late.log_sf
    for negative_if_constant in (
        fn.absolute(late.log_sf - early.log_sf) + _CONSTANT * early.log_sf,
        late.log_hazard + (_LAST_LOG_TIMES[1] - _LOG_NO_HAZARD),
    ):
        result = fn.if_negative(negative_if_constant, result, -math.inf)
    return result


def _log_tail(share: Real, complement: Real) -> Real:
    return fn.rare(share, fn.TINY, log_of(share), fn.log_prob(share, complement))


def _without_complement(tree: Tree, kind: str) -> tuple[Tree, bool]:
    """The formula without any leading "1 -", and whether that is the survival function."""
    if kind == "cumhazard":
        return ("exp", ("-", 0.0, tree)), True
    is_survival = kind == "sf"
    while isinstance(tree, tuple) and tree[:2] == ("-", 1.0):
        tree, is_survival = tree[2], not is_survival
    return tree, is_survival
