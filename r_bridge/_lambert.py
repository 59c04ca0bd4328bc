"""Lambert's W, and the quantile functions built on it, against lamW."""

import numpy as np

import pylife
from r_bridge._case import TERM_ERROR, Case
from r_bridge._report import R_FAILED, ReportSection
from r_bridge._session import NamedVector, call

_ERROR = 16 * np.finfo(float).eps  # of W or its argument, between two careful programs
_NEGATIVE = [-0.3678, -0.3, -0.01, -1e-10, -1e-300]
_POINTS = {0: [*_NEGATIVE[:3], 0.05, 1.0, 1e3, 1e300], -1: _NEGATIVE}
_SHARES = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
_ROUGHEST = 1e-4  # the relative error beyond which a quantile of R's confirms nothing


def check_lambert(case: Case) -> ReportSection:
    section = ReportSection("lamW")
    for branch, points in _POINTS.items():
        ours = pylife.special.lambertw(points, branch)
        theirs = call("lambert", x=np.array(points), branch=branch)
        # W magnifies a relative error in its argument by 1 / |1 + W|.
        tolerances = _ERROR * abs(theirs) * (1 + 1 / abs(1 + theirs))
        for x, *figures in zip(points, ours, theirs, tolerances, strict=True):
            section.compare(f"W{branch}({x:g})", *figures)
    if case.is_named and case.family.name in call("quantile_names"):
        _compare_quantiles(section, case.fit)
    return section


def _compare_quantiles(section: ReportSection, fit: pylife.Fit) -> None:
    if fit.status == "failed":
        section.skip("quantiles", "pylife's fit failed, so there is no distribution to invert.")
        return
    point = {"family": fit.family.name, "params": NamedVector(fit.params)}
    found = call("lambert_quantiles", u=_SHARES, error=_ERROR, **point)
    columns = _SHARES, fit.distribution.ppf(_SHARES), found["value"], found["error"]
    for share, ours, theirs, error in zip(*columns, strict=True):
        label = f"quantile({share:g})"
        if error <= _ROUGHEST * theirs:
            section.compare(label, ours, theirs, error + TERM_ERROR * theirs)
        else:
            section.add(label, ours, theirs, R_FAILED)
            section.note("At these estimates the closed form underflows or cancels in R.")
