"""Makes a model from a density, a hazard or a quantile function, which give no tail directly."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pylife._base.arrays import FloatArray
from pylife._core.compiler import functions as fn
from pylife._core.compiler.expression import Real
from pylife._core.distributions import integrated, pointwise
from pylife._core.distributions.integrated import Height, Integral, Integrand
from pylife._core.distributions.inverted import Inverse, with_slope
from pylife._core.distributions.model import Model, substitute
from pylife._core.distributions.support import POSITIVE
from pylife._distributions.formula import trials
from pylife._distributions.formula.integrands import integrand_of
from pylife._distributions.formula.parsed import ParsedFormula
from pylife._distributions.formula.quantiles import QuantileFunction, at_each
from pylife._distributions.formula.trees import evaluate

KINDS = ("pdf", "hazard", "quantile")
_POSITIONS = np.sinh(np.linspace(-4.5, 4.5, 1501))
_PROBABILITIES = 1 / (1 + np.exp(-np.linspace(-16, 16, 641)))


@dataclass(frozen=True, eq=False, kw_only=True)
class DensityModel(Model):
    """The model of a typed density, with the integral from its lower end that checks it."""

    integral: Integral


def model(kind: str, formula: ParsedFormula) -> Model:
    """The model with this `kind` of function, which `fault_of` has yet to check."""
    return {"pdf": _of_density, "hazard": _of_hazard, "quantile": _of_quantile}[kind](formula)


def _of_density(formula: ParsedFormula) -> Model:
    integrand = integrand_of(formula)
    from_below = Integral(integrand)
    return DensityModel(
        formula.parameters,
        _integral_text("{}", formula.text),
        partial(integrated.density_law, Integral(integrand, is_density=True)),
        support=formula.support,
        constraint=(
            partial(integrated.is_density, from_below),
            "There the pdf formula is negative or does not integrate to 1. Narrow the ranges in "
            "params to where it is a density.",
        ),
        integral=from_below,
    )


def _of_hazard(formula: ParsedFormula) -> Model:
    integral = Integral(integrand_of(formula))
    return Model(
        formula.parameters,
        _integral_text("1 - exp(-{})", formula.text),
        partial(integrated.hazard_law, integral),
        support=formula.support,
        log_mass_at_infinity=lambda *values: -fn.exp(integral.total(*values).log),
        constraint=(
            partial(integrated.is_non_negative, integral),
            "There the hazard formula is negative at some times. Narrow the ranges in params.",
        ),
    )


def _of_quantile(formula: ParsedFormula) -> Model:
    function, parameters = QuantileFunction(formula), formula.parameters
    support = formula.support
    if not formula.has_given_support:
        support, sides = function.support(trials.around_typical(parameters, (0.0, 1.0), 60, 4)[1:])
        parameters = tuple(
            replace(p, support_end=sides.get(i, 0)) for i, p in enumerate(parameters)
        )
    axis_quantile = partial(function.position, support)

    def rise(odds: Real, *values: Real) -> Height:
        """The slope of the position in the log odds, times their density."""
        log_odds = fn.log(odds)
        slope = with_slope(axis_quantile, log_odds, values)[1]
        return Height(fn.log(fn.absolute(slope)) - 2 * fn.softplus(log_odds), slope, [])

    head, *parts = _parts(formula.text)
    return Model(
        parameters,
        "; ".join([f"solve({head} == x, u)", *parts]),
        Inverse(function.time, axis_quantile, support).law,
        axis_quantile,
        support=support,
        constraint=(
            partial(integrated.is_non_negative, Integral(Integrand(rise, parameters, POSITIVE))),
            "There the quantile formula does not rise with u. Narrow the ranges in params.",
        ),
    )


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def _integral_text(cdf: str, text: str) -> str:
    """The CDF as text. The integral has a variable of its own, so that x can be replaced."""
    names = itertools.chain("tsv", (f"t{number}" for number in itertools.count(2)))
    variable = next(name for name in names if name not in re.findall(r"\w+", text))
    head, *parts = _parts(substitute(text, {"x": variable}))
    return "; ".join([cdf.format(f"integral({head}, {variable} <= x)"), *parts])


def fault_of(kind: str, formula: ParsedFormula, draft: Model, tried: FloatArray) -> str | None:
    """How and where the formula fails to give a distribution, or None.

    The first of the rows `tried` has the typical parameters. A hazard need be valid only there,
    since the ranges in which a bathtub curve stays positive are seldom a box.
    """
    if isinstance(draft, DensityModel):
        totals = np.exp(at_each(lambda *values: draft.integral.total(*values).log, tried))
        may_be_lost = float(np.mean(np.isnan(totals))) < 0.7
        faults = (
            _density_fault(formula, draft, values, total, may_be_lost)
            for values, total in zip(tried, totals, strict=True)
        )
    elif kind == "hazard":
        faults = (_hazard_fault(formula, draft, values) for values in tried[:1])
    else:
        faults = (_quantile_fault(formula, draft, values) for values in tried)
    for values, fault in zip(tried, faults, strict=False):
        if fault:
            shown = ", ".join(f"{n} = {v:.4g}" for n, v in zip(draft.names, values, strict=True))
            return f"at {shown}, it {fault}"
    return None


def _plainly(formula: ParsedFormula, points: FloatArray, values: Sequence[float]) -> FloatArray:
    names = [p.name for p in formula.parameters]
    return (
        evaluate(formula.tree, {**dict(zip(names, values, strict=True)), "x": points}) + 0 * points
    )


def _sign_fault(formula: ParsedFormula, draft: Model, values: FloatArray) -> str | None:
    """Where a density or a hazard is negative, by more than rounding explains, or undefined."""
    times = pointwise.times_at(draft, _POSITIONS, values.tolist())
    heights = _plainly(formula, times, values.tolist())
    with np.errstate(all="ignore"):
        is_negative = heights * np.gradient(times) < -1e-10
    if is_negative.any():
        row = np.flatnonzero(is_negative)[abs(_POSITIONS[is_negative]).argmin()]
        return f"is negative, {heights[row]:.4g}, at x = {times[row]:.4g}"
    return None


def _undefined(draft: Model, function: str, values: FloatArray) -> str | None:
    """Where, among moderate times, a log density or a log hazard has no value."""
    positions = _POSITIONS[abs(_POSITIONS) < 4]
    logs = pointwise.evaluate(draft, function, positions, values.tolist(), 0, True)[0]
    if not (positions := positions[np.isnan(logs)]).size:
        return None
    times = pointwise.times_at(draft, positions, values.tolist())
    return f"is not a number at x = {times[abs(positions).argmin()]:.4g}"


def _density_fault(
    formula: ParsedFormula, draft: Model, values: FloatArray, total: float, may_be_lost: bool
) -> str | None:
    if abs(total - 1) < integrated.TOTAL_TOLERANCE:
        return None
    if fault := _sign_fault(formula, draft, values):
        return fault
    if math.isnan(total):
        lost = "cannot be integrated to 8 digits"
        return None if may_be_lost else _undefined(draft, "logpdf", values) or lost
    fault = f"integrates to {total:.{4 if abs(total - 1) > 0.01 else 10}g}, not to 1"
    if total < 1.01:
        return fault
    # That time may be an end of the support. Taken as a hazard, the formula gives S = 1/e there.
    (time,) = pointwise.quantile(_of_hazard(formula), -np.ones(1), values.tolist(), True, True)
    return f"{fault}, and passes 1 at x = {time:.4g}" if 0 < abs(time) < math.inf else fault


def _hazard_fault(formula: ParsedFormula, draft: Model, values: FloatArray) -> str | None:
    if fault := _sign_fault(formula, draft, values) or _undefined(draft, "loghazard", values):
        return fault
    positions = np.array([-24.0, -8, 0, 4])
    cumhazards = pointwise.evaluate(draft, "cumhazard", positions, values.tolist(), 0, True)
    return None if np.any(cumhazards < 1e10) else "has no finite integral from the lower end"


def _quantile_fault(formula: ParsedFormula, draft: Model, values: FloatArray) -> str | None:
    times = _plainly(formula, _PROBABILITIES, values.tolist())
    middle_first = np.argsort(abs(_PROBABILITIES[:-1] - 0.5))
    lower, upper = pointwise.support_ends(draft, values.tolist())
    rounding = 1e-9 * abs(times[:-1])
    with np.errstate(invalid="ignore"):
        checks = {
            "is not a number": np.isnan(times[:-1]) & (abs(_PROBABILITIES[:-1] - 0.5) < 0.45),
            "falls": np.diff(times) < -rounding,
            "does not rise": np.full(len(rounding), times[0] == times[-1]),
            "lies outside that support": abs(np.clip(times, lower, upper) - times)[:-1] > rounding,
        }
    for fault, fails in checks.items():
        if fails.any():
            return f"{fault} at u = {_PROBABILITIES[middle_first[fails[middle_first]][0]]:.4g}"
    return None
