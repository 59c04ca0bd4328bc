"""A second opinion: the five models in plain NumPy and SciPy, with nothing of pylife's core.

Where a printed figure is wrong it cannot check ours, so these formulas do.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import linalg, optimize, special

import pylife
from validation import objectives

# The trapezoid rule in log x converges geometrically for these smooth densities.
_STEP = 0.01
_GRID = np.exp(np.arange(-60, 14, _STEP))


def ngl(x: Any, lam: Any, theta: Any) -> tuple[Any, Any]:
    """The density and the survival function, as for each model below."""
    decay = np.exp(-lam * x)
    return lam * (1 - theta + lam * theta * x) * decay, (1 + lam * theta * x) * decay


def sgle(x: Any, alpha: Any, theta: Any, lam: Any) -> tuple[Any, Any]:
    hazard = alpha * x + theta * x**2 / 2
    base = -np.expm1(-hazard)
    derivative = lam * (alpha + theta * x) * np.exp(-hazard) * base ** (lam - 1)
    angle = np.pi / 2 * base**lam
    return np.pi / 2 * derivative * np.cos(angle), 1 - np.sin(angle)


def ntpgld(x: Any, theta: Any, alpha: Any, beta: Any) -> tuple[Any, Any]:
    z, first = theta * x**beta, alpha * theta**alpha
    share = first / (first + special.gamma(alpha + 1))
    second = np.exp(special.xlogy(alpha, z) - z - special.gammaln(alpha + 1))
    density = beta * z / x * (share * np.exp(-z) + (1 - share) * second)
    return density, share * np.exp(-z) + (1 - share) * special.gammaincc(alpha + 1, z)


def thlgpl(x: Any, theta: Any, beta: Any) -> tuple[Any, Any]:
    y = x**beta
    base = (1 + theta * y / (theta + 1)) * np.exp(-theta * y)
    derivative = beta * theta**2 / (theta + 1) * (1 + y) * y / x * np.exp(-theta * y)
    return 2 * derivative / (1 + base) ** 2, 2 * base / (1 + base)


def nadarajah_haghighi(x: Any, a: Any, c: Any) -> tuple[Any, Any]:
    hazard = np.expm1(a * np.log1p(c * x))
    return a * c * np.exp((a - 1) * np.log1p(c * x) - hazard), np.exp(-hazard)


def tlgnh(x: Any, alpha: Any, theta: Any, a: Any, c: Any) -> tuple[Any, Any]:
    base = -np.expm1(-np.expm1(a * np.log1p(c * x)))
    power = base**theta
    derivative = 2 * alpha * theta * nadarajah_haghighi(x, a, c)[0] * base ** (alpha * theta - 1)
    return derivative * (1 - power) * (2 - power) ** (alpha - 1), 1 - (power * (2 - power)) ** alpha


Model = Callable[..., tuple[Any, Any]]
MODELS: dict[str, Model] = {
    model.__name__: model for model in (ngl, sgle, ntpgld, thlgpl, nadarajah_haghighi, tlgnh)
}


def shape(raw: Sequence[float]) -> dict[str, float]:
    """The usual measures, from the first four raw moments."""
    m1, m2, m3, m4 = raw
    var = m2 - m1**2
    return {
        **{"mean": m1, "moment2": m2, "moment3": m3, "moment4": m4, "var": var},
        "skewness": (m3 - 3 * m1 * m2 + 2 * m1**3) / var**1.5,
        "kurtosis": (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / var**2,
    }


def quantile(model: Model, params: Mapping[str, float], p: float) -> float:
    return np.exp(optimize.brentq(lambda t: 1 - model(np.exp(t), **params)[1] - p, -60, 14))


def octile_measures(octiles: Any) -> dict[str, float]:
    e1, q1, e3, median, e5, q3, e7 = octiles
    return {
        **{"q1": q1, "median": median, "q3": q3},
        "bowley": (q3 + q1 - 2 * median) / (q3 - q1),
        "moors": (e7 - e5 + e3 - e1) / (q3 - q1),
    }


def moments(model: Model, params: Mapping[str, float]) -> dict[str, float]:
    with np.errstate(over="ignore"):  # a hazard that overflows gives a density of 0
        density = model(_GRID, **params)[0]
    return shape([_STEP * (_GRID ** (r + 1) * density).sum() for r in (1, 2, 3, 4)])


def removals(sample: pylife.Sample) -> Any:
    return np.zeros(sample.time.size) if sample.removed is None else np.asarray(sample.removed)


def objective(model: Model, sample: pylife.Sample, values: Any, method: str = "mle") -> Any:
    """An objective, signed to be maximised. Parameters may be columns, for many at once."""
    with np.errstate(all="ignore"):
        return objectives.maximand(lambda x: model(x, *values), sample, method)


def covariance(function: Callable[[Any], float], point: Any) -> Any:
    """The inverse of minus the Hessian, by central differences."""
    steps = np.diag(2e-4 * np.maximum(np.abs(point), 0.02))

    def curvature(u: Any, v: Any) -> float:
        across = function(point + u - v) + function(point - u + v)
        difference = across - function(point + u + v) - function(point - u - v)
        return difference / (4 * u.sum() * v.sum())

    matrix = np.zeros_like(steps)
    for i, j in zip(*np.triu_indices(len(steps)), strict=True):
        matrix[i, j] = matrix[j, i] = curvature(steps[i], steps[j])
    return np.linalg.inv(matrix)


def local_maximum(function: Callable[[Any], float], point: Any, bounds: Sequence[Any]) -> float:
    """The greatest value that SciPy reaches from a point."""
    with np.errstate(all="ignore"):
        found = optimize.minimize(lambda p: -function(p), point, method="L-BFGS-B", bounds=bounds)
    return float(np.fmax(-found.fun, function(point)))


def posterior(
    model: Model, sample: pylife.Sample, priors: Sequence[Any], tops: Sequence[float]
) -> tuple[Any, Any]:
    """A grid from 0 to `tops`, and its posterior weights under gamma(shape, rate) priors."""
    points = 120 if len(tops) == 2 else 30
    axes = [(np.arange(points) + 0.5) * top / points for top in tops]
    grid = np.array([axis.ravel() for axis in np.meshgrid(*axes)])
    log_density = objective(model, sample, grid[..., None])
    for values, (power, rate) in zip(grid, priors, strict=True):
        log_density += (power - 1) * np.log(values) - rate * values
    return grid, special.softmax(np.nan_to_num(log_density, nan=-np.inf))


def nikulin(model: Model, sample: pylife.Sample, values: Any, cells: int) -> tuple[float, int]:
    """Bagdonavicius and Nikulin's Y-squared for right-censored times, and its degrees of freedom.

    A cell without failures joins the one before it, or the one after if it comes first.
    """
    failures = sample.time[sample.event]

    def log_hazard(point: Any) -> Any:
        return np.log(np.divide(*model(failures, *point)))

    hazards = -np.log(model(sample.time, *values)[1])
    exposure = np.minimum.outer(hazards[sample.event], hazards).sum(axis=1) / hazards.sum()
    filled, cell = np.unique(np.minimum(np.ceil(cells * exposure), cells), return_inverse=True)
    observed = np.bincount(cell)
    excess = observed - np.diff([1, *filled[1:], cells + 1]) * hazards.sum() / cells
    steps = 1e-5 * np.diag(values)
    scores = np.transpose([log_hazard(values + s) - log_hazard(values - s) for s in steps])
    if not np.isfinite(scores).all():
        return np.nan, 0
    # The projection on the scores is C' i^-1 C of the authors, without forming the inverse.
    sums = (cell == np.arange(filled.size)[:, None]) @ np.linalg.qr(scores)[0]
    inverse, rank = linalg.pinvh(
        np.diag(observed) - sums @ sums.T, atol=1e-9 * observed.mean(), return_rank=True
    )
    return excess @ inverse @ excess, rank


def mean_and_sd(values: Any, weights: Any) -> tuple[Any, Any]:
    mean = values @ weights
    return mean, np.sqrt(values**2 @ weights - mean**2)
