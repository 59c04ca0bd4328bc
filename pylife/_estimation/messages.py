"""Says in words how a search ended: which parameters are concerned, and what to do."""

import math

from pylife._base.wording import listed
from pylife._core.optimisation.estimates import Estimate, Estimates
from pylife._estimation.problem import Problem

_BESIDE_A_SPIKE = (
    " This is the highest regular maximum. The likelihood also grows without limit at a spike, "
    "where the density piles up on one failure time, but such a point is no estimate."
)


def explain(problem: Problem, first: Estimate, found: Estimates) -> str:
    """The message of a fit, from the first row of the core's estimates."""
    status, aside = first.status, _BESIDE_A_SPIKE if first.spike else ""
    if status == "converged":
        return f"The gradient is zero and the Hessian is definite.{aside}"
    parameters = problem.specification.coefficients
    drifting = [(p, sign) for p, sign in zip(parameters, found.drift[0], strict=True) if sign]
    if status == "boundary":
        ends = [
            f"{p.name} = {value:g}"
            for p, value in zip(parameters, first.values, strict=True)
            if p.name not in problem.fixed and value in (p.lower, p.upper)
        ]
        remedy = "profile or bootstrap" if problem.method == "mle" else "bootstrap"
        return (
            f"The best point is on the boundary, at its edge {listed(ends)}, where standard errors "
            f"do not apply. Any others treat that value as known. Use {remedy} intervals, or fix "
            f"the parameter there to fit the simpler model.{aside}"
        )
    if status == "unbounded":
        limits = [f"{p.name} -> {p.upper if sign > 0 else p.lower:g}" for p, sign in drifting]
        return _without_maximum(listed(limits), first.spike, bool(found.blocked[0]))
    if status == "unidentified":
        names = listed([p.name for p, _ in drifting]) or "some parameters"
        return (
            f"Many values of {names} fit equally well, so these are one choice among them, and "
            "there are no standard errors. The information criteria count every free parameter. "
            "Fix one of them to remove the ridge."
        )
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
    return (
        "The search stopped without reaching a maximum, so these are not estimates. Try more "
        "starts, give a start, or fix a parameter."
    )


def _without_maximum(limits: str, is_spike: bool, is_blocked: bool) -> str:
    way = f" as {limits}" if limits else ""
    if is_spike:
        cause = (
            f"The likelihood grows without limit{way}, at a spike where the density piles up on "
            "one failure time, and the search found no regular maximum"
        )
    elif is_blocked:
        cause = (
            f"The fit keeps improving{way} until the formula overflows, loses its digits or has "
            "no value, so it has no best point that can be computed"
        )
    else:
        cause = f"The fit keeps improving{way}, so no best point exists within floating point"
    return (
        f"{cause}. The estimates are one point on the way and have no standard errors. Use a "
        f"simpler family, or fix {'one of these parameters' if limits else 'a parameter'}."
    )
