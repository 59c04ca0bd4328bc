"""All that AdequacyModel's goodness.fit and descriptive return: live, or else as recorded."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import pylife
from pylife._base.arrays import FloatArray
from pylife._rstyle.fits import goodness_at
from r_bridge import _recorded
from r_bridge._case import Case
from r_bridge._maxlik import NEGLIGIBLE
from r_bridge._report import DISAGREE, NOT_COMPARABLE, R_FAILED, R_SHORT, ReportSection, scalar
from r_bridge._session import NamedVector, RError, RUnavailableError, call, how_to_install, version

PACKAGE = "AdequacyModel"
_EPSILON = np.finfo(float).eps
_SAME_STATISTIC = 1e-9  # relative, for sums of terms that each carry a rounding error
# ks.test keeps one term of Kolmogorov's series below sqrt(n) D = 1. The next is up to this.
_KS_SERIES = 4e-5
_ROUNDED = 0.5e-5  # descriptive() keeps five decimals
# optim stops once a step gains under 1.5e-8 of the objective. This allows a hundred such steps.
_OPTIM_SLACK = 1.5e-6
_SAME_ERRO = 0.01  # relative: optim's point is less exact than maxLik's, and so is its Hessian


def installed_version() -> str:
    """The package's version, or "" without it. The recorded output needs no R either."""
    try:
        return version(PACKAGE)
    except RUnavailableError:
        return ""


def check_adequacy(case: Case) -> list[ReportSection]:
    sample = case.sample
    if sample.failures < sample.n or sample.kind == "interval-censored" or sample.truncated:
        return [ReportSection(PACKAGE).skip("all", "The package takes complete samples only.")]
    if (sample.weights % 1).any():
        return [ReportSection(PACKAGE).skip("all", "The package cannot take fractional weights.")]
    times = np.repeat(sample.time, sample.weights.astype(np.int64))
    is_live = bool(installed_version())
    source = "live" if is_live else "recorded"
    goodness = ReportSection("goodness.fit", source)
    described = ReportSection("descriptive", source)
    if case.fit.status == "failed":
        goodness.skip("all", f"pylife's fit failed. {case.fit.message}")
    elif is_live:
        _live_goodness(goodness, case, times)
    else:
        _recorded_goodness(goodness, case, times)
    _describe(described, times)
    return [goodness, described]


def _not_installed(section: ReportSection, quantity: str) -> None:
    missing = "this case" if quantity == "all" else f"the row '{quantity}' of this case"
    reason = f"{PACKAGE} is not installed, and the recorded output does not hold {missing}."
    section.skip(quantity, f"{reason} {how_to_install(PACKAGE)}")


def _recorded_goodness(section: ReportSection, case: Case, times: FloatArray) -> None:
    record = _recorded.statistics(times, case.fit) if case.is_named else None
    if record is None:
        _not_installed(section, "all")
        return
    params, theirs = record
    section.note(f"R's figures were recorded from {_recorded.origin()}, at the same estimates.")
    _compare_statistics(section, case, params, theirs, 0.0)
    _not_installed(section, "mle, Erro, Value")


def _live_goodness(section: ReportSection, case: Case, times: FloatArray) -> None:
    case.require_r_side()
    fit = case.fit
    shared = {
        "family": case.family.name,
        "params": NamedVector({name: fit.params[name] for name in case.free}),
        "fixed": NamedVector(case.fixed),
    }
    _, rounding = case.objective_in_r("mle", fit.params)
    try:
        if not rounding <= NEGLIGIBLE:
            raise RError("its arithmetic loses its digits at these estimates")
        theirs = call("adequacy_statistics", x=times, **shared)
        _compare_statistics(section, case, fit.params, theirs, rounding)
    except RError as error:
        section.skip("statistics", f"R stopped: {error}.", R_FAILED)
    try:
        data = Case(pylife.Sample(times), case.family, case.fixed).data
        found = call("adequacy_search", data=data, space=case.space(case.free), **shared)
        _compare_search(section, case, found)
    except RError as error:
        section.add("Value", -fit.loglik, math.nan, R_FAILED)
        section.note(f"The package's search stopped with an error: {error}.")


def _compare_statistics(
    section: ReportSection,
    case: Case,
    params: Mapping[str, float],
    theirs: Mapping[str, Any],
    rounding: float,
) -> None:
    dist = case.family(**params)
    ours = goodness_at(case.sample, dist, len(case.free))
    ours |= {"KS": ours["KS"].statistic, "KS_p": ours["KS"].p_value}
    lost = _lost_near_one(dist, case.sample)
    for name in ("W", "A", "KS", "KS_p", "AIC", "CAIC", "BIC", "HQIC"):
        tolerance = _SAME_STATISTIC * max(1, abs(ours[name])) + 2 * rounding
        tolerance += (lost | {"KS_p": _KS_SERIES}).get(name, 0)
        is_spoilt = lost.get(name, 0) > NEGLIGIBLE
        # Where F is 1 exactly, the package puts in a score of 10, and may then be off by anything.
        if is_spoilt and (lost["W"] >= 1 or not abs(ours[name] - theirs[name]) > tolerance):
            section.add(name, ours[name], theirs[name], R_FAILED)
            section.note(f"A probability rounds to nearly 1, which spoils the package's {name}.")
        elif math.isnan(ours[name]):  # not defined for so few times
            section.add(name, ours[name], theirs[name], NOT_COMPARABLE)
        else:
            section.compare(name, ours[name], theirs[name], tolerance)


def _lost_near_one(dist: pylife.Distribution, sample: pylife.Sample) -> dict[str, float]:
    """How far W and A can be off because the package keeps no complement of a probability.

    It takes normal scores from F alone. A then has log(1 - u), where u is the normal CDF of a
    standardised score, and this may be much nearer 1 than F is.
    """
    from scipy.special import ndtr, ndtri_exp

    times = np.sort(np.repeat(sample.time, sample.weights.astype(np.int64)))[::-1]
    logcdf, logsf = dist.logcdf(times), dist.logsf(times)
    scores = np.where(logcdf < logsf, 1, -1) * ndtri_exp(np.minimum(logcdf, logsf))
    factors = (2 * np.arange(times.size) + 1) / times.size  # of log(1 - u) in A
    with np.errstate(all="ignore"):
        in_scores = float(_EPSILON * np.exp(-logsf[0]))
        centred = scores - scores.mean()
        spread = np.sqrt(centred @ centred / (times.size - 1))
        in_logs = float(np.nansum(factors * _EPSILON / ndtr(-centred / spread)))
    return {"W": in_scores, "A": in_scores + in_logs}


def _compare_search(section: ReportSection, case: Case, found: Mapping[str, FloatArray]) -> None:
    fit, value = case.fit, scalar(found["Value"])
    theirs = dict(zip(case.free, found["mle"].tolist(), strict=True))
    least = NEGLIGIBLE if fit.status == "unbounded" else 0
    tolerance = max(_OPTIM_SLACK * max(1, abs(value)), least)
    verdict = R_SHORT if value > -fit.loglik else DISAGREE
    if not all(p.admits(theirs[p.name]) for p in case.ranges(case.free)):
        section.add("Value", -fit.loglik, value, R_FAILED)
        section.note(f"The package's search left the range of the parameters, for {theirs}.")
        return
    same = section.compare("Value", -fit.loglik, value, tolerance, verdict)
    if not same:
        section.note(f"The package's search ended at {value:.10g}, pylife's at {-fit.loglik:.10g}.")
    if fit.status != "converged":
        section.skip("mle, Erro", f"pylife's fit is {fit.status}.", NOT_COMPARABLE)
        return
    otherwise = NOT_COMPARABLE if same else verdict
    for i, name in enumerate(case.free):
        se = fit.se[name]
        reach = math.sqrt(2 * tolerance) * se
        section.compare(f"mle {name}", fit.params[name], theirs[name], reach, otherwise)
        blame = DISAGREE if abs(found["careful_se"][i] - se) > _SAME_ERRO * se else R_FAILED
        if not section.compare(f"Erro {name}", se, found["Erro"][i], _SAME_ERRO * se, blame):
            section.note(
                f"Erro rests on a fixed step of 0.001 at optim's own point. For {name}, R gives "
                f"{found['careful_se'][i]:.6g} with a scaled step at pylife's estimate."
            )
    section.compare("Convergence", 0, found["Convergence"], 0, R_SHORT)


def _describe(section: ReportSection, times: FloatArray) -> None:
    theirs: Mapping[str, Any] | None
    if section.source == "live":
        theirs = call("adequacy_descriptive", x=times)
    elif (theirs := _recorded.descriptive(times)) is None:
        _not_installed(section, "all")
        return
    else:
        section.note(f"R's figures were recorded from {_recorded.origin()}.")
    ours = pylife.describe(times)
    for name, values in theirs.items():
        value = getattr(ours, "excess_kurtosis" if name == "kurtosis" else name)
        if name == "mode" and np.size(values) > 1:
            section.note(f"R lists {np.size(values)} modes; the least is compared.")
        if name == "mode" and np.isnan(values).all():
            section.add(name, value, math.nan, NOT_COMPARABLE)
            section.note("All counts are equal, for which R gives no mode and pylife the least.")
        else:
            tolerance = _ROUNDED + _SAME_STATISTIC * abs(value)
            section.compare(name, value, np.min(values), tolerance)
