"""The simulations of the TLGNH paper: Tables 3-5 and 9-11."""

import math
from typing import Any

import numpy as np
from scipy import stats

import pylife
from validation import audit, plain, studies
from validation.audit import ALLOWED
from validation.figures import Paper, Row
from validation.studies import Rerun, cramer_rao

SIMULATED = (3, 4, 5, 9, 10, 11)
_REPLICATIONS = 1000
_CENSORED_TRUTH = {"alpha": 2, "theta": 0.7, "a": 0.5, "c": 1.5}
# Rows for c that hold the figures of another sample size, by table, estimator and their own.
_SHIFTED = {
    ("4", "ad_right", "150"): 100,
    ("4", "ad_right", "200"): 150,
    ("4", "ad_left", "150"): 100,
    ("5", "ad_right", "100"): 60,
}
# Misprints in Tables 3-5, each with the reading that the rerun must then bear out.
_MISPRINTS = {
    "060491": 0.60491,
    "0.050751": 0.50751,
    "1.0963": 1.20963,
    "260092": 2.60092,
    "136440": 1.36440,
}
# The standard error of the 2.5% point of one standard normal draw.
_PERCENTILE_ERROR = math.sqrt(0.025 * 0.975) / stats.norm.pdf(stats.norm.ppf(0.025))


def simulations(paper: Paper, full: bool) -> None:
    for table, dist in zip((3, 4, 5), studies.truths("tlgnh"), strict=True):
        rerun = Rerun("tlgnh", dist, paper.rows(table), None if full else 128)
        for row in rerun.rows:
            _one_at_a_time(rerun, row)
            _typesetting(paper, rerun, row)
            if row.case["estimator"] in ("ols", "wls") and row.unsettled():
                _plotting_positions(rerun, row)
    dist = pylife.families.tlgnh(**_CENSORED_TRUTH)
    _censored_estimates(paper, dist, 10_000 if full else 8)
    _test_sizes(paper, dist, 10_000 if full else 64)


def _figures(rerun: Rerun, row: Row) -> tuple[dict[str, float], dict[str, float]]:
    """Our figures and their slack. The paper's intervals are percentiles of its estimates."""
    ours, slack = rerun.figures(row, _REPLICATIONS)
    found = rerun.estimates(row)["estimate"].to_numpy()
    error = _PERCENTILE_ERROR * np.log(found).std() * math.sqrt(1 / found.size + 1 / _REPLICATIONS)
    ours |= _percentiles(found)
    return ours, slack | {end: ALLOWED * error * ours[end] for end in ("lower", "upper")}


def _percentiles(estimates: Any) -> dict[str, float]:
    return {"lower": np.quantile(estimates, 0.025), "upper": np.quantile(estimates, 0.975)}


def _one_at_a_time(rerun: Rerun, row: Row) -> None:
    """Our rerun holds three parameters, which is fair only if joint fits cannot give the row."""
    times = cramer_rao(rerun.dist, row) / row["mse"].value
    if times > 10:
        note = f"only with three parameters known: the joint bound is {times:.0f} times the MSE"
        row.compare(*_figures(rerun, row), note)


def _typesetting(paper: Paper, rerun: Rerun, row: Row) -> None:
    for name in row.unsettled():
        if reading := _MISPRINTS.get(row[name].printed):
            row.vouch({name: reading}, absolute=_figures(rerun, row)[1][name])
            row.explain(f"a misprint for {reading}", [name], row[name].vouched)
    estimator, n = row.case["estimator"], row.case["n"]
    if row.case["quantity"] == "c" and (source := _SHIFTED.get((row.table, estimator, n))):
        ours, slack = _figures(rerun, paper.row(row.table, **(row.case | {"n": source})))
        row.recreate(f"it is the figure for n = {source}", ours, slack)
        # Ours stand if the MSE falls as 1/n.
        scale = source / int(n)
        if abs(ours["mse"] * scale - row["mse"].ours) <= slack["mse"] * scale:
            row.vouch(row.ours)


def _plotting_positions(rerun: Rerun, row: Row) -> None:
    """Repeat least squares on new samples, aiming at i/(n + 1) and then half a step lower."""
    n, name = int(row.case["n"]), row.case["quantity"]
    times = np.sort(rerun.dist.rvs((_REPLICATIONS, n), seed=n), axis=1)
    rank, slack = np.arange(1, n + 1), _figures(rerun, row)[1]
    weights = 1 / (rank * (n + 1 - rank)) if row.case["estimator"] == "wls" else np.ones(n)

    def figures(positions: Any) -> dict[str, float]:
        def cdf(value: Any) -> Any:
            return 1 - plain.tlgnh(times, **{**rerun.dist.params, name: value[:, None]})[1]

        found = np.full(len(times), rerun.truth(row))
        for _ in range(5):  # Gauss-Newton steps in the logarithm
            fitted = cdf(found)
            slope = (cdf(found * (1 + 1e-6)) - fitted) / 1e-6
            found *= np.exp((slope * (positions - fitted)) @ weights / (slope**2 @ weights))
        mse = ((found - rerun.truth(row)) ** 2).mean()
        return {"mean": found.mean(), "mse": mse, **_percentiles(found)}

    right = figures(rank / (n + 1))
    for figure in row.unsettled():
        row.vouch({figure: right[figure]}, absolute=slack[figure])
    reason = "least squares aimed half a step too low: (i - 1)/n gives it, and i/(n + 1) does not"
    row.recreate(reason, figures((rank - 1) / n), slack)


def _joint(dist: pylife.Distribution, schemes: list[Any], count: int, **more: Any) -> pylife.Study:
    return pylife.simulate(dist, schemes, replications=count, start="truth", seed=1, **more)


def _censored_estimates(paper: Paper, dist: pylife.Distribution, count: int) -> None:
    for n in dict.fromkeys(row.case["n"] for row in paper.rows(9)):
        study = _joint(dist, [pylife.schemes.random(int(n), 0.15)], count)
        table, estimates = study.table().set_index("quantity"), study.estimates()
        for row in paper.rows(9, n=n):
            name, mse = row.case["quantity"], row["mse"].value
            row.compare({figure: table[figure][name] for figure in row})
            row.vouch(audit.averages(estimates[estimates["quantity"] == name]))
            squared_bias = (row["mean"].value - dist.params[name]) ** 2
            row.explain("the MSE is below the squared bias", None, mse + 1e-4 < squared_bias)
            ratio = mse / cramer_rao(dist, row)
            reason = f"the MSE is {ratio:.2g} of the Cramer-Rao bound: these are not joint MLEs"
            row.explain(reason, None, ratio < 0.15)


def _test_sizes(paper: Paper, dist: pylife.Distribution, count: int) -> None:
    for first in paper.rows(10, 11, significance=0.05):
        n, share = first.case["n"], first.case["censored"]
        scheme = pylife.schemes.random(int(n), float(share))
        study = _joint(dist, [scheme], count, estimators=[], tests="nikulin")
        rates, found = study.rejections().set_index("significance"), study.p_values()["p"].dropna()
        for row in paper.rows(first.table, n=n):
            level = float(row.case["significance"])
            rate, tested = rates["rate"][level], rates["tested"][level]
            slack = studies.rate_slack(rate, tested, row["rate"].value, 10_000)
            row.compare({"rate": rate}, {"rate": slack})
            row.vouch({"rate": (found <= level).mean()})
            row.leave_open("the censoring and the cells are not stated; ours are random, and 5")
