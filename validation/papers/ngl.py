"""The NGL paper: AIMS Mathematics 10(5), 2025."""

import math

from validation import fits, plain
from validation.figures import Paper, Row
from validation.properties import check_properties
from validation.studies import Rerun, truths

SIMULATED = range(4, 12)
_REPLICATIONS = 1000
_PRIOR_A = [(8, 10), (10, 5)]
_CLASSICAL = ("mle", "mps")


def tables(paper: Paper) -> None:
    for row in check_properties(paper.rows(1), "ngl"):
        raw = plain.moments(plain.ngl, row.params)
        short = [
            raw[name] / row.params["lam"] for name in ("mean", "moment2", "moment3", "moment4")
        ]
        row.recreate("the moments of eq. 9 lack a factor lam", plain.shape(short))
    fits.check_fits(paper.rows("text"))
    for row in paper.rows(14):
        if row.case["method"] in _CLASSICAL:
            _progressive_fit(row)
        else:
            _bayes_estimates(paper, row)


def _progressive_fit(row: Row) -> None:
    fits.check_fits([row])
    gap = fits.shortfall(fits.fit_of(row), fits.printed_point(row)[0])
    reason = f"the printed estimates are no maximum: their objective is {gap:.0f} below ours"
    row.explain(reason, None, gap > 19)


def _bayes_estimates(paper: Paper, row: Row) -> None:
    fits.check_posterior(row, _PRIOR_A)
    if row.case["method"] == "entropy":
        squared = paper.row(14, data=row.case["data"], method="squared").printed
        for name in ("lam", "theta"):
            implied = math.hypot(squared[name], squared[f"se_{name}"])
            reason = f"under any prior it must be sqrt(mean^2 + sd^2), printed as {implied:.3g}"
            row.explain(reason, [name], row[name].value > 1.25 * implied)
    row.leave_open("the prior of the application is not stated; ours is Prior-a")


def simulations(paper: Paper, full: bool) -> None:
    (dist,), rows = truths("ngl"), paper.rows(*SIMULATED)
    classical = [row for row in rows if row.case["estimator"] in _CLASSICAL]
    bayes = [row for row in rows if row.case["estimator"] not in _CLASSICAL]
    for part, quick in ((classical, 512), (bayes, 48)):
        rerun = Rerun("ngl", dist, part, None if full else quick)
        rerun.compare(_REPLICATIONS)
        rerun.audit()
        for row in part:
            if "mrab" in row:
                _impossibilities(row, rerun.truth(row))
    for row in classical:
        row.leave_open(
            "its fits were not kept to 0 <= theta <= 1 (Table 5), but how they were made is unknown"
        )
    for row in bayes:
        row.leave_open("the stated prior does not give it, and what does is unknown")


def _impossibilities(row: Row, truth: float) -> None:
    """Inequalities that the figures of any one set of estimates must obey."""
    mean, rmse, absolute = row["mean"].value, row["rmse"].value, row["mrab"].value * truth
    rounding = 3 * max(figure.unit for figure in row.values())
    if row.case["quantity"] == "theta":
        reason = "estimates left [0, 1]: within it, RMSE^2 is at most 0.5625 MRAB"
        row.explain(reason, None, rmse**2 > truth * absolute + rounding)
    reason = "the printed bias exceeds the printed mean absolute error, which is impossible"
    row.explain(reason, ["mean", "mrab"], abs(mean - truth) > absolute + rounding)
