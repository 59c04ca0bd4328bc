"""Tables of fits: estimates, standard errors, criteria, distances and first places."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import stats

import pylife
from validation import exact, plain
from validation.figures import Row, Values
from validation.references import tables
from validation.references.tables import named

CRITERIA = ("aic", "bic", "aicc", "hqic")
DISTANCES = ("ks", "ks_p", "w_star", "a_star")

_NEARLY = 0.01  # a loss of log-likelihood that is of no practical account
_HESSIAN = 0.002  # the relative error of the finite differences behind printed standard errors
_SAME_AT_A_LIMIT = 0.3  # searches that diverge to a limit stop a little apart


@functools.cache
def _optima() -> dict[tuple[str, ...], dict[str, str]]:
    """The optima that were found without pylife."""
    records = [r for path in tables.FOLDER.glob("fits_*.csv") for r in tables.read(path)]
    return {(r["dataset"], r["family"], r["method"]): r for r in records}


@functools.cache
def fitted(data: str, family: str, method: str = "mle") -> pylife.Fit:
    return pylife.fit(pylife.dataset(data), family, method)


def _key(row: Row) -> tuple[str, str, str]:
    return row.case["data"], row.case["family"], row.case.get("method", "mle")


def fit_of(row: Row) -> pylife.Fit:
    return fitted(*_key(row))


def criteria(loglik: float, k: int, n: float) -> dict[str, float]:
    """The information criteria, from their definitions."""
    penalties = 2 * k, k * math.log(n), 2 * k * n / (n - k - 1), 2 * k * math.log(math.log(n))
    found = {name: penalty - 2 * loglik for name, penalty in zip(CRITERIA, penalties, strict=True)}
    return found | {"deviance": -2 * loglik, "minus_loglik": -loglik}


def _distances(sample: pylife.Sample, dist: pylife.Distribution) -> dict[str, float]:
    """The distances of R's AdequacyModel, by SciPy."""
    n, time = sample.time.size, np.sort(sample.time)
    exact = n < 100 and np.unique(time).size == n
    ks = stats.kstest(time, dist.cdf, method="exact" if exact else "asymp")
    with np.errstate(all="ignore"):
        u = stats.norm.cdf(stats.zscore(stats.norm.ppf(dist.cdf(time)), ddof=1))
    middles = (np.arange(n) + 0.5) / n
    cvm = ((u - middles) ** 2).sum() + 1 / (12 * n)
    ad = -n - 2 * middles @ (np.log(u) + np.log1p(-u[::-1]))
    found = ks.statistic, ks.pvalue, cvm * (1 + 0.5 / n), ad * (1 + 0.75 / n + 2.25 / n**2)
    return dict(zip(DISTANCES, found, strict=True))


def measures(fit: pylife.Fit, params: Values) -> dict[str, float]:
    """The criteria and distances of a fit's family and sample, at any parameters."""
    dist = fit.family(**params)
    found = criteria(dist.loglik(fit.sample), fit.k, fit.n)
    return found | (_distances(fit.sample, dist) if fit.sample.kind == "complete" else {})


def _estimates(params: Values, se: Values) -> dict[str, float]:
    return {**params, **{f"se_{name}": se.get(name, math.nan) for name in params}}


@functools.cache
def _figures(fit: pylife.Fit) -> dict[str, float]:
    goodness = pylife.goodness_of_fit(fit.sample, fit)
    return {
        **_estimates(fit.params, fit.se),
        **{name: getattr(fit, name) for name in CRITERIA},
        **{name: getattr(goodness, name) for name in (*DISTANCES, "ad", "ad_p")},
        **{"deviance": -2 * fit.loglik, "minus_loglik": -fit.loglik},
    }


@functools.cache
def _exact_value(fit: pylife.Fit, values: tuple[float, ...]) -> float:
    params = dict(zip(fit.family.parameters, values, strict=True))
    return exact.true_height(fit.family, params, fit.sample, fit.method)


def is_optimum(data: str, family: str, method: str = "mle") -> bool:
    """Whether our fit has the status and the objective of the recorded optimum."""
    fit, record = fitted(data, family, method), _optima()[data, family, method]
    if fit.status != record["status"]:
        return False
    best = float(record["objective"])
    if fit.status != "unbounded":
        return math.isclose(fit.objective, best, rel_tol=1e-7)
    # The record is a supremum. Its parameters are the limit, or as near as doubles come to it.
    point = named(record["parameters"])
    reachable = best if math.inf in point.values() else _exact_value(fit, tuple(point.values()))
    return reachable - _SAME_AT_A_LIMIT <= fit.objective <= best + 1e-5


def check_fits(rows: list[Row]) -> list[Row]:
    """Compare rows whose case is a data set and a family, and return them."""
    for row in rows:
        fit, record = fit_of(row), _optima()[_key(row)]
        row.compare(_figures(fit))
        if not is_optimum(*_key(row)):
            continue
        row.vouch(measures(fit, fit.params), absolute=1e-6)
        recorded = _estimates(named(record["parameters"]), named(record["se"]))
        if fit.status == "converged":
            row.vouch(recorded, relative=1e-3)
        elif fit.status == "boundary":
            row.vouch(recorded | _errors(fit, fit.params), relative=1e-3)
        else:
            # No one point is the right one, so any will do that has the right objective in mpmath.
            exact_value = _exact_value(fit, tuple(fit.params.values()))
            row.confirm(fit.params, abs(exact_value - fit.objective) < 1e-6)
            row.vouch({f"se_{name}": math.nan for name in fit.params})
    return rows


def check_first_place(row: Row, rivals: Iterable[str]) -> None:
    """Compare a paper's claims that its family comes first, which are the figures rank_*."""
    data, own = row.case["data"], row.case["family"]
    fits = {family: fitted(data, family) for family in (own, *rivals)}
    ours = {family: _figures(fit) for family, fit in fits.items()}
    second = {family: measures(fit, fit.params) for family, fit in fits.items()}
    sound = all(is_optimum(data, family) for family in fits)
    for name in (name for name in row if name.startswith("rank_")):
        by = name.removeprefix("rank_")
        ahead = [family for family in fits if ours[family][by] < ours[own][by]]
        row.compare({name: 1 + len(ahead)}, {name: -0.5})  # a rank is not rounded
        if sound:
            row.vouch({name: 1 + sum(other[by] < second[own][by] for other in second.values())})
        reason = f"with every rival at its optimum, it comes after {', '.join(ahead)}"
        row.explain(reason, [name], ahead)


def _errors(fit: pylife.Fit, params: Values) -> dict[str, float]:
    """The standard errors from the log-likelihood's curvature, with any on a boundary held."""
    free = [name for name in params if params[name] not in fit.family.bounds[name]]

    def loglik(values: Any) -> float:
        return fit.family(**{**params, **dict(zip(free, values, strict=True))}).loglik(fit.sample)

    try:
        variances = np.diag(plain.covariance(loglik, np.array([params[name] for name in free])))
    except (ValueError, np.linalg.LinAlgError):  # next to a boundary, or flat
        variances = np.full(len(free), np.nan)
    roots = dict(zip(free, np.sqrt(np.where(variances > 0, variances, np.nan)), strict=True))
    return {f"se_{name}": roots.get(name, math.nan) for name in params}


def shortfall(fit: pylife.Fit, params: Values) -> float:
    """By how much the fit's objective is better than that at other parameters."""
    other = pylife.fit(fit.sample, fit.family, fit.method, fixed=params).objective
    return (fit.objective - other) * (1 if fit.method in ("mle", "mps") else -1)


def _with_rounding(
    figures: Callable[[Values], Values], point: Values, units: Values
) -> tuple[Values, dict[str, float]]:
    """Figures at printed estimates, and how far the rounding of those can move each."""
    found = figures(point)
    moved = [figures({**point, name: point[name] - 0.999 * units[name]}) for name in point]
    return found, {name: sum(abs(other[name] - found[name]) for other in moved) for name in found}


def printed_point(row: Row) -> tuple[dict[str, float], dict[str, float]]:
    """A row's estimates, and the last place of each."""
    names = fit_of(row).family.parameters
    return {name: row[name].value for name in names}, {name: row[name].unit for name in names}


def explain_by_point(row: Row, others: Sequence[Row] = (), *, far: bool = False) -> None:
    """Explain what follows from the paper's estimates not being quite, or at all, the optimum.

    Only rows that are named as `far` may be more than a trifle short. `others` hold more
    figures of the same fit.
    """
    fit, (point, units) = fit_of(row), printed_point(row)
    gap = shortfall(fit, point)
    if not (gap > 0 and (far or gap < _NEARLY)):
        return
    if fit.status == "unidentified" and not far:
        reason = "the family has a redundant parameter, and the printed point is as good as ours"
        row.explain(reason, _estimates(point, {}), True)
    else:
        reason = f"the printed estimates {'miss' if far else 'stop just short of'} the optimum"
        reason += f", by {gap:.2g} in the objective"
        row.explain(reason, point, True)
    reason = f"right for the printed point, but {reason}"
    if row.unsettled(f"se_{name}" for name in point):
        found, slack = _with_rounding(functools.partial(_errors, fit), point, units)
        row.recreate(reason, found, {name: slack[name] + _HESSIAN * found[name] for name in found})
    for each in (row, *others):
        if any(not name.startswith("se_") for name in each.unsettled()):
            each.recreate(reason, *_with_rounding(functools.partial(measures, fit), point, units))


def leave_untraced(row: Row, names: Iterable[str]) -> None:
    """For the named figures, which `explain_by_point` could not recreate."""
    row.leave_open("it belongs neither to the optimum nor to the printed estimates", names)


def leave_errors_open(row: Row) -> None:
    leave_untraced(row, [name for name in row if name.startswith("se_")])


def check_posterior(row: Row, priors: Sequence[tuple[float, float]]) -> None:
    """Compare Bayes estimates under these gamma(shape, rate) priors, which the paper omits."""
    sample, family = pylife.dataset(row.case["data"]), pylife.family(row.case["family"])
    names = family.parameters
    prior = {name: pylife.priors.gamma(*pair) for name, pair in zip(names, priors, strict=True)}
    post = pylife.posterior(sample, family, prior=prior, seed=1, workers=1)
    tops = [min(1.5 * post.draws[name].max(), family.bounds[name][1]) for name in names]
    means, sds = plain.mean_and_sd(
        *plain.posterior(plain.MODELS[family.name], sample, priors, tops)
    )
    entropy = row.case["method"] == "entropy"
    estimates = post.estimate(loss="entropy", c=-2) if entropy else post.estimate()
    for name, mean, sd in zip(names, means, sds, strict=True):
        row.set_beside({name: estimates[name], f"se_{name}": post.draws[name].std()})
        centre = math.hypot(mean, sd) if entropy else mean
        row.vouch({name: centre, f"se_{name}": sd}, absolute=0.1 * sd)
