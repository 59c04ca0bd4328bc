"""Says in words how a search ended: which parameters are concerned, and what to do."""

import math
from collections.abc import Iterable, Mapping

from pylife._base.wording import listed
from pylife._estimation.problem import Problem


def explain(
    problem: Problem, status: str, params: Mapping[str, float], drift: Iterable[int]
) -> str:
    """The message of a fit. `drift` is as in the core's Estimates."""
    if status == "converged":
        return "The gradient is zero and the Hessian is definite."
    parameters = problem.family._model.parameters
    loose = [(p, sign) for p, sign in zip(parameters, drift, strict=True) if sign]
    if status == "boundary":
        edges = [
            f"{p.name} = {params[p.name]:g}"
            for p in parameters
            if p.name not in problem.fixed and params[p.name] in (p.lower, p.upper)
        ]
        remedy = "profile or bootstrap" if problem.method == "mle" else "bootstrap"
        return (
            f"The best point is on the edge {listed(edges)}, where standard errors do not apply. "
            f"Any others treat the edge as known. Use {remedy} intervals, or fix the "
            "parameter there to fit the simpler model."
        )
    if status == "unbounded":
        runs = [f"{p.name} -> {p.upper if sign > 0 else p.lower:g}" for p, sign in loose]
        return (
            f"The fit keeps improving as {listed(runs)}, so no best point exists within floating "
            "point. The estimates are one point on the way and have no standard errors. Use a "
            "simpler family, or fix one of these parameters."
        )
    if status == "unidentified":
        names = listed([p.name for p, _ in loose]) or "some parameters"
        return (
            f"Many values of {names} fit equally well, so these are one choice among them, and "
            "there are no standard errors. The information criteria count every free parameter. "
            "Fix one of them to remove the ridge."
        )
    if all(map(math.isnan, params.values())):
        return (
            "The objective was not finite at any start. Check the fixed values, give a start, or "
            "put the times in a unit that makes them nearer 1."
        )
    return (
        "The search stopped without reaching a maximum, so these are not estimates. Try more "
        "starts, give a start, or fix a parameter."
    )
