"""Profile likelihood limits and curves: the values of a parameter that the data allow."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from pylife._base import checks
from pylife._base.lazy import pd
from pylife._base.normal import critical_z
from pylife._base.wording import counted
from pylife._distributions.functions import as_floats
from pylife._estimation import crossing
from pylife._estimation.crossing import TOLERANCE, ConfidenceLimit, LimitSearch
from pylife._estimation.deviance import Deviance
from pylife._estimation.solving import Solution
from pylife._estimation.wald import limits_table

CURVE_LEVEL = 0.995  # of the confidence set that a curve spans by default
_CURVE_POINTS, _CURVE_REACH = 41, 6.0  # the latter in coordinates, on a side without a limit


def profile_interval(solution: Solution, level: float) -> pd.DataFrame:
    """The profile limits of each parameter, with a note on any that is not a plain crossing."""
    cutoff = critical_z(level) ** 2
    rows = [
        (value, value, "fixed")
        if name in solution.problem.fixed
        else _interval(Deviance(solution, name), cutoff)
        for name, value in solution.params.items()
    ]
    lower, upper, notes = zip(*rows, strict=True)
    table = limits_table(list(solution.params), "parameter", solution.values, (lower, upper))
    return table.assign(note=notes)


def _interval(deviance: Deviance, cutoff: float) -> tuple[float, float, str]:
    lower, upper = (LimitSearch(deviance, side, cutoff).limit() for side in (-1, 1))
    name, sides = deviance.name, {"lower": lower, "upper": upper}
    notes = [_note(deviance, side, limit) for side, limit in sides.items() if limit.remark]
    start = -math.inf if lower.remark else lower.coordinate
    stop = math.inf if upper.remark else upper.coordinate
    known = deviance.regular_points()
    least, where = _lowest(deviance, [u for u in known if not start <= u <= stop])
    if least < cutoff - TOLERANCE:
        notes.append(f"second piece at {where}")
        checks.warn(
            f"The confidence set of {name} has a second piece: at {where} the deviance is "
            f"{least:.3g}, under the cut-off of {cutoff:.3g}. The limits are those of the piece "
            f"around the estimate. fit.profile({name!r}) gives the curve."
        )
    least, where = _lowest(deviance, known)
    if least < -10 * TOLERANCE:
        notes.append(f"better fit at {where}")
        remedy = "Fit again without a start, or with more starts."
        if deviance.solution.status == "unbounded":
            remedy = "The fit has no maximum: use a simpler family, or fix a parameter."
        checks.warn(
            f"The log-likelihood at {where} is {-least / 2:.3g} above this fit's, so the "
            f"profile limits are too wide. {remedy}"
        )
    return lower.value, upper.value, "; ".join(notes)


def _note(deviance: Deviance, side: str, limit: ConfidenceLimit) -> str:
    """The note on a limit that is no crossing, with a warning if it was not found."""
    subject = f"The {side} profile limit of {deviance.name}"
    where = deviance.place(limit.coordinate)
    if limit.remark == crossing.BEYOND:
        checks.warn(
            f"{subject} is given as {limit.value:g}. The deviance is under the cut-off and still "
            f"rising at {where}, which is as far as it can be followed."
        )
        return f"{side} beyond {where}"
    if limit.remark == crossing.UNKNOWN:
        checks.warn(
            f"{subject} is unknown, and so NaN. The confidence set reaches {where}, but from "
            "there on the likelihood could not be maximised. Use a lower level or a simpler "
            "family, or fix a parameter."
        )
        return f"{side} unknown, at or beyond {where}"
    return f"{side} {limit.remark}"


def _lowest(deviance: Deviance, coordinates: Iterable[float]) -> tuple[float, str]:
    """The least deviance at some known coordinates, and words for where it is."""
    best = min(coordinates, key=deviance, default=None)
    return (math.inf, "") if best is None else (deviance(best), deviance.place(best))


def profile_curve(solution: Solution, name: str, values: Any) -> pd.DataFrame:
    """The profile log-likelihood and deviance at some values of a parameter."""
    free = [other for other in solution.params if other not in solution.problem.fixed]
    deviance = Deviance(solution, checks.choice("parameter", name, free))
    points = _default_values(deviance) if values is None else np.ravel(as_floats(values, "values"))
    solution.specification.checked({name: points})
    coordinates = np.array([deviance.axis.coordinate(value) for value in points])
    loglik, doubtful = np.empty(len(points)), []
    for row in np.argsort(abs(coordinates - deviance.centre)):  # outwards, so that starts are near
        loglik[row] = deviance.loglik(float(points[row]), coordinates[row])
        if not deviance.is_maximised(coordinates[row]):
            doubtful.append(points[row])
    if doubtful:
        checks.warn(
            f"The likelihood could not be maximised at {counted(len(doubtful), 'value')} of "
            f"{name}, such as {doubtful[0]:.4g}. There loglik is only a lower bound, or NaN if no "
            "point had a likelihood above 0 that could be computed."
        )
    loglik[np.isinf(loglik)] = np.nan
    columns = {"value": points, "loglik": loglik, "deviance": 2 * (solution.loglik - loglik)}
    return pd.DataFrame(columns)


def _default_values(deviance: Deviance) -> np.ndarray:
    """The estimate, and values that take in every piece of any usual confidence set."""
    cutoff, axis = critical_z(CURVE_LEVEL) ** 2, deviance.axis
    limits = {side: LimitSearch(deviance, side, cutoff).limit() for side in (-1, 1)}
    inside = [u for u, known in deviance.known.items() if known <= cutoff]
    ends = {-1: min([*inside, limits[-1].coordinate]), 1: max([*inside, limits[1].coordinate])}
    for side, limit in limits.items():
        if limit.remark not in ("", crossing.AT_BOUNDARY):
            reach = _reach(deviance, side, max(side * ends[-side], 0))
            ends[side] = side * min(side * ends[side], reach)
    inner = [axis.value(u) for u in np.linspace(ends[-1], ends[1], _CURVE_POINTS)]
    values = np.unique([*inner, deviance.solution.values[axis.index]])
    return values[axis.parameter.admits(values)]


def _reach(deviance: Deviance, side: int, start: float) -> float:
    """How far out a curve goes on a side without a limit, if it begins `start` far out.

    That is a little past the estimate, or just to the plateau if the estimate lies far along one.
    """
    estimate, length = max(side * deviance.centre, 0), _CURVE_REACH
    while deviance.solution.status != "converged" and start + length < estimate:
        if abs(deviance(side * (start + length))) < 10 * TOLERANCE:
            return start + length
        length *= 1.5
    return estimate + _CURVE_REACH
