"""Makes a model or a generator from what a user typed, once that has passed its checks."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._base.checks import warn
from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real, real
from pylife._core.distributions.composition import GeneratorModel
from pylife._core.distributions.declarations import DECLARED
from pylife._core.distributions.laws import Law, from_odds
from pylife._core.distributions.model import Model, Parameter
from pylife._core.distributions.support import Support
from pylife._distributions.formula import (
    classical,
    derivation,
    implicit,
    probing,
    supports,
    trials,
    units,
)
from pylife._distributions.formula.checked import CheckedModel, LossyGenerator
from pylife._distributions.formula.intervals import Ends, Ranges, parameters_of
from pylife._distributions.formula.parsed import POSITIVE_TIMES, ParsedFormula
from pylife._distributions.formula.syntax import parse, require_use
from pylife._distributions.formula.trees import Tree, evaluate, text_of

_AS_CDF = {"cdf": "{}", "sf": "1 - ({})", "cumhazard": "1 - exp(-({}))"}
# A formula does not state its cure fraction. It has one if, between two far positions, log S
# changes by less than the share _CONSTANT, and log(x h(x)) ends below _LOG_NO_HAZARD. The nearer
# pairs serve for formulas that overflow at the further ones.
_FAR_POSITIONS, _CONSTANT, _LOG_NO_HAZARD = ((40, 60), (600, 680)), 1e-12, -20


def model(kind: str, text: str, ranges: Ranges, support: Ends | None = None) -> Model:
    """The model whose `kind` of function is `text`, once it has proved to be a distribution."""
    parameters, variable = parameters_of(ranges), "u" if kind == "quantile" else "x"
    names = [p.name for p in parameters]
    tree = parse(text, names, variable)
    ends = POSITIVE_TIMES if support is None else (_end(support[0], names), _end(support[1], names))
    may_be_constant = kind in ("pdf", "hazard")
    require_use(names, None if may_be_constant else variable, tree, *ends)
    formula = ParsedFormula(" ".join(text.split()), tree, parameters, ends, support is not None)
    if support is not None or kind == "quantile":
        return _checked(kind, formula)
    return _on_its_own_support(kind, formula)


def _end(end: float | str, names: list[str]) -> Tree:
    if isinstance(end, float):
        return end
    try:
        tree = parse(end, names, None)
    except ValueError as error:
        raise ValueError(f"In support, {end!r} cannot be an end. {error}") from None
    try:
        return float(evaluate(tree, {}))
    except KeyError:  # it holds a parameter
        return tree


def _on_its_own_support(kind: str, formula: ParsedFormula) -> Model:
    """The model on positive times, or above its threshold; or an error that gives its support."""
    try:
        result = _checked(kind, formula)
    except ValueError as error:
        guess, on_guess = _on_guessed_support(kind, formula)
        if on_guess is None:
            raise
        if guess.has_threshold or (kind == "cdf" and _is_from_catalogue(formula)):
            return on_guess
        fault = str(error).partition(". Check")[0]
        raise ValueError(f"{fault}. Add {guess}, on which it is one.") from None
    tried = trials.around_typical(result.parameters, POSITIVE_TIMES, 3, 1.0)
    if not probing.has_gaps(result, tried):
        return result
    on_guess = _on_guessed_support(kind, formula)[1]
    if on_guess is None and (time := probing.undefined_below(result, tried[0])):
        warn(
            f"The formula is not a number below a threshold, near x = {time:.3g} at typical "
            "parameters. Give that as a formula in the parameters, as in support=('mu', inf)."
        )
    return on_guess or result


def _is_from_catalogue(formula: ParsedFormula) -> bool:
    """Whether it was pasted from there, so that a support off the positive times is no mistake."""
    return any(formula.text == declared.model.cdf for declared in DECLARED.values())


def _on_guessed_support(kind: str, formula: ParsedFormula) -> tuple[supports.Guess, Model | None]:
    guess = supports.guessed(kind, formula.tree, formula.parameters)
    with contextlib.suppress(ValueError):
        if guess.ends != POSITIVE_TIMES:
            return guess, _checked(kind, replace(formula, ends=guess.ends))
    return guess, None


def _checked(kind: str, formula: ParsedFormula) -> Model:
    """The model on the formula's support, with all that trying it reveals."""
    formula = replace(formula, parameters=trials.with_room(formula.parameters, formula.ends))
    draft = _draft(kind, formula)

    def tried(count: int, spread: float) -> FloatArray:
        return trials.around_typical(draft.parameters, formula.ends, count, spread)

    draft = _with_parameters(draft, probing.with_usable_start(draft, *tried(2, 0.5)))
    draft = _with_digits(kind, formula, draft, tried(5, 1.5))
    if kind in implicit.KINDS:
        fault = implicit.fault_of(kind, formula, draft, tried(24, 2.5))
    else:
        fault = probing.fault_of(draft, tried(24, 2.5), draft.log_mass_at_infinity is not None)
    if fault is not None:
        raise ValueError(
            f"The {kind} formula is not a distribution{_domain(kind, formula)}: {fault}. Check "
            "the formula, that it is the kind named, the ranges in params, and support."
        )
    nearby, sides = tried(4, 0.4)[1:], dict(zip(formula.ends, (-1, 1), strict=True))
    parameters = tuple(
        replace(p, support_end=sides.get(p.name, p.support_end))
        for p in units.with_units(draft, nearby)
    )
    is_classical = not isinstance(draft, CheckedModel) and classical.has_one_maximum(draft, nearby)
    return replace(draft, parameters=parameters, one_maximum=is_classical)


def _with_parameters(draft: Model, parameters: tuple[Parameter, ...]) -> Model:
    """The draft itself if they are its own, so that what is compiled for it is kept."""
    return draft if parameters == draft.parameters else replace(draft, parameters=parameters)


def _with_digits(kind: str, formula: ParsedFormula, draft: Model, usual: FloatArray) -> Model:
    """The draft, with series at any end where it loses digits, and checked if it still may."""
    usual = np.vstack([usual, trials.at_extremes(draft.parameters, usual[1], 1)])
    if any(lost := probing.lost_digits(draft, usual)):
        draft = _with_series(kind, replace(formula, needs_series=lost), draft, usual)
    if kind in implicit.KINDS:  # there is no printed CDF to check against
        return draft
    if any(lost):
        lost = probing.lost_digits(draft, usual)
        if lost[1] and (log_cured := draft.log_mass_at_infinity):
            draft = replace(draft, log_mass_at_infinity=partial(_above_rounding, log_cured))
        return CheckedModel.of(draft, any(lost))
    extremes = trials.at_extremes(draft.parameters, usual[1], 1e9)
    return CheckedModel.of(draft, False) if any(probing.lost_digits(draft, extremes)) else draft


def _with_series(kind: str, formula: ParsedFormula, draft: Model, usual: FloatArray) -> Model:
    """The draft with series in its tails, and in its density too if that needs them."""

    def has_density(model: Model) -> bool:
        return not any(probing.lost_digits(model, usual, density_only=True))

    if kind not in implicit.KINDS and has_density(draft):
        mended = _draft(kind, replace(formula, density_needs_series=False))
        if has_density(mended := _with_parameters(mended, draft.parameters)):
            return mended
    return _with_parameters(_draft(kind, formula), draft.parameters)


def _above_rounding(log_cured: Callable[..., Real], *values: Real) -> Real:
    """The log of a cure fraction, unless it is so small that it may be a rounding error."""
    result = log_cured(*values)
    return fn.if_negative(result - math.log(1e-12), -math.inf, result)


def _domain(kind: str, formula: ParsedFormula) -> str:
    if kind == "quantile" and not formula.has_given_support:
        return ""
    lower, upper = map(text_of, formula.ends)
    if upper != "inf":
        return f" on {lower} < x < {upper}"
    return " on the whole line" if lower == "-inf" else f" on x > {lower}"


def _draft(kind: str, formula: ParsedFormula) -> Model:
    if kind in implicit.KINDS:
        return implicit.model(kind, formula)
    law, support = derivation.law_of(kind, formula), formula.support
    head, *parts = [part.strip() for part in formula.text.split(";") if part.strip()]
    cdf = "; ".join([_AS_CDF[kind].format(head), *parts])
    log_cured = partial(_log_final_survival, law, support) if support.upper == math.inf else None
    return Model(formula.parameters, cdf, law, support=support, log_mass_at_infinity=log_cured)


def _log_final_survival(law: Callable[..., Law], support: Support, *values: Real) -> Real:
    """log S at the largest times if it has stopped falling there, and otherwise -inf."""
    result = real(-math.inf)
    for positions in _FAR_POSITIONS:
        early, late = (law(support.time(real(w), *values), *values) for w in positions)
        log_cured = late.log_sf
        for negative_if_constant in (
            fn.absolute(late.log_sf - early.log_sf) + _CONSTANT * early.log_sf,
            late.log_hazard + (positions[1] - _LOG_NO_HAZARD),
        ):
            log_cured = fn.if_negative(negative_if_constant, log_cured, -math.inf)
        result = fn.if_negative(late.log_sf + fn.minimum(late.log_hazard, 0) - 1, log_cured, result)
    return result


def generator_model(text: str, ranges: Ranges) -> GeneratorModel:
    """The generator whose CDF is `text`, once that has proved to rise from 0 to 1."""
    parameters = parameters_of(ranges)
    names = [p.name for p in parameters]
    tree = parse(text, names, "G")
    require_use(names, "G", tree)
    text = "; ".join(" ".join(part.split()) for part in text.split(";") if part.strip())
    formula = ParsedFormula(text, tree, parameters)

    def over_uniform(transform: Callable[..., Law], parameters: tuple[Parameter, ...]) -> Model:
        """The generator over a baseline whose log odds are the position on the axis."""

        def law(x: Real, *values: Real) -> Law:
            return transform(from_odds(fn.log(x), -fn.log(x)), *values)

        return Model(parameters, text, law)

    def tried(count: int, spread: float) -> FloatArray:
        return trials.around_typical(parameters, POSITIVE_TIMES, count, spread)

    transform = derivation.transform_of(formula)
    parameters = probing.with_usable_start(over_uniform(transform, parameters), *tried(2, 0.5))
    if any(lost := probing.lost_digits(over_uniform(transform, parameters), tried(5, 1.5))):
        transform = derivation.transform_of(replace(formula, needs_series=lost))
    fault = probing.generator_fault(over_uniform(transform, parameters), tried(24, 2.5))
    if fault is not None:
        raise ValueError(
            f"A generator's formula must rise from 0 at G = 0 to 1 at G = 1, but {fault}. Check "
            "the formula and the ranges in params."
        )
    if any(lost) and any(probing.lost_digits(over_uniform(transform, parameters), tried(5, 1.5))):
        return LossyGenerator(text, parameters, transform)
    return GeneratorModel(text, parameters, transform)
