"""Estimates, objective and standard errors against maxLik."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

import pylife
from pylife._data.sample import rows_of
from pylife._estimation.result import problem_of
from r_bridge._case import TERM_ERROR, Case
from r_bridge._report import DISAGREE, NOT_COMPARABLE, R_FAILED, R_SHORT, ReportSection
from r_bridge._session import NamedVector, RError, call

# Two searches have found the same maximum if they differ by less. Near a maximum the objective
# falls by d^2 / 2 at d standard errors, so this also sets the tolerance of the estimates.
_SAME_MAXIMUM = 1e-6
# Where there is no maximum, each search stops somewhere on the way. A gap under this moves a
# likelihood ratio by a thousandth. An objective whose rounding error is larger settles nothing.
NEGLIGIBLE = 1e-3
# Some limits are approached like 1 / log of a parameter, so that floating point ends first. A gap
# beyond this one would move an AIC in its first decimal, and is a disagreement even so.
_SAME_LIMIT = 0.05
# The curvature changes by about this share within the tolerance of the estimates.
_SAME_ERROR = 1e-3

_OBJECTIVES = {"mle": "log-likelihood", "mps": "log spacings"}
_NO_POINT = {
    "unbounded": "there is no maximum, so each side stops at its own point on the way",
    "unidentified": "a ridge of points fits equally well, and each side picks its own",
}


class Maximum(NamedTuple):
    """What maxLik found. `se_error` is how much the standard errors depend on R's step size."""

    params: dict[str, float]
    value: float
    se: dict[str, float]
    se_error: dict[str, float]
    message: str


def check_maxlik(case: Case, method: str) -> ReportSection:
    section = ReportSection(f"maxLik {method}")
    if method == "mle":
        fit = case.fit
    else:
        try:
            fit = pylife.fit(case.sample, case.family, method, fixed=case.fixed)
        except ValueError as error:
            return section.skip("estimates", str(error))
    if fit.status == "failed":
        return _without_our_fit(section, case, fit)
    if fit.status != "converged":
        section.note(f"pylife's fit is {fit.status}. {fit.message}")

    _compare_functions(section, case, fit)
    at_ours, rounding = case.objective_in_r(method, fit.params)
    if not _compare_at_point(section, "objective at ours", fit.objective, at_ours, rounding):
        rounding = 0.0
    tolerance = (NEGLIGIBLE if fit.status == "unbounded" else _SAME_MAXIMUM) + rounding
    try:
        found = _search(section, case, fit, tolerance)
    except RError as error:
        section.add(_OBJECTIVES[method], fit.objective, math.nan, R_FAILED)
        section.note(f"R's search stopped with an error: {error}.")
        return section
    verdict = _compare_maxima(section, case, fit, found, at_ours, tolerance)
    _compare_estimates(section, case, fit, found, verdict, tolerance)
    return section


def _compare_functions(section: ReportSection, case: Case, fit: pylife.Fit) -> None:
    """Add the worst match among the sample's times, of the log density and of log S.

    The objective alone would not do: at its maximum, an error that acts like a small change in a
    parameter has no effect to first order.
    """
    times = np.unique(case.sample.time[case.sample.time > max(fit.distribution.support[0], 0)])
    point = {"family": case.family.name, "params": NamedVector(fit.params)}
    for function, part in [("logpdf", "logf"), ("logsf", "logS")] if times.size else []:
        ours = getattr(fit.distribution, function)(times)
        found = call("function_at", x=times, part=part, **point)
        rounding = TERM_ERROR * (1 + abs(found["value"])) + 4 * found["scatter"]
        with np.errstate(invalid="ignore"):
            worst = np.argmax(abs(ours - found["value"]) / rounding)
        figures = ours[worst], found["value"][worst], rounding[worst]
        _compare_at_point(section, f"worst {function}", *figures)


def _maximise(
    case: Case,
    method: str,
    starts: Sequence[Mapping[str, float]],
    fixed: Mapping[str, float],
    displace: bool = False,
) -> Maximum:
    free = [name for name in case.family.parameters if name not in fixed]
    found = call(
        "maximise",
        family=case.family.name,
        data=case.data,
        method=method,
        space=case.space(free),
        fixed=NamedVector(fixed),
        starts=[np.array([start[name] for name in free]) for start in starts],
        displace=displace,
    )
    estimate, se, coarse = (
        dict(zip(free, found[key].tolist(), strict=True)) for key in ("estimate", "se", "coarse_se")
    )
    params = {name: (estimate | dict(fixed))[name] for name in case.family.parameters}
    errors = {name: abs(se[name] - coarse[name]) for name in free}
    message = " ".join(found["message"][0].split())
    return Maximum(params, found["maximum"].item(), se, errors, message)


def _search(section: ReportSection, case: Case, fit: pylife.Fit, tolerance: float) -> Maximum:
    """R's best from neutral starts; or, if that falls short, from a start beside our estimate."""
    try:
        first = _maximise(case, fit.method, case.starts, case.fixed)
    except RError:
        section.note("R failed from neutral starts, so it started beside pylife's estimate.")
        return _maximise(case, fit.method, [fit.params], case.fixed, displace=True)
    if first.value >= fit.objective - tolerance:
        return first
    try:
        second = _maximise(case, fit.method, [fit.params], case.fixed, displace=True)
    except RError:
        return first
    if second.value <= first.value + tolerance:
        return first
    section.note(
        f"From neutral starts R reached only {first.value:.10g}. The table shows its second "
        "search, from a start beside pylife's estimate."
    )
    return second


def _compare_at_point(
    section: ReportSection, quantity: str, ours: float, theirs: float, rounding: float
) -> bool:
    """Compare the two sides at one point, and say whether R is precise enough to tell."""
    if math.isfinite(theirs) and rounding <= NEGLIGIBLE + 1e-9 * abs(theirs):
        if not section.compare(quantity, ours, theirs, rounding):
            section.note("The two sides compute different values at the same parameters.")
        return True
    section.add(quantity, ours, theirs, R_FAILED, rounding)
    section.note(f"R's arithmetic overflows or loses its digits in the row '{quantity}'.")
    return False


def _compare_maxima(
    section: ReportSection,
    case: Case,
    fit: pylife.Fit,
    found: Maximum,
    at_ours: float,
    tolerance: float,
) -> str | None:
    """Add the row of the two maxima. Return its verdict, unless they agree."""
    verdict, both = DISAGREE, f"{found.value:.10g}, against pylife's {fit.objective:.10g}"
    if found.value > fit.objective + tolerance:
        ours_there = problem_of(fit).objective(rows_of(case.sample))(list(found.params.values()))[0]
        _, rounding = case.objective_in_r(fit.method, found.params)
        trusted = _compare_at_point(section, "objective at R's", ours_there, found.value, rounding)
        if abs(ours_there - found.value) <= rounding and _is_further_on(case, fit, found):
            verdict = NOT_COMPARABLE
            section.note(f"R went further towards a limit that has no maximum: {both}.")
        elif trusted or ours_there > fit.objective + tolerance:
            section.note(f"R reached the higher value: {both}.")
        else:
            verdict = R_FAILED
    elif found.value < fit.objective - tolerance and not found.value >= at_ours - tolerance:
        verdict = R_SHORT
        section.note(
            f"R stopped short at {both}; its own objective at pylife's estimate is "
            f'{at_ours:.10g}. maxLik said "{found.message}".'
        )
    label = _OBJECTIVES[fit.method]
    agrees = section.compare(label, fit.objective, found.value, tolerance, verdict)
    return None if agrees else verdict


def _is_further_on(case: Case, fit: pylife.Fit, found: Maximum) -> bool:
    """Whether R's slightly higher point is, like ours, only on the way to a limit."""
    if fit.status != "unbounded" or found.value > fit.objective + _SAME_LIMIT:
        return False
    start = {name: found.params[name] for name in case.free}
    return pylife.fit(case.sample, case.family, fit.method, start, case.fixed).status == "unbounded"


def _compare_estimates(
    section: ReportSection,
    case: Case,
    fit: pylife.Fit,
    found: Maximum,
    verdict: str | None,
    tolerance: float,
) -> None:
    """Add the estimates and standard errors. `verdict` is that of maxima that differ."""
    if fit.status in _NO_POINT:
        section.note(f"Only the objectives can be compared: {_NO_POINT[fit.status]}.")
        for name in case.free:
            section.add(name, fit.params[name], found.params[name], NOT_COMPARABLE)
        return
    at_boundary = {
        p.name: fit.params[p.name]
        for p in case.ranges(case.free)
        if any(math.isclose(fit.params[p.name], end, rel_tol=1e-15) for end in (p.lower, p.upper))
    }
    same = True
    for name in case.free:
        # A parameter on a boundary has no standard error, so its usual size sets the tolerance.
        scale = fit.se[name] if fit.se[name] > 0 else case.unit(name)
        reach = math.sqrt(2 * tolerance) * scale
        ours, theirs = fit.params[name], found.params[name]
        same &= section.compare(name, ours, theirs, reach, verdict or NOT_COMPARABLE)
    if not same and verdict is None:
        verdict = NOT_COMPARABLE
        section.note("R's point differs but fits as well: the objective is flat or has two peaks.")
    inside = [name for name in case.free if name not in at_boundary]
    if at_boundary and inside and verdict is None:
        try:
            found = _maximise(case, fit.method, [found.params], {**case.fixed, **at_boundary})
        except RError as error:
            section.skip("se", f"With the boundary held, R stopped: {error}.", R_FAILED)
            return
    _compare_errors(section, fit, found, inside, verdict)


def _compare_errors(
    section: ReportSection, fit: pylife.Fit, found: Maximum, names: list[str], verdict: str | None
) -> None:
    for name in names:
        ours, theirs, label = fit.se[name], found.se[name], f"se({name})"
        tolerance = _SAME_ERROR * ours + 2 * found.se_error[name]
        if verdict is not None or math.isnan(ours):
            section.add(label, ours, theirs, verdict or NOT_COMPARABLE)
        elif found.se_error[name] <= 10 * _SAME_ERROR * theirs:
            section.compare(label, ours, theirs, tolerance)
        else:
            section.add(label, ours, theirs, R_FAILED)
            section.note("R's numerical Hessian is not definite, or changes with its step size.")


def _without_our_fit(section: ReportSection, case: Case, fit: pylife.Fit) -> ReportSection:
    """pylife's search failed. That is a disagreement if R finds a proper maximum."""
    section.note(f"pylife's fit failed. {fit.message}")
    label = _OBJECTIVES[fit.method]
    try:
        found = _maximise(case, fit.method, case.starts, case.fixed)
    except RError as error:
        return section.skip(label, f"R's search failed too: {error}.", R_FAILED)
    is_proper = all(found.se_error[name] <= _SAME_ERROR * found.se[name] for name in case.free)
    is_proper &= not found.value < fit.objective - _SAME_MAXIMUM
    section.add(label, fit.objective, found.value, DISAGREE if is_proper else NOT_COMPARABLE)
    return section
