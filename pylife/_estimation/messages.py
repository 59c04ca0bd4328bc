"""Says in words how a search ended: which parameters are concerned, and what to do."""

import math

import numpy as np

from pylife._base.wording import listed
from pylife._core.distributions.constraints import meets_constraint
from pylife._core.distributions.model import Parameter
from pylife._core.optimisation.estimates import Estimate, Estimates
from pylife._distributions.components import FEWEST_UNITS
from pylife._estimation.problem import Problem
from pylife._estimation.regularity import has_irregular_end

_HIGHEST_REGULAR = " This is the highest regular maximum."
_BESIDE_A_SPIKE = (
    f"{_HIGHEST_REGULAR} The likelihood also grows without limit at a spike, where the density "
    "piles up on one failure time, but such a point is no estimate."
)
_SPURIOUS = f"a component holds fewer than {FEWEST_UNITS} units or a narrow cluster of times"
_IRREGULAR = {
    "none": "",
    "passed spurious": f"{_HIGHEST_REGULAR} There is a higher one at which {_SPURIOUS}, as can "
    "arise by chance. To reach it, give a start.",
    "passed limit": f"{_HIGHEST_REGULAR} The fit is slightly better in a limit, where a parameter "
    "diverges.",
    "is spurious": f" But {_SPURIOUS}, which can arise by chance, and no other maximum was found. "
    "Try fewer components.",
}


def explain(problem: Problem, first: Estimate, found: Estimates) -> str:
    """The message of a fit, from the first row of the core's estimates."""
    status = first.status
    aside = _IRREGULAR[first.irregularity] or (_BESIDE_A_SPIKE if first.spike else "")
    if status == "converged":
        return f"The gradient is zero and the Hessian is definite.{aside}"
    parameters = problem.specification.coefficients
    drifting = [(p, sign) for p, sign in zip(parameters, found.drift[0], strict=True) if sign]
    if status == "boundary":
        return _on_boundary(problem, first) + aside
    constraint = problem.specification.model.constraint
    if constraint and math.isfinite(first.objective) and _touches_constraint(problem, first.values):
        cause = "The fit keeps improving until it is no distribution, so these are not estimates."
        return f"{cause} {constraint[1]}"
    if status == "unbounded":
        return _without_maximum(problem, first, drifting, bool(found.blocked[0]))
    if status == "unidentified":
        names = listed([p.name for p, _ in drifting]) or "some parameters"
        remedy = "Use fewer components, or fix" if _has_components(problem) else "Fix"
        return (
            f"Many values of {names} fit equally well, so these are one choice among them, and "
            "there are no standard errors. The information criteria count every free parameter. "
            f"{remedy} one of them to remove the ridge."
        )
    if found.blocked[0] and constraint:
        return f"No start gave a distribution whose likelihood could be computed. {constraint[1]}"
    if found.blocked[0]:
        return (
            "On this sample, rounding leaves the formula too few digits at every start. Write it "
            "so that no nearly equal terms are subtracted, or use another family."
        )
    if all(map(math.isnan, first.values)):
        return (
            "The objective was not finite at any start. Check the fixed values, give a start, or "
            "put the times in a unit that makes them nearer 1."
        )
    remedy = "Try more starts, give a start, or fix a parameter."
    if _has_components(problem) and has_irregular_end(problem, first.values):
        remedy = (
            "The likelihood jumps or has a corner wherever the end of a component's support "
            "passes a failure time. Fix the parameter that sets that end."
        )
    return f"The search stopped without reaching a maximum, so these are not estimates. {remedy}"


def _on_boundary(problem: Problem, first: Estimate) -> str:
    ends = []
    for p, value, se in zip(
        problem.specification.coefficients, first.values, first.se, strict=True
    ):
        if p.name not in problem.fixed and value in (p.lower, p.upper):
            ends.append(f"{p.name} = {value:g}")
        elif p.support_end and math.isnan(se):
            time = "first failure" if p.support_end < 0 else "last time"
            ends.append(f"{p.name} = {value:g} (the {time})")
    remedy = "profile or bootstrap" if problem.method == "mle" else "bootstrap"
    if problem.method == "mle" and problem.specification.has_data_bounds:
        remedy = "profile"
    return (
        f"The best point is on the boundary, at its edge {listed(ends)}, where standard errors "
        f"do not apply. Any others treat that value as known. Use {remedy} intervals, or fix "
        "the parameter there to fit the simpler model."
    )


def _without_maximum(
    problem: Problem, first: Estimate, drifting: list[tuple[Parameter, int]], is_blocked: bool
) -> str:
    # An end of the support that moves inwards stops at the data, and does not diverge.
    limits = [
        f"{p.name} -> {p.upper if sign > 0 else p.lower:g}"
        for p, sign in drifting
        if sign != -p.support_end
    ]
    way = f" as {listed(limits)}" if limits else ""
    remedy = (
        f"Use a simpler family, or fix {'one of these parameters' if limits else 'a parameter'}"
    )
    model = problem.specification.model
    if first.spike and _has_components(problem):
        remedy = "Use fewer components, or fix a parameter"
    elif first.spike and not model.support.is_fixed:
        remedy = "Give rounded or tied times as intervals, with Sample.intervals"
        if problem.method == "mle":
            remedy = f'Use maximum product spacing, method="mps". {remedy}'
    if first.spike:
        cause = (
            f"The likelihood grows without limit{way}, at a spike where the density piles up on "
            "one failure time, and the search found no regular maximum"
        )
    elif is_blocked and not model.support.is_fixed:
        return (
            f"The fit keeps improving{way} until an end of the support meets a time in the sample, "
            "or the formula overflows. The estimates are the last point before that, and have no "
            'standard errors. Use maximum product spacing, method="mps", or make that end one of '
            "the parameters."
        )
    elif is_blocked:
        cause = (
            f"The fit keeps improving{way} until the formula overflows, loses its digits or has "
            "no value, so it has no best point that can be computed"
        )
    else:
        cause = f"The fit keeps improving{way}, so no best point exists within floating point"
    return f"{cause}. The estimates are one point on the way and have no standard errors. {remedy}."


def _touches_constraint(problem: Problem, values: list[float]) -> bool:
    """Whether a small change of one coefficient leaves no distribution."""
    steps = 1e-4 * np.diag(np.abs(values) + 1e-3)
    nearby = np.hstack([np.c_[values] + steps, np.c_[values] - steps])
    lower, upper = problem.specification.ends
    nearby = nearby[:, ((lower <= nearby.T) & (upper >= nearby.T)).all(axis=1)]
    parameters = problem.specification.parameters(list(nearby))
    return not meets_constraint(problem.specification.model, parameters).all()


def _has_components(problem: Problem) -> bool:
    return len(problem.specification.components) > 1
