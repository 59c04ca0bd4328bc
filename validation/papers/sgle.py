"""The SGLE paper: Computer Modeling in Engineering & Sciences, 2024."""

import math

import numpy as np

from validation import fits
from validation.figures import Paper, Row
from validation.fits import CRITERIA, DISTANCES
from validation.properties import check_properties
from validation.studies import UNSTATED_DESIGN, Rerun, cramer_rao, truths

SIMULATED = range(4, 8)
_REPLICATIONS = 10_000
_LAM = {"estimator": "mle", "quantity": "lam"}
_APIW = "alpha_power_inverse_weibull"
_FAR = ("exp_weibull", "alpha_power_weibull", _APIW)
_MISPLACED = ("glfr", "sine_inverse_weibull")
_ERRORS_UNKNOWN = ("sewhe", "alpha_power_weibull", "exp_weibull")
# Figures that belong neither to the optimum nor to the printed estimates, by table and family.
_UNTRACED = {
    ("2", "sine_burr12"): CRITERIA,
    ("2", "eow_rayleigh"): DISTANCES,
    ("3", "sine_burr12"): CRITERIA,
    ("3", "glfr"): ("aic", "bic"),
    ("3", "sine_exponential"): ("bic", "aicc"),
    ("3", "exp_weibull"): (*CRITERIA, *DISTANCES),
}


def tables(paper: Paper) -> None:
    for row in check_properties(paper.rows(1), "sgle"):
        _coarse_properties(row)
    for table in (2, 3):
        rows = fits.check_fits(paper.rows(table))
        fits.check_first_place(rows[0], [row.case["family"] for row in rows[1:]])
        for row in rows:
            _misplaced_cells(paper, row)
            _fit(row)


def _coarse_properties(row: Row) -> None:
    close = [name for name in row if row[name].matches(row[name].ours, 4e-4)]
    row.leave_open("it is within 5e-4 of ours; the paper does not give its numerical method", close)


def _misplaced_cells(paper: Paper, row: Row) -> None:
    family = row.case["family"]
    if family in _MISPLACED:
        for name in row.unsettled(CRITERIA):
            for other in CRITERIA:
                row.recreate(f"this cell holds the row's {other}", {name: row[other].ours})
    if (row.table, family) == ("2", "gen_inverse_weibull"):
        row.recreate("the row repeats that of APIW", paper.row(2, family=_APIW).printed)
    if family.startswith("alpha_power"):
        first = paper.row(row.table, family="sgle").ours
        row.recreate("it repeats the SGLE row", {name: first[name] for name in ("ks", "ks_p")})


def _fit(row: Row) -> None:
    family = row.case["family"]
    if family == "eow_rayleigh":
        excess = 2 * np.log(fits.fit_of(row).sample.time).sum()
        mistaken = {name: row[name].ours + excess for name in CRITERIA}
        row.recreate("the density has lost its factor x", mistaken)
    fits.explain_by_point(row, far=family in _FAR)
    if family in _ERRORS_UNKNOWN:
        fits.leave_errors_open(row)
    fits.leave_untraced(row, _UNTRACED.get((row.table, family), ()))


def simulations(paper: Paper, full: bool) -> None:
    for table, dist in zip(SIMULATED, truths("sgle"), strict=True):
        rerun = Rerun("sgle", dist, paper.rows(table, estimator="mle"), None if full else 128)
        rerun.compare(_REPLICATIONS)
        rerun.audit()
        small, large = (paper.row(table, n=n, **_LAM)["relative_bias"].value for n in (70, 200))
        for row in rerun.rows:
            _likelihood_row(row, rerun, bias_grows=large > 2 * small and large > 0.1)
        count = UNSTATED_DESIGN if full else 8
        rerun = Rerun("sgle", dist, paper.rows(table, estimator="bayes"), count)
        rerun.compare(None)
        rerun.audit()
        for row in rerun.rows:
            ratio = row["mse"].value / cramer_rao(dist, row)
            reason = f"it is {ratio:.2g} of the Cramer-Rao bound, so it reflects a prior, not data"
            row.explain(reason, ["mse"], ratio < 0.25)
            row.leave_open("the priors are not stated; ours are gamma(2, 2)")


def _likelihood_row(row: Row, rerun: Rerun, bias_grows: bool) -> None:
    truth, on_boundary = rerun.truth(row), (rerun.estimates(row)["status"] == "boundary").mean()
    spread = 3.92 * math.sqrt(row["mse"].value - (row["relative_bias"].value * truth) ** 2)
    row.explain(
        "the interval is 3.92 standard deviations across samples, not that of eq. 30",
        ["length", "coverage"],
        row["length"].matches(spread, 0.005 * spread),
    )
    if bias_grows:
        row.leave_open("the table's bias grows with n, as that of an MLE does not; why is unknown")
    elif on_boundary:
        row.leave_open(
            f"{on_boundary:.1%} of our fits end on a boundary; the paper gives no rule for those"
        )
