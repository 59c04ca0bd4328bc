"""Checks a rerun of a study against plain formulas: its samples, fits, intervals and averages.

Where a paper's simulation cannot be reproduced, this is what shows that the fault is not ours.
"""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import pylife
from validation import plain

# In standard errors. Chance takes one of 4,000 figures so far in 1 run of 40.
ALLOWED = 4.5
REGULAR = ("converged", "boundary")  # the statuses of fits that are at an optimum
_AUDITED = 32
_LEVEL = 0.95
_CURVES_AT = 0.5  # the one time at which a paper estimates survival and hazard

Samples = Mapping[Any, pylife.Sample]  # by replication


def _quantities(family: pylife.Family, values: Any) -> Any:
    """The parameters, then survival and hazard, in the order of a study's estimates."""
    density, survival = plain.MODELS[family.name](_CURVES_AT, *values)
    return np.array([*values, survival, density / survival])


def spread(replications: int) -> list[int]:
    """The replications to audit, evenly spaced from the first to the last."""
    return np.linspace(0, replications - 1, min(replications, _AUDITED)).astype(int).tolist()


def drawn_right(dist: pylife.Distribution, samples: Sequence[pylife.Sample]) -> bool:
    """The cumulative hazard of all units sums to a gamma variable, whose shape is the failures."""
    model = plain.MODELS[dist.family.name]
    total = sum(-(1 + plain.removals(s)) @ np.log(model(s.time, **dist.params)[1]) for s in samples)
    share = stats.gamma.cdf(total, sum(s.time.size for s in samples))
    return bool(abs(stats.norm.ppf(share)) < ALLOWED)


def estimated_right(
    family: pylife.Family, samples: Samples, method: str, fits: pd.DataFrame, wald: bool
) -> bool:
    """Every fit passes a quick check, and the last a thorough one. They are a study's estimates."""
    numbers = fits["replication"]
    estimates = fits["estimate"].to_numpy().reshape(-1, numbers.nunique()).T
    last = samples[numbers.max()], method, fits[numbers == numbers.max()]
    fitted = [samples[i] for i in numbers.unique()]
    return all_at_optima(family, fitted, method, estimates) and _fitted_right(family, *last, wald)


def chains_right(
    family: pylife.Family, samples: Samples, bayes: pylife.Bayes, fits: pd.DataFrame
) -> bool:
    """Two of the last three chains pass: a short one now and then overstates its effective size."""
    last = list(fits.groupby("replication"))[-3:]
    return sum(_sampled_right(family, samples[i], bayes, fit) for i, fit in last) >= 2


def all_at_optima(
    family: pylife.Family, samples: Sequence[pylife.Sample], method: str, estimates: Any
) -> bool:
    """Each row of estimates is a maximum along every axis, and the curves that follow are its own.

    The plain formulas overflow at some far estimates, which are passed over if they are few.
    """
    size, (lower, upper) = len(family.parameters), np.transpose(list(family.bounds.values()))
    moves = 1 + 1e-3 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    model, gains = plain.MODELS[family.name], []
    for sample, found in zip(samples, estimates, strict=True):
        points = np.clip(found[:size] * moves, lower, upper)
        values = plain.objective(model, sample, points.T[..., None], method)
        if np.isfinite(values).all():
            gains.append(values.max() - values[0])
    with np.errstate(all="ignore"):
        follow = _quantities(family, estimates.T[:size]).T[:, : estimates.shape[1]]
    agree = np.isclose(estimates, follow) | ~np.isfinite(follow)
    return bool(len(gains) > 0.9 * len(samples) and max(gains) < 1e-7 and agree.all())


def _fitted_right(
    family: pylife.Family, sample: pylife.Sample, method: str, fit: pd.DataFrame, wald: bool
) -> bool:
    """SciPy finds no better point than our estimate, and the same Wald limits around it."""
    maximand = functools.partial(plain.objective, plain.MODELS[family.name], sample, method=method)
    found = fit["estimate"].to_numpy()
    point = found[: len(family.parameters)]
    best = plain.local_maximum(maximand, point, list(family.bounds.values()))
    if not best - maximand(point) < 1e-5:
        return False
    if wald and fit["status"].iloc[0] == "converged":
        steps = 1e-6 * np.eye(point.size)
        moves = [_quantities(family, point + s) - _quantities(family, point - s) for s in steps]
        jacobian = np.array(moves)[:, : found.size] / 2e-6
        se = np.sqrt(np.diag(jacobian.T @ plain.covariance(maximand, point) @ jacobian))
        reach = [found - fit["lower"], fit["upper"] - found]
        return bool(np.allclose(reach, stats.norm.isf((1 - _LEVEL) / 2) * se, rtol=0.01))
    return True


def _sampled_right(
    family: pylife.Family, sample: pylife.Sample, bayes: pylife.Bayes, fit: pd.DataFrame
) -> bool:
    """A chain's estimates, and the mass of its intervals, are those of quadrature."""
    names, upper = family.parameters, fit["upper"].to_numpy()
    tops = [min(2.5 * upper[i], family.bounds[name][1]) for i, name in enumerate(names)]
    priors = [_shape_and_rate(bayes.prior, name) for name in names]
    grid, weights = plain.posterior(plain.MODELS[family.name], sample, priors, tops)
    with np.errstate(all="ignore"):  # far corners of the grid, which have no weight
        values = np.nan_to_num(_quantities(family, grid)[: len(fit)], posinf=0)
    mean, sd = plain.mean_and_sd(values, weights)
    exact = np.hypot(mean, sd) if bayes.loss == "entropy" else mean  # the papers' c is -2
    reach = ALLOWED / np.sqrt(fit["ess"].to_numpy())
    inside = (values >= fit[["lower"]].to_numpy()) & (values <= upper[:, None])
    mass_is_right = abs(inside @ weights - _LEVEL) < reach * math.sqrt(_LEVEL * (1 - _LEVEL))
    return bool((mass_is_right & (abs(fit["estimate"] - exact) < reach * sd)).all())


def _shape_and_rate(prior: Any, name: str) -> list[float]:
    text = str(prior[name] if hasattr(prior, "keys") else prior)
    return [float(number) for number in re.findall(r"\d[\d.]*", text)]


def averages(estimates: pd.DataFrame) -> dict[str, float]:
    """A row's figures, straight from the replications."""
    truth, found = estimates["truth"].iloc[0], estimates["estimate"].to_numpy()
    error = found[~np.isnan(found)] - truth
    limits = np.column_stack([estimates["lower"], estimates["upper"]])
    lower, upper = limits[~np.isnan(limits).any(axis=1)].T
    with np.errstate(over="ignore", invalid="ignore"):  # estimates that diverged
        bias, mse = error.mean(), (error**2).mean()
        figures = {"mean": truth + bias, "bias": bias, "relative_bias": abs(bias) / truth}
        figures |= {"mse": mse, "rmse": math.sqrt(mse), "variance": error.var()}
        figures["mrab"] = abs(error).mean() / truth
        if lower.size:
            figures |= {"lower": lower.mean(), "upper": upper.mean()}
            figures["length"] = (upper - lower).mean()
            figures["coverage"] = ((lower <= truth) & (truth <= upper)).mean()
    return figures
