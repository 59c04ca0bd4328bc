"""The NTPGLD paper: Journal of Probability and Statistical Science 23(1), 2025."""

import functools
import math
import warnings
from typing import Any

import numpy as np
from scipy import optimize, stats

import pylife
from validation import fits, plain
from validation.figures import Paper, Row
from validation.properties import check_descriptions
from validation.studies import Rerun, cramer_rao, truths

SIMULATED = (4, 5)
_REPLICATIONS = 10_000
_FAILURE, _SERVICE = "windshield_failure", "windshield_service"
_FAR = {
    _FAILURE: ("ngld", "gld", "tpld1", "qld"),
    _SERVICE: ("ngld", "gld"),
}
_ERRORS_UNKNOWN = {_FAILURE: ("gld", "tpld2", "nqld"), _SERVICE: ("gld",)}
_SWAPPED = {"lindley": "exponential", "exponential": "lindley"}


def tables(paper: Paper) -> None:
    check_descriptions(paper.rows(6))
    fits.check_fits(paper.rows(7, 8, 9))
    for table, data in ((8, _FAILURE), (9, _SERVICE)):
        rows = paper.rows(table)
        fits.check_first_place(rows[0], [row.case["family"] for row in rows[1:]])
        for row in rows:
            family = row.case["family"]
            estimates = paper.row(7, data=data, family=family)
            if data == _SERVICE and family in _SWAPPED:
                _swapped(paper, estimates, row)
            elif family == "weibull":
                _weibull(estimates, row)
            else:
                fits.explain_by_point(estimates, [row], far=family in _FAR[data])
            if family in _ERRORS_UNKNOWN[data]:
                fits.leave_errors_open(estimates)
            _criteria(row)
            fits.leave_untraced(row, ["ks", "ks_p"])
    fits.leave_untraced(paper.row(9, family="gld"), ["deviance"])
    for row in paper.rows(10):
        _interval(row)


def _swapped(paper: Paper, *rows: Row) -> None:
    reason = "the Lindley and exponential rows are swapped"
    for row in rows:
        other = paper.row(row.table, data=_SERVICE, family=_SWAPPED[row.case["family"]])
        row.recreate(reason, dict(zip(row, other.ours.values(), strict=True)))


def _weibull(estimates: Row, measures: Row) -> None:
    """The paper's Weibull has the rate scale^-shape."""
    fit = fits.fit_of(estimates)
    shape, scale = fit.params.values()
    rate, time = scale**-shape, fit.sample.time
    gradient = -rate * np.array([math.log(scale), shape / scale])
    estimates.compare({"rate": rate, "se_rate": math.sqrt(gradient @ fit.cov @ gradient)})

    def loglik(point: Any) -> float:
        return (np.log(point.prod() * time ** (point[1] - 1)) - point[0] * time ** point[1]).sum()

    def error(*point: float) -> Any:
        return np.sqrt(np.diag(plain.covariance(loglik, np.array(point))))

    best = time.size / (time**shape).sum()
    estimates.vouch({"rate": best, "se_rate": error(best, shape)[0]}, relative=1e-4)
    point = estimates["rate"].value, estimates["shape"].value
    there, reason = loglik(np.array(point)), "the search stopped at a bound of 0.1 on the rate"
    if point[0] == 0.1 and there < fit.loglik:
        estimates.explain(reason, ["rate", "shape"], True)
        errors = dict(zip(("se_rate", "se_shape"), error(*point), strict=True))
        estimates.recreate(reason, errors, 2e-4)
        measures.recreate(reason, fits.criteria(there, fit.k, fit.n))


def _criteria(row: Row) -> None:
    """Recreate the criteria from the printed -2 log L, which has a verdict of its own."""
    fit, loglik = fits.fit_of(row), -row["deviance"].value / 2
    k, n, slips = fit.k, fit.n, []
    if row.table == "8":
        n, slips = 20, ["n = 20 in place of 88"]
        if fit.family.name == "ntpld":
            k, slips = 3, [*slips, "three parameters in place of two"]
    found = fits.criteria(loglik, k, n)
    reason = " and ".join(["computed from the printed -2 log L", *slips])
    row.recreate(reason, {name: found[name] for name in fits.CRITERIA})


@functools.cache
def _limits(fit: pylife.Fit, level: float, method: str) -> Any:
    with warnings.catch_warnings():  # the paper too gives only the piece around the estimate
        warnings.filterwarnings("ignore", "The confidence set of .* has a second piece")
        return fit.interval(level, method)


def _interval(row: Row) -> None:
    fit, name = fits.fitted(row.case["data"], "ntpgld"), row.case["quantity"]
    level = float(row.case["level"])
    limits, wald = (_limits(fit, level, method).loc[name] for method in ("profile", "wald"))
    row.compare(limits.to_dict(), note="as a profile interval, though the text describes Wald's")
    position, point = fit.family.parameters.index(name), np.array(list(fit.params.values()))

    def deviance(value: float) -> float:
        def loglik(others: Any) -> float:
            return plain.objective(plain.ntpgld, fit.sample, np.insert(others, position, value))

        found = optimize.minimize(
            lambda p: -loglik(p), np.delete(point, position), method="Nelder-Mead"
        )
        return 2 * (fit.loglik + found.fun)

    critical = stats.chi2.ppf(level, 1)
    for end in row.unsettled():
        figure = row[end]
        excess = deviance(figure.ours) - critical
        row.confirm([end], abs(excess) < 1e-3)
        near = abs(deviance(figure.value) - critical)
        row.explain(
            f"a rough profile limit, not Wald's {wald[end]:.3f}: its deviance is {near:.2g} off",
            [end],
            near < 0.3,
        )


def simulations(paper: Paper, full: bool) -> None:
    for table, dist in zip(SIMULATED, truths("ntpgld"), strict=True):
        rerun = Rerun("ntpgld", dist, paper.rows(table), None if full else 256)
        rerun.compare(_REPLICATIONS)
        rerun.audit()
        for row in rerun.rows:
            ratio = row["mse"].value / cramer_rao(dist, row)
            reason = f"the row's MSE is {ratio:.2g} of the Cramer-Rao bound: these are not MLEs"
            row.explain(reason, None, ratio < 0.15)
